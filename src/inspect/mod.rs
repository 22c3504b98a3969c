//! What follows a search: its report, explanations, a survey of its metarules, queries and exports.

mod classifier;
mod doubts;
mod explain;
mod export;
pub(crate) mod graph;
mod query;
mod report;
mod rivals;
mod rows;
mod sql;
mod survey;
mod transfer;

pub(crate) use classifier::Classifier;
pub use doubts::DoubtReport;
pub(crate) use doubts::doubts;
pub(crate) use explain::{
    Explanation, Generalisation, ProofLine, Remedy, advise, explain, generalisation, proof_lines,
};
pub(crate) use export::{Export, written_as_sql};
pub(crate) use query::{Question, Reply, as_printed, ask, query};
pub(crate) use report::{MetaruleReport, partial_mark};
pub use report::{Report, Score};
pub(crate) use rivals::{Inquiry, RivalReport, next_question, question_about, rivals};
pub(crate) use rows::{AnsweredRow, RowAnswers};
pub(crate) use survey::{Flag, Standing, Survey};
pub(crate) use transfer::{Ranked, rank};

use crate::engine::Cancel;
use crate::learn::{Extent, Learned, Observer, Unobserved, run};
use crate::problem::{Problem, Settings};

/// Learns the metarules and then a program. A run that is cancelled or meets a limit returns its
/// best program so far.
pub fn learn(problem: &Problem, settings: &Settings, cancel: &Cancel) -> Report {
    learn_and_report(problem, settings, cancel, &Unobserved).1
}

/// A whole run, with its advice, and its report.
pub(crate) fn learn_and_report(
    problem: &Problem,
    settings: &Settings,
    cancel: &Cancel,
    observer: &dyn Observer,
) -> (Learned, Report) {
    let start = std::time::Instant::now();
    let mut learned = run(problem, settings, Extent::Program, cancel, observer);
    learned.advice = advise(problem, &settings.remaining(start), &learned, cancel);
    let mut report = Report::new(problem, &learned);
    if let Some(schema) = problem.sources.schema.as_deref() {
        // The classifier is made even after a stop, since it is how the best program so far is used.
        let rows = schema.labelled_rows(problem.terms());
        let classifier =
            Classifier::of_learned(problem, schema, &learned.program, &rows, &Cancel::default());
        report = report.with_rows(problem, &classifier, cancel);
    }
    (learned, report)
}
