//! How a program does on examples that it was not learned from.

use std::collections::BTreeMap;
use std::time::Instant;

use serde::Serialize;

use super::measures::{Confusion, Estimate};
use super::parallel;
use super::split::{Split, check_can_split, random_for};
use crate::engine::{Cancel, Machine, Stop};
use crate::learn::{Goal, Unobserved, run};
use crate::logic::Term;
use crate::logic::counted;
use crate::problem::{Error, Problem, Settings, Written};

#[derive(Clone, Copy)]
pub(crate) enum Method<'a> {
    /// This many random splits, each with this fraction for training.
    Splits(usize, f64),
    Folds(usize),
    /// Learn from all the examples, and test on those of the other.
    Test(&'a Problem),
}

/// One program, tested once.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Tested {
    #[serde(flatten)]
    pub(super) confusion: Confusion,
    clauses: usize,
    /// Of learning; none for a program that was not learned.
    seconds: Option<f64>,
    stopped: Option<Stop>,
}

/// A measure's name, its decimals, and how to take it.
type Measure = (&'static str, usize, fn(&Tested) -> Option<f64>);

const MEASURES: [Measure; 10] = [
    ("accuracy", 3, |tested| tested.confusion.accuracy()),
    ("precision", 3, |tested| tested.confusion.precision()),
    ("recall", 3, |tested| tested.confusion.recall()),
    ("f1", 3, |tested| tested.confusion.f1()),
    ("true_positives", 1, |tested| Some(tested.confusion.true_positives as f64)),
    ("false_negatives", 1, |tested| Some(tested.confusion.false_negatives as f64)),
    ("false_positives", 1, |tested| Some(tested.confusion.false_positives as f64)),
    ("true_negatives", 1, |tested| Some(tested.confusion.true_negatives as f64)),
    ("clauses", 1, |tested| Some(tested.clauses as f64)),
    ("seconds", 4, |tested| tested.seconds),
];

pub(crate) struct Evaluation {
    method: String,
    planned: usize,
    /// By split: the program, and the empty hypothesis.
    pub(super) rounds: BTreeMap<usize, [Tested; 2]>,
}

impl Tested {
    fn unlearned(confusion: Confusion, clauses: usize, stopped: Option<Stop>) -> Tested {
        Tested { confusion, clauses, seconds: None, stopped }
    }
}

fn learn_and_test(
    training: &Problem,
    test: &Problem,
    settings: &Settings,
    cancel: &Cancel,
) -> [Tested; 2] {
    let (start, learned) =
        (Instant::now(), run(training, settings, Goal::Program, cancel, &Unobserved));
    let seconds = Some(start.elapsed().as_secs_f64());
    let ([confusion, empty], stop) =
        Confusion::with_baseline(test, &settings.remaining(start), &learned.program, cancel);
    [
        Tested {
            confusion,
            clauses: learned.program.len(),
            seconds,
            stopped: learned.stop.or(stop),
        },
        Tested::unlearned(empty, 0, stop),
    ]
}

impl Evaluation {
    /// Shows `watch` the evaluation so far after each round. If cancelled, it gives the rounds that
    /// ended.
    pub(crate) fn of_learning(
        problem: &Problem,
        settings: &Settings,
        method: Method,
        cancel: &Cancel,
        mut watch: impl FnMut(&Evaluation),
    ) -> Result<Evaluation, Error> {
        let (planned, parts, words) = match method {
            Method::Splits(count, fraction) => (
                count,
                2,
                format!("{}, training on {:.0}%", counted(count, "random split"), fraction * 100.0),
            ),
            Method::Folds(count) => (count, count, format!("{count}-fold cross-validation")),
            Method::Test(_) => (1, 1, "Learned from the problem, and tested on the file".into()),
        };
        check_can_split(problem, parts)?;
        let round = |&round: &usize, settings: &Settings| {
            let split = match method {
                Method::Splits(_, fraction) => {
                    Split::drawn(problem, fraction, &mut random_for(&[settings.seed, round as u64]))
                }
                Method::Folds(count) => {
                    Split::fold(problem, round, count, &mut random_for(&[settings.seed]))
                }
                Method::Test(test) => return learn_and_test(problem, test, settings, cancel),
            };
            learn_and_test(&split.training, &split.test, settings, cancel)
        };
        let mut evaluation = Evaluation { method: words, planned, rounds: BTreeMap::new() };
        parallel::each(
            &(0..planned).collect::<Vec<_>>(),
            settings,
            cancel,
            round,
            |&round, tested| {
                evaluation.rounds.insert(round, tested);
                watch(&evaluation);
            },
        );
        Ok(evaluation)
    }

    /// Runs a program that the user wrote on the examples of `test`, as Prolog would.
    pub(crate) fn of_written(
        test: &Problem,
        settings: &Settings,
        written: &Written,
        cancel: &Cancel,
    ) -> Evaluation {
        let (start, examples) = (Instant::now(), &test.examples);
        let tested = settings.limited(cancel, |cancel| {
            let (mut machine, mut is_partial) = (
                Machine::new(
                    &written.database,
                    test.budget(settings),
                    settings.seed,
                    cancel.clone(),
                ),
                false,
            );
            let mut proves = |&&atom: &&Term| {
                let solutions = machine.solve(atom, 1);
                is_partial |= solutions.halt.is_some();
                !solutions.answers.is_empty()
            };
            let [positives, negatives] = [&examples.positives, &examples.negatives]
                .map(|atoms| atoms.iter().filter(&mut proves).count());
            let confusion = Confusion::counted(test, positives, negatives, is_partial);
            Tested::unlearned(confusion, written.clauses, cancel.check().err())
        });
        let ([_, empty], stop) =
            Confusion::with_baseline(test, &settings.remaining(start), &[], cancel);
        let rounds = [(0, [tested, Tested::unlearned(empty, 0, stop)])].into();
        Evaluation { method: "The given program".into(), planned: 1, rounds }
    }

    pub(crate) fn progress(&self) -> (usize, usize) {
        (self.rounds.len(), self.planned)
    }

    /// The first limit that stopped a round.
    pub(crate) fn stop(&self) -> Option<Stop> {
        self.rounds.values().find_map(|[tested, _]| tested.stopped)
    }

    fn estimate(&self, side: usize, measure: &Measure) -> Option<Estimate> {
        Estimate::of(self.rounds.values().filter_map(|round| measure.2(&round[side])))
    }

    pub(crate) fn json(&self) -> serde_json::Value {
        let [program, empty] = [0, 1].map(|side| {
            MEASURES
                .iter()
                .map(|measure| (measure.0, self.estimate(side, measure)))
                .collect::<BTreeMap<_, _>>()
        });
        let rounds: Vec<&Tested> = self.rounds.values().map(|[tested, _]| tested).collect();
        serde_json::json!({ "program": program, "empty": empty, "rounds": rounds, "planned": self.planned })
    }

    /// A heading, a table, and any caveats.
    pub(crate) fn lines(&self) -> Vec<String> {
        let row = |name: &str, [program, empty]: [String; 2]| {
            format!("{:16}{program:>18}{empty:>18}", name.replace('_', " "))
        };
        let done = if self.rounds.len() < self.planned {
            format!(" ({} done)", self.rounds.len())
        } else {
            String::new()
        };
        let mut lines = vec![
            format!(
                "{}{done}{}",
                self.method,
                if self.planned > 1 { ": mean ± standard error" } else { "" }
            ),
            row("", ["program", "empty hypothesis"].map(String::from)),
        ];
        lines.extend(MEASURES.iter().map(|measure| {
            row(
                measure.0,
                [0, 1].map(|side| Estimate::text(self.estimate(side, measure), measure.1)),
            )
        }));
        let all = || self.rounds.values().map(|[tested, _]| tested);
        let caveats = [
            (
                all().any(|tested| tested.confusion.is_partial),
                "Some calls raised an error or were cut short, and count as not proved.",
            ),
            (
                self.stop().is_some(),
                "Partial result: some learning or testing was stopped, and what it had by then counts.",
            ),
            (
                all().count() > 0
                    && all().all(|tested| {
                        tested.confusion.true_negatives + tested.confusion.false_positives == 0
                    }),
                "With no negatives to test on, this cannot show over-generalisation.",
            ),
        ];
        lines.extend(
            caveats.into_iter().filter(|caveat| caveat.0).map(|caveat| caveat.1.to_owned()),
        );
        lines
    }
}
