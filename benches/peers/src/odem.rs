//! The workloads on odem-rs.
//!
//! Processes are jobs in a `Pool`, which measured faster on every workload than pooled agents
//! and than `Sim::spawn`.

use std::cell::Cell;
use std::collections::VecDeque;
use std::pin::pin;

use odem_rs::prelude::*;
use odem_rs::sync::chain::Chain;

use crate::case::Models;
use crate::centre::{self, DAY, Place};
use crate::draws::Draws;
use crate::spec::{
    ARRIVAL_RATE, CUSTOMERS, EVENTS, MEAN_PATIENCE, RENEGE_ARRIVAL_RATE, SERVERS, SERVICE_RATE,
    Workload,
};

pub const MODELS: Models = Models { standard: run, centre };

#[derive(Config)]
struct Model {
    draws: Draws,
    /// Time in system, customers reneged or advances completed, as the workload asks.
    total: Cell<f64>,
}

impl Model {
    fn tally(&self, amount: f64) {
        self.total.update(|total| total + amount);
    }
}

fn run(workload: Workload, seed: u64) -> f64 {
    let simulator = Simulator::new(Model { draws: Draws::new(seed), total: Cell::new(0.0) });
    match workload {
        Workload::Mm1Store => simulator.run(mm1_store),
        Workload::Mm1Txn => simulator.run(async |sim| {
            let server = Facility::new();
            generate(sim, ARRIVAL_RATE, || customer(sim, &server)).await;
        }),
        Workload::MmcRenege => simulator.run(async |sim| {
            let servers = Servers::new(SERVERS);
            generate(sim, RENEGE_ARRIVAL_RATE, || impatient_customer(sim, &servers)).await;
        }),
        Workload::Hold(population) => simulator.run(async |sim| {
            let pool = pin!(Pool::with_capacity(population as usize).with(Job::new));
            for _ in 0..population {
                pool.activate(sim, hold(sim));
            }
            sim.advance(EVENTS as f64 / f64::from(population)).await;
        }),
    }
    .expect("no workload can deadlock");
    let total = simulator.into_inner().total.get();
    match workload {
        Workload::Hold(_) => total,
        _ => total / CUSTOMERS as f64,
    }
}

async fn mm1_store(sim: &Sim<Model>) {
    let model = sim.global();
    let (sender, stamps) = channel(VecDeque::new());
    let source = pin!(Job::new(async {
        for _ in 0..CUSTOMERS {
            sim.advance(model.draws.exp_rate(ARRIVAL_RATE)).await;
            sender.try_send(sim.now()).expect("the channel is open and unbounded");
        }
    }));
    sim.activate(source);
    for _ in 0..CUSTOMERS {
        let came = stamps.recv().await.expect("the channel is open");
        sim.advance(model.draws.exp_rate(SERVICE_RATE)).await;
        model.tally(sim.now() - came);
    }
}

async fn generate<F: Future<Output = ()>>(sim: &Sim<Model>, rate: f64, job: impl Fn() -> F) {
    let pool = pin!(Pool::dynamic().with(Job::new));
    for _ in 0..CUSTOMERS {
        sim.advance(sim.global().draws.exp_rate(rate)).await;
        pool.activate(sim, job());
    }
    // Dropping the pool would abort the customers still present.
    sim.advance_to(f64::MAX).await;
}

async fn customer(sim: &Sim<Model>, server: &Facility) {
    let model = sim.global();
    let came = sim.now();
    let _server = server.seize().await;
    sim.advance(model.draws.exp_rate(SERVICE_RATE)).await;
    model.tally(sim.now() - came);
}

/// A `Facility` has only one unit, so a bank of servers is built on the wait queue beneath it.
struct Servers {
    idle: Cell<u32>,
    queue: Chain,
}

impl Servers {
    fn new(count: u32) -> Self {
        Self { idle: Cell::new(count), queue: Chain::new() }
    }

    fn try_seize(&self) -> bool {
        self.idle.get().checked_sub(1).map(|idle| self.idle.set(idle)).is_some()
    }

    fn release(&self) {
        if self.queue.is_empty() {
            self.idle.update(|idle| idle + 1);
        } else {
            self.queue.notify_one();
        }
    }
}

async fn impatient_customer(sim: &Sim<Model>, servers: &Servers) {
    let model = sim.global();
    if !servers.try_seize() {
        let granted = async {
            servers.queue.fifo().await;
            true
        };
        let deadline = async {
            sim.advance(model.draws.exp_mean(MEAN_PATIENCE)).await;
            false
        };
        if !sim.fork(granted).or(deadline).await {
            model.tally(1.0);
            return;
        }
    }
    sim.advance(model.draws.exp_rate(SERVICE_RATE)).await;
    servers.release();
}

async fn hold(sim: &Sim<Model>) {
    let model = sim.global();
    loop {
        sim.advance(model.draws.exp_mean(1.0)).await;
        model.tally(1.0);
    }
}

fn centre(seed: u64) -> u64 {
    let simulator = Simulator::new(Model { draws: Draws::new(seed), total: Cell::new(0.0) });
    let day = async |sim: &Sim<Model>| {
        let places = centre::SERVERS.map(Servers::new);
        let pool = pin!(Pool::dynamic().with(Job::new));
        loop {
            let gap = centre::gap(&sim.global().draws, sim.now());
            if sim.now() + gap > DAY {
                break;
            }
            sim.advance(gap).await;
            pool.activate(sim, patient(sim, &places));
        }
        sim.advance_to(DAY).await;
    };
    simulator.run(day).expect("the centre cannot deadlock");
    simulator.into_inner().total.get() as u64
}

async fn patient(sim: &Sim<Model>, places: &[Servers; 6]) {
    let model = sim.global();
    let mut next = Some(Place::Triage);
    while let Some(place) = next {
        let servers = &places[place as usize];
        if !servers.try_seize() {
            servers.queue.fifo().await;
        }
        sim.advance(place.time(&model.draws)).await;
        servers.release();
        next = place.next(&model.draws);
    }
    model.tally(1.0);
}
