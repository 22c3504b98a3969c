//! The atoms of B* around a term, where some predicates answer only with further arguments bound.

use crate::engine::Stop;
use crate::learn::star::{Star, Status, with_one};
use crate::logic::{Functor, Term, Tuple};

/// The most atoms that are taken from around one term.
const NEIGHBOURS: usize = 200;

/// Appends background atoms that mention `term`. False if some could only be found with more of
/// `known` bound.
pub(in crate::learn) fn around(
    star: &Star,
    term: Term,
    known: &[Term],
    atoms: &mut Vec<Term>,
) -> Result<bool, Stop> {
    let mut is_complete = true;
    for (arity, position) in
        star.arities().flat_map(|arity| (0..arity).map(move |position| (arity, position)))
    {
        let (pattern, mut found) = (with_one(arity, position, term), Vec::new());
        for functor in star.matching(&pattern, &mut found)? {
            is_complete = false;
            bind_more(star, functor, &mut pattern.clone(), 0, known, &mut found)?;
        }
        found.retain(|&atom| {
            star.terms.functor(atom).is_some_and(|functor| !star.leads_to_target(functor))
        });
        atoms.extend(found.iter().step_by(found.len().div_ceil(NEIGHBOURS).max(1)));
        is_complete &= found.len() <= NEIGHBOURS;
    }
    Ok(is_complete)
}

/// Calls a predicate that left a gap again, with further arguments bound to known terms.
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
