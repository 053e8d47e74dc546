//! The detail of one queue.

use std::rc::Rc;

use super::cells::Cells;
use super::sample::{Sample, slack};
use super::steps::{Steps, TimesAt, grown};
use super::{Class, Extent, Plan, ServiceLevel, Slice, WaitDetail};
use crate::stats::{QueueReport, ratio};

pub(crate) struct WaitProbe {
    pub(crate) plan: Rc<Plan>,
    /// When the window began, or the queue was made.
    pub(crate) since: f64,
    length: Steps,
    /// The same as a whole number.
    waiting: u32,
    times_at: TimesAt,
    cells: Cells<Requests>,
}

/// The requests that began in one period.
#[derive(Clone, Default)]
struct Requests {
    waits: Sample,
    /// By target, how many have missed it and are still waiting. Only a snapshot has any.
    overdue: Vec<u64>,
    reneged: u64,
    balked: u64,
}

impl WaitProbe {
    pub(crate) fn new(plan: &Rc<Plan>, since: f64) -> Self {
        let (length, times_at) = (Steps::new(plan, since), TimesAt::new(plan, since));
        Self { plan: Rc::clone(plan), since, length, waiting: 0, times_at, cells: Cells::default() }
    }

    #[inline(always)]
    pub(crate) fn change_length(&mut self, class: Class, now: f64, change: f64) {
        self.times_at.hold_length(&self.plan, now, self.waiting);
        self.waiting = self.waiting.wrapping_add_signed(change as i32);
        self.length.add(&self.plan, class, now, change);
    }

    #[inline(always)]
    pub(crate) fn serve(&mut self, class: Class, asked: f64, granted: f64) {
        self.cells.at(&self.plan, class, asked).waits.record(&self.plan, granted, granted - asked);
    }

    pub(crate) fn renege(&mut self, class: Class, asked: f64) {
        self.cells.at(&self.plan, class, asked).reneged += 1;
    }

    pub(crate) fn balk(&mut self, class: Class, now: f64) {
        self.cells.at(&self.plan, class, now).balked += 1;
    }

    pub(crate) fn reset(&mut self, now: f64) {
        self.length.reset(&self.plan, now);
        (self.since, self.times_at, self.cells) =
            (now, TimesAt::new(&self.plan, now), Cells::default());
    }

    /// A copy from which figures can be read. `waiting` gives the class of each request that is still
    /// waiting, and when it began.
    pub(crate) fn snapshot(&self, now: f64, waiting: impl Iterator<Item = (Class, f64)>) -> Self {
        let (plan, mut cells, mut times_at) =
            (Rc::clone(&self.plan), self.cells.clone(), self.times_at.clone());
        times_at.hold(&plan, now, self.length.value());
        for (class, asked) in waiting {
            let missed =
                plan.detail.targets.partition_point(|target| target + slack(now) < now - asked);
            (0..missed)
                .for_each(|target| *grown(&mut cells.at(&plan, class, asked).overdue, target) += 1);
        }
        let cells = cells.filter_map(|cell| {
            Some(Requests {
                waits: cell.waits.settled(&plan),
                overdue: cell.overdue.clone(),
                ..*cell
            })
        });
        Self {
            length: self.length.until(&plan, now),
            since: self.since,
            waiting: self.waiting,
            plan,
            times_at,
            cells,
        }
    }

    pub(crate) fn extend(&self, extent: &mut Extent) {
        self.cells.extend(extent);
        self.length.extend(extent);
    }

    pub(crate) fn queue(&self, slice: Slice) -> QueueReport {
        let (cells, length) = (self.cells.of(slice), self.length.span(slice));
        let sum = |count: fn(&Requests) -> u64| cells.clone().map(count).sum::<u64>();
        let (waits, at_once) = (
            Sample::summary(cells.clone().map(|cell| &cell.waits)),
            sum(|cell| cell.waits.zeros()),
        );
        QueueReport {
            length: length.last as u64,
            mean_length: ratio(length.area, slice.duration),
            max_length: length.max as u64,
            served: waits.count,
            waited: waits.count - at_once,
            no_wait_share: ratio(at_once as f64, waits.count as f64),
            total_wait: waits.total,
            mean_wait: waits.mean,
            max_wait: waits.max,
            reneged: sum(|cell| cell.reneged),
            balked: sum(|cell| cell.balked),
        }
    }

    /// For all classes and periods.
    pub(crate) fn all_waits(&self) -> WaitDetail {
        self.waits(Slice::whole(0.0))
    }

    pub(crate) fn waits(&self, slice: Slice) -> WaitDetail {
        let (plan, cells) = (&self.plan, self.cells.of(slice));
        let service_level = |(index, &target): (usize, &f64)| {
            let (mut met, mut missed) = (0, 0);
            for Requests { waits, overdue, reneged, balked } in cells.clone() {
                met += waits.within(index);
                missed += waits.count() - waits.within(index)
                    + overdue.get(index).unwrap_or(&0)
                    + reneged
                    + balked;
            }
            ServiceLevel { target, met, missed, share: ratio(met as f64, (met + missed) as f64) }
        };
        WaitDetail {
            service_levels: plan.detail.targets.iter().enumerate().map(service_level).collect(),
            quantiles: Sample::quantiles(plan, cells.clone().map(|cell| &cell.waits)),
            histogram: Sample::histogram(plan, cells.clone().map(|cell| &cell.waits)),
            lengths: if slice.is_whole() { self.times_at.shares(plan) } else { Vec::new() },
        }
    }
}
