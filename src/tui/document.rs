//! One of a problem's files: its text in the editor, and what is known of it on disk.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::logic::{first_free, numbered};
use crate::problem::{Error, File, Format, keep_aside, write_file, write_with_folder};
use crate::tui::editor::Editor;
use crate::tui::text::difference::merge;

pub(crate) struct Document {
    pub(crate) file: File,
    pub(crate) path: PathBuf,
    pub(crate) editor: Editor,
    /// The text that the editor's was loaded from or saved as; none if there has been no such file.
    pub(crate) base: Option<Arc<str>>,
    /// The text on disk, while it and the editor's both differ from the base.
    pub(crate) theirs: Option<Arc<str>>,
    /// The file has gone. Some editors remove it for a moment when they save, so the base is kept.
    is_deleted: bool,
    /// Why the last look at the disk failed, if it did.
    pub(crate) unreadable: Option<String>,
    pub(crate) format: Format,
    /// The editor's revision when it was last compared with the base, and whether it differed.
    compared: std::cell::Cell<Option<(u64, bool)>>,
}

/// What a look at the disk found.
#[derive(PartialEq, Debug)]
pub(crate) enum News {
    None,
    Reloaded,
    Deleted,
    Conflict,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Side {
    Mine,
    Theirs,
    Both,
}

impl Document {
    /// `found` is what the disk has.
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

    pub(crate) fn is_unsaved(&self) -> bool {
        let known = self.compared.get().filter(|&(revision, _)| revision == self.editor.revision);
        let differs = known.map_or_else(
            || !self.editor.holds(self.base.as_deref().unwrap_or("")),
            |(_, differs)| differs,
        );
        self.compared.set(Some((self.editor.revision, differs)));
        differs || self.theirs.is_some() || self.is_deleted || self.unreadable.is_some()
    }

    pub(crate) fn text(&self) -> Arc<str> {
        self.base
            .clone()
            .filter(|_| !self.is_unsaved())
            .unwrap_or_else(|| self.editor.text().into())
    }

    pub(crate) fn set_base(&mut self, base: Option<Arc<str>>) {
        (self.base, self.theirs, self.unreadable, self.is_deleted) = (base, None, None, false);
        self.compared.set(None);
    }

    /// Takes in what the disk has now. Our own writes and other programs' reads cause events too,
    /// so contents decide.
    pub(crate) fn refresh(
        &mut self,
        found: Result<Option<(String, Format)>, Error>,
    ) -> Result<News, Error> {
        self.unreadable = found.as_ref().err().map(Error::summary);
        found.map(|found| self.compare(found))
    }

    fn compare(&mut self, found: Option<(String, Format)>) -> News {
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

fn free_name(stem: &Path, whose: &str) -> PathBuf {
    let path = |number| stem.with_added_extension(numbered(whose, "", number));
    first_free(path, |path| path.symlink_metadata().is_err())
}
