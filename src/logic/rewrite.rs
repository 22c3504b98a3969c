//! Replacing and matching the parts of a term.

use rustc_hash::FxHashMap;

use super::{Term, Terms, Tuple};

impl Terms {
    /// `term` with each outermost part replaced for which `change` gives another.
    pub(crate) fn replaced(&self, term: Term, change: impl Fn(Term) -> Option<Term>) -> Term {
        let (mut done, mut pending) = (FxHashMap::<Term, Term>::default(), vec![(term, false)]);
        while let Some((part, has_args_done)) = pending.pop() {
            if has_args_done {
                let args: Tuple = self.args(part).iter().map(|arg| done[arg]).collect();
                done.insert(part, self.compound(self.name(part), &args));
            } else {
                match done.get(&part).copied().or_else(|| change(part)) {
                    Some(new) => _ = done.insert(part, new),
                    None => pending.extend(
                        [(part, true)]
                            .into_iter()
                            .chain(self.args(part).into_iter().map(|arg| (arg, false))),
                    ),
                }
            }
        }
        done[&term]
    }

    /// The nodes of a term, with an integer counted as its magnitude up to `most`. Only the first
    /// nodes are counted.
    pub(crate) fn extent(&self, term: Term, most: u64) -> u64 {
        let (mut extent, mut pending) =
            (0u64, smallvec::SmallVec::<[Term; 16]>::from_elem(term, 1));
        for _ in 0..2000 {
            let Some(term) = pending.pop() else { break };
            extent = extent.saturating_add(if let super::View::Int(value) = self.view(term) {
                1 + value.unsigned_abs().min(most)
            } else {
                1
            });
            pending.extend_from_slice(&self.args(term));
        }
        extent
    }

    /// The subterms of `term`, each time that one occurs; none if there are over `most`. A term
    /// that shares its parts can have exponentially many.
    pub(crate) fn subterms(&self, term: Term, most: usize) -> Option<usize> {
        let mut pending = self.args(term);
        let walk = std::iter::from_fn(|| {
            pending.pop().map(|term| pending.extend_from_slice(&self.args(term)))
        });
        Some(walk.take(most + 1).count()).filter(|&count| count <= most)
    }

    /// The call that an example makes: an argument that is not ground is free.
    #[inline]
    pub(crate) fn pattern(&self, atom: Term) -> Tuple {
        let mut args = self.args(atom);
        args.iter_mut().filter(|arg| !arg.is_ground()).for_each(|arg| *arg = Term::FREE);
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
