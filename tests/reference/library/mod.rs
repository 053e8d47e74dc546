//! Running a program on the library, through its public API, and checking that nothing is lost.

mod interpreter;
mod ledger;
mod relay;
mod work;

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use movetime::Failures;
use movetime::GeneratorControl;
use movetime::Processor;
use movetime::prelude::*;

use crate::program::{
    Arrivals, HORIZON, LEVEL_AT_START, LEVEL_CAPACITY, ProcessorPlan, Program, REPAIR,
    ResourcePlan, STORAGE_CAPACITY, SourcePlan, StorePlan, key_of_item, speedup,
};
use crate::trajectory::{Ending, Entry, Trajectory};
use ledger::Ledger;

type Reading = Rc<dyn Fn() -> i64>;

struct Model {
    resources: Vec<Resource>,
    plans: Vec<ResourcePlan>,
    processors: Vec<Processor>,
    stores: Vec<Store<i64>>,
    level: Level,
    storage: Storage,
    gate: Gate,
    signal: Signal<i64>,
    chain: UserChain<i64>,
    shared: Shared<i64>,
    bench: MeetingPoint<i64>,
    halls: [MeetingPoint; 2],
    /// By the number of the driver.
    carriers: RefCell<BTreeMap<usize, Carrier<i64>>>,
    /// What each transaction last worked on, by its number.
    work: RefCell<BTreeMap<usize, movetime::Work>>,
    /// For each source.
    controls: RefCell<Vec<Option<(SourcePlan, GeneratorControl)>>>,
    is_relayed: bool,
    /// In order of creation. `None` is a generator, or an arrival that has not moved yet.
    transactions: RefCell<Vec<Option<Transaction>>>,
    ledger: RefCell<Ledger>,
    entries: RefCell<Vec<Entry>>,
}

/// Gives the trajectory, or says what error the run ended with or what law it broke.
pub(crate) fn run(program: &Program, backend: Backend) -> Result<Trajectory, String> {
    run_and_show(program, backend, |_| (), |_| ())
}

/// The same on a simulation that `prepare` has seen first, and shows the report at the end of the run to `look`.
pub(crate) fn run_and_show(
    program: &Program,
    backend: Backend,
    prepare: impl FnOnce(&mut Simulation),
    look: impl FnOnce(&Report),
) -> Result<Trajectory, String> {
    let mut sim = Simulation::builder().backend(backend).build();
    prepare(&mut sim);
    let model = Rc::new(Model::new(&mut sim, program));
    for (index, (priority, script)) in program.transactions.iter().enumerate() {
        let life = Rc::clone(&model).life(index, script.clone());
        let handle = sim.spawn("job", life).with_priority(*priority);
        model.transactions.borrow_mut().push(Some(handle.transaction()));
    }
    for (index, plan) in program.sources.iter().enumerate() {
        let control = source(&mut sim, &model, plan);
        model.controls.borrow_mut()[index] = control.map(|control| (plan.clone(), control));
    }
    let readings = if program.is_watched { model.readings() } else { Vec::new() };
    let watchers: Vec<_> = readings.into_iter().map(|read| watch(&mut sim, read)).collect();
    let outcome = drive(&mut sim, program, |sim| {
        let mut counts = sim.within(|| model.counts());
        counts.truncate(watchers.len());
        sim.report();
        sim.dump();
        let seen = watchers.iter().map(|seen| seen.get()).collect();
        expect("a condition hears of every change in what it read", seen, counts)
    })?;
    let report = sim.report();
    look(&report);
    let ending = sim.within(|| Ending {
        time: now(),
        unfinished: model.unfinished(),
        counts: model.counts(),
        evictions: report.resources[..model.resources.len()]
            .iter()
            .map(|row| row.evictions)
            .collect(),
        waits: report
            .resources
            .iter()
            .map(|row| (row.queue.served, row.queue.total_wait))
            .collect(),
        time_in_system: report.kind("job").map_or(0.0, |kind| kind.time_in_system.total),
    });
    let entries = model.entries.take();
    let times = entries.iter().map(|entry| entry.time).chain([ending.time]);
    expect("the clock never goes back", times.is_sorted(), true)?;
    if !program.has_schedule() {
        let blocked = if let Outcome::Blocked(blocked) = outcome { blocked.count() } else { 0 };
        expect(
            "the outcome counts the blocked",
            blocked,
            ending.unfinished.len() + watchers.len(),
        )?;
    }
    // A suspended transaction may have grants that it has not seen, and so not written down.
    if report.resources.iter().all(|row| row.evicted == 0) {
        sim.within(|| model.check_units(&ending.unfinished))?;
    }
    sim.within(|| model.check_that_all_comes_back())?;
    Ok(Trajectory { entries, ending })
}

/// Starts a transaction that only keeps up with one count, and gives what it last saw.
fn watch(sim: &mut Simulation, read: Reading) -> Rc<Cell<i64>> {
    let seen = Rc::new(Cell::new(-1));
    let last = Rc::clone(&seen);
    sim.spawn("watcher", async move {
        loop {
            let (read_again, before) = (Rc::clone(&read), last.get());
            wait_until("change", move || read_again() != before).await;
            last.set(read());
        }
    });
    seen
}

/// If the program is watched, this calls `look` at the end of each instant.
fn drive(
    sim: &mut Simulation,
    program: &Program,
    look: impl Fn(&mut Simulation) -> Result<(), String>,
) -> Result<Outcome, String> {
    let text = |error: movetime::Error| error.to_string();
    if program.has_schedule() {
        for time in (0..HORIZON).filter(|_| program.is_watched) {
            sim.run_until(time.into()).map_err(text)?;
            look(sim)?;
        }
        return sim.run_until(HORIZON.into()).map_err(text);
    }
    while program.is_watched && sim.step().map_err(text)? == Outcome::Stepped {
        if sim.next_event_time() != Some(sim.now()) {
            look(sim)?;
        }
    }
    sim.run().map_err(text)
}

fn expect<T: PartialEq + std::fmt::Debug>(law: &str, found: T, due: T) -> Result<(), String> {
    if found == due { Ok(()) } else { Err(format!("broken: {law}: {found:?}, not {due:?}")) }
}

fn resource(sim: &mut Simulation, plan: &ResourcePlan, earlier: &[Resource]) -> Resource {
    let mut builder = sim.resource_with("resource", plan.capacity).discipline(plan.discipline);
    if plan.is_first_fit {
        builder = builder.first_fit();
    }
    if plan.restarts {
        builder = builder.restart_when_evicted();
    }
    if let Some(selection) = &plan.servers {
        builder = builder.servers(selection.clone());
    }
    if !plan.speeds.is_empty() {
        builder = builder.speeds(plan.speeds.clone());
    }
    if !plan.shifts.is_empty() {
        builder = builder.shifts(plan.shifts.iter().map(|&(length, units)| (length.into(), units)));
    }
    if plan.evicts_at_shift_change {
        builder = builder.evict_at_shift_change();
    }
    for cause in &plan.causes {
        let by = if cause.is_by_busy_time { Failures::by_busy_time } else { Failures::by_clock };
        let mut failures = by(f64::from(cause.uptime), f64::from(cause.repair_time));
        if let Some(server) = cause.server {
            failures = failures.server(server);
        }
        if let Some((repairer, priority)) = cause.repairer {
            failures = failures.repairer(earlier[repairer]).priority(priority);
            if cause.preempts_repairer {
                failures = failures.preempting();
            }
        }
        builder = builder.failures(failures);
    }
    if let Some((uptime, downtime)) = plan.breakdowns {
        builder = builder.breakdowns(f64::from(uptime), f64::from(downtime));
    }
    builder.build()
}

fn processor(sim: &mut Simulation, plan: &ProcessorPlan) -> Processor {
    let mut builder = sim.processor_with("processor", plan.speed).discipline(plan.discipline);
    if let Some(limit) = plan.limit {
        builder = builder.limit(limit);
    }
    if let Some(speed) = plan.max_job_speed {
        builder = builder.max_job_speed(speed);
    }
    if plan.has_speedup {
        builder = builder.speedup(speedup);
    }
    builder.build()
}

fn store(sim: &mut Simulation, plan: &StorePlan) -> Store<i64> {
    let mut builder = sim.store_with("store");
    if let Some(capacity) = plan.capacity {
        builder = builder.capacity(capacity);
    }
    if plan.is_ordered {
        builder = builder.ordered_by(|&item| key_of_item(item) as f64);
    }
    builder.build()
}

fn source(sim: &mut Simulation, model: &Rc<Model>, plan: &SourcePlan) -> Option<GeneratorControl> {
    let (for_arrivals, script) = (Rc::clone(model), plan.script.clone());
    let make = move || {
        let me = for_arrivals.transactions.borrow().len();
        for_arrivals.transactions.borrow_mut().push(None);
        Rc::clone(&for_arrivals).life(me, script.clone())
    };
    if let Arrivals::Present(ages) = &plan.arrivals {
        sim.populate("job", ages.iter().map(|&age| (f64::from(age), ())), move |()| make());
        return None;
    }
    model.transactions.borrow_mut().push(None);
    let mut generator = match plan.arrivals.clone() {
        Arrivals::Present(_) => unreachable!("it has no generator"),
        Arrivals::Every(gap) => sim.generate("job", f64::from(gap), make),
        Arrivals::At(times) => sim.generate_at("job", times.into_iter().map(f64::from), make),
    };
    if let Some(offset) = plan.offset {
        generator = generator.offset(offset.into());
    }
    if let Some(limit) = plan.limit {
        generator = generator.limit(limit.into());
    }
    if let Some(time) = plan.until {
        generator = generator.until(time.into());
    }
    if let Some(size) = plan.batch {
        generator = generator.batch(size);
    }
    let generator = generator.priority(plan.priority);
    plan.has_control.then(|| generator.control())
}

impl Model {
    fn new(sim: &mut Simulation, program: &Program) -> Self {
        let mut resources = Vec::new();
        for plan in &program.resources {
            resources.push(resource(sim, plan, &resources));
        }
        Self {
            resources,
            plans: program.resources.clone(),
            processors: program.processors.iter().map(|plan| processor(sim, plan)).collect(),
            stores: program.stores.iter().map(|plan| store(sim, plan)).collect(),
            level: sim.level("level", LEVEL_CAPACITY.into(), LEVEL_AT_START.into()),
            storage: sim.storage("storage", STORAGE_CAPACITY),
            gate: sim.gate("gate"),
            signal: sim.signal("signal"),
            chain: sim.user_chain("chain", program.chain),
            shared: sim.shared(0),
            bench: sim.meeting_point("bench"),
            halls: ["hall", "porch"].map(|name| sim.meeting_point(name)),
            carriers: RefCell::default(),
            controls: RefCell::new(vec![None; program.sources.len()]),
            work: RefCell::default(),
            is_relayed: program.is_relayed,
            transactions: RefCell::default(),
            ledger: RefCell::default(),
            entries: RefCell::default(),
        }
    }

    fn unfinished(&self) -> Vec<usize> {
        let all = self.transactions.borrow();
        (0..all.len()).filter(|&index| all[index].is_some_and(|one| !one.is_finished())).collect()
    }

    fn readings(&self) -> Vec<Reading> {
        let Self { level, storage, gate, signal, chain, .. } = *self;
        let mut all: Vec<Reading> = Vec::new();
        for &resource in &self.resources {
            all.push(Rc::new(move || resource.capacity().into()));
            all.push(Rc::new(move || resource.in_use().into()));
            all.push(Rc::new(move || resource.queue_len() as i64));
        }
        for &processor in &self.processors {
            all.push(Rc::new(move || processor.in_use().into()));
            all.push(Rc::new(move || processor.queue_len() as i64));
        }
        for &store in &self.stores {
            all.push(Rc::new(move || store.len() as i64));
        }
        all.push(Rc::new(move || level.amount() as i64));
        all.push(Rc::new(move || level.room() as i64));
        all.push(Rc::new(move || storage.room().into()));
        all.push(Rc::new(move || gate.queue_len() as i64));
        all.push(Rc::new(move || signal.queue_len() as i64));
        all.push(Rc::new(move || chain.len() as i64));
        all
    }

    fn counts(&self) -> Vec<i64> {
        self.readings().iter().map(|read| read()).collect()
    }

    fn repairs(&self, listed: Vec<Transaction>) -> usize {
        self.numbers(listed).into_iter().filter(|&number| number == REPAIR).count()
    }

    fn check_units(&self, unfinished: &[usize]) -> Result<(), String> {
        let ledger = self.ledger.borrow();
        self.resources.iter().enumerate().try_for_each(|(index, resource)| {
            let held: u32 = unfinished.iter().map(|&holder| ledger.held(holder, index)).sum();
            let held = held + self.repairs(resource.holders()) as u32;
            expect("the units in use are those seized and not released", resource.in_use(), held)
        })
    }

    /// Kills whoever is left, so that whatever was set aside for them must be found again.
    fn check_that_all_comes_back(&self) -> Result<(), String> {
        let all = self.transactions.borrow().clone();
        all.into_iter().flatten().for_each(Transaction::kill);
        for resource in &self.resources {
            let due = (self.repairs(resource.holders()) as u32, self.repairs(resource.waiters()));
            expect("every unit comes back", (resource.in_use(), resource.queue_len()), due)?;
        }
        for processor in &self.processors {
            expect("every job leaves", (processor.in_use(), processor.queue_len()), (0, 0))?;
        }
        let Ledger { put, got, net_filled, places_taken, .. } = &mut *self.ledger.borrow_mut();
        for (index, store) in self.stores.iter().enumerate() {
            got.extend(std::iter::from_fn(|| store.try_get()).map(|item| (index, item)));
        }
        put.sort_unstable();
        got.sort_unstable();
        expect("each item that went in comes out once", got, put)?;
        let amount = f64::from(LEVEL_AT_START) + *net_filled as f64;
        let due = (amount, f64::from(LEVEL_CAPACITY) - amount);
        expect(
            "the level has what was put and not got",
            (self.level.amount(), self.level.room()),
            due,
        )?;
        let due = (*places_taken, STORAGE_CAPACITY - *places_taken);
        expect(
            "the storage has those who have not left",
            (self.storage.contents(), self.storage.room()),
            due,
        )
    }
}
