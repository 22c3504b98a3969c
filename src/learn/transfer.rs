//! Ranking the user's library of metarules by what each would explain in a problem.

use serde::Serialize;

use super::{Goal, Unobserved, run};
use crate::engine::Cancel;
use crate::problem::{Library, Problem, Settings};

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Ranked {
    /// Its place in the library, from one.
    pub(crate) number: usize,
    pub(crate) metarule: String,
    pub(crate) origins: Vec<String>,
    /// What the learner achieves with it alone.
    pub(crate) positives: usize,
    pub(crate) clauses: usize,
}

/// The most positives first, and then the smallest program. After a stop, only those that were
/// tried.
pub(crate) fn rank(
    problem: &Problem,
    settings: &Settings,
    library: &Library,
    cancel: &Cancel,
) -> Vec<Ranked> {
    let settings = settings.briefly().without_toil();
    let alone = |(saved, number): (&crate::problem::Saved, usize)| {
        let problem =
            saved.rule(problem).and_then(|_| problem.with_metarules(&saved.metarule).ok());
        let learned = problem
            .map(|problem| run(&problem, &settings, Goal::Program, cancel, &Unobserved))
            .unwrap_or_default();
        Ranked {
            number,
            metarule: saved.metarule.clone(),
            origins: saved.origins.clone(),
            positives: learned.score.true_positives(),
            clauses: learned.program.len(),
        }
    };
    let mut ranked: Vec<Ranked> = library
        .metarules
        .iter()
        .zip(1..)
        .map(alone)
        .take_while(|_| cancel.check().is_ok())
        .collect();
    ranked.sort_by_key(|entry| (std::cmp::Reverse(entry.positives), entry.clauses));
    ranked
}
