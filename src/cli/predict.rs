//! `toil predict`, and `toil eval` on a table.

use serde_json::json;

use super::Exit;
use super::arguments::{Common, Evaluate, Predict};
use super::opened::Opened;
use super::output::{Printer, lines};
use super::progress::with_attempt_bar;
use crate::engine::Stop;
use crate::experiment::{Classifier, Matrix, predictions};
use crate::learn::Goal;
use crate::logic::{first_free, numbered};
use crate::problem::{Error, NewRows, Schema, UserProgram};

/// The folds of a table's evaluation, unless `--folds` is given.
const USUAL_FOLDS: usize = 5;

/// Reads the program in a file, and prints its warnings.
fn read_program(
    opened: &Opened,
    path: &std::path::Path,
    output: &Printer,
) -> Result<UserProgram, Error> {
    let (written, warnings) = opened.limited(|cancel| opened.problem.read_program(path, cancel))?;
    output.diagnose(&warnings);
    Ok(written)
}

/// A classifier from the file `program`, or from learning if none is given. Also returns the stop
/// that cut learning short, if any.
fn classifier(
    opened: &Opened,
    program: Option<&std::path::Path>,
    output: &Printer,
) -> Result<(Classifier<'static>, Option<Stop>), Error> {
    if let Some(path) = program {
        let written = read_program(opened, path, output)?;
        return Ok((Classifier::of_written(opened.problem, written, &opened.cancel), None));
    }
    let learned = opened.run(Goal::Program, output);
    Ok((Classifier::of_learned(opened.problem, &learned.program, &opened.cancel), learned.stop))
}

/// Reads a table of new rows, and prints its warnings.
fn read_new_rows(
    opened: &Opened,
    path: &std::path::Path,
    output: &Printer,
) -> Result<NewRows, Error> {
    let rows = NewRows::read(opened.problem, path, &opened.cancel)?;
    output.diagnose(&rows.warnings);
    Ok(rows)
}

pub(super) fn predict(
    arguments: &Predict,
    common: &Common,
    output: &mut Printer,
) -> Result<Exit, Error> {
    let opened = Opened::new(&arguments.problem, common, output)?;
    match opened.problem.sources.schema.as_deref() {
        Some(schema) => predict_rows(&opened, schema, arguments, output),
        None => predict_atoms(&opened, arguments, output),
    }
}

/// Prints the new table with the target's column filled in.
fn predict_rows(
    opened: &Opened,
    schema: &Schema,
    arguments: &Predict,
    output: &mut Printer,
) -> Result<Exit, Error> {
    let new = read_new_rows(opened, &arguments.new, output)?;
    let (classifier, stop) = classifier(opened, arguments.program.as_deref(), output)?;
    let answers = classifier.answers_for(&new, schema, &opened.cancel)?;
    let labels: Vec<String> =
        answers.iter().map(|answer| schema.label(opened.problem.terms(), answer.class)).collect();
    let clauses: Vec<Option<&str>> = answers.iter().map(|answer| answer.clause).collect();
    let given = new.classes(opened.problem, schema);
    let labelled = given.iter().flatten().count();
    let agreed =
        given.iter().zip(&answers).filter(|(class, answer)| **class == Some(answer.class)).count();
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

/// Prints whether the program proves each atom in the new file.
fn predict_atoms(
    opened: &Opened,
    arguments: &Predict,
    output: &mut Printer,
) -> Result<Exit, Error> {
    let problem = opened.problem;
    let (new, warnings) =
        opened.limited(|cancel| problem.read_questions(&arguments.new, cancel))?;
    output.diagnose(&warnings);
    let (database, stop) = match &arguments.program {
        Some(path) => (read_program(opened, path, output)?.database, None),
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
        lines(found.iter().map(|prediction| prediction.line(arguments.clause)))
    });
    Ok(stop.into())
}

/// Prints a table's confusion matrix, from cross-validation unless `--test` or `--program` is
/// given.
pub(super) fn eval_table(
    opened: &Opened,
    schema: &Schema,
    arguments: &Evaluate,
    output: &mut Printer,
) -> Result<Exit, Error> {
    let (problem, cancel) = (opened.problem, &opened.cancel);
    let matrix = if arguments.test.is_none() && arguments.program.is_none() {
        let folds = arguments.folds.map_or(USUAL_FOLDS, usize::from);
        with_attempt_bar(|show| Matrix::of_folds(problem, schema, folds, cancel, show))?
    } else {
        let test = arguments
            .test
            .as_deref()
            .map(|path| read_new_rows(opened, path, output))
            .transpose()?;
        let (classifier, stop) = classifier(opened, arguments.program.as_deref(), output)?;
        let mut matrix =
            Matrix::of_classifier(problem, schema, &classifier, test.as_ref(), cancel)?;
        matrix.stop = stop;
        matrix
    };
    output.result(&matrix.json(), || lines(matrix.lines()));
    Ok(cancel.check().err().or(matrix.stop).into())
}

/// The Prolog comment that follows a table's program, on how `toil predict` picks one answer for a
/// row and how often that is right. It is empty after an error or a stop.
pub(super) fn prediction_comment(
    opened: &Opened,
    schema: &Schema,
    program: &[crate::logic::Rule],
) -> String {
    let classifier = Classifier::of_learned(opened.problem, program, &opened.cancel);
    let matrix = Matrix::of_classifier(opened.problem, schema, &classifier, None, &opened.cancel);
    let Some(matrix) = matrix.ok().filter(|_| opened.cancel.check().is_ok()) else {
        return String::new();
    };
    let default = opened.problem.write(classifier.default);
    let (right, all) = matrix.right_of_all();
    format!(
        "% `toil predict` takes the most precise clause that fits a row, or else {default}: \
         right on {right} of {all} rows.\n"
    )
}
