//! `toil eval` and `toil experiment`.

use serde_json::json;

use super::Exit;
use super::arguments::{Common, Evaluate, Repeated};
use super::opened::Opened;
use super::output::{Output, lines};
use super::progress::counting;
use crate::experiment::{Evaluation, Experiment, Kind, Method, Store, summary};
use crate::logic::counted;
use crate::problem::{Error, KEYS};

pub(super) fn eval(
    arguments: &Evaluate,
    common: &Common,
    output: &mut Output,
) -> Result<Exit, Error> {
    let opened = Opened::new(&arguments.problem, common, output)?;
    if let Some(schema) = &opened.problem.sources.schema {
        return super::predict::eval_table(&opened, schema, arguments, output);
    }
    let (problem, settings, cancel) = (opened.problem, opened.problem.settings(), &opened.cancel);
    let test = arguments
        .test
        .as_deref()
        .map(|path| opened.limited(|cancel| problem.with_test_file(path, cancel)))
        .transpose()?;
    let test = test.inspect(|(_, warnings)| output.diagnose(warnings)).map(|(test, _)| test);
    let evaluation = if let Some(path) = &arguments.program {
        let (written, warnings) = opened.limited(|cancel| problem.read_program(path, cancel))?;
        output.diagnose(&warnings);
        Evaluation::of_written(test.as_ref().unwrap_or(problem), settings, &written, cancel)
    } else {
        let folds = arguments.folds.map(|folds| Method::Folds(folds.into()));
        let method = test
            .as_ref()
            .map(Method::Test)
            .or(folds)
            .unwrap_or(Method::Splits(arguments.splits.into(), arguments.train));
        counting(|show| {
            Evaluation::of_learning(problem, settings, method, cancel, |so_far| {
                show(so_far.progress())
            })
        })?
    };
    output.result(&evaluation.json(), || lines(evaluation.lines()));
    Ok(cancel.check().err().or(evaluation.stop()).into())
}

pub(super) fn experiment(
    kind: Kind,
    arguments: &Repeated,
    common: &Common,
    output: &mut Output,
) -> Result<Exit, Error> {
    let Opened { problem, cancel, .. } = Opened::new(&arguments.problem, common, output)?;
    let settings = problem.settings();
    let mut experiment = Experiment::new(kind, problem, settings, arguments.runs.clone())?;
    let (planned, mut store) =
        (experiment.len(), Store::open(&arguments.out, kind, problem, &common.set)?);
    experiment.skip(&store.trials);
    let (mut done, mut failure) = (planned - experiment.len(), None);
    if done > 0 {
        output.note(&format!("Resuming: {done} of {} are done.", counted(planned, "attempt")));
    }
    counting(|show| {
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
    failure.map_or_else(|| store.finish(&title), Err)?;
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
