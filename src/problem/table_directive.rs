//! The forms of the `table` directive.

use std::cmp::Ordering;

use super::specs::{listed, predicate_named};
use crate::engine::Aggregate;
use crate::logic::{Functor, Term, Terms, View, atom};
use crate::syntax::{Operators, brief};

pub(super) const MODES_HELP: &str =
    "one argument may be `min` or `max`, and the others `_` or `index`";

/// The items that a `table` or `dynamic` directive lists. Options such as `as subsumptive` change
/// no answer, and are dropped.
pub(super) fn specs(terms: &Terms, specs: Term) -> Vec<Term> {
    let without_options =
        |spec: Term| terms.unpack(spec, terms.atom("as")).map_or(spec, |[spec, _]| spec);
    listed(terms, specs).into_iter().flat_map(|spec| listed(terms, without_options(spec))).collect()
}

/// Reads one item of a `table` directive: `name/arity`, or a head with modes such as
/// `distance(_,_,min)`. Returns its predicate and any argument to minimise or maximise, or `None`
/// if it is neither form. Modes that toil lacks are an error.
pub(super) fn read(
    terms: &Terms,
    operators: &Operators,
    spec: Term,
) -> Result<Option<(Functor, Option<Aggregate>)>, String> {
    let View::Compound(functor) = terms.view(spec) else { return Ok(None) };
    if [atom::SLASH, atom::DOUBLE_SLASH].contains(&functor.name) {
        return Ok(predicate_named(terms, spec).map(|functor| (functor, None)));
    }
    let mut aggregate = None;
    for (position, mode) in terms.args(spec).into_iter().enumerate() {
        let better = match terms.view(mode) {
            View::Var(_) | View::Atom("index" | "+") => continue,
            View::Atom("min") => Ordering::Less,
            View::Atom("max") => Ordering::Greater,
            _ => {
                return Err(format!(
                    "toil cannot table with the mode `{}`",
                    brief(terms, operators, mode)
                ));
            }
        };
        if aggregate.replace(Aggregate { position, better }).is_some() {
            return Err("toil cannot table with modes on two arguments".into());
        }
    }
    Ok(Some((functor, aggregate)))
}
