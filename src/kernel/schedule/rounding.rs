//! Rounding move times, so that events which should be simultaneous are.

use std::cell::{Cell, RefCell};

/// The times that are whole multiples of a resolution.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    /// The resolution is `units / per`. Where it is a short decimal or one over a whole number,
    /// both are whole. A multiple is then rounded only once, and so equals the literal that a
    /// modeller would write: 3 × 1 / 10 is 0.3, and 3 × 0.1 is not.
    units: f64,
    per: f64,
}

impl Grid {
    pub(crate) fn new(resolution: f64) -> Self {
        let denominators = (0..16).map(|power| 10_u64.pow(power) as f64);
        let denominators = [resolution.recip().round()].into_iter().chain(denominators);
        let mut fractions = denominators.map(|per| Self { units: (resolution * per).round(), per });
        let exact = fractions.find(|grid| grid.units / grid.per == resolution);
        exact.unwrap_or(Self { units: resolution, per: 1.0 })
    }

    pub(crate) fn nearest(self, time: f64) -> f64 {
        let steps = (time * self.per / self.units).round();
        // Further out, the times that an `f64` can hold are no closer together than the grid.
        if steps < (1_u64 << 53) as f64 { steps * self.units / self.per } else { time }
    }
}

/// `snap(value, now)` gives the time or length that `value` was meant to be, if the two differ only
/// by the clock's rounding error. Otherwise it gives `value`.
pub(crate) type Snap = Box<dyn Fn(f64, f64) -> f64>;

/// The modeller's resolution, or else the times that a network's plan snaps to.
pub(crate) struct Rounding {
    grid: Option<Grid>,
    snap: RefCell<Option<Snap>>,
    is_off: Cell<bool>,
}

impl Rounding {
    pub(super) fn new(grid: Option<Grid>) -> Self {
        Self { grid, snap: RefCell::new(None), is_off: Cell::new(grid.is_none()) }
    }

    #[cfg(feature = "network")]
    pub(super) fn set_snap(&self, snap: Snap) {
        self.snap.replace(Some(snap));
        self.is_off.set(false);
    }

    #[inline]
    pub(super) fn is_off(&self) -> bool {
        self.is_off.get()
    }

    #[inline]
    pub(crate) fn grid(&self) -> Option<Grid> {
        self.grid
    }

    /// A time, or a sum of differences between times, without the rounding error of the clock.
    #[inline(never)]
    pub(crate) fn apply(&self, value: f64, now: f64) -> f64 {
        match (self.grid, &*self.snap.borrow()) {
            (Some(grid), _) => grid.nearest(value),
            (None, Some(snap)) => snap(value, now),
            (None, None) => value,
        }
    }
}
