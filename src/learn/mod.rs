//! The learner: one loop that specialises, admits, evaluates, pools and selects under one cost.
//! Start at `search.rs`.

mod admit;
mod constants;
mod constraints;
mod cost;
mod coverage;
mod effort;
pub(crate) mod evaluate;
mod events;
pub(crate) mod graph;
mod journal;
pub(crate) mod language;
mod lift;
mod metarules;
mod ordering;
mod plotkin;
mod pool;
pub(crate) mod prune;
pub(crate) mod rivals;
pub(crate) mod run;
pub(crate) mod search;
mod select;
pub(crate) mod specialise;
mod splits;
pub(crate) mod star;
#[cfg(test)]
mod tests;
mod verdict;

pub(crate) use coverage::Counts;
pub(crate) use evaluate::score::{Fate, Score};
pub(crate) use events::{
    Attempt, Interest, Observer, Outcome, Refusal, Stage, Step, Tally, Unobserved, Use, Via,
};
pub(crate) use language::longest_clause;
pub(crate) use lift::lift_symbols;
pub(crate) use metarules::{Origin, UsedMetarule};
pub(crate) use pool::Candidate;
pub(crate) use run::{Extent, Learned, rerun, run};
pub(crate) use verdict::Doubt;
pub use verdict::Trust;
