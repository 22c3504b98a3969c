//! The Evaluation view: scores on unseen examples, and the experiments' charts, which fill in as
//! they run.

use std::time::{Duration, Instant};

use crate::engine::Cancel;
use crate::experiment::{Chart, Evaluation, Experiment, Kind, Method, Quantity, Trial};
use crate::problem::Error;
use crate::tui::context::Context;
use crate::tui::intent::Intent;
use crate::tui::jobs::parsed::Parsed;
use crate::tui::keys::actions::Action;
use crate::tui::text::row::Row;
use crate::tui::text::theme::Role;
use crate::tui::widgets::list::Entry;
use crate::tui::widgets::plot::plotted;

/// How many random splits of the examples are scored.
const SPLITS: usize = 10;
/// How many times an experiment is repeated.
const RUNS: usize = 10;
/// The least time between two updates of a chart.
const REDRAW: Duration = Duration::from_millis(80);

fn status(done: usize, planned: usize, cancel: &Cancel) -> Row {
    match cancel.check() {
        _ if done == planned => Row::new(Role::Good, format!("✓ All {planned} attempts are done.")),
        Ok(()) => Row::plain(format!("{done} of {planned} attempts. Esc stops.")),
        Err(_) => Row::new(Role::Warning, format!("Stopped after {done} of {planned} attempts.")),
    }
}

/// Scores the learner on random halves of the examples, and calls `show` as the scores come in.
fn scores(
    parsed: &Parsed,
    cancel: &Cancel,
    show: &dyn Fn(Vec<Entry>),
) -> Result<Vec<Entry>, Error> {
    let entries = |evaluation: &Evaluation| {
        let ((done, planned), lines) =
            (evaluation.progress(), evaluation.lines().into_iter().enumerate());
        let rows = lines.map(|(number, line)| {
            Row::new(if number < 2 { Role::Title } else { Role::Text }, line)
        });
        rows.chain([status(done, planned, cancel)]).map(Entry::from).collect()
    };
    let evaluation = Evaluation::of_learning(
        &parsed.problem,
        &parsed.settings,
        Method::Splits(SPLITS, 0.5),
        cancel,
        |so_far| show(entries(so_far)),
    )?;
    Ok(entries(&evaluation))
}

/// Runs an experiment, and calls `show` with its charts of accuracy and time as they fill in.
fn charts(
    kind: Kind,
    height: usize,
    parsed: &Parsed,
    cancel: &Cancel,
    show: &dyn Fn(Vec<Entry>),
) -> Result<Vec<Entry>, Error> {
    let experiment = Experiment::new(kind, &parsed.problem, &parsed.settings, 1..=RUNS)?;
    let entries = |trials: &[Trial]| {
        let charts = [Quantity::Accuracy, Quantity::Time]
            .map(|quantity| plotted(&Chart::new(kind, quantity, trials), height));
        [status(trials.len(), experiment.len(), cancel)]
            .into_iter()
            .chain(charts.concat())
            .map(Entry::from)
            .collect()
    };
    let (mut trials, mut drawn) = (Vec::new(), Instant::now());
    show(entries(&trials));
    experiment.run(cancel, |trial| {
        trials.push(trial);
        if drawn.elapsed() > REDRAW {
            show(entries(&trials));
            drawn = Instant::now();
        }
    })?;
    Ok(entries(&trials))
}

/// Shows the scores, or with a `kind`, that experiment. The panes have `room` lines.
pub(crate) fn show_evaluation(context: &mut Context, kind: Option<Kind>, room: u16) {
    let Some(parsed) = context.learner.current() else {
        return context.shell.say(match context.errors() {
            0 => {
                "The problem has not been read since its last edit, so it cannot be evaluated yet."
            }
            _ => "Nothing can be evaluated while the problem has an error.",
        });
    };
    let views = [
        (None, "Evaluation", Action::Evaluate),
        (Some(Kind::Replacement), "Replacement experiment", Action::Replacement),
        (Some(Kind::Curve), "Learning curve", Action::Curve),
    ];
    // Two charts share the room with nine lines of frame, labels and buttons.
    let height = (usize::from(room).saturating_sub(9) / 2).clamp(5, 11);
    let title = views.iter().find(|view| view.0 == kind).map_or("", |view| view.1);
    let dialog = context.shell.inquire(title, move |cancel, show| {
        let found = match kind {
            None => scores(&parsed, cancel, show),
            Some(kind) => charts(kind, height, &parsed, cancel, show),
        };
        found.unwrap_or_else(|error| {
            vec![Row::new(Role::Bad, format!("✗ {}", error.summary())).into()]
        })
    });
    dialog.is_live = true;
    for (_, label, action) in views.into_iter().filter(|view| view.0 != kind) {
        dialog.add_button(label, Intent::Act(action));
    }
}
