//! Pacing, tracing and filtering the search.

use std::time::Duration;

use super::{App, Intent};
use crate::learn::Outcome;
use crate::syntax::{Metarule, general_text, metarule_text};
use crate::tui::actions::Action;
use crate::tui::dialog::{Dialog, Purpose};
use crate::tui::feed::Pace;
use crate::tui::filter::Filter;
use crate::tui::layout::Pane;
use crate::tui::list::{Entry, Move};
use crate::tui::log::describe;
use crate::tui::row::{Row, grouped};
use crate::tui::theme::Role;

impl App {
    fn pace(&self) -> Option<Pace> {
        self.bench.job.as_ref().filter(|job| job.is_searching()).map(|job| job.progress.pace)
    }

    /// Sets the pace of the search, starting it again if it has ended.
    pub(super) fn set_pace(&mut self, pace: Pace) {
        match self.bench.job.as_mut().filter(|job| job.is_searching()) {
            Some(job) => {
                job.feed.set_pace(pace);
                job.progress.pace = pace;
            }
            None => self.search_again(pace),
        }
        self.bench.log.go(Move::LAST);
    }

    pub(super) fn set_slow_delay(&mut self, delay: Duration) {
        self.slow_delay = delay.clamp(Duration::from_micros(3906), Duration::from_secs(2));
        self.set_pace(Pace::Slow(self.slow_delay));
    }

    pub(super) fn toggle_pause(&mut self) {
        self.set_pace(if self.pace() == Some(Pace::Paused) { Pace::Slow(self.slow_delay) } else { Pace::Paused });
    }

    /// Moves on through attempts already made, and at the last one, lets the search make another.
    pub(super) fn step(&mut self) {
        match self.bench.job.as_ref().filter(|job| job.is_searching()) {
            _ if self.bench.log.is_anchored => self.bench.log.go(Move::By(1)),
            Some(job) => job.feed.step(),
            None => self.search_again(Pace::Paused),
        }
    }

    pub(super) fn step_back(&mut self) {
        if self.pace().is_some_and(|pace| pace != Pace::Paused) {
            self.set_pace(Pace::Paused);
        }
        self.bench.log.go(Move::By(-1));
    }

    pub(super) fn run_to_next_new(&mut self) {
        let log = &mut self.bench.log;
        match (log.scroll.selected + 1..log.attempts.len()).find(|&index| log.attempts[index].outcome == Outcome::New) {
            Some(index) => log.go(Move::To(index)),
            None => self.set_pace(Pace::ToNextNew),
        }
    }

    /// A search that has ended runs again, so that the filter also sees what the log had skipped.
    pub(super) fn set_filter(&mut self, filter: Filter) {
        self.bench.log.set_filter(filter.clone());
        match self.bench.job.as_ref().filter(|job| job.is_searching()) {
            Some(job) => job.feed.set_filter(filter),
            None => self.search_again(Pace::Full),
        }
    }

    /// Starts the search again, paused at the first attempt that passes the filter.
    pub(super) fn trace(&mut self, filter: Filter) {
        let [step, slow, full] = [Action::Step, Action::Slow, Action::FullSpeed].map(|action| self.keymap.name(action));
        self.say(format!("Tracing {}: {step} steps, {slow} is slow motion, {full} is full speed.", filter.summary()));
        self.bench.log.set_filter(filter);
        self.dialogs.clear();
        self.set_focus(Pane::Log);
        self.search_again(Pace::Paused);
    }

    pub(super) fn trace_this(&mut self) {
        let metarule = match self.focus {
            Pane::Learned => self.selected_text(),
            Pane::Metarules => self.metarule_at_cursor(),
            _ => None,
        };
        match (metarule, self.example_here()) {
            (Some(metarule), _) => self.trace(Filter { metarule: Some(metarule), ..Filter::default() }),
            (_, Some((example, true))) => self.trace(Filter { example: Some(example), ..Filter::default() }),
            (_, Some((_, false))) => self.say("TOIL starts from positive examples only, and this is a negative."),
            (None, None) => self.say("Put the cursor on a positive example or a metarule to trace it."),
        }
    }

    fn metarule_at_cursor(&mut self) -> Option<String> {
        let line = self.editor()?.line().to_owned();
        let problem = &self.bench.subject.as_ref()?.problem;
        let entry = crate::syntax::read_metarules(problem.terms(), problem.operators(), &line).entries.pop()?;
        Some(match &entry.metarule {
            Metarule::Open => crate::syntax::OPEN_PUNCH.into(),
            Metarule::General(general) => general_text(problem.terms(), general),
            Metarule::Sort(rule) => metarule_text(problem.terms(), problem.operators(), rule),
        })
    }

    pub(super) fn filter_by_example(&mut self) {
        let filter = self.bench.log.filter.clone();
        let example = self.example_here().map(|(example, _)| example).filter(|_| filter.example.is_none());
        self.set_filter(Filter { example, ..filter });
    }

    pub(super) fn show_outcomes(&mut self) {
        let log = &self.bench.log;
        let entry = |row, count: u64, outcome| {
            Entry::new(
                row,
                Row::new(Role::Muted, grouped(count)),
                Intent::Filter(Filter { outcome, ..log.filter.clone() }),
            )
        };
        let outcomes = Outcome::ALL.map(|outcome| {
            let (role, sign) = describe::mark(outcome);
            entry(
                Row::new(role, format!("{sign} ")).with(Role::Text, outcome.name()),
                log.tally[outcome],
                Some(outcome),
            )
        });
        let entries =
            std::iter::once(entry(Row::plain("  any outcome"), log.tally.total(), None)).chain(outcomes).collect();
        self.dialogs.push(Dialog::new(Purpose::Pick, "Filter the log by outcome", entries));
    }

    pub(super) fn show_metarule_filters(&mut self) {
        let (bench, mut texts) = (&self.bench, Vec::new());
        if let Some(problem) = bench.log.subject.as_ref().map(|subject| &subject.problem) {
            texts.extend(problem.generals.iter().map(|general| general_text(problem.terms(), general)));
        }
        texts.extend(bench.results.iter().flat_map(|results| results.metarules.clone()));
        let entry = |row, metarule| {
            Entry::new(row, Row::default(), Intent::Filter(Filter { metarule, ..bench.log.filter.clone() }))
        };
        let each = texts.into_iter().map(|text| entry(Row::default().code(&text), Some(text)));
        let entries = std::iter::once(entry(Row::plain("any metarule"), None)).chain(each).collect();
        self.dialogs.push(Dialog::new(Purpose::Pick, "Filter the log by metarule", entries));
    }
}
