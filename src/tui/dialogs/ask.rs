//! A run of questions, each about the atom that best decides among the rival programs.

use std::time::Duration;

use crate::engine::Stop;
use crate::inspect::{self, Inquiry};
use crate::logic::counted;
use crate::problem::File;
use crate::tui::context::Context;
use crate::tui::dialogs::generalisation::add_label;
use crate::tui::dialogs::proof::proof_entry;
use crate::tui::files::choices::Direction;
use crate::tui::jobs::message::Report;
use crate::tui::jobs::parsed::Parsed;
use crate::tui::shell::Shell;
use crate::tui::text::row::Row;
use crate::tui::text::theme::Role;
use crate::tui::widgets::dialog::{Dialog, Purpose};
use crate::tui::widgets::list::{Entry, Move};

/// How long the next question waits for the program that the last answer leads to. After that it is
/// chosen from the rivals of the program before.
const PATIENCE: Duration = Duration::from_millis(150);

/// What is to be asked next.
#[derive(Default)]
enum Next {
    #[default]
    Nothing,
    Best,
    About(String),
}

#[derive(Default)]
pub(crate) struct Questions {
    /// The atoms asked about, each with its label unless it was skipped.
    answers: Vec<(String, Option<bool>)>,
    /// The atom that the question on the screen is about.
    pub(crate) asked: Option<String>,
    next: Next,
}

impl Questions {
    /// Starts a run of questions, with one about `atom` if that is given.
    pub(crate) fn show(&mut self, context: &mut Context, atom: Option<String>) {
        if context.require_results().is_some() {
            *self =
                Questions { next: atom.map_or(Next::Best, Next::About), ..Questions::default() };
            context.shell.dialogs.clear();
            context.shell.open(Dialog::new(Purpose::Ask, "Ask me", Vec::new()));
        }
    }

    /// Labels the atom on the screen, or skips it.
    pub(crate) fn answer(&mut self, context: &mut Context, label: Option<bool>) {
        let Some(atom) = self.asked.take() else { return };
        if let Some(is_positive) = label {
            add_label(context, &atom, is_positive);
        }
        self.answers.push((atom, label));
        self.next = Next::Best;
        show_entries(&mut context.shell, vec![Row::new(Role::Muted, "Learning…").into()]);
    }

    /// Takes back the last answer, and asks its question again.
    pub(crate) fn take_back(&mut self, Context { shell, files, .. }: &mut Context) {
        let Some((atom, label)) = self.answers.pop() else {
            return shell.say("No answer was given here.");
        };
        if label.is_some() {
            files.undo_or_redo(shell, Direction::Undo, Some(File::Examples));
        }
        (self.asked, self.next) = (None, Next::About(atom));
    }

    /// Has the next question chosen, once the program has followed the last answer.
    pub(crate) fn tick(&mut self, context: &mut Context) {
        let will_follow =
            context.is_stale() && context.errors() == 0 && context.shell.config.auto_run;
        let Context { shell, learner, .. } = context;
        let is_late = learner.learning().is_some_and(|job| job.time(shell.now) >= PATIENCE);
        if matches!(self.next, Next::Nothing)
            || will_follow && !is_late
            || shell.dialog_for(&Purpose::Ask).is_none()
        {
            return;
        }
        let Some(results) = learner.results.clone() else { return };
        let (next, answers) = (std::mem::take(&mut self.next), self.answers.clone());
        let task = shell.reporter().start(move |_, cancel| {
            let (Parsed { problem, settings, .. }, learned) = (&*results.parsed, &results.learned);
            if let Next::About(text) = next
                && let Some(atom) = results.atom(&text)
            {
                return Report::Asked(
                    inspect::question_about(problem, settings, learned, atom, cancel).map(Some),
                );
            }
            let answers: Vec<_> = answers
                .iter()
                .filter_map(|(text, label)| Some((results.atom(text)?, *label)))
                .collect();
            Report::Asked(inspect::next_question(problem, settings, learned, &answers, cancel))
        });
        if let Some(dialog) = shell.dialog_for(&Purpose::Ask) {
            dialog.task = Some(task);
        }
    }

    pub(crate) fn receive(
        &mut self,
        context: &mut Context,
        job: u64,
        found: Result<Option<Inquiry>, Stop>,
    ) {
        let Some(dialog) = context.shell.waiting_for(job, &Purpose::Ask) else { return };
        dialog.task = None;
        dialog.title = format!("Ask me: {} so far", counted(self.answers.len(), "answer"));
        let mut entries = match found {
            Ok(Some(inquiry)) => {
                self.asked = Some(inquiry.atom.clone());
                question_entries(inquiry)
            }
            Ok(None) => vec![Row::plain("No question is left: the rivals that fit your labels agree on every atom that was tried.").into()],
            Err(stop) => vec![Row::new(Role::Warning, format!("No question was found: {stop}.")).into()],
        };
        entries.extend([Entry::default(), Row::new(Role::Title, "The program so far").into()]);
        let clauses = context
            .learner
            .results
            .iter()
            .flat_map(|results| results.given.iter().chain(&results.clauses));
        entries.extend(clauses.map(|clause| Entry::from(Row::plain("  ").code(clause))));
        show_entries(&mut context.shell, entries);
    }
}

fn show_entries(shell: &mut Shell, entries: Vec<Entry>) {
    if let Some(dialog) = shell.dialog_for(&Purpose::Ask) {
        dialog.set_entries(entries);
        dialog.go(Move::To(0));
    }
}

fn question_entries(Inquiry { atom, votes, proof, is_own_proof, facts }: Inquiry) -> Vec<Entry> {
    let mut entries: Vec<Entry> = vec![Row::new(Role::Title, "Is this true?  ").code(&atom).into()];
    if let Some([proving, standing]) = votes {
        entries.push(
            Row::new(
                Role::Muted,
                format!("{proving} of the {standing} programs that fit your labels say yes."),
            )
            .into(),
        );
    }
    let heading = match (proof.is_empty(), is_own_proof) {
        (true, _) => "The program does not prove it.",
        (false, true) => "The program's proof",
        (false, false) => "The program does not prove it. A rival's proof",
    };
    entries.extend([Entry::default(), Row::new(Role::Title, heading).into()]);
    entries.extend(proof.into_iter().map(proof_entry));
    if !facts.is_empty() {
        entries.extend([Entry::default(), Row::new(Role::Title, "Facts about its terms").into()]);
        entries.push(Row::plain("  ").code(&facts.join(", ")).into());
    }
    entries
}
