//! `toil predict`, and `toil eval` on a table.

use serde_json::json;

use super::Exit;
use super::arguments::{Common, Evaluate, Predict};
use super::opened::Opened;
use super::output::{Output, lines};
use super::progress::counting;
use crate::engine::Stop;
use crate::experiment::{Classifier, Matrix, predictions};
use crate::learn::Goal;
use crate::logic::{first_free, numbered};
use crate::problem::{Error, NewRows, Schema, Written};

/// The folds of a table's evaluation, unless `--folds` is given.
const USUAL_FOLDS: usize = 5;

/// The program in a file, with its warnings shown.
fn written(opened: &Opened, path: &std::path::Path, output: &Output) -> Result<Written, Error> {
    let (written, warnings) = opened.limited(|cancel| opened.problem.read_program(path, cancel))?;
    output.diagnose(&warnings);
    Ok(written)
}

/// From the program in a file, or else from learning, with what stopped that.
fn classifier(
    opened: &Opened,
    program: Option<&std::path::Path>,
    output: &Output,
) -> Result<(Classifier<'static>, Option<Stop>), Error> {
    if let Some(path) = program {
        return Ok((
            Classifier::of_written(opened.problem, written(opened, path, output)?, &opened.cancel),
            None,
        ));
    }
    let learned = opened.run(Goal::Program, output);
    Ok((Classifier::of_learned(opened.problem, &learned.program, &opened.cancel), learned.stop))
}

fn new_rows(opened: &Opened, path: &std::path::Path, output: &Output) -> Result<NewRows, Error> {
    NewRows::read(opened.problem, path, &opened.cancel)
        .inspect(|new| output.diagnose(&new.warnings))
}

pub(super) fn predict(
    arguments: &Predict,
    common: &Common,
    output: &mut Output,
) -> Result<Exit, Error> {
    let opened = Opened::new(&arguments.problem, common, output)?;
    match opened.problem.sources.schema.as_deref() {
        Some(schema) => predict_rows(&opened, schema, arguments, output),
        None => predict_atoms(&opened, arguments, output),
    }
}

fn predict_rows(
    opened: &Opened,
    schema: &Schema,
    arguments: &Predict,
    output: &mut Output,
) -> Result<Exit, Error> {
    let new = new_rows(opened, &arguments.new, output)?;
    let (classifier, stop) = classifier(opened, arguments.program.as_deref(), output)?;
    let answers = classifier.answers_for(&new, schema, &opened.cancel)?;
    let labels: Vec<String> =
        answers.iter().map(|answer| schema.label(opened.problem.terms(), answer.class)).collect();
    let clauses: Vec<Option<&str>> = answers.iter().map(|answer| answer.clause).collect();
    let own = new.classes(opened.problem, schema);
    let (agreed, labelled) = (
        own.iter().zip(&answers).filter(|(own, answer)| **own == Some(answer.class)).count(),
        own.iter().flatten().count(),
    );
    if labelled > 0 {
        output.note(&format!(
            "{labelled} rows had a label, which the prediction replaces; {agreed} of them agree."
        ));
    }
    let mut columns = vec![(schema.header.clone(), labels.clone())];
    if arguments.clause {
        let name = first_free(
            |number| numbered("clause", " ", number),
            |name| !new.has_column(name) && *name != schema.header,
        );
        columns.push((
            name,
            clauses.iter().map(|clause| clause.unwrap_or("default").to_owned()).collect(),
        ));
    }
    output.file(
        &json!({ "predictions": labels, "clauses": clauses, "stopped": stop }),
        &new.filled(&columns),
        new.format,
    );
    Ok(stop.into())
}

fn predict_atoms(opened: &Opened, arguments: &Predict, output: &mut Output) -> Result<Exit, Error> {
    let problem = opened.problem;
    let (new, warnings) =
        opened.limited(|cancel| problem.read_questions(&arguments.new, cancel))?;
    output.diagnose(&warnings);
    let (database, stop) = match &arguments.program {
        Some(path) => (written(opened, path, output)?.database, None),
        None => {
            let learned = opened.run(Goal::Program, output);
            (
                crate::learn::as_printed(
                    problem,
                    problem.settings(),
                    &learned.program,
                    &opened.cancel,
                ),
                learned.stop,
            )
        }
    };
    let found = predictions(problem, &database, new, &opened.cancel)?;
    output.result(&json!({ "predictions": found, "stopped": stop }), || {
        lines(found.iter().map(|own| own.line(arguments.clause)))
    });
    Ok(stop.into())
}

pub(super) fn eval_table(
    opened: &Opened,
    schema: &Schema,
    arguments: &Evaluate,
    output: &mut Output,
) -> Result<Exit, Error> {
    let (problem, cancel) = (opened.problem, &opened.cancel);
    let matrix = if arguments.test.is_none() && arguments.program.is_none() {
        let folds = arguments.folds.map_or(USUAL_FOLDS, usize::from);
        counting(|show| Matrix::of_folds(problem, schema, folds, cancel, show))?
    } else {
        let test =
            arguments.test.as_deref().map(|path| new_rows(opened, path, output)).transpose()?;
        let (classifier, stop) = classifier(opened, arguments.program.as_deref(), output)?;
        let mut matrix =
            Matrix::of_classifier(problem, schema, &classifier, test.as_ref(), cancel)?;
        matrix.stop = stop;
        matrix
    };
    output.result(&matrix.json(), || lines(matrix.lines()));
    Ok(cancel.check().err().or(matrix.stop).into())
}

/// The comment that follows a table's rules, on how they give each row one answer.
pub(super) fn rule_for_rows(
    opened: &Opened,
    schema: &Schema,
    program: &[crate::logic::Rule],
) -> String {
    let classifier = Classifier::of_learned(opened.problem, program, &opened.cancel);
    let matrix = Matrix::of_classifier(opened.problem, schema, &classifier, None, &opened.cancel);
    let Some(matrix) = matrix.ok().filter(|_| opened.cancel.check().is_ok()) else {
        return String::new();
    };
    let (default, (right, all)) = (opened.problem.write(classifier.default), matrix.right_of_all());
    format!(
        "% `toil predict` takes the most precise clause that fits a row, or else {default}: right on {right} of {all} rows.\n"
    )
}
