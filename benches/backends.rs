//! Times M/M/1 on each executor, as events, and as a loop written by hand. Then compares the
//! executors on workloads with many pending events.
//!
//! `cargo bench --bench backends [-- FILTER]`. The contenders take turns, and each result is checked
//! against theory.

#[path = "workloads/models.rs"]
#[expect(dead_code, reason = "the backend is always chosen here")]
mod models;
#[path = "workloads/spec.rs"]
#[allow(dead_code, reason = "not all the workloads are run here")]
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

fn run_on(backend: Backend, workload: Workload, seed: u64) -> f64 {
    models::run_on(Simulation::builder().seed(seed).backend(backend).build(), workload)
}

fn as_processes(backend: Backend, seed: u64) -> f64 {
    run_on(backend, Workload::Mm1Txn, seed)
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

/// In ns per customer or event.
fn time(workload: Workload, name: &str, run: impl FnOnce(u64) -> f64) -> Result<f64, String> {
    let start = Instant::now();
    let figure = run(black_box(1));
    let taken = start.elapsed().as_secs_f64() * 1e9 / workload.units() as f64;
    workload.check(figure).map(|()| taken).map_err(|why| format!("{name}: {why}"))
}

fn compare_on_mm1(filter: &str) -> Result<(), String> {
    let chosen =
        CONTENDERS.iter().enumerate().filter(|(row, (name, _))| *row == 0 || name.contains(filter));
    let mut rows: Vec<_> = chosen.map(|(_, contender)| (contender, f64::INFINITY)).collect();
    for _ in 0..ROUNDS {
        for ((name, run), best) in &mut rows {
            *best = best.min(time(Workload::Mm1Txn, name, run)?);
        }
    }
    println!("ns per customer, best of {ROUNDS}, and over the loop written by hand");
    rows.iter()
        .for_each(|((name, _), best)| println!("{name:<30}{best:>8.1}{:>8.2}", best / rows[0].1));
    Ok(())
}

/// Each round gives a ratio of its own, so a machine whose speed drifts does little harm.
fn compare_executors(workload: Workload) -> Result<(), String> {
    let (name, mut ratios) = (workload.name(), [Vec::new(), Vec::new()]);
    let time_on = |backend| time(workload, &name, |seed| run_on(backend, workload, seed));
    for _ in 0..ROUNDS {
        let (list, chains) = (time_on(Backend::EventList)?, time_on(Backend::Chains)?);
        ratios[0].push(chains / list);
        ratios[1].push(chains / time_on(Backend::StandardClock)?);
    }
    let [list, clock] = ratios.map(|mut ratios| {
        ratios.sort_by(f64::total_cmp);
        ratios[ratios.len() / 2]
    });
    println!("{name:<14}{list:>12.2}{clock:>16.2}");
    Ok(())
}

fn main() -> Result<(), String> {
    let filter = std::env::args().skip(1).find(|arg| !arg.starts_with("--")).unwrap_or_default();
    compare_on_mm1(&filter)?;
    println!("\nspeed over that of Chains, median of {ROUNDS}");
    println!("{:<14}{:>12}{:>16}", "", "EventList", "StandardClock");
    let holds = [100, 1_000, 10_000, 100_000].map(Workload::Hold);
    let workloads = [Workload::Mm1Txn, Workload::MmcRenege].into_iter().chain(holds);
    workloads.filter(|workload| workload.name().contains(&filter)).try_for_each(compare_executors)
}
