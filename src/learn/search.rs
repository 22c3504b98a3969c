//! The one loop: propose, test, pool and combine, until there is a reason to stop.

use serde::Serialize;

use super::Stage;
use super::combine::Best;
use super::coverage::Program;
use super::language::{Bound, Linkage};
use super::propose::abduce::Abduction;
use super::propose::recurse::Recursion;
use super::propose::refine::Refinement;
use super::propose::{Proposer, ProposerStatus, Workspace};
use super::star::Star;
use crate::engine::Stop;
use crate::problem::Reduction;

/// The steps of each proposer's first turn. Each round of turns is half as long again.
const FIRST_TURN: u64 = 4_000;
/// The most steps of a search, unless `search_steps` is set. That is some twenty seconds' worth.
const MOST_STEPS: u64 = 120_000_000;
/// The steps without a fall in cost after which a search that leaves examples unexplained gives up,
/// unless `search_steps` is set.
const PATIENCE: u64 = 5_000_000;
/// The multiple of `PATIENCE` that a search gets when the user asks for invention, which gains all
/// at once or not at all.
const INVENTION_PATIENCE: u64 = 4;
/// `PATIENCE` is divided by this when the program explains every example, but by special cases.
const SPECIAL_CASES_SHARE: u64 = 4;
/// Turns and patience grow by their base length for each this many examples, since each test takes
/// longer with more examples.
const EXAMPLES_PER_SCALE: u64 = 2_500;
/// The steps that the exact choice among the Top program's clauses may take.
const FIRST_CHOICE_STEPS: u64 = 20_000;

/// Why the search stopped.
#[derive(Clone, Copy, PartialEq, Debug, Default, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Ending {
    /// No program within the bounds costs less.
    Smallest,
    /// The program explains every example. No smaller one was found, though not every one was
    /// tried.
    Explained,
    /// Examples are unexplained, and a bound kept clauses from being tried.
    Bound,
    /// Widening the search has stopped lowering the cost.
    NoGain,
    OutOfSteps,
    /// The time or memory limit, or the user.
    #[default]
    Limit,
}

/// Searches for the cheapest program, which it leaves in `work.best`.
///
/// 1. The `first` proposer gives the Top program, and that is combined. Often this explains every
///    example.
/// 2. Otherwise the `widenings` take turns. Each proposes clauses that could beat the best
///    program's cost, tests them, and leaves those that may pay in the pool.
/// 3. After each turn the pool is combined, and the observer is told of any better program.
/// 4. Turns grow longer until every proposer is exhausted, or the cost has not fallen for long.
pub(super) fn search<'a, 'p>(
    work: &mut Workspace<'a, 'p>,
    first: &mut dyn Proposer<'a, 'p>,
    mut widenings: Vec<Box<dyn Proposer<'a, 'p> + '_>>,
) -> Result<Ending, Stop> {
    // The least complete state in which any proposer has ended.
    let mut progress = first.propose(work, u64::MAX)?;
    combine(work, FIRST_CHOICE_STEPS)?;
    if !widenings.is_empty() && is_explained_well(work) {
        return Ok(Ending::Explained);
    }
    if work.star.language.is_widened {
        progress = ProposerStatus::Exhausted;
    }
    let mut budget = StepBudget::new(work);
    while !widenings.is_empty() {
        let mut unfinished = Vec::new();
        for mut proposer in widenings {
            let turn = match budget.next_turn(work) {
                Ok(steps) => steps,
                Err(ending) => return Ok(ending),
            };
            match take_turn(work, proposer.as_mut(), turn, &mut budget)? {
                ProposerStatus::HasMore => unfinished.push(proposer),
                ended => progress = progress.max(ended),
            }
        }
        widenings = unfinished;
        budget.lengthen_turns();
    }
    if !work.best.is_exact && work.star.language.is_widened {
        work.pool.has_news = true;
        let steps = budget.patience() / 4;
        combine(work, steps)?;
    }
    let is_exhaustive =
        progress == ProposerStatus::Exhausted && work.best.is_exact && !work.pool.has_overflowed;
    Ok(ending(work, is_exhaustive))
}

/// Lets a proposer take `steps`, and combines the pool. A proposer may pause early to have a whole
/// program combined, and then goes on unless that lowered the cost.
fn take_turn<'a, 'p>(
    work: &mut Workspace<'a, 'p>,
    proposer: &mut dyn Proposer<'a, 'p>,
    steps: u64,
    budget: &mut StepBudget,
) -> Result<ProposerStatus, Stop> {
    let end = work.tester.steps() + steps;
    loop {
        let progress = proposer.propose(work, end - work.tester.steps())?;
        let has_paused = progress == ProposerStatus::HasMore && !work.pool.groups.is_empty();
        work.tester.calls.tidy();
        let has_gained = combine(work, steps / 4)?;
        if has_gained {
            budget.note_gain(work);
        }
        if !has_paused || has_gained || work.tester.steps() >= end {
            return Ok(progress);
        }
    }
}

/// The proposers that the language calls for after the Top program, the cheapest first.
pub(super) fn widenings<'a, 'p: 'a>(star: &Star) -> Vec<Box<dyn Proposer<'a, 'p> + 'a>> {
    let mut proposers: Vec<Box<dyn Proposer>> = Vec::new();
    if star.language.is_widened {
        proposers.push(Box::new(Refinement::default()));
    }
    if star.language.has_long_recursion {
        proposers.push(Box::new(Recursion::default()));
    }
    if star.needs_proofs() {
        proposers.push(Box::new(Abduction::learning_metarules()));
    }
    proposers
}

/// Combines the pool's clauses, and tells the pool and the observer of any better program. Returns
/// whether the cost fell.
pub(super) fn combine(work: &mut Workspace, steps: u64) -> Result<bool, Stop> {
    let Best { total, improvements, .. } = work.best;
    work.journal.enter(Stage::Reduce);
    work.best.combine(work.tester, &mut work.pool, steps)?;
    if work.best.improvements > improvements {
        work.pool.follow(&work.best.program);
        work.journal.note_better(&work.best.program);
    }
    Ok(work.best.total < total)
}

/// Whether the program from the Top program is good enough to end the search: it explains every
/// example, with one case for each target besides its recursive clauses. Under the paper's own
/// reductions it need only prove every positive.
fn is_explained_well(work: &Workspace) -> bool {
    let (star, program) = (work.star, &work.best.program);
    let only_positives_count = work.wants_only_metarules
        || matches!(star.settings.reduction, Reduction::None | Reduction::Plotkin);
    // TOIL leaves a predicate that is passed as an argument open, so any that fits would do.
    let passes_predicates =
        star.problem.body.iter().any(|functor| star.oracle.higher_order.contains_key(functor));
    let is_asked_for = star.is_invention_asked_for()
        || star.settings.constants.0 == Some(true)
        || passes_predicates;
    let flat_clauses = program.clauses.iter().filter(|clause| !star.is_recursive(clause)).count();
    // TOIL makes every variable occur twice, which can take a literal that excludes nothing. With
    // enough examples, refinement finds the clause without it.
    let may_have_idle_literal = program.literals() == 3 && star.language.linkage == Linkage::Free;
    let has_few_cases = flat_clauses <= star.problem.examples.targets.len()
        && program.clauses.len() <= 2 * flat_clauses
        && !may_have_idle_literal;
    // With no negatives to refute it, a shorter program would only be a more general one.
    let has_few_cases = has_few_cases || !star.language.can_refute;
    if only_positives_count {
        program.coverage.positives.is_full() && !is_asked_for
    } else {
        program.is_perfect() && has_few_cases && !is_asked_for
    }
}

/// Whether the best program has several flat clauses, and one of them adds no more positives to the
/// others' than it has literals.
fn has_special_cases(work: &Workspace) -> bool {
    let Program { clauses, .. } = &work.best.program;
    let flat: Vec<_> =
        work.pool.flat.iter().filter(|tested| clauses.contains(&tested.clause)).collect();
    let is_special = |place: usize| {
        let mut exclusive = flat[place].coverage.positives.clone();
        for other in (0..flat.len()).filter(|&other| other != place) {
            exclusive.difference_with(&flat[other].coverage.positives);
        }
        exclusive.count_ones(..) <= flat[place].clause.length()
    };
    flat.len() > 1 && (0..flat.len()).any(is_special)
}

/// Why a search ended before its steps ran out. `is_exhaustive` says that it skipped no clause and
/// no combination. This also brings `work.bounds_met` up to date.
fn ending(work: &mut Workspace, is_exhaustive: bool) -> Ending {
    let (star, program) = (work.star, &work.best.program);
    if !star.language.is_open {
        work.bounds_met.insert(Bound::Metarules);
    }
    if !star.settings.has_room_for(program.clauses.len() + 1) {
        work.bounds_met.insert(Bound::MaxClauses);
    }
    if star.settings.max_literals.0.is_none() {
        work.bounds_met.remove(&Bound::MaxLiterals);
    }
    match (program.is_perfect(), is_exhaustive) {
        (true, true) => Ending::Smallest,
        (true, false) => Ending::Explained,
        (false, _) if !work.tester.cost.is_noisy() && !work.bounds_met.is_empty() => Ending::Bound,
        (false, true) => Ending::Smallest,
        (false, false) => Ending::NoGain,
    }
}

/// The steps that a search goes on for after finding its best program, on a small problem.
fn least_patience(work: &Workspace) -> u64 {
    let star = work.star;
    match (work.best.program.is_perfect(), star.settings.search_steps.0) {
        (true, _) if work.best.is_doubtful() => PATIENCE,
        (true, _) if star.language.is_widened && has_special_cases(work) => {
            PATIENCE / SPECIAL_CASES_SHARE
        }
        (true, _) => star.settings.rival_steps,
        (false, Some(steps)) => steps.0,
        (false, None) if star.is_invention_asked_for() => INVENTION_PATIENCE * PATIENCE,
        (false, None) => PATIENCE,
    }
}

/// The steps of one search, and how they are handed out.
struct StepBudget {
    /// The tester's step count when the search began.
    start: u64,
    /// The tester's step count when the cost last fell.
    last_gain: u64,
    /// The steps of a turn in the current round.
    turn: u64,
    /// The factor by which the number of examples lengthens turns and patience.
    scale: u64,
    /// The steps without gain that are allowed after the current best program, before scaling.
    least_patience: u64,
}

impl StepBudget {
    fn new(work: &Workspace) -> StepBudget {
        let examples = &work.star.problem.examples;
        let start = work.tester.steps();
        let scale =
            1 + (examples.positives.len() + examples.negatives.len()) as u64 / EXAMPLES_PER_SCALE;
        StepBudget {
            start,
            last_gain: start,
            turn: FIRST_TURN * scale,
            scale,
            least_patience: least_patience(work),
        }
    }

    fn note_gain(&mut self, work: &Workspace) {
        self.last_gain = work.tester.steps();
        self.least_patience = least_patience(work);
    }

    fn lengthen_turns(&mut self) {
        self.turn = self.turn.saturating_add(self.turn / 2);
    }

    /// The steps without gain after which the search ends. That is at least half of the steps that
    /// it took to reach its last gain.
    fn patience(&self) -> u64 {
        self.least_patience.saturating_mul(self.scale).max((self.last_gain - self.start) / 2)
    }

    /// The steps for the next turn, or why there is none.
    fn next_turn(&self, work: &mut Workspace) -> Result<u64, Ending> {
        let most = work.star.settings.search_steps.0.map_or(MOST_STEPS, |steps| steps.0);
        let now = work.tester.steps();
        let patience = self.patience();
        work.journal.waited = (now - self.last_gain, patience.max(1));
        if now - self.start >= most {
            let known = ending(work, false);
            return Err(if known == Ending::Explained { known } else { Ending::OutOfSteps });
        }
        if now - self.last_gain >= patience {
            return Err(ending(work, false));
        }
        let left = (most - (now - self.start)).min(patience - (now - self.last_gain));
        Ok(self.turn.min(left / 2 + FIRST_TURN))
    }
}
