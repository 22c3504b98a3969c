//! Recognising a body that was tested before, in another order or with other variable names.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::Vocabulary;
use crate::learn::constants::refinement::COLOURING_ROUNDS;
use crate::learn::coverage::mix;
use crate::learn::evaluate::index::Mode;
use crate::learn::star::Star;
use crate::logic::{Arg, Literal};

impl Vocabulary {
    /// A hash of a body that ignores its order, and the names of the variables not in the head.
    ///
    /// Each variable is coloured by the literals that it is in, a few times over, which tells apart
    /// all but large and highly regular bodies. The mode of a predicate with rules counts too,
    /// since its answers may depend on that.
    pub(crate) fn fingerprint(star: &Star, body: &[Literal], head_width: usize) -> u64 {
        let mut width = head_width;
        let mut labels = SmallVec::<[u64; 10]>::new();
        for literal in body {
            let has_rules = literal.functor().is_some_and(|functor| {
                star.oracle.table(functor).is_none() && !star.is_target(functor)
            });
            let mode = Mode::of(literal, if has_rules { width } else { 0 });
            labels
                .push(mix(mode.map_or(0, Mode::fingerprint), FxBuildHasher.hash_one(literal.sign)));
            width = literal
                .args
                .iter()
                .filter_map(|arg| arg.variable())
                .fold(width, |width, variable| width.max(variable + 1));
        }
        let mut colours: SmallVec<[u64; 16]> =
            (0..width).map(|variable| variable.min(head_width) as u64).collect();
        let mut sum = 0u64;
        for _ in 0..body.len().min(COLOURING_ROUNDS) {
            let mut next = colours.clone();
            sum = 0;
            for (literal, &label) in body.iter().zip(&labels) {
                let colour = |arg: &Arg| match *arg {
                    Arg::Constant(term) => !u64::from(term.handle()),
                    _ => colours[arg.variable().unwrap_or(0)],
                };
                let hash = literal.args.iter().fold(label, |hash, arg| mix(hash, colour(arg)));
                sum = sum.wrapping_add(hash);
                for (position, arg) in literal.args.iter().enumerate() {
                    if let Some(variable) =
                        arg.variable().filter(|&variable| variable >= head_width)
                    {
                        next[variable] = next[variable].wrapping_add(mix(hash, position as u64));
                    }
                }
            }
            colours = next;
        }
        sum
    }
}
