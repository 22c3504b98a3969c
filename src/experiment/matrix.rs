//! How rules for a table do on rows that they were not learned from, as a confusion matrix over its
//! classes.

use rustc_hash::FxHashSet;
use serde_json::json;
use unicode_width::UnicodeWidthStr;

use super::measures::Estimate;
use super::parallel;
use super::split::random_for;
use crate::engine::{Cancel, Stop};
use crate::inspect::Classifier;
use crate::learn::{Extent, Unobserved, run};
use crate::logic::Term;
use crate::problem::{Error, NewRows, Problem, Schema, Settings};

/// The result of testing one program.
struct Round {
    /// For each row, its true class and its predicted class.
    pairs: Vec<[Term; 2]>,
    clauses: usize,
    stop: Option<Stop>,
}

/// A confusion matrix over the classes of a table, summed over one or more rounds of testing.
pub(crate) struct Matrix {
    /// How the testing was done, in words.
    method: String,
    /// The name of each class.
    labels: Vec<String>,
    /// The number of rows, by true class and then by predicted class.
    counts: Vec<Vec<usize>>,
    accuracy: Option<Estimate>,
    clauses: Option<Estimate>,
    pub(crate) stop: Option<Stop>,
}

impl Matrix {
    /// Cross-validates learning, with folds that are stratified by class. After each fold, `watch`
    /// gets the numbers of folds done and planned.
    pub(crate) fn of_folds(
        problem: &Problem,
        schema: &Schema,
        folds: usize,
        cancel: &Cancel,
        mut watch: impl FnMut((usize, usize)),
    ) -> Result<Matrix, Error> {
        let terms = problem.terms();
        let mut rows = schema.labelled_rows(terms);
        if rows.len() < folds {
            return Err(Error::new(format!("{} rows are too few for {folds} folds", rows.len())));
        }
        let mut random = random_for(&[problem.settings().seed]);
        // Rows are dealt to the folds in turn, so sorting by class gives each fold its share.
        rows.sort_by_cached_key(|row| (schema.label(terms, row[1]), random.below(u64::MAX)));
        let round = |&fold: &usize, settings: &Settings| {
            let (held, classes): (Vec<Term>, Vec<Term>) =
                rows.iter().skip(fold).step_by(folds).map(|&[row, class]| (row, class)).unzip();
            let is_held: FxHashSet<Term> = held.iter().copied().collect();
            let training_part = |atoms: &[Term]| {
                atoms
                    .iter()
                    .copied()
                    .filter(|&atom| !is_held.contains(&terms.arg(atom, 0)))
                    .collect()
            };
            let training = problem.with_examples(
                training_part(&problem.examples.positives),
                training_part(&problem.examples.negatives),
            );
            let learned = run(&training, settings, Extent::Program, cancel, &Unobserved);
            let seen: Vec<[Term; 2]> =
                rows.iter().copied().filter(|row| !is_held.contains(&row[0])).collect();
            let classifier =
                Classifier::of_learned(&training, schema, &learned.program, &seen, cancel);
            let pairs = classes
                .into_iter()
                .zip(classifier.answers(&held, cancel))
                .map(|(class, answer)| [class, answer.class]);
            Round { pairs: pairs.collect(), clauses: classifier.clauses(), stop: learned.stop }
        };
        let mut rounds = std::collections::BTreeMap::new();
        parallel::each(
            &(0..folds).collect::<Vec<_>>(),
            problem.settings(),
            cancel,
            round,
            |&fold, round| {
                rounds.insert(fold, round);
                watch((rounds.len(), folds));
            },
        );
        let done =
            if rounds.len() < folds { format!(" ({} done)", rounds.len()) } else { String::new() };
        let method = format!("{folds}-fold cross-validation{done}: mean ± standard error");
        Ok(Matrix::new(problem, schema, method, &rounds.into_values().collect::<Vec<_>>()))
    }

    /// The figure for the measure of this name, if a table has it.
    pub(crate) fn figure(&self, name: &str) -> Option<Estimate> {
        match name {
            "accuracy" => self.accuracy,
            "clauses" => self.clauses,
            _ => None,
        }
    }

    /// Tests a classifier on the labelled rows of `test` or, without one, on those of the problem.
    pub(crate) fn of_classifier(
        problem: &Problem,
        schema: &Schema,
        classifier: &Classifier,
        test: Option<&NewRows>,
        cancel: &Cancel,
    ) -> Result<Matrix, Error> {
        let (classes, answers) = match test {
            Some(new) => {
                (new.classes(problem.terms(), schema), classifier.answers_for(new, cancel)?)
            }
            None => {
                let (rows, classes): (Vec<Term>, _) = schema
                    .labelled_rows(problem.terms())
                    .into_iter()
                    .map(|[row, class]| (row, Some(class)))
                    .unzip();
                (classes, classifier.answers(&rows, cancel))
            }
        };
        let pairs: Vec<[Term; 2]> = classes
            .into_iter()
            .zip(answers)
            .filter_map(|(class, answer)| Some([class?, answer.class]))
            .collect();
        if pairs.is_empty() {
            return Err(Error::new(format!(
                "no row to test on has a value for `{}`",
                schema.header()
            )));
        }
        let method = format!(
            "Tested on {} rows of the {}",
            pairs.len(),
            if test.is_some() { "file" } else { "problem" }
        );
        Ok(Matrix::new(
            problem,
            schema,
            method,
            &[Round { pairs, clauses: classifier.clauses(), stop: None }],
        ))
    }

    fn new(problem: &Problem, schema: &Schema, method: String, rounds: &[Round]) -> Matrix {
        let pairs = || rounds.iter().flat_map(|round| &round.pairs);
        let mut classes: Vec<Term> =
            pairs().flatten().copied().collect::<FxHashSet<Term>>().into_iter().collect();
        classes.sort_by(|&a, &b| problem.terms().compare(a, b));
        let mut counts = vec![vec![0; classes.len()]; classes.len()];
        for pair in pairs() {
            let [actual, predicted] =
                pair.map(|class| classes.iter().position(|&other| other == class).unwrap_or(0));
            counts[actual][predicted] += 1;
        }
        let accuracy = |round: &Round| {
            round.pairs.iter().filter(|[actual, predicted]| actual == predicted).count() as f64
                / round.pairs.len() as f64
        };
        Matrix {
            method,
            labels: classes.iter().map(|&class| schema.label(problem.terms(), class)).collect(),
            counts,
            accuracy: Estimate::of(rounds.iter().map(accuracy)),
            clauses: Estimate::of(rounds.iter().map(|round| round.clauses as f64)),
            stop: rounds.iter().find_map(|round| round.stop),
        }
    }

    /// The number of rows that were classified correctly, and the number of all rows.
    fn right_of_all(&self) -> (usize, usize) {
        (
            (0..self.counts.len()).map(|class| self.counts[class][class]).sum(),
            self.counts.iter().flatten().sum(),
        )
    }

    /// The accuracy of always giving the commonest class.
    fn baseline(&self) -> f64 {
        let most = self.counts.iter().map(|row| row.iter().sum::<usize>()).max().unwrap_or(0);
        most as f64 / self.right_of_all().1.max(1) as f64
    }

    /// For each class, the share of the rows that get it which have it, and of those that have it which get
    /// it. Either is absent if there are no such rows.
    fn precision_and_recall(&self) -> Vec<[Option<f64>; 2]> {
        let of_class = |class: usize| {
            let given = self.counts.iter().map(|row| row[class]).sum();
            [given, self.counts[class].iter().sum()]
                .map(|all: usize| (all > 0).then(|| self.counts[class][class] as f64 / all as f64))
        };
        (0..self.counts.len()).map(of_class).collect()
    }

    /// The mean recall of the classes that some row has.
    fn balanced_accuracy(&self) -> f64 {
        let recalls: Vec<f64> =
            self.precision_and_recall().into_iter().filter_map(|[_, recall]| recall).collect();
        recalls.iter().sum::<f64>() / recalls.len().max(1) as f64
    }

    pub(crate) fn json(&self) -> serde_json::Value {
        let (precision, recall): (Vec<_>, Vec<_>) =
            self.precision_and_recall().into_iter().map(<(_, _)>::from).unzip();
        json!({
            "program": { "accuracy": self.accuracy, "balanced_accuracy": self.balanced_accuracy(), "clauses": self.clauses },
            "precision": precision,
            "recall": recall,
            "commonest_class": { "accuracy": self.baseline() },
            "classes": self.labels,
            "confusion": self.counts,
            "stopped": self.stop,
        })
    }

    /// The figures and the matrix, as lines of text.
    pub(crate) fn lines(&self) -> Vec<String> {
        let mut lines = vec![
            self.method.clone(),
            format!(
                "accuracy  {}; always the commonest class, {:.3}",
                Estimate::text(self.accuracy, 3),
                self.baseline()
            ),
            format!("balanced  {:.3}, the mean of the classes' recalls", self.balanced_accuracy()),
            format!("clauses   {}", Estimate::text(self.clauses, 1)),
            String::new(),
            "Confusion matrix: a line for each true class, and a column for each answer".into(),
        ];
        let widest = self.labels.iter().map(|label| label.width()).max().unwrap_or(0);
        let digits = self.right_of_all().1.to_string().len();
        let line = |first: &str, cells: Vec<String>| {
            let cell = |(cell, label): (String, &String)| {
                " ".repeat(2 + label.width().max(digits) - cell.width()) + &cell
            };
            format!(
                "{first}{}{}",
                " ".repeat(widest - first.width()),
                cells.into_iter().zip(&self.labels).map(cell).collect::<String>()
            )
        };
        lines.push(line("", self.labels.clone()) + "  precision  recall");
        let mut never_given = Vec::new();
        for ((label, row), shares) in
            self.labels.iter().zip(&self.counts).zip(self.precision_and_recall())
        {
            let [precision, recall] =
                shares.map(|share| share.map_or("-".into(), |share| format!("{share:.3}")));
            lines.push(
                line(label, row.iter().map(usize::to_string).collect())
                    + &format!("  {precision:>9}  {recall:>6}"),
            );
            never_given.extend(shares[0].is_none().then_some(&**label));
        }
        if !never_given.is_empty() {
            lines.push(format!(
                "No row got {}. For a rare class, try --set class_weights=balanced.",
                never_given.join(" or ")
            ));
        }
        if let Some(stop) = self.stop {
            lines.push(format!("Partial result: some learning was {stop}."));
        }
        lines
    }
}
