//! Work on background threads. Each job has a number, and the workbench heeds only its latest.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::Instant;

use super::app::Message;
use super::feed::Feed;
use super::list::Entry;
use super::results::Results;
use crate::engine::Cancel;
use crate::learn::{self, Goal, Question, Reply};
use crate::problem::{Choices, Error, Problem, Settings, Sources};
use crate::syntax::Catalogue;

/// A problem as it was read from the editors.
pub(super) struct Subject {
    pub(super) problem: Arc<Problem>,
    pub(super) settings: Settings,
    pub(super) catalogue: Catalogue,
    /// What `--set` gave.
    pub(super) overrides: Vec<(String, String)>,
    /// The count of edits when the texts were taken.
    pub(super) edition: u64,
}

impl Subject {
    /// Whether TOIL makes the same attempts in both, in the same terms.
    pub(super) fn has_search_of(&self, other: &Subject) -> bool {
        Arc::ptr_eq(&self.problem.examples, &other.problem.examples)
            && self.problem.generals == other.problem.generals
            && self.problem.is_open == other.problem.is_open
    }
}

/// What was learned ahead of an edit to `metarules.txt`.
pub(super) struct Foreseen {
    pub(super) metarules: String,
    pub(super) learned: learn::Learned,
}

pub(super) enum Input {
    Texts {
        sources: Box<Sources>,
        choices: Choices,
        /// The last problem that was read, whose background may serve again.
        earlier: Option<Arc<Problem>>,
        edition: u64,
    },
    Again(Arc<Subject>),
    /// Only `metarules.txt` has changed since these results, so TOIL may not need to run again.
    Metarules {
        earlier: Arc<Results>,
        foreseen: Option<Box<Foreseen>>,
        text: Arc<str>,
        edition: u64,
    },
}

/// What a job reports, in this order.
pub(super) enum Report {
    /// With whether the search is that of the earlier results.
    Read(Result<Arc<Subject>, Error>, bool),
    /// A job with no goal, or with the metarules for its goal, has no results.
    Done(Option<Box<Results>>),
    Converted(Result<Box<Sources>, Error>),
    Answered(Result<Reply, Error>),
    /// What an edit to the metarules would cost, in words.
    Predicted(String, Option<Box<Foreseen>>),
    /// What to show in the dialog that waits for it: so far, and at last.
    Finding(Vec<Entry>),
    Found(Vec<Entry>),
    Crashed(String),
}

/// A job beside the run. Dropping it cancels the job.
pub(super) struct Task {
    pub(super) job: u64,
    pub(super) cancel: Cancel,
}

impl Drop for Task {
    fn drop(&mut self) {
        self.cancel.cancel();
    }
}

/// Sends a job's reports.
#[derive(Clone)]
pub(super) struct Reporter {
    pub(super) job: u64,
    pub(super) messages: Sender<Message>,
}

impl Reporter {
    pub(super) fn send(&self, report: Report) {
        let _ = self.messages.send(Message::Worker(self.job, report));
    }

    pub(super) fn start(self, work: impl FnOnce(&Reporter, &Cancel) -> Report + Send + 'static) -> Task {
        let task = Task { job: self.job, cancel: Cancel::default() };
        let cancel = task.cancel.clone();
        self.spawn(move |reporter| work(reporter, &cancel));
        task
    }

    fn spawn(self, work: impl FnOnce(&Reporter) -> Report + Send + 'static) {
        let reporter = self.clone();
        let spawned = std::thread::Builder::new().name("learner".into()).spawn(move || {
            reporter.send(catch_unwind(AssertUnwindSafe(|| work(&reporter))).unwrap_or_else(|panic| {
                let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
                Report::Crashed(text.unwrap_or("no reason given").to_owned())
            }));
        });
        if let Some(cause) = spawned.err() {
            self.send(Report::Crashed(cause.to_string()));
        }
    }

    /// Reads the problem, and runs as far as `goal`; with none, only reads it.
    pub(super) fn learn(self, mut input: Input, goal: Option<Goal>, feed: Arc<Feed>) {
        self.spawn(move |reporter| {
            let (earlier, foreseen) = match &mut input {
                Input::Metarules { earlier, foreseen, .. } => (Some(earlier.clone()), foreseen.take()),
                _ => (None, None),
            };
            let read = subject(input, &feed.cancel);
            let is_same_search =
                |earlier: &Arc<Results>| read.as_ref().is_ok_and(|subject| subject.has_search_of(&earlier.subject));
            let earlier = earlier.filter(is_same_search);
            reporter.send(Report::Read(read.clone(), earlier.is_some()));
            let (Ok(subject), Some(goal)) = (read, goal) else { return Report::Done(None) };
            feed.begin(subject.problem.clone(), subject.settings.clone());
            let earlier = earlier.as_ref().map(|earlier| &earlier.learned);
            let learn = || learn::rerun(&subject.problem, &subject.settings, goal, &feed.cancel, &*feed, earlier);
            let mut learned = foreseen.map_or_else(learn, |foreseen| foreseen.learned);
            let is_wanted = goal == Goal::Program && !learn::Observer::is_abandoned(&*feed);
            if is_wanted {
                learned.advice = learn::advise(&subject.problem, &subject.settings, &learned, &feed.cancel);
            }
            Report::Done(is_wanted.then(|| Box::new(Results::new(subject, learned, &feed.cancel))))
        });
    }

    pub(super) fn ask(self, results: Arc<Results>, goal: String, limit: usize) -> Task {
        self.start(move |_, cancel| {
            let Subject { problem, settings, .. } = &*results.subject;
            let ask = |question| learn::query(problem, settings, &results.learned.program, &question, limit, cancel);
            Report::Answered(Question::read(problem, &goal).map(ask))
        })
    }
}

fn subject(input: Input, cancel: &Cancel) -> Result<Arc<Subject>, Error> {
    match input {
        Input::Again(subject) => Ok(subject),
        Input::Metarules { earlier, text, edition, .. } => {
            let Subject { problem, settings, catalogue, overrides, .. } = &*earlier.subject;
            Ok(Arc::new(Subject {
                problem: Arc::new(problem.with_metarules(&text)?),
                settings: settings.clone(),
                catalogue: catalogue.clone(),
                overrides: overrides.clone(),
                edition,
            }))
        }
        Input::Texts { sources, choices, earlier, edition } => {
            let problem = Arc::new(Problem::read(earlier.as_deref(), &sources, &choices, Instant::now(), cancel)?);
            let (settings, catalogue) =
                (problem.settings().clone(), Catalogue::new(problem.terms(), problem.operators()));
            Ok(Arc::new(Subject { problem, settings, catalogue, overrides: choices.overrides, edition }))
        }
    }
}
