//! The limits on one call, and the meter that counts its work.

use super::{Cancel, Halt};

/// Steps in one inference. A step is one node of a term that is unified, copied or compared.
pub(super) const INFERENCE: i64 = 8;
/// The steps that one backtrack costs.
pub(super) const BACKTRACK: i64 = INFERENCE / 4;
/// Steps between checks of the budget and the cancel handle.
const CHECK_INTERVAL: i64 = 1 << 14;

/// The most inferences, depth of recursion and answers that one call may have.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    pub(crate) inferences: u64,
    pub(crate) depth: usize,
    pub(crate) answers: usize,
}

/// What a call can run out of.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub(crate) enum Resource {
    Inferences,
    Depth,
    Answers,
    /// The working memory of one call, or the length of an atom.
    Space,
}

/// Counts steps down. Every loop over user terms spends from it, so even cyclic terms end.
pub(super) struct Meter {
    /// Steps left until the next check of the budget and the cancel handle.
    until_check: i64,
    /// Steps left in the budget beyond `until_check`.
    reserve: i64,
    total: i64,
    cancel: Cancel,
}

impl Meter {
    pub(super) fn new(cancel: Cancel) -> Meter {
        Meter { until_check: 0, reserve: 0, total: 0, cancel }
    }

    pub(super) fn reset(&mut self, inferences: u64) {
        self.total = i64::try_from(inferences).unwrap_or(i64::MAX).saturating_mul(INFERENCE);
        self.until_check = 0;
        self.reserve = self.total;
    }

    /// The inferences spent since the last reset.
    pub(super) fn inferences(&self) -> u64 {
        ((self.total - self.reserve - self.until_check) / INFERENCE) as u64
    }

    #[inline]
    pub(super) fn spend(&mut self, steps: i64) -> Result<(), Halt> {
        self.until_check -= steps;
        if self.until_check < 0 { self.refill() } else { Ok(()) }
    }

    /// Spends the steps only if no check falls due, and returns whether it did.
    #[inline]
    pub(super) fn try_spend(&mut self, steps: i64) -> bool {
        let is_enough = self.until_check >= steps;
        self.until_check -= if is_enough { steps } else { 0 };
        is_enough
    }

    /// Checks the cancel handle and the budget, and draws the next interval from the reserve.
    #[cold]
    fn refill(&mut self) -> Result<(), Halt> {
        self.cancel.check().map_err(Halt::Stopped)?;
        let left = self.reserve + self.until_check;
        if left < 0 {
            return Err(Halt::Exhausted(Resource::Inferences));
        }
        self.until_check = left.min(CHECK_INTERVAL);
        self.reserve = left - self.until_check;
        Ok(())
    }
}
