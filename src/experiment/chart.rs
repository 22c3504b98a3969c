//! Trials averaged over their runs, ready to draw or to print.

use super::measures::Estimate;
use super::protocol::Leg;
use super::{Kind, Trial};

/// What a chart plots.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Quantity {
    Accuracy,
    Time,
}

/// One line of a chart.
pub(crate) struct Series {
    pub(crate) label: String,
    /// The index of its leg among the experiment's. None for the baseline.
    pub(crate) leg: Option<usize>,
    /// Whether it is only for reference: the baseline, or TOIL's time and the learner's together.
    pub(crate) is_dashed: bool,
    /// A point for each of the chart's steps, or None where no trial has ended.
    pub(crate) points: Vec<Option<Estimate>>,
}

/// A line chart of one quantity over the steps of an experiment.
pub(crate) struct Chart {
    /// The title of the x axis.
    pub(crate) across: &'static str,
    /// The title of the y axis.
    pub(crate) up: &'static str,
    /// The values on the x axis, from left to right.
    pub(crate) steps: Vec<usize>,
    /// The top of the y axis, which starts at zero.
    pub(crate) top: f64,
    pub(crate) series: Vec<Series>,
}

/// The distinct steps of the trials: rising for a curve, and falling for a replacement.
fn steps(kind: Kind, trials: &[Trial]) -> Vec<usize> {
    let steps: std::collections::BTreeSet<usize> =
        trials.iter().map(|trial| trial.key.step).collect();
    if kind == Kind::Curve {
        steps.into_iter().collect()
    } else {
        steps.into_iter().rev().collect()
    }
}

/// The mean of `value` over the trials of one step, and of one leg if that is given.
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
            let label = match leg {
                Leg::None => "no replacement",
                Leg::Toil2 => "TOIL-2",
                Leg::Toil3 => "TOIL-3",
                Leg::Own => "learner",
            };
            let value: fn(&Trial) -> f64 = match quantity {
                Quantity::Time => |trial| trial.seconds * 1e3,
                Quantity::Accuracy => |trial| trial.accuracy,
            };
            series.push(line(label.into(), Some(place), false, value));
            if quantity == Quantity::Time && leg != Leg::None {
                series.push(line(format!("{label} + TOIL's time"), Some(place), true, |trial| {
                    (trial.seconds + trial.toil_seconds) * 1e3
                }));
            }
        }
        if quantity == Quantity::Accuracy {
            series.push(line("empty hypothesis".into(), None, true, |trial| trial.baseline));
        }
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

    /// The label for a value on the y axis, with no needless zeros.
    pub(crate) fn tick(value: f64) -> String {
        format!("{value:.3}").trim_end_matches('0').trim_end_matches('.').to_owned()
    }
}

/// A table of each step of a curve, or of the first and last of a replacement.
pub(crate) fn summary(kind: Kind, trials: &[Trial]) -> String {
    let steps = steps(kind, trials);
    let first = if kind == Kind::Curve { "examples" } else { "remaining" };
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
            let accuracy = Estimate::text(of(|trial| trial.accuracy), 3);
            let learner = Estimate::text(of(|trial| trial.seconds * 1e3), 1);
            let toil = Estimate::text(of(|trial| trial.toil_seconds * 1e3), 1);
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
            "{text}Attempts that met a limit: {count}. \
             One stopped in learning scores as the empty hypothesis.\n"
        ),
    }
}
