//! The Prolog engine: resolution with indexed clauses, tabling, built-ins and budgets.
//!
//! A [`Builder`] collects clauses, decides which predicates to table (`analysis.rs`) and compiles
//! them (`compile.rs`, `code.rs`) into a [`Database`]. A [`Machine`] solves one goal at a time
//! against it: `machine.rs` starts a query, `execute.rs` runs instructions, `control.rs` makes
//! calls and backtracks, and `tabling.rs` handles tabled calls.
//!
//! Imports go round one circle here: the machine runs code, and a built-in in that code is a
//! function of the machine.

mod analysis;
mod answers;
mod arithmetic;
mod budget;
mod builder;
mod builtins;
mod cancel;
mod code;
mod compile;
mod control;
mod database;
mod definitions;
mod error;
mod execute;
mod functions;
mod goals;
mod heap;
mod higher_order;
mod index;
mod library;
mod machine;
mod number;
mod order_watch;
mod predicate;
mod reach;
mod stacks;
mod tables;
mod tabling;
#[cfg(test)]
mod tests;

pub(crate) use answers::Aggregate;
pub(crate) use budget::{Budget, Resource};
pub(crate) use builder::Builder;
pub use cancel::{Cancel, Stop};
pub(crate) use database::Database;
pub(crate) use error::{Halt, describe_error, why_unsupported};
pub(crate) use goals::{calls_in, is_reserved, split_clause, variables_in};
pub(crate) use heap::{Cell, Heap, Mark};
pub(crate) use higher_order::PredicateArgument;
pub(crate) use machine::{Machine, Solutions};
pub(crate) use reach::Reach;
pub(crate) use tables::TableOrder;
