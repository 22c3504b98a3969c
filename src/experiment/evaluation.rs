//! How a program does on examples that it was not learned from.

use std::collections::BTreeMap;
use std::time::Instant;

use serde::Serialize;

use super::measures::{Confusion, Estimate};
use super::parallel;
use super::split::{Split, check_can_split, random_for};
use crate::engine::{Cancel, Machine, Stop};
use crate::learn::{Extent, Unobserved, run};
use crate::logic::{Rule, Term, counted};
use crate::problem::{Error, Problem, Settings, UserProgram};

/// How examples are divided between learning and testing.
#[derive(Clone, Copy)]
pub(crate) enum Method<'a> {
    /// This many random splits, each with this fraction for training.
    Splits(usize, f64),
    /// Cross-validation with this many folds.
    Folds(usize),
    /// Learn from all the examples, and test on those of this other problem.
    Test(&'a Problem),
}

/// The result of testing one program once.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct TestResult {
    #[serde(flatten)]
    pub(super) confusion: Confusion,
    clauses: usize,
    /// The size of a program that was learned.
    literals: Option<usize>,
    /// The time that learning took. None for a program that was not learned.
    seconds: Option<f64>,
    stopped: Option<Stop>,
}

/// A measure's name, its decimals, and how to take it.
type Measure = (&'static str, usize, fn(&TestResult) -> Option<f64>);

const MEASURES: [Measure; 11] = [
    ("accuracy", 3, |tested| tested.confusion.accuracy()),
    ("precision", 3, |tested| tested.confusion.precision()),
    ("recall", 3, |tested| tested.confusion.recall()),
    ("f1", 3, |tested| tested.confusion.f1()),
    ("true_positives", 1, |tested| Some(tested.confusion.true_positives as f64)),
    ("false_negatives", 1, |tested| Some(tested.confusion.false_negatives as f64)),
    ("false_positives", 1, |tested| Some(tested.confusion.false_positives as f64)),
    ("true_negatives", 1, |tested| Some(tested.confusion.true_negatives as f64)),
    ("clauses", 1, |tested| Some(tested.clauses as f64)),
    ("literals", 1, |tested| tested.literals.map(|count| count as f64)),
    ("seconds", 4, |tested| tested.seconds),
];

/// The results of one or more rounds of learning and testing.
pub(crate) struct Evaluation {
    /// The method, in words.
    method: String,
    /// The number of rounds in a finished evaluation.
    planned: usize,
    /// For each finished round, by its number: the program's result, and the empty hypothesis's.
    pub(super) rounds: BTreeMap<usize, [TestResult; 2]>,
}

impl TestResult {
    fn unlearned(confusion: Confusion, clauses: usize, stopped: Option<Stop>) -> TestResult {
        TestResult { confusion, clauses, literals: None, seconds: None, stopped }
    }
}

/// One round: the result of the learned program, and that of the empty hypothesis.
fn learn_and_test(
    training: &Problem,
    test: &Problem,
    settings: &Settings,
    cancel: &Cancel,
) -> [TestResult; 2] {
    let start = Instant::now();
    let learned = run(training, settings, Extent::Program, cancel, &Unobserved);
    let seconds = Some(start.elapsed().as_secs_f64());
    let ([confusion, empty], stop) =
        Confusion::with_baseline(test, &settings.remaining(start), &learned.program, cancel);
    [
        TestResult {
            confusion,
            clauses: learned.program.len(),
            literals: Some(learned.program.iter().map(Rule::length).sum()),
            seconds,
            stopped: learned.stop.or(stop),
        },
        TestResult::unlearned(empty, 0, stop),
    ]
}

impl Evaluation {
    /// Evaluates learning by `method`. After each round, `watch` gets the evaluation so far. If
    /// cancelled, it returns the rounds that ended.
    pub(crate) fn of_learning(
        problem: &Problem,
        settings: &Settings,
        method: Method,
        cancel: &Cancel,
        mut watch: impl FnMut(&Evaluation),
    ) -> Result<Evaluation, Error> {
        let (planned, parts, description) = match method {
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
        let mut evaluation = Evaluation { method: description, planned, rounds: BTreeMap::new() };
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
        written: &UserProgram,
        cancel: &Cancel,
    ) -> Evaluation {
        let start = Instant::now();
        let tested = settings.limited(cancel, |cancel| {
            let budget = test.budget(settings);
            let mut machine =
                Machine::new(&written.database, budget, settings.seed, cancel.clone());
            let mut is_partial = false;
            let mut count_proved = |atoms: &[Term]| {
                let mut proved = 0;
                for &atom in atoms {
                    let solutions = machine.solve(atom, 1);
                    is_partial |= solutions.halt.is_some();
                    if !solutions.answers.is_empty() {
                        proved += 1;
                    }
                }
                proved
            };
            let positives = count_proved(&test.examples.positives);
            let negatives = count_proved(&test.examples.negatives);
            let confusion = Confusion::counted(test, positives, negatives, is_partial);
            TestResult::unlearned(confusion, written.clauses, cancel.check().err())
        });
        let ([_, empty], stop) =
            Confusion::with_baseline(test, &settings.remaining(start), &[], cancel);
        let rounds = [(0, [tested, TestResult::unlearned(empty, 0, stop)])].into();
        Evaluation { method: "The given program".into(), planned: 1, rounds }
    }

    /// The numbers of rounds done and planned.
    pub(crate) fn progress(&self) -> (usize, usize) {
        (self.rounds.len(), self.planned)
    }

    /// The first limit that stopped a round.
    pub(crate) fn stop(&self) -> Option<Stop> {
        self.rounds.values().find_map(|[tested, _]| tested.stopped)
    }

    /// A measure's mean over the rounds. `side` is 0 for the program, and 1 for the empty
    /// hypothesis.
    fn estimate(&self, side: usize, measure: &Measure) -> Option<Estimate> {
        Estimate::of(self.rounds.values().filter_map(|round| measure.2(&round[side])))
    }

    /// The program's figure for the measure of this name.
    pub(crate) fn figure(&self, name: &str) -> Option<Estimate> {
        self.estimate(0, MEASURES.iter().find(|measure| measure.0 == name)?)
    }

    pub(crate) fn json(&self) -> serde_json::Value {
        let [program, empty] = [0, 1].map(|side| {
            MEASURES
                .iter()
                .map(|measure| (measure.0, self.estimate(side, measure)))
                .collect::<BTreeMap<_, _>>()
        });
        let rounds: Vec<&TestResult> = self.rounds.values().map(|[tested, _]| tested).collect();
        serde_json::json!({
            "program": program,
            "empty": empty,
            "rounds": rounds,
            "planned": self.planned,
        })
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
        for measure @ &(name, decimals, _) in &MEASURES {
            let cell = |side| Estimate::text(self.estimate(side, measure), decimals);
            lines.push(row(name, [cell(0), cell(1)]));
        }
        let confusions = || self.rounds.values().map(|[tested, _]| tested.confusion);
        if confusions().any(|confusion| confusion.is_partial) {
            lines.push(
                "Some calls raised an error or were cut short, and count as not proved.".into(),
            );
        }
        if self.stop().is_some() {
            let caveat = "Partial result: some learning or testing was stopped, \
                          and what it had by then counts.";
            lines.push(caveat.into());
        }
        let has_negatives =
            confusions().any(|confusion| confusion.true_negatives + confusion.false_positives > 0);
        if !self.rounds.is_empty() && !has_negatives {
            lines
                .push("With no negatives to test on, this cannot show over-generalisation.".into());
        }
        lines
    }
}
