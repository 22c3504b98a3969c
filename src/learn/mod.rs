//! The learner: one loop of proposing, testing, pooling and combining under one cost. Start at
//! `search.rs`.

mod combine;
mod constraints;
mod cost;
mod coverage;
mod events;
mod explain;
mod export;
mod journal;
mod language;
mod lift;
mod metarules;
mod ordering;
mod plotkin;
mod pool;
mod propose;
mod prune;
mod query;
mod report;
mod run;
mod search;
mod splits;
mod star;
mod survey;
mod test;
#[cfg(test)]
mod tests;
mod transfer;

pub(crate) use coverage::Counts;
pub(crate) use events::{Attempt, Interest, Observer, Outcome, Stage, Tally, Unobserved, Use, Via};
pub(crate) use explain::{
    Explanation, Generalisation, ProofLine, Remedy, Rival, advise, explain, generalisation,
    proof_lines, rival,
};
pub(crate) use export::Export;
pub(crate) use language::longest_clause;
pub(crate) use lift::lift_symbols;
pub(crate) use metarules::{Origin, UsedMetarule};
pub(crate) use pool::Candidate;
pub(crate) use query::{Question, Reply, as_printed, query};
pub use report::Report;
pub(crate) use report::{MetaruleReport, partial_mark};
pub(crate) use run::{Goal, Learned, rerun, run};
pub(crate) use survey::{Flag, Standing, Survey};
pub(crate) use test::score::{Fate, Score};
pub(crate) use transfer::{Ranked, rank};

use crate::engine::Cancel;
use crate::problem::{Problem, Settings};

/// Learns the metarules and then a program. A run that is cancelled or meets a limit returns its
/// best program so far.
pub fn learn(problem: &Problem, settings: &Settings, cancel: &Cancel) -> Report {
    let start = std::time::Instant::now();
    let mut learned = run(problem, settings, Goal::Program, cancel, &Unobserved);
    learned.advice = advise(problem, &settings.remaining(start), &learned, cancel);
    Report::new(problem, &learned)
}
