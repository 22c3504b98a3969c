//! Choices about metarules and clauses. Each is an ordinary edit to `metarules.txt`.

use super::{App, Intent};
use crate::learn::{self, Flag, Goal, Unobserved, counted};
use crate::logic::Rule;
use crate::problem::{File, Library, Problem};
use crate::syntax::read_metarules;
use crate::tui::actions::Action;
use crate::tui::dialog::{Dialog, Purpose};
use crate::tui::layout::Pane;
use crate::tui::list::Entry;
use crate::tui::row::Row;
use crate::tui::table::{Column, Prediction};
use crate::tui::theme::Role;
use crate::tui::worker::{Foreseen, Report};

#[derive(Clone, Copy)]
pub(super) enum Choice {
    Drop,
    Pin,
}

impl App {
    /// The text of `metarules.txt` after a choice about the chosen metarules, which undoes itself if it is made already.
    fn after(&self, choice: Choice) -> Option<String> {
        let (results, text) = (self.bench.results.as_ref()?, self.bench.documents[File::Metarules as usize].text());
        let (problem, chosen) = (&results.subject.problem, self.bench.table.chosen());
        let rules: Vec<&Rule> = chosen.iter().map(|&index| &results.learned.metarules[index].rule).collect();
        let made = match choice {
            Choice::Drop => problem.with_dropped(&text, &rules, true),
            Choice::Pin => problem.with_pinned(&text, &rules),
        };
        let undone = || match choice {
            Choice::Drop => problem.with_dropped(&text, &rules, false),
            Choice::Pin => problem.with_unpinned(&text, &rules),
        };
        (!rules.is_empty()).then(|| if made == *text { undone() } else { made })
    }

    pub(super) fn choose(&mut self, choice: Choice) {
        if let Some(text) = self.after(choice) {
            self.set_metarules(&text);
        }
    }

    pub(super) fn set_metarules(&mut self, text: &str) {
        let editor = &mut self.bench.document(File::Metarules).editor;
        if editor.holds(text) {
            return self.say("metarules.txt says so already, on a line that holds other metarules too.");
        }
        editor.set_text(text);
        self.say(format!(
            "Edited metarules.txt. {} takes it back, and {} saves.",
            self.keymap.name(Action::Undo),
            self.keymap.name(Action::Save)
        ));
    }

    /// Applies an edit that needs the problem's terms.
    fn edit_metarules(&mut self, edit: impl FnOnce(&Problem, &str) -> Option<String>) {
        let text = self.bench.document(File::Metarules).text();
        if let Some(edited) = self.bench.subject.as_ref().and_then(|subject| edit(&subject.problem, &text)) {
            self.dialogs.clear();
            self.set_metarules(&edited);
        }
    }

    pub(super) fn give(&mut self, metarule: &str) {
        self.edit_metarules(|problem, text| {
            Some(problem.with_pinned(
                text,
                &[read_metarules(problem.terms(), problem.operators(), metarule).entries.first()?.sort()?],
            ))
        });
    }

    pub(super) fn ban_selected(&mut self) {
        match self
            .bench
            .results
            .as_ref()
            .and_then(|results| results.clauses.get(self.bench.hypothesis_scroll.selected))
            .cloned()
        {
            Some(clause) => self.ban(&clause),
            None => self.say("Select a clause to ban it."),
        }
    }

    pub(super) fn ban(&mut self, clause: &str) {
        self.edit_metarules(|problem, text| {
            Some(problem.with_banned(
                text,
                &read_metarules(problem.terms(), problem.operators(), &format!("ban {clause}")).banned.first()?.0,
                true,
            ))
        });
    }

    /// While the pane has the focus, learns in the background what dropping the chosen metarules would give.
    pub(super) fn predict(&mut self) {
        let (bench, chosen) = (&self.bench, self.bench.table.chosen());
        let Some(results) = bench.results.clone().filter(|_| self.focus == Pane::Learned && !bench.is_stale()) else {
            return self.bench.table.prediction = None;
        };
        if bench.table.prediction.is_some() && bench.table.predicted == chosen {
            return;
        }
        let Some(edited) = self.after(Choice::Drop) else { return };
        let task = self.reporter().start(move |_, cancel| {
            let Ok(problem) = results.subject.problem.with_metarules(&edited) else {
                return Report::Predicted(String::new(), None);
            };
            let unknown = || Report::Predicted("not known, since a run was stopped".into(), None);
            if results.learned.stop.is_some() {
                return unknown();
            }
            let after = learn::rerun(
                &problem,
                &results.subject.settings,
                Goal::Program,
                cancel,
                &Unobserved,
                Some(&results.learned),
            );
            if after.stop.is_some() {
                return unknown();
            }
            let (before, now) = (results.true_positives, after.score.true_positives());
            let change = if now > before {
                format!("{} gained", counted(now - before, "positive"))
            } else {
                format!("{} lost", counted(before - now, "positive"))
            };
            let cost = format!("{change}, {} → {}", results.clauses.len(), counted(after.program.len(), "clause"));
            Report::Predicted(cost, Some(Box::new(Foreseen { metarules: edited, learned: after })))
        });
        self.bench.table.prediction = Some(Prediction { task, cost: None });
        self.bench.table.predicted = chosen;
    }

    pub(super) fn receive_prediction(&mut self, job: u64, cost: String, foreseen: Option<Box<Foreseen>>) {
        if let Some(prediction) = self.bench.table.prediction.as_mut().filter(|prediction| prediction.task.job == job) {
            prediction.cost = Some(cost);
            self.bench.table.foreseen = foreseen;
        }
    }

    pub(super) fn show_flags(&mut self) {
        let Some(results) = &self.bench.results else { return };
        let entry = |title: &str, holds: &dyn Fn(&learn::Standing) -> bool| {
            let marked: Vec<String> = results
                .survey
                .metarules
                .iter()
                .filter(|standing| holds(standing))
                .map(|standing| standing.metarule.clone())
                .collect();
            Entry::new(Row::plain(title), Row::new(Role::Muted, marked.len().to_string()), Intent::Mark(marked))
        };
        let mut entries: Vec<Entry> =
            Flag::ALL.map(|flag| entry(flag.name(), &|standing| standing.flags.iter().any(|own| own.0 == flag))).into();
        entries.extend([
            entry("not used by the program", &|standing| standing.used == 0 && !standing.dropped),
            entry("dropped", &|standing| standing.dropped),
            entry("all", &|_| true),
            entry("none", &|_| false),
        ]);
        self.dialogs.push(Dialog::new(Purpose::Pick, "Mark the metarules that are", entries));
    }

    pub(super) fn show_sort_orders(&mut self) {
        let entry = |column: Column| {
            Entry::new(Row::plain(column.title().unwrap_or("length")), Row::default(), Intent::Sort(column))
        };
        self.dialogs.push(Dialog::new(Purpose::Pick, "Sort the metarules by", Column::ALL.map(entry).into()));
    }

    pub(super) fn save_to_library(&mut self) {
        let Some(results) = self.bench.results.clone() else { return };
        let rules: Vec<&Rule> =
            self.bench.table.chosen().into_iter().map(|index| &results.learned.metarules[index].rule).collect();
        let origin = self.bench.folder.file_name().unwrap_or_default().to_string_lossy();
        let saved = Library::open(&self.user.home.data)
            .and_then(|mut library| library.save(&results.subject.problem, &rules, &origin));
        if let Some(new) = self.or_complain(saved) {
            self.say(format!("Your library has {} more.", counted(new, "metarule")));
        }
    }

    pub(super) fn show_library(&mut self) {
        let library = Library::open(&self.user.home.data);
        let (Some(library), Some(subject)) = (self.or_complain(library), self.bench.subject.clone()) else { return };
        let empty = format!(
            "Your library is empty. {} in the Learned metarules pane saves to it.",
            self.keymap.name(Action::Keep)
        );
        self.inquire("Your library, by what each would explain here", move |cancel| {
            let entry = |ranked: learn::Ranked| {
                let figures = format!(
                    "{}/{} with {}",
                    ranked.positives,
                    subject.problem.examples.positives.len(),
                    counted(ranked.clauses, "clause")
                );
                let row = Row::default()
                    .code(&ranked.metarule)
                    .with(Role::Muted, format!("  from {}", ranked.origins.join(", ")));
                Entry::new(row, Row::new(Role::Good, figures), Intent::Give(ranked.metarule))
            };
            let entries = learn::rank(&subject.problem, &subject.settings, &library, cancel).into_iter().map(entry);
            entries.chain(library.metarules.is_empty().then(|| Row::plain(empty).into())).collect()
        });
    }
}
