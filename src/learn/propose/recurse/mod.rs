//! Recursion with bodies of any length, and no directions declared.
//!
//! A recursive clause is found in two halves. Its *descent* leads from the arguments of one call to
//! those of the next, and the *rest* is all its other literals besides the recursive call. In
//! `len(A,B) :- tail(A,C), len(C,D), succ(D,B)`, the descent is `tail(A,C)` and the rest is
//! `succ(D,B)`.
//!
//! A *signature* says which arguments of the target are inputs (`signature`). Following a descent
//! from the examples' inputs gives every call that the program would make (`descent`). Base cases
//! and rests are then refined on those calls (`bodies`, `bases_and_rests`), and each rest is tested
//! with all the base cases at once (`unroll`). Whichever of these searches is cheapest to deepen
//! goes next.

mod bases_and_rests;
mod bodies;
mod descent;
mod signature;
mod unroll;

use self::bases_and_rests::BasesAndRests;
use self::descent::Descent;
use self::signature::Signature;
use super::{Proposer, ProposerStatus, Workspace};
use crate::engine::Stop;
use crate::learn::Stage;

/// About how many times more steps a listing takes for each further literal.
const GROWTH: u64 = 8;
/// How many times less likely each further literal makes a descent.
const DESCENT_ODDS: u64 = 4;
/// The literals that every recursive program has: two heads and the recursive call.
const SKELETON_LITERALS: usize = 3;

/// How many times longer a turn is if the examples have lists or other structures, since only
/// recursion can take apart those of any size.
const STRUCTURES_FACTOR: u64 = 3;

/// What a [`Listing`] lists.
#[derive(Clone, Copy)]
enum Subject {
    /// The descents of the signature with this index.
    Descents(usize),
    /// The base cases for the descent with this index.
    Bases(usize),
    /// The rests for the descent with this index.
    Rests(usize),
}

/// A search that lists bodies by iterative deepening, and how far it has got.
struct Listing {
    subject: Subject,
    /// The length of the bodies that it lists next.
    length: usize,
    /// The steps that this is expected to take.
    estimate: u64,
    /// The fewest literals that a program has besides such a body.
    other_literals: usize,
    /// A factor on the estimate when the next listing is chosen. It is higher for one that is less
    /// likely to succeed.
    handicap: u64,
}

/// The proposer of programs that have one recursive clause and its base cases.
#[derive(Default)]
pub(in crate::learn) struct Recursion {
    /// The signatures of all targets. They are made in the first turn.
    signatures: Option<Vec<Signature>>,
    /// For each descent found: its signature's index, the descent, and what has been listed for it.
    descents: Vec<(usize, Descent, BasesAndRests)>,
    listings: Vec<Listing>,
}

impl<'a, 'p> Proposer<'a, 'p> for Recursion {
    fn propose(
        &mut self,
        work: &mut Workspace<'a, 'p>,
        steps: u64,
    ) -> Result<ProposerStatus, Stop> {
        work.journal.enter(Stage::Recurse);
        if self.signatures.is_none() {
            let signatures = Signature::all(work);
            let listing = |index: usize| Listing {
                subject: Subject::Descents(index),
                length: 1,
                estimate: 0,
                other_literals: SKELETON_LITERALS,
                handicap: signatures[index].handicap(),
            };
            self.listings = (0..signatures.len()).map(listing).collect();
            self.signatures = Some(signatures);
        }
        let has_structures =
            self.signatures.iter().flatten().any(|signature| signature.has_structures);
        let turn = if has_structures { STRUCTURES_FACTOR * steps } else { steps };
        let end = work.tester.steps() + turn;
        while work.tester.steps() < end && work.pool.groups.is_empty() {
            let cost = work.tester.cost;
            let longest = work.star.language.longest;
            let positives = work.star.problem.examples.positives.len();
            self.listings.retain(|listing| {
                listing.length < longest
                    && cost.may_pay(
                        listing.length + listing.other_literals,
                        positives,
                        work.best.total - 1,
                    )
            });
            let cheapest = (0..self.listings.len()).min_by_key(|&index| {
                self.listings[index].estimate.saturating_mul(self.listings[index].handicap)
            });
            let Some(index) = cheapest else { return Ok(ProposerStatus::Exhausted) };
            let start = work.tester.steps();
            let is_finished =
                self.deepen(work, index, (2 * steps).max(2 * self.listings[index].estimate))?;
            let listing = &mut self.listings[index];
            let spent = work.tester.steps() - start + 1;
            if is_finished {
                listing.estimate = GROWTH * spent;
                listing.length += 1;
                if matches!(listing.subject, Subject::Descents(_)) {
                    listing.handicap *= DESCENT_ODDS;
                }
            } else {
                listing.estimate = spent;
            }
        }
        Ok(ProposerStatus::HasMore)
    }
}

impl Recursion {
    /// Takes one listing through the bodies of its next length. Returns false if the steps ran out
    /// first.
    fn deepen(&mut self, work: &mut Workspace, index: usize, steps: u64) -> Result<bool, Stop> {
        let Listing { subject, length, handicap, .. } = self.listings[index];
        let Some(signatures) = &mut self.signatures else { return Ok(true) };
        match subject {
            Subject::Descents(signature_index) => {
                let (found, is_finished) =
                    signatures[signature_index].descents(work, length, steps)?;
                // The descents of one length share the attention that this length gets.
                let handicap = handicap.saturating_mul(found.len() as u64);
                for descent in found {
                    let index = self.descents.len();
                    let estimate = descent.edges.len() as u64;
                    let listing = |subject, length| Listing {
                        subject,
                        length,
                        estimate,
                        other_literals: SKELETON_LITERALS + descent.body.len(),
                        handicap,
                    };
                    self.listings.extend([
                        listing(Subject::Bases(index), 0),
                        listing(Subject::Rests(index), 0),
                    ]);
                    self.descents.push((signature_index, descent, BasesAndRests::default()));
                }
                if signatures[signature_index].is_exhausted {
                    // A listing of this length is dropped before the next is chosen.
                    self.listings[index].length = work.star.language.longest;
                }
                Ok(is_finished)
            }
            Subject::Bases(index) | Subject::Rests(index) => {
                let (signature_index, descent, listed) = &mut self.descents[index];
                let signature = &signatures[*signature_index];
                let (old_bases, old_rests) = (listed.bases.len(), listed.rests.len());
                let is_finished = match subject {
                    Subject::Bases(_) => {
                        listed.list_bases(work, signature, descent, length, steps)?
                    }
                    _ => listed.list_rests(work, signature, descent, length, steps)?,
                };
                // New base cases are tried with every rest, and new rests with every base case.
                let first_rest = if listed.bases.len() > old_bases { 0 } else { old_rests };
                unroll::offer_groups(work, signature, descent, listed, first_rest)?;
                Ok(is_finished)
            }
        }
    }
}
