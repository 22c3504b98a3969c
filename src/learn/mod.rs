//! TOIL, the Top program, its reductions, and the events they emit.

mod constraints;
mod cover;
mod events;
mod examiner;
mod explain;
mod export;
mod invent;
mod join;
mod journal;
mod metarules;
mod model;
mod ordering;
mod plotkin;
mod proofs;
mod prune;
mod query;
mod report;
mod run;
mod runner;
mod score;
mod solve;
mod star;
mod survey;
#[cfg(test)]
mod tests;
mod toil;
mod top;
mod transfer;

pub(crate) use events::{Attempt, Interest, Observer, Outcome, Stage, Tally, Unobserved, Via};
pub(crate) use explain::{Explanation, ProofLine, Remedy, explain, proof_lines};
pub(crate) use export::Export;
pub(crate) use metarules::{Origin, UsedMetarule};
pub(crate) use query::{Question, Reply, query};
pub use report::Report;
pub(crate) use report::{MetaruleReport, counted, partial_mark};
pub(crate) use run::{Goal, Learned, rerun, run};
pub(crate) use score::{Fate, Score};
pub(crate) use survey::{Flag, Standing, Survey};
pub(crate) use toil::lift_symbols;
pub(crate) use transfer::{Ranked, rank};

use crate::engine::Cancel;
use crate::problem::{Problem, Settings};

/// Learns the metarules and then a program. A run that is cancelled or meets a limit gives its best so far.
pub fn learn(problem: &Problem, settings: &Settings, cancel: &Cancel) -> Report {
    Report::new(problem, &run(problem, settings, Goal::Program, cancel, &Unobserved))
}
