//! The one list of a report's figures. Its tables, the HTML page and an experiment's metrics all
//! come from here.
//!
//! Each row is taken apart with no `..`, so a new field does not compile until it is listed. The
//! names of the metrics and their order are in users' results files: add to them, but change none.

#![deny(unused_variables)]

use super::metric::Absence::{Zero, ZeroForKind};
use super::metric::Pooling::{Backlog, Mean, Snapshot, TimeAverage, Total};
use super::metric::Section::{self, *};
use super::metric::{Reader, Subject};
use super::{
    Bin, ClockReport, CounterReport, GaugeReport, KindReport, LevelReport, Period, QueueReport,
    Report, ResourceReport, ServerReport, ServiceLevel, StoreReport, Summary, TallyReport,
    TimeShare, WaitDetail, WaitReport,
};
use crate::text::Exact;

impl Report {
    /// Shows every figure to `reader`, in the order of an experiment's metrics.
    pub(crate) fn list(&self, reader: &mut impl Reader) {
        #[rustfmt::skip]
        let Self {
            seed: _, replication: _, start, end, time_scale, clock, kinds, resources, stores, levels,
            waits, tallies, counters, gauges, warnings: _, typed_warnings: _,
        } = self;
        let (span, about) = (end - start, |sort, name| Subject::new(sort, name).on(*time_scale));
        kinds.iter().for_each(|row| kind(&about("transaction", &row.name), row, span, reader));
        resources.iter().for_each(|row| resource(&about("resource", &row.name), row, span, reader));
        stores.iter().for_each(|row| store(&about("store", &row.name), row, span, reader));
        levels.iter().for_each(|row| level(&about("level", &row.name), row, span, reader));
        tallies.iter().for_each(|row| tally(&about("tally", &row.name), row, span, reader));
        counters.iter().for_each(|row| counter(&about("counter", &row.name), row, span, reader));
        gauges.iter().for_each(|row| gauge(&about("gauge", &row.name), row, span, reader));
        // Waits may be made during a run. Listed last, they never take another subject's name.
        waits.iter().for_each(|row| wait(&about("wait", &row.name), row, span, reader));
        let run = Subject::new("run", "run");
        reader.read(&run, &[Snapshot.real("end", *end)]);
        if let Some(ClockReport { by_clock, by_list, thinned }) = *clock {
            let counts = [("by_clock", by_clock), ("by_list", by_list), ("thinned", thinned)];
            reader.read(&run, &counts.map(|(name, count)| Total.count(name, count)));
        }
    }
}

/// Lists a row of some type, given the length of the time that the row covers.
type List<Row, R> = fn(&Subject<'_>, &Row, f64, &mut R);

/// Lists the kinds by name, since the order in which they first came differs from run to run.
fn by_kind<Row, R: Reader>(
    subject: &Subject<'_>,
    (rows, name): (&[Row], fn(&Row) -> &str),
    span: f64,
    list: List<Row, R>,
    reader: &mut R,
) {
    let mut rows = Vec::from_iter(rows);
    rows.sort_by_key(|row| name(row));
    rows.into_iter().for_each(|row| list(&subject.of_kind(name(row)), row, span, reader));
}

fn by_period<Row, R: Reader>(
    subject: &Subject<'_>,
    periods: &[Period<Row>],
    list: List<Row, R>,
    reader: &mut R,
) {
    for period in periods {
        list(&subject.of_period(period), &period.figures, period.duration, reader);
    }
}

fn kind<R: Reader>(subject: &Subject<'_>, row: &KindReport, span: f64, reader: &mut R) {
    #[rustfmt::skip]
    let KindReport {
        name: _, present_at_reset, created, finished, killed, unserved, failed, interrupted,
        present, time_in_system: Summary { count, total: _, mean, std_dev, min, max },
        ref quantiles, ref histogram, ref kinds, ref periods,
    } = *row;
    let (table, observed) = (Transaction, count as f64);
    let metrics = [
        Snapshot.count("present_at_reset", present_at_reset).not_by_period(),
        Total.count("created", created).column(table, "created").key(),
        Total.count("finished", finished).column(table, "finished"),
        Total.count("killed", killed).column(table, "killed").rare(),
        Total.count("interrupted", interrupted).column(table, "interrupted").rare(),
        Snapshot.count("present", present).column(table, "present").if_absent(Zero),
        Mean(observed).real("mean_time_in_system", mean).column(table, "mean time in system").key(),
        Snapshot.real("std_dev_time_in_system", std_dev).column(table, "std dev"),
        Snapshot.real("min_time_in_system", min),
        Snapshot.real("max_time_in_system", max).column(table, "longest"),
        Total.count("unserved", unserved).column(table, "unserved").rare().after("killed"),
        Total.count("failed", failed).column(table, "failed").rare().after("unserved"),
    ];
    subject.show(&metrics, reader);
    spread(subject, ("time_in_system", "times in system", Stay), quantiles, histogram, reader);
    by_kind(subject, (kinds, |row| &row.name), span, kind, reader);
    by_period(subject, periods, kind, reader);
}

fn resource<R: Reader>(subject: &Subject<'_>, row: &ResourceReport, span: f64, reader: &mut R) {
    #[rustfmt::skip]
    let ResourceReport {
        name: _, capacity, in_use, entries, utilisation, overtime, mean_in_use, mean_capacity,
        mean_holding_time, evictions, evicted, mean_time_evicted, breakdowns, availability,
        queue: ref waiting, ref servers, ref waits, ref kinds, ref periods,
    } = *row;
    let on_duty = span * mean_capacity.unwrap_or(0.0);
    let was_broken =
        subject.kind.is_none() && (availability.is_some_and(|share| share < 1.0) || breakdowns > 0);
    let disrupted: Option<Section> = (was_broken || evictions + evicted > 0).then_some(Disrupted);
    let by_period_only = subject.period.map(|_| Resource);
    let metrics = [
        Snapshot
            .count("capacity", capacity)
            .column(Resource, "capacity")
            .not_by_period()
            .not_by_kind(),
        Snapshot.count("in_use", in_use).column(Resource, "in use").not_by_period(),
        Total.count("entries", entries).column(Resource, "entries").key(),
        Mean(on_duty)
            .real("utilisation", utilisation)
            .column(Resource, "utilisation")
            .key()
            .if_absent(ZeroForKind),
        TimeAverage.real("mean_in_use", mean_in_use).column(Resource, "mean in use"),
        Mean(span)
            .real("mean_capacity", mean_capacity)
            .column(by_period_only, "mean capacity")
            .not_by_kind(),
        Snapshot.real("mean_holding_time", mean_holding_time).column(Resource, "mean holding time"),
        Total.count("evictions", evictions).column(disrupted, "evictions").key(),
        Snapshot.count("evicted", evicted).column(disrupted, "evicted now").not_by_period(),
        Snapshot
            .real("mean_time_evicted", mean_time_evicted)
            .column(disrupted, "mean time evicted"),
        Total.count("breakdowns", breakdowns).column(disrupted, "breakdowns").not_by_kind(),
        Mean(span)
            .real("availability", availability)
            .column(disrupted, "availability")
            .not_by_kind(),
        Total
            .real("overtime", overtime)
            .column(Resource, "overtime")
            .rare()
            .after("utilisation")
            .not_by_kind(),
    ];
    subject.show(&metrics, reader);
    queue(subject, waiting, waits, reader);
    for (at, &ServerReport { busy, entries, utilisation, overtime }) in servers.iter().enumerate() {
        let metrics = [
            Snapshot.count("busy", busy).column(Server, "in use"),
            Total.count("entries", entries).column(Server, "entries"),
            Snapshot.real("utilisation", utilisation).column(Server, "utilisation"),
            Total.real("overtime", overtime).column(Server, "overtime").rare(),
        ];
        subject.group(format_args!("server[{at}]."), format_args!("[{at}]")).show(&metrics, reader);
    }
    by_kind(subject, (kinds, |row| &row.name), span, resource, reader);
    by_period(subject, periods, resource, reader);
}

fn wait<R: Reader>(subject: &Subject<'_>, row: &WaitReport, span: f64, reader: &mut R) {
    let WaitReport { name: _, queue: waiting, waits, kinds, periods } = row;
    queue(subject, waiting, waits, reader);
    by_kind(subject, (kinds, |row| &row.name), span, wait, reader);
    by_period(subject, periods, wait, reader);
}

fn store<R: Reader>(subject: &Subject<'_>, row: &StoreReport, _: f64, reader: &mut R) {
    #[rustfmt::skip]
    let StoreReport {
        name: _, capacity, put, taken, items, mean_items, max_items, mean_stay, ref getters,
        ref putters, ref getter_waits, ref putter_waits, ref periods,
    } = *row;
    let metrics = [
        Snapshot.real("capacity", capacity.map(f64::from)).not_by_period(),
        Total.count("put", put).column(Store, "put"),
        Total.count("taken", taken).column(Store, "taken").key(),
        Snapshot.count("items", items).column(Store, "items").not_by_period(),
        Backlog.real("mean_items", mean_items).column(Store, "mean items").key(),
        Snapshot.count("max_items", max_items).column(Store, "most items"),
        Mean(taken as f64).real("mean_stay", mean_stay).column(Store, "mean stay"),
    ];
    subject.show(&metrics, reader);
    two_queues(
        subject,
        putters.as_ref().map(|row| (row, putter_waits)),
        (getters, getter_waits),
        reader,
    );
    by_period(subject, periods, store, reader);
}

fn level<R: Reader>(subject: &Subject<'_>, row: &LevelReport, span: f64, reader: &mut R) {
    #[rustfmt::skip]
    let LevelReport {
        name: _, capacity, amount, mean, min, max, utilisation, put, taken, ref putters, ref getters,
        ref getter_waits, ref putter_waits, ref periods,
    } = *row;
    let metrics = [
        Snapshot.real("capacity", capacity).column(Level, "capacity").not_by_period(),
        Snapshot.real("amount", amount).column(Level, "now").not_by_period(),
        TimeAverage.real("mean", mean).column(Level, "mean").key(),
        Snapshot.real("min", min).column(Level, "min"),
        Snapshot.real("max", max).column(Level, "max"),
        Mean(span).real("utilisation", utilisation).column(Level, "utilisation"),
        Total.real("put", put).column(Level, "put"),
        Total.real("taken", taken).column(Level, "taken"),
    ];
    subject.show(&metrics, reader);
    two_queues(subject, Some((putters, putter_waits)), (getters, getter_waits), reader);
    by_period(subject, periods, level, reader);
}

fn two_queues(
    subject: &Subject<'_>,
    putters: Option<(&QueueReport, &WaitDetail)>,
    getters: (&QueueReport, &WaitDetail),
    reader: &mut impl Reader,
) {
    if let Some((row, waits)) = putters {
        queue(&subject.group(format_args!("putters."), format_args!(" (put)")), row, waits, reader);
    }
    queue(
        &subject.group(format_args!("getters."), format_args!(" (get)")),
        getters.0,
        getters.1,
        reader,
    );
}

fn queue(subject: &Subject<'_>, row: &QueueReport, waits: &WaitDetail, reader: &mut impl Reader) {
    #[rustfmt::skip]
    let QueueReport {
        length, mean_length, max_length, served, waited, no_wait_share, total_wait, mean_wait,
        max_wait, reneged, balked,
    } = *row;
    let metrics = [
        Snapshot.count("length", length).column(Queue, "now").not_by_period(),
        Backlog.real("mean_length", mean_length).column(Queue, "mean length"),
        Snapshot.count("max_length", max_length).column(Queue, "longest"),
        Total.count("served", served),
        Total.count("waited", waited).column(Queue, "waited"),
        Mean(served as f64).real("no_wait_share", no_wait_share).column(Queue, "no wait"),
        Total.real("total_wait", total_wait),
        Mean(served as f64).real("mean_wait", mean_wait).column(Queue, "mean wait").key(),
        Snapshot.real("max_wait", max_wait).column(Queue, "longest wait"),
        Total.count("reneged", reneged).column(Queue, "reneged").key(),
        Total.count("balked", balked).column(Queue, "balked").key().rare(),
    ];
    subject.show(&metrics, reader);
    let WaitDetail { service_levels, quantiles, histogram, lengths } = waits;
    for &ServiceLevel { target, met, missed, share } in service_levels {
        let metric =
            Mean((met + missed) as f64).real("", share).column(Wait, "within").key().at(target);
        subject
            .group(format_args!("within[{}]", Exact(target)), format_args!(""))
            .show(&[metric], reader);
    }
    spread(subject, ("wait", "waits", Wait), quantiles, histogram, reader);
    time_shares(subject, ("length", TimeAtLength), lengths, reader);
}

/// The quantiles and the histogram of the observations that have this name in metrics, this name in
/// words, and this table.
fn spread(
    subject: &Subject<'_>,
    (name, words, table): (&str, &str, Section),
    quantiles: &[super::Quantile],
    histogram: &[Bin],
    reader: &mut impl Reader,
) {
    for &super::Quantile { share, value } in quantiles {
        let metric = Snapshot.real("", value).column(table, "quantile").key().at(share);
        subject
            .group(format_args!("{name}_quantile[{}]", Exact(share)), format_args!(""))
            .show(&[metric], reader);
    }
    // A histogram for each period would bury all else, so only a program can read those.
    if subject.period.is_none() {
        reader.read_histogram(
            &subject.group(format_args!("{name}_"), format_args!(": {words}")),
            histogram,
        );
    }
}

fn time_shares(
    subject: &Subject<'_>,
    (name, table): (&str, Section),
    shares: &[TimeShare],
    reader: &mut impl Reader,
) {
    for &TimeShare { above, up_to, share } in shares {
        let (word, value) = if up_to.is_finite() { ("at", up_to) } else { ("above", above) };
        let metric = TimeAverage.real("", share).column(table, word).at(value);
        subject
            .group(format_args!("time_{word}_{name}[{}]", Exact(value)), format_args!(""))
            .show(&[metric], reader);
    }
}

fn tally<R: Reader>(subject: &Subject<'_>, row: &TallyReport, _: f64, reader: &mut R) {
    let TallyReport { name: _, values, histogram, quantiles, periods } = row;
    let Summary { count, total, mean, std_dev, min, max } = *values;
    let metrics = [
        Total.count("count", count).column(Tally, "count").key(),
        Total.real("total", total).column(Tally, "total"),
        Mean(count as f64).real("mean", mean).column(Tally, "mean").key(),
        Snapshot.real("std_dev", std_dev).column(Tally, "std dev"),
        Snapshot.real("min", min).column(Tally, "min"),
        Snapshot.real("max", max).column(Tally, "max"),
    ];
    subject.show(&metrics, reader);
    for &super::Quantile { share, value } in quantiles {
        let share = Exact(share);
        let (path, label) = (format_args!("quantile[{share}]"), format_args!(" {share}"));
        subject
            .group(path, label)
            .show(&[Snapshot.real("", value).column(Quantile, "value").key()], reader);
    }
    reader.read_histogram(subject, histogram);
    by_period(subject, periods, tally, reader);
}

fn counter<R: Reader>(subject: &Subject<'_>, row: &CounterReport, span: f64, reader: &mut R) {
    let CounterReport { name: _, count, rate, ref periods } = *row;
    let metrics = [
        Snapshot.count("count", count).column(Counter, "count").key().if_absent(Zero),
        Mean(span).real("rate", rate).column(Counter, "rate"),
    ];
    subject.show(&metrics, reader);
    by_period(subject, periods, counter, reader);
}

fn gauge<R: Reader>(subject: &Subject<'_>, row: &GaugeReport, _: f64, reader: &mut R) {
    let GaugeReport { name: _, value, mean, min, max, ref values, ref periods } = *row;
    let metrics = [
        Snapshot.real("value", value).column(Gauge, "now").not_by_period(),
        TimeAverage.real("mean", mean).column(Gauge, "mean").key(),
        Snapshot.real("min", min).column(Gauge, "min"),
        Snapshot.real("max", max).column(Gauge, "max"),
    ];
    subject.show(&metrics, reader);
    time_shares(subject, ("value", TimeAtValue), values, reader);
    by_period(subject, periods, gauge, reader);
}
