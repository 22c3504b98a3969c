//! `config.toml`: the user's choices for every problem.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::{User, from_toml};
use crate::problem::{Error, read_file, with_value, write_own};

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(in crate::tui) struct Config {
    pub(in crate::tui) theme: String,
    pub(in crate::tui) ascii: bool,
    pub(in crate::tui) mouse: bool,
    pub(in crate::tui) auto_run: bool,
    /// Polls the files often, and asks the system for no events.
    pub(in crate::tui) poll: bool,
    /// For an action's name, its keys, separated by spaces.
    pub(in crate::tui) keys: BTreeMap<String, String>,
}

impl Default for Config {
    fn default() -> Config {
        Config {
            theme: "terminal".into(),
            ascii: false,
            mouse: true,
            auto_run: true,
            poll: false,
            keys: BTreeMap::new(),
        }
    }
}

impl User {
    fn config_text(&self) -> Result<String, Error> {
        Ok(read_file(&self.config_folder.join("config.toml"))?.map(|(text, _)| text).unwrap_or_default())
    }

    pub(in crate::tui) fn config(&self) -> Result<Config, Error> {
        from_toml(&self.config_text()?)
            .map_err(|cause| Error::new(format!("config.toml, {cause}")).help("the defaults are in use"))
    }

    /// Changes one value, keeping the rest of the file as it is. A damaged file is not touched.
    pub(in crate::tui) fn store_choice(&self, key: &str, value: impl Into<toml_edit::Value>) -> Result<(), Error> {
        let text = with_value(&self.config_text()?, key, value.into());
        write_own(
            &self.config_folder.join("config.toml"),
            &text.ok_or_else(|| Error::new("config.toml is not valid TOML, so the choice is not stored"))?,
        )
    }
}
