//! Edits that the workbench makes for the user: a drop, a ban, a label, a remedy.
//!
//! One may change several files, and the focus need not be in any of them. Undo takes it back
//! whole.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

use super::Files;
use crate::problem::File;
use crate::tui::document::Document;
use crate::tui::editor::Editor;
use crate::tui::keys::actions::Action;
use crate::tui::shell::Shell;

/// An edit made for the user, with a hash of each file's text before it and after it.
pub(crate) struct ChoiceEdit {
    what: String,
    before: [u64; 4],
    after: [u64; 4],
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Direction {
    Undo,
    Redo,
}

impl Direction {
    /// Takes one step in an editor's history. False if there is none.
    pub(crate) fn step(self, editor: &mut Editor) -> bool {
        if self == Direction::Undo { editor.undo() } else { editor.redo() }
    }

    /// Steps through a document's history until its text has this hash. If none has, the document
    /// is left as it was, and the result is false.
    fn step_until(self, document: &mut Document, hash: u64) -> bool {
        let mut steps = 0;
        while hash_of(document) != hash {
            if !self.step(&mut document.editor) {
                let back = if self == Direction::Undo { Direction::Redo } else { Direction::Undo };
                for _ in 0..steps {
                    back.step(&mut document.editor);
                }
                return false;
            }
            steps += 1;
        }
        true
    }
}

fn hash_of(document: &Document) -> u64 {
    let mut hasher = FxHasher::default();
    document.editor.lines().hash(&mut hasher);
    hasher.finish()
}

impl Files {
    /// Makes an edit that one undo takes back. `what` names it, as in "the drop".
    pub(crate) fn choose(&mut self, what: &str, edit: impl FnOnce(&mut Files)) {
        let before = self.documents.each_ref().map(hash_of);
        edit(self);
        let after = self.documents.each_ref().map(hash_of);
        if before != after {
            self.done.push(ChoiceEdit { what: what.to_owned(), before, after });
            self.undone.clear();
        }
    }

    /// Replaces the text of `metarules.txt` as one such edit, and says so in the status line.
    pub(crate) fn set_metarules(&mut self, shell: &mut Shell, what: &str, text: &str) {
        if self.document(File::Metarules).editor.holds(text) {
            return shell
                .say("metarules.txt says so already, on a line that holds other metarules too.");
        }
        self.choose(what, |files| files.document(File::Metarules).editor.set_text(text));
        let (undo, save) = (shell.key(Action::Undo), shell.key(Action::Save));
        shell.say(format!("Edited metarules.txt. {undo} takes it back, and {save} saves."));
    }

    /// Undoes or redoes one edit. That is the last choice, unless its files or the `focused` one
    /// have been edited since. Otherwise it is the last edit to the `focused` file, or to the
    /// metarules if no file has the focus.
    pub(crate) fn undo_or_redo(
        &mut self,
        shell: &mut Shell,
        direction: Direction,
        focused: Option<File>,
    ) {
        let is_undo = direction == Direction::Undo;
        if let Some(what) = self.undo_or_redo_choice(shell, direction, focused) {
            shell.say(format!("{} {what}.", if is_undo { "Undid" } else { "Redid" }));
        } else if !direction.step(&mut self.document(focused.unwrap_or(File::Metarules)).editor) {
            shell.say(if is_undo { "Nothing to undo." } else { "Nothing to redo." });
        }
    }

    /// Undoes or redoes the last choice and returns its name, if the texts are as it left them.
    fn undo_or_redo_choice(
        &mut self,
        shell: &mut Shell,
        direction: Direction,
        focused: Option<File>,
    ) -> Option<String> {
        let (from, to) = match direction {
            Direction::Undo => self.done.last().map(|choice| (choice.after, choice.before))?,
            Direction::Redo => self.undone.last().map(|choice| (choice.before, choice.after))?,
        };
        let changed: Vec<File> = File::ALL
            .into_iter()
            .filter(|&file| from[file as usize] != to[file as usize])
            .collect();
        if changed
            .iter()
            .chain(&focused)
            .any(|&file| hash_of(&self.documents[file as usize]) != from[file as usize])
        {
            return None;
        }
        for file in changed {
            let document = self.document(file);
            let was_saved = !document.is_unsaved();
            if !direction.step_until(document, to[file as usize]) {
                return None;
            }
            // The settings were written at once, so they are written back at once.
            if file == File::Settings && was_saved && self.sources.foreign.is_none() {
                self.save(shell, file);
            }
        }
        let (source, target) = match direction {
            Direction::Undo => (&mut self.done, &mut self.undone),
            Direction::Redo => (&mut self.undone, &mut self.done),
        };
        target.extend(source.pop());
        target.last().map(|choice| choice.what.clone())
    }
}
