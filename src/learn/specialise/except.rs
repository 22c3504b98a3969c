//! Rules with exceptions, which an invented predicate lists under `\+`:
//!
//! ```text
//! taxed(A) :- resident(A), \+ taxed_1(A).
//! taxed_1(A) :- student(A), \+ employed(A).
//! taxed_1(A) :- abroad(A), \+ diplomat(A).
//! ```
//!
//! The rule and each exception are tests from a stock on the examples. The exceptions are the
//! cheapest cover of the negatives that the rule lets through.

use super::stock::body::{clause_of, variables};
use super::stock::{Stock, Test, Tests};
use super::vocabulary::negated;
use super::{Proposer, ProposerStatus, Untried, Workspace};
use crate::engine::Stop;
use crate::learn::Stage;
use crate::learn::constants::exceptions::{LARGEST_TEST, MOST_EXAMPLES, MOST_RULES};
use crate::learn::cost::Cost;
use crate::learn::coverage::{Counts, Coverage};
use crate::learn::evaluate::table::BindingTable;
use crate::learn::select::cover::{Item, select};
use crate::logic::{Functor, Literal, Symbol};

/// The proposer of rules with exceptions.
#[derive(Default)]
pub(crate) struct Exceptions {
    /// One for each target. They are made in the first turn.
    searches: Option<Vec<ExceptionSearch>>,
}

/// The search for one target's rule.
struct ExceptionSearch {
    target: Functor,
    /// Its owners are the target's negatives, and then its positives.
    stock: Stock,
    /// The cost with the labels reversed, so that an exception is to prove the negatives.
    cost: Cost,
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
        let mut table = BindingTable::new(target.arity as usize);
        let labelled = work
            .tester
            .examiner
            .undecided(target)
            .filter(|&(number, _)| number < all.positives + all.negatives);
        let (mut negatives, positives): (Vec<_>, Vec<_>) =
            labelled.partition(|&(number, _)| number >= all.positives);
        // One instance stands for a negative with variables, until the program is run.
        negatives.dedup_by_key(|negative| negative.0);
        for (owner, &(_, atom)) in negatives.iter().chain(&positives).enumerate() {
            table.push(owner, &star.terms.args(atom), &[]);
        }

        let heads: Vec<_> = (0..table.width)
            .map(|position| vocabulary.head_variable(star, target, position))
            .collect();
        ExceptionSearch {
            target,
            stock: Stock::new(work, (&table, &heads), Tests::All, &[]),
            cost: work.tester.cost.among(Counts::labelled(negatives.len(), positives.len())),
        }
    }

    /// Finds the exceptions to each of the likeliest rules, and pools the programs that may be the
    /// cheapest.
    fn offer(&self, work: &mut Workspace) -> Result<(), Stop> {
        let (star, tester, cost, tests) = (work.star, work.tester, &self.cost, &self.stock.tests);
        let head = |name| {
            Literal::call(Symbol::Fixed(name), variables(self.stock.given).into_iter().collect())
        };
        let exception = head(star.invented_name(self.target.name, |name| {
            work.best.program.clauses.iter().any(|clause| clause.head.symbol == Symbol::Fixed(name))
        }));
        let clause = |test: &Test| clause_of(exception.clone(), test.body.literals.clone());
        let coverages: Vec<Coverage> =
            tests.iter().map(|test| Coverage::of(cost.all, test.holds.ones())).collect();
        let items: Vec<Item> = (tests.iter().zip(&coverages))
            .map(|(test, coverage)| Item {
                weight: cost.of_clause(&clause(test)),
                coverage,
                counts: coverage.counts(),
            })
            .collect();
        tester.spend(8 * tests.len() as u64);
        // A rule excepts all that it does not hold for, and nothing can give those examples back.
        // So the likeliest are those that would cost least beside perfect exceptions, and leave
        // those least to do.
        let mut rules: Vec<usize> = (0..tests.len()).collect();
        rules.sort_by_cached_key(|&place| {
            let excepted = cost.all - items[place].counts;
            let at_best = Counts { positives: cost.all.positives, ..excepted };
            items[place].weight + cost.of_errors(at_best) + cost.of_errors(excepted)
        });
        let all = Coverage::of(cost.all, 0..self.stock.owners);
        for rule in [None].into_iter().chain(rules.into_iter().take(MOST_RULES).map(Some)) {
            star.cancel.check()?;
            let excepted = all.without(rule.map_or(&all, |rule| &coverages[rule]));
            let selection = select(cost, &items, &excepted, usize::MAX, &[], 0);
            tester.spend(selection.steps);
            let body = rule
                .iter()
                .flat_map(|&rule| tests[rule].body.literals.clone())
                .chain([negated(&exception)]);
            let mut clauses = vec![clause_of(head(self.target.name), body.collect())];
            clauses.extend(selection.cheapest.chosen.iter().map(|&place| clause(&tests[place])));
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
