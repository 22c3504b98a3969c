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
#![warn(missing_docs)]

mod cli;
mod engine;
mod experiment;
mod learn;
mod logic;
mod problem;
mod syntax;
#[cfg(test)]
mod testing;
mod tui;

pub use engine::{Cancel, Stop};
pub use learn::{Report, learn};
pub use problem::{Diagnostic, Error, Problem, Settings, Severity};

/// The `toil` command, on this process's arguments.
pub fn main() -> std::process::ExitCode {
    cli::main(tui::open)
}
