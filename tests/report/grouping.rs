//! Grouped rows against a naive calculation from the records.

use movetime::prelude::*;
use movetime::report::{Fate, Record, ResourceReport, Visit, VisitOutcome};

use crate::wards;

fn last_part(name: &str) -> &str {
    name.rsplit('/').next().unwrap()
}

#[track_caller]
fn assert_near(found: Option<f64>, expected: f64) {
    assert!(
        (found.unwrap() - expected).abs() <= 1e-9 * expected.abs(),
        "{found:?}, not {expected}"
    );
}

const END: f64 = 600.0;

fn is_in(period: Option<u64>, time: f64) -> bool {
    period.is_none_or(|period| (time / 10.0) as u64 % 3 == period)
}

/// How much of a stretch lies in the period.
fn overlap(period: Option<u64>, from: f64, length: f64) -> f64 {
    let starts = (0..60).map(|at| 10.0 * f64::from(at)).filter(|&start| is_in(period, start));
    starts.map(|start| ((from + length).min(start + 10.0) - from.max(start)).max(0.0)).sum()
}

fn check(row: &ResourceReport, records: &[Record], class: Option<&str>, period: Option<u64>) {
    use VisitOutcome::*;
    let of_class = records.iter().filter(|it| class.is_none_or(|class| it.class == class));
    let visits: Vec<&Visit> = of_class.flat_map(|record| &record.visits).collect();
    let begun = || visits.iter().filter(|visit| is_in(period, visit.requested));
    let served = begun().filter(|visit| matches!(visit.outcome, Served | Holding));
    let waits: Vec<_> = served.map(|visit| visit.wait).collect();
    let reneged = begun().filter(|visit| visit.outcome == Reneged).count();
    let late = begun().filter(|visit| visit.outcome == Waiting && visit.wait > 2.0).count();
    let up_to = |limit| waits.iter().filter(|&&wait| wait <= limit).count();
    assert!(waits.len() > 5);
    assert_eq!((row.entries, row.queue.reneged), (waits.len() as u64, reneged as u64));
    assert_near(row.queue.mean_wait, waits.iter().sum::<f64>() / waits.len() as f64);
    assert_near(row.queue.max_wait, waits.iter().copied().fold(0.0, f64::max));
    assert_near(row.queue.no_wait_share, up_to(0.0) as f64 / waits.len() as f64);
    assert_near(row.waits.within(2.0), up_to(2.0) as f64 / (waits.len() + reneged + late) as f64);
    assert_eq!(row.waits.histogram[1].count as usize, up_to(2.0) - up_to(0.0));

    let span = overlap(period, 0.0, END);
    let queued: f64 = visits.iter().map(|it| overlap(period, it.requested, it.wait)).sum();
    let used: f64 =
        visits.iter().map(|it| overlap(period, it.requested + it.wait, it.service)).sum();
    assert_near(row.queue.mean_length, queued / span);
    assert_near(row.utilisation, used / (4.0 * span));
    assert_eq!(row.capacity, 4);
    let came_to_one_ward = matches!(class, Some("urgent" | "child"));
    let unpooled = [row.mean_holding_time, row.waits.quantile(0.9)];
    assert_eq!(unpooled.map(|figure| figure.is_some()), [came_to_one_ward; 2]);
}

#[test]
fn a_group_of_resources_has_the_figures_of_all_their_visits_by_class_and_period() {
    let sim = wards(END);
    let (report, records) = (sim.report().grouped(last_part), sim.records());
    let [beds] = &report.resources[..] else { panic!("{report}") };
    for class in [None, Some("routine"), Some("urgent"), Some("child")] {
        let row = class.map_or(beds, |class| beds.kind(class).unwrap());
        check(row, &records, class, None);
        (0..3).for_each(|at| check(row.period(at).unwrap(), &records, class, Some(at)));
    }
}

#[test]
fn a_group_of_kinds_has_the_figures_of_all_their_transactions() {
    let sim = wards(END);
    let (report, records) = (sim.report().grouped(last_part), sim.records());
    let all = report.kind("patient").unwrap();
    let routine = all.kind("routine").unwrap().period(1).unwrap();
    for (row, class, period) in [(all, None, None), (routine, Some("routine"), Some(1))] {
        let own = records.iter().filter(|it| class.is_none_or(|class| it.class == class));
        let own = own.filter(|it| is_in(period, it.created));
        let finished = own.clone().filter(|it| it.fate == Fate::Finished);
        let times: Vec<_> = finished.map(|it| it.ended.unwrap() - it.created).collect();
        let mean = times.iter().sum::<f64>() / times.len() as f64;
        let squares: f64 = times.iter().map(|time| (time - mean) * (time - mean)).sum();
        assert_eq!(row.created as usize, own.count());
        assert_near(row.time_in_system.mean, mean);
        assert_near(row.time_in_system.std_dev, (squares / (times.len() - 1) as f64).sqrt());
    }
}

#[test]
fn groups_of_one_change_nothing() {
    let report = wards(100.0).report();
    assert_eq!(report.grouped(|name| name), report);
}

#[test]
fn detail_that_the_members_measure_differently_is_absent() {
    let mut sim = Simulation::new(1);
    let first = Detail::new().within([1.0, 2.0]).histogram([1.0]).period(1.0).by_kind();
    let second = Detail::new().within([2.0]).histogram([2.0]).period(2.0);
    for (name, detail) in [("a", first), ("b", second)] {
        let desk = sim.resource_with(name, 1).detail(detail).build();
        sim.spawn("guest", async move {
            let _desk = seize(desk).scoped().await;
            advance(4.0).await;
        });
    }
    sim.run().unwrap();
    let desks = sim.report().grouped(|_| "all").resources.remove(0);
    assert_eq!((desks.waits.within(1.0), desks.waits.within(2.0)), (None, Some(1.0)));
    assert!(desks.periods.is_empty() && desks.kinds.is_empty() && desks.waits.histogram.is_empty());
}

#[test]
fn stores_levels_and_the_modellers_statistics_pool() {
    let mut sim = Simulation::new(1);
    for (name, size) in [("a", 1), ("b", 3)] {
        let (tally, counter) = (sim.tally(name), sim.counter(name));
        let (store, amount) = (sim.store::<u32>(name), f64::from(size));
        sim.gauge(name, amount);
        sim.level(name, 2.0 + amount, amount);
        sim.spawn("worker", async move {
            for _ in 0..size {
                tally.record(amount);
                counter.add(1);
                store.put(0).await;
            }
            advance(amount).await;
            for _ in 0..size {
                store.get().await;
            }
        });
    }
    sim.run_until(4.0).unwrap();
    let report = sim.report().grouped(|_| "all");
    assert_eq!((report.tallies[0].values.mean, report.counters[0].rate), (Some(2.5), Some(1.0)));
    assert_eq!((report.stores[0].mean_stay, report.stores[0].mean_items), (Some(2.5), Some(2.5)));
    assert_eq!((report.gauges[0].mean, report.gauges[0].max), (Some(4.0), 3.0));
    assert_eq!(report.levels[0].utilisation, Some(0.5));
}
