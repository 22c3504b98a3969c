//! What all the proofs of an abduction share: the metarules, the step count, and the names of
//! invented predicates.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashMap;

use super::{shapes, tidy};
use crate::engine::PredicateArgument;
use crate::engine::{Halt, Stop};
use crate::learn::UsedMetarule;
use crate::learn::admit::Gate;
use crate::learn::constants::abduction::{LARGEST_INTEGER, MAX_SIZE, SIZE_MARGIN};
use crate::learn::metarules::Metarules;
use crate::learn::star::Star;
use crate::logic::{Functor, Rule, Term, Terms};

/// The state that every proof of an abduction shares.
pub(super) struct ProofContext<'a, 'p> {
    pub(super) star: &'a Star<'p>,
    pub(super) gate: Gate<'a, 'p>,
    /// The known metarules, then those that TOIL could learn, then reversed copies of both.
    pub(super) metarules: Vec<UsedMetarule>,
    /// The number of known metarules at the start of `metarules`.
    pub(super) known_count: usize,
    /// The body predicates that call one of their arguments, each with that argument.
    pub(super) higher_order: Vec<(Functor, PredicateArgument)>,
    /// The steps that abduction has taken in all.
    pub(super) steps: Cell<u64>,
    /// The steps of this turn that the tester has counted already, and must not be charged again.
    pub(super) counted_by_tester: Cell<u64>,
    /// The value of `steps` beyond which the current proof is cut off.
    pub(super) step_limit: Cell<u64>,
    /// For each target, the names that it may give to invented predicates.
    names: RefCell<Vec<(Term, Vec<Term>)>>,
    /// An empty list, kept to save allocations.
    spare_atoms: Cell<Vec<Term>>,
    /// The greatest size that an argument of a recursive call may have.
    max_argument_size: u64,
    /// For each term measured, whether it is over `max_argument_size`.
    oversized: RefCell<FxHashMap<Term, bool>>,
}

impl<'a, 'p> ProofContext<'a, 'p> {
    /// A context with the `known` metarules that are in use. `learns` adds the sort metarules that
    /// the punch and matrix metarules could become.
    pub(super) fn new(star: &'a Star<'p>, known: &Metarules, learns: bool) -> Self {
        let mut metarules: Vec<UsedMetarule> = known
            .list
            .iter()
            .filter(|used| used.is_in_use() && used.rule.is_simple())
            .cloned()
            .collect();
        let known_count = metarules.len();
        let unknown = if learns { shapes::shapes(star) } else { Vec::new() };
        let unknown = unknown
            .into_iter()
            .filter(|shape| known.position(shape).is_none() && !known.is_dropped(shape));
        metarules.extend(unknown.map(|shape| UsedMetarule::new(shape.clone(), known.name(&shape))));
        let reversals: Vec<UsedMetarule> = metarules
            .iter()
            .filter(|used| is_reversible(&used.rule) && used.constraint.is_none())
            .map(reversed)
            .collect();
        metarules.extend(reversals);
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
        ProofContext {
            star,
            gate: Gate::new(star),
            metarules,
            known_count,
            higher_order,
            steps: Cell::new(0),
            counted_by_tester: Cell::new(0),
            step_limit: Cell::new(0),
            names: RefCell::default(),
            spare_atoms: Cell::default(),
            max_argument_size: largest.unwrap_or(0) + SIZE_MARGIN,
            oversized: RefCell::default(),
        }
    }

    /// Counts one step, and fails if the run is stopped or the step limit is passed.
    #[inline]
    pub(super) fn step(&self) -> Result<(), Cutoff> {
        self.spend(1);
        self.star.cancel.check()?;
        self.check_steps()
    }

    /// Fails if the step limit is passed.
    #[inline]
    pub(super) fn check_steps(&self) -> Result<(), Cutoff> {
        if self.steps.get() > self.step_limit.get() { Err(Cutoff::OutOfSteps) } else { Ok(()) }
    }

    /// Counts steps without checking the limit.
    #[inline]
    pub(super) fn spend(&self, steps: u64) {
        self.steps.set(self.steps.get() + steps);
    }

    /// Counts steps that the tester took for abduction, and has counted itself.
    pub(super) fn count_tester_steps(&self, steps: u64) {
        self.spend(steps);
        self.counted_by_tester.set(self.counted_by_tester.get() + steps);
    }

    /// Whether an argument is over `max_argument_size`. A recursion that builds such a term is
    /// taken never to end.
    pub(super) fn is_oversized(&self, args: &[Term]) -> bool {
        let mut known = self.oversized.borrow_mut();
        args.iter().any(|&term| {
            *known.entry(term).or_insert_with(|| {
                self.star.terms.extent(term, LARGEST_INTEGER) > self.max_argument_size
            })
        })
    }

    /// An empty list, to be given back with [`ProofContext::return_atoms`].
    pub(super) fn spare_atoms(&self) -> Vec<Term> {
        self.spare_atoms.take()
    }

    pub(super) fn return_atoms(&self, atoms: Vec<Term>) {
        self.spare_atoms.set(atoms);
    }

    /// A name for an invented predicate, such as `target_1`: the name of the example's predicate,
    /// with the first number that neither the problem nor `taken` uses.
    pub(super) fn new_name(&self, example: Term, taken: &[Functor]) -> Term {
        let target = self.star.terms.name(example);
        let mut names = self.names.borrow_mut();
        let position = names.iter().position(|known| known.0 == target).unwrap_or(names.len());
        if position == names.len() {
            names.push((target, Vec::new()));
        }
        let free = |name: &Term| taken.iter().all(|functor| functor.name != *name);
        let names = &mut names[position].1;
        if !names.iter().any(free) {
            names.push(
                self.star.invented_name(target, |name| names.contains(&name) || !free(&name)),
            );
        }
        names.iter().copied().find(free).unwrap_or(target)
    }

    /// The program with no gaps in the numbers of its invented predicates.
    pub(super) fn renumbered(&self, mut program: Vec<Rule>) -> Vec<Rule> {
        let invented = tidy::invented_in(&program, &self.star.problem.examples.targets);
        for (_, names) in self.names.borrow().iter() {
            let used =
                names.iter().filter(|&&name| invented.iter().any(|functor| functor.name == name));
            for (&old, &new) in used.zip(names) {
                program = program.iter().map(|clause| tidy::renamed(clause, old, new)).collect();
            }
        }
        program
    }
}

/// The size of a term, which tells simple examples from others, and how deep a recursion over one
/// may need to go.
pub(super) fn size(terms: &Terms, term: Term) -> usize {
    terms.extent(term, LARGEST_INTEGER).min(MAX_SIZE) as usize
}

/// Whether the body is worth trying in reverse too: it is definite, has a variable that the head
/// lacks, and its last literal of several shares an argument with the head.
///
/// Run from its other end, a body may call a predicate with its arguments bound, or terminate where
/// it otherwise would not.
fn is_reversible(rule: &Rule) -> bool {
    let [_, .., last] = &rule.body[..] else { return false };
    last.args.iter().any(|arg| rule.head.args.contains(arg))
        && rule.is_definite()
        && rule.unbound().len() > rule.head.args.len()
}

/// The metarule with its body in reverse order.
fn reversed(used: &UsedMetarule) -> UsedMetarule {
    let mut rule = used.rule.reordered((0..used.rule.body.len()).rev());
    // The symbols keep their numbers, since constraints refer to them by number.
    for (new, old) in rule.body.iter_mut().zip(used.rule.body.iter().rev()) {
        new.symbol = old.symbol;
    }
    UsedMetarule::new(rule, used.name.clone())
}

/// Why a proof search, or one branch of it, ended early.
pub(super) enum Cutoff {
    Stopped(Stop),
    OutOfSteps,
    /// A term is cyclic, or far larger than any example. Only that branch of the proof ends.
    HugeTerm,
}

impl From<Stop> for Cutoff {
    fn from(stop: Stop) -> Cutoff {
        Cutoff::Stopped(stop)
    }
}

impl From<Halt> for Cutoff {
    fn from(halt: Halt) -> Cutoff {
        if let Halt::Stopped(stop) = halt { Cutoff::Stopped(stop) } else { Cutoff::HugeTerm }
    }
}
