//! The one list of a report's figures. Its tables, the HTML page and an experiment's metrics all
//! come from here.
//!
//! Each row is taken apart with no `..`, so a new field does not compile until it is listed. The
//! names of the metrics and their order are in users' results files: add to them, but change none.

#![deny(unused_variables)]

use super::metric::Pooling::{Backlog, Mean, Snapshot, TimeAverage, Total};
use super::metric::Section::{self, *};
use super::metric::{Reader, Subject};
use super::{
    ClockReport, CounterReport, GaugeReport, KindReport, LevelReport, QueueReport, Report,
    ResourceReport, ServerReport, StoreReport, Summary, TallyReport, WaitReport,
};
use crate::text::Exact;

impl Report {
    /// Shows every figure to `reader`, in the order of an experiment's metrics.
    pub(crate) fn list(&self, reader: &mut impl Reader) {
        #[rustfmt::skip]
        let Self {
            seed: _, replication: _, start, end, clock, kinds, resources, stores, levels, waits,
            tallies, counters, gauges, warnings: _, typed_warnings: _, time_scale: _,
        } = self;
        let span = end - start;
        kinds.iter().for_each(|row| kind(row, reader));
        for row in resources {
            resource(&Subject::new("resource", &row.name), row, span, reader);
        }
        stores.iter().for_each(|row| store(row, reader));
        levels.iter().for_each(|row| level(row, span, reader));
        tallies.iter().for_each(|row| tally(row, reader));
        for &CounterReport { ref name, count, rate } in counters {
            let metrics = [
                Snapshot.count("count", count).column(Counter, "count"),
                Mean(span).real("rate", rate).column(Counter, "rate"),
            ];
            reader.read(&Subject::new("counter", name), &metrics);
        }
        for &GaugeReport { ref name, value, mean, min, max } in gauges {
            let metrics = [
                Snapshot.real("value", value).column(Gauge, "now"),
                TimeAverage.real("mean", mean).column(Gauge, "mean"),
                Snapshot.real("min", min).column(Gauge, "min"),
                Snapshot.real("max", max).column(Gauge, "max"),
            ];
            reader.read(&Subject::new("gauge", name), &metrics);
        }
        // Waits may be made during a run. Listed last, they never take another subject's name.
        for WaitReport { name, queue: row } in waits {
            queue(&Subject::new("wait", name), row, reader);
        }
        let run = Subject::new("run", "run");
        reader.read(&run, &[Snapshot.real("end", *end)]);
        if let Some(ClockReport { by_clock, by_list, thinned }) = *clock {
            let counts = [("by_clock", by_clock), ("by_list", by_list), ("thinned", thinned)];
            reader.read(&run, &counts.map(|(name, count)| Total.count(name, count)));
        }
    }
}

fn kind(row: &KindReport, reader: &mut impl Reader) {
    #[rustfmt::skip]
    let KindReport {
        ref name, present_at_reset, created, finished, killed, unserved, failed, interrupted,
        present, time_in_system: Summary { count, total: _, mean, std_dev, min, max },
    } = *row;
    let (table, observed) = (Transaction, count as f64);
    let metrics = [
        Snapshot.count("present_at_reset", present_at_reset),
        Total.count("created", created).column(table, "created"),
        Total.count("finished", finished).column(table, "finished"),
        Total.count("killed", killed).column(table, "killed").rare(),
        Total.count("interrupted", interrupted).column(table, "interrupted").rare(),
        Snapshot.count("present", present).column(table, "present"),
        Mean(observed).real("mean_time_in_system", mean).column(table, "mean time in system"),
        Snapshot.real("std_dev_time_in_system", std_dev).column(table, "std dev"),
        Snapshot.real("min_time_in_system", min),
        Snapshot.real("max_time_in_system", max).column(table, "longest"),
        Total.count("unserved", unserved).column(table, "unserved").rare().after("killed"),
        Total.count("failed", failed).column(table, "failed").rare().after("unserved"),
    ];
    reader.read(&Subject::new("transaction", name), &metrics);
}

fn resource(subject: &Subject<'_>, row: &ResourceReport, span: f64, reader: &mut impl Reader) {
    #[rustfmt::skip]
    let ResourceReport {
        name: _, capacity, in_use, entries, utilisation, overtime, mean_in_use, mean_capacity,
        mean_holding_time, evictions, evicted, mean_time_evicted, breakdowns, availability,
        queue: ref waiting, ref servers,
    } = *row;
    let on_duty = span * mean_capacity.unwrap_or(0.0);
    let was_broken = availability.is_some_and(|share| share < 1.0);
    let disrupted: Option<Section> =
        (was_broken || evictions + evicted + breakdowns > 0).then_some(Disrupted);
    let metrics = [
        Snapshot.count("capacity", capacity).column(Resource, "capacity"),
        Snapshot.count("in_use", in_use).column(Resource, "in use"),
        Total.count("entries", entries).column(Resource, "entries"),
        Mean(on_duty).real("utilisation", utilisation).column(Resource, "utilisation"),
        TimeAverage.real("mean_in_use", mean_in_use).column(Resource, "mean in use"),
        Mean(span).real("mean_capacity", mean_capacity),
        Snapshot.real("mean_holding_time", mean_holding_time).column(Resource, "mean holding time"),
        Total.count("evictions", evictions).column(disrupted, "evictions"),
        Snapshot.count("evicted", evicted).column(disrupted, "evicted now"),
        Snapshot
            .real("mean_time_evicted", mean_time_evicted)
            .column(disrupted, "mean time evicted"),
        Total.count("breakdowns", breakdowns).column(disrupted, "breakdowns"),
        Mean(span).real("availability", availability).column(disrupted, "availability"),
        Total.real("overtime", overtime).column(Resource, "overtime").rare().after("utilisation"),
    ];
    reader.read(subject, &metrics);
    queue(subject, waiting, reader);
    for (at, &ServerReport { busy, entries, utilisation, overtime }) in servers.iter().enumerate() {
        let metrics = [
            Snapshot.count("busy", busy).column(Server, "in use"),
            Total.count("entries", entries).column(Server, "entries"),
            Snapshot.real("utilisation", utilisation).column(Server, "utilisation"),
            Total.real("overtime", overtime).column(Server, "overtime").rare(),
        ];
        reader
            .read(&subject.group(format_args!("server[{at}]."), format_args!("[{at}]")), &metrics);
    }
}

fn store(row: &StoreReport, reader: &mut impl Reader) {
    #[rustfmt::skip]
    let StoreReport {
        ref name, capacity, put, taken, items, mean_items, max_items, mean_stay, ref getters,
        ref putters,
    } = *row;
    let metrics = [
        Snapshot.real("capacity", capacity.map(f64::from)),
        Total.count("put", put).column(Store, "put"),
        Total.count("taken", taken).column(Store, "taken"),
        Snapshot.count("items", items).column(Store, "items"),
        Backlog.real("mean_items", mean_items).column(Store, "mean items"),
        Snapshot.count("max_items", max_items).column(Store, "most items"),
        Mean(taken as f64).real("mean_stay", mean_stay).column(Store, "mean stay"),
    ];
    let subject = Subject::new("store", name);
    reader.read(&subject, &metrics);
    two_queues(&subject, putters.as_ref(), getters, reader);
}

fn level(row: &LevelReport, span: f64, reader: &mut impl Reader) {
    #[rustfmt::skip]
    let LevelReport {
        ref name, capacity, amount, mean, min, max, utilisation, put, taken, ref putters, ref getters,
    } = *row;
    let metrics = [
        Snapshot.real("capacity", capacity).column(Level, "capacity"),
        Snapshot.real("amount", amount).column(Level, "now"),
        TimeAverage.real("mean", mean).column(Level, "mean"),
        Snapshot.real("min", min).column(Level, "min"),
        Snapshot.real("max", max).column(Level, "max"),
        Mean(span).real("utilisation", utilisation).column(Level, "utilisation"),
        Total.real("put", put).column(Level, "put"),
        Total.real("taken", taken).column(Level, "taken"),
    ];
    let subject = Subject::new("level", name);
    reader.read(&subject, &metrics);
    two_queues(&subject, Some(putters), getters, reader);
}

fn two_queues(
    subject: &Subject<'_>,
    putters: Option<&QueueReport>,
    getters: &QueueReport,
    reader: &mut impl Reader,
) {
    if let Some(putters) = putters {
        queue(&subject.group(format_args!("putters."), format_args!(" (put)")), putters, reader);
    }
    queue(&subject.group(format_args!("getters."), format_args!(" (get)")), getters, reader);
}

fn queue(subject: &Subject<'_>, row: &QueueReport, reader: &mut impl Reader) {
    #[rustfmt::skip]
    let QueueReport {
        length, mean_length, max_length, served, waited, no_wait_share, total_wait, mean_wait,
        max_wait, reneged, balked,
    } = *row;
    let metrics = [
        Snapshot.count("length", length).column(Queue, "now"),
        Backlog.real("mean_length", mean_length).column(Queue, "mean length"),
        Snapshot.count("max_length", max_length).column(Queue, "longest"),
        Total.count("served", served),
        Total.count("waited", waited).column(Queue, "waited"),
        Mean(served as f64).real("no_wait_share", no_wait_share).column(Queue, "no wait"),
        Total.real("total_wait", total_wait),
        Mean(served as f64).real("mean_wait", mean_wait).column(Queue, "mean wait"),
        Snapshot.real("max_wait", max_wait).column(Queue, "longest wait"),
        Total.count("reneged", reneged).column(Queue, "reneged"),
        Total.count("balked", balked).column(Queue, "balked").rare(),
    ];
    reader.read(subject, &metrics);
}

fn tally(row: &TallyReport, reader: &mut impl Reader) {
    let TallyReport { name, values, histogram, quantiles } = row;
    let Summary { count, total, mean, std_dev, min, max } = *values;
    let metrics = [
        Total.count("count", count).column(Tally, "count"),
        Total.real("total", total).column(Tally, "total"),
        Mean(count as f64).real("mean", mean).column(Tally, "mean"),
        Snapshot.real("std_dev", std_dev).column(Tally, "std dev"),
        Snapshot.real("min", min).column(Tally, "min"),
        Snapshot.real("max", max).column(Tally, "max"),
    ];
    let subject = Subject::new("tally", name);
    reader.read(&subject, &metrics);
    for &super::Quantile { share, value } in quantiles {
        let share = Exact(share);
        let (path, label) = (format_args!("quantile[{share}]"), format_args!(" {share}"));
        let metric = Snapshot.real("", value).column(Quantile, "value");
        reader.read(&subject.group(path, label), &[metric]);
    }
    reader.read_histogram(&subject, histogram);
}
