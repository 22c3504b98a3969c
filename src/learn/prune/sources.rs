//! Which metarules a program comes from.

use rustc_hash::FxHashMap;

use crate::learn::pool::Candidate;
use crate::learn::{UsedMetarule, lift_symbols};
use crate::logic::{Rule, Terms, keep_distinct};

/// For each clause of `program`, the metarules in use that it is an instance of, the shortest
/// first.
pub(in crate::learn) fn sources(
    terms: &Terms,
    metarules: &[UsedMetarule],
    top: &[Candidate],
    program: &[Rule],
) -> Vec<Vec<usize>> {
    let in_top: FxHashMap<&Rule, &Candidate> =
        top.iter().map(|candidate| (&candidate.clause, candidate)).collect();
    let mut by_form = FxHashMap::<Rule, Vec<usize>>::default();
    let has_others = program.iter().any(|clause| !in_top.contains_key(clause));
    for (index, used) in metarules.iter().enumerate().take_while(|_| has_others) {
        by_form.entry(used.rule.canonical(terms)).or_default().push(index);
    }
    let of = |clause: &Rule| {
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
    program.iter().map(of).collect()
}

/// Few metarules that have every clause as an instance, given the [`sources`] of each.
pub(in crate::learn) fn needed(sources: &[Vec<usize>]) -> Vec<usize> {
    let (mut sources, mut needed) = (sources.to_vec(), Vec::new());
    sources.sort_by_key(Vec::len);
    for sources in sources {
        needed.extend(
            sources
                .first()
                .filter(|_| !sources.iter().any(|index| needed.contains(index)))
                .copied(),
        );
    }
    needed.sort_unstable();
    needed
}
