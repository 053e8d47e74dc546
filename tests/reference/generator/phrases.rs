//! Scripts, made of phrases of a few operations.

use rand::RngExt;

use super::Feature::*;
use super::{Generator, Nesting};
use crate::program::{Action, Command, Job, Meeting, Op, Request, Scope, Script, Wait};

const UNAWAITED: Scope = Scope::Child { is_split: false, is_awaited: false };

impl Generator {
    fn request(&mut self) -> Request {
        let resource = self.resource();
        // A request that can never be met ends the interest of all behind it.
        let most = self.resources[resource].capacity + u32::from(self.one_in(10));
        Request {
            resource,
            units: if self.sometimes(Units) { self.between(1, most) } else { 1 },
            key: if self.sometimes(Disciplines) { self.between(0, 2) } else { 0 },
            preempts: self.sometimes(Preempting),
            waited: if self.sometimes(PastWaits) { self.delay() } else { 0 },
        }
    }

    pub(super) fn script(&mut self, most: u32, nesting: Nesting) -> Script {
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
                let keys = if self.sometimes(Disciplines) { listed.len() } else { 0 };
                let keys = (0..keys).map(|_| self.between(0, 2)).collect();
                let ask = match kind {
                    AnyOf => Wait::SeizeAny(listed.clone(), keys),
                    _ => Wait::SeizeAll(listed.clone()),
                };
                let ask = self.cancellable(wait(ask));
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
            // The guard of a handover can miscount as that of `Server` can.
            Handovers if nesting.is_in_branch => return vec![pause],
            Handovers => {
                let give = act(Action::HandOver(resource, other));
                let script: Script = [pause.clone(), give.clone(), pause.clone()].into();
                let seize = wait(Wait::Seize(request));
                return self.pick(&[
                    vec![seize.clone(), pause.clone(), give.clone()],
                    vec![seize, Op::Within(Scope::Preemptible(resource), script.clone())],
                    vec![Op::Within(Scope::Lease(request), script)],
                    vec![pause.clone(), give],
                    vec![pause, act(Action::Release(resource))],
                ]);
            }
            // The other branch could release the units under the work.
            Working if nesting.is_in_branch => return vec![pause],

            Working => return self.job(request, pause),
            Failures => {
                return vec![act(Action::Fail(resource)), pause, act(Action::Repair(resource))];
            }
            ServerFailures => {
                let server = other % 2;
                return vec![
                    act(Action::FailServer(resource, server)),
                    pause,
                    act(Action::RepairServer(resource, server)),
                ];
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
            Sharing => {
                let processor = self.rng.random_range(0..self.processors);
                if self.one_in(5) {
                    let speeds = [self.pick(&[0.0, 0.5, 2.0]), self.pick(&[0.5, 1.0, 2.0])];
                    let [first, second] =
                        speeds.map(|speed| act(Action::SetProcessorSpeed(processor, speed)));
                    return vec![first, pause, second];
                }
                wait(Wait::Serve {
                    processor,
                    work: self.delay().into(),
                    weight: 1.0,
                    key: request.key,
                })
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
            Ages if self.one_in(2) => wait(Wait::GetAged {
                store,
                size: self.between(2, 3).min(self.largest_batch),
                max_age: self.delay(),
            }),
            Ages if self.one_in(6) => wait(Wait::Get(store)),
            Batches | Ages => wait(Wait::Put(store)),
            Steering => {
                let rates = [self.pick(&[0.0, 0.25, 2.0]), self.pick(&[0.5, 1.0, 2.0])];
                let commands =
                    self.pick(&[[Command::Pause, Command::Resume], rates.map(Command::SetRate)]);
                let source = usize::from(self.one_in(4));
                let [first, second] = commands.map(|command| act(Action::Steer(source, command)));
                return vec![first, Op::Wait(Wait::Advance(size)), pause, second];
            }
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
                let ride = self.cancellable(wait(Wait::Link { tag: value, key: 0 }));
                return [Op::Within(UNAWAITED, [ride].into()), pause, load]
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

    /// Works, and takes up again whatever was cut short.
    fn job(&mut self, request: Request, pause: Op) -> Vec<Op> {
        let on = (!self.one_in(6)).then_some(request.resource);
        let changeover = self.one_in(2).then(|| (self.between(0, 1) as usize, self.between(1, 2)));
        let work = Op::Wait(Wait::Work(Job { amount: self.delay(), on, changeover }));
        let mut attempt = self.cancellable(work.clone());
        if self.one_in(4) {
            attempt = Op::Within(Scope::Preemptible(request.resource), [attempt].into());
        }
        let seize = Op::Wait(Wait::Seize(request));
        let mut ops = vec![seize.clone()];
        ops.extend((!self.one_in(3)).then(|| self.disturbance(request.resource)));
        ops.push(attempt);
        let release = Op::Do(Action::ReleaseUnits(request.resource, request.units));
        ops.push(Op::Do(Action::WorkLeft));
        match self.between(0, 3) {
            0 => ops.extend([pause, work]),
            1 => ops.extend([release.clone(), seize, work]),
            _ => {}
        }
        ops.push(release);
        ops
    }

    /// Starts a transaction that changes the speed of a resource, or takes it away for a while.
    fn disturbance(&mut self, resource: usize) -> Op {
        let speeds = [self.pick(&[0.0, 0.5, 2.0]), self.pick(&[0.5, 1.0, 2.0])];
        let server = self.between(0, 1) as usize;
        let [begin, end] = self.pick(&[
            speeds.map(|speed| Action::SetSpeed(resource, speed)),
            speeds.map(|speed| Action::SetServerSpeed(resource, server, speed)),
            [Action::Fail(resource), Action::Repair(resource)],
        ]);
        let [before, between] = [(); 2].map(|()| Op::Wait(Wait::Advance(self.between(0, 2))));
        Op::Within(UNAWAITED, [before, Op::Do(begin), between, Op::Do(end)].into())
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
