//! Views of a run's metarules: one in detail, the funnel, and the tree.

use super::{App, Intent};
use crate::learn::{Origin, UsedMetarule, counted};
use crate::logic::{General, Literal, Slot};
use crate::syntax::{clause_text, general_text, quantified_text};
use crate::tui::dialog::{Dialog, Purpose};
use crate::tui::filter::Filter;
use crate::tui::layout::Pane;
use crate::tui::list::{Entry, Move};
use crate::tui::results::{LISTED, Results};
use crate::tui::row::{Row, grouped};
use crate::tui::theme::Role;
use crate::tui::view::buffer_rows;

/// Clauses that the tree lists under one metarule.
const LEAVES: usize = 4;

impl App {
    pub(super) fn show_metarule(&mut self, index: usize) {
        let Some(results) = self.bench.results.as_ref().filter(|results| index < results.metarules.len()) else {
            return;
        };
        let (problem, used, standing) =
            (&results.subject.problem, &results.learned.metarules[index], &results.survey.metarules[index]);
        let figures = format!(
            "{} prove {} in one step, {} of them alone.",
            counted(standing.clauses, "clause"),
            counted(standing.covers, "positive"),
            standing.only
        );
        let mut rows = vec![
            Row::default().code(&quantified_text(problem.terms(), problem.operators(), &used.rule)),
            Row::plain(format!(
                "{figures} The program uses {}. Finding them took {:.1} ms.",
                standing.used,
                used.time.as_secs_f64() * 1e3
            )),
        ];
        rows.extend(standing.flags.iter().map(|(_, reason)| Row::new(Role::Warning, reason)));
        match &used.origin {
            Origin::Given => rows.push(Row::plain("It is given in metarules.txt.")),
            Origin::Learned(attempt) => {
                rows.extend([
                    Row::default(),
                    Row::new(Role::Title, format!("Found in attempt {}", grouped(attempt.number))),
                ]);
                rows.extend(buffer_rows(&results.subject, attempt, 100));
            }
        }
        rows.extend([Row::default(), Row::new(Role::Title, "Its clauses, with those of the program first")]);
        let entries = rows.into_iter().map(Entry::from).chain(clauses_of(results, index, "", LISTED)).collect();
        let mut dialog = Dialog::new(Purpose::Read, used.name.clone().unwrap_or_else(|| "Metarule".into()), entries);
        if let Origin::Learned(attempt) = &used.origin {
            dialog.add_button("Log at that attempt", Intent::Attempt(attempt.number));
            dialog.add_button(
                "Trace it",
                Intent::Trace(Filter { metarule: Some(standing.metarule.clone()), ..Filter::default() }),
            );
        }
        self.dialogs.push(dialog);
    }

    pub(super) fn show_attempt(&mut self, number: u64) {
        self.dialogs.clear();
        self.set_focus(Pane::Log);
        match self.bench.log.attempts.iter().position(|attempt| attempt.number == number) {
            Some(index) => self.bench.log.go(Move::To(index)),
            None => self.say("The log does not hold that attempt now. Clear its filter, or let the search reach it."),
        }
    }

    pub(super) fn show_funnel(&mut self) {
        let Some(survey) = self.bench.results.as_ref().map(|results| &results.survey) else { return };
        let clauses = [(survey.top_program as u64, "Top program"), (survey.program as u64, "program")];
        let widest = survey.funnel.iter().chain(&clauses).map(|step| step.0).max().unwrap_or(0) as f64;
        let bar = |&(count, name): &(u64, &str)| {
            let length = (30.0 * (count as f64).ln_1p() / widest.ln_1p().max(1.0)).ceil() as usize;
            Row::plain(format!("{:>12} {name:13}", grouped(count))).with(Role::Good, "█".repeat(length))
        };
        let mut rows: Vec<Row> =
            survey.funnel.iter().map(bar).chain([Row::default()]).chain(clauses.iter().map(bar)).collect();
        rows.extend([Row::default(), Row::new(Role::Title, "The paper's bounds")]);
        rows.extend(survey.bounds.iter().map(Row::plain));
        self.dialogs.push(Dialog::reading("Funnel, on a logarithmic scale", rows));
    }

    /// Each level meta-subsumes the one below it.
    pub(super) fn show_tree(&mut self) {
        let Some(results) = &self.bench.results else { return };
        let (terms, list, mut entries) =
            (results.subject.problem.terms(), &results.learned.metarules, Vec::<Entry>::new());
        let matrix = |used: &UsedMetarule| {
            let slot = |literal: &Literal| Slot { arity: Some(literal.args.len()), symbol: None };
            let mut body: Vec<Slot> = used.rule.body.iter().map(slot).collect();
            body.sort_by_key(|slot| slot.arity);
            General { head: slot(&used.rule.head), body }
        };
        let mut order: Vec<usize> = (0..list.len().min(LISTED)).collect();
        let above =
            |index: usize| list.iter().take(LISTED).filter(|other| other.rule.subsumes(&list[index].rule)).count();
        order.sort_by_cached_key(|&index| {
            (list[index].rule.length(), general_text(terms, &matrix(&list[index])), above(index))
        });
        let node = |indent: &str, text: &str, kind: &str| Entry {
            row: Row::new(Role::Muted, indent).code(text),
            note: Row::new(Role::Muted, kind),
            intent: None,
        };
        for of_punch in order.chunk_by(|&a, &b| list[a].rule.length() == list[b].rule.length()) {
            entries.push(node("", &general_text(terms, &General::punch(list[of_punch[0]].rule.length())), "punch"));
            for of_matrix in of_punch.chunk_by(|&a, &b| matrix(&list[a]) == matrix(&list[b])) {
                entries.push(node("└ ", &general_text(terms, &matrix(&list[of_matrix[0]])), "matrix"));
                for &index in of_matrix {
                    let standing = &results.survey.metarules[index];
                    let subsumed = standing
                        .flags
                        .iter()
                        .filter(|flag| flag.0 == crate::learn::Flag::Subsumed)
                        .map(|flag| flag.1.as_str());
                    let note = ["sort"]
                        .into_iter()
                        .chain(standing.name.as_deref())
                        .chain(subsumed)
                        .collect::<Vec<_>>()
                        .join(", ");
                    entries.push(Entry {
                        intent: Some(Intent::Metarule(index)),
                        ..node("  └ ", &standing.metarule, &note)
                    });
                    entries.extend(clauses_of(results, index, "    └ ", LEAVES));
                }
            }
        }
        self.dialogs.push(Dialog::new(Purpose::Read, "From punch metarules to clauses", entries));
    }
}

/// A metarule's instances in the Top program, each with the positives it proves in one step.
fn clauses_of(results: &Results, index: usize, indent: &str, most: usize) -> Vec<Entry> {
    let (problem, learned) = (&results.subject.problem, &results.learned);
    let mut own: Vec<_> = learned.top.iter().filter(|candidate| candidate.metarules.contains(&index)).collect();
    let in_program: rustc_hash::FxHashSet<_> = learned.program.iter().collect();
    own.sort_by_key(|candidate| (!in_program.contains(&candidate.clause), std::cmp::Reverse(candidate.covers.len())));
    let entries = own.iter().take(most).map(|candidate| {
        let row =
            Row::new(Role::Muted, indent).code(&clause_text(problem.terms(), problem.operators(), &candidate.clause));
        let note = Row::new(Role::Good, if in_program.contains(&candidate.clause) { "● " } else { "" })
            .with(Role::Muted, format!("+{}", candidate.covers.len()));
        Entry { row, note, intent: None }
    });
    entries
        .chain(
            (own.len() > most)
                .then(|| Row::new(Role::Muted, format!("{indent}and {} more", grouped(own.len() - most))).into()),
        )
        .collect()
}
