//! A program beside its background, to prove, query and predict with.

use std::collections::BTreeMap;
use std::path::Path;

use super::{Table, Term};
use crate::engine::{Cancel, Database, split_clause};
use crate::inspect::{Classifier, Question, ask, written_as_sql};
use crate::logic::{atom, conjuncts};
use crate::problem::{Diagnostic, Error, NewRows, Problem, UserProgram};
use crate::syntax::{Reader, Writer};

/// What messages call a program's text.
const FILE_NAME: &str = "program.pl";

/// One clause of a program.
#[derive(Clone, PartialEq, Debug)]
#[non_exhaustive]
pub struct Clause {
    /// Its head.
    pub head: Term,
    /// The goals of its body, in order. A fact has none.
    pub body: Vec<Term>,
    /// The whole of it as Prolog, on one line.
    pub text: String,
}

/// The answers to a query.
#[derive(Clone, PartialEq, Debug)]
#[non_exhaustive]
pub struct Answers {
    /// For each distinct answer, the value of each named variable.
    pub bindings: Vec<BTreeMap<String, Term>>,
    /// Whether there are more than the limit.
    pub has_more: bool,
    /// Each reason why SWI-Prolog may answer otherwise.
    pub caveats: Vec<String>,
}

/// The class that a program gives one row.
#[derive(Clone, PartialEq, Debug)]
#[non_exhaustive]
pub struct Prediction {
    /// The class, as the table of labels spells it.
    pub label: String,
    /// The share of such answers that can be expected to be right.
    pub confidence: f64,
    /// The place of the clause that gave it. `None` if no clause fits the row.
    pub clause: Option<usize>,
}

/// What a program makes of new rows.
#[derive(Clone, PartialEq, Debug)]
#[non_exhaustive]
pub struct Predictions {
    /// One for each row, in order.
    pub rows: Vec<Prediction>,
    /// What looked wrong in the rows, such as a value that training never had.
    pub warnings: Vec<Diagnostic>,
}

/// A Prolog program, loaded beside the background of a problem.
///
/// ```
/// use toil::{Problem, Program, Term};
///
/// let problem = Problem::parse("pos(child(bo,ann)).", "parent(ann,bo). parent(ann,cy).", "")?;
/// let program = Program::load(&problem, "child(A,B) :- parent(B,A).")?;
/// let parent = Term::compound("parent", [Term::Variable(1), Term::Variable(0)]);
/// assert_eq!(program.clauses()[0].body, [parent]);
/// assert!(program.proves(&Term::compound("child", ["cy", "ann"]))?);
/// let answers = program.query("child(X, ann)", 10, &Default::default())?;
/// assert_eq!(answers.bindings[1]["X"], Term::from("cy"));
/// # Ok::<(), toil::Error>(())
/// ```
pub struct Program {
    problem: Problem,
    text: String,
    database: Database,
    clauses: Vec<Clause>,
    /// Each clause as a [`Classifier`] writes it.
    canonical_texts: Vec<String>,
}

impl Program {
    /// Loads a program that was saved or written by hand.
    pub fn load(problem: &Problem, text: &str) -> Result<Program, Error> {
        let database =
            problem.parse_program(Path::new(FILE_NAME), text, &Cancel::default())?.0.database;
        let (terms, mut clauses, mut canonical_texts) = (problem.terms(), Vec::new(), Vec::new());
        let sentences = Reader::new(terms, problem.operators().clone(), text).flatten();
        for sentence in
            sentences.filter(|sentence| terms.unpack::<1>(sentence.term, atom::NECK).is_none())
        {
            let (head, body) = split_clause(terms, sentence.term);
            let mut goals = conjuncts(terms, body);
            goals.pop_if(|last| *last == atom::TRUE);
            let body = goals.into_iter().map(|goal| Term::of(terms, goal)).collect();
            let (canonical, written) = (
                Writer::new(terms, &database.operators).clause(sentence.term),
                &text[sentence.span.range()],
            );
            // A comment inside a clause could not share its line.
            let one_line = if written.contains('%') && written.contains('\n') {
                canonical.clone()
            } else {
                written.lines().map(str::trim).collect::<Vec<_>>().join(" ")
            };
            clauses.push(Clause { head: Term::of(terms, head), body, text: one_line });
            canonical_texts.push(canonical);
        }
        Ok(Program {
            problem: problem.copied(),
            text: text.into(),
            database,
            clauses,
            canonical_texts,
        })
    }

    /// The clauses, in order.
    pub fn clauses(&self) -> &[Clause] {
        &self.clauses
    }

    /// The text that it was loaded from, which [`Program::load`] reads again.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The background as one Prolog text, with the facts of any tables and loaded files.
    pub fn background(&self) -> String {
        self.problem.background_text()
    }

    /// Whether a goal has a proof. An error that it raises is an error here too.
    pub fn proves(&self, goal: &Term) -> Result<bool, Error> {
        Ok(!self.query(&goal.to_string(), 1, &Cancel::default())?.bindings.is_empty())
    }

    /// Up to `limit` distinct answers to a goal, within the problem's limits of time and memory.
    pub fn query(&self, goal: &str, limit: usize, cancel: &Cancel) -> Result<Answers, Error> {
        let (problem, settings) = (&self.problem, self.problem.settings());
        let question = Question::read_beside(problem, &self.database, goal)?;
        let reply = settings.limited(cancel, |cancel| {
            ask(problem, settings, &self.database, &question, limit, cancel)
        });
        if let Some(stop) = reply.stop {
            return Err(Error::stopped(stop, "answering"));
        } else if let Some(error) = reply.error {
            return Err(Error::new(error));
        }
        let terms = problem.terms();
        let named = |&values| {
            let values = terms.items(values).0.into_iter().map(|value| Term::of(terms, value));
            question.variables().map(String::from).zip(values).collect()
        };
        Ok(Answers {
            bindings: reply.values.iter().map(named).collect(),
            has_more: reply.more,
            caveats: reply.caveats,
        })
    }

    /// Gives a class to each row of a table like the one that held the labels. Any other tables that the
    /// clauses use go with it, under the names that they had.
    ///
    /// ```
    /// use toil::{Learner, Problem, Table};
    ///
    /// let row = |mass: u32| [mass.to_string(), if mass < 150 { "juice" } else { "table" }.into()];
    /// let apples = Table::new("apples", ["mass", "grade"], (0..40).map(|n| row(100 + n * 7 % 100)));
    /// let problem = Problem::builder().table(apples).target("grade").build()?;
    /// let program = Learner::new(&problem).run()?.program;
    /// let new = Table::from_csv("new", "mass\n120\n190\n");
    /// let rows = program.predict(&[new], &Default::default())?.rows;
    /// assert_eq!([&rows[0].label, &rows[1].label], ["juice", "table"]);
    /// assert!(program.to_sql()?.contains("FROM \"apples\""));
    /// # Ok::<(), toil::Error>(())
    /// ```
    pub fn predict(&self, tables: &[Table], cancel: &Cancel) -> Result<Predictions, Error> {
        let no_labels =
            || Error::new("this problem's target is a relation, and not a column of labels");
        let schema = self.problem.sources.schema.as_deref().ok_or_else(no_labels)?;
        let sources: Vec<_> = tables.iter().map(|table| table.0.clone()).collect();
        let new = NewRows::of_tables(schema, &sources, cancel)?;
        let classifier = Classifier::of_written(&self.problem, schema, self.reloaded()?, cancel);
        let rows = classifier.answers_for(&new, cancel)?.into_iter().map(|answer| Prediction {
            label: schema.label(self.problem.terms(), answer.class),
            confidence: answer.confidence,
            clause: self
                .canonical_texts
                .iter()
                .position(|text| Some(text.as_str()) == answer.clause),
        });
        Ok(Predictions { rows: rows.collect(), warnings: new.warnings })
    }

    /// The program as one query, for SQLite and PostgreSQL. It is an error if SQL cannot say it.
    pub fn to_sql(&self) -> Result<String, Error> {
        written_as_sql(&self.problem, self.reloaded()?, &Cancel::default())
    }

    /// A copy of its own for a classifier to keep.
    fn reloaded(&self) -> Result<UserProgram, Error> {
        Ok(self.problem.parse_program(Path::new(FILE_NAME), &self.text, &Cancel::default())?.0)
    }
}
