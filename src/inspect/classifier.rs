//! One answer for each row of a table, from clauses that may give it none or several.
//!
//! Where several clauses fit a row, the most precise on the training rows wins. Where none does,
//! the answer is the commonest class among the training rows that none fits, or else among them
//! all.

use rustc_hash::FxHashMap;

use crate::engine::{Cancel, Database, Machine, calls_in, split_clause};
use crate::logic::{Functor, Rule, Term, atom, first_free, numbered};
use crate::problem::{Error, NewRows, Problem, Schema, UserProgram};
use crate::syntax::{Writer, clause_text};

/// A clause's record flatters it, since its goals were chosen to fit those very rows. So for each goal,
/// and two more, this many rows are added to the record on which it does no better than chance.
const ROWS_FOR_A_GOAL: f64 = 0.5;

/// A program for a table, made to give exactly one class for each row.
pub(crate) struct Classifier<'p> {
    problem: &'p Problem,
    pub(super) schema: &'p Schema,
    pub(super) database: Database,
    /// The target's clauses, the most precise first.
    pub(super) cases: Vec<Case>,
    /// The answer for a row that no clause fits.
    pub(crate) default: Answer<'static>,
}

/// One clause of a classifier.
pub(super) struct Case {
    pub(super) clause: Term,
    pub(super) text: String,
    confidence: f64,
}

/// The class that is predicted for one row.
#[derive(Clone, Copy)]
pub(crate) struct Answer<'c> {
    pub(crate) class: Term,
    /// The text of the clause that gave the class. None for the default class.
    pub(crate) clause: Option<&'c str>,
    /// The share of such answers that can be expected to be right on new rows.
    pub(crate) confidence: f64,
}

/// The share of some answers that are right, where `weight` says how much a row of each class counts.
/// Each answer is a true class and a predicted one. `imagined` more rows are right at the rate `prior`.
fn precision(
    answers: &[[Term; 2]],
    weight: impl Fn(Term) -> f64,
    imagined: f64,
    prior: f64,
) -> f64 {
    let total = |is_counted: fn(&&[Term; 2]) -> bool| {
        answers.iter().filter(is_counted).map(|answer| weight(answer[0])).sum::<f64>()
    };
    let share = total(|answer| answer[0] == answer[1]) / total(|_| true).max(f64::MIN_POSITIVE);
    (share * answers.len() as f64 + prior * imagined) / (answers.len() as f64 + imagined)
}

impl<'p> Classifier<'p> {
    /// The classifier for a program that was learned from `rows`, each of which has its class.
    pub(crate) fn of_learned(
        problem: &'p Problem,
        schema: &'p Schema,
        program: &[Rule],
        rows: &[[Term; 2]],
        cancel: &Cancel,
    ) -> Classifier<'p> {
        let terms = problem.terms();
        let target = problem.examples.targets.first().copied();
        let target_clauses = program.iter().filter(|clause| clause.head.functor() == target);
        let writer = Writer::new(terms, problem.operators());
        let given = problem.given_clauses().map(|clause| (clause, writer.clause(clause)));
        let learned = target_clauses
            .map(|clause| (clause.to_term(terms), clause_text(terms, problem.operators(), clause)));
        let clauses = given.chain(learned).collect();
        let database = super::as_printed(problem, problem.settings(), program, cancel);
        Classifier::new(problem, schema, database, clauses, rows, cancel)
    }

    /// The classifier for a program that the user wrote.
    pub(crate) fn of_written(
        problem: &'p Problem,
        schema: &'p Schema,
        written: UserProgram,
        cancel: &Cancel,
    ) -> Classifier<'p> {
        let writer = Writer::new(problem.terms(), &written.database.operators);
        let target_clauses =
            problem.examples.targets.iter().flat_map(|&target| written.database.clauses(target));
        let clauses = target_clauses.map(|&clause| (clause, writer.clause(clause))).collect();
        Classifier::new(
            problem,
            schema,
            written.database,
            clauses,
            &schema.labelled_rows(problem.terms()),
            cancel,
        )
    }

    /// Ranks `clauses` by their precision on `rows`, chooses the default class, and gives each its confidence.
    fn new(
        problem: &'p Problem,
        schema: &'p Schema,
        database: Database,
        clauses: Vec<(Term, String)>,
        rows: &[[Term; 2]],
        cancel: &Cancel,
    ) -> Classifier<'p> {
        let terms = problem.terms();
        let classes: FxHashMap<Term, _> = schema
            .classes
            .iter()
            .map(|class| (Schema::class(terms, &class.label), class))
            .collect();
        let stands_for = |class: Term| classes.get(&class).map_or(1.0, |class| class.stands_for);
        let weight =
            |class: Term| stands_for(class) * classes.get(&class).map_or(1.0, |class| class.weight);
        let confidence = |answers: &[[Term; 2]], goals: usize| {
            precision(
                answers,
                stands_for,
                ROWS_FOR_A_GOAL * (goals + 2) as f64,
                1.0 / classes.len() as f64,
            )
        };
        let mut machine = machine(problem, &database, cancel);
        let mut records = Vec::new();
        for (clause, text) in clauses {
            let fit = |(at, &[row, class]): (usize, &[Term; 2])| {
                Some((at, [class, predicted_class(problem, &mut machine, clause, row)?]))
            };
            let (fitted, answers): (Vec<usize>, Vec<[Term; 2]>) =
                rows.iter().enumerate().filter_map(fit).unzip();
            // By Laplace's estimate, of two clauses that are never wrong the one with more rows wins.
            records.push((precision(&answers, weight, 2.0, 0.5), clause, text, fitted, answers));
        }
        drop(machine);
        records.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut is_answered, mut cases) = (vec![false; rows.len()], Vec::new());
        for (_, clause, text, fitted, answers) in records {
            // A clause answers only the rows that no better one has taken.
            let is_its_own =
                |&(at, _): &(usize, [Term; 2])| !std::mem::replace(&mut is_answered[at], true);
            let own: Vec<[Term; 2]> =
                fitted.into_iter().zip(answers).filter(is_its_own).map(|own| own.1).collect();
            let goals = calls_in(terms, split_clause(terms, clause).1).len();
            cases.push(Case { clause, text, confidence: confidence(&own, goals) });
        }
        let unanswered: Vec<Term> =
            rows.iter().zip(is_answered).filter(|row| !row.1).map(|row| row.0[1]).collect();
        let all: Vec<Term> = rows.iter().map(|row| row[1]).collect();
        let class =
            heaviest(&unanswered, weight).or_else(|| heaviest(&all, weight)).unwrap_or(atom::NIL);
        let answers: Vec<[Term; 2]> =
            unanswered.into_iter().map(|actual| [actual, class]).collect();
        let default = Answer { class, clause: None, confidence: confidence(&answers, cases.len()) };
        Classifier { problem, schema, database, cases, default }
    }

    pub(crate) fn clauses(&self) -> usize {
        self.cases.len()
    }

    /// The classes that no clause gives.
    pub(crate) fn classes_without_a_rule(&self) -> Vec<Term> {
        let terms = self.problem.terms();
        let may_give = |case: &Case, class: Term| {
            let given = terms.arg(split_clause(terms, case.clause).0, 1);
            given == class || !given.is_ground()
        };
        let classes = self.schema.classes.iter().map(|class| Schema::class(terms, &class.label));
        classes.filter(|&class| !self.cases.iter().any(|case| may_give(case, class))).collect()
    }

    /// The answers for rows whose facts the problem has.
    pub(crate) fn answers(&self, rows: &[Term], cancel: &Cancel) -> Vec<Answer<'_>> {
        self.answers_in(&self.database, rows, cancel)
    }

    /// The answers for the rows of another table, whose facts are added to the background.
    pub(crate) fn answers_for(
        &self,
        new: &NewRows,
        cancel: &Cancel,
    ) -> Result<Vec<Answer<'_>>, Error> {
        let terms = &self.database.terms;
        let mut builder = self.database.extend();
        let is_needed =
            |relation: &str| self.database.is_called(Functor::new(terms.atom(relation), 2));
        for fact in new.facts(terms, self.schema, is_needed)? {
            _ = builder.add(terms, fact);
        }
        let database = builder.finish(terms.clone(), self.database.operators.clone());
        let answers = self.answers_in(&database, &new.names(terms), cancel);
        cancel.check().map_err(|stop| Error::stopped(stop, "predicting"))?;
        Ok(answers)
    }

    fn answers_in(&self, database: &Database, rows: &[Term], cancel: &Cancel) -> Vec<Answer<'_>> {
        let mut machine = machine(self.problem, database, cancel);
        let answer = |&row: &Term| {
            for Case { clause, text, confidence } in &self.cases {
                if let Some(class) = predicted_class(self.problem, &mut machine, *clause, row) {
                    return Answer { class, clause: Some(text), confidence: *confidence };
                }
            }
            self.default
        };
        rows.iter().map(answer).collect()
    }

    /// The classifier as a Prolog predicate of a row and its one class.
    pub(super) fn to_prolog(&self) -> String {
        let (terms, wanted) = (self.problem.terms(), format!("predicted_{}", self.schema.relation));
        let is_free = |name: &String| !self.database.is_defined(Functor::new(terms.atom(name), 2));
        let name = self
            .problem
            .write(terms.atom(&first_free(|number| numbered(&wanted, "_", number), is_free)));
        let writer = Writer::new(terms, self.problem.operators());
        let mut text =
            format!("\n% {name}(+Row, ?Class) gives the one answer that `toil predict` does.\n");
        for case in &self.cases {
            let (head, body) = split_clause(terms, case.clause);
            let [row, class] = [0, 1].map(|at| writer.write(terms.arg(head, at), 699));
            text += &format!(
                "{name}({row},Class) :- {}, !, Class = ({class}).\n",
                writer.write(body, 1000)
            );
        }
        text + &format!("{name}(_,{}).\n", writer.write(self.default.class, 999))
    }
}

/// The class that weighs the most in all. Of equals, it is the first.
fn heaviest(classes: &[Term], weight: impl Fn(Term) -> f64) -> Option<Term> {
    let mut totals = FxHashMap::<Term, f64>::default();
    for &class in classes {
        *totals.entry(class).or_default() += weight(class);
    }
    classes.iter().copied().min_by(|a, b| totals[b].total_cmp(&totals[a]))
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
