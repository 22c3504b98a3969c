//! Looking behind the results: a clause's examples, proofs, and the panes as text.

use super::{App, Intent};
use crate::learn::{Fate, ProofLine, counted, proof_lines};
use crate::logic::Term;
use crate::problem::File;
use crate::syntax::Reader;
use crate::tui::dialog::{Dialog, Purpose};
use crate::tui::filter::Filter;
use crate::tui::layout::Pane;
use crate::tui::list::{Entry, Move};
use crate::tui::log::describe;
use crate::tui::results::{LISTED, Mark, Results};
use crate::tui::row::{Row, grouped};
use crate::tui::theme::Role;
use crate::tui::view::buffer_rows;

impl App {
    /// The example that the focused pane is at, and whether it is a positive.
    pub(super) fn example_here(&mut self) -> Option<(String, bool)> {
        match self.focus {
            Pane::Examples => {
                let editor = &self.bench.documents[File::Examples as usize].editor;
                let results = self.bench.results.as_ref()?;
                results
                    .of_line(&editor.lines()[editor.cursor().0..])
                    .map(|(_, example)| (results.subject.problem.write(example.atom), example.positive))
            }
            Pane::Log | Pane::Buffer => {
                Some((self.bench.log.subject.as_ref()?.problem.write(self.bench.log.selected()?.example), true))
            }
            Pane::Hypothesis => {
                match self.bench.hypothesis.get(self.bench.hypothesis_scroll.selected)?.intent.clone()? {
                    Intent::Proof(atom) => Some((atom.clone(), self.is_positive(&atom))),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    fn is_positive(&self, atom: &str) -> bool {
        self.bench.results.as_ref().is_some_and(|results| {
            read(results, atom).is_some_and(|atom| results.subject.problem.examples.positives.contains(&atom))
        })
    }

    pub(super) fn prove_this(&mut self) {
        match self.example_here() {
            Some((atom, _)) => self.show_proof(&atom),
            None => self.say("Put the cursor on an example to see its proof."),
        }
    }

    pub(super) fn inspect(&mut self) {
        let bench = &self.bench;
        match self.focus {
            Pane::Learned => self.carry_out(bench.table.selected().map_or(Intent::Nothing, Intent::Metarule)),
            Pane::Hypothesis => {
                let intent =
                    bench.hypothesis.get(bench.hypothesis_scroll.selected).and_then(|entry| entry.intent.clone());
                self.carry_out(intent.unwrap_or(Intent::Nothing));
            }
            _ => {
                let attempt = bench.log.subject.as_ref().zip(bench.log.selected());
                let dialog = |(subject, attempt): (_, &crate::learn::Attempt)| {
                    Dialog::reading(format!("Attempt {}", grouped(attempt.number)), buffer_rows(subject, attempt, 100))
                };
                self.dialogs.extend(attempt.map(|(subject, attempt)| dialog((&**subject, attempt))));
            }
        }
    }

    pub(super) fn show_clause(&mut self, index: usize) {
        let Some(results) = self.bench.results.as_ref().filter(|results| index < results.clauses.len()) else { return };
        let behind: Vec<(Term, Mark, Fate)> =
            results.examples().filter(|example| example.2 == Fate::By(index)).collect();
        let heading = match behind.len() {
            0 => "No example's proof starts with this clause.".to_owned(),
            count if count > LISTED => {
                format!("The proofs of {} examples start with it. The first {LISTED}:", grouped(count))
            }
            count => format!(
                "The proof{} of {} start{} with it:",
                if count == 1 { "" } else { "s" },
                counted(count, "example"),
                if count == 1 { "s" } else { "" }
            ),
        };
        let lead = [Row::default().code(&results.clauses[index]), Row::new(Role::Muted, heading)].map(Entry::from);
        let entries = lead
            .into_iter()
            .chain(behind.iter().take(LISTED).map(|&(atom, mark, _)| results.example_entry(atom, mark)));
        let mut dialog = Dialog::new(Purpose::Read, format!("Clause {}", index + 1), entries.collect());
        dialog.scroll.go(Move::To(2), dialog.entries.len());
        dialog.add_button("Ban it", Intent::Ban(results.clauses[index].clone()));
        self.dialogs.push(dialog);
    }

    pub(super) fn show_proof(&mut self, text: &str) {
        let Some((results, atom)) =
            self.bench.results.as_ref().and_then(|results| Some((results, read(results, text)?)))
        else {
            return;
        };
        let (problem, learned, is_positive) = (&results.subject.problem, &results.learned, self.is_positive(text));
        let entry = |line: ProofLine| Entry {
            row: Row::new(Role::Muted, line.lead).code(&line.atom),
            note: Row::new(Role::Muted, line.by),
            intent: None,
        };
        let mut dialog = match learned.score.fate(problem.terms(), atom) {
            Fate::Unproved if is_positive => return self.explain(Some(text.to_owned())),
            Fate::Unproved => {
                let verdict = Row::plain("The program does not prove this negative, as it should be.");
                Dialog::reading("No proof", [Row::default().code(&problem.show(atom)), verdict])
            }
            _ => {
                let lines = proof_lines(problem, &learned.program, &learned.score, atom);
                Dialog::new(
                    Purpose::Read,
                    if is_positive { "Proof" } else { "Proof of a negative" },
                    lines.into_iter().map(entry).collect(),
                )
            }
        };
        if is_positive {
            dialog
                .add_button("Trace it", Intent::Trace(Filter { example: Some(text.to_owned()), ..Filter::default() }));
        }
        self.dialogs.push(dialog);
    }

    /// What copying takes from the selected row of a read-only pane.
    pub(super) fn selected_text(&mut self) -> Option<String> {
        if matches!(self.focus, Pane::Log | Pane::Buffer) {
            return Some(describe::in_full(&self.bench.log.subject.as_ref()?.problem, self.bench.log.selected()?));
        }
        let selected = self.scroll_of(self.focus).selected;
        self.row_texts().into_iter().nth(selected)
    }

    /// The rows of the focused result pane.
    pub(super) fn row_texts(&self) -> Vec<String> {
        let Some(results) = &self.bench.results else { return Vec::new() };
        let text = |entry: &Entry| match &entry.intent {
            Some(Intent::Clause(index)) => results.clauses[*index].clone(),
            Some(Intent::Proof(atom)) => atom.clone(),
            _ => entry.row.text(),
        };
        match self.focus {
            Pane::Learned => self.bench.table.order.iter().map(|&index| results.metarules[index].clone()).collect(),
            _ => self.bench.hypothesis.iter().map(text).collect(),
        }
    }

    /// The focused read-only pane, as a file would hold it.
    pub(super) fn whole_pane(&self) -> String {
        let (log, report) = (&self.bench.log, self.bench.results.as_ref().map(|results| results.report()));
        match (self.focus, &log.subject) {
            (Pane::Log | Pane::Buffer, Some(subject)) => {
                log.attempts.iter().map(|attempt| describe::in_full(&subject.problem, attempt) + "\n").collect()
            }
            (Pane::Learned, _) => {
                report.iter().flat_map(|report| &report.metarules).map(|metarule| metarule.line() + "\n").collect()
            }
            _ => report.map(|report| report.to_prolog()).unwrap_or_default(),
        }
    }
}

pub(super) fn read(results: &Results, atom: &str) -> Option<Term> {
    let problem = &results.subject.problem;
    Reader::new(problem.terms(), problem.operators().clone(), atom).only_term().ok()
}
