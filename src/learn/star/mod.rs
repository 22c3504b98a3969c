//! B*, the background knowledge with the positive examples, as a store of ground atoms.
//!
//! A look-up takes a *pattern*: the arguments of a call, with [`Term::FREE`] for each that is
//! unbound. `oracle` answers for one background predicate, and `family` for all the predicates of
//! an arity at once.

mod family;
mod faults;
mod instances;
mod memo;
mod negation;
mod oracle;
mod semi_join;
pub(crate) mod types;
pub(crate) mod unlabelled;

use std::ops::Range;
use std::sync::OnceLock;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use self::family::Family;
use self::memo::Memo;
pub(crate) use self::oracle::{Oracle, Status, ground_answers};
use self::types::{Column, Kind, Types};
use super::language::Language;
use crate::engine::{Cancel, Stop};
use crate::learn::constants::background::{BATCHES, MANY_TERMS, MOST_IN_A_ROUND};
use crate::learn::events::Refusal;
use crate::logic::{Arg, Found, Functor, Literal, Relation, Rule, Term, Terms, Tuple, first_free};
use crate::problem::{Problem, Reduction, Settings, discard};

/// The predicates that may have answers beyond those given.
pub(crate) type Gaps = SmallVec<[Functor; 4]>;

/// B* for one run, together with the problem, settings and language that every part of the search
/// reads.
pub(crate) struct Star<'p> {
    pub(crate) problem: &'p Problem,
    pub(crate) settings: &'p Settings,
    pub(crate) terms: &'p Terms,
    pub(crate) cancel: Cancel,
    pub(crate) language: Language,

    pub(crate) oracle: Oracle<'p>,
    /// Inferred on first use, since a run that only scores or lists metarules needs none.
    types: OnceLock<Types>,
    /// The ground positives of each predicate. Every target has an entry, even if it is empty.
    positives: FxHashMap<Functor, Relation>,
    /// The ground negatives of each predicate.
    negatives: FxHashMap<Functor, Relation>,
    /// Whether some positive has a variable.
    pub(crate) has_open_positives: bool,
    /// The negatives that have variables, and so are in no relation.
    pub(crate) open_negatives: Vec<Term>,
    /// Ground instances of the open negatives, each paired with the index of its negative.
    pub(crate) negative_instances: Vec<(usize, Term)>,
    /// Under `functional`, each distinct call of a positive with its last argument free.
    pub(crate) inputs: Vec<(Functor, Tuple)>,
    /// The family of each arity that a body literal may have, indexed by arity.
    families: Vec<Option<Family>>,
    /// How often each term is an argument of a positive. It is empty unless some group has a high
    /// cost.
    frequency: FxHashMap<Term, u64>,
    /// The semi-join of each shared term, indexed by that term's position in a pair.
    semi_joins: [Memo<Option<semi_join::SemiJoin>>; 2],
}

impl<'p> Star<'p> {
    pub(crate) fn new(
        problem: &'p Problem,
        settings: &'p Settings,
        cancel: &Cancel,
    ) -> Result<Star<'p>, Stop> {
        let (terms, examples) = (problem.terms(), &problem.examples);
        let oracle = Oracle::new(problem, settings, cancel)?;
        let defined_targets = examples
            .targets
            .iter()
            .filter(|&&target| oracle.knows(target) && !problem.body.contains(&target));
        let callable: Vec<Functor> = problem.body.iter().chain(defined_targets).copied().collect();
        let arities =
            || callable.iter().chain(&examples.targets).map(|functor| functor.arity as usize);
        let mut families = Vec::new();
        for arity in 0..=arities().max().unwrap_or(0) {
            let family = if arity > 0 && arities().any(|other| other == arity) {
                Some(Family::new(problem, settings, &oracle, &callable, arity, cancel)?)
            } else {
                None
            };
            families.push(family);
        }
        let mut frequency = FxHashMap::default();
        let mut groups = families.iter().flatten().flat_map(|family| &family.around);
        if groups.any(|group| group.high_cost.is_some()) {
            for term in examples.positives.iter().flat_map(|&atom| terms.args(atom)) {
                *frequency.entry(term).or_default() += 1;
            }
        }
        let [positives, negatives] =
            [&examples.positives, &examples.negatives].map(|atoms| by_predicate(terms, atoms));
        let inputs = if settings.functional && !has_func_test(problem) {
            inputs(terms, &examples.positives)
        } else {
            Vec::new()
        };
        let has_higher_order =
            problem.body.iter().any(|functor| oracle.higher_order.contains_key(functor));
        let language = Language::new(problem, settings, has_higher_order);
        Ok(Star {
            problem,
            settings,
            inputs,
            terms,
            cancel: cancel.clone(),
            language,
            types: OnceLock::new(),
            oracle,
            positives,
            negatives,
            has_open_positives: examples.positives.iter().any(|atom| !atom.is_ground()),
            open_negatives: examples
                .negatives
                .iter()
                .copied()
                .filter(|atom| !atom.is_ground())
                .collect(),
            negative_instances: instances::of_negatives(terms, examples),
            families,
            frequency,
            semi_joins: Default::default(),
        })
    }

    pub(crate) fn types(&self) -> &Types {
        self.types.get_or_init(|| Types::new(self))
    }

    /// The arities that a body literal may have, in rising order.
    pub(crate) fn arities(&self) -> impl Iterator<Item = usize> {
        (0..self.families.len()).filter(|&arity| self.families[arity].is_some())
    }

    /// How many negatives a clause of the Top program may prove. `None` under `mdl` with no `max_errors`, where a
    /// clause need only prove fewer negatives than positives.
    pub(crate) fn tolerance(&self) -> Option<usize> {
        match self.settings.max_errors.0 {
            Some(most) => Some(most as usize),
            None if self.settings.reduction == Reduction::Mdl => None,
            None => Some(0),
        }
    }

    pub(crate) fn is_target(&self, functor: Functor) -> bool {
        self.positives.contains_key(&functor)
    }

    /// Whether this predicate is a target or may call one, so that its answers depend on the
    /// program.
    pub(crate) fn leads_to_target(&self, functor: Functor) -> bool {
        self.is_target(functor) || self.problem.dependents.contains(&functor)
    }

    /// Whether a recursion may end in the background, and so need no base case of its own.
    pub(crate) fn may_give_a_base_case(&self) -> bool {
        self.problem.defines_a_target() || !self.problem.dependents.is_empty()
    }

    /// Whether a clause is for a target, and not for an invented predicate.
    pub(crate) fn is_for_target(&self, clause: &Rule) -> bool {
        clause.head.functor().is_some_and(|head| self.is_target(head))
    }

    /// Whether the body calls a target, directly or through the background.
    pub(crate) fn is_recursive(&self, clause: &Rule) -> bool {
        clause.body.iter().filter_map(Literal::functor).any(|functor| self.leads_to_target(functor))
    }

    /// Whether a target relates two things of one kind, so that a clause could chain it.
    pub(crate) fn is_network(&self, target: Functor) -> bool {
        let is_of_things =
            |column: &&Column| column.kind != Kind::Quantity || self.types().has_numbered_things();
        let things = |position| self.types().of(target, position).filter(is_of_things);
        target.arity == 2
            && things(0)
                .zip(things(1))
                .is_some_and(|(first, second)| first.domains & second.domains != 0)
    }

    /// Whether a target has a structure for its last argument and some other argument, so that a
    /// clause may have to build one.
    pub(crate) fn gives_structures(&self, target: Functor) -> bool {
        let last = || self.types().of(target, target.arity as usize - 1);
        target.arity > 1 && last().is_some_and(|last| last.domains & types::STRUCTURES != 0)
    }

    /// Whether a clause is for a target, and calls only the background.
    pub(crate) fn is_flat(&self, clause: &Rule) -> bool {
        self.is_for_target(clause) && !self.is_recursive(clause)
    }

    /// Whether a clause has a constant other than the name of a predicate that is passed.
    pub(crate) fn has_constant(&self, clause: &Rule) -> bool {
        clause.literals().any(|literal| {
            let passed = literal.functor().and_then(|name| self.oracle.predicate_position(name));
            let mut args = literal.args.iter().enumerate();
            args.any(|(position, arg)| arg.variable().is_none() && Some(position) != passed)
        })
    }

    /// Whether the language has clauses that only abduction can find, by making them up inside a
    /// proof.
    pub(crate) fn needs_proofs(&self) -> bool {
        let may_call_itself = self.settings.recursion || self.language.invented > 0;
        self.language.clause_limit > 1 && may_call_itself || self.is_invention_asked_for()
    }

    /// Whether the user's settings or problem call for abduction, as opposed to the open punch
    /// metarule merely allowing it. A `clause_limit` that is given only for the sake of recursion
    /// does not count, since refinement meets it.
    pub(crate) fn is_invention_asked_for(&self) -> bool {
        let settings = self.settings;
        let is_used = |functor: &Functor| self.oracle.knows(*functor);
        let invents = settings.max_invented.0.is_some_and(|most| most > 0);
        self.language.clause_limit > 1
            && (invents || settings.clause_limit.0.is_some() && !self.language.has_long_recursion)
            || self.problem.dependents.iter().any(is_used)
            || self.has_open_positives
    }

    /// Whether anything restricts clauses as [`Star::refusal`] tests.
    pub(crate) fn has_declarations(&self) -> bool {
        !self.problem.modes.is_empty()
            || self.settings.max_variables.is_some()
            || self.settings.max_depth.is_some()
    }

    /// A declaration or a bound that the clause breaks, whatever literals are added to it.
    pub(crate) fn refusal_to_extend(&self, clause: &Rule) -> Option<Refusal> {
        let variables =
            || clause.args().filter_map(Arg::variable).collect::<FxHashSet<_>>().len() as u64;
        let has_too_many = |most: u64| clause.unbound().len() as u64 > most && variables() > most;
        if self.settings.max_variables.is_some_and(|most| has_too_many(most.0)) {
            return Some(Refusal::MaxVariables);
        }
        (!self.problem.modes.is_well_typed(clause)).then_some(Refusal::Type)
    }

    /// The first of the user's declarations and bounds that a finished clause breaks.
    pub(crate) fn refusal(&self, clause: &Rule) -> Option<Refusal> {
        let modes = &self.problem.modes;
        if !self.has_declarations() {
            None
        } else if let Some(refusal) = self.refusal_to_extend(clause) {
            Some(refusal)
        } else if !modes.can_run(clause) {
            Some(Refusal::Direction)
        } else if !modes.has_literals_as_declared(clause) {
            Some(Refusal::Mode)
        } else {
            let is_too_deep =
                self.settings.max_depth.is_some_and(|most| modes.depth(clause) as u64 > most.0);
            is_too_deep.then_some(Refusal::MaxDepth)
        }
    }

    pub(crate) fn is_declared(&self, clause: &Rule) -> bool {
        self.refusal(clause).is_none()
    }

    /// Whether a body predicate calls one of its arguments, as `map/3` does.
    pub(crate) fn passes_predicates(&self) -> bool {
        self.problem.body.iter().any(|functor| self.oracle.higher_order.contains_key(functor))
    }

    /// The background's rules for the targets, as far as the learner could have written them.
    pub(crate) fn given_rules(&self) -> Vec<Rule> {
        let as_rule = |clause: Term| {
            let [head, body] = self.terms.unpack::<2>(clause, crate::logic::atom::NECK)?;
            Rule::from_clause(self.terms, head, body)
        };
        self.problem.given_clauses().filter_map(as_rule).collect()
    }

    /// A name for a predicate that is invented for a target, such as `target_1`. It has the first
    /// number that the problem does not use, and that is not taken.
    pub(crate) fn invented_name(&self, target: Term, is_taken: impl Fn(Term) -> bool) -> Term {
        let name = |number| self.terms.atom(&format!("{}_{number}", self.terms.text(target)));
        first_free(name, |&name| {
            let targets = self.problem.examples.targets.iter().copied();
            let mut used = self.problem.database.user_predicates().chain(targets);
            !is_taken(name) && used.all(|functor| functor.name != name)
        })
    }

    /// Whether a predicate variable may stand for this predicate.
    pub(crate) fn is_callable(&self, functor: Functor) -> bool {
        self.is_target(functor) || self.problem.body.contains(&functor)
    }

    /// The ground positives of a predicate that agree with `pattern`.
    pub(crate) fn positives<'a>(
        &'a self,
        functor: Functor,
        pattern: &'a [Term],
    ) -> impl Iterator<Item = Term> + 'a {
        self.positives
            .get(&functor)
            .into_iter()
            .flat_map(|atoms| atoms.matches(pattern))
            .map(|row| row[0])
    }

    pub(crate) fn is_positive(&self, functor: Functor, args: &[Term]) -> bool {
        self.positives(functor, args).next().is_some()
    }

    /// The ground negatives of a predicate that agree with `pattern`.
    pub(crate) fn negatives<'a>(
        &'a self,
        functor: Functor,
        pattern: &'a [Term],
    ) -> impl Iterator<Item = Term> + 'a {
        self.negatives
            .get(&functor)
            .into_iter()
            .flat_map(|atoms| atoms.matches(pattern))
            .map(|row| row[0])
    }

    /// Appends the atoms of one predicate that agree with `pattern`.
    pub(crate) fn call(
        &self,
        functor: Functor,
        pattern: &[Term],
        found: &mut impl Found,
    ) -> Result<Status, Stop> {
        self.select_positives(functor, pattern, found);
        self.oracle.list(functor, pattern, found)
    }

    /// Appends the positives that agree with `pattern`, if `recursion` lets a body call them.
    #[inline]
    pub(crate) fn select_positives(
        &self,
        functor: Functor,
        pattern: &[Term],
        found: &mut impl Found,
    ) {
        if let Some(positives) = self.positives.get(&functor).filter(|_| self.settings.recursion) {
            positives.select(pattern, found);
        }
    }

    /// Like [`Star::effort`] for one predicate, whose first bound argument is at `position`. It
    /// solves nothing.
    pub(crate) fn effort_of(&self, functor: Functor, pattern: &[Term], position: usize) -> u64 {
        let examples = self.positives.get(&functor).map_or(0, |atoms| atoms.effort(pattern));
        examples + self.oracle.effort(functor, pattern, position)
    }

    /// Splits `count` items into rounds that start small, so that unusable directions are found
    /// early.
    pub(crate) fn rounds(count: usize) -> impl Iterator<Item = Range<usize>> {
        let after = move |start: usize| {
            (start < count).then(|| start..count.min(start + start.clamp(1, MOST_IN_A_ROUND)))
        };
        std::iter::successors(after(0), move |round| after(round.end))
    }

    /// Maps `work` over `items` on all threads, with the same result as on one.
    pub(crate) fn in_parallel<T: Sync, R: Send>(
        &self,
        items: &[T],
        work: impl Fn(&T) -> Result<R, Stop> + Sync + Send,
    ) -> Result<Vec<R>, Stop> {
        self.oracle.faults.round(items.len(), || {
            if items.len() < 2 {
                items.iter().map(work).collect()
            } else {
                items.par_iter().with_max_len(items.len().div_ceil(BATCHES)).map(work).collect()
            }
        })
    }
}

impl Drop for Star<'_> {
    fn drop(&mut self) {
        if self.terms.len() > MANY_TERMS {
            discard((
                std::mem::take(&mut self.families),
                std::mem::take(&mut self.semi_joins),
                self.oracle.take_answers(),
            ));
        }
    }
}

/// The pattern that binds one position.
#[inline]
pub(crate) fn with_one(arity: usize, position: usize, term: Term) -> Tuple {
    let mut pattern = if arity <= 4 {
        Tuple::from_buf_and_len([Term::FREE; 4], arity)
    } else {
        Tuple::from_elem(Term::FREE, arity)
    };
    pattern[position] = term;
    pattern
}

/// Whether the background defines `func_test/3`, Metagol's way to say what `functional` means.
pub(crate) fn has_func_test(problem: &Problem) -> bool {
    !problem.database.clauses(Functor::new(crate::logic::atom::FUNC_TEST, 3)).is_empty()
}

/// Groups the ground atoms by predicate. A predicate with no ground atom gets an empty relation.
fn by_predicate(terms: &Terms, atoms: &[Term]) -> FxHashMap<Functor, Relation> {
    let mut grouped = FxHashMap::<Functor, Vec<Term>>::default();
    for &atom in atoms {
        if let Some(functor) = terms.functor(atom) {
            let ground = grouped.entry(functor).or_default();
            if atom.is_ground() {
                ground.push(atom);
            }
        }
    }
    grouped
        .into_iter()
        .map(|(functor, atoms)| (functor, Relation::new(terms, &atoms, functor.arity as usize)))
        .collect()
}

/// The distinct calls that the ground positives of two or more arguments make, with the last
/// argument free.
fn inputs(terms: &Terms, positives: &[Term]) -> Vec<(Functor, Tuple)> {
    let input = |&atom: &Term| {
        let mut pattern = terms.args(atom);
        *pattern.last_mut()? = Term::FREE;
        terms
            .functor(atom)
            .filter(|functor| functor.arity > 1 && atom.is_ground())
            .map(|functor| (functor, pattern))
    };
    let mut seen = FxHashSet::default();
    let mut inputs = Vec::new();
    for call in positives.iter().filter_map(input) {
        if seen.insert(call.clone()) {
            inputs.push(call);
        }
    }
    inputs
}
