//! Exact methods against queueing theory.

#[path = "../../examples/tandem/network.rs"]
mod network;

use movetime::lockstep::{Placement, Run, Sweep, each};
use movetime::prelude::*;

use crate::{Replications, queue, single_server};

const RATES: [f64; 5] = [0.9, 0.95, 1.0, 1.05, 1.1];
/// The mean number in a G/M/1 queue with each of those rates, by the cv of the gaps.
const NODE_1: [(f64, [f64; 5]); 4] = [
    (1.0, [8.0000, 5.3333, 4.0000, 3.2000, 2.6667]),
    (0.5, [5.0890, 3.4211, 2.5866, 2.0854, 1.7510]),
    (0.1, [4.1979, 2.8482, 2.1720, 1.7653, 1.4934]),
    (0.0, [4.1601, 2.8237, 2.1542, 1.7514, 1.4821]),
];

/// The mean of a birth and death process on `0..=top`.
fn birth_and_death(top: i32, birth_over_death: impl Fn(i32) -> f64) -> f64 {
    let (mut weight, mut total, mut moment) = (1.0, 1.0, 0.0);
    for level in 1..=top {
        weight *= birth_over_death(level);
        total += weight;
        moment += weight * f64::from(level);
    }
    moment / total
}

#[test]
fn node_1_of_the_tandem_is_a_g_m_1_queue_by_list_and_by_clock() {
    for (cv, expected) in NODE_1 {
        // Steadier gaps give steadier figures.
        let length = 15_000.0 + 30_000.0 * cv;
        for placement in [Placement::List, Placement::Clock] {
            let runs = Replications::of(&network::tandem(&RATES, cv, placement), length);
            runs.agree(|variant| variant.states[0].mean, &expected);
            if cv == 1.0 {
                (1..5).for_each(|node| runs.agree(|variant| variant.states[node].mean, &[4.0; 5]));
            }
        }
        for (rate, expected) in RATES.into_iter().zip(expected) {
            assert!((network::theory(rate, cv) - expected).abs() < 1e-4);
        }
    }
}

#[test]
fn constant_service_times_give_m_d_1() {
    let times = [0.3, 0.5, 0.7];
    let sweep = single_server(3, exp_rate(1.0), each(times), Placement::Exact);
    let expected = times.map(|load| load + load * load / (2.0 * (1.0 - load)));
    Replications::of(&sweep, 10_000.0).agree(queue, &expected);
}

#[test]
fn capacities_give_m_m_1_k_whether_arrivals_stop_or_are_lost() {
    let rooms = [1, 2, 5, 20];
    let expected = rooms.map(|room| birth_and_death(room, |_| 1.2));
    for stops in [true, false] {
        let mut sweep = Sweep::new(rooms);
        let jobs = sweep.state("queue", 0);
        let (arrival, has_room) = (sweep.event("arrival", exp_rate(1.2)), jobs.below(each(rooms)));
        if stops {
            arrival.when(has_room).then([jobs.plus(1)]);
        } else {
            arrival.then([jobs.plus(1).only_if(has_room)]);
        }
        sweep.event("service", exp_rate(1.0)).when(jobs.above(0)).then([jobs.minus(1)]);
        Replications::of(&sweep, 5_000.0).agree(queue, &expected);
    }
}

#[test]
fn several_servers_give_m_m_c_by_list_and_by_clock() {
    let counts = [1, 2, 5];
    let expected =
        counts.map(|c| birth_and_death(200, |n| 0.7 * f64::from(c) / f64::from(n.min(c))));
    for placement in [Placement::Exact, Placement::List] {
        let mut sweep = Sweep::new(counts);
        let jobs = sweep.state("queue", 0);
        sweep.event("arrival", exp_rate(0.7)).then([jobs.plus(1)]);
        let service = sweep.event("service", each(counts.map(|c| exp_mean(c.into()))));
        service.servers(jobs, each(counts)).then([jobs.minus(1)]).place(placement);
        Replications::of(&sweep, 10_000.0).agree(queue, &expected);
    }
}

#[test]
fn a_loss_system_is_insensitive_to_the_distribution_of_service() {
    let lines = [1, 3, 6];
    let mut sweep = Sweep::new(lines);
    let calls = sweep.state("queue", 0);
    sweep.event("call", exp_rate(2.0)).then([calls.plus(1).only_if(calls.below(each(lines)))]);
    sweep.event("end", uniform(1.0, 3.0)).servers(calls, each(lines)).then([calls.minus(1)]);
    let expected = lines.map(|lines| birth_and_death(lines, |n| 4.0 / f64::from(n)));
    Replications::of(&sweep, 2_000.0).agree(queue, &expected);
}

#[test]
fn branches_give_a_jackson_network_by_list_and_by_clock() {
    let again = [0.0, 0.2, 0.4];
    for placement in [Placement::Exact, Placement::List] {
        let mut sweep = Sweep::new(again);
        let [work, check] = ["queue", "check"].map(|name| sweep.state(name, 0));
        sweep.event("arrival", exp_rate(0.4)).then([work.plus(1)]);
        sweep
            .event("work", exp_rate(1.0))
            .when(work.above(0))
            .then([work.minus(1)])
            .branch(each(again), [work.plus(1)])
            .branch(0.5, [check.plus(1)])
            .place(placement);
        sweep.event("check", exp_rate(0.6)).when(check.above(0)).then([check.minus(1)]);
        let (runs, flows) = (Replications::of(&sweep, 10_000.0), again.map(|p| 0.4 / (1.0 - p)));
        runs.agree(queue, &flows.map(|flow| flow / (1.0 - flow)));
        runs.agree(|variant| variant.states[1].mean, &flows.map(|flow| flow / (1.2 - flow)));
    }
}

#[test]
fn a_line_that_blocks_after_service_has_its_known_throughput() {
    let rooms = [1, 2, 4];
    let mut sweep = Sweep::new(rooms);
    let [held, second] = ["held", "second"].map(|name| sweep.state(name, 0));
    sweep.event("first", exp_rate(1.0)).when(held.equals(0)).then([held.set(1)]);
    let pass = sweep.event("pass", 0.0).when(held.equals(1)).when(second.below(each(rooms)));
    pass.then([held.set(0), second.plus(1)]);
    sweep.event("second", exp_rate(1.0)).when(second.above(0)).then([second.minus(1)]);
    let expected = rooms.map(|room| 5_000.0 * f64::from(room + 1) / f64::from(room + 2));
    Replications::of(&sweep, 5_000.0).agree(|v| v.count("second").unwrap() as f64, &expected);
}

#[test]
fn each_of_many_event_types_comes_at_its_rate_and_the_rest_is_thinned() {
    let mut sweep = Sweep::new(["full", "half", "none"]);
    for rate in 1..=20 {
        let rates = [1.0, 0.5, 0.0].map(|share| exp_rate(share * f64::from(rate)));
        sweep.event(format!("{rate}"), each(rates));
    }
    let runs = Replications::of(&sweep, 200.0);
    for (at, full) in [(0, 200.0), (9, 2_000.0), (19, 4_000.0)] {
        runs.agree(|variant| variant.events[at].count as f64, &[full, full / 2.0, 0.0]);
    }
    runs.agree(|variant| variant.thinned() as f64, &[0.0, 21_000.0, 42_000.0]);
    runs.agree(|variant| variant.by_clock() as f64, &[42_000.0, 21_000.0, 0.0]);
}

/// Two states always add up to a large constant, so their averages must too.
fn drift_over(events: f64) -> f64 {
    let mut sweep = Sweep::new(["only"]);
    let (here, there) = (sweep.state("here", 1_000_000_007), sweep.state("there", 0));
    sweep.event("out", exp_rate(3.0)).when(there.below(3)).then([here.minus(1), there.plus(1)]);
    sweep.event("back", exp_rate(7.0)).when(there.above(0)).then([there.minus(1), here.plus(1)]);
    let report = sweep.run(Run::until(events / 10.0)).unwrap();
    let total: f64 = report.variants[0].states.iter().map(|state| state.mean).sum();
    (total / 1_000_000_007.0 - 1.0).abs()
}

#[test]
fn time_averages_do_not_drift() {
    let drift = drift_over(1e7);
    assert!(drift < 1e-15, "{drift}");
}

#[test]
#[ignore = "takes minutes unless it is built with --release"]
fn time_averages_do_not_drift_over_a_billion_ticks() {
    let drift = drift_over(1e9);
    assert!(drift < 1e-15, "{drift}");
}
