//! Views of a run's metarules: one in detail, and the funnel.

use crate::inspect::Survey;
use crate::learn::{Candidate, Origin};
use crate::logic::{Rule, counted};
use crate::syntax::{clause_text, quantified_text};
use crate::tui::context::Context;
use crate::tui::dialogs::attempt::attempt_rows;
use crate::tui::dialogs::generalisation::Inspection;
use crate::tui::intent::{Filter, Intent};
use crate::tui::jobs::results::{LISTED, Results};
use crate::tui::text::row::{Row, grouped};
use crate::tui::text::theme::Role;
use crate::tui::widgets::dialog::Dialog;
use crate::tui::widgets::list::Entry;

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
            let length = (12.0 * (count as f64).ln_1p() / widest.ln_1p().max(1.0)).ceil() as usize;
            rows.push(
                Row::plain(format!("{:>12} {name:13}{:13}", grouped(count), "█".repeat(length)))
                    .with(Role::Muted, meaning(name)),
            );
        }
        rows.push(Row::default());
    }
    rows.push(Row::new(Role::Title, "The paper's bounds"));
    rows.extend(survey.bounds.iter().map(Row::plain));
    Dialog::reading("Funnel, on a logarithmic scale", rows)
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

/// What a step of the funnel counts.
fn meaning(step: &str) -> &'static str {
    match step {
        "attempts" => "literals that were tried in a clause",
        "connected" => "whole clauses, with no term used once",
        "consistent" => "of those, the ones that prove no negative",
        "metarules" => "their shapes, in each order of the body",
        "distinct" => "the shapes, whatever the order",
        "not subsumed" => "without special cases of others",
        "not entailed" => "without those that others resolve to",
        "needed" => "those that the program uses",
        "Top program" => "the clauses that were chosen from",
        _ => "the clauses that were chosen",
    }
}
