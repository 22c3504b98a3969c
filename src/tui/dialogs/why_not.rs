//! Why not: causes, remedies, and atoms beyond the examples.

use crate::inspect::{self, Explanation, Generalisation, Remedy};
use crate::problem::File;
use crate::tui::context::Context;
use crate::tui::dialogs::generalisation::unlabelled_entry;
use crate::tui::dialogs::settings::set_setting;
use crate::tui::intent::{Filter, Intent};
use crate::tui::jobs::parsed::Parsed;
use crate::tui::jobs::results::Results;
use crate::tui::keys::actions::Action;
use crate::tui::text::row::Row;
use crate::tui::text::theme::Role;
use crate::tui::widgets::list::Entry;

/// Explains why a positive `example` is unproved, or without one, the run as a whole.
pub(crate) fn show_why_not(context: &mut Context, example: Option<String>) {
    let Some(results) = context.require_results() else { return };
    let atom = example.as_ref().and_then(|text| results.atom(text));
    let about = if atom.is_none() { results.clauses.clone() } else { Vec::new() };
    let dialog = context.shell.inquire("Why not?", move |cancel, _| {
        let Parsed { problem, settings, .. } = &*results.parsed;
        let learned = &results.learned;
        let mut entries =
            entries(&results, inspect::explain(problem, settings, learned, atom, cancel));
        if atom.is_none() && !learned.program.is_empty() {
            let found =
                inspect::generalisation(problem, settings, learned, &learned.program, cancel);
            entries.extend(
                found.map(|found| unlabelled_entries(&results.parsed, &found)).unwrap_or_default(),
            );
        }
        entries
    });
    dialog.about = about;
    if example.is_some() {
        dialog.add_button("Trace it", Intent::Trace(Filter { example, ..Filter::default() }));
    }
}

/// Edits the metarules and the settings as a remedy says, in one step that can be undone.
pub(crate) fn apply_remedy(context: &mut Context, remedy: &Remedy) {
    let Context { shell, files, learner } = context;
    shell.dialogs.clear();
    files.refresh(shell);
    // The remedy's text was made from the results' own, and would undo any edit since.
    let tried_on = learner
        .results
        .as_ref()
        .map(|results| results.parsed.problem.sources.text(File::Metarules));
    if remedy.metarules.is_some() && tried_on != Some(&files.text(File::Metarules)) {
        return shell.complain("metarules.txt has changed since that was tried");
    }
    shell.say(format!("{}. {} takes it back.", remedy.what, shell.key(Action::Undo)));
    files.choose("the remedy", |files| {
        if let Some(text) = &remedy.metarules {
            files.document(File::Metarules).editor.set_text(text);
        }
        for (key, value) in &remedy.settings {
            set_setting(shell, files, key, value);
        }
    });
}

fn entries(results: &Results, explanation: Explanation) -> Vec<Entry> {
    let (examples, mut entries) = (&results.parsed.problem.examples, Vec::<Entry>::new());
    for unproved in &explanation.unproved {
        entries.push(Row::new(Role::Warning, "? ").code(&unproved.atom).into());
        for cause in &unproved.causes {
            entries.push(Row::plain(format!("  {}", cause.text)).into());
            entries
                .extend(cause.details.iter().map(|detail| Row::plain("    ").code(detail).into()));
        }
    }
    if let Some(stop) = explanation.stop {
        entries.push(Row::new(Role::Warning, format!("Partial result: {stop}.")).into());
        return entries;
    }
    let heading = match (explanation.unproved.is_empty(), explanation.remedies.is_empty()) {
        (true, _) => "The program proves every positive.",
        (false, true) => "No remedy worked within a small budget.",
        (false, false) => "These remedies worked. Its number applies one:",
    };
    entries.push(Row::new(Role::Title, heading).into());
    for (remedy, number) in explanation.remedies.into_iter().zip(1..) {
        let settings: String =
            remedy.settings.iter().map(|(key, value)| format!(" {key}={value}")).collect();
        let row = Row::new(Role::Key, format!("{number} "))
            .with(Role::Text, &remedy.what)
            .with(Role::Muted, settings);
        entries.push(Entry::new(
            row.with(Role::Good, format!("  {}", remedy.outcome(examples.positives.len()))),
            Row::default(),
            Intent::Remedy(remedy),
        ));
    }
    entries
}

/// The atoms that the whole program proves though no example says so.
fn unlabelled_entries(
    Parsed { problem, settings, .. }: &Parsed,
    found: &Generalisation,
) -> Vec<Entry> {
    let mut entries = Vec::new();
    if problem.examples.are_one_sided(settings) {
        entries.push(
            Row::plain("There are no negatives, so nothing holds it back from over-generalising.")
                .into(),
        );
    }
    let heading = match found.unlabelled.is_empty() {
        true => "It proves none of the unlabelled atoms that were tried.",
        false => "It also proves these unlabelled atoms: p labels one positive, n negative",
    };
    entries.push(Row::new(Role::Title, heading).into());
    entries.extend(found.unlabelled.iter().map(|&atom| unlabelled_entry(problem.write(atom), "")));
    entries
}
