//! `toil import` and `toil export`.

use std::path::Path;

use serde_json::json;

use super::Exit;
use super::arguments::Common;
use super::delivery::{deliver, refuse_to_replace};
use super::graph::OpenedGraph;
use super::opened::Opened;
use super::output::Printer;
use crate::inspect::{Export, written_as_sql};
use crate::learn::Extent;
use crate::problem::Error;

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
    program: Option<&Path>,
    out: Option<&Path>,
    common: &Common,
    output: &mut Printer,
) -> Result<Exit, Error> {
    refuse_to_replace(out)?;
    if program.is_some() && !matches!(to, Export::Sql | Export::AnyBurl) {
        return Err(Error::new("--program goes with --to sql, or with a graph"));
    }
    let opened = Opened::new(path, common, output)?;
    if to == Export::AnyBurl {
        let no_graph = || {
            Error::new("AnyBURL's format is for the rules of a graph, which is a file of triples")
        };
        return OpenedGraph::of_problem(&opened, path, common)?
            .ok_or_else(no_graph)?
            .export(to, program, out, output);
    }
    let (text, stop) = match program {
        Some(program) => (
            written_as_sql(opened.problem, opened.read_program(program, output)?, &opened.cancel)?,
            None,
        ),
        None => {
            let learned = opened.run(
                if to.needs_the_program() { Extent::Program } else { Extent::Metarules },
                output,
            );
            (to.text(opened.problem, &learned)?, learned.stop)
        }
    };
    deliver(&text, to, out, stop, output)
}
