//! Prolog's standard order of terms.

use std::cmp::Ordering;

use super::{Term, Terms, View};

impl Terms {
    /// Compares two terms in the standard order: variables, then numbers, strings, atoms and
    /// compounds, as in SWI-Prolog.
    pub(crate) fn compare(&self, mut left: Term, mut right: Term) -> Ordering {
        // Equal subterms have equal handles, so the first pair that differs decides.
        while left != right {
            let order = self.compare_outermost(self.view(left), self.view(right));
            if order.is_ne() {
                return order;
            }
            match self.args(left).into_iter().zip(self.args(right)).find(|(a, b)| a != b) {
                Some(pair) => (left, right) = pair,
                None => return order,
            }
        }
        Ordering::Equal
    }

    /// Like [`Terms::compare`], but compares compounds by arity and name only.
    pub(crate) fn compare_outermost(&self, left: View, right: View) -> Ordering {
        let rank = |view| match view {
            View::Var(_) => 0,
            View::Int(_) | View::Float(_) => 1,
            View::Str(_) => 2,
            View::Atom(_) => 3,
            View::Compound(_) => 4,
        };
        match (left, right) {
            (View::Var(a), View::Var(b)) => a.cmp(&b),
            (View::Int(a), View::Int(b)) => a.cmp(&b),
            (View::Float(a), View::Float(b)) => a.total_cmp(&b),
            (View::Int(a), View::Float(b)) => (a as f64).total_cmp(&b).then(Ordering::Greater),
            (View::Float(a), View::Int(b)) => a.total_cmp(&(b as f64)).then(Ordering::Less),
            (View::Atom(a), View::Atom(b)) | (View::Str(a), View::Str(b)) => a.cmp(b),
            (View::Compound(a), View::Compound(b)) => {
                a.arity.cmp(&b.arity).then_with(|| self.text(a.name).cmp(self.text(b.name)))
            }
            _ => rank(left).cmp(&rank(right)),
        }
    }
}
