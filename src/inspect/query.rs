//! Asking the background and a learned program together.

use rustc_hash::FxHashSet;
use serde::Serialize;

use crate::engine::{
    Budget, Cancel, Database, Halt, Machine, Solutions, Stop, calls_in, describe_error,
};
use crate::learn::evaluate::printed::{Printed, caveats};
use crate::logic::{Rule, Term, atom, keep_distinct};
use crate::problem::{Error, Problem, Settings, nearest_predicate};
use crate::syntax::{Reader, Writer, indicator};

/// A query may spend this many times what a background call may.
const QUERY_FACTOR: u64 = 400;
/// The inferences to spend, in all, on checking whether the answers depend on the order in which
/// tables answer.
const REORDERED_INFERENCES: u64 = 2_000_000;
/// The priority at which a value is written, as the right side of `Name = Value`.
const VALUE_PRIORITY: u16 = 699;
/// The longest value that is written out, in bytes.
const MAX_VALUE: usize = 1 << 24;

/// The most answers that are still written out after a stop.
const WRITTEN_ANYWAY: usize = 1000;

/// The result of a query.
#[derive(Debug, Serialize)]
pub(crate) struct Reply {
    /// For each distinct answer, the value of each named variable.
    #[serde(serialize_with = "as_maps")]
    pub(crate) answers: Vec<Vec<(String, String)>>,
    /// The same values as terms, a list for each answer.
    #[serde(skip)]
    pub(crate) values: Vec<Term>,
    /// Whether there may be answers beyond the limit.
    pub(crate) more: bool,
    /// What ended the query early.
    pub(crate) error: Option<String>,
    /// Each reason why SWI-Prolog may answer otherwise, as a warning.
    pub(crate) caveats: Vec<String>,
    #[serde(rename = "stopped")]
    pub(crate) stop: Option<Stop>,
}

/// Serialises each answer as a map from variable names to values.
fn as_maps<S: serde::Serializer>(
    answers: &[Vec<(String, String)>],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(
        answers
            .iter()
            .map(|pairs| pairs.iter().cloned().collect::<std::collections::BTreeMap<_, _>>()),
    )
}

impl Reply {
    /// The answers as a Prolog top level shows them.
    pub(crate) fn lines(&self) -> Vec<String> {
        if self.answers.is_empty() && self.error.is_none() {
            return vec!["false.".to_owned()];
        }
        let line = |pairs: &Vec<(String, String)>| {
            if pairs.is_empty() {
                return "true.".to_owned();
            }
            let bindings: Vec<String> =
                pairs.iter().map(|(name, value)| format!("{name} = {value}")).collect();
            bindings.join(", ") + "."
        };
        self.answers.iter().map(line).collect()
    }
}

/// A goal that has been read, with the names of its variables.
pub(crate) struct Question {
    goal: Term,
    named: Vec<(String, Term)>,
}

impl Question {
    /// The names of its variables, in the order of each answer's values.
    pub(crate) fn variables(&self) -> impl Iterator<Item = &str> {
        self.named.iter().map(|pair| pair.0.as_str())
    }

    /// The goal, if it is a ground atom of a target.
    pub(crate) fn as_example(&self, problem: &Problem) -> Result<Term, Error> {
        if problem.is_of_target(self.goal) && self.goal.is_ground() {
            Ok(self.goal)
        } else {
            Err(Error::new("only a ground atom of a target can be explained")
                .help("`toil query` answers any goal"))
        }
    }

    /// Parses a goal, with or without `?-`. It is an error to call a predicate that is neither
    /// defined nor a target.
    pub(crate) fn read(problem: &Problem, text: &str) -> Result<Question, Error> {
        Question::read_beside(problem, &problem.database, text)
    }

    /// Like [`Question::read`], where the goal may call whatever `database` defines.
    pub(crate) fn read_beside(
        problem: &Problem,
        database: &Database,
        text: &str,
    ) -> Result<Question, Error> {
        let terms = problem.terms();
        let text = text.trim().trim_start_matches("?-");
        let mut reader = Reader::new(terms, problem.operators().clone(), text);
        let goal = reader.only_term().map_err(|remark| {
            let column = text[..remark.span.start()].chars().count() + 1;
            let error = Error::new(format!("in the goal, at column {column}: {}", remark.message));
            match remark.help {
                Some(help) => error.help(help),
                None => error,
            }
        })?;
        let is_unknown = |functor: &_| {
            !database.is_defined(*functor) && !problem.examples.targets.contains(functor)
        };
        if let Some(functor) =
            calls_in(terms, goal).into_iter().map(|(functor, _)| functor).find(is_unknown)
        {
            let name = |functor| indicator(terms, problem.operators(), functor);
            let error = Error::new(format!("{} is not defined", name(functor)));
            return Err(match nearest_predicate(database, &problem.examples.targets, functor) {
                Some(nearest) => error.help(format!("did you mean `{}`?", name(nearest))),
                None => error,
            });
        }
        let variables =
            reader.variables().iter().zip(0..).filter(|(name, _)| !name.starts_with('_'));
        Ok(Question {
            goal,
            named: variables
                .map(|(name, number)| ((*name).to_owned(), Term::var(number)))
                .collect(),
        })
    }
}

/// The background and a program, as SWI-Prolog has them when it loads what toil prints.
pub(crate) fn as_printed(
    problem: &Problem,
    settings: &Settings,
    program: &[Rule],
    cancel: &Cancel,
) -> Database {
    let budget = problem.budget(settings);
    Printed::new(problem, program, &|database| {
        Machine::new(database, budget, settings.seed, cancel.clone())
    })
    .database()
}

/// Up to `limit` distinct answers, from the background with `program` added.
pub(crate) fn query(
    problem: &Problem,
    settings: &Settings,
    program: &[Rule],
    question: &Question,
    limit: usize,
    cancel: &Cancel,
) -> Reply {
    settings.limited(cancel, |cancel| {
        ask(
            problem,
            settings,
            &as_printed(problem, settings, program, cancel),
            question,
            limit,
            cancel,
        )
    })
}

/// Up to `limit` distinct answers from a database that has the background and a program.
pub(crate) fn ask(
    problem: &Problem,
    settings: &Settings,
    database: &Database,
    question: &Question,
    limit: usize,
    cancel: &Cancel,
) -> Reply {
    let terms = problem.terms();
    let budget = problem.budget(settings);

    let budget = Budget {
        inferences: budget.inferences.saturating_mul(QUERY_FACTOR),
        answers: usize::MAX,
        ..budget
    };
    let mut machine =
        Machine::new(database, budget, settings.seed, cancel.clone()).watching_order();
    let template =
        terms.list(&question.named.iter().map(|pair| pair.1).collect::<Vec<_>>(), atom::NIL);
    let enough = if question.named.is_empty() { 1 } else { limit.saturating_add(1) };
    let Solutions { mut answers, halt, order_may_matter, wanted, inferences, .. } =
        machine.solve_until_distinct(template, question.goal, enough);
    keep_distinct(&mut answers);
    let spent = inferences + 1;
    let more = answers.len() > limit;
    // Whether the outcome changes when tables give their answers in another order.
    let differs = |order| {
        // A list that is cut short at the limit cannot be compared with another.
        if more || !order_may_matter {
            return false;
        }
        machine.table_only_as_declared(order);
        let other = machine.with_inference_limit(spent.saturating_mul(4), |machine| {
            machine.solve_for(template, question.goal, wanted)
        });
        let is_settled = !matches!(other.halt, Some(Halt::Exhausted(_) | Halt::Stopped(_)));
        let as_set = |answers: &[Term]| answers.iter().copied().collect::<FxHashSet<Term>>();
        is_settled
            && (other.halt.is_some() != halt.is_some()
                || halt.is_none() && as_set(&other.answers) != as_set(&answers))
    };
    let caveats = caveats(
        problem,
        &database.reach_of_goal(question.goal),
        false,
        ((REORDERED_INFERENCES / spent) as usize, differs),
    );
    answers.truncate(limit);
    let writer = Writer::new(terms, problem.operators()).anonymous().limit(MAX_VALUE);
    let named = |answer| {
        question
            .named
            .iter()
            .zip(terms.items(answer).0)
            .map(|(pair, value)| (pair.0.clone(), writer.write(value, VALUE_PRIORITY)))
            .collect()
    };
    Reply {
        answers: answers
            .iter()
            .copied()
            .zip(0..)
            .take_while(|&(_, written)| written < WRITTEN_ANYWAY || cancel.check().is_ok())
            .map(|(answer, _)| named(answer))
            .collect(),
        values: answers,
        more,
        caveats: caveats
            .into_iter()
            .map(|caveat| format!("SWI-Prolog may answer otherwise: {caveat}"))
            .collect(),
        error: halt
            .filter(|_| !more)
            .map(|halt| format!("the query {}", describe_error(terms, problem.operators(), halt))),
        stop: cancel.check().err(),
    }
}
