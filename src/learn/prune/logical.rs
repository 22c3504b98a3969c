//! Which metarules the others make redundant, by logic alone. Once `may_go_on` says no, no more are
//! found.

use crate::learn::UsedMetarule;
use crate::learn::cost::backward_calls;
use crate::logic::Rule;

/// Beyond this many metarules, comparing each with all the others takes longer than learning.
const MOST: usize = 400;

/// The metarules that may make others redundant, the least dispensable first. One with a constraint
/// may not.
fn premises(metarules: &[UsedMetarule]) -> Vec<(usize, &Rule)> {
    let mut indexes: Vec<usize> = (0..metarules.len())
        .filter(|&index| !metarules[index].dropped && metarules[index].constraint.is_none())
        .collect();
    indexes.sort_by_key(|&index| {
        (
            metarules[index].is_learned(),
            metarules[index].rule.length(),
            backward_calls(&metarules[index].rule),
        )
    });
    indexes.into_iter().take(MOST).map(|index| (index, &metarules[index].rule)).collect()
}

/// For each metarule, one that meta-subsumes it and is not subsumed itself. Of two equivalents the
/// shorter stays.
pub(in crate::learn) fn subsumers(
    metarules: &[UsedMetarule],
    may_go_on: &impl Fn() -> bool,
) -> Vec<Option<usize>> {
    let premises = premises(metarules);
    let beats = |at: usize, other: usize| {
        at != other
            && may_go_on()
            && premises[at].1.subsumes(premises[other].1)
            && (at < other || !premises[other].1.subsumes(premises[at].1))
    };
    let kept: Vec<usize> = (0..premises.len())
        .filter(|&at| !may_go_on() || !(0..premises.len()).any(|other| beats(other, at)))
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

/// Plotkin's reduction: for each metarule that it removes, those that remain and entail it.
pub(in crate::learn) fn entailers(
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
        (index < MOST && may_go_on() && kept.iter().all(|kept| kept.0 != index))
            .then(|| used.rule.entailed_by(&kept))
            .flatten()
    };
    metarules.iter().enumerate().map(entailers).collect()
}
