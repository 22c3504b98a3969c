//! The substitution buffer and the look-ahead heuristic, from the paper's section 5.

use crate::learn::events::Use;
use crate::logic::Term;

/// The terms of a ground clause, in the order they first occur, each with its number of uses.
///
/// A term is *loose* if it is used once, or only in the head. A fully-connected clause has no loose
/// term.
pub(super) struct SubstitutionBuffer {
    pub(super) uses: Vec<Use>,
}

impl SubstitutionBuffer {
    /// The buffer for a clause that is only a head so far.
    pub(super) fn new(head: &[Term]) -> SubstitutionBuffer {
        let mut buffer = SubstitutionBuffer { uses: Vec::with_capacity(16) };
        for &term in head {
            buffer.entry(term).in_head += 1;
        }
        buffer
    }

    /// The counts for `term`, which start at zero if it is new.
    #[inline]
    fn entry(&mut self, term: Term) -> &mut Use {
        let position =
            self.uses.iter().position(|used| used.term == term).unwrap_or(self.uses.len());
        if position == self.uses.len() {
            self.uses.push(Use { term, in_head: 0, in_body: 0 });
        }
        &mut self.uses[position]
    }

    /// Counts the arguments of a new body literal.
    #[inline]
    pub(super) fn add(&mut self, args: &[Term]) {
        for &term in args {
            self.entry(term).in_body += 1;
        }
    }

    /// Takes back the last [`SubstitutionBuffer::add`].
    #[inline]
    pub(super) fn remove(&mut self, args: &[Term]) {
        for &term in args {
            self.entry(term).in_body -= 1;
        }
        while self.uses.pop_if(|used| used.count() == 0).is_some() {}
    }

    pub(super) fn terms(&self) -> impl Iterator<Item = Term> {
        self.uses.iter().map(|used| used.term)
    }

    /// The terms that a further literal must mention.
    pub(super) fn loose(&self) -> impl Iterator<Item = Term> {
        self.uses.iter().filter(|used| used.is_loose()).map(|used| used.term)
    }

    /// Look-Ahead, the paper's Algorithm 4: whether `free_places` more arguments are enough to
    /// mention every loose term.
    #[inline]
    pub(super) fn look_ahead(&self, free_places: usize) -> bool {
        self.loose().count() <= free_places
    }
}
