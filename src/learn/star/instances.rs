//! Ground instances of the negatives that have variables.
//!
//! Such a negative says that no instance holds. Running it as it stands shows too little, since a
//! test such as `\=` fails on a variable. So it is also tried with the values that other examples
//! have in its free places.

use rustc_hash::FxHashSet;

use crate::learn::constants::background::MOST_INSTANCES;
use crate::logic::{Functor, Term, Terms, Tuple, keep_distinct};
use crate::problem::Examples;

/// The ground instances that are not positives, each paired with the index of its negative.
pub(super) fn of_negatives(terms: &Terms, examples: &Examples) -> Vec<(usize, Term)> {
    let open: Vec<usize> = (0..examples.negatives.len())
        .filter(|&index| !examples.negatives[index].is_ground())
        .collect();
    if open.is_empty() {
        return Vec::new();
    }
    let positives: FxHashSet<Term> = examples.positives.iter().copied().collect();
    let mut found = Vec::new();
    for &target in &examples.targets {
        let values: Vec<Vec<Term>> = (0..target.arity as usize)
            .map(|position| values_at(terms, examples, target, position))
            .collect();
        for &index in &open {
            let negative = examples.negatives[index];
            if terms.functor(negative) != Some(target) {
                continue;
            }
            for args in groundings(terms, negative, &values) {
                let atom = terms.compound(target.name, &args);
                if !positives.contains(&atom) {
                    found.push((index, atom));
                }
            }
        }
    }
    found
}

/// The distinct ground terms that the examples of `target` have at `position`.
fn values_at(terms: &Terms, examples: &Examples, target: Functor, position: usize) -> Vec<Term> {
    let atoms = examples.positives.iter().chain(&examples.negatives);
    let mut values: Vec<Term> = atoms
        .filter(|&&atom| terms.functor(atom) == Some(target))
        .map(|&atom| terms.arg(atom, position))
        .filter(|term| term.is_ground())
        .collect();
    keep_distinct(&mut values);
    values
}

/// The arguments of the first instances of `negative`, where each argument with a variable takes
/// the `values` of its position.
fn groundings(terms: &Terms, negative: Term, values: &[Vec<Term>]) -> Vec<Tuple> {
    let mut calls = vec![terms.pattern(negative)];
    for (position, values) in values.iter().enumerate() {
        if terms.arg(negative, position).is_ground() {
            continue;
        }
        let filled = |call: &Tuple| {
            let with_value = |&value: &Term| {
                let mut args = call.clone();
                args[position] = value;
                args
            };
            values
                .iter()
                .map(with_value)
                .filter(|args| terms.is_instance(args, negative))
                .collect::<Vec<Tuple>>()
        };
        calls = calls.iter().flat_map(filled).take(MOST_INSTANCES).collect();
    }
    calls
}
