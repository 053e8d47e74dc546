//! Rosters against Erlang's C formula, and against replications that are counted by hand.

use movetime::experiment::Experiment;
use movetime::prelude::*;
use movetime::staffing::{Staffing, Standard};

use crate::call;

/// The share who wait at all, with 100 calls in 30 minutes of 180 s each: a load of 10.
fn erlang_c(agents: u32) -> f64 {
    let term = |n: u32| (1..=n).map(|k| 10.0 / f64::from(k)).product::<f64>();
    let queued = term(agents) / (1.0 - 10.0 / f64::from(agents));
    queued / (queued + (0..agents).map(term).sum::<f64>())
}

fn within_20(agents: u32) -> f64 {
    1.0 - erlang_c(agents) * (-(f64::from(agents) - 10.0) * 20.0 / 180.0).exp()
}

fn steady_calls(sim: &mut Simulation, agent: Resource, end: f64) -> Result<(), movetime::Error> {
    sim.generate("call", exp_mean(18.0), move || call(agent, draw(exp_mean(180.0))));
    sim.run_until(3_600.0)?;
    sim.reset_statistics();
    sim.run_until(end).map(drop)
}

#[test]
fn the_service_level_is_that_of_erlang_c() {
    for (agents, published) in [(13, 0.796), (14, 0.888)] {
        let truth = within_20(agents);
        assert!((truth - published).abs() < 0.0005, "{truth}");
        let results = Experiment::new(|sim, _| {
            sim.set_detail(Detail::new().within([20.0]));
            let agent = sim.resource("agent", agents);
            steady_calls(sim, agent, 400_000.0)
        });
        let ours = results.run().unwrap().interval("agent.within[20]").unwrap();
        assert!((ours.mean - truth).abs() < 4.0 * ours.std_error, "{ours}, not {truth}");
        assert!(ours.std_error < 0.003, "{ours}");
    }
}

#[test]
fn a_steady_load_gets_the_agents_of_erlang_c_for_each_sort_of_goal() {
    let mean_wait = |agents| erlang_c(agents) * 180.0 / (f64::from(agents) - 10.0);
    assert!(mean_wait(13) > 12.0 && mean_wait(14) < 12.0);
    for (standard, agents, truth) in [
        (Standard::service_level(0.85, 20.0), 14, within_20(14)),
        (Standard::quantile(0.72, 20.0), 13, within_20(13)),
        (Standard::mean_wait(12.0), 14, mean_wait(14)),
    ] {
        let staffing = Staffing::new(["agent"], standard, |sim, roster| {
            let agent = roster.resource(sim, "agent").build();
            steady_calls(sim, agent, 60_000.0)
        });
        let staffed = staffing.replications(20).run().unwrap();
        assert_eq!(staffed.roster().shifts("agent"), [(f64::INFINITY, agents)], "{standard}");
        let figure = staffed.periods()[0].figure.unwrap();
        assert!((figure.mean - truth).abs() < 4.0 * figure.std_error, "{figure}, not {truth}");
    }
}

/// Calls in each quarter of an hour. The quiet ones after the peak inherit its work.
const CALLS: [f64; 8] = [5.0, 20.0, 60.0, 10.0, 4.0, 30.0, 45.0, 15.0];

/// With a patience, Erlang C asks for too many, and the search has to take servers away.
fn varying_calls(
    sim: &mut Simulation,
    agent: Resource,
    patience: f64,
) -> Result<(), movetime::Error> {
    let arrivals = varying_rate(CALLS.map(|calls| (900.0, calls / 900.0)));
    let caller = move |service: f64| async move {
        if timeout(patience, seize(agent)).await.is_ok() {
            advance(service).await;
            release(agent);
        }
    };
    sim.generate("call", arrivals, move || caller(draw(exp_mean(240.0)))).until(7_199.0);
    sim.run().map(drop)
}

/// The share of each period's calls, over many days, that these agents answer within 20 s.
fn shares(agents: &[u32], patience: f64) -> Vec<f64> {
    let mut counts = [(0, 0); 8];
    for day in 0..600 {
        let mut sim = Simulation::builder().seed(77).replication(day).build();
        sim.set_detail(Detail::new().within([20.0]).period(900.0));
        let length = |at| if at == 7 { f64::INFINITY } else { 900.0 };
        let shifts = agents.iter().enumerate().map(|(at, &agents)| (length(at), agents));
        let agent = sim.resource_with("agent", 0).shifts(shifts).build();
        varying_calls(&mut sim, agent, patience).unwrap();
        for (count, period) in counts.iter_mut().zip(&sim.report().resources[0].periods) {
            let level = period.figures.waits.service_levels[0];
            *count = (count.0 + level.met, count.1 + level.met + level.missed);
        }
    }
    counts.iter().map(|&(met, all)| met as f64 / all as f64).collect()
}

#[test]
fn with_a_varying_rate_each_period_meets_the_goal_and_none_can_clearly_spare_a_server() {
    for patience in [f64::INFINITY, 30.0] {
        let staffing =
            Staffing::new(["agent"], Standard::service_level(0.8, 20.0), |sim, roster| {
                let agent = roster.resource(sim, "agent").build();
                varying_calls(sim, agent, patience)
            });
        let staffed = staffing.period(900.0).run().unwrap();
        println!("{staffed}");
        assert!(staffed.periods().iter().all(|period| period.figure.unwrap().mean >= 0.8));
        // A period's share has a standard error of about 0.01 here.
        let worst = |agents: &[u32]| shares(agents, patience).into_iter().fold(1.0, f64::min);
        let agents = staffed.roster().servers("agent");
        assert!(agents.len() == 8 && worst(agents) > 0.79, "{:?}", shares(agents, patience));
        for period in 0..8 {
            let mut fewer = agents.to_vec();
            fewer[period] -= 1;
            assert!(worst(&fewer) < 0.82, "period {period} of {agents:?}");
        }
    }
}
