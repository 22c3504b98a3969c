//! The literals that could be added to a clause, so that it still proves its seed example.

use std::ops::ControlFlow::{Break, Continue};

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::engine::Stop;
use crate::learn::join::Join;
use crate::learn::journal::Witnessed;
use crate::learn::star::{Star, Status, with_one};
use crate::logic::{Arg, Functor, Literal, Symbol, Term, Tuple};

/// Proofs of the seed that are looked around, and atoms that are taken from around one term.
const PROOFS: usize = 48;
const NEIGHBOURS: usize = 200;
/// The most ways to write one atom as a literal.
const LIFTINGS: usize = 64;

/// Each distinct clause that is `parent` with one more literal. Only the background is called, never a target.
///
/// The literal may have constants if `constants` is set; an argument that is a predicate is always one.
pub(super) fn refinements(star: &Star, parent: &Witnessed, constants: bool) -> Result<Vec<Witnessed>, Stop> {
    let mut proofs = vec![parent.values.clone()];
    Join::new(star, &parent.clause).prove(parent.example, &mut |proof| {
        proofs.extend((proof.values[..] != parent.values).then(|| proof.values.to_vec()));
        if proofs.len() < PROOFS { Continue(()) } else { Break(()) }
    })?;
    // Some later literal must mention a loose variable, so the next may as well, if all that do can be listed.
    let loose = parent.clause.loose().last().and_then(Arg::variable);
    let (mut seen, mut children) = (FxHashSet::default(), Vec::new());
    for values in &proofs {
        let mut atoms = Vec::new();
        let pivot = loose.filter(|&variable| around(star, values[variable], values, &mut atoms) == Ok(true));
        for &term in values.iter().filter(|_| pivot.is_none()) {
            around(star, term, values, &mut atoms)?;
        }
        for atom in atoms {
            for (literal, fresh) in liftings(star, atom, values, constants) {
                let mentions_pivot =
                    pivot.is_none_or(|variable| literal.args.contains(&Arg::Universal(variable as u8)));
                if mentions_pivot && !parent.clause.body.contains(&literal) && seen.insert(literal.clone()) {
                    let mut child = Witnessed { values: [&values[..], &fresh].concat(), ..parent.clone() };
                    child.clause.body.push(literal);
                    children.push(child);
                }
            }
        }
    }
    Ok(children)
}

/// Appends background atoms that mention `term`. False if some could only be found with more of `known` bound.
pub(in crate::learn) fn around(star: &Star, term: Term, known: &[Term], atoms: &mut Vec<Term>) -> Result<bool, Stop> {
    let mut is_complete = true;
    for (arity, position) in star.arities().flat_map(|arity| (0..arity).map(move |position| (arity, position))) {
        let (pattern, mut found) = (with_one(arity, position, term), Vec::new());
        for functor in star.matching(&pattern, &mut found)? {
            is_complete = false;
            bind_more(star, functor, &mut pattern.clone(), 0, known, &mut found)?;
        }
        found.retain(|&atom| star.terms.functor(atom).is_some_and(|functor| !star.leads_to_target(functor)));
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

/// The ways to write `atom` with at least one of the clause's variables, each with the values of its new ones.
fn liftings(star: &Star, atom: Term, values: &[Term], constants: bool) -> Vec<(Literal, Tuple)> {
    let predicate = star.terms.functor(atom).and_then(|functor| star.oracle.predicate_position(functor));
    let mut ways = vec![(SmallVec::<[Arg; 3]>::new(), Tuple::new())];
    for (position, term) in star.terms.args(atom).into_iter().enumerate() {
        let is_predicate = Some(position) == predicate;
        let extend = |(args, fresh): (SmallVec<[Arg; 3]>, Tuple)| {
            let known = values
                .iter()
                .chain(&fresh)
                .zip(0..)
                .filter(|&(&value, _)| value == term)
                .map(|(_, variable)| Arg::Universal(variable));
            let new = Arg::Universal((values.len() + fresh.len()) as u8);
            let choices = known
                .chain([new])
                .filter(|_| !is_predicate)
                .chain((constants || is_predicate).then_some(Arg::Constant(term)));
            let longer = |arg: Arg| {
                (
                    args.iter().copied().chain([arg]).collect(),
                    fresh.iter().copied().chain((arg == new).then_some(term)).collect(),
                )
            };
            choices.map(longer).collect::<Vec<_>>()
        };
        ways = ways.into_iter().flat_map(extend).take(LIFTINGS).collect();
    }
    ways.retain(|(args, _)| args.iter().filter_map(|arg| arg.variable()).any(|variable| variable < values.len()));
    ways.into_iter()
        .map(|(args, fresh)| (Literal { symbol: Symbol::Fixed(star.terms.name(atom)), args }, fresh))
        .collect()
}
