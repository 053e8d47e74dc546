//! Random programs, with few parts and short delays so that transactions keep meeting.

use movetime::{Discipline, Selection};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::program::{
    Action, Arrivals, Meeting, Op, Program, Request, ResourcePlan, Scope, Script, SourcePlan,
    StorePlan, Wait,
};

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
    // Options.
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

#[rustfmt::skip]
const OPERATIONS: &[Feature] = &[
    Seizing, Balking, Leases, AnyOf, AllOf, Preemptible, Reprioritising, Capacity, Failures, Stores,
    Filters, Batches, Levels, Signals, Chains, Conditions, Meetings, Children, Kills, Interrupts,
    Timeouts, Races, Joins, Looking, Carriers,
];
#[rustfmt::skip]
const OPTIONS: &[Feature] = &[
    Priorities, Preempting, Units, Disciplines, FirstFit, Restarts, Servers, Shifts, Breakdowns,
    Sources,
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
    &[Preemptible, Leases, Failures],
    &[Preemptible, Joins, Timeouts, Failures],
    &[Stores],
    &[Stores, Races],
    &[Stores, Filters, Batches, Races],
    &[Levels, Races],
    &[Signals, Chains, Conditions],
    &[Carriers, Timeouts],
    &[Meetings, Races],
    &[Interrupts, Joins],
];

pub(crate) fn generate(seed: u64) -> Program {
    let mut generator = Generator {
        rng: Xoshiro256PlusPlus::seed_from_u64(seed),
        operations: Vec::new(),
        options: Vec::new(),
        resources: Vec::new(),
        stores: 0,
        largest_batch: 0,
    };
    generator.choose_features();
    generator.program()
}

struct Generator {
    rng: Xoshiro256PlusPlus,
    operations: Vec<Feature>,
    options: Vec<Feature>,
    resources: Vec<ResourcePlan>,
    stores: usize,
    /// A batch that its store cannot hold is a mistake.
    largest_batch: u32,
}

#[derive(Clone, Copy)]
struct Nesting {
    depth: u32,
    is_in_branch: bool,
}

impl Generator {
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
        self.resources = (0..self.pick(&[1, 1, 2, 2, 3])).map(|_| self.resource_plan()).collect();
        self.stores = self.pick(&[1, 1, 2]);
        let stores = (0..self.stores).map(|_| StorePlan {
            capacity: self.pick(&[None, None, Some(1), Some(2), Some(3)]),
            is_ordered: self.one_in(3),
        });
        let stores: Vec<_> = stores.collect();
        self.largest_batch =
            stores.iter().filter_map(|store| store.capacity).min().unwrap_or(u32::MAX);
        let sources = if self.options.contains(&Sources) { self.between(1, 2) } else { 0 };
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
            stores,
            sources,
            chain: self.discipline(),
            is_watched: self.one_in(8),
            is_relayed: self.one_in(6),
        }
    }

    fn resource_plan(&mut self) -> ResourcePlan {
        let shifts = if self.sometimes(Shifts) { self.between(2, 3) } else { 0 };
        let selections = [
            Selection::InOrder,
            Selection::Cyclic,
            Selection::LongestIdle,
            Selection::Priority(vec![0, 2, 1]),
        ];
        ResourcePlan {
            capacity: if self.sometimes(Units) { self.between(2, 4) } else { self.between(1, 2) },
            discipline: self.discipline(),
            is_first_fit: self.sometimes(FirstFit),
            restarts: self.sometimes(Restarts),
            servers: self.sometimes(Servers).then(|| self.pick(&selections)),
            shifts: (0..shifts).map(|_| (self.between(1, 4), self.between(0, 3))).collect(),
            evicts_at_shift_change: shifts > 0 && self.one_in(2),
            breakdowns: self
                .sometimes(Breakdowns)
                .then(|| (self.between(1, 6), self.between(1, 3))),
        }
    }

    fn source_plan(&mut self) -> SourcePlan {
        let mut times: Vec<_> = (0..self.between(0, 4)).map(|_| self.between(0, 6)).collect();
        times.sort_unstable();
        let gap = self.delay();
        let until = self.one_in(2).then(|| self.between(0, 5));
        let needs_limit = until.is_none() || gap == 0;
        SourcePlan {
            arrivals: if self.one_in(3) { Arrivals::At(times) } else { Arrivals::Every(gap) },
            offset: self.one_in(3).then(|| self.delay()),
            limit: (needs_limit || self.one_in(2)).then(|| self.between(0, 5)),
            until,
            batch: self.one_in(3).then(|| self.between(1, 3)),
            priority: if self.sometimes(Priorities) { self.priority() } else { 0 },
            script: self.script(2, Nesting { depth: 0, is_in_branch: false }),
        }
    }

    fn request(&mut self) -> Request {
        let resource = self.resource();
        // A request that can never be met ends the interest of all behind it.
        let most = self.resources[resource].capacity + u32::from(self.one_in(10));
        Request {
            resource,
            units: if self.sometimes(Units) { self.between(1, most) } else { 1 },
            key: if self.sometimes(Disciplines) { self.between(0, 2) } else { 0 },
            preempts: self.sometimes(Preempting),
        }
    }

    fn script(&mut self, most: u32, nesting: Nesting) -> Script {
        (0..self.between(1, most)).flat_map(|_| self.phrase(nesting)).collect()
    }

    /// A few operations that belong together. Most waits come with what ends them for another.
    fn phrase(&mut self, nesting: Nesting) -> Vec<Op> {
        let pause =
            Op::Wait(if self.one_in(8) { Wait::Yield } else { Wait::Advance(self.delay()) });
        if nesting.depth > 2 || self.one_in(5) {
            return vec![pause];
        }
        let inner = Nesting { depth: nesting.depth + 1, ..nesting };
        let (request, other) = (self.request(), self.between(0, 11) as usize);
        let (resource, store) = (request.resource, self.rng.random_range(0..self.stores));
        let (size, value) = (self.between(1, 3), i64::from(self.between(0, 2)));
        let within = self.one_in(2).then(|| self.delay());
        let (act, wait) = (Op::Do, Op::Wait);
        let feature = self.operations[self.rng.random_range(0..self.operations.len())];
        let op = match feature {
            Seizing => return self.visit(wait(Wait::Seize(request)), request, inner),
            Balking => {
                let limited = wait(Wait::SeizeOrBalk(request, value as usize));
                let ask = self.pick(&[act(Action::TryNow(request)), limited]);
                return self.visit(ask, request, inner);
            }
            kind @ (AnyOf | AllOf) => {
                let listed: Vec<_> = (0..self.between(2, 3)).map(|_| self.resource()).collect();
                let releases = listed.iter().map(|&resource| act(Action::Release(resource)));
                let ask = if kind == AnyOf { Wait::SeizeAny } else { Wait::SeizeAll };
                let ask = self.cancellable(wait(ask(listed.clone())));
                return [ask, pause].into_iter().chain(releases).collect();
            }
            Preemptible => {
                let work = Op::Within(Scope::Preemptible(resource), self.script(2, inner));
                let ask = (nesting.depth == 0 || self.one_in(2)).then_some(Wait::Seize(request));
                let release = act(Action::ReleaseUnits(resource, request.units));
                return ask
                    .map(wait)
                    .into_iter()
                    .chain([self.cancellable(work), release])
                    .collect();
            }
            Failures => {
                return vec![act(Action::Fail(resource)), pause, act(Action::Repair(resource))];
            }
            Capacity => {
                let cut = act(Action::SetCapacity(resource, self.between(0, 4)));
                return vec![cut, self.pick(&[act(Action::EvictExcess(resource)), pause])];
            }
            Meetings => {
                let by = self.pick(&[None, Some(0), Some(0), Some(1)]);
                let (here, other) = self.pick(&[(0, 1), (0, 1), (1, 0), (0, 0)]);
                let [meet, answer] = self
                    .pick(&[
                        [Meeting::Assemble(size); 2],
                        [Meeting::Gather(size); 2],
                        [Meeting::Batch(size); 2],
                        [
                            Meeting::Match { here, other },
                            Meeting::Match { here: other, other: here },
                        ],
                    ])
                    .map(|how| wait(Wait::Meet { how, by, within }));
                let child = Scope::Child { is_split: true, is_awaited: false };
                let script = [pause, self.cancellable(answer)].into();
                return vec![Op::Within(child, script), self.cancellable(meet)];
            }
            Leases => Op::Within(Scope::Lease(request), self.script(2, inner)),
            Reprioritising => {
                let priority = self.priority();
                act(self.pick(&[
                    Action::SetOwnPriority(priority),
                    Action::SetPriority(other, priority),
                ]))
            }
            Stores if self.one_in(8) => {
                act(self.pick(&[Action::TryPut(store), Action::TryGet(store)]))
            }
            Stores => wait(self.pick(&[Wait::Put(store), Wait::Get(store)])),
            Filters => {
                wait(self.pick(&[Wait::Put(store), Wait::GetIf { store, parity: value % 2 }]))
            }
            Batches if self.one_in(3) => {
                wait(Wait::GetBatch { store, size: size.min(self.largest_batch), within })
            }
            Batches => wait(Wait::Put(store)),
            Levels if self.one_in(4) => act(Action::Leave(size)),
            Levels => wait(self.pick(&[Wait::Fill(size), Wait::Drain(size), Wait::Enter(size)])),
            Signals if self.one_in(3) => wait(self.pick(&[Wait::Pass, Wait::Listen])),
            Signals => act(self.pick(&[
                Action::Open,
                Action::Close,
                Action::Broadcast(value),
                Action::Latch(value),
                Action::Reset,
            ])),
            Chains if self.one_in(2) => wait(Wait::Link { tag: value, key: self.between(0, 2) }),
            Chains => {
                let most = size as usize;
                act(self.pick(&[Action::Unlink(most), Action::UnlinkIf(most, value)]))
            }
            Carriers if self.one_in(2) => {
                let load = act(Action::Load(size as usize, self.one_in(3).then_some(value)));
                let unload = act(self.pick(&[Action::Unload(value), Action::DropCarrier]));
                return [pause, load]
                    .into_iter()
                    .chain(self.phrase(inner))
                    .chain([unload])
                    .collect();
            }
            Carriers if self.one_in(2) => wait(Wait::Link { tag: value, key: self.between(0, 2) }),
            Carriers => {
                let script = if self.one_in(2) { self.script(1, inner) } else { Script::default() };
                Op::Within(Scope::Boarded { tag: value, key: self.between(0, 2) }, script)
            }
            Conditions if self.one_in(3) => wait(Wait::UntilSharedIs(value)),
            Conditions => act(Action::SetShared(value)),
            Children => {
                let child = Scope::Child { is_split: self.one_in(2), is_awaited: self.one_in(2) };
                Op::Within(child, self.script(2, Nesting { is_in_branch: false, ..inner }))
            }
            Kills => act(Action::Kill(other)),
            Interrupts if self.one_in(2) => {
                return vec![pause, act(Action::Interrupt(other, value))];
            }
            Interrupts => Op::Within(Scope::Interruptible, self.script(2, inner)),
            Timeouts => Op::Within(Scope::Timeout(self.delay()), self.script(2, inner)),
            kind @ (Races | Joins) => {
                let pair = if kind == Races { Op::Race } else { Op::Join };
                let inner = Nesting { is_in_branch: true, ..inner };
                pair(self.script(2, inner), self.script(2, inner))
            }
            Looking => act(self.pick(&[Action::Look, Action::Look, Action::LookClosely(resource)])),
            _ => unreachable!("an option is not an operation"),
        };
        vec![if matches!(op, Op::Do(_)) { op } else { self.cancellable(op) }]
    }

    /// Asks, works, and usually releases.
    fn visit(&mut self, ask: Op, request: Request, inner: Nesting) -> Vec<Op> {
        let Request { resource, units, .. } = request;
        let mut ops = vec![self.cancellable(ask)];
        // The other branch could have a grant that makes the guard of `Server` miscount.
        if self.resources[resource].servers.is_some() && !inner.is_in_branch {
            ops.push(Op::Do(Action::Server(resource)));
        }
        ops.push(Op::Wait(Wait::Advance(self.delay())));
        if self.one_in(3) {
            ops.extend(self.phrase(inner));
        }
        match self.between(0, 9) {
            0 => {}
            1 => ops.push(Op::Do(Action::ReleaseUnits(resource, self.between(1, 3)))),
            roll if roll == 2 || units == 1 => ops.push(Op::Do(Action::Release(resource))),
            _ => ops.push(Op::Do(Action::ReleaseUnits(resource, units))),
        }
        ops
    }

    fn cancellable(&mut self, op: Op) -> Op {
        let way = self.pick(&[Timeouts, Races, Interrupts]);
        if !self.operations.contains(&way) || self.one_in(4) {
            return op;
        }
        match way {
            Timeouts => Op::Within(Scope::Timeout(self.delay()), [op].into()),
            // The delay goes first, and so wins a tie against a grant that was never seen.
            Races => Op::Race([Op::Wait(Wait::Advance(self.delay()))].into(), [op].into()),
            _ => Op::Within(Scope::Interruptible, [op].into()),
        }
    }
}
