//! A processor's row in the report, which is that of a resource with one unit and many holders.

use std::rc::Rc;

use super::shares::WideSum;
use crate::kernel::Kernel;
use crate::kernel::wait::{Claim, Queue};
use crate::stats::{
    Class, Durations, Plan, Probe, ResourceReport, TimeAverage, UsageProbe, VisitOutcome,
    WaitDetail, has_grown_steadily, ratio,
};
use crate::text::quoted;
use crate::warning::{Warning, WarningKind};

pub(super) struct Figures {
    sharing: TimeAverage,
    /// The share of the speed that is in use.
    load: TimeAverage,
    /// Is 1 while the speed is above 0.
    running: TimeAverage,
    holding_times: Durations,
    probe: Probe<SharingProbe>,
}

struct SharingProbe {
    jobs: UsageProbe,
    /// Has the load as its units in use, and so gives the utilisation by kind and by period.
    load: UsageProbe,
    /// The weight of each class's jobs, and its part of the load.
    classes: Vec<(Class, WideSum, f64)>,
}

impl SharingProbe {
    fn change(&mut self, class: Class, now: f64, jobs: f64, weight: f64) {
        self.jobs.change_use(class, now, jobs);
        match self.classes.iter_mut().find(|(own, ..)| *own == class) {
            Some((_, sum, _)) => *sum = sum.plus(jobs * weight),
            None => self.classes.push((class, WideSum::default().plus(weight), 0.0)),
        }
    }

    fn set_load(&mut self, now: f64, load: f64, weight: f64) {
        for (class, own, before) in &mut self.classes {
            // The probe adds up changes. With the last bits rounded off, those sums are exact, and
            // an idle processor is back at 0.
            let part = (load * ratio(own.rounded, weight).unwrap_or(0.0) + 4.0) - 4.0;
            self.load.change_use(*class, now, part - std::mem::replace(before, part));
        }
    }
}

impl Figures {
    /// For a processor that is idle and has no speed yet.
    pub(super) fn new(now: f64) -> Self {
        let [sharing, load, running] = [0.0; 3].map(|value| TimeAverage::new(now, value));
        Self {
            sharing,
            load,
            running,
            holding_times: Durations::default(),
            probe: Probe::default(),
        }
    }

    pub(super) fn measure(&self, plan: &Rc<Plan>, now: f64) {
        let is_running = self.running.value() > 0.0;
        let usage = || UsageProbe::new(plan, now, is_running.into(), is_running);
        self.probe.switch_on(|| SharingProbe { jobs: usage(), load: usage(), classes: Vec::new() });
    }

    #[inline]
    pub(super) fn sharing(&self) -> u32 {
        self.sharing.value() as u32
    }

    pub(super) fn longest_holding(&self) -> Option<f64> {
        self.holding_times.longest()
    }

    #[inline]
    pub(super) fn start(&self, now: f64, claim: &Claim<'_>, weight: f64) {
        self.sharing.add(now, 1.0);
        self.probe.note(|probe| probe.change(claim.class.get(), now, 1.0, weight));
    }

    #[inline]
    pub(super) fn end<'k>(&self, kernel: &Kernel<'k>, claim: &Claim<'k>, weight: f64) {
        let (now, length) = (kernel.now(), kernel.now() - claim.granted());
        self.sharing.add(now, -1.0);
        self.holding_times.record(length);
        self.probe.note(|probe| {
            probe.change(claim.class.get(), now, -1.0, weight);
            probe.jobs.end_holding(claim.class.get(), claim.granted(), length);
        });
        kernel.note_visit(claim, VisitOutcome::Served);
    }

    /// `weight` is that of all who share.
    #[inline]
    pub(super) fn set_load(&self, now: f64, load: f64, weight: f64) {
        if load != self.load.value() {
            self.load.set(now, load);
        }
        self.probe.note(|probe| probe.set_load(now, load, weight));
    }

    pub(super) fn set_running(&self, now: f64, is_running: bool) {
        self.running.set(now, is_running.into());
        self.probe.note(|probe| {
            for usage in [&mut probe.jobs, &mut probe.load] {
                usage.set_capacity(now, is_running.into(), is_running.into());
            }
        });
    }

    pub(super) fn reset(&self, now: f64) {
        [&self.sharing, &self.load, &self.running].iter().for_each(|it| it.reset(now));
        self.holding_times.reset();
        self.probe.note(|probe| {
            probe.jobs.reset(now);
            probe.load.reset(now);
        });
    }

    pub(super) fn row(&self, kernel: &Kernel<'_>, name: &str, queue: &Queue<'_>) -> ResourceReport {
        let now = kernel.now();
        let waiting = queue.report(now);
        let mut row = ResourceReport {
            name: name.to_owned(),
            capacity: self.running.value() as u32,
            in_use: self.sharing(),
            entries: waiting.served,
            utilisation: ratio(self.load.area(now), self.running.area(now)),
            overtime: 0.0,
            mean_in_use: self.sharing.mean(now),
            mean_capacity: self.running.mean(now),
            mean_holding_time: self.holding_times.mean(),
            evictions: 0,
            evicted: 0,
            mean_time_evicted: None,
            breakdowns: 0,
            availability: self.running.mean(now),
            queue: waiting,
            servers: Vec::new(),
            waits: WaitDetail::default(),
            kinds: Vec::new(),
            periods: Vec::new(),
        };
        if let Some(waits) = queue.snapshot(now) {
            let (name_of, mut load) = (|class| kernel.details.class_name(class), row.clone());
            self.probe.read(|probe| {
                probe.jobs.report(now, &waits, name_of, &mut row);
                probe.load.report(now, &waits, name_of, &mut load);
            });
            take_utilisation(&mut row, &load);
        }
        row
    }

    /// An overloaded processor with no limit has no queue to show it, only a growing crowd.
    pub(super) fn crowd_warning(&self, now: f64, name: &str) -> Option<Warning> {
        let (jobs, peak, left) = (self.sharing(), self.sharing.peak(), self.holding_times.count());
        let grows = has_grown_steadily(jobs.into(), self.sharing.mean(now)?, peak as u64, left);
        // Jobs that all run at their cap do not slow each other, however many they are.
        (grows && (self.load.value() == 1.0 || self.running.value() == 0.0)).then(|| {
            let message = format!(
                "the number sharing {} has grown to {jobs} and is still growing, so its times \
                 depend on the length of the run",
                quoted(name)
            );
            Warning::new(WarningKind::GrowingQueue, message).about(name)
        })
    }
}

/// Gives a row, and its kinds and periods, the utilisation that they have in `load`.
fn take_utilisation(row: &mut ResourceReport, load: &ResourceReport) {
    row.utilisation = load.utilisation;
    for kind in &mut row.kinds {
        let same = load.kinds.iter().find(|other| other.name == kind.name);
        same.inspect(|same| take_utilisation(kind, same));
    }
    for period in &mut row.periods {
        if let Ok(at) = load.periods.binary_search_by_key(&period.index, |it| it.index) {
            take_utilisation(&mut period.figures, &load.periods[at].figures);
        }
    }
}
