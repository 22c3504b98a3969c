//! `toil eval` and `toil experiment`.

use serde_json::json;

use super::Exit;
use super::arguments::{Common, Evaluate, Repeated};
use super::graph::{OpenedGraph, is_prolog};
use super::opened::Opened;
use super::output::{Printer, lines};
use super::predict::table_matrix;
use super::progress::with_attempt_bar;
use crate::experiment::{Evaluation, Experiment, Kind, Method, Store, summary};
use crate::logic::counted;
use crate::problem::{Error, KEYS};

/// Scores a given program, or scores learning on a test file, on folds or on random splits.
pub(super) fn eval(
    arguments: &Evaluate,
    common: &Common,
    output: &mut Printer,
) -> Result<Exit, Error> {
    let opened = Opened::new(&arguments.problem, common, output)?;
    if let Some(schema) = opened.problem.sources.schema.as_deref() {
        let matrix = table_matrix(&opened, schema, arguments, output)?;
        output.result(&matrix.json(), || lines(matrix.lines()));
        return Ok(opened.cancel.check().err().or(matrix.stop).into());
    }
    if arguments.test.as_deref().is_some_and(|test| !is_prolog(test))
        && let Some(graph) = OpenedGraph::of_problem(&opened, &arguments.problem, common)?
    {
        return graph.eval(arguments, output);
    } else if !arguments.filter.is_empty() {
        return Err(Error::new("--filter is for the links of a graph"));
    }
    let evaluation = evaluation(&opened, arguments, output)?;
    output.result(&evaluation.json(), || lines(evaluation.lines()));
    Ok(opened.cancel.check().err().or(evaluation.stop()).into())
}

/// The scores of a problem whose target is a relation.
pub(super) fn evaluation(
    opened: &Opened,
    arguments: &Evaluate,
    output: &Printer,
) -> Result<Evaluation, Error> {
    let (problem, settings, cancel) = (opened.problem, opened.problem.settings(), &opened.cancel);
    let mut test = None;
    if let Some(path) = &arguments.test {
        let mut with_background = None;
        if let Some(path) = &arguments.test_background {
            let (loaded, warnings) =
                opened.limited(|cancel| problem.with_background_file(path, cancel))?;
            output.diagnose(&warnings);
            with_background = Some(loaded);
        }
        let base = with_background.as_ref().unwrap_or(problem);
        let (with_test, warnings) = opened.limited(|cancel| base.with_test_file(path, cancel))?;
        output.diagnose(&warnings);
        test = Some(with_test);
    }
    Ok(if let Some(path) = &arguments.program {
        let base = test.as_ref().unwrap_or(problem);
        let (written, warnings) = opened.limited(|cancel| base.read_program(path, cancel))?;
        output.diagnose(&warnings);
        Evaluation::of_written(base, settings, &written, cancel)
    } else {
        let method = match (&test, arguments.folds) {
            (Some(test), _) => Method::Test(test),
            (None, Some(folds)) => Method::Folds(folds.into()),
            (None, None) => Method::Splits(arguments.splits.into(), arguments.train),
        };
        with_attempt_bar(|show| {
            Evaluation::of_learning(problem, settings, method, cancel, |so_far| {
                show(so_far.progress())
            })
        })?
    })
}

/// Runs the trials of an experiment that `--out` does not hold yet, and writes its results and
/// plots.
pub(super) fn experiment(
    kind: Kind,
    arguments: &Repeated,
    common: &Common,
    output: &mut Printer,
) -> Result<Exit, Error> {
    let Opened { problem, cancel, .. } = Opened::new(&arguments.problem, common, output)?;
    let settings = problem.settings();
    let mut experiment = Experiment::new(kind, problem, settings, arguments.runs.clone())?;
    let planned = experiment.len();
    let mut store = Store::open(&arguments.out, kind, problem, &common.set)?;
    experiment.skip(&store.trials);
    let mut done = planned - experiment.len();
    let mut failure = None;
    if done > 0 {
        output.note(&format!("Resuming: {done} of {} are done.", counted(planned, "attempt")));
    }
    with_attempt_bar(|show| {
        experiment.run(&cancel, |trial| match store.add(&trial) {
            Ok(()) => {
                done += 1;
                show((done, planned));
            }
            Err(error) => {
                failure = Some(error);
                cancel.cancel();
            }
        })
    })?;
    let name = arguments.problem.canonicalize().unwrap_or_default();
    let title = format!(
        "{}, reduction = {}",
        name.file_name().unwrap_or_default().to_string_lossy(),
        KEYS.iter()
            .find(|key| key.name == "reduction")
            .map(|key| (key.get)(settings))
            .unwrap_or_default()
    );
    if let Some(error) = failure {
        return Err(error);
    }
    store.finish(&title)?;
    output.result(
        &json!({ "out": arguments.out.to_string_lossy(), "done": done, "planned": planned }),
        || summary(kind, &store.trials),
    );
    output.note(&format!(
        "Wrote results.csv, accuracy.svg and time.svg in {}.",
        arguments.out.display()
    ));
    if done < planned {
        output.note(&format!("Stopped after {done} of {planned}. The same command resumes."));
    }
    Ok(cancel.check().err().into())
}
