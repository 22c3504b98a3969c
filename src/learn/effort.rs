//! How long a search goes on, which follows from the verdict on its best program.

use super::constants::{
    FIRST_TURN, HANDFUL, LONGEST_SEARCH, PATCHWORK_PATIENCE, PATIENCE, PATIENCE_IN_DOUBT,
};
use super::specialise::Workspace;
use super::verdict::{Doubt, Verdict, gives_other_outputs, has_function_targets, is_overwhelming};
use crate::engine::Stop;
use crate::learn::constants::turns::INVENTION_PATIENCE;
use crate::problem::{Problem, Settings};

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
        && !has_function_targets(work.tester);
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
    let may_be_narrowed = is_flat && !is_a_handful && !program.coverage.unlabelled.is_clear();
    Ok(match (is_perfect, lacks_only_examples) {
        // It fits the labels, but a program that worked the output out would cost less.
        (true, true) if gives_other_outputs(work.tester, program) => usual.max(for_rivals),
        // With few negatives a loose clause fits the labels too, and a narrower one would cost less.
        (true, true) if may_be_narrowed && !may_be_unfolded => usual.max(for_rivals),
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
        _ => patience_in_doubt(scale),
    })
}

/// The patience with a doubtful program, which is never less than with a sound one.
fn patience_in_doubt(scale: u64) -> u64 {
    PATIENCE_IN_DOUBT.max(PATIENCE * scale)
}

/// The steps that a whole search may take: those that are set, or else those that suit the size of a
/// table, or else a few times its patience in doubt.
pub(super) fn most_steps(problem: &Problem, settings: &Settings, scale: u64) -> u64 {
    let of_table = problem.sources.schema.as_ref().map(|schema| schema.most_steps);
    let usual = of_table.unwrap_or(LONGEST_SEARCH * patience_in_doubt(scale));
    settings.search_steps.0.map_or(usual.saturating_mul(settings.effort), |steps| steps.0)
}

/// What a search has run out of.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Spent {
    /// All its steps.
    Steps,
    /// The steps that it may take without a gain.
    Patience,
}

/// The steps of one search, and how they are handed out.
pub(super) struct StepBudget {
    /// The tester's step count when the search began.
    start: u64,
    /// The tester's step count when the cost last fell.
    last_gain: u64,
    /// The steps of a turn in the current round.
    turn: u64,
    /// The factor by which the number of examples lengthens turns and patience.
    scale: u64,
    /// The steps that the whole search may take.
    most: u64,
    /// The factor by which the caller lengthens patience.
    effort: u64,
    /// The steps without gain that are allowed after the current best program.
    least_patience: u64,
    /// Whether that program has been put to the verdict's dearer tests.
    is_cross_examined: bool,
}

impl StepBudget {
    pub(super) fn new(work: &Workspace) -> Result<StepBudget, Stop> {
        let scale = work.scale();
        let least_patience = patience(work, scale, 0)?;
        let start = work.tester.steps();
        Ok(StepBudget {
            start,
            last_gain: start,
            turn: FIRST_TURN * scale,
            scale,
            least_patience,
            most: most_steps(work.star.problem, work.star.settings, scale),
            effort: work.star.settings.effort,
            is_cross_examined: false,
        })
    }

    pub(super) fn note_gain(&mut self, work: &Workspace) -> Result<(), Stop> {
        self.least_patience = patience(work, self.scale, work.tester.steps() - self.start)?;
        self.last_gain = work.tester.steps();
        self.is_cross_examined = false;
        Ok(())
    }

    /// Before the search ends on a program that seems sound, holds examples out. If the program
    /// does not bear that, the search goes on.
    pub(super) fn cross_examine(&mut self, work: &Workspace) -> Result<(), Stop> {
        let (Workspace { tester, pool, best, .. }, in_doubt) =
            (work, patience_in_doubt(self.scale));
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

    pub(super) fn lengthen_turns(&mut self) {
        self.turn = self.turn.saturating_add(self.turn / 2);
    }

    /// The steps without gain after which the search ends. That is at least half of the steps that
    /// it took to reach its last gain.
    pub(super) fn patience(&self) -> u64 {
        self.least_patience.saturating_mul(self.effort).max((self.last_gain - self.start) / 2)
    }

    /// The steps for the next turn, or why there is none.
    pub(super) fn next_turn(&self, work: &mut Workspace) -> Result<u64, Spent> {
        let now = work.tester.steps();
        let patience = self.patience();
        work.journal.waited = (now - self.last_gain, patience.max(1));
        if now - self.start >= self.most {
            return Err(Spent::Steps);
        }
        if now - self.last_gain >= patience {
            return Err(Spent::Patience);
        }
        let left = (self.most - (now - self.start)).min(patience - (now - self.last_gain));
        Ok(self.turn.min(left / 2 + FIRST_TURN))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_search_grows_with_the_examples_unless_it_is_set() {
        let problem = Problem::parse("pos(p(a)).", "q(a).", "").unwrap();
        let mut settings = Settings::default();
        let [small, large] = [100, 1000].map(|scale| most_steps(&problem, &settings, scale));
        assert_eq!(large, 10 * small);
        settings.set("search_steps", "5000").unwrap();
        assert_eq!(most_steps(&problem, &settings, 1000), 5000);
    }
}
