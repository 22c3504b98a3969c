//! The values of arithmetic.

use super::heap::Cell;
use crate::logic::Terms;
use Number::{Float, Int};
use std::cmp::Ordering;

#[derive(Clone, Copy, PartialEq, Debug)]
pub(super) enum Number {
    Int(i64),
    Float(f64),
}

impl Number {
    #[inline]
    pub(super) fn cell(self, terms: &Terms) -> Cell {
        Cell::Ground(match self {
            Int(value) => terms.int(value),
            Float(value) => terms.float(value),
        })
    }

    pub(super) fn float(self) -> f64 {
        match self {
            Int(value) => value as f64,
            Float(value) => value,
        }
    }

    /// The value of an integer, or a type error for a float.
    pub(super) fn int(self) -> Result<i64, ArithmeticError> {
        if let Int(value) = self { Ok(value) } else { Err(ArithmeticError::Type("integer", self)) }
    }

    /// Compares two numbers by value. `None` if either is not-a-number.
    #[inline]
    pub(super) fn order(self, other: Number) -> Option<Ordering> {
        match (self, other) {
            (Int(a), Int(b)) => Some(a.cmp(&b)),
            _ => self.float().partial_cmp(&other.float()),
        }
    }
}

/// Why a function has no value. The machine turns it into a Prolog exception.
pub(super) enum ArithmeticError {
    /// An `evaluation_error` of this kind.
    Evaluation(&'static str),
    /// A `type_error`: the type expected, and the number found.
    Type(&'static str, Number),
}
