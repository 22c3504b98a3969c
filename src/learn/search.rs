//! The one loop: specialise, admit, evaluate, pool and select, until there is a reason to stop.

use serde::Serialize;

use super::Stage;
use super::constants::PATIENCE;
use super::constants::turns::CHOOSING_DIVISOR;
use super::effort::{Spent, StepBudget};
use super::language::{Bound, Language, Linkage};
use super::select::Best;
use super::specialise::abduce::Abduction;
use super::specialise::except::Exceptions;
use super::specialise::grow::Growth;
use super::specialise::helper::SharedHelper;
use super::specialise::recurse::Recursion;
use super::specialise::refine::Refinement;
use super::specialise::{Proposer, ProposerStatus, Workspace};
use super::star::Star;
use super::verdict::{Verdict, is_overwhelming};
use crate::engine::Stop;
use crate::learn::constants::turns::FIRST_CHOICE_STEPS;
use crate::problem::Reduction;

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
pub(crate) fn search<'a, 'p>(
    work: &mut Workspace<'a, 'p>,
    first: &mut dyn Proposer<'a, 'p>,
    widenings: Vec<Box<dyn Proposer<'a, 'p> + '_>>,
) -> Result<Ending, Stop> {
    // The least complete state in which any proposer has ended.
    let mut progress = first.propose(work, u64::MAX)?;
    select(work, FIRST_CHOICE_STEPS)?;
    if !widenings.is_empty() && is_explained_well(work)? {
        return Ok(Ending::Explained);
    }
    if work.star.language.is_widened {
        progress = ProposerStatus::Exhausted;
    }
    let mut budget = StepBudget::new(work)?;
    let mut widenings: Vec<Turns> =
        widenings.into_iter().map(|proposer| Turns { proposer, debt: 0 }).collect();
    let mut next = 0;
    while !widenings.is_empty() {
        budget.cross_examine(work)?;
        let turn = match budget.next_turn(work) {
            Ok(steps) => steps,
            Err(_) if has_last_gain(work, &mut widenings, &mut budget)? => continue,
            Err(spent) => {
                work.untried.extend(widenings.iter().filter_map(|turns| turns.proposer.untried()));
                work.untried.dedup();
                let known = ending(work, false);
                let is_cut_short = spent == Spent::Steps && known != Ending::Explained;
                return Ok(if is_cut_short { Ending::OutOfSteps } else { known });
            }
        };
        match widenings[next].take_turn(work, turn, &mut budget)? {
            ProposerStatus::HasMore => next += 1,
            ended => {
                progress = progress.max(ended);
                widenings.remove(next);
            }
        }
        if next == widenings.len() {
            next = 0;
            budget.lengthen_turns();
        }
    }
    if !work.best.is_optimal && work.star.language.is_widened {
        work.pool.has_news = true;
        let steps = budget.patience().min(PATIENCE);
        select(work, steps)?;
    }
    let is_exhaustive =
        progress == ProposerStatus::Exhausted && work.best.is_optimal && !work.pool.has_overflowed;
    Ok(ending(work, is_exhaustive))
}

/// Gives each proposer a turn of no steps, in which it may still shorten the best program. So a search
/// does not end on clauses that came too late to be revised. Returns whether the cost fell.
fn has_last_gain<'a, 'p>(
    work: &mut Workspace<'a, 'p>,
    widenings: &mut [Turns<'_, 'a, 'p>],
    budget: &mut StepBudget,
) -> Result<bool, Stop> {
    for turns in widenings {
        turns.proposer.propose(work, 0)?;
    }
    let has_gained = select(work, FIRST_CHOICE_STEPS)?;
    if has_gained {
        budget.note_gain(work)?;
    }
    Ok(has_gained)
}

/// A proposer, with the account of its turns.
struct Turns<'w, 'a, 'p> {
    proposer: Box<dyn Proposer<'a, 'p> + 'w>,
    /// The steps by which it has overrun its turns by more than half. It pays those back by missing turns.
    debt: u64,
}

impl<'a, 'p> Turns<'_, 'a, 'p> {
    /// Lets the proposer take its share of a `turn`, and combines the pool. It may pause early to have a
    /// whole program combined, and then goes on unless that was a better one that explains every example.
    fn take_turn(
        &mut self,
        work: &mut Workspace<'a, 'p>,
        turn: u64,
        budget: &mut StepBudget,
    ) -> Result<ProposerStatus, Stop> {
        let mut steps = self.proposer.share(work, turn);
        if self.debt >= steps {
            self.debt -= std::mem::take(&mut steps);
        }
        let mut spent = 0;
        loop {
            work.star.cancel.check()?;
            let start = work.tester.steps();
            let progress = self.proposer.propose(work, steps - spent)?;
            spent += work.tester.steps() - start;
            let has_paused = progress == ProposerStatus::HasMore && !work.pool.groups.is_empty();
            // Even a turn with nothing to do brings the end nearer.
            work.tester.spend(1);
            work.tester.calls.tidy();
            let has_gained = select(work, turn / CHOOSING_DIVISOR)?;
            if std::mem::take(&mut work.has_progress) || has_gained {
                budget.note_gain(work)?;
            }
            if !has_paused || has_gained && work.best.program.is_perfect() || spent >= steps {
                self.debt +=
                    if steps > 0 { spent.saturating_sub(turn.max(steps) + steps / 2) } else { 0 };
                return Ok(progress);
            }
        }
    }
}

/// The proposers that the language calls for after the Top program, the cheapest first.
pub(crate) fn widenings<'a, 'p: 'a>(star: &Star) -> Vec<Box<dyn Proposer<'a, 'p> + 'a>> {
    let mut proposers: Vec<Box<dyn Proposer>> = Vec::new();
    if star.language.is_widened {
        proposers.push(Box::new(Refinement::default()));
    }
    if star.language.has_long_recursion {
        proposers.push(Box::new(Recursion::default()));
    }
    if star.language.grows_drafts() {
        proposers.push(Box::new(Growth::default()));
    }
    let Language { is_open, has_evidence, negation, invented, .. } = star.language;
    if is_open && has_evidence && negation && invented > 0 {
        proposers.push(Box::new(Exceptions::default()));
    }
    if is_open && invented > 0 && star.problem.examples.targets.len() > 1 {
        proposers.push(Box::new(SharedHelper::default()));
    }
    if star.needs_proofs() {
        proposers.push(Box::new(Abduction::learning_metarules()));
    }
    proposers
}

/// Combines the pool's clauses, and tells the pool and the observer of any better program. Returns
/// whether the cost fell.
pub(crate) fn select(work: &mut Workspace, steps: u64) -> Result<bool, Stop> {
    let Best { total, improvements, .. } = work.best;
    work.journal.enter(Stage::Reduce);
    work.best.select(work.tester, &mut work.pool, steps)?;
    if work.best.improvements > improvements {
        work.journal.note_better(&work.best.program);
    }
    offer_pool(work, false);
    Ok(work.best.total < total)
}

/// Offers the observer the pool's clauses. The last offer of a run `is_final`.
pub(crate) fn offer_pool(work: &Workspace, is_final: bool) {
    let clauses =
        || work.pool.flat.iter().map(|tested| (tested.clause.clone(), tested.counts)).collect();
    work.journal.observer.pooled(is_final, &clauses);
}

/// Whether the program from the Top program is good enough to end the search: it explains every
/// example, with one case for each target besides its recursive clauses. Under the paper's own
/// reductions it need only prove every positive.
fn is_explained_well(work: &Workspace) -> Result<bool, Stop> {
    let (star, program) = (work.star, &work.best.program);
    let only_positives_count = work.wants_only_metarules
        || matches!(star.settings.reduction, Reduction::None | Reduction::Plotkin);
    // TOIL leaves a predicate that is passed as an argument open, so any that fits would do.

    let is_asked_for = star.is_invention_asked_for()
        || star.settings.constants.0 == Some(true)
        || star.passes_predicates();
    let flat_clauses = program.clauses.iter().filter(|clause| !star.is_recursive(clause)).count();
    let has_few_cases = flat_clauses <= star.problem.examples.targets.len()
        && program.clauses.len() <= 2 * flat_clauses
        && !may_have_idle_literal(work)?;
    // With no negatives to refute it, a shorter program would only be a more general one.
    let has_few_cases = has_few_cases || !star.language.can_refute;
    Ok(if only_positives_count {
        program.coverage.positives.is_full() && !is_asked_for
    } else {
        program.is_perfect()
            && program.coverage.unlabelled.is_clear()
            && has_few_cases
            && !is_asked_for
    })
}

/// Whether refinement may shorten a program of one clause. TOIL makes every variable occur twice, which can
/// take a literal that excludes nothing. Where the examples are ample, it is enough to try without each.
fn may_have_idle_literal(work: &Workspace) -> Result<bool, Stop> {
    let (tester, program) = (work.tester, &work.best.program);
    let [clause] = &program.clauses[..] else { return Ok(false) };
    if clause.body.len() != 2 || work.star.language.linkage != Linkage::Free {
        return Ok(false);
    } else if !is_overwhelming(tester, program) {
        return Ok(true);
    }
    for kept in 0..2 {
        if tester.run(vec![clause.reordered([kept])])?.is_some_and(|shorter| shorter.is_perfect()) {
            return Ok(true);
        }
    }
    Ok(false)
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
    let takes_labels_as_wrong = work.tester.cost.is_mdl()
        || Verdict::from_counts(work.tester, program).suspects_labels
            && !work.tester.cost.is_strict();
    match (program.is_perfect(), is_exhaustive) {
        (true, true) => Ending::Smallest,
        (true, false) => Ending::Explained,
        (false, _) if !takes_labels_as_wrong && !work.bounds_met.is_empty() => Ending::Bound,
        (false, true) => Ending::Smallest,
        (false, false) => Ending::NoGain,
    }
}
