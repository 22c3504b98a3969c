//! TOIL: learning sort metarules by specialising punch metarules (TOIL-3) and matrix metarules
//! (TOIL-2).
//!
//! This file shares the examples out, and applies the paper's three limits. The search is in
//! `specialise`.

mod around;
mod buffer;
mod candidates;
mod generalise;
mod judge;
mod sketch;
mod specialise;

use std::ops::ControlFlow::{self, Break, Continue};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

pub(in crate::learn) use self::around::around;
use self::candidates::Candidates;
pub(in crate::learn) use self::generalise::generalise;
use self::judge::{Cache, Judge, Verdict};
pub(in crate::learn) use self::sketch::connected_clauses;
use self::specialise::{Grounding, Sink, vl_specialise};
use crate::engine::Stop;
use crate::learn::lift::lift_terms;
use crate::learn::star::Star;
use crate::learn::test::join::Join;
use crate::learn::{Attempt, Interest, Observer, Outcome, Stage, Tally};
use crate::logic::{General, Random, Rule, Term};
use crate::problem::{Sample, Settings};

/// What TOIL found, up to the end or to a stop.
#[derive(Clone, Default)]
pub(in crate::learn) struct Findings {
    /// For each metarule learned, the attempt that found it.
    pub(in crate::learn) witnesses: Vec<Attempt>,
    pub(in crate::learn) tally: Tally,
    /// Whether each canonical clause that was tested is consistent.
    pub(in crate::learn) consistent: FxHashMap<Rule, bool>,
    /// Whether it ran out of steps before it had seen every example.
    pub(in crate::learn) was_left: bool,
}

pub(in crate::learn) fn toil(star: &Star, observer: &dyn Observer, steps: u64) -> Findings {
    let settings = star.settings;
    let judge = Judge::new(star, settings.shared_symbols);
    let mut run = Run {
        context: Context { star, settings, judge: &judge, steps },
        observer,
        state: State::default(),
    };
    // A stop leaves what was found so far, and the caller sees it on the cancel handle.
    let was_left = run.specialise_all() == Ok(false);
    let State { witnesses, tally, .. } = run.state;
    Findings { witnesses, tally, consistent: judge.into_consistency(), was_left }
}

#[derive(Clone, Copy)]
struct Context<'a, 'p> {
    star: &'a Star<'p>,
    settings: &'a Settings,
    judge: &'a Judge<'a, 'p>,
    steps: u64,
}

#[derive(Default)]
struct State {
    known: FxHashSet<usize>,
    witnesses: Vec<Attempt>,
    tally: Tally,
    /// Fully-connected groundings of the current metarule, which `max_attempts` caps.
    groundings: u64,
    /// Under `cover_set`, the clauses whose examples are skipped.
    covering: Vec<Rule>,
}

struct Run<'a, 'p> {
    context: Context<'a, 'p>,
    observer: &'a dyn Observer,
    state: State,
}

impl Run<'_, '_> {
    /// False if it went over its steps.
    fn specialise_all(&mut self) -> Result<bool, Stop> {
        let Context { star, settings, .. } = self.context;
        let (examples, generals) =
            (sampled(&star.problem.examples.positives, settings), &star.problem.generals);
        for (index, general) in generals.iter().enumerate() {
            let admitted = |atom: &Term| {
                atom.is_ground()
                    && star.terms.functor(*atom).is_some_and(|functor| general.head.admits(functor))
            };
            if star.language.is_open && general.length() > star.language.longest {
                continue;
            }
            self.state.groundings = 0;
            for round in Star::rounds(examples.len()) {
                self.observer.progress(
                    Stage::Toil,
                    index * examples.len() + round.start,
                    generals.len() * examples.len(),
                );
                let batch: Vec<Term> = examples[round].iter().copied().filter(admitted).collect();
                star.oracle
                    .faults
                    .round(batch.len(), || self.specialise_round(index, general, &batch))?;
                if self.context.is_over_steps(&self.state) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// One example runs in order, where the observer can see it, and as many of the next as it is
    /// not keen on run beside it. The result is the same however they are shared out.
    fn specialise_round(
        &mut self,
        index: usize,
        general: &General,
        mut examples: &[Term],
    ) -> Result<(), Stop> {
        let (context, observer) = (self.context, self.observer);
        let is_alone = examples.len() == 1;
        while let [first, rest @ ..] = examples {
            let interest = observer.interest(index, *first);
            let may_run_apart = |&&next: &&Term| {
                interest != Interest::Keen
                    && !context.is_limited()
                    && observer.interest(index, next) != Interest::Keen
            };
            let others;
            (others, examples) = rest.split_at(rest.iter().take_while(may_run_apart).count());
            if self.is_skipped(*first)? {
                continue;
            }
            let (known, state) = (self.state.known.clone(), &mut self.state);
            let in_order = || {
                let (followed, cache) =
                    (interest != Interest::Discoveries, &mut context.judge.cache());
                vl_specialise(
                    context.candidates(),
                    &general.body,
                    *first,
                    &mut ObservedSink {
                        context,
                        index,
                        observer,
                        followed,
                        is_alone,
                        state,
                        cache,
                    },
                )
            };
            let apart = |&example: &Term| {
                let mut sink = UnobservedSink {
                    context,
                    index,
                    known: &known,
                    cache: &mut context.judge.cache(),
                    harvest: Harvest::default(),
                };
                let ended = vl_specialise(context.candidates(), &general.body, example, &mut sink);
                (sink.harvest, ended)
            };
            let (mut ended, harvests): (_, Vec<_>) =
                rayon::join(in_order, || others.par_iter().map(apart).collect());
            for (harvest, other) in harvests {
                self.merge(harvest);
                ended = ended.and(other);
            }
            observer.tally(&self.state.tally);
            ended?;
        }
        Ok(())
    }

    fn merge(&mut self, Harvest { tally, sightings }: Harvest) {
        let (before, state) = (self.state.tally.total(), &mut self.state);
        state.tally += tally;
        for (metarule, mut attempt) in sightings {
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
        Ok(self.context.is_spent(&self.state))
    }
}

impl<'a, 'p> Context<'a, 'p> {
    /// Whether what is tried for one example depends on what came of those before.
    fn is_limited(self) -> bool {
        self.settings.cover_set || self.settings.max_attempts.is_some()
    }

    fn is_spent(self, state: &State) -> bool {
        self.settings.max_attempts.is_some_and(|most| state.groundings >= most.0)
    }

    /// It counts that each distinct clause is tried on about every example, here or in the Top
    /// program.
    fn is_over_steps(self, state: &State) -> bool {
        let examples = &self.star.problem.examples;
        let all = examples.positives.len() + examples.negatives.len();
        let tries = if self.star.tolerance().is_none() { 2 * all } else { all / 2 };
        self.steps < u64::MAX
            && state.tally.total() + (self.judge.tested() * tries) as u64 > self.steps
    }

    fn candidates(self) -> Candidates<'a, 'p> {
        Candidates::new(self.star, self.settings.look_ahead, self.is_limited())
    }
}

/// The sink for an example whose turn it is: it updates the run's state, and tells the observer, as
/// it goes.
struct ObservedSink<'s, 'a, 'p> {
    context: Context<'a, 'p>,
    index: usize,
    observer: &'a dyn Observer,
    followed: bool,
    /// Whether its round has no other example, so that the steps so far do not depend on other
    /// threads.
    is_alone: bool,
    state: &'s mut State,
    cache: &'s mut Cache,
}

impl ObservedSink<'_, '_, '_> {
    fn count(&mut self, grounding: &Grounding, outcome: Outcome, negative: Option<Term>) {
        self.state.tally.0[outcome as usize] += 1;
        let tally = &self.state.tally;
        let record = || grounding.record(tally.total(), self.index, outcome, negative);
        self.state.witnesses.extend((outcome == Outcome::New).then(record));
        if self.followed || outcome == Outcome::New {
            self.observer.attempt(outcome, tally, &record);
        }
    }
}

impl Sink for ObservedSink<'_, '_, '_> {
    fn attempt(&mut self, grounding: &Grounding, outcome: Outcome) {
        self.count(grounding, outcome, None);
    }

    fn is_spent(&self) -> bool {
        self.is_alone && self.context.is_over_steps(self.state)
    }

    fn connected(&mut self, grounding: &Grounding) -> Result<ControlFlow<()>, Stop> {
        let Context { star, settings, judge, .. } = self.context;
        let verdict = judge.verdict(self.cache, grounding)?;
        match verdict {
            Verdict::Proves(negative) => {
                self.count(grounding, Outcome::ProvesNegative, Some(negative))
            }
            Verdict::Lifts(metarule) if self.state.known.insert(metarule) => {
                self.count(grounding, Outcome::New, None)
            }
            Verdict::Lifts(_) => self.count(grounding, Outcome::Known, None),
        }
        self.state.groundings += 1;
        // A clause that leans on other examples covers nothing: they may lean on this one in turn.
        let is_example = |&atom: &Term| {
            star.terms.functor(atom).is_some_and(|functor| star.leads_to_target(functor))
        };
        let covers = settings.cover_set
            && matches!(verdict, Verdict::Lifts(_))
            && !grounding.literals[1..].iter().any(is_example);
        self.state.covering.extend(covers.then(|| lift_terms(star.terms, &grounding.literals).0));
        Ok(if covers || self.context.is_spent(self.state) { Break(()) } else { Continue(()) })
    }
}

/// What one example gave, with attempts numbered from its own first.
#[derive(Default)]
struct Harvest {
    tally: Tally,
    /// The first attempt to reach each metarule that was unknown when the example began.
    sightings: Vec<(usize, Attempt)>,
}

/// The sink for an example that runs beside others.
struct UnobservedSink<'s, 'a, 'p> {
    context: Context<'a, 'p>,
    index: usize,
    known: &'s FxHashSet<usize>,
    cache: &'s mut Cache,
    harvest: Harvest,
}

impl Sink for UnobservedSink<'_, '_, '_> {
    #[inline]
    fn attempt(&mut self, _: &Grounding, outcome: Outcome) {
        self.harvest.tally.0[outcome as usize] += 1;
    }

    fn connected(&mut self, grounding: &Grounding) -> Result<ControlFlow<()>, Stop> {
        let Verdict::Lifts(metarule) = self.context.judge.verdict(self.cache, grounding)? else {
            self.attempt(grounding, Outcome::ProvesNegative);
            return Ok(Continue(()));
        };
        self.attempt(grounding, Outcome::Known);
        let Harvest { tally, sightings } = &mut self.harvest;
        if !self.known.contains(&metarule) && sightings.iter().all(|&(seen, _)| seen != metarule) {
            sightings
                .push((metarule, grounding.record(tally.total(), self.index, Outcome::New, None)));
        }
        Ok(Continue(()))
    }
}

fn sampled(positives: &[Term], settings: &Settings) -> Vec<Term> {
    let count = match settings.sample {
        None => return positives.to_vec(),
        Some(Sample::Count(count)) => count as usize,
        Some(Sample::Fraction(part)) => (positives.len() as f64 * part).ceil() as usize,
    };
    Random::new(settings.seed).sample(positives, count)
}
