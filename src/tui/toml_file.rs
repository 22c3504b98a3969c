//! Reading the TOML files of the config and the themes.

use serde::de::DeserializeOwned;

/// Parses TOML. An error is a message with its line, such as `line 3: expected a value`.
pub(crate) fn from_toml<T: DeserializeOwned>(text: &str) -> Result<T, String> {
    toml::from_str(text).map_err(|error| {
        format!(
            "line {}: {}",
            line_at(text, error.span().unwrap_or_default().start),
            error.message().trim()
        )
    })
}

/// The number of the line that holds `byte`, from 1.
pub(crate) fn line_at(text: &str, byte: usize) -> usize {
    text.bytes().take(byte).filter(|&byte| byte == b'\n').count() + 1
}
