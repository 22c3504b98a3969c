//! Views of a run's metarules: one in detail, the funnel, and the tree.

use crate::inspect::Survey;
use crate::learn::{Candidate, Origin, UsedMetarule};
use crate::logic::{General, Literal, Rule, Slot, counted};
use crate::problem::File;
use crate::syntax::{clause_text, general_text, quantified_text};
use crate::tui::context::Context;
use crate::tui::dialogs::attempt::attempt_rows;
use crate::tui::dialogs::generalisation::Inspection;
use crate::tui::intent::{Filter, Intent};
use crate::tui::jobs::results::{LISTED, Results};
use crate::tui::text::row::{Row, grouped};
use crate::tui::text::theme::Role;
use crate::tui::widgets::dialog::{Dialog, Purpose};
use crate::tui::widgets::list::Entry;

/// Clauses that the tree lists under one metarule.
const LEAVES: usize = 4;

/// The most instances of a metarule that are run, to see what it proves.
const MOST_RUN: usize = 200;

/// Opens the dialog about the results' metarule with this index.
pub(crate) fn show_metarule(context: &mut Context, text: &str) {
    let Some(results) = context.learner.results.clone() else { return };
    let Some(index) = results.metarules.iter().position(|metarule| metarule == text) else {
        return context.shell.say("The latest run does not have that metarule.");
    };
    let (problem, learned) = (&results.parsed.problem, &results.learned);
    let (used, standing) = (&learned.metarules[index], &results.survey.metarules[index]);
    let figures = format!(
        "It has {} and covers {}, {} of them alone. The program uses {}. \
         Finding them took {:.1} ms.",
        counted(standing.clauses, "clause"),
        counted(standing.covers, "positive"),
        standing.only,
        standing.used,
        used.time.as_secs_f64() * 1e3
    );
    let mut above = vec![
        Row::default().code(&quantified_text(problem.terms(), problem.operators(), &used.rule)),
        Row::plain(figures),
    ];
    above.extend(standing.flags.iter().map(|(_, reason)| Row::new(Role::Warning, reason)));
    match &used.origin {
        Origin::Given if used.dropped => above.push(Row::plain("It is dropped in metarules.txt.")),
        Origin::Given => above.push(Row::plain("It is given in metarules.txt.")),
        Origin::Learned(attempt) => {
            above.push(Row::plain(format!("Found in attempt {}.", grouped(attempt.number))))
        }
    }
    let mut below =
        vec![Row::new(Role::Title, "Its clauses, with those of the program first").into()];
    below.extend(clauses_of(&results, index, "", LISTED));
    if let Origin::Learned(attempt) = &used.origin {
        below.push(Row::new(Role::Title, "The attempt that found it").into());
        below.extend(attempt_rows(&results.parsed, attempt, 100).into_iter().map(Entry::from));
    }
    // A metarule that the program uses stands for its clauses there, and any other for all of its
    // own.
    let mut clauses: Vec<Rule> =
        standing.program_clauses.iter().map(|&place| learned.program[place].clone()).collect();
    if clauses.is_empty() {
        let instances = learned.top.iter().filter(|candidate| candidate.metarules.contains(&index));
        clauses.extend(instances.take(MOST_RUN).map(|candidate| candidate.clause.clone()));
    }
    let dropped =
        || problem.with_dropped(problem.sources.text(File::Metarules), &[&used.rule], true);
    let inspection = Inspection {
        results: results.clone(),
        clauses,
        only: Some(
            standing
                .only_examples
                .iter()
                .map(|&example| problem.examples.positives[example as usize])
                .collect(),
        ),
        ruled_out: (standing.used > 0).then(dropped),
        above: above.into_iter().map(Entry::from).collect(),
        below,
    };
    let dialog = inspection.open(&mut context.shell, used.name.as_deref().unwrap_or("Metarule"));
    if let Origin::Learned(attempt) = &used.origin {
        dialog.add_button("Log at that attempt", Intent::Attempt(attempt.number));
        dialog.add_button(
            "Trace it",
            Intent::Trace(Filter {
                metarule: Some(standing.metarule.clone()),
                ..Filter::default()
            }),
        );
    }
}

/// A bar chart of how the attempts narrow down to metarules and then to the program.
pub(crate) fn funnel_dialog(survey: &Survey) -> Dialog {
    let clauses = [(survey.top_program as u64, "Top program"), (survey.program as u64, "program")];
    let widest = survey.funnel.iter().chain(&clauses).map(|step| step.0).max().unwrap_or(0) as f64;
    let mut rows = Vec::new();
    for part in survey.funnel_parts().chain([&clauses[..]]) {
        for &(count, name) in part {
            let length = (30.0 * (count as f64).ln_1p() / widest.ln_1p().max(1.0)).ceil() as usize;
            rows.push(Row::plain(format!(
                "{:>12} {name:13}{}",
                grouped(count),
                "█".repeat(length)
            )));
        }
        rows.push(Row::default());
    }
    rows.push(Row::new(Role::Title, "The paper's bounds"));
    rows.extend(survey.bounds.iter().map(Row::plain));
    Dialog::reading("Funnel, on a logarithmic scale", rows)
}

/// The tree from punch metarules to clauses. Each level meta-subsumes the one below it.
pub(crate) fn tree_dialog(results: &Results) -> Dialog {
    let terms = results.parsed.problem.terms();
    let list = &results.learned.metarules;
    let mut entries: Vec<Entry> = Vec::new();
    let matrix = |used: &UsedMetarule| {
        let slot = |literal: &Literal| Slot { arity: Some(literal.args.len()), symbol: None };
        let mut body: Vec<Slot> = used.rule.body.iter().map(slot).collect();
        body.sort_by_key(|slot| slot.arity);
        General { head: slot(&used.rule.head), body }
    };
    let mut order: Vec<usize> = (0..list.len().min(LISTED)).collect();
    let subsumers = |index: usize| {
        list.iter().take(LISTED).filter(|other| other.rule.subsumes(&list[index].rule)).count()
    };
    order.sort_by_cached_key(|&index| {
        (list[index].rule.length(), general_text(terms, &matrix(&list[index])), subsumers(index))
    });
    let node = |indent: &str, text: &str, kind: &str| Entry {
        row: Row::new(Role::Muted, indent).code(text),
        note: Row::new(Role::Muted, kind),
        intent: None,
    };
    for of_punch in order.chunk_by(|&a, &b| list[a].rule.length() == list[b].rule.length()) {
        entries.push(node(
            "",
            &general_text(terms, &General::punch(list[of_punch[0]].rule.length())),
            "punch",
        ));
        for of_matrix in of_punch.chunk_by(|&a, &b| matrix(&list[a]) == matrix(&list[b])) {
            entries.push(node("└ ", &general_text(terms, &matrix(&list[of_matrix[0]])), "matrix"));
            for &index in of_matrix {
                let standing = &results.survey.metarules[index];
                let subsumed = standing
                    .flags
                    .iter()
                    .filter(|flag| flag.0 == crate::inspect::Flag::Subsumed)
                    .map(|flag| flag.1.as_str());
                let note = ["sort"]
                    .into_iter()
                    .chain(standing.name.as_deref())
                    .chain(subsumed)
                    .collect::<Vec<_>>()
                    .join(", ");
                entries.push(Entry {
                    intent: Some(Intent::Metarule(standing.metarule.clone())),
                    ..node("  └ ", &standing.metarule, &note)
                });
                entries.extend(clauses_of(results, index, "    └ ", LEAVES));
            }
        }
    }
    Dialog::new(Purpose::Read, "From punch metarules to clauses", entries)
}

/// A metarule's instances in the Top program, each with the positives it proves in one step.
fn clauses_of(results: &Results, index: usize, indent: &str, most: usize) -> Vec<Entry> {
    let (problem, learned) = (&results.parsed.problem, &results.learned);
    let mut instances: Vec<_> =
        learned.top.iter().filter(|candidate| candidate.metarules.contains(&index)).collect();
    let in_program: rustc_hash::FxHashSet<_> = learned.program.iter().collect();
    instances.sort_by_key(|candidate| {
        (!in_program.contains(&candidate.clause), std::cmp::Reverse(candidate.covers.len()))
    });
    let entry = |candidate: &&Candidate| {
        let row = Row::new(Role::Muted, indent).code(&clause_text(
            problem.terms(),
            problem.operators(),
            &candidate.clause,
        ));
        let note =
            Row::new(Role::Good, if in_program.contains(&candidate.clause) { "● " } else { "" })
                .with(Role::Muted, format!("+{}", candidate.covers.len()));
        Entry { row, note, intent: None }
    };
    let mut entries: Vec<Entry> = instances.iter().take(most).map(entry).collect();
    if instances.len() > most {
        entries.push(
            Row::new(Role::Muted, format!("{indent}and {} more", grouped(instances.len() - most)))
                .into(),
        );
    }
    entries
}
