//! Choosing targets by the name that the user gave, and listing names in a message.

use super::Error;
use super::tables::identifier;
use crate::logic::{Functor, Terms};
use crate::syntax::nearest;

/// The most names that a message lists.
const MOST_LISTED_NAMES: usize = 20;

/// The `candidates` that `wanted` names, as `name` or `name/arity`. It is an error if there is
/// none.
pub(super) fn choose(
    terms: &Terms,
    candidates: &[Functor],
    wanted: &str,
) -> Result<Vec<Functor>, Error> {
    let indicator = |functor: &Functor| format!("{}/{}", terms.text(functor.name), functor.arity);
    let is_named = |functor: &Functor| {
        [wanted, &identifier(wanted)].contains(&terms.text(functor.name))
            || indicator(functor) == wanted
    };
    let chosen: Vec<Functor> = candidates.iter().copied().filter(is_named).collect();
    if !chosen.is_empty() {
        return Ok(chosen);
    }
    let help = match nearest(wanted, candidates.iter().map(|functor| terms.text(functor.name))) {
        Some(name) => format!("did you mean `{name}`?"),
        None => format!("there are {}", name_list(candidates.iter().map(indicator))),
    };
    Err(Error::new(format!("there is no target `{wanted}`")).help(help))
}

/// Joins names with commas for a message, cutting a long list short.
pub(super) fn name_list(names: impl Iterator<Item = String>) -> String {
    let names: Vec<String> = names.collect();
    let shown = names[..names.len().min(MOST_LISTED_NAMES)].join(", ");
    if names.len() > MOST_LISTED_NAMES { shown + " and more" } else { shown }
}
