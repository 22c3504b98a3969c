//! Pacing and filtering the search from the log. A search that has ended runs again to be watched.

use crate::learn::Outcome;
use crate::syntax::general_text;
use crate::tui::context::Context;
use crate::tui::intent::{Filter, Intent};
use crate::tui::jobs::describe;
use crate::tui::jobs::feed::Pace;
use crate::tui::jobs::parsed::Parsed;
use crate::tui::keys::actions::Action;
use crate::tui::keys::pane::Pane;
use crate::tui::learner::Learner;
use crate::tui::learner::log::Log;
use crate::tui::text::row::{Row, grouped};
use crate::tui::text::theme::Role;
use crate::tui::widgets::dialog::{Dialog, Purpose};
use crate::tui::widgets::list::{Entry, Move};

/// The pace of the search that is under way.
pub(crate) fn current_pace(learner: &Learner) -> Option<Pace> {
    learner.searching().map(|job| job.progress.pace)
}

/// Sets the pace of the search under way, or runs the last one again at that pace.
pub(crate) fn set_pace(context: &mut Context, pace: Pace) {
    let Context { shell, files, learner } = context;
    match learner.searching() {
        Some(job) => job.feed.set_pace(pace),
        None => learner.search_again(shell, files, pace),
    }
    learner.log.go(Move::LAST);
}

/// Moves on through attempts already made, and at the last one, lets the search make another.
pub(crate) fn step_forward(context: &mut Context) {
    let Context { shell, files, learner } = context;
    match learner.searching() {
        _ if learner.log.is_anchored => learner.log.go(Move::By(1)),
        Some(job) => job.feed.step(),
        None => learner.search_again(shell, files, Pace::Paused),
    }
}

pub(crate) fn step_back(context: &mut Context) {
    if current_pace(&context.learner).is_some_and(|pace| pace != Pace::Paused) {
        set_pace(context, Pace::Paused);
    }
    context.learner.log.go(Move::By(-1));
}

/// Selects the next new metarule in the log, or lets the search run until it finds one.
pub(crate) fn run_to_next_new(context: &mut Context) {
    let log = &mut context.learner.log;
    match (log.scroll.selected + 1..log.attempts.len())
        .find(|&index| log.attempts[index].outcome == Outcome::New)
    {
        Some(index) => log.go(Move::To(index)),
        None => set_pace(context, Pace::ToNextNew),
    }
}

/// Filters the log. The filter is applied in the search, so that it also sees what the log had
/// skipped.
pub(crate) fn set_filter(context: &mut Context, filter: Filter) {
    let Context { shell, files, learner } = context;
    learner.log.set_filter(filter.clone());
    match learner.searching() {
        Some(job) => job.feed.set_filter(filter),
        None => learner.search_again(shell, files, Pace::Full),
    }
}

/// Starts the search again, paused at the first attempt that passes the filter.
pub(crate) fn start_trace(context: &mut Context, filter: Filter) {
    let Context { shell, files, learner } = context;
    shell.dialogs.clear();
    shell.focus = Pane::Log;
    let [step, slow, full] =
        [Action::Step, Action::Slow, Action::FullSpeed].map(|action| shell.key(action));
    shell.say(format!(
        "Tracing {}: {step} steps, {slow} is slow motion, {full} is full speed.",
        filter.summary()
    ));
    learner.log.set_filter(filter);
    learner.search_again(shell, files, Pace::Paused);
}

pub(crate) fn outcome_filters(log: &Log) -> Dialog {
    let entry = |row, count: u64, outcome| {
        Entry::new(
            row,
            Row::new(Role::Muted, grouped(count)),
            Intent::Filter(Filter { outcome, ..log.filter.clone() }),
        )
    };
    let mut entries = vec![entry(Row::plain("  any outcome"), log.tally.total(), None)];
    for outcome in Outcome::ALL {
        let (role, sign) = describe::mark(outcome);
        entries.push(entry(
            Row::new(role, format!("{sign} ")).with(Role::Text, outcome.name()),
            log.tally[outcome],
            Some(outcome),
        ));
    }
    Dialog::new(Purpose::Pick, "Filter the log by outcome", entries)
}

pub(crate) fn metarule_filters(learner: &Learner) -> Dialog {
    let mut texts = Vec::new();
    if let Some(Parsed { problem, .. }) = learner.log.parsed.as_deref() {
        texts.extend(problem.generals.iter().map(|general| general_text(problem.terms(), general)));
    }
    texts.extend(learner.results.iter().flat_map(|results| results.metarules.clone()));
    let entry = |row, metarule| {
        Entry::new(
            row,
            Row::default(),
            Intent::Filter(Filter { metarule, ..learner.log.filter.clone() }),
        )
    };
    let mut entries = vec![entry(Row::plain("any metarule"), None)];
    entries.extend(texts.into_iter().map(|text| entry(Row::default().code(&text), Some(text))));
    Dialog::new(Purpose::Pick, "Filter the log by metarule", entries)
}
