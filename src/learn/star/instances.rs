//! Ground instances of the negatives that have variables.
//!
//! Such a negative says that no instance holds. Running it as it stands shows too little, since a
//! test such as `\=` fails on a variable. So it is also tried with the values that other examples
//! have in its free places.

use rustc_hash::FxHashSet;

use crate::logic::{Term, Terms, Tuple, keep_distinct};
use crate::problem::Examples;

/// The most instances of one negative.
const MOST_INSTANCES: usize = 64;

/// Each instance that is no positive, after the place of its negative.
pub(super) fn of_negatives(terms: &Terms, examples: &Examples) -> Vec<(usize, Term)> {
    let open: Vec<usize> = (0..examples.negatives.len())
        .filter(|&place| !examples.negatives[place].is_ground())
        .collect();
    let mut found = Vec::new();
    let positives: FxHashSet<Term> =
        examples.positives.iter().copied().filter(|_| !open.is_empty()).collect();
    for &target in examples.targets.iter().filter(|_| !open.is_empty()) {
        let values_at = |position: usize| {
            let alike = examples
                .positives
                .iter()
                .chain(&examples.negatives)
                .filter(|&&atom| terms.functor(atom) == Some(target));
            let mut values: Vec<Term> = alike
                .map(|&atom| terms.arg(atom, position))
                .filter(|term| term.is_ground())
                .collect();
            keep_distinct(&mut values);
            values
        };
        let values: Vec<Vec<Term>> = (0..target.arity as usize).map(values_at).collect();
        for &place in
            open.iter().filter(|&&place| terms.functor(examples.negatives[place]) == Some(target))
        {
            let negative = examples.negatives[place];
            let mut calls = vec![terms.pattern(negative)];
            for position in
                (0..values.len()).filter(|&position| !terms.arg(negative, position).is_ground())
            {
                let filled = |call: &Tuple| {
                    let with = |&value: &Term| {
                        call.iter()
                            .enumerate()
                            .map(|(at, &own)| if at == position { value } else { own })
                            .collect()
                    };
                    values[position]
                        .iter()
                        .map(with)
                        .filter(|call: &Tuple| terms.is_instance(call, negative))
                        .collect::<Vec<Tuple>>()
                };
                calls = calls.iter().flat_map(filled).take(MOST_INSTANCES).collect();
            }
            let atoms = calls.iter().map(|call| terms.compound(target.name, call));
            found.extend(atoms.filter(|atom| !positives.contains(atom)).map(|atom| (place, atom)));
        }
    }
    found
}
