//! Statistics over a value that holds from one change to the next.

use std::cell::Cell;

use super::tally::raise;
use super::{Sum, ratio};

/// The integral and the peak of a step function of time, since the last reset.
#[derive(Debug, Default)]
pub(crate) struct TimeAverage {
    value: Cell<f64>,
    changed: Cell<f64>,
    area: Sum,
    peak: Cell<f64>,
    start: Cell<f64>,
}

impl TimeAverage {
    pub(crate) fn new(now: f64, value: f64) -> Self {
        let average = Self { value: Cell::new(value), ..Self::default() };
        average.reset(now);
        average
    }

    #[inline(always)]
    pub(crate) fn set(&self, now: f64, value: f64) {
        raise(&self.peak, value);
        self.lower_to(now, value);
    }

    #[inline(always)]
    fn lower_to(&self, now: f64, value: f64) {
        self.area.add(self.value.replace(value) * (now - self.changed.replace(now)));
    }

    /// The sign of `change` should be known where this is compiled.
    #[inline(always)]
    pub(crate) fn add(&self, now: f64, change: f64) {
        let value = self.value() + change;
        if change < 0.0 { self.lower_to(now, value) } else { self.set(now, value) }
    }

    pub(crate) fn reset(&self, now: f64) {
        self.area.reset();
        self.peak.set(self.value());
        self.changed.set(now);
        self.start.set(now);
    }

    #[inline(always)]
    pub(crate) fn value(&self) -> f64 {
        self.value.get()
    }

    pub(crate) fn peak(&self) -> f64 {
        self.peak.get()
    }

    /// Works on a copy, so that looking does not change how later terms are rounded.
    pub(crate) fn area(&self, now: f64) -> f64 {
        let area = self.area.clone();
        area.add(self.value() * (now - self.changed.get()));
        area.value()
    }

    pub(crate) fn mean(&self, now: f64) -> Option<f64> {
        ratio(self.area(now), now - self.start.get())
    }
}
