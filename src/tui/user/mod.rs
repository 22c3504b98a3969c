//! What belongs to the user and not to a problem: config, themes, recent problems and unsaved text.

mod config;
mod recovery;

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub(crate) use self::config::Config;
pub(crate) use self::recovery::{Recovered, Recovery, Unsaved};
use super::text::theme::{BUILT_IN, Theme};
use crate::logic::{first_free, numbered};
use crate::problem::{self, Error, File, Home, read_file, write_utf8};

/// The version of the files stored here.
const FORMAT: u32 = 1;
const MOST_RECENT: usize = 8;

/// Where the user's own files are, and whether their environment allows colour.
#[derive(Clone)]
pub(crate) struct User {
    pub(crate) home: Home,
    pub(crate) wants_colour: bool,
}

/// The contents of `recent.json`.
#[derive(Default, Serialize, Deserialize)]
struct Recent {
    format: u32,
    folders: Vec<PathBuf>,
    /// What `--target` chose in those of another format.
    #[serde(default)]
    targets: Vec<(PathBuf, Vec<String>)>,
}

impl User {
    pub(crate) fn from_environment() -> User {
        User {
            home: Home::find(),
            wants_colour: std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()),
        }
    }

    /// The built-in themes, then the user's.
    pub(crate) fn theme_names(&self) -> Vec<String> {
        let files =
            std::fs::read_dir(self.home.config.join("themes")).into_iter().flatten().flatten();
        let mut custom: Vec<String> = files
            .filter_map(|file| Some(file.file_name().to_str()?.strip_suffix(".toml")?.to_owned()))
            .collect();
        custom.retain(|name| BUILT_IN.iter().all(|built_in| built_in.0 != name));
        custom.sort();
        BUILT_IN.iter().map(|built_in| built_in.0.to_owned()).chain(custom).collect()
    }

    /// A user's theme wins over a built-in one of the same name.
    pub(crate) fn theme(&self, name: &str) -> Result<Theme, Error> {
        let path = self.home.config.join("themes").join(format!("{name}.toml"));
        let built_in = || {
            BUILT_IN
                .iter()
                .find(|built_in| built_in.0 == name)
                .map(|built_in| built_in.1.to_owned())
        };
        let text = read_file(&path)?
            .map(|(text, _)| text)
            .or_else(built_in)
            .ok_or_else(|| Error::new(format!("there is no theme `{name}`")))?;
        let theme = Theme::default()
            .overlaid(&text)
            .map_err(|cause| Error::new(format!("themes/{name}.toml, {cause}")))?;
        Ok(if self.wants_colour { theme } else { Theme::colourless() })
    }

    fn stored_recent(&self) -> Recent {
        read_json(&self.home.state.join("recent.json")).unwrap_or_default()
    }

    /// The problems opened before that still exist, the latest first.
    pub(crate) fn recent(&self) -> Vec<PathBuf> {
        self.stored_recent().folders.into_iter().filter(|folder| folder.exists()).collect()
    }

    /// The targets that were chosen when this problem was last opened.
    pub(crate) fn targets_of(&self, folder: &Path) -> Vec<String> {
        self.stored_recent()
            .targets
            .into_iter()
            .find(|known| known.0 == folder)
            .unwrap_or_default()
            .1
    }

    /// Puts a problem first among the recent ones, with its `chosen` targets. The list is a
    /// convenience, so a failure to store it is not reported.
    pub(crate) fn remember(&self, folder: &Path, chosen: &[String]) {
        let others = self.recent().into_iter().filter(|other| other != folder);
        let folders: Vec<PathBuf> =
            std::iter::once(folder.to_owned()).chain(others).take(MOST_RECENT).collect();
        let mut targets = self.stored_recent().targets;
        targets.retain(|known| folders[1..].contains(&known.0));
        if !chosen.is_empty() {
            targets.push((folder.to_owned(), chosen.to_vec()));
        }
        let _ = write_json(
            &self.home.state.join("recent.json"),
            &Recent { format: FORMAT, folders, targets },
        );
    }

    /// The sizes that the user last gave the panes.
    pub(crate) fn pane_sizes<T: DeserializeOwned>(&self) -> Option<T> {
        read_json(&self.home.state.join("layout.json"))
    }

    pub(crate) fn store_pane_sizes(&self, sizes: &impl Serialize) -> Result<(), Error> {
        write_json(&self.home.state.join("layout.json"), sizes)
    }

    /// A folder of the user's that holds just these texts. Copies that have been edited are left
    /// alone.
    pub(crate) fn problem_with(&self, name: &str, texts: [&str; 4]) -> Result<PathBuf, Error> {
        let named = |number| self.home.data.join("problems").join(numbered(name, "-", number));
        let is_pristine = |folder: &PathBuf| {
            let mut files = File::ALL.into_iter().zip(texts);
            files.all(|(file, text)| {
                read_file(&folder.join(file.name()))
                    .is_ok_and(|found| found.map_or(String::new(), |found| found.0) == text)
            })
        };
        let folder = first_free(named, |folder| !folder.exists() || is_pristine(folder));
        if folder.exists() { Ok(folder) } else { problem::create(&folder, texts).map(|()| folder) }
    }
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Option<T> {
    serde_json::from_slice(&std::fs::read(path).ok()?).ok()
}

fn write_json(path: &Path, value: &impl Serialize) -> Result<(), Error> {
    write_utf8(
        path,
        &serde_json::to_string(value)
            .map_err(|cause| Error::new(format!("cannot save {}: {cause}", path.display())))?,
    )
}
