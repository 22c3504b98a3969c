//! Background calls, each solved once.

mod solve;

use std::sync::{Mutex, OnceLock};

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::solve::ground_answers;
use super::faults::Faults;
use super::memo::Memo;
use super::with_one;
use crate::engine::{Cancel, Database, Machine, PredicateArgument, Stop};
use crate::learn::constants::background::{
    CALL_OVERHEAD, HIGH_COST, INFERENCES_PER_EFFORT, MOST_KEY_COST, NEAR_TIE, PROBES,
};
use crate::logic::{CachePadded, Found, Functor, ROW_HEAD, Relation, Rows, Term, Terms};
use crate::problem::{Problem, Settings};
use crate::syntax::Entry;

/// How far the atoms given for a call can be trusted, from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub(crate) enum Status {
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

/// The remembered result of one call.
struct Answers {
    atoms: Relation,
    status: Status,
    /// The inferences that it took.
    cost: u32,
    /// For a call that stopped at an undefined predicate, its ground instances that Prolog proves.
    /// Without these, one slip in a grammar would send the search through every other direction.
    instances: Option<Box<Relation>>,
}

impl Answers {
    fn none(status: Status) -> Answers {
        Answers { atoms: Relation::default(), status, cost: 0, instances: None }
    }

    /// The atoms and their status: those that B* holds if `OF_STAR`, and otherwise those that
    /// running the call gives. The two differ only if there are `instances`.
    #[inline]
    fn get<const OF_STAR: bool>(&self) -> (&Relation, Status) {
        match &self.instances {
            Some(instances) if OF_STAR => (instances, Status::Complete),
            _ => (&self.atoms, self.status),
        }
    }
}

/// How a background predicate is answered.
enum Definition {
    /// From a table of ground facts, which is built on first use.
    Facts(OnceLock<Relation>),
    /// By the engine. There is an entry for each position.
    Rules(Vec<KeyedCalls>),
}

/// The calls of a predicate that bind one position and no other.
#[derive(Default)]
struct KeyedCalls {
    /// The answers, by the term at that position.
    memo: Memo<Answers>,
    /// The most inferences that a probe took, if the probes were answered in full.
    cost: Option<u64>,
}

/// Answers calls of background predicates, and remembers the answers.
pub(crate) struct Oracle<'p> {
    problem: &'p Problem,
    terms: &'p Terms,
    definitions: FxHashMap<Functor, Definition>,
    /// The answers to calls that bind no argument or several, by the call as a term.
    exact: Memo<Answers>,
    /// Makes a machine for a database, with the run's budget and seed.
    pub(crate) machine: Box<dyn for<'d> Fn(&'d Database) -> Machine<'d> + Send + Sync>,
    /// A machine on the background for each thread.
    machines: Vec<CachePadded<Mutex<Machine<'p>>>>,
    pub(crate) faults: Faults,
    /// The extent of the largest term in the examples.
    largest: OnceLock<u64>,
    /// The predicates that call one of their arguments, and which argument that is.
    pub(crate) higher_order: FxHashMap<Functor, PredicateArgument>,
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
            .filter(|literal| literal.has_predicate())
            .filter_map(|literal| literal.functor());
        let (targets, others): (Vec<Functor>, Vec<Functor>) = problem
            .body
            .iter()
            .chain(&problem.examples.targets)
            .copied()
            .chain(fixed)
            .chain([Functor::NUMBER])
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
            false => Definition::Rules((0..functor.arity).map(|_| KeyedCalls::default()).collect()),
        };
        let budget = problem.budget(settings);
        let seed = settings.seed;
        let owned_cancel = cancel.clone();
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
                Machine::new(database, budget, seed, owned_cancel.clone()).for_ground_answers()
            }),
            machines: (0..rayon::current_num_threads()).map(machine).collect(),
            faults: Faults::default(),
            largest: OnceLock::new(),
            higher_order: database.predicate_arguments(&known),
        };
        let mut seen = FxHashSet::default();
        let example_terms = problem.examples.positives.iter().flat_map(|&atom| terms.args(atom));
        let probes: Vec<Term> = example_terms
            .filter(|&term| term.is_ground() && seen.insert(term))
            .take(PROBES)
            .collect();
        for functor in known {
            oracle.probe(functor, &probes)?;
        }
        Ok(oracle)
    }

    /// Measures the cost of each direction of a predicate that binds one argument.
    fn probe(&mut self, functor: Functor, probes: &[Term]) -> Result<(), Stop> {
        for position in 0..functor.arity as usize {
            let Some(Definition::Rules(directions)) = self.definitions.get(&functor) else { break };
            let answered = probes
                .iter()
                .map(|&term| self.keyed(functor, &directions[position].memo, position, term));
            let answers: Vec<&Answers> = answered.collect::<Result<_, _>>()?;
            // An error may only mean that the probe was of the wrong type.
            let informative =
                || answers.iter().filter(|answers| answers.get::<true>().1 != Status::Raised);
            let is_complete =
                informative().all(|answers| answers.get::<true>().1 == Status::Complete);
            let cost =
                informative().map(|answers| u64::from(answers.cost)).max().filter(|_| is_complete);
            if let Some(Definition::Rules(directions)) = self.definitions.get_mut(&functor) {
                directions[position].cost = cost;
            }
        }
        Ok(())
    }

    /// Moves all remembered answers out, so that another thread can free them.
    pub(super) fn take_answers(&mut self) -> impl Send + 'static {
        (std::mem::take(&mut self.definitions), std::mem::take(&mut self.exact))
    }

    /// Which argument of a higher-order predicate is itself a predicate.
    pub(crate) fn predicate_position(&self, functor: Functor) -> Option<usize> {
        self.higher_order.get(&functor).map(|argument| argument.position)
    }

    /// Whether the background defines this predicate, and a clause may use it.
    pub(crate) fn knows(&self, functor: Functor) -> bool {
        self.definitions.contains_key(&functor)
    }

    /// The distinct atoms of a predicate that has only ground facts.
    pub(crate) fn table(&self, functor: Functor) -> Option<&Relation> {
        let Some(Definition::Facts(relation)) = self.definitions.get(&functor) else { return None };
        Some(self.facts(functor, relation))
    }

    /// Whether some fact of a table is stated twice, which a count or a sum would see.
    pub(crate) fn has_repeated_facts(&self, functor: Functor) -> bool {
        let cells =
            || self.problem.database.clauses(functor).len() * (ROW_HEAD + functor.arity as usize);
        self.table(functor).is_some_and(|facts| facts.rows().len() < cells())
    }

    #[inline]
    fn facts<'a>(&self, functor: Functor, relation: &'a OnceLock<Relation>) -> &'a Relation {
        relation.get_or_init(|| {
            let mut rows = Rows::default();
            let mut seen = FixedBitSet::with_capacity(self.terms.len());
            rows.0.reserve(
                self.problem.database.clauses(functor).len() * (ROW_HEAD + functor.arity as usize),
            );
            for fact in self.problem.database.facts(functor) {
                let is_repeat = seen.put(self.terms.dense(fact) as usize);
                if !is_repeat {
                    rows.take_atom(self.terms, fact);
                }
            }
            Relation::from_rows(rows, functor.arity as usize)
        })
    }

    /// The total cost of calling `predicates` with one position bound, if it is high.
    pub(crate) fn high_cost(&self, predicates: &[Functor], position: usize) -> Option<u64> {
        let cost = |functor| match self.definitions.get(functor) {
            Some(Definition::Rules(directions)) => directions[position].cost,
            _ => None,
        };
        let total: u64 =
            predicates.iter().filter_map(cost).map(|cost| cost.saturating_sub(CALL_OVERHEAD)).sum();
        (total > HIGH_COST).then_some(total)
    }

    /// Estimates the cost of one call, whose first bound argument is at `position`.
    pub(super) fn effort(&self, functor: Functor, pattern: &[Term], position: usize) -> u64 {
        match self.definitions.get(&functor) {
            None => 0,
            Some(Definition::Facts(relation)) => self.facts(functor, relation).effort(pattern),
            Some(Definition::Rules(directions)) => directions[position]
                .cost
                .map_or(u32::MAX.into(), |cost| cost / INFERENCES_PER_EFFORT),
        }
    }

    /// The best position to key a predicate's calls by, among those `bound`. A call with several
    /// arguments bound is answered by filtering the remembered call that binds only its key. `None`
    /// if no such direction is cheap and complete.
    pub(super) fn key(&self, functor: Functor, bound: impl Fn(usize) -> bool) -> Option<usize> {
        let Some(Definition::Rules(directions)) = self.definitions.get(&functor) else {
            return None;
        };
        key(directions, bound)
    }

    /// Appends the answers that Prolog gives to a call of a background predicate.
    pub(crate) fn call(
        &self,
        functor: Functor,
        pattern: &[Term],
        found: &mut impl Found,
    ) -> Result<Status, Stop> {
        self.select::<false>(functor, pattern, found)
    }

    /// Appends the atoms of a background predicate that B* holds and that agree with `pattern`.
    /// Unlike [`Oracle::call`], it sees past a call of an undefined predicate.
    pub(crate) fn list(
        &self,
        functor: Functor,
        pattern: &[Term],
        found: &mut impl Found,
    ) -> Result<Status, Stop> {
        self.select::<true>(functor, pattern, found)
    }

    /// [`Oracle::list`] if `OF_STAR`, and otherwise [`Oracle::call`].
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
            self.keyed(functor, &directions[position].memo, position, pattern[position])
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

    /// The answers to the call that binds only `position`, to `term`.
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
}

/// See [`Oracle::key`].
#[inline]
fn key(directions: &[KeyedCalls], bound: impl Fn(usize) -> bool) -> Option<usize> {
    let costs = || {
        directions
            .iter()
            .enumerate()
            .filter(|&(at, _)| bound(at))
            .filter_map(|(at, calls)| Some((at, calls.cost?)))
    };
    let least = costs().map(|(_, cost)| cost).min().filter(|&least| least <= MOST_KEY_COST)?;
    // Near ties go to the first position, so that most predicates share one.
    costs()
        .find(|&(_, cost)| cost <= NEAR_TIE * least + CALL_OVERHEAD)
        .map(|(position, _)| position)
}
