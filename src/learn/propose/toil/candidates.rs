//! Which atoms of B* to try as a ground clause's next literal.
//!
//! Any atom that shares a term with the buffer would do. Fewer suffice: some literal still to come
//! must mention each loose term, so it is enough to try those around one of them, provided that B*
//! can list them all.

use smallvec::SmallVec;

use super::around::bind_more;
use super::specialise::Grounding;
use crate::engine::Stop;
use crate::learn::star::{Star, with_one};
use crate::logic::{Term, Tuple, keep_distinct};

pub(super) struct Candidates<'a, 'p> {
    pub(super) star: &'a Star<'p>,
    pub(super) look_ahead: bool,
    /// Puts atoms in the standard order, so that a search cut short by a limit ends the same with
    /// any look-ahead.
    sorted: bool,
    arities: SmallVec<[usize; 4]>,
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
            grounding.slots.iter().any(|slot| slot.arity.is_none_or(|own| own == *arity))
        };
        self.arities.clear();
        self.arities.extend(self.star.arities().filter(admits));
        let (mut found, loose) =
            (self.spare.pop().unwrap_or_default(), grounding.buffer.loose().collect::<Tuple>());
        if self.look_ahead && grounding.slots.len() == 1 && !loose.is_empty() {
            for &arity in self.arities.iter().filter(|&&arity| arity >= loose.len()) {
                self.place(
                    &loose,
                    &mut Tuple::from_elem(Term::FREE, arity),
                    grounding,
                    &mut found,
                )?;
            }
            keep_distinct(&mut found);
        } else if !self.around_a_loose_term(&loose, grounding, &mut found)? {
            for (term, &arity) in grounding
                .buffer
                .terms()
                .flat_map(|term| self.arities.iter().map(move |arity| (term, arity)))
            {
                (0..arity).try_for_each(|position| {
                    self.look_up(&with_one(arity, position, term), grounding, &mut found)
                })?;
            }
            keep_distinct(&mut found);
        }
        if self.sorted {
            found.sort_by(|&a, &b| self.star.terms.compare(a, b));
        }
        Ok(found)
    }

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
            ranked.push((
                places()
                    .map(|(arity, position)| self.star.effort(arity, position, term))
                    .sum::<Result<_, _>>()?,
                term,
            ));
        }
        ranked.sort_by_key(|&(effort, _)| effort);
        // With two terms and two pairs to come, a new term in the first must meet the other term in
        // the last.
        let is_bridge = self.look_ahead
            && grounding.slots.len() == 2
            && grounding.buffer.uses.len() == 2
            && self.arities.last() == Some(&2);
        'terms: for (_, term) in ranked {
            let other = loose.iter().find(|&&other| is_bridge && other != term);
            for (arity, position) in places() {
                let first = found.len();
                let pattern = with_one(arity, position, term);
                let is_bridged =
                    other.map_or(Ok(false), |&other| self.star.bridging(&pattern, other, found))?;
                if !is_bridged && !self.star.matching(&pattern, found)?.is_empty() {
                    found.clear();
                    continue 'terms;
                }
                let is_repeat = |atom: &mut Term| {
                    (0..position).any(|earlier| self.star.terms.arg(*atom, earlier) == term)
                };
                found.extract_if(first.., is_repeat).for_each(drop);
            }
            return Ok(true);
        }
        Ok(false)
    }

    /// The last literal must mention every loose term: tries each way of placing them in `pattern`.
    fn place(
        &self,
        loose: &[Term],
        pattern: &mut Tuple,
        grounding: &Grounding,
        found: &mut Vec<Term>,
    ) -> Result<(), Stop> {
        let Some((&term, others)) = loose.split_first() else {
            return match pattern[..] {
                // A new term here would be used once, so a dear direction is spared by trying the
                // known ones.
                [Term::FREE, _] | [_, Term::FREE]
                    if self.star.is_dear(2, usize::from(pattern[0] == Term::FREE)) =>
                {
                    grounding
                        .buffer
                        .terms()
                        .try_for_each(|term| self.place(&[term], pattern, grounding, found))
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
                    self.place(others, pattern, grounding, found)?;
                }
                pattern[position] = Term::FREE;
            }
        }
        Ok(())
    }

    fn may_match(&self, pattern: &[Term]) -> Result<bool, Stop> {
        let mut found = Vec::new();
        Ok(!self.star.matching(pattern, &mut found)?.is_empty() || !found.is_empty())
    }

    #[inline]
    fn look_up(
        &self,
        pattern: &[Term],
        grounding: &Grounding,
        found: &mut Vec<Term>,
    ) -> Result<(), Stop> {
        for functor in self.star.matching(pattern, found)? {
            bind_more(
                self.star,
                functor,
                &mut pattern.into(),
                0,
                &grounding.buffer.terms().collect::<Tuple>(),
                found,
            )?;
        }
        Ok(())
    }
}
