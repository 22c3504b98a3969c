//! One draft, and the searches for its next clause.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Language;
use super::assumed::{Demand, Proved};
use crate::engine::Stop;
use crate::learn::constants::SPECIAL_CASE;
use crate::learn::constants::growth::{
    ERROR_WEIGHT, LEAST_STEPS, RUN_GROWTH, RUNS_IN_A_TURN, SPARE_ATOMS, USUAL_PATH,
};
use crate::learn::coverage::Program;
use crate::learn::evaluate::Tester;
use crate::learn::evaluate::calls::Assumed;
use crate::learn::pool::{Pool, Tested};
use crate::learn::specialise::refine::{Brief, Refinement};
use crate::learn::specialise::{Proposer, ProposerStatus, Workspace};
use crate::learn::star::Star;
use crate::logic::{Literal, Rule};

/// The clauses that one search makes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// Recursive clauses with only calls, and no constant.
    Plain,
    /// Any recursive clauses.
    Full,
    /// Clauses that call an instance of a scheme, and have only calls and no constant.
    Inventive,
    /// Any clauses that call one.
    FullyInventive,
    /// No further clause, but each of its own with a small change.
    Revision,
}

impl Kind {
    pub(super) fn invents(self) -> bool {
        matches!(self, Kind::Inventive | Kind::FullyInventive)
    }
}

/// The refinement of one kind of clause beside a draft.
pub(super) struct ClauseSearch {
    pub(super) kind: Kind,
    pub(super) spent: u64,
    /// Whether it has nothing left to make or to run.
    pub(super) is_done: bool,
    /// The refinement, with the clauses that it has found. It is made in its first turn.
    state: Option<(Refinement, Pool)>,
}

/// A program that proves few negatives or none.
pub(super) struct Draft {
    /// Its clauses, with the examples among what they prove of the demands.
    pub(super) program: Program,
    /// The bits of its clauses.
    pub(super) bits: f64,
    /// The bits that it saves, less its own.
    pub(super) saving: f64,
    /// Whether its clauses are short, are for targets, and have only calls, no constant and no error.
    is_plain: bool,
    proved: Proved,
    /// What its searches answer calls of the targets from.
    assumed: Option<Assumed>,
    pub(super) searches: Vec<ClauseSearch>,
    /// The clauses that have been run with it.
    tried: FxHashSet<Rule>,
    /// The revisions that have yet to be run, the next last. They are listed in their first turn.
    pub(super) revisions: Option<Vec<Vec<Rule>>>,
}

impl Draft {
    /// The draft with these clauses, if they run within `steps` and prove few negatives.
    pub(super) fn of(
        tester: &Tester,
        demands: &[Demand],
        clauses: Vec<Rule>,
        steps: u64,
    ) -> Result<Option<Draft>, Stop> {
        let Some((program, proved)) = Proved::by(tester, demands, clauses, steps)? else {
            return Ok(None);
        };
        let cost = &tester.growing_cost;
        let bits = cost.in_bits(cost.of_clauses(&program.clauses, false) as f64);
        let kinds: &[Kind] = match program.clauses.len() {
            0 => &[Kind::Plain, Kind::Inventive, Kind::Full, Kind::FullyInventive],
            1 => &[Kind::Plain, Kind::Full],
            _ => &[Kind::Plain, Kind::Full, Kind::Revision],
        };
        let searches = kinds
            .iter()
            .map(|&kind| ClauseSearch { kind, spent: 0, is_done: false, state: None })
            .collect();
        let is_plain = |clause: &Rule| {
            let is_short = clause.body.len() <= USUAL_PATH + 1 || tester.star.is_recursive(clause);
            is_short
                && tester.star.is_for_target(clause)
                && clause.is_definite()
                && !tester.star.has_constant(clause)
        };
        let is_plain =
            program.coverage.negatives.is_clear() && program.clauses.iter().all(is_plain);
        Ok(Some(Draft {
            saving: proved.saving(cost, demands, program.coverage.counts()) - bits,
            revisions: None,
            program,
            bits,
            is_plain,
            proved,
            assumed: None,
            searches,
            tried: FxHashSet::default(),
        }))
    }

    pub(super) fn positives(&self) -> usize {
        self.program.coverage.positives.count_ones(..)
    }

    pub(super) fn is_recursive(&self, star: &Star) -> bool {
        self.program.clauses.iter().any(|clause| !star.is_flat(clause))
    }

    /// Whether it has no invented predicate.
    pub(super) fn is_for_targets(&self, star: &Star) -> bool {
        self.program.clauses.iter().all(|clause| star.is_for_target(clause))
    }

    /// Drafts are ranked among those with as many clauses, and the plain ones apart.
    pub(super) fn class(&self) -> (usize, bool) {
        (self.program.clauses.len(), self.is_plain)
    }

    /// The share of all that it proves that is among the positives. It is at its highest for a draft
    /// that proves only what is true, however little.
    fn density(&self) -> f64 {
        let positives = self.positives();
        positives as f64 / (self.proved.count().max(positives) + SPARE_ATOMS) as f64
    }

    /// Whether the positives among all that it proves are fewer than the density of `other` would give, by
    /// two standard deviations. The atoms of any true clause are about as likely to be examples.
    fn is_looser_than(&self, other: &Draft) -> bool {
        let expected = other.density() * self.proved.count() as f64;
        (self.positives() as f64) < expected - 2.0 * expected.sqrt()
    }

    /// Whether it proves a fair number of atoms, and all are positives, which are then most likely the
    /// whole relation. Many a clause proves those from each other in a circle, so its calls are answered
    /// from the draft alone.
    pub(super) fn proves_only_positives(&self) -> bool {
        self.positives() > SPARE_ATOMS && self.proved.count() <= self.positives()
    }

    /// Goes on with one search for about `steps` steps. Returns whether it has more to try.
    pub(super) fn refine(
        &mut self,
        work: &mut Workspace,
        language: &mut Language,
        place: usize,
        steps: u64,
    ) -> Result<bool, Stop> {
        let is_grounded = self.proves_only_positives();
        let (star, tester, search) = (work.star, work.tester, &mut self.searches[place]);
        let assumed = self.assumed.get_or_insert_with(|| {
            language.assumptions += 1;
            Assumed {
                number: language.assumptions,
                atoms: Arc::new(self.proved.as_tables(star, &language.demands, !is_grounded)),
            }
        });
        let (callable, vocabulary) = match search.kind {
            Kind::Inventive | Kind::FullyInventive => {
                work.schemes().map(|schemes| (schemes.predicates(), schemes.vocabulary.clone()))?
            }
            _ => (star.problem.examples.targets.clone(), language.vocabulary.clone()),
        };
        if callable.is_empty() {
            return Ok(false);
        }
        let (refinement, pool) = search.state.get_or_insert_with(|| {
            let forward =
                language.demands.iter().filter(|demand| demand.has_output && !demand.is_finite());
            let brief = Brief {
                proved: self.program.coverage.positives.clone(),
                callable,
                forward: forward.map(|demand| demand.target).collect(),
                is_plain: matches!(search.kind, Kind::Plain | Kind::Inventive),
                follows_paths: search.kind == Kind::Plain,
                is_grounded,
            };
            (Refinement::with(brief), Pool::new(tester, &tester.growing_cost))
        });
        // Refinement works on the workspace, which for now has this search's parts in it.
        tester.calls.assume(assumed.clone());
        std::mem::swap(&mut work.pool, pool);
        let cost = std::mem::replace(&mut work.cost, &tester.growing_cost);
        let status = work.with_vocabulary(vocabulary, |work| refinement.propose(work, steps));
        work.cost = cost;
        std::mem::swap(&mut work.pool, pool);
        Ok(status? == ProposerStatus::HasMore)
    }

    /// Whether its first search has not been through the paths of the usual length.
    pub(super) fn has_usual_paths(&self) -> bool {
        let first = &self.searches[0];
        first
            .state
            .as_ref()
            .map_or(!first.is_done, |(refinement, _)| refinement.has_paths_up_to(USUAL_PATH))
    }

    /// The clauses that its searches have found.
    pub(super) fn found(&self) -> impl Iterator<Item = &[Tested]> {
        self.searches.iter().filter_map(|search| Some(&search.state.as_ref()?.1.flat[..]))
    }

    /// The next `count` of some clauses to run with the draft. Those come first that prove most for
    /// their weight.
    pub(super) fn untried(&self, work: &Workspace, clauses: &[Tested], count: usize) -> Vec<Rule> {
        let cost = &work.tester.growing_cost;
        // A recursive clause proves nothing until there is a base case.
        let has_base = !self.program.clauses.is_empty() || work.star.may_give_a_base_case();
        let may_gain = |clause: &Rule| has_base || !work.star.is_recursive(clause);
        let merit = |tested: &Tested| {
            let further = tested.coverage.beyond(tested.counts, &self.program.coverage);
            let examples = further.positives as f64 - ERROR_WEIGHT * further.negatives as f64;
            let bits = cost.in_bits(tested.weight as f64);
            (examples > 0.0 && tested.clause.is_simple() && may_gain(&tested.clause))
                .then(|| (examples - 0.5) / bits)
        };
        work.tester.spend(2 * clauses.len() as u64);
        let mut ranked: Vec<(f64, &Tested)> =
            clauses.iter().filter_map(|tested| Some((merit(tested)?, tested))).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let best = ranked.iter().take(RUNS_IN_A_TURN * count);
        let clauses =
            best.flat_map(|(_, tested)| [&tested.clause].into_iter().chain(&tested.rivals));
        clauses.filter(|&clause| !self.tried.contains(clause)).take(count).cloned().collect()
    }

    /// The steps that a run of this draft may take, with one clause added or changed.
    pub(super) fn steps_for_a_run(&self, tester: &Tester) -> u64 {
        RUN_GROWTH * self.proved.steps + LEAST_STEPS * (1 + tester.cost.all.positives as u64 / 100)
    }

    /// Adds each of `clauses` to the draft in turn, and returns those longer drafts that prove more
    /// positives. An older clause that the new one makes needless is removed.
    pub(super) fn with_each(
        &mut self,
        work: &Workspace,
        demands: &[Demand],
        mut clauses: Vec<Rule>,
    ) -> Result<Vec<Draft>, Stop> {
        clauses.retain(|clause| self.tried.insert(clause.clone()));
        let (tester, own) = (work.tester, &self.program);
        let programs = clauses.iter().filter_map(|clause| {
            let clause = with_tests_last(clause);
            let is_screened = !own.clauses.is_empty()
                && !work.star.is_recursive(&clause)
                && demands.iter().all(Demand::is_finite);
            let alone = if is_screened { work.defined(vec![clause.clone()]) } else { None };
            Some((work.defined([&own.clauses[..], &[clause]].concat())?, alone))
        });
        let steps = self.steps_for_a_run(tester);
        let longer = work.star.in_parallel(&programs.collect::<Vec<_>>(), |(clauses, alone)| {
            // A base case runs far sooner alone than under a recursion.
            if let Some(alone) = alone
                && Draft::of(tester, demands, alone.clone(), steps)?
                    .is_none_or(|alone| alone.is_looser_than(self))
            {
                return Ok(None);
            }
            let gains = |longer: &Draft| longer.positives() > self.positives();
            let Some(mut longer) =
                Draft::of(tester, demands, clauses.clone(), steps)?.filter(gains)
            else {
                return Ok(None);
            };
            let may_spare =
                own.clauses.len() > 1 && longer.positives() > self.positives() + SPECIAL_CASE;
            for place in (0..own.clauses.len()).rev().filter(|_| may_spare) {
                let does_as_well = |shorter: &Draft| shorter.positives() == longer.positives();
                longer =
                    longer.without(tester, demands, place)?.filter(does_as_well).unwrap_or(longer);
            }
            Ok(Some(longer))
        })?;
        Ok(longer.into_iter().flatten().collect())
    }

    fn without(
        &self,
        tester: &Tester,
        demands: &[Demand],
        place: usize,
    ) -> Result<Option<Draft>, Stop> {
        let mut others = self.program.clauses.clone();
        others.remove(place);
        Draft::of(tester, demands, others, self.proved.steps + LEAST_STEPS)
    }
}

/// A clause whose tests wait until its calls have bound their variables, since a recursive call may
/// leave any argument free.
pub(super) fn with_tests_last(clause: &Rule) -> Rule {
    let is_test = |literal: &Literal| {
        !literal.is_call()
            || literal.args.len() == 1 && clause.head.args[1..].ends_with(&literal.args)
    };
    let (calls, mut tests): (Vec<usize>, Vec<usize>) =
        (0..clause.body.len()).partition(|&at| !is_test(&clause.body[at]));
    tests.sort_by_key(|&at| !clause.body[at].is_call());
    clause.reordered(calls.into_iter().chain(tests))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Cancel;
    use crate::logic::{Arg, Symbol};
    use crate::problem::{Problem, Settings};

    /// Whether `t(A,B) :- e(A,B)` is a draft where it proves all 60 positives and some of 60 negatives.
    fn is_draft(wrong: usize) -> bool {
        let examples = "pos(t(N,M)) :- between(1,60,N), M is N + 1. \
            neg(t(N,M)) :- between(61,120,N), M is N + 1.";
        let background: String = (1..=60 + wrong).map(|n| format!("e({n},{}). ", n + 1)).collect();
        let (problem, settings) =
            (Problem::parse(examples, &background, "").unwrap(), Settings::default());
        let star = Star::new(&problem, &settings, &Cancel::default()).unwrap();
        let call = |name| {
            let args = (0..2).map(Arg::Universal).collect();
            Literal::call(Symbol::Fixed(star.terms.atom(name)), args)
        };
        let tester = Tester::new(&star).unwrap();
        let demands = [Demand::new(&tester, problem.examples.targets[0])];
        let clause = Rule { head: call("t"), body: vec![call("e")] };
        Draft::of(&tester, &demands, vec![clause], 1_000_000).unwrap().is_some()
    }

    #[test]
    fn a_draft_may_prove_as_many_negatives_as_could_be_called_wrong_labels() {
        assert_eq!([12, 20].map(is_draft), [true, false]);
    }
}
