//! How time is cut into periods, and a subject's observations into the rows of a report.

use std::cell::Cell;
use std::collections::BTreeSet;

use super::steps::Track;
use super::{Detail, Period};

/// The number of a kind or class of transaction, within its simulation.
pub(crate) type Class = u32;

/// A time that falls short of a period's start by this factor does so only by rounding, and belongs to
/// that period.
pub(super) const NEARLY: f64 = 1.0 - 8.0 * f64::EPSILON;

/// A [`Detail`] at work. Periods have a *number*, counted from time 0 or from the start of its cycle, and
/// a *position*, under which their figures are kept: the number within the cycle, or else counted from
/// the first period.
pub(crate) struct Plan {
    pub(super) detail: Detail,
    /// Infinite if there are no periods.
    pub(super) length: f64,
    /// How many periods the cycle has, if they are folded.
    pub(super) cycle: Option<u64>,
    /// The number of the period in which measuring began.
    first: u64,
    /// The bounds and the position of the period that was last looked up.
    latest: Cell<(f64, f64, usize)>,
}

/// Which classes and which positions of periods a subject has observations in.
#[derive(Default)]
pub(crate) struct Extent {
    pub(super) classes: BTreeSet<Class>,
    pub(super) positions: BTreeSet<usize>,
}

/// One class or all, in one period or all.
#[derive(Clone, Copy)]
pub(crate) struct Slice {
    pub(crate) class: Option<Class>,
    pub(crate) position: Option<usize>,
    /// How much of the report's window lies in it.
    pub(crate) duration: f64,
}

impl Slice {
    pub(crate) fn whole(duration: f64) -> Self {
        Self { class: None, position: None, duration }
    }

    pub(super) fn is_whole(self) -> bool {
        self.class.is_none() && self.position.is_none()
    }
}

impl Plan {
    /// `detail` must have no flaw.
    pub(crate) fn new(detail: Detail, now: f64) -> Self {
        let length = detail.period.unwrap_or(f64::INFINITY);
        let cycle = detail.cycle.map(|cycle| (cycle / length).round() as u64);
        let plan = Self { detail, length, cycle, first: 0, latest: Cell::new((0.0, 0.0, 0)) };
        Self { first: plan.number(now), ..plan }
    }

    pub(crate) fn is_by_kind(&self) -> bool {
        self.detail.by_kind
    }

    /// The time after which there would be too many periods. It is infinite if they are folded.
    pub(crate) fn horizon(&self) -> f64 {
        match self.cycle {
            Some(_) => f64::INFINITY,
            None => self.first.saturating_add(Detail::MAX_PERIODS) as f64 * self.length,
        }
    }

    pub(super) fn number(&self, time: f64) -> u64 {
        ((time + self.detail.phase) / NEARLY / self.length) as u64
    }

    /// When the period with this number begins, if that is not period 0.
    pub(super) fn start_of(&self, number: u64) -> f64 {
        number as f64 * self.length - self.detail.phase
    }

    /// The time from which the period with this number counts as over, for this factor of rounding.
    pub(super) fn edge_of(&self, number: u64, nearly: f64) -> f64 {
        (number as f64 + 1.0) * self.length * nearly - self.detail.phase
    }

    pub(super) fn position_of(&self, number: u64) -> usize {
        let unfolded = || number.saturating_sub(self.first).min(Detail::MAX_PERIODS);
        self.cycle.map_or_else(unfolded, |cycle| number % cycle) as usize
    }

    /// The period of a time: a stretch of time that is surely in that period, and its position.
    #[inline]
    pub(super) fn period_at(&self, time: f64) -> (f64, f64, usize) {
        let (start, end, _) = self.latest.get();
        if time < start || time >= end {
            let number = self.number(time);
            let start = if number == 0 { 0.0 } else { self.start_of(number) };
            // A time within rounding error of a bound is outside the stretch, and is looked up anew.
            let end = self.edge_of(number, NEARLY * NEARLY);
            self.latest.set((start, end, self.position_of(number)));
        }
        self.latest.get()
    }

    /// The row of each period, for one class or all, in a window from `since` to `now`.
    ///
    /// Periods outside the window are listed only if something that began in them is counted in it.
    pub(crate) fn periods<R>(
        &self,
        extent: &Extent,
        (since, now): (f64, f64),
        class: Option<Class>,
        row: impl Fn(Slice) -> R,
    ) -> Vec<Period<R>> {
        if self.detail.period.is_none() {
            return Vec::new();
        }
        let clock = Track::new(self, since, 1.0).until(self, now);
        let duration = |position| clock.span(Some(position)).area;
        // What is left of a period after rounding is no reason to list it.
        let in_window = (0..clock.positions()).filter(|&at| duration(at) > now * (1.0 - NEARLY));
        let mut positions = extent.positions.clone();
        positions.extend(in_window.chain(0..self.cycle.unwrap_or(0) as usize));
        let period = |position: usize| {
            let index = position as u64 + if self.cycle.is_some() { 0 } else { self.first };
            let (start, duration) = (self.start_of(index), duration(position));
            let cycle = if start < -1e-9 * self.length { self.cycle.unwrap_or(0) } else { 0 };
            let (start, end) = (self.start_of(index + cycle), self.start_of(index + cycle + 1));
            let figures = row(Slice { class, position: Some(position), duration });
            Period {
                index,
                start: start.max(0.0),
                end,
                cycle: self.detail.cycle,
                duration,
                figures,
            }
        };
        positions.into_iter().map(period).collect()
    }

    /// The row of each class and the row of each period. `row` is also given the periods of a class.
    pub(crate) fn groups<R>(
        &self,
        extent: &Extent,
        window: (f64, f64),
        row: impl Fn(Slice, Vec<Period<R>>) -> R,
    ) -> (Vec<R>, Vec<Period<R>>) {
        let periods = |class| self.periods(extent, window, class, |slice| row(slice, Vec::new()));
        let of_class = |&class| {
            row(
                Slice { class: Some(class), ..Slice::whole(window.1 - window.0) },
                periods(Some(class)),
            )
        };
        (extent.classes.iter().filter(|_| self.is_by_kind()).map(of_class).collect(), periods(None))
    }
}
