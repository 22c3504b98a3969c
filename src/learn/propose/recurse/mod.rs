//! Recursion with bodies of any length, and no directions declared.
//!
//! A recursive clause is taken apart. Its *descent* leads from the arguments of one call to those
//! of the next, as `tail(A,C)` does. Following it from the examples gives every call that the
//! program would make (`descent`). *Base cases*, and the *rest* of the clause, are then refined on
//! those calls (`bodies`, `pieces`), and each rest is tested with all the base cases at once
//! (`unroll`). Whichever of these searches is cheapest to deepen goes next.

mod bodies;
mod descent;
mod pieces;
mod unroll;

use self::descent::{Descent, Signature};
use self::pieces::Pieces;
use super::{Progress, Proposer, Workspace};
use crate::engine::Stop;
use crate::learn::Stage;

/// About how many times the steps of one length the next takes.
const GROWTH: u64 = 8;
/// How many times less likely each further literal makes a descent.
const DESCENT_ODDS: u64 = 4;

/// Only recursion can take apart lists and other structures of any size, so examples with those
/// give it longer turns.
const STRUCTURES_SHARE: u64 = 3;

/// What one search lists.
#[derive(Clone, Copy)]
enum Subject {
    /// The descents of the signature at this place.
    Descents(usize),
    /// The base cases, or the rests, for the descent at this place.
    Bases(usize),
    Rests(usize),
}

/// One search, and how far it has got.
struct Task {
    subject: Subject,
    /// The body literals that it lists next, and the steps that this should take.
    length: usize,
    estimate: u64,
    /// The fewest literals that a program has besides those.
    other_literals: usize,
    handicap: u64,
}

#[derive(Default)]
pub(in crate::learn) struct Recursion {
    signatures: Option<Vec<Signature>>,
    descents: Vec<(usize, Descent, Pieces)>,
    tasks: Vec<Task>,
}

impl<'a, 'p> Proposer<'a, 'p> for Recursion {
    fn propose(&mut self, work: &mut Workspace<'a, 'p>, steps: u64) -> Result<Progress, Stop> {
        work.journal.enter(Stage::Recurse);
        if self.signatures.is_none() {
            let signatures = Signature::all(work);
            // A recursive clause has a head and a call, and a base case a head.
            let task = |place: usize| Task {
                subject: Subject::Descents(place),
                length: 1,
                estimate: 0,
                other_literals: 3,
                handicap: signatures[place].handicap(),
            };
            self.tasks = (0..signatures.len()).map(task).collect();
            self.signatures = Some(signatures);
        }
        let has_structures =
            self.signatures.iter().flatten().any(|signature| signature.has_structures);
        let end = work.tester.steps() + if has_structures { STRUCTURES_SHARE } else { 1 } * steps;
        while work.tester.steps() < end && work.pool.groups.is_empty() {
            let (cost, longest, all) = (
                work.tester.cost,
                work.star.language.longest,
                work.star.problem.examples.positives.len(),
            );
            self.tasks.retain(|task| {
                task.length < longest
                    && cost.may_pay(task.length + task.other_literals, all, work.best.total - 1)
            });
            let cheapest = (0..self.tasks.len()).min_by_key(|&place| {
                self.tasks[place].estimate.saturating_mul(self.tasks[place].handicap)
            });
            let Some(place) = cheapest else { return Ok(Progress::Exhausted) };
            let start = work.tester.steps();
            let is_finished =
                self.deepen(work, place, (2 * steps).max(2 * self.tasks[place].estimate))?;
            let task = &mut self.tasks[place];
            task.estimate =
                if is_finished { GROWTH } else { 1 } * (work.tester.steps() - start + 1);
            task.length += usize::from(is_finished);
            if is_finished && matches!(task.subject, Subject::Descents(_)) {
                task.handicap *= DESCENT_ODDS;
            }
        }
        Ok(Progress::HasMore)
    }
}

impl Recursion {
    /// Lists the bodies of a task's next length. False if the steps ran out first.
    fn deepen(&mut self, work: &mut Workspace, place: usize, steps: u64) -> Result<bool, Stop> {
        let (Task { subject, length, handicap, .. }, Some(signatures)) =
            (&self.tasks[place], &mut self.signatures)
        else {
            return Ok(true);
        };
        let (length, handicap) = (*length, *handicap);
        match *subject {
            Subject::Descents(own) => {
                let (found, is_finished) = signatures[own].descents(work, length, steps)?;
                // The descents of one length share the attention that this length gets.
                let handicap = handicap.saturating_mul(found.len() as u64);
                for descent in found {
                    let (place, estimate) = (self.descents.len(), descent.edges.len() as u64);
                    let task = |subject, length| Task {
                        subject,
                        length,
                        estimate,
                        other_literals: 3 + descent.body.len(),
                        handicap,
                    };
                    self.tasks
                        .extend([task(Subject::Bases(place), 0), task(Subject::Rests(place), 0)]);
                    self.descents.push((own, descent, Pieces::default()));
                }
                if signatures[own].is_exhausted {
                    self.tasks[place].length = work.star.language.longest;
                }
                Ok(is_finished)
            }
            Subject::Bases(place) | Subject::Rests(place) => {
                let (own, descent, pieces) = &mut self.descents[place];
                let (signature, known) =
                    (&signatures[*own], (pieces.bases.len(), pieces.rests.len()));
                let is_finished = match subject {
                    Subject::Bases(_) => {
                        pieces.list_bases(work, signature, descent, length, steps)?
                    }
                    _ => pieces.list_rests(work, signature, descent, length, steps)?,
                };
                // New base cases are tried with every rest, and new rests with every base case.
                let first_rest = if pieces.bases.len() > known.0 { 0 } else { known.1 };
                unroll::offer_groups(work, signature, descent, pieces, first_rest)?;
                Ok(is_finished)
            }
        }
    }
}
