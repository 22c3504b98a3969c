//! A table's columns and their kinds, and its confusion matrix.

use crate::inspect::RowAnswers;
use crate::problem::Schema;
use crate::tui::intent::Intent;
use crate::tui::text::row::{Row, grouped};
use crate::tui::text::theme::Role;
use crate::tui::widgets::dialog::{Dialog, Purpose};
use crate::tui::widgets::list::{Entry, Move};

/// The kinds that a column can be given, as the setting `columns` names them.
const KINDS: [(&str, &str); 8] = [
    ("number", "rules may put thresholds on it"),
    ("category", "rules may test its values"),
    ("ignore", "leave it out"),
    ("key", "it names the rows"),
    ("exact", "a category whose cells are taken as they are"),
    ("date", "rules may ask what comes before"),
    ("day_first", "a date such as 31/12/2024"),
    ("month_first", "a date such as 12/31/2024"),
];

/// Lists every table's columns, with the labelled table's column at `selected` selected.
pub(crate) fn columns_dialog(schema: &Schema, selected: usize) -> Dialog {
    let (mut entries, mut place) = (Vec::new(), 0);
    for (number, (_, columns)) in schema.report().into_iter().enumerate() {
        if number == schema.target.table {
            place = entries.len() + selected;
        }
        for report in columns {
            let name = if schema.tables.len() > 1 {
                format!("{}.{}", report.table, report.column)
            } else {
                report.column
            };
            let row = Row::plain(&name).with(Role::Muted, format!("  {}", report.note));
            entries.push(Entry::new(row, Row::plain(report.kind), Intent::Column(name)));
        }
    }
    let mut dialog = Dialog::new(Purpose::Pick, "Column to correct", entries);
    dialog.go(Move::To(place));
    dialog
}

pub(crate) fn kinds_dialog(column: &str) -> Dialog {
    let entry = |name: &str, meaning: &str, kind| {
        Entry::new(
            Row::plain(name),
            Row::new(Role::Muted, meaning),
            Intent::ColumnKind(column.to_owned(), kind),
        )
    };
    let mut entries: Vec<Entry> =
        KINDS.into_iter().map(|(kind, meaning)| entry(kind, meaning, Some(kind))).collect();
    entries.push(entry("auto", "let toil decide", None));
    Dialog::new(Purpose::Pick, format!("Kind of {column}"), entries)
}

/// For each label, how many of its rows get each answer.
pub(crate) fn confusion_dialog(schema: &Schema, answers: &RowAnswers) -> Dialog {
    let labels: Vec<Row> =
        schema.classes.iter().map(|class| Row::new(Role::Title, &class.label)).collect();
    let corner = Row::new(Role::Muted, "label, answer:");
    let first = labels.iter().chain([&corner]).map(Row::width).max().unwrap_or(0) + 2;
    let width = |label: &Row| label.width().max(grouped(answers.rows.len()).len()) + 2;
    let mut rows = vec![
        labels
            .iter()
            .fold(corner.padded(first), |row, label| row.then(label.clone().padded(width(label)))),
    ];
    for (label, counts) in answers.confusion(labels.len()).into_iter().enumerate() {
        let mut row = labels[label].clone().padded(first);
        for (answer, count) in counts.into_iter().enumerate() {
            let role = if count == 0 {
                Role::Muted
            } else if answer == label {
                Role::Good
            } else {
                Role::Bad
            };
            row = row.then(Row::new(role, grouped(count)).padded(width(&labels[answer])));
        }
        rows.push(row);
    }
    let title = format!(
        "Accuracy {:.1}% on the {} rows learned from",
        100.0 * answers.accuracy(),
        grouped(answers.rows.len())
    );
    Dialog::reading(title, rows)
}
