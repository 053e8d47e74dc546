//! Noticing a loop in which the clock stands still.

use std::cell::Cell;

/// A time, and the steps that were taken since the first look at that time.
pub(crate) struct Standstill(Cell<(f64, u64)>);

impl Default for Standstill {
    fn default() -> Self {
        Self(Cell::new((f64::NAN, 0)))
    }
}

impl Standstill {
    /// Counts the steps since the last look, and says whether more than `limit` took no time.
    pub(crate) fn exceeds(&self, limit: u64, now: f64, steps: u64) -> bool {
        let (time, before) = self.0.get();
        let total = if time == now { before + steps } else { 0 };
        self.0.set((now, total));
        total > limit
    }
}
