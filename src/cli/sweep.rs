//! `toil eval` on several problems and seeds.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::Exit;
use super::arguments::{Common, Evaluate};
use super::evaluate::evaluation;
use super::opened::{Opened, interruptible};
use super::output::{Printer, lines};
use super::predict::table_matrix;
use crate::engine::Stop;
use crate::experiment::{Layout, Summary};
use crate::problem::Error;

pub(super) fn is_asked_for(arguments: &Evaluate) -> bool {
    !arguments.others.is_empty() || arguments.seeds.is_some() || arguments.to.is_some()
}

/// The arguments for one problem of several, with the files that they name in its own folder.
fn for_problem(arguments: &Evaluate, problem: &Path) -> Evaluate {
    let folder = if problem.is_dir() { problem } else { problem.parent().unwrap_or(problem) };
    let inside = |file: &Option<PathBuf>| {
        file.as_ref()
            .map(|file| if arguments.others.is_empty() { file.clone() } else { folder.join(file) })
    };
    Evaluate {
        problem: problem.to_owned(),
        test: inside(&arguments.test),
        test_background: inside(&arguments.test_background),
        program: inside(&arguments.program),
        ..arguments.clone()
    }
}

/// Scores one problem, and adds it to the table. Returns any limit that it met.
fn add(
    summary: &mut Summary,
    arguments: &Evaluate,
    common: &Common,
    output: &Printer,
) -> Result<Option<Stop>, Error> {
    let (opened, name) =
        (Opened::new(&arguments.problem, common, output)?, arguments.problem.display().to_string());
    Ok(match opened.problem.sources.schema.as_deref() {
        Some(schema) => {
            let matrix = table_matrix(&opened, schema, arguments, output)?;
            summary.add(&name, |measure| matrix.figure(measure));
            matrix.stop
        }
        None => {
            let evaluation = evaluation(&opened, arguments, output)?;
            summary.add(&name, |measure| evaluation.figure(measure));
            evaluation.stop()
        }
    })
}

/// Prints one table. A problem with an error is reported and left out, so that the others are not lost.
pub(super) fn sweep(
    arguments: &Evaluate,
    common: &Common,
    output: &mut Printer,
) -> Result<Exit, Error> {
    let (mut summary, cancel, mut stop, mut failed) =
        (Summary::default(), interruptible(), None, Vec::new());
    let seeded = |seed: usize| {
        let mut common = common.clone();
        common.set.push(("seed".into(), seed.to_string()));
        common
    };
    let runs: Vec<Common> = arguments
        .seeds
        .clone()
        .map_or_else(|| vec![common.clone()], |seeds| seeds.map(seeded).collect());
    for problem in [&arguments.problem].into_iter().chain(&arguments.others) {
        for common in runs.iter().take_while(|_| cancel.check().is_ok()) {
            match add(&mut summary, &for_problem(arguments, problem), common, output) {
                Ok(None) => {}
                Ok(Some(limit)) => {
                    output.note(&format!(
                        "{} was {limit}, and what it had by then counts.",
                        problem.display()
                    ));
                    stop = Some(limit);
                }
                Err(error) => {
                    output.diagnose(error.diagnostics());
                    failed.push(problem.display().to_string());
                    // A limit on reading one problem is no limit on the next.
                    if error.stop.is_some_and(|stop| stop != Stop::Cancelled) {
                        cancel.resume();
                    }
                    break;
                }
            }
        }
    }
    let stop = cancel.check().err().or(stop);
    let content = json!({ "problems": summary.reports(), "failed": failed, "stopped": stop });
    output.result(&content, || lines(summary.lines(arguments.to.unwrap_or(Layout::Text))));
    Ok(if failed.is_empty() || stop.is_some() { stop.into() } else { Exit::BadInput })
}
