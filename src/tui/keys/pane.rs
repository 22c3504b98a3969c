//! The names of the panes.

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Pane {
    Examples,
    Background,
    Metarules,
    Log,
    Buffer,
    Learned,
    Hypothesis,
    /// A table's grid, which stands in the place of its examples.
    Data,
}

use crate::problem::File;
use Pane::{Background, Buffer, Examples, Hypothesis, Learned, Log, Metarules};

impl Pane {
    pub(crate) const ALL: [Pane; 7] =
        [Examples, Background, Metarules, Log, Buffer, Learned, Hypothesis];

    pub(crate) fn title(self) -> &'static str {
        [
            "Examples",
            "Background",
            "Metarules",
            "Log",
            "Buffer",
            "Learned metarules",
            "Hypothesis",
            "Data",
        ][self as usize]
    }

    /// The one of [`Pane::ALL`] in whose place it stands.
    pub(crate) fn place(self) -> Pane {
        if self == Pane::Data { Examples } else { self }
    }

    /// The file that an editor shows.
    pub(crate) fn file(self) -> Option<File> {
        File::ALL[..3].get(self as usize).copied()
    }

    /// The pane that edits a file. The settings have none.
    pub(crate) fn of(file: File) -> Option<Pane> {
        Pane::ALL[..3].get(file as usize).copied()
    }

    /// The pane that is `by` places further on, going round at the ends.
    pub(crate) fn shifted(self, by: isize) -> Pane {
        Pane::ALL[(self.place() as isize + by).rem_euclid(Pane::ALL.len() as isize) as usize]
    }
}
