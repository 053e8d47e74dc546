//! The figures of a report, on models small enough to work out by hand.

use movetime::prelude::*;

use crate::stage::*;

#[test]
fn the_railway_counter_has_its_published_trace() {
    let played = play(|sim| {
        let counter = sim.resource("counter", 1);
        sim.replay("passenger", [(5.0, 6.0), (9.0, 3.0)], move |time| visit("out", counter, time));
    });
    assert_eq!(played.notes, "out 11, out 14");
    assert_eq!(played.resource().utilisation, Some(9.0 / 14.0));
    assert_eq!(played.report.kinds[0].time_in_system.mean, Some(5.5));
}

#[test]
fn the_teller_has_its_published_waits() {
    let played = play(|sim| {
        let teller = sim.resource("teller", 1);
        let log = [(0.2, 0.9), (0.7, 0.7), (1.6, 2.3), (2.3, 1.6), (3.4, 0.1), (5.6, 0.6)];
        sim.replay("customer", log, move |length| async move {
            seize(teller).await;
            note(format!("{:.9}", time_in_system()));
            advance(length).await;
            release(teller);
        });
    });
    let waits = played.notes.split(", ").map(|note| note[..11].parse::<f64>().unwrap());
    assert_eq!(waits.collect::<Vec<_>>(), [0.0, 0.4, 0.2, 1.8, 2.3, 0.2]);
    let (teller, queue) = (played.resource(), played.resource().queue);
    assert_eq!((teller.entries, queue.waited, queue.max_length), (6, 5, 2));
    assert_eq!(queue.no_wait_share, Some(1.0 / 6.0));
    assert_near(queue.mean_wait, 4.9 / 6.0, 1e-12);
    assert_near(queue.max_wait, 2.3, 1e-12);
    assert_near(queue.mean_length, 4.9 / 6.4, 1e-12);
    assert_near(teller.mean_holding_time, 6.2 / 6.0, 1e-12);
    assert_near(teller.utilisation, 6.2 / 6.4, 1e-12);
}

#[test]
fn the_window_after_a_warm_up_includes_work_in_progress_at_both_ends() {
    let by_option = |sim: &mut Simulation| _ = sim.run_until(600.0);
    let by_host = |sim: &mut Simulation| {
        sim.run_until(100.0).unwrap();
        sim.reset_statistics();
        sim.run_until(600.0).unwrap();
    };
    let by_model = |sim: &mut Simulation| {
        at(sim, 100.0, "timer", async { reset_statistics() });
        sim.run_until(600.0).unwrap();
    };
    let warmed = Simulation::builder().warm_up(100.0).build();
    let ways: [(_, fn(&mut _)); 3] =
        [(warmed, by_option), (Simulation::new(0), by_host), (Simulation::new(0), by_model)];
    for (mut sim, run) in ways {
        let desk = sim.resource("desk", 1);
        sim.generate_at("job", [90.0, 595.0], move || visit("out", desk, 30.0));
        run(&mut sim);
        let report = sim.report();
        assert_eq!((report.start, report.end), (100.0, 600.0));
        assert_eq!((report.resources[0].utilisation, report.resources[0].entries), (Some(0.05), 1));
        let jobs = &report.kinds[0];
        assert_eq!(
            (jobs.present_at_reset, jobs.created, jobs.finished, jobs.present),
            (1, 1, 1, 1)
        );
    }
}

#[test]
fn a_report_before_the_end_of_the_warm_up_says_so() {
    let mut sim = Simulation::builder().warm_up(100.0).build();
    sim.spawn("job", advance(5.0));
    assert_eq!((sim.run(), sim.now()), (Ok(Outcome::Finished), 5.0));
    assert_eq!(sim.report().warnings, ["the warm-up lasts until t=100, and is included"]);
}

#[test]
fn the_modellers_own_measures_start_afresh_at_a_reset() {
    let played = play(|sim| {
        let (sizes, lost, stock) =
            (sim.tally("size"), sim.counter("lost"), sim.gauge("stock", 99.0));
        sim.spawn("job", async move {
            sizes.record(1e6);
            lost.add(7);
            advance(10.0).await;
            stock.set(4.0);
            reset_statistics();
            for size in [2.0, 4.0, 9.0] {
                sizes.record(size);
                lost.add(2);
                advance(size).await;
                stock.add(-3.0);
            }
        });
    });
    let sizes = played.report.tally("size").unwrap().values;
    assert_eq!((sizes.count, sizes.total, sizes.mean), (3, 15.0, Some(5.0)));
    assert_eq!((sizes.min, sizes.max, sizes.std_dev), (Some(2.0), Some(9.0), Some(13_f64.sqrt())));
    let lost = played.report.counter("lost").unwrap();
    assert_eq!((lost.count, lost.rate), (6, Some(0.4)));
    let stock = played.report.gauge("stock").unwrap();
    assert_eq!((stock.value, stock.min, stock.max, stock.mean), (-5.0, -5.0, 4.0, Some(-0.4)));
}

#[test]
fn the_spread_of_large_close_values_is_accurate() {
    let mut sim = Simulation::new(1);
    let tally = sim.tally("stamps");
    sim.within(|| (0..100_001).for_each(|n| tally.record(1e12 + f64::from(n % 2))));
    assert_near(sim.report().tallies[0].values.std_dev, 0.5, 1e-4);
}

#[test]
fn a_figure_with_no_observation_is_none() {
    let mut sim = Simulation::new(1);
    sim.resource("desk", 1);
    sim.tally("size");
    let report = sim.report();
    let (desk, size) = (&report.resources[0], report.tallies[0].values);
    let queue = desk.queue;
    let figures = [desk.utilisation, desk.mean_holding_time, queue.mean_wait, queue.max_wait];
    assert_eq!(figures, [None; 4]);
    assert_eq!([size.mean, size.min, size.std_dev, queue.no_wait_share], [None; 4]);
}

#[test]
fn only_those_killed_since_the_reset_count_as_killed() {
    on_each_backend(|mut sim| {
        let trips = [1.0, 1.0, 3.0, 3.0, 3.0, 9.0].map(|length| sim.spawn("trip", advance(length)));
        sim.run_until(2.0).unwrap();
        sim.reset_statistics();
        sim.run_until(4.0).unwrap();
        trips[5].kill();
        let trips = &sim.report().kinds[0];
        assert_eq!((trips.finished, trips.killed), (4, 1));
    });
}
