//! Starting runs, and taking in what they report. The newest run wins.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::App;
use crate::engine::Stop;
use crate::learn::{Goal, Observer};
use crate::problem::{Error, File, Sources, discard};
use crate::tui::feed::{Feed, Pace, Progress};
use crate::tui::list::Move;
use crate::tui::results::Results;
use crate::tui::row::Row;
use crate::tui::theme::Role;
use crate::tui::worker::{Input, Report, Reporter};

/// The pause in typing that starts a run is a sixteenth of the last run's time, within these bounds.
const SHORTEST_PAUSE: Duration = Duration::from_millis(4);
const LONGEST_PAUSE: Duration = Duration::from_millis(200);
/// An edit is in the recovery file after this long.
const RECOVERY_DELAY: Duration = Duration::from_millis(200);

/// A run under way. Dropping it stops the run.
pub(in crate::tui) struct Job {
    number: u64,
    goal: Option<Goal>,
    started: Instant,
    /// The log is this run's from the moment its problem has been read.
    has_log: bool,
    pub(super) feed: Arc<Feed>,
    pub(in crate::tui) progress: Progress,
}

impl Job {
    /// Whether it will replace the results, as opposed to checking the text or showing the search again.
    pub(in crate::tui) fn is_learning(&self) -> bool {
        self.goal == Some(Goal::Program)
    }

    pub(in crate::tui) fn is_searching(&self) -> bool {
        self.goal.is_some()
    }

    /// The time it has worked, less pauses.
    pub(in crate::tui) fn time(&self, now: Instant) -> Duration {
        now.saturating_duration_since(self.started).saturating_sub(self.feed.held())
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.feed.stop(true);
    }
}

impl App {
    pub(super) fn note_edit(&mut self) {
        let bench = &mut self.bench;
        let pause = bench.results.as_ref().map_or(SHORTEST_PAUSE, |results| results.time() / 16);
        let longest_text = bench.documents.iter().map(|document| document.editor.lines().len()).max().unwrap_or(0);
        // A choice made in a result pane is complete as it stands.
        let is_choice = self.focus.file().is_none() && self.last_key == Some(self.now);
        let pause = pause.max(Duration::from_micros(2 * longest_text as u64)).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
        (bench.edition, bench.learn_at) =
            (bench.edition + 1, Some(if is_choice { self.now } else { self.now + pause }));
        bench.recover_at.get_or_insert(self.now + RECOVERY_DELAY);
        bench.job.take_if(|job| self.config.auto_run || !job.is_searching());
    }

    /// With auto-run off the text is only checked, and not even that while a run that the user asked for goes on.
    pub(super) fn start_after_edit(&mut self) {
        if self.config.auto_run || self.bench.job.is_none() {
            self.start(self.config.auto_run.then_some(Goal::Program), Pace::Full);
        }
    }

    pub(super) fn toggle_auto_run(&mut self) {
        self.config.auto_run ^= true;
        self.store_switch("auto_run", self.config.auto_run, "Auto-run");
        if self.config.auto_run && self.bench.job.is_none() && self.bench.is_stale() {
            self.start(Some(Goal::Program), Pace::Full);
        }
    }

    pub(in crate::tui) fn reporter(&mut self) -> Reporter {
        self.jobs += 1;
        Reporter { job: self.jobs, messages: self.messages.clone() }
    }

    /// Starts a run on the editors' texts, in place of any that is under way.
    pub(super) fn start(&mut self, goal: Option<Goal>, pace: Pace) {
        let (foreseen, bench) = (self.bench.table.foreseen.take(), &self.bench);
        let sources = Sources {
            folder: Default::default(),
            texts: bench.documents.each_ref().map(|document| document.text()),
            ..bench.beside.clone()
        };
        let differs_in =
            |results: &Results, file: File| results.subject.problem.sources.text(file) != sources.text(file);
        let only_metarules = |results: &Arc<Results>| {
            let earlier = &results.subject.problem.sources;
            (&earlier.tables, &earlier.notes, &results.subject.overrides) == (&sources.tables, &sources.notes, &self.overrides)
                && earlier.loaded == sources.loaded
                && File::ALL.into_iter().all(|file| differs_in(results, file) == (file == File::Metarules))
                // The log will be kept, so it must not be that of a run that was abandoned since.
                && bench.log.subject.as_ref().is_some_and(|logged| logged.has_search_of(&results.subject))
        };
        let input = match bench.current_subject() {
            Some(subject) => Input::Again(subject),
            None => match bench
                .results
                .clone()
                .filter(|results| pace == Pace::Full && results.learned.stop.is_none() && only_metarules(results))
            {
                Some(earlier) => Input::Metarules {
                    earlier,
                    foreseen: foreseen.filter(|foreseen| foreseen.metarules == sources.text(File::Metarules)),
                    text: sources.texts[File::Metarules as usize].clone(),
                    edition: bench.edition,
                },
                None => Input::Texts {
                    sources: sources.into(),
                    choices: self.choices(),
                    earlier: bench.subject.as_ref().map(|subject| subject.problem.clone()),
                    edition: bench.edition,
                },
            },
        };
        self.launch(input, goal, pace);
    }

    fn launch(&mut self, input: Input, goal: Option<Goal>, pace: Pace) {
        let (feed, reporter) =
            (Arc::new(Feed::new(pace, self.bench.log.filter.clone(), self.messages.clone())), self.reporter());
        let progress = feed.read().1;
        self.bench.learn_at = None;
        self.bench.job =
            Some(Job { number: reporter.job, goal, started: self.now, has_log: false, feed: feed.clone(), progress });
        reporter.learn(input, goal, feed);
    }

    /// Runs the search again to be watched. Results that are up to date are not worked out again, and while the
    /// text has an error, it is the last search that had none.
    pub(super) fn search_again(&mut self, pace: Pace) {
        let has_error = self.bench.errors() > 0;
        let is_current = self.bench.results.is_some() && !self.bench.is_stale();
        match self.bench.log.subject.clone().filter(|_| is_current || has_error && self.bench.learn_at.is_none()) {
            Some(subject) => self.launch(Input::Again(subject), Some(Goal::Search), pace),
            None => self.start(Some(Goal::Program), pace),
        }
    }

    pub(super) fn read_feed(&mut self) {
        let Some(job) = self.bench.job.as_mut() else { return };
        if !job.has_log {
            // It does not count as paused until its attempts can be shown.
            return job.progress = Progress { is_waiting: false, ..job.feed.progress() };
        }
        let attempts;
        (attempts, job.progress) = job.feed.read();
        self.bench.log.tally = job.progress.tally;
        self.bench.log.extend(attempts);
    }

    pub(super) fn receive(&mut self, number: u64, report: Report) {
        let is_latest = self.bench.job.as_ref().is_some_and(|job| job.number == number);
        match report {
            Report::Converted(found) => self.receive_conversion(number, found.map(|sources| *sources)),
            Report::Answered(reply) => self.receive_answer(number, reply),
            Report::Predicted(cost, foreseen) => self.receive_prediction(number, cost, foreseen),
            Report::Finding(entries) => self.receive_findings(number, entries, false),
            Report::Found(entries) => self.receive_findings(number, entries, true),
            Report::Crashed(cause) => {
                self.bench.job.take_if(|_| is_latest);
                let failure = format!("the learner failed, which is a bug in toil; your text is untouched: {cause}");
                self.receive_conversion(number, Err(Error::new(&failure)));
                self.receive_answer(number, Err(Error::new(&failure)));
                self.receive_findings(number, vec![Row::new(Role::Bad, &failure).into()], true);
                self.complain(failure);
            }
            stale if !is_latest => discard(stale),
            Report::Read(Err(error), _) if error.stop == Some(Stop::Cancelled) => {}
            Report::Read(Err(error), _) => {
                // A new error matters more than a passing remark, though not more than a complaint.
                let is_new = self.bench.diagnostics != error.diagnostics();
                self.status.take_if(|status| is_new && status.parts()[0].0 == Role::Text);
                self.bench.diagnostics = error.diagnostics().to_vec();
            }
            Report::Read(Ok(subject), is_same_search) => {
                if subject.edition == self.bench.edition {
                    self.bench.diagnostics = subject.problem.warnings().to_vec();
                }
                if is_same_search {
                    self.bench.log.subject = Some(subject.clone());
                } else if let Some(job) = self.bench.job.as_mut().filter(|job| job.is_searching()) {
                    job.has_log = true;
                    self.bench.log.restart(subject.clone());
                }
                discard(self.bench.subject.replace(subject));
            }
            Report::Done(results) => {
                self.read_feed();
                let was_searching = self.bench.job.take().is_some_and(|job| job.is_searching() && job.has_log);
                if let Some(results) = results {
                    self.adopt(*results);
                }
                if was_searching
                    && self.bench.subject.as_ref().is_some_and(|subject| subject.edition != self.bench.edition)
                {
                    self.start_after_edit();
                }
            }
        }
        self.update_settings_form();
    }

    fn adopt(&mut self, results: Results) {
        let bench = &mut self.bench;
        bench.changes = bench.results.as_ref().map(|earlier| results.changes_since(earlier)).unwrap_or_default();
        bench.hypothesis = results.hypothesis(&bench.changes);
        bench.log.tally = results.learned.tally;
        bench.hypothesis_scroll.go(Move::By(0), bench.hypothesis.len());
        bench.table.adopt(&results);
        bench.history.add(&results);
        discard(bench.results.replace(Arc::new(results)));
    }
}
