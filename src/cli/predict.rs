//! `toil predict`, and `toil eval` on a table.

use std::path::Path;

use serde_json::json;

use super::Exit;
use super::arguments::{Common, Evaluate, Predict};
use super::graph::{OpenedGraph, is_prolog};
use super::opened::Opened;
use super::output::{Printer, lines};
use super::progress::with_attempt_bar;
use crate::engine::Stop;
use crate::experiment::{Matrix, predictions};
use crate::inspect::Classifier;
use crate::learn::Extent;
use crate::logic::{first_free, numbered};
use crate::problem::{Error, NewRows, Schema};

/// The folds of a table's evaluation, unless `--folds` is given.
const USUAL_FOLDS: usize = 5;

/// A classifier from the file `program`, or from learning if none is given. Also returns the stop
/// that cut learning short, if any.
fn classifier(
    opened: &Opened,
    schema: &'static Schema,
    program: Option<&Path>,
    output: &Printer,
) -> Result<(Classifier<'static>, Option<Stop>), Error> {
    if let Some(path) = program {
        let written = opened.read_program(path, output)?;
        return Ok((Classifier::of_written(opened.problem, schema, written, &opened.cancel), None));
    }
    let learned = opened.run(Extent::Program, output);
    Ok((opened.classifier(schema, &learned), learned.stop))
}

/// Reads a table of new rows, and prints its warnings.
fn read_new_rows(
    opened: &Opened,
    schema: &Schema,
    path: &Path,
    output: &Printer,
) -> Result<NewRows, Error> {
    let rows = opened.limited(|cancel| NewRows::read(schema, path, cancel))?;
    output.diagnose(&rows.warnings);
    Ok(rows)
}

pub(super) fn predict(
    arguments: &Predict,
    common: &Common,
    output: &mut Printer,
) -> Result<Exit, Error> {
    let opened = Opened::new(&arguments.problem, common, output)?;
    let asks_for_links =
        arguments.top.is_some() || !arguments.new.as_deref().is_some_and(is_prolog);
    if asks_for_links
        && let Some(graph) = OpenedGraph::of_problem(&opened, &arguments.problem, common)?
    {
        return graph.predict(arguments, output);
    } else if arguments.top.is_some() {
        return Err(Error::new("--top is for a graph, which is a file of triples"));
    }
    let no_file = || {
        Error::new("there is nothing to predict")
            .help("after the problem, name a file of new rows or atoms")
    };
    let new = arguments.new.as_deref().ok_or_else(no_file)?;
    match opened.problem.sources.schema.as_deref() {
        Some(schema) => predict_rows(&opened, schema, new, arguments, output),
        None => predict_atoms(&opened, new, arguments, output),
    }
}

/// Prints the new table with the target's column filled in.
fn predict_rows(
    opened: &Opened,
    schema: &'static Schema,
    path: &Path,
    arguments: &Predict,
    output: &mut Printer,
) -> Result<Exit, Error> {
    let new = read_new_rows(opened, schema, path, output)?;
    let (classifier, stop) = classifier(opened, schema, arguments.program.as_deref(), output)?;
    let answers = classifier.answers_for(&new, &opened.cancel)?;
    let labels: Vec<String> =
        answers.iter().map(|answer| schema.label(opened.problem.terms(), answer.class)).collect();
    let clauses: Vec<Option<&str>> = answers.iter().map(|answer| answer.clause).collect();
    let given = new.classes(opened.problem.terms(), schema);
    let labelled = given.iter().flatten().count();
    let agreed =
        given.iter().zip(&answers).filter(|(class, answer)| **class == Some(answer.class)).count();
    if labelled > 0 {
        output.note(&format!(
            "{labelled} rows had a label, which the prediction replaces; {agreed} of them agree."
        ));
    }
    let confidences: Vec<f64> =
        answers.iter().map(|answer| (answer.confidence * 1e3).round() / 1e3).collect();
    let free_name = |wanted| {
        first_free(
            |number| numbered(wanted, " ", number),
            |name| !new.has_column(name) && name != schema.header(),
        )
    };
    let mut columns = vec![(schema.header().to_owned(), labels.clone())];
    if arguments.confidence {
        columns.push((
            free_name("confidence"),
            confidences.iter().map(|share| format!("{share:.3}")).collect(),
        ));
    }
    if arguments.clause {
        columns.push((
            free_name("clause"),
            clauses.iter().map(|clause| clause.unwrap_or("default").to_owned()).collect(),
        ));
    }
    for class in classifier
        .classes_without_a_rule()
        .into_iter()
        .filter(|&class| class != classifier.default.class)
    {
        output.note(&format!(
            "No rule gives {}, so no row gets it.",
            schema.label(opened.problem.terms(), class)
        ));
    }
    output.file(
        &json!({ "predictions": labels, "confidences": confidences, "clauses": clauses, "stopped": stop }),
        &new.filled(&columns),
        new.format,
    );
    Ok(stop.into())
}

/// Prints whether the program proves each atom in the new file.
fn predict_atoms(
    opened: &Opened,
    path: &Path,
    arguments: &Predict,
    output: &mut Printer,
) -> Result<Exit, Error> {
    let problem = opened.problem;
    if arguments.confidence {
        return Err(Error::new(
            "--confidence is for a column of a table, and this problem's target is a relation",
        ));
    }
    let (new, warnings) = opened.limited(|cancel| problem.read_questions(path, cancel))?;
    output.diagnose(&warnings);
    let (database, stop) = match &arguments.program {
        Some(path) => (opened.read_program(path, output)?.database, None),
        None => {
            let learned = opened.run(Extent::Program, output);
            (
                crate::inspect::as_printed(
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

/// A table's confusion matrix, from cross-validation unless `--test` or `--program` is
/// given.
pub(super) fn table_matrix(
    opened: &Opened,
    schema: &'static Schema,
    arguments: &Evaluate,
    output: &Printer,
) -> Result<Matrix, Error> {
    if arguments.test_background.is_some() {
        return Err(Error::new(
            "--test-background is for Prolog; the related tables of test rows go with --test",
        ));
    }
    let (problem, cancel) = (opened.problem, &opened.cancel);
    Ok(if arguments.test.is_none() && arguments.program.is_none() {
        let folds = arguments.folds.map_or(USUAL_FOLDS, usize::from);
        with_attempt_bar(|show| Matrix::of_folds(problem, schema, folds, cancel, show))?
    } else {
        let test = arguments
            .test
            .as_deref()
            .map(|path| read_new_rows(opened, schema, path, output))
            .transpose()?;
        let (classifier, stop) = classifier(opened, schema, arguments.program.as_deref(), output)?;
        let mut matrix =
            Matrix::of_classifier(problem, schema, &classifier, test.as_ref(), cancel)?;
        matrix.stop = stop;
        matrix
    })
}
