//! A run's record of itself: its attempts, which it offers to the observer, and the time of each
//! stage.

use std::time::{Duration, Instant};

use super::coverage::{Counts, Program};
use super::events::{Attempt, Observer, Outcome, Stage, Tally, Use, Via};
use crate::learn::events::Refusal;
use crate::logic::{Arg, Rule, Term, Terms};

/// A clause with a witness: an example, and the value of each variable in that example's proof.
#[derive(Clone)]
pub(crate) struct Witnessed {
    pub(crate) clause: Rule,
    pub(crate) values: Vec<Term>,
    pub(crate) example: Term,
}

impl Witnessed {
    /// The same clause and witness, with the body in the given order and the variables renumbered.
    pub(crate) fn reordered(&self, order: &[usize]) -> Witnessed {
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

/// What an observer may be told of an attempt beside its outcome. The fields are as in [`Attempt`].
pub(crate) struct Details {
    pub(crate) found: Witnessed,
    pub(crate) negative: Option<Term>,
    pub(crate) proved: Option<Counts>,
    pub(crate) refusal: Option<Refusal>,
}

impl From<Witnessed> for Details {
    fn from(found: Witnessed) -> Details {
        Details { found, negative: None, proved: None, refusal: None }
    }
}

/// Counts a run's attempts, times its stages, and passes both on to the observer.
pub(crate) struct Journal<'a> {
    terms: &'a Terms,
    pub(crate) observer: &'a dyn Observer,
    pub(crate) tally: Tally,
    pub(crate) timings: Vec<(Stage, Duration)>,
    /// The stage under way, when it began, and how long the observer had paused the run by then.
    pub(crate) current: Option<(Stage, Instant, Duration)>,
    /// The steps since the cost last fell, and the number at which the search gives up. The
    /// observer gets these as the progress of a stage.
    pub(crate) waited: (u64, u64),
    /// The time that the stages had taken when the best program was found.
    pub(crate) best_after: Option<Duration>,
}

impl<'a> Journal<'a> {
    pub(crate) fn new(terms: &'a Terms, observer: &'a dyn Observer) -> Self {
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
    pub(crate) fn enter(&mut self, stage: Stage) {
        self.leave();
        let (waited, patience) = self.waited;
        self.observer.progress(stage, waited.min(patience) as usize, patience as usize);
        self.current = Some((stage, Instant::now(), self.observer.held()));
    }

    /// Ends the stage under way, and adds its time, less any pause, to `timings`.
    pub(crate) fn leave(&mut self) {
        let Some((stage, began, held)) = self.current.take() else { return };
        let time = began.elapsed().saturating_sub(self.observer.held() - held);
        match self.timings.iter_mut().find(|timing| timing.0 == stage) {
            Some(timing) => timing.1 += time,
            None => self.timings.push((stage, time)),
        }
    }

    /// Tells the observer of a program that is better than any before it.
    pub(crate) fn note_better(&mut self, program: &Program) {
        self.enter(Stage::Reduce);
        self.best_after = Some(self.timings.iter().map(|timing| timing.1).sum());
        self.observer.better(&program.clauses, program.coverage.counts());
    }

    /// Counts an attempt and offers it to the observer. `negative` is one that the clause proves.
    pub(crate) fn note(
        &mut self,
        via: Via,
        outcome: Outcome,
        negative: Option<Term>,
        found: &Witnessed,
    ) {
        self.observer.tried(via, Some((&found.clause.head, [&found.clause.body, &[]])));
        self.note_lazily(via, outcome, &|| Details { negative, ..found.clone().into() });
    }

    /// Like [`Journal::note`], but `describe` is called only if the observer wants the attempt.
    pub(crate) fn note_lazily(
        &mut self,
        via: Via,
        outcome: Outcome,
        describe: &dyn Fn() -> Details,
    ) {
        self.tally.0[outcome as usize] += 1;
        self.observer.attempt(outcome, &self.tally, &|| {
            let Details { found, negative, proved, refusal } = describe();
            Attempt { proved, refusal, ..self.record(via, outcome, negative, &found) }
        });
    }

    pub(crate) fn report_tally(&self) {
        self.observer.tally(&self.tally);
    }

    /// Builds the [`Attempt`] for the attempt that was noted last.
    pub(crate) fn record(
        &self,
        via: Via,
        outcome: Outcome,
        negative: Option<Term>,
        found: &Witnessed,
    ) -> Attempt {
        let Witnessed { clause, values, example } = found;
        let used = |(&term, variable): (&Term, u16)| {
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
            refusal: None,
            proved: None,
            clause: Some(clause.clone().into()),
        }
    }
}
