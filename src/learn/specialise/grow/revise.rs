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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Cancel;
    use crate::learn::star::Star;
    use crate::logic::{Arg, Literal, Symbol};
    use crate::problem::{Problem, Settings};

    /// A literal that is cut off from the head reads its whole table for each example.
    #[test]
    fn no_revision_cuts_a_literal_off_from_the_head() {
        let examples = "pos(p(N)) :- between(1,10,N). neg(p(N)) :- between(11,20,N).";
        let background = "has(1,a). has(1,b). has(2,b). red(a). tall(a). low(b).";
        let (problem, settings) =
            (Problem::parse(examples, background, "").unwrap(), Settings::default());
        let star = Star::new(&problem, &settings, &Cancel::default()).unwrap();
        let call = |name, variables: &[u16]| {
            let args = variables.iter().copied().map(Arg::Universal).collect();
            Literal::call(Symbol::Fixed(star.terms.atom(name)), args)
        };
        let body = vec![
            call("has", &[0, 1]),
            call("red", &[1]),
            call("tall", &[1]),
            call("has", &[0, 2]),
            call("low", &[2]),
        ];
        let program = [Rule { head: call("p", &[0]), body }];
        let revised =
            revisions(&Tester::new(&star).unwrap(), &Vocabulary::new(&star), &program, &[])
                .unwrap();
        assert!(revised.iter().flatten().any(|clause| clause.body.len() == 4));
        assert!(revised.iter().flatten().all(Rule::is_connected));
    }
}
