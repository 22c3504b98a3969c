//! Telling a pattern from a coincidence. A clause pays for itself if it takes fewer bits to write
//! than it saves in saying which examples are positive. Among random labels some clause always fits
//! a few, but none pays.

use crate::learn::coverage::{Counts, Coverage, Program};
use crate::learn::language::label_bits;
use crate::learn::star::Star;
use crate::learn::star::weight::Weights;
use crate::logic::{Arg, Functor, Literal, Rule, Term};
use crate::problem::{Flow, Modes, Reduction};

/// The fewest bits in the labels, and the fewest negatives, for the test to apply. With fewer, even
/// a true clause could not pay.
const LEAST_LABEL_BITS: f64 = 20.0;
const LEAST_NEGATIVES: usize = 8;
/// The bits that a program is forgiven for explaining every example, since the user says that the
/// labels are right.
const PERFECT_FIT_BITS: f64 = 16.0;
/// The bits that choosing a constant or a threshold counts as.
const CONSTANT_BITS: f64 = 4.0;
/// The most literals that one predicate is taken to offer. Inferred types rule out most of those
/// that a predicate of many arguments could make.
const MOST_WAYS: f64 = 32.0;
/// The fraction of its bits that a literal with a new variable counts as. Such a literal mostly
/// fetches a value for a later one to test, and so gives chance less to choose from.
const ACCESS_PRICE: f64 = 0.5;
/// The fraction of its bits that a clause must save under `mdl`, where the cost has already charged
/// it for its literals.
const NOISY_PRICE: f64 = 0.8;

/// One argument of a predicate: its declared type, and whether a new variable may stand there.
#[derive(Clone, Copy, PartialEq)]
struct ArgumentMode {
    kind: Option<Term>,
    may_be_new: bool,
}

/// The test of chance, for one problem.
pub(in crate::learn) struct Chance {
    positives: usize,
    negatives: usize,
    /// The base-two logarithm of the factorial of each count of examples.
    log_factorials: Vec<f64>,
    modes: Modes,
    weights: Weights,
    /// Each distinct list of argument modes among the body predicates, and how many have it.
    signatures: Vec<(Vec<ArgumentMode>, f64)>,
    /// Two if a literal may be negated, and otherwise one.
    signs: f64,
    /// The fraction of its bits that a clause must save.
    price: f64,
}

impl Chance {
    /// The test for a problem. `None` if the examples are too few to judge by, or if the user's
    /// metarules alone say what a clause may be.
    pub(in crate::learn) fn new(star: &Star) -> Option<Chance> {
        let (positives, negatives) =
            (star.problem.examples.positives.len(), star.problem.examples.negatives.len());
        if !star.language.is_widened
            || negatives < LEAST_NEGATIVES
            || label_bits(positives, negatives) < LEAST_LABEL_BITS
        {
            return None;
        }
        let mut log_factorials = vec![0.0];
        for count in 1..=positives + negatives {
            log_factorials.push(log_factorials[count - 1] + (count as f64).log2());
        }
        let price = if star.settings.reduction == Reduction::Mdl { NOISY_PRICE } else { 1.0 };
        Some(Chance {
            positives,
            negatives,
            log_factorials,
            modes: star.problem.modes.clone(),
            weights: star.weights.clone(),
            signatures: signatures(star),
            signs: if star.language.negation { 2.0 } else { 1.0 },
            price,
        })
    }

    /// About how many bits pick this clause out from the others of its length.
    fn bits(&self, clause: &Rule) -> f64 {
        let mut bits =
            CONSTANT_BITS * clause.args().filter(|arg| arg.variable().is_none()).count() as f64;
        // The variables met so far, each with its declared type.
        let mut known = Vec::<(Arg, Option<Term>)>::new();
        for (index, literal) in clause.literals().enumerate() {
            if index > 0 && self.weights.is_name(literal) {
                bits += (self.names_like(literal) as f64).log2().max(1.0);
            } else if index > 0 {
                let is_new = |arg: &Arg| {
                    arg.variable().is_some() && known.iter().all(|other| other.0 != *arg)
                };
                let share = if literal.is_call() && literal.args.iter().any(is_new) {
                    ACCESS_PRICE
                } else {
                    1.0
                };
                // The order of a body says nothing, so a literal gets back the bits of its place.
                bits += share * (self.literals_over(&known) / index as f64).log2().max(1.0);
            }
            for (position, &arg) in literal.args.iter().enumerate() {
                if arg.variable().is_some() && known.iter().all(|other| other.0 != arg) {
                    known.push((
                        arg,
                        literal.functor().and_then(|functor| self.modes.of(functor, position).kind),
                    ));
                }
            }
        }
        bits
    }

    /// How many named constants have the same declared type as the one that `literal` names.
    fn names_like(&self, literal: &Literal) -> usize {
        let kind = |functor: Functor| self.modes.of(functor, 0).kind;
        self.weights
            .names
            .iter()
            .filter(|&&name| literal.functor().map(kind) == Some(kind(name)))
            .count()
    }

    /// How many literals could come next, given the `known` variables and their declared types.
    fn literals_over(&self, known: &[(Arg, Option<Term>)]) -> f64 {
        let mut count = 0.0;
        for (arguments, predicates) in &self.signatures {
            let mut ways = 1.0;
            for argument in arguments {
                let same_type = known
                    .iter()
                    .filter(|other| other.1.zip(argument.kind).is_none_or(|(a, b)| a == b))
                    .count();
                ways *= (same_type + usize::from(argument.may_be_new)) as f64;
            }
            // A literal whose variables are all new would not be connected.
            if arguments.iter().all(|argument| argument.may_be_new) {
                ways -= 1.0;
            }
            count += predicates * ways.min(MOST_WAYS);
        }
        count * self.signs
    }

    /// The bits saved by proving `further` examples among those that are not `proved` yet. Listing
    /// a positive takes a bit at least, however few the negatives.
    fn saved_after(&self, proved: Counts, further: Counts) -> f64 {
        let bits = |positives: usize, negatives: usize| {
            self.log_factorials[positives + negatives]
                - self.log_factorials[positives]
                - self.log_factorials[negatives]
        };
        let (positives, negatives) =
            (self.positives - proved.positives, self.negatives - proved.negatives);
        let saved = bits(positives, negatives)
            - bits(positives - further.positives, negatives - further.negatives)
            - bits(further.positives, further.negatives);
        if further.negatives == 0 { saved.max(further.positives as f64) } else { saved }
    }

    /// The bits saved by proving these examples, when none was proved before.
    fn saved(&self, proved: Counts) -> f64 {
        self.saved_after(Counts { positives: 0, negatives: 0 }, proved)
    }

    /// Whether the clauses save more bits together than they take.
    pub(in crate::learn) fn pay_together<'r>(
        &self,
        clauses: impl Iterator<Item = &'r Rule>,
        proved: Counts,
    ) -> bool {
        let is_perfect = proved == Counts { positives: self.positives, negatives: 0 };
        let forgiven = if is_perfect { PERFECT_FIT_BITS } else { 0.0 };
        self.price * clauses.map(|clause| self.bits(clause)).sum::<f64>()
            <= self.saved(proved) + forgiven
    }

    /// Whether a program saves more bits than it takes.
    pub(in crate::learn) fn pays(&self, program: &Program) -> bool {
        self.pay_together(program.clauses.iter(), program.coverage.counts())
    }

    /// Whether a program takes less than half of the bits that it saves.
    pub(in crate::learn) fn pays_well(&self, program: &Program) -> bool {
        let proved = program.coverage.counts();
        2.0 * self.surplus(program.clauses.iter(), proved) > self.saved(proved)
    }

    /// The bits that some clauses save together, less those that they take.
    pub(in crate::learn) fn surplus<'r>(
        &self,
        clauses: impl Iterator<Item = &'r Rule>,
        proved: Counts,
    ) -> f64 {
        self.saved(proved) - clauses.map(|clause| self.bits(clause)).sum::<f64>()
    }

    /// Whether a clause could pay if it stood alone. One that cannot is not worth choosing under
    /// mdl.
    pub(in crate::learn) fn may_pay_alone(&self, clause: &Rule, proved: Counts) -> bool {
        self.price * self.bits(clause) <= self.saved(proved)
    }

    /// The indexes of the clauses that pay. Clauses are dropped, the worst first, until each one
    /// pays on the examples that neither the others nor `given` cover.
    pub(in crate::learn) fn paying(
        &self,
        clauses: &[(&Rule, &Coverage)],
        given: &Coverage,
    ) -> Vec<usize> {
        let mut kept: Vec<usize> = (0..clauses.len()).collect();
        loop {
            let without = |left_out: usize| {
                let mut union = given.clone();
                for &index in &kept {
                    if index != left_out {
                        union.add(clauses[index].1);
                    }
                }
                union.counts()
            };
            let all = without(usize::MAX);
            let surplus = |&index: &usize| {
                let rest = without(index);
                let only_here = Counts {
                    positives: all.positives - rest.positives,
                    negatives: all.negatives - rest.negatives,
                };
                (
                    self.saved_after(rest, only_here) - self.price * self.bits(clauses[index].0),
                    index,
                )
            };
            match kept.iter().map(surplus).min_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((surplus, worst)) if surplus < 0.0 => kept.retain(|&index| index != worst),
                _ => return kept,
            }
        }
    }
}

/// Groups the body predicates by the modes of their arguments, and counts each group.
fn signatures(star: &Star) -> Vec<(Vec<ArgumentMode>, f64)> {
    let modes = &star.problem.modes;
    let mut signatures = Vec::<(Vec<ArgumentMode>, f64)>::new();
    for &functor in &star.problem.body {
        let argument = |position| {
            let mode = modes.of(functor, position);
            let is_only_one = mode.kind.is_some_and(|kind| modes.has_one_variable(kind));
            ArgumentMode { kind: mode.kind, may_be_new: mode.flow != Flow::In && !is_only_one }
        };
        let arguments: Vec<ArgumentMode> = (0..functor.arity as usize).map(argument).collect();
        match signatures.iter_mut().find(|known| known.0 == arguments) {
            Some(known) => known.1 += 1.0,
            None => signatures.push((arguments, 1.0)),
        }
    }
    signatures
}
