//! Work on background threads. Each job has a number, and the workbench heeds only its latest.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::Instant;

use crate::engine::Cancel;
use crate::inspect::{self, Question};
use crate::learn::{self, Extent};
use crate::problem::Settings;
use crate::problem::{Error, Problem, ReadOptions, Sources};
use crate::syntax::Catalogue;
use crate::tui::jobs::feed::Feed;
use crate::tui::jobs::message::{Message, Preview, Report};
use crate::tui::jobs::parsed::Parsed;
use crate::tui::jobs::results::Results;
use crate::tui::jobs::spent::Spending;
use crate::tui::widgets::job_handle::JobHandle;

/// How many times the effort of one round of searching on the next takes.
const EFFORT_FACTOR: u64 = 4;

/// What a run starts from.
pub(crate) enum RunInput {
    /// The editors' texts, which are still to be read.
    Texts {
        sources: Box<Sources>,
        choices: ReadOptions,
        /// The last problem that was read, whose background may serve again.
        earlier: Option<Arc<Problem>>,
        edition: u64,
    },
    /// A problem that has been read already.
    Again(Arc<Parsed>),
    /// Only `metarules.txt` has changed since these results, so TOIL may not need to run again.
    Metarules {
        earlier: Arc<Results>,
        preview: Option<Box<Preview>>,
        /// The new text of `metarules.txt`.
        text: Arc<str>,
        edition: u64,
    },
}

/// Sends a job's reports.
#[derive(Clone)]
pub(crate) struct Reporter {
    pub(crate) job: u64,
    pub(crate) messages: Sender<Message>,
}

impl Reporter {
    pub(crate) fn send(&self, report: Report) {
        let _ = self.messages.send(Message::Worker(self.job, report));
    }

    /// Runs `work` on a new thread, and sends the report that it returns.
    pub(crate) fn start(
        self,
        work: impl FnOnce(&Reporter, &Cancel) -> Report + Send + 'static,
    ) -> JobHandle {
        let task = JobHandle { job: self.job, cancel: Cancel::default() };
        let cancel = task.cancel.clone();
        self.spawn(move |reporter| work(reporter, &cancel));
        task
    }

    fn spawn(self, work: impl FnOnce(&Reporter) -> Report + Send + 'static) {
        let reporter = self.clone();
        let spawned = std::thread::Builder::new().name("learner".into()).spawn(move || {
            let report = match catch_unwind(AssertUnwindSafe(|| work(&reporter))) {
                Ok(report) => report,
                Err(panic) => {
                    let text = panic
                        .downcast_ref::<String>()
                        .map(String::as_str)
                        .or(panic.downcast_ref::<&str>().copied());
                    Report::Crashed(text.unwrap_or("no reason given").to_owned())
                }
            };
            reporter.send(report);
        });
        if let Err(cause) = spawned {
            self.send(Report::Crashed(cause.to_string()));
        }
    }

    /// Reads the problem on a new thread, and runs as far as `extent` if there is one.
    pub(crate) fn learn(self, mut input: RunInput, extent: Option<Extent>, feed: Arc<Feed>) {
        self.spawn(move |reporter| {
            let (earlier, preview) = match &mut input {
                RunInput::Metarules { earlier, preview, .. } => {
                    (Some(earlier.clone()), preview.take())
                }
                _ => (None, None),
            };
            let read = parse(input, &feed.cancel);
            let is_same_search = |earlier: &Arc<Results>| {
                read.as_ref().is_ok_and(|parsed| parsed.has_search_of(&earlier.parsed))
            };
            let earlier = earlier.filter(is_same_search);
            reporter.send(Report::Read(read.clone(), earlier.is_some()));
            let (Ok(parsed), Some(extent)) = (read, extent) else { return Report::Done(None) };
            feed.begin(parsed.problem.clone(), parsed.settings.clone());
            let earlier = earlier.as_ref().map(|earlier| &earlier.learned);
            let learn = || {
                learn::rerun(
                    &parsed.problem,
                    &parsed.settings,
                    extent,
                    &feed.cancel,
                    &*feed,
                    earlier,
                )
            };
            let mut learned = preview.map_or_else(learn, |preview| preview.learned);
            let is_wanted = extent == Extent::Program && !learn::Observer::is_abandoned(&*feed);
            if is_wanted {
                learned.advice =
                    inspect::advise(&parsed.problem, &parsed.settings, &learned, &feed.cancel);
            }
            Report::Done(is_wanted.then(|| Box::new(Results::new(parsed, learned, &feed.cancel))))
        });
    }

    /// Searches on from a result that is not sound. Each round starts afresh with several times the
    /// effort of the last, so the repeated work is a small share. One thread leaves the others to the user.
    pub(crate) fn search_on(self, results: Arc<Results>, spending: Arc<Spending>) -> JobHandle {
        self.start(move |reporter, cancel| {
            let Parsed { problem, settings, .. } = &*results.parsed;
            let mut settings = Settings { threads: 1, ..settings.clone() };
            let (mut cost, mut steps) = (results.learned.cost, results.learned.steps);
            loop {
                settings.effort = settings.effort.saturating_mul(EFFORT_FACTOR);
                let mut learned = learn::rerun(
                    problem,
                    &settings,
                    Extent::Program,
                    cancel,
                    &*spending,
                    Some(&results.learned),
                );
                if learned.stop.is_some() {
                    return Report::SearchedOn;
                }
                let goes_on = learned.may_improve(&settings) && learned.steps > steps;
                steps = learned.steps;
                if learned.cost < cost {
                    cost = learned.cost;
                    learned.advice =
                        inspect::advise(problem, &results.parsed.settings, &learned, cancel);
                    reporter.send(Report::Improved(Box::new(Results::new(
                        results.parsed.clone(),
                        learned,
                        cancel,
                    ))));
                }
                if !goes_on {
                    return Report::SearchedOn;
                }
            }
        })
    }

    /// Starts a query of the background and the program, for at most `limit` answers.
    pub(crate) fn ask(self, results: Arc<Results>, goal: String, limit: usize) -> JobHandle {
        self.start(move |_, cancel| {
            let Parsed { problem, settings, .. } = &*results.parsed;
            let ask = |question| {
                inspect::query(
                    problem,
                    settings,
                    &results.learned.program,
                    &question,
                    limit,
                    cancel,
                )
            };
            Report::Answered(Question::read(problem, &goal).map(ask))
        })
    }
}

fn parse(input: RunInput, cancel: &Cancel) -> Result<Arc<Parsed>, Error> {
    match input {
        RunInput::Again(parsed) => Ok(parsed),
        RunInput::Metarules { earlier, text, edition, .. } => {
            let Parsed { problem, settings, catalogue, overrides, .. } = &*earlier.parsed;
            Ok(Arc::new(Parsed {
                problem: Arc::new(problem.with_metarules(&text)?),
                settings: settings.clone(),
                catalogue: catalogue.clone(),
                overrides: overrides.clone(),
                edition,
            }))
        }
        RunInput::Texts { sources, choices, earlier, edition } => {
            let problem = Arc::new(Problem::read(
                earlier.as_deref(),
                &sources,
                &choices,
                Instant::now(),
                cancel,
            )?);
            let (settings, catalogue) =
                (problem.settings().clone(), Catalogue::new(problem.terms(), problem.operators()));
            Ok(Arc::new(Parsed {
                problem,
                settings,
                catalogue,
                overrides: choices.overrides,
                edition,
            }))
        }
    }
}
