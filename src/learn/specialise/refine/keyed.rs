//! Calls that look a fact up by its key. Two of them with the same key read the same fact.

use crate::learn::star::Star;
use crate::logic::{Arg, Literal, Rule};
use crate::problem::Flow;

/// The place of a key at which two calls of one table have the same variable.
fn shared_key(star: &Star, first: &Literal, second: &Literal) -> Option<usize> {
    let functor = second.functor().filter(|&it| first.is_call() && first.functor() == Some(it))?;
    let is_key = |&at: &usize| {
        first.args[at].variable().is_some()
            && first.args[at] == second.args[at]
            && star.types().of(functor, at).is_some_and(|column| !column.has_repeats)
    };
    (0..first.args.len()).find(is_key).filter(|_| star.oracle.table(functor).is_some())
}

/// Whether `literal` calls a fact that `body` has already, by its key, and shares a further variable
/// with that call. It would say the same with a new variable there.
pub(super) fn shares_idly(star: &Star, body: &[Literal], literal: &Literal) -> bool {
    let Some(functor) = literal.functor() else { return false };
    body.iter().any(|earlier| {
        let is_idle = |at: usize| {
            literal.args[at].variable().is_some()
                && literal.args[at] == earlier.args[at]
                && star.problem.modes.of(functor, at).flow != Flow::In
        };
        shared_key(star, earlier, literal)
            .is_some_and(|key| (0..literal.args.len()).any(|at| at != key && is_idle(at)))
    })
}

/// `clause` with each call merged into an earlier one that reads the same fact. A quantifier has
/// variables of its own, so a clause with one is left as it is.
pub(super) fn merged(star: &Star, clause: &Rule) -> Rule {
    let mut clause = clause.clone();
    let mut place = 1;
    while place < clause.body.len() && !clause.has_quantifier() {
        let later = &clause.body[place];
        let is_same_fact = |&earlier: &usize| {
            later.is_call() && shared_key(star, &clause.body[earlier], later).is_some()
        };
        match (0..place).filter(is_same_fact).find_map(|earlier| unified(&clause, earlier, place)) {
            Some(shorter) => clause = shorter,
            None => place += 1,
        }
    }
    clause.reordered(0..clause.body.len())
}

/// `clause` without its `later` call, once that is unified with the `earlier`. None if that would
/// change the head, or put a constant into another literal.
fn unified(clause: &Rule, earlier: usize, later: usize) -> Option<Rule> {
    let mut clause = clause.clone();
    for at in 0..clause.body[later].args.len() {
        let (kept, other) = (clause.body[earlier].args[at], clause.body[later].args[at]);
        let may_become = |old: Arg, new: Arg| {
            old.variable().is_some()
                && !clause.head.args.contains(&old)
                && (new.variable().is_some() || clause.uses(old) == 1)
        };
        if kept != other {
            let ways = [(other, kept), (kept, other)];
            let (old, new) = ways.into_iter().find(|&(old, new)| may_become(old, new))?;
            clause = clause.map(|it| it.map_args(|arg| if arg == old { new } else { arg }));
        }
    }
    clause.body.remove(later);
    Some(clause)
}
