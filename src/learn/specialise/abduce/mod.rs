//! Abduction: proving an example while making up the clauses that the proof needs, for targets and
//! for invented predicates. It is the paper's Construct with recursion and invention.
//!
//! It looks for the program of fewest clauses that proves every positive, by iterative deepening
//! over the examples, the simplest first. In case there is none, it also extends the best program
//! so far, one example at a time.
//!
//! `prover` proves one example, and `search` makes whole programs from such proofs. This file
//! shares the steps of a turn between folding, deepening and extending.

mod context;
mod draft;
mod fold;
mod higher_order;
mod prover;
mod runs;
mod search;
mod shapes;
mod tidy;

use rustc_hash::FxHashSet;

use self::context::{ProofContext, size};
use self::prover::Behaviours;
use self::search::{ProgramSearch, Turn, spaces};
pub(crate) use self::tidy::{invented_in, renamed, unfold};
use super::{Proposer, ProposerStatus, Untried, Workspace};
use crate::engine::Stop;
use crate::learn::Stage;
use crate::learn::constants::abduction::{
    LEAST_UNASKED_STEPS, LEAST_WITH_INVENTION, LESSER_SHARE, UNASKED_OVERRUN,
};
use crate::learn::cost::Cost;
use crate::learn::coverage::Program;
use crate::learn::evaluate::probes::nearby_terms;
use crate::logic::{Term, View};

/// The proposer that finds whole programs by abduction.
pub(crate) struct Abduction<'a, 'p> {
    /// Whether it also tries the sort metarules that the punch and matrix metarules could become.
    learns_metarules: bool,
    /// The search, which is set up in the first turn that has enough steps.
    state: Option<AbductionState<'a, 'p>>,
}

/// What abduction keeps from one turn to the next.
struct AbductionState<'a, 'p> {
    context: ProofContext<'a, 'p>,
    behaviours: Behaviours,
    /// What drafts are compared by. A proof takes every label as right, and a program on the way to
    /// an exact one may cost more bits than none.
    cost: Cost,
    /// The best program by that cost that abduction has offered.
    offered: Option<Program>,
    /// The indices of the positives that no negative contradicts, in the order they are proved: the
    /// simplest first.
    order: Vec<usize>,
    /// The next turn of each space that is still being searched.
    turns: Vec<Turn>,
    /// The total cost of the best program, if extending it ran to the end. It is not extended again
    /// until that cost changes.
    extended_at_cost: Option<u64>,
    /// The count of improvements to the best program when the pool was last folded.
    folded_at: Option<usize>,
}

impl Abduction<'_, '_> {
    /// Abduction that also tries the sort metarules that TOIL could learn.
    pub(crate) fn learning_metarules() -> Self {
        Abduction { learns_metarules: true, state: None }
    }

    /// Abduction that keeps to the metarules in the workspace.
    pub(crate) fn with_known_metarules() -> Self {
        Abduction { learns_metarules: false, state: None }
    }
}

impl<'a, 'p> Proposer<'a, 'p> for Abduction<'a, 'p> {
    fn share(&self, work: &Workspace, turn: u64) -> u64 {
        // No other proposer can make up a predicate to pass as an argument.
        let is_needed = work.star.is_invention_asked_for() || work.star.passes_predicates();
        if is_needed { turn } else { work.share_for_a_last_resort(turn) / work.scale() }
    }

    fn propose(
        &mut self,
        work: &mut Workspace<'a, 'p>,
        steps: u64,
    ) -> Result<ProposerStatus, Stop> {
        if !work.star.is_invention_asked_for() {
            let best = &work.best.program;
            if best.is_perfect() && best.literals() <= LEAST_WITH_INVENTION {
                return Ok(ProposerStatus::Exhausted);
            }
            if steps < LEAST_UNASKED_STEPS {
                work.tester.spend(1);
                return Ok(if best.is_perfect() && search::most_clauses_to_beat(best) <= 2 {
                    ProposerStatus::GaveUp
                } else {
                    ProposerStatus::HasMore
                });
            }
        }
        work.journal.enter(Stage::Invent);
        let state = match &mut self.state {
            Some(state) => state,
            empty => empty.insert(AbductionState::new(work, self.learns_metarules)?),
        };

        let before = state.context.steps.get();
        let progress =
            if steps > 0 { state.take_turn(work, steps) } else { Ok(ProposerStatus::HasMore) };
        let spent = state.context.steps.get() - before;

        work.tester.spend(1 + spent - state.context.counted_by_tester.take());
        progress
    }

    fn untried(&self) -> Option<Untried> {
        Some(Untried::Invention)
    }
}

impl<'a, 'p> AbductionState<'a, 'p> {
    fn new(work: &Workspace<'a, 'p>, learns_metarules: bool) -> Result<Self, Stop> {
        let star = work.star;
        let positives = &star.problem.examples.positives;
        let context = ProofContext::new(star, &work.metarules, learns_metarules);
        let is_contradicted = |atom: Term| {
            let is_negative =
                |functor| star.negatives(functor, &star.terms.args(atom)).next().is_some();
            atom.is_ground() && star.terms.functor(atom).is_some_and(is_negative)
        };
        let mut order: Vec<usize> =
            (0..positives.len()).filter(|&index| !is_contradicted(positives[index])).collect();
        let is_proved_by_pool =
            |index: usize| work.pool.flat.iter().any(|tested| tested.coverage.positives[index]);
        // A higher-order predicate applies the one that it is passed to the parts of a term. An
        // example with an atom for an argument has no such parts, and so could not start that
        // predicate's definition.
        let is_atom = |term: &Term| matches!(star.terms.view(*term), View::Atom(_));
        let has_no_parts = |index: usize| {
            !context.higher_order.is_empty()
                && star.terms.args(positives[index]).iter().any(is_atom)
        };
        order.sort_by_cached_key(|&index| {
            (has_no_parts(index), !is_proved_by_pool(index), size(star.terms, positives[index]))
        });
        let behaviours = Behaviours::new(star, nearby_terms(star)?)?;
        let turns = spaces(&context).into_iter().map(Turn::first).collect();
        Ok(AbductionState {
            context,
            behaviours,
            cost: work.tester.cost.trusting_labels(),
            offered: None,
            order,
            turns,
            extended_at_cost: None,
            folded_at: None,
        })
    }

    /// Folds the pool's clauses, deepens, and extends if deepening has found no
    /// program.
    fn take_turn(
        &mut self,
        work: &mut Workspace<'a, 'p>,
        steps: u64,
    ) -> Result<ProposerStatus, Stop> {
        let star = work.star;
        let (cost, empty) = (&self.cost, work.tester.empty());
        let mut known = vec![work.best.program.clone()];
        if !work.tester.cost.is_strict() && !cost.is_mdl() {
            known.extend(work.tester.run_under(cost, work.pool.exact.clauses.clone())?);
            known.extend(self.offered.clone());
            known.retain(|program| program.coverage.negatives.is_clear());
        }
        let best = known
            .into_iter()
            .min_by_key(|program| cost.price(star, program))
            .unwrap_or(empty.clone());
        let to_beat = cost.price(star, &best).total;
        // One pass of deepening may take all the steps left before the whole search gives up.
        let (waited, patience) = work.journal.waited;
        let mut most_steps = patience.saturating_sub(waited).max(steps);
        if !star.is_invention_asked_for() {
            most_steps = most_steps.min(UNASKED_OVERRUN * steps);
        }
        let (context, behaviours, order) = (&self.context, &self.behaviours, &self.order[..]);
        let mut search = ProgramSearch {
            context,
            star,
            work,
            behaviours,
            cost,
            offered: &mut self.offered,
            order,
            to_beat,
            seen: FxHashSet::default(),
            hit_clause_bound: false,
        };
        let improvements = search.work.best.improvements;
        if star.is_invention_asked_for() && self.folded_at != Some(improvements) {
            self.folded_at = Some(improvements);
            for clauses in fold::folded(context, search.work)? {
                let before = search.work.tester.steps();
                let program = search.work.tester.run(context.renumbered(clauses))?;
                context.count_tester_steps(search.work.tester.steps() - before);
                if let Some(program) = program
                    && search.price(&program).total < to_beat
                {
                    search.offer(program)?;
                }
            }
        }
        // Deepening needs every label to be right, so under noise it gets the lesser share.
        let lesser = steps / LESSER_SHARE;
        let is_noisy = search.work.tester.cost.is_mdl();
        let (deepening, extending) =
            if is_noisy { (lesser, steps - lesser) } else { (steps - lesser, lesser) };
        search.deepen(&mut self.turns, deepening, if is_noisy { deepening } else { most_steps })?;
        if !search.work.pool.groups.is_empty() {
            return Ok(ProposerStatus::HasMore);
        }
        let base_case = if is_noisy { unpaid_base_case(search.work, order) } else { None };
        let starts = [
            base_case,
            (!best.clauses.is_empty()).then_some(best),
            // With one example, extending the empty program would repeat the deepening.
            (order.len() > 1).then_some(empty),
        ];
        if !search.is_complete() && self.extended_at_cost != Some(to_beat) {
            let share = if self.turns.is_empty() { steps } else { extending };
            let mut is_finished = true;
            for start in starts.into_iter().flatten() {
                is_finished &= search.extend(start, share / 2)?;
            }
            self.extended_at_cost = is_finished.then_some(to_beat);
        }
        let is_done = self.turns.is_empty()
            && (search.is_complete() || self.extended_at_cost == Some(to_beat));
        Ok(if is_done && search.work.pool.groups.is_empty() {
            ProposerStatus::GaveUp
        } else {
            ProposerStatus::HasMore
        })
    }
}

/// A program of one pooled clause that proves the simplest positive, unless the best program has
/// that clause. It is a start for extending: under `mdl` a base case does not lower the cost until
/// a recursion is built on it.
fn unpaid_base_case(work: &Workspace, order: &[usize]) -> Option<Program> {
    let tested = work
        .pool
        .flat
        .iter()
        .find(|tested| order.first().is_some_and(|&first| tested.coverage.positives[first]))?;
    let program = Program {
        clauses: vec![tested.clause.clone()],
        coverage: tested.coverage.clone(),
        raises: tested.raises,
    };
    (!work.best.program.clauses.contains(&tested.clause)).then_some(program)
}
