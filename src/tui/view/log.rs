//! The Log and Buffer panes.

use std::sync::Arc;

use ratatui::layout::Rect;

use super::canvas::{Canvas, Selected, bottom_edge};
use super::frame_of;
use crate::learn::{Attempt, Outcome, counted};
use crate::syntax::{clause_text, universal_name};
use crate::tui::actions::Action;
use crate::tui::app::App;
use crate::tui::feed::Pace;
use crate::tui::layout::Pane;
use crate::tui::log::{Log, describe};
use crate::tui::results::Results;
use crate::tui::row::{Row, grouped};
use crate::tui::theme::Role;
use crate::tui::worker::Subject;

pub(super) fn pane(canvas: &mut Canvas, area: Rect, app: &mut App) {
    let mut inside = frame_of(canvas, area, app, Pane::Log, subtitle(app));
    let (is_searching, has_focus) = (app.bench.job.is_some(), matches!(app.focus, Pane::Log | Pane::Buffer));
    let log = &mut app.bench.log;
    if !log.filter.is_empty() {
        let clear = format!("  {} clears", app.keymap.name(Action::ClearFilter));
        inside = canvas
            .paragraph(inside, &Row::new(Role::Warning, "only ").code(&log.filter.summary()).with(Role::Muted, clear));
    }
    let Some(subject) = log.subject.clone() else { return };
    if log.attempts.is_empty() && !is_searching {
        let text = if log.tally.total() > 0 {
            "No attempt passes the filter."
        } else {
            "TOIL made no attempt: it specialises punch and matrix metarules, such as P :- Q, R."
        };
        canvas.paragraph(inside, &Row::new(Role::Muted, text));
    }
    let (mut scroll, width) = (std::mem::take(&mut log.scroll), usize::from(inside.width));
    let selected = if has_focus { Selected::Strong } else { Selected::Faint };
    canvas.lines(inside, log.attempts.len(), &mut scroll, selected, |index, is_first| {
        attempt_lines(log, &subject, index, is_first, width)
    });
    log.scroll = scroll;

    let (tally, what) = (&log.tally, if log.filter.is_empty() { "skipped" } else { "not shown" });
    let abandoned =
        tally.total() - tally[Outcome::GoOn] - tally[Outcome::Candidate] - tally[Outcome::Known] - tally[Outcome::New];
    let counts = Row::new(Role::Good, format!("✓ {} ", grouped(tally[Outcome::New])))
        .with(Role::Muted, format!(" = {} ", grouped(tally[Outcome::Known])))
        .with(Role::Warning, format!(" ✗ {}", grouped(abandoned)));
    let skipped = if log.left_out() > 0 { format!("  {} {what}", grouped(log.left_out())) } else { String::new() };
    canvas.label(bottom_edge(area), &counts.with(Role::Text, skipped), true);
}

fn subtitle(app: &App) -> Row {
    let log = &app.bench.log;
    let (total, pace) = (
        grouped(log.tally.total()),
        app.bench.job.as_ref().filter(|job| job.is_searching()).map(|job| job.progress.pace),
    );
    // A search that is shown again will end where the last one did.
    let is_same_search = |results: &&Arc<Results>| {
        results.learned.stop.is_none()
            && log.subject.as_ref().is_some_and(|subject| Arc::ptr_eq(subject, &results.subject))
    };
    let known = app.bench.results.as_ref().filter(is_same_search).map(|results| grouped(results.learned.tally.total()));
    let end = known.or(pace.is_none().then(|| total.clone())).map(|end| format!(" of {end}")).unwrap_or_default();
    let place = log.selected().map_or(String::new(), |attempt| format!("attempt {}{end}", grouped(attempt.number)));
    let (state, detail) = match pace {
        Some(Pace::Paused) => ("paused, ".to_owned(), place),
        Some(Pace::Slow(delay)) => (
            format!("slow, {:.3} a second, ", 1.0 / delay.as_secs_f64()).replace(".000", "").replace(".500", ".5"),
            place,
        ),
        _ if log.is_anchored => (if pace.is_some() { "not following, " } else { "" }.to_owned(), place),
        _ if log.subject.is_none() => (String::new(), String::new()),
        _ => (String::new(), format!("{total} attempts")),
    };
    Row::new(Role::Warning, state).with(Role::Text, detail)
}

/// An attempt, after a heading if it is the first in view or starts on another example or metarule.
fn attempt_lines(log: &Log, subject: &Subject, index: usize, is_first: bool, width: usize) -> (usize, Vec<Row>) {
    let (attempt, problem, mut lines) = (&log.attempts[index], &subject.problem, Vec::new());
    let before = index.checked_sub(1).map(|index| &log.attempts[index]);
    let gap = attempt.number - before.map_or(0, |before| before.number) - 1;
    if gap > 0 && log.filter.is_empty() {
        lines.push(Row::new(Role::Muted, format!("… {} skipped", grouped(gap))));
    }
    if is_first || before.is_none_or(|before| (before.via, before.literals[0]) != (attempt.via, attempt.literals[0])) {
        let (head, general) = (
            Row::default().code(&problem.show(attempt.literals[0])).with(Role::Operator, " :-"),
            describe::via(problem, attempt),
        );
        lines.extend(side_by_side(head, Row::new(Role::Muted, general), width, 2));
    }
    let (heading, (role, sign)) = (lines.len(), describe::mark(attempt.outcome));
    let body = Row::new(role, format!(" {sign} ")).code(&describe::body(problem, attempt));
    let verdict = describe::verdict(subject, attempt);
    let is_crowded = attempt.outcome == Outcome::Known && body.width() + 2 + verdict.width() > width;
    lines.extend(side_by_side(body, if is_crowded { Row::new(role, "known") } else { verdict }, width, 5));
    (heading, lines)
}

/// `right` at the right edge of the last line of `left`, or of a line of its own.
fn side_by_side(left: Row, right: Row, width: usize, indent: usize) -> Vec<Row> {
    let mut lines = left.wrapped(width, indent);
    lines.truncate(3);
    let last = lines.pop_if(|last| last.width() + 2 + right.width() <= width).unwrap_or_default();
    lines.push(last.padded(width.saturating_sub(right.width()).max(indent)).then(right));
    lines
}

pub(super) fn buffer(canvas: &mut Canvas, area: Rect, app: &mut App) {
    let number =
        app.bench.log.selected().map_or(String::new(), |attempt| format!("attempt {}", grouped(attempt.number)));
    let inside = frame_of(canvas, area, app, Pane::Buffer, Row::plain(number));
    let log = &app.bench.log;
    let rows = log
        .subject
        .as_ref()
        .zip(log.selected())
        .map(|(subject, attempt)| buffer_rows(subject, attempt, inside.width.into()))
        .unwrap_or_default();
    let lines: Vec<Row> = rows.iter().flat_map(|row| row.wrapped(inside.width.into(), 8)).collect();
    canvas
        .list(inside, lines.len(), &mut app.bench.buffer_scroll, Selected::Hidden, |index| lines[index].clone().into());
}

/// The substitution buffer at an attempt, with the clause ground and lifted, and what came of it.
pub(in crate::tui) fn buffer_rows(subject: &Subject, attempt: &Attempt, width: usize) -> Vec<Row> {
    let (problem, labelled) = (&subject.problem, |label: &str| Row::new(Role::Muted, label).padded(8));
    let ground = format!("{} :- {}", problem.show(attempt.literals[0]), describe::body(problem, attempt));
    let mut rows = vec![labelled("ground").code(&ground), labelled("lifted").code(&describe::lifted(subject, attempt))];
    let mut line = labelled("buffer");
    for (variable, used) in attempt.buffer.iter().enumerate() {
        let (role, block, note) = match used.count() {
            1 => (Role::Warning, "░", " once"),
            _ if used.is_loose() => (Role::Warning, "░", " head only"),
            _ => (Role::Good, "█", ""),
        };
        let count = format!(" {} {}{note}   ", block.repeat(used.count().min(8).into()), used.count());
        let item = Row::new(Role::Muted, format!("{}=", universal_name(variable)))
            .with(Role::Title, problem.show(used.term))
            .with(role, count);
        if line.width() + item.width() > width + 3 && variable > 0 {
            rows.push(std::mem::replace(&mut line, labelled("")));
        }
        line = line.then(item);
    }
    let (loose, free) = (attempt.buffer.iter().filter(|used| used.is_loose()).count(), attempt.places_left);
    let (sign, role, verdict) = match (loose <= free, attempt.literals_left) {
        (true, 0) => ("<=", Role::Good, "connected"),
        (true, _) => ("<=", Role::Good, "go on"),
        (false, 0) => (">", Role::Bad, "not connected"),
        (false, _) => (">", Role::Bad, if subject.settings.look_ahead { "cut" } else { "but it is off" }),
    };
    let comparison = format!("{loose} used once {sign} {}, ", counted(free, "free place"));
    rows.extend([line, Row::new(Role::Muted, "look-ahead: ").with(Role::Text, comparison).with(role, verdict)]);
    if attempt.outcome.is_connected() {
        rows.push(labelled("clause").code(&clause_text(
            problem.terms(),
            problem.operators(),
            &attempt.clause(problem.terms()).0,
        )));
    }
    let (role, sign) = describe::mark(attempt.outcome);
    rows.push(labelled("outcome").with(role, format!("{sign} ")).then(describe::verdict(subject, attempt)));
    rows
}
