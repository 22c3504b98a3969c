//! Directions in which a background predicate cannot be called.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard};

use rustc_hash::FxHashMap;

use crate::engine::{Halt, describe_error};
use crate::logic::{Functor, Term, lock};
use crate::problem::{Diagnostic, Problem};
use crate::syntax::indicator;

/// A way of calling a predicate.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Direction {
    functor: Functor,
    /// A bit for each argument that is bound.
    bound: u32,
    /// Whether some argument is far larger than any example's, as in a recursion that is running
    /// away. What goes wrong then says nothing of ordinary calls.
    is_outsized: bool,
}

impl Direction {
    pub(super) fn of(functor: Functor, pattern: &[Term]) -> Direction {
        let bound =
            pattern.iter().rev().fold(0, |bits, &term| bits << 1 | u32::from(term != Term::FREE));
        Direction { functor, bound, is_outsized: false }
    }

    pub(super) fn outsized(self) -> Direction {
        Direction { is_outsized: true, ..self }
    }
}

/// What went wrong when a predicate was called in one direction.
struct DirectionFault {
    /// The least call that failed this way, so that the report is the same on any number of
    /// threads.
    call: Term,
    halt: Halt,
    /// Whether the direction is barred. An overrun bars it once no round is open.
    unusable: bool,
}

/// The directions in which background calls have raised an error or exceeded their budget.
///
/// A direction that exceeds its budget is never tried again. An error costs little, and may be due
/// to one value, so it only fails that call.
#[derive(Default)]
pub(crate) struct Faults {
    found: Mutex<FxHashMap<Direction, DirectionFault>>,
    /// Whether any direction is barred, which can be read without the lock.
    any_unusable: AtomicBool,
    /// The number of calls of [`Faults::round`] in progress.
    open_rounds: AtomicUsize,
}

impl Faults {
    fn found(&self) -> MutexGuard<'_, FxHashMap<Direction, DirectionFault>> {
        lock(&self.found)
    }

    pub(super) fn is_unusable(&self, direction: Direction) -> bool {
        self.any_unusable.load(Relaxed)
            && self.found().get(&direction).is_some_and(|fault| fault.unusable)
    }

    /// Notes that `call` ended with `halt`. Each direction keeps one call: an overrun in preference
    /// to an error, and then the least.
    pub(super) fn record(&self, problem: &Problem, direction: Direction, call: Term, halt: Halt) {
        let is_overrun = |halt| matches!(halt, Halt::Exhausted(_));
        let mut found = self.found();
        let fault =
            found.entry(direction).or_insert(DirectionFault { call, halt, unusable: false });
        if is_overrun(fault.halt)
            .cmp(&is_overrun(halt))
            .then_with(|| problem.terms().compare(call, fault.call))
            .is_lt()
        {
            fault.call = call;
            fault.halt = halt;
        }
        drop(found);
        if is_overrun(halt) && self.open_rounds.load(Relaxed) == 0 {
            self.bar_overruns();
        }
    }

    /// Runs `work`, which does `items` jobs that may run in parallel. Directions that overrun are
    /// barred only after all of them, so that no job depends on how fast another ran.
    pub(crate) fn round<T>(&self, items: usize, work: impl FnOnce() -> T) -> T {
        if items < 2 {
            return work();
        }
        self.open_rounds.fetch_add(1, Relaxed);
        let result = work();
        if self.open_rounds.fetch_sub(1, Relaxed) == 1 {
            self.bar_overruns();
        }
        result
    }

    /// Bars every direction that has exceeded its budget.
    fn bar_overruns(&self) {
        for fault in
            self.found().values_mut().filter(|fault| matches!(fault.halt, Halt::Exhausted(_)))
        {
            fault.unusable = true;
            self.any_unusable.store(true, Relaxed);
        }
    }

    /// One warning for each predicate with a fault, and one for all that only need more arguments
    /// bound.
    pub(crate) fn warnings(&self, problem: &Problem) -> Vec<Diagnostic> {
        // A line of the warning for each predicate and direction.
        let mut faulty = BTreeMap::<String, BTreeMap<String, String>>::new();
        let mut underbound = BTreeSet::new();
        for (&Direction { functor, bound, .. }, fault) in
            self.found().iter().filter(|(direction, _)| !direction.is_outsized)
        {
            let name = indicator(problem.terms(), problem.operators(), functor);
            if fault.halt.is_instantiation_error(problem.terms())
                && bound.count_ones() < functor.arity
            {
                underbound.insert(name);
                continue;
            }
            let modes: Vec<&str> =
                (0..functor.arity).map(|at| if bound >> at & 1 == 1 { "+" } else { "-" }).collect();
            let cause = describe_error(problem.terms(), problem.operators(), fault.halt);
            let effect =
                if fault.unusable { "so this direction is not used" } else { "so such calls fail" };
            faulty.entry(name).or_default().insert(
                format!("({})", modes.join(",")),
                format!("{} {cause}, {effect}", problem.show(fault.call)),
            );
        }
        let warning = |(name, directions): (String, BTreeMap<String, String>)| {
            let modes: Vec<&str> = directions.keys().map(String::as_str).collect();
            let lines: Vec<&str> = directions.values().map(String::as_str).take(2).collect();
            Diagnostic::warning(
                format!("{name} could not always be called as {}", modes.join(" or ")),
                Some(lines.join("\n")),
            )
        };
        let mut warnings: Vec<Diagnostic> = faulty.into_iter().map(warning).collect();
        if !underbound.is_empty() {
            let names: Vec<String> = underbound.into_iter().collect();
            let message = format!(
                "{} cannot be called in every direction, so the search used the others",
                names.join(", ")
            );
            warnings.push(Diagnostic::warning(message, None));
        }
        warnings
    }
}
