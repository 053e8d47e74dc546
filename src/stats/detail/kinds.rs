//! The detail of one kind of transaction.

use std::rc::Rc;

use super::cells::Cells;
use super::sample::Sample;
use super::{Class, Extent, Plan, Slice};
use crate::stats::{Fate, KindReport};

pub(crate) struct KindProbe {
    pub(crate) plan: Rc<Plan>,
    cells: Cells<Cohort>,
}

/// The transactions that were created in one period, and have one class now or had it at their end.
#[derive(Default)]
struct Cohort {
    present_at_reset: u64,
    created: u64,
    finished: u64,
    killed: u64,
    unserved: u64,
    failed: u64,
    interrupted: u64,
    time_in_system: Sample,
}

impl Cohort {
    fn present(&self) -> u64 {
        self.present_at_reset + self.created - self.finished
    }
}

impl KindProbe {
    pub(crate) fn new(plan: &Rc<Plan>) -> Self {
        Self { plan: Rc::clone(plan), cells: Cells::default() }
    }

    /// The count that a transaction is in. `is_new` says that it was created since the last reset.
    #[inline(always)]
    pub(crate) fn count_of(&mut self, class: Class, born: f64, is_new: bool) -> &mut u64 {
        let cohort = self.cells.at(&self.plan, class, born);
        if is_new { &mut cohort.created } else { &mut cohort.present_at_reset }
    }

    pub(crate) fn interrupt(&mut self, class: Class, born: f64) {
        self.cells.at(&self.plan, class, born).interrupted += 1;
    }

    #[inline(always)]
    pub(crate) fn end(&mut self, class: Class, born: f64, now: f64, fate: Fate) {
        let cohort = self.cells.at(&self.plan, class, born);
        cohort.finished += 1;
        match fate {
            Fate::Killed => cohort.killed += 1,
            Fate::Unserved => cohort.unserved += 1,
            Fate::Failed => cohort.failed += 1,
            Fate::Finished | Fate::Present => {
                cohort.time_in_system.record(&self.plan, now, now - born)
            }
        }
    }

    pub(crate) fn reset(&mut self) {
        self.cells = self.cells.filter_map(|cohort| {
            (cohort.present() > 0)
                .then(|| Cohort { present_at_reset: cohort.present(), ..Cohort::default() })
        });
    }

    /// Adds the detail to the kind's row.
    pub(crate) fn report(
        &self,
        window: (f64, f64),
        name_of: impl Fn(Class) -> String,
        whole: &mut KindReport,
    ) {
        let cells = self.cells.filter_map(|it| {
            Some(Cohort { time_in_system: it.time_in_system.settled(&self.plan), ..*it })
        });
        let row = |slice: Slice, periods| {
            let cohorts = cells.of(slice);
            let sum = |count: fn(&Cohort) -> u64| cohorts.clone().map(count).sum();
            let times = cohorts.clone().map(|cohort| &cohort.time_in_system);
            KindReport {
                name: slice.class.map_or_else(|| whole.name.clone(), &name_of),
                present_at_reset: sum(|cohort| cohort.present_at_reset),
                created: sum(|cohort| cohort.created),
                finished: sum(|cohort| cohort.finished),
                killed: sum(|cohort| cohort.killed),
                unserved: sum(|cohort| cohort.unserved),
                failed: sum(|cohort| cohort.failed),
                interrupted: sum(|cohort| cohort.interrupted),
                present: sum(Cohort::present),
                time_in_system: Sample::summary(times.clone()),
                quantiles: Sample::quantiles(&self.plan, times.clone()),
                histogram: Sample::histogram(&self.plan, times),
                kinds: Vec::new(),
                periods,
            }
        };
        let mut extent = Extent::default();
        self.cells.extend(&mut extent);
        let (mut kinds, periods) = self.plan.groups(&extent, window, row);
        // A kind is its own class until a transaction takes another, and that row would say nothing new.
        let has_classes = kinds.iter().any(|class| class.name != whole.name);
        kinds.retain(|class| {
            has_classes && class.present_at_reset + class.created + class.interrupted > 0
        });
        let KindReport { quantiles, histogram, .. } =
            row(Slice::whole(window.1 - window.0), Vec::new());
        (whole.quantiles, whole.histogram, whole.kinds, whole.periods) =
            (quantiles, histogram, kinds, periods);
    }
}
