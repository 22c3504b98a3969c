//! Splits, scores and predictions on unseen examples, the paper's experiments, plots and problem
//! generators.

mod chart;
mod evaluation;
mod generators;
mod matrix;
mod measures;
mod parallel;
mod predictions;
mod protocol;
mod ranks;
mod split;
mod store;
mod summary;
mod svg;
#[cfg(test)]
mod tests;

pub(crate) use chart::{Chart, Quantity, summary};
pub(crate) use evaluation::{Evaluation, Method};
pub(crate) use generators::{Noise, graph, grid};
pub(crate) use matrix::Matrix;
pub(crate) use predictions::predictions;
pub(crate) use protocol::{Experiment, Kind, Trial};
pub(crate) use ranks::Ranks;
pub(crate) use store::Store;
pub(crate) use summary::{Layout, Summary};
