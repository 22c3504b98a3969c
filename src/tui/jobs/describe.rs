//! An attempt in words.

use crate::learn::Refusal;
use crate::learn::{Attempt, Outcome, Step, Via, lift_symbols};
use crate::logic::{Rule, Term, counted};
use crate::problem::Problem;
use crate::syntax::{
    general_text, goal_texts, literal_text, metarule_text, unfinished_metarule_text,
};
use crate::tui::jobs::parsed::Parsed;
use crate::tui::text::row::Row;
use crate::tui::text::theme::Role;

/// The sign for an outcome, which says as much as its colour.
pub(crate) fn mark(outcome: Outcome) -> (Role, &'static str) {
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
        | Outcome::Stuck => (Role::Muted, "✗"),
    }
}

/// The punch or matrix metarule that the attempt specialises, or the other search that made it.
pub(crate) fn via(problem: &Problem, attempt: &Attempt) -> String {
    let example = || problem.show(attempt.example);
    match attempt.via {
        Via::General(index) => general_text(problem.terms(), &problem.generals[index]),
        Via::Splitting => "splitting variables".into(),
        Via::Refining(step) => specialised(problem, attempt, step),
        Via::Recursing => "a recursive clause".into(),
        Via::Lifting => "a clause of the program".into(),
        Via::Proof(index, count) if attempt.literals[0] == attempt.example => {
            format!("new clause {} of {count}", index + 1)
        }
        Via::Proof(index, count) => {
            format!("new clause {} of {count} for {}", index + 1, example())
        }
    }
}

/// The metarule that a step of refinement started from, and what the step added to it.
fn specialised(problem: &Problem, attempt: &Attempt, step: Step) -> String {
    let clause = attempt.clause(problem.terms()).0;
    let last = clause.body.len().saturating_sub(1);
    let (kept, added) = match step {
        Step::Literal => (last, "a literal"),
        Step::Constant => (last, "a literal with a constant"),
        Step::Negation => (last, "a negation"),
        Step::Comparison => (last, "a comparison"),
        Step::Threshold => (last, "a threshold"),
        Step::Quantifier => (last, "a quantifier"),
        Step::Part(kept) => (kept, "a part"),
        Step::Removal => return "a clause of the best program, less a literal".into(),
    };
    let parent = lift_symbols(&clause.reordered(0..kept), false);
    format!(
        "{} with {added}",
        unfinished_metarule_text(problem.terms(), problem.operators(), &parent)
    )
}

/// The clause of an attempt that tests a whole clause on the examples. TOIL's attempts have none,
/// since they build a ground clause from one example.
pub(crate) fn tested_clause(attempt: &Attempt) -> Option<&Rule> {
    attempt
        .clause
        .as_deref()
        .filter(|_| matches!(attempt.via, Via::Refining(_) | Via::Recursing | Via::Lifting))
}

/// The head of the attempt's clause, as text.
pub(crate) fn head(problem: &Problem, attempt: &Attempt) -> String {
    match tested_clause(attempt) {
        Some(clause) => literal_text(problem.terms(), problem.operators(), &clause.head),
        None => problem.show(attempt.literals[0]),
    }
}

/// The literals of the body so far, with `_` for each that is still to come.
pub(crate) fn body(problem: &Problem, attempt: &Attempt) -> Vec<String> {
    if let Some(clause) = tested_clause(attempt) {
        return goal_texts(problem.terms(), problem.operators(), clause);
    }
    let known = attempt.literals[1..].iter().map(|&atom| problem.show(atom));
    known.chain(std::iter::repeat_n("_".to_owned(), attempt.literals_left)).collect()
}

/// The place in the body of the literal that the attempt added, if it added one.
pub(crate) fn added(attempt: &Attempt) -> Option<usize> {
    let adds_one = match attempt.via {
        Via::General(_) => attempt.outcome != Outcome::NoAnswer,
        Via::Refining(step) => !matches!(step, Step::Part(_) | Step::Removal),
        _ => false,
    };
    attempt.literals.len().checked_sub(2).filter(|_| adds_one)
}

/// The metarule that the ground clause lifts to so far.
pub(crate) fn lifted(parsed: &Parsed, attempt: &Attempt) -> String {
    let problem = &parsed.problem;
    let rule = lift_symbols(&attempt.clause(problem.terms()).0, parsed.settings.shared_symbols);
    if attempt.outcome.is_connected() || tested_clause(attempt).is_some() {
        return metarule_text(problem.terms(), problem.operators(), &rule);
    }
    let known = unfinished_metarule_text(problem.terms(), problem.operators(), &rule);
    let separator = |at: usize| if at == 0 && rule.body.is_empty() { " :- _" } else { ", _" };
    known + &(0..attempt.literals_left).map(separator).collect::<String>()
}

/// The terms as a list in prose, with `and` before the last.
fn listed(problem: &Problem, terms: impl Iterator<Item = Term>, and: &str) -> String {
    let mut shown: Vec<String> = terms.map(|term| problem.show(term)).collect();
    let last = shown.pop().unwrap_or_default();
    if shown.is_empty() { last } else { format!("{} {and} {last}", shown.join(", ")) }
}

/// The attempt's outcome in words, such as "duplicate literal".
pub(crate) fn reason(problem: &Problem, attempt: &Attempt) -> String {
    let is_refining = matches!(attempt.via, Via::Refining(_));
    let loose = || attempt.buffer.iter().filter(|used| used.is_loose());
    let loose_terms = |and| listed(problem, loose().map(|used| used.term), and);
    match attempt.outcome {
        Outcome::GoOn if is_refining => "to be refined".into(),
        Outcome::GoOn => "go on".into(),
        Outcome::NoAnswer if is_refining => "proves no positive".into(),
        Outcome::NoAnswer if loose().count() == 0 || attempt.literals_left > 1 => {
            "no answer".into()
        }
        Outcome::NoAnswer => format!("no answer with {}", loose_terms("and")),
        Outcome::Duplicate if is_refining => "rules nothing out".into(),
        Outcome::Duplicate => "duplicate literal".into(),
        Outcome::LookAhead => {
            format!(
                "cut by look-ahead: {} used once, {}",
                loose().count(),
                counted(attempt.places_left, "free place")
            )
        }
        Outcome::UsedOnce if is_refining => "not kept, and at the longest".into(),
        Outcome::UsedOnce if loose().all(|used| used.count() == 1) => {
            format!("{} used once", loose_terms("and"))
        }
        Outcome::UsedOnce => format!("{} used once or only in the head", loose_terms("and")),
        Outcome::ProvesNegative => {
            format!("proves negative {}", listed(problem, attempt.negative.into_iter(), ""))
        }
        Outcome::Undeclared => {
            attempt.refusal.map_or(attempt.outcome.name(), Refusal::reason).into()
        }
        Outcome::NoGain => "cannot gain on the best".into(),
        Outcome::Stuck => "the program does not run to the end".into(),
        Outcome::Candidate => "candidate".into(),
        Outcome::Known => "already known".into(),
        Outcome::New => "new metarule".into(),
    }
}

/// The reason, with the metarule if the attempt gave one.
pub(crate) fn verdict(parsed: &Parsed, attempt: &Attempt) -> Row {
    let (problem, row) =
        (&parsed.problem, Row::new(mark(attempt.outcome).0, reason(&parsed.problem, attempt)));
    if !matches!(attempt.outcome, Outcome::Known | Outcome::New) {
        return row;
    }
    let canonical =
        lift_symbols(&attempt.clause(problem.terms()).0, parsed.settings.shared_symbols)
            .canonical(problem.terms());
    match parsed.catalogue.name(&canonical) {
        Some(name) => row.with(mark(attempt.outcome).0, format!(": {name}")),
        None if attempt.outcome == Outcome::New => {
            row.with(Role::Good, ": ").code(&lifted(parsed, attempt))
        }
        None => row,
    }
}

/// The attempt's clause, outcome and source on one line, for copying and for the text filter.
pub(crate) fn in_full(problem: &Problem, attempt: &Attempt) -> String {
    format!(
        "{} :- {}.  % {}; from {}",
        head(problem, attempt),
        body(problem, attempt).join(", "),
        reason(problem, attempt),
        via(problem, attempt)
    )
}

/// The body, less as many of its first literals as it takes to bring the `added` one into `width`.
pub(crate) fn end_of_body(literals: &[String], added: Option<usize>, width: usize) -> Row {
    let from = |first: usize| {
        Row::new(Role::Muted, if first > 0 { "…, " } else { "" })
            .code(&literals[first..].join(", "))
    };
    let latest = added.unwrap_or(0);
    (0..latest).map(from).find(|row| row.width() <= width).unwrap_or_else(|| from(latest))
}
