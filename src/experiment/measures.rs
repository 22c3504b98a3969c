//! A confusion matrix, and the mean of repeated measurements.

use serde::Serialize;

use crate::engine::{Cancel, Stop};
use crate::learn::Score;
use crate::logic::Rule;
use crate::problem::{Problem, Settings};

/// The confusion matrix of a program on positives and negatives.
#[derive(Clone, Copy, PartialEq, Debug, Default, Serialize)]
pub(crate) struct Confusion {
    pub(crate) true_positives: usize,
    pub(crate) false_negatives: usize,
    pub(crate) false_positives: usize,
    pub(crate) true_negatives: usize,
    /// Whether some call was cut short. Its example counts as not proved.
    pub(crate) is_partial: bool,
}

fn ratio(part: usize, whole: usize) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}

impl Confusion {
    /// Runs `program`, and then the empty hypothesis, on the examples of `test`.
    pub(super) fn with_baseline(
        test: &Problem,
        settings: &Settings,
        program: &[Rule],
        cancel: &Cancel,
    ) -> ([Confusion; 2], Option<Stop>) {
        let (scores, stop) = Score::on(test, settings, [program, &[]], cancel);
        let counted = |score: Score| {
            Confusion::counted(
                test,
                score.true_positives(),
                score.false_positives(),
                score.is_partial,
            )
        };
        (scores.map(counted), stop)
    }

    /// The matrix of a program that proves these numbers of the examples of `test`.
    pub(super) fn counted(
        test: &Problem,
        true_positives: usize,
        false_positives: usize,
        is_partial: bool,
    ) -> Confusion {
        let false_negatives = test.examples.positives.len() - true_positives;
        let true_negatives = test.examples.negatives.len() - false_positives;
        Confusion { true_positives, false_negatives, false_positives, true_negatives, is_partial }
    }

    pub(super) fn accuracy(&self) -> Option<f64> {
        let right = self.true_positives + self.true_negatives;
        ratio(right, right + self.false_positives + self.false_negatives)
    }

    pub(super) fn precision(&self) -> Option<f64> {
        ratio(self.true_positives, self.true_positives + self.false_positives)
    }

    pub(super) fn recall(&self) -> Option<f64> {
        ratio(self.true_positives, self.true_positives + self.false_negatives)
    }

    pub(super) fn f1(&self) -> Option<f64> {
        ratio(
            2 * self.true_positives,
            2 * self.true_positives + self.false_positives + self.false_negatives,
        )
    }
}

/// The mean of some measurements, and its standard error.
#[derive(Clone, Copy, PartialEq, Debug, Serialize)]
pub(crate) struct Estimate {
    pub(crate) mean: f64,
    /// None if there is only one measurement.
    pub(crate) standard_error: Option<f64>,
}

impl Estimate {
    /// The estimate from `values`. None if there are none.
    pub(super) fn of(values: impl Iterator<Item = f64>) -> Option<Estimate> {
        let values: Vec<f64> = values.collect();
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let variance =
            values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
        (!values.is_empty()).then(|| Estimate {
            mean,
            standard_error: (values.len() > 1).then(|| (variance / count).sqrt()),
        })
    }

    /// The ends of its error bar.
    pub(crate) fn range(&self) -> [f64; 2] {
        [-1.0, 1.0].map(|side| self.mean + side * self.standard_error.unwrap_or(0.0))
    }

    /// An estimate as text, such as `0.950 ± 0.012`, or `-` if there is none.
    pub(super) fn text(estimate: Option<Estimate>, decimals: usize) -> String {
        match estimate {
            None => "-".into(),
            Some(Estimate { mean, standard_error: None }) => format!("{mean:.decimals$}"),
            Some(Estimate { mean, standard_error: Some(error) }) => {
                format!("{mean:.decimals$} ± {error:.decimals$}")
            }
        }
    }
}
