//! What a program says of new atoms.

use serde::Serialize;

use crate::engine::{Cancel, Database, Machine, describe_error, split_clause};
use crate::logic::{Term, atom, keep_distinct};
use crate::problem::{Error, Problem, Questions};
use crate::syntax::Writer;

/// The priority at which an atom is written, as the argument of `pos/1` or `neg/1`.
const ARGUMENT_PRIORITY: u16 = 999;

/// Whether a program proves one atom.
#[derive(Serialize)]
pub(crate) struct Prediction {
    atom: String,
    /// Whether the atom is proved. None if the call ended in an error.
    holds: Option<bool>,
    /// The first clause that proves it.
    clause: Option<String>,
    error: Option<String>,
}

impl Prediction {
    /// The prediction as a line of `examples.pl`, with its clause as a comment if that is asked
    /// for.
    pub(crate) fn line(&self, with_clause: bool) -> String {
        let clause =
            self.clause.as_ref().filter(|_| with_clause).map(|clause| format!("  % {clause}"));
        match self.holds {
            Some(holds) => {
                format!(
                    "{}({}).{}",
                    if holds { "pos" } else { "neg" },
                    self.atom,
                    clause.unwrap_or_default()
                )
            }
            None => {
                format!("% {}: the call {}", self.atom, self.error.as_deref().unwrap_or_default())
            }
        }
    }
}

/// Asks `database`, which holds the background and the program, the `new` questions. A ground
/// question gets one prediction, and a question with variables gets one for each answer.
pub(crate) fn predictions(
    problem: &Problem,
    database: &Database,
    new: Questions,
    cancel: &Cancel,
) -> Result<Vec<Prediction>, Error> {
    let terms = problem.terms();
    let settings = problem.settings();
    let database = database
        .extend()
        .merged(new.background)
        .finish(database.terms.clone(), database.operators.clone());
    let budget = settings.budget(problem.size + new.size);
    let mut machine = Machine::new(&database, budget, settings.seed, cancel.clone());
    let writer = Writer::new(terms, &database.operators);
    let mut found = Vec::new();
    for question in new.atoms {
        let mut solutions =
            machine.solve(question, if question.is_ground() { 1 } else { usize::MAX });
        cancel.check().map_err(|stop| Error::stopped(stop, "predicting"))?;
        keep_distinct(&mut solutions.answers);
        for &answer in &solutions.answers {
            let proves = |&&clause: &&Term| {
                let (head, body) = split_clause(terms, clause);
                let goal =
                    terms.conjunction(&[terms.compound(atom::EQUALS, &[head, answer]), body]);
                answer.is_ground() && !machine.solve_for(atom::NIL, goal, 1).answers.is_empty()
            };
            let clause = terms
                .functor(answer)
                .and_then(|functor| database.clauses(functor).iter().find(proves));
            let atom = writer.anonymous().write(answer, ARGUMENT_PRIORITY);
            let clause = clause.map(|&clause| writer.clause(clause));
            found.push(Prediction { atom, holds: Some(true), clause, error: None });
        }
        if solutions.answers.is_empty() || solutions.halt.is_some() {
            let error = solutions.halt.map(|halt| describe_error(terms, &database.operators, halt));
            let holds = error.is_none().then_some(false);
            found.push(Prediction {
                atom: writer.anonymous().write(question, ARGUMENT_PRIORITY),
                holds,
                clause: None,
                error,
            });
        }
    }
    Ok(found)
}
