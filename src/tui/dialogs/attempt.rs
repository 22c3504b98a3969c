//! One attempt in full: what the Buffer pane shows, and a dialog of it.

use crate::learn::{Attempt, Use, Via};
use crate::logic::counted;
use crate::problem::Problem;
use crate::syntax::{clause_text, universal_name, variable_name};
use crate::tui::jobs::describe;
use crate::tui::jobs::parsed::Parsed;
use crate::tui::text::row::{Row, grouped};
use crate::tui::text::theme::Role;
use crate::tui::widgets::dialog::Dialog;

/// The width of the labels at the left.
pub(crate) const LABEL_WIDTH: usize = 8;
/// The most blocks in the bar that counts a term's uses.
const LONGEST_BAR: u8 = 8;

fn labelled(label: &str) -> Row {
    Row::new(Role::Muted, label).padded(LABEL_WIDTH)
}

pub(crate) fn attempt_dialog(parsed: &Parsed, attempt: &Attempt) -> Dialog {
    Dialog::reading(
        format!("Attempt {}", grouped(attempt.number)),
        attempt_rows(parsed, attempt, 100),
    )
}

/// What the attempt added and what came of it, and then its clause and its substitution buffer.
pub(crate) fn attempt_rows(parsed: &Parsed, attempt: &Attempt, width: usize) -> Vec<Row> {
    let problem = &parsed.problem;
    let body = describe::body(problem, attempt);
    let (role, sign) = describe::mark(attempt.outcome);
    let mut rows = Vec::new();
    if let Some(literal) = describe::added(attempt).and_then(|place| body.get(place)) {
        rows.push(labelled("added").code(literal));
    }
    rows.push(
        labelled("outcome").with(role, format!("{sign} ")).then(describe::verdict(parsed, attempt)),
    );
    let clause = format!("{} :- {}", describe::head(problem, attempt), body.join(", "));
    let lifted = labelled("lifted").code(&describe::lifted(parsed, attempt));
    if describe::tested_clause(attempt).is_some() {
        rows.push(labelled("clause").code(&clause));
        if let Some(proved) = attempt.proved {
            let counts = format!(
                "{}, {}",
                counted(proved.positives, "positive"),
                counted(proved.negatives, "negative")
            );
            rows.push(labelled("proves").with(Role::Text, counts));
        }
        rows.extend(in_lines(values(problem, attempt), width));
        rows.push(lifted);
        if matches!(attempt.via, Via::Refining(_)) {
            rows.push(labelled("from").code(&describe::via(problem, attempt)));
        }
        return rows;
    }
    rows.extend(in_lines(uses(problem, attempt), width));
    if matches!(attempt.via, Via::General(_)) {
        rows.push(look_ahead(parsed, attempt));
    }
    rows.extend([labelled("ground").code(&clause), lifted]);
    if attempt.outcome.is_connected() {
        let clause = attempt.clause(problem.terms()).0;
        rows.push(labelled("clause").code(&clause_text(
            problem.terms(),
            problem.operators(),
            &clause,
        )));
    }
    rows
}

/// Each variable's value on the attempt's example, as far as the body holds there.
fn values(problem: &Problem, attempt: &Attempt) -> Vec<Row> {
    let value = |(used, variable): (&Use, u32)| match used.term.as_var() {
        Some(_) => Row::new(Role::Muted, format!("{} unbound", variable_name(variable))),
        None => Row::new(Role::Muted, format!("{}=", variable_name(variable)))
            .with(Role::Title, problem.show(used.term)),
    };
    attempt.buffer.iter().zip(0..).map(value).collect()
}

/// Each term of the ground clause, with a bar for the places that it fills.
fn uses(problem: &Problem, attempt: &Attempt) -> Vec<Row> {
    let item = |(variable, used): (usize, &Use)| {
        let (role, block, note) = match used.count() {
            1 => (Role::Muted, "░", " once"),
            _ if used.is_loose() => (Role::Muted, "░", " head only"),
            _ => (Role::Good, "█", ""),
        };
        Row::new(Role::Muted, format!("{}=", universal_name(variable)))
            .with(Role::Title, problem.show(used.term))
            .with(
                role,
                format!(
                    " {} {}{note}",
                    block.repeat(used.count().min(LONGEST_BAR).into()),
                    used.count()
                ),
            )
    };
    attempt.buffer.iter().enumerate().map(item).collect()
}

/// The buffer's items, as many on each line as fit.
fn in_lines(items: Vec<Row>, width: usize) -> Vec<Row> {
    let mut lines: Vec<Row> = Vec::new();
    for item in items {
        let line = match lines.pop_if(|line| line.width() + 3 + item.width() <= width) {
            Some(line) => line.with(Role::Text, "   "),
            None => labelled(if lines.is_empty() { "buffer" } else { "" }),
        };
        lines.push(line.then(item));
    }
    lines
}

/// The paper's comparison of the terms that are used once with the places that are left.
fn look_ahead(parsed: &Parsed, attempt: &Attempt) -> Row {
    let (loose, free) =
        (attempt.buffer.iter().filter(|used| used.is_loose()).count(), attempt.places_left);
    let (sign, verdict) = match (loose <= free, attempt.literals_left) {
        (true, 0) => ("<=", "connected"),
        (true, _) => ("<=", "no cut"),
        (false, 0) => (">", "not connected"),
        (false, _) => (">", if parsed.settings.look_ahead { "cut" } else { "but it is off" }),
    };
    let comparison = format!("{loose} used once {sign} {}, {verdict}", counted(free, "free place"));
    Row::new(Role::Muted, "look-ahead: ").with(Role::Text, comparison)
}
