//! `toil eval` and `toil experiment`.

use serde_json::json;

use super::Exit;
use super::arguments::{Common, Evaluate, Repeated};
use super::opened::Opened;
use super::output::{Printer, lines};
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
    if let Some(schema) = &opened.problem.sources.schema {
        return super::predict::eval_table(&opened, schema, arguments, output);
    }
    let (problem, settings, cancel) = (opened.problem, opened.problem.settings(), &opened.cancel);
    let mut test = None;
    if let Some(path) = &arguments.test {
        let (with_test, warnings) =
            opened.limited(|cancel| problem.with_test_file(path, cancel))?;
        output.diagnose(&warnings);
        test = Some(with_test);
    }
    let evaluation = if let Some(path) = &arguments.program {
        let (written, warnings) = opened.limited(|cancel| problem.read_program(path, cancel))?;
        output.diagnose(&warnings);
        Evaluation::of_written(test.as_ref().unwrap_or(problem), settings, &written, cancel)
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
    };
    output.result(&evaluation.json(), || lines(evaluation.lines()));
    Ok(cancel.check().err().or(evaluation.stop()).into())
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
