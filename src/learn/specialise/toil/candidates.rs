//! Which atoms of B* to try as a ground clause's next literal.
//!
//! Any atom that shares a term with the buffer would do. Fewer suffice: some literal still to come
//! must mention each loose term, so it is enough to try those around one of them, provided that B*
//! can list them all.

use smallvec::SmallVec;

use super::around::bind_more;
use crate::engine::Stop;
use crate::learn::specialise::toil::grounding::Grounding;
use crate::learn::star::{Star, with_one};
use crate::logic::{Term, Tuple, keep_distinct};

/// Lists the atoms to try next, for the search on one example.
pub(super) struct Candidates<'a, 'p> {
    pub(super) star: &'a Star<'p>,
    /// Whether to leave out atoms that cannot lead to a fully-connected clause.
    pub(super) look_ahead: bool,
    /// Whether atoms are put in the standard order, so that a search cut short by a limit gives the
    /// same result with and without look-ahead.
    sorted: bool,
    /// The arities that the next literal may have, in ascending order.
    arities: SmallVec<[usize; 4]>,
    /// Empty lists, kept to save allocations.
    spare: Vec<Vec<Term>>,
}

impl<'a, 'p> Candidates<'a, 'p> {
    pub(super) fn new(star: &'a Star<'p>, look_ahead: bool, sorted: bool) -> Self {
        Candidates { star, look_ahead, sorted, arities: SmallVec::new(), spare: Vec::new() }
    }

    /// Distinct atoms, among which is a literal of each fully-connected clause that extends
    /// `grounding`.
    pub(super) fn next_literals(&mut self, grounding: &Grounding) -> Result<Vec<Term>, Stop> {
        let admits = |arity: &usize| {
            grounding.slots.iter().any(|slot| slot.arity.is_none_or(|required| required == *arity))
        };
        self.arities.clear();
        self.arities.extend(self.star.arities().filter(admits));
        let mut found = self.spare.pop().unwrap_or_default();
        let loose: Tuple = grounding.buffer.loose().collect();
        if self.look_ahead && grounding.slots.len() == 1 && !loose.is_empty() {
            for &arity in self.arities.iter().filter(|&&arity| arity >= loose.len()) {
                let mut pattern = Tuple::from_elem(Term::FREE, arity);
                self.place_loose_terms(&loose, &mut pattern, grounding, &mut found)?;
            }
            keep_distinct(&mut found);
        } else if !self.around_a_loose_term(&loose, grounding, &mut found)? {
            for term in grounding.buffer.terms() {
                for &arity in &self.arities {
                    for position in 0..arity {
                        self.look_up(&with_one(arity, position, term), grounding, &mut found)?;
                    }
                }
            }
            keep_distinct(&mut found);
        }
        if self.sorted {
            found.sort_by(|&a, &b| self.star.terms.compare(a, b));
        }
        Ok(found)
    }

    /// Takes back a list from [`Candidates::next_literals`], to use its memory again.
    pub(super) fn recycle(&mut self, mut found: Vec<Term>) {
        found.clear();
        self.spare.push(found);
    }

    /// Lists the atoms that mention the cheapest loose term whose atoms can all be listed. False if
    /// there is none.
    fn around_a_loose_term(
        &self,
        loose: &[Term],
        grounding: &Grounding,
        found: &mut Vec<Term>,
    ) -> Result<bool, Stop> {
        let places = || {
            self.arities.iter().flat_map(|&arity| (0..arity).map(move |position| (arity, position)))
        };
        let mut ranked = SmallVec::<[(u64, Term); 4]>::new();
        for &term in loose {
            let effort = places()
                .map(|(arity, position)| self.star.effort(arity, position, term))
                .sum::<Result<_, _>>()?;
            ranked.push((effort, term));
        }
        ranked.sort_by_key(|&(effort, _)| effort);
        // The clause has two terms, and two binary literals to come, as in Chain. A new term in the
        // first literal must then occur with the other loose term in the last, so B* can skip the
        // atoms for which it does not.
        let is_bridge = self.look_ahead
            && grounding.slots.len() == 2
            && grounding.buffer.uses.len() == 2
            && self.arities.last() == Some(&2);
        'terms: for (_, term) in ranked {
            let other = loose.iter().find(|&&other| is_bridge && other != term);
            for (arity, position) in places() {
                let first = found.len();
                let pattern = with_one(arity, position, term);
                let is_bridged = match other {
                    Some(&other) => self.star.bridging(&pattern, other, found)?,
                    None => false,
                };
                if !is_bridged && !self.star.matching(&pattern, found)?.is_empty() {
                    found.clear();
                    continue 'terms;
                }
                // An atom with the term at an earlier position too has been listed already.
                let is_repeat = |atom: &mut Term| {
                    (0..position).any(|earlier| self.star.terms.arg(*atom, earlier) == term)
                };
                found.extract_if(first.., is_repeat).for_each(drop);
            }
            return Ok(true);
        }
        Ok(false)
    }

    /// Appends the candidates for the last literal, which must mention every loose term. It tries
    /// each way of placing `loose` in the free positions of `pattern`.
    fn place_loose_terms(
        &self,
        loose: &[Term],
        pattern: &mut Tuple,
        grounding: &Grounding,
        found: &mut Vec<Term>,
    ) -> Result<(), Stop> {
        let Some((&term, others)) = loose.split_first() else {
            return match pattern[..] {
                // A new term in the free position would be used only once. So where listing that
                // position is expensive, only the clause's own terms are tried in it.
                [Term::FREE, _] | [_, Term::FREE]
                    if self.star.has_high_cost(2, usize::from(pattern[0] == Term::FREE)) =>
                {
                    grounding.buffer.terms().try_for_each(|term| {
                        self.place_loose_terms(&[term], pattern, grounding, found)
                    })
                }
                _ => self.look_up(pattern, grounding, found),
            };
        };
        self.star.cancel.check()?;
        for position in 0..pattern.len() {
            if pattern[position] == Term::FREE {
                pattern[position] = term;
                // With many places, most partial placements match nothing, and need not be
                // completed.
                if others.len() < 2 || self.may_match(pattern)? {
                    self.place_loose_terms(others, pattern, grounding, found)?;
                }
                pattern[position] = Term::FREE;
            }
        }
        Ok(())
    }

    /// Whether some atom matches `pattern`, or some predicate cannot tell without more bound.
    fn may_match(&self, pattern: &[Term]) -> Result<bool, Stop> {
        let mut found = Vec::new();
        Ok(!self.star.matching(pattern, &mut found)?.is_empty() || !found.is_empty())
    }

    /// Appends the atoms that match `pattern`. A predicate that cannot list them all is called
    /// again with more of the clause's terms bound.
    #[inline]
    fn look_up(
        &self,
        pattern: &[Term],
        grounding: &Grounding,
        found: &mut Vec<Term>,
    ) -> Result<(), Stop> {
        for functor in self.star.matching(pattern, found)? {
            let known: Tuple = grounding.buffer.terms().collect();
            bind_more(self.star, functor, &mut pattern.into(), 0, &known, found)?;
        }
        Ok(())
    }
}
