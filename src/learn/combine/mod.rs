//! Combine: the cheapest program that the pool's clauses make.
//!
//! A clause is *flat* if it calls only the background. Flat clauses prove the union of what each
//! proves, so `select` chooses among them by their bitsets. Recursive clauses do not, so
//! `recursive` runs each program that it tries. Either way, a program becomes the best only once
//! its clauses have been run.

mod recursive;
pub(super) mod repair;
pub(super) mod select;

use self::recursive::RecursiveBuilder;
use self::select::{Item, select};
use super::cost::Cost;
use super::cost::chance::Chance;
use super::coverage::{Counts, Coverage, Program};
use super::pool::{Pool, Tested};
use super::test::Tester;
use crate::engine::Stop;
use crate::logic::Rule;

/// The best program so far, and the state that combining keeps between turns.
pub(super) struct Best {
    pub(super) program: Program,
    /// The program's total cost.
    pub(super) total: u64,
    /// Whether the last choice among the flat clauses was exact.
    pub(super) is_exact: bool,
    /// Whether some clauses would prove more positives, but fit them only as well as chance would.
    pub(super) has_coincidences: bool,
    /// How many programs have been the best.
    pub(super) improvements: usize,
    /// The test of whether clauses fit better than chance would. None if it does not apply.
    chance: Option<Chance>,
    /// The last choice among the flat clauses, which the next starts from.
    pub(super) flat_choice: Vec<Rule>,
}

impl Best {
    pub(super) fn new(tester: &Tester) -> Best {
        let program = tester.empty();
        Best {
            total: tester.cost.price(tester.star, &program).total,
            program,
            is_exact: true,
            has_coincidences: false,
            improvements: 0,
            chance: Chance::new(tester.star),
            flat_choice: Vec::new(),
        }
    }

    /// Makes the best program that it can of the pool, and keeps it if it is better. `steps` bound
    /// the exact choice.
    pub(super) fn combine(
        &mut self,
        tester: &Tester,
        pool: &mut Pool,
        steps: u64,
    ) -> Result<(), Stop> {
        if std::mem::take(&mut pool.has_news) {
            // Choose again for as long as running the choice corrects the pool.
            while !self.choose_flat(tester, pool, steps)? {}
        }
        let top = std::mem::take(&mut pool.recursive_top);
        // A recursive program has two clauses at least.
        let has_single_clause = self.program.is_perfect() && self.program.clauses.len() == 1;
        if !top.is_empty() && !has_single_clause {
            RecursiveBuilder::new(tester, &pool.flat, &top)
                .search(&mut |program| self.offer_recursive(tester, program))?;
        }
        for group in std::mem::take(&mut pool.groups) {
            let builder = RecursiveBuilder::new(tester, &pool.flat, &[]);
            let starts = [self.with_other_targets(tester, &group)?, Some(group)];
            for start in starts.into_iter().flatten() {
                self.offer_recursive(tester, &start)?;
                self.offer_recursive(tester, &builder.complete(start)?)?;
            }
        }
        Ok(())
    }

    /// Chooses the cheapest set of flat clauses, and makes it the best program if it is better.
    ///
    /// Returns false if running the set gave other coverage than the pool had for it. The pool then
    /// has what each of its clauses proves when run alone, and the caller must choose again.
    fn choose_flat(&mut self, tester: &Tester, pool: &mut Pool, steps: u64) -> Result<bool, Stop> {
        pool.flat.sort_by_key(|tested| (tested.weight, tested.oddities));
        let items: Vec<Item> = pool
            .flat
            .iter()
            .map(|tested| Item {
                weight: tested.weight,
                coverage: &tested.coverage,
                counts: tested.counts,
            })
            .collect();
        let earlier: Vec<usize> = (0..items.len())
            .filter(|&place| self.flat_choice.contains(&pool.flat[place].clause))
            .collect();
        let most = tester.star.settings.max_clauses.map_or(usize::MAX, |most| most.0 as usize);
        let mut expected = tester.empty();
        let selection = select(tester.cost, &items, &expected.coverage, most, &earlier, steps);
        tester.spend(selection.steps);
        let mut chosen: Vec<&Tested> =
            selection.chosen.iter().map(|&place| &pool.flat[place]).collect();
        chosen.sort_by_key(|tested| std::cmp::Reverse(tested.counts.positives));
        self.is_exact = selection.is_exact;
        self.flat_choice = chosen.iter().map(|tested| tested.clause.clone()).collect();
        for tested in self.without_coincidences(chosen, tester, pool) {
            expected.clauses.push(tested.clause.clone());
            expected.coverage.add(&tested.coverage);
            expected.raises |= tested.raises;
        }
        if tester.cost.price(tester.star, &expected)
            >= tester.cost.price(tester.star, &self.program)
        {
            return Ok(true);
        }
        let agrees = |real: &Program, expected: &Program| {
            real.coverage == expected.coverage && real.raises == expected.raises
        };
        let was_run = |clause: &Rule| {
            pool.flat.iter().any(|tested| tested.was_run && tested.clause == *clause)
        };
        if expected.clauses.iter().all(was_run) {
            self.replace(tester, expected);
            return Ok(true);
        }
        if let Some(real) =
            tester.run(expected.clauses.clone())?.filter(|real| agrees(real, &expected))
        {
            self.replace(tester, real);
            return Ok(true);
        }
        for clause in expected.clauses {
            pool.remove(&clause);
            if let Some(alone) = tester.run(vec![clause])? {
                pool.add_run(alone);
            }
        }
        Ok(false)
    }

    /// Leaves out the coincidences: clauses that save fewer bits than they take to write. All are
    /// kept if together they explain every example and save more than they take.
    fn without_coincidences<'t>(
        &mut self,
        mut chosen: Vec<&'t Tested>,
        tester: &Tester,
        pool: &'t Pool,
    ) -> Vec<&'t Tested> {
        let Some(chance) = &self.chance else { return chosen };
        let empty = tester.empty();
        let union = union_of(&empty.coverage, &chosen);
        if union.positives.is_full()
            && union.negatives.is_clear()
            && chance.pay_together(chosen.iter().map(|tested| &tested.clause), union.counts())
        {
            return chosen;
        }
        while tester.cost.is_noisy()
            && let Some(simpler) =
                generalised(tester.cost, chance, &empty.coverage, &chosen, &pool.flat)
        {
            chosen = simpler;
        }
        let clauses: Vec<_> =
            chosen.iter().map(|tested| (&tested.clause, &tested.coverage)).collect();
        let paying = chance.paying(&clauses, &empty.coverage);
        self.has_coincidences |= paying.len() < chosen.len();
        paying.into_iter().map(|place| chosen[place]).collect()
    }

    /// Runs `group` together with the best program's clauses for the predicates that the group does
    /// not define. None if there is only one target, there are no such clauses, or the whole does
    /// not run.
    fn with_other_targets(
        &self,
        tester: &Tester,
        group: &Program,
    ) -> Result<Option<Program>, Stop> {
        let is_defined = |clause: &Rule| {
            group.clauses.iter().any(|member| member.head.functor() == clause.head.functor())
        };
        let others: Vec<Rule> =
            self.program.clauses.iter().filter(|clause| !is_defined(clause)).cloned().collect();
        if tester.star.problem.examples.targets.len() == 1 || others.is_empty() {
            return Ok(None);
        }
        tester.run([others, group.clauses.clone()].concat())
    }

    /// Makes `program` the best if it is cheaper and fits better than chance would. When abduction
    /// is in use, a tie in cost and clauses goes to the less general program.
    fn offer_recursive(&mut self, tester: &Tester, program: &Program) -> Result<(), Stop> {
        let new = tester.cost.price(tester.star, program);
        let old = tester.cost.price(tester.star, &self.program);
        if new.total > old.total {
            return Ok(());
        }
        if self.chance.as_ref().is_some_and(|chance| !chance.pays(program)) {
            self.has_coincidences = true;
            return Ok(());
        }
        let is_tie =
            (new.total, new.clauses) == (old.total, old.clauses) && tester.star.needs_proofs();
        let is_better = if is_tie && program.clauses != self.program.clauses {
            (tester.generality(program)?, new) < (tester.generality(&self.program)?, old)
        } else {
            new < old
        };
        if is_better {
            self.replace(tester, program.clone());
        }
        Ok(())
    }

    /// Whether a clause is worth a place in the pool. Under `cover` one that does not pay alone may
    /// still complete a program that pays as a whole. Under mdl such clauses would fit the wrong
    /// labels that the true ones leave.
    pub(super) fn may_use(&self, tester: &Tester, clause: &Rule, proved: Counts) -> bool {
        !tester.cost.is_noisy()
            || self.chance.as_ref().is_none_or(|chance| chance.may_pay_alone(clause, proved))
    }

    /// Whether there are examples enough for the test of chance.
    pub(super) fn judges_chance(&self) -> bool {
        self.chance.is_some()
    }

    /// Whether the program is flat, and takes most of the bits that it saves. A better one is then
    /// worth a long search.
    pub(super) fn is_doubtful(&self) -> bool {
        let is_flat = self.program.clauses.iter().all(|clause| self.flat_choice.contains(clause));
        is_flat && self.chance.as_ref().is_some_and(|chance| !chance.pays_well(&self.program))
    }

    fn replace(&mut self, tester: &Tester, program: Program) {
        self.total = tester.cost.price(tester.star, &program).total;
        self.program = program;
        self.improvements += 1;
    }
}

/// The coverage `given`, with all that `clauses` prove added.
fn union_of(given: &Coverage, clauses: &[&Tested]) -> Coverage {
    let mut union = given.clone();
    for tested in clauses {
        union.add(&tested.coverage);
    }
    union
}

/// `chosen`, with a shorter clause from the pool in place of those whose positives it proves. None
/// if no such exchange is worthwhile.
///
/// This makes each literal pay for itself, as each clause must. An exchange is worthwhile if the
/// further negatives take fewer bits than the literals did, and the cost rises by at most half of
/// the literals saved.
fn generalised<'t>(
    cost: Cost,
    chance: &Chance,
    given: &Coverage,
    chosen: &[&'t Tested],
    pool: &'t [Tested],
) -> Option<Vec<&'t Tested>> {
    let surplus = |clauses: &[&Tested]| {
        chance
            .surplus(clauses.iter().map(|tested| &tested.clause), union_of(given, clauses).counts())
    };
    let weight = |clauses: &[&Tested]| clauses.iter().map(|tested| tested.weight).sum::<u64>();
    let total = |clauses: &[&Tested]| cost.of_union(weight(clauses), &union_of(given, clauses));
    let mut best = None;
    let mut to_beat = surplus(chosen);
    for general in pool {
        let is_replaced = |tested: &&Tested| {
            general.weight < tested.weight
                && tested.coverage.positives.is_subset(&general.coverage.positives)
        };
        if chosen.iter().any(is_replaced) {
            let other: Vec<&Tested> = chosen
                .iter()
                .copied()
                .filter(|tested| !is_replaced(tested))
                .chain([general])
                .collect();
            let is_near_tie =
                2 * total(&other) + weight(&other) <= 2 * total(chosen) + weight(chosen);
            if is_near_tie && surplus(&other) > to_beat {
                to_beat = surplus(&other);
                best = Some(other);
            }
        }
    }
    best
}
