//! The cost: the one order on programs, and the bounds that follow from it.

pub(super) mod chance;

use super::coverage::{Counts, Coverage, Program};
use super::star::Star;
use super::star::weight::Weights;
use crate::logic::{Arg, Literal, Rule, Sign};
use crate::problem::Pruning;
use crate::problem::Reduction;

/// What each fault counts as under `cover`, where a literal counts as one. Each outweighs any
/// number of the next.
const UNPROVED_POSITIVE: u64 = 1 << 40;
const PROVED_NEGATIVE: u64 = 1 << 20;

/// `cover` wants the most positives, and then the fewest literals. `mdl` adds literals and wrong
/// answers together.
#[derive(Clone, Copy)]
pub(super) struct Cost {
    pub(super) unproved_positive: u64,
    pub(super) proved_negative: u64,
    /// The negatives that one clause may prove, or else fewer than its positives.
    tolerance: Option<usize>,
    /// What a clause that calls only the background must prove: positives, and their share of all
    /// that it proves.
    least_positives: usize,
    least_precision: f64,
    positives: usize,
    prunes: bool,
}

/// A program's place in the order. Lower is better, and the fields after `total` only break ties.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub(super) struct Price {
    pub(super) total: u64,
    pub(super) clauses: usize,
    recursive_clauses: usize,
    oddities: usize,
}

impl Cost {
    pub(super) fn new(star: &Star) -> Cost {
        let is_noisy = star.settings.reduction == Reduction::Mdl;
        Cost {
            unproved_positive: if is_noisy { 1 } else { UNPROVED_POSITIVE },
            proved_negative: if is_noisy { 1 } else { PROVED_NEGATIVE },
            tolerance: star.tolerance(),
            least_positives: star.settings.min_positives.0 as usize,
            least_precision: star.settings.min_precision,
            positives: star.problem.examples.positives.len(),
            prunes: star.language.prunes_by(Pruning::Bound),
        }
    }

    pub(super) fn is_noisy(self) -> bool {
        self.unproved_positive == 1
    }

    /// Whether no clause may prove a negative.
    pub(super) fn is_strict(self) -> bool {
        self.tolerance == Some(0)
    }

    /// The negatives that a program of this many clauses may prove.
    pub(super) fn tolerated(self, clauses: usize) -> usize {
        self.tolerance.map_or(usize::MAX, |each| each.saturating_mul(clauses))
    }

    #[inline]
    pub(super) fn total(self, weight: u64, proved: Counts) -> u64 {
        weight
            + self.unproved_positive * (self.positives - proved.positives) as u64
            + self.proved_negative * proved.negatives as u64
    }

    /// How much the total falls when clauses of this weight prove these further examples.
    #[inline]
    pub(super) fn saving(self, weight: u64, further: Counts) -> i64 {
        (self.unproved_positive * further.positives as u64) as i64
            - (self.proved_negative * further.negatives as u64 + weight) as i64
    }

    pub(super) fn price(self, star: &Star, program: &Program) -> Price {
        Price {
            total: self.total(
                star.weights.of_program(&program.clauses, program.raises),
                program.coverage.counts(),
            ),
            clauses: program.clauses.len(),
            recursive_clauses: program
                .clauses
                .iter()
                .filter(|clause| star.is_recursive(clause))
                .count(),
            oddities: program.clauses.iter().map(|clause| star.weights.oddities(clause)).sum(),
        }
    }

    /// Whether a clause of this length could be in a program whose total is at most `to_beat`.
    #[inline]
    pub(super) fn may_pay(self, length: usize, positives: usize, to_beat: u64) -> bool {
        // Any positive that it leaves takes a further literal, or counts as an error.
        let least_total = length as u64 + u64::from(positives < self.positives);
        positives > 0
            && (!self.prunes || least_total <= to_beat && (!self.is_noisy() || positives > length))
    }

    /// Whether a clause that calls only the background meets `min_positives` and `min_precision`.
    pub(super) fn is_good_enough(self, proved: Counts) -> bool {
        let precision = proved.positives as f64 / (proved.positives + proved.negatives) as f64;
        proved.positives >= self.least_positives && precision >= self.least_precision
    }

    /// Whether a clause that proves these examples is worth keeping as it is.
    #[inline]
    pub(super) fn may_keep(self, length: usize, proved: Counts, to_beat: u64) -> bool {
        let is_tolerated = self
            .tolerance
            .map_or(proved.negatives < proved.positives, |most| proved.negatives <= most);
        is_tolerated && self.may_pay(length, proved.positives, to_beat)
    }

    /// Whether `added` literals are worth it to a clause that they rid of this many negatives.
    #[inline]
    pub(super) fn is_worth_adding(self, added: usize, negatives_lost: usize) -> bool {
        let outweighs = self.proved_negative * negatives_lost as u64 > added as u64;
        !self.prunes || outweighs || negatives_lost > 0 && self.tolerance.is_some()
    }

    /// Whether a kept clause makes needless every clause of `length` or more that proves no other
    /// positives.
    #[inline]
    pub(super) fn outdoes(self, kept_weight: u64, kept_negatives: usize, length: usize) -> bool {
        kept_weight + self.proved_negative * kept_negatives as u64 <= length as u64
    }

    /// The total of a program that is the union of clauses.
    pub(super) fn of_union(self, weight: u64, coverage: &Coverage) -> u64 {
        self.total(weight, coverage.counts())
    }
}

fn constants(clause: &Rule) -> usize {
    clause.args().filter(|arg| arg.variable().is_none()).count()
}

/// The literals of `rule` that go against the flow from first arguments to last: their first
/// argument is neither an input of the head nor in an earlier literal.
pub(super) fn backward_calls(rule: &Rule) -> usize {
    let inputs = rule
        .head
        .args
        .split_last()
        .filter(|(_, inputs)| !inputs.is_empty())
        .map_or(&rule.head.args[..], |(_, inputs)| inputs);
    let is_backward = |&(index, literal): &(usize, &Literal)| {
        let is_known = |arg: &Arg| {
            arg.variable().is_none()
                || inputs.contains(arg)
                || rule.body[..index].iter().any(|earlier| earlier.args.contains(arg))
        };
        !literal.args.first().is_none_or(is_known)
    };
    rule.body.iter().enumerate().filter(is_backward).count()
}

/// What makes one of two equally long clauses the less plausible: constants, negations,
/// comparisons, ignored head arguments, and calls that go against the flow of the arguments.
pub(super) fn oddities(clause: &Rule) -> usize {
    let tests = clause.body.iter().map(|literal| match literal.sign {
        Sign::Call => 0,
        Sign::Comparison => 2,
        Sign::Negated => 3,
    });
    let ignored = clause
        .head
        .args
        .iter()
        .filter(|&&arg| arg.variable().is_some() && clause.uses(arg) == 1)
        .count();
    2 * constants(clause) + tests.sum::<usize>() + 3 * ignored + backward_calls(clause)
}

impl Weights {
    /// The oddities of a clause, with those of the constants that it names.
    pub(in crate::learn) fn oddities(&self, clause: &Rule) -> usize {
        oddities(clause) + 2 * (clause.body.len() - self.of_body(&clause.body))
    }
}
