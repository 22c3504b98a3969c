//! The Evaluation view: scores on unseen examples, and the experiments' charts, which fill in as they run.

use std::time::{Duration, Instant};

use super::{App, Intent};
use crate::engine::Cancel;
use crate::experiment::{Chart, Evaluation, Experiment, Kind, Method, Quantity, Trial};
use crate::problem::Error;
use crate::tui::actions::Action;
use crate::tui::list::Entry;
use crate::tui::plot::plotted;
use crate::tui::row::Row;
use crate::tui::theme::Role;
use crate::tui::worker::Subject;

const SPLITS: usize = 10;
const RUNS: usize = 10;
const REDRAW: Duration = Duration::from_millis(80);

fn status(done: usize, planned: usize, cancel: &Cancel) -> Row {
    match cancel.check() {
        _ if done == planned => Row::new(Role::Good, format!("✓ All {planned} attempts are done.")),
        Ok(()) => Row::new(Role::Warning, format!("{done} of {planned} attempts. Esc stops.")),
        Err(_) => Row::new(Role::Warning, format!("Stopped after {done} of {planned} attempts.")),
    }
}

fn scores(subject: &Subject, cancel: &Cancel, show: &dyn Fn(Vec<Entry>)) -> Result<Vec<Entry>, Error> {
    let entries = |evaluation: &Evaluation| {
        let ((done, planned), lines) = (evaluation.progress(), evaluation.lines().into_iter().enumerate());
        let rows = lines.map(|(number, line)| Row::new(if number < 2 { Role::Title } else { Role::Text }, line));
        rows.chain([status(done, planned, cancel)]).map(Entry::from).collect()
    };
    let evaluation =
        Evaluation::of_learning(&subject.problem, &subject.settings, Method::Splits(SPLITS, 0.5), cancel, |so_far| {
            show(entries(so_far))
        })?;
    Ok(entries(&evaluation))
}

fn charts(
    kind: Kind,
    height: usize,
    subject: &Subject,
    cancel: &Cancel,
    show: &dyn Fn(Vec<Entry>),
) -> Result<Vec<Entry>, Error> {
    let experiment = Experiment::new(kind, &subject.problem, &subject.settings, 1..=RUNS)?;
    let entries = |trials: &[Trial]| {
        let charts =
            [Quantity::Accuracy, Quantity::Time].map(|quantity| plotted(&Chart::new(kind, quantity, trials), height));
        [status(trials.len(), experiment.len(), cancel)].into_iter().chain(charts.concat()).map(Entry::from).collect()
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

impl App {
    /// Shows the scores, or with a `kind`, that experiment.
    pub(super) fn evaluate(&mut self, kind: Option<Kind>) {
        let Some(subject) = self.bench.current_subject() else {
            return self.say(match self.bench.errors() {
                0 => "The problem has not been read since its last edit, so it cannot be evaluated yet.",
                _ => "Nothing can be evaluated while the problem has an error.",
            });
        };
        let views = [
            (None, "Evaluation", Action::Evaluate),
            (Some(Kind::Replacement), "Replacement experiment", Action::Replacement),
            (Some(Kind::Curve), "Learning curve", Action::Curve),
        ];
        // Two charts share the panes' room with nine lines of frame, labels and buttons.
        let height = (usize::from(self.layout.area.height).saturating_sub(9) / 2).clamp(5, 11);
        self.inquire_live(views.iter().find(|view| view.0 == kind).map_or("", |view| view.1), move |cancel, show| {
            let found = kind
                .map_or_else(|| scores(&subject, cancel, show), |kind| charts(kind, height, &subject, cancel, show));
            found.unwrap_or_else(|error| vec![Row::new(Role::Bad, format!("✗ {}", error.summary())).into()])
        });
        if let Some(dialog) = self.dialogs.last_mut() {
            views
                .into_iter()
                .filter(|view| view.0 != kind)
                .for_each(|(_, label, action)| dialog.add_button(label, Intent::Act(action)));
        }
    }
}
