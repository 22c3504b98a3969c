//! The texts that make up a problem.

use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum File {
    Examples,
    Background,
    Metarules,
    Settings,
}

impl File {
    pub(crate) const ALL: [File; 4] = [File::Examples, File::Background, File::Metarules, File::Settings];

    pub(crate) fn name(self) -> &'static str {
        ["examples.pl", "background.pl", "metarules.txt", "toil.toml"][self as usize]
    }
}

/// A file that is absent is an empty text. Lines end in `\n`.
#[derive(Clone, Default, PartialEq, Debug)]
pub(crate) struct Sources {
    pub(crate) folder: PathBuf,
    /// In the order of [`File::ALL`].
    pub(crate) texts: [Arc<str>; 4],
}

impl Sources {
    pub(crate) fn text(&self, file: File) -> &str {
        &self.texts[file as usize]
    }
}
