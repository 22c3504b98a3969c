//! Ranking the user's library of metarules by what each would explain in a problem.

use serde::Serialize;

use crate::engine::Cancel;
use crate::learn::{Extent, Unobserved, run};
use crate::problem::{Library, Problem, Settings};

/// A metarule of the library, and what the learner achieves with it alone.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Ranked {
    /// Its place in the library, from one.
    pub(crate) number: usize,
    pub(crate) metarule: String,
    pub(crate) origins: Vec<String>,
    /// The positives that the program learned with it proves.
    pub(crate) positives: usize,
    /// The clauses of that program.
    pub(crate) clauses: usize,
}

/// Learns briefly with each metarule of the library alone, and ranks them: the most positives
/// first, and then the smallest program. After a stop, it returns only those that were tried.
pub(crate) fn rank(
    problem: &Problem,
    settings: &Settings,
    library: &Library,
    cancel: &Cancel,
) -> Vec<Ranked> {
    let settings = settings.briefly().without_toil();
    let mut ranked = Vec::new();
    for (saved, number) in library.metarules.iter().zip(1..) {
        let problem =
            saved.rule(problem).and_then(|_| problem.with_metarules(&saved.metarule).ok());
        let learned = problem
            .map(|problem| run(&problem, &settings, Extent::Program, cancel, &Unobserved))
            .unwrap_or_default();
        if cancel.check().is_err() {
            break;
        }
        ranked.push(Ranked {
            number,
            metarule: saved.metarule.clone(),
            origins: saved.origins.clone(),
            positives: learned.score.true_positives(),
            clauses: learned.program.len(),
        });
    }
    ranked.sort_by_key(|entry| (std::cmp::Reverse(entry.positives), entry.clauses));
    ranked
}
