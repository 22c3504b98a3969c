//! Unfolding a background predicate that calls one of the program's: a target, or one that it is
//! passed.
//!
//! Cut and negation are passed over, which can only give more proofs. Each program found is then
//! run for real.

use super::prover::{Cells, End, Goal, Prover, Rest, Way};
use crate::engine::{Cell, Halt, split_clause};
use crate::learn::star::Status;
use crate::logic::{Functor, Term, atom};

/// The most answers taken from one first-order goal.
const ANSWERS: usize = 64;

impl Prover<'_, '_> {
    pub(super) fn unfold(
        &mut self,
        goal: Cell,
        call: u32,
        rest: Rest,
    ) -> Result<Option<Rest>, End> {
        let (star, goal, first) = (self.context.star, self.heap.resolve(goal), self.ways.len());
        let functor = self.heap.principal(goal);
        let args: Cells =
            (0..functor.arity as usize).map(|position| self.heap.arg(goal, position)).collect();
        match (functor.name, &args[..]) {
            (atom::TRUE | atom::CUT, []) | (atom::NOT, [_]) => return Ok(Some(rest)),
            (atom::COMMA | atom::ARROW | atom::SOFT_ARROW, &[before, after]) => {
                let rest = self.push(Goal::Background(after, call), rest);
                return Ok(Some(self.push(Goal::Background(before, call), rest)));
            }
            // Each branch is the body of a clause whose head takes it from the disjunction.
            (atom::SEMICOLON, [_, _]) => {
                let either = star.terms.compound(atom::SEMICOLON, &[Term::var(0), Term::var(1)]);
                self.ways.extend([0, 1].map(|branch| {
                    Way::Unfold(
                        goal,
                        star.terms.compound(atom::NECK, &[either, Term::var(branch)]),
                        call,
                    )
                }));
            }
            (atom::CALL, &[Cell::Ground(name), ref more @ ..])
                if self.is_own(Functor::new(name, more.len())) =>
            {
                return self.call(
                    Functor::new(name, more.len()),
                    more.into(),
                    Some(call),
                    rest,
                    false,
                );
            }
            (atom::CALL, &[Cell::Ground(name), ref more @ ..])
                if star.terms.functor(name).is_some_and(|own| own.arity == 0) =>
            {
                let goal = self.heap.build(name, more);
                return self.unfold(goal, call, rest);
            }
            _ if self.is_own(functor) => return self.call(functor, args, Some(call), rest, false),
            _ if star.oracle.higher_order.contains_key(&functor)
                || star.problem.dependents.contains(&functor) =>
            {
                self.ways.extend(
                    star.problem
                        .database
                        .definition(functor)
                        .iter()
                        .map(|&clause| Way::Unfold(goal, clause, call)),
                );
            }
            _ => {
                let (pattern, mut atoms) = (self.pattern(&args)?, Vec::new());
                if star.oracle.knows(functor) {
                    let is_partial = args
                        .iter()
                        .zip(&pattern)
                        .any(|pair| matches!(pair, (Cell::Struct(_), &Term::FREE)));
                    let status = star.oracle.call(functor, &pattern, &mut atoms)?;
                    // What is known of the call serves, unless it left out answers that a partial
                    // term may need.
                    if !is_partial && status != Status::NotGround || status == Status::Complete {
                        self.ways.extend(
                            atoms
                                .into_iter()
                                .take(ANSWERS)
                                .map(|atom| Way::Unfold(goal, atom, call)),
                        );
                        return self.choose(first, rest);
                    }
                }
                let solutions = star.oracle.run(self.heap.freeze(goal)?, ANSWERS);
                if let Some(Halt::Stopped(stop)) = solutions.halt {
                    return Err(stop.into());
                }
                self.context.spend(solutions.inferences);
                self.ways.extend(
                    solutions.answers.into_iter().map(|answer| Way::Unfold(goal, answer, call)),
                );
            }
        }
        self.choose(first, rest)
    }

    pub(super) fn resolve(
        &mut self,
        goal: Cell,
        clause: Term,
        call: u32,
        rest: Rest,
    ) -> Result<Option<Rest>, End> {
        let (head, body) = split_clause(self.context.star.terms, clause);
        let copy = self.heap.thaw(self.context.star.terms.compound(atom::NECK, &[head, body]))?;
        Ok(self
            .heap
            .unify(goal, self.heap.arg(copy, 0))?
            .then(|| self.push(Goal::Background(self.heap.arg(copy, 1), call), rest)))
    }
}
