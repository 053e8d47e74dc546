//! The vehicles of a fleet.
//!
//! In a run with no end, a vehicle that nobody needs must not keep the run going. So its transaction
//! ends, and the next rider starts a new one. That first makes up the empty legs that it has missed,
//! so it comes when it would have come.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::World;
use crate::network::model::{Fleet, Stop};
use crate::prelude::*;

/// A fleet at work.
pub(super) struct FleetState {
    fleet: usize,
    /// The objects that wait at each stop, each with the stop to get off at.
    pub(super) stops: Vec<UserChain<usize>>,
    /// How many objects wait, at all the stops together.
    callers: Cell<u64>,
    on_board: Gauge,
    resting: RefCell<Vec<Vehicle>>,
}

struct Vehicle {
    /// The stop that it comes to next, and when.
    stop: usize,
    due: f64,
    travel: Stream,
}

impl FleetState {
    pub(super) fn new(sim: &mut Simulation, index: usize, fleet: &Fleet) -> Self {
        let stop = |stop: &Stop| {
            sim.user_chain(format!("{} at {}", fleet.name, stop.name), Discipline::Priority)
        };
        let stops = fleet.stops.iter().map(stop).collect();
        let (start, headway) = (sim.now(), fleet.round() / f64::from(fleet.vehicles));
        let vehicles = (0..fleet.vehicles).map(|number| Vehicle {
            stop: 0,
            due: start + f64::from(number) * headway,
            travel: sim.stream(format!("{:?}: travel {number}", fleet.name)),
        });
        let resting = RefCell::new(vehicles.collect());
        let on_board = sim.gauge(format!("{} riders", fleet.name), 0.0);
        Self { fleet: index, stops, callers: Cell::new(0), on_board, resting }
    }

    /// A rider begins to wait at a stop.
    pub(super) fn call(&self, world: &Rc<World>) {
        self.callers.set(self.callers.get() + 1);
        self.set_out(world);
    }

    pub(super) fn stop_calling(&self) {
        self.callers.set(self.callers.get() - 1);
    }

    pub(super) fn set_out(&self, world: &Rc<World>) {
        let name = &world.plan.model.fleets[self.fleet].name;
        for vehicle in self.resting.take() {
            // Objects that arrive at the same instant must get on, so the vehicle moves last.
            spawn(name.clone(), vehicle.drive(Rc::clone(world), self.fleet))
                .with_priority(i32::MIN);
        }
    }
}

impl Vehicle {
    async fn drive(mut self, world: Rc<World>, index: usize) {
        let (state, fleet) = (&world.fleets[index], &world.plan.model.fleets[index]);
        let mut riders = Carrier::new();
        while !world.guard.has_failed() {
            let (stop, queue) = (&fleet.stops[self.stop], state.stops[self.stop]);
            self.due = world.plan.snap(self.due);
            let is_missed = self.due < now();
            if !is_missed {
                advance(self.due - now()).await;
                self.due = now();
            }
            world.guard.spend(1 + riders.len() as u64 / 16);
            let off = riders.unload_if(|&destination| destination == self.stop);
            state.on_board.add(-(off as f64));

            let deadline = self.due + stop.longest_wait.unwrap_or(f64::INFINITY);
            let deadline = world.plan.snap(deadline).max(self.due);
            let is_here = !is_missed || stop.wait_for > 0 && deadline >= now();
            if stop.wait_for > 0 && is_here {
                let (aboard, name) =
                    (riders.len(), format!("{} filling at {}", fleet.name, stop.name));
                let filled = wait_until(name, || {
                    world.guard.spend(1);
                    aboard + queue.len() >= stop.wait_for as usize
                });
                _ = timeout(deadline - now(), filled).await;
                self.due = now();
            } else if stop.wait_for > 0 {
                self.due = deadline;
            }
            let room = if is_here { fleet.capacity as usize - riders.len() } else { 0 };
            let on = riders.load(queue, room);
            state.on_board.add(on as f64);

            let travel = draw(from_rand(&stop.travel.distribution).on(self.travel));
            self.due += fleet.boarding * (off + on) as f64 + travel;
            self.stop = (self.stop + 1) % fleet.stops.len();
            if world.plan.model.end.is_none() && state.callers.get() == 0 && riders.is_empty() {
                return state.resting.borrow_mut().push(self);
            }
        }
    }
}
