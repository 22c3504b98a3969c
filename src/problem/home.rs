//! Where the user's own files are kept.

use std::path::{Path, PathBuf};

/// The user's folders for toil.
#[derive(Clone)]
pub(crate) struct Home {
    /// Holds `config.toml` and themes.
    pub(crate) config: PathBuf,
    /// Holds the library of metarules, and problems.
    pub(crate) data: PathBuf,
    /// Holds the recent problems, the layout and unsaved edits to recover.
    pub(crate) state: PathBuf,
}

impl Home {
    /// The platform's usual folders, or `.toil` in the current folder if there is no home.
    pub(crate) fn find() -> Home {
        let Some(folders) = directories::ProjectDirs::from("", "", "toil") else {
            return Home::under(Path::new(".toil"));
        };
        let state = folders.state_dir().unwrap_or(folders.data_local_dir()).to_owned();
        Home { config: folders.config_dir().to_owned(), data: folders.data_dir().to_owned(), state }
    }

    pub(crate) fn under(folder: &Path) -> Home {
        Home {
            config: folder.join("config"),
            data: folder.join("data"),
            state: folder.join("state"),
        }
    }
}
