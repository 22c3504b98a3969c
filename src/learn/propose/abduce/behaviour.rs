//! Keeping one of any set of invented predicates that behave alike.
//!
//! A predicate's behaviour is its answers for a sample of the problem's terms as first argument.

use std::cell::RefCell;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::prover::{End, Freedom, Prover};
use crate::engine::Stop;
use crate::learn::star::{Star, with_one};
use crate::learn::test::runner::runs;
use crate::logic::{Functor, Literal, Rule, Symbol, Term, Tuple};

/// Steps that finding one predicate's behaviour may take.
const STEPS: u64 = 4_000;

/// A hash of a predicate's answers.
type Behaviour = u64;

#[derive(Default)]
pub(super) struct Behaviours {
    probes: Vec<Term>,
    background: Vec<Behaviour>,
    /// By the hash of a definition in which each invented predicate stands for its behaviour.
    known: RefCell<FxHashMap<u64, Option<Behaviour>>>,
}

impl Behaviours {
    pub(super) fn new(star: &Star, probes: Vec<Term>) -> Result<Behaviours, Stop> {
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
            behaviours.background.extend(summary(functor, answers.concat()));
        }
        Ok(behaviours)
    }
}

/// None if there are too few answers to tell this predicate from others.
fn summary(functor: Functor, answers: Vec<Tuple>) -> Option<Behaviour> {
    (answers.len() > 2).then(|| {
        answers.iter().fold(functor.arity.into(), |sum: u64, args| {
            sum.wrapping_add(
                FxBuildHasher
                    .hash_one(args)
                    .rotate_left(23)
                    .wrapping_mul(FxBuildHasher.hash_one((args, 1))),
            )
        })
    })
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
    ) -> Result<bool, End> {
        let call = &self.calls[call as usize];
        let (functor, step, Some(first)) = (call.functor, call.step, call.invents) else {
            return Ok(true);
        };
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
        let each =
            |&functor: &Functor| self.behaviour(functor, &program, behaviours, &mut Vec::new());
        let all: Vec<Option<Behaviour>> =
            self.invented.iter().map(each).collect::<Result<_, _>>()?;
        let Some(mut new) = all[position..].iter().copied().collect::<Option<Vec<Behaviour>>>()
        else {
            return Ok(true);
        };
        if behaviours.background.contains(&new[0])
            || all.iter().filter(|&&other| other == Some(new[0])).count() > 1
        {
            if self.task.space.freedom == Freedom::Straight {
                return Ok(false);
            }
            self.redundant.push(functor);
        }
        let owed = self
            .redundant
            .iter()
            .filter(|&&debtor| {
                self.clauses.iter().filter(|clause| clause.head == debtor).count() == 1
            })
            .count();
        self.wanted_more |= added + owed > self.task.room;
        new[1..].sort_unstable();
        let key = FxBuildHasher.hash_one((new, self.clauses.len())) | 1 << 63;
        Ok(added + owed <= self.task.room && self.answered.insert((step, answer, key)))
    }

    /// None unless the predicate is fully defined, and calls no target and not itself: those may
    /// yet change.
    fn behaviour(
        &self,
        functor: Functor,
        program: &[Rule],
        behaviours: &Behaviours,
        path: &mut Vec<Functor>,
    ) -> Result<Option<Behaviour>, End> {
        if functor.arity > 2 || path.contains(&functor) || !self.invented.contains(&functor) {
            return Ok(None);
        }
        path.push(functor);
        let mut definition = 0u64;
        for clause in program.iter().filter(|clause| clause.head.functor() == Some(functor)) {
            let mut hash = FxBuildHasher.hash_one(&clause.head.args);
            for Literal { sign, symbol, args } in &clause.body {
                let meaning = match *symbol {
                    Symbol::Fixed(name) if self.is_own(Functor::new(name, args.len())) => {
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
                model.answers(functor, &with_one(functor.arity as usize, 0, term), STEPS)
            });
            let answers: Option<Vec<Vec<Tuple>>> = answers.collect::<Result<_, _>>()?;
            self.context.spend(model.steps);
            Ok::<_, End>(
                answers
                    .filter(|_| runs(model))
                    .and_then(|answers| summary(functor, answers.concat())),
            )
        })?;
        behaviours.known.borrow_mut().insert(definition, found);
        Ok(found)
    }
}
