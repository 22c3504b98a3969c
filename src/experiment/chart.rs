//! Trials averaged over their runs, ready to draw or to print.

use super::measures::Estimate;
use super::protocol::Leg;
use super::{Kind, Trial};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Quantity {
    Accuracy,
    Time,
}

pub(crate) struct Series {
    pub(crate) label: String,
    /// Its place among the legs, or none for the baseline.
    pub(crate) leg: Option<usize>,
    /// It is there for reference: the baseline, or TOIL's time and the learner's together.
    pub(crate) is_dashed: bool,
    /// One for each of the chart's steps.
    pub(crate) points: Vec<Option<Estimate>>,
}

pub(crate) struct Chart {
    pub(crate) across: &'static str,
    pub(crate) up: &'static str,
    /// From left to right.
    pub(crate) steps: Vec<usize>,
    /// The axis runs from zero to this.
    pub(crate) top: f64,
    pub(crate) series: Vec<Series>,
}

fn steps(kind: Kind, trials: &[Trial]) -> Vec<usize> {
    let steps: std::collections::BTreeSet<usize> =
        trials.iter().map(|trial| trial.key.step).collect();
    if kind == Kind::Curve {
        steps.into_iter().collect()
    } else {
        steps.into_iter().rev().collect()
    }
}

fn estimate(
    trials: &[Trial],
    step: usize,
    leg: Option<Leg>,
    value: fn(&Trial) -> f64,
) -> Option<Estimate> {
    Estimate::of(
        trials
            .iter()
            .filter(|trial| trial.key.step == step && leg.is_none_or(|leg| leg == trial.key.leg))
            .map(value),
    )
}

impl Chart {
    pub(crate) fn new(kind: Kind, quantity: Quantity, trials: &[Trial]) -> Chart {
        let steps = steps(kind, trials);
        let line =
            |label: String, leg: Option<usize>, is_dashed: bool, value: fn(&Trial) -> f64| {
                let points = steps
                    .iter()
                    .map(|&step| estimate(trials, step, leg.map(|leg| kind.legs()[leg]), value))
                    .collect();
                Series { label, leg, is_dashed, points }
            };
        let mut series = Vec::new();
        for (place, &leg) in kind.legs().iter().enumerate() {
            let label = ["no replacement", "TOIL-2", "TOIL-3", "learner"][leg as usize];
            series.push(line(
                label.into(),
                Some(place),
                false,
                if quantity == Quantity::Time {
                    |trial| trial.seconds * 1e3
                } else {
                    |trial| trial.accuracy
                },
            ));
            if quantity == Quantity::Time && leg != Leg::None {
                series.push(line(format!("{label} + TOIL's time"), Some(place), true, |trial| {
                    (trial.seconds + trial.toil_seconds) * 1e3
                }));
            }
        }
        series.extend(
            (quantity == Quantity::Accuracy)
                .then(|| line("empty hypothesis".into(), None, true, |trial| trial.baseline)),
        );
        let highest = series
            .iter()
            .flat_map(|series| series.points.iter().flatten())
            .map(|point| point.range()[1])
            .fold(0.01, f64::max);
        let unit = 10f64.powf(highest.log10().floor());
        let rounded = [1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 7.5]
            .into_iter()
            .map(|factor| factor * unit)
            .find(|&top| top >= highest)
            .unwrap_or(10.0 * unit);
        let (up, top) = if quantity == Quantity::Time {
            ("Milliseconds of learning", rounded)
        } else {
            ("Accuracy", 1.0)
        };
        Chart {
            across: if kind == Kind::Curve {
                "Training examples"
            } else {
                "Canonical metarules remaining"
            },
            up,
            steps,
            top,
            series,
        }
    }

    /// A value on the upright axis, with no needless zeros.
    pub(crate) fn tick(value: f64) -> String {
        format!("{value:.3}").trim_end_matches('0').trim_end_matches('.').to_owned()
    }
}

/// A table of each step of a curve, or of the first and last of a replacement.
pub(crate) fn summary(kind: Kind, trials: &[Trial]) -> String {
    let (steps, first) =
        (steps(kind, trials), if kind == Kind::Curve { "examples" } else { "remaining" });
    let mut text = format!(
        "{first:>9} {:6}{:>14}{:>17}{:>17}{:>10}{:>8}\n",
        "leg", "accuracy", "learner ms", "TOIL ms", "metarules", "clauses"
    );
    for &step in steps
        .iter()
        .filter(|&step| kind == Kind::Curve || [steps.first(), steps.last()].contains(&Some(step)))
    {
        for &leg in kind.legs() {
            let of = |value| estimate(trials, step, Some(leg), value);
            let mean = |value| {
                Estimate::text(
                    of(value).map(|estimate| Estimate { standard_error: None, ..estimate }),
                    1,
                )
            };
            let (accuracy, learner, toil) = (
                Estimate::text(of(|trial| trial.accuracy), 3),
                Estimate::text(of(|trial| trial.seconds * 1e3), 1),
                Estimate::text(of(|trial| trial.toil_seconds * 1e3), 1),
            );
            text += &format!(
                "{step:>9} {:6}{accuracy:>14}{learner:>17}{toil:>17}{:>10}{:>8}\n",
                leg.name(),
                mean(|trial| trial.metarules as f64),
                mean(|trial| trial.clauses as f64)
            );
        }
    }
    match trials.iter().filter(|trial| trial.timed_out).count() {
        0 => text,
        count => format!(
            "{text}Attempts that met a limit: {count}. One stopped in learning scores as the empty hypothesis.\n"
        ),
    }
}
