//! The runs of the open problem: starting them, and taking in what they report. The newest run
//! wins.

pub(crate) mod log;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::engine::Stop;
use crate::learn::{Extent, Observer};
use crate::problem::{Diagnostic, File, Severity, Sources, discard};
use crate::tui::files::Files;
use crate::tui::jobs::feed::{BestSoFar, Feed, Pace, RunProgress};
use crate::tui::jobs::message::{Message, Preview, Report};
use crate::tui::jobs::parsed::Parsed;
use crate::tui::jobs::results::{Changes, Results};
use crate::tui::jobs::spent::Spending;
use crate::tui::jobs::worker::RunInput;
use crate::tui::learner::log::Log;
use crate::tui::shell::Shell;
use crate::tui::text::theme::Role;
use crate::tui::widgets::job_handle::JobHandle;

/// The pause in typing that starts a run is a sixteenth of the last run's time, within these
/// bounds.
const SHORTEST_PAUSE: Duration = Duration::from_millis(4);
const LONGEST_PAUSE: Duration = Duration::from_millis(200);
/// A run's best program takes the place of the last results after this long, so that quick runs do
/// not flicker.
const BEST_SHOWN_AFTER: Duration = Duration::from_millis(20);
/// How often a run's progress is drawn.
const TICK: Duration = Duration::from_millis(40);

/// How often the time of a search that goes on is drawn.
const SLOW_TICK: Duration = Duration::from_millis(500);

/// The search that goes on while the results are not sound. Dropping it stops the search.
pub(crate) struct FurtherSearch {
    task: JobHandle,
    pub(crate) started: Instant,
}

/// A run under way. Dropping it stops the run.
pub(crate) struct Job {
    number: u64,
    /// How far to run. `None` only checks the texts.
    extent: Option<Extent>,
    started: Instant,
    /// Whether the log shows this run, which it does once the run's problem has been read.
    pub(crate) has_log: bool,
    pub(crate) feed: Arc<Feed>,
    pub(crate) progress: RunProgress,
}

impl Job {
    /// Whether it has run long enough for its best program so far to be shown.
    pub(crate) fn is_slow(&self, now: Instant) -> bool {
        self.time(now) >= BEST_SHOWN_AFTER
    }

    /// The time it has worked, less pauses.
    pub(crate) fn time(&self, now: Instant) -> Duration {
        now.saturating_duration_since(self.started).saturating_sub(self.feed.held())
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.feed.stop(true);
    }
}

/// The newest run, and what the last runs gave.
#[derive(Default)]
pub(crate) struct Learner {
    /// The errors and warnings of the editors' texts.
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// The last problem that had no error.
    pub(crate) parsed: Option<Arc<Parsed>>,
    pub(crate) job: Option<Job>,
    pub(crate) further: Option<FurtherSearch>,
    /// The problem of the latest run that learned, and where its attempts went.
    pub(crate) spending: Option<(Arc<Parsed>, Arc<Spending>)>,
    pub(crate) log: Log,
    pub(crate) results: Option<Arc<Results>>,
    /// How the results differ from those before.
    pub(crate) changes: Changes,
    /// The best program of the run under way, while it is shown in place of the results.
    pub(crate) best: Option<Arc<BestSoFar>>,
    /// What the last preview learned, which is the result if its edit is made.
    pub(crate) preview: Option<Box<Preview>>,
    /// The edition of the files that was last seen.
    edition: u64,
    /// When the run that follows an edit is to start.
    learn_at: Option<Instant>,
}

impl Learner {
    /// The job, if it will replace the results.
    pub(crate) fn learning(&self) -> Option<&Job> {
        self.job.as_ref().filter(|job| job.extent == Some(Extent::Program))
    }

    /// The job, if it makes attempts: to learn, or only to show the search again.
    pub(crate) fn searching(&self) -> Option<&Job> {
        self.job.as_ref().filter(|job| job.extent.is_some())
    }

    /// The problem as the editors hold it, once it has been read.
    pub(crate) fn current(&self) -> Option<Arc<Parsed>> {
        self.parsed.clone().filter(|parsed| parsed.edition == self.edition)
    }

    /// Whether the results are of other texts than those in the editors, or are being replaced.
    pub(crate) fn is_stale(&self, files: &Files) -> bool {
        let is_stale = |results: &Arc<Results>| {
            results.parsed.edition != self.edition
                || files.is_behind_disk()
                || self.learning().is_some()
        };
        self.results.as_ref().is_some_and(is_stale)
    }

    pub(crate) fn all_diagnostics<'a>(
        &'a self,
        files: &'a Files,
    ) -> impl Iterator<Item = &'a Diagnostic> {
        files.conversion_errors.iter().chain(&self.diagnostics)
    }

    pub(crate) fn errors(&self, files: &Files) -> usize {
        self.all_diagnostics(files)
            .filter(|diagnostic| diagnostic.severity == Severity::Error)
            .count()
    }

    /// Plans a run if the files have changed, and says whether they have.
    pub(crate) fn notice_edits(&mut self, shell: &Shell, files: &Files) -> bool {
        if self.edition == files.edition() {
            return false;
        }
        let last_time = self.results.as_ref().map_or(Duration::ZERO, |results| results.time());
        let lines =
            files.documents.iter().map(|document| document.editor.lines().len()).max().unwrap_or(0);
        let pause = (last_time / 16)
            .max(Duration::from_micros(2 * lines as u64))
            .clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
        // A choice made in a result pane is complete as it stands.
        let is_choice = shell.focus.file().is_none() && shell.last_key == Some(shell.now);
        self.edition = files.edition();
        self.further = None;
        self.learn_at = Some(if is_choice { shell.now } else { shell.now + pause });
        // With auto-run off, a run that the user asked for goes on.
        if shell.config.auto_run || self.searching().is_none() {
            self.job = None;
        }
        true
    }

    /// When [`Learner::tick`] next has work.
    pub(crate) fn deadline(&self, now: Instant) -> Option<Instant> {
        let running = self.job.as_ref().filter(|job| !job.progress.is_waiting);
        let frame = running.map(|job| {
            now + if job.is_slow(now) { TICK } else { BEST_SHOWN_AFTER - job.time(now) }
        });
        let clock = self.further.as_ref().map(|_| now + SLOW_TICK);
        self.learn_at.into_iter().chain(frame).chain(clock).min()
    }

    pub(crate) fn tick(&mut self, shell: &mut Shell, files: &Files) {
        if self.learn_at.take_if(|due| *due <= shell.now).is_some() {
            self.start_after_edit(shell, files);
        }
        self.read_feed();
        let is_slow = |job: &&Job| self.results.is_none() || job.is_slow(shell.now);
        self.best = self.learning().filter(is_slow).and_then(|job| job.feed.best());
    }

    /// Starts the run that follows an edit. With auto-run off the text is only checked, and not
    /// even that while a run that the user asked for goes on.
    fn start_after_edit(&mut self, shell: &mut Shell, files: &Files) {
        if shell.config.auto_run || self.job.is_none() {
            self.start(shell, files, shell.config.auto_run.then_some(Extent::Program), Pace::Full);
        }
    }

    pub(crate) fn toggle_auto_run(&mut self, shell: &mut Shell, files: &Files) {
        shell.config.auto_run ^= true;
        shell.store_switch("auto_run", shell.config.auto_run, "Auto-run");
        if shell.config.auto_run
            && self.job.is_none()
            && (self.results.is_none() || self.is_stale(files))
        {
            self.learn(shell, files);
        }
    }

    /// Learns from the editors' texts, in place of any run that is under way.
    pub(crate) fn learn(&mut self, shell: &mut Shell, files: &Files) {
        self.start(shell, files, Some(Extent::Program), Pace::Full);
    }

    /// Starts a run on the editors' texts, reusing as much of the last one as is still valid.
    fn start(&mut self, shell: &mut Shell, files: &Files, extent: Option<Extent>, pace: Pace) {
        let (preview, edition) = (self.preview.take(), self.edition);
        if let Some(parsed) = self.current() {
            return self.launch(shell, RunInput::Again(parsed), extent, pace);
        }
        let sources = Sources {
            folder: PathBuf::new(),
            texts: File::ALL.map(|file| files.text(file)),
            ..files.sources.clone()
        };
        // A trace follows one example, which may no longer be there.
        let has_other_examples = |logged: &Arc<Parsed>| {
            logged.problem.sources.text(File::Examples) != sources.text(File::Examples)
        };
        if self.log.parsed.as_ref().is_some_and(has_other_examples)
            && pace == Pace::Full
            && extent.is_some()
        {
            self.log.filter.example = None;
        }
        let earlier = self
            .results
            .clone()
            .filter(|results| pace == Pace::Full && self.can_build_on(results, &sources, files));
        let input = match earlier {
            Some(earlier) => RunInput::Metarules {
                earlier,
                preview: preview
                    .filter(|preview| preview.metarules == sources.text(File::Metarules)),
                text: files.text(File::Metarules),
                edition,
            },
            None => RunInput::Texts {
                sources: sources.into(),
                choices: files.choices.clone(),
                earlier: self.parsed.as_ref().map(|parsed| parsed.problem.clone()),
                edition,
            },
        };
        self.launch(shell, input, extent, pace);
    }

    /// Whether only the metarules have changed since `results`, so that TOIL may not need to run
    /// again.
    fn can_build_on(&self, results: &Results, sources: &Sources, files: &Files) -> bool {
        let earlier = &results.parsed.problem.sources;
        let differs_in = |file: File| earlier.text(file) != sources.text(file);
        // The log will be kept, so it must not be that of a run that was abandoned since.
        let has_its_log =
            || self.log.parsed.as_ref().is_some_and(|logged| logged.has_search_of(&results.parsed));
        results.learned.stop.is_none()
            && earlier.tables == sources.tables
            && earlier.notes == sources.notes
            && earlier.loaded == sources.loaded
            && earlier.targets == sources.targets
            && results.parsed.overrides == files.choices.overrides
            && File::ALL.into_iter().all(|file| differs_in(file) == (file == File::Metarules))
            && has_its_log()
    }

    /// Starts a job in place of the one under way.
    fn launch(&mut self, shell: &mut Shell, input: RunInput, extent: Option<Extent>, pace: Pace) {
        let (send, reporter) = (shell.sender(), shell.reporter());
        let feed = Arc::new(Feed::new(pace, self.log.filter.clone(), move || send(Message::Tick)));
        let progress = feed.progress();
        self.learn_at = None;
        self.further = None;
        self.job = Some(Job {
            number: reporter.job,
            extent,
            started: shell.now,
            has_log: false,
            feed: feed.clone(),
            progress,
        });
        reporter.learn(input, extent, feed);
    }

    /// Runs the search again to be watched. Results that are up to date are not worked out again.
    /// While the text has an error, the last search that had none is repeated.
    pub(crate) fn search_again(&mut self, shell: &mut Shell, files: &Files, pace: Pace) {
        let has_error = self.errors(files) > 0 && self.learn_at.is_none();
        let is_current = self.results.is_some() && !self.is_stale(files);
        match self.log.parsed.clone().filter(|_| is_current || has_error) {
            Some(parsed) => self.launch(shell, RunInput::Again(parsed), Some(Extent::Search), pace),
            None => self.start(shell, files, Some(Extent::Program), pace),
        }
    }

    /// Moves the job's new attempts to the log, and notes its progress.
    fn read_feed(&mut self) {
        let Some(job) = self.job.as_mut() else { return };
        if !job.has_log {
            // It does not count as paused until its attempts can be shown.
            job.progress = RunProgress { is_waiting: false, ..job.feed.progress() };
            return;
        }
        let (attempts, progress) = job.feed.read();
        job.progress = progress;
        self.log.tally = progress.tally;
        self.log.extend(attempts);
    }

    /// Takes in a job's report. Gives the results if it brought new ones.
    pub(crate) fn receive(
        &mut self,
        shell: &mut Shell,
        files: &Files,
        number: u64,
        report: Report,
    ) -> Option<Arc<Results>> {
        if self.further.as_ref().is_some_and(|further| further.task.job == number) {
            if let Report::Improved(results) = report {
                return Some(self.take_results(*results));
            }
            self.further = None;
            return None;
        } else if self.job.as_ref().is_none_or(|job| job.number != number) {
            discard(report);
            return None;
        }
        match report {
            Report::Read(Err(error), _) if error.stop == Some(Stop::Cancelled) => {}
            Report::Read(Err(error), _) => {
                // A new error matters more than a passing remark, though not more than a complaint.
                let is_new = self.diagnostics != error.diagnostics();
                shell.status.take_if(|status| is_new && status.parts()[0].0 == Role::Text);
                self.diagnostics = error.diagnostics().to_vec();
            }
            Report::Read(Ok(parsed), is_same_search) => self.take_parsed(parsed, is_same_search),
            Report::Done(results) => {
                self.read_feed();
                let had_log = self.job.take().is_some_and(|job| job.has_log);
                let results = results.map(|results| self.take_results(*results));
                if had_log && self.current().is_none() {
                    self.start_after_edit(shell, files);
                } else if results.is_some() {
                    self.search_on(shell, files);
                }
                return results;
            }
            _ => self.job = None,
        }
        None
    }

    /// Goes on searching, if the results are not sound and a longer search might mend them.
    fn search_on(&mut self, shell: &mut Shell, files: &Files) {
        let (Some(results), Some((_, spending))) = (&self.results, &self.spending) else { return };
        if shell.config.search_on
            && !self.is_stale(files)
            && results.learned.may_improve(&results.parsed.settings)
        {
            let task = shell.reporter().search_on(results.clone(), spending.clone());
            self.further = Some(FurtherSearch { task, started: shell.now });
        }
    }

    pub(crate) fn toggle_search_on(&mut self, shell: &mut Shell, files: &Files) {
        shell.config.search_on ^= true;
        shell.store_switch("search_on", shell.config.search_on, "Searching on");
        self.further = None;
        self.search_on(shell, files);
    }

    fn take_parsed(&mut self, parsed: Arc<Parsed>, is_same_search: bool) {
        if let Some(job) = self.learning() {
            self.spending = Some((parsed.clone(), job.feed.spending.clone()));
        }
        if parsed.edition == self.edition {
            self.diagnostics = parsed.problem.warnings().to_vec();
        }
        if is_same_search {
            self.log.parsed = Some(parsed.clone());
        } else if let Some(job) = self.job.as_mut().filter(|job| job.extent.is_some()) {
            job.has_log = true;
            self.log.restart(parsed.clone());
        }
        discard(self.parsed.replace(parsed));
    }

    fn take_results(&mut self, results: Results) -> Arc<Results> {
        let results = Arc::new(results);
        self.changes =
            self.results.as_ref().map(|earlier| results.changes_since(earlier)).unwrap_or_default();
        self.log.tally = results.learned.tally;
        self.preview = None;
        discard(self.results.replace(results.clone()));
        results
    }
}
