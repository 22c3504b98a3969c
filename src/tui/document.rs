//! One of a problem's files: its text in the editor, and what is known of it on disk.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::editor::Editor;
use super::row::Row;
use super::theme::Role;
use crate::problem::{Error, File, Format, write_file, write_with_folder};

/// Texts that differ over more lines than this are not compared line by line, which could take minutes.
const COMPARABLE_LINES: usize = 4000;

pub(super) struct Document {
    pub(super) file: File,
    pub(super) path: PathBuf,
    pub(super) editor: Editor,
    /// The text that the editor's was loaded from or saved as; none if there has been no such file.
    pub(super) base: Option<Arc<str>>,
    /// The text on disk, while it and the editor's both differ from the base.
    pub(super) theirs: Option<Arc<str>>,
    /// The file has gone. Some editors remove it for a moment when they save, so the base is kept.
    is_deleted: bool,
    pub(super) format: Format,
    /// The editor's revision when it was last compared with the base, and whether it differed.
    compared: std::cell::Cell<Option<(u64, bool)>>,
}

/// What a look at the disk found.
#[derive(PartialEq, Debug)]
pub(super) enum News {
    None,
    Reloaded,
    Deleted,
    Conflict,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub(super) enum Side {
    Mine,
    Theirs,
    Both,
}

impl Document {
    /// `found` is what the disk has.
    pub(super) fn new(folder: &Path, file: File, found: Option<(String, Format)>) -> Document {
        let (base, format): (Option<Arc<str>>, Format) =
            found.map(|(text, format)| (Some(text.into()), format)).unwrap_or_default();
        let (path, editor) = (folder.join(file.name()), Editor::new(base.as_deref().unwrap_or("")));
        Document { file, path, editor, base, theirs: None, is_deleted: false, format, compared: None.into() }
    }

    pub(super) fn is_unsaved(&self) -> bool {
        let known = self.compared.get().filter(|&(revision, _)| revision == self.editor.revision);
        let differs =
            known.map_or_else(|| !self.editor.holds(self.base.as_deref().unwrap_or("")), |(_, differs)| differs);
        self.compared.set(Some((self.editor.revision, differs)));
        differs || self.theirs.is_some() || self.is_deleted
    }

    pub(super) fn text(&self) -> Arc<str> {
        self.base.clone().filter(|_| !self.is_unsaved()).unwrap_or_else(|| self.editor.text().into())
    }

    pub(super) fn set_base(&mut self, base: Option<Arc<str>>) {
        (self.base, self.theirs, self.is_deleted, self.compared) = (base, None, false, None.into());
    }

    /// Takes in what the disk has now. Our own writes and other programs' reads cause events too, so contents decide.
    pub(super) fn refresh(&mut self, found: Option<(String, Format)>) -> News {
        let Some((text, format)) = found else {
            let existed = self.base.is_some() && !std::mem::replace(&mut self.is_deleted, true);
            return if existed { News::Deleted } else { News::None };
        };
        (self.format, self.is_deleted) = (format, false);
        if self.theirs.as_deref() == Some(&text) && !self.editor.holds(&text) {
            return News::None;
        }
        self.theirs = None;
        if self.base.as_deref() == Some(&text) {
            News::None
        } else if self.editor.holds(&text) {
            self.set_base(Some(text.into()));
            News::None
        } else if self.is_unsaved() {
            self.theirs = Some(text.into());
            News::Conflict
        } else {
            self.editor.set_text(&text);
            self.set_base(Some(text.into()));
            News::Reloaded
        }
    }

    pub(super) fn save(&mut self) -> Result<(), Error> {
        let text = self.editor.text();
        write_with_folder(&self.path, &text, self.format)?;
        self.set_base(Some(text.into()));
        Ok(())
    }

    /// Ends a conflict. The side that is not taken is first written to a file named after `stem`, which is returned.
    pub(super) fn resolve(&mut self, side: Side, stem: &Path) -> Result<Option<PathBuf>, Error> {
        let Some(theirs) = self.theirs.clone() else { return Ok(None) };
        let mine = self.editor.text();
        let (text, copy) = match side {
            Side::Mine => (mine, Some(self.keep_copy(stem, "disk", &theirs)?)),
            Side::Theirs => (theirs.to_string(), Some(self.keep_copy(stem, "mine", &mine)?)),
            Side::Both => (merge(self.base.as_deref().unwrap_or(""), &mine, &theirs), None),
        };
        self.editor.set_text(&text);
        self.set_base(Some(theirs));
        Ok(copy)
    }

    fn keep_copy(&self, stem: &Path, whose: &str, text: &str) -> Result<PathBuf, Error> {
        let named =
            |number: u32| stem.with_added_extension(if number > 1 { format!("{whose}{number}") } else { whose.into() });
        let path = (1..).map(named).find(|path| path.symlink_metadata().is_err()).unwrap_or_default();
        write_file(&path, text, self.format.in_utf8()).map(|()| path)
    }
}

fn is_comparable(old: &str, new: &str) -> bool {
    let same = |(a, b): &(&str, &str)| a == b;
    let shared = old.lines().zip(new.lines()).take_while(same).count()
        + old.lines().rev().zip(new.lines().rev()).take_while(same).count();
    (old.lines().count() + new.lines().count()).saturating_sub(2 * shared) <= COMPARABLE_LINES
}

/// Both sides' changes. Where they touch the same lines, both versions stay, between comments that say whose.
fn merge(base: &str, mine: &str, theirs: &str) -> String {
    let [base, mine, theirs] = [base, mine, theirs]
        .map(|text| if text.is_empty() || text.ends_with('\n') { text.to_owned() } else { format!("{text}\n") });
    let merged = match is_comparable(&base, &mine) && is_comparable(&base, &theirs) {
        true => diffy::MergeOptions::new().set_conflict_style(diffy::ConflictStyle::Merge).merge(&base, &mine, &theirs),
        false => Err(format!("<<<<<<< ours\n{mine}=======\n{theirs}>>>>>>> theirs\n")),
    };
    merged.unwrap_or_else(|marked| {
        let marks =
            [("<<<<<<< ours\n", "% <<< mine\n"), ("=======\n", "% === on disk\n"), (">>>>>>> theirs\n", "% >>>\n")];
        marked
            .split_inclusive('\n')
            .map(|line| marks.iter().find(|mark| mark.0 == line).map_or(line, |mark| mark.1))
            .collect()
    })
}

/// The lines that differ, `-` for those of `old` and `+` for those of `new`.
pub(super) fn difference(old: &str, new: &str) -> Vec<Row> {
    let line = |role, sign: &str, text: &str| {
        Row::new(role, format!("{sign} {}", text.trim_end().chars().take(500).collect::<String>()))
    };
    if !is_comparable(old, new) {
        let differing = old.lines().zip(new.lines()).zip(1..).filter(|((a, b), _)| a != b).take(20);
        let rows = differing.flat_map(|((a, b), at)| {
            [Row::new(Role::Muted, format!("line {at}")), line(Role::Bad, "-", a), line(Role::Good, "+", b)]
        });
        return rows.chain([Row::new(Role::Muted, "The changes are too far apart to list in full.")]).collect();
    }
    let (patch, mut rows) = (diffy::DiffOptions::new().set_context_len(1).create_patch(old, new), Vec::new());
    for hunk in patch.hunks() {
        rows.push(Row::new(Role::Muted, format!("line {}", hunk.new_range().start().max(1))));
        rows.extend(hunk.lines().iter().map(|change| match change {
            diffy::Line::Context(text) => line(Role::Muted, " ", text),
            diffy::Line::Delete(text) => line(Role::Bad, "-", text),
            diffy::Line::Insert(text) => line(Role::Good, "+", text),
        }));
    }
    rows
}
