//! A store's row in the report.

use super::StoreState;
use crate::kernel::Kernel;
use crate::stats::{StoreReport, WaitDetail, WaitProbe, ratio};

impl<T> StoreState<T> {
    pub(super) fn row<'k>(&self, kernel: &'k Kernel<'k>) -> StoreReport {
        let bound = self.bound.as_ref();
        let mut whole = StoreReport {
            name: self.name.to_string(),
            capacity: bound.map(|bound| bound.capacity),
            put: self.put.get() - self.put_at_reset.get(),
            taken: self.stays.count(),
            items: self.level.value() as u64,
            mean_items: self.level.mean(kernel.now()),
            max_items: self.level.peak() as u64,
            mean_stay: self.stays.mean(),
            getters: self.getters.get(kernel).report(kernel.now()),
            putters: bound.map(|bound| bound.putters.get(kernel).report(kernel.now())),
            getter_waits: WaitDetail::default(),
            putter_waits: WaitDetail::default(),
            periods: Vec::new(),
        };
        if let Some(getters) = self.getters.get(kernel).snapshot(kernel.now()) {
            let putters = bound.and_then(|bound| bound.putters.get(kernel).snapshot(kernel.now()));
            let queues: Vec<_> = putters.iter().chain([&getters]).collect();
            let periods = self.probe.read(|probe| {
                probe.periods(kernel.now(), &queues, |series| {
                    let (slice, [stays, put]) = (series.slice, series.observations);
                    StoreReport {
                        put: put.count,
                        taken: stays.count,
                        items: series.value.last as u64,
                        mean_items: ratio(series.value.area, slice.duration),
                        max_items: series.value.max as u64,
                        mean_stay: stays.mean,
                        getters: getters.queue(slice),
                        putters: putters.as_ref().map(|putters| putters.queue(slice)),
                        getter_waits: getters.waits(slice),
                        putter_waits: putters
                            .as_ref()
                            .map(|putters| putters.waits(slice))
                            .unwrap_or_default(),
                        ..whole.clone()
                    }
                })
            });
            whole.periods = periods.unwrap_or_default();
            whole.getter_waits = getters.all_waits();
            whole.putter_waits = putters.as_ref().map(WaitProbe::all_waits).unwrap_or_default();
        }
        whole
    }
}
