//! Dialogs whose entries are found in the background.

use super::App;
use crate::engine::Cancel;
use crate::tui::dialog::{Dialog, Purpose};
use crate::tui::list::{Entry, Move};
use crate::tui::row::Row;
use crate::tui::theme::Role;
use crate::tui::worker::Report;

/// The job that a dialog waits for. Dropping it cancels the job.
pub(super) struct Inquiry {
    job: u64,
    cancel: Cancel,
    /// The dialog shows what has been found so far.
    is_live: bool,
}

impl Drop for Inquiry {
    fn drop(&mut self) {
        self.cancel.cancel();
    }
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
        let (reporter, cancel) = (self.reporter(), Cancel::default());
        self.dialogs.retain(|dialog| dialog.purpose != Purpose::Inquiry);
        self.dialogs.push(Dialog::new(Purpose::Inquiry, title, vec![Row::new(Role::Muted, "Working…").into()]));
        self.bench.inquiry = Some(Inquiry { job: reporter.job, cancel: cancel.clone(), is_live: false });
        reporter
            .spawn(move |reporter| Report::Found(work(&cancel, &|entries| reporter.send(Report::Finding(entries)))));
    }

    pub(super) fn drop_unwanted_inquiry(&mut self) {
        self.bench.inquiry.take_if(|_| self.dialogs.iter().all(|dialog| dialog.purpose != Purpose::Inquiry));
    }

    /// Stops a job that has something to show, and says whether there was one.
    pub(super) fn stop_live_inquiry(&self) -> bool {
        let running = self.bench.inquiry.as_ref().filter(|inquiry| inquiry.is_live && inquiry.cancel.check().is_ok());
        running.inspect(|inquiry| inquiry.cancel.cancel()).is_some()
    }

    pub(super) fn receive_findings(&mut self, job: u64, entries: Vec<Entry>, is_last: bool) {
        let inquiry = self.bench.inquiry.as_mut().filter(|inquiry| inquiry.job == job);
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
