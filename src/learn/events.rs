//! What a run tells an observer.

use std::ops::{AddAssign, Index};
use std::time::Duration;

use crate::logic::Term;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Stage {
    Toil,
    Top,
    Reduce,
    Score,
}

impl Stage {
    pub(crate) fn name(self) -> &'static str {
        ["TOIL", "Top", "reduce", "score"][self as usize]
    }
}

/// How an attempt to add one literal to a ground clause ended.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Outcome {
    /// The literal fits, and the clause needs more.
    GoOn,
    /// B* has no literal that could come next.
    NoAnswer,
    Duplicate,
    /// More terms are loose than the literals still to come have places for.
    LookAhead,
    /// The clause is complete, but a term is loose.
    UsedOnce,
    ProvesNegative,
    Known,
    New,
}

impl Outcome {
    pub(crate) const ALL: [Outcome; 8] = {
        use Outcome::*;
        [GoOn, NoAnswer, Duplicate, LookAhead, UsedOnce, ProvesNegative, Known, New]
    };

    /// Whether the attempt gave a fully-connected clause.
    pub(crate) fn is_connected(self) -> bool {
        matches!(self, Outcome::ProvesNegative | Outcome::Known | Outcome::New)
    }

    pub(crate) fn name(self) -> &'static str {
        const NAMES: [&str; 8] = [
            "go on",
            "no answer",
            "duplicate literal",
            "cut by look-ahead",
            "term used once",
            "proves a negative",
            "already known",
            "new metarule",
        ];
        NAMES[self as usize]
    }
}

/// The number of attempts with each outcome.
#[derive(Clone, Copy, PartialEq, Debug, Default)]
pub(crate) struct Tally(pub(super) [u64; Outcome::ALL.len()]);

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
        self.0.iter_mut().zip(other.0).for_each(|(count, more)| *count += more);
    }
}

/// The state of the search at one attempt.
#[derive(Clone, PartialEq, Debug)]
pub(crate) struct Attempt {
    /// From one, counting the attempts that no observer saw.
    pub(crate) number: u64,
    /// The index of the punch or matrix metarule among the problem's entries.
    pub(crate) general: usize,
    /// The ground clause so far: the example, then the body, ending with the literal tried if there is one.
    pub(crate) literals: Vec<Term>,
    /// The substitution buffer.
    pub(crate) buffer: Vec<super::toil::Use>,
    /// The literals still to come, and the most argument places they have.
    pub(crate) literals_left: usize,
    pub(crate) places_left: usize,
    pub(crate) outcome: Outcome,
    /// The negative example that the lifted clause proves.
    pub(crate) negative: Option<Term>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Interest {
    /// Only those that find a new metarule.
    Discoveries,
    /// All of them, if that costs no parallelism.
    Passing,
    /// All of them.
    Keen,
}

/// Watches a run. It is called from one thread at a time, in an order that the thread count does not change,
/// and may block to pause the search.
pub(crate) trait Observer: Sync {
    /// `done` of the stage's `total` units of work are finished.
    fn progress(&self, _stage: Stage, _done: usize, _total: usize) {}

    /// The exact counts of the attempts so far.
    fn tally(&self, _tally: &Tally) {}

    /// Which attempts to be offered, of those that specialise this entry with this example.
    fn interest(&self, _general: usize, _example: Term) -> Interest {
        Interest::Discoveries
    }

    /// Offers an attempt, which costs nothing unless `record` is called.
    fn attempt(&self, _outcome: Outcome, _tally: &Tally, _record: &dyn Fn() -> Attempt) {}

    /// Whether nobody will read the result, so that a stopped run need not make the best of what it has.
    fn is_abandoned(&self) -> bool {
        false
    }

    /// The time that the observer has held the run up on purpose, which `time_limit` leaves out.
    fn held(&self) -> Duration {
        Duration::ZERO
    }
}

pub(crate) struct Unobserved;

impl Observer for Unobserved {}
