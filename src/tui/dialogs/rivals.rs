//! The rivals of the program, and making clauses given: a rival's, or one of the program's own.

use crate::inspect::{self, RivalReport};
use crate::logic::Rule;
use crate::problem::{File, appended};
use crate::tui::context::Context;
use crate::tui::dialogs::generalisation::{changed_clauses, disputed_entries};
use crate::tui::intent::Intent;
use crate::tui::jobs::parsed::Parsed;
use crate::tui::jobs::results::Results;
use crate::tui::keys::actions::Action;
use crate::tui::text::row::Row;
use crate::tui::text::theme::Role;
use crate::tui::widgets::list::Entry;

/// The rivals that are listed, each of which a digit adopts.
const LISTED: usize = 9;

pub(crate) fn show_rivals(context: &mut Context) {
    let Some(results) = context.require_results() else { return };
    let about = results.clauses.clone();
    let dialog = context.shell.inquire(
        "Rivals: the next cheapest programs that mean something else",
        move |cancel, _| {
            let Parsed { problem, settings, .. } = &*results.parsed;
            match inspect::rivals(problem, settings, &results.learned, cancel) {
                Ok(rivals) if rivals.is_empty() => vec![
                    Row::plain("No program that differs in one clause means anything else.").into(),
                ],
                Ok(rivals) => rivals.iter().zip(1..=LISTED).flat_map(rival_entries).collect(),
                Err(stop) => vec![
                    Row::new(Role::Warning, format!("The rivals are not known: {stop}.")).into(),
                ],
            }
        },
    );
    dialog.about = about;
}

fn rival_entries((rival, number): (&RivalReport, usize)) -> Vec<Entry> {
    let title = Entry::new(
        Row::new(Role::Title, rival.title(number)),
        Row::new(Role::Key, number.to_string()).with(Role::Muted, " adopts"),
        Intent::Adopt(rival.program.clone()),
    );
    std::iter::once(title).chain(changed_clauses(rival)).chain(disputed_entries(rival)).collect()
}

/// Gives a rival's `clauses` in the background, and bans those of the program that it lacks.
pub(crate) fn adopt(context: &mut Context, clauses: &[String]) {
    let Some(results) = context.learner.results.clone() else { return };
    let program = results.clauses.iter().zip(&results.learned.program);
    let replaced: Vec<&Rule> =
        program.filter(|(text, _)| !clauses.contains(text)).map(|(_, clause)| clause).collect();
    context.shell.dialogs.clear();
    give(context, &results, "adopting the rival", clauses, &replaced);
}

/// Gives the program's clause with this index in the background, with the invented predicates that
/// it needs. The next run learns only the rest.
pub(crate) fn keep_clause(context: &mut Context, index: usize) {
    let Some(results) = context.learner.results.clone() else { return };
    let (program, targets) = (&results.learned.program, &results.parsed.problem.examples.targets);
    let mut kept = vec![index];
    let mut next = 0;
    while let Some(&place) = kept.get(next) {
        let invented = program[place]
            .literals()
            .filter_map(|literal| literal.functor())
            .filter(|functor| !targets.contains(functor));
        for functor in invented {
            let defining: Vec<usize> = (0..program.len())
                .filter(|at| program[*at].head.functor() == Some(functor) && !kept.contains(at))
                .collect();
            kept.extend(defining);
        }
        next += 1;
    }
    let clauses: Vec<String> =
        kept.into_iter().map(|place| results.clauses[place].clone()).collect();
    give(context, &results, "keeping the clause", &clauses, &[]);
}

/// Adds `clauses` to the background and bans `banned`, as one edit that `what` names.
fn give(
    context: &mut Context,
    results: &Results,
    what: &str,
    clauses: &[String],
    banned: &[&Rule],
) {
    if context.is_stale() {
        return context.shell.say("The program is about to change, so nothing was added.");
    }
    let Context { shell, files, .. } = context;
    let background = appended(&files.text(File::Background), &clauses.join("\n"));
    let ban =
        |text: String, clause: &&Rule| results.parsed.problem.with_banned(&text, clause, true);
    let metarules = banned.iter().fold(files.text(File::Metarules).to_string(), ban);
    files.choose(what, |files| {
        files.document(File::Background).editor.set_text(&background);
        if !banned.is_empty() {
            files.document(File::Metarules).editor.set_text(&metarules);
        }
    });
    shell.say(format!(
        "Added to background.pl as given. {} takes it back.",
        shell.key(Action::Undo)
    ));
}
