//! Scoring a program by running it on the background alone, where the positives answer no calls.

use rustc_hash::FxHashMap;

use crate::engine::{Cancel, Stop, TableOrder};
use crate::learn::constants::evaluation::{
    MOST_RAISING, PROOF_ATOMS_READ, REORDERED_EXAMPLES, SPOT_CHECK_INFERENCES,
};
use crate::learn::evaluate::printed::{MachineFactory, Printed, PrologVerdict, caveats};
use crate::learn::evaluate::proofs::{Proofs, Reason};
use crate::learn::evaluate::runner::runs;
use crate::learn::star::{Star, Status};
use crate::logic::{Functor, Rule, Term, Terms};
use crate::problem::{Problem, Settings};

/// The words that introduce each of a score's `caveats`.
pub(crate) const CAVEAT: &str = "SWI-Prolog may get other figures";

/// Whether an example is proved, and by what.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Fate {
    Unproved,
    /// The background proves it without the program.
    Given,
    /// Its proof starts with this clause.
    By(usize),
}

/// What went wrong in some call while a program was run breadth first.
#[derive(Clone, Copy, Default)]
struct ModelFaults {
    has_raised: bool,
    has_endless_call: bool,
}

/// What a program proves of the examples, when it is run as it is printed.
#[derive(Default)]
pub(crate) struct Score {
    pub(crate) positives: Vec<Fate>,
    pub(crate) negatives: Vec<Fate>,
    /// Under `functional`, what the program proves for a positive's input, though no example says
    /// so.
    pub(crate) other_outputs: Vec<Term>,
    /// The examples on which Prolog stops with an error before it finds a proof. They count as not
    /// proved.
    pub(crate) raising: Vec<Term>,
    /// Some call was cut short, so the program may prove more than this says.
    pub(crate) is_partial: bool,
    /// What the printed program tables, for which these figures hold.
    pub(crate) tabled: Vec<Functor>,
    /// Why SWI-Prolog may get other figures.
    pub(crate) caveats: Vec<String>,
    /// The proofs that were found breadth first.
    proofs: Proofs,
    /// The examples on which the engine, in Prolog's order, disagrees with `proofs` or raises an
    /// error.
    overruled: FxHashMap<Term, Fate>,
}

impl Score {
    /// Runs `program` on the examples. After a stop, the score holds what was proved by then.
    pub(crate) fn of(star: &Star, program: &[Rule]) -> Score {
        let examples = &star.problem.examples;
        let limit = star.step_limit().saturating_mul(2 + program.len() as u64 / 4);
        let mut faults = ModelFaults::default();
        let mut score = star.running(program.iter().collect(), |model| {
            let mut finished = model
                .decide(examples.positives.iter().chain(&examples.negatives).copied(), limit)
                == Ok(true);
            let mut other_outputs = Vec::new();
            for (functor, input) in &star.inputs {
                let outputs = model.answers(*functor, input, limit).ok().flatten();
                finished &= outputs.is_some();
                let others = outputs.into_iter().flatten().filter(|args| {
                    args.contains(&Term::FREE)
                        || !star.is_positive(*functor, args)
                            && star.negatives(*functor, args).next().is_none()
                });
                other_outputs.extend(others.map(|args| star.terms.call(functor.name, &args)));
            }
            let has_endless_table = finished && model.has_unfilled_table(limit) == Ok(true);
            faults = ModelFaults {
                has_raised: model.has_raised,
                has_endless_call: model.status == Status::Unusable || has_endless_table,
            };
            let is_partial = !finished || !runs(model);
            Score {
                other_outputs,
                is_partial,
                proofs: std::mem::take(&mut model.proofs),
                ..Score::default()
            }
        });
        score.check_in_engine(star, program, faults);
        [score.positives, score.negatives] = [&examples.positives, &examples.negatives]
            .map(|atoms| atoms.iter().map(|&atom| score.fate(star.terms, atom)).collect());
        let any_unproved =
            score.positives.iter().chain(&score.negatives).any(|&fate| fate == Fate::Unproved);
        Score { is_partial: score.is_partial && (any_unproved || !star.inputs.is_empty()), ..score }
    }

    /// Runs the printed program as Prolog would, wherever that can differ from proving atoms
    /// breadth first: an error may come before a proof, and a `table` directive may change what the
    /// background counts or cuts.
    fn check_in_engine(&mut self, star: &Star, program: &[Rule], faults: ModelFaults) {
        let new_machine: MachineFactory = &*star.oracle.machine;
        let examples = &star.problem.examples;
        let printed = Printed::new(star.problem, program, new_machine);
        self.tabled.clone_from(&printed.tabled);
        let reach = &printed.reach;
        let inferences = if faults.has_raised
            || faults.has_endless_call
            || printed.is_entangled
            || reach.is_random
            || reach.unstratified_table.is_some()
        {
            u64::MAX
        } else if reach.is_impure
            && (printed.is_recursive || reach.table.is_some() || !printed.tabled.is_empty())
        {
            SPOT_CHECK_INFERENCES
        } else {
            return;
        };
        let may_be_endless =
            faults.has_endless_call || reach.has_plain_unstratified && printed.is_entangled;
        let database = printed.database();
        let verdicts = printed.verdicts(new_machine(&database), TableOrder::AsFound, inferences);
        // A spot check that finds trouble is done again in full.
        let is_spot_check = inferences < u64::MAX;
        if is_spot_check && verdicts.contains(&PrologVerdict::Raises) {
            return self.check_in_engine(star, program, ModelFaults { has_raised: true, ..faults });
        }
        if is_spot_check
            && verdicts.contains(&PrologVerdict::Unfinished)
            && reach.has_plain_unstratified
        {
            return self.check_in_engine(
                star,
                program,
                ModelFaults { has_endless_call: true, ..faults },
            );
        }
        let differs = |order| {
            if is_spot_check {
                return false;
            }
            // A call that ends in one order may go round a cycle in another.
            let others = printed.verdicts(new_machine(&database), order, inferences);
            others
                .iter()
                .zip(&verdicts)
                .any(|(other, first)| other != first && *first != PrologVerdict::Unfinished)
        };
        let orders = REORDERED_EXAMPLES / verdicts.len().max(1);
        self.caveats = caveats(
            star.problem,
            &database.reach(&examples.targets),
            verdicts.contains(&PrologVerdict::Raises),
            (orders, differs),
        );
        for (&atom, verdict) in examples.positives.iter().chain(&examples.negatives).zip(verdicts) {
            let was_proved = self.fate(star.terms, atom) != Fate::Unproved;
            let fate = match verdict {
                PrologVerdict::Proved if !was_proved => {
                    printed.first_clause(new_machine(&database), atom).map_or(Fate::Given, Fate::By)
                }
                PrologVerdict::Raises => {
                    if self.raising.len() < MOST_RAISING {
                        self.raising.push(atom);
                    }
                    Fate::Unproved
                }
                PrologVerdict::Fails if was_proved => Fate::Unproved,
                // Any other call that is unfinished is only slower in the engine.
                PrologVerdict::Unfinished if was_proved && may_be_endless => {
                    self.is_partial = true;
                    Fate::Unproved
                }
                _ => continue,
            };
            self.overruled.insert(atom, fate);
        }
    }

    /// Whether running in Prolog's order overruled the breadth-first result on some example.
    pub(crate) fn has_surprises(&self) -> bool {
        !self.overruled.is_empty()
    }

    /// Runs programs on the examples of a problem other than the one they were learned from. A
    /// limit leaves each with what it had proved by then.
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
    pub(crate) fn of_atom(star: &Star, program: &[Rule], atom: Term) -> Score {
        star.running(program.iter().collect(), |model| {
            let is_partial = model.decide([atom], star.step_limit()) != Ok(true);
            Score { is_partial, proofs: std::mem::take(&mut model.proofs), ..Score::default() }
        })
    }

    /// The score of a program that could not be run at all.
    pub(crate) fn unknown(positives: usize, negatives: usize) -> Score {
        Score {
            positives: vec![Fate::Unproved; positives],
            negatives: vec![Fate::Unproved; negatives],
            is_partial: true,
            ..Score::default()
        }
    }

    /// Whether `atom` is proved, and by what. An atom that was never called is unproved.
    pub(crate) fn fate(&self, terms: &Terms, atom: Term) -> Fate {
        if let Some(&fate) = self.overruled.get(&atom) {
            return fate;
        }
        match self.proofs.reason(terms, atom) {
            None => Fate::Unproved,
            Some(Reason::Given) => Fate::Given,
            Some(&Reason::Clause(clause, _)) => Fate::By(clause),
        }
    }

    /// The atoms that the proof of `atom` rests on directly, if a clause of `program` proves it.
    pub(crate) fn premises(&self, terms: &Terms, program: &[Rule], atom: Term) -> Vec<Term> {
        let Some(Reason::Clause(clause, bindings)) = self.proofs.reason(terms, atom) else {
            return Vec::new();
        };
        program[*clause].body_terms(terms, bindings)
    }

    /// Whether the clause at index `clause` is used in the proof of `atom`. Only the first
    /// `PROOF_ATOMS_READ` atoms of the proof are looked at.
    pub(crate) fn rests_on(
        &self,
        terms: &Terms,
        program: &[Rule],
        atom: Term,
        clause: usize,
    ) -> bool {
        let mut pending = vec![atom];
        for _ in 0..PROOF_ATOMS_READ {
            let Some(atom) = pending.pop() else { break };
            if self.fate(terms, atom) == Fate::By(clause) {
                return true;
            }
            pending.extend(self.premises(terms, program, atom));
        }
        false
    }

    pub(crate) fn true_positives(&self) -> usize {
        self.positives.iter().filter(|&&fate| fate != Fate::Unproved).count()
    }

    pub(crate) fn false_positives(&self) -> usize {
        self.negatives.iter().filter(|&&fate| fate != Fate::Unproved).count()
    }

    /// Literals, false positives and false negatives together.
    pub(crate) fn description_length(&self, program: &[Rule]) -> usize {
        program.iter().map(Rule::length).sum::<usize>()
            + self.false_positives()
            + self.positives.len()
            - self.true_positives()
    }

    /// For each of a program's `clauses`, how many positives and how many negatives have a proof
    /// that starts with it.
    pub(crate) fn by_clause(&self, clauses: usize) -> Vec<[usize; 2]> {
        let mut counts = vec![[0; 2]; clauses];
        for (label, fates) in [&self.positives, &self.negatives].into_iter().enumerate() {
            for fate in fates {
                if let Fate::By(clause) = *fate {
                    counts[clause][label] += 1;
                }
            }
        }
        counts
    }
}
