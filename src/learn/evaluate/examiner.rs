//! Judging a program by running it on the examples.

use crate::engine::Stop;
use crate::learn::constants::evaluation::{
    BEFORE_RUNAWAY, BEFORE_RUNAWAY_PER_ATOM, OPEN_CALL_GROWTH, RUNAWAY_GROWTH,
};
use crate::learn::coverage::{Counts, Coverage};
use crate::learn::evaluate::runner::Flaw;
use crate::learn::evaluate::runner::{Running, runs};
use crate::learn::star::unlabelled::Unlabelled;
use crate::learn::star::{Star, has_func_test};
use crate::logic::{Functor, Term, Tuple};
use crate::problem::Reduction;

/// Judges programs by what they add to the background.
pub(crate) struct Examiner<'a, 'p> {
    star: &'a Star<'p>,
    /// The negatives that a program can be blamed for: not those that the background itself proves.
    /// One with variables is followed by some of its instances. Each has its negative's index.
    negatives: Vec<(usize, Term)>,
    pub(crate) unlabelled: Unlabelled,
    /// The examples that the background itself proves.
    pub(crate) given: Coverage,
}

impl<'a, 'p> Examiner<'a, 'p> {
    pub(crate) fn new(star: &'a Star<'p>) -> Result<Self, Stop> {
        let examples = &star.problem.examples;
        let unlabelled = match star.language.reduction {
            Reduction::Auto => Unlabelled::near_positives(star),
            _ => Unlabelled::default(),
        };
        let all = Counts {
            unlabelled: unlabelled.atoms.len(),
            ..Counts::labelled(examples.positives.len(), examples.negatives.len())
        };
        let mut negatives: Vec<(usize, Term)> =
            examples.negatives.iter().copied().enumerate().collect();
        if star.tolerance() == Some(0) {
            negatives.extend(&star.negative_instances);
            negatives.sort_by_key(|negative| negative.0);
        }
        let given = Coverage::none(all);
        let mut examiner = Examiner { star, negatives, unlabelled, given };
        if star.problem.defines_a_target() {
            star.running(Vec::new(), |model| {
                let negatives = examiner.negatives.iter().map(|negative| negative.1);
                model.decide(examples.positives.iter().copied().chain(negatives), u64::MAX)?;
                examiner.given = examiner.proved(model);
                examiner.negatives.retain(|&(index, _)| !examiner.given.negatives[index]);
                Ok(())
            })?;
        }
        Ok(examiner)
    }

    /// Like the model's own `decide`, but gives up early on a program whose terms have grown far
    /// larger than those of the examples.
    fn decide(&self, model: &mut Running, atoms: &[Term], limit: u64) -> Result<bool, Stop> {
        let early = model.steps
            + BEFORE_RUNAWAY
            + BEFORE_RUNAWAY_PER_ATOM * atoms.len() as u64
            + self.star.problem.size;
        if model.decide(atoms.iter().copied(), limit.min(early))? {
            return Ok(true);
        }
        if self.star.oracle.has_outgrown_examples(model.latest_call(), RUNAWAY_GROWTH) {
            return Ok(false);
        }
        model.decide([], limit)
    }

    /// Whether unfinished calls with free arguments are running away. Prolog finishes such a tabled
    /// call before it goes on, even if an early answer is all that a proof needs. An example with a
    /// variable is sure to make such a call, so then all must be finished within `limit`.
    fn is_endless(&self, model: &mut Running, limit: u64) -> Result<bool, Stop> {
        if !model.has_unfilled_table(BEFORE_RUNAWAY)? {
            return Ok(false);
        }
        Ok(self.star.oracle.has_outgrown_examples(model.latest_call(), OPEN_CALL_GROWTH)
            || self.star.has_open_positives && !model.finish(limit)?)
    }

    /// The program's first flaw, if it has one: a negative beyond the `tolerated` number, another
    /// output under `functional`, or a run that does not end. `limit(n)` is the total of steps
    /// allowed for the first `n` examples.
    ///
    /// The negatives are run a few at a time, since most programs that fail do so at once.
    pub(crate) fn flaw(
        &self,
        model: &mut Running,
        mut tolerated: usize,
        limit: impl Fn(usize) -> u64,
    ) -> Result<Option<Flaw>, Stop> {
        for round in Star::rounds(self.negatives.len()) {
            let mut atoms: Vec<Term> =
                self.negatives[round.clone()].iter().map(|negative| negative.1).collect();
            // A model would take an argument such as `[booked(r1,_)]` for wholly unknown.
            let is_partly_known = |atom: &mut Term| {
                let args = self.star.terms.args(*atom);
                args.iter().any(|arg| !arg.is_ground() && arg.as_var().is_none())
            };
            for atom in atoms.extract_if(.., is_partly_known) {
                match model.source.proves(atom)? {
                    Some(false) => {}
                    Some(true) => return Ok(Some(Flaw::Proves(atom))),
                    None => return Ok(Some(Flaw::Stuck)),
                }
            }
            let finished = self.decide(model, &atoms, limit(round.end))?;
            atoms.retain(|&atom| model.holds(atom));
            if let Some(&atom) = atoms.get(tolerated) {
                return Ok(Some(Flaw::Proves(atom)));
            }
            if !finished {
                return Ok(Some(Flaw::Stuck));
            }
            tolerated -= atoms.len();
        }
        for (done, (functor, input)) in self.star.inputs.iter().enumerate() {
            let Some(outputs) =
                model.answers(*functor, input, limit(self.negatives.len() + done + 1))?
            else {
                return Ok(Some(Flaw::Stuck));
            };
            let is_other = |args: &&Tuple| {
                args.contains(&Term::FREE) || !self.star.is_positive(*functor, args)
            };
            if let Some(other) = outputs.iter().find(is_other) {
                return Ok(Some(Flaw::Proves(self.star.terms.call(functor.name, other))));
            }
        }
        Ok((!runs(model)).then_some(Flaw::Stuck))
    }

    /// The examples that the program proves, if it has no flaw beyond the `tolerated` negatives.
    pub(crate) fn examine(
        &self,
        model: &mut Running,
        tolerated: usize,
    ) -> Result<Result<Coverage, Flaw>, Stop> {
        let limit = self.star.step_limit();
        if let Some(flaw) = self.flaw(model, tolerated, |_| limit)? {
            return Ok(Err(flaw));
        }
        let finished = self.decide(model, &self.star.problem.examples.positives, limit)?;
        if !finished || !runs(model) {
            return Ok(Err(Flaw::Stuck));
        }
        let proved = self.proved(model);
        if self.is_endless(model, limit)? {
            return Ok(Err(Flaw::Stuck));
        }
        if self.star.settings.functional
            && has_func_test(self.star.problem)
            && let Some(flaw) = model.source.func_test_flaw()?
        {
            return Ok(Err(flaw));
        }
        Ok(Ok(proved))
    }

    /// Adds the unlabelled atoms that a program proves. Nobody asked about these, so a fault here is none
    /// of the program's. If it cannot tell which it proves, it is taken to prove them all.
    pub(crate) fn add_unlabelled(
        &self,
        model: &mut Running,
        proved: &mut Coverage,
    ) -> Result<(), Stop> {
        let (atoms, status, has_raised) = (&self.unlabelled.atoms, model.status, model.has_raised);
        let finished = self.decide(model, atoms, model.steps + self.star.step_limit())?;
        proved
            .unlabelled
            .extend((0..atoms.len()).filter(|&at| !finished || model.holds(atoms[at])));
        (model.status, model.has_raised) = (status, has_raised);
        Ok(())
    }

    /// The positives that a program proves, and the negatives that the background alone does not.
    fn proved(&self, model: &Running) -> Coverage {
        let (positives, mut proved) = (&self.star.problem.examples.positives, self.given.clone());
        proved
            .positives
            .extend((0..positives.len()).filter(|&index| model.holds(positives[index])));
        proved.negatives.clear();
        let wrong = self.negatives.iter().filter(|negative| model.holds(negative.1));
        proved.negatives.extend(wrong.map(|negative| negative.0));
        proved
    }

    /// The ground examples of a target that the background does not prove, and then its unlabelled
    /// atoms, each with its number in a [`Coverage`]. The instances of one negative share its number.
    pub(crate) fn undecided(&self, target: Functor) -> impl Iterator<Item = (usize, Term)> {
        let (terms, examples) = (self.star.terms, &self.star.problem.examples);
        let positives =
            self.given.positives.zeroes().map(|index| (index, examples.positives[index]));
        let first = examples.positives.len();
        let negatives = self.negatives.iter().map(move |&(index, atom)| (first + index, atom));
        let unlabelled =
            (first + examples.negatives.len()..).zip(self.unlabelled.atoms.iter().copied());
        (positives.chain(negatives).chain(unlabelled))
            .filter(move |&(_, atom)| atom.is_ground() && terms.functor(atom) == Some(target))
    }

    /// Whether a program can be refuted by more than the ground negatives.
    pub(crate) fn has_hidden_negatives(&self) -> bool {
        self.star.settings.functional || !self.star.open_negatives.is_empty()
    }
}
