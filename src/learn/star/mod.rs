//! B*, the background knowledge with the positive examples, as a store of ground atoms.

mod faults;
mod instances;
mod memo;
mod negation;
mod oracle;
mod semi_join;
pub(super) mod weight;

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use self::memo::Memo;
pub(super) use self::oracle::{Oracle, Status, ground_answers};
use self::weight::Weights;
use super::language::Language;
use crate::engine::{Cancel, Stop};
use crate::logic::{Found, Functor, Literal, ROW_HEAD, Relation, Rows, Rule, Term, Terms, Tuple};
use crate::problem::{Problem, Reduction, Settings, discard};

/// The most examples in one round of parallel work.
const ROUND: usize = 1024;
/// Solving a call costs about as much as scanning this many remembered answers.
const SOLVING: u64 = 20;

/// In a background of more bytes, indexes are built at the start, on all threads.
const LARGE: u64 = 1 << 20;
/// With more terms, freeing what is remembered of them would hold up the result.
const MANY_TERMS: usize = 50_000;

/// The predicates that may have answers beyond those given.
pub(super) type Gaps = SmallVec<[Functor; 4]>;

pub(super) struct Star<'p> {
    pub(super) problem: &'p Problem,
    pub(super) settings: &'p Settings,
    pub(super) terms: &'p Terms,
    pub(super) cancel: Cancel,
    pub(super) language: Language,
    pub(super) weights: Weights,
    pub(super) oracle: Oracle<'p>,
    positives: FxHashMap<Functor, Relation>,
    negatives: FxHashMap<Functor, Relation>,
    /// Whether some positive has a variable.
    has_open_positives: bool,
    /// The negatives that have variables, and so are in no relation.
    pub(super) open_negatives: Vec<Term>,
    /// Ground instances of those, each after the place of its negative.
    pub(super) negative_instances: Vec<(usize, Term)>,
    /// Under `functional`, each distinct call of a positive with its last argument free.
    pub(super) inputs: Vec<(Functor, Tuple)>,
    /// By arity.
    families: Vec<Option<Family>>,
    /// The number of positives that each term is an argument of; kept only if some direction is
    /// dear.
    frequency: FxHashMap<Term, u64>,
    /// By the position of the shared term in a pair.
    semi_joins: [Memo<Option<semi_join::SemiJoin>>; 2],
}

/// All that a body may call at one arity, arranged so that a look-up costs the same for many
/// predicates as for one.
struct Family {
    /// The positives, and the facts of predicates that have no rules.
    facts: Relation,
    derived: Vec<Functor>,
    /// For each position, every derived predicate, called with only that position bound.
    around: Vec<Group>,
    /// The derived predicates again, each under its cheapest position.
    keyed: Vec<Group>,
    /// Derived predicates that no single argument answers in full.
    unkeyed: Vec<Functor>,
}

struct Group {
    position: usize,
    predicates: Vec<Functor>,
    /// What solving all of them for one term costs, if it is too much to do for every term.
    dear: Option<u64>,
    memo: Memo<(Relation, Box<[Functor]>)>,
}

impl<'p> Star<'p> {
    pub(super) fn new(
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
        let family = |arity| {
            arities()
                .any(|other| other == arity && arity > 0)
                .then(|| Family::new(problem, settings, &oracle, &callable, arity, cancel))
                .transpose()
        };
        let families: Vec<Option<Family>> =
            (0..=arities().max().unwrap_or(0)).map(family).collect::<Result<_, _>>()?;
        let mut frequency = FxHashMap::default();
        if families
            .iter()
            .flatten()
            .flat_map(|family| &family.around)
            .any(|group| group.dear.is_some())
        {
            examples
                .positives
                .iter()
                .flat_map(|&atom| terms.args(atom))
                .for_each(|term| *frequency.entry(term).or_default() += 1);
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
        let weights = match settings.reduction {
            Reduction::Mdl if language.is_widened => Weights::with_names(problem, &oracle),
            _ => Weights::default(),
        };
        Ok(Star {
            problem,
            settings,
            inputs,
            terms,
            cancel: cancel.clone(),
            language,
            weights,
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

    /// The arities that a body literal may have, in rising order.
    pub(super) fn arities(&self) -> impl Iterator<Item = usize> {
        (0..self.families.len()).filter(|&arity| self.families[arity].is_some())
    }

    /// The negatives that one clause may prove; none if that depends on the positives it proves.
    pub(super) fn tolerance(&self) -> Option<usize> {
        self.settings
            .max_errors
            .0
            .map(|most| most as usize)
            .or((self.settings.reduction != Reduction::Mdl).then_some(0))
    }

    pub(super) fn is_target(&self, functor: Functor) -> bool {
        self.positives.contains_key(&functor)
    }

    /// Whether the program has a say in what this predicate answers.
    pub(super) fn leads_to_target(&self, functor: Functor) -> bool {
        self.is_target(functor) || self.problem.dependents.contains(&functor)
    }

    pub(super) fn is_recursive(&self, clause: &Rule) -> bool {
        clause.body.iter().filter_map(Literal::functor).any(|functor| self.leads_to_target(functor))
    }

    /// Whether some clauses can only be found inside a proof, as invention finds them.
    pub(super) fn needs_proofs(&self) -> bool {
        let may_call_itself = self.settings.recursion || self.language.invented > 0;
        self.language.clause_limit > 1 && may_call_itself || self.is_invention_asked_for()
    }

    /// Whether the user's settings or problem call for that, and not only the open punch metarule.
    /// A `clause_limit` that is given for the sake of recursion alone is met by refinement.
    pub(super) fn is_invention_asked_for(&self) -> bool {
        let (settings, is_used) = (self.settings, |functor: &Functor| self.oracle.knows(*functor));
        let invents = settings.max_invented.0.is_some_and(|most| most > 0);
        self.language.clause_limit > 1
            && (invents || settings.clause_limit.0.is_some() && !self.language.has_long_recursion)
            || self.problem.dependents.iter().any(is_used)
            || self.has_open_positives
    }

    /// Whether anything restricts clauses as [`Star::may_extend`] and [`Star::is_declared`] test.
    pub(super) fn has_declarations(&self) -> bool {
        !self.problem.modes.is_empty()
            || self.settings.max_variables.is_some()
            || self.settings.max_depth.is_some()
    }

    /// Whether the start of a clause keeps to the declared types and to `max_variables`.
    pub(super) fn may_extend(&self, clause: &Rule) -> bool {
        let variables = || {
            clause
                .args()
                .filter_map(crate::logic::Arg::variable)
                .collect::<rustc_hash::FxHashSet<_>>()
                .len() as u64
        };
        self.settings
            .max_variables
            .is_none_or(|most| clause.unbound().len() as u64 <= most.0 || variables() <= most.0)
            && self.problem.modes.is_well_typed(clause)
    }

    /// Whether a whole clause keeps to those, to the declared directions, constants and recalls,
    /// and to `max_depth`.
    pub(super) fn is_declared(&self, clause: &Rule) -> bool {
        let modes = &self.problem.modes;
        !self.has_declarations()
            || self.may_extend(clause)
                && modes.can_run(clause)
                && modes.has_literals_as_declared(clause)
                && self.settings.max_depth.is_none_or(|most| modes.depth(clause) as u64 <= most.0)
    }

    /// Whether a predicate variable may stand for this predicate.
    pub(super) fn is_callable(&self, functor: Functor) -> bool {
        self.is_target(functor) || self.problem.body.contains(&functor)
    }

    pub(super) fn positives<'a>(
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

    pub(super) fn is_positive(&self, functor: Functor, args: &[Term]) -> bool {
        self.positives(functor, args).next().is_some()
    }

    pub(super) fn negatives<'a>(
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
    pub(super) fn call(
        &self,
        functor: Functor,
        pattern: &[Term],
        found: &mut impl Found,
    ) -> Result<Status, Stop> {
        self.select_positives(functor, pattern, found);
        self.oracle.list(functor, pattern, found)
    }

    #[inline]
    pub(super) fn select_positives(
        &self,
        functor: Functor,
        pattern: &[Term],
        found: &mut impl Found,
    ) {
        if let Some(positives) = self.positives.get(&functor).filter(|_| self.settings.recursion) {
            positives.select(pattern, found);
        }
    }

    /// Appends the atoms of every callable predicate that agree with `pattern`.
    pub(super) fn matching(&self, pattern: &[Term], found: &mut impl Found) -> Result<Gaps, Stop> {
        let mut gaps = Gaps::new();
        let Some(Some(family)) = self.families.get(pattern.len()) else { return Ok(gaps) };
        family.facts.select(pattern, found);
        let mut bound = (0..pattern.len()).filter(|&position| pattern[position] != Term::FREE);
        let (groups, mut singly) = match (bound.next(), bound.next()) {
            (Some(only), None) => (&family.around[only..=only], Gaps::new()),
            _ => (&family.keyed[..], Gaps::from_slice(&family.unkeyed)),
        };
        for group in groups.iter().filter(|group| !group.predicates.is_empty()) {
            if pattern[group.position] == Term::FREE {
                singly.extend_from_slice(&group.predicates);
            } else {
                let (atoms, incomplete) =
                    self.solve_group(group, pattern.len(), pattern[group.position])?;
                atoms.select(pattern, found);
                singly.extend_from_slice(incomplete);
            }
        }
        for functor in singly {
            if self.oracle.list(functor, pattern, found)? != Status::Complete {
                gaps.push(functor);
            }
        }
        Ok(gaps)
    }

    /// About what it costs to list the atoms with `term` at one position. It solves only what is
    /// cheap.
    pub(super) fn effort(&self, arity: usize, position: usize, term: Term) -> Result<u64, Stop> {
        let Some(Some(family)) = self.families.get(arity) else { return Ok(0) };
        let group = &family.around[position];
        let derived = match group.dear {
            // A term that many examples share is solved once for all of them.
            Some(cost) => cost + cost * SOLVING / self.frequency.get(&term).unwrap_or(&1),
            None if family.derived.is_empty() => 0,
            None => {
                (self.solve_group(group, arity, term)?.0.rows().len() / (ROW_HEAD + arity)) as u64
            }
        };
        Ok(family.facts.effort(&with_one(arity, position, term)) + derived)
    }

    /// Like [`Star::effort`] for one predicate, whose first bound argument is at `position`. It
    /// solves nothing.
    pub(super) fn effort_of(&self, functor: Functor, pattern: &[Term], position: usize) -> u64 {
        let examples = self.positives.get(&functor).map_or(0, |atoms| atoms.effort(pattern));
        examples + self.oracle.effort(functor, pattern, position)
    }

    pub(super) fn is_dear(&self, arity: usize, position: usize) -> bool {
        matches!(self.families.get(arity), Some(Some(family)) if family.around[position].dear.is_some())
    }

    /// The atoms of the group's predicates that answer in full for `term`, and the predicates that
    /// do not.
    fn solve_group<'a>(
        &self,
        group: &'a Group,
        arity: usize,
        term: Term,
    ) -> Result<&'a (Relation, Box<[Functor]>), Stop> {
        group.memo.get_or_solve(self.terms, term, || {
            let (pattern, mut atoms, mut incomplete) =
                (with_one(arity, group.position, term), Rows::default(), Vec::new());
            for &functor in &group.predicates {
                let before = atoms.0.len();
                if self.oracle.list(functor, &pattern, &mut atoms)? != Status::Complete {
                    atoms.0.truncate(before);
                    incomplete.push(functor);
                }
            }
            Ok((Relation::from_rows(atoms, arity), incomplete.into()))
        })
    }

    /// Splits `count` items into rounds that start small, so that unusable directions are found
    /// early.
    pub(super) fn rounds(count: usize) -> impl Iterator<Item = Range<usize>> {
        let after = move |start: usize| {
            (start < count).then(|| start..count.min(start + start.clamp(1, ROUND)))
        };
        std::iter::successors(after(0), move |round| after(round.end))
    }

    /// Maps `work` over `items` on all threads, with the same result as on one.
    pub(super) fn in_parallel<T: Sync, R: Send>(
        &self,
        items: &[T],
        work: impl Fn(&T) -> Result<R, Stop> + Sync + Send,
    ) -> Result<Vec<R>, Stop> {
        self.oracle.faults.round(items.len(), || {
            if items.len() < 2 {
                items.iter().map(work).collect()
            } else {
                items.par_iter().with_max_len(items.len().div_ceil(64)).map(work).collect()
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

impl Family {
    fn new(
        problem: &Problem,
        settings: &Settings,
        oracle: &Oracle,
        callable: &[Functor],
        arity: usize,
        cancel: &Cancel,
    ) -> Result<Family, Stop> {
        let (database, terms) = (&problem.database, problem.terms());
        let of_arity = callable.iter().copied().filter(|functor| functor.arity as usize == arity);
        let (tables, derived): (Vec<Functor>, Vec<Functor>) =
            of_arity.partition(|&functor| database.is_table_of_facts(functor));
        let positives = problem.examples.positives.iter().filter(|&&atom| {
            settings.recursion && atom.is_ground() && terms.args(atom).len() == arity
        });
        let is_large = problem.size > LARGE;
        let table = |&functor: &Functor| {
            cancel.check().map(|()| oracle.table(functor).map_or(&[][..], Relation::rows))
        };
        let tables: Result<Vec<&[Term]>, Stop> = if is_large {
            tables.par_iter().map(table).collect()
        } else {
            tables.iter().map(table).collect()
        };
        let mut rows = Rows(tables?.concat());
        positives.for_each(|&atom| rows.take_atom(terms, atom));
        let facts = Relation::from_rows(rows, arity);
        if is_large && !problem.generals.is_empty() {
            cancel.check()?;
            facts.index();
            cancel.check()?;
        }
        let group = |position: usize, predicates: Vec<Functor>| {
            let dear = oracle.high_cost(&predicates, position);
            Group { position, predicates, dear, memo: Memo::default() }
        };
        let keyed_by = |key| {
            derived
                .iter()
                .copied()
                .filter(|&functor| oracle.key(functor, |_| true) == key)
                .collect()
        };
        Ok(Family {
            facts,
            around: (0..arity).map(|position| group(position, derived.clone())).collect(),
            keyed: (0..arity).map(|position| group(position, keyed_by(Some(position)))).collect(),
            unkeyed: keyed_by(None),
            derived,
        })
    }
}

/// The pattern that binds one position.
#[inline]
pub(super) fn with_one(arity: usize, position: usize, term: Term) -> Tuple {
    let mut pattern = if arity <= 4 {
        Tuple::from_buf_and_len([Term::FREE; 4], arity)
    } else {
        Tuple::from_elem(Term::FREE, arity)
    };
    pattern[position] = term;
    pattern
}

/// Whether the background says for itself what `functional` means, as Metagol's does.
pub(super) fn has_func_test(problem: &Problem) -> bool {
    !problem.database.clauses(Functor::new(crate::logic::atom::FUNC_TEST, 3)).is_empty()
}

fn by_predicate(terms: &Terms, atoms: &[Term]) -> FxHashMap<Functor, Relation> {
    let mut grouped = FxHashMap::<Functor, Vec<Term>>::default();
    for &atom in atoms {
        if let Some(functor) = terms.functor(atom) {
            grouped.entry(functor).or_default().extend(atom.is_ground().then_some(atom));
        }
    }
    grouped
        .into_iter()
        .map(|(functor, atoms)| (functor, Relation::new(terms, &atoms, functor.arity as usize)))
        .collect()
}

fn inputs(terms: &Terms, positives: &[Term]) -> Vec<(Functor, Tuple)> {
    let input = |&atom: &Term| {
        let mut pattern = terms.args(atom);
        *pattern.last_mut()? = Term::FREE;
        terms
            .functor(atom)
            .filter(|functor| functor.arity > 1 && atom.is_ground())
            .map(|functor| (functor, pattern))
    };
    let mut seen = rustc_hash::FxHashSet::default();
    positives.iter().filter_map(input).filter(|input| seen.insert(input.clone())).collect()
}
