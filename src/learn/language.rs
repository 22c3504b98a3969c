//! The hypothesis language: which clauses a run may learn, worked out from the metarules and the
//! settings.

use serde::Serialize;

use crate::learn::constants::language::{
    BITS_FOR_FREE_HEADS, LEAST_LABEL_BITS, LEAST_NEGATIVES, MOST_VARIABLES, OPEN_CLAUSE_LIMIT,
    OPEN_INVENTED, POSITIVES_FOR_GENERALITY,
};
use crate::logic::{Arg, General, Literal, MAX_LITERALS, Quantifier, Rule, SHORT_RULE, Sign};
use crate::problem::{Flow, Problem, Pruning, Reduction, Settings};

/// How closely a clause's variables must be tied to each other. Only negatives can refute a looser
/// clause.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Linkage {
    /// As in the paper: every variable occurs twice, and every head variable is in the body.
    FullyConnected,
    /// Every head variable is in a call of the body, or is compared.
    RangeRestricted,
    /// A head variable need not be in the body, unless it is a declared output.
    Free,
}

/// A bound that the user stated, and that kept the search from going on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Bound {
    MaxClauses,
    MaxLiterals,
    MaxVariables,
    Metarules,
}

/// What clauses and programs a run may learn, with each automatic setting resolved.
pub(crate) struct Language {
    /// Whether the open punch metarule is given.
    pub(crate) is_open: bool,
    /// The `reduction` setting. It is `auto` only under the open punch metarule.
    pub(crate) reduction: Reduction,
    /// Whether `cover` or `mdl` leaves out the clauses that do not pay for their bits.
    pub(crate) rejects_coincidences: bool,
    /// Whether clauses are refined beyond what TOIL finds.
    pub(crate) is_widened: bool,
    /// Whether anything can show a clause to be too general: a negative, the setting
    /// `functional`, or its generality.
    pub(crate) can_refute: bool,
    /// Whether a refined clause may have any shape. If not, it must fit a given punch or matrix
    /// metarule.
    has_any_shape: bool,
    /// The most literals in a refined clause, head included.
    pub(crate) longest: usize,
    /// The most literals in one part of it.
    pub(crate) longest_part: usize,
    /// The most variables in one part of it, the head's included.
    pub(crate) variables: usize,
    /// The given sort metarules that Construct cannot take whole. Refinement finds their instances
    /// a part at a time.
    guides: Vec<Rule>,
    /// Whether refinement would run without those.
    is_widened_by_settings: bool,
    pub(crate) linkage: Linkage,
    pub(crate) constants: bool,
    pub(crate) negation: bool,
    pub(crate) thresholds: bool,
    /// Whether a threshold may be on the sum or the difference of two numbers.
    pub(crate) arithmetic: bool,
    /// Whether a clause may say that a part has no answer.
    pub(crate) none: bool,
    /// Whether it may put a threshold on the count, sum, least or greatest of a part's answers.
    pub(crate) aggregates: bool,
    /// The most new clauses in one example's proof.
    pub(crate) clause_limit: u64,
    /// The most invented predicates in the program.
    pub(crate) invented: u64,
    /// Whether refinement makes recursive clauses too.
    pub(crate) has_long_recursion: bool,
    /// Whether the examples are enough to choose among programs with several recursive clauses, a
    /// negated recursion or exceptions. Some such program fits any handful.
    pub(crate) has_evidence: bool,
    /// The one kind of pruning that is turned off, if any is.
    unpruned: Option<Pruning>,
}

/// The bits that it takes to say which of some examples are the positives.
pub(crate) fn label_bits(positives: usize, negatives: usize) -> f64 {
    let (fewer, more) = (positives.min(negatives), positives.max(negatives));
    (1..=fewer).map(|count| (1.0 + more as f64 / count as f64).log2()).sum()
}

/// The most literals in a refined clause, head included. None if the search is not widened.
pub(crate) fn longest_clause(problem: &Problem, settings: &Settings) -> Option<usize> {
    let language = Language::new(problem, settings, false);
    language.is_widened.then_some(language.longest)
}

impl Bound {
    /// The setting that it is, if it is one.
    pub(crate) fn setting(self) -> Option<&'static str> {
        match self {
            Bound::MaxClauses => Some("max_clauses"),
            Bound::MaxLiterals => Some("max_literals"),
            Bound::MaxVariables => Some("max_variables"),
            Bound::Metarules => None,
        }
    }
}

impl Language {
    pub(crate) fn new(problem: &Problem, settings: &Settings, has_higher_order: bool) -> Language {
        let is_open = problem.is_open;
        let examples = &problem.examples;
        let has_negatives = !examples.negatives.is_empty();
        let reduction = match settings.reduction {
            Reduction::Auto if !is_open => Reduction::Cover,
            given => given,
        };
        let measures_generality =
            reduction == Reduction::Auto && examples.positives.len() >= POSITIVES_FOR_GENERALITY;
        let can_refute = has_negatives
            || settings.functional
            || measures_generality
            || reduction == Reduction::Auto && problem.modes.has_constants;
        let label_bits = label_bits(examples.positives.len(), examples.negatives.len());
        let given_length = problem.generals.iter().map(General::length).max().unwrap_or(0);
        // The outer `None` is the automatic setting, and the inner one is `off`.
        let (longest, has_any_shape) = match settings.max_literals.0 {
            None if is_open => (MAX_LITERALS, true),
            None | Some(None) => (given_length, is_open),
            Some(Some(most)) if is_open => (most.0.min(MAX_LITERALS), true),
            Some(Some(most)) => (most.0.clamp(given_length, MAX_LITERALS), true),
        };
        let mut sorts = problem
            .metarules
            .iter()
            .filter(|entry| !entry.dropped)
            .filter_map(|entry| entry.sort());
        let linkage = if !is_open && sorts.all(Rule::is_simple) || !can_refute {
            Linkage::FullyConnected
        } else if label_bits < BITS_FOR_FREE_HEADS {
            Linkage::RangeRestricted
        } else {
            Linkage::Free
        };
        let constants = settings.constants.0.unwrap_or(is_open && can_refute);
        let negation = settings.negation.0.unwrap_or(is_open) && has_negatives;
        let thresholds =
            settings.thresholds.0.unwrap_or(is_open) && (has_negatives || measures_generality);
        // The parts of an example are no examples, so a pattern needs proofs of several steps.
        let clause_limit = settings.clause_limit.0.map_or(
            if is_open || problem.has_pattern_in_metarule() { OPEN_CLAUSE_LIMIT } else { 1 },
            |limit| limit.0,
        );
        let is_widened = longest > 1
            && (has_any_shape
                || constants
                || negation
                || thresholds
                || has_higher_order
                || settings.aggregates.0 == Some(true));
        let has_evidence = label_bits >= BITS_FOR_FREE_HEADS
            || examples.positives.len() >= POSITIVES_FOR_GENERALITY;
        let quantifies = settings.aggregates.0.unwrap_or(is_open && negation && has_evidence);
        let language = Language {
            is_open,
            reduction,
            rejects_coincidences: is_widened
                && reduction != Reduction::Auto
                && examples.negatives.len() >= LEAST_NEGATIVES
                && label_bits >= LEAST_LABEL_BITS,
            is_widened,
            can_refute,
            has_any_shape,
            longest,
            longest_part: longest.saturating_sub(1),
            guides: Vec::new(),
            is_widened_by_settings: is_widened,
            variables: settings
                .max_variables
                .map_or(MOST_VARIABLES, |most| most.0.min(MOST_VARIABLES as u64) as usize),
            linkage,
            constants,
            negation,
            thresholds,
            arithmetic: thresholds && has_evidence && !problem.modes.declares_comparable(),
            none: quantifies && negation,
            aggregates: quantifies && has_negatives && settings.thresholds.0 != Some(false),
            clause_limit,
            invented: settings.max_invented.0.unwrap_or(if is_open { OPEN_INVENTED } else { 0 }),
            has_long_recursion: has_any_shape && settings.recursion && clause_limit > 1,
            has_evidence,
            unpruned: settings.unpruned,
        };
        let in_use = problem.metarules.iter().filter(|entry| !entry.dropped && !is_open);
        let guides = in_use.filter_map(|entry| entry.sort()).filter(|rule| !rule.is_simple());
        guides.fold(language, Language::with_guide)
    }

    /// This language with all that the instances of one more metarule need.
    fn with_guide(mut self, guide: &Rule) -> Language {
        let has = |test: fn(&Literal) -> bool| guide.body.iter().any(test);
        self.is_widened = true;
        self.longest = self.longest.max(guide.length());
        self.longest_part =
            guide.parts().iter().map(|part| part.len()).fold(self.longest_part, usize::max);
        self.constants |= guide.args().any(|arg| !matches!(arg, Arg::Universal(_)));
        self.negation |= has(|literal| !literal.restricts() && literal.quantifier().is_none());
        self.thresholds |= has(|literal| !literal.has_predicate());
        self.arithmetic |= has(|literal| matches!(literal.sign, Sign::Sum | Sign::Difference));
        self.none |= has(|literal| literal.quantifier() == Some(Quantifier::None));
        self.aggregates |= has(|literal| literal.quantifier() > Some(Quantifier::None));
        self.guides.push(guide.clone());
        self
    }

    /// Whether recursive programs are grown from drafts.
    pub(crate) fn grows_drafts(&self) -> bool {
        self.has_long_recursion && self.has_evidence
    }

    /// The most literals in a recursive clause, whose parts are not tested apart.
    pub(crate) fn longest_recursive(&self) -> usize {
        self.longest.min(SHORT_RULE)
    }

    /// Whether a part can be in a clause of the language.
    pub(crate) fn admits_part(&self, head: &Literal, part: &[Literal]) -> bool {
        if self.is_widened_by_settings || part.is_empty() {
            return true;
        }
        let clause = &Rule { head: head.clone(), body: part.to_vec() };
        let has_it = |guide: &Rule| {
            guide.parts().into_iter().any(|part| guide.reordered(part).has_instance(clause))
        };
        self.guides.iter().any(has_it)
    }

    pub(crate) fn prunes_by(&self, pruning: Pruning) -> bool {
        self.unpruned != Some(pruning)
    }

    /// Whether a refined clause has a length, a shape and a linkage that the language allows.
    pub(crate) fn admits(&self, problem: &Problem, clause: &Rule) -> bool {
        let is_called = |arg: &Arg| {
            clause.body.iter().any(|literal| literal.restricts() && literal.args.contains(arg))
        };
        let is_linked = |(position, arg): (usize, &Arg)| {
            let is_output = clause
                .head
                .functor()
                .is_some_and(|head| problem.modes.of(head, position).flow == Flow::Out);
            let may_be_free = self.linkage == Linkage::Free
                && (!is_output || clause.head.args[..position].contains(arg));
            arg.variable().is_none() || may_be_free || is_called(arg)
        };
        // Body literals that are joined only through the head relate nothing, and would fit any
        // positives.
        let is_body_connected = || {
            clause.body.split_first().is_some_and(|(first, rest)| {
                Rule { head: first.clone(), body: rest.to_vec() }.is_connected()
            })
        };
        if self.guides.iter().any(|guide| guide.has_instance(clause)) {
            return true;
        }
        (self.is_widened_by_settings || self.guides.is_empty())
            && clause.length() <= self.longest
            && clause.is_connected()
            && (self.can_refute || is_body_connected())
            && (self.has_any_shape || problem.generals.iter().any(|general| general.admits(clause)))
            && (self.linkage != Linkage::FullyConnected
                || clause.is_fully_connected() && !clause.body.is_empty())
            && clause.head.args.iter().enumerate().all(is_linked)
    }
}
