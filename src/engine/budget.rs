//! What one call may spend.

use super::{Cancel, Halt};

/// Steps in one inference. A step is one node of a term that is unified, copied or compared.
pub(super) const INFERENCE: i64 = 8;
/// Steps between looks at the cancel handle.
const STRETCH: i64 = 1 << 14;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    pub(crate) inferences: u64,
    pub(crate) depth: usize,
    pub(crate) answers: usize,
}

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
    /// Steps left until the next look at the budget and the cancel handle.
    stretch: i64,
    reserve: i64,
    total: i64,
    cancel: Cancel,
}

impl Meter {
    pub(super) fn new(cancel: Cancel) -> Meter {
        Meter { stretch: 0, reserve: 0, total: 0, cancel }
    }

    pub(super) fn reset(&mut self, inferences: u64) {
        self.total = i64::try_from(inferences).unwrap_or(i64::MAX).saturating_mul(INFERENCE);
        (self.stretch, self.reserve) = (0, self.total);
    }

    pub(super) fn inferences(&self) -> u64 {
        ((self.total - self.reserve - self.stretch) / INFERENCE) as u64
    }

    #[inline]
    pub(super) fn spend(&mut self, steps: i64) -> Result<(), Halt> {
        self.stretch -= steps;
        if self.stretch < 0 { self.refill() } else { Ok(()) }
    }

    /// Spends the steps only if that needs no look at the budget.
    #[inline]
    pub(super) fn spend_quickly(&mut self, steps: i64) -> bool {
        let is_enough = self.stretch >= steps;
        self.stretch -= if is_enough { steps } else { 0 };
        is_enough
    }

    #[cold]
    fn refill(&mut self) -> Result<(), Halt> {
        self.cancel.check().map_err(Halt::Stopped)?;
        let left = self.reserve + self.stretch;
        if left < 0 {
            return Err(Halt::Exhausted(Resource::Inferences));
        }
        self.stretch = left.min(STRETCH);
        self.reserve = left - self.stretch;
        Ok(())
    }
}
