//! Background calls, each solved once.

use std::sync::{Mutex, MutexGuard, OnceLock};

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::faults::{Direction, Faults};
use super::memo::Memo;
use super::with_one;
use crate::engine::{Cancel, Database, Halt, Machine, PredicateArgument, Solutions, Stop};
use crate::logic::{
    CachePadded, Found, Functor, ROW_HEAD, Relation, Rows, Sign, Term, Terms, Tuple, keep_distinct,
    lock,
};
use crate::problem::{Problem, Settings};
use crate::syntax::Entry;

/// Terms that each direction is tried with before the search.
const PROBES: usize = 4;
/// Inferences beyond which one predicate, or all of one arity, should not be listed for every term.
const HIGH_COST: u64 = 400;
/// A call with its first argument free often never ends, so refinement gives it only these
/// inferences, and one for each byte of the background.
const BACKWARD_INFERENCES: u64 = 10_000;

/// How far the atoms given for a call can be trusted, from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub(in crate::learn) enum Status {
    /// They are all the true instances of the call.
    Complete,
    /// They are what Prolog gives, but the call with more arguments bound may give others.
    Impure,
    /// They came before an error.
    Raised,
    /// Answers with variables in them were left out.
    NotGround,
    /// The direction exceeds its budget.
    Unusable,
}

struct Answers {
    atoms: Relation,
    status: Status,
    cost: u32,
    /// If the call stopped at a predicate that is not defined: its instances that Prolog proves.
    /// Without these, one slip in a grammar would send the search through every other direction.
    instances: Option<Box<Relation>>,
}

impl Answers {
    fn none(status: Status) -> Answers {
        Answers { atoms: Relation::default(), status, cost: 0, instances: None }
    }

    /// What B* holds, or else what running the call gives.
    #[inline]
    fn get<const OF_STAR: bool>(&self) -> (&Relation, Status) {
        match &self.instances {
            Some(instances) if OF_STAR => (instances, Status::Complete),
            _ => (&self.atoms, self.status),
        }
    }
}

enum Definition {
    Facts(OnceLock<Relation>),
    /// For each position: the calls that bind it alone, and their cost if the probes were answered
    /// in full.
    Rules(Vec<(Memo<Answers>, Option<u64>)>),
}

pub(in crate::learn) struct Oracle<'p> {
    problem: &'p Problem,
    terms: &'p Terms,
    definitions: FxHashMap<Functor, Definition>,
    /// The calls that bind any other number of arguments.
    exact: Memo<Answers>,
    pub(in crate::learn) machine: Box<dyn for<'d> Fn(&'d Database) -> Machine<'d> + Send + Sync>,
    /// One for each thread.
    machines: Vec<CachePadded<Mutex<Machine<'p>>>>,
    pub(in crate::learn) faults: Faults,
    pub(in crate::learn) higher_order: FxHashMap<Functor, PredicateArgument>,
}

impl<'p> Oracle<'p> {
    pub(super) fn new(
        problem: &'p Problem,
        settings: &Settings,
        cancel: &Cancel,
    ) -> Result<Oracle<'p>, Stop> {
        let (database, terms) = (&problem.database, problem.terms());
        let sorts = problem.metarules.iter().filter_map(Entry::sort);
        let fixed = sorts
            .flat_map(|rule| &rule.body)
            .filter(|literal| literal.sign != Sign::Comparison)
            .filter_map(|literal| literal.functor());
        let (targets, others): (Vec<Functor>, Vec<Functor>) = problem
            .body
            .iter()
            .chain(&problem.examples.targets)
            .copied()
            .chain(fixed)
            .partition(|functor| problem.examples.targets.contains(functor));
        // A target's name hides the library's predicate, as any definition in the problem does.
        let defined_targets =
            targets.into_iter().filter(|&target| !database.clauses(target).is_empty());
        let known: Vec<Functor> = others
            .into_iter()
            .filter(|&functor| database.is_defined(functor))
            .chain(defined_targets)
            .collect();
        let define = |functor: Functor| match database.is_table_of_facts(functor) {
            true => Definition::Facts(OnceLock::new()),
            false => {
                Definition::Rules((0..functor.arity).map(|_| (Memo::default(), None)).collect())
            }
        };
        let (budget, seed, own) = (problem.budget(settings), settings.seed, cancel.clone());
        let machine = |_| {
            CachePadded(Mutex::new(
                Machine::new(database, budget, seed, cancel.clone()).for_ground_answers(),
            ))
        };
        let mut oracle = Oracle {
            problem,
            terms,
            definitions: known.iter().map(|&functor| (functor, define(functor))).collect(),
            exact: Memo::default(),
            machine: Box::new(move |database| {
                Machine::new(database, budget, seed, own.clone()).for_ground_answers()
            }),
            machines: (0..rayon::current_num_threads()).map(machine).collect(),
            faults: Faults::default(),
            higher_order: database.predicate_arguments(&known),
        };
        let mut seen = FxHashSet::default();
        let example_terms = problem.examples.positives.iter().flat_map(|&atom| terms.args(atom));
        let probes: Vec<Term> = example_terms
            .filter(|&term| term.is_ground() && seen.insert(term))
            .take(PROBES)
            .collect();
        known.into_iter().try_for_each(|functor| oracle.probe(functor, &probes))?;
        Ok(oracle)
    }

    /// Measures each direction that binds one argument.
    fn probe(&mut self, functor: Functor, probes: &[Term]) -> Result<(), Stop> {
        for position in 0..functor.arity as usize {
            let Some(Definition::Rules(directions)) = self.definitions.get(&functor) else { break };
            let answered = probes
                .iter()
                .map(|&term| self.keyed(functor, &directions[position].0, position, term));
            let answers: Vec<&Answers> = answered.collect::<Result<_, _>>()?;
            // An error may only mean that the probe was of the wrong type.
            let telling =
                || answers.iter().filter(|answers| answers.get::<true>().1 != Status::Raised);
            let is_complete = telling().all(|answers| answers.get::<true>().1 == Status::Complete);
            let cost =
                telling().map(|answers| u64::from(answers.cost)).max().filter(|_| is_complete);
            if let Some(Definition::Rules(directions)) = self.definitions.get_mut(&functor) {
                directions[position].1 = cost;
            }
        }
        Ok(())
    }

    /// Gives up all that it remembers.
    pub(super) fn take_answers(&mut self) -> impl Send + 'static {
        (std::mem::take(&mut self.definitions), std::mem::take(&mut self.exact))
    }

    /// Which argument of a higher-order predicate is itself a predicate.
    pub(in crate::learn) fn predicate_position(&self, functor: Functor) -> Option<usize> {
        self.higher_order.get(&functor).map(|argument| argument.position)
    }

    pub(in crate::learn) fn knows(&self, functor: Functor) -> bool {
        self.definitions.contains_key(&functor)
    }

    /// The distinct atoms of a predicate that has only ground facts.
    pub(in crate::learn) fn table(&self, functor: Functor) -> Option<&Relation> {
        let Some(Definition::Facts(relation)) = self.definitions.get(&functor) else { return None };
        Some(self.facts(functor, relation))
    }

    #[inline]
    fn facts<'a>(&self, functor: Functor, relation: &'a OnceLock<Relation>) -> &'a Relation {
        relation.get_or_init(|| {
            let (mut rows, mut seen) =
                (Rows::default(), FixedBitSet::with_capacity(self.terms.len()));
            rows.0.reserve(
                self.problem.database.clauses(functor).len() * (ROW_HEAD + functor.arity as usize),
            );
            let facts = self
                .problem
                .database
                .facts(functor)
                .filter(|&fact| !seen.put(self.terms.dense(fact) as usize));
            facts.for_each(|fact| rows.take_atom(self.terms, fact));
            Relation::from_rows(rows, functor.arity as usize)
        })
    }

    /// The total cost of calling `predicates` with one position bound, if it is high.
    pub(in crate::learn) fn high_cost(
        &self,
        predicates: &[Functor],
        position: usize,
    ) -> Option<u64> {
        let cost = |functor| match self.definitions.get(functor) {
            Some(Definition::Rules(directions)) => directions[position].1,
            _ => None,
        };
        // The few inferences that any call takes say nothing about its direction.
        Some(predicates.iter().filter_map(cost).map(|cost| cost.saturating_sub(32)).sum())
            .filter(|&total| total > HIGH_COST)
    }

    pub(super) fn effort(&self, functor: Functor, pattern: &[Term], position: usize) -> u64 {
        match self.definitions.get(&functor) {
            None => 0,
            Some(Definition::Facts(relation)) => self.facts(functor, relation).effort(pattern),
            Some(Definition::Rules(directions)) => {
                directions[position].1.map_or(u32::MAX.into(), |cost| cost / 4)
            }
        }
    }

    /// The position, among those `bound`, whose call is the best to remember and filter for a check
    /// on several.
    pub(super) fn key(&self, functor: Functor, bound: impl Fn(usize) -> bool) -> Option<usize> {
        let Some(Definition::Rules(directions)) = self.definitions.get(&functor) else {
            return None;
        };
        key(directions, bound)
    }

    /// Appends the answers that Prolog gives to a call of a background predicate.
    pub(in crate::learn) fn call(
        &self,
        functor: Functor,
        pattern: &[Term],
        found: &mut impl Found,
    ) -> Result<Status, Stop> {
        self.select::<false>(functor, pattern, found)
    }

    /// Appends the background's atoms of one predicate that agree with `pattern`.
    pub(in crate::learn) fn list(
        &self,
        functor: Functor,
        pattern: &[Term],
        found: &mut impl Found,
    ) -> Result<Status, Stop> {
        self.select::<true>(functor, pattern, found)
    }

    fn select<const OF_STAR: bool>(
        &self,
        functor: Functor,
        pattern: &[Term],
        found: &mut impl Found,
    ) -> Result<Status, Stop> {
        let directions = match self.definitions.get(&functor) {
            None => return Ok(Status::Complete),
            Some(Definition::Rules(directions)) => directions,
            Some(Definition::Facts(relation)) => {
                self.facts(functor, relation).select(pattern, found);
                return Ok(Status::Complete);
            }
        };
        let keyed = |position: usize| {
            self.keyed(functor, &directions[position].0, position, pattern[position])
        };
        let mut bound = (0..pattern.len()).filter(|&position| pattern[position] != Term::FREE);
        let answers = match (bound.next(), bound.next()) {
            (Some(only), None) => keyed(only)?,
            _ => match key(directions, |position| pattern[position] != Term::FREE)
                .map(keyed)
                .transpose()?
            {
                Some(answers) if answers.get::<OF_STAR>().1 == Status::Complete => answers,
                _ => self.exact.get_or_solve(
                    self.terms,
                    self.terms.call(functor.name, pattern),
                    || self.solve(functor, pattern),
                )?,
            },
        };
        let (atoms, status) = answers.get::<OF_STAR>();
        atoms.select(pattern, found);
        Ok(status)
    }

    #[inline]
    fn keyed<'a>(
        &self,
        functor: Functor,
        memo: &'a Memo<Answers>,
        position: usize,
        term: Term,
    ) -> Result<&'a Answers, Stop> {
        memo.get_or_solve(self.terms, term, || {
            self.solve(functor, &with_one(functor.arity as usize, position, term))
        })
    }

    fn solve(&self, functor: Functor, pattern: &[Term]) -> Result<Answers, Stop> {
        if let Some(argument) = self
            .higher_order
            .get(&functor)
            .filter(|argument| pattern[argument.position] == Term::FREE)
        {
            return self.solve_for_each_predicate(functor, pattern, *argument);
        }
        let is_callable = |argument: &PredicateArgument| {
            let passed = self.terms.functor(pattern[argument.position]);
            passed.is_some_and(|own| {
                self.problem
                    .database
                    .is_defined(Functor::new(own.name, own.arity as usize + argument.arity))
            })
        };
        if !self.higher_order.get(&functor).is_none_or(is_callable) {
            return Ok(Answers::none(Status::Complete));
        }
        let direction = Direction::of(functor, pattern);
        if self.faults.is_unusable(direction) || !self.problem.modes.may_call(functor, pattern) {
            return Ok(Answers::none(Status::Unusable));
        }
        let (call, wanted) = (
            || self.terms.call(functor.name, pattern),
            if pattern.contains(&Term::FREE) { usize::MAX } else { 1 },
        );
        let solutions = match self.problem.dependents.contains(&functor) {
            true => (self.machine)(self.problem.with_positives()).solve_for(
                call(),
                self.problem.given(call()),
                wanted,
            ),
            false => self.own_machine().solve_call(functor, pattern, wanted),
        };
        if let Some(halt @ (Halt::Thrown(_) | Halt::Exhausted(_))) = solutions.halt {
            self.faults.record(self.problem, direction, call(), halt);
        }
        let is_slip = solutions.halt.is_some_and(|halt| halt.is_existence_error(self.terms));
        let listed = (is_slip
            && pattern.contains(&Term::FREE)
            && !self.problem.dependents.contains(&functor))
        .then(|| self.instances(functor, pattern));
        let (instances, inferences) = listed.transpose()?.flatten().unzip();
        let cost = u32::try_from(inferences.unwrap_or(solutions.inferences)).unwrap_or(u32::MAX);
        let (atoms, status) = ground_answers(pattern, solutions)?;
        Ok(Answers {
            atoms: Relation::new(self.terms, &atoms, pattern.len()),
            status,
            cost,
            instances,
        })
    }

    /// Lists a call's answers as if undefined predicates failed, and keeps those that Prolog
    /// proves. With the cost.
    fn instances(
        &self,
        functor: Functor,
        pattern: &[Term],
    ) -> Result<Option<(Box<Relation>, u64)>, Stop> {
        let mut machine = self.own_machine();
        machine.is_lenient = true;
        let solutions = machine.solve_call(functor, pattern, usize::MAX);
        machine.is_lenient = false;
        let (cost, (listed, Status::Complete)) =
            (solutions.inferences, ground_answers(pattern, solutions)?)
        else {
            return Ok(None);
        };
        let mut proved = Vec::new();
        for atom in listed {
            let args = self.terms.args(atom);
            proved.extend(ground_answers(&args, machine.solve_call(functor, &args, 1))?.0);
        }
        Ok(Some((Box::new(Relation::new(self.terms, &proved, pattern.len())), cost)))
    }

    /// A predicate argument that is not bound ranges over the body predicates.
    fn solve_for_each_predicate(
        &self,
        functor: Functor,
        pattern: &[Term],
        argument: PredicateArgument,
    ) -> Result<Answers, Stop> {
        let (mut atoms, mut status, mut pattern) =
            (Rows::default(), Status::Complete, Tuple::from(pattern));
        for passed in self.problem.body.iter().filter(|other| {
            other.arity as usize == argument.arity && !self.higher_order.contains_key(other)
        }) {
            pattern[argument.position] = passed.name;
            let answers = self.solve(functor, &pattern)?;
            atoms.0.extend(answers.atoms.rows());
            status = status.max(answers.status);
        }
        Ok(Answers {
            atoms: Relation::from_rows(atoms, pattern.len()),
            ..Answers::none(status.max(Status::Impure))
        })
    }

    /// Solves a call, and neither remembers it nor warns of its faults.
    pub(in crate::learn) fn solve_afresh(&self, functor: Functor, pattern: &[Term]) -> Solutions {
        let wanted = if pattern.contains(&Term::FREE) { usize::MAX } else { 1 };
        let is_backward = pattern.first() == Some(&Term::FREE);
        self.own_machine().briefly(
            if is_backward { BACKWARD_INFERENCES + self.problem.size } else { u64::MAX },
            |machine| match pattern.iter().all(|&term| term == Term::FREE || term.is_ground()) {
                true => machine.solve_call(functor, pattern, wanted),
                false => machine.solve(self.terms.call(functor.name, pattern), wanted),
            },
        )
    }

    /// Runs any goal in the background, and remembers nothing.
    pub(in crate::learn) fn run(&self, goal: Term, wanted: usize) -> Solutions {
        self.own_machine().solve(goal, wanted)
    }

    fn own_machine(&self) -> MutexGuard<'_, Machine<'p>> {
        let machine =
            &self.machines[rayon::current_thread_index().unwrap_or(0) % self.machines.len()];
        lock(&machine.0)
    }
}

#[inline]
fn key(
    directions: &[(Memo<Answers>, Option<u64>)],
    bound: impl Fn(usize) -> bool,
) -> Option<usize> {
    let costs = || {
        directions
            .iter()
            .enumerate()
            .filter(|&(at, _)| bound(at))
            .filter_map(|(at, found)| Some((at, found.1?)))
    };
    let least = costs().map(|(_, cost)| cost).min().filter(|&least| least <= 4 * HIGH_COST)?;
    // Near ties go to the first position, so that most predicates share one.
    costs().find(|&(_, cost)| cost <= 8 * least + 32).map(|(position, _)| position)
}

/// The distinct ground answers to the call of `pattern`.
pub(in crate::learn) fn ground_answers(
    pattern: &[Term],
    solutions: Solutions,
) -> Result<(Vec<Term>, Status), Stop> {
    let Solutions { mut answers, halt, impure, .. } = solutions;
    let status = match halt {
        Some(Halt::Stopped(stop)) => return Err(stop),
        Some(Halt::Exhausted(_)) => return Ok((Vec::new(), Status::Unusable)),
        Some(Halt::Thrown(_)) => Status::Raised,
        None if answers.iter().any(|answer| !answer.is_ground()) => Status::NotGround,
        None if impure && pattern.contains(&Term::FREE) => Status::Impure,
        None => Status::Complete,
    };
    answers.retain(|answer| answer.is_ground());
    keep_distinct(&mut answers);
    Ok((answers, status))
}
