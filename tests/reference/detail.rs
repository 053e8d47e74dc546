//! Figures by kind and by period against a naive calculation from the event log.

use std::collections::BTreeMap;

use movetime::prelude::*;
use movetime::report::{Fate, KindReport, QueueReport, Record, ResourceReport, VisitOutcome};
use tracing::subscriber::with_default;

use crate::generator::generate;
use crate::traced::{Fields, Listener};
use crate::{BACKENDS, library, setting};

const CLASSES: [&str; 3] = ["low", "middle", "high"];
const TARGETS: [f64; 2] = [0.0, 1.5];
const SHARES: [f64; 2] = [0.5, 0.9];
const PERIOD: f64 = 7.0;
const END: f64 = 150.0;

/// What a seed makes of the model. The first seeds of every eight stay on the fast path.
#[derive(Clone, Copy, Debug)]
struct Variant {
    seed: u64,
    cycle: Option<f64>,
    warm_up: f64,
}

impl Variant {
    fn new(seed: u64) -> Self {
        let cycle = (seed % 3 == 1).then_some(4.0 * PERIOD);
        Self { seed, cycle, warm_up: if seed % 5 < 2 { 30.0 } else { 0.0 } }
    }

    fn run(self, backend: Backend) -> (Report, Vec<Record>) {
        let mut sim =
            Simulation::builder().seed(self.seed).backend(backend).warm_up(self.warm_up).build();
        let detail = Detail::new().by_kind().within(TARGETS).quantiles(SHARES).period(PERIOD);
        let detail = detail.histogram([0.0, 2.0]).time_at(0..=3);
        sim.set_detail(self.cycle.map_or(detail.clone(), |cycle| detail.cycle(cycle)));
        sim.keep_records();
        let [preempts, has_shifts, breaks] = [1, 2, 4].map(|bit| self.seed & bit != 0);
        let mut desk = sim.resource_with("desk", 2);
        if has_shifts {
            desk = desk.shifts([(11.0, 3), (6.0, 1), (3.0, 0)]);
        }
        if breaks {
            desk = desk.breakdowns(exp_mean(20.0), uniform(1.0, 4.0));
        }
        let desk = desk.build();
        sim.generate("guest", exp_mean(1.2), move || async move {
            let class = (this_transaction().number() % 3) as usize;
            set_class(CLASSES[class]);
            set_priority(class as i32);
            let request = if preempts && class == 2 { preempt(desk) } else { seize(desk) };
            timeout(exp_mean(6.0), request.queue_limit(4)).await??;
            advance(exp_mean(2.0)).await;
            release(desk);
            Ok::<(), Box<dyn std::error::Error>>(())
        });
        sim.run_until(END).unwrap();
        (sim.report(), sim.records())
    }

    fn is_in(self, period: Option<u64>, time: f64) -> bool {
        period.is_none_or(|index| {
            (self.cycle.map_or(time, |cycle| time % cycle) / PERIOD) as u64 == index
        })
    }

    /// How much of the time from `start` to `end` is in the window and in the period.
    fn overlap(self, period: Option<u64>, (start, end): (f64, f64)) -> f64 {
        let starts = (0..=(END / PERIOD) as u32).map(|number| f64::from(number) * PERIOD);
        let piece =
            |from: f64| (end.min(from + PERIOD) - start.max(from).max(self.warm_up)).max(0.0);
        starts.filter(|&from| self.is_in(period, from)).map(piece).sum()
    }
}

/// What the log says of one guest.
#[derive(Clone, Debug, Default)]
struct Life {
    class: &'static str,
    created: f64,
    /// When it left the queue, and with which event.
    answered: Option<(f64, String)>,
    /// When it had a unit, and when it was evicted. An open stretch lasts until the end.
    held: Vec<(f64, f64)>,
    evicted: Vec<(f64, f64)>,
    ended: Option<f64>,
}

impl Life {
    fn left_by(&self, event: &str) -> Option<f64> {
        self.answered.as_ref().filter(|answer| answer.1 == event).map(|answer| answer.0)
    }

    fn waiting(&self) -> (f64, f64) {
        (self.created, self.answered.as_ref().map_or(END, |answer| answer.0))
    }
}

/// The guests by number, and each capacity with its stretch of time.
type Log = (BTreeMap<u64, Life>, Vec<(f64, (f64, f64))>);

fn read(events: &[Fields]) -> Log {
    let (mut lives, mut capacities): Log = Default::default();
    for event in events {
        let number = |name| event[name].parse::<f64>().unwrap();
        let (what, time) = (&*event["message"], number("t"));
        if what == "capacity" {
            capacities.last_mut().into_iter().for_each(|last| last.1.1 = time);
            capacities.push((number("units"), (time, END)));
        }
        let Some(guest) = event.get("number").map(|text| text.parse().unwrap()) else { continue };
        let new = Life { class: CLASSES[guest as usize % 3], created: time, ..Life::default() };
        let life = lives.entry(guest).or_insert(new);
        match what {
            "seize" | "renege" | "balk" => life.answered = Some((time, what.to_owned())),
            "release" | "preempt" => life.held.last_mut().unwrap().1 = time,
            "resume" => life.evicted.last_mut().unwrap().1 = time,
            "terminate" => life.ended = Some(time),
            _ => {}
        }
        match what {
            "seize" | "resume" => life.held.push((time, END)),
            "preempt" => life.evicted.push((time, END)),
            _ => {}
        }
    }
    (lives, capacities)
}

fn length(stretches: &[(f64, f64)]) -> f64 {
    stretches.iter().map(|(start, end)| end - start).sum()
}

fn mean(values: &[f64]) -> Option<f64> {
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

fn quantile(values: &[f64], share: f64) -> Option<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.get(((share * 10.0) as usize * values.len()).div_ceil(10).max(1) - 1).copied()
}

#[track_caller]
fn assert_same(what: &str, found: impl Into<Option<f64>>, due: impl Into<Option<f64>>) {
    let (found, due) = (found.into(), due.into());
    let is_near = found.zip(due).is_some_and(|(found, due)| (found - due).abs() < 1e-9);
    assert!(is_near || found == due, "{what} is {found:?}, not {due:?}");
}

fn check_desk(
    variant: Variant,
    (lives, capacities): &Log,
    class: Option<&str>,
    period: Option<u64>,
    row: &ResourceReport,
) {
    let lives = || lives.values().filter(|life| class.is_none_or(|class| life.class == class));
    let counts = |began: f64, ended: f64| variant.is_in(period, began) && ended >= variant.warm_up;
    let waits_until = |event| -> Vec<f64> {
        let ended = lives().filter_map(|life| Some((life.created, life.left_by(event)?)));
        ended.filter(|&(began, end)| counts(began, end)).map(|(began, end)| end - began).collect()
    };
    let (waits, reneged, balked) =
        (waits_until("seize"), waits_until("renege").len(), waits_until("balk").len());
    let queue = &row.queue;
    assert_eq!(
        [queue.served, queue.reneged, queue.balked],
        [waits.len(), reneged, balked].map(|n| n as u64)
    );
    assert_eq!(queue.waited as usize, waits.iter().filter(|&&wait| wait > 0.0).count());
    assert_same("mean wait", queue.mean_wait, mean(&waits));
    assert_same("longest wait", queue.max_wait, quantile(&waits, 1.0));
    SHARES
        .into_iter()
        .for_each(|it| assert_same("quantile", row.waits.quantile(it), quantile(&waits, it)));
    let middle = waits.iter().filter(|&&wait| wait > 0.0 && wait <= 2.0).count();
    assert_eq!(row.waits.histogram[1].count as usize, middle);
    for target in TARGETS {
        let is_overdue = |life: &&Life| life.answered.is_none() && END - life.created > target;
        let overdue = lives().filter(is_overdue).filter(|life| counts(life.created, END)).count();
        let met = waits.iter().filter(|&&wait| wait <= target).count();
        let all = waits.len() + reneged + balked + overdue;
        assert_same(
            "service level",
            row.waits.within(target),
            (all > 0).then(|| met as f64 / all as f64),
        );
    }

    let overlap = |stretch| variant.overlap(period, stretch);
    let over = |area: f64, whole: f64| (whole > 0.0).then(|| area / whole);
    let (duration, busy) =
        (overlap((0.0, END)), lives().flat_map(|life| life.held.clone()).map(overlap).sum());
    let on_duty = capacities.iter().map(|&(units, stretch)| units * overlap(stretch)).sum();
    assert_same(
        "mean length",
        queue.mean_length,
        over(lives().map(|life| overlap(life.waiting())).sum(), duration),
    );
    assert_same("mean in use", row.mean_in_use, over(busy, duration));
    assert_same("mean capacity", row.mean_capacity, over(on_duty, duration));
    assert_same("utilisation", row.utilisation, over(busy, on_duty));

    let done = lives()
        .filter(|life| life.left_by("seize").zip(life.ended).is_some_and(|(a, b)| counts(a, b)));
    let holdings: Vec<f64> = done.map(|life| length(&life.held)).collect();
    assert_same("mean holding time", row.mean_holding_time, mean(&holdings));
    let evictions = || lives().flat_map(|life| life.evicted.clone());
    assert_eq!(
        row.evictions as usize,
        evictions().filter(|&(began, _)| counts(began, began)).count()
    );
    let ended = evictions().filter(|&(began, end)| end < END && counts(began, end));
    assert_same(
        "mean time evicted",
        row.mean_time_evicted,
        mean(&Vec::from_iter(ended.map(|it| it.1 - it.0))),
    );

    // The queue is at its longest when someone joins it, or as a period or the window begins.
    let length_at = |time: f64| {
        lives().filter(|life| life.waiting().0 <= time && time < life.waiting().1).count()
    };
    let starts = (0..=(END / PERIOD) as u32).map(|number| f64::from(number) * PERIOD);
    let times = lives().map(|life| life.created).chain(starts).chain([variant.warm_up]);
    let longest = times.filter(|&time| counts(time, time)).map(length_at).max().unwrap_or(0);
    // Someone who leaves at the very start of a period was there for an instant.
    assert!((longest..=longest + 3).contains(&(queue.max_length as usize)));
    assert!(queue.max_length as usize == longest || variant.seed & 2 != 0);
    if let Some(empty) = row.waits.lengths.first() {
        let mut changes: Vec<f64> =
            lives().flat_map(|life| <[f64; 2]>::from(life.waiting())).chain([0.0, END]).collect();
        changes.sort_by(f64::total_cmp);
        let idle = changes
            .windows(2)
            .filter(|pair| length_at(pair[0]) == 0)
            .map(|pair| overlap((pair[0], pair[1])));
        assert_same("time with no queue", empty.share, over(idle.sum(), duration));
    }
}

fn check_guests(
    variant: Variant,
    (lives, _): &Log,
    class: Option<&str>,
    period: Option<u64>,
    row: &KindReport,
) {
    let is_own = |life: &&Life| {
        class.is_none_or(|it| life.class == it) && variant.is_in(period, life.created)
    };
    let lives = || lives.values().filter(is_own);
    let finished = || lives().filter(|life| life.ended.is_some_and(|end| end >= variant.warm_up));
    let served = finished().filter(|life| life.left_by("seize").is_some());
    let stays: Vec<f64> = served.map(|life| life.ended.unwrap() - life.created).collect();
    let created = lives().filter(|life| life.created >= variant.warm_up).count();
    let present = lives().filter(|life| life.ended.is_none()).count();
    let due = [created, finished().count(), finished().count() - stays.len(), present];
    assert_eq!([row.created, row.finished, row.unserved, row.present], due.map(|n| n as u64));
    assert_same("mean time in system", row.time_in_system.mean, mean(&stays));
    let squares: Vec<f64> =
        stays.iter().map(|stay| (stay - mean(&stays).unwrap()).powi(2)).collect();
    let variance =
        (stays.len() > 1).then(|| squares.iter().sum::<f64>() / (stays.len() - 1) as f64);
    assert_same("its deviation", row.time_in_system.std_dev, variance.map(f64::sqrt));
    SHARES
        .into_iter()
        .for_each(|it| assert_same("its quantile", row.quantile(it), quantile(&stays, it)));
}

fn check_record(life: &Life, record: &Record) {
    assert_eq!(
        (&*record.class, record.created, record.ended),
        (life.class, life.created, life.ended)
    );
    let [visit] = &record.visits[..] else { panic!("{record:?}") };
    assert_same("wait", visit.wait, length(&[life.waiting()]));
    assert_same("service", visit.service, length(&life.held));
    assert_same("time evicted", visit.evicted, length(&life.evicted));
    let due = match (life.answered.as_ref().map(|answer| &*answer.1), life.ended) {
        (None, _) => (VisitOutcome::Waiting, Fate::Present),
        (Some("seize"), None) => (VisitOutcome::Holding, Fate::Present),
        (Some("seize"), _) => (VisitOutcome::Served, Fate::Finished),
        (Some("renege"), _) => (VisitOutcome::Reneged, Fate::Unserved),
        _ => (VisitOutcome::Balked, Fate::Unserved),
    };
    assert_eq!((visit.outcome, record.fate), due);
}

#[test]
fn every_figure_by_class_and_period_is_that_of_the_event_log() {
    let mut seen = [0; 3];
    for (variant, backend) in
        (0..40).map(Variant::new).flat_map(|it| BACKENDS.map(|backend| (it, backend)))
    {
        println!("{variant:?} on {backend:?}");
        let listener = Listener::default();
        let traced = with_default(listener.clone(), || variant.run(backend));
        let (log, (report, records)) = (read(&listener.take()), variant.run(backend));
        // A trace takes the general path, so this holds the fast path to it.
        assert!(traced.1 == records);
        for report in [&traced.0, &report] {
            let (desk, guests) = (&report.resources[0], &report.kinds[0]);
            for class in [None].into_iter().chain(CLASSES.map(Some)) {
                let desk = class.map_or(desk, |class| desk.kind(class).unwrap());
                let guests = class.map_or(guests, |class| guests.kind(class).unwrap());
                check_desk(variant, &log, class, None, desk);
                check_guests(variant, &log, class, None, guests);
                desk.periods
                    .iter()
                    .for_each(|it| check_desk(variant, &log, class, Some(it.index), &it.figures));
                guests
                    .periods
                    .iter()
                    .for_each(|it| check_guests(variant, &log, class, Some(it.index), &it.figures));
                assert_same(
                    "time",
                    desk.periods.iter().map(|it| it.duration).sum::<f64>(),
                    END - variant.warm_up,
                );
            }
            assert_adds_up(report);
        }
        assert_eq!(records.len(), log.0.len());
        records.iter().for_each(|record| check_record(&log.0[&record.number], record));
        let desk = &report.resources[0];
        seen =
            [seen[0] + desk.evictions, seen[1] + desk.queue.reneged, seen[2] + desk.queue.balked];
    }
    assert!(seen.iter().all(|&count| count > 300), "{seen:?}");
}

/// Each group of rows, with the time that each row covers, must add up to the whole.
fn assert_sums<Row>(
    whole: (&Row, f64),
    groups: [Vec<(&Row, f64)>; 2],
    amounts: impl Fn(&Row, f64) -> Vec<f64>,
) {
    for rows in groups.into_iter().filter(|rows| !rows.is_empty()) {
        for (index, due) in amounts(whole.0, whole.1).into_iter().enumerate() {
            let sum: f64 = rows.iter().map(|&(row, time)| amounts(row, time)[index]).sum();
            assert_same(&format!("the sum of figure {index}"), sum, due);
        }
    }
}

fn assert_adds_up(report: &Report) {
    let span = report.end - report.start;
    let area = |mean: Option<f64>, time: f64| mean.unwrap_or(0.0) * time;
    let of_queue = |it: &QueueReport, time| {
        let counts = [it.served, it.waited, it.reneged, it.balked].map(|count| count as f64);
        [&counts[..], &[it.total_wait, area(it.mean_length, time)]].concat()
    };
    macro_rules! check {
        ($rows:ident, $($kinds:ident)?, $amounts:expr) => {
            for row in &report.$rows {
                let kinds = [$(&row.$kinds)?].into_iter().flat_map(|kinds: &Vec<_>| kinds).map(|kind| (kind, span));
                let periods: Vec<_> = row.periods.iter().map(|it| (&it.figures, it.duration)).collect();
                assert!(!periods.is_empty() || span == 0.0);
                assert_sums((row, span), [kinds.collect(), periods], $amounts);
            }
        };
    }
    check!(resources, kinds, |it, time| {
        [of_queue(&it.queue, time), vec![area(it.mean_in_use, time), it.evictions as f64]].concat()
    });
    check!(resources, , |it, time| vec![area(it.mean_capacity, time), it.overtime, it.breakdowns as f64]);
    check!(waits, kinds, |it, time| of_queue(&it.queue, time));
    check!(stores, , |it, time| {
        [of_queue(&it.getters, time), vec![it.put as f64, it.taken as f64, area(it.mean_items, time)]].concat()
    });
    check!(levels, , |it, time| {
        [of_queue(&it.getters, time), of_queue(&it.putters, time), vec![it.put, it.taken, area(it.mean, time)]].concat()
    });
    check!(kinds, kinds, |it, _| {
        let counts =
            [it.present_at_reset, it.created, it.finished, it.killed, it.interrupted, it.present];
        [&counts.map(|count| count as f64)[..], &[it.time_in_system.total]].concat()
    });
}

#[test]
fn detail_changes_no_trajectory_and_adds_up_in_random_programs() {
    let first = setting("MOVETIME_FIRST_SEED", 0);
    for seed in first..first + setting("MOVETIME_PROGRAMS", 5_000) / 2 {
        let (program, backend) = (generate(seed), BACKENDS[[0, 0, 1, 2][seed as usize % 4]]);
        println!("seed {seed} on {backend:?}");
        let prepare = |sim: &mut Simulation| {
            let detail = Detail::new().by_kind().within([1.0]).period(2.0);
            sim.set_detail(if seed % 3 == 0 { detail.cycle(6.0) } else { detail });
            sim.keep_records();
        };
        let measured = library::run_and_show(&program, backend, prepare, assert_adds_up).unwrap();
        assert_eq!(measured.departure_from(&library::run(&program, backend).unwrap()), None);
    }
}
