//! Negations and comparisons in the body of a metarule, whose symbols and constants are still to be
//! chosen.

use super::{Star, Status};
use crate::engine::Stop;
use crate::logic::{Arg, Functor, Literal, Sign, Term, Tuple, keep_distinct};

impl Star<'_> {
    /// The ways in which a negation or a comparison can hold of `pattern`, each as a predicate
    /// symbol and its arguments with the constants filled in. `name` is the literal's symbol, if
    /// that is known. A threshold is put at the very value that it is compared with.
    pub(crate) fn passing(
        &self,
        literal: &Literal,
        name: Option<Term>,
        pattern: &[Term],
    ) -> Result<Vec<(Term, Tuple)>, Stop> {
        // A position is open if it holds a constant that is still to be chosen.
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
        let predicates = fixed.as_ref().map_or(&self.problem.body[..], std::slice::from_ref);
        let mut found = Vec::new();
        for &functor in predicates {
            // A target is negated only where the metarule names it, or repeats the head's symbol.
            let is_recursion = name.is_some() && self.settings.recursion && self.is_target(functor);
            if functor.arity as usize != pattern.len()
                || self.leads_to_target(functor) && !is_recursion
            {
                continue;
            }
            let mut calls = vec![Tuple::from_slice(pattern)];
            // The constants to try are those in the predicate's own atoms.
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
                self.select_positives(functor, &call, &mut answers);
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
