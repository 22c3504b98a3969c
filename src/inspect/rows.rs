//! A table's score, in rows and classes.

use serde::Serialize;

use super::Classifier;
use super::classifier::Answer;
use crate::engine::Cancel;
use crate::logic::Rule;
use crate::logic::{Term, Terms};
use crate::problem::Problem;
use crate::problem::Schema;

/// The most classes whose scores a comment lists.
const LISTED_CLASSES: usize = 12;

/// How a classifier does on the rows that it was learned from.
#[derive(Clone, PartialEq, Debug, Serialize)]
pub(super) struct RowScore {
    right: usize,
    all: usize,
    classes: Vec<ClassScore>,
    /// The class of a row that no clause fits.
    default: String,
    pub(super) wrong: Vec<WrongRow>,
    /// The columns that no rule can use, each with the reason.
    left_out: Vec<String>,
}

#[derive(Clone, PartialEq, Debug, Serialize)]
struct ClassScore {
    class: String,
    right: usize,
    all: usize,
    has_a_rule: bool,
}

#[derive(Clone, PartialEq, Debug, Serialize)]
pub(super) struct WrongRow {
    row: String,
    label: String,
    answer: String,
}

impl std::fmt::Display for WrongRow {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{} is {}, and gets {}", self.row, self.label, self.answer)
    }
}

impl RowScore {
    pub(super) fn new(terms: &Terms, classifier: &Classifier, cancel: &Cancel) -> RowScore {
        let schema = classifier.schema;
        let (names, labels): (Vec<Term>, Vec<Term>) =
            schema.labelled_rows(terms).into_iter().map(<(_, _)>::from).unzip();
        let answers: Vec<Term> =
            classifier.answers(&names, cancel).iter().map(|answer| answer.class).collect();
        let without_a_rule = classifier.classes_without_a_rule();
        let score = |label: &String| {
            let class = Schema::class(terms, label);
            let given =
                || labels.iter().zip(&answers).filter(|pair| *pair.0 == class).map(|pair| *pair.1);
            ClassScore {
                class: label.clone(),
                right: given().filter(|&answer| answer == class).count(),
                all: given().count(),
                has_a_rule: !without_a_rule.contains(&class),
            }
        };
        let wrong_row = |at: usize| WrongRow {
            row: terms.text(names[at]).into(),
            label: schema.label(terms, labels[at]),
            answer: schema.label(terms, answers[at]),
        };
        let wrong: Vec<WrongRow> =
            (0..names.len()).filter(|&at| labels[at] != answers[at]).map(wrong_row).collect();
        RowScore {
            right: names.len() - wrong.len(),
            all: names.len(),
            classes: schema.classes.iter().map(|class| score(&class.label)).collect(),
            default: schema.label(terms, classifier.default.class),
            wrong,
            left_out: schema.left_out(),
        }
    }

    /// The sentence that heads a program.
    pub(super) fn summary(&self) -> String {
        let scores = self
            .classes
            .iter()
            .take(LISTED_CLASSES)
            .map(|ClassScore { class, right, all, .. }| format!("{class} {right} of {all}"));
        let more =
            if self.classes.len() > LISTED_CLASSES { ", and more that --json lists" } else { "" };
        format!(
            "It is right on {} of {} rows: {}{more}.",
            self.right,
            self.all,
            scores.collect::<Vec<_>>().join(", ")
        )
    }

    /// The sentences that follow the clauses.
    pub(super) fn remarks(&self) -> Vec<String> {
        let mut remarks = vec![format!(
            "A row gets the class of the most precise clause that fits it, or else {}.",
            self.default
        )];
        let unruled =
            self.classes.iter().filter(|score| !score.has_a_rule && score.class != self.default);
        let unruled: Vec<&str> = unruled.map(|score| &*score.class).collect();
        if !unruled.is_empty() {
            remarks.push(format!("No rule gives {}, which no row will get. For a rare class, try --set class_weights=balanced.", unruled.join(" or ")));
        }
        if !self.left_out.is_empty() {
            remarks.push(format!("Not learned from: {}.", self.left_out.join("; ")));
        }
        remarks
    }
}

/// The answer for each row that a program was learned from, in the order of the schema's rows.
pub(crate) struct RowAnswers {
    pub(crate) rows: Vec<AnsweredRow>,
    /// The clauses that give answers.
    pub(crate) clauses: Vec<String>,
}

/// One row's label and answer, each as the place of its class in the schema.
pub(crate) struct AnsweredRow {
    pub(crate) name: Term,
    pub(crate) label: usize,
    /// A clause that the user wrote may answer with something that is no class.
    pub(crate) answer: Option<usize>,
    /// The place of the clause that answers. There is none for the default class.
    pub(crate) clause: Option<usize>,
}

impl AnsweredRow {
    pub(crate) fn is_right(&self) -> bool {
        self.answer == Some(self.label)
    }
}

impl RowAnswers {
    pub(crate) fn new(
        problem: &Problem,
        schema: &Schema,
        program: &[Rule],
        cancel: &Cancel,
    ) -> RowAnswers {
        let terms = problem.terms();
        let labelled = schema.labelled_rows(terms);
        let classifier = Classifier::of_learned(problem, schema, program, &labelled, cancel);
        let classes: Vec<Term> =
            schema.classes.iter().map(|class| Schema::class(terms, &class.label)).collect();
        let place = |class: Term| classes.iter().position(|&other| other == class);
        let clauses: Vec<String> = classifier.cases.iter().map(|case| case.text.clone()).collect();
        let names: Vec<Term> = labelled.iter().map(|row| row[0]).collect();
        let answered = |(&[name, label], answer): (&[Term; 2], Answer)| AnsweredRow {
            name,
            label: place(label).unwrap_or(0),
            answer: place(answer.class),
            clause: answer.clause.and_then(|text| clauses.iter().position(|other| other == text)),
        };
        let rows = labelled.iter().zip(classifier.answers(&names, cancel)).map(answered).collect();
        RowAnswers { rows, clauses }
    }

    /// The share of the rows that are answered rightly.
    pub(crate) fn accuracy(&self) -> f64 {
        self.rows.iter().filter(|row| row.is_right()).count() as f64 / self.rows.len().max(1) as f64
    }

    /// For each label, the number of its rows that get each answer.
    pub(crate) fn confusion(&self, classes: usize) -> Vec<Vec<usize>> {
        let mut counts = vec![vec![0; classes]; classes];
        for row in &self.rows {
            if let Some(answer) = row.answer {
                counts[row.label][answer] += 1;
            }
        }
        counts
    }
}
