//! Abduction: proving an example while making up the clauses that the proof needs, for targets and
//! for invented predicates. It is the paper's Construct with recursion and invention.
//!
//! It looks for the program of fewest clauses that proves every positive, by iterative deepening
//! over the examples, the simplest first. In case there is none, it also extends the best program
//! so far, one example at a time.

mod behaviour;
mod drafts;
mod fold;
mod higher_order;
mod prover;
mod search;
mod shapes;
mod tidy;

use std::cell::{Cell, RefCell};

use rustc_hash::{FxHashMap, FxHashSet};

use self::behaviour::Behaviours;
use self::prover::End;
use self::search::{Deepening, Turn, spaces};
pub(in crate::learn) use self::tidy::unfold;
use super::{Progress, Proposer, Workspace};
use crate::engine::{PredicateArgument, Stop};
use crate::learn::coverage::Program;
use crate::learn::metarules::Metarules;
use crate::learn::star::Star;
use crate::learn::test::probes::nearby_terms;
use crate::learn::{Stage, UsedMetarule};
use crate::logic::{Functor, Literal, Rule, Term, Terms, View, first_free};

/// Where nobody has asked for invention, it is the last widening. It gets this fraction of a turn,
/// and waits until that is worth starting on.
const UNASKED_SHARE: u64 = 4;
const LEAST_UNASKED_STEPS: u64 = 8_000;
/// The fewest literals of a program that an invented predicate shortens: a clause that calls it,
/// and its own two.
const LEAST_WITH_INVENTION: usize = 7;
/// The fraction of the steps that go to the less promising of deepening and extending.
const LESSER_SHARE: u64 = 4;
/// An integer counts as its magnitude in the size of a term, up to this.
const LARGEST_INTEGER: u64 = 200;

/// What every proof of a search shares.
struct Context<'a, 'p> {
    star: &'a Star<'p>,
    /// The metarules that are known; then those that TOIL could learn, and all of them backwards.
    metarules: Vec<UsedMetarule>,
    known: usize,
    higher_order: Vec<(Functor, PredicateArgument)>,
    steps: Cell<u64>,
    /// Those of them that the tester has counted already.
    counted: Cell<u64>,
    limit: Cell<u64>,
    /// For each target, the names that it may give to invented predicates.
    names: RefCell<Vec<(Term, Vec<Term>)>>,
    atoms: Cell<Vec<Term>>,
    /// The size that the arguments of a recursive call may reach, and whether each term met is over
    /// it.
    largest: u64,
    oversized: RefCell<FxHashMap<Term, bool>>,
}

pub(in crate::learn) struct Abduction<'a, 'p> {
    /// Whether it also tries the sort metarules that the punch and matrix metarules could become.
    learns_metarules: bool,
    started: Option<Started<'a, 'p>>,
}

struct Started<'a, 'p> {
    context: Context<'a, 'p>,
    behaviours: Behaviours,
    order: Vec<usize>,
    turns: Vec<Turn>,
    /// The steps that it has been given and has not spent, which a long turn makes negative.
    credit: i64,
    /// The total of the best program, if that has been extended in every way.
    extended: Option<u64>,
    /// The number of programs that had been the best when the pool was last folded.
    folded: Option<usize>,
}

impl Abduction<'_, '_> {
    pub(in crate::learn) fn learning_metarules() -> Self {
        Abduction { learns_metarules: true, started: None }
    }

    pub(in crate::learn) fn with_known_metarules() -> Self {
        Abduction { learns_metarules: false, started: None }
    }
}

impl<'a, 'p> Proposer<'a, 'p> for Abduction<'a, 'p> {
    fn propose(&mut self, work: &mut Workspace<'a, 'p>, mut steps: u64) -> Result<Progress, Stop> {
        if !work.star.is_invention_asked_for() {
            let best = &work.best.program;
            steps /= UNASKED_SHARE;
            if best.is_perfect() && best.literals() <= LEAST_WITH_INVENTION {
                return Ok(Progress::Exhausted);
            } else if steps < LEAST_UNASKED_STEPS {
                work.tester.spend(1);
                return Ok(if best.is_perfect() && search::most_clauses_to_beat(best) <= 2 {
                    Progress::GaveUp
                } else {
                    Progress::HasMore
                });
            }
        }
        work.journal.enter(Stage::Invent);
        let started = match &mut self.started {
            Some(started) => started,
            empty => empty.insert(Started::new(work, self.learns_metarules)?),
        };
        started.credit += steps as i64;
        let before = started.context.steps.get();
        let progress = if started.credit > 0 { started.go_on(work) } else { Ok(Progress::HasMore) };
        let spent = started.context.steps.get() - before;
        started.credit -= spent as i64;
        work.tester.spend(1 + spent - started.context.counted.take());
        progress
    }
}

impl<'a, 'p> Started<'a, 'p> {
    fn new(work: &Workspace<'a, 'p>, learns_metarules: bool) -> Result<Self, Stop> {
        let (star, positives) = (work.star, &work.star.problem.examples.positives);
        let context = Context::new(star, &work.metarules, learns_metarules);
        let is_contradicted = |atom: Term| {
            let is_negative =
                |functor| star.negatives(functor, &star.terms.args(atom)).next().is_some();
            atom.is_ground() && star.terms.functor(atom).is_some_and(is_negative)
        };
        let mut order: Vec<usize> =
            (0..positives.len()).filter(|&index| !is_contradicted(positives[index])).collect();
        let has_one_clause =
            |index: usize| work.pool.flat.iter().any(|tested| tested.coverage.positives[index]);
        // A higher-order predicate applies the one that it is passed to the parts of a term. An
        // example with an atom for an argument has no such parts, and so could not start that
        // predicate's definition.
        let is_atom = |term: &Term| matches!(star.terms.view(*term), View::Atom(_));
        let has_no_parts = |index: usize| {
            !context.higher_order.is_empty()
                && star.terms.args(positives[index]).iter().any(is_atom)
        };
        order.sort_by_cached_key(|&index| {
            (has_no_parts(index), !has_one_clause(index), size(star.terms, positives[index]))
        });
        let (behaviours, turns) = (
            Behaviours::new(star, nearby_terms(star)?)?,
            spaces(&context).into_iter().map(Turn::first).collect(),
        );
        Ok(Started { context, behaviours, order, turns, credit: 0, extended: None, folded: None })
    }

    fn go_on(&mut self, work: &mut Workspace<'a, 'p>) -> Result<Progress, Stop> {
        let (star, steps, best, empty) =
            (work.star, self.credit as u64, work.best.program.clone(), work.tester.empty());
        let (to_beat, most_steps) = (
            work.best.total,
            work.journal.waited.1.saturating_sub(work.journal.waited.0).max(steps),
        );
        let most_steps =
            if star.is_invention_asked_for() { most_steps } else { most_steps.min(4 * steps) };
        let (context, behaviours, order) = (&self.context, &self.behaviours, &self.order[..]);
        let mut search = Deepening {
            context,
            star,
            work,
            behaviours,
            order,
            to_beat,
            seen: FxHashSet::default(),
            wanted_more: false,
        };
        if star.is_invention_asked_for()
            && self.folded.replace(search.work.best.improvements)
                != Some(search.work.best.improvements)
        {
            for clauses in fold::folded(context, search.work)? {
                let before = search.work.tester.steps();
                let program = search.work.tester.run(context.numbered(clauses))?;
                context.count_as_own(search.work.tester.steps() - before);
                program
                    .filter(|program| search.price(program).total < to_beat)
                    .into_iter()
                    .for_each(|program| search.offer(program));
            }
        }
        // Deepening wants every label right, so with noisy ones it gets the lesser share.
        let lesser = steps / LESSER_SHARE;
        let is_noisy = search.work.tester.cost.is_noisy();
        let (deepening, extending) =
            if is_noisy { (lesser, steps - lesser) } else { (steps - lesser, lesser) };
        search.deepen(&mut self.turns, deepening, if is_noisy { deepening } else { most_steps })?;
        if !search.work.pool.groups.is_empty() {
            return Ok(Progress::HasMore);
        }
        // With one example, extending the empty program is what deepening does.
        let base_case = if is_noisy { unpaid_base_case(search.work, order) } else { None };
        let starts = [
            base_case,
            (!best.clauses.is_empty()).then_some(best),
            (order.len() > 1).then_some(empty),
        ];
        if !search.is_complete() && self.extended != Some(to_beat) {
            let (share, mut is_finished) =
                (if self.turns.is_empty() { steps } else { extending }, true);
            for start in starts.into_iter().flatten() {
                is_finished &= search.extend(start, share / 2)?;
            }
            self.extended = is_finished.then_some(to_beat);
        }
        let is_done =
            self.turns.is_empty() && (search.is_complete() || self.extended == Some(to_beat));
        Ok(if is_done && search.work.pool.groups.is_empty() {
            Progress::GaveUp
        } else {
            Progress::HasMore
        })
    }
}

/// The clause that proves the simplest positive, if the best program lacks it. Under `mdl` a base
/// case does not pay until a recursion is built on it.
fn unpaid_base_case(work: &Workspace, order: &[usize]) -> Option<Program> {
    let tested = work
        .pool
        .flat
        .iter()
        .find(|tested| order.first().is_some_and(|&first| tested.coverage.positives[first]))?;
    let program = Program {
        clauses: vec![tested.clause.clone()],
        coverage: tested.coverage.clone(),
        raises: tested.raises,
    };
    (!work.best.program.clauses.contains(&tested.clause)).then_some(program)
}

impl<'a, 'p> Context<'a, 'p> {
    fn new(star: &'a Star<'p>, known: &Metarules, learns: bool) -> Self {
        let mut metarules: Vec<UsedMetarule> =
            known.list.iter().filter(|used| used.is_in_use()).cloned().collect();
        let count = metarules.len();
        let unknown = if learns { shapes::shapes(star) } else { Vec::new() };
        let unknown = unknown
            .into_iter()
            .filter(|shape| known.position(shape).is_none() && !known.is_dropped(shape));
        metarules.extend(unknown.map(|shape| UsedMetarule::new(shape.clone(), known.name(&shape))));
        // Run from its other end, a body may call a predicate with its arguments bound, or end
        // where it would not.
        let has_two_ends = |rule: &Rule| {
            let could_start =
                |literal: &Literal| literal.args.iter().any(|arg| rule.head.args.contains(arg));
            rule.body[1.min(rule.body.len())..].last().is_some_and(could_start)
                && rule.is_definite()
                && rule.unbound().len() > rule.head.args.len()
        };
        let mirrored = |used: &UsedMetarule| {
            // The symbols keep their numbers, which constraints go by.
            let mut rule = used.rule.reordered((0..used.rule.body.len()).rev());
            rule.body
                .iter_mut()
                .zip(used.rule.body.iter().rev())
                .for_each(|(new, old)| new.symbol = old.symbol);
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
        let (steps, counted, limit, names, atoms, oversized) = Default::default();
        Context {
            star,
            metarules,
            known: count,
            higher_order,
            steps,
            counted,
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

    fn count_as_own(&self, steps: u64) {
        self.spend(steps);
        self.counted.set(self.counted.get() + steps);
    }

    /// A recursion that builds terms larger than any in the examples is taken to be running away.
    fn is_oversized(&self, args: &[Term]) -> bool {
        let mut known = self.oversized.borrow_mut();
        args.iter().any(|&term| {
            *known
                .entry(term)
                .or_insert_with(|| self.star.terms.extent(term, LARGEST_INTEGER) > self.largest)
        })
    }

    fn spare_atoms(&self) -> Vec<Term> {
        self.atoms.take()
    }

    fn return_atoms(&self, atoms: Vec<Term>) {
        self.atoms.set(atoms);
    }

    /// The example's predicate with the first number after it that neither the problem nor `taken`
    /// uses.
    fn new_name(&self, example: Term, taken: &[Functor]) -> Term {
        let (problem, target, mut names) =
            (self.star.problem, self.star.terms.name(example), self.names.borrow_mut());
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
            let name = |number| {
                self.star.terms.atom(&format!("{}_{number}", self.star.terms.text(target)))
            };
            names.push(first_free(name, |name| {
                !names.contains(name) && !is_used(*name) && free(name)
            }));
        }
        names.iter().copied().find(free).unwrap_or(target)
    }

    /// The program with no gaps in the numbers of its invented predicates.
    fn numbered(&self, mut program: Vec<Rule>) -> Vec<Rule> {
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

/// It tells simple examples from others, and how deep a recursion over one may need to go.
fn size(terms: &Terms, term: Term) -> usize {
    terms.extent(term, LARGEST_INTEGER).min(2000) as usize
}
