//! Refinement: clauses of any length that call only the background. It is the paper's
//! l-specialisation.
//!
//! A body falls into *parts* that share only the head's variables. For example,
//! `p(A) :- car(A,B), short(B), red(A)` has the parts `car(A,B), short(B)` and `red(A)`. A clause
//! proves the intersection of what its parts prove, so each part is found and tested once
//! (`frontier`, `expand`, `children`), and long clauses are made by intersecting bitsets
//! (`conjoin`).
//!
//! Both searches take the shortest first, and the most promising of each length (`focus`). They
//! look at more in each turn, until nothing is left out.

mod children;
mod conjoin;
mod expand;
mod focus;
mod frontier;
mod parts;
mod shorten;

use rustc_hash::FxHashSet;

use self::focus::Focus;
use self::frontier::Frontier;
use self::parts::{Head, Parts};
pub(in crate::learn) use self::shorten::has_exception;
use super::{Proposer, ProposerStatus, Workspace};
use crate::engine::Stop;
use crate::learn::Stage;
use crate::logic::Rule;

/// The proposer that refines clauses. It shares each turn equally among the heads.
#[derive(Default)]
pub(in crate::learn) struct Refinement {
    /// One for each [`Head`]. They are made in the first turn.
    refiners: Option<Vec<Refiner>>,
    /// The clauses that have been tried without each of their literals.
    shortened: FxHashSet<Rule>,
}

/// The search for the clauses of one head.
struct Refiner {
    head: Head,
    frontier: Frontier,
    parts: Parts,
    /// Whether every conjunction of the parts so far has been considered.
    is_conjoined: bool,
}

impl<'a, 'p> Proposer<'a, 'p> for Refinement {
    fn propose(
        &mut self,
        work: &mut Workspace<'a, 'p>,
        steps: u64,
    ) -> Result<ProposerStatus, Stop> {
        work.journal.enter(Stage::Refine);
        if self.refiners.is_none() {
            let mut heads = Vec::new();
            for &target in &work.star.problem.examples.targets {
                heads.extend(Head::all(work, target));
            }
            let mut refiners = Vec::new();
            for head in heads {
                refiners.push(Refiner::new(work, head)?);
            }
            self.refiners = Some(refiners);
        }
        shorten::shorten(work, &mut self.shortened)?;
        let refiners = self.refiners.as_deref_mut().unwrap_or_default();
        let share = steps / refiners.len().max(1) as u64;
        let mut progress = ProposerStatus::Exhausted;
        for refiner in refiners {
            progress = progress.max(refiner.propose(work, share)?);
        }
        Ok(progress)
    }
}

impl Refiner {
    fn new(work: &mut Workspace, head: Head) -> Result<Refiner, Stop> {
        let parts = Parts::new(work, &head)?;
        Ok(Refiner { frontier: Frontier::new(work, &head), head, parts, is_conjoined: false })
    }

    /// Spends two thirds of the steps on growing parts and one third on conjoining them. Once the
    /// frontier is empty, conjoining gets them all.
    fn propose(&mut self, work: &mut Workspace, steps: u64) -> Result<ProposerStatus, Stop> {
        let focus = Focus::new(work, &self.head);
        let conjoining_steps = if self.frontier.is_empty() { steps } else { steps / 3 };
        self.frontier.sweep(work, &self.head, &focus, &mut self.parts, steps * 2 / 3)?;
        if std::mem::take(&mut self.parts.has_new_parts) || !self.is_conjoined {
            self.parts.prune(work, &self.head, &focus);
            self.is_conjoined =
                conjoin::conjoin(work, &self.head, &self.parts, &focus, conjoining_steps)?;
        }
        Ok(if !self.frontier.is_empty() || !self.is_conjoined {
            ProposerStatus::HasMore
        } else if self.frontier.has_skipped || self.parts.has_overflowed {
            ProposerStatus::GaveUp
        } else {
            ProposerStatus::Exhausted
        })
    }
}
