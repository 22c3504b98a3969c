//! The cost: the one order on programs, and the bounds that follow from it.
//!
//! A program's cost is its *weight*, which is the sum of its clauses', plus the cost of its errors.
//! Under `auto` both are bits: those that it takes to write the program (`code`), and those that it
//! then takes to give the examples. `cover` and `mdl` count literals and wrong answers instead.

mod code;

use std::sync::Arc;

use self::code::Code;
use super::constants::{
    HANDFUL, MOST_SUSPECT_SHARE, RAISING_BITS, REDUNDANCY, SEED_BITS, TYPICAL_ERROR_BITS,
    TYPICAL_LITERAL_BITS,
};
use super::coverage::{Counts, Program};
use super::star::Star;
use super::star::unlabelled::Unlabelled;
use crate::logic::{Functor, Literal, Part, ROW_HEAD, Rule, parts_of};
use crate::problem::{Pruning, Reduction};

/// Costs are whole numbers, so that sums are exact. This is one bit.
const BIT: f64 = 16.0;
/// Under `cover`, an unproved positive outweighs any number of proved negatives, each of those an
/// error that is raised, and that any number of literals.
const COVER: Unit = Unit::Literals { unproved: 1 << 40, wrong: 1 << 20 };
const RAISING_LITERALS: u64 = 1 << 19;

/// What a cost is counted in.
#[derive(Clone, Copy, PartialEq)]
enum Unit {
    Bits,
    /// Literals, and this many for each unproved positive and each proved negative.
    Literals {
        unproved: u64,
        wrong: u64,
    },
}

/// The cost function of a run, and the bounds that prune by it.
#[derive(Clone)]
pub(crate) struct Cost {
    unit: Unit,
    /// How many examples there are of each kind.
    pub(crate) all: Counts,
    /// How many atoms each unlabelled one stands for.
    unlabelled_weight: f64,
    /// The further bits for each error, where the examples are a handful.
    error_bits: f64,
    /// The bits of a rate of wrong labels. Among `n` examples it is worth giving to within `1/√n`.
    rate_bits: f64,
    /// `n log n` for each count of examples.
    entropies: Arc<[f64]>,
    code: Arc<Code>,
    /// Under `mdl`, the predicates that only name a constant, as `jump/1` does if `jump(j)` is its
    /// one fact. Their literals are not counted, so `does(A,B), jump(B)` is as long as `does(A,j)`.
    names: Vec<Functor>,
    /// How many negatives one clause may prove. If `None`, fewer than its positives.
    tolerance: Option<usize>,
    /// `min_positives` and `min_precision`, which apply to clauses that call only the background.
    least_positives: usize,
    least_precision: f64,
    /// Whether pruning by the bound is on.
    prunes: bool,
    /// Whether the clauses are recursive, so that one may prove all from a single positive.
    pub(crate) is_for_recursion: bool,
}

/// A program's place in the order. Lower is better, and the fields after `total` only break ties.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub(crate) struct Price {
    pub(crate) total: u64,
    pub(crate) clauses: usize,
    recursive_clauses: usize,
    style: u64,
}

/// What the weight of a body is worked out from. Those of its parts add up.
#[derive(Clone, Copy, Default)]
pub(crate) struct Weights {
    /// The weight of the parts that have only calls, their literals, and the weight of the heaviest.
    definite: u64,
    definite_literals: u64,
    heaviest: u64,
    other: u64,
}

impl Weights {
    pub(crate) fn of_part(body: &[Literal], weight: u64) -> Weights {
        if !body.is_empty() && body.iter().all(Literal::is_call) {
            Weights {
                definite: weight,
                definite_literals: body.len() as u64,
                heaviest: weight,
                other: 0,
            }
        } else {
            Weights { other: weight, ..Weights::default() }
        }
    }

    #[inline]
    pub(crate) fn and(self, part: Weights) -> Weights {
        Weights {
            definite: self.definite + part.definite,
            definite_literals: self.definite_literals + part.definite_literals,
            heaviest: self.heaviest.max(part.heaviest),
            other: self.other + part.other,
        }
    }
}

impl Cost {
    pub(crate) fn new(star: &Star, unlabelled: &Unlabelled) -> Cost {
        let (examples, reduction) = (&star.problem.examples, star.language.reduction);
        let labelled = examples.positives.len() + examples.negatives.len();
        let is_name = |functor: &Functor| {
            let has_one_fact = |rows: usize| functor.arity == 1 && rows == ROW_HEAD + 1;
            reduction == Reduction::Mdl
                && star.language.is_widened
                && star.oracle.table(*functor).is_some_and(|facts| has_one_fact(facts.rows().len()))
        };
        Cost {
            unit: match reduction {
                Reduction::Auto => Unit::Bits,
                Reduction::Mdl => Unit::Literals { unproved: 1, wrong: 1 },
                Reduction::Cover | Reduction::None | Reduction::Plotkin => COVER,
            },
            all: Counts {
                positives: examples.positives.len(),
                negatives: examples.negatives.len(),
                unlabelled: unlabelled.atoms.len(),
            },
            unlabelled_weight: unlabelled.weight,
            error_bits: (HANDFUL / labelled.max(1) as f64).powi(2),
            rate_bits: libm::log2(labelled.max(1) as f64) / 2.0,
            entropies: (0..=labelled).map(|n| n as f64 * libm::log2(n.max(1) as f64)).collect(),
            code: Arc::new(Code::new(star)),
            names: star.problem.body.iter().copied().filter(is_name).collect(),
            tolerance: match reduction {
                Reduction::Auto => star.settings.max_errors.0.map(|most| most as usize),
                _ => star.tolerance(),
            },
            least_positives: star.settings.min_positives.0 as usize,
            least_precision: star.settings.min_precision,
            prunes: star.language.prunes_by(Pruning::Bound),
            is_for_recursion: false,
        }
    }

    /// This cost in bits, whatever the reduction, with nothing taken on trust. The verdict weighs
    /// its evidence by it.
    pub(crate) fn as_evidence(&self) -> Cost {
        Cost { unit: Unit::Bits, error_bits: 0.0, ..self.clone() }
    }

    /// This cost with every label taken as right, as the Top program takes it.
    pub(crate) fn trusting_labels(&self) -> Cost {
        match self.unit {
            Unit::Bits => {
                Cost { unit: COVER, tolerance: self.tolerance.or(Some(0)), ..self.clone() }
            }
            Unit::Literals { .. } => self.clone(),
        }
    }

    /// This cost for recursive clauses, which are known by what they prove in one step.
    pub(crate) fn for_recursion(&self) -> Cost {
        let noise = MOST_SUSPECT_SHARE * self.all.negatives.min(self.all.positives) as f64;
        let tolerance = self.tolerance.or(Some(noise as usize));
        Cost { unit: Unit::Bits, tolerance, is_for_recursion: true, ..self.clone() }
    }

    /// This cost for a part of the examples.
    pub(crate) fn among(&self, all: Counts) -> Cost {
        Cost { all, ..self.clone() }
    }

    /// Whether the user has said that labels may be wrong.
    pub(crate) fn is_mdl(&self) -> bool {
        matches!(self.unit, Unit::Literals { unproved: 1, .. })
    }

    /// Whether a program costs more for the unlabelled atoms that it proves.
    pub(crate) fn weighs_generality(&self) -> bool {
        self.unit == Unit::Bits && self.all.unlabelled > 0
    }

    /// Whether no clause may prove a negative.
    pub(crate) fn is_strict(&self) -> bool {
        self.tolerance == Some(0)
    }

    /// The negatives that a program of this many clauses may prove.
    pub(crate) fn tolerated(&self, clauses: usize) -> usize {
        self.tolerance.map_or(usize::MAX, |each| each.saturating_mul(clauses))
    }

    /// A weight or a saving in bits. Literals are taken to be typical.
    #[inline]
    pub(crate) fn in_bits(&self, cost: f64) -> f64 {
        if self.unit == Unit::Bits { cost / BIT } else { cost * TYPICAL_LITERAL_BITS }
    }

    /// The weight of a head. With those of the parts of its body, it makes the clause's.
    pub(crate) fn of_head(&self, head: &Literal) -> u64 {
        if self.unit == Unit::Bits {
            (BIT * REDUNDANCY * self.code.of_head(head)).round() as u64
        } else {
            1
        }
    }

    fn is_name(&self, literal: &Literal) -> bool {
        literal.is_call() && literal.functor().is_some_and(|name| self.names.contains(&name))
    }

    pub(crate) fn of_body(&self, head: &Literal, body: &[Literal]) -> u64 {
        if self.unit != Unit::Bits {
            return body.iter().filter(|literal| !self.is_name(literal)).count() as u64;
        }
        let weight = |bits: f64| (BIT * REDUNDANCY * bits).round() as u64;
        let bits = self.code.of_body(head, body);
        if bits <= SEED_BITS {
            return weight(bits);
        }
        let is_local = |number| head.args.iter().all(|arg| arg.variable() != Some(number));
        let of_part = |part: Part| {
            let part: Vec<Literal> = part.into_iter().map(|place| body[place].clone()).collect();
            Weights::of_part(&part, weight(self.code.of_body(head, &part)))
        };
        self.of_parts(
            parts_of(body, is_local)
                .into_iter()
                .map(of_part)
                .fold(Weights::default(), Weights::and),
        )
    }

    /// The weight of a body, from those of its parts.
    ///
    /// Many parts of calls alone are shorter to give as what a few examples have in common, their
    /// least general generalisation: name those examples, and then spend a bit on each literal that
    /// is kept. That does not hold of negations and thresholds, of which any examples share plenty.
    #[inline]
    pub(crate) fn of_parts(&self, parts: Weights) -> u64 {
        let as_shared = match self.unit {
            Unit::Bits => {
                parts.heaviest
                    + (BIT * REDUNDANCY) as u64 * (SEED_BITS as u64 + parts.definite_literals)
            }
            Unit::Literals { .. } => u64::MAX,
        };
        parts.other + parts.definite.min(as_shared)
    }

    /// The weight of a clause. In literals, a fact with constants counts as two, or listing the
    /// examples would be the shortest program.
    pub(crate) fn of_clause(&self, clause: &Rule) -> u64 {
        let is_specific =
            !clause.body.is_empty() || clause.head.args.iter().any(|arg| arg.variable().is_none());
        let body = self.of_body(&clause.head, &clause.body);
        self.of_head(&clause.head) + body.max(u64::from(is_specific && self.unit != Unit::Bits))
    }

    /// The weight of some clauses together, which is more if they raise an error.
    pub(crate) fn of_clauses(&self, clauses: &[Rule], raises: bool) -> u64 {
        let raising =
            if self.unit == Unit::Bits { (BIT * RAISING_BITS) as u64 } else { RAISING_LITERALS };
        clauses.iter().map(|clause| self.of_clause(clause)).sum::<u64>()
            + u64::from(raises) * raising
    }

    /// The least that this many literals can weigh.
    pub(crate) fn of_lightest(&self, literals: usize) -> u64 {
        let each = match self.unit {
            Unit::Bits => (BIT * REDUNDANCY * self.code.least_literal_bits) as u64,
            Unit::Literals { .. } => u64::from(self.names.is_empty()),
        };
        each * literals as u64
    }

    /// What it costs to give the examples, with the help of a program that proves these.
    #[inline]
    pub(crate) fn of_errors(&self, proved: Counts) -> u64 {
        let left = self.all - proved;
        match self.unit {
            Unit::Literals { unproved, wrong } => {
                unproved * left.positives as u64 + wrong * proved.negatives as u64
            }
            Unit::Bits => {
                let (wrong, right) =
                    (proved.negatives + left.positives, proved.positives + left.negatives);
                // The message gives a rate of wrong labels each way, or one rate for both.
                let each_way = self.rate_bits
                    + self.exceptions(proved.negatives, proved.positives)
                    + self.exceptions(left.positives, left.negatives);
                let labels = match wrong {
                    0 => 0.0,
                    _ => self.rate_bits + each_way.min(self.exceptions(wrong, right)),
                } + self.error_bits * wrong as f64;
                let places = self.places(proved.positives, proved.unlabelled)
                    + self.places(left.positives, self.all.unlabelled);
                (BIT * (labels + places) + 0.5) as u64
            }
        }
    }

    /// The bits that say which of some answers are `wrong`, given their rate. Past one half, the
    /// answers are no help at all.
    #[inline]
    fn exceptions(&self, wrong: usize, right: usize) -> f64 {
        if wrong > right { (wrong + right) as f64 } else { self.labels(wrong, right) }
    }

    /// The bits that say which of some examples are of the one label, given how many are.
    #[inline]
    pub(crate) fn labels(&self, some: usize, others: usize) -> f64 {
        self.entropies[some + others] - self.entropies[some] - self.entropies[others]
    }

    /// The bits that pick out some positives among the atoms that these unlabelled ones stand for.
    #[inline]
    fn places(&self, positives: usize, unlabelled: usize) -> f64 {
        if positives == 0 || unlabelled == 0 {
            return 0.0;
        }
        let atoms = self.unlabelled_weight * unlabelled as f64;
        positives as f64 * libm::log2(1.0 + atoms / positives as f64)
    }

    /// The bits that a draft saves by proving this many of all the `atoms` that there are, with
    /// these `examples` among them. This is the cost of generality, counted on every atom. That
    /// says all that the labels would, but for the negatives that it proves, which have to be
    /// named.
    pub(crate) fn saved_among(&self, atoms: usize, proved: usize, examples: Counts) -> f64 {
        let (exact, all) = (Cost { unlabelled_weight: 1.0, ..self.clone() }, self.all.positives);
        let anywhere = |positives| exact.places(positives, atoms.saturating_sub(all));
        let inside = exact.places(examples.positives, proved.saturating_sub(examples.positives));
        let named = examples.negatives as f64 * libm::log2(1.0 + self.all.negatives as f64);
        anywhere(all) - anywhere(all - examples.positives) - inside - named
    }

    /// The cost of a program of this weight that proves these examples.
    ///
    /// In bits, a program that answers everything alike tells nothing apart, whichever its answer.
    /// The examples then cost what they do with no program.
    #[inline]
    pub(crate) fn total(&self, weight: u64, proved: Counts) -> u64 {
        let proves_all = proved == self.all && self.all.others() > 0;
        if self.unit != Unit::Bits || proved != Counts::default() && !proves_all {
            return weight + self.of_errors(proved);
        }
        let Counts { positives, negatives, unlabelled } = self.all;
        let labels = self.rate_bits + self.labels(positives, negatives);
        let bits = labels + self.error_bits * positives as f64 + self.places(positives, unlabelled);
        weight + (BIT * bits).round() as u64
    }

    /// How much the errors' cost falls when a program that proves `before` gets clauses that prove
    /// `further` examples.
    #[inline]
    pub(crate) fn saving(&self, before: Counts, further: Counts) -> i64 {
        self.of_errors(before) as i64 - self.of_errors(before + further) as i64
    }

    /// What it is typically worth to prove these positives, and what it typically costs to prove the
    /// rest of these examples. Under `cover` and `mdl` that is exact.
    #[inline]
    pub(crate) fn typical(&self, further: Counts) -> (f64, f64) {
        let (unproved, wrong) = match self.unit {
            Unit::Bits => (BIT * TYPICAL_ERROR_BITS, BIT * TYPICAL_ERROR_BITS),
            Unit::Literals { unproved, wrong } => (unproved as f64, wrong as f64),
        };
        // All the unlabelled atoms together weigh as much as the positives.
        let unlabelled = match further.unlabelled {
            0 => 0.0,
            count => (count * self.all.positives) as f64 / self.all.unlabelled as f64,
        };
        (unproved * further.positives as f64, wrong * (further.negatives as f64 + unlabelled))
    }

    /// What a clause of this weight typically saves, if it proves these further examples.
    #[inline]
    pub(crate) fn typical_saving(&self, weight: u64, further: Counts) -> f64 {
        let (gain, loss) = self.typical(further);
        gain - loss - weight as f64
    }

    /// The most that proving this many positives can save any program. Errors cost most where they
    /// are the only ones.
    #[inline]
    pub(crate) fn most_saved_by_proving(&self, positives: usize) -> u64 {
        self.of_errors(Counts::labelled(self.all.positives - positives, 0))
    }

    /// The most that it can save any program not to prove these negatives and unlabelled atoms.
    #[inline]
    pub(crate) fn most_saved_by_losing(&self, lost: Counts) -> u64 {
        self.of_errors(Counts { positives: self.all.positives, ..lost })
    }

    /// A program's total, with what breaks ties.
    pub(crate) fn price(&self, star: &Star, program: &Program) -> Price {
        let Program { clauses, coverage, raises } = program;
        Price {
            total: self.total(self.of_clauses(clauses, *raises), coverage.counts()),
            clauses: clauses.len(),
            recursive_clauses: clauses.iter().filter(|clause| star.is_recursive(clause)).count(),
            style: clauses.iter().map(|clause| self.style(clause)).sum(),
        }
    }

    /// What breaks a tie between clauses: the fewer tests and constants, and then the fewer calls
    /// that go against the flow of the arguments.
    pub(crate) fn style(&self, clause: &Rule) -> u64 {
        let is_ignored = |arg: &&_| clause.uses(**arg) == 1;
        let tests = clause.body.iter().filter(|literal| !literal.is_call()).count();
        let constants = clause.args().filter(|arg| arg.variable().is_none()).count();
        let ignored = clause.head.args.iter().filter(is_ignored).count();
        let names = clause.body.iter().filter(|literal| self.is_name(literal)).count();
        ((2 * tests + constants + 2 * names + ignored) * clause.length() + clause.backward_calls())
            as u64
    }

    /// Whether a clause of this weight could be in a program whose total is at most `to_beat`.
    #[inline]
    pub(crate) fn may_pay(&self, weight: u64, positives: usize, to_beat: u64) -> bool {
        // Any positive that it leaves takes a further clause, or counts as an error.
        let least_total = weight + u64::from(positives < self.all.positives);
        positives > 0
            && (!self.prunes
                || self.is_for_recursion
                || least_total <= to_beat && self.most_saved_by_proving(positives) > weight)
    }

    /// Whether a clause that calls only the background meets `min_positives` and `min_precision`.
    pub(crate) fn is_good_enough(&self, proved: Counts) -> bool {
        let precision = proved.positives as f64 / (proved.positives + proved.negatives) as f64;
        proved.positives >= self.least_positives && precision >= self.least_precision
    }

    /// Whether a clause that proves these examples is worth keeping as it is.
    #[inline]
    pub(crate) fn may_keep(&self, weight: u64, proved: Counts, to_beat: u64) -> bool {
        let is_tolerated = (self.tolerance)
            .map_or(proved.negatives < proved.positives, |most| proved.negatives <= most);
        is_tolerated && self.may_pay(weight, proved.positives, to_beat)
    }

    /// Whether it can pay to add this weight to a clause, if it then loses these examples.
    #[inline]
    pub(crate) fn is_worth_adding(&self, added: u64, lost: Counts) -> bool {
        !self.prunes
            || lost.negatives > 0 && self.tolerance.is_some()
            || lost.others() > 0 && self.most_saved_by_losing(lost) > added
    }
}
