//! Select: the cheapest program that the pool's clauses make.
//!
//! A clause is *flat* if it calls only the background. Flat clauses prove the union of what each
//! proves, so `cover` chooses among them by their bitsets. Recursive clauses do not, so `recursive`
//! runs each program that it tries. Either way, a program becomes the best only once its clauses
//! have been run.

mod chance;
pub(crate) mod cover;
mod recursive;
pub(crate) mod repair;

use self::chance::{is_coincidence, together, without_coincidences};
use self::cover::{Item, Union, select};
use self::recursive::RecursiveBuilder;
use super::coverage::Program;
use super::evaluate::Tester;
use super::pool::{Choice, Pool};
use crate::engine::Stop;
use crate::learn::constants::turns::CHOOSING_DIVISOR;
use crate::logic::Rule;

/// The best program so far.
pub(crate) struct Best {
    pub(crate) program: Program,
    /// The program's total cost.
    pub(crate) total: u64,
    /// Whether the last choice among the flat clauses was the cheapest that there is.
    pub(crate) is_optimal: bool,
    /// How many programs have been the best.
    pub(crate) improvements: usize,
}

impl Best {
    pub(crate) fn new(tester: &Tester) -> Best {
        let program = tester.empty();
        let total = tester.cost.price(tester.star, &program).total;
        Best { total, program, is_optimal: true, improvements: 0 }
    }

    /// Makes the best program that it can of the pool, and keeps it if it is better. `steps` bound
    /// the exact choice.
    pub(crate) fn select(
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
            let cost = tester.cost.trusting_labels();
            RecursiveBuilder::new(tester, &cost, &pool.flat, &top).search(&mut |program| {
                let weighed = tester.weighed(&cost, program.clone())?;
                weighed.map_or(Ok(()), |program| self.offer_recursive(tester, &program))
            })?;
        }
        for group in std::mem::take(&mut pool.groups) {
            let builder = RecursiveBuilder::new(tester, &tester.cost, &pool.flat, &[]);
            let starts = [self.with_other_targets(tester, &group)?, Some(group)];
            for start in starts.into_iter().flatten() {
                self.offer_recursive(tester, &start)?;
                let whole = builder.complete(start, steps.saturating_mul(CHOOSING_DIVISOR))?;
                self.offer_recursive(tester, &whole)?;
                if whole.is_perfect() && whole.clauses == self.program.clauses {
                    self.offer_recursive(tester, &builder.without_idle_tests(whole)?)?;
                }
            }
        }
        Ok(())
    }

    /// Chooses the cheapest set of flat clauses, and makes it the best program if it is better.
    ///
    /// Returns false if running the set gave other coverage than the pool had for it. The pool then
    /// has what each of its clauses proves when run alone, and the caller must choose again.
    fn choose_flat(&mut self, tester: &Tester, pool: &mut Pool, steps: u64) -> Result<bool, Stop> {
        pool.sort();
        let items: Vec<Item> = pool.flat.iter().map(Item::from).collect();
        let earlier: Vec<usize> = (0..items.len())
            .filter(|&place| pool.cheapest.clauses.contains(&pool.flat[place].clause))
            .collect();
        let most = tester.star.settings.max_clauses.map_or(usize::MAX, |most| most.0 as usize);
        let given = tester.empty().coverage;
        // Where branch and bound ran out of steps before, it most likely will again.
        let steps = if self.is_optimal { steps } else { steps / 4 };
        let selection = select(&tester.cost, &items, &given, most, &earlier, steps);
        tester.spend(selection.steps);
        self.is_optimal = selection.is_optimal;
        let choice = |Union { mut chosen, coverage, .. }: Union| {
            chosen.sort_by_key(|&place| std::cmp::Reverse(items[place].counts.positives));
            let clauses = chosen.iter().map(|&place| pool.flat[place].clause.clone()).collect();
            Choice { clauses, coverage }
        };
        let (cheapest, exact) = (choice(selection.cheapest), choice(selection.exact));
        pool.follow(cheapest, exact);
        let chosen = without_coincidences(tester, pool.entries(&pool.cheapest.clauses).collect());
        let expected = together(tester, chosen.iter().copied());
        let price = |program| tester.cost.price(tester.star, program);
        if price(&expected) >= price(&self.program) {
            return Ok(true);
        }
        let agrees =
            |real: &Program| real.coverage == expected.coverage && real.raises == expected.raises;
        if chosen.iter().all(|tested| tested.was_run)
            || tester.run(expected.clauses.clone())?.as_ref().is_some_and(agrees)
        {
            self.replace(tester, expected);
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

    /// Makes `program` the best if it is cheaper. When abduction is in use, a tie in cost and
    /// clauses goes to the less general program.
    fn offer_recursive(&mut self, tester: &Tester, program: &Program) -> Result<(), Stop> {
        let new = tester.cost.price(tester.star, program);
        let old = tester.cost.price(tester.star, &self.program);
        // `len([],0)` is allowed for one example because a recursion builds on it. With the
        // recursion gone it would only list that example. So a flat program with constants must
        // come from the pool, which refuses such clauses.
        let (star, clauses) = (tester.star, &program.clauses);
        let is_remnant = star.language.is_open
            && clauses.iter().all(|clause| star.is_flat(clause))
            && clauses.iter().any(|clause| star.has_constant(clause));
        if new.total > old.total || is_remnant || is_coincidence(tester, program) {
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

    fn replace(&mut self, tester: &Tester, program: Program) {
        self.total = tester.cost.price(tester.star, &program).total;
        self.program = program;
        self.improvements += 1;
    }
}
