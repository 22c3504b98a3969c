//! Which metarules a program comes from.

use rustc_hash::FxHashMap;

use crate::learn::pool::Candidate;
use crate::learn::{UsedMetarule, lift_symbols};
use crate::logic::{Rule, Terms, keep_distinct};

/// For each clause of `program`, the indices of the metarules in use that it is an instance of, the
/// shortest first.
pub(crate) fn sources(
    terms: &Terms,
    metarules: &[UsedMetarule],
    top: &[Candidate],
    program: &[Rule],
) -> Vec<Vec<usize>> {
    let in_top: FxHashMap<&Rule, &Candidate> =
        top.iter().map(|candidate| (&candidate.clause, candidate)).collect();
    let mut by_form = FxHashMap::<Rule, Vec<usize>>::default();
    let has_others = program.iter().any(|clause| !in_top.contains_key(clause));
    if has_others {
        for (index, used) in metarules.iter().enumerate() {
            by_form.entry(used.rule.canonical(terms)).or_default().push(index);
        }
    }
    let sources_of = |clause: &Rule| {
        let lifted = |shared| by_form.get(&lift_symbols(clause, shared).canonical(terms));
        let mut sources: Vec<usize> = match in_top.get(clause) {
            Some(candidate) => candidate.metarules.to_vec(),
            None => [false, true].into_iter().filter_map(lifted).flatten().copied().collect(),
        };
        keep_distinct(&mut sources);
        sources.retain(|&index| metarules[index].is_in_use());
        sources.sort_by_key(|&index| (metarules[index].rule.length(), index));
        sources
    };
    program.iter().map(sources_of).collect()
}

/// A small set of metarules that has every clause as an instance, given the [`sources`] of each
/// clause. It is chosen greedily, from the clauses with the fewest sources.
pub(crate) fn needed(sources: &[Vec<usize>]) -> Vec<usize> {
    let mut sources = sources.to_vec();
    sources.sort_by_key(Vec::len);
    let mut needed = Vec::new();
    for of_clause in sources {
        if let Some(&shortest) = of_clause.first()
            && !of_clause.iter().any(|index| needed.contains(index))
        {
            needed.push(shortest);
        }
    }
    needed.sort_unstable();
    needed
}
