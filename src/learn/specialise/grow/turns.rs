//! Which draft gets the next turn, and for which of its searches.

use super::draft::{ClauseSearch, Draft, Kind};
use crate::learn::constants::growth::{FULL_HANDICAP, LEAST_STEPS};
use crate::learn::star::Star;
use crate::logic::keep_distinct;

/// A search's claim to the next turn. The least goes first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Claim {
    /// It comes before all else, and its draft has this many clauses.
    Urgent(usize),
    /// The steps that it has had, times how much less likely it is to succeed than the likeliest.
    InTurn(u64),
}

/// The places of the draft and of its search that are due. `drafts` are in order of promise. A
/// search that has not begun is due only if there is room for it.
pub(super) fn next_search(star: &Star, drafts: &[Draft], has_room: bool) -> Option<(usize, usize)> {
    let empty = drafts.iter().filter(|draft| draft.program.clauses.is_empty());
    let for_bases: u64 = empty.flat_map(|draft| &draft.searches).map(|search| search.spent).sum();
    let is_whole = drafts.iter().any(Draft::proves_only_positives);
    let mut due = Vec::new();
    for (place, (draft, handicap)) in drafts.iter().zip(handicaps(drafts)).enumerate() {
        let (length, is_plain) = draft.class();
        let is_best = is_plain && handicap == 1;
        // It pays, and no plain draft that is as short or shorter saves more.
        let is_shorter = |other: &Draft| matches!(other.class(), (shorter, true) if (1..=length).contains(&shorter));
        let has_gained = is_plain && draft.saving > 0.0 && !drafts[..place].iter().any(is_shorter);
        let is_urgent = |search: &ClauseSearch| match search.kind {
            // Short paths are few. Those from a whole relation to itself mostly go round in
            // circles.
            Kind::Plain => {
                (is_best || has_gained) && draft.has_usual_paths() && !(is_whole && length == 0)
            }
            // The best drafts are revised for as long as the empty one has been searched.
            Kind::Revision => {
                draft.saving > 0.0
                    && search.spent <= for_bases
                    && (is_best || place == 0 && draft.is_for_targets(star))
            }
            _ => false,
        };
        for (index, search) in draft.searches.iter().enumerate() {
            let [of_draft, of_search] = [is_plain, search.kind == Kind::Plain]
                .map(|is_plain| if is_plain { 1 } else { FULL_HANDICAP });
            let claim = if is_urgent(search) {
                Claim::Urgent(length)
            } else {
                Claim::InTurn((search.spent + LEAST_STEPS) * handicap * of_draft * of_search)
            };
            if !search.is_done && (has_room || search.spent > 0) {
                due.push((claim, search.spent, (place, index)));
            }
        }
    }
    due.into_iter().min().map(|(.., search)| search)
}

/// How many times fewer steps each draft gets than the best. That is `n²m` for the `n`th best of
/// the `m`th best length, among those that are as plain. The empty draft's searches serve all
/// drafts, so it has no handicap.
fn handicaps(drafts: &[Draft]) -> Vec<u64> {
    let mut classes: Vec<(usize, bool)> = drafts.iter().map(Draft::class).collect();
    keep_distinct(&mut classes);
    let handicap = |(place, draft): (usize, &Draft)| {
        let own @ (length, is_plain) = draft.class();
        let rank = drafts[..=place].iter().filter(|other| other.class() == own).count();
        let better =
            classes.iter().take_while(|&&class| class != own).filter(|class| class.1 == is_plain);
        if length == 0 { 1 } else { (rank * rank * (1 + better.count())) as u64 }
    };
    drafts.iter().enumerate().map(handicap).collect()
}
