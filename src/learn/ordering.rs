//! Putting a clause's body in an order that Prolog can run.

use super::star::{Star, Status};
use crate::engine::Stop;
use crate::logic::{Arg, Literal, Rule, Term};
use crate::problem::Flow;

/// An order of the body in which each literal, called with what is bound by then, gives the atom it has in one
/// known proof. `witness` holds that proof's value for each variable.
///
/// Checks come first and recursive calls last, so that those are ground where they can be. Otherwise data flows
/// from first arguments onwards, avoiding directions that are dear. Ties go by the canonical order of `shape`,
/// which is the clause or its metarule.
pub(super) fn executable_order(star: &Star, clause: &Rule, witness: &[Term], shape: &Rule) -> Result<Vec<usize>, Stop> {
    let (mut pending, mut order) = (shape.canonical_order(star.terms), Vec::new());
    let mut bindings = clause.unbound();
    let mut given = clause.head.pattern(witness);
    if let [_, .., output] = &mut given[..]
        && star.settings.functional
    {
        *output = Term::FREE;
    }
    let modes = &star.problem.modes;
    for (position, term) in given.iter_mut().enumerate() {
        let is_output = clause.head.functor().is_some_and(|functor| modes.of(functor, position).flow == Flow::Out);
        *term = if is_output { Term::FREE } else { *term };
    }
    clause.head.bind(&given, &mut bindings);
    while !pending.is_empty() {
        let mut ranked: Vec<usize> = pending.to_vec();
        ranked.sort_by_cached_key(|&index| rank(star, clause, index, &bindings));
        let has_inputs = |&index: &usize| {
            clause.body[index]
                .functor()
                .is_none_or(|functor| modes.may_call(functor, &clause.body[index].pattern(&bindings)))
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
    Ok(order)
}

/// Lower goes earlier.
fn rank(star: &Star, clause: &Rule, index: usize, bindings: &[Term]) -> u8 {
    let literal = &clause.body[index];
    let pattern = literal.pattern(bindings);
    let is_recursive = literal.functor().is_some_and(|functor| star.leads_to_target(functor));
    // A check such as `\=` would give a query with unbound arguments the wrong answer, unless it waits.
    let is_logical =
        literal.functor().is_some_and(|functor| functor.arity == 1 || star.problem.database.is_definite(functor));
    match (pattern.iter().position(|&term| term != Term::FREE), pattern.contains(&Term::FREE)) {
        (_, false) if is_recursive => 4,
        (_, false) if is_logical => 0,
        (_, false) => 3,
        (None, _) => 8,
        (Some(0), _) if is_recursive => 5,
        (Some(_), _) if is_recursive => 6,
        (Some(0), _) => 1,
        (Some(position), _) if star.oracle.dear(literal.functor().as_slice(), position).is_some() => 7,
        (Some(_), _) => 2,
    }
}

/// The literals of `rule` that go against the flow from first arguments to last: their first argument is neither an
/// input of the head nor in an earlier literal.
pub(super) fn backward_calls(rule: &Rule) -> usize {
    let inputs = rule
        .head
        .args
        .split_last()
        .filter(|(_, inputs)| !inputs.is_empty())
        .map_or(&rule.head.args[..], |(_, inputs)| inputs);
    let is_backward = |&(index, literal): &(usize, &Literal)| {
        let is_known = |arg: &Arg| {
            arg.variable().is_none()
                || inputs.contains(arg)
                || rule.body[..index].iter().any(|earlier| earlier.args.contains(arg))
        };
        !literal.args.first().is_none_or(is_known)
    };
    rule.body.iter().enumerate().filter(is_backward).count()
}
