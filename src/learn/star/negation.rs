//! Negations and comparisons in the body of a metarule, whose symbols and constants are still to be
//! chosen.

use super::{Star, Status};
use crate::engine::Stop;
use crate::logic::{Arg, Functor, Literal, Sign, Term, Tuple, keep_distinct};

impl Star<'_> {
    /// Each symbol and each choice of constants with which a negation or a comparison holds of
    /// `pattern`. `name` is its symbol, if that is known. A threshold is put at the very value that
    /// it is compared with.
    pub(in crate::learn) fn passing(
        &self,
        literal: &Literal,
        name: Option<Term>,
        pattern: &[Term],
    ) -> Result<Vec<(Term, Tuple)>, Stop> {
        let is_open = |position: usize| {
            pattern[position] == Term::FREE && matches!(literal.args[position], Arg::Existential(_))
        };
        if let (Sign::Comparison, Some(name), &[left, right]) = (literal.sign, name, pattern) {
            let (left, right) =
                (if is_open(0) { right } else { left }, if is_open(1) { left } else { right });
            let holds = left != Term::FREE
                && right != Term::FREE
                && self.terms.comparison(name, left, right) == Some(true);
            return Ok(if holds {
                vec![(name, Tuple::from_slice(&[left, right]))]
            } else {
                Vec::new()
            });
        }
        let fixed = name.map(|name| Functor::new(name, pattern.len()));
        let (predicates, mut found) =
            (fixed.as_ref().map_or(&self.problem.body[..], std::slice::from_ref), Vec::new());
        for &functor in predicates.iter().filter(|functor| {
            functor.arity as usize == pattern.len() && !self.leads_to_target(**functor)
        }) {
            let mut calls = vec![Tuple::from_slice(pattern)];
            if (0..pattern.len()).any(is_open) {
                let mut atoms = Vec::new();
                self.oracle.call(
                    functor,
                    &Tuple::from_elem(Term::FREE, pattern.len()),
                    &mut atoms,
                )?;
                let filled = |atom: Term| {
                    (0..pattern.len())
                        .map(|at| if is_open(at) { self.terms.arg(atom, at) } else { pattern[at] })
                        .collect()
                };
                calls = atoms.into_iter().map(filled).collect();
                keep_distinct(&mut calls);
            }
            for call in calls {
                let mut answers = Vec::new();
                if self.oracle.call(functor, &call, &mut answers)? <= Status::Impure
                    && answers.is_empty()
                {
                    found.push((functor.name, call));
                }
            }
        }
        Ok(found)
    }
}
