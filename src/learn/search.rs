//! The one loop: specialise, admit, evaluate, pool and select, until there is a reason to stop.

use serde::Serialize;

use super::Stage;
use super::constants::{
    FIRST_TURN, HANDFUL, MOST_STEPS, PATCHWORK_PATIENCE, PATIENCE, PATIENCE_IN_DOUBT,
};
use super::language::{Bound, Language, Linkage};
use super::select::Best;
use super::specialise::abduce::Abduction;
use super::specialise::except::Exceptions;
use super::specialise::grow::Growth;
use super::specialise::recurse::Recursion;
use super::specialise::refine::Refinement;
use super::specialise::{Proposer, ProposerStatus, Workspace};
use super::star::Star;
use super::verdict::{Doubt, Verdict, is_overwhelming};
use crate::engine::Stop;
use crate::learn::constants::turns::{FIRST_CHOICE_STEPS, INVENTION_PATIENCE};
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
            Err(ending) => {
                work.untried.extend(widenings.iter().filter_map(|turns| turns.proposer.untried()));
                work.untried.dedup();
                return Ok(ending);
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
            let has_gained = select(work, turn / 4)?;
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

/// The steps that a search goes on for after finding its best program, which took `searched`.
/// They follow the verdict: a
/// sound program ends the run soon, and so does a doubt that only more examples can settle. A
/// handful of examples could not vouch for whatever a long search found.
fn patience(work: &Workspace, scale: u64, searched: u64) -> Result<u64, Stop> {
    let (star, program) = (work.star, &work.best.program);
    let (settings, is_perfect) = (star.settings, program.is_perfect());
    let [for_rivals, usual] =
        [settings.rival_steps, PATIENCE].map(|steps| steps.saturating_mul(scale));
    let is_flat = work.pool.entries(&program.clauses).count() == program.clauses.len();
    if let Some(steps) = settings.search_steps.0.filter(|_| !is_perfect) {
        return Ok(steps.0);
    } else if is_perfect && !(star.language.is_widened && is_flat) && !star.language.is_open {
        return Ok(for_rivals);
    } else if !is_perfect && !star.language.is_open {
        return Ok(if star.is_invention_asked_for() { INVENTION_PATIENCE * usual } else { usual });
    }
    let all = work.tester.cost.all;
    // Each of a function's examples is worth many labels.
    let is_a_handful = ((all.positives + all.negatives) as f64) < HANDFUL / 2.0
        && !(all.unlabelled > 0 && work.tester.examiner.unlabelled.are_other_outputs);
    let is_patchwork = is_flat && program.clauses.len() > 1;
    let has_several_cases =
        program.clauses.iter().filter(|clause| !star.is_recursive(clause)).count() > 1;
    let doubts = Verdict::of(work.tester, &work.pool, program)?.doubts;
    let lacks_only_examples = doubts.iter().all(Doubt::needs_examples);
    // Several clauses that barely pay may be the first steps of a recursion, written out.
    let may_be_unfolded = program.clauses.len() > 2
        && (is_flat || !is_perfect)
        && star.language.has_long_recursion
        && star.problem.examples.targets.iter().any(|&target| star.is_network(target))
        && !is_overwhelming(work.tester, program);
    Ok(match (is_perfect, lacks_only_examples) {
        // The first several clauses that fit together are not always the simplest.
        (true, true)
            if !may_be_unfolded
                && program.clauses.len() > 2
                && !(is_flat && is_overwhelming(work.tester, program)) =>
        {
            searched.max(4 * for_rivals).min(usual.max(for_rivals))
        }
        (_, true) if may_be_unfolded => {
            if is_a_handful {
                usual / 2
            } else {
                PATCHWORK_PATIENCE * usual
            }
        }
        // A sound program that was quick to find leaves little room for a cheaper one.
        (true, true) if doubts.is_empty() => (2 * searched).clamp(for_rivals / 4, for_rivals),
        (true, true) if !is_patchwork => for_rivals,
        (true, _) if is_a_handful => {
            if has_several_cases {
                usual / 4
            } else {
                for_rivals
            }
        }
        (_, true) => usual,
        _ if is_a_handful => usual,
        _ => PATIENCE_IN_DOUBT.max(usual),
    })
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
    /// The factor by which the caller lengthens patience, and the whole search.
    effort: u64,
    /// The steps without gain that are allowed after the current best program.
    least_patience: u64,
    /// Whether that program has been put to the verdict's dearer tests.
    is_cross_examined: bool,
}

impl StepBudget {
    fn new(work: &Workspace) -> Result<StepBudget, Stop> {
        let scale = work.scale();
        let least_patience = patience(work, scale, 0)?;
        let start = work.tester.steps();
        Ok(StepBudget {
            start,
            last_gain: start,
            turn: FIRST_TURN * scale,
            scale,
            least_patience,
            effort: work.star.settings.effort,
            is_cross_examined: false,
        })
    }

    fn note_gain(&mut self, work: &Workspace) -> Result<(), Stop> {
        self.least_patience = patience(work, self.scale, work.tester.steps() - self.start)?;
        self.last_gain = work.tester.steps();
        self.is_cross_examined = false;
        Ok(())
    }

    /// Before the search ends on a program that seems sound, holds examples out. If the program does
    /// not bear that, the search goes on.
    fn cross_examine(&mut self, work: &Workspace) -> Result<(), Stop> {
        let (Workspace { tester, pool, best, .. }, in_doubt) =
            (work, PATIENCE_IN_DOUBT.max(PATIENCE * self.scale));
        let is_due =
            tester.steps() - self.last_gain >= self.patience() && self.least_patience < in_doubt;
        if is_due
            && work.star.language.is_open
            && !std::mem::replace(&mut self.is_cross_examined, true)
        {
            let mut verdict = Verdict::of(tester, pool, &best.program)?;
            verdict.cross_examine(tester, pool, &best.program)?;
            if verdict.doubts.iter().any(|doubt| matches!(doubt, Doubt::HeldOut { .. })) {
                self.least_patience = if best.program.is_perfect() {
                    self.least_patience.max(PATIENCE * self.scale)
                } else {
                    in_doubt
                };
            }
        }
        Ok(())
    }

    fn lengthen_turns(&mut self) {
        self.turn = self.turn.saturating_add(self.turn / 2);
    }

    /// The steps without gain after which the search ends. That is at least half of the steps that
    /// it took to reach its last gain.
    fn patience(&self) -> u64 {
        self.least_patience.saturating_mul(self.effort).max((self.last_gain - self.start) / 2)
    }

    /// The steps for the next turn, or why there is none.
    fn next_turn(&self, work: &mut Workspace) -> Result<u64, Ending> {
        let usual = work
            .star
            .problem
            .sources
            .schema
            .as_ref()
            .map_or(MOST_STEPS, |schema| schema.most_steps);
        let most = work
            .star
            .settings
            .search_steps
            .0
            .map_or(usual.saturating_mul(self.effort), |steps| steps.0);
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
