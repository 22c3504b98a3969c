//! The Log pane: the attempts of the search, as they are made.

use std::sync::Arc;
use std::time::Duration;

use ratatui::layout::Rect;

use crate::learn::Outcome;
use crate::tui::context::Context;
use crate::tui::dialogs::attempt::attempt_dialog;
use crate::tui::intent::{Filter, Prompt};
use crate::tui::jobs::describe;
use crate::tui::jobs::feed::Pace;
use crate::tui::jobs::parsed::Parsed;
use crate::tui::jobs::results::Results;
use crate::tui::keys::actions::Action;
use crate::tui::keys::pane::Pane;
use crate::tui::learner::Learner;
use crate::tui::learner::log::Log;
use crate::tui::panes::component::{
    Click, Component, copy_or_hint, draw_frame, prove_example, trace_example,
};
use crate::tui::panes::pace::{
    current_pace, metarule_filters, outcome_filters, run_to_next_new, set_filter, set_pace,
    step_back, step_forward,
};
use crate::tui::text::row::{Row, grouped};
use crate::tui::text::theme::Role;
use crate::tui::widgets::canvas::{Canvas, Selected, bottom_edge};
use crate::tui::widgets::dialog::Dialog;
use crate::tui::widgets::list::Move;

/// The time for each attempt in slow motion, until the user changes it.
const SLOW_DELAY: Duration = Duration::from_millis(250);
/// The bounds on that time. The shortest is [`SLOW_DELAY`] halved six times.
const SHORTEST_DELAY: Duration = Duration::from_micros(3906);
const LONGEST_DELAY: Duration = Duration::from_secs(2);

/// The Log pane. The attempts and the selection are in the learner's log, which the Buffer pane
/// reads too.
pub(crate) struct LogPane {
    slow_delay: Duration,
}

impl Default for LogPane {
    fn default() -> LogPane {
        LogPane { slow_delay: SLOW_DELAY }
    }
}

impl LogPane {
    fn set_slow_delay(&mut self, context: &mut Context, delay: Duration) {
        self.slow_delay = delay.clamp(SHORTEST_DELAY, LONGEST_DELAY);
        set_pace(context, Pace::Slow(self.slow_delay));
    }

    pub(crate) fn select_attempt(context: &mut Context, number: u64) {
        let Context { shell, learner, .. } = context;
        shell.dialogs.clear();
        shell.focus = Pane::Log;
        match learner.log.attempts.iter().position(|attempt| attempt.number == number) {
            Some(index) => learner.log.go(Move::To(index)),
            None => shell.say(
                "The log does not hold that attempt now. Clear its filter, or let the search \
                 reach it.",
            ),
        }
    }
}

impl Component for LogPane {
    fn draw(&mut self, canvas: &mut Canvas, area: Rect, context: &mut Context) {
        let Context { shell, learner, .. } = context;
        let mut inside = draw_frame(canvas, area, shell, Pane::Log, subtitle(learner));
        let log = &mut learner.log;
        if !log.filter.is_empty() {
            let clear = format!("  {} clears", shell.key(Action::ClearFilter));
            inside = canvas.paragraph(
                inside,
                &Row::new(Role::Warning, "only ")
                    .code(&log.filter.summary())
                    .with(Role::Muted, clear),
            );
        }
        let Some(parsed) = log.parsed.clone() else { return };
        if log.attempts.is_empty() && learner.job.is_none() {
            let text = match log.tally.total() {
                0 => {
                    "TOIL made no attempt: it specialises punch and matrix metarules, such as \
                     P :- Q, R."
                }
                _ => "No attempt passes the filter.",
            };
            canvas.paragraph(inside, &Row::new(Role::Muted, text));
        }
        let mut scroll = std::mem::take(&mut log.scroll);
        let selected = if matches!(shell.focus, Pane::Log | Pane::Buffer) {
            Selected::Strong
        } else {
            Selected::Faint
        };
        canvas.lines(inside, log.attempts.len(), &mut scroll, selected, |index, is_first| {
            attempt_lines(log, &parsed, index, is_first, inside.width.into())
        });
        log.scroll = scroll;
        canvas.label(bottom_edge(area), &counters(log), true);
    }

    fn act(&mut self, action: Action, context: &mut Context) {
        let log = &context.learner.log;
        let (parsed, filter) = (log.parsed.clone(), log.filter.clone());
        let selected = parsed.as_deref().zip(log.selected());
        let example =
            selected.map(|(parsed, attempt)| (parsed.problem.write(attempt.example), true));
        match action {
            Action::Pause if current_pace(&context.learner) == Some(Pace::Paused) => {
                set_pace(context, Pace::Slow(self.slow_delay))
            }
            Action::Pause => set_pace(context, Pace::Paused),
            Action::Step => step_forward(context),
            Action::StepBack => step_back(context),
            Action::NextNew => run_to_next_new(context),
            Action::Slow => set_pace(context, Pace::Slow(self.slow_delay)),
            Action::FullSpeed => set_pace(context, Pace::Full),
            Action::Faster => self.set_slow_delay(context, self.slow_delay / 2),
            Action::Slower => self.set_slow_delay(context, self.slow_delay * 2),
            Action::FilterOutcome => context.shell.open(outcome_filters(log)),
            Action::FilterMetarule => context.shell.open(metarule_filters(&context.learner)),
            Action::FilterExample => {
                let example = example.map(|example| example.0).filter(|_| filter.example.is_none());
                set_filter(context, Filter { example, ..filter });
            }
            Action::ClearFilter => set_filter(context, Filter::default()),
            Action::Find => context.shell.open(Dialog::prompt(
                Prompt::LogText,
                "Filter the log by text",
                &filter.text.unwrap_or_default(),
            )),
            Action::Trace => trace_example(&mut context.shell, example),
            Action::Proof => prove_example(context, example),
            Action::Inspect => {
                if let Some((parsed, attempt)) = selected {
                    context.shell.open(attempt_dialog(parsed, attempt));
                }
            }
            Action::Copy => copy_or_hint(
                &mut context.shell,
                selected.map(|(parsed, attempt)| describe::in_full(&parsed.problem, attempt)),
            ),
            Action::CopyAll => {
                let Some(parsed) = parsed else { return };
                context.shell.copy(
                    log.attempts
                        .iter()
                        .map(|attempt| describe::in_full(&parsed.problem, attempt) + "\n")
                        .collect(),
                );
            }
            _ => {
                if let Some(movement) = Move::of(action) {
                    context.learner.log.go(movement);
                }
            }
        }
    }

    fn hints(&self, context: &Context) -> Vec<Action> {
        let filter = if context.learner.log.filter.is_empty() {
            Action::FilterOutcome
        } else {
            Action::ClearFilter
        };
        vec![
            Action::Pause,
            Action::Step,
            Action::StepBack,
            Action::NextNew,
            Action::FullSpeed,
            filter,
            Action::Slow,
            Action::Legend,
            Action::Inspect,
        ]
    }

    fn click(&mut self, click: Click, context: &mut Context) {
        let log = &mut context.learner.log;
        if let Some(index) = log.scroll.entry_at(click.position.y) {
            log.go(Move::To(index));
            if click.is_double {
                self.act(Action::Inspect, context);
            }
        }
    }

    fn scroll(&mut self, rows: isize, context: &mut Context) {
        context.learner.log.go(Move::By(rows));
    }
}

/// The new metarules, those known already, the closed branches, and the attempts that are not
/// listed.
fn counters(log: &Log) -> Row {
    let tally = &log.tally;
    let open = [Outcome::GoOn, Outcome::Candidate, Outcome::Known, Outcome::New];
    let closed = tally.total() - open.iter().map(|&outcome| tally[outcome]).sum::<u64>();
    let row = Row::new(Role::Good, format!("✓ {} ", grouped(tally[Outcome::New])))
        .with(Role::Muted, format!(" = {}  ✗ {}", grouped(tally[Outcome::Known]), grouped(closed)));
    let what = if log.filter.is_empty() { "too fast to log" } else { "not shown" };
    if log.left_out() > 0 {
        row.with(Role::Text, format!("  {} {what}", grouped(log.left_out())))
    } else {
        row
    }
}

fn subtitle(learner: &Learner) -> Row {
    let (log, pace) = (&learner.log, current_pace(learner));
    // A search that is shown again will end where the last one did.
    let is_same_search = |results: &&Arc<Results>| {
        results.learned.stop.is_none()
            && log.parsed.as_ref().is_some_and(|parsed| Arc::ptr_eq(parsed, &results.parsed))
    };
    let total = grouped(log.tally.total());
    let known = learner
        .results
        .as_ref()
        .filter(is_same_search)
        .map(|results| grouped(results.learned.tally.total()));
    let end = known
        .or(pace.is_none().then(|| total.clone()))
        .map(|end| format!(" of {end}"))
        .unwrap_or_default();
    let place = log
        .selected()
        .map_or(String::new(), |attempt| format!("attempt {}{end}", grouped(attempt.number)));
    let (state, detail) = match pace {
        Some(Pace::Paused) => ("paused, ".to_owned(), place),
        Some(Pace::Slow(delay)) => (
            format!("slow, {:.3} a second, ", 1.0 / delay.as_secs_f64())
                .replace(".000", "")
                .replace(".500", ".5"),
            place,
        ),
        _ if log.is_anchored => {
            (if pace.is_some() { "not following, " } else { "" }.to_owned(), place)
        }
        _ if log.parsed.is_none() => (String::new(), String::new()),
        _ => (String::new(), format!("{total} attempts")),
    };
    Row::new(Role::Title, state).with(Role::Text, detail)
}

/// The lines of an attempt, after how many of them are a heading. It has a heading if it is the
/// first in view, or starts on another example or metarule.
fn attempt_lines(
    log: &Log,
    parsed: &Parsed,
    index: usize,
    is_first: bool,
    width: usize,
) -> (usize, Vec<Row>) {
    let (attempt, problem, mut lines) = (&log.attempts[index], &parsed.problem, Vec::new());
    let before = index.checked_sub(1).map(|index| &log.attempts[index]);
    let gap = attempt.number - before.map_or(0, |before| before.number) - 1;
    if gap > 0 && log.filter.is_empty() {
        lines.push(Row::new(Role::Muted, format!("… {} not logged", grouped(gap))));
    }
    let head = describe::head(problem, attempt);
    if is_first
        || before.is_none_or(|before| {
            before.via != attempt.via || describe::head(problem, before) != head
        })
    {
        let via = Row::new(Role::Muted, describe::via(problem, attempt));
        lines.extend(side_by_side(Row::default().code(&format!("{head} :-")), via, width));
    }
    let heading = lines.len();
    let (role, sign) = describe::mark(attempt.outcome);
    let mut verdict = describe::verdict(parsed, attempt);
    let literals = describe::body(problem, attempt);
    let lead = Row::new(role, format!(" {sign} "));
    let body = describe::end_of_body(
        &literals,
        describe::added(attempt),
        width.saturating_sub(lead.width()),
    );
    if attempt.outcome == Outcome::Known
        && lead.width() + body.width() + 2 + verdict.width() > width
    {
        verdict = Row::new(role, "known");
    }
    lines.extend(side_by_side(lead.then(body), verdict, width));
    (heading, lines)
}

/// `right` at the right edge of the last line of `left`, or of lines of its own.
fn side_by_side(left: Row, right: Row, width: usize) -> Vec<Row> {
    const INDENT: usize = 5;
    let mut lines = left.wrapped(width, INDENT);
    if right.width() + INDENT > width {
        lines.extend(Row::default().padded(INDENT).then(right).wrapped(width, INDENT + 2));
        return lines;
    }
    let last = lines.pop_if(|last| last.width() + 2 + right.width() <= width).unwrap_or_default();
    lines.push(last.padded(width - right.width()).then(right));
    lines
}
