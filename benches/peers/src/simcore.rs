//! The workloads on simcore, in its async mode, because they are defined in terms of processes.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;

use futures::channel::oneshot;
use futures::future::{Either, select};
use simcore::{Event, EventCancellationPolicy, Simulation, SimulationContext, StaticEventHandler};

use crate::case::Models;
use crate::centre::{self, DAY, Place};
use crate::draws::Draws;
use crate::spec::{
    ARRIVAL_RATE, CUSTOMERS, EVENTS, MEAN_PATIENCE, RENEGE_ARRIVAL_RATE, SERVERS, SERVICE_RATE,
    Workload,
};

pub const MODELS: Models = Models { standard: run, centre };

const COMPONENT: &str = "model";

/// All that tasks share, so that each carries one pointer.
struct Model {
    context: SimulationContext,
    draws: Draws,
    servers: Servers,
    /// Time in system, customers reneged or advances completed, as the workload asks.
    total: Cell<f64>,
}

impl Model {
    fn tally(&self, amount: f64) {
        self.total.update(|total| total + amount);
    }
}

// Only a component with a handler may spawn tasks.
impl StaticEventHandler for Model {
    fn on(self: Rc<Self>, _: Event) {}
}

fn run(workload: Workload, seed: u64) -> f64 {
    let mut sim = Simulation::new(seed);
    let model = Rc::new(Model {
        context: sim.create_context(COMPONENT),
        draws: Draws::new(seed),
        servers: Servers::new(match workload {
            Workload::MmcRenege => SERVERS,
            _ => 1,
        }),
        total: Cell::new(0.0),
    });
    sim.add_static_handler(COMPONENT, model.clone());
    match workload {
        Workload::Mm1Store => {
            let store = Rc::new(Store::default());
            sim.spawn(source(model.clone(), store.clone()));
            sim.spawn(server(model.clone(), store));
        }
        Workload::Mm1Txn => sim.spawn(generate(model.clone(), ARRIVAL_RATE, customer)),
        Workload::MmcRenege => {
            sim.spawn(generate(model.clone(), RENEGE_ARRIVAL_RATE, impatient_customer));
        }
        Workload::Hold(population) => {
            for _ in 0..population {
                sim.spawn(hold(model.clone()));
            }
            sim.step_until_time(EVENTS as f64 / f64::from(population));
            // A sleeping task and its timer own each other, and only this frees them.
            sim.remove_handler(COMPONENT, EventCancellationPolicy::None);
            return model.total.get();
        }
    }
    sim.step_until_no_events();
    model.total.get() / CUSTOMERS as f64
}

/// Faster than simcore's `UnboundedQueue`, which boxes a future for every item taken.
#[derive(Default)]
struct Store {
    stamps: RefCell<VecDeque<f64>>,
    idle_server: Cell<Option<oneshot::Sender<f64>>>,
}

impl Store {
    fn put(&self, stamp: f64) {
        match self.idle_server.take() {
            Some(server) => server.send(stamp).expect("the server outlasts the source"),
            None => self.stamps.borrow_mut().push_back(stamp),
        }
    }

    async fn get(&self) -> f64 {
        if let Some(stamp) = self.stamps.borrow_mut().pop_front() {
            return stamp;
        }
        let (sender, stamp) = oneshot::channel();
        self.idle_server.set(Some(sender));
        stamp.await.expect("the store keeps the sender until it sends")
    }
}

/// simcore has no resource. This one is faster than an `UnboundedQueue` of tokens.
struct Servers {
    idle: Cell<u32>,
    queue: RefCell<VecDeque<oneshot::Sender<()>>>,
}

impl Servers {
    fn new(count: u32) -> Self {
        Self { idle: Cell::new(count), queue: RefCell::default() }
    }

    /// Takes an idle server, or else joins the queue and gives the grant to wait for.
    fn seize_or_queue(&self) -> Option<oneshot::Receiver<()>> {
        if self.idle.get() > 0 {
            self.idle.update(|idle| idle - 1);
            return None;
        }
        let (sender, grant) = oneshot::channel();
        self.queue.borrow_mut().push_back(sender);
        Some(grant)
    }

    fn release(&self) {
        let mut queue = self.queue.borrow_mut();
        while let Some(waiter) = queue.pop_front() {
            // Sending fails if the waiter has reneged.
            if waiter.send(()).is_ok() {
                return;
            }
        }
        self.idle.update(|idle| idle + 1);
    }
}

async fn source(model: Rc<Model>, store: Rc<Store>) {
    for _ in 0..CUSTOMERS {
        model.context.sleep(model.draws.exp_rate(ARRIVAL_RATE)).await;
        store.put(model.context.time());
    }
}

async fn server(model: Rc<Model>, store: Rc<Store>) {
    for _ in 0..CUSTOMERS {
        let came = store.get().await;
        model.context.sleep(model.draws.exp_rate(SERVICE_RATE)).await;
        model.tally(model.context.time() - came);
    }
}

async fn generate<F>(model: Rc<Model>, rate: f64, task: impl Fn(Rc<Model>) -> F)
where
    F: Future<Output = ()> + 'static,
{
    for _ in 0..CUSTOMERS {
        model.context.sleep(model.draws.exp_rate(rate)).await;
        model.context.spawn(task(model.clone()));
    }
}

async fn customer(model: Rc<Model>) {
    let came = model.context.time();
    if let Some(grant) = model.servers.seize_or_queue() {
        grant.await.expect("the queue keeps a sender until it sends");
    }
    model.context.sleep(model.draws.exp_rate(SERVICE_RATE)).await;
    model.servers.release();
    model.tally(model.context.time() - came);
}

async fn impatient_customer(model: Rc<Model>) {
    if let Some(grant) = model.servers.seize_or_queue() {
        let patience = model.context.sleep(model.draws.exp_mean(MEAN_PATIENCE));
        if let Either::Right(_) = select(grant, patience).await {
            model.tally(1.0);
            return;
        }
    }
    model.context.sleep(model.draws.exp_rate(SERVICE_RATE)).await;
    model.servers.release();
}

async fn hold(model: Rc<Model>) {
    loop {
        model.context.sleep(model.draws.exp_mean(1.0)).await;
        model.tally(1.0);
    }
}

struct Centre {
    context: SimulationContext,
    draws: Draws,
    places: [Servers; 6],
    finished: Cell<u64>,
}

impl StaticEventHandler for Centre {
    fn on(self: Rc<Self>, _: Event) {}
}

fn centre(seed: u64) -> u64 {
    let mut sim = Simulation::new(seed);
    let model = Rc::new(Centre {
        context: sim.create_context(COMPONENT),
        draws: Draws::new(seed),
        places: centre::SERVERS.map(Servers::new),
        finished: Cell::new(0),
    });
    sim.add_static_handler(COMPONENT, model.clone());
    sim.spawn(door(model.clone()));
    sim.step_until_time(DAY);
    // Waiting patients and their queues own each other too.
    model.places.iter().for_each(|servers| drop(servers.queue.take()));
    sim.remove_handler(COMPONENT, EventCancellationPolicy::None);
    model.finished.get()
}

async fn door(model: Rc<Centre>) {
    loop {
        model.context.sleep(centre::gap(&model.draws, model.context.time())).await;
        model.context.spawn(patient(model.clone()));
    }
}

async fn patient(model: Rc<Centre>) {
    let mut next = Some(Place::Triage);
    while let Some(place) = next {
        let servers = &model.places[place as usize];
        if let Some(grant) = servers.seize_or_queue() {
            grant.await.expect("the queue keeps a sender until the day is over");
        }
        model.context.sleep(place.time(&model.draws)).await;
        servers.release();
        next = place.next(&model.draws);
    }
    model.finished.update(|count| count + 1);
}
