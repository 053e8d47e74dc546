//! One row from several. [`Report::grouped`](super::Report::grouped) has the rules.

use std::collections::BTreeMap;
use std::iter::Sum;

use super::group::by_name;
use super::{
    Bin, CounterReport, GaugeReport, KindReport, LevelReport, Period, QueueReport, ResourceReport,
    ServiceLevel, StoreReport, Summary, TallyReport, WaitDetail, WaitReport,
};
use crate::stats::ratio;

/// A row, and the share of the pooled row's time that it covers. The share is below 1 only in a
/// period during which the row's subject was made.
pub(super) type Member<'a, Row> = (&'a Row, f64);
/// At least one.
type Members<'a, Row> = [Member<'a, Row>];

pub(super) trait Pool: Sized {
    fn name(&self) -> &str;
    fn pooled(name: String, all: &Members<'_, Self>) -> Self;
}

macro_rules! pool {
    ($($row:ident: $several:ident),*) => {$(
        impl Pool for $row {
            fn name(&self) -> &str {
                &self.name
            }

            fn pooled(name: String, all: &Members<'_, Self>) -> Self {
                let [(only, 1.0)] = all else { return $several(name, all) };
                let mut row = Self { name, ..(*only).clone() };
                row.periods.iter_mut().for_each(|it| it.figures.name.clone_from(&row.name));
                row
            }
        }
    )*};
}

pool!(
    KindReport: kind, ResourceReport: resource, WaitReport: wait, StoreReport: store,
    LevelReport: level, TallyReport: tally, CounterReport: counter, GaugeReport: gauge
);

fn sum<Row, T: Sum>(all: &Members<'_, Row>, figure: impl Fn(&Row) -> T) -> T {
    all.iter().map(|(row, _)| figure(row)).sum()
}

/// The sum of means over time.
fn over_time<Row>(all: &Members<'_, Row>, mean: impl Fn(&Row) -> Option<f64>) -> Option<f64> {
    all.iter().filter_map(|(row, share)| Some(mean(row)? * share)).reduce(|a, b| a + b)
}

fn quotient(above: Option<f64>, below: Option<f64>) -> Option<f64> {
    ratio(above?, below?)
}

/// The least of one figure and the greatest of another.
fn range<Row>(all: &Members<'_, Row>, ends: impl Fn(&Row) -> (f64, f64)) -> (f64, f64) {
    let each = all.iter().map(|(row, _)| ends(row));
    each.fold((f64::INFINITY, f64::NEG_INFINITY), |a, b| (a.0.min(b.0), a.1.max(b.1)))
}

fn summary<Row>(all: &Members<'_, Row>, of: impl Fn(&Row) -> Summary) -> Summary {
    all[1..].iter().fold(of(all[0].0), |so_far, (row, _)| so_far.pooled(of(row)))
}

fn histogram<Row>(all: &Members<'_, Row>, of: impl Fn(&Row) -> &Vec<Bin>) -> Vec<Bin> {
    let mut pooled = of(all[0].0).clone();
    for bins in all[1..].iter().map(|(row, _)| of(row)) {
        if !pooled.iter().map(|bin| bin.up_to).eq(bins.iter().map(|bin| bin.up_to)) {
            return Vec::new();
        }
        pooled.iter_mut().zip(bins).for_each(|(sum, bin)| sum.count += bin.count);
    }
    pooled
}

fn periods<Row: Pool>(
    name: &str,
    all: &Members<'_, Row>,
    of: impl Fn(&Row) -> &Vec<Period<Row>>,
) -> Vec<Period<Row>> {
    let cut = |row: &Row| of(row).first().map(|it| (it.end / (it.index as f64 + 1.0), it.cycle));
    let is_alike = |(row, _): &Member<'_, Row>| {
        cut(row)
            .zip(cut(all[0].0))
            .is_some_and(|(a, b)| (a.0 / b.0 - 1.0).abs() < 1e-12 && a.1 == b.1)
    };
    if !all.iter().all(is_alike) {
        return Vec::new();
    }
    let mut by_index = BTreeMap::<_, Vec<_>>::new();
    let each = all.iter().flat_map(|(row, _)| of(row));
    each.for_each(|period| by_index.entry(period.index).or_default().push(period));
    let pooled = |same: Vec<&Period<Row>>| {
        let duration = same.iter().map(|period| period.duration).fold(0.0, f64::max);
        let members: Vec<_> = same
            .iter()
            .map(|it| (&it.figures, ratio(it.duration, duration).unwrap_or(1.0)))
            .collect();
        let Period { index, start, end, cycle, .. } = *same[0];
        Period { index, start, end, cycle, duration, figures: Row::pooled(name.into(), &members) }
    };
    by_index.into_values().map(pooled).collect()
}

/// The rows by kind, unless a member was used and has none.
fn kinds<Row: Pool>(
    all: &Members<'_, Row>,
    of: impl Fn(&Row) -> (&Vec<Row>, &QueueReport, Option<f64>),
) -> Vec<Row> {
    let is_unmeasured = |(row, _): &Member<'_, Row>| {
        let (kinds, queue, mean_in_use) = of(row);
        let requests = queue.served + queue.reneged + queue.balked + queue.length;
        kinds.is_empty() && (requests > 0 || mean_in_use > Some(0.0))
    };
    if all.iter().any(is_unmeasured) {
        return Vec::new();
    }
    let each = all.iter().flat_map(|&(row, share)| of(row).0.iter().map(move |it| (it, share)));
    by_name(each, str::to_owned)
}

fn queue<Row>(
    all: &Members<'_, Row>,
    of: impl Fn(&Row) -> (&QueueReport, &WaitDetail),
) -> (QueueReport, WaitDetail) {
    let count = |figure: fn(&QueueReport) -> u64| sum(all, |row| figure(of(row).0));
    let (served, waited) = (count(|it| it.served), count(|it| it.waited));
    let (total_wait, queues) =
        (sum(all, |row| of(row).0.total_wait), all.iter().map(|it| of(it.0).0));
    let queue = QueueReport {
        length: count(|it| it.length),
        mean_length: over_time(all, |row| of(row).0.mean_length),
        max_length: queues.clone().map(|it| it.max_length).max().unwrap_or(0),
        served,
        waited,
        no_wait_share: ratio((served - waited) as f64, served as f64),
        total_wait,
        mean_wait: ratio(total_wait, served as f64),
        max_wait: queues.filter_map(|it| it.max_wait).reduce(f64::max),
        reneged: count(|it| it.reneged),
        balked: count(|it| it.balked),
    };
    let service_level = |&ServiceLevel { target, .. }: &ServiceLevel| {
        let (met, missed) = all.iter().try_fold((0, 0), |(met, missed), (row, _)| {
            let level = of(row).1.service_levels.iter().find(|it| it.target == target)?;
            Some((met + level.met, missed + level.missed))
        })?;
        Some(ServiceLevel { target, met, missed, share: ratio(met as f64, (met + missed) as f64) })
    };
    let service_levels = of(all[0].0).1.service_levels.iter().filter_map(service_level).collect();
    let histogram = histogram(all, |row| &of(row).1.histogram);
    (queue, WaitDetail { service_levels, histogram, ..WaitDetail::default() })
}

fn kind(name: String, all: &Members<'_, KindReport>) -> KindReport {
    // A kind whose transactions took no class is its own class.
    let has_classes = all.iter().any(|(row, _)| !row.kinds.is_empty());
    let classes = all.iter().filter(|_| has_classes).flat_map(|&(row, share)| {
        row.kinds.iter().chain(row.kinds.is_empty().then_some(row)).map(move |it| (it, share))
    });
    KindReport {
        present_at_reset: sum(all, |row| row.present_at_reset),
        created: sum(all, |row| row.created),
        finished: sum(all, |row| row.finished),
        killed: sum(all, |row| row.killed),
        unserved: sum(all, |row| row.unserved),
        failed: sum(all, |row| row.failed),
        interrupted: sum(all, |row| row.interrupted),
        present: sum(all, |row| row.present),
        time_in_system: summary(all, |row| row.time_in_system),
        quantiles: Vec::new(),
        histogram: histogram(all, |row| &row.histogram),
        kinds: by_name(classes, str::to_owned),
        periods: periods(&name, all, |row| &row.periods),
        name,
    }
}

fn resource(name: String, all: &Members<'_, ResourceReport>) -> ResourceReport {
    let (queue, waits) = queue(all, |row| (&row.queue, &row.waits));
    let mean_in_use = over_time(all, |row| row.mean_in_use);
    let mean_capacity = over_time(all, |row| row.mean_capacity);
    let observed = over_time(all, |row| row.availability.map(|_| 1.0));
    let mut pooled = ResourceReport {
        capacity: all.iter().fold(0, |sum, (row, _)| row.capacity.saturating_add(sum)),
        in_use: all.iter().fold(0, |sum, (row, _)| row.in_use.saturating_add(sum)),
        entries: sum(all, |row| row.entries),
        utilisation: quotient(over_time(all, mean_busy), mean_capacity),
        overtime: sum(all, |row| row.overtime),
        mean_in_use,
        mean_capacity,
        mean_holding_time: None,
        evictions: sum(all, |row| row.evictions),
        evicted: sum(all, |row| row.evicted),
        mean_time_evicted: None,
        breakdowns: sum(all, |row| row.breakdowns),
        availability: quotient(over_time(all, |row| row.availability), observed),
        queue,
        servers: Vec::new(),
        waits,
        kinds: Vec::new(),
        periods: periods(&name, all, |row| &row.periods),
        name,
    };
    let mut kinds = kinds(all, |row| (&row.kinds, &row.queue, row.mean_in_use));
    kinds.iter_mut().for_each(|kind| share_capacity(kind, &pooled));
    pooled.kinds = kinds;
    pooled
}

/// The mean number of units at work. That is the mean in use, except at a processor, which counts
/// its jobs as in use. The margin keeps a resource's figure clear of the product's rounding error.
fn mean_busy(row: &ResourceReport) -> Option<f64> {
    let in_use = row.mean_in_use?;
    let busy = row.utilisation.zip(row.mean_capacity).map(|(share, capacity)| share * capacity);
    match busy {
        Some(busy) if busy < in_use * (1.0 - 1e-9) => Some(busy),
        None if row.overtime == 0.0 => Some(0.0),
        _ => Some(in_use),
    }
}

/// Gives a kind the capacity of the whole group, with the members that the kind never came to.
fn share_capacity(kind: &mut ResourceReport, whole: &ResourceReport) {
    kind.utilisation = quotient(mean_busy(kind), whole.mean_capacity);
    (kind.capacity, kind.mean_capacity) = (whole.capacity, whole.mean_capacity);
    (kind.overtime, kind.breakdowns) = (whole.overtime, whole.breakdowns);
    kind.availability = whole.availability;
    kind.periods.retain_mut(|period| {
        let at = whole.periods.binary_search_by_key(&period.index, |it| it.index);
        at.map(|at| share_capacity(&mut period.figures, &whole.periods[at].figures)).is_ok()
    });
}

fn wait(name: String, all: &Members<'_, WaitReport>) -> WaitReport {
    let (queue, waits) = queue(all, |row| (&row.queue, &row.waits));
    let kinds = kinds(all, |row| (&row.kinds, &row.queue, None));
    WaitReport { queue, waits, kinds, periods: periods(&name, all, |row| &row.periods), name }
}

fn store(name: String, all: &Members<'_, StoreReport>) -> StoreReport {
    let (getters, getter_waits) = queue(all, |row| (&row.getters, &row.getter_waits));
    let limited: Vec<_> = all.iter().copied().filter(|(row, _)| row.putters.is_some()).collect();
    let putters = (!limited.is_empty()).then(|| {
        queue(&limited, |row| (row.putters.as_ref().expect("it has a limit"), &row.putter_waits))
    });
    let (putters, putter_waits) = putters.unzip();
    let taken = sum(all, |row| row.taken);
    let stays = sum(all, |row| row.mean_stay.unwrap_or(0.0) * row.taken as f64);
    StoreReport {
        capacity: all.iter().try_fold(0, |sum, (row, _)| row.capacity?.checked_add(sum)),
        put: sum(all, |row| row.put),
        taken,
        items: sum(all, |row| row.items),
        mean_items: over_time(all, |row| row.mean_items),
        max_items: all.iter().map(|(row, _)| row.max_items).max().unwrap_or(0),
        mean_stay: ratio(stays, taken as f64),
        getters,
        putters,
        getter_waits,
        putter_waits: putter_waits.unwrap_or_default(),
        periods: periods(&name, all, |row| &row.periods),
        name,
    }
}

fn level(name: String, all: &Members<'_, LevelReport>) -> LevelReport {
    let (getters, getter_waits) = queue(all, |row| (&row.getters, &row.getter_waits));
    let (putters, putter_waits) = queue(all, |row| (&row.putters, &row.putter_waits));
    let (mean, (min, max)) = (over_time(all, |row| row.mean), range(all, |it| (it.min, it.max)));
    LevelReport {
        capacity: sum(all, |row| row.capacity),
        amount: sum(all, |row| row.amount),
        mean,
        min,
        max,
        utilisation: quotient(mean, over_time(all, |row| Some(row.capacity))),
        put: sum(all, |row| row.put),
        taken: sum(all, |row| row.taken),
        putters,
        getters,
        getter_waits,
        putter_waits,
        periods: periods(&name, all, |row| &row.periods),
        name,
    }
}

fn tally(name: String, all: &Members<'_, TallyReport>) -> TallyReport {
    let (values, histogram) =
        (summary(all, |row| row.values), histogram(all, |row| &row.histogram));
    let periods = periods(&name, all, |row| &row.periods);
    TallyReport { name, values, histogram, quantiles: Vec::new(), periods }
}

fn counter(name: String, all: &Members<'_, CounterReport>) -> CounterReport {
    let (count, rate) = (sum(all, |row| row.count), over_time(all, |row| row.rate));
    CounterReport { count, rate, periods: periods(&name, all, |row| &row.periods), name }
}

fn gauge(name: String, all: &Members<'_, GaugeReport>) -> GaugeReport {
    let (value, mean) = (sum(all, |row| row.value), over_time(all, |row| row.mean));
    let ((min, max), periods) =
        (range(all, |it| (it.min, it.max)), periods(&name, all, |it| &it.periods));
    GaugeReport { name, value, mean, min, max, values: Vec::new(), periods }
}
