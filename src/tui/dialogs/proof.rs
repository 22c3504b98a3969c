//! The proof of an example.

use crate::inspect::{ProofLine, proof_lines};
use crate::learn::Fate;
use crate::tui::context::Context;
use crate::tui::dialogs::why_not::show_why_not;
use crate::tui::intent::{Filter, Intent};
use crate::tui::text::row::Row;
use crate::tui::text::theme::Role;
use crate::tui::widgets::dialog::{Dialog, Purpose};
use crate::tui::widgets::list::Entry;

/// Shows the proof of an example, given as text, or for a positive that has none, why not.
pub(crate) fn show_proof(context: &mut Context, text: &str) {
    let Some(results) = context.require_results() else { return };
    let Some(atom) = results.atom(text) else { return };
    let (problem, learned, is_positive) =
        (&results.parsed.problem, &results.learned, results.is_positive(text));
    let mut dialog = match learned.score.fate(problem.terms(), atom) {
        Fate::Unproved if is_positive => return show_why_not(context, Some(text.to_owned())),
        Fate::Unproved => {
            let verdict = Row::plain("The program does not prove this negative, as it should be.");
            Dialog::reading("No proof", [Row::default().code(&problem.show(atom)), verdict])
        }
        _ => {
            let lines = proof_lines(problem, &learned.program, &learned.score, atom);
            Dialog::new(
                Purpose::Read,
                if is_positive { "Proof" } else { "Proof of a negative" },
                lines.into_iter().map(proof_entry).collect(),
            )
        }
    };
    if is_positive {
        dialog.add_button(
            "Trace it",
            Intent::Trace(Filter { example: Some(text.to_owned()), ..Filter::default() }),
        );
    }
    context.shell.open(dialog);
}

pub(crate) fn proof_entry(line: ProofLine) -> Entry {
    Entry {
        row: Row::new(Role::Muted, line.lead).code(&line.atom),
        note: Row::new(Role::Muted, line.by),
        intent: None,
    }
}
