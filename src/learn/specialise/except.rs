//! Rules with exceptions, which an invented predicate lists under `\+`:
//!
//! ```text
//! taxed(A) :- resident(A), \+ taxed_1(A).
//! taxed_1(A) :- student(A), \+ employed(A).
//! taxed_1(A) :- abroad(A), \+ diplomat(A).
//! ```
//!
//! The rule and each exception are tests from a stock on the examples. The exceptions are a cover of
//! the negatives that the rule lets through.

use fixedbitset::FixedBitSet;

use super::stock::body::{clause_of, variables};
use super::stock::{Stock, Test, Tests};
use super::vocabulary::negated;
use super::{Proposer, ProposerStatus, Untried, Workspace};
use crate::engine::Stop;
use crate::learn::Stage;
use crate::learn::constants::evaluation::WORDS_IN_A_STEP;
use crate::learn::constants::exceptions::{
    LARGEST_TEST, MOST_EXAMPLES, MOST_EXCEPTIONS, MOST_RULES,
};
use crate::learn::coverage::{Counts, shared};
use crate::learn::evaluate::table::BindingTable;
use crate::logic::{Functor, Literal, Rule, Symbol};

/// The proposer of rules with exceptions.
#[derive(Default)]
pub(crate) struct Exceptions {
    /// One for each target. They are made in the first turn.
    searches: Option<Vec<ExceptionSearch>>,
}

/// The search for one target's rule.
struct ExceptionSearch {
    target: Functor,
    /// Its owners are the target's examples.
    stock: Stock,
    positives: FixedBitSet,
}

impl<'a, 'p> Proposer<'a, 'p> for Exceptions {
    fn share(&self, work: &Workspace, turn: u64) -> u64 {
        work.share_for_a_last_resort(turn / 2)
    }

    fn propose(
        &mut self,
        work: &mut Workspace<'a, 'p>,
        steps: u64,
    ) -> Result<ProposerStatus, Stop> {
        let (tester, best) = (work.tester, &work.best.program);
        if best.is_perfect() && best.clauses.len() == 1
            || tester.cost.all.positives + tester.cost.all.negatives > MOST_EXAMPLES
        {
            return Ok(ProposerStatus::Exhausted);
        }
        work.journal.enter(Stage::Invent);
        let end = tester.steps() + steps;
        let searches = self.searches.get_or_insert_with(|| {
            let targets =
                work.star.problem.examples.targets.iter().filter(|target| target.arity > 0);
            targets.map(|&target| ExceptionSearch::new(work, target)).collect()
        });
        while tester.steps() < end && work.pool.groups.is_empty() {
            searches.retain(|search| {
                !search.stock.is_finished && search.stock.finished_size() < LARGEST_TEST
            });
            let Some(search) = searches.iter_mut().min_by_key(|search| search.stock.spent) else {
                return Ok(ProposerStatus::GaveUp);
            };
            let finished = search.stock.finished_size();
            search.stock.grow(work)?;
            if search.stock.is_finished || search.stock.finished_size() > finished {
                search.offer(work)?;
            }
        }

        Ok(ProposerStatus::HasMore)
    }

    fn untried(&self) -> Option<Untried> {
        Some(Untried::Invention)
    }
}

impl ExceptionSearch {
    fn new(work: &mut Workspace, target: Functor) -> ExceptionSearch {
        let (star, vocabulary, all) = (work.star, work.vocabulary(), work.tester.cost.all);
        let is_labelled = |&(number, _): &(usize, _)| number < all.positives + all.negatives;
        let (mut table, mut positives) =
            (BindingTable::new(target.arity as usize), FixedBitSet::new());
        for (owner, (number, atom)) in
            work.tester.examiner.undecided(target).filter(is_labelled).enumerate()
        {
            table.push(owner, &star.terms.args(atom), &[]);
            positives.grow(owner + 1);
            positives.set(owner, number < all.positives);
        }
        let heads: Vec<_> = (0..table.width)
            .map(|position| vocabulary.head_variable(star, target, position))
            .collect();
        ExceptionSearch {
            target,
            stock: Stock::new(work, (&table, &heads), Tests::All, &[]),
            positives,
        }
    }

    fn counts(&self, examples: &FixedBitSet) -> Counts {
        let positives = shared(examples, &self.positives);
        Counts::labelled(positives, examples.count_ones(..) - positives)
    }

    /// Finds the exceptions to each of the likeliest rules, and pools the programs that may be the
    /// cheapest.
    fn offer(&self, work: &mut Workspace) -> Result<(), Stop> {
        let (star, tester, bits) = (work.star, work.tester, work.tester.cost.as_evidence());
        let head = |name| {
            Literal::call(Symbol::Fixed(name), variables(self.stock.given).into_iter().collect())
        };
        let exception = head(star.invented_name(self.target.name, |name| {
            work.best.program.clauses.iter().any(|clause| clause.head.symbol == Symbol::Fixed(name))
        }));
        let tests: Vec<(&Test, u64)> = (self.stock.tests.iter())
            .map(|test| {
                (test, bits.of_clause(&clause_of(exception.clone(), test.body.literals.clone())))
            })
            .collect();
        tester.spend(8 * tests.len() as u64);
        // An exception can only lose examples, so a rule must start with nearly all the positives.
        let mut rules: Vec<&(&Test, u64)> = tests.iter().collect();
        rules.sort_by_cached_key(|(test, weight)| {
            let counts = self.counts(&test.holds);
            -bits.typical_saving(*weight, Counts::labelled(4 * counts.positives, counts.negatives))
                as i64
        });
        let rules =
            [None].into_iter().chain(rules.iter().take(MOST_RULES).map(|rule| Some(rule.0)));
        for (rule, is_exact) in rules.flat_map(|rule| [(rule, true), (rule, false)]) {
            let mut proved = FixedBitSet::with_capacity(self.stock.owners);
            proved.insert_range(..);
            let mut proved = rule.map_or(proved, |rule| rule.holds.clone());
            let body = rule
                .iter()
                .flat_map(|rule| rule.body.literals.clone())
                .chain([negated(&exception)]);
            let mut clauses: Vec<Rule> = vec![clause_of(head(self.target.name), body.collect())];
            let (all, mut chosen) = (proved.clone(), Vec::<&Test>::new());
            loop {
                star.cancel.check()?;
                tester.spend(
                    1 + tests.len() as u64 * (8 + 2 * proved.as_slice().len() as u64)
                        / WORDS_IN_A_STEP,
                );
                let mut wanted = proved.clone();
                wanted.intersect_with(&self.positives);
                let saving = |&(test, weight): &(&Test, u64)| {
                    let lost = shared(&test.holds, &wanted);
                    let excepted = shared(&test.holds, &proved) - lost;
                    if is_exact {
                        f64::from(lost == 0) * excepted as f64 / weight as f64
                    } else {
                        bits.typical_saving(weight, Counts::labelled(excepted, 2 * lost))
                    }
                };
                let best = tests.iter().min_by(|a, b| saving(b).total_cmp(&saving(a)));
                let Some((test, _)) =
                    best.filter(|best| saving(best) > 0.0 && chosen.len() < MOST_EXCEPTIONS)
                else {
                    break;
                };
                proved.difference_with(&test.holds);
                chosen.push(test);
            }
            // An early choice may be needless beside the later ones.
            for place in (0..chosen.len()).rev() {
                let mut left = all.clone();
                (0..chosen.len())
                    .filter(|&other| other != place)
                    .for_each(|other| left.difference_with(&chosen[other].holds));
                if left == proved {
                    chosen.remove(place);
                }
            }
            clauses.extend(
                chosen.iter().map(|test| clause_of(exception.clone(), test.body.literals.clone())),
            );
            // With only exceptions of one literal, plain negations say the same.
            if clauses[1..].iter().any(|clause| clause.body.len() > 1)
                && tester.cost.of_clauses(&clauses, false) < work.best.total
                && tester.gate.admits_all(&clauses)?
            {
                work.pool.groups.extend(tester.run(clauses)?);
            }
        }
        Ok(())
    }
}
