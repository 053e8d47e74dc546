//! How cost grows with each size that a model has.
//!
//! `cargo bench --bench scaling [-- FILTER]`. The sizes are a factor of ten apart, so a scan would
//! show as ten times the cost in each column.

mod queue;
mod sharing;

use std::time::{Duration, Instant};

use futures::future::join_all;
use movetime::Error;
use movetime::prelude::*;
use movetime::rand::seq::SliceRandom;
use queue::Deed;
use sharing::Jobs;

const SIZES: [u32; 4] = [1_000, 10_000, 100_000, 1_000_000];

/// Builds a model of this size, and times its run.
fn timed(build: impl FnOnce(&mut Simulation)) -> Result<Duration, Error> {
    let began = Instant::now();
    let mut sim = Simulation::new(1);
    build(&mut sim);
    assert_eq!((sim.run()?, sim.report().warnings), (Outcome::Finished, Vec::new()));
    drop(sim);
    Ok(began.elapsed())
}

async fn visit(resource: Resource) {
    seize(resource).await;
    advance(exp_mean(1.0)).await;
    release(resource);
}

fn resources(sim: &mut Simulation, size: u32) -> Vec<Resource> {
    (0..size).map(|number| sim.resource(format!("resource {number}"), 1)).collect()
}

fn transactions(size: u32) -> Result<Duration, Error> {
    timed(|sim| _ = sim.generate_at("one", [0.0], || advance(exp_mean(1.0))).batch(size))
}

fn kinds(size: u32) -> Result<Duration, Error> {
    timed(|sim| {
        (0..size).for_each(|number| drop(sim.spawn(format!("kind {number}"), advance(1.0))))
    })
}

fn many_resources(size: u32) -> Result<Duration, Error> {
    timed(|sim| {
        resources(sim, size).into_iter().for_each(|one| drop(sim.spawn("user", visit(one))))
    })
}

fn resources_that_break(size: u32) -> Result<Duration, Error> {
    timed(|sim| {
        for number in 0..size {
            let machine = sim.resource_with(format!("machine {number}"), 1);
            let machine = machine.breakdowns(exp_mean(4.0), uniform(0.0, 1.0)).build();
            sim.spawn("user", visit(machine));
        }
    })
}

fn queue_served(size: u32) -> Result<Duration, Error> {
    timed(|sim| {
        let server = sim.resource("server", 1);
        sim.generate_at("member", [0.0], move || visit(server)).batch(size);
    })
}

fn evictions(size: u32) -> Result<Duration, Error> {
    timed(|sim| {
        let pool = sim.resource("pool", size / 2);
        let job = move || async move {
            set_priority(draw(uniform_int(0, 99)));
            preempt(pool).await;
            advance(exp_mean(1.0)).await;
            release(pool);
        };
        sim.generate_at("job", [0.0], job).batch(size);
    })
}

fn waiters_on_one_condition(size: u32) -> Result<Duration, Error> {
    timed(|sim| {
        let is_open = sim.shared(false);
        sim.generate_at("waiter", [0.0], move || wait_until("open", move || is_open.get()))
            .batch(size);
        sim.generate_at("opener", [1.0], move || async move { is_open.set(true) });
    })
}

fn waiters_on_own_conditions(size: u32) -> Result<Duration, Error> {
    timed(|sim| {
        let flags: Vec<_> = (0..size).map(|_| sim.shared(false)).collect();
        flags
            .iter()
            .for_each(|&flag| drop(sim.spawn("waiter", wait_until("own", move || flag.get()))));
        sim.replay("opener", (1..).map(f64::from).zip(flags), |flag| async move { flag.set(true) });
    })
}

fn delays_of_one_transaction(size: u32) -> Result<Duration, Error> {
    timed(|sim| drop(sim.spawn("all", join_all((0..size).map(|_| advance(exp_mean(1.0)))))))
}

fn requests_of_one_transaction(size: u32) -> Result<Duration, Error> {
    timed(|sim| {
        let pool = sim.resource("pool", size / 4);
        sim.spawn("all", join_all((0..size).map(|_| visit(pool))));
    })
}

fn holdings_of_one_transaction(size: u32) -> Result<Duration, Error> {
    timed(|sim| {
        let (mut all, mut order) = (resources(sim, size), sim.stream("order"));
        sim.spawn("all", async move {
            for &one in &all {
                seize(one).await;
            }
            all.shuffle(&mut order);
            all.into_iter().for_each(release);
        });
    })
}

fn main() -> Result<(), Error> {
    type Case = (&'static str, fn(u32) -> Result<Duration, Error>);
    let cases: [Case; 19] = [
        ("transactions", transactions),
        ("kinds of transaction", kinds),
        ("resources", many_resources),
        ("resources that break", resources_that_break),
        ("queue: served", queue_served),
        ("queue: renege", |size| queue::time(Deed::Renege, Discipline::Priority, false, size)),
        ("queue: renege, first fit", |size| {
            queue::time(Deed::Renege, Discipline::Priority, true, size)
        }),
        ("queue: renege, by key", |size| queue::time(Deed::Renege, Discipline::Key, false, size)),
        ("queue: new priority", |size| {
            queue::time(Deed::Reprioritise, Discipline::Priority, false, size)
        }),
        ("queue: new priority, first fit", |size| {
            queue::time(Deed::Reprioritise, Discipline::Priority, true, size)
        }),
        ("holders, with evictions", evictions),
        ("sharing: served", |size| sharing::time(Jobs::Served, size)),
        ("sharing: half cancelled", |size| sharing::time(Jobs::HalfCancelled, size)),
        ("sharing: every option", |size| sharing::time(Jobs::WithEveryOption, size)),
        ("waiters on one condition", waiters_on_one_condition),
        ("waiters on their own conditions", waiters_on_own_conditions),
        ("delays of one transaction", delays_of_one_transaction),
        ("requests of one transaction", requests_of_one_transaction),
        ("holdings of one transaction", holdings_of_one_transaction),
    ];
    let filter = std::env::args().skip(1).find(|argument| !argument.starts_with("--"));
    print!("{:<32}", "ns each, at a size of");
    SIZES.iter().for_each(|size| print!("{size:>10}"));
    for (name, time) in cases {
        if filter.as_ref().is_none_or(|filter| name.contains(filter)) {
            print!("\n{name:<32}");
            for size in SIZES {
                let rounds = (0..(100_000 / size).clamp(1, 9)).map(|_| time(size));
                let best =
                    rounds.collect::<Result<Vec<_>, _>>()?.into_iter().min().unwrap_or_default();
                print!("{:>10.0}", best.as_secs_f64() * 1e9 / f64::from(size));
                if best > Duration::from_secs(2) {
                    break;
                }
            }
        }
    }
    println!();
    Ok(())
}
