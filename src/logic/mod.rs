//! Symbols, terms, clauses and metarules, with their orders and canonical forms.

mod canonical;
mod comparison;
mod entailment;
mod general;
mod order;
mod random;
mod relation;
mod rewrite;
mod rule;
mod slots;
mod store;
mod subsumption;
mod support;
mod term;

pub(crate) use comparison::COMPARISONS;
pub(crate) use general::{General, Slot};
pub(crate) use random::Random;
pub(crate) use relation::{Found, ROW_HEAD, Relation, Rows};
pub(crate) use rule::{Arg, Literal, MAX_ARITY, MAX_LITERALS, Rule, Sign, Symbol};
pub(crate) use slots::Slots;
pub(crate) use store::{CachePadded, CompoundCache, Terms};
pub(crate) use support::{counted, first_free, keep_distinct, lock, numbered};
pub(crate) use term::{Bindings, Functor, Term, Tuple, View, atom, copied};
