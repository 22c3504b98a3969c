//! Telling from one run that the order of tables' answers made no difference to it.
//!
//! A run that goes on from every answer of every table does the same work in any order. So the
//! order can show only where some answers are skipped, as by a cut, or where something outlives
//! backtracking, as the list of a `findall` does. The machine reports each such event here. A false
//! alarm costs only the time to try other orders.

/// The most readings that are followed at once. Each holds a choice point, so a long loop that
/// takes last answers would otherwise fill the memory.
const MAX_READINGS: usize = 1 << 16;

/// Whether a run so far may have gone otherwise, had its tables answered in another order.
#[derive(Default)]
pub(super) struct OrderWatch {
    /// A watch that is off takes it that the order may matter, and so costs next to nothing.
    pub(super) is_on: bool,
    /// The index of the choice point of each table that is being read, in rising order.
    readings: Vec<usize>,
    may_matter: bool,
}

impl OrderWatch {
    pub(super) fn reset(&mut self) {
        self.readings.clear();
        self.may_matter = !self.is_on;
    }

    pub(super) fn may_matter(&self) -> bool {
        self.may_matter
    }

    /// Records something that may depend on the order wherever it happens.
    pub(super) fn alarm(&mut self) {
        self.may_matter = true;
    }

    /// Records something that depends on the order if a table is being read.
    pub(super) fn alarm_if_reading(&mut self) {
        self.may_matter |= !self.readings.is_empty();
    }

    /// Records that a table starts to give its answers, with this many choice points open.
    #[inline]
    pub(super) fn start_reading(&mut self, choices: usize) {
        self.may_matter |= self.readings.len() >= MAX_READINGS;
        if !self.may_matter {
            self.readings.push(choices);
        }
    }

    /// Whether the reading whose choice point belongs at this index is being followed.
    #[inline]
    pub(super) fn follows(&self, choice: usize) -> bool {
        !self.may_matter && self.readings.last() == Some(&choice)
    }

    /// Ends the readings that began after the choice point with this index was made.
    #[inline]
    pub(super) fn backtrack_to(&mut self, choice: usize) {
        while self.readings.pop_if(|start| *start > choice).is_some() {}
    }

    /// Records a cut that keeps this many choice points.
    #[inline]
    pub(super) fn cut(&mut self, keep: usize) {
        if self.readings.last().is_some_and(|&start| start >= keep) {
            self.alarm();
        }
    }
}
