//! Recursion and predicate invention: searching for a program whose proofs need several new clauses each.
//!
//! It first looks for the smallest program that proves every positive, by iterative deepening over the examples, the
//! simplest first. If that takes too long or there is none, it extends the program so far one example at a time.

mod behaviour;
mod directed;
mod drafts;
mod higher_order;
mod plan;
mod probes;
mod prover;
mod search;
mod shapes;
mod tidy;

use std::cell::{Cell, RefCell};

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

pub(super) use self::probes::{nearby_atoms, nearby_terms};
use self::prover::End;
use self::search::Search;
pub(super) use self::tidy::unfold;
use super::journal::Journal;
use super::metarules::Metarules;
use super::star::Star;
use super::top::Candidate;
use super::{Stage, UsedMetarule, Via};
use crate::engine::PredicateArgument;
use crate::logic::{Functor, Literal, Rule, Term, Terms};

/// An integer counts as its magnitude in the size of a term, up to this.
const LARGEST_INTEGER: u64 = 200;

/// What every proof of a search shares.
struct Context<'a, 'p> {
    star: &'a Star<'p>,
    /// The metarules that are known; then those that TOIL could learn, and all of them backwards.
    metarules: Vec<UsedMetarule>,
    known: usize,
    given: &'a Metarules,
    higher_order: Vec<(Functor, PredicateArgument)>,
    steps: Cell<u64>,
    limit: Cell<u64>,
    /// For each target, the names that it may give to invented predicates.
    names: RefCell<Vec<(Term, Vec<Term>)>>,
    atoms: Cell<Vec<Term>>,
    /// The size that the arguments of a recursive call may reach, and whether each term met is over it.
    largest: u64,
    oversized: RefCell<FxHashMap<Term, bool>>,
}

/// A program that is better than `baseline`, if one is found before the steps run out or the run is stopped.
/// If it `learns` metarules, those that it needed are added to `metarules`.
pub(super) fn invent(
    star: &Star,
    top: &[Candidate],
    baseline: &[Rule],
    metarules: &mut Metarules,
    learns: bool,
    journal: &mut Journal,
) -> Option<Vec<Rule>> {
    let context = Context::new(star, metarules, learns);
    let mut simple = FixedBitSet::with_capacity(star.problem.examples.positives.len());
    simple.extend(
        top.iter()
            .filter(|candidate| !candidate.is_recursive)
            .flat_map(|candidate| candidate.covers.iter())
            .map(|&example| example as usize),
    );
    journal.observer.progress(Stage::Invent, 0, 1);
    let best = Search::run(&context, &simple, baseline, journal)?;
    let program = context.numbered(tidy::merge_equal(star.terms, best.clauses, &star.problem.examples.targets));
    let known = context.known;
    for (index, (found, _)) in best.added.iter().enumerate().filter(|(_, (_, metarule))| *metarule >= known) {
        metarules.learn(star, journal, Via::Proof(index, best.added.len()), found);
    }
    Some(program)
}

impl<'a, 'p> Context<'a, 'p> {
    fn new(star: &'a Star<'p>, known: &'a Metarules, learns: bool) -> Self {
        let mut metarules: Vec<UsedMetarule> =
            known.list.iter().filter(|used| used.is_in_use() && used.only.is_empty()).cloned().collect();
        let count = metarules.len();
        let unknown = learns
            .then(|| shapes::shapes(star))
            .into_iter()
            .flatten()
            .filter(|shape| known.position(shape).is_none() && !known.is_dropped(shape));
        metarules.extend(unknown.map(|shape| UsedMetarule::new(shape.clone(), known.name(&shape))));
        // Run from its other end, a body may call a predicate with its arguments bound, or end where it would not.
        let has_two_ends = |rule: &Rule| {
            let could_start = |literal: &Literal| literal.args.iter().any(|arg| rule.head.args.contains(arg));
            rule.body[1.min(rule.body.len())..].last().is_some_and(could_start)
                && rule.unbound().len() > rule.head.args.len()
        };
        let mirrored = |used: &UsedMetarule| {
            // The symbols keep their numbers, which constraints go by.
            let mut rule = used.rule.reordered((0..used.rule.body.len()).rev());
            rule.body.iter_mut().zip(used.rule.body.iter().rev()).for_each(|(new, old)| new.symbol = old.symbol);
            UsedMetarule::new(rule, used.name.clone())
        };
        metarules.extend(
            metarules
                .iter()
                .filter(|used| has_two_ends(&used.rule) && used.constraint.is_none())
                .map(mirrored)
                .collect::<Vec<_>>(),
        );
        let higher_order = star
            .problem
            .body
            .iter()
            .filter_map(|&functor| Some((functor, *star.oracle.higher_order.get(&functor)?)))
            .collect();
        let largest = star
            .problem
            .examples
            .positives
            .iter()
            .flat_map(|&atom| star.terms.args(atom))
            .map(|term| star.terms.extent(term, LARGEST_INTEGER))
            .max();
        let (steps, limit, names, atoms, oversized) = Default::default();
        Context {
            star,
            metarules,
            known: count,
            given: known,
            higher_order,
            steps,
            limit,
            names,
            atoms,
            largest: largest.unwrap_or(0) + 4,
            oversized,
        }
    }

    #[inline]
    fn step(&self) -> Result<(), End> {
        self.spend(1);
        self.star.cancel.check()?;
        if self.steps.get() > self.limit.get() { Err(End::OutOfSteps) } else { Ok(()) }
    }

    #[inline]
    fn spend(&self, steps: u64) {
        self.steps.set(self.steps.get() + steps);
    }

    /// A recursion that builds terms larger than any in the examples is taken to be running away.
    fn is_oversized(&self, args: &[Term]) -> bool {
        let mut known = self.oversized.borrow_mut();
        args.iter().any(|&term| {
            *known.entry(term).or_insert_with(|| self.star.terms.extent(term, LARGEST_INTEGER) > self.largest)
        })
    }

    fn spare_atoms(&self) -> Vec<Term> {
        self.atoms.take()
    }

    fn return_atoms(&self, atoms: Vec<Term>) {
        self.atoms.set(atoms);
    }

    /// The example's predicate with the first number after it that neither the problem nor `taken` uses.
    fn new_name(&self, example: Term, taken: &[Functor]) -> Term {
        let (problem, target, mut names) = (self.star.problem, self.star.terms.name(example), self.names.borrow_mut());
        let position = names.iter().position(|known| known.0 == target).unwrap_or(names.len());
        if position == names.len() {
            names.push((target, Vec::new()));
        }
        let free = |name: &Term| taken.iter().all(|functor| functor.name != *name);
        let names = &mut names[position].1;
        if !names.iter().any(free) {
            let is_used = |name: Term| {
                problem
                    .database
                    .own()
                    .chain(problem.examples.targets.iter().copied())
                    .any(|functor| functor.name == name)
            };
            let mut numbered =
                (1..).map(|number| self.star.terms.atom(&format!("{}_{number}", self.star.terms.text(target))));
            names.extend(numbered.find(|name| !names.contains(name) && !is_used(*name) && free(name)));
        }
        names.iter().copied().find(free).unwrap_or(target)
    }

    /// The program with no gaps in the numbers of its invented predicates.
    fn numbered(&self, mut program: Vec<Rule>) -> Vec<Rule> {
        let invented = tidy::invented_in(&program, &self.star.problem.examples.targets);
        for (_, names) in self.names.borrow().iter() {
            let used = names.iter().filter(|&&name| invented.iter().any(|functor| functor.name == name));
            for (&old, &new) in used.zip(names) {
                program = program.iter().map(|clause| tidy::renamed(clause, old, new)).collect();
            }
        }
        program
    }
}

/// It tells simple examples from others, and how deep a recursion over one may need to go.
fn size(terms: &Terms, term: Term) -> usize {
    terms.extent(term, LARGEST_INTEGER).min(2000) as usize
}
