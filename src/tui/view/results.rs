//! The Learned metarules and Hypothesis panes.

use ratatui::layout::Rect;

use super::canvas::{Canvas, Selected, below};
use super::frame_of;
use crate::learn::{Origin, Outcome, counted};
use crate::syntax::quantified_text;
use crate::tui::app::App;
use crate::tui::layout::Pane;
use crate::tui::list::Entry;
use crate::tui::row::{Row, grouped};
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
        let text =
            if bench.job.is_some() { "Learning…" } else { "Nothing is learned while the problem has an error." };
        canvas.paragraph(inside, &Row::new(Role::Muted, text));
    }
    (inside, if app.focus == pane { Selected::Strong } else { Selected::Unmarked })
}

pub(super) fn learned(canvas: &mut Canvas, area: Rect, app: &mut App) {
    let results = app.bench.results.clone();
    let (inside, selected) =
        frame(canvas, area, app, Pane::Learned, results.as_ref().map(|results| grouped(results.metarules.len())));
    let Some(results) = results else { return };
    let (tally, problem) = (&results.learned.tally, &results.subject.problem);
    let consistent = tally[Outcome::Candidate] + tally[Outcome::Known] + tally[Outcome::New];
    let steps = [
        (tally.total(), "tried"),
        (consistent + tally[Outcome::ProvesNegative], "connected"),
        (consistent, "consistent"),
        (
            results.learned.metarules.iter().filter(|used| matches!(used.origin, Origin::Learned(_))).count() as u64,
            "distinct",
        ),
    ];
    let funnel = steps.map(|(count, name)| format!("{}\u{a0}{name}", grouped(count))).join(" → ");
    let inside = if tally.total() > 0 { canvas.paragraph(inside, &Row::plain(funnel)) } else { inside };
    canvas.row(inside, &Row::new(Role::Muted, " clauses covers"));
    let bench = &mut app.bench;
    canvas.list(below(inside, 1), results.metarules.len(), &mut bench.learned_scroll, selected, |index| {
        let (used, text) = (&results.learned.metarules[index], &results.metarules[index]);
        let figures = if used.dropped {
            format!("{:>14} ", "dropped")
        } else {
            format!("{:>7} {:>6} ", grouped(used.clauses), grouped(used.covers))
        };
        let shown = if app.quantifiers {
            &quantified_text(problem.terms(), problem.operators(), &used.rule)
                .replace('←', if app.config.ascii { "<-" } else { "←" })
        } else {
            text
        };
        let row = Row::new(Role::Good, if bench.changes.new.contains(text) { "+" } else { " " })
            .with(Role::Text, figures)
            .code(shown);
        let given = matches!(used.origin, Origin::Given).then(|| "given".to_owned());
        Entry {
            row,
            note: Row::new(Role::Muted, used.name.iter().cloned().chain(given).collect::<Vec<_>>().join(", ")),
            intent: None,
        }
    });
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
