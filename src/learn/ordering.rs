//! Putting a clause's body in an order that Prolog can run.

use crate::engine::Stop;

use crate::learn::constants::ROWS_FOR_EACH_EXAMPLE;
use crate::learn::star::{Star, Status};
use crate::logic::{Literal, Rule, Term};
use crate::problem::Flow;

/// An order of the body in which each literal, called with what is bound by then, gives the atom it
/// has in one known proof. `witness` holds that proof's value for each variable.
///
/// Checks come first and recursive calls last, so that those are ground where they can be.
/// Otherwise data flows from first arguments onwards, avoiding costly directions. Ties go by the
/// canonical order of `shape`, which is the clause or its metarule.
pub(crate) fn executable_order(
    star: &Star,
    clause: &Rule,
    witness: &[Term],
    shape: &Rule,
) -> Result<Vec<usize>, Stop> {
    order_for_call(star, clause, witness, shape, star.settings.functional)
}

/// A function's clause in an order that works its output out from its inputs, and does not only
/// check it.
pub(crate) fn in_forward_order(star: &Star, clause: &Rule, witness: &[Term]) -> Result<Rule, Stop> {
    Ok(clause.reordered(order_for_call(star, clause, witness, clause, true)?))
}

/// [`executable_order`], for a call that leaves the head's last argument free if `frees_last`.
fn order_for_call(
    star: &Star,
    clause: &Rule,
    witness: &[Term],
    shape: &Rule,
    frees_last: bool,
) -> Result<Vec<usize>, Stop> {
    let (mut pending, tests): (Vec<usize>, Vec<usize>) = shape
        .canonical_order(star.terms)
        .into_iter()
        .partition(|&index| clause.body[index].is_call());
    let mut order = Vec::new();
    let modes = &star.problem.modes;
    let mut bindings = clause.unbound();
    // The head's arguments are bound at the start, except for its outputs.
    let mut given = clause.head.pattern(witness);
    if let [_, .., output] = &mut given[..]
        && frees_last
    {
        *output = Term::FREE;
    }
    for (position, term) in given.iter_mut().enumerate() {
        let is_output = clause
            .head
            .functor()
            .is_some_and(|functor| modes.of(functor, position).flow == Flow::Out);
        if is_output {
            *term = Term::FREE;
        }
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
        let next = if pending.len() > 1 {
            next_call(star, clause, witness, &bindings, &ranked)?
        } else {
            ranked[0]
        };
        clause.body[next].bind(&clause.body[next].pattern(witness), &mut bindings);
        pending.retain(|&index| index != next);
        order.push(next);
    }
    // A negation or a comparison goes after every call to the background, and after every call that
    // shares a variable with it that the head lacks.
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

/// The first of the `ranked` calls that, under `bindings`, gives its atom in the witness's proof
/// without a fault. Failing that, it is the one with the mildest fault, or else simply the first.
fn next_call(
    star: &Star,
    clause: &Rule,
    witness: &[Term],
    bindings: &[Term],
    ranked: &[usize],
) -> Result<usize, Stop> {
    let mut best = ranked[0];
    let mut best_status = Status::Unusable;
    for &index in ranked {
        let literal = &clause.body[index];
        let Some(functor) = literal.functor() else { continue };
        let pattern = literal.pattern(bindings);
        let mut atoms = Vec::new();
        star.select_positives(functor, &pattern, &mut atoms);
        let status = star.oracle.call(functor, &pattern, &mut atoms)?.max(Status::Impure);
        if status < best_status && atoms.contains(&literal.to_term(star.terms, witness)) {
            best = index;
            best_status = status;
        }
        if best_status == Status::Impure {
            break;
        }
    }
    Ok(best)
}

/// How soon a body literal should be called, given what is bound. The best come first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum CallRank {
    /// A ground call to a predicate that is definite or has one argument.
    LogicalCheck,
    FirstArgumentBound,
    LaterArgumentBound,
    /// A call of a table that would give this many rows, which are too many for each example.
    ManyRows(u64),
    /// Any other ground call to the background.
    ImpureCheck,
    GroundRecursion,
    RecursionOnFirstArgument,
    RecursionOnLaterArgument,
    CostlyDirection,
    NothingBound,
}

fn rank(star: &Star, clause: &Rule, index: usize, bindings: &[Term]) -> CallRank {
    let literal = &clause.body[index];
    let pattern = literal.pattern(bindings);
    let is_recursive = literal.functor().is_some_and(|functor| star.leads_to_target(functor));
    // A check such as `\=` would give a query with unbound arguments the wrong answer, unless it
    // waits.
    let is_logical = literal
        .functor()
        .is_some_and(|functor| functor.arity == 1 || star.problem.database.is_definite(functor));
    let first_bound = pattern.iter().position(|&term| term != Term::FREE);
    let is_ground = !pattern.contains(&Term::FREE);
    let is_costly =
        |position| star.oracle.high_cost(literal.functor().as_slice(), position).is_some();
    let table = literal.functor().and_then(|functor| star.oracle.table(functor));
    let rows = table.map_or(0, |facts| facts.effort(&pattern));
    match first_bound {
        _ if is_ground && is_recursive => CallRank::GroundRecursion,
        _ if is_ground && is_logical => CallRank::LogicalCheck,
        _ if is_ground => CallRank::ImpureCheck,
        None => CallRank::NothingBound,
        Some(0) if is_recursive => CallRank::RecursionOnFirstArgument,
        Some(_) if is_recursive => CallRank::RecursionOnLaterArgument,
        Some(_) if rows > ROWS_FOR_EACH_EXAMPLE as u64 => CallRank::ManyRows(rows),
        Some(0) => CallRank::FirstArgumentBound,
        Some(position) if is_costly(position) => CallRank::CostlyDirection,
        Some(_) => CallRank::LaterArgumentBound,
    }
}

/// Reorders a clause as a reader expects it: each call starts from the head's inputs or from an
/// earlier call. This applies only to a clause over tables of facts with no declared inputs, where
/// any order runs. Any other clause is returned as it is.
pub(crate) fn in_reading_order(star: &Star, clause: &Rule) -> Rule {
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
        let backward_with = |index: usize| {
            Rule::backward_calls(&clause.reordered(order.iter().copied().chain([index])))
        };
        let next =
            (0..pending.len()).min_by_key(|&place| backward_with(pending[place])).unwrap_or(0);
        order.push(pending.remove(next));
    }
    let reordered = clause.reordered(order.into_iter().chain(tests));
    if Rule::backward_calls(&reordered) < Rule::backward_calls(clause) {
        reordered
    } else {
        clause.clone()
    }
}
