//! Splits, scores on unseen examples, the paper's experiments, plots and problem generators.

mod chart;
mod evaluation;
mod generators;
mod measures;
mod parallel;
mod protocol;
mod split;
mod store;
mod svg;
#[cfg(test)]
mod tests;

pub(crate) use chart::{Chart, Quantity, summary};
pub(crate) use evaluation::{Evaluation, Method};
pub(crate) use generators::{Noise, graph, grid};
pub(crate) use protocol::{Experiment, Kind, Trial};
pub(crate) use store::Store;
