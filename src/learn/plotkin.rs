//! Plotkin's program reduction, as Louise applies it to the Top program and the positives together.

use std::cell::RefCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::evaluate::model::{AtomSource, Indexed, Model};
use super::star::{Star, Status, ground_answers};
use super::{Observer, Stage};
use crate::engine::{Machine, Stop};
use crate::learn::constants::pruning::{ENTAILMENT_INFERENCES, ENTAILMENT_STEPS};
use crate::logic::{Found, Functor, Rows, Rule, Term, Tuple};

/// The clauses of `top` that the others do not entail, and as facts the positives that are still
/// needed. After a stop, the clauses not yet examined are kept.
pub(crate) fn plotkin(star: &Star, top: &[Rule], observer: &dyn Observer) -> Vec<Rule> {
    let mut kept: Vec<&Rule> = top.iter().collect();
    let facts = needed_examples(star, top).unwrap_or_default();
    // Longest first, so that of two equivalent clauses the shorter stays.
    for index in (0..kept.len()).rev() {
        observer.progress(Stage::Reduce, top.len() - index, top.len());
        let clause = kept.remove(index);
        match is_entailed(star, clause, &kept) {
            Ok(true) => {}
            Ok(false) => kept.insert(index, clause),
            Err(_) => {
                kept.insert(index, clause);
                break;
            }
        }
    }
    kept.into_iter()
        .cloned()
        .chain(facts.into_iter().map(|atom| Rule::fact(star.terms, atom)))
        .collect()
}

/// The positives that the Top program and the other needed positives do not prove.
fn needed_examples(star: &Star, top: &[Rule]) -> Result<Vec<Term>, Stop> {
    let examples = &star.problem.examples;
    let program = Indexed::new(&examples.targets, top.iter().collect());
    let mut source = WithExamples { star, kept: FxHashSet::default() };
    let mut needed: Vec<Term> = star.running(top.iter().collect(), |alone| {
        alone.decide(
            examples.positives.iter().copied(),
            star.step_limit().saturating_mul(1 + top.len() as u64 / 4),
        )?;
        Ok(examples
            .positives
            .iter()
            .copied()
            .filter(|&atom| atom.is_ground() && !alone.holds(atom))
            .collect())
    })?;
    let is_recursive = top.iter().any(|clause| star.is_recursive(clause));
    source.kept.extend(&needed);
    // Only a recursive clause can prove one positive from another.
    if is_recursive {
        for &atom in needed.iter().rev() {
            source.kept.remove(&atom);
            let mut model = Model::new(star.terms, &source, &star.cancel, &program);
            model.reorders = true;
            model.decide([atom], ENTAILMENT_STEPS)?;
            if !model.holds(atom) {
                source.kept.insert(atom);
            }
        }
    }
    needed.retain(|atom| source.kept.contains(atom));
    Ok(needed)
}

/// Whether `rest` proves the head of `clause` from its body, with new constants for its variables.
fn is_entailed(star: &Star, clause: &Rule, rest: &[&Rule]) -> Result<bool, Stop> {
    let Star { problem, settings, terms, .. } = *star;
    let skolem = |number| terms.atom(&format!("\0{number}"));
    let constants: Vec<Term> = (0..clause.unbound().len()).map(skolem).collect();
    let body: Vec<Term> = clause
        .unquantified()
        .body
        .iter()
        .filter(|literal| literal.is_call())
        .map(|literal| literal.to_term(terms, &constants))
        .collect();
    let budget =
        crate::engine::Budget { inferences: ENTAILMENT_INFERENCES, ..problem.budget(settings) };
    let mut machine = Machine::new(&problem.database, budget, settings.seed, star.cancel.clone());
    machine.assume(body.clone());
    let source =
        WithAssumedBody { star, body, machine: machine.into(), answers: Default::default() };
    // What a negation or a comparison says of a new constant need not hold of every term.
    let program = Indexed::new(
        &problem.examples.targets,
        rest.iter().copied().filter(|other| other.is_definite()).collect(),
    );
    let mut model = Model::new(terms, &source, &star.cancel, &program);
    model.reorders = true;
    let head = clause.head.to_term(terms, &constants);
    model.decide([head], ENTAILMENT_STEPS)?;
    Ok(model.holds(head))
}

/// Answers calls from the background, and from the positives that are `kept` as facts.
struct WithExamples<'a, 'p> {
    star: &'a Star<'p>,
    kept: FxHashSet<Term>,
}

impl AtomSource for WithExamples<'_, '_> {
    fn call(&self, functor: Functor, pattern: &[Term], found: &mut Rows) -> Result<Status, Stop> {
        for atom in self.star.positives(functor, pattern) {
            if self.kept.contains(&atom) {
                found.take_atom(self.star.terms, atom);
            }
        }
        self.star.oracle.call(functor, pattern, found)
    }
}

/// Answers calls from the background's definite clauses, with the ground body of a clause assumed.
struct WithAssumedBody<'a, 'p> {
    star: &'a Star<'p>,
    body: Vec<Term>,
    machine: RefCell<Machine<'p>>,
    /// The answers to each call so far, by its predicate's name and its pattern.
    answers: RefCell<FxHashMap<(Term, Tuple), Vec<Term>>>,
}

impl AtomSource for WithAssumedBody<'_, '_> {
    fn call(&self, functor: Functor, pattern: &[Term], found: &mut Rows) -> Result<Status, Stop> {
        let terms = self.star.terms;
        let key = (functor.name, Tuple::from(pattern));
        if let Some(known) = self.answers.borrow().get(&key) {
            for &atom in known {
                found.take_atom(terms, atom);
            }
            return Ok(Status::Complete);
        }
        let matches_pattern = |&atom: &Term| {
            let mut pairs = pattern.iter().zip(terms.args(atom));
            terms.functor(atom) == Some(functor)
                && pairs.all(|(&wanted, arg)| wanted == Term::FREE || wanted == arg)
        };
        let mut answers: Vec<Term> = self.body.iter().copied().filter(matches_pattern).collect();
        if !self.star.problem.database.clauses(functor).is_empty() {
            let call = terms.call(functor.name, pattern);
            let (derived, _) =
                ground_answers(pattern, self.machine.borrow_mut().solve(call, usize::MAX))?;
            answers.extend(derived.into_iter().filter(|atom| !self.body.contains(atom)));
        }
        for &atom in &answers {
            found.take_atom(terms, atom);
        }
        self.answers.borrow_mut().insert(key, answers);
        Ok(Status::Complete)
    }
}
