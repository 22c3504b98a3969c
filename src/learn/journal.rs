//! A run's record of itself: its attempts, which it offers to the observer, and the time of each
//! stage.

use std::time::{Duration, Instant};

use super::coverage::{Counts, Program};
use super::events::{Attempt, Observer, Outcome, Stage, Tally, Use, Via};
use crate::logic::{Arg, Rule, Term, Terms};

/// A clause, and its variables' values in the proof of an example.
#[derive(Clone)]
pub(super) struct Witnessed {
    pub(super) clause: Rule,
    pub(super) values: Vec<Term>,
    pub(super) example: Term,
}

impl Witnessed {
    /// With its body in the given order.
    pub(super) fn reordered(&self, order: &[usize]) -> Witnessed {
        let clause = self.clause.reordered(order.iter().copied());
        let mut values = clause.unbound().to_vec();
        let before = [&self.clause.head]
            .into_iter()
            .chain(order.iter().map(|&index| &self.clause.body[index]));
        for (new, old) in clause.literals().zip(before) {
            new.bind(&old.pattern(&self.values), &mut values);
        }
        Witnessed { clause, values, example: self.example }
    }
}

/// An attempt's clause, a negative that it proves, and how many examples it proves.
type Description = (Witnessed, Option<Term>, Option<Counts>);

pub(super) struct Journal<'a> {
    terms: &'a Terms,
    pub(super) observer: &'a dyn Observer,
    pub(super) tally: Tally,
    pub(super) timings: Vec<(Stage, Duration)>,
    /// The stage under way, when it began, and how long the observer had held the run by then.
    pub(super) current: Option<(Stage, Instant, Duration)>,
    /// The steps since the best program was found, and those after which the search gives up.
    pub(super) waited: (u64, u64),
    /// The time that the stages had taken when the best program was found.
    pub(super) best_after: Option<Duration>,
}

impl<'a> Journal<'a> {
    pub(super) fn new(terms: &'a Terms, observer: &'a dyn Observer) -> Self {
        Journal {
            terms,
            observer,
            tally: Tally::default(),
            timings: Vec::new(),
            current: None,
            waited: (0, 1),
            best_after: None,
        }
    }

    /// Ends the stage under way, and begins another.
    pub(super) fn enter(&mut self, stage: Stage) {
        self.leave();
        self.observer.progress(
            stage,
            self.waited.0.min(self.waited.1) as usize,
            self.waited.1 as usize,
        );
        self.current = Some((stage, Instant::now(), self.observer.held()));
    }

    pub(super) fn leave(&mut self) {
        let Some((stage, began, held)) = self.current.take() else { return };
        let time = began.elapsed().saturating_sub(self.observer.held() - held);
        match self.timings.iter_mut().find(|timing| timing.0 == stage) {
            Some(timing) => timing.1 += time,
            None => self.timings.push((stage, time)),
        }
    }

    /// Tells the observer of a program that is better than any before it.
    pub(super) fn note_better(&mut self, program: &Program) {
        self.enter(Stage::Reduce);
        self.best_after = Some(self.timings.iter().map(|timing| timing.1).sum());
        self.observer.better(&program.clauses, program.coverage.counts());
    }

    pub(super) fn note(
        &mut self,
        via: Via,
        outcome: Outcome,
        negative: Option<Term>,
        found: &Witnessed,
    ) {
        self.note_lazily(via, outcome, &|| (found.clone(), negative, None));
    }

    /// Counts an attempt. `describe` is called only if the observer wants the attempt.
    pub(super) fn note_lazily(
        &mut self,
        via: Via,
        outcome: Outcome,
        describe: &dyn Fn() -> Description,
    ) {
        self.tally.0[outcome as usize] += 1;
        self.observer.attempt(outcome, &self.tally, &|| {
            let (found, negative, proved) = describe();
            Attempt { proved, ..self.record(via, outcome, negative, &found) }
        });
    }

    pub(super) fn report_tally(&self) {
        self.observer.tally(&self.tally);
    }

    /// The attempt last noted.
    pub(super) fn record(
        &self,
        via: Via,
        outcome: Outcome,
        negative: Option<Term>,
        found: &Witnessed,
    ) -> Attempt {
        let Witnessed { clause, values, example } = found;
        let used = |(&term, variable): (&Term, u8)| {
            let in_head =
                clause.head.args.iter().filter(|&&arg| arg == Arg::Universal(variable)).count();
            Use {
                term,
                in_head: in_head as u8,
                in_body: (clause.uses(Arg::Universal(variable)) - in_head) as u8,
            }
        };
        Attempt {
            number: self.tally.total(),
            via,
            example: *example,
            literals: clause
                .literals()
                .map(|literal| literal.to_term(self.terms, values))
                .collect(),
            buffer: values.iter().zip(0..).map(used).collect(),
            literals_left: 0,
            places_left: 0,
            outcome,
            negative,
            proved: None,
            clause: Some(clause.clone().into()),
        }
    }
}
