//! Editing actions that need more than the editor itself: the clipboard, finding, completion and diagnostics.

use super::{App, Effect, Intent};
use crate::learn::counted;
use crate::problem::{Diagnostic, File};
use crate::syntax::built_in_names;
use crate::tui::actions::Action;
use crate::tui::dialog::{Dialog, Prompt, Purpose};
use crate::tui::editor::{Editor, Place, occurrences};
use crate::tui::filter::Filter;
use crate::tui::layout::Pane;
use crate::tui::list::{Entry, Move};
use crate::tui::row::Row;
use crate::tui::theme::Role;

const MOST_COMPLETIONS: usize = 200;

impl App {
    /// Changes the focused editor, if one has the focus.
    pub(super) fn edit(&mut self, change: impl FnOnce(&mut Editor)) {
        if let Some(editor) = self.editor() {
            change(editor);
        }
    }

    pub(super) fn editor(&mut self) -> Option<&mut Editor> {
        Some(&mut self.bench.document(self.focus.file()?).editor)
    }

    pub(super) fn retrace(&mut self, step: fn(&mut Editor) -> bool, otherwise: &str) {
        // In a result pane, the last change is a choice about metarules.
        if !step(&mut self.bench.document(self.focus.file().unwrap_or(File::Metarules)).editor) {
            self.say(otherwise);
        }
    }

    pub(super) fn copy(&mut self, text: String) {
        self.say(format!("Copied {}.", counted(text.lines().count(), "line")));
        self.effects.push_back(Effect::Copy(text.clone()));
        self.clipboard = text;
    }

    pub(super) fn copy_this(&mut self) {
        let is_selecting = self.editor().is_some_and(|editor| editor.selection().is_some());
        let text =
            self.editor().map(|editor| editor.slice(&editor.selection_or_line())).or_else(|| self.selected_text());
        if let Some(text) = text {
            self.copy(text);
        }
        // Ctrl+C is also what a newcomer presses to get out.
        if !is_selecting {
            let hint = format!(
                " {} stops a run, and {} quits.",
                self.keymap.name(Action::Back),
                self.keymap.name(Action::Quit)
            );
            self.status = Some(self.status.take().unwrap_or_default().with(Role::Muted, hint));
        }
    }

    pub(super) fn cut(&mut self) {
        let Some(editor) = self.editor() else { return };
        let text = editor.slice(&editor.selection_or_line());
        editor.replace(editor.selection_or_line(), "");
        self.copy(text);
        self.status = None;
    }

    pub(super) fn paste(&mut self) {
        let text = self.clipboard.clone();
        self.edit(|editor| editor.insert(&text));
        if text.is_empty() {
            self.say("Nothing was copied here. The terminal's own paste brings text from elsewhere.");
        }
    }

    pub(super) fn begin_find(&mut self) {
        self.has_searched = false;
        let last = self.last_search.clone();
        let (label, start, text) = match (self.focus, self.editor()) {
            (_, Some(editor)) => {
                let selection = editor.selection().filter(|range| range.start.0 == range.end.0);
                (
                    "Find",
                    selection.as_ref().map_or(editor.cursor(), |range| range.start),
                    selection.map_or(last, |range| editor.slice(&range)),
                )
            }
            (Pane::Log | Pane::Buffer, _) => {
                ("Filter the log by text", (0, 0), self.bench.log.filter.text.clone().unwrap_or_default())
            }
            (pane, _) => ("Find", (self.scroll_of(pane).selected, 0), last),
        };
        self.dialogs.push(Dialog::prompt(Prompt::Find(start), label, &text));
    }

    /// Finds from `start`, or with none, from beyond the last match.
    pub(super) fn find(&mut self, needle: &str, start: Option<Place>, forward: bool) {
        (self.last_search, self.has_searched) = (needle.to_owned(), true);
        let pane = self.focus;
        let found = if let Some(editor) = self.editor() {
            let beyond =
                editor.selection().map_or(editor.cursor(), |found| if forward { found.end } else { found.start });
            editor.find(needle, start.unwrap_or(beyond), forward)
        } else {
            let (rows, selected) = (self.row_texts(), self.scroll_of(pane).selected);
            let first = start.map_or(selected + usize::from(forward), |start| start.0);
            let mut order = (0..rows.len())
                .map(|step| if forward { first + step } else { first + 2 * rows.len() - 1 - step } % rows.len());
            order
                .find(|&row| !occurrences(&rows[row], needle).is_empty())
                .map(|row| self.move_in(pane, Move::To(row)))
                .is_some()
        };
        if !found && !needle.is_empty() {
            self.complain(format!("\"{needle}\" is not here"));
        }
    }

    pub(super) fn filter_by_text(&mut self, text: &str) {
        self.set_filter(Filter { text: (!text.is_empty()).then(|| text.to_owned()), ..self.bench.log.filter.clone() });
    }

    /// Takes `line` or `line:column`.
    pub(super) fn go_to_line(&mut self, typed: &str) {
        let (line, column) = typed.split_once(':').unwrap_or((typed, "1"));
        match [line, column].map(|number| number.trim().replace(',', "").parse::<usize>()) {
            [Ok(line), Ok(column)] => {
                self.edit(|editor| editor.go_to((line.saturating_sub(1), column.saturating_sub(1)), false))
            }
            _ => self.complain(format!("`{typed}` is not a line number")),
        }
    }

    /// Completes the word before the cursor, offers a list if it may be several, and indents if there is no word.
    pub(super) fn complete(&mut self) {
        let Some(editor) = self.editor() else { return };
        let prefix = editor.slice(&(editor.word().start..editor.cursor()));
        if prefix.is_empty() || editor.selection().is_some() {
            return editor.indent();
        }
        let mut names = self.names_starting(&prefix);
        match names.len() {
            0 => self.say(format!("No name starts with `{prefix}`.")),
            1 => {
                if let Some(intent) = names.pop().and_then(|only| only.intent) {
                    self.carry_out(intent);
                }
            }
            _ => self.dialogs.push(Dialog::new(Purpose::Complete, "", names)),
        }
    }

    /// The problem's own names first, then the library's.
    pub(super) fn names_starting(&self, prefix: &str) -> Vec<Entry> {
        let mut names: Vec<(u8, String, String)> = Vec::new();
        if self.focus == Pane::Metarules {
            names.extend(built_in_names().map(|name| (1, name.to_owned(), "metarule".to_owned())));
        }
        if let Some(problem) = self.bench.subject.as_ref().map(|subject| &subject.problem) {
            let own =
                problem.database.own().chain(problem.examples.targets.iter().copied()).map(|functor| (0, functor));
            let functors = own.chain(
                problem.database.callable().map(|functor| (2, functor)).filter(|_| self.focus != Pane::Metarules),
            );
            names.extend(
                functors.map(|(rank, functor)| (rank, problem.show(functor.name), format!("/{}", functor.arity))),
            );
            let entries = problem.metarules.iter().filter(|_| self.focus == Pane::Metarules);
            names.extend(entries.filter_map(|entry| Some((0, entry.name.clone()?, "metarule".to_owned()))));
        }
        let keywords: &[&str] = [&["pos", "neg"][..], &["body_pred"], &["drop", "ban", "where"]]
            .get(self.focus as usize)
            .copied()
            .unwrap_or_default();
        names.extend(keywords.iter().map(|&word| (1, word.to_owned(), String::new())));
        names.retain(|(_, name, _)| name.starts_with(prefix) && name != prefix);
        names.sort();
        let mut seen = rustc_hash::FxHashSet::default();
        names.retain(|(_, name, _)| seen.insert(name.clone()));
        let entry = |(_, name, note): (u8, String, String)| {
            Entry::new(Row::plain(&name), Row::new(Role::Muted, note), Intent::Complete(name))
        };
        names.into_iter().take(MOST_COMPLETIONS).map(entry).collect()
    }

    pub(super) fn next_diagnostic(&mut self) {
        let here = self.focus.file().map(|file| (file, self.bench.document(file).editor.cursor()));
        let place = |diagnostic: &Diagnostic| {
            diagnostic.place.as_ref().and_then(|place| Some((place.file?, (place.line - 1, place.column - 1))))
        };
        let places = || self.bench.all_diagnostics().filter_map(place);
        let next = places().filter(|&place| Some(place) > here).min();
        // Those about a table or a foreign file have no line in an editor, and come after the last that has.
        let elsewhere = self.bench.all_diagnostics().filter(|diagnostic| next.is_none() && place(diagnostic).is_none());
        let text: String = elsewhere.map(|diagnostic| format!("{diagnostic}\n\n")).collect();
        let next = next.or_else(|| places().min());
        if !text.is_empty() {
            self.dialogs.push(Dialog::reading("In other files", text.trim_end().lines().map(Row::plain)));
        }
        match next {
            None if !text.is_empty() => {}
            None if self.bench.results.as_ref().is_some_and(|results| !results.learned.warnings.is_empty()) => {
                self.set_focus(Pane::Hypothesis);
                self.move_in(Pane::Hypothesis, Move::LAST);
            }
            None => self.say("There are no errors or warnings."),
            Some((File::Settings, _)) => self.show_settings(),
            Some((file, place)) => {
                if let Some(pane) = Pane::of(file) {
                    self.set_focus(pane);
                }
                self.edit(|editor| editor.go_to(place, false));
            }
        }
    }
}
