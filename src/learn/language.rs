//! The hypothesis language: which clauses a run may learn, worked out from the metarules and the
//! settings.

use serde::Serialize;

use crate::logic::{Arg, General, MAX_LITERALS, Rule};
use crate::problem::{Flow, Problem, Pruning, Settings};

/// The default `clause_limit` under the open punch metarule. Each further clause makes abduction
/// some twenty times longer.
const OPEN_CLAUSE_LIMIT: u64 = 3;
/// The default `max_invented` under the open punch metarule.
const OPEN_INVENTED: u64 = 2;
/// The most variables in a refined clause.
const MOST_VARIABLES: usize = 40;
/// The bits that the labels must hold before a clause may ignore a head argument; a dozen examples
/// have them. Such a clause fits fewer examples by chance.
const BITS_FOR_FREE_HEADS: f64 = 8.0;

/// How closely a clause's variables must be tied to each other. Only negatives can refute a looser
/// clause.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(super) enum Linkage {
    /// As in the paper: every variable occurs twice, and every head variable is in the body.
    FullyConnected,
    /// Every head variable is in a call of the body.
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
pub(super) struct Language {
    /// Whether the open punch metarule is given.
    pub(super) is_open: bool,
    /// Whether clauses are refined beyond what TOIL finds.
    pub(super) is_widened: bool,
    /// Whether anything can show a clause to be too general: a negative, or the setting
    /// `functional`.
    pub(super) can_refute: bool,
    /// Whether a refined clause may have any shape. If not, it must fit a given punch or matrix
    /// metarule.
    has_any_shape: bool,
    /// The most literals in a refined clause, head included.
    pub(super) longest: usize,
    /// The most variables in a refined clause.
    pub(super) variables: usize,
    pub(super) linkage: Linkage,
    pub(super) constants: bool,
    pub(super) negation: bool,
    pub(super) thresholds: bool,
    /// The most new clauses in one example's proof.
    pub(super) clause_limit: u64,
    /// The most invented predicates in the program.
    pub(super) invented: u64,
    /// Whether refinement makes recursive clauses too.
    pub(super) has_long_recursion: bool,
    /// The one kind of pruning that is turned off, if any is.
    unpruned: Option<Pruning>,
}

/// The bits that it takes to say which of some examples are the positives.
pub(super) fn label_bits(positives: usize, negatives: usize) -> f64 {
    let (fewer, more) = (positives.min(negatives), positives.max(negatives));
    (1..=fewer).map(|count| (1.0 + more as f64 / count as f64).log2()).sum()
}

/// The most literals in a refined clause, head included. None if the search is not widened.
pub(crate) fn longest_clause(problem: &Problem, settings: &Settings) -> Option<usize> {
    let language = Language::new(problem, settings, false);
    language.is_widened.then_some(language.longest)
}

impl Language {
    pub(super) fn new(problem: &Problem, settings: &Settings, has_higher_order: bool) -> Language {
        let is_open = problem.is_open;
        let examples = &problem.examples;
        let has_negatives = !examples.negatives.is_empty();
        let can_refute = has_negatives || settings.functional;
        let given_length = problem.generals.iter().map(General::length).max().unwrap_or(0);
        // The outer `None` is the automatic setting, and the inner one is `off`.
        let (longest, has_any_shape) = match settings.max_literals.0 {
            None if is_open => (MAX_LITERALS, true),
            None | Some(None) => (given_length, is_open),
            Some(Some(most)) if is_open => (most.0, true),
            Some(Some(most)) => (most.0.max(given_length), true),
        };
        let linkage = if !is_open || !can_refute {
            Linkage::FullyConnected
        } else if label_bits(examples.positives.len(), examples.negatives.len())
            < BITS_FOR_FREE_HEADS
        {
            Linkage::RangeRestricted
        } else {
            Linkage::Free
        };
        let constants = settings.constants.0.unwrap_or(is_open && can_refute);
        let negation = settings.negation.0.unwrap_or(is_open) && has_negatives;
        let thresholds = settings.thresholds.0.unwrap_or(is_open) && has_negatives;
        let clause_limit = settings
            .clause_limit
            .0
            .map_or(if is_open { OPEN_CLAUSE_LIMIT } else { 1 }, |limit| limit.0);
        Language {
            is_open,
            is_widened: longest > 1
                && (has_any_shape || constants || negation || thresholds || has_higher_order),
            can_refute,
            has_any_shape,
            longest,
            variables: settings
                .max_variables
                .map_or(MOST_VARIABLES, |most| most.0.min(MOST_VARIABLES as u64) as usize),
            linkage,
            constants,
            negation,
            thresholds,
            clause_limit,
            invented: settings.max_invented.0.unwrap_or(if is_open { OPEN_INVENTED } else { 0 }),
            has_long_recursion: has_any_shape && settings.recursion && clause_limit > 1,
            unpruned: settings.unpruned,
        }
    }

    pub(super) fn prunes_by(&self, pruning: Pruning) -> bool {
        self.unpruned != Some(pruning)
    }

    /// Whether a refined clause has a length, a shape and a linkage that the language allows.
    pub(super) fn admits(&self, problem: &Problem, clause: &Rule) -> bool {
        let is_called = |arg: &Arg| {
            clause.body.iter().any(|literal| literal.is_call() && literal.args.contains(arg))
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
        clause.length() <= self.longest
            && (self.can_refute || is_body_connected())
            && (self.has_any_shape || problem.generals.iter().any(|general| general.admits(clause)))
            && (self.linkage != Linkage::FullyConnected
                || clause.is_fully_connected() && !clause.body.is_empty())
            && clause.head.args.iter().enumerate().all(is_linked)
    }
}
