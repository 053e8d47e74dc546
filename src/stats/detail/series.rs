//! The detail of a subject that has no classes: a tally, counter, gauge, store or level.

use std::rc::Rc;

use super::cells::Cells;
use super::sample::Sample;
use super::steps::{Span, TimesAt, Track};
use super::{Extent, Period, Plan, Slice, TimeShare, WaitProbe};
use crate::stats::{Quantile, Summary};

/// One value over time, and two series of observations, of which a subject uses what it needs.
pub(crate) struct SeriesProbe {
    plan: Rc<Plan>,
    since: f64,
    value: Track,
    times_at: TimesAt,
    cells: Cells<[Sample; 2]>,
}

/// What a [`SeriesProbe`] has for one period.
pub(crate) struct Series {
    pub(crate) slice: Slice,
    pub(crate) value: Span,
    pub(crate) observations: [Summary; 2],
    /// Those of the first series.
    pub(crate) quantiles: Vec<Quantile>,
}

impl SeriesProbe {
    pub(crate) fn new(plan: &Rc<Plan>, now: f64, value: f64) -> Self {
        let (value, times_at) = (Track::new(plan, now, value), TimesAt::new(plan, now));
        Self { plan: Rc::clone(plan), since: now, value, times_at, cells: Cells::default() }
    }

    pub(crate) fn set(&mut self, now: f64, value: f64) {
        self.times_at.hold(&self.plan, now, self.value.value());
        self.value.set(&self.plan, now, value);
    }

    /// Adds to series 0 or 1 an observation of something that began at this time.
    pub(crate) fn record(&mut self, series: usize, began: f64, value: f64) {
        self.cells.at(&self.plan, 0, began)[series].record(&self.plan, began, value);
    }

    pub(crate) fn reset(&mut self, now: f64) {
        *self = Self::new(&self.plan, now, self.value.value());
    }

    pub(crate) fn time_shares(&self, now: f64) -> Vec<TimeShare> {
        let mut times_at = self.times_at.clone();
        times_at.hold(&self.plan, now, self.value.value());
        times_at.shares(&self.plan)
    }

    /// `queues` are snapshots of the subject's queues.
    pub(crate) fn periods<R>(
        &self,
        now: f64,
        queues: &[&WaitProbe],
        row: impl Fn(Series) -> R,
    ) -> Vec<Period<R>> {
        let (mut extent, value) = (Extent::default(), self.value.until(&self.plan, now));
        let cells =
            self.cells.filter_map(|cell| Some(cell.each_ref().map(|it| it.settled(&self.plan))));
        cells.extend(&mut extent);
        queues.iter().for_each(|queue| queue.extend(&mut extent));
        self.plan.periods(&extent, (self.since, now), None, |slice| {
            let series = |index: usize| cells.of(slice).map(move |cell| &cell[index]);
            row(Series {
                slice,
                value: value.span(slice.position),
                observations: [0, 1].map(|index| Sample::summary(series(index))),
                quantiles: Sample::quantiles(&self.plan, series(0)),
            })
        })
    }
}
