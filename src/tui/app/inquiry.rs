//! Dialogs whose entries are found in the background.

use super::App;
use crate::engine::Cancel;
use crate::tui::dialog::{Dialog, Purpose};
use crate::tui::list::{Entry, Move};
use crate::tui::row::Row;
use crate::tui::theme::Role;
use crate::tui::worker::{Report, Task};

/// The job that a dialog waits for.
pub(super) struct Inquiry {
    task: Task,
    /// The dialog shows what has been found so far.
    is_live: bool,
}

impl App {
    pub(super) fn inquire(&mut self, title: &str, work: impl FnOnce(&Cancel) -> Vec<Entry> + Send + 'static) {
        self.inquire_live(title, |cancel, _| work(cancel));
    }

    /// `work` may also show entries as it goes.
    pub(super) fn inquire_live(
        &mut self,
        title: &str,
        work: impl FnOnce(&Cancel, &dyn Fn(Vec<Entry>)) -> Vec<Entry> + Send + 'static,
    ) {
        self.dialogs.retain(|dialog| dialog.purpose != Purpose::Inquiry);
        self.dialogs.push(Dialog::new(Purpose::Inquiry, title, vec![Row::new(Role::Muted, "Working…").into()]));
        let task = self.reporter().start(move |reporter, cancel| {
            Report::Found(work(cancel, &|entries| reporter.send(Report::Finding(entries))))
        });
        self.bench.inquiry = Some(Inquiry { task, is_live: false });
    }

    pub(super) fn drop_unwanted_inquiry(&mut self) {
        self.bench.inquiry.take_if(|_| self.dialogs.iter().all(|dialog| dialog.purpose != Purpose::Inquiry));
    }

    /// Stops a job that has something to show, and says whether there was one.
    pub(super) fn stop_live_inquiry(&self) -> bool {
        let running =
            self.bench.inquiry.as_ref().filter(|inquiry| inquiry.is_live && inquiry.task.cancel.check().is_ok());
        running.inspect(|inquiry| inquiry.task.cancel.cancel()).is_some()
    }

    pub(super) fn receive_findings(&mut self, job: u64, entries: Vec<Entry>, is_last: bool) {
        let inquiry = self.bench.inquiry.as_mut().filter(|inquiry| inquiry.task.job == job);
        let (Some(inquiry), Some(dialog)) =
            (inquiry, self.dialogs.iter_mut().find(|dialog| dialog.purpose == Purpose::Inquiry))
        else {
            return;
        };
        let first = entries.iter().position(|entry| entry.intent.is_some());
        dialog.set_entries(entries);
        dialog.go(first.map_or(Move::By(0), Move::To));
        inquiry.is_live = true;
        self.bench.inquiry.take_if(|_| is_last);
    }
}
