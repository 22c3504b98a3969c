//! The Data pane: a table as a grid, with each row's label, answer and rule.

use std::sync::Arc;

use ratatui::layout::Rect;

use crate::inspect::{AnsweredRow, RowAnswers};
use crate::problem::Schema;
use crate::tui::context::Context;
use crate::tui::dialogs::columns::{columns_dialog, confusion_dialog};
use crate::tui::files::choices::Direction;
use crate::tui::intent::Needle;
use crate::tui::jobs::results::Results;
use crate::tui::keys::actions::Action;
use crate::tui::keys::pane::Pane;
use crate::tui::panes::component::{Click, Component, copy_or_hint, draw_frame, selection_in};
use crate::tui::text::row::{Row, grouped};
use crate::tui::text::theme::Role;
use crate::tui::widgets::canvas::{Canvas, below};
use crate::tui::widgets::dialog::Dialog;
use crate::tui::widgets::list::{Move, Scroll};

/// The widest that a column is drawn. Enter shows a row's cells in full.
const WIDEST: usize = 16;
/// The rows that are measured to size the columns.
const MEASURED_ROWS: usize = 200;

/// A column as it is drawn.
struct Column {
    header: String,
    kind: &'static str,
    width: usize,
}

#[derive(Default)]
pub(crate) struct DataPane {
    /// The table, and the results if they are of it.
    schema: Option<Arc<Schema>>,
    results: Option<Arc<Results>>,
    columns: Vec<Column>,
    /// The places of the rows that are listed.
    listed: Vec<usize>,
    shows_only_wrong: bool,
    scroll: Scroll,
    /// The first column that is drawn after the label, the answer and the rule.
    column: usize,
    /// The setting `columns` before each correction that was made, and before each that was undone.
    done: Vec<Option<String>>,
    undone: Vec<Option<String>>,
}

/// A cell of the grid, cut or padded to its column's width.
fn cell(role: Role, text: &str, width: usize) -> Row {
    let mut shown: String = text.chars().take(width).collect();
    if Row::plain(text).width() > width {
        while Row::plain(&shown).width() >= width && shown.pop().is_some() {}
        shown.push('…');
    }
    Row::new(role, shown).padded(width + 1)
}

impl DataPane {
    /// Follows the open table and its results.
    pub(crate) fn tick(&mut self, Context { files, learner, .. }: &Context) {
        let pointer = |schema: &Option<Arc<Schema>>| schema.as_ref().map(Arc::as_ptr);
        let results = learner
            .results
            .clone()
            .filter(|results| pointer(&results.parsed.problem.sources.schema).is_some());
        let schema = results
            .as_ref()
            .map_or(&files.sources.schema, |results| &results.parsed.problem.sources.schema)
            .clone();
        if pointer(&schema) == pointer(&self.schema)
            && results.as_ref().map(Arc::as_ptr) == self.results.as_ref().map(Arc::as_ptr)
        {
            return;
        }
        self.columns.clear();
        if let Some(schema) = &schema {
            for (place, report) in
                schema.report().swap_remove(schema.target.table).1.into_iter().enumerate()
            {
                let cells = schema
                    .cells
                    .iter()
                    .take(MEASURED_ROWS)
                    .filter_map(|row| row.get(place))
                    .map(String::as_str);
                let width = cells
                    .chain([&*report.column, report.kind])
                    .map(|text| Row::plain(text).width())
                    .max()
                    .unwrap_or(0);
                self.columns.push(Column {
                    header: report.column,
                    kind: report.kind,
                    width: width.min(WIDEST),
                });
            }
        }
        (self.schema, self.results) = (schema, results);
        self.list();
    }

    fn answers(&self) -> Option<&RowAnswers> {
        self.results.as_ref()?.rows.as_ref()
    }

    fn answer(&self, row: usize) -> Option<&AnsweredRow> {
        self.answers()?.rows.get(row)
    }

    fn list(&mut self) {
        let rows = 0..self.schema.as_ref().map_or(0, |schema| schema.cells.len());
        self.listed = rows
            .filter(|&row| {
                !self.shows_only_wrong || self.answer(row).is_some_and(|row| !row.is_right())
            })
            .collect();
        self.scroll.go(Move::By(0), self.listed.len());
    }

    /// The places of the columns that are drawn after the rule.
    fn further_columns(&self, schema: &Schema) -> impl Iterator<Item = usize> {
        (self.column..self.columns.len()).filter(|&place| place != schema.target.column)
    }

    /// A row's answer, and the number that its rule has among the clauses that give answers.
    fn answer_and_rule<'s>(&self, schema: &'s Schema, row: usize) -> (&'s str, String) {
        let Some(answered) = self.answer(row) else { return ("", String::new()) };
        let rule = answered
            .clause
            .and_then(|place| self.results.as_ref()?.number_of(&self.answers()?.clauses[place]));
        let rule = rule.map_or_else(
            || if answered.clause.is_some() { "given" } else { "else" }.to_owned(),
            |number| number.to_string(),
        );
        (answered.answer.map_or("?", |class| &schema.classes[class].label), rule)
    }

    fn line(&self, schema: &Schema, row: usize) -> Row {
        let (cells, label) = (&schema.cells[row], schema.target.column);
        let text = |place: usize| cells.get(place).map_or("", String::as_str);
        let (role, mark) = match self.answer(row).map(AnsweredRow::is_right) {
            Some(true) => (Role::Good, "✓ "),
            Some(false) => (Role::Bad, "✗ "),
            None => (Role::Muted, "  "),
        };
        let ((answer, rule), width) = (self.answer_and_rule(schema, row), self.label_width(schema));
        let start = Row::new(role, mark)
            .then(cell(Role::Text, text(label), width))
            .then(cell(role, answer, width))
            .then(cell(Role::Muted, &rule, 5));
        self.further_columns(schema).fold(start, |line, place| {
            let Column { kind, width, .. } = self.columns[place];
            line.then(cell(
                if kind == "left out" { Role::Muted } else { Role::Text },
                text(place),
                width,
            ))
        })
    }

    fn label_width(&self, schema: &Schema) -> usize {
        self.columns[schema.target.column].width.max("answer".len())
    }

    /// The two lines above the rows: each column's header, and its kind.
    fn headings(&self, schema: &Schema) -> [Row; 2] {
        let width = self.label_width(schema);
        let start = |role, [label, answer, rule]: [&str; 3]| {
            Row::plain("  ")
                .then(cell(role, label, width))
                .then(cell(role, answer, width))
                .then(cell(role, rule, 5))
        };
        let mut lines = [
            start(Role::Title, [&self.columns[schema.target.column].header, "answer", "rule"]),
            start(Role::Muted, ["label", "", ""]),
        ];
        for place in self.further_columns(schema) {
            let (Column { header, kind, width }, [headers, kinds]) = (&self.columns[place], lines);
            lines = [
                headers.then(cell(Role::Title, header, *width)),
                kinds.then(cell(Role::Muted, kind, *width)),
            ];
        }
        lines
    }

    /// The dialog with a row's rule and all of its cells.
    fn row_dialog(&self, schema: &Schema, row: usize) -> Dialog {
        let mut rows = Vec::new();
        if let (Some(answers), Some(answered)) = (self.answers(), self.answer(row)) {
            let lead =
                Row::plain(format!("The answer is {}, ", self.answer_and_rule(schema, row).0));
            rows.push(match answered.clause {
                Some(place) => lead.with(Role::Text, "by ").code(&answers.clauses[place]),
                None => lead.with(Role::Text, "as for every row that no rule fits."),
            });
            rows.push(Row::default());
        }
        let width =
            self.columns.iter().map(|column| Row::plain(&column.header).width()).max().unwrap_or(0)
                + 2;
        for (column, text) in self.columns.iter().zip(&schema.cells[row]) {
            rows.push(Row::new(Role::Title, &column.header).padded(width).with(Role::Text, text));
        }
        let name = self
            .results
            .as_ref()
            .zip(self.answer(row))
            .map(|(results, row)| results.parsed.problem.show(row.name));
        Dialog::reading(name.unwrap_or_else(|| "Row".into()), rows)
    }

    /// Gives a column a kind, or leaves that to toil, and has the table read again.
    pub(crate) fn correct(&mut self, context: &mut Context, column: &str, kind: Option<&str>) {
        let Some(parsed) = &context.learner.parsed else { return };
        let Ok(settings) = context.files.choices.applied_to(parsed.settings.clone()) else {
            return;
        };
        self.done.push(set_columns(context, Some(settings.columns.with(column, kind))));
        self.undone.clear();
        let undo = context.shell.key(Action::Undo);
        context.shell.say(format!("Corrected until the table is closed; the setting columns does it for good. {undo} takes it back."));
    }

    /// Undoes or redoes a correction. False if there is none.
    pub(crate) fn revise(&mut self, context: &mut Context, direction: Direction) -> bool {
        let (from, to) = match direction {
            Direction::Undo => (&mut self.done, &mut self.undone),
            Direction::Redo => (&mut self.undone, &mut self.done),
        };
        from.pop().map(|columns| to.push(set_columns(context, columns))).is_some()
    }
}

/// Overrides the setting `columns`, or ceases to, and converts the table again. Gives the earlier
/// override.
fn set_columns(
    Context { shell, files, .. }: &mut Context,
    columns: Option<String>,
) -> Option<String> {
    let earlier = files.choices.overrides.extract_if(.., |(key, _)| key == "columns").last();
    files.choices.overrides.extend(columns.map(|columns| ("columns".to_owned(), columns)));
    files.follow_disk(shell);
    earlier.map(|(_, columns)| columns)
}

impl Component for DataPane {
    fn draw(&mut self, canvas: &mut Canvas, area: Rect, context: &mut Context) {
        let Some(schema) = self.schema.clone() else { return };
        let (listed, all) = (grouped(self.listed.len()), grouped(schema.cells.len()));
        let count = if self.shows_only_wrong {
            format!("{listed} wrong of {all} rows")
        } else {
            format!("{all} rows")
        };
        let inside = draw_frame(canvas, area, &context.shell, Pane::Data, Row::plain(count));
        for (heading, line) in self.headings(&schema).iter().zip(0..inside.height) {
            canvas.row(below(inside, line), heading);
        }
        let mut scroll = std::mem::take(&mut self.scroll);
        let selected = selection_in(&context.shell, Pane::Data);
        canvas.lines(below(inside, 2), self.listed.len(), &mut scroll, selected, |place, _| {
            (0, vec![self.line(&schema, self.listed[place])])
        });
        self.scroll = scroll;
    }

    fn act(&mut self, action: Action, context: &mut Context) {
        let Some(schema) = self.schema.clone() else { return };
        let (shell, row) = (&mut context.shell, self.listed.get(self.scroll.selected).copied());
        match (action, Move::of(action)) {
            (_, Some(movement)) => self.scroll.go(movement, self.listed.len()),
            (Action::NextColumn, _) => {
                let next = self.further_columns(&schema).nth(1);
                self.column = next.unwrap_or(self.column);
            }
            (Action::PreviousColumn, _) => {
                self.column =
                    (0..self.column).rfind(|&place| place != schema.target.column).unwrap_or(0)
            }
            (Action::WrongRows, _) => {
                self.shows_only_wrong ^= true;
                self.list();
            }
            (Action::Columns, _) => shell
                .open(columns_dialog(&schema, self.further_columns(&schema).next().unwrap_or(0))),
            (Action::Confusion, _) => match self.answers() {
                Some(answers) => shell.open(confusion_dialog(&schema, answers)),
                None => shell.say("Nothing has been learned yet."),
            },
            (Action::Inspect | Action::Proof, _) => {
                shell.dialogs.extend(row.map(|row| self.row_dialog(&schema, row)))
            }
            (Action::Copy, _) => copy_or_hint(shell, row.map(|row| schema.cells[row].join("\t"))),
            (Action::CopyAll, _) => shell
                .copy(self.listed.iter().map(|&row| schema.cells[row].join("\t") + "\n").collect()),
            (Action::Find, _) => shell.prompt_to_find((self.scroll.selected, 0), None),
            _ => {}
        }
    }

    fn hints(&self, _: &Context) -> Vec<Action> {
        vec![
            Action::WrongRows,
            Action::Columns,
            Action::Confusion,
            Action::Inspect,
            Action::Grid,
            Action::Undo,
        ]
    }

    fn click(&mut self, click: Click, context: &mut Context) {
        if let Some(place) = self.scroll.entry_at(click.position.y) {
            self.scroll.go(Move::To(place), self.listed.len());
            if click.is_double {
                self.act(Action::Inspect, context);
            }
        }
    }

    fn scroll(&mut self, rows: isize, _: &mut Context) {
        self.scroll.go(Move::By(rows), self.listed.len());
    }

    fn find(&mut self, needle: &Needle, _: &mut Context) -> bool {
        let Some(schema) = &self.schema else { return false };
        let texts: Vec<String> =
            self.listed.iter().map(|&row| schema.cells[row].join(" ")).collect();
        self.scroll.find(&texts, needle)
    }

    fn back_out(&mut self, _: &mut Context) -> bool {
        let was_filtered = std::mem::take(&mut self.shows_only_wrong);
        self.list();
        was_filtered
    }
}
