//! Symbols, terms, clauses and metarules, with their orders and canonical forms.

mod canonical;
mod comparison;
mod entailment;
mod general;
mod moment;
mod order;
mod parts;
mod random;
mod relation;
mod rewrite;
mod rule;
mod slots;
mod store;
mod subsumption;
mod support;
mod term;

pub(crate) use comparison::{ARITHMETIC, COMPARISONS, is_in_order, of_terms};
pub(crate) use general::{General, Slot};
pub(crate) use moment::{Moment, Precision};
pub(crate) use parts::{Goal, Part, conjuncts, parts_of};
pub(crate) use random::Random;
pub(crate) use relation::{Found, ROW_HEAD, Relation, Rows};
pub(crate) use rule::{
    Arg, Literal, MAX_ARITY, MAX_LITERALS, Quantifier, Rule, SHORT_RULE, Sign, Symbol,
};
pub(crate) use slots::Slots;
pub(crate) use store::{CachePadded, CompoundCache, Terms};
pub(crate) use support::{counted, first_free, keep_distinct, lock, numbered};
pub(crate) use term::{Bindings, Functor, Term, Tuple, View, atom, copied};
