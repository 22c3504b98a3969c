//! The comparisons that a clause may make without the background's help.

use std::cmp::Ordering;

use super::{Term, Terms, View, atom};

/// The names `\==`, `>=`, `=<`, `<` and `>`.
pub(crate) const COMPARISONS: [Term; 5] =
    [atom::DISTINCT, atom::AT_LEAST, atom::AT_MOST, atom::LESS, atom::GREATER];

impl Terms {
    /// The value of an integer or a float.
    #[inline]
    pub(crate) fn number(&self, term: Term) -> Option<f64> {
        match self.view(term) {
            View::Int(value) => Some(value as f64),
            View::Float(value) => Some(value),
            _ => None,
        }
    }

    /// Whether `left name right` holds of two ground terms. `None` if the comparison is arithmetic
    /// and either term is not a number.
    #[inline]
    pub(crate) fn comparison(&self, name: Term, left: Term, right: Term) -> Option<bool> {
        if name == atom::DISTINCT {
            return Some(left != right);
        }
        let order = match (self.view(left), self.view(right)) {
            (View::Int(left), View::Int(right)) => Some(left.cmp(&right)),
            _ => self.number(left)?.partial_cmp(&self.number(right)?),
        };
        Some(order.is_some_and(|order| match order {
            Ordering::Less => name == atom::LESS || name == atom::AT_MOST,
            Ordering::Equal => name == atom::AT_LEAST || name == atom::AT_MOST,
            Ordering::Greater => name == atom::GREATER || name == atom::AT_LEAST,
        }))
    }
}
