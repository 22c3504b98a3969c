//! The cost: the one order on programs, and the bounds that follow from it.

pub(super) mod chance;

use super::coverage::{Counts, Coverage, Program};
use super::star::Star;
use super::star::weight::Weights;
use crate::logic::{Arg, Literal, Rule, Sign};
use crate::problem::{Pruning, Reduction};

/// What an unproved positive and a proved negative cost under `cover`, where a literal costs one.
/// The first outweighs any number of the second, and the second any number of literals.
const UNPROVED_POSITIVE: u64 = 1 << 40;
const PROVED_NEGATIVE: u64 = 1 << 20;
/// What each feature adds to the [`oddities`] of a clause. A backward call adds one.
const CONSTANT_ODDITY: usize = 2;
const COMPARISON_ODDITY: usize = 2;
const NEGATION_ODDITY: usize = 3;
const IGNORED_ARGUMENT_ODDITY: usize = 3;

/// The cost function of a run, and the bounds that prune by it.
///
/// `cover` wants the most positives, and then the fewest literals. `mdl` adds literals and wrong
/// answers together.
#[derive(Clone, Copy)]
pub(super) struct Cost {
    pub(super) unproved_positive: u64,
    pub(super) proved_negative: u64,
    /// How many negatives one clause may prove. If `None`, fewer than its positives.
    tolerance: Option<usize>,
    /// `min_positives` and `min_precision`, which apply to clauses that call only the background.
    least_positives: usize,
    least_precision: f64,
    /// The number of positives in the problem.
    positives: usize,
    /// Whether pruning by the bound is on.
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

    /// Whether the reduction is `mdl`.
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

    /// The cost of a program of this weight that proves these examples.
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

    /// A program's total, with what breaks ties.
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

    /// Whether it can pay to add `added` literals to a clause, if it then proves `negatives_lost`
    /// fewer negatives.
    #[inline]
    pub(super) fn is_worth_adding(self, added: usize, negatives_lost: usize) -> bool {
        let outweighs = self.proved_negative * negatives_lost as u64 > added as u64;
        !self.prunes || outweighs || negatives_lost > 0 && self.tolerance.is_some()
    }

    /// Whether a kept clause costs no more than any clause of `length` literals or more, and so
    /// makes such a clause needless unless it proves other positives.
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

/// The number of body literals that go against the flow from first arguments to last: their first
/// argument is a variable that is neither an input of the head nor in an earlier literal.
pub(super) fn backward_calls(rule: &Rule) -> usize {
    // The inputs are all but the head's last argument, or its only one.
    let inputs = match rule.head.args.split_last() {
        Some((_, inputs)) if !inputs.is_empty() => inputs,
        _ => &rule.head.args[..],
    };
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

/// A penalty that makes one of two equally long clauses the less plausible. It counts constants,
/// negations, comparisons, ignored head arguments, and calls that go against the flow of the
/// arguments.
pub(super) fn oddities(clause: &Rule) -> usize {
    let tests = clause.body.iter().map(|literal| match literal.sign {
        Sign::Call => 0,
        Sign::Comparison => COMPARISON_ODDITY,
        Sign::Negated => NEGATION_ODDITY,
    });
    let ignored = clause
        .head
        .args
        .iter()
        .filter(|&&arg| arg.variable().is_some() && clause.uses(arg) == 1)
        .count();
    CONSTANT_ODDITY * constants(clause)
        + tests.sum::<usize>()
        + IGNORED_ARGUMENT_ODDITY * ignored
        + backward_calls(clause)
}

impl Weights {
    /// The oddities of a clause, with those of the constants that it names.
    pub(in crate::learn) fn oddities(&self, clause: &Rule) -> usize {
        oddities(clause) + CONSTANT_ODDITY * (clause.body.len() - self.of_body(&clause.body))
    }
}
