//! Event loops written for one model each, with no library: what the work costs without processes.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use crate::case::Models;
use crate::centre::{self, DAY, Place};
use crate::draws::Draws;
use crate::spec::{
    ARRIVAL_RATE, CUSTOMERS, EVENTS, MEAN_PATIENCE, RENEGE_ARRIVAL_RATE, SERVERS, SERVICE_RATE,
    Workload,
};

pub const MODELS: Models = Models { standard: run, centre };

fn run(workload: Workload, seed: u64) -> f64 {
    let draws = Draws::new(seed);
    match workload {
        // The two differ only in how they divide the model into processes.
        Workload::Mm1Store | Workload::Mm1Txn => mm1(&draws),
        Workload::MmcRenege => mmc_renege(&draws),
        Workload::Hold(population) => hold(&draws, population),
    }
}

/// A heap key that puts the earliest first. Non-negative floats order as their bits do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Due(Reverse<u64>);

impl Due {
    fn at(time: f64) -> Self {
        Self(Reverse(time.to_bits()))
    }

    fn time(self) -> f64 {
        f64::from_bits(self.0.0)
    }
}

/// At most two events are pending, so two variables serve as the calendar.
fn mm1(draws: &Draws) -> f64 {
    let mut present = VecDeque::new();
    let mut arrival = draws.exp_rate(ARRIVAL_RATE);
    let mut departure = f64::INFINITY;
    let mut arrived = 0;
    let mut time_in_system = 0.0;
    loop {
        if arrival < departure {
            if present.is_empty() {
                departure = arrival + draws.exp_rate(SERVICE_RATE);
            }
            present.push_back(arrival);
            arrived += 1;
            arrival = if arrived < CUSTOMERS {
                arrival + draws.exp_rate(ARRIVAL_RATE)
            } else {
                f64::INFINITY
            };
        } else if let Some(came) = present.pop_front() {
            time_in_system += departure - came;
            departure = if present.is_empty() {
                f64::INFINITY
            } else {
                departure + draws.exp_rate(SERVICE_RATE)
            };
        } else {
            return time_in_system / CUSTOMERS as f64;
        }
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Arrival,
    Departure,
    Deadline { customer: u64 },
}

fn mmc_renege(draws: &Draws) -> f64 {
    let first = Due::at(draws.exp_rate(RENEGE_ARRIVAL_RATE));
    let mut calendar = BinaryHeap::from([(first, Event::Arrival)]);
    // Customers are numbered as they arrive, so the queue is sorted.
    let mut queue = VecDeque::new();
    let mut idle = SERVERS;
    let (mut arrived, mut reneged) = (0, 0);
    while let Some((due, event)) = calendar.pop() {
        let mut schedule = |delay, event| calendar.push((Due::at(due.time() + delay), event));
        match event {
            Event::Arrival => {
                arrived += 1;
                if arrived < CUSTOMERS {
                    schedule(draws.exp_rate(RENEGE_ARRIVAL_RATE), Event::Arrival);
                }
                if idle > 0 {
                    idle -= 1;
                    schedule(draws.exp_rate(SERVICE_RATE), Event::Departure);
                } else {
                    queue.push_back(arrived);
                    let deadline = Event::Deadline { customer: arrived };
                    schedule(draws.exp_mean(MEAN_PATIENCE), deadline);
                }
            }
            Event::Departure => match queue.pop_front() {
                Some(_) => schedule(draws.exp_rate(SERVICE_RATE), Event::Departure),
                None => idle += 1,
            },
            // A heap cannot cancel, so the deadlines of served customers come up too.
            Event::Deadline { customer } => {
                if let Ok(place) = queue.binary_search(&customer) {
                    queue.remove(place);
                    reneged += 1;
                }
            }
        }
    }
    f64::from(reneged) / CUSTOMERS as f64
}

fn hold(draws: &Draws, population: u32) -> f64 {
    let end = EVENTS as f64 / f64::from(population);
    // The number is never read, but no real calendar can do without saying whose event it is.
    let mut calendar: BinaryHeap<_> =
        (0..population).map(|number| (Due::at(draws.exp_mean(1.0)), number)).collect();
    let mut advances = 0;
    while let Some(mut next) = calendar.peek_mut()
        && next.0.time() <= end
    {
        advances += 1;
        next.0 = Due::at(next.0.time() + draws.exp_mean(1.0));
    }
    f64::from(advances)
}

fn centre(seed: u64) -> u64 {
    let draws = Draws::new(seed);
    // An event is the end of a service at a place, or else an arrival.
    let mut calendar = BinaryHeap::from([(Due::at(centre::gap(&draws, 0.0)), None::<Place>)]);
    let (mut present, mut finished) = ([0; 6], 0);
    while let Some((due, left)) = calendar.pop()
        && due.time() <= DAY
    {
        let mut schedule = |delay, event| calendar.push((Due::at(due.time() + delay), event));
        let next = if let Some(place) = left {
            present[place as usize] -= 1;
            if present[place as usize] >= centre::SERVERS[place as usize] {
                schedule(place.time(&draws), left);
            }
            place.next(&draws)
        } else {
            schedule(centre::gap(&draws, due.time()), None);
            Some(Place::Triage)
        };
        let Some(place) = next else {
            finished += 1;
            continue;
        };
        present[place as usize] += 1;
        if present[place as usize] <= centre::SERVERS[place as usize] {
            schedule(place.time(&draws), next);
        }
    }
    finished
}
