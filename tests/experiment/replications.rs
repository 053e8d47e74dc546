use std::ops::ControlFlow;
use std::sync::Mutex;

use movetime::experiment::{Experiment, Grid, Interval, Precision, Scenario};
use movetime::prelude::*;

use crate::models::{assert_near, counting, noise, queue, queues, refusal};

#[test]
fn results_are_the_same_on_any_number_of_threads() {
    let on = |threads| {
        let experiment = queues().precision(Precision::relative("server.utilisation", 0.02));
        experiment.threads(threads).run().unwrap()
    };
    let alone = on(1);
    assert!(alone.scenarios()[0].replications().len() > 100);
    [2, 3, 8].into_iter().for_each(|threads| assert_eq!(on(threads), alone));
}

#[test]
fn a_replication_is_the_simulation_of_its_seed_and_number_on_any_backend() {
    for backend in [Backend::Chains, Backend::EventList, Backend::StandardClock] {
        let results = queues().seed(9).backend(backend).warm_up(5.0).replications(4).run().unwrap();
        let by_hand = (0..4).map(|replication| {
            let builder = Simulation::builder().seed(9).replication(replication).warm_up(5.0);
            let mut sim = builder.backend(backend).build();
            queue(&mut sim, 0.8, 2);
            sim.run_until(50.0).unwrap();
            (replication, sim.report().resources[0].queue.mean_wait.unwrap())
        });
        let sample = results.scenario("servers=2").unwrap();
        assert_eq!(sample.values("server.mean_wait").unwrap(), by_hand.collect::<Vec<_>>());
    }
}

fn one_of_each(sim: &mut Simulation) {
    let server = sim.resource_with("server", 1).servers(Selection::Random).build();
    let (shelf, tank) = (sim.store_with("shelf").capacity(3).build(), sim.level("tank", 9.0, 1.0));
    let size = sim.tally_with("size").histogram([1.0]).quantiles([0.5]).build();
    let (hits, heat, room) = (sim.counter("hits"), sim.gauge("heat", 2.0), sim.region("room"));
    sim.spawn("visitor", async move {
        let _stay = room.enter();
        seize(server).await;
        shelf.put(()).await;
        tank.put(2.0).await;
        advance(4.0).await;
        size.record(7.0);
        hits.add(3);
        heat.set(4.0);
        release(server);
    });
}

/// `Debug` shows every field of a report, so this fails when a report gains one that experiments lack.
#[test]
fn every_figure_of_the_report_is_a_metric() {
    let shown = Mutex::new(String::new());
    let results = Experiment::new(|sim, _| {
        one_of_each(sim);
        sim.run_until(8.0)?;
        *shown.lock().unwrap() = format!("{:#?}", sim.report());
        Ok(())
    });
    let results = results.backend(Backend::StandardClock).replications(2).run().unwrap();
    let shown = shown.lock().unwrap();
    let is_figure = |(field, value): &(&str, &str)| {
        let is_label = ["seed", "replication", "start", "time_scale", "share", "above", "up_to"]
            .contains(field);
        !is_label && !value.starts_with(['"', '[']) && !value.ends_with('{')
    };
    let figures = shown.lines().filter_map(|line| line.trim().split_once(": ")).filter(is_figure);
    // Less the two options that wrap rows, and a count and total of times that `finished` and the mean give.
    assert_eq!(results.metrics().len(), figures.count() - 4);
    for (metric, value) in [
        ("visitor.mean_time_in_system", 4.0),
        ("server.utilisation", 0.5),
        ("server.server[0].entries", 1.0),
        ("shelf.putters.served", 1.0),
        ("tank.mean", 3.0),
        ("size.up_to[inf]", 1.0),
        ("size.quantile[0.5]", 7.0),
        ("hits.rate", 0.375),
        ("heat.mean", 3.0),
        ("room.mean_wait", 4.0),
        ("run.end", 8.0),
    ] {
        let interval = results.interval(metric).unwrap();
        assert_eq!((interval.mean, interval.half_width), (value, 0.0), "{metric}");
    }
}

#[test]
fn figures_of_one_name_are_told_apart_by_their_sort() {
    let experiment = Experiment::new(|sim, _| {
        let tally = sim.tally("stock");
        sim.within(|| tally.record(1.0));
        sim.gauge("stock", 2.0);
        sim.run_until(1.0)
    });
    let results = experiment.run().unwrap();
    assert_eq!(results.interval("stock.mean").unwrap().mean, 1.0);
    assert_eq!(results.interval("stock (gauge).mean").unwrap().mean, 2.0);
}

#[test]
fn a_metric_counts_only_the_replications_that_observed_it() {
    let experiment = Experiment::from_fn(|trial| {
        let number = trial.replication() as f64;
        let mut metrics = vec![("early", (number < 3.0).then_some(number)), ("never", None)];
        metrics.extend((number >= 8.0).then_some(("late", Some(number))));
        Ok(metrics)
    });
    let results = experiment.replications(10).run().unwrap();
    assert_eq!(results.interval("early"), Interval::of(&[0.0, 1.0, 2.0], 0.95));
    assert_eq!(results.scenarios()[0].values("late").unwrap(), [(8, 8.0), (9, 9.0)]);
    assert_eq!(refusal(results.interval("never")), r#"no replication of "base" observed "never""#);
}

#[test]
fn a_precision_is_reached_with_about_the_replications_that_theory_needs() {
    let experiment = || Experiment::from_fn(|trial| Ok([("x", 50.0 + noise(trial, "x"))]));
    for precision in [Precision::absolute("x", 0.05), Precision::relative("x", 0.001)] {
        let interval = experiment().precision(precision).run().unwrap().interval("x").unwrap();
        assert!(interval.half_width <= 0.0501);
        assert_near(interval.count as f64, (1.96_f64 / 0.05).powi(2), 300.0);
    }
    let capped = experiment().precision(Precision::absolute("x", 0.05)).at_most(100).run().unwrap();
    let warning = r#""x" is not within ±0.05 after 100 replications, which is the limit"#;
    assert_eq!(capped.warnings(), [warning]);
}

#[test]
fn the_callback_sees_each_replication_and_can_cancel() {
    let mut seen = Vec::new();
    let watch = |progress: movetime::experiment::Progress| {
        seen.push((progress.done, progress.planned));
        if progress.done < 3 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    let experiment = Experiment::from_fn(|trial| Ok([("x", trial.replication() as f64)]));
    let results = experiment.threads(1).replications(10).on_progress(watch).run().unwrap();
    assert_eq!(seen, [(1, 10), (2, 10), (3, 10)]);
    assert!(results.is_cancelled());
    assert_eq!(results.interval("x").unwrap().mean, 1.0);
    assert!(results.to_string().ends_with("Missing: 7 of 10 replications (7 cancelled)."));
}

#[test]
fn a_view_is_replicated_through_its_report() {
    let experiment = Experiment::from_fn(|trial| {
        let mut sim = trial.simulation();
        queue(&mut sim, 0.8, trial.scenario().get("servers"));
        sim.run_until(50.0)?;
        Ok(sim.report())
    });
    let scenarios = Grid::new().vary("servers", [1, 2]);
    assert_eq!(experiment.scenarios(scenarios).run(), queues().run());
}

#[test]
fn options_out_of_range_are_refused_before_anything_runs() {
    let never = || Experiment::from_fn(|_| -> Result<(), _> { unreachable!() });
    let endless = Grid::new().vary("a", 0_i64..).vary("b", 0_i64..);
    for (experiment, message) in [
        (never().confidence(95.0), "a confidence is at least 0.5 and below 1, like 0.95, not 95"),
        (
            never().replications(0),
            "an experiment takes 1 to 10000000 replications in all, not 1 × 0",
        ),
        (never().scenarios(endless), "an experiment takes 1 to 100000 scenarios"),
        (never().scenarios(Vec::<Scenario>::new()), "an experiment takes 1 to 100000 scenarios"),
        (never().scenarios(["a", "a"]), r#"two scenarios are labelled "a""#),
        (never().threads(0), "an experiment takes 1 to 4096 threads, not 0"),
        (never().warm_up(-1.0), "an experiment cannot have a warm-up of -1.0"),
        (
            never().precision(Precision::relative("x", 0.0)),
            r#"the precision of "x" must be finite and above 0, not 0"#,
        ),
    ] {
        assert_eq!(refusal(experiment.run()), message);
    }
    assert!(never().replications(u64::MAX).run().is_err());
}

#[test]
fn an_unknown_name_is_answered_with_the_nearest() {
    let results = queues().replications(2).run().unwrap();
    let message = refusal(results.scenarios()[0].interval("server.mean wait"));
    assert!(message.contains(r#"the nearest are "server.mean_wait", "#), "{message}");
    assert_eq!(
        refusal(results.scenario("servers=3")),
        r#"there is no scenario "servers=3", only "servers=1", "servers=2""#
    );
    assert!(refusal(results.interval("server.mean_wait")).starts_with("there are 2 scenarios"));
    let misspelt = counting().precision(Precision::absolute("y", 1.0));
    assert_eq!(refusal(misspelt.run()), r#"there is no metric "y", only "x""#);
}
