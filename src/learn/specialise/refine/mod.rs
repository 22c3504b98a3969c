//! Refinement: specialising clauses of any length. It is the paper's
//! l-specialisation.
//!
//! A [`Node`](node::Node) is a clause under construction, and a *step* makes it more specific. A
//! body falls into *parts* that share only the head's variables. For example,
//! `p(A) :- car(A,B), short(B), red(A)` has the parts `car(A,B), short(B)` and `red(A)`. A clause
//! proves the intersection of what its parts prove, so each part is grown and tested once
//! (`frontier`, `expand`, `steps`), and long clauses are made by intersecting bitsets (`join`).
//! The best program's own clauses are also specialised again, each without one literal (`revise`).
//!
//! All three take the most promising nodes first (`aims`), and look at more in each turn, until
//! nothing is left out.

mod aims;
mod batch;
mod child;
mod constants;
mod cuts;
mod expand;
mod frontier;
mod head;
mod join;
mod keyed;
mod node;
mod offer;
mod parts;
mod paths;
mod revise;
mod steps;
mod trial;

use fixedbitset::FixedBitSet;

use self::aims::Aims;
use self::frontier::Frontier;
use self::head::Head;
use self::parts::Parts;
use self::paths::Paths;
use self::revise::Reviser;
use super::{Proposer, ProposerStatus, Untried, Workspace};
use crate::engine::Stop;
use crate::learn::Stage;
use crate::logic::Functor;

/// The proposer that refines clauses. It shares each turn equally among the heads.
#[derive(Default)]
pub(crate) struct Refinement {
    /// One for each [`Head`]. They are made in the first turn.
    refiners: Option<Vec<Refiner>>,
    brief: Option<Brief>,
}

/// What is asked of the clauses that are to extend a draft.
pub(super) struct Brief {
    /// The positives that the draft proves already.
    pub(super) proved: FixedBitSet,
    /// The predicates, besides the background's, of which a clause must call one.
    pub(super) callable: Vec<Functor>,
    /// The targets whose last argument must be worked out from the others.
    pub(super) forward: Vec<Functor>,
    /// Whether a clause has only calls, and no constant.
    pub(super) is_plain: bool,
    /// Whether the clauses of a target with two arguments are made from paths.
    pub(super) follows_paths: bool,
    /// Whether calls of the targets are answered from the draft alone. A true clause may then prove only a few
    /// more positives in one step.
    pub(super) is_grounded: bool,
}

impl Refinement {
    /// Whether a path of at most this many literals is next to be followed.
    pub(super) fn has_paths_up_to(&self, length: usize) -> bool {
        let mut paths = self
            .refiners
            .iter()
            .flatten()
            .filter_map(|refiner| refiner.paths.as_ref()?.next_length());
        paths.any(|shortest| shortest <= length)
    }

    pub(super) fn with(brief: Brief) -> Refinement {
        Refinement { brief: Some(brief), ..Refinement::default() }
    }
}

/// The search for the clauses of one head.
struct Refiner {
    head: Head,
    frontier: Frontier,
    parts: Parts,
    reviser: Reviser,
    paths: Option<Paths>,

    /// Whether every join of the parts so far has been considered.
    is_joined: bool,
}

impl<'a, 'p> Proposer<'a, 'p> for Refinement {
    fn propose(
        &mut self,
        work: &mut Workspace<'a, 'p>,
        steps: u64,
    ) -> Result<ProposerStatus, Stop> {
        work.journal.enter(if self.brief.is_some() { Stage::Recurse } else { Stage::Refine });
        if steps == 0 {
            // A new best program is revised all the same, since the search may end before the next
            // turn.
            for Refiner { head, frontier, reviser, .. } in self.refiners.iter_mut().flatten() {
                reviser.revise(work, head, 0, frontier.steps_for_one_test)?;
            }
            return Ok(ProposerStatus::HasMore);
        }
        let refiners = match &mut self.refiners {
            Some(refiners) => refiners,
            empty => {
                let is_grounded = self.brief.as_ref().is_some_and(|brief| brief.is_grounded);
                let refiners = Head::all(work, self.brief.as_ref())
                    .into_iter()
                    .map(|head| Refiner::new(work, head, is_grounded));
                empty.insert(refiners.collect::<Result<_, _>>()?)
            }
        };
        let share = steps / refiners.len().max(1) as u64;
        let mut progress = ProposerStatus::Exhausted;
        for refiner in refiners {
            progress = progress.max(refiner.propose(work, share)?);
        }

        if self.brief.is_none() {
            work.is_refining = progress == ProposerStatus::HasMore;
        }
        Ok(progress)
    }

    fn untried(&self) -> Option<Untried> {
        let refiners = self.refiners.iter().flatten();
        let shortest = refiners.filter_map(|refiner| refiner.frontier.shortest_untried()).min();
        Some(shortest.map_or(Untried::Joins, Untried::Parts))
    }
}

impl Refiner {
    fn new(work: &mut Workspace, head: Head, is_grounded: bool) -> Result<Refiner, Stop> {
        let (frontier, parts) = (Frontier::new(&head), Parts::new(work, &head)?);
        let paths = head.follows_paths.then(|| Paths::new(work, &head, is_grounded));
        Ok(Refiner { paths, head, frontier, parts, reviser: Reviser::default(), is_joined: false })
    }

    /// Spends two thirds of the steps on growing parts and one third on joining them. Once the
    /// frontier is empty, joining gets them all. Revising may take a sixth besides.
    fn propose(&mut self, work: &mut Workspace, steps: u64) -> Result<ProposerStatus, Stop> {
        let Refiner { head, frontier, parts, reviser, paths, is_joined } = self;
        if let Some(paths) = paths {
            paths.follow(work, head, steps)?;
            return Ok(if paths.next_length().is_none() {
                ProposerStatus::GaveUp
            } else {
                ProposerStatus::HasMore
            });
        }
        let aims = Aims::new(work, head);
        let joining_steps = if frontier.is_empty() { steps } else { steps / 3 };
        reviser.revise(work, head, steps / 6, frontier.steps_for_one_test)?;
        frontier.sweep(work, head, &aims, parts, steps * 2 / 3)?;

        if std::mem::take(&mut parts.has_news) || !*is_joined {
            parts.prune(work, head, &aims);
            if !work.cost.is_for_recursion {
                revise::extend(work, head, &parts.list)?;
            }
            *is_joined = join::join(work, head, parts, &aims, joining_steps)?;
        }
        Ok(if !frontier.is_empty() || !*is_joined {
            ProposerStatus::HasMore
        } else if frontier.has_skipped || parts.has_overflowed {
            ProposerStatus::GaveUp
        } else {
            ProposerStatus::Exhausted
        })
    }
}
