//! Earlier runs: comparing two, and returning to one.

use std::collections::VecDeque;

use super::{App, Intent};
use crate::learn::counted;
use crate::problem::{File, Sources};
use crate::tui::actions::Action;
use crate::tui::dialog::{Dialog, Purpose};
use crate::tui::difference::difference;
use crate::tui::list::Entry;
use crate::tui::results::Results;
use crate::tui::row::Row;
use crate::tui::theme::Role;

/// The oldest runs are forgotten beyond this many, or beyond this many bytes of text.
const MOST_RUNS: usize = 50;
const MOST_BYTES: usize = 64 << 20;

/// What a run was given and what it gave, as text, so that it keeps no problem alive.
struct Run {
    number: usize,
    sources: Sources,
    summary: String,
    metarules: String,
    program: String,
}

#[derive(Default)]
pub(super) struct History {
    /// The latest first.
    runs: VecDeque<Run>,
}

impl History {
    /// A run with the same outcome as the last replaces it, so that typing does not crowd the others out.
    pub(super) fn add(&mut self, results: &Results) {
        let (problem, lines) = (&results.subject.problem, |texts: &mut dyn Iterator<Item = &String>| {
            texts.map(|text| format!("{text}\n")).collect::<String>()
        });
        let in_use: Vec<&String> = results
            .metarules
            .iter()
            .zip(&results.learned.metarules)
            .filter(|(_, used)| used.is_in_use())
            .map(|(text, _)| text)
            .collect();
        let (positives, negatives) = (problem.examples.positives.len(), problem.examples.negatives.len());
        let sizes = format!("{}, {}", counted(results.clauses.len(), "clause"), counted(in_use.len(), "metarule"));
        let summary = format!(
            "{}/{positives} positives, {}/{negatives} negatives, {sizes}",
            results.true_positives, results.false_positives
        );
        let (metarules, program) = (lines(&mut in_use.into_iter()), lines(&mut results.clauses.iter()));
        let same = self
            .runs
            .pop_front_if(|last| (&last.summary, &last.metarules, &last.program) == (&summary, &metarules, &program));
        let number = same.map_or_else(|| self.runs.front().map_or(1, |last| last.number + 1), |same| same.number);
        self.runs.push_front(Run { number, sources: problem.sources.clone(), summary, metarules, program });
        let mut bytes = 0;
        let fits = |run: &&Run| {
            bytes += run.sources.texts.iter().map(|text| text.len()).sum::<usize>() + run.program.len();
            bytes <= MOST_BYTES
        };
        self.runs.truncate(self.runs.iter().take(MOST_RUNS).take_while(fits).count().max(2));
    }

    fn get(&self, number: usize) -> Option<&Run> {
        self.runs.iter().find(|run| run.number == number)
    }
}

impl App {
    /// Lists the runs, to choose one; or, given a `first`, the one to compare it with.
    pub(super) fn show_history(&mut self, first: Option<usize>) {
        let others = self.bench.history.runs.iter().filter(|run| Some(run.number) != first);
        let entry = |run: &Run| {
            let intent = first.map_or(Intent::Run(run.number), |first| Intent::Compare(first, Some(run.number)));
            Entry::new(
                Row::new(Role::Title, format!("Run {}  ", run.number)).with(Role::Text, &run.summary),
                Row::default(),
                intent,
            )
        };
        let title = first.map_or("History".into(), |first| format!("Compare run {first} with"));
        self.dialogs.push(Dialog::new(Purpose::Pick, title, others.map(entry).collect()));
    }

    pub(super) fn show_run(&mut self, number: usize) {
        let Some(run) = self.bench.history.get(number) else { return };
        let rows = [Row::plain(&run.summary)]
            .into_iter()
            .chain(run.program.lines().take(500).map(|clause| Row::default().code(clause)))
            .collect();
        let buttons =
            [("Compare with another", Intent::Compare(number, None)), ("Return to it", Intent::Return(number))];
        self.dialogs.push(Dialog::choice(format!("Run {number}"), rows, buttons));
    }

    pub(super) fn compare_runs(&mut self, first: usize, second: usize) {
        let (Some(old), Some(new)) =
            (self.bench.history.get(first.min(second)), self.bench.history.get(first.max(second)))
        else {
            return;
        };
        let mut rows = vec![
            Row::new(Role::Bad, format!("- run {}: {}", old.number, old.summary)),
            Row::new(Role::Good, format!("+ run {}: {}", new.number, new.summary)),
        ];
        let files = File::ALL.map(|file| (file.name(), old.sources.text(file), new.sources.text(file)));
        for (title, old, new) in
            [("Program", &*old.program, &*new.program), ("Metarules", &old.metarules, &new.metarules)]
                .into_iter()
                .chain(files)
                .filter(|part| part.1 != part.2)
        {
            rows.extend([Row::default(), Row::new(Role::Title, title)].into_iter().chain(difference(old, new)));
        }
        self.dialogs.push(Dialog::reading("Two runs compared", rows));
    }

    /// Gives each file the text it had then, as an edit that can be undone.
    pub(super) fn return_to(&mut self, number: usize) {
        let Some(sources) = self.bench.history.get(number).map(|run| run.sources.clone()) else { return };
        let has_other_settings = !self.bench.document(File::Settings).editor.holds(sources.text(File::Settings));
        File::ALL.into_iter().for_each(|file| self.bench.document(file).editor.set_text(sources.text(file)));
        let place = if has_other_settings { "an editor or the settings" } else { "an editor" };
        self.say(format!(
            "As in run {number}, and not saved. {} in {place} takes that back.",
            self.keymap.name(Action::Undo)
        ));
    }
}
