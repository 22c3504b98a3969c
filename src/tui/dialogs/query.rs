//! The dialog that queries the background and the program.

use crate::inspect::Reply;
use crate::problem::Error;
use crate::tui::context::Context;
use crate::tui::editor::Editor;
use crate::tui::shell::Shell;
use crate::tui::text::row::Row;
use crate::tui::text::theme::Role;
use crate::tui::widgets::dialog::{Dialog, Purpose};
use crate::tui::widgets::list::{Entry, Move};

/// The answers that are shown to one query, and the bytes of each.
const QUERY_ANSWERS: usize = 100;
const LONGEST_ANSWER: usize = 2000;
/// The most rows of the queries' transcript.
const MOST_ROWS: usize = 2000;

/// The queries asked of this problem.
#[derive(Default)]
pub(crate) struct Queries {
    transcript: Vec<Row>,
    asked: Vec<String>,
}

impl Queries {
    pub(crate) fn show(&mut self, shell: &mut Shell) {
        let dialog =
            Dialog::new(Purpose::Query, "Query the background and the program", Vec::new());
        shell.open(Dialog { is_live: true, ..dialog });
        self.add_to_transcript(shell, []);
    }

    pub(crate) fn ask(&mut self, context: &mut Context, goal: String) {
        let Some(results) = context.require_results() else { return };
        let stale = if context.is_stale() { "  (of the stale program)" } else { "" };
        let shell = &mut context.shell;
        self.add_to_transcript(
            shell,
            [Row::new(Role::Title, "?- ").code(&goal).with(Role::Warning, stale)],
        );
        self.asked.retain(|earlier| *earlier != goal);
        self.asked.push(goal.clone());
        let task = shell.reporter().ask(results, goal, QUERY_ANSWERS);
        if let Some(dialog) = shell.dialog_for(&Purpose::Query) {
            dialog.task = Some(task);
        }
    }

    /// Replaces the typed goal with the one asked before it if `is_earlier`, and otherwise the one
    /// after it.
    pub(crate) fn recall(&self, shell: &mut Shell, is_earlier: bool) {
        let Some(dialog) = shell.dialog_for(&Purpose::Query) else { return };
        let current =
            self.asked.iter().position(|goal| goal == dialog.typed()).unwrap_or(self.asked.len());
        let goal = self.asked.get(if is_earlier { current.saturating_sub(1) } else { current + 1 });
        let mut input = Editor::new(goal.map_or("", String::as_str));
        input.go_to((0, usize::MAX), false);
        dialog.input = Some(input);
    }

    pub(crate) fn receive(&mut self, shell: &mut Shell, job: u64, reply: Result<Reply, Error>) {
        let Some(dialog) = shell.waiting_for(job, &Purpose::Query) else { return };
        dialog.task = None;
        let failure = |text: String| Row::new(Role::Bad, format!("✗ {text}"));
        let reply = match reply {
            Ok(reply) => reply,
            Err(error) => return self.add_to_transcript(shell, [failure(error.summary())]),
        };
        let shortened =
            |line: &String| Row::default().code(&line[..line.floor_char_boundary(LONGEST_ANSWER)]);
        let mut rows: Vec<Row> = reply.lines().iter().map(shortened).collect();
        if reply.more {
            rows.push(Row::new(
                Role::Muted,
                format!("There are more than {QUERY_ANSWERS} answers."),
            ));
        }
        rows.extend(reply.caveats.iter().map(|caveat| Row::new(Role::Warning, caveat)));
        rows.extend(reply.error.map(failure));
        self.add_to_transcript(shell, rows);
    }

    fn add_to_transcript(&mut self, shell: &mut Shell, rows: impl IntoIterator<Item = Row>) {
        self.transcript.extend(rows);
        self.transcript.drain(..self.transcript.len().saturating_sub(MOST_ROWS));
        if let Some(dialog) = shell.dialog_for(&Purpose::Query) {
            dialog.set_entries(self.transcript.iter().cloned().map(Entry::from).collect());
            dialog.go(Move::LAST);
        }
    }
}
