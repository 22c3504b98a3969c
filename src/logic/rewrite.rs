//! Replacing and matching the parts of a term.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Term, Terms, Tuple, View};

/// The most subterms that [`Terms::extent`] visits.
const MAX_EXTENT_SUBTERMS: usize = 2000;

impl Terms {
    /// `term` with each subterm replaced for which `change` returns a term. It works from the
    /// outside in, and does not look inside a replacement.
    pub(crate) fn replaced(&self, term: Term, change: impl Fn(Term) -> Option<Term>) -> Term {
        let mut done = FxHashMap::<Term, Term>::default();
        let mut pending = vec![(term, false)];
        while let Some((part, has_args_done)) = pending.pop() {
            if has_args_done {
                let args: Tuple = self.args(part).iter().map(|arg| done[arg]).collect();
                done.insert(part, self.compound(self.name(part), &args));
            } else if let Some(new) = done.get(&part).copied().or_else(|| change(part)) {
                done.insert(part, new);
            } else {
                pending.push((part, true));
                pending.extend(self.args(part).into_iter().map(|arg| (arg, false)));
            }
        }
        done[&term]
    }

    /// The size of a term: one for each subterm, plus each integer's magnitude up to
    /// `max_magnitude`. Only the first [`MAX_EXTENT_SUBTERMS`] subterms count.
    pub(crate) fn extent(&self, term: Term, max_magnitude: u64) -> u64 {
        let mut extent = 0u64;
        let mut pending = SmallVec::<[Term; 16]>::from_elem(term, 1);
        for _ in 0..MAX_EXTENT_SUBTERMS {
            let Some(term) = pending.pop() else { break };
            let size = match self.view(term) {
                View::Int(value) => 1 + value.unsigned_abs().min(max_magnitude),
                _ => 1,
            };
            extent = extent.saturating_add(size);
            pending.extend_from_slice(&self.args(term));
        }
        extent
    }

    /// The number of proper subterms of `term`, repeats included, or `None` if it is over `limit`.
    /// A term that shares its parts can have exponentially many.
    pub(crate) fn subterms(&self, term: Term, limit: usize) -> Option<usize> {
        let mut pending = self.args(term);
        let mut count = 0;
        while let Some(subterm) = pending.pop() {
            count += 1;
            if count > limit {
                return None;
            }
            pending.extend_from_slice(&self.args(subterm));
        }
        Some(count)
    }

    /// The call pattern of `atom`: its arguments, with [`Term::FREE`] for each that is not ground.
    #[inline]
    pub(crate) fn pattern(&self, atom: Term) -> Tuple {
        let mut args = self.args(atom);
        for arg in &mut args {
            if !arg.is_ground() {
                *arg = Term::FREE;
            }
        }
        args
    }

    /// The goal for a pattern, with a new variable at each free position.
    pub(crate) fn call(&self, name: Term, pattern: &[Term]) -> Term {
        let args = pattern
            .iter()
            .zip(0..)
            .map(|(&term, position)| if term == Term::FREE { Term::var(position) } else { term });
        self.compound(name, &args.collect::<Tuple>())
    }

    /// Whether `values` are the arguments of an instance of `atom`. A value that is free may be
    /// anything.
    pub(crate) fn is_instance(&self, values: &[Term], atom: Term) -> bool {
        let mut pending: Vec<(Term, Term)> =
            self.args(atom).into_iter().zip(values.iter().copied()).collect();
        let mut bound = FxHashMap::default();
        while let Some((general, value)) = pending.pop() {
            let agrees = match general.as_var() {
                _ if value == Term::FREE => true,
                Some(variable) => *bound.entry(variable).or_insert(value) == value,
                None if general.is_ground() => general == value,
                None => {
                    pending.extend(self.args(general).into_iter().zip(self.args(value)));
                    self.functor(general) == self.functor(value)
                }
            };
            if !agrees {
                return false;
            }
        }
        true
    }
}
