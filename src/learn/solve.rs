//! From a Top program and its metarules to a small program.

use super::cover::{Chosen, choose};
use super::invent::invent;
use super::journal::Journal;
use super::metarules::Metarules;
use super::star::Star;
use super::top::{Candidate, in_use};
use super::{Score, Tally, Unobserved};
use crate::logic::Rule;
use crate::problem::Reduction;

/// `baseline`, or a better program with several new clauses in a proof. It `learns` metarules if they are needed.
pub(super) fn with_invention(
    star: &Star,
    top: &[Candidate],
    baseline: Vec<Rule>,
    metarules: &mut Metarules,
    learns: bool,
    journal: &mut Journal,
) -> Vec<Rule> {
    let length = |program: &[Rule]| Score::of(star, program).description_length(program);
    let is_better = |other: &Vec<Rule>| star.settings.reduction != Reduction::Mdl || length(other) < length(&baseline);
    invent(star, top, &baseline, metarules, learns, journal).filter(is_better).unwrap_or(baseline)
}

/// Learns again with only the metarules that are `kept`.
pub(super) fn with_only(star: &Star, top: &[Candidate], metarules: &Metarules, kept: &[usize]) -> Chosen {
    let top = in_use(star, top, |index| kept.contains(&index));
    let chosen = choose(star, &top, &Unobserved);
    if !star.needs_proofs() {
        return chosen;
    }
    let (mut metarules, mut journal) =
        (metarules.clone(), Journal { terms: star.terms, observer: &Unobserved, tally: Tally::default() });
    metarules.list.iter_mut().enumerate().for_each(|(index, used)| used.pruned = !kept.contains(&index));
    let clauses = with_invention(star, &top, chosen.clauses, &mut metarules, false, &mut journal);
    Chosen { clauses, effort: chosen.effort + star.settings.search_steps.0 / 40 }
}
