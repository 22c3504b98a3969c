//! A table's score, in rows and classes.

use serde::Serialize;

use super::Classifier;
use crate::engine::Cancel;
use crate::logic::{Term, Terms};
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
