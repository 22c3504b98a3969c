//! Where a clause or a metarule over-generates, and labelling the atoms that show it.

use std::sync::Arc;

use crate::engine::Cancel;
use crate::inspect;
use crate::inspect::{Generalisation, Rival};
use crate::learn::Fate;
use crate::logic::{Rule, Term};
use crate::problem::{File, Problem, appended};
use crate::syntax::clause_text;
use crate::tui::context::Context;
use crate::tui::files::choices::Direction;
use crate::tui::intent::Intent;
use crate::tui::jobs::parsed::Parsed;
use crate::tui::jobs::results::{LISTED, Results};
use crate::tui::keys::actions::Action;
use crate::tui::shell::Shell;
use crate::tui::text::row::{Row, grouped};
use crate::tui::text::theme::Role;
use crate::tui::widgets::dialog::{Dialog, Purpose};
use crate::tui::widgets::list::{Entry, Move};

/// The most examples listed under a heading that has other headings below it.
const FEW: usize = 50;
/// The title of a dialog whose clauses are gone.
const CHANGED_TITLE: &str = "The program has changed";

/// A clause or a metarule to look into.
pub(crate) struct Inspection {
    pub(crate) results: Arc<Results>,
    /// The clause, or the metarule's instances.
    pub(crate) clauses: Vec<Rule>,
    /// The positives that only it proves, where the survey has counted them.
    pub(crate) only: Option<Vec<Term>>,
    /// The text of `metarules.txt` that rules it out, if the program has it.
    pub(crate) ruled_out: Option<String>,
    /// What stands above the findings, and below them.
    pub(crate) above: Vec<Entry>,
    pub(crate) below: Vec<Entry>,
}

impl Inspection {
    /// Opens its dialog. What it proves comes first; then toil learns without it, to find a rival
    /// program.
    pub(crate) fn open<'a>(self, shell: &'a mut Shell, title: &str) -> &'a mut Dialog {
        let mut waiting = self.above.clone();
        waiting.push(Row::new(Role::Muted, "Working…").into());
        waiting.extend(self.below.iter().cloned());
        let Results { clauses, learned, .. } = &*self.results;
        let in_program =
            clauses.iter().zip(&learned.program).filter(|(_, rule)| self.clauses.contains(rule));
        let about = in_program.map(|(text, _)| text.clone()).collect();
        let dialog = shell.inquire(title, move |cancel, show| self.find(cancel, show));
        dialog.set_entries(waiting);
        dialog.about = about;
        dialog
    }

    /// Works out what the clauses prove and shows that, and then looks for a rival program.
    fn find(&self, cancel: &Cancel, show: &dyn Fn(Vec<Entry>)) -> Vec<Entry> {
        let (Parsed { problem, settings, .. }, learned) =
            (&*self.results.parsed, &self.results.learned);
        let found = match inspect::generalisation(problem, settings, learned, &self.clauses, cancel)
        {
            Ok(found) => found,
            Err(stop) => {
                let note = Row::new(Role::Warning, format!("What it proves is not known: {stop}."));
                return [&self.above[..], &[note.into()], &self.below].concat();
            }
        };
        let Some(metarules) = &self.ruled_out else { return self.entries(&found, Vec::new(), &[]) };
        show(self.entries(&found, Vec::new(), &[]));
        match inspect::rival(problem, settings, learned, metarules, cancel) {
            Ok(Some(rival)) => {
                self.entries(&found, rival_entries(problem, &rival), &rival.disputed)
            }
            _ => self.entries(&found, Vec::new(), &[]),
        }
    }

    fn entries(
        &self,
        found: &Generalisation,
        of_rival: Vec<Entry>,
        disputed: &[(Term, bool)],
    ) -> Vec<Entry> {
        let problem = &self.results.parsed.problem;
        let mut entries = [self.above.clone(), of_rival].concat();
        let mut unlabelled = found.unlabelled.clone();
        unlabelled.retain(|&atom| disputed.iter().all(|other| other.0 != atom));
        if !unlabelled.is_empty() {
            entries.push(
                Row::new(
                    Role::Title,
                    "Unlabelled atoms proved with it: p labels one positive, n negative",
                )
                .into(),
            );
            entries.extend(
                unlabelled.into_iter().map(|atom| unlabelled_entry(problem.write(atom), "")),
            );
        } else if disputed.is_empty() {
            entries.push(
                Row::new(Role::Title, "It proves none of the unlabelled atoms that were tried")
                    .into(),
            );
        }
        let only = self.only.as_ref().unwrap_or(&found.only);
        entries.extend(listed_examples(
            &self.results,
            "Negatives that it proves",
            &found.negatives,
            FEW,
        ));
        entries.extend(listed_examples(&self.results, "Positives that only it proves", only, FEW));
        entries.extend(self.below.iter().cloned());
        entries
    }
}

fn rival_entries(problem: &Problem, rival: &Rival) -> Vec<Entry> {
    let mut entries = vec![
        Row::new(
            Role::Title,
            "A program of equal cost disagrees on these: p labels one positive, n negative",
        )
        .into(),
    ];
    for &(atom, is_ours) in &rival.disputed {
        entries.push(unlabelled_entry(
            problem.write(atom),
            if is_ours { "only this proves it" } else { "only that proves it" },
        ));
    }
    for clause in &rival.clauses {
        let text = clause_text(problem.terms(), problem.operators(), clause);
        entries.push(Row::new(Role::Muted, "  that has ").code(&text).into());
    }
    entries
}

/// A heading with the count, and the first few examples, each of which leads to its proof.
pub(crate) fn listed_examples(
    results: &Results,
    heading: &str,
    atoms: &[Term],
    most: usize,
) -> Vec<Entry> {
    let part =
        if atoms.len() > most { format!(", of which the first {most}") } else { String::new() };
    let heading = Row::new(Role::Title, format!("{heading}: {}{part}", grouped(atoms.len())));
    let examples = atoms.iter().take(most).map(|&atom| results.example_entry(atom));
    std::iter::once(heading.into()).chain(examples).collect()
}

pub(crate) fn unlabelled_entry(atom: String, note: &str) -> Entry {
    Entry::new(Row::plain("  ").code(&atom), Row::new(Role::Muted, note), Intent::Unlabelled(atom))
}

/// Opens the dialog about the program's clause with this index.
pub(crate) fn show_clause(context: &mut Context, index: usize) {
    let Some(results) =
        context.learner.results.clone().filter(|results| index < results.clauses.len())
    else {
        return;
    };
    let (problem, clause) = (&results.parsed.problem, &results.learned.program[index]);
    let starting = results.examples().filter(|example| example.2 == Fate::By(index));
    let starting: Vec<Term> = starting.map(|example| example.0).collect();
    let inspection = Inspection {
        clauses: vec![clause.clone()],
        only: None,
        ruled_out: Some(problem.with_banned(problem.sources.text(File::Metarules), clause, true)),
        above: vec![Row::default().code(&results.clauses[index]).into()],
        below: listed_examples(&results, "Examples whose proofs start with it", &starting, LISTED),
        results: results.clone(),
    };
    let dialog = inspection.open(&mut context.shell, &format!("Clause {}", index + 1));
    dialog.add_button("Ban it", Intent::Ban(results.clauses[index].clone()));
}

/// Adds an atom to the examples. Its dialog stays open, and moves on to the next.
pub(crate) fn label_atom(context: &mut Context, atom: &str, is_positive: bool) {
    let Context { shell, files, .. } = context;
    let line = format!("{}({atom}).", if is_positive { "pos" } else { "neg" });
    let text = appended(&files.text(File::Examples), &line);
    files.choose("the label", |files| files.document(File::Examples).editor.set_text(&text));
    shell.say(format!("Added {line} {} takes it back.", shell.key(Action::Undo)));
    let Some(dialog) = shell.dialogs.last_mut() else { return };
    // What its job has still to find is about the program before this label.
    dialog.task = None;
    let Some(place) = dialog
        .entries
        .iter()
        .position(|entry| entry.intent == Some(Intent::Unlabelled(atom.to_owned())))
    else {
        return;
    };
    let entry = std::mem::replace(&mut dialog.entries[place], Row::plain("  ").code(&line).into());
    dialog.labelled.push((place, entry));
    dialog.go(Move::To(place + 1));
}

/// Takes back the last label that was given in the open dialog.
pub(crate) fn undo_label(context: &mut Context) {
    let Context { shell, files, .. } = context;
    let Some(dialog) = shell.dialogs.last_mut() else { return };
    let Some((place, entry)) = dialog.labelled.pop() else {
        return shell.say("No label was given here.");
    };
    if dialog.title != CHANGED_TITLE {
        dialog.entries[place] = entry;
        dialog.go(Move::To(place));
    }
    files.undo_or_redo(shell, Direction::Undo, Some(File::Examples));
}

/// Shows the new program in a dialog that is about clauses which the program no longer has.
pub(crate) fn follow_program(shell: &mut Shell, results: &Results) {
    let Some(dialog) = shell.dialog_for(&Purpose::Inquiry) else { return };
    let was_replaced = dialog.title == CHANGED_TITLE;
    if !was_replaced && dialog.about.iter().all(|clause| results.clauses.contains(clause)) {
        return;
    }
    let mut entries: Vec<Entry> =
        results.clauses.iter().map(|clause| Row::default().code(clause).into()).collect();
    entries.push(Row::new(Role::Muted, "Close this, and look into the new clauses.").into());
    dialog.set_entries(entries);
    dialog.go(Move::To(0));
    dialog.title = CHANGED_TITLE.into();
    dialog.task = None;
    dialog.about.clear();
    dialog.buttons.clear();
}
