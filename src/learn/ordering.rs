//! Putting a clause's body in an order that Prolog can run.

use crate::engine::Stop;
use crate::learn::cost::backward_calls;
use crate::learn::star::{Star, Status};
use crate::logic::{Literal, Rule, Term};
use crate::problem::Flow;

/// An order of the body in which each literal, called with what is bound by then, gives the atom it
/// has in one known proof. `witness` holds that proof's value for each variable.
///
/// Checks come first and recursive calls last, so that those are ground where they can be.
/// Otherwise data flows from first arguments onwards, avoiding directions that are dear. Ties go by
/// the canonical order of `shape`, which is the clause or its metarule.
pub(in crate::learn) fn executable_order(
    star: &Star,
    clause: &Rule,
    witness: &[Term],
    shape: &Rule,
) -> Result<Vec<usize>, Stop> {
    let (mut pending, mut order) = (shape.canonical_order(star.terms), Vec::new());
    let tests: Vec<usize> =
        pending.iter().copied().filter(|&index| !clause.body[index].is_call()).collect();
    pending.retain(|index| clause.body[*index].is_call());
    let mut bindings = clause.unbound();
    let mut given = clause.head.pattern(witness);
    if let [_, .., output] = &mut given[..]
        && star.settings.functional
    {
        *output = Term::FREE;
    }
    let modes = &star.problem.modes;
    for (position, term) in given.iter_mut().enumerate() {
        let is_output = clause
            .head
            .functor()
            .is_some_and(|functor| modes.of(functor, position).flow == Flow::Out);
        *term = if is_output { Term::FREE } else { *term };
    }
    clause.head.bind(&given, &mut bindings);
    while !pending.is_empty() {
        let mut ranked: Vec<usize> = pending.to_vec();
        ranked.sort_by_cached_key(|&index| rank(star, clause, index, &bindings));
        let has_inputs = |&index: &usize| {
            clause.body[index].functor().is_none_or(|functor| {
                modes.may_call(functor, &clause.body[index].pattern(&bindings))
            })
        };
        if ranked.iter().any(has_inputs) {
            ranked.retain(has_inputs);
        }
        let mut best = (Status::Unusable, ranked[0]);
        for &index in ranked.iter().take_while(|_| pending.len() > 1) {
            let (literal, mut atoms) = (&clause.body[index], Vec::new());
            let Some(functor) = literal.functor() else { continue };
            let pattern = literal.pattern(&bindings);
            star.select_positives(functor, &pattern, &mut atoms);
            let status = star.oracle.call(functor, &pattern, &mut atoms)?.max(Status::Impure);
            if status < best.0 && atoms.contains(&literal.to_term(star.terms, witness)) {
                best = (status, index);
            }
            if best.0 == Status::Impure {
                break;
            }
        }
        clause.body[best.1].bind(&clause.body[best.1].pattern(witness), &mut bindings);
        pending.retain(|index| *index != best.1);
        order.push(best.1);
    }
    // A negation or a comparison waits for every call that has one of its variables, and then for
    // the background's.
    for test in tests {
        let is_needed = |&index: &usize| {
            let literal = &clause.body[index];
            let gives_variable = literal
                .args
                .iter()
                .any(|arg| clause.body[test].args.contains(arg) && !clause.head.args.contains(arg));
            gives_variable || literal.functor().is_none_or(|functor| !star.leads_to_target(functor))
        };
        order.insert(order.iter().rposition(is_needed).map_or(0, |last| last + 1), test);
    }
    Ok(order)
}

/// Lower goes earlier.
fn rank(star: &Star, clause: &Rule, index: usize, bindings: &[Term]) -> u8 {
    let literal = &clause.body[index];
    let pattern = literal.pattern(bindings);
    let is_recursive = literal.functor().is_some_and(|functor| star.leads_to_target(functor));
    // A check such as `\=` would give a query with unbound arguments the wrong answer, unless it
    // waits.
    let is_logical = literal
        .functor()
        .is_some_and(|functor| functor.arity == 1 || star.problem.database.is_definite(functor));
    match (pattern.iter().position(|&term| term != Term::FREE), pattern.contains(&Term::FREE)) {
        (_, false) if is_recursive => 4,
        (_, false) if is_logical => 0,
        (_, false) => 3,
        (None, _) => 8,
        (Some(0), _) if is_recursive => 5,
        (Some(_), _) if is_recursive => 6,
        (Some(0), _) => 1,
        (Some(position), _)
            if star.oracle.high_cost(literal.functor().as_slice(), position).is_some() =>
        {
            7
        }
        (Some(_), _) => 2,
    }
}

/// The order in which a reader expects a clause over tables of facts, where any order runs: each
/// call starts from the head's inputs or from an earlier call. Any other clause is left as it is.
pub(in crate::learn) fn in_reading_order(star: &Star, clause: &Rule) -> Rule {
    let is_table = |literal: &Literal| {
        literal.functor().is_some_and(|functor| star.oracle.table(functor).is_some())
    };
    let has_modes = |literal: &Literal| {
        literal.functor().is_some_and(|functor| {
            !star.problem.modes.may_call(functor, &vec![Term::FREE; literal.args.len()])
        })
    };
    let (mut pending, tests): (Vec<usize>, Vec<usize>) =
        (0..clause.body.len()).partition(|&index| clause.body[index].is_call());
    if !pending
        .iter()
        .all(|&index| is_table(&clause.body[index]) && !has_modes(&clause.body[index]))
    {
        return clause.clone();
    }
    let mut order = Vec::new();
    while !pending.is_empty() {
        let backward_with =
            |index: usize| backward_calls(&clause.reordered(order.iter().copied().chain([index])));
        let next =
            (0..pending.len()).min_by_key(|&place| backward_with(pending[place])).unwrap_or(0);
        order.push(pending.remove(next));
    }
    let reordered = clause.reordered(order.into_iter().chain(tests));
    if backward_calls(&reordered) < backward_calls(clause) { reordered } else { clause.clone() }
}
