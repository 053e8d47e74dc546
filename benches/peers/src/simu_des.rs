//! The workloads on simu-des.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;

use futures::future::{Either, select};
use simu::{EnvHandle, EventTrigger, Resource, SimEnv};

use crate::case::Models;
use crate::centre::{self, DAY, Place};
use crate::draws::Draws;
use crate::spec::{
    ARRIVAL_RATE, CUSTOMERS, EVENTS, MEAN_PATIENCE, RENEGE_ARRIVAL_RATE, SERVERS, SERVICE_RATE,
    Workload,
};

pub const MODELS: Models = Models { standard: run, centre };

/// All that processes share, so that each carries one pointer.
struct Model {
    env: EnvHandle,
    draws: Draws,
    servers: Resource,
    /// Time in system, customers reneged or advances completed, as the workload asks.
    total: Cell<f64>,
}

impl Model {
    fn new(env: &SimEnv, seed: u64, servers: u32) -> Rc<Self> {
        Rc::new(Self {
            env: env.handle(),
            draws: Draws::new(seed),
            servers: Resource::new(servers as usize),
            total: Cell::new(0.0),
        })
    }

    fn tally(&self, amount: f64) {
        self.total.update(|total| total + amount);
    }
}

fn run(workload: Workload, seed: u64) -> f64 {
    let mut env = SimEnv::with_seed(seed);
    let servers = match workload {
        Workload::MmcRenege => SERVERS,
        _ => 1,
    };
    let model = Model::new(&env, seed, servers);
    match workload {
        Workload::Mm1Store => {
            let store = Rc::new(Store::default());
            env.spawn(source(model.clone(), store.clone()));
            env.spawn(server(model.clone(), store));
        }
        Workload::Mm1Txn => {
            env.spawn(generate(model.clone(), ARRIVAL_RATE, customer));
        }
        Workload::MmcRenege => {
            env.spawn(generate(model.clone(), RENEGE_ARRIVAL_RATE, impatient_customer));
        }
        Workload::Hold(population) => {
            for _ in 0..population {
                env.spawn(hold(model.clone()));
            }
            env.run_until(EVENTS as f64 / f64::from(population));
            return model.total.get();
        }
    }
    env.run();
    model.total.get() / CUSTOMERS as f64
}

/// simu-des has no store of items. This one costs an event only when the server is idle.
#[derive(Default)]
struct Store {
    stamps: RefCell<VecDeque<f64>>,
    idle_server: Cell<Option<EventTrigger>>,
}

async fn source(model: Rc<Model>, store: Rc<Store>) {
    for _ in 0..CUSTOMERS {
        model.env.timeout(model.draws.exp_rate(ARRIVAL_RATE)).await;
        store.stamps.borrow_mut().push_back(model.env.now());
        if let Some(trigger) = store.idle_server.take() {
            trigger.fire();
        }
    }
}

async fn server(model: Rc<Model>, store: Rc<Store>) {
    for _ in 0..CUSTOMERS {
        if store.stamps.borrow().is_empty() {
            let (trigger, filled) = model.env.event();
            store.idle_server.set(Some(trigger));
            filled.await;
        }
        let came = store.stamps.borrow_mut().pop_front().expect("only this server takes stamps");
        model.env.timeout(model.draws.exp_rate(SERVICE_RATE)).await;
        model.tally(model.env.now() - came);
    }
}

async fn generate<F>(model: Rc<Model>, rate: f64, process: impl Fn(Rc<Model>) -> F)
where
    F: Future<Output = ()> + 'static,
{
    for _ in 0..CUSTOMERS {
        model.env.timeout(model.draws.exp_rate(rate)).await;
        model.env.spawn(process(model.clone()));
    }
}

async fn customer(model: Rc<Model>) {
    let came = model.env.now();
    let _server = model.servers.request().await;
    model.env.timeout(model.draws.exp_rate(SERVICE_RATE)).await;
    model.tally(model.env.now() - came);
}

async fn impatient_customer(model: Rc<Model>) {
    // Unlike the crate's own `any_of!`, `select` boxes nothing and gives back the guard. The
    // timeout enters the calendar only if the request has to wait.
    let patience = model.env.timeout(model.draws.exp_mean(MEAN_PATIENCE));
    let Either::Left((_server, _)) = select(model.servers.request(), patience).await else {
        model.tally(1.0);
        return;
    };
    model.env.timeout(model.draws.exp_rate(SERVICE_RATE)).await;
}

async fn hold(model: Rc<Model>) {
    loop {
        model.env.timeout(model.draws.exp_mean(1.0)).await;
        model.tally(1.0);
    }
}

struct Centre {
    env: EnvHandle,
    draws: Draws,
    places: [Resource; 6],
    finished: Cell<u64>,
}

fn centre(seed: u64) -> u64 {
    let mut env = SimEnv::with_seed(seed);
    let model = Rc::new(Centre {
        env: env.handle(),
        draws: Draws::new(seed),
        places: centre::SERVERS.map(|count| Resource::new(count as usize)),
        finished: Cell::new(0),
    });
    env.spawn(door(model.clone()));
    env.run_until(DAY);
    model.finished.get()
}

async fn door(model: Rc<Centre>) {
    loop {
        model.env.timeout(centre::gap(&model.draws, model.env.now())).await;
        model.env.spawn(patient(model.clone()));
    }
}

async fn patient(model: Rc<Centre>) {
    let mut next = Some(Place::Triage);
    while let Some(place) = next {
        let _server = model.places[place as usize].request().await;
        model.env.timeout(place.time(&model.draws)).await;
        next = place.next(&model.draws);
    }
    model.finished.update(|count| count + 1);
}
