//! The figures of a report, one by one, under the names that experiments know them by.

use crate::report::{QueueReport, Report, ResourceReport, TallyReport};
use crate::text::Exact;

/// One figure, and how those of two stretches of time would combine.
#[derive(Clone, Copy)]
pub(super) enum Reading {
    /// They add up.
    Total(f64),
    /// A mean, and the count or the time that it is over.
    Mean(Option<f64>, f64),
    /// A mean over time of something that the model's state holds, such as a queue's length.
    State(Option<f64>),
    Other(Option<f64>),
}

use Reading::{Mean, Other, State, Total};

impl Reading {
    pub(super) fn value(self) -> Option<f64> {
        match self {
            Total(total) => Some(total),
            Mean(value, _) | State(value) | Other(value) => value,
        }
    }
}

fn count(count: u64) -> Reading {
    Total(count as f64)
}

fn number(value: impl Into<f64>) -> Reading {
    Other(Some(value.into()))
}

/// What a figure is about.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    pub(super) sort: &'static str,
    pub(super) name: &'a str,
}

/// Is shown a subject, a prefix of the figures' names, and the figures.
pub(super) trait Reader: FnMut(Subject<'_>, &str, &[(&'static str, Reading)]) {}

impl<F: FnMut(Subject<'_>, &str, &[(&'static str, Reading)])> Reader for F {}

/// The names are in users' results files and programs: add to them, but change none.
pub(super) fn read(report: &Report, reader: &mut impl Reader) {
    let span = report.end - report.start;
    let about = |sort, name| Subject { sort, name };
    for row in &report.kinds {
        let time = &row.time_in_system;
        let figures = [
            ("present_at_reset", number(row.present_at_reset as f64)),
            ("created", count(row.created)),
            ("finished", count(row.finished)),
            ("killed", count(row.killed)),
            ("interrupted", count(row.interrupted)),
            ("present", number(row.present as f64)),
            ("mean_time_in_system", Mean(time.mean, time.count as f64)),
            ("std_dev_time_in_system", Other(time.std_dev)),
            ("min_time_in_system", Other(time.min)),
            ("max_time_in_system", Other(time.max)),
            ("unserved", count(row.unserved)),
            ("failed", count(row.failed)),
        ];
        reader(about("transaction", &row.name), "", &figures);
    }
    report.resources.iter().for_each(|row| read_resource(row, span, reader));
    for row in &report.stores {
        let figures = [
            ("capacity", Other(row.capacity.map(f64::from))),
            ("put", count(row.put)),
            ("taken", count(row.taken)),
            ("items", number(row.items as f64)),
            ("mean_items", State(row.mean_items)),
            ("max_items", number(row.max_items as f64)),
            ("mean_stay", Mean(row.mean_stay, row.taken as f64)),
        ];
        let store = about("store", &row.name);
        reader(store, "", &figures);
        row.putters.iter().for_each(|putters| reader(store, "putters.", &of_queue(putters)));
        reader(store, "getters.", &of_queue(&row.getters));
    }
    for row in &report.levels {
        let figures = [
            ("capacity", number(row.capacity)),
            ("amount", number(row.amount)),
            ("mean", State(row.mean)),
            ("min", number(row.min)),
            ("max", number(row.max)),
            ("utilisation", Mean(row.utilisation, span)),
            ("put", Total(row.put)),
            ("taken", Total(row.taken)),
        ];
        let level = about("level", &row.name);
        reader(level, "", &figures);
        reader(level, "putters.", &of_queue(&row.putters));
        reader(level, "getters.", &of_queue(&row.getters));
    }
    report.tallies.iter().for_each(|row| read_tally(row, reader));
    for row in &report.counters {
        let figures = [("count", number(row.count as f64)), ("rate", Mean(row.rate, span))];
        reader(about("counter", &row.name), "", &figures);
    }
    for row in &report.gauges {
        let figures = [
            ("value", number(row.value)),
            ("mean", State(row.mean)),
            ("min", number(row.min)),
            ("max", number(row.max)),
        ];
        reader(about("gauge", &row.name), "", &figures);
    }
    // These may be made during a run, so they come last and never take another's name.
    report.waits.iter().for_each(|row| reader(about("wait", &row.name), "", &of_queue(&row.queue)));
    reader(about("run", "run"), "", &[("end", number(report.end))]);
    if let Some(clock) = report.clock {
        let figures = [
            ("by_clock", count(clock.by_clock)),
            ("by_list", count(clock.by_list)),
            ("thinned", count(clock.thinned)),
        ];
        reader(about("run", "run"), "", &figures);
    }
}

fn read_resource(row: &ResourceReport, span: f64, reader: &mut impl Reader) {
    let figures = [
        ("capacity", number(row.capacity)),
        ("in_use", number(row.in_use)),
        ("entries", count(row.entries)),
        ("utilisation", Mean(row.utilisation, span * row.mean_capacity.unwrap_or(0.0))),
        ("mean_in_use", State(row.mean_in_use)),
        ("mean_capacity", Mean(row.mean_capacity, span)),
        ("mean_holding_time", Other(row.mean_holding_time)),
        ("evictions", count(row.evictions)),
        ("evicted", number(row.evicted as f64)),
        ("mean_time_evicted", Other(row.mean_time_evicted)),
        ("breakdowns", count(row.breakdowns)),
        ("availability", Mean(row.availability, span)),
        ("overtime", Total(row.overtime)),
    ];
    let resource = Subject { sort: "resource", name: &row.name };
    reader(resource, "", &figures);
    reader(resource, "", &of_queue(&row.queue));
    for (index, server) in row.servers.iter().enumerate() {
        let figures = [
            ("busy", number(server.busy)),
            ("entries", count(server.entries)),
            ("utilisation", Other(server.utilisation)),
            ("overtime", Total(server.overtime)),
        ];
        reader(resource, &format!("server[{index}]."), &figures);
    }
}

fn read_tally(row: &TallyReport, reader: &mut impl Reader) {
    let (tally, values) = (Subject { sort: "tally", name: &row.name }, &row.values);
    let figures = [
        ("count", count(values.count)),
        ("total", Total(values.total)),
        ("mean", Mean(values.mean, values.count as f64)),
        ("std_dev", Other(values.std_dev)),
        ("min", Other(values.min)),
        ("max", Other(values.max)),
    ];
    reader(tally, "", &figures);
    for quantile in &row.quantiles {
        let name = format!("quantile[{}]", Exact(quantile.share));
        reader(tally, &name, &[("", Other(quantile.value))]);
    }
    for bin in &row.histogram {
        reader(tally, &format!("up_to[{}]", Exact(bin.up_to)), &[("", count(bin.count))]);
    }
}

fn of_queue(queue: &QueueReport) -> [(&'static str, Reading); 11] {
    [
        ("length", number(queue.length as f64)),
        ("mean_length", State(queue.mean_length)),
        ("max_length", number(queue.max_length as f64)),
        ("served", count(queue.served)),
        ("waited", count(queue.waited)),
        ("no_wait_share", Mean(queue.no_wait_share, queue.served as f64)),
        ("total_wait", Total(queue.total_wait)),
        ("mean_wait", Mean(queue.mean_wait, queue.served as f64)),
        ("max_wait", Other(queue.max_wait)),
        ("reneged", count(queue.reneged)),
        ("balked", count(queue.balked)),
    ]
}
