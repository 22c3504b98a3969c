//! The Learned metarules and Hypothesis panes.

use ratatui::layout::Rect;

use super::canvas::{Canvas, Selected, below};
use super::frame_of;
use crate::learn::{Origin, Survey, counted};
use crate::syntax::quantified_text;
use crate::tui::actions::Action;
use crate::tui::app::App;
use crate::tui::layout::Pane;
use crate::tui::list::Entry;
use crate::tui::row::{Row, grouped};
use crate::tui::table::Table;
use crate::tui::theme::Role;

/// Draws the frame of a result pane, which says when its content is stale, partial or still to come.
fn frame(canvas: &mut Canvas, area: Rect, app: &App, pane: Pane, count: Option<String>) -> (Rect, Selected) {
    let bench = &app.bench;
    let is_partial = bench.results.as_ref().is_some_and(|results| results.learned.stop.is_some());
    let flags =
        [(is_partial, ", partial"), (bench.is_stale(), ", stale")].map(|(holds, flag)| if holds { flag } else { "" });
    let inside =
        frame_of(canvas, area, app, pane, Row::plain(count.unwrap_or_default()).with(Role::Warning, flags.concat()));
    if bench.results.is_none() {
        let text = match (&bench.job, bench.errors()) {
            (Some(_), _) => "Learning…".into(),
            (None, 0) => format!("Nothing is learned yet. {} learns.", app.keymap.name(Action::Learn)),
            (None, _) => "Nothing is learned while the problem has an error.".to_owned(),
        };
        canvas.paragraph(inside, &Row::new(Role::Muted, text));
    }
    (inside, if app.focus == pane { Selected::Strong } else { Selected::Unmarked })
}

pub(super) fn learned(canvas: &mut Canvas, area: Rect, app: &mut App) {
    let results = app.bench.results.clone();
    let (inside, selected) =
        frame(canvas, area, app, Pane::Learned, results.as_ref().map(|results| grouped(results.metarules.len())));
    let Some(results) = results else { return };
    let (survey, problem, is_wide) = (&results.survey, &results.subject.problem, inside.width >= 76);
    // With little height, only the attempts, the distinct and the needed.
    let steps = survey.funnel.iter().enumerate().filter(|&(step, _)| inside.height > 12 || [0, 4, 7].contains(&step));
    let steps = steps.map(|(_, (count, name))| format!("{} {name}", grouped(*count)).replace(' ', "\u{a0}"));
    let inside = if results.learned.tally.total() > 0 {
        canvas.paragraph(inside, &Row::plain(steps.collect::<Vec<_>>().join(" → ")))
    } else {
        inside
    };
    let inside = if app.focus == Pane::Learned { notes(canvas, inside, app, survey) } else { inside };
    let bench = &mut app.bench;
    let order = bench.table.column.title().map(|title| format!("  by {title}")).unwrap_or_default();
    canvas.row(
        inside,
        &Row::new(Role::Muted, format!("     clauses covers only{}{order}", if is_wide { " used    ms" } else { "" })),
    );
    let Table { order, marked, scroll, .. } = &mut bench.table;
    canvas.list(below(inside, 1), order.len(), scroll, selected, |row| {
        let (used, standing) = (&results.learned.metarules[order[row]], &survey.metarules[order[row]]);
        let text = &standing.metarule;
        let (role, state) = match used.origin {
            _ if used.dropped => (Role::Bad, "[ ]"),
            _ if used.pruned => (Role::Warning, "[-]"),
            Origin::Given => (Role::Key, "[P]"),
            Origin::Learned(_) => (Role::Text, "[x]"),
        };
        let [clauses, covers, only] = [standing.clauses, standing.covers, standing.only].map(grouped);
        let more = if is_wide {
            format!("{:>4} {:>5.1} ", standing.used, used.time.as_secs_f64() * 1e3)
        } else {
            String::new()
        };
        let shown = if app.quantifiers {
            &quantified_text(problem.terms(), problem.operators(), &used.rule)
                .replace('←', if app.config.ascii { "<-" } else { "←" })
        } else {
            text
        };
        let lead = if marked.contains(text) {
            Row::new(Role::Focus, ">")
        } else {
            Row::new(Role::Good, if bench.changes.new.contains(text) { "+" } else { " " })
        };
        let row = lead
            .with(role, state)
            .with(Role::Good, if standing.used > 0 { "●" } else { " " })
            .with(Role::Text, format!("{clauses:>7} {covers:>6} {only:>4} {more}"))
            .code(shown);
        let letters: String =
            standing.flags.iter().map(|(flag, _)| format!(" {}", flag.name()[..1].to_uppercase())).collect();
        Entry {
            row,
            note: Row::new(Role::Muted, used.name.clone().unwrap_or_default()).with(Role::Warning, letters),
            intent: None,
        }
    });
}

/// Draws the selected metarule's flags and the cost of dropping it at the bottom, and gives the rest of `area`.
fn notes(canvas: &mut Canvas, area: Rect, app: &App, survey: &Survey) -> Rect {
    let Some(standing) = app.bench.table.selected().map(|index| &survey.metarules[index]).filter(|_| area.height > 4)
    else {
        return area;
    };
    let reasons = standing.flags.iter().map(|(_, reason)| reason.as_str()).collect::<Vec<_>>().join("; ");
    let rest = Rect { height: area.height - 2, ..area };
    canvas.row(below(area, rest.height), &Row::new(Role::Warning, reasons));
    canvas.row(
        below(area, rest.height + 1),
        &Row::new(Role::Key, app.keymap.name(Action::Drop)).with(Role::Text, format!(" {}", app.bench.table.cost())),
    );
    rest
}

pub(super) fn hypothesis(canvas: &mut Canvas, area: Rect, app: &mut App) {
    let count = app.bench.results.as_ref().map(|results| {
        format!("{} of {}", counted(results.clauses.len(), "clause"), grouped(results.learned.top_size))
    });
    let (inside, selected) = frame(canvas, area, app, Pane::Hypothesis, count);
    let bench = &mut app.bench;
    canvas.list(inside, bench.hypothesis.len(), &mut bench.hypothesis_scroll, selected, |index| {
        bench.hypothesis[index].clone()
    });
}
