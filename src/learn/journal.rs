//! Attempts by the searches that work on clauses, where TOIL's own works on ground atoms.

use super::toil::Use;
use super::{Attempt, Observer, Outcome, Tally, Via};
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
        for (new, old) in clause
            .literals()
            .zip([&self.clause.head].into_iter().chain(order.iter().map(|&index| &self.clause.body[index])))
        {
            new.bind(&old.pattern(&self.values), &mut values);
        }
        Witnessed { clause, values, example: self.example }
    }
}

/// Counts attempts, and offers them to the observer.
pub(super) struct Journal<'a> {
    pub(super) terms: &'a Terms,
    pub(super) observer: &'a dyn Observer,
    pub(super) tally: Tally,
}

impl Journal<'_> {
    pub(super) fn note(&mut self, via: Via, outcome: Outcome, negative: Option<Term>, found: &Witnessed) {
        self.tally.0[outcome as usize] += 1;
        self.observer.attempt(outcome, &self.tally, &|| self.record(via, outcome, negative, found));
    }

    /// The attempt last noted.
    pub(super) fn record(&self, via: Via, outcome: Outcome, negative: Option<Term>, found: &Witnessed) -> Attempt {
        let Witnessed { clause, values, example } = found;
        let used = |(&term, variable): (&Term, u8)| {
            let count =
                |args: &mut dyn Iterator<Item = Arg>| args.filter(|&arg| arg == Arg::Universal(variable)).count() as u8;
            let in_head = count(&mut clause.head.args.iter().copied());
            Use { term, in_head, in_body: count(&mut clause.args()) - in_head }
        };
        Attempt {
            number: self.tally.total(),
            via,
            example: *example,
            literals: clause.literals().map(|literal| literal.to_term(self.terms, values)).collect(),
            buffer: values.iter().zip(0..).map(used).collect(),
            literals_left: 0,
            places_left: 0,
            outcome,
            negative,
            clause: Some(clause.clone().into()),
        }
    }
}
