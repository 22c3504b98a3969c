//! One answer for each row of a table, from clauses that may give it none or several.
//!
//! Where several clauses fit a row, the most precise on the training rows wins. Where none does,
//! the answer is the commonest class among the training rows that none fits, or else among them
//! all.

use rustc_hash::FxHashMap;

use crate::engine::{Cancel, Database, Machine, split_clause};
use crate::logic::{Functor, Rule, Term, atom};
use crate::problem::{Error, NewRows, Problem, Schema, UserProgram};
use crate::syntax::{Writer, clause_text};

/// A program for a table, made to give exactly one class for each row.
pub(crate) struct Classifier<'p> {
    problem: &'p Problem,
    database: Database,
    /// The target's clauses, each with its text, the most precise first.
    clauses: Vec<(Term, String)>,
    /// The class of a row that no clause fits.
    pub(crate) default: Term,
}

/// The class that is predicted for one row.
#[derive(Clone, Copy)]
pub(crate) struct Answer<'c> {
    pub(crate) class: Term,
    /// The text of the clause that gave the class. None for the default class.
    pub(crate) clause: Option<&'c str>,
}

/// Each row of a table's problem with its class.
pub(crate) fn labelled_rows(problem: &Problem) -> Vec<[Term; 2]> {
    problem
        .examples
        .positives
        .iter()
        .map(|&atom| [0, 1].map(|position| problem.terms().arg(atom, position)))
        .collect()
}

/// The most frequent class. Of equals, it is the first.
fn commonest(classes: impl Iterator<Item = Term> + Clone) -> Option<Term> {
    let mut counts = FxHashMap::<Term, usize>::default();
    for class in classes.clone() {
        *counts.entry(class).or_default() += 1;
    }
    classes.min_by_key(|class| std::cmp::Reverse(counts[class]))
}

impl<'p> Classifier<'p> {
    pub(crate) fn of_learned(
        problem: &'p Problem,
        program: &[Rule],
        cancel: &Cancel,
    ) -> Classifier<'p> {
        let terms = problem.terms();
        let target = problem.examples.targets.first().copied();
        let target_clauses = program.iter().filter(|clause| clause.head.functor() == target);
        let clauses = target_clauses
            .map(|clause| (clause.to_term(terms), clause_text(terms, problem.operators(), clause)))
            .collect();
        let database =
            problem.with_clauses(program.iter().map(|clause| clause.to_term(terms)), &[], &[]);
        Classifier::new(problem, database, clauses, cancel)
    }

    /// The classifier for a program that the user wrote.
    pub(crate) fn of_written(
        problem: &'p Problem,
        written: UserProgram,
        cancel: &Cancel,
    ) -> Classifier<'p> {
        let writer = Writer::new(problem.terms(), &written.database.operators);
        let target_clauses =
            problem.examples.targets.iter().flat_map(|&target| written.database.clauses(target));
        let clauses = target_clauses.map(|&clause| (clause, writer.clause(clause))).collect();
        Classifier::new(problem, written.database, clauses, cancel)
    }

    /// Ranks `clauses` by their precision on the problem's rows, and chooses the default class.
    fn new(
        problem: &'p Problem,
        database: Database,
        mut clauses: Vec<(Term, String)>,
        cancel: &Cancel,
    ) -> Classifier<'p> {
        let rows = labelled_rows(problem);
        let mut machine = machine(problem, &database, cancel);
        let mut is_fitted = vec![false; rows.len()];
        let mut precisions = FxHashMap::default();
        for &(clause, _) in &clauses {
            let (mut right, mut all) = (0.0, 0.0);
            for (place, &[row, class]) in rows.iter().enumerate() {
                if let Some(given) = predicted_class(problem, &mut machine, clause, row) {
                    is_fitted[place] = true;
                    all += 1.0;
                    if given == class {
                        right += 1.0;
                    }
                }
            }
            // Laplace's estimate, so that of two clauses that are never wrong, the one with more
            // rows wins.
            precisions.insert(clause, (right + 1.0) / (all + 2.0));
        }
        drop(machine);
        clauses.sort_by(|a, b| f64::total_cmp(&precisions[&b.0], &precisions[&a.0]));
        let unfitted = rows
            .iter()
            .zip(&is_fitted)
            .filter(|(_, is_fitted)| !**is_fitted)
            .map(|(row, _)| row[1]);
        let default = commonest(unfitted)
            .or_else(|| commonest(rows.iter().map(|row| row[1])))
            .unwrap_or(atom::NIL);
        Classifier { problem, database, clauses, default }
    }

    pub(crate) fn clauses(&self) -> usize {
        self.clauses.len()
    }

    /// The answers for rows whose facts the problem has.
    pub(crate) fn answers(&self, rows: &[Term], cancel: &Cancel) -> Vec<Answer<'_>> {
        self.answers_in(&self.database, rows, cancel)
    }

    /// The answers for the rows of another table, whose facts are added to the background.
    pub(crate) fn answers_for(
        &self,
        new: &NewRows,
        schema: &Schema,
        cancel: &Cancel,
    ) -> Result<Vec<Answer<'_>>, Error> {
        let terms = &self.database.terms;
        let mut builder = self.database.extend();
        let is_needed =
            |relation: &str| self.database.is_called(Functor::new(terms.atom(relation), 2));
        for fact in new.facts(self.problem, schema, is_needed)? {
            _ = builder.add(terms, fact);
        }
        let database = builder.finish(terms.clone(), self.database.operators.clone());
        let answers = self.answers_in(&database, &new.names(self.problem), cancel);
        cancel.check().map_err(|stop| Error::stopped(stop, "predicting"))?;
        Ok(answers)
    }

    fn answers_in(&self, database: &Database, rows: &[Term], cancel: &Cancel) -> Vec<Answer<'_>> {
        let mut machine = machine(self.problem, database, cancel);
        let answer = |&row: &Term| {
            for (clause, text) in &self.clauses {
                if let Some(class) = predicted_class(self.problem, &mut machine, *clause, row) {
                    return Answer { class, clause: Some(text) };
                }
            }
            Answer { class: self.default, clause: None }
        };
        rows.iter().map(answer).collect()
    }
}

fn machine<'d>(problem: &Problem, database: &'d Database, cancel: &Cancel) -> Machine<'d> {
    Machine::new(
        database,
        problem.budget(problem.settings()),
        problem.settings().seed,
        cancel.clone(),
    )
}

/// The class that one clause gives a row, if it fits.
fn predicted_class(
    problem: &Problem,
    machine: &mut Machine,
    clause: Term,
    row: Term,
) -> Option<Term> {
    let terms = problem.terms();
    let (head, body) = split_clause(terms, clause);
    let goal = terms.conjunction(&[terms.compound(atom::EQUALS, &[terms.arg(head, 0), row]), body]);
    machine.solve_for(terms.arg(head, 1), goal, 1).answers.pop().filter(|class| class.is_ground())
}
