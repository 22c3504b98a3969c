//! Judging a program by running it on the examples.

use crate::engine::Stop;
use crate::learn::coverage::Coverage;
use crate::learn::star::{Star, has_func_test};
use crate::learn::test::runner::{Running, runs};
use crate::logic::{Functor, Term};

/// Steps after which a candidate's calls are looked at, to see whether it is running away.
const BEFORE_RUNAWAY: u64 = 5_000;
/// The further steps before that look, for each atom that is being decided.
const BEFORE_RUNAWAY_PER_ATOM: u64 = 20;
/// A call is running away if it has a term this many times the size of the examples' largest.
const RUNAWAY_GROWTH: u64 = 10;
/// The same, for the calls that are left unfinished once the examples are decided.
const OPEN_CALL_GROWTH: u64 = 2;
/// What is added to the size of that largest term, so that tiny examples leave room to grow.
const EXTENT_MARGIN: u64 = 10;

/// Why a program is rejected.
#[derive(Clone, Copy)]
pub(in crate::learn) enum Flaw {
    /// The program proves this atom, which it must not.
    Proves(Term),
    /// The program does not run to the end on some example.
    Stuck,
}

/// Judges programs by what they add to the background.
pub(in crate::learn) struct Examiner<'a, 'p> {
    star: &'a Star<'p>,
    /// The negatives that a program can be blamed for: not those that the background itself proves.
    negatives: Vec<Term>,
    /// The examples that the background itself proves.
    pub(in crate::learn) given: Coverage,
    /// The extent of the largest term in the examples.
    largest: std::sync::OnceLock<u64>,
}

impl<'a, 'p> Examiner<'a, 'p> {
    pub(in crate::learn) fn new(star: &'a Star<'p>) -> Result<Self, Stop> {
        let examples = &star.problem.examples;
        let mut examiner = Examiner {
            star,
            negatives: examples.negatives.clone(),
            largest: Default::default(),
            given: Coverage::none(examples),
        };
        if star.tolerance() == Some(0) {
            examiner.negatives.extend(star.negative_instances.iter().map(|instance| instance.1));
        }
        if star.problem.defines_a_target() {
            star.running(Vec::new(), |model| {
                model.decide(
                    examples.positives.iter().chain(&examiner.negatives).copied(),
                    u64::MAX,
                )?;
                examiner.given = examiner.proved(model, true);
                examiner.negatives.retain(|&atom| !model.holds(atom));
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
        if self.has_outgrown_examples(model, RUNAWAY_GROWTH) {
            return Ok(false);
        }
        model.decide([], limit)
    }

    /// Whether the latest call has a term that is over `times` the size of any in the examples.
    fn has_outgrown_examples(&self, model: &Running, times: u64) -> bool {
        let (terms, examples) = (self.star.terms, &self.star.problem.examples);
        let all = || {
            examples.positives.iter().chain(&examples.negatives).flat_map(|&atom| terms.args(atom))
        };
        let largest = *self
            .largest
            .get_or_init(|| all().map(|term| terms.extent(term, u64::MAX)).max().unwrap_or(0));
        model.latest_call().iter().any(|&term| {
            terms.extent(term, u64::MAX)
                > largest.saturating_add(EXTENT_MARGIN).saturating_mul(times)
        })
    }

    /// Whether unfinished calls with free arguments are running away. Prolog finishes such a tabled
    /// call before it goes on, even if an early answer is all that a proof needs.
    fn is_endless(&self, model: &mut Running) -> Result<bool, Stop> {
        Ok(model.has_open_calls()
            && !model.go_on(BEFORE_RUNAWAY)?
            && self.has_outgrown_examples(model, OPEN_CALL_GROWTH))
    }

    /// The program's first flaw, if it has one: a negative beyond the `tolerated` number, another
    /// output under `functional`, or a run that does not end. `limit(n)` is the total of steps
    /// allowed for the first `n` examples.
    ///
    /// The negatives are run a few at a time, since most programs that fail do so at once.
    pub(in crate::learn) fn flaw(
        &self,
        model: &mut Running,
        mut tolerated: usize,
        limit: impl Fn(usize) -> u64,
    ) -> Result<Option<Flaw>, Stop> {
        for round in Star::rounds(self.negatives.len()) {
            let finished = self.decide(model, &self.negatives[round.clone()], limit(round.end))?;
            let wrong: Vec<&Term> =
                self.negatives[round].iter().filter(|&&atom| model.holds(atom)).collect();
            if let Some(&&atom) = wrong.get(tolerated) {
                return Ok(Some(Flaw::Proves(atom)));
            }
            if !finished {
                return Ok(Some(Flaw::Stuck));
            }
            tolerated -= wrong.len();
        }
        for (done, (functor, input)) in self.star.inputs.iter().enumerate() {
            let Some(outputs) =
                model.answers(*functor, input, limit(self.negatives.len() + done + 1))?
            else {
                return Ok(Some(Flaw::Stuck));
            };
            if let Some(other) = outputs.iter().find(|args| !self.star.is_positive(*functor, args))
            {
                return Ok(Some(Flaw::Proves(self.star.terms.compound(functor.name, other))));
            }
        }
        Ok((!runs(model)).then_some(Flaw::Stuck))
    }

    /// The examples that the program proves, if it has no flaw beyond the `tolerated` negatives.
    pub(in crate::learn) fn examine(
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
        let proved = self.proved(model, tolerated > 0);
        if self.is_endless(model)? {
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

    /// The positives that a program proves and, if `has_negatives`, the negatives that it proves
    /// and the background alone does not.
    fn proved(&self, model: &Running, has_negatives: bool) -> Coverage {
        let examples = &self.star.problem.examples;
        let mut proved =
            Coverage { positives: self.given.positives.clone(), ..Coverage::none(examples) };
        proved.positives.extend(
            (0..examples.positives.len()).filter(|&index| model.holds(examples.positives[index])),
        );
        if has_negatives {
            proved.negatives.extend(
                self.given
                    .negatives
                    .zeroes()
                    .filter(|&index| model.holds(examples.negatives[index])),
            );
        }
        proved
    }

    /// The ground examples of a target that the background does not prove, each with its number in
    /// a [`Coverage`]. The instances of one negative share its number.
    pub(in crate::learn) fn undecided(
        &self,
        target: Functor,
    ) -> impl Iterator<Item = (usize, Term)> {
        let (terms, examples) = (self.star.terms, &self.star.problem.examples);
        let positives =
            self.given.positives.zeroes().map(|index| (index, examples.positives[index]));
        let mut negatives: Vec<(usize, Term)> =
            examples.negatives.iter().copied().enumerate().collect();
        if self.star.tolerance() == Some(0) {
            negatives.extend(&self.star.negative_instances);
        }
        negatives.sort_by_key(|negative| negative.0);
        negatives.retain(|negative| !self.given.negatives[negative.0]);
        let negatives =
            negatives.into_iter().map(|(index, atom)| (examples.positives.len() + index, atom));
        positives
            .chain(negatives)
            .filter(move |&(_, atom)| atom.is_ground() && terms.functor(atom) == Some(target))
    }

    /// Whether a program can be refuted by more than the ground negatives.
    pub(in crate::learn) fn has_hidden_negatives(&self) -> bool {
        self.star.settings.functional || !self.star.open_negatives.is_empty()
    }
}
