//! TOIL: learning sort metarules by specialising punch metarules (TOIL-3) and matrix metarules
//! (TOIL-2).
//!
//! This file runs the search over the examples, on several threads, and applies the paper's three
//! limits: `sample`, `max_attempts` and `cover_set`. The search for one example is VL-Specialise,
//! in `specialise`.

mod around;
mod buffer;
mod candidates;
mod collect;
mod consistency;
mod generalise;
mod grounding;
mod specialise;

use std::ops::ControlFlow::{self, Break, Continue};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::around::around;
use self::candidates::Candidates;
pub(crate) use self::collect::connected_clauses;
use self::consistency::{Consistency, ConsistencyChecker, ThreadCache};
pub(crate) use self::generalise::generalise;
use self::specialise::{Sink, vl_specialise};
use crate::engine::Stop;
use crate::learn::evaluate::join::Join;
use crate::learn::lift::lift_terms;
use crate::learn::specialise::toil::grounding::Grounding;
use crate::learn::star::Star;
use crate::learn::{Attempt, Interest, Observer, Outcome, Stage, Tally};
use crate::logic::{General, Random, Rule, Term};
use crate::problem::{Sample, Settings};

/// What TOIL found, up to the end or to a stop.
#[derive(Clone, Default)]
pub(crate) struct Findings {
    /// For each metarule learned, the attempt that found it.
    pub(crate) witnesses: Vec<Attempt>,
    /// The number of attempts with each outcome.
    pub(crate) tally: Tally,
    /// The attempts with each punch or matrix metarule, by its index.
    pub(crate) attempts: FxHashMap<usize, u64>,
    /// Whether each canonical clause that was tested is consistent.
    pub(crate) consistent: FxHashMap<Rule, bool>,
    /// Whether it ran out of steps before it had seen every example.
    pub(crate) ran_out_of_steps: bool,
}

/// Specialises each punch and matrix metarule on each positive, for about `steps` steps at most.
/// `u64::MAX` sets no limit.
pub(crate) fn toil(star: &Star, observer: &dyn Observer, steps: u64) -> Findings {
    let settings = star.settings;
    let checker = ConsistencyChecker::new(star, settings.shared_symbols);
    let mut run = ToilRun {
        context: ToilContext { star, settings, checker: &checker, max_steps: steps },
        observer,
        state: ToilState::default(),
    };
    // A stop leaves what was found so far, and the caller sees it on the cancel handle.
    let ran_out_of_steps = run.specialise_all() == Ok(false);
    let ToilState { witnesses, tally, attempts, .. } = run.state;
    Findings {
        witnesses,
        tally,
        attempts,
        consistent: checker.into_consistency(),
        ran_out_of_steps,
    }
}

/// What every thread of a TOIL run reads.
#[derive(Clone, Copy)]
struct ToilContext<'a, 'p> {
    star: &'a Star<'p>,
    settings: &'a Settings,
    checker: &'a ConsistencyChecker<'a, 'p>,
    max_steps: u64,
}

/// What a TOIL run has found so far. It is updated in the order of the examples.
#[derive(Default)]
struct ToilState {
    /// The metarules learned, by the numbers that [`Consistency::LiftsTo`] gives them.
    known: FxHashSet<usize>,
    witnesses: Vec<Attempt>,
    tally: Tally,
    attempts: FxHashMap<usize, u64>,
    /// Fully-connected groundings of the current metarule, which `max_attempts` caps.
    groundings: u64,
    /// Under `cover_set`, the clauses whose examples are skipped.
    covering: Vec<Rule>,
}

/// One run of TOIL over all the metarules and examples.
struct ToilRun<'a, 'p> {
    context: ToilContext<'a, 'p>,
    observer: &'a dyn Observer,
    state: ToilState,
}

impl ToilRun<'_, '_> {
    /// Specialises each metarule on each sampled positive. Returns false if the steps ran out.
    fn specialise_all(&mut self) -> Result<bool, Stop> {
        let ToilContext { star, settings, .. } = self.context;
        let examples = sampled(&star.problem.examples.positives, settings);
        let generals = &star.problem.generals;
        for (general_index, general) in generals.iter().enumerate() {
            let admitted = |atom: &Term| {
                atom.is_ground()
                    && star.terms.functor(*atom).is_some_and(|functor| general.head.admits(functor))
            };
            if star.language.is_open && general.length() > star.language.longest {
                continue;
            }
            self.state.groundings = 0;
            let earlier = self.state.tally.total();
            for round in Star::rounds(examples.len()) {
                self.observer.progress(
                    Stage::Toil,
                    general_index * examples.len() + round.start,
                    generals.len() * examples.len(),
                );
                let batch: Vec<Term> = examples[round].iter().copied().filter(admitted).collect();
                star.oracle
                    .faults
                    .round(batch.len(), || self.specialise_round(general_index, general, &batch))?;
                let attempts = self.state.tally.total() - earlier;
                self.state.attempts.insert(general_index, attempts);
                self.observer.specialised(general_index, attempts);
                if self.context.is_over_steps(&self.state) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Specialises one metarule on a round of examples.
    ///
    /// The next example runs where the observer can see it. Those after it run in parallel with it,
    /// up to the first that the observer is keen to see, and are then merged in order. So the
    /// result is the same however the examples are shared out.
    fn specialise_round(
        &mut self,
        general_index: usize,
        general: &General,
        mut examples: &[Term],
    ) -> Result<(), Stop> {
        let (context, observer) = (self.context, self.observer);
        let is_alone = examples.len() == 1;
        while let [first, rest @ ..] = examples {
            let interest = observer.interest(general_index, *first);
            let may_run_in_parallel = |&&next: &&Term| {
                interest != Interest::Keen
                    && !context.is_limited()
                    && observer.interest(general_index, next) != Interest::Keen
            };
            let parallel_count = rest.iter().take_while(may_run_in_parallel).count();
            let (others, later) = rest.split_at(parallel_count);
            examples = later;
            if self.is_skipped(*first)? {
                continue;
            }
            let known = self.state.known.clone();
            let state = &mut self.state;
            let run_observed = || {
                let mut sink = ObservedSink {
                    context,
                    general_index,
                    observer,
                    reports_all: interest != Interest::Discoveries,
                    is_alone,
                    state,
                    cache: &mut context.checker.cache(),
                };
                vl_specialise(context.candidates(), &general.body, *first, &mut sink)
            };
            let run_unobserved = |&example: &Term| {
                let mut sink = UnobservedSink {
                    context,
                    general_index,
                    known: &known,
                    cache: &mut context.checker.cache(),
                    findings: ExampleFindings::default(),
                };
                let result = vl_specialise(context.candidates(), &general.body, example, &mut sink);
                (sink.findings, result)
            };
            let (mut result, all_findings): (_, Vec<_>) =
                rayon::join(run_observed, || others.par_iter().map(run_unobserved).collect());
            for (findings, other_result) in all_findings {
                self.merge(findings);
                result = result.and(other_result);
            }
            observer.tally(&self.state.tally);
            result?;
        }
        Ok(())
    }

    /// Adds the findings of an unobserved example to the run's. Its sink counted every consistent
    /// clause as `Known`, so those whose metarule is still new are recounted here.
    fn merge(&mut self, ExampleFindings { tally, new_metarules }: ExampleFindings) {
        let before = self.state.tally.total();
        let state = &mut self.state;
        state.tally += tally;
        for (metarule, mut attempt) in new_metarules {
            if state.known.insert(metarule) {
                attempt.number += before;
                state.tally.0[Outcome::Known as usize] -= 1;
                state.tally.0[Outcome::New as usize] += 1;
                self.observer.attempt(Outcome::New, &state.tally, &|| attempt.clone());
                state.witnesses.push(attempt);
            }
        }
    }

    /// Whether `max_attempts` or `cover_set` leaves this example out.
    fn is_skipped(&self, example: Term) -> Result<bool, Stop> {
        for clause in &self.state.covering {
            if Join::new(self.context.star, clause).proves(example)? {
                return Ok(true);
            }
        }
        Ok(self.context.has_reached_max_attempts(&self.state))
    }
}

impl<'a, 'p> ToilContext<'a, 'p> {
    /// Whether `cover_set` or `max_attempts` is set. What is tried for one example then depends on
    /// the results of those before it, so the examples cannot run in parallel.
    fn is_limited(self) -> bool {
        self.settings.cover_set || self.settings.max_attempts.is_some()
    }

    fn has_reached_max_attempts(self, state: &ToilState) -> bool {
        self.settings.max_attempts.is_some_and(|most| state.groundings >= most.0)
    }

    /// Whether the estimated work is over `max_steps`. An attempt is one step, and each distinct
    /// clause is charged for being tried on about every example, here or in the Top program.
    fn is_over_steps(self, state: &ToilState) -> bool {
        let examples = &self.star.problem.examples;
        let all = examples.positives.len() + examples.negatives.len();
        let tries = if self.star.tolerance().is_none() { 2 * all } else { all / 2 };
        self.max_steps < u64::MAX
            && state.tally.total() + (self.checker.tested() * tries) as u64 > self.max_steps
    }

    fn candidates(self) -> Candidates<'a, 'p> {
        Candidates::new(self.star, self.settings.look_ahead, self.is_limited())
    }
}

/// The sink for the example that runs in order. It updates the run's state and tells the observer
/// as it goes.
struct ObservedSink<'s, 'a, 'p> {
    context: ToilContext<'a, 'p>,
    /// The position of the punch or matrix metarule in the problem.
    general_index: usize,
    observer: &'a dyn Observer,
    /// Whether the observer is told of every attempt, and not only of new metarules.
    reports_all: bool,
    /// Whether its round has no other example. Only then is the step count independent of other
    /// threads, so only then may the search stop in the middle of an example.
    is_alone: bool,
    state: &'s mut ToilState,
    cache: &'s mut ThreadCache,
}

impl ObservedSink<'_, '_, '_> {
    /// Tallies an attempt, keeps it if it found a new metarule, and tells the observer.
    fn count(&mut self, grounding: &Grounding, outcome: Outcome, negative: Option<Term>) {
        self.state.tally.0[outcome as usize] += 1;
        let tally = &self.state.tally;
        let record = || grounding.record(tally.total(), self.general_index, outcome, negative);
        if outcome == Outcome::New {
            self.state.witnesses.push(record());
        }
        if self.reports_all || outcome == Outcome::New {
            self.observer.attempt(outcome, tally, &record);
        }
    }
}

impl Sink for ObservedSink<'_, '_, '_> {
    fn attempt(&mut self, grounding: &Grounding, outcome: Outcome) {
        self.count(grounding, outcome, None);
    }

    fn should_stop(&self) -> bool {
        self.is_alone && self.context.is_over_steps(self.state)
    }

    fn connected(&mut self, grounding: &Grounding) -> Result<ControlFlow<()>, Stop> {
        let ToilContext { star, settings, checker, .. } = self.context;
        let consistency = checker.check(self.cache, grounding)?;
        match consistency {
            Consistency::ProvesNegative(negative) => {
                self.count(grounding, Outcome::ProvesNegative, Some(negative))
            }
            Consistency::LiftsTo(metarule) if self.state.known.insert(metarule) => {
                self.count(grounding, Outcome::New, None)
            }
            Consistency::LiftsTo(_) => self.count(grounding, Outcome::Known, None),
        }
        self.state.groundings += 1;
        // A clause that calls a target covers nothing: the examples that it relies on may rely on
        // this one in turn.
        let calls_target = |&atom: &Term| {
            star.terms.functor(atom).is_some_and(|functor| star.leads_to_target(functor))
        };
        let covers = settings.cover_set
            && matches!(consistency, Consistency::LiftsTo(_))
            && !grounding.literals[1..].iter().any(calls_target);
        if covers {
            self.state.covering.push(lift_terms(star.terms, &grounding.literals).0);
        }
        let is_done = covers || self.context.has_reached_max_attempts(self.state);
        Ok(if is_done { Break(()) } else { Continue(()) })
    }
}

/// What the search found for one unobserved example. Its attempts are numbered from one.
#[derive(Default)]
struct ExampleFindings {
    tally: Tally,
    /// The first attempt to reach each metarule that was unknown when the example began.
    new_metarules: Vec<(usize, Attempt)>,
}

/// The sink for an example that runs in parallel with others. It keeps its findings for
/// [`ToilRun::merge`].
struct UnobservedSink<'s, 'a, 'p> {
    context: ToilContext<'a, 'p>,
    general_index: usize,
    known: &'s FxHashSet<usize>,
    cache: &'s mut ThreadCache,
    findings: ExampleFindings,
}

impl Sink for UnobservedSink<'_, '_, '_> {
    #[inline]
    fn attempt(&mut self, _: &Grounding, outcome: Outcome) {
        self.findings.tally.0[outcome as usize] += 1;
    }

    fn connected(&mut self, grounding: &Grounding) -> Result<ControlFlow<()>, Stop> {
        let Consistency::LiftsTo(metarule) = self.context.checker.check(self.cache, grounding)?
        else {
            self.attempt(grounding, Outcome::ProvesNegative);
            return Ok(Continue(()));
        };
        self.attempt(grounding, Outcome::Known);
        let ExampleFindings { tally, new_metarules } = &mut self.findings;
        if !self.known.contains(&metarule)
            && new_metarules.iter().all(|&(seen, _)| seen != metarule)
        {
            new_metarules.push((
                metarule,
                grounding.record(tally.total(), self.general_index, Outcome::New, None),
            ));
        }
        Ok(Continue(()))
    }
}

/// The positives that the `sample` setting picks, or all of them if it is not set.
fn sampled(positives: &[Term], settings: &Settings) -> Vec<Term> {
    let count = match settings.sample {
        None => return positives.to_vec(),
        Some(Sample::Count(count)) => count as usize,
        Some(Sample::Fraction(part)) => (positives.len() as f64 * part).ceil() as usize,
    };
    Random::new(settings.seed).sample(positives, count)
}
