//! Where an export goes: to standard output, or to a new file.

use std::path::Path;

use serde_json::json;

use super::Exit;
use super::output::Printer;
use crate::engine::Stop;
use crate::inspect::Export;
use crate::problem::{Error, Format, write_file};

/// Fails if the file that an export would make is there already.
pub(super) fn refuse_to_replace(out: Option<&Path>) -> Result<(), Error> {
    match out.filter(|out| out.symlink_metadata().is_ok()) {
        Some(out) => Err(Error::new(format!("{} exists already", out.display()))
            .help("choose another name, or remove it")),
        None => Ok(()),
    }
}

/// Prints an export, or writes it to the file `out`.
pub(super) fn deliver(
    text: &str,
    to: Export,
    out: Option<&Path>,
    stop: Option<Stop>,
    output: &mut Printer,
) -> Result<Exit, Error> {
    if let Some(out) = out {
        write_file(out, text, Format::default())?;
    }
    let (content, shown) =
        (json!({ "text": text, "stopped": stop }), if out.is_some() { "" } else { text });
    // These two have no escapes, so a value's own bytes must reach the file or the pipe.
    match to {
        Export::Sql | Export::AnyBurl => output.file(&content, shown, Format::default()),
        _ => output.result(&content, || shown.to_owned()),
    }
    Ok(stop.into())
}
