//! An attempt in words.

use crate::learn::{Attempt, Outcome, Via, counted, lift_symbols};
use crate::logic::Term;
use crate::problem::Problem;
use crate::syntax::{general_text, metarule_text};
use crate::tui::row::Row;
use crate::tui::theme::Role;
use crate::tui::worker::Subject;

/// The sign for an outcome, which says as much as its colour.
pub(in crate::tui) fn mark(outcome: Outcome) -> (Role, &'static str) {
    match outcome {
        Outcome::GoOn => (Role::Muted, "·"),
        Outcome::Known => (Role::Muted, "="),
        Outcome::Candidate => (Role::Good, "+"),
        Outcome::New => (Role::Good, "✓"),
        Outcome::ProvesNegative => (Role::Bad, "✗"),
        Outcome::NoAnswer
        | Outcome::Duplicate
        | Outcome::LookAhead
        | Outcome::UsedOnce
        | Outcome::Undeclared
        | Outcome::NoGain
        | Outcome::Stuck => (Role::Warning, "✗"),
    }
}

/// The punch or matrix metarule that the attempt specialises, or the other search that made it.
pub(in crate::tui) fn via(problem: &Problem, attempt: &Attempt) -> String {
    let example = || problem.show(attempt.example);
    match attempt.via {
        Via::General(index) => general_text(problem.terms(), &problem.generals[index]),
        Via::Splitting => "splitting variables".into(),
        Via::Refining => "refining a clause".into(),
        Via::Recursing => "a recursive clause".into(),
        Via::Lifting => "a clause of the program".into(),
        Via::Proof(index, count) if attempt.literals[0] == attempt.example => {
            format!("new clause {} of {count}", index + 1)
        }
        Via::Proof(index, count) => format!("new clause {} of {count} for {}", index + 1, example()),
    }
}

/// The ground body so far, with `_` for each literal still to come.
pub(in crate::tui) fn body(problem: &Problem, attempt: &Attempt) -> String {
    let known = attempt.literals[1..].iter().map(|&atom| problem.show(atom));
    known.chain(std::iter::repeat_n("_".to_owned(), attempt.literals_left)).collect::<Vec<_>>().join(", ")
}

/// The metarule that the ground clause lifts to so far.
pub(in crate::tui) fn lifted(subject: &Subject, attempt: &Attempt) -> String {
    let problem = &subject.problem;
    let rule = lift_symbols(&attempt.clause(problem.terms()).0, subject.settings.shared_symbols);
    let known = metarule_text(problem.terms(), problem.operators(), &rule);
    let separator = |at: usize| if at == 0 && rule.body.is_empty() { " :- _" } else { ", _" };
    known + &(0..attempt.literals_left).map(separator).collect::<String>()
}

fn listed(problem: &Problem, terms: impl Iterator<Item = Term>, and: &str) -> String {
    let mut shown: Vec<String> = terms.map(|term| problem.show(term)).collect();
    let last = shown.pop().unwrap_or_default();
    if shown.is_empty() { last } else { format!("{} {and} {last}", shown.join(", ")) }
}

pub(in crate::tui) fn reason(problem: &Problem, attempt: &Attempt) -> String {
    let loose = || attempt.buffer.iter().filter(|used| used.is_loose());
    let loose_terms = |and| listed(problem, loose().map(|used| used.term), and);
    match attempt.outcome {
        Outcome::GoOn => "go on".into(),
        Outcome::NoAnswer if loose().count() == 0 || attempt.literals_left > 1 => "no answer".into(),
        Outcome::NoAnswer => format!("no answer with {}", loose_terms("and")),
        Outcome::Duplicate if attempt.via == Via::Refining => "rules nothing out".into(),
        Outcome::Duplicate => "duplicate literal".into(),
        Outcome::LookAhead => {
            format!("cut by look-ahead: {} used once, {}", loose().count(), counted(attempt.places_left, "free place"))
        }
        Outcome::UsedOnce if loose().all(|used| used.count() == 1) => format!("{} used once", loose_terms("and")),
        Outcome::UsedOnce => format!("{} used once or only in the head", loose_terms("and")),
        Outcome::ProvesNegative => format!("proves negative {}", listed(problem, attempt.negative.into_iter(), "")),
        Outcome::Undeclared => "breaks a type, a direction, a bound or a ban".into(),
        Outcome::NoGain => "cannot gain on the best".into(),
        Outcome::Stuck => "the program does not run to the end".into(),
        Outcome::Candidate => "candidate".into(),
        Outcome::Known => "already known".into(),
        Outcome::New => "new metarule".into(),
    }
}

/// The reason, with the metarule if the attempt gave one.
pub(in crate::tui) fn verdict(subject: &Subject, attempt: &Attempt) -> Row {
    let (problem, row) = (&subject.problem, Row::new(mark(attempt.outcome).0, reason(&subject.problem, attempt)));
    if !matches!(attempt.outcome, Outcome::Known | Outcome::New) {
        return row;
    }
    let canonical =
        lift_symbols(&attempt.clause(problem.terms()).0, subject.settings.shared_symbols).canonical(problem.terms());
    match subject.catalogue.name(&canonical) {
        Some(name) => row.with(mark(attempt.outcome).0, format!(": {name}")),
        None if attempt.outcome == Outcome::New => row.with(Role::Good, ": ").code(&lifted(subject, attempt)),
        None => row,
    }
}

/// All of it on one line, for copying and for the text filter.
pub(in crate::tui) fn in_full(problem: &Problem, attempt: &Attempt) -> String {
    let head = problem.show(attempt.literals[0]);
    format!("{head} :- {}.  % {}; from {}", body(problem, attempt), reason(problem, attempt), via(problem, attempt))
}
