//! Scoring a program by running it, with no examples behind it.

use crate::engine::{Cancel, Halt, Stop};
use crate::learn::star::Star;
use crate::learn::test::proofs::{Proofs, Reason};
use crate::learn::test::runner::{runs, with_program};
use crate::logic::{Rule, Term, Terms};
use crate::problem::{Problem, Settings};

const MOST_RAISING: usize = 1000;

/// How one example fares.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Fate {
    Unproved,
    /// The background proves it without the program.
    Given,
    /// Its proof starts with this clause.
    By(usize),
}

#[derive(Default)]
pub(crate) struct Score {
    pub(crate) positives: Vec<Fate>,
    pub(crate) negatives: Vec<Fate>,
    /// Under `functional`, what the program proves for a positive's input, though no example says so.
    pub(crate) other_outputs: Vec<Term>,
    /// The examples on which Prolog stops with an error before it finds a proof. They count as not proved.
    pub(in crate::learn) raising: Vec<Term>,
    /// Some call was cut short, so the program may prove more than this says.
    pub(crate) is_partial: bool,
    proofs: Proofs,
}

impl Score {
    /// Runs `program` on the examples. After a stop, the score holds what was proved by then.
    pub(in crate::learn) fn of(star: &Star, program: &[Rule]) -> Score {
        let examples = &star.problem.examples;
        let limit = star.step_limit().saturating_mul(2 + program.len() as u64 / 4);
        let mut raised = false;
        let mut score = star.running(program.iter().collect(), |model| {
            let mut finished =
                model.decide(examples.positives.iter().chain(&examples.negatives).copied(), limit) == Ok(true);
            let mut other_outputs = Vec::new();
            for (functor, input) in &star.inputs {
                let outputs = model.answers(*functor, input, limit).ok().flatten();
                finished &= outputs.is_some();
                let others = outputs.into_iter().flatten().filter(|args| {
                    !star.is_positive(*functor, args) && star.negatives(*functor, args).next().is_none()
                });
                other_outputs.extend(others.map(|args| star.terms.compound(functor.name, &args)));
            }
            raised = model.has_raised;
            let is_partial = !finished || !runs(model);
            Score { other_outputs, is_partial, proofs: std::mem::take(&mut model.proofs), ..Score::default() }
        });
        if raised {
            score.raising = raising(star, program);
        }
        [score.positives, score.negatives] = [&examples.positives, &examples.negatives]
            .map(|atoms| atoms.iter().map(|&atom| score.fate(star.terms, atom)).collect());
        let any_unproved = score.positives.iter().chain(&score.negatives).any(|&fate| fate == Fate::Unproved);
        Score { is_partial: score.is_partial && (any_unproved || !star.inputs.is_empty()), ..score }
    }

    /// Runs programs on the examples of a problem other than the one they were learned from. A limit leaves each with
    /// what it had proved by then.
    pub(crate) fn on<const N: usize>(
        problem: &Problem,
        settings: &Settings,
        programs: [&[Rule]; N],
        cancel: &Cancel,
    ) -> ([Score; N], Option<Stop>) {
        settings.limited(cancel, |cancel| {
            let (star, examples) = (Star::new(problem, settings, cancel), &problem.examples);
            let score = |program| match &star {
                Ok(star) => Score::of(star, program),
                Err(_) => Score::unknown(examples.positives.len(), examples.negatives.len()),
            };
            (programs.map(score), cancel.check().err())
        })
    }

    /// Runs `program` on one atom, which need not be an example.
    pub(in crate::learn) fn of_atom(star: &Star, program: &[Rule], atom: Term) -> Score {
        star.running(program.iter().collect(), |model| {
            let is_partial = model.decide([atom], star.step_limit()) != Ok(true);
            Score { is_partial, proofs: std::mem::take(&mut model.proofs), ..Score::default() }
        })
    }

    /// The score of a program that could not be run at all.
    pub(in crate::learn) fn unknown(positives: usize, negatives: usize) -> Score {
        Score {
            positives: vec![Fate::Unproved; positives],
            negatives: vec![Fate::Unproved; negatives],
            is_partial: true,
            ..Score::default()
        }
    }

    pub(crate) fn fate(&self, terms: &Terms, atom: Term) -> Fate {
        match self.proofs.reason(terms, atom).filter(|_| !self.raising.contains(&atom)) {
            None => Fate::Unproved,
            Some(Reason::Given) => Fate::Given,
            Some(&Reason::Clause(clause, _)) => Fate::By(clause),
        }
    }

    /// The atoms that the proof of `atom` rests on directly, if a clause of `program` proves it.
    pub(crate) fn premises(&self, terms: &Terms, program: &[Rule], atom: Term) -> Vec<Term> {
        let Some(Reason::Clause(clause, bindings)) = self.proofs.reason(terms, atom) else { return Vec::new() };
        program[*clause].body.iter().map(|literal| literal.to_term(terms, bindings)).collect()
    }

    pub(crate) fn true_positives(&self) -> usize {
        self.positives.iter().filter(|&&fate| fate != Fate::Unproved).count()
    }

    pub(crate) fn false_positives(&self) -> usize {
        self.negatives.iter().filter(|&&fate| fate != Fate::Unproved).count()
    }

    /// Literals, false positives and false negatives together.
    pub(in crate::learn) fn description_length(&self, program: &[Rule]) -> usize {
        program.iter().map(Rule::length).sum::<usize>() + self.false_positives() + self.positives.len()
            - self.true_positives()
    }

    /// For each of a program's `clauses`, the positives and the negatives whose proofs start with it.
    pub(crate) fn by_clause(&self, clauses: usize) -> Vec<[usize; 2]> {
        let mut counts = vec![[0; 2]; clauses];
        for (label, fates) in [&self.positives, &self.negatives].into_iter().enumerate() {
            fates.iter().for_each(|fate| {
                if let Fate::By(clause) = *fate {
                    counts[clause][label] += 1
                }
            });
        }
        counts
    }
}

/// Runs each example in the engine, since whether an error comes before a proof depends on Prolog's own order.
fn raising(star: &Star, program: &[Rule]) -> Vec<Term> {
    let (database, examples) =
        (with_program(star.problem, &program.iter().collect::<Vec<_>>()), &star.problem.examples);
    let mut machine = (star.oracle.machine)(&database);
    let raises = |atom: &Term| matches!(machine.solve(*atom, 1).halt, Some(Halt::Thrown(_)));
    examples.positives.iter().chain(&examples.negatives).copied().filter(raises).take(MOST_RAISING).collect()
}
