//! Meta-Interpretive Learning: from examples and background knowledge, learn metarules and then a
//! Prolog program.
//!
//! This crate implements TOIL, from *Meta-Interpretive Learning as Metarule Specialisation* by
//! Stassa Patsantzis and Stephen Muggleton, and the Top program construction of their system
//! Louise.
//!
//! ```
//! let problem = toil::Problem::parse(
//!     "pos(parents(kostas, dora, stassa)).",
//!     "father(kostas, stassa). mother(dora, stassa).",
//!     "P :- Q, R.",
//! )?;
//! let report = toil::learn(&problem, problem.settings(), &toil::Cancel::default());
//! assert!(report.metarules().eq(["P(x,y,z) :- Q(x,z), R(y,z)."]));
//! assert!(report.clauses().eq(["parents(A,B,C) :- father(A,C), mother(B,C)."]));
//! # Ok::<(), toil::Error>(())
//! ```
//!
//! That takes and gives text. For typed values, start at [`ProblemBuilder`], learn with a [`Learner`], and
//! prove, query and predict with the [`Program`].
#![warn(missing_docs)]

mod api;
mod cli;
mod engine;
mod experiment;
mod inspect;
mod learn;
mod logic;
mod problem;
mod syntax;
#[cfg(test)]
mod testing;
mod tui;

pub use api::{
    Answers, Clause, Learner, Prediction, Predictions, ProblemBuilder, Program, Progress, Solution,
    Table, Term,
};
pub use engine::{Cancel, Stop};
pub use inspect::graph::GraphReport;
pub use inspect::{DoubtReport as Doubt, Report, Score, learn};
pub use learn::Trust as Verdict;
pub use problem::{Diagnostic, Error, Problem, Reduction, Settings, Severity};

/// The `toil` command, on this process's arguments.
pub fn main() -> std::process::ExitCode {
    run_command(std::env::args_os()).into()
}

/// The `toil` command, on these arguments, of which the first is its name. Returns its exit code. It takes
/// over Ctrl+C, and ends the process itself after `--help` or a fault in the arguments.
///
/// ```
/// assert_eq!(toil::run_command(["toil", "check", "no-such-folder"]), 2);
/// ```
pub fn run_command(arguments: impl IntoIterator<Item: Into<std::ffi::OsString>>) -> u8 {
    cli::main(arguments.into_iter().map(Into::into).collect(), tui::open)
}
