//! Sums whose rounding error does not grow with the number of terms.

use std::cell::Cell;

/// Adds terms plainly in short blocks, and adds up the blocks with Knuth's two-sum, which carries
/// what each addition rounded away. The error is that of one block, however long the run.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sum {
    block: Cell<f64>,
    /// How many terms are in that. It is closed when this wraps.
    in_block: Cell<u8>,
    /// How many terms are in the blocks that are closed.
    closed: Cell<u64>,
    rounded: Cell<f64>,
    lost: Cell<f64>,
}

impl Sum {
    const BLOCK: u64 = 1 << u8::BITS;

    #[inline(always)]
    pub(crate) fn add(&self, term: f64) {
        if self.fills_block(term) {
            self.close_block();
        }
    }

    /// Adds a term. If that fills the block, the caller has to close it.
    #[inline(always)]
    pub(super) fn fills_block(&self, term: f64) -> bool {
        self.block.set(self.block.get() + term);
        self.in_block.set(self.in_block.get().wrapping_add(1));
        self.in_block.get() == 0
    }

    #[cold]
    #[inline(never)]
    pub(super) fn close_block(&self) {
        self.add_block(self.block.take(), Self::BLOCK);
    }

    /// Adds the plain sum of a few terms.
    #[inline]
    pub(super) fn add_block(&self, sum: f64, terms: u64) {
        self.closed.set(self.closed.get() + terms);
        let (rounded, lost) = two_sum(self.rounded.get(), sum);
        self.lost.set(self.lost.get() + lost);
        self.rounded.set(rounded);
    }

    pub(crate) fn reset(&self) {
        self.block.take();
        self.in_block.take();
        self.closed.take();
        self.rounded.take();
        self.lost.take();
    }

    #[inline(always)]
    pub(crate) fn terms(&self) -> u64 {
        self.closed.get() + u64::from(self.in_block.get())
    }

    pub(crate) fn value(&self) -> f64 {
        // After an overflow the correction is NaN, and infinity is the truer answer.
        let rounded = self.rounded.get();
        if rounded.is_finite() { rounded + (self.block.get() + self.lost.get()) } else { rounded }
    }
}

/// The rounded sum, and exactly what the rounding left out.
#[inline]
pub(crate) fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let rounded = a + b;
    let added = rounded - a;
    (rounded, (a - (rounded - added)) + (b - added))
}

/// A mean or a share, or `None` where nothing was observed.
pub(crate) fn ratio(part: f64, whole: f64) -> Option<f64> {
    (whole > 0.0).then(|| part / whole)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terms_too_small_to_move_the_total_still_add_up() {
        let sum = Sum::default();
        sum.add(1e16);
        (0..1_000_000).for_each(|_| sum.add(0.001));
        assert_eq!(sum.value(), 1e16 + 1_000.0);
    }

    #[test]
    fn a_hundred_million_tenths_are_right_to_fourteen_digits() {
        let sum = Sum::default();
        (0..100_000_000).for_each(|_| sum.add(0.1));
        // Added plainly, they are off by 0.02.
        assert!((sum.value() - 1e7).abs() < 1e-7, "{}", sum.value());
    }
}
