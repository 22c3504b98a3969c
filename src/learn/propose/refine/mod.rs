//! Refinement: clauses of any length that call only the background. It is the paper's
//! l-specialisation.
//!
//! A body falls into *parts* that share only the head's variables. What the clause proves is the
//! intersection of what its parts prove, so each part is found and tested once (`frontier`,
//! `expand`), and long clauses are made by intersecting bitsets (`conjoin`). Both go through the
//! shortest first and the most promising of each length, and look at more in each turn, until
//! nothing is left out.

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
use super::{Progress, Proposer, Workspace};
use crate::engine::Stop;
use crate::learn::Stage;
use crate::logic::Rule;

#[derive(Default)]
pub(in crate::learn) struct Refinement {
    /// One for each target, from the first turn on.
    refiners: Option<Vec<Refiner>>,
    shortened: FxHashSet<Rule>,
}

struct Refiner {
    head: Head,
    frontier: Frontier,
    parts: Parts,
    /// Whether every conjunction of the parts so far has been considered.
    is_conjoined: bool,
}

impl<'a, 'p> Proposer<'a, 'p> for Refinement {
    fn propose(&mut self, work: &mut Workspace<'a, 'p>, steps: u64) -> Result<Progress, Stop> {
        work.journal.enter(Stage::Refine);
        if self.refiners.is_none() {
            let heads: Vec<Head> = work
                .star
                .problem
                .examples
                .targets
                .iter()
                .flat_map(|&target| Head::all(work, target))
                .collect();
            self.refiners = Some(
                heads.into_iter().map(|head| Refiner::new(work, head)).collect::<Result<_, _>>()?,
            );
        }
        shorten::shorten(work, &mut self.shortened)?;
        let refiners = self.refiners.as_deref_mut().unwrap_or_default();
        let (share, mut progress) = (steps / refiners.len().max(1) as u64, Progress::Exhausted);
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

    fn propose(&mut self, work: &mut Workspace, steps: u64) -> Result<Progress, Stop> {
        let focus = Focus::new(work, &self.head);
        let is_empty = self.frontier.is_empty();
        self.frontier.sweep(work, &self.head, &focus, &mut self.parts, steps * 2 / 3)?;
        if std::mem::take(&mut self.parts.has_news) || !self.is_conjoined {
            self.parts.weed(work, &self.head, &focus);
            self.is_conjoined = conjoin::conjoin(
                work,
                &self.head,
                &self.parts,
                &focus,
                if is_empty { steps } else { steps / 3 },
            )?;
        }
        Ok(if !self.frontier.is_empty() || !self.is_conjoined {
            Progress::HasMore
        } else if self.frontier.has_passed_over || self.parts.has_overflowed {
            Progress::GaveUp
        } else {
            Progress::Exhausted
        })
    }
}
