//! Seeded random numbers.

/// The SplitMix64 generator. It is written out here because a seed must give the same numbers in
/// every release.
#[derive(Clone, Debug)]
pub(crate) struct Random(u64);

impl Random {
    pub(crate) fn new(seed: u64) -> Random {
        Random(seed)
    }

    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }

    /// A number in `0..bound`.
    pub(crate) fn below(&mut self, bound: u64) -> u64 {
        ((u128::from(self.next()) * u128::from(bound)) >> 64) as u64
    }

    /// Puts the items in a random order.
    pub(crate) fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last as u64 + 1) as usize);
        }
    }

    /// `count` of the items, drawn without replacement, in their original order.
    pub(crate) fn sample<T: Copy>(&mut self, items: &[T], mut count: usize) -> Vec<T> {
        let mut drawn = Vec::new();
        for (seen, &item) in items.iter().enumerate() {
            if self.below((items.len() - seen) as u64) < count as u64 {
                drawn.push(item);
                count -= 1;
            }
        }
        drawn
    }
}
