//! Times M/M/1 on each executor, as events, and as a loop written by hand.
//!
//! `cargo bench --bench backends [-- FILTER]`. The contenders take turns, and each result is checked
//! against theory.

#[path = "workloads/models.rs"]
#[expect(dead_code, reason = "only one of the workloads is run here")]
mod models;
#[path = "workloads/spec.rs"]
#[allow(dead_code, reason = "only one of the workloads is run here")]
mod spec;

use std::collections::VecDeque;
use std::hint::black_box;
use std::time::Instant;

use movetime::prelude::*;
use movetime::rand::SeedableRng;
use movetime::rand_distr::{Distribution, Exp1};
use movetime::views::Scheduler;
use rand_xoshiro::Xoshiro256PlusPlus;
use spec::{ARRIVAL_RATE, CUSTOMERS, SERVICE_RATE, Workload};

const ROUNDS: u32 = 9;

/// At most two events are pending, so two variables serve as the calendar.
fn by_hand(seed: u64) -> f64 {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut exp = |rate: f64| Distribution::<f64>::sample(&Exp1, &mut rng) * rate.recip();
    let (mut present, mut arrived, mut total) = (VecDeque::new(), 0, 0.0);
    let (mut arrival, mut departure) = (exp(ARRIVAL_RATE), f64::INFINITY);
    loop {
        if arrival < departure {
            if present.is_empty() {
                departure = arrival + exp(SERVICE_RATE);
            }
            present.push_back(arrival);
            arrived += 1;
            arrival += if arrived < CUSTOMERS { exp(ARRIVAL_RATE) } else { f64::INFINITY };
        } else if let Some(came) = present.pop_front() {
            total += departure - came;
            departure += if present.is_empty() { f64::INFINITY } else { exp(SERVICE_RATE) };
        } else {
            return total / CUSTOMERS as f64;
        }
    }
}

fn as_events(backend: Backend, seed: u64) -> f64 {
    enum Event {
        Arrival,
        Departure,
    }

    let mut events = Scheduler::new(Simulation::builder().seed(seed).backend(backend).build());
    let (mut present, mut arrived, mut total) = (VecDeque::new(), 0, 0.0);
    events.after(exp_rate(ARRIVAL_RATE), Event::Arrival);
    let outcome = events.run(|events, event| match event {
        Event::Arrival => {
            if present.is_empty() {
                events.after(exp_rate(SERVICE_RATE), Event::Departure);
            }
            present.push_back(events.now());
            arrived += 1;
            if arrived < CUSTOMERS {
                events.after(exp_rate(ARRIVAL_RATE), Event::Arrival);
            }
        }
        Event::Departure => {
            total += present.pop_front().map_or(0.0, |came| events.now() - came);
            if !present.is_empty() {
                events.after(exp_rate(SERVICE_RATE), Event::Departure);
            }
        }
    });
    assert_eq!(outcome, Ok(Outcome::Finished));
    total / CUSTOMERS as f64
}

fn as_processes(backend: Backend, seed: u64) -> f64 {
    models::run_on(Simulation::builder().seed(seed).backend(backend).build(), Workload::Mm1Txn)
}

type Contender = (&'static str, fn(u64) -> f64);

const CONTENDERS: [Contender; 6] = [
    ("loop written by hand", by_hand),
    ("events, future events chain", |seed| as_events(Backend::Chains, seed)),
    ("events, event list", |seed| as_events(Backend::EventList, seed)),
    ("processes, Chains", |seed| as_processes(Backend::Chains, seed)),
    ("processes, EventList", |seed| as_processes(Backend::EventList, seed)),
    ("processes, StandardClock", |seed| as_processes(Backend::StandardClock, seed)),
];

fn main() -> Result<(), String> {
    let filter = std::env::args().skip(1).find(|arg| !arg.starts_with("--")).unwrap_or_default();
    let chosen = CONTENDERS
        .iter()
        .enumerate()
        .filter(|(row, (name, _))| *row == 0 || name.contains(&filter));
    let mut rows: Vec<_> = chosen.map(|(_, contender)| (contender, f64::INFINITY)).collect();
    for _ in 0..ROUNDS {
        for ((name, run), best) in &mut rows {
            let start = Instant::now();
            let figure = run(black_box(1));
            *best = best.min(start.elapsed().as_secs_f64() * 1e9 / CUSTOMERS as f64);
            Workload::Mm1Txn.check(figure).map_err(|why| format!("{name}: {why}"))?;
        }
    }
    println!("ns per customer, best of {ROUNDS}, and over the loop written by hand");
    rows.iter()
        .for_each(|((name, _), best)| println!("{name:<30}{best:>8.1}{:>8.2}", best / rows[0].1));
    Ok(())
}
