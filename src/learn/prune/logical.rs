//! Which metarules the others make redundant, by logic alone. Each search here stops finding more
//! once its `may_go_on` returns false.

use crate::learn::UsedMetarule;
use crate::learn::constants::pruning::MOST_COMPARED;

use crate::logic::Rule;

/// The metarules that may make others redundant, with their indices: those that are not dropped and
/// have no constraint. The best to keep come first: given before learned, then the shorter.
fn premises(metarules: &[UsedMetarule]) -> Vec<(usize, &Rule)> {
    let mut indexes: Vec<usize> = (0..metarules.len())
        .filter(|&index| !metarules[index].dropped && metarules[index].constraint.is_none())
        .collect();
    indexes.sort_by_key(|&index| {
        (
            metarules[index].is_learned(),
            metarules[index].rule.length(),
            Rule::backward_calls(&metarules[index].rule),
        )
    });
    indexes.into_iter().take(MOST_COMPARED).map(|index| (index, &metarules[index].rule)).collect()
}

/// For each metarule, the index of one that meta-subsumes it and is not subsumed itself, if there
/// is one. Of two equivalent metarules, the earlier among the [`premises`] stays.
pub(crate) fn subsumers(
    metarules: &[UsedMetarule],
    may_go_on: &impl Fn() -> bool,
) -> Vec<Option<usize>> {
    let premises = premises(metarules);
    let supersedes = |at: usize, other: usize| {
        at != other
            && may_go_on()
            && premises[at].1.subsumes(premises[other].1)
            && (at < other || !premises[other].1.subsumes(premises[at].1))
    };
    let kept: Vec<usize> = (0..premises.len())
        .filter(|&at| !may_go_on() || !(0..premises.len()).any(|other| supersedes(other, at)))
        .collect();
    let subsumer = |(index, used): (usize, &UsedMetarule)| {
        let is_kept = !may_go_on() || kept.iter().any(|&at| premises[at].0 == index);
        kept.iter()
            .map(|&at| premises[at])
            .find(|(_, rule)| !is_kept && rule.subsumes(&used.rule))
            .map(|(other, _)| other)
    };
    metarules.iter().enumerate().map(subsumer).collect()
}

/// Plotkin's reduction of the metarules. For each one that it removes, gives the indices of those
/// that remain and entail it.
pub(crate) fn entailers(
    metarules: &[UsedMetarule],
    subsumed: &[Option<usize>],
    may_go_on: &impl Fn() -> bool,
) -> Vec<Option<Vec<usize>>> {
    let mut kept = premises(metarules);
    kept.retain(|&(index, _)| subsumed[index].is_none());
    for at in (0..kept.len()).rev().take_while(|_| may_go_on()) {
        let (index, rule) = kept.remove(at);
        if rule.entailed_by(&kept).is_none() {
            kept.insert(at, (index, rule));
        }
    }
    let entailers = |(index, used): (usize, &UsedMetarule)| {
        let is_removed =
            index < MOST_COMPARED && may_go_on() && kept.iter().all(|kept| kept.0 != index);
        if is_removed { used.rule.entailed_by(&kept) } else { None }
    };
    metarules.iter().enumerate().map(entailers).collect()
}
