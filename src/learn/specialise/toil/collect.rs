//! Collecting the clauses of a short search on one example, to explain why it is not proved.

use std::ops::ControlFlow::{self, Continue};

use super::candidates::Candidates;
use super::specialise::{Sink, vl_specialise};
use crate::engine::Stop;
use crate::learn::Outcome;
use crate::learn::constants::toil::{MAX_ATTEMPTS, MAX_CLAUSES};
use crate::learn::lift::lift_terms;
use crate::learn::specialise::toil::grounding::Grounding;
use crate::learn::star::Star;
use crate::logic::{General, Rule, Term};

/// A sink that keeps each distinct clause, without testing its consistency.
struct ClauseCollector<'a, 'p> {
    star: &'a Star<'p>,
    attempts: u32,
    clauses: Vec<Rule>,
}

/// Some of the fully-connected clauses of this shape that prove `example` from B*, consistent or
/// not.
pub(crate) fn connected_clauses(
    star: &Star,
    general: &General,
    example: Term,
) -> Result<Vec<Rule>, Stop> {
    let mut collector = ClauseCollector { star, attempts: 0, clauses: Vec::new() };
    if star.terms.functor(example).is_some_and(|functor| general.head.admits(functor)) {
        vl_specialise(Candidates::new(star, true, false), &general.body, example, &mut collector)?;
    }
    Ok(collector.clauses)
}

impl Sink for ClauseCollector<'_, '_> {
    fn attempt(&mut self, _: &Grounding, _: Outcome) {
        self.attempts += 1;
    }

    fn should_stop(&self) -> bool {
        self.attempts > MAX_ATTEMPTS || self.clauses.len() == MAX_CLAUSES
    }

    fn connected(&mut self, grounding: &Grounding) -> Result<ControlFlow<()>, Stop> {
        let clause = lift_terms(self.star.terms, &grounding.literals).0.canonical(self.star.terms);
        self.attempts += 1;
        if !self.clauses.contains(&clause) {
            self.clauses.push(clause);
        }
        Ok(Continue(()))
    }
}
