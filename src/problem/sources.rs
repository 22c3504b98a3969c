//! The texts that make up a problem.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::loads::{Spliced, Stamped};
use super::{Diagnostic, Foreign, Schema};

/// One of the four files of a native problem.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum File {
    Examples,
    Background,
    Metarules,
    Settings,
}

impl File {
    pub(crate) const ALL: [File; 4] =
        [File::Examples, File::Background, File::Metarules, File::Settings];

    pub(crate) fn name(self) -> &'static str {
        ["examples.pl", "background.pl", "metarules.txt", "toil.toml"][self as usize]
    }
}

/// The path and text of a file, such as a table, a loaded file or part of a problem in another
/// format.
#[derive(Clone, PartialEq, Debug)]
pub(crate) struct Source {
    pub(crate) path: PathBuf,
    pub(crate) text: Arc<str>,
}

/// Where a stretch of a converted text came from, so that a diagnostic can name the user's own
/// line.
#[derive(Clone, PartialEq, Debug)]
pub(crate) struct Origin {
    /// The converted text, and the stretch of it.
    pub(super) file: File,
    pub(super) range: Range<usize>,
    /// The user's file, and the bytes of it that the stretch came from.
    pub(super) source: Source,
    pub(super) from: Range<usize>,
    /// Whether the stretch is a copy, byte for byte, so that offsets within it map back exactly.
    pub(super) is_copy: bool,
}

/// A relation that is a table with a header, so that SQL can name it.
#[derive(Clone, PartialEq, Debug)]
pub(crate) struct StoredRelation {
    pub(crate) relation: String,
    pub(crate) table: String,
    pub(crate) columns: Vec<String>,
}

/// Everything that a problem is read from: its four texts, its tables, and where they came from. A
/// file that is absent is an empty text. Lines end in `\n`.
#[derive(Clone, Default, PartialEq, Debug)]
pub(crate) struct Sources {
    pub(crate) folder: PathBuf,
    /// In the order of [`File::ALL`].
    pub(crate) texts: [Arc<str>; 4],
    pub(crate) tables: Vec<Source>,
    /// The targets whose examples are read, each as `name` or `name/arity`. Empty for all.
    pub(crate) targets: Vec<String>,
    /// Warnings from finding the files and converting them.
    pub(crate) notes: Vec<Diagnostic>,
    /// The format that the texts were converted from.
    pub(crate) foreign: Option<Foreign>,
    pub(crate) origins: Arc<[Origin]>,
    /// How a table with a column of labels was read.
    pub(crate) schema: Option<Arc<Schema>>,
    pub(crate) stored: Vec<StoredRelation>,
    /// The folder that the texts may load files from.
    pub(crate) home: PathBuf,
    /// The files that the texts ask to load, stamped so that a change to one can be seen.
    pub(crate) loaded: Vec<Stamped>,
    /// The map back to the original texts, if loaded files have been spliced into `texts`.
    pub(crate) spliced: Option<Arc<Spliced>>,
}

impl Sources {
    pub(crate) fn text(&self, file: File) -> &str {
        &self.texts[file as usize]
    }

    /// The foreign file and the bytes in it that `range` of a converted text stands for.
    pub(super) fn origin_of(
        &self,
        file: File,
        range: &Range<usize>,
    ) -> Option<(&Source, Range<usize>)> {
        let origin = self
            .origins
            .iter()
            .find(|origin| origin.file == file && origin.range.contains(&range.start))?;
        let in_source =
            |at: usize| origin.from.start + at.min(origin.range.end) - origin.range.start;
        let from = if origin.is_copy {
            in_source(range.start)..in_source(range.end)
        } else {
            origin.from.clone()
        };
        Some((&origin.source, from))
    }
}
