//! Metrics by kind and by period.

use movetime::experiment::{
    Experiment, Goal, Grid, Precision, Results, Scenario, SteadyState, Trial, Verdict,
};
use movetime::prelude::*;
use movetime::{Error, Unit};

async fn visit(desk: Resource, class: &'static str, service: f64) {
    set_class(class);
    let _desk = seize(desk).scoped().await;
    advance(service).await;
}

/// A plain guest at time 0. In odd replications a gold guest follows at 10, if the scenario has
/// any, and the run has a second period.
fn sometimes(trial: &Trial<'_>) -> Result<Report, Error> {
    let mut sim = trial.simulation();
    sim.set_detail(Detail::new().by_kind().period(10.0).within([1.0]));
    let desk = sim.resource("desk", 1);
    let has_gold = trial.replication() % 2 == 1 && trial.scenario().label() != "never";
    let guests = [(0.0, "plain"), (10.0, "gold")].into_iter().take(1 + usize::from(has_gold));
    sim.replay("guest", guests, move |class| visit(desk, class, 5.0));
    sim.run_until(if has_gold { 20.0 } else { 9.0 })?;
    Ok(sim.report())
}

fn study() -> Experiment<'static> {
    Experiment::from_fn(sometimes).scenarios(["half", "never"].map(Scenario::new)).replications(4)
}

#[test]
fn an_absent_class_or_period_counts_as_zero_and_has_no_mean() {
    let results = study().run().unwrap();
    let expected = [
        ("desk.kind[gold].entries", 0.5, 4),
        ("desk.kind[gold].utilisation", 0.125, 4),
        ("desk.kind[gold].mean_wait", 0.0, 2),
        ("desk.kind[gold].within[1]", 1.0, 2),
        ("desk.period[1].entries", 0.5, 4),
        ("desk.period[1].utilisation", 0.5, 2),
        ("desk.kind[gold].period[0].mean_in_use", 0.0, 4),
        ("desk.kind[gold].period[1].mean_in_use", 0.5, 2),
        ("guest.kind[gold].period[1].created", 0.5, 4),
    ];
    for (metric, mean, count) in expected {
        let found = results.scenario("half").unwrap().interval(metric).unwrap();
        assert_eq!((found.mean, found.count), (mean, count), "{metric}");
    }
    let never = results.scenario("never").unwrap();
    assert_eq!(never.interval("desk.kind[gold].entries").unwrap().count, 4);
    assert!(never.interval("desk.kind[gold].mean_wait").is_err());
}

#[test]
fn decisions_count_an_absent_class_as_zero() {
    let metric = "desk.kind[gold].entries";
    let results = study().precision(Precision::absolute(metric, 0.2)).at_most(60).run().unwrap();
    let comparison = results.compare("half", "never", Goal::maximise(metric)).unwrap();
    assert_eq!((comparison.verdict, comparison.difference.mean), (Verdict::Better, 0.5));
    let selection = study().at_most(200).select_best(Goal::minimise(metric), 0.3).unwrap();
    assert_eq!(selection.scenario.label(), "never");
}

#[test]
fn a_kind_is_its_own_class_in_a_replication_in_which_nobody_takes_another() {
    let experiment = Experiment::from_fn(|trial| {
        let mut sim = trial.simulation();
        sim.set_detail(Detail::new().by_kind());
        for number in 0..2 {
            let is_gold = number < trial.replication() % 3;
            sim.spawn("guest", async move {
                if is_gold {
                    set_class("gold")
                }
            });
        }
        sim.run()?;
        Ok(sim.report())
    });
    let (experiment, metric) = (experiment.replications(3), "guest.kind[guest].created");
    let expected = [(0, 2.0), (1, 1.0), (2, 0.0)];
    assert_eq!(experiment.run().unwrap().scenarios()[0].values(metric).unwrap(), expected);

    let steady = SteadyState::new(1_000.0, |sim| {
        sim.set_detail(Detail::new().by_kind());
        sim.generate("guest", 1.0, || async {
            if now() == 900.0 {
                set_class("gold")
            }
        });
    });
    let rate = steady.warm_up(500.0).run().unwrap().interval("guest.kind[guest].created_rate");
    assert!((rate.unwrap().mean - 0.998).abs() < 1e-9);
}

#[test]
fn a_scenario_that_is_not_measured_by_kind_has_no_zeros() {
    let experiment = Experiment::new(|sim, scenario| {
        if scenario.label() == "measured" {
            sim.set_detail(Detail::new().by_kind());
        }
        let desk = sim.resource("desk", 1);
        sim.spawn("guest", visit(desk, "gold", 1.0));
        sim.run()
    });
    let experiment = experiment.scenarios(["measured", "not"].map(Scenario::new));
    let metric = "desk.kind[gold].entries";
    assert!(experiment.run().unwrap().scenario("not").unwrap().interval(metric).is_err());
    assert!(experiment.select_best(Goal::minimise(metric), 0.5).is_err());
}

#[test]
fn files_and_merges_keep_the_zeros_and_the_periods() {
    let (folder, direct) = (tempfile::tempdir().unwrap(), study().run().unwrap());
    let paths = ["1", "2"].map(|number| {
        let (path, shard) = (folder.path().join(number), format!("{number}/2").parse().unwrap());
        study().shard(shard).results_file(&path).run().unwrap();
        study().shard(shard).results_file(&path).run().unwrap();
        path
    });
    let merged = Results::merge(&paths).unwrap();
    assert_eq!(merged, direct);
    assert_eq!(merged.to_string(), direct.to_string());
}

fn centre(sim: &mut Simulation, agents: u32, detail: Detail) {
    sim.set_detail(detail.by_kind().within([1.0]).quantiles([0.9]));
    let agent = sim.resource("agent", agents);
    sim.generate("call", exp_mean(2.0), move || {
        visit(
            agent,
            ["gold", "silver", "bronze"][draw(uniform(0.0, 3.0)) as usize],
            draw(exp_mean(1.0)),
        )
    });
}

#[test]
fn periods_are_printed_as_rows_and_any_other_metric_on_request() {
    let results = Experiment::new(|sim, scenario| {
        sim.set_time_unit(Unit::Minutes);
        centre(sim, scenario.get("agents"), Detail::new().period(60.0).cycle(1_440.0));
        sim.run_until(1_440.0)
    });
    let results =
        results.scenarios(Grid::new().vary("agents", [1, 2])).replications(5).run().unwrap();
    let (text, tables) = (results.to_string(), results.tables());
    assert!(results.metrics().len() > 2_000 && text.lines().count() < 500, "{text}");
    let table = tables.iter().find(|it| it.title() == "agent by period, agents=1").unwrap();
    let (label, figures) = table.rows().nth(9).unwrap();
    let at = table.headings().iter().position(|heading| heading == "within[1]").unwrap();
    let level = results.scenarios()[0].interval("agent.period[9].within[1]").unwrap();
    assert_eq!((label, table.rows().len()), ("09:00", 24));
    assert_eq!([0, 1].map(|it| figures[at + it].value().unwrap()), [level.mean, level.half_width]);
    let chosen = results.only(["agent.kind[gold].period[9].max_wait"]).unwrap().to_string();
    assert!(chosen.contains("period[9].max_wait") && !chosen.contains("Not shown"));
    assert!(text.contains("Not shown"));
}

#[test]
fn a_steady_state_has_folded_periods_in_their_own_time() {
    let model = |sim: &mut Simulation| centre(sim, 1, Detail::new().period(25.0).cycle(100.0));
    let results = SteadyState::new(100_000.0, model).run().unwrap();
    assert_eq!(results.warnings(), [""; 0]);
    let truths = [
        ("agent.period[2].entries_rate", 0.5),
        ("agent.period[2].mean_in_use", 0.5),
        ("agent.period[2].mean_wait", 1.0),
        ("agent.kind[gold].period[3].utilisation", 0.5 / 3.0),
        ("agent.within[1]", 1.0 - 0.5 * libm::exp(-0.5)),
    ];
    for (metric, truth) in truths {
        let found = results.interval(metric).unwrap();
        assert!((found.mean - truth).abs() < 4.0 * found.std_error, "{metric}: {found}");
        assert!(found.std_error < 0.06 * truth, "{metric}: {found}");
    }
}

#[test]
fn a_steady_state_leaves_out_periods_that_happen_once() {
    let model = |sim: &mut Simulation| centre(sim, 1, Detail::new().period(5_000.0));
    let results = SteadyState::new(20_000.0, model).run().unwrap();
    assert!(results.metrics().iter().all(|metric| !metric.contains("period")));
    assert!(results.warnings().iter().any(|warning| warning.contains("fold the periods")));
}

#[test]
fn a_steady_state_counts_a_class_as_idle_while_it_has_no_row() {
    let steady = SteadyState::new(1_000.0, |sim| {
        sim.set_detail(Detail::new().by_kind());
        let desk = sim.resource("desk", 1);
        // The class "guest" has a row only until its one member takes another.
        sim.spawn("early", visit(desk, "plain", 1.0));
        sim.generate_at("guest", [0.0, 700.0], move || async move {
            advance(100.0).await;
            visit(desk, if now() < 500.0 { "plain" } else { "gold" }, 50.0).await;
        });
    });
    let results = steady.warm_up(500.0).run().unwrap();
    for metric in ["desk.kind[gold].utilisation", "desk.kind[gold].mean_in_use"] {
        let found = results.interval(metric).unwrap();
        assert!((found.mean - 0.1).abs() < 1e-9 && found.count == 20, "{metric}: {found}");
    }
}
