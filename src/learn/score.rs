//! Scoring a program by running it, with no examples behind it.

use super::model::{Indexed, Model, Proofs, Reason};
use super::star::{Star, Status};
use crate::logic::{Rule, Term, Terms};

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
    /// Some call raised an error or was cut short, so the program may prove more than this says.
    pub(crate) is_partial: bool,
    proofs: Proofs,
}

/// The steps that running a program on all the examples may take.
pub(super) fn step_limit(star: &Star) -> u64 {
    let examples = &star.problem.examples;
    200_000 + 2_000 * (examples.positives.len() + examples.negatives.len()) as u64 + 4 * star.problem.size
}

impl Score {
    /// Runs `program` on the examples. After a stop, the score holds what was proved by then.
    pub(super) fn of(star: &Star, program: &[Rule]) -> Score {
        let examples = &star.problem.examples;
        let indexed = Indexed::new(&examples.targets, program.iter().collect());
        let mut model = Model::new(star.terms, &star.oracle, &star.cancel, &indexed);
        let limit = step_limit(star).saturating_mul(2 + program.len() as u64 / 4);
        let finished = model.decide(examples.positives.iter().chain(&examples.negatives).copied(), limit) == Ok(true);
        let mut score = Score { proofs: model.proofs, ..Score::default() };
        [score.positives, score.negatives] = [&examples.positives, &examples.negatives]
            .map(|atoms| atoms.iter().map(|&atom| score.fate(star.terms, atom)).collect());
        let any_unproved = score.positives.iter().chain(&score.negatives).any(|&fate| fate == Fate::Unproved);
        Score { is_partial: any_unproved && (!finished || model.status > Status::Impure), ..score }
    }

    /// The score of a program that could not be run at all.
    pub(super) fn unknown(positives: usize, negatives: usize) -> Score {
        Score {
            positives: vec![Fate::Unproved; positives],
            negatives: vec![Fate::Unproved; negatives],
            is_partial: true,
            ..Score::default()
        }
    }

    pub(crate) fn fate(&self, terms: &Terms, atom: Term) -> Fate {
        match self.proofs.reason(terms, atom) {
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
