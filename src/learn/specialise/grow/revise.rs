//! Revising a draft. Each of its clauses was chosen on what the earlier ones proved, and may be
//! only nearly right: it has a test that fitted by chance, lacks one, or calls a base case where it
//! should recurse. Beside the later clauses the right one saves more.

use super::assumed::Demand;
use super::draft::{Draft, with_tests_last};
use crate::engine::Stop;
use crate::learn::constants::growth::RECURSIVE_RUNS;
use crate::learn::evaluate::Tester;
use crate::learn::specialise::vocabulary::Vocabulary;
use crate::learn::specialise::vocabulary::neighbours::shorter;
use crate::logic::{Rule, keep_distinct};

/// One way to change a clause, which gives all the clauses that it could become.
type Change<'c> = &'c dyn Fn(&Rule) -> Vec<Rule>;

/// The programs that are a draft without one clause, with one of `bases` for a base case, or with one
/// literal changed. Those that change least come last.
pub(super) fn revisions(
    tester: &Tester,
    vocabulary: &Vocabulary,
    program: &[Rule],
    bases: &[&Rule],
) -> Result<Vec<Vec<Rule>>, Stop> {
    let star = tester.star;
    let untested = |clause: &Rule| {
        let mut shorter = shorter(clause);
        shorter.retain(|other| {
            other.unbound().len() == clause.unbound().len()
                && other.loose().count() <= clause.loose().count()
        });
        shorter
    };
    let tested = |clause: &Rule| vocabulary.longer(star, clause, 1);
    let changes: [Change; 5] = [
        &|clause| bases.iter().filter(|_| star.is_flat(clause)).map(|&base| base.clone()).collect(),
        &untested,
        &tested,
        &|clause| untested(clause).iter().flat_map(tested).collect(),
        &|clause| vocabulary.renamed(star, clause),
    ];
    let without = |place: usize| [&program[..place], &program[place + 1..]].concat();
    let mut programs: Vec<Vec<Rule>> =
        (0..program.len()).filter(|_| program.len() > 2).map(without).collect();
    for change in changes {
        for (place, clause) in program.iter().enumerate().filter(|(_, clause)| clause.is_simple()) {
            for other in change(clause).iter().map(with_tests_last) {
                star.cancel.check()?;
                tester.spend(1);
                if !program.contains(&other)
                    && !other.is_tautology()
                    && tester.gate.admits(&other)?
                {
                    programs.push([&program[..place], &[other], &program[place + 1..]].concat());
                }
            }
        }
    }
    keep_distinct(&mut programs);
    programs.reverse();
    Ok(programs)
}

impl Draft {
    /// Runs the next few of its revisions.
    pub(super) fn revised(
        &mut self,
        tester: &Tester,
        demands: &[Demand],
    ) -> Result<Vec<Draft>, Stop> {
        let (steps, pending) =
            (self.steps_for_a_run(tester), self.revisions.get_or_insert_default());
        let next = pending.split_off(pending.len().saturating_sub(RECURSIVE_RUNS / 2));
        let drafts = tester
            .star
            .in_parallel(&next, |clauses| Draft::of(tester, demands, clauses.clone(), steps))?;
        Ok(drafts.into_iter().flatten().collect())
    }
}
