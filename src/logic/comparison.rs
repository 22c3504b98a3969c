//! The comparisons that a clause may make without the background's help.

use std::cmp::Ordering;

use super::{Term, Terms, View, atom};

/// The names `\==`, `>=`, `=<`, `<` and `>`, and then the same four for the standard order of terms.
pub(crate) const COMPARISONS: [Term; 9] = [
    atom::DISTINCT,
    atom::AT_LEAST,
    atom::AT_MOST,
    atom::LESS,
    atom::GREATER,
    atom::NOT_BEFORE,
    atom::NOT_AFTER,
    atom::BEFORE,
    atom::AFTER,
];
/// The arithmetic ones among those.
pub(crate) const ARITHMETIC: &[Term] = COMPARISONS.split_at(5).0.split_at(1).1;

/// The comparison of terms for an arithmetic one: `@<` for `<`. Dates are compared so.
pub(crate) fn of_terms(name: Term) -> Term {
    ARITHMETIC.iter().position(|&other| other == name).map_or(name, |at| COMPARISONS[5 + at])
}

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
        if let Some(at) = COMPARISONS[5..].iter().position(|&other| other == name) {
            return Some(is_in_order(ARITHMETIC[at], Some(self.compare(left, right))));
        }
        let order = match (self.view(left), self.view(right)) {
            (View::Int(left), View::Int(right)) => Some(left.cmp(&right)),
            _ => self.number(left)?.partial_cmp(&self.number(right)?),
        };
        Some(is_in_order(name, order))
    }
}

/// Whether two numbers in this order pass the arithmetic comparison `name`.
#[inline]
pub(crate) fn is_in_order(name: Term, order: Option<Ordering>) -> bool {
    order.is_some_and(|order| match order {
        Ordering::Less => name == atom::LESS || name == atom::AT_MOST,
        Ordering::Equal => name == atom::AT_LEAST || name == atom::AT_MOST,
        Ordering::Greater => name == atom::GREATER || name == atom::AT_LEAST,
    })
}
