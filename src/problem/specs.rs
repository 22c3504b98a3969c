//! The arguments of a directive: lists of them, and predicate indicators.

use crate::logic::{Functor, Term, Terms, View, atom};

/// The items of a conjunction or a list.
pub(super) fn listed(terms: &Terms, term: Term) -> Vec<Term> {
    let (mut items, mut pending) = (Vec::new(), vec![term]);
    while let Some(term) = pending.pop() {
        match terms.unpack(term, atom::COMMA).or_else(|| terms.unpack(term, atom::CONS)) {
            Some([first, rest]) => pending.extend([rest, first]),
            None if term == atom::NIL => {}
            None => items.push(term),
        }
    }
    items
}

/// The predicate that `name/arity` or the grammar's `name//arity` names.
pub(super) fn predicate_named(terms: &Terms, spec: Term) -> Option<Functor> {
    let as_nonterminal = || terms.unpack(spec, atom::DOUBLE_SLASH).map(|parts| (parts, 2));
    let ([name, arity], extra) =
        terms.unpack(spec, atom::SLASH).map(|parts| (parts, 0)).or_else(as_nonterminal)?;
    match (terms.view(name), terms.view(arity)) {
        (View::Atom(_), View::Int(arity @ 0..=0xFFF0)) => {
            Some(Functor::new(name, arity as usize + extra))
        }
        _ => None,
    }
}
