//! `toil import` and `toil export`.

use std::path::Path;

use serde_json::json;

use super::Exit;
use super::arguments::Common;
use super::opened::Opened;
use super::output::Printer;
use crate::learn::{Export, Goal};
use crate::problem::{Error, Format, write_file};

/// Writes the problem at `path` as a native `folder`.
pub(super) fn import(
    path: &Path,
    folder: &Path,
    common: &Common,
    output: &mut Printer,
) -> Result<Exit, Error> {
    let problem = Opened::new(path, common, output)?.problem;
    problem.import_to(folder, &common.choices())?;
    output.note(&format!("Created {0}. Open it with `toil {0}`.", folder.display()));
    output.result(
        &json!({ "created": folder.to_string_lossy(), "warnings": problem.warnings() }),
        String::new,
    );
    Ok(Exit::Finished)
}

/// Learns, and prints the program or the metarules in the format `to`, or writes them to the new
/// file `out`.
pub(super) fn export(
    path: &Path,
    to: Export,
    out: Option<&Path>,
    common: &Common,
    output: &mut Printer,
) -> Result<Exit, Error> {
    if let Some(out) = out.filter(|out| out.symlink_metadata().is_ok()) {
        return Err(Error::new(format!("{} exists already", out.display()))
            .help("choose another name, or remove it"));
    }
    let opened = Opened::new(path, common, output)?;
    let learned =
        opened.run(if to == Export::Prolog { Goal::Program } else { Goal::Metarules }, output);
    let text = to.text(opened.problem, &learned);
    if let Some(out) = out {
        write_file(out, &text, Format::default())?;
    }
    output.result(&json!({ "text": text, "stopped": learned.stop }), || {
        if out.is_some() { String::new() } else { text.clone() }
    });
    Ok(learned.stop.into())
}
