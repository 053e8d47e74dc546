//! The detail of how one resource is used. Its queue has a probe of its own.

use std::rc::Rc;

use super::cells::Cells;
use super::steps::{Steps, Track};
use super::{Class, Extent, Period, Plan, Slice, WaitProbe};
use crate::stats::{ResourceReport, Sum, ratio};

pub(crate) struct UsageProbe {
    plan: Rc<Plan>,
    in_use: Steps,
    evicted: Steps,
    capacity: Track,
    /// The share of the units that have not failed.
    working: Track,
    overtime: Track,
    holdings: Cells<Holdings>,
    /// A breakdown has no class, and is kept under class 0.
    breakdowns: Cells<u64>,
}

/// The holdings and evictions that began in one period.
#[derive(Clone, Default)]
struct Holdings {
    holding_times: Sum,
    evictions: u64,
    times_evicted: Sum,
}

impl UsageProbe {
    /// For a resource that nobody holds yet.
    pub(crate) fn new(plan: &Rc<Plan>, now: f64, capacity: u32, working: impl Into<f64>) -> Self {
        let [capacity, working, overtime] =
            [capacity.into(), working.into(), 0.0].map(|value| Track::new(plan, now, value));
        let (in_use, evicted) = (Steps::new(plan, now), Steps::new(plan, now));
        let (plan, holdings, breakdowns) = (Rc::clone(plan), Cells::default(), Cells::default());
        Self { plan, in_use, evicted, capacity, working, overtime, holdings, breakdowns }
    }

    #[inline(always)]
    pub(crate) fn change_use(&mut self, class: Class, now: f64, units: f64) {
        self.in_use.add(&self.plan, class, now, units);
    }

    #[inline(always)]
    pub(crate) fn end_holding(&mut self, class: Class, granted: f64, length: f64) {
        self.holdings.at(&self.plan, class, granted).holding_times.add(length);
    }

    pub(crate) fn evict(&mut self, class: Class, now: f64) {
        self.holdings.at(&self.plan, class, now).evictions += 1;
        self.evicted.add(&self.plan, class, now, 1.0);
    }

    pub(crate) fn end_eviction(&mut self, class: Class, began: f64, now: f64) {
        self.holdings.at(&self.plan, class, began).times_evicted.add(now - began);
        self.evicted.add(&self.plan, class, now, -1.0);
    }

    pub(crate) fn break_down(&mut self, now: f64) {
        *self.breakdowns.at(&self.plan, 0, now) += 1;
    }

    pub(crate) fn set_capacity(&mut self, now: f64, capacity: u32, working: f64) {
        self.capacity.set(&self.plan, now, capacity.into());
        self.working.set(&self.plan, now, working);
    }

    pub(crate) fn set_overtime(&mut self, now: f64, units: f64) {
        self.overtime.set(&self.plan, now, units);
    }

    pub(crate) fn reset(&mut self, now: f64) {
        let Self { plan, in_use, evicted, capacity, working, overtime, .. } = self;
        [in_use, evicted].into_iter().for_each(|steps| steps.reset(plan, now));
        [capacity, working, overtime].into_iter().for_each(|track| track.reset(plan, now));
        (self.holdings, self.breakdowns) = Default::default();
    }

    /// Adds the detail to the resource's row. `queue` is a snapshot.
    pub(crate) fn report(
        &self,
        now: f64,
        queue: &WaitProbe,
        name_of: impl Fn(Class) -> String,
        whole: &mut ResourceReport,
    ) {
        let plan = &*self.plan;
        let [in_use, evicted] = [&self.in_use, &self.evicted].map(|steps| steps.until(plan, now));
        let tracks =
            [&self.capacity, &self.working, &self.overtime].map(|track| track.until(plan, now));
        let mut extent = Extent::default();
        self.breakdowns.extend(&mut extent);
        extent.classes.clear();
        self.holdings.extend(&mut extent);
        in_use.extend(&mut extent);
        queue.extend(&mut extent);
        let row = |slice: Slice, periods: Vec<Period<ResourceReport>>| {
            let (used, waiting, holdings) =
                (in_use.span(slice), queue.queue(slice), self.holdings.of(slice));
            let [capacity, working, overtime] =
                tracks.each_ref().map(|track| track.span(slice.position));
            let mean = |sum: fn(&Holdings) -> &Sum| {
                let sums = holdings.clone().map(sum);
                ratio(sums.clone().map(Sum::value).sum(), sums.map(Sum::terms).sum::<u64>() as f64)
            };
            ResourceReport {
                name: slice.class.map_or_else(|| whole.name.clone(), &name_of),
                capacity: capacity.last as u32,
                in_use: used.last as u32,
                entries: waiting.served,
                utilisation: ratio(used.area, capacity.area),
                overtime: overtime.area,
                mean_in_use: ratio(used.area, slice.duration),
                mean_capacity: ratio(capacity.area, slice.duration),
                mean_holding_time: mean(|cell| &cell.holding_times),
                evictions: holdings.clone().map(|cell| cell.evictions).sum(),
                evicted: evicted.span(slice).last as u64,
                mean_time_evicted: mean(|cell| &cell.times_evicted),
                breakdowns: self.breakdowns.of(Slice { class: None, ..slice }).sum(),
                availability: ratio(working.area, slice.duration),
                queue: waiting,
                servers: Vec::new(),
                waits: queue.waits(slice),
                kinds: Vec::new(),
                periods,
            }
        };
        (whole.kinds, whole.periods) = plan.groups(&extent, (queue.since, now), row);
        whole.waits = queue.all_waits();
    }
}
