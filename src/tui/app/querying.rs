//! The dialog that queries the background and the program.

use super::App;
use crate::learn::Reply;
use crate::problem::Error;
use crate::tui::dialog::{Dialog, Purpose};
use crate::tui::list::{Entry, Move};
use crate::tui::row::Row;
use crate::tui::theme::Role;
use crate::tui::worker::Task;

const QUERY_ANSWERS: usize = 100;
/// The most rows of the queries' transcript.
const MOST_ROWS: usize = 2000;

/// The queries asked of this problem.
#[derive(Default)]
pub(super) struct Queries {
    transcript: Vec<Row>,
    pub(super) asked: Vec<String>,
    /// The job that is answering one.
    pub(super) pending: Option<Task>,
}

impl App {
    pub(super) fn show_query(&mut self) {
        self.dialogs.push(Dialog::new(Purpose::Query, "Query the background and the program", Vec::new()));
        self.add_to_transcript([]);
    }

    pub(super) fn ask(&mut self, goal: String) {
        let Some(results) = self.bench.results.clone() else { return self.say("Nothing has been learned yet.") };
        let stale = if self.bench.is_stale() { "  (of the stale program)" } else { "" };
        self.add_to_transcript([Row::new(Role::Key, "?- ").code(&goal).with(Role::Warning, stale)]);
        let (reporter, queries) = (self.reporter(), &mut self.bench.queries);
        queries.asked.retain(|earlier| *earlier != goal);
        queries.asked.push(goal.clone());
        queries.pending = Some(reporter.ask(results, goal, QUERY_ANSWERS));
    }

    pub(super) fn receive_answer(&mut self, job: u64, reply: Result<Reply, Error>) {
        if self.bench.queries.pending.take_if(|pending| pending.job == job).is_none() {
            return;
        }
        let failure = |text: String| Row::new(Role::Bad, format!("✗ {text}"));
        match reply {
            Err(error) => self.add_to_transcript([failure(error.summary())]),
            Ok(reply) => {
                let answers =
                    reply.lines().into_iter().map(|line| Row::default().code(&line[..line.floor_char_boundary(2000)]));
                let more =
                    reply.more.then(|| Row::new(Role::Muted, format!("There are more than {QUERY_ANSWERS} answers.")));
                let caveats = reply.caveats.iter().map(|caveat| Row::new(Role::Warning, caveat));
                self.add_to_transcript(answers.chain(more).chain(caveats).chain(reply.error.map(failure)));
            }
        }
    }

    pub(in crate::tui) fn is_answering(&self) -> bool {
        self.bench.queries.pending.is_some() || self.bench.inquiry.is_some()
    }

    fn add_to_transcript(&mut self, rows: impl IntoIterator<Item = Row>) {
        let transcript = &mut self.bench.queries.transcript;
        transcript.extend(rows);
        transcript.drain(..transcript.len().saturating_sub(MOST_ROWS));
        for dialog in self.dialogs.iter_mut().filter(|dialog| dialog.purpose == Purpose::Query) {
            dialog.set_entries(transcript.iter().cloned().map(Entry::from).collect());
            dialog.scroll.go(Move::LAST, transcript.len());
        }
    }
}
