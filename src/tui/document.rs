//! One of a problem's files: its text in the editor, and what is known of it on disk.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::logic::{first_free, numbered};
use crate::problem::{Error, File, Format, keep_aside, write_file, write_with_folder};
use crate::tui::editor::Editor;
use crate::tui::text::difference::merge;

/// One file of the problem. Three texts may differ: the editor's, the disk's, and their common
/// `base`.
pub(crate) struct Document {
    pub(crate) file: File,
    pub(crate) path: PathBuf,
    pub(crate) editor: Editor,
    /// The text that the editor's was loaded from or saved as; none if there has been no such file.
    pub(crate) base: Option<Arc<str>>,
    /// The text on disk during a conflict, when it and the editor's both differ from the base.
    pub(crate) theirs: Option<Arc<str>>,
    /// The file has gone. Some editors remove it for a moment when they save, so the base is kept.
    is_deleted: bool,
    /// Why the last look at the disk failed, if it did.
    pub(crate) unreadable: Option<String>,
    pub(crate) format: Format,
    /// The editor's revision when it was last compared with the base, and whether it differed.
    compared: std::cell::Cell<Option<(u64, bool)>>,
}

/// What comparing a document with the disk found.
#[derive(PartialEq, Debug)]
pub(crate) enum DiskChange {
    None,
    Reloaded,
    Deleted,
    Conflict,
}

/// Which text ends a conflict: the editor's, the disk's, or a merge of both.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Side {
    Mine,
    Theirs,
    Both,
}

impl Document {
    /// The document of `file`. `found` is its text and format on disk, if it exists.
    pub(crate) fn new(folder: &Path, file: File, found: Option<(String, Format)>) -> Document {
        let (base, format): (Option<Arc<str>>, Format) =
            found.map(|(text, format)| (Some(text.into()), format)).unwrap_or_default();
        let (path, editor) = (folder.join(file.name()), Editor::new(base.as_deref().unwrap_or("")));
        Document {
            file,
            path,
            editor,
            base,
            theirs: None,
            is_deleted: false,
            unreadable: None,
            format,
            compared: None.into(),
        }
    }

    /// Whether the disk may lack the editor's text: it is edited, in conflict, deleted or
    /// unreadable.
    pub(crate) fn is_unsaved(&self) -> bool {
        let known = self.compared.get().filter(|&(revision, _)| revision == self.editor.revision);
        let differs = known.map_or_else(
            || !self.editor.holds(self.base.as_deref().unwrap_or("")),
            |(_, differs)| differs,
        );
        self.compared.set(Some((self.editor.revision, differs)));
        differs || self.theirs.is_some() || self.is_deleted || self.unreadable.is_some()
    }

    /// The editor's text. A saved document shares its base, which spares a copy.
    pub(crate) fn text(&self) -> Arc<str> {
        self.base
            .clone()
            .filter(|_| !self.is_unsaved())
            .unwrap_or_else(|| self.editor.text().into())
    }

    /// Records `base` as the text on disk, which ends any conflict.
    pub(crate) fn set_base(&mut self, base: Option<Arc<str>>) {
        self.base = base;
        self.theirs = None;
        self.unreadable = None;
        self.is_deleted = false;
        self.compared.set(None);
    }

    /// Compares the document with what was `found` on disk, and reloads it if it has no edits. Our
    /// own writes and other programs' reads cause events too, so the contents decide.
    pub(crate) fn refresh(
        &mut self,
        found: Result<Option<(String, Format)>, Error>,
    ) -> Result<DiskChange, Error> {
        self.unreadable = found.as_ref().err().map(Error::summary);
        found.map(|found| self.compare(found))
    }

    fn compare(&mut self, found: Option<(String, Format)>) -> DiskChange {
        let Some((text, format)) = found else {
            if self.base.is_none() || self.is_deleted {
                return DiskChange::None;
            }
            self.is_deleted = true;
            return DiskChange::Deleted;
        };
        self.format = format;
        self.is_deleted = false;
        if self.theirs.as_deref() == Some(&text) && !self.editor.holds(&text) {
            return DiskChange::None;
        }
        self.theirs = None;
        if self.base.as_deref() == Some(&text) {
            DiskChange::None
        } else if self.editor.holds(&text) {
            self.set_base(Some(text.into()));
            DiskChange::None
        } else if self.is_unsaved() {
            self.theirs = Some(text.into());
            DiskChange::Conflict
        } else {
            self.editor.set_text(&text);
            self.set_base(Some(text.into()));
            DiskChange::Reloaded
        }
    }

    pub(crate) fn save(&mut self) -> Result<(), Error> {
        let text = self.editor.text();
        write_with_folder(&self.path, &text, self.format)?;
        self.set_base(Some(text.into()));
        Ok(())
    }

    /// Ends a conflict. The side that is not taken is first written to a file named after `stem`,
    /// which is returned.
    pub(crate) fn resolve(&mut self, side: Side, stem: &Path) -> Result<Option<PathBuf>, Error> {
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
        let path = free_name(stem, whose);
        write_file(&path, text, self.format.in_utf8()).map(|()| path)
    }

    /// Saves, after copying the disk's bytes to the file that is returned.
    pub(crate) fn replace_unreadable(&mut self) -> Result<PathBuf, Error> {
        let copy = free_name(&self.path, "disk");
        keep_aside(&self.path, &copy)?;
        self.save().map(|()| copy)
    }
}

/// An unused path for a copy: `stem` with `whose` as a further extension, numbered if need be.
fn free_name(stem: &Path, whose: &str) -> PathBuf {
    let path = |number| stem.with_added_extension(numbered(whose, "", number));
    first_free(path, |path| path.symlink_metadata().is_err())
}
