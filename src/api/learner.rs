//! One run of the learner, which can be watched and stopped.

use std::sync::Mutex;

use super::Program;
use crate::engine::Cancel;
use crate::inspect::{Report, learn_and_report};
use crate::learn::{Counts, Observer};
use crate::logic::{Rule, lock};
use crate::problem::{Error, Problem, Settings};
use crate::syntax::clause_text;

/// What a run gives.
#[non_exhaustive]
pub struct Solution {
    /// The clauses, ready to run.
    pub program: Program,
    /// Their metarules, score and verdict.
    pub report: Report,
}

/// A program that is better than any before it in its run.
#[derive(Clone, PartialEq, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// Its clauses, as Prolog.
    pub clauses: Vec<String>,
    /// The positives that it proves.
    pub true_positives: usize,
    /// The negatives that it proves.
    pub false_positives: usize,
}

/// Learns a program from a problem.
///
/// ```
/// use toil::{Cancel, Learner, Problem, Verdict};
///
/// let problem = Problem::parse("pos(p(a,b)). neg(p(b,a)).", "q(b,a).", "")?;
/// let (cancel, mut seen) = (Cancel::default(), Vec::new());
/// let solution = Learner::new(&problem)
///     .settings(problem.settings().clone().with_recursion(false))
///     .cancel(&cancel)
///     .watch(|progress| seen.push(progress.true_positives))
///     .run()?;
/// assert_eq!(seen, [1]);
/// assert_eq!(solution.report.score().false_positives, 0);
/// assert_eq!(solution.report.verdict(), Verdict::Doubtful);
/// assert_eq!(solution.report.doubts()[0].kind, "few_examples");
/// # Ok::<(), toil::Error>(())
/// ```
#[must_use]
pub struct Learner<'a> {
    settings: Settings,
    cancel: Cancel,
    watcher: Watcher<'a>,
}

/// The observer that tells the caller of each better program.
struct Watcher<'a> {
    problem: &'a Problem,
    tell: Option<Mutex<Tell<'a>>>,
}

type Tell<'a> = Box<dyn FnMut(Progress) + Send + 'a>;

impl Observer for Watcher<'_> {
    fn better(&self, program: &[Rule], proved: Counts) {
        let Some(tell) = &self.tell else { return };
        let text = |clause| clause_text(self.problem.terms(), self.problem.operators(), clause);
        let clauses = program.iter().map(text).collect();
        lock(tell)(Progress {
            clauses,
            true_positives: proved.positives,
            false_positives: proved.negatives,
        });
    }
}

impl<'a> Learner<'a> {
    /// A run with the problem's own settings.
    pub fn new(problem: &'a Problem) -> Self {
        Learner {
            settings: problem.settings().clone(),
            cancel: Cancel::default(),
            watcher: Watcher { problem, tell: None },
        }
    }

    /// Uses other settings.
    pub fn settings(self, settings: Settings) -> Self {
        Learner { settings, ..self }
    }

    /// Lets this handle stop the run, from any thread. It then gives its best program so far.
    pub fn cancel(self, cancel: &Cancel) -> Self {
        Learner { cancel: cancel.clone(), ..self }
    }

    /// Calls `tell` with each better program, on one of the run's threads.
    pub fn watch(mut self, tell: impl FnMut(Progress) + Send + 'a) -> Self {
        self.watcher.tell = Some(Mutex::new(Box::new(tell)));
        self
    }

    /// Learns. The program is the one that the report prints, read back as any saved one is.
    pub fn run(self) -> Result<Solution, Error> {
        let problem = self.watcher.problem;
        let report = learn_and_report(problem, &self.settings, &self.cancel, &self.watcher).1;
        Ok(Solution { program: Program::load(problem, &report.to_prolog())?, report })
    }
}
