//! What is particular to the standard clock. The other files run on it too.

use movetime::prelude::*;

use crate::stage::*;
use crate::theory::{assert_figure, replications};

fn on_the_clock() -> Simulation {
    on(Backend::StandardClock).build()
}

#[test]
fn the_report_counts_each_way_and_an_idle_server_is_thinned() {
    let mut sim = on(Backend::StandardClock).warm_up(100.0).build();
    let desk = sim.resource("desk", 1);
    sim.generate("job", exp_rate(0.5), move || async move {
        seize(desk).await;
        advance(exp_rate(1.0)).await;
        release(desk);
        advance(3.0).await;
    });
    sim.run_until(100_100.0).unwrap();
    let (report, clock) = (sim.report(), sim.report().clock.unwrap());
    assert_eq!(clock.by_list, report.kinds[0].finished);
    assert_near(clock.by_clock as f64, 2.0 * report.kinds[0].created as f64, 20.0);
    // The server's segment ticks at rate 1 for the half of the time in which it is idle.
    assert_near(clock.thinned as f64, 50_000.0, 1_500.0);
    assert!(report.to_string().contains(&format!("{} thinned", clock.thinned)));
}

#[test]
fn each_of_many_different_rates_keeps_its_own_frequency() {
    let mut sim = on_the_clock();
    let rate = |n: i32| 0.01 * 1.13_f64.powi(n);
    for n in 0..50 {
        let count = sim.counter("count");
        sim.spawn("loop", async move {
            loop {
                advance(exp_rate(rate(n))).await;
                count.add(1);
            }
        });
    }
    sim.run_until(10_000.0).unwrap();
    for (n, row) in (0..).zip(sim.report().counters) {
        let expected = 10_000.0 * rate(n);
        assert_near(row.count as f64, expected, 4.0 * expected.sqrt());
    }
}

#[test]
fn a_rush_that_is_over_leaves_no_lasting_waste() {
    let mut sim = on_the_clock();
    sim.generate_at("rush", [0.0], || advance(exp_rate(1e6))).batch(10_000);
    sim.spawn("straggler", advance(exp_mean(1e6)));
    assert_eq!(sim.run(), Ok(Outcome::Finished));
    let clock = sim.report().clock.unwrap();
    assert!(clock.by_clock == 10_001 && clock.thinned < 7 * 10_001, "{clock:?}");
}

#[test]
fn a_cancelled_exponential_and_a_closed_generator_never_move_the_clock() {
    let mut sim = on_the_clock();
    sim.spawn("job", timeout(exp_mean(1e9), advance(1.0)));
    sim.spawn("job", timeout(2.0, advance(exp_mean(1e9))));
    sim.generate("rare", exp_mean(1e9), || async {}).until(50.0);
    sim.sample("often", 1.0, || ());
    assert_eq!((sim.run(), sim.now(), sim.next_event_time()), (Ok(Outcome::Finished), 2.0, None));
}

#[test]
fn a_generator_closes_on_time() {
    let runs = replications(1.0, |sim| {
        let last = sim.gauge("last", 0.0);
        sim.generate("job", exp_rate(10.0), move || async move { last.set(now()) }).until(400.0);
    });
    assert_figure(&runs, |r| Some(400.0 - r.gauges[0].value), 0.1, 1.0);
}

#[test]
fn a_named_stream_or_a_resolution_keeps_an_exponential_on_the_list() {
    for has_resolution in [true, false] {
        let [chains, _, clock] = BACKENDS.map(|backend| {
            let builder = on(backend);
            let mut sim = if has_resolution { builder.resolution(0.01) } else { builder }.build();
            let gaps = sim.stream("gaps");
            match has_resolution {
                true => sim.generate("job", exp_mean(1.0), || advance(exp_mean(1.0))).limit(99),
                false => sim.generate("job", exp_mean(1.0).on(gaps), || advance(1.0)).limit(99),
            };
            sim.run().unwrap();
            sim.report().kinds
        });
        assert_eq!(chains, clock);
    }
}

#[test]
fn an_exponential_that_restarts_keeps_its_length() {
    // With failures at rate λ and a fixed length S, a job takes (e^(λS) − 1) / λ. Over an
    // exponential S of mean 2, that is 2 / (1 − 2λ). A length drawn afresh would give 2.
    let runs = replications(40_000.0, |sim| {
        let lathe = sim.resource_with("lathe", 1).restart_when_evicted().build();
        sim.generate("fault", exp_rate(0.1), move || async move {
            lathe.fail();
            lathe.repair();
        });
        let jobs = sim.counter("jobs");
        sim.spawn("worker", async move {
            loop {
                let _lathe = seize(lathe).scoped().await;
                advance(exp_mean(2.0)).await;
                jobs.add(1);
            }
        });
    });
    assert_figure(&runs, |r| r.counters[0].rate, 0.4, 0.02);
}

#[test]
fn a_generator_that_has_closed_drops_what_it_owns() {
    let mut sim = on_the_clock();
    let (sender, receiver) = futures::channel::oneshot::channel::<()>();
    sim.generate("job", exp_mean(1.0), move || std::future::ready(sender.is_canceled()))
        .until(500.0);
    sim.spawn("reader", receiver);
    assert_eq!(sim.run(), Ok(Outcome::Finished));
    assert!(sim.now() <= 500.0 && sim.report().clock.unwrap().by_clock > 350);
}

#[test]
fn a_loop_of_ticks_too_close_to_move_the_clock_is_noticed() {
    let mut sim = on_the_clock();
    sim.set_steps_per_instant(10_000);
    sim.spawn("loop", async {
        advance(1.0).await;
        loop {
            advance(exp_rate(1e40)).await;
        }
    });
    let error = sim.run().unwrap_err().to_string();
    assert!(error.contains("in a loop that takes no time"), "{error}");
}

/// Crowds come and go, so the rate table grows and shrinks. There are more rates than get exact
/// segments, and they span twelve orders of magnitude.
#[test]
fn crowds_with_many_rates_keep_their_trajectory() {
    let mut sim = Simulation::builder().seed(7).backend(Backend::StandardClock).build();
    let digest = sim.shared(0_u64);
    let visitors = sim.generate("visitor", 40.0, move || async move {
        let rate = 1.0 + 0.37 * f64::from(draw(uniform_int(0, 30_i32)).pow(2));
        advance(exp_rate(1e9)).await;
        _ = timeout(exp_rate(rate), advance(exp_rate(0.2))).await;
        _ = timeout(3.0, advance(exp_rate(1e-3))).await;
        digest.update(|digest| *digest = digest.rotate_left(5) ^ now().to_bits());
    });
    visitors.batch(uniform_int(1, 3_000)).limit(12_000);
    sim.run().unwrap();
    let clock = sim.report().clock.unwrap();
    let found = (sim.within(|| digest.get()), clock.by_clock, clock.by_list, clock.thinned);
    assert_eq!(found, (14893378240267667839, 24040, 11971, 45162));
}
