//! The atoms of B* around a term, where some predicates answer only with further arguments bound.

use crate::engine::Stop;
use crate::learn::constants::toil::MAX_NEIGHBOURS;
use crate::learn::star::{Star, Status, with_one};
use crate::logic::{Functor, Term, Tuple};

/// Appends background atoms that mention `term`. A predicate that cannot list its atoms from `term`
/// alone is called again with terms of `known` bound as well.
///
/// Returns false if atoms may be missing, for that reason or because there were too many.
pub(crate) fn around(
    star: &Star,
    term: Term,
    known: &[Term],
    atoms: &mut Vec<Term>,
) -> Result<bool, Stop> {
    let mut is_complete = true;
    for arity in star.arities() {
        for position in 0..arity {
            let pattern = with_one(arity, position, term);
            let mut found = Vec::new();
            for functor in star.matching(&pattern, &mut found)? {
                is_complete = false;
                bind_more(star, functor, &mut pattern.clone(), 0, known, &mut found)?;
            }
            found.retain(|&atom| {
                star.terms.functor(atom).is_some_and(|functor| !star.leads_to_target(functor))
            });
            atoms.extend(found.iter().step_by(found.len().div_ceil(MAX_NEIGHBOURS).max(1)));
            is_complete &= found.len() <= MAX_NEIGHBOURS;
        }
    }
    Ok(is_complete)
}

/// Appends the answers of a predicate that could not list them all for `pattern`. It binds each
/// free argument from position `from` on to each `known` term, and binds further ones for as long
/// as the answers are incomplete.
pub(super) fn bind_more(
    star: &Star,
    functor: Functor,
    pattern: &mut Tuple,
    from: usize,
    known: &[Term],
    found: &mut Vec<Term>,
) -> Result<(), Stop> {
    star.cancel.check()?;
    let predicate = star.oracle.predicate_position(functor);
    for position in (from..pattern.len()).filter(|&position| Some(position) != predicate) {
        if pattern[position] == Term::FREE {
            for &term in known {
                pattern[position] = term;
                if star.oracle.list(functor, pattern, found)? != Status::Complete {
                    bind_more(star, functor, pattern, position + 1, known, found)?;
                }
            }
            pattern[position] = Term::FREE;
        }
    }
    Ok(())
}
