//! The tree of a search: from punch to matrix to sort metarules to clauses.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::results::Results;
use super::spent::{ByKind, Ledger};
use crate::learn::{Counts, lift_symbols};
use crate::logic::{General, Literal, Rule, Slot};
use crate::problem::Problem;
use crate::syntax::{clause_text, general_text, metarule_text};

/// What a branch of the tree stands for.
#[derive(Clone)]
pub(crate) enum Shape {
    /// A punch or a matrix metarule.
    General(General),
    Sort(Rule),
    Clause(Rule),
    /// The attempts at whole recursive definitions.
    Definitions,
}

/// A metarule or a clause, with what the search did under it.
pub(crate) struct Branch {
    pub(crate) shape: Shape,
    pub(crate) text: String,
    pub(crate) attempts: ByKind,
    /// The least cost, in literals plus errors, of a clause under it: alone, or in the best program.
    pub(crate) cost: Option<usize>,
    /// Whether the best program has a clause under it.
    pub(crate) is_used: bool,
    pub(crate) is_dropped: bool,
    /// The used come first, and then the cheapest.
    pub(crate) children: Vec<Branch>,
    places: FxHashMap<String, usize>,
}

impl Branch {
    fn new(shape: Shape, text: String) -> Branch {
        Branch {
            shape,
            text,
            attempts: ByKind::default(),
            cost: None,
            is_used: false,
            is_dropped: false,
            children: Vec::new(),
            places: FxHashMap::default(),
        }
    }

    /// The tree's root. The `results` are those of the run, if it has ended.
    pub(crate) fn root(problem: &Problem, ledger: &Ledger, results: Option<&Results>) -> Branch {
        let mut root = Branch::new(Shape::Definitions, String::new());
        let mut along = |path: Vec<Shape>, change: &dyn Fn(&mut Branch, bool)| {
            root.change_along(problem, path, change)
        };
        let spend = |branch: &mut Branch, attempts: &ByKind| {
            branch.attempts.iter_mut().zip(attempts).for_each(|(count, more)| *count += more)
        };
        for (index, general) in problem.generals.iter().enumerate() {
            let attempts = ledger.generals.get(&index).copied().unwrap_or(0);
            along(path_to_general(general), &|branch, _| branch.attempts[0] += attempts);
        }
        for (clause, attempts) in ledger.matrices.values() {
            along(path_to_general(&matrix_of(clause)), &|branch, _| spend(branch, attempts));
        }
        for (clause, attempts) in ledger.sorts.values() {
            let mut path = path_to_clause(problem, &clause.reordered(0..clause.body.len()));
            path.pop();
            along(path, &|branch, is_last| {
                if is_last {
                    spend(branch, attempts)
                }
            });
        }
        if ledger.shapeless != ByKind::default() {
            along(vec![Shape::Definitions], &|branch, _| spend(branch, &ledger.shapeless));
        }

        let mut price = |clause: &Rule, literals: usize, proved: Counts, is_used: bool| {
            let cost =
                literals + problem.examples.positives.len() - proved.positives + proved.negatives;
            along(path_to_clause(problem, clause), &|branch, _| {
                branch.cost = Some(branch.cost.map_or(cost, |least| least.min(cost)));
                branch.is_used |= is_used;
            });
        };
        for (clause, proved) in &ledger.pool {
            price(clause, clause.length(), *proved, false);
        }
        let (program, proved) = match results {
            Some(results) => (
                &results.learned.program,
                Counts::labelled(results.true_positives, results.false_positives),
            ),
            None => (&ledger.best.0, ledger.best.1),
        };
        for clause in program {
            price(clause, program.iter().map(Rule::length).sum(), proved, true);
        }
        for used in results.iter().flat_map(|results| &results.learned.metarules) {
            along(path_to_sort(problem, &used.rule), &|_, _| {});
        }

        let dropped = problem.metarules.iter().filter(|entry| entry.dropped);
        let paths = dropped.filter_map(|entry| {
            entry
                .general()
                .map(path_to_general)
                .or_else(|| entry.sort().map(|rule| path_to_sort(problem, rule)))
        });
        for path in paths.chain(problem.banned.iter().map(|clause| path_to_clause(problem, clause)))
        {
            along(path, &|branch, is_last| branch.is_dropped |= is_last);
        }
        root.sort();
        root.children.sort_by_key(|branch| match &branch.shape {
            Shape::General(punch) => punch.length(),
            _ => usize::MAX,
        });
        root
    }

    /// Changes each branch on a path, and adds those that are missing. `change` is told which is the
    /// last.
    fn change_along(
        &mut self,
        problem: &Problem,
        path: Vec<Shape>,
        change: &dyn Fn(&mut Branch, bool),
    ) {
        let (terms, operators, length) = (problem.terms(), problem.operators(), path.len());
        let mut branch = self;
        for (depth, shape) in path.into_iter().enumerate() {
            let (key, text) = match &shape {
                Shape::General(general) => (None, general_text(terms, general)),
                Shape::Sort(rule) => (None, metarule_text(terms, operators, rule)),
                Shape::Clause(clause) => (
                    Some(clause_text(terms, operators, &clause.canonical(terms))),
                    clause_text(terms, operators, clause),
                ),
                Shape::Definitions => (None, "Recursive definitions".to_owned()),
            };
            let place = *branch
                .places
                .entry(key.unwrap_or_else(|| text.clone()))
                .or_insert(branch.children.len());
            if place == branch.children.len() {
                branch.children.push(Branch::new(shape, text));
            }
            branch = &mut branch.children[place];
            change(branch, depth + 1 == length);
        }
    }

    fn sort(&mut self) {
        self.children.iter_mut().for_each(Branch::sort);
        self.children.sort_by_cached_key(|branch| {
            let attempts: u64 = branch.attempts.iter().sum();
            (
                !branch.is_used,
                !branch.is_dropped,
                branch.cost.unwrap_or(usize::MAX),
                Reverse(attempts),
                branch.text.clone(),
            )
        });
    }

    /// The branch with this text, at any depth.
    pub(crate) fn find(&self, text: &str) -> Option<&Branch> {
        if self.text == text {
            Some(self)
        } else {
            self.children.iter().find_map(|child| child.find(text))
        }
    }
}

fn matrix_of(rule: &Rule) -> General {
    let slot = |literal: &Literal| Slot { arity: Some(literal.args.len()), symbol: None };
    let mut body: Vec<Slot> = rule.body.iter().map(slot).collect();
    body.sort_by_key(|slot| slot.arity);
    General { head: slot(&rule.head), body }
}

fn path_to_general(general: &General) -> Vec<Shape> {
    let mut path = vec![General::punch(general.length()), general.clone()];
    path.dedup();
    path.into_iter().map(Shape::General).collect()
}

fn path_to_sort(problem: &Problem, metarule: &Rule) -> Vec<Shape> {
    let mut path = path_to_general(&matrix_of(metarule));
    path.push(Shape::Sort(metarule.canonical(problem.terms())));
    path
}

fn path_to_clause(problem: &Problem, clause: &Rule) -> Vec<Shape> {
    let mut path = path_to_sort(problem, &lift_symbols(clause, problem.settings().shared_symbols));
    path.push(Shape::Clause(clause.clone()));
    path
}
