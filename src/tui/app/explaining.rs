//! Why not: causes, remedies, and atoms beyond the examples.

use super::inspect::read;
use super::{App, Intent};
use crate::learn::{self, Explanation, Remedy};
use crate::problem::{File, appended};
use crate::tui::filter::Filter;
use crate::tui::list::{Entry, Move};
use crate::tui::results::Results;
use crate::tui::row::Row;
use crate::tui::theme::Role;

impl App {
    /// Explains one unproved positive, or with none, the run as a whole.
    pub(super) fn explain(&mut self, atom: Option<String>) {
        let Some(results) = self.bench.results.clone() else { return self.say("Nothing has been learned yet.") };
        let example = atom.clone();
        self.inquire("Why not?", move |cancel| {
            let (subject, atom) = (&results.subject, atom.and_then(|text| read(&results, &text)));
            let explanation = learn::explain(&subject.problem, &subject.settings, &results.learned, atom, cancel);
            entries(&results, explanation, atom.is_none())
        });
        if let (Some(dialog), Some(_)) = (self.dialogs.last_mut(), &example) {
            dialog.add_button("Trace it", Intent::Trace(Filter { example, ..Filter::default() }));
        }
    }

    pub(super) fn apply(&mut self, remedy: &Remedy) {
        self.dialogs.clear();
        // The remedy's text was made from the results' own, and would undo any edit since.
        let text = self.bench.document(File::Metarules).text();
        match &remedy.metarules {
            Some(_)
                if self
                    .bench
                    .results
                    .as_ref()
                    .is_none_or(|results| *results.subject.problem.sources.text(File::Metarules) != *text) =>
            {
                return self.complain("metarules.txt has changed since that was tried");
            }
            Some(edited) => self.set_metarules(edited),
            None => self.say(format!("{}: changed toil.toml.", remedy.what)),
        }
        remedy.settings.iter().for_each(|(key, value)| self.set_setting(key, value));
    }

    pub(super) fn label(&mut self, atom: &str, positive: bool) {
        let (document, line) =
            (self.bench.document(File::Examples), format!("{}({atom}).", if positive { "pos" } else { "neg" }));
        document.editor.set_text(&appended(&document.text(), &line));
        if let Some(dialog) = self.dialogs.last_mut() {
            let labelled = |entry: &Entry| {
                if entry.intent == Some(Intent::Unlabelled(atom.to_owned())) {
                    Row::plain("  ").code(&line).into()
                } else {
                    entry.clone()
                }
            };
            dialog.set_entries(dialog.entries.iter().map(labelled).collect());
            dialog.go(Move::By(1));
        }
    }
}

fn entries(results: &Results, explanation: Explanation, is_whole_run: bool) -> Vec<Entry> {
    let (examples, mut entries) = (&results.subject.problem.examples, Vec::<Entry>::new());
    for unproved in &explanation.unproved {
        entries.push(Row::new(Role::Warning, "? ").code(&unproved.atom).into());
        for cause in &unproved.causes {
            entries.push(Row::plain(format!("  {}", cause.text)).into());
            entries.extend(cause.details.iter().map(|detail| Row::plain("    ").code(detail).into()));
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
        let settings: String = remedy.settings.iter().map(|(key, value)| format!(" {key}={value}")).collect();
        let row = Row::new(Role::Key, format!("{number} ")).with(Role::Text, &remedy.what).with(Role::Muted, settings);
        entries.push(Entry::new(
            row.with(Role::Good, format!("  {}", remedy.outcome(examples.positives.len()))),
            Row::default(),
            Intent::Remedy(remedy),
        ));
    }
    if is_whole_run && examples.are_one_sided(&results.subject.settings) {
        entries.push(Row::plain("There are no negatives, so nothing holds it back from over-generalising.").into());
        let beyond = if explanation.beyond.is_empty() {
            "It proves none of the other atoms that were tried."
        } else {
            "It also proves these. n makes one a negative, and p a positive:"
        };
        entries.push(Row::new(Role::Title, beyond).into());
        entries.extend(
            explanation
                .beyond
                .into_iter()
                .map(|atom| Entry::new(Row::plain("  ").code(&atom), Row::default(), Intent::Unlabelled(atom))),
        );
    }
    entries
}
