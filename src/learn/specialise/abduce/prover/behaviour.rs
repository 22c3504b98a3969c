//! Keeping one of any set of invented predicates that behave alike.
//!
//! A predicate's behaviour is its answers for a sample of the problem's terms as first argument.

use std::cell::RefCell;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Freedom, Prover};
use crate::engine::Stop;
use crate::learn::constants::abduction::{MIN_ANSWERS, STEPS_PER_PROBE};
use crate::learn::evaluate::runner::runs;
use crate::learn::specialise::abduce::context::Cutoff;
use crate::learn::star::{Star, with_one};
use crate::logic::{Functor, Literal, Rule, Symbol, Term, Tuple};

/// Set in a hash of behaviours, so that it differs from every version in `Prover::answered`.
const BEHAVIOUR_TAG: u64 = 1 << 63;

/// A hash of a predicate's answers.
type Behaviour = u64;

/// The sample of terms, and the behaviours worked out on it so far.
#[derive(Default)]
pub(crate) struct Behaviours {
    /// The terms that are tried as first argument.
    probes: Vec<Term>,
    /// The behaviours of the background's body predicates of up to two arguments.
    background: Vec<Behaviour>,
    /// The behaviours of invented predicates. A key is the hash of a definition, in which each
    /// invented predicate that it calls stands for its behaviour.
    known: RefCell<FxHashMap<u64, Option<Behaviour>>>,
}

impl Behaviours {
    pub(crate) fn new(star: &Star, probes: Vec<Term>) -> Result<Behaviours, Stop> {
        let mut behaviours = Behaviours { probes, ..Behaviours::default() };
        for &functor in star
            .problem
            .body
            .iter()
            .filter(|functor| functor.arity <= 2 && !star.is_target(**functor))
        {
            let answers = |&term: &Term| {
                let mut atoms = Vec::new();
                star.oracle.call(
                    functor,
                    &with_one(functor.arity as usize, 0, term),
                    &mut atoms,
                )?;
                Ok(atoms.into_iter().map(|atom| star.terms.args(atom)).collect())
            };
            let answers: Vec<Vec<Tuple>> =
                behaviours.probes.iter().map(answers).collect::<Result<_, Stop>>()?;
            behaviours.background.extend(hash_answers(functor, answers.concat()));
        }
        Ok(behaviours)
    }
}

/// A hash of the answers that ignores their order. Returns `None` if there are too few to tell this
/// predicate from others.
fn hash_answers(functor: Functor, answers: Vec<Tuple>) -> Option<Behaviour> {
    if answers.len() < MIN_ANSWERS {
        return None;
    }
    let mut sum = u64::from(functor.arity);
    for args in &answers {
        let hash = FxBuildHasher.hash_one(args).rotate_left(23);
        sum = sum.wrapping_add(hash.wrapping_mul(FxBuildHasher.hash_one((args, 1))));
    }
    Some(sum)
}

impl Prover<'_, '_> {
    /// Whether the predicates that a call has just invented are worth going on with. They are not
    /// if the call has given this answer before with predicates that behave the same, or if there
    /// is no room to make them differ from older ones.
    pub(super) fn is_novel(
        &mut self,
        call: u32,
        answer: Tuple,
        behaviours: &Behaviours,
    ) -> Result<bool, Cutoff> {
        let call = &self.calls[call as usize];
        let Some(first) = call.invents else { return Ok(true) };
        let (functor, step) = (call.functor, call.step);
        let added = self.clauses.len() - self.task.program.len();
        let position = self.invented.iter().position(|&other| other == functor).unwrap_or(0);
        if added == self.task.room
            || self.clauses[first..]
                .iter()
                .any(|clause| !self.invented[position..].contains(&clause.head))
        {
            return Ok(true);
        }
        let program: Vec<Rule> = self.clauses.iter().map(|clause| self.instance(clause)).collect();
        let behaviour_of =
            |&functor: &Functor| self.behaviour(functor, &program, behaviours, &mut Vec::new());
        let all: Vec<Option<Behaviour>> =
            self.invented.iter().map(behaviour_of).collect::<Result<_, _>>()?;
        let Some(mut new) = all[position..].iter().copied().collect::<Option<Vec<Behaviour>>>()
        else {
            return Ok(true);
        };
        if behaviours.background.contains(&new[0])
            || all.iter().filter(|&&other| other == Some(new[0])).count() > 1
        {
            if self.task.space.freedom == Freedom::Plan {
                return Ok(false);
            }
            self.redundant.push(functor);
        }
        // Each redundant predicate that still has one clause needs another.
        let clauses_needed = self
            .redundant
            .iter()
            .filter(|&&redundant| {
                self.clauses.iter().filter(|clause| clause.head == redundant).count() == 1
            })
            .count();
        self.hit_clause_bound |= added + clauses_needed > self.task.room;
        new[1..].sort_unstable();
        let key = FxBuildHasher.hash_one((new, self.clauses.len())) | BEHAVIOUR_TAG;
        Ok(added + clauses_needed <= self.task.room && self.answered.insert((step, answer, key)))
    }

    /// The behaviour of an invented predicate in `program`. `path` holds its callers.
    ///
    /// Returns `None` if the predicate is not fully defined, or calls a target or itself, since its
    /// answers may yet change. It also does if the answers cannot be listed, or are too few.
    fn behaviour(
        &self,
        functor: Functor,
        program: &[Rule],
        behaviours: &Behaviours,
        path: &mut Vec<Functor>,
    ) -> Result<Option<Behaviour>, Cutoff> {
        if functor.arity > 2 || path.contains(&functor) || !self.invented.contains(&functor) {
            return Ok(None);
        }
        path.push(functor);
        let mut definition = 0u64;
        for clause in program.iter().filter(|clause| clause.head.functor() == Some(functor)) {
            let mut hash = FxBuildHasher.hash_one(&clause.head.args);
            for Literal { sign, symbol, args } in &clause.body {
                let meaning = match *symbol {
                    Symbol::Fixed(name) if self.is_learned(Functor::new(name, args.len())) => {
                        self.behaviour(Functor::new(name, args.len()), program, behaviours, path)?
                    }
                    Symbol::Fixed(name)
                        if name != Term::FREE
                            && args.iter().all(|arg| arg.variable().is_some()) =>
                    {
                        Some(FxBuildHasher.hash_one(name))
                    }
                    _ => None,
                };
                let Some(meaning) = meaning else { return Ok(None) };
                hash = FxBuildHasher.hash_one((hash, sign, meaning, args));
            }
            definition = definition.wrapping_add(hash);
        }
        path.pop();
        if let Some(&known) = behaviours.known.borrow().get(&definition) {
            return Ok(known);
        }
        let found = self.context.star.running(program.iter().collect(), |model| {
            let answers = behaviours.probes.iter().map(|&term| {
                model.answers(functor, &with_one(functor.arity as usize, 0, term), STEPS_PER_PROBE)
            });
            let answers: Option<Vec<Vec<Tuple>>> = answers.collect::<Result<_, _>>()?;
            self.context.spend(model.steps);
            Ok::<_, Cutoff>(
                answers
                    .filter(|_| runs(model))
                    .and_then(|answers| hash_answers(functor, answers.concat())),
            )
        })?;
        behaviours.known.borrow_mut().insert(definition, found);
        Ok(found)
    }
}
