//! Unfolding a background predicate that calls one of the program's: a target, or one that it is
//! passed.
//!
//! Cut and negation are passed over, which can only give more proofs. Each program found is then
//! run for real.

use super::prover::{Branch, Cells, Continuation, ProofGoal, Prover, has_partial_term};
use crate::engine::{Cell, Halt, split_clause};
use crate::learn::constants::abduction::MAX_ANSWERS;
use crate::learn::specialise::abduce::context::Cutoff;
use crate::learn::star::Status;
use crate::logic::{Functor, Term, atom};

impl Prover<'_, '_> {
    /// Takes one step on a background goal that was reached from `call`. Control constructs and
    /// predicates that may call the program are interpreted here. Any other goal is run as Prolog.
    pub(super) fn unfold(
        &mut self,
        goal: Cell,
        call: u32,
        rest: Continuation,
    ) -> Result<Option<Continuation>, Cutoff> {
        let star = self.context.star;
        let goal = self.heap.resolve(goal);
        let first = self.branches.len();
        let functor = self.heap.principal(goal);
        let args: Cells =
            (0..functor.arity as usize).map(|position| self.heap.arg(goal, position)).collect();
        match (functor.name, &args[..]) {
            (atom::TRUE | atom::CUT, []) | (atom::NOT, [_]) => return Ok(Some(rest)),
            (atom::COMMA | atom::ARROW | atom::SOFT_ARROW, &[before, after]) => {
                let rest = self.push(ProofGoal::Background(after, call), rest);
                return Ok(Some(self.push(ProofGoal::Background(before, call), rest)));
            }
            // A disjunction is resolved with the clauses `(A ; B) :- A` and `(A ; B) :- B`.
            (atom::SEMICOLON, [_, _]) => {
                let either = star.terms.compound(atom::SEMICOLON, &[Term::var(0), Term::var(1)]);
                for branch in 0..2 {
                    let clause = star.terms.compound(atom::NECK, &[either, Term::var(branch)]);
                    self.branches.push(Branch::Unfold { goal, clause, call });
                }
            }
            (atom::CALL, &[Cell::Ground(name), ref more @ ..])
                if self.is_learned(Functor::new(name, more.len())) =>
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
                if star.terms.functor(name).is_some_and(|callee| callee.arity == 0) =>
            {
                let goal = self.heap.build(name, more);
                return self.unfold(goal, call, rest);
            }
            _ if self.is_learned(functor) => {
                return self.call(functor, args, Some(call), rest, false);
            }
            _ if star.oracle.higher_order.contains_key(&functor)
                || star.problem.dependents.contains(&functor) =>
            {
                self.branches.extend(
                    star.problem
                        .database
                        .definition(functor)
                        .iter()
                        .map(|&clause| Branch::Unfold { goal, clause, call }),
                );
            }
            _ => {
                let pattern = self.pattern(&args)?;
                let mut atoms = Vec::new();
                if star.oracle.knows(functor) {
                    let is_partial = has_partial_term(&args, &pattern);
                    let status = star.oracle.call(functor, &pattern, &mut atoms)?;
                    // The oracle's ground answers suffice if they are complete, or if no answer or
                    // argument is a term with variables in it.
                    if !is_partial && status != Status::NotGround || status == Status::Complete {
                        self.branches.extend(
                            atoms.into_iter().take(MAX_ANSWERS).map(|atom| Branch::Unfold {
                                goal,
                                clause: atom,
                                call,
                            }),
                        );
                        return self.choose(first, rest);
                    }
                }
                let solutions = star.oracle.run(self.heap.freeze(goal)?, MAX_ANSWERS);
                if let Some(Halt::Stopped(stop)) = solutions.halt {
                    return Err(stop.into());
                }
                self.context.spend(solutions.inferences);
                self.branches.extend(solutions.answers.into_iter().map(|answer| Branch::Unfold {
                    goal,
                    clause: answer,
                    call,
                }));
            }
        }
        self.choose(first, rest)
    }

    /// Resolves a background goal with a fresh copy of a clause or an answer.
    pub(super) fn resolve(
        &mut self,
        goal: Cell,
        clause: Term,
        call: u32,
        rest: Continuation,
    ) -> Result<Option<Continuation>, Cutoff> {
        let (head, body) = split_clause(self.context.star.terms, clause);
        let copy = self.heap.thaw(self.context.star.terms.compound(atom::NECK, &[head, body]))?;
        if !self.heap.unify(goal, self.heap.arg(copy, 0))? {
            return Ok(None);
        }
        Ok(Some(self.push(ProofGoal::Background(self.heap.arg(copy, 1), call), rest)))
    }
}
