//! Prolog and metarule text, in and out, with spans and error recovery.

mod catalogue;
mod dcg;
mod definition;
mod goals;
mod lexer;
mod metarules;
mod notation;
mod operators;
mod parser;
mod pasted;
mod patterns;
mod pieces;
mod quoted;
mod reader;
mod remark;
#[cfg(test)]
mod tests;
mod writer;

pub(crate) use catalogue::{Catalogue, built_in_names, canonical_names};
pub(crate) use dcg::translate_body;
pub(crate) use lexer::{Kind, Lexer, normalised};
pub(crate) use metarules::{Constrained, Constraint, Entry, Metarule, OPEN_PUNCH, read_metarules};
pub(crate) use notation::{
    clause_lines, clause_text, general_text, goal_texts, indicator, literal_text, metarule_text,
    metarule_variable, quantified_text, unfinished_metarule_text, universal_name,
};
pub(crate) use operators::Operators;
pub(crate) use patterns::{pattern_fact, pattern_of, pattern_predicate};
pub(crate) use reader::{Reader, Sentence};
pub(crate) use remark::{Remark, Span, is_steering, nearest, printable};
pub(crate) use writer::{Writer, brief, variable_name, written};
