//! A short search on one example, for explaining it.

use std::ops::ControlFlow::{self, Continue};

use super::candidates::Candidates;
use super::specialise::{Grounding, Sink, vl_specialise};
use crate::engine::Stop;
use crate::learn::Outcome;
use crate::learn::lift::lift_terms;
use crate::learn::star::Star;
use crate::logic::{General, Rule, Term};

const ATTEMPTS: u32 = 200_000;
const CLAUSES: usize = 200;

struct Sketch<'a, 'p> {
    star: &'a Star<'p>,
    attempts: u32,
    clauses: Vec<Rule>,
}

/// Some of the fully-connected clauses of this shape that prove `example` from B*, consistent or
/// not.
pub(in crate::learn) fn connected_clauses(
    star: &Star,
    general: &General,
    example: Term,
) -> Result<Vec<Rule>, Stop> {
    let mut sketch = Sketch { star, attempts: 0, clauses: Vec::new() };
    if star.terms.functor(example).is_some_and(|functor| general.head.admits(functor)) {
        vl_specialise(Candidates::new(star, true, false), &general.body, example, &mut sketch)?;
    }
    Ok(sketch.clauses)
}

impl Sink for Sketch<'_, '_> {
    fn attempt(&mut self, _: &Grounding, _: Outcome) {
        self.attempts += 1;
    }

    fn is_spent(&self) -> bool {
        self.attempts > ATTEMPTS || self.clauses.len() == CLAUSES
    }

    fn connected(&mut self, grounding: &Grounding) -> Result<ControlFlow<()>, Stop> {
        let clause = lift_terms(self.star.terms, &grounding.literals).0.canonical(self.star.terms);
        self.attempts += 1;
        self.clauses.extend((!self.clauses.contains(&clause)).then_some(clause));
        Ok(Continue(()))
    }
}
