//! Each figure is what its documentation says, on so few observations that an off-by-one shows.

use movetime::prelude::*;
use movetime::report::Summary;

use crate::stage::*;

fn quantiles(values: impl IntoIterator<Item = f64>, shares: &[f64]) -> Vec<f64> {
    let mut sim = Simulation::new(1);
    let tally = sim.tally_with("values").quantiles(shares.to_vec()).build();
    sim.within(|| values.into_iter().for_each(|value| tally.record(value)));
    sim.report().tallies[0].quantiles.iter().map(|quantile| quantile.value.unwrap()).collect()
}

#[test]
fn the_quantile_q_of_n_values_has_the_rank_qn_rounded_up() {
    let first = |count: u32| (1..=count).map(f64::from);
    assert_eq!(quantiles(first(2), &[0.0, 0.5, 0.51, 0.99]), [1.0, 1.0, 2.0, 2.0]);
    assert_eq!(quantiles(first(5), &[0.2, 0.5, 0.9]), [1.0, 3.0, 5.0]);
    assert_eq!(quantiles(first(10), &[0.95]), [10.0]);
    // Some of these products come out just above their whole number.
    let hundredths: Vec<f64> = first(100).map(|part| part / 100.0).collect();
    assert!(quantiles(first(100), &hundredths).into_iter().eq(first(100)));
    assert!(quantiles(first(100).cycle().take(5_000), &hundredths).into_iter().eq(first(100)));
}

#[test]
fn the_quantiles_of_many_values_are_within_a_thousandth_of_the_sorted_ones() {
    let shares: Vec<f64> = (0..=200).map(|part| f64::from(part) / 200.0).collect();
    for count in [2_048, 2_049, 20_000_usize] {
        let wide = || draw(normal(0.0, 1.0)) * 10_f64.powi(draw(uniform_int(-200, 200)));
        let value = |_| if draw(chance(0.1)) { 0.0 } else { wide() };
        let mut values: Vec<f64> = Simulation::new(1).within(|| (0..count).map(value).collect());
        let found = quantiles(values.clone(), &shares);
        values.sort_by(f64::total_cmp);
        for (part, found) in found.into_iter().enumerate() {
            let right = values[(part * count).div_ceil(200).max(1) - 1];
            assert_near(found, right, if count > 2_048 { 0.001 * right.abs() } else { 0.0 });
        }
    }
}

fn figures(of: Summary) -> (u64, f64, [Option<f64>; 4]) {
    (of.count, of.total, [of.mean, of.std_dev, of.min, of.max])
}

/// The window runs from 10 to 20.
fn window(model: impl Fn(&mut Simulation)) -> Report {
    let [chains, others @ ..] = BACKENDS.map(|backend| {
        let mut sim = on(backend).warm_up(10.0).build();
        model(&mut sim);
        sim.run_until(20.0).unwrap();
        let mut report = sim.report();
        report.clock = None;
        report
    });
    assert!(others.iter().all(|other| *other == chains));
    assert_eq!((chains.start, chains.end), (10.0, 20.0));
    chains
}

#[test]
fn the_figures_of_a_kind_are_those_of_the_window() {
    let report = window(|sim| {
        // Ends at 3, at the reset, at 12, 15 and 20, by a kill, unserved, and after the window.
        let stays = [
            (0.0, 3.0),
            (1.0, 9.0),
            (9.0, 3.0),
            (10.0, 5.0),
            (13.0, 7.0),
            (14.0, -1.0),
            (15.0, 8.5),
            (20.0, 1.0),
        ];
        sim.replay("guest", stays, |stay: f64| async move {
            if stay < 0.0 {
                this_transaction().kill();
            }
            timeout(if stay == 8.5 { 1.0 } else { 99.0 }, advance(stay.abs())).await
        });
    });
    let kind = &report.kinds[0];
    assert_eq!((kind.present_at_reset, kind.created, kind.finished, kind.present), (2, 4, 5, 1));
    assert_eq!((kind.killed, kind.unserved, kind.failed, kind.interrupted), (1, 1, 0, 0));
    assert_eq!(figures(kind.time_in_system), (3, 15.0, [5.0, 2.0, 3.0, 7.0].map(Some)));
}

#[test]
fn the_figures_of_tallies_counters_and_gauges_are_those_of_the_window() {
    let report = window(|sim| {
        let tally = sim.tally_with("size").histogram([1.0, 3.0]).quantiles([0.5]).build();
        let (lone, counter, gauge) =
            (sim.tally("lone"), sim.counter("sold"), sim.gauge("stock", 0.0));
        let values = [(5.0, 90.0), (10.0, 2.0), (12.0, 1.0), (14.0, 5.0), (20.0, 3.0)];
        sim.replay("sale", values, move |value| async move {
            tally.record(value);
            counter.add(value as u64);
            gauge.set(value);
        });
        at(sim, 11.0, "once", async move { lone.record(-4.0) });
    });
    let tally = &report.tallies[0];
    assert_eq!(figures(tally.values), (3, 9.0, [3.0, 2.0, 1.0, 5.0].map(Some)));
    assert_eq!(tally.histogram.iter().map(|bin| bin.count).collect::<Vec<_>>(), [1, 1, 1]);
    assert_eq!(tally.quantile(0.5), Some(3.0));
    assert_eq!(
        figures(report.tallies[1].values),
        (1, -4.0, [Some(-4.0), None, Some(-4.0), Some(-4.0)])
    );
    assert_eq!((report.counters[0].count, report.counters[0].rate), (9, Some(0.9)));
    let gauge = &report.gauges[0];
    assert_eq!((gauge.value, gauge.mean, gauge.min, gauge.max), (3.0, Some(3.6), 1.0, 5.0));
}

#[test]
fn the_figures_of_a_queue_are_those_of_the_window() {
    let report = window(|sim| {
        let door = sim.gate("door");
        // Waits of 4, 1 and 0, one who gives up after 2, and one who is left waiting.
        let guests = [(8.0, 99.0), (11.0, 99.0), (13.0, 99.0), (15.0, 2.0), (19.0, 99.0)];
        sim.replay("guest", guests, move |patience| timeout(patience, door.pass()));
        at(sim, 12.0, "porter", async move { (door.open(), advance(2.0).await, door.close()) });
    });
    let queue = report.waits[0].queue;
    assert_eq!((queue.length, queue.mean_length, queue.max_length), (1, Some(0.6), 2));
    assert_eq!((queue.served, queue.waited, queue.no_wait_share), (3, 2, Some(1.0 / 3.0)));
    assert_eq!(
        (queue.total_wait, queue.mean_wait, queue.max_wait),
        (5.0, Some(5.0 / 3.0), Some(4.0))
    );
    assert_eq!((queue.reneged, queue.balked), (1, 0));
}
