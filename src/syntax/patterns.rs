//! Patterns: arguments such as `[H|T]`, which take a term apart or build one.
//!
//! A [`Rule`] has only variables and constants as arguments. It holds a pattern as a call of a
//! *pattern predicate*, which relates a compound term to its arguments as `'$parts:[|]'([H|T], H, T)`
//! does. Printing puts the compound back.

use crate::logic::{Arg, Functor, Literal, Rule, Term, Terms};

const PREFIX: &str = "$parts:";

/// The pattern predicate for compounds with this name and arity.
pub(crate) fn pattern_predicate(terms: &Terms, compound: Functor) -> Functor {
    let name = terms.atom(&format!("{PREFIX}{}", terms.text(compound.name)));
    Functor::new(name, compound.arity as usize + 1)
}

/// The compounds that a predicate takes apart, if it is a pattern predicate.
pub(crate) fn pattern_of(terms: &Terms, predicate: Functor) -> Option<Functor> {
    let name = terms.text(predicate.name).strip_prefix(PREFIX).filter(|_| predicate.arity > 1)?;
    Some(Functor::new(terms.atom(name), predicate.arity as usize - 1))
}

/// The one clause of the pattern predicate for some compounds.
pub(crate) fn pattern_fact(terms: &Terms, compound: Functor) -> Term {
    let parts: Vec<Term> = (0..compound.arity).map(Term::var).collect();
    let whole = terms.compound(compound.name, &parts);
    terms.compound(pattern_predicate(terms, compound).name, &[&[whole], &parts[..]].concat())
}

/// The name of the compound that `literal` takes apart, if it calls a pattern predicate.
pub(super) fn pattern_name(terms: &Terms, literal: &Literal) -> Option<Term> {
    pattern_of(terms, literal.functor().filter(|_| literal.is_call())?)
        .map(|compound| compound.name)
}

/// The pattern literal that a metarule can write in place of `arg`: the one that takes it apart,
/// if it stands in just one other place, and that place is written too.
pub(super) fn pattern_for<'r>(terms: &Terms, rule: &'r Rule, arg: Arg) -> Option<&'r Literal> {
    let takes_apart = |literal: &Literal, whole: Arg| {
        pattern_name(terms, literal).is_some()
            && matches!(whole, Arg::Universal(_))
            && literal.args[0] == whole
            && rule.uses(whole) == 2
    };
    let pattern = rule.body.iter().find(|literal| takes_apart(literal, arg))?;
    let mut inner = pattern;
    for _ in 0..rule.length() {
        let outer =
            rule.literals().find(|&other| other != inner && other.args.contains(&inner.args[0]))?;
        if pattern_name(terms, outer).is_none() {
            return Some(pattern);
        } else if outer.args[0] == inner.args[0] || !takes_apart(outer, outer.args[0]) {
            return None;
        }
        inner = outer;
    }
    None
}
