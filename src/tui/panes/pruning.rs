//! The edits that prune metarules, and the price of a drop before it is made.

use std::sync::Arc;

use crate::engine::Cancel;
use crate::learn::{self, Extent, Unobserved};
use crate::logic::{Rule, counted};
use crate::problem::{File, Problem};
use crate::syntax::read_metarules;
use crate::tui::context::Context;
use crate::tui::jobs::message::{Preview, Report};
use crate::tui::jobs::parsed::Parsed;
use crate::tui::jobs::results::Results;
use crate::tui::widgets::job_handle::JobHandle;

/// What dropping some metarules would cost, which a background job learns.
pub(crate) struct DropPrice {
    /// The indexes of those metarules in the results.
    pub(crate) chosen: Vec<usize>,
    pub(crate) task: JobHandle,
    /// The cost in words, once the job has ended.
    pub(crate) text: Option<String>,
}

impl DropPrice {
    pub(crate) fn start(
        context: &mut Context,
        results: Arc<Results>,
        chosen: Vec<usize>,
    ) -> DropPrice {
        let text = context.files.text(File::Metarules);
        let edited =
            with_drop_toggled(&results.parsed.problem, &text, &rules_at(&results, &chosen));
        let task =
            context.shell.reporter().start(move |_, cancel| preview(&results, edited, cancel));
        DropPrice { chosen, task, text: None }
    }
}

/// Learns with `metarules` for the text of `metarules.txt`, and says how that differs from
/// `results`.
fn preview(results: &Results, metarules: String, cancel: &Cancel) -> Report {
    let Ok(problem) = results.parsed.problem.with_metarules(&metarules) else {
        return Report::Previewed(String::new(), None);
    };
    let unknown = Report::Previewed("not known, since a run was stopped".into(), None);
    if results.learned.stop.is_some() {
        return unknown;
    }
    let learned = learn::rerun(
        &problem,
        &results.parsed.settings,
        Extent::Program,
        cancel,
        &Unobserved,
        Some(&results.learned),
    );
    if learned.stop.is_some() {
        return unknown;
    }
    let (before, after) = (results.true_positives, learned.score.true_positives());
    let change = format!(
        "{} {}",
        counted(after.abs_diff(before), "positive"),
        if after > before { "gained" } else { "lost" }
    );
    let text = format!(
        "{change}, {} → {}",
        results.clauses.len(),
        counted(learned.program.len(), "clause")
    );
    Report::Previewed(text, Some(Box::new(Preview { metarules, learned })))
}

pub(crate) fn rules_at<'a>(results: &'a Results, indexes: &[usize]) -> Vec<&'a Rule> {
    indexes.iter().map(|&index| &results.learned.metarules[index].rule).collect()
}

/// `text` with `rules` dropped, or restored if they are all dropped already.
pub(crate) fn with_drop_toggled(problem: &Problem, text: &str, rules: &[&Rule]) -> String {
    let dropped = problem.with_dropped(text, rules, true);
    if dropped == text { problem.with_dropped(text, rules, false) } else { dropped }
}

/// `text` with `rules` pinned, or unpinned if they are all pinned already.
pub(crate) fn with_pin_toggled(problem: &Problem, text: &str, rules: &[&Rule]) -> String {
    let pinned = problem.with_pinned(text, rules);
    if pinned == text { problem.with_unpinned(text, rules) } else { pinned }
}

/// Pins a metarule, given as text.
pub(crate) fn give_metarule(context: &mut Context, metarule: &str) {
    let Context { shell, files, learner } = context;
    let Some(Parsed { problem, .. }) = learner.parsed.as_deref() else { return };
    let entries = read_metarules(problem.terms(), problem.operators(), metarule).entries;
    if let Some(rule) = entries.first().and_then(|entry| entry.sort()) {
        shell.dialogs.clear();
        files.set_metarules(
            shell,
            "the pin",
            &problem.with_pinned(&files.text(File::Metarules), &[rule]),
        );
    }
}
