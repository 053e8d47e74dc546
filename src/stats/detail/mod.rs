//! Figures beyond the usual ones: quantiles, service levels, and everything by kind and by period.
//!
//! A subject of the report, such as a queue, has a [`Probe`], which is empty unless the modeller has
//! asked for [`Detail`]. A probe keeps observations in one cell for each class and period, and values
//! that hold over time in [`Steps`]. A row of the report is then read off a [`Slice`] of them.

mod cells;
mod kinds;
mod options;
mod plan;
mod rows;
mod sample;
mod series;
mod steps;
mod usage;
mod waits;

use std::cell::{OnceCell, RefCell};

pub(crate) use kinds::KindProbe;
pub use options::Detail;
pub(crate) use plan::{Class, Extent, Plan, Slice};
pub use rows::{Period, ServiceLevel, TimeShare, WaitDetail};
pub(crate) use series::SeriesProbe;
pub(crate) use usage::UsageProbe;
pub(crate) use waits::WaitProbe;

/// The place for a subject's detailed statistics. While it is empty, each use costs one test.
pub(crate) struct Probe<T>(OnceCell<Box<RefCell<T>>>);

impl<T> Default for Probe<T> {
    fn default() -> Self {
        Self(OnceCell::new())
    }
}

impl<T> Probe<T> {
    /// Does nothing if the probe is on already, so that a resource's own detail wins.
    pub(crate) fn switch_on(&self, make: impl FnOnce() -> T) {
        self.0.get_or_init(|| Box::new(RefCell::new(make())));
    }

    #[inline(always)]
    pub(crate) fn is_on(&self) -> bool {
        self.0.get().is_some()
    }

    #[inline(always)]
    pub(crate) fn note(&self, note: impl FnOnce(&mut T)) {
        #[inline(never)]
        fn call<T>(probe: &RefCell<T>, note: impl FnOnce(&mut T)) {
            note(&mut probe.borrow_mut());
        }
        if let Some(probe) = self.0.get() {
            crate::hint::rarely();
            call(probe, note);
        }
    }

    /// As [`note`](Self::note), in code that is out of line already.
    #[inline(always)]
    pub(crate) fn note_inline(&self, note: impl FnOnce(&mut T)) {
        if let Some(probe) = self.0.get() {
            note(&mut probe.borrow_mut());
        }
    }

    pub(crate) fn read<R>(&self, read: impl FnOnce(&T) -> R) -> Option<R> {
        self.0.get().map(|probe| read(&probe.borrow()))
    }
}
