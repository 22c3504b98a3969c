//! What is made of a graph's rules: the few that matter, the links that they propose, and exports.

mod export;
mod predictions;
mod report;

pub(crate) use self::export::{for_anyburl, to_prolog};
pub(crate) use self::predictions::{Prediction, Predictor};
pub use self::report::GraphReport;
