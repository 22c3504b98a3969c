//! Telling a pattern from a coincidence. A clause pays for itself if it takes fewer bits to write
//! than it saves in saying which examples are positive. Among random labels some clause always fits
//! a few, but none pays.

use crate::learn::coverage::{Counts, Coverage, Program};
use crate::learn::language::label_bits;
use crate::learn::star::Star;
use crate::learn::star::weight::Weights;
use crate::logic::{Arg, Functor, Literal, Rule, Term};
use crate::problem::{Flow, Modes, Reduction};

/// With fewer bits in the labels, or fewer negatives, even a true clause could not pay. Nothing is
/// judged then.
const LEAST_LABEL_BITS: f64 = 20.0;
const LEAST_NEGATIVES: usize = 8;
/// The bits that a program is forgiven for explaining every example, since the user says that the
/// labels are right.
const PERFECT_FIT_BITS: f64 = 16.0;
/// The bits that choosing a constant or a threshold counts as.
const CONSTANT_BITS: f64 = 4.0;
/// The most literals that one predicate counts as. Inferred types rule out most of those of a wide
/// one.
const MOST_WAYS: f64 = 32.0;
/// A literal that brings a new variable mostly fetches a value for a later one to test, and so
/// gives chance less to choose from. It counts as this fraction of its bits.
const ACCESS_PRICE: f64 = 0.5;
/// Under mdl the cost has already charged a clause for its literals, so it need save only this
/// fraction of its bits.
const NOISY_PRICE: f64 = 0.8;

/// One argument of a predicate: its declared type, and whether a new variable may stand there.
#[derive(Clone, Copy, PartialEq)]
struct Place {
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
    /// The arguments that body predicates have, and how many predicates have each such list.
    signatures: Vec<(Vec<Place>, f64)>,
    /// Two if a literal may be negated, and otherwise one.
    signs: f64,
    /// The fraction of its bits that a clause must save.
    price: f64,
}

impl Chance {
    /// None if the examples are too few to judge by, or if the user's metarules alone say what a
    /// clause may be.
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
        let mut known = Vec::<(Arg, Option<Term>)>::new();
        for (place, literal) in clause.literals().enumerate() {
            if place > 0 && self.weights.is_name(literal) {
                bits += (self.names_like(literal) as f64).log2().max(1.0);
            } else if place > 0 {
                let is_new = |arg: &Arg| {
                    arg.variable().is_some() && known.iter().all(|other| other.0 != *arg)
                };
                let share = if literal.is_call() && literal.args.iter().any(is_new) {
                    ACCESS_PRICE
                } else {
                    1.0
                };
                // The order of a body says nothing, so a literal gets back the bits of its place.
                bits += share * (self.literals_over(&known) / place as f64).log2().max(1.0);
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

    /// How many constants have a name, and the declared type of the one that `literal` names.
    fn names_like(&self, literal: &Literal) -> usize {
        let kind = |functor: Functor| self.modes.of(functor, 0).kind;
        self.weights
            .names
            .iter()
            .filter(|&&name| literal.functor().map(kind) == Some(kind(name)))
            .count()
    }

    /// How many literals could follow variables of these declared types.
    fn literals_over(&self, known: &[(Arg, Option<Term>)]) -> f64 {
        let mut count = 0.0;
        for (places, predicates) in &self.signatures {
            let mut ways = 1.0;
            for place in places {
                let alike = known
                    .iter()
                    .filter(|other| other.1.zip(place.kind).is_none_or(|(a, b)| a == b))
                    .count();
                ways *= (alike + usize::from(place.may_be_new)) as f64;
            }
            if places.iter().all(|place| place.may_be_new) {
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

    /// The places of the clauses that are left when each that does not pay beside the others has
    /// gone, the worst first.
    pub(in crate::learn) fn paying(
        &self,
        clauses: &[(&Rule, &Coverage)],
        given: &Coverage,
    ) -> Vec<usize> {
        let mut kept: Vec<usize> = (0..clauses.len()).collect();
        loop {
            let without = |out: usize| {
                let mut union = given.clone();
                kept.iter()
                    .filter(|&&place| place != out)
                    .for_each(|&place| union.add(clauses[place].1));
                union.counts()
            };
            let all = without(usize::MAX);
            let surplus = |&place: &usize| {
                let rest = without(place);
                let own = Counts {
                    positives: all.positives - rest.positives,
                    negatives: all.negatives - rest.negatives,
                };
                (self.saved_after(rest, own) - self.price * self.bits(clauses[place].0), place)
            };
            match kept.iter().map(surplus).min_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((surplus, worst)) if surplus < 0.0 => kept.retain(|&place| place != worst),
                _ => return kept,
            }
        }
    }
}

fn signatures(star: &Star) -> Vec<(Vec<Place>, f64)> {
    let (modes, mut signatures) = (&star.problem.modes, Vec::<(Vec<Place>, f64)>::new());
    for &functor in &star.problem.body {
        let place = |position| {
            let mode = modes.of(functor, position);
            let is_only_one = mode.kind.is_some_and(|kind| modes.has_one_variable(kind));
            Place { kind: mode.kind, may_be_new: mode.flow != Flow::In && !is_only_one }
        };
        let places: Vec<Place> = (0..functor.arity as usize).map(place).collect();
        match signatures.iter_mut().find(|known| known.0 == places) {
            Some(known) => known.1 += 1.0,
            None => signatures.push((places, 1.0)),
        }
    }
    signatures
}
