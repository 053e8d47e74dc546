//! Random programs, with few parts and short delays so that transactions keep meeting.

mod phrases;
mod plans;
mod weighted;

use movetime::Discipline;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::program::{Op, Program, ResourcePlan, StorePlan, Wait};

#[derive(Clone, Copy, PartialEq)]
enum Feature {
    // Kinds of operation.
    Seizing,
    Balking,
    Leases,
    AnyOf,
    AllOf,
    Preemptible,
    Reprioritising,
    Capacity,
    Failures,
    Stores,
    Filters,
    Batches,
    Levels,
    Signals,
    Chains,
    Carriers,
    Conditions,
    Meetings,
    Children,
    Kills,
    Interrupts,
    Timeouts,
    Races,
    Joins,
    Looking,
    Handovers,
    Sharing,
    Working,
    Steering,
    Ages,
    ServerFailures,
    // Options.
    Causes,
    PastWaits,
    Priorities,
    Preempting,
    Units,
    Disciplines,
    FirstFit,
    Restarts,
    Servers,
    Shifts,
    Breakdowns,
    Sources,
}

use Feature::*;
pub(crate) use weighted::generate_weighted;

#[rustfmt::skip]
const OPERATIONS: &[Feature] = &[
    Seizing, Balking, Leases, AnyOf, AllOf, Preemptible, Reprioritising, Capacity, Failures, Stores,
    Filters, Batches, Levels, Signals, Chains, Conditions, Meetings, Children, Kills, Interrupts,
    Timeouts, Races, Joins, Looking, Carriers,
    ServerFailures, Steering, Ages, Working, Sharing, Handovers,
];
#[rustfmt::skip]
const OPTIONS: &[Feature] = &[
    Priorities, Preempting, Units, Disciplines, FirstFit, Restarts, Servers, Shifts, Breakdowns,
    Sources, PastWaits, Causes,
];

/// Features that bear on each other. Each program dwells on one such set.
const THEMES: &[&[Feature]] = &[
    &[Seizing],
    &[Seizing],
    &[Seizing, Timeouts],
    &[Seizing, Races, Kills],
    &[Seizing, Interrupts],
    &[Seizing, Reprioritising, Capacity],
    &[Seizing, AnyOf, AllOf],
    &[Handovers, Seizing],
    &[Preemptible, Leases, Failures],
    &[Preemptible, Joins, Timeouts, Failures],
    &[Sharing, Sharing],
    &[Sharing, Timeouts, Races, Reprioritising],
    &[Working, Failures],
    &[Working, Timeouts, Interrupts],
    &[Seizing, ServerFailures],
    &[Seizing, Preemptible, ServerFailures],
    &[Stores],
    &[Ages, Ages, Races],
    &[Steering],
    &[Steering, Seizing],
    &[Stores, Races],
    &[Stores, Filters, Batches, Races],
    &[Levels, Levels],
    &[Levels, Races],
    &[Signals],
    &[Signals, Chains, Conditions],
    &[Carriers],
    &[Carriers, Timeouts],
    &[Meetings, Races],
    &[Interrupts, Joins],
];

pub(crate) fn generate(seed: u64) -> Program {
    let mut generator = Generator::new(seed);
    generator.choose_features();
    generator.program()
}

struct Generator {
    rng: Xoshiro256PlusPlus,
    operations: Vec<Feature>,
    options: Vec<Feature>,
    resources: Vec<ResourcePlan>,
    stores: usize,
    processors: usize,
    /// A batch that its store cannot hold is a mistake.
    largest_batch: u32,
}

#[derive(Clone, Copy)]
struct Nesting {
    depth: u32,
    is_in_branch: bool,
}

impl Generator {
    fn new(seed: u64) -> Self {
        Self {
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
            operations: Vec::new(),
            options: Vec::new(),
            resources: Vec::new(),
            stores: 0,
            processors: 0,
            largest_batch: 0,
        }
    }

    /// Few features at a time, because the library takes short cuts until it meets a rare one.
    fn choose_features(&mut self) {
        let share = self.pick(&[0.08, 0.15, 0.25, 0.5]);
        self.operations =
            OPERATIONS.iter().copied().filter(|_| self.rng.random_bool(share)).collect();
        let theme = self.pick(THEMES);
        self.operations.extend(theme.iter().chain(theme));
        let share = self.pick(&[0.0, 0.15, 0.3, 0.5]);
        self.options = OPTIONS.iter().copied().filter(|_| self.rng.random_bool(share)).collect();
        if self.one_in(3) {
            self.options.extend([Priorities, Preempting]);
        }
        if theme.contains(&Working) || theme.contains(&ServerFailures) {
            self.options.push(Servers);
        }
        if theme.contains(&ServerFailures) {
            self.options.push(Causes);
        }
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.random_range(0..choices.len())].clone()
    }

    fn between(&mut self, least: u32, most: u32) -> u32 {
        self.rng.random_range(least..=most)
    }

    fn one_in(&mut self, n: u32) -> bool {
        self.between(1, n) == 1
    }

    fn sometimes(&mut self, option: Feature) -> bool {
        self.options.contains(&option) && !self.one_in(3)
    }

    fn delay(&mut self) -> u32 {
        self.pick(&[0, 1, 1, 1, 2, 2, 3, 5])
    }

    fn priority(&mut self) -> i32 {
        self.rng.random_range(-1..=2)
    }

    fn resource(&mut self) -> usize {
        self.rng.random_range(0..self.resources.len())
    }

    fn discipline(&mut self) -> Discipline {
        match self.sometimes(Disciplines) {
            true => self.pick(&[Discipline::Fifo, Discipline::Lifo, Discipline::Key]),
            false => Discipline::Priority,
        }
    }

    fn program(&mut self) -> Program {
        // A repairer is a second resource.
        let least = if self.options.contains(&Causes) { 2 } else { 1 };
        self.resources = (0..self.pick(&[1, 1, 2, 2, 3]).max(least))
            .map(|index| self.resource_plan(index))
            .collect();
        if self.operations.contains(&Sharing) {
            self.processors = self.pick(&[1, 1, 2]);
        }
        let processors = (0..self.processors).map(|_| self.processor_plan()).collect();
        self.stores = self.pick(&[1, 1, 2]);
        let stores = (0..self.stores).map(|_| StorePlan {
            capacity: self.pick(&[None, None, Some(1), Some(2), Some(3)]),
            is_ordered: self.one_in(3),
        });
        let stores: Vec<_> = stores.collect();
        self.largest_batch =
            stores.iter().filter_map(|store| store.capacity).min().unwrap_or(u32::MAX);
        let has_sources = self.options.contains(&Sources) || self.operations.contains(&Steering);
        let sources = if has_sources { self.between(1, 2) } else { 0 };
        let sources = (0..sources).map(|_| self.source_plan()).collect::<Vec<_>>();
        let transactions = (0..self.between(2, if sources.is_empty() { 8 } else { 4 })).map(|_| {
            let priority = if self.sometimes(Priorities) { self.priority() } else { 0 };
            let arrival = self.one_in(2).then(|| Op::Wait(Wait::Advance(self.delay())));
            let script = self.script(5, Nesting { depth: 0, is_in_branch: false });
            (priority, arrival.into_iter().chain(script.iter().cloned()).collect())
        });
        Program {
            transactions: transactions.collect(),
            resources: self.resources.clone(),
            processors,
            stores,
            sources,
            chain: self.discipline(),
            is_watched: self.one_in(8),
            is_relayed: self.one_in(6),
        }
    }
}
