//! The paper's metarule replacement experiment, and the learning curve.

use std::ops::RangeInclusive;
use std::time::Instant;

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::measures::Confusion;
use super::parallel;
use super::split::{Split, check_can_split, random_for, shuffled, training_sizes};
use crate::engine::Cancel;
use crate::learn::{Extent, Learned, Unobserved, run};
use crate::problem::{Error, Problem, Settings};
use crate::syntax::canonical_names;

/// The curve trains on one to nine tenths of the examples.
const TENTHS: RangeInclusive<usize> = 1..=9;

/// Which experiment is run.
#[derive(Clone, Copy, PartialEq, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Kind {
    /// Removes the canonical metarules one at a time, and lets TOIL replace them.
    Replacement,
    /// Learns from ever more of the examples.
    Curve,
}

/// One arm of an experiment: where the learner's metarules come from.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub(crate) enum Leg {
    /// Only the canonical metarules that remain.
    None,
    /// Those, and what TOIL learns from the paper's two matrix metarules.
    Toil2,
    /// Those, and what TOIL learns from the punch metarules of two and three literals.
    Toil3,
    /// The problem's own `metarules.txt`.
    Own,
}

impl Leg {
    pub(crate) fn name(self) -> &'static str {
        ["none", "toil2", "toil3", "own"][self as usize]
    }

    /// The matrix or punch metarules that TOIL specialises, as the text of `metarules.txt`.
    fn generals(self) -> &'static str {
        match self {
            Leg::Toil2 => "meta_monadic.\nmeta_dyadic.\n",
            Leg::Toil3 => "tom_2.\ntom_3.\n",
            Leg::None | Leg::Own => "",
        }
    }
}

impl Kind {
    pub(super) fn legs(self) -> &'static [Leg] {
        if self == Kind::Curve { &[Leg::Own] } else { &[Leg::None, Leg::Toil2, Leg::Toil3] }
    }
}

/// Identifies one learning attempt. With the seed, it decides all that is random in the attempt.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub(super) struct TrialKey {
    pub(super) run: usize,
    /// The number of canonical metarules that remain or, in a curve, of training examples.
    pub(super) step: usize,
    pub(super) leg: Leg,
}

/// What an attempt measured.
#[derive(Clone, PartialEq, Debug)]
pub(crate) struct Trial {
    pub(super) key: TrialKey,
    pub(super) accuracy: f64,
    /// The learner's time, without TOIL's.
    pub(super) seconds: f64,
    pub(super) toil_seconds: f64,
    pub(super) metarules: usize,
    pub(super) clauses: usize,
    /// The accuracy of the empty hypothesis.
    pub(super) baseline: f64,
    pub(super) timed_out: bool,
}

/// The attempts of one experiment that are still to be made.
pub(crate) struct Experiment<'p> {
    problem: &'p Problem,
    settings: &'p Settings,
    /// Each attempt, with the fraction of the examples that it trains on.
    tasks: Vec<(TrialKey, f64)>,
}

impl<'p> Experiment<'p> {
    pub(crate) fn new(
        kind: Kind,
        problem: &'p Problem,
        settings: &'p Settings,
        runs: RangeInclusive<usize>,
    ) -> Result<Experiment<'p>, Error> {
        check_can_split(problem, 2)?;
        let mut steps: Vec<(usize, f64)> = match kind {
            Kind::Replacement => {
                (0..=canonical_names().len()).rev().map(|remaining| (remaining, 0.5)).collect()
            }
            Kind::Curve => TENTHS
                .map(|tenths| tenths as f64 / 10.0)
                .map(|fraction| (training_sizes(problem, fraction).iter().sum(), fraction))
                .collect(),
        };
        steps.dedup_by_key(|step| step.0);
        let of_run = |run| {
            steps.iter().flat_map(move |&(step, fraction)| {
                kind.legs().iter().map(move |&leg| (TrialKey { run, step, leg }, fraction))
            })
        };
        Ok(Experiment { problem, settings, tasks: runs.flat_map(of_run).collect() })
    }

    /// The number of attempts that are still to be made.
    pub(crate) fn len(&self) -> usize {
        self.tasks.len()
    }

    /// Leaves out the attempts that are `done`, so that an experiment can resume.
    pub(crate) fn skip(&mut self, done: &[Trial]) {
        let done: FxHashSet<TrialKey> = done.iter().map(|trial| trial.key).collect();
        self.tasks.retain(|(key, _)| !done.contains(key));
    }

    /// Makes the attempts in parallel, and gives `receive` each trial as it ends.
    pub(crate) fn run(&self, cancel: &Cancel, mut receive: impl FnMut(Trial)) -> Result<(), Error> {
        let attempt = |&(key, fraction): &(TrialKey, f64), settings: &Settings| {
            self.attempt(key, fraction, settings, cancel)
        };
        let mut result = Ok(());
        parallel::each(&self.tasks, self.settings, cancel, attempt, |_, trial| match trial {
            Ok(trial) => receive(trial),
            Err(error) => result = Err(error),
        });
        result
    }

    /// Learns and tests once. In the replacement experiment, as in the paper, TOIL runs first, and
    /// the learner then starts afresh with the metarules that it gave.
    fn attempt(
        &self,
        key: TrialKey,
        fraction: f64,
        settings: &Settings,
        cancel: &Cancel,
    ) -> Result<Trial, Error> {
        let mut random =
            random_for(&[settings.seed, key.run as u64, key.step as u64, key.leg as u64]);
        let Split { training, test } = Split::drawn(self.problem, fraction, &mut random);
        let began = Instant::now();
        let timed = |problem: &Problem, settings: &Settings, goal: Extent| {
            let start = Instant::now();
            let learned = run(problem, &settings.remaining(began), goal, cancel, &Unobserved);
            (learned, start.elapsed().as_secs_f64())
        };
        let (learned, seconds, toil_seconds) = if key.leg == Leg::Own {
            let (learned, seconds) = timed(&training, settings, Extent::Program);
            let toil: f64 = learned
                .timings
                .iter()
                .filter(|timing| timing.0 == crate::learn::Stage::Toil)
                .map(|timing| timing.1.as_secs_f64())
                .sum();
            (learned, seconds - toil, toil)
        } else {
            let (found, toil_seconds) = match key.leg {
                Leg::None => (Learned::default(), 0.0),
                leg => {
                    timed(&training.with_metarules(leg.generals())?, settings, Extent::Metarules)
                }
            };
            let order =
                shuffled(canonical_names(), &mut random_for(&[settings.seed, key.run as u64]));
            let new = found
                .metarules
                .iter()
                .filter(|used| used.is_in_use())
                .map(|used| used.text(&training, &used.rule));
            let text: String = order
                .into_iter()
                .take(key.step)
                .map(String::from)
                .chain(new)
                .map(|line| line + ".\n")
                .collect();
            let given = training.with_only_sorts(&text)?;
            let (learned, seconds) = if found.stop.is_some() {
                (found, 0.0)
            } else {
                timed(&given, &settings.without_toil(), Extent::Program)
            };
            (learned, seconds, toil_seconds)
        };
        let timed_out = learned.stop.is_some();
        let program = if timed_out { &[][..] } else { &learned.program };
        let (confusions, stop) =
            Confusion::with_baseline(&test, &settings.remaining(began), program, cancel);
        let [accuracy, baseline] = confusions.map(|confusion| confusion.accuracy().unwrap_or(0.0));
        let timed_out = timed_out || stop.is_some();
        let metarules = learned.metarules.iter().filter(|used| used.is_in_use()).count();
        Ok(Trial {
            key,
            accuracy,
            seconds,
            toil_seconds,
            metarules,
            clauses: program.len(),
            baseline,
            timed_out,
        })
    }
}
