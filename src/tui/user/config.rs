//! `config.toml`: the user's choices for every problem.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::{FORMAT, User};
use crate::problem::{Error, read_file, with_value, write_utf8};
use crate::tui::toml_file::from_toml;

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Config {
    format: u32,
    pub(crate) theme: String,
    pub(crate) ascii: bool,
    pub(crate) mouse: bool,
    pub(crate) auto_run: bool,
    /// Whether the search goes on while its result is not sound.
    pub(crate) search_on: bool,
    /// Polls the files often, and asks the system for no events.
    pub(crate) poll: bool,
    /// For an action's name, its keys, separated by spaces.
    pub(crate) keys: BTreeMap<String, String>,
}

impl Default for Config {
    fn default() -> Config {
        Config {
            format: FORMAT,
            theme: "terminal".into(),
            ascii: false,
            mouse: true,
            auto_run: true,
            search_on: true,
            poll: false,
            keys: BTreeMap::new(),
        }
    }
}

impl User {
    fn config_text(&self) -> Result<String, Error> {
        Ok(read_file(&self.home.config.join("config.toml"))?
            .map(|(text, _)| text)
            .unwrap_or_default())
    }

    pub(crate) fn config(&self) -> Result<Config, Error> {
        parse(&self.config_text()?).map_err(|error| error.help("the defaults are in use"))
    }

    /// Changes one value, keeping the rest of the file as it is. A damaged or newer file is not
    /// touched.
    pub(crate) fn store_choice(
        &self,
        key: &str,
        value: impl Into<toml_edit::Value>,
    ) -> Result<(), Error> {
        let old = Some(self.config_text()?)
            .filter(|text| !text.is_empty())
            .unwrap_or(format!("format = {FORMAT}\n"));
        let changed = || {
            with_value(&old, key, value.into())
                .ok_or_else(|| Error::new("config.toml is not valid TOML"))
        };
        let text = parse(&old)
            .and_then(|_| changed())
            .map_err(|error| error.help("the choice is not stored"))?;
        write_utf8(&self.home.config.join("config.toml"), &text)
    }
}

fn parse(text: &str) -> Result<Config, Error> {
    let format =
        from_toml::<toml::Table>(text).ok().and_then(|table| table.get("format")?.as_integer());
    let config = match format {
        Some(format) if format > FORMAT.into() => {
            Err(format!("in format {format}, needs a newer toil"))
        }
        _ => from_toml(text),
    };
    config.map_err(|cause| Error::new(format!("config.toml, {cause}")))
}
