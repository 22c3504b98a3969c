//! Putting a clause's body in an order that Prolog can run.

use super::star::{Star, Status};
use crate::engine::Stop;
use crate::logic::{Arg, Literal, Rule, Term};

/// An order of the body in which each literal, called with what is bound by then, gives the atom it has in one
/// known proof. `witness` holds that proof's value for each variable.
///
/// Checks come first and recursive calls last, so that those are ground where they can be. Otherwise data flows
/// from first arguments onwards, avoiding directions that are dear. Ties go by the canonical order of `shape`,
/// which is the clause or its metarule.
pub(super) fn executable_order(star: &Star, clause: &Rule, witness: &[Term], shape: &Rule) -> Result<Vec<usize>, Stop> {
    let (mut pending, mut order) = (shape.canonical_order(star.terms), Vec::new());
    let mut bindings = clause.unbound();
    clause.head.bind(&clause.head.pattern(witness), &mut bindings);
    while !pending.is_empty() {
        let mut ranked: Vec<usize> = pending.to_vec();
        ranked.sort_by_cached_key(|&index| rank(star, clause, index, &bindings));
        let mut best = (Status::Unusable, ranked[0]);
        for &index in ranked.iter().take_while(|_| pending.len() > 1) {
            let (literal, mut atoms) = (&clause.body[index], Vec::new());
            let Some(functor) = literal.functor() else { continue };
            let status = star.call(functor, &literal.pattern(&bindings), &mut atoms)?.max(Status::Impure);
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
    let is_recursive = literal.functor().is_some_and(|functor| star.is_target(functor));
    match pattern.iter().position(|&term| term != Term::FREE) {
        _ if !pattern.contains(&Term::FREE) => {
            if is_recursive {
                3
            } else {
                0
            }
        }
        None => 7,
        Some(position) if is_recursive => {
            if position == 0 {
                4
            } else {
                5
            }
        }
        Some(0) => 1,
        Some(position) if star.oracle.dear(literal.functor().as_slice(), position).is_some() => 6,
        Some(_) => 2,
    }
}

/// The literals of `clause` whose first argument nothing before them binds.
pub(super) fn backward_calls(clause: &Rule) -> usize {
    let is_backward = |&(index, literal): &(usize, &Literal)| {
        let is_new = |arg: &Arg| {
            arg.variable().is_some() && clause.literals().take(index + 1).all(|earlier| !earlier.args.contains(arg))
        };
        literal.args.first().is_some_and(is_new)
    };
    clause.body.iter().enumerate().filter(is_backward).count()
}
