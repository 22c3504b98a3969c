//! Where the user's own files are kept.

use std::path::{Path, PathBuf};

#[derive(Clone)]
pub(crate) struct Home {
    pub(crate) config: PathBuf,
    pub(crate) data: PathBuf,
    pub(crate) state: PathBuf,
}

impl Home {
    /// The system's folders, or else `.toil` in the current one.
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
