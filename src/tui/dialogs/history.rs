//! Earlier runs: comparing two, and returning to one.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use crate::logic::counted;
use crate::problem::{File, Sources};
use crate::tui::files::Files;
use crate::tui::intent::Intent;
use crate::tui::jobs::results::Results;
use crate::tui::keys::actions::Action;
use crate::tui::shell::Shell;
use crate::tui::text::difference::difference;
use crate::tui::text::row::Row;
use crate::tui::text::theme::Role;
use crate::tui::widgets::dialog::{Dialog, Purpose};
use crate::tui::widgets::list::Entry;

/// The oldest runs are forgotten beyond this many, or beyond this many bytes of text.
const MOST_RUNS: usize = 50;
const MOST_BYTES: usize = 64 << 20;
/// The characters of an edited line that the list shows.
const LONGEST_EDIT: usize = 60;
/// The most clauses that the dialog of a run lists.
const MOST_CLAUSES: usize = 500;

/// What a run was given and what it gave, as text, so that it keeps no problem alive.
struct PastRun {
    number: usize,
    sources: Sources,
    /// What had changed since the run before.
    edit: String,
    summary: String,
    metarules: String,
    program: String,
}

/// The runs of the open problem.
#[derive(Default)]
pub(crate) struct History {
    /// The latest first.
    runs: VecDeque<PastRun>,
}

impl History {
    /// Records a run. A run with the same outcome as the last replaces it, so that typing does not
    /// crowd the others out.
    pub(crate) fn add(&mut self, results: &Results) {
        let problem = &results.parsed.problem;
        let mut metarules = String::new();
        for (text, used) in results.metarules.iter().zip(&results.learned.metarules) {
            if used.is_in_use() {
                metarules += &format!("{text}\n");
            }
        }
        let program: String = results.clauses.iter().map(|clause| format!("{clause}\n")).collect();
        let summary = format!(
            "{}/{} positives, {}/{} negatives, {}, {}",
            results.true_positives,
            problem.examples.positives.len(),
            results.false_positives,
            problem.examples.negatives.len(),
            counted(results.clauses.len(), "clause"),
            counted(metarules.lines().count(), "metarule")
        );
        let sources = problem.sources.clone();
        let (number, edit) = match self.runs.front_mut() {
            Some(last)
                if (&last.summary, &last.metarules, &last.program)
                    == (&summary, &metarules, &program) =>
            {
                last.sources = sources;
                return;
            }
            Some(last) => (last.number + 1, edit_between(&last.sources, &sources)),
            None => (1, "the first run".into()),
        };
        self.runs.push_front(PastRun { number, sources, edit, summary, metarules, program });
        self.runs.truncate(MOST_RUNS);
        let size = |run: &PastRun| {
            run.sources.texts.iter().map(|text| text.len()).sum::<usize>() + run.program.len()
        };
        while self.runs.len() > 2 && self.runs.iter().map(size).sum::<usize>() > MOST_BYTES {
            self.runs.pop_back();
        }
    }

    fn get(&self, number: usize) -> Option<&PastRun> {
        self.runs.iter().find(|run| run.number == number)
    }

    /// Lists the runs, to choose one; or, given a `first`, the one to compare it with.
    pub(crate) fn show(&self, shell: &mut Shell, first: Option<usize>) {
        let others = self.runs.iter().filter(|run| Some(run.number) != first);
        let entry = |run: &PastRun| {
            let intent = first
                .map_or(Intent::Run(run.number), |first| Intent::Compare(first, Some(run.number)));
            Entry::new(
                Row::new(Role::Title, format!("Run {}  ", run.number))
                    .with(Role::Text, &run.summary)
                    .with(Role::Muted, format!("  {}", run.edit)),
                Row::default(),
                intent,
            )
        };
        let title = first.map_or("History".into(), |first| format!("Compare run {first} with"));
        shell.open(Dialog::new(Purpose::Pick, title, others.map(entry).collect()));
    }

    pub(crate) fn show_run(&self, shell: &mut Shell, number: usize) {
        let Some(run) = self.get(number) else { return };
        let rows = [Row::plain(&run.summary), Row::new(Role::Muted, &run.edit)]
            .into_iter()
            .chain(run.program.lines().take(MOST_CLAUSES).map(|clause| Row::default().code(clause)))
            .collect();
        let buttons = [
            ("Compare with another", Intent::Compare(number, None)),
            ("Return to it", Intent::Return(number)),
        ];
        shell.open(Dialog::choice(format!("Run {number}"), rows, buttons));
    }

    pub(crate) fn compare(&self, shell: &mut Shell, first: usize, second: usize) {
        let (Some(old), Some(new)) = (self.get(first.min(second)), self.get(first.max(second)))
        else {
            return;
        };
        let mut rows = vec![
            Row::new(Role::Bad, format!("- run {}: {}", old.number, old.summary)),
            Row::new(Role::Good, format!("+ run {}: {}", new.number, new.summary)),
        ];
        let files =
            File::ALL.map(|file| (file.name(), old.sources.text(file), new.sources.text(file)));
        let learned = [
            ("Program", &*old.program, &*new.program),
            ("Metarules", &old.metarules, &new.metarules),
        ];
        for (title, old, new) in learned.into_iter().chain(files) {
            if old != new {
                rows.extend([Row::default(), Row::new(Role::Title, title)]);
                rows.extend(difference(old, new));
            }
        }
        shell.open(Dialog::reading("Two runs compared", rows));
    }

    /// Gives each file the text it had then, as an edit that can be undone.
    pub(crate) fn return_to(&self, shell: &mut Shell, files: &mut Files, number: usize) {
        let Some(run) = self.get(number) else { return };
        files.choose(&format!("the return to run {number}"), |files| {
            for file in File::ALL {
                files.document(file).editor.set_text(run.sources.text(file));
            }
        });
        shell.say(format!(
            "As in run {number}, and not saved. {} takes that back.",
            shell.key(Action::Undo)
        ));
    }
}

/// A summary of how `new` differs from `old`. For each file it has the first line that was added,
/// or if none was, the first that was removed.
fn edit_between(old: &Sources, new: &Sources) -> String {
    let mut edits = Vec::new();
    for file in File::ALL.into_iter().filter(|&file| old.text(file) != new.text(file)) {
        let [before, after] =
            [old, new].map(|sources| sources.text(file).lines().collect::<FxHashSet<&str>>());
        let added: Vec<&str> =
            new.text(file).lines().filter(|line| !before.contains(line)).collect();
        let removed: Vec<&str> =
            old.text(file).lines().filter(|line| !after.contains(line)).collect();
        let (sign, lines) = if added.is_empty() { ('-', removed) } else { ('+', added) };
        let first: String =
            lines.first().unwrap_or(&"").trim().chars().take(LONGEST_EDIT).collect();
        let more =
            if lines.len() > 1 { format!(" and {} more", lines.len() - 1) } else { String::new() };
        edits.push(format!("{} {sign} {first}{more}", file.name()));
    }
    if old.targets != new.targets {
        edits.push(format!(
            "learning {}",
            if new.targets.is_empty() { "all targets".into() } else { new.targets.join(", ") }
        ));
    }
    if old.tables != new.tables || old.loaded != new.loaded {
        edits.push("another file changed".into());
    }
    if edits.is_empty() { "learned again".into() } else { edits.join("; ") }
}
