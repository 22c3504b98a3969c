//! What a run tells an observer.

use std::ops::{AddAssign, Index};
use std::time::Duration;

use super::coverage::Counts;
use super::lift::lift_terms;
use crate::logic::{Literal, Rule, Sign, Term, Terms};

/// A phase of a run, which is timed and shown to the user.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Stage {
    Toil,
    Top,
    Refine,
    Recurse,
    Invent,
    Reduce,
    Prune,
    Score,
}

impl Stage {
    pub(crate) fn name(self) -> &'static str {
        ["TOIL", "Top", "refine", "recurse", "invent", "reduce", "prune", "score"][self as usize]
    }
}

/// How an attempt to add one literal to a ground clause ended.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Outcome {
    /// The literal fits, and the clause needs more.
    GoOn,
    /// B* has no literal that could come next.
    NoAnswer,
    /// The literal is there already, or tells nothing that the others do not.
    Duplicate,
    /// More terms are loose than the literals still to come have places for.
    LookAhead,
    /// The clause is complete, but a term is loose.
    UsedOnce,
    /// The clause breaks a declared type or direction, or has too many variables.
    Undeclared,
    /// Neither the clause nor a refinement of it could be in a cheaper program.
    NoGain,
    /// A program with this clause does not run to the end.
    Stuck,
    ProvesNegative,
    /// The clause proves no negative, and stays while the search looks for better.
    Candidate,
    /// The clause is consistent, and its metarule is known already.
    Known,
    /// The clause is consistent, and gives a new metarule.
    New,
}

impl Outcome {
    pub(crate) const ALL: [Outcome; 12] = {
        use Outcome::*;
        [
            GoOn,
            NoAnswer,
            Duplicate,
            LookAhead,
            UsedOnce,
            Undeclared,
            NoGain,
            Stuck,
            ProvesNegative,
            Candidate,
            Known,
            New,
        ]
    };

    /// Whether the attempt gave a fully-connected clause.
    pub(crate) fn is_connected(self) -> bool {
        matches!(
            self,
            Outcome::Stuck
                | Outcome::ProvesNegative
                | Outcome::Candidate
                | Outcome::Known
                | Outcome::New
        )
    }

    pub(crate) fn name(self) -> &'static str {
        const NAMES: [&str; 12] = [
            "go on",
            "no answer",
            "duplicate literal",
            "cut by look-ahead",
            "term used once",
            "breaks a declaration",
            "cannot gain",
            "does not run",
            "proves a negative",
            "candidate",
            "already known",
            "new metarule",
        ];
        NAMES[self as usize]
    }
}

/// The first declaration or bound that a clause breaks.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Refusal {
    MaxVariables,
    MaxLiterals,
    MaxDepth,
    Type,
    Direction,
    Mode,
    /// It joins the numbers that name things to numbers that measure them.
    KeyAsQuantity,
    /// No metarule in `metarules.txt` has its shape, or it is not linked as the settings ask.
    Shape,
    CutOff,
    /// It is banned, or its metarule is dropped.
    Barred,
    Constraint,
    /// It is a barred clause with idle literals added, or it cannot be run.
    Padded,
}

impl Refusal {
    pub(crate) fn reason(self) -> &'static str {
        match self {
            Refusal::MaxVariables => "has more variables than max_variables",
            Refusal::MaxLiterals => "has more literals than a clause may have",
            Refusal::MaxDepth => "has a variable deeper than max_depth",
            Refusal::Type => "gives one variable two types",
            Refusal::Direction => "leaves a declared input unbound",
            Refusal::Mode => "has a literal that its mode does not allow",
            Refusal::KeyAsQuantity => "joins a thing's number to a quantity",
            Refusal::Shape => "has a shape that the metarules do not allow",
            Refusal::CutOff => "has a literal that is not linked to its head",
            Refusal::Barred => "is banned, or its metarule is dropped",
            Refusal::Constraint => "breaks a constraint in the background",
            Refusal::Padded => "does no more than a clause that is ruled out",
        }
    }
}

/// The number of attempts with each outcome.
#[derive(Clone, Copy, PartialEq, Debug, Default)]
pub(crate) struct Tally(pub(crate) [u64; Outcome::ALL.len()]);

impl Tally {
    pub(crate) fn total(&self) -> u64 {
        self.0.iter().sum()
    }
}

impl Index<Outcome> for Tally {
    type Output = u64;

    fn index(&self, outcome: Outcome) -> &u64 {
        &self.0[outcome as usize]
    }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Tally) {
        for (count, more) in self.0.iter_mut().zip(other.0) {
            *count += more;
        }
    }
}

/// One term of the ground clause, and how many argument places it fills.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) struct Use {
    pub(crate) term: Term,
    pub(crate) in_head: u8,
    pub(crate) in_body: u8,
}

impl Use {
    pub(crate) fn count(self) -> u8 {
        self.in_head + self.in_body
    }

    /// Whether a further literal must mention the term: it is used once, or only by the head.
    pub(crate) fn is_loose(self) -> bool {
        self.count() == 1 || self.in_body == 0
    }
}

/// The state of the search at one attempt.
#[derive(Clone, PartialEq, Debug)]
pub(crate) struct Attempt {
    /// The attempt's number, from one. Attempts that no observer saw count too.
    pub(crate) number: u64,
    pub(crate) via: Via,
    pub(crate) example: Term,
    /// The ground clause so far, head first, ending with the literal tried if there is one.
    pub(crate) literals: Vec<Term>,
    /// The substitution buffer: each term of the clause, with its occurrences.
    pub(crate) buffer: Vec<Use>,
    /// The number of literals still to come.
    pub(crate) literals_left: usize,
    /// The most argument places that those literals have.
    pub(crate) places_left: usize,
    pub(crate) outcome: Outcome,
    /// Why the clause is [`Outcome::Undeclared`].
    pub(crate) refusal: Option<Refusal>,
    /// The negative example that the lifted clause proves.
    pub(crate) negative: Option<Term>,
    /// The examples that the clause proves, if it was tested on them all.
    pub(crate) proved: Option<Counts>,
    /// The clause that the literals are an instance of, where lifting them would not give it.
    pub(crate) clause: Option<Box<Rule>>,
}

impl Attempt {
    /// The first-order clause, and the term that each of its variables stands for.
    pub(crate) fn clause(&self, terms: &Terms) -> (Rule, Vec<Term>) {
        match self.clause.as_deref() {
            Some(clause) => (clause.clone(), self.buffer.iter().map(|used| used.term).collect()),
            None => lift_terms(terms, &self.literals),
        }
    }
}

/// The search that made an attempt.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Via {
    /// Specialising the punch or matrix metarule at this index among the problem's.
    General(usize),
    /// Splitting a variable of a consistent clause, under `generalise`.
    Splitting,
    /// A step from a clause under construction.
    Refining(Step),
    Recursing,
    /// Lifting a clause of the final program.
    Lifting,
    /// Abduction, whose proof makes several clauses: this one's index among them, and their number.
    Proof(usize, usize),
}

/// How refinement made a clause from the one before it.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Step {
    Literal,
    /// A literal with a constant.
    Constant,
    Negation,
    /// A comparison of two variables.
    Comparison,
    Threshold,
    /// "None", or an aggregate with its threshold, over the last part.
    Quantifier,
    /// A finished part, after this many literals.
    Part(usize),
    /// One literal fewer, which is the only step that generalises.
    Removal,
}

impl Step {
    /// The step that adds this literal.
    pub(crate) fn adding(literal: &Literal) -> Step {
        match (literal.sign, literal.args.iter().any(|arg| arg.variable().is_none())) {
            (Sign::Call, false) => Step::Literal,
            (Sign::Call, true) => Step::Constant,
            (Sign::Negated, _) => Step::Negation,
            (Sign::Comparison, false) => Step::Comparison,
            (Sign::Comparison | Sign::Sum | Sign::Difference, _) => Step::Threshold,
            (Sign::Quantified(_), _) => Step::Quantifier,
        }
    }
}

/// Which of TOIL's attempts an observer wants to be offered.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Interest {
    /// Only those that find a new metarule.
    Discoveries,
    /// All of them, if that costs no parallelism.
    Passing,
    /// All of them, even if the examples must then be searched one at a time.
    Keen,
}

/// Watches a run. It is called from one thread at a time, in an order that the thread count does
/// not change, and may block to pause the search.
pub(crate) trait Observer: Sync {
    /// Reports that `done` of the stage's `total` units of work are finished.
    fn progress(&self, _stage: Stage, _done: usize, _total: usize) {}

    /// Reports the exact counts of the attempts so far.
    fn tally(&self, _tally: &Tally) {}

    /// Which attempts to offer, of those that specialise with `example` the punch or matrix
    /// metarule at index `general`.
    fn interest(&self, _general: usize, _example: Term) -> Interest {
        Interest::Discoveries
    }

    /// Offers an attempt, which costs nothing unless `record` is called.
    fn attempt(&self, _outcome: Outcome, _tally: &Tally, _record: &dyn Fn() -> Attempt) {}

    /// Reports that TOIL has so far made this many `attempts` with the punch or matrix metarule at
    /// index `general`.
    fn specialised(&self, _general: usize, _attempts: u64) {}

    /// Reports an attempt by another search than TOIL. The clause's body comes in two pieces. A
    /// search that has not written its clause out gives none.
    fn tried(&self, _via: Via, _clause: Option<(&Literal, [&[Literal]; 2])>) {}

    /// Offers the pool's clauses with what each proves, which costs nothing unless `clauses` is
    /// called. The last offer of a search `is_final`.
    fn pooled(&self, _is_final: bool, _clauses: &dyn Fn() -> Vec<(Rule, Counts)>) {}

    /// Reports a program that is better than any before it, and what it proves.
    fn better(&self, _program: &[Rule], _proved: Counts) {}

    /// Whether nobody will read the result, so that a stopped run need not salvage a program.
    fn is_abandoned(&self) -> bool {
        false
    }

    /// How long the observer has paused the run on purpose. `time_limit` does not count this time.
    fn held(&self) -> Duration {
        Duration::ZERO
    }
}

/// The observer that ignores everything.
pub(crate) struct Unobserved;

impl Observer for Unobserved {}
