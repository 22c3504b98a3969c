//! Where a clause or a metarule over-generates, and labelling the atoms that show it.

use std::sync::Arc;

use crate::engine::Cancel;
use crate::inspect;
use crate::inspect::{Generalisation, RivalReport};
use crate::learn::Fate;
use crate::logic::{Rule, Term};
use crate::problem::{File, appended};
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
    /// What stands above the findings, and below them.
    pub(crate) above: Vec<Entry>,
    pub(crate) below: Vec<Entry>,
}

impl Inspection {
    /// Opens its dialog. What it proves comes first; then a rival program that does without it.
    pub(crate) fn open<'a>(self, shell: &'a mut Shell, title: &str) -> &'a mut Dialog {
        let mut waiting = self.above.clone();
        waiting.push(Row::new(Role::Muted, "Working…").into());
        waiting.extend(self.below.iter().cloned());
        let Results { clauses, learned, .. } = &*self.results;
        let in_program =
            clauses.iter().zip(&learned.program).filter(|(_, rule)| self.clauses.contains(rule));
        let about: Vec<String> = in_program.map(|(text, _)| text.clone()).collect();
        let replaced = about.clone();
        let dialog = shell.inquire(title, move |cancel, show| self.find(&replaced, cancel, show));
        dialog.set_entries(waiting);
        dialog.about = about;
        dialog
    }

    /// Works out what the clauses prove and shows that, and then looks for a rival that lacks one of the
    /// program's clauses in `replaced`.
    fn find(&self, replaced: &[String], cancel: &Cancel, show: &dyn Fn(Vec<Entry>)) -> Vec<Entry> {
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
        if replaced.is_empty() {
            return self.entries(&found, Vec::new(), &[]);
        }
        show(self.entries(&found, Vec::new(), &[]));
        let does_as_well = |rival: &RivalReport| {
            rival.removed.iter().any(|clause| replaced.contains(clause))
                && rival.true_positives >= self.results.true_positives
                && rival.false_positives <= self.results.false_positives
        };
        match inspect::rivals(problem, settings, learned, cancel)
            .into_iter()
            .flatten()
            .find(does_as_well)
        {
            Some(rival) => {
                let heading = Row::new(
                    Role::Title,
                    "A rival fits as well, and disagrees on these: p labels one positive, n negative",
                );
                let entries = std::iter::once(heading.into())
                    .chain(disputed_entries(&rival))
                    .chain(changed_clauses(&rival))
                    .collect();
                self.entries(&found, entries, &[rival.proves, rival.denies].concat())
            }
            None => self.entries(&found, Vec::new(), &[]),
        }
    }

    fn entries(
        &self,
        found: &Generalisation,
        of_rival: Vec<Entry>,
        disputed: &[String],
    ) -> Vec<Entry> {
        let problem = &self.results.parsed.problem;
        let mut entries = [self.above.clone(), of_rival].concat();
        let mut unlabelled = found.unlabelled.clone();
        unlabelled.retain(|&atom| !disputed.contains(&problem.write(atom)));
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

/// The atoms on which a rival and the program disagree, to be labelled.
pub(crate) fn disputed_entries(rival: &RivalReport) -> impl Iterator<Item = Entry> {
    let ours = rival
        .denies
        .iter()
        .map(|atom| unlabelled_entry(atom.clone(), "only the program proves it"));
    ours.chain(
        rival.proves.iter().map(|atom| unlabelled_entry(atom.clone(), "only the rival proves it")),
    )
}

/// The clauses that a rival adds to the program, and those that it leaves out.
pub(crate) fn changed_clauses(rival: &RivalReport) -> impl Iterator<Item = Entry> {
    let added =
        rival.added.iter().map(|clause| Row::new(Role::Good, "  with    ").code(clause).into());
    added.chain(
        rival.removed.iter().map(|clause| Row::new(Role::Bad, "  without ").code(clause).into()),
    )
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
    let clause = &results.learned.program[index];
    let starting = results.examples().filter(|example| example.2 == Fate::By(index));
    let starting: Vec<Term> = starting.map(|example| example.0).collect();
    let inspection = Inspection {
        clauses: vec![clause.clone()],
        only: None,
        above: vec![Row::default().code(&results.clauses[index]).into()],
        below: listed_examples(&results, "Examples whose proofs start with it", &starting, LISTED),
        results: results.clone(),
    };
    let dialog = inspection.open(&mut context.shell, &format!("Clause {}", index + 1));
    dialog.add_button("Ban it", Intent::Ban(results.clauses[index].clone()));
}

/// Adds an atom to the examples, and gives its line.
pub(crate) fn add_label(context: &mut Context, atom: &str, is_positive: bool) -> String {
    let Context { shell, files, .. } = context;
    let line = format!("{}({atom}).", if is_positive { "pos" } else { "neg" });
    let text = appended(&files.text(File::Examples), &line);
    files.choose("the label", |files| files.document(File::Examples).editor.set_text(&text));
    shell.say(format!("Added {line} {} takes it back.", shell.key(Action::Undo)));
    line
}

/// Labels an atom of the open dialog, which moves on to the next.
pub(crate) fn label_atom(context: &mut Context, atom: &str, is_positive: bool) {
    let line = add_label(context, atom, is_positive);
    let Some(dialog) = context.shell.dialogs.last_mut() else { return };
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
