//! The reference: the rules of the manual, written out with lists and linear scans.
//!
//! It has no futures and no short cuts. After every change it looks at every queue again. A comment
//! that begins "Open:" marks an order that the manual leaves open, where this follows the library.

mod actions;
mod failures;
mod goods;
mod meetings;
mod processors;
mod queues;
mod riders;
mod scripts;
mod servers;
mod sources;
mod units;
mod waits;
mod work;

use std::collections::BTreeMap;

use crate::program::{HORIZON, LEVEL_AT_START, Program, REPAIR, Script};
use crate::trajectory::{Ending, Entry, Trajectory};
use queues::{Claim, Queue};
use scripts::Cursor;
use units::Pool;

/// How often each thing of interest happened.
pub(crate) type Census = BTreeMap<&'static str, u64>;

#[derive(Default)]
struct Transaction {
    priority: i32,
    family: usize,
    created: f64,
    /// Absent while it moves, and when it has ended.
    cursor: Option<Cursor>,
    has_ended: bool,
    was_killed: bool,
    has_killed_itself: bool,
    is_suspended: bool,
    must_restart: bool,
    interrupts: Vec<i64>,
    /// Its open `interruptible` scopes. Open: of two side by side, the later is innermost.
    scopes: Vec<u64>,
    awaited_by: Option<usize>,
    /// Whether the program has no handle on it.
    is_nameless: bool,
    /// What it is the generator of, if it is one.
    source: Option<usize>,
    /// What it is the repair of, if it is one.
    repair: Option<usize>,
    is_repair_over: bool,
    /// The claims that have boarded its carrier, in that order.
    riders: Vec<usize>,
    /// What is left of the work that it last had, and whether that is done.
    work: Option<(f64, bool)>,
}

struct Timer {
    owner: usize,
    is_deadline: bool,
    length: f64,
    /// Orders the timers of one instant.
    set: u64,
    /// Open: a deadline ranks by the priority that its owner had when it fell due.
    priority: i32,
    phase: Phase,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    DueAt(f64),
    Frozen { left: f64 },
    Over,
}

#[derive(Default)]
struct World {
    now: f64,
    stamps: u64,
    transactions: Vec<Transaction>,
    /// In order of joining. The first of the highest priority moves next.
    current: Vec<usize>,
    timers: Vec<Timer>,
    /// Every request ever made, in order of arrival.
    claims: Vec<Claim>,
    /// The queues that the present change has touched, which are looked at first.
    touched: Vec<Queue>,
    pools: Vec<Pool>,
    wear: Vec<failures::Wear>,
    processors: Vec<processors::Processor>,
    shelves: Vec<goods::Shelf>,
    sources: Vec<sources::Source>,
    items_made: i64,
    /// Of the level and of the storage.
    contents: [u32; 2],
    is_gate_open: bool,
    latched: Option<i64>,
    chain: movetime::Discipline,
    shared: i64,
    entries: Vec<Entry>,
    time_in_system: f64,
    census: Census,
}

pub(crate) fn run(program: &Program) -> (Trajectory, Census) {
    let mut world = World {
        pools: program.resources.iter().map(Pool::new).collect(),
        shelves: program.stores.iter().map(goods::Shelf::new).collect(),
        processors: program.processors.iter().map(processors::Processor::new).collect(),
        contents: [LEVEL_AT_START, 0],
        chain: program.chain,
        ..World::default()
    };
    for (priority, script) in &program.transactions {
        world.start(script, *priority, None);
    }
    program.sources.iter().for_each(|plan| world.add_source(plan));
    world.finish_instant(Vec::new());
    while let Some(time) = world.next_instant(program) {
        world.share_until(time);
        world.use_up_gaps(time);
        world.wear_until(time);
        world.now = time;
        for deadline in world.due(true) {
            world.timers[deadline].priority = world.priority(world.timers[deadline].owner);
        }
        while let Some(timer) = world.due(false).into_iter().min_by_key(|&t| world.timers[t].set) {
            world.ring(timer);
        }
        let cut = world.follow_schedules();

        world.finish_instant(cut);
    }
    let all = &world.transactions;
    let unfinished = world
        .of_the_program()
        .into_iter()
        .filter(|&n| !all[n].has_ended && all[n].source.is_none());
    let ending = Ending {
        time: world.now,
        unfinished: unfinished.map(|index| world.number(index) as usize).collect(),
        counts: world.counts(),
        evictions: world.pools.iter().map(|pool| pool.evictions).collect(),
        waits: world
            .pools
            .iter()
            .map(|pool| pool.waits)
            .chain(world.processors.iter().map(|one| one.waits))
            .collect(),
        time_in_system: world.time_in_system,
    };
    world.count(if ending.unfinished.is_empty() { "run finished" } else { "run left blocked" });
    (Trajectory { entries: world.entries, ending }, world.census)
}

impl World {
    fn count(&mut self, what: &'static str) {
        *self.census.entry(what).or_default() += 1;
    }

    fn stamp(&mut self) -> u64 {
        self.stamps += 1;
        self.stamps
    }

    /// All but the repairs.
    fn of_the_program(&self) -> Vec<usize> {
        (0..self.transactions.len())
            .filter(|&index| self.transactions[index].repair.is_none())
            .collect()
    }

    /// The number by which the program knows a transaction.
    fn number(&self, transaction: usize) -> i64 {
        let place = self.of_the_program().into_iter().position(|index| index == transaction);
        place.map_or(REPAIR, |number| number as i64)
    }

    fn priority(&self, transaction: usize) -> i32 {
        self.transactions[transaction].priority
    }

    /// Schedules change things only at whole times.
    fn next_instant(&self, program: &Program) -> Option<f64> {
        let due = self.timers.iter().filter_map(|timer| match timer.phase {
            Phase::DueAt(time) if time.is_finite() => Some(time),
            _ => None,
        });
        let whole = program.has_schedule().then_some(self.now.floor() + 1.0);
        due.chain(self.ends_of_service())
            .chain(self.times_of_failure())
            .chain(whole)
            .reduce(f64::min)
            .filter(|&time| whole.is_none() || time <= HORIZON.into())
    }

    /// Jobs that are done, then transactions, then deadlines, then the evictions from the resources
    /// that were `cut`.
    fn finish_instant(&mut self, mut cut: Vec<usize>) {
        loop {
            let next = self.current.iter().copied().min_by_key(|&next| -self.priority(next));
            let deadline = self
                .due(true)
                .into_iter()
                .min_by_key(|&timer| (-self.timers[timer].priority, self.timers[timer].set));
            if self.finish_jobs() {
                continue;
            } else if let Some(next) = next {
                self.take_turn(next);
            } else if let Some(deadline) = deadline {
                self.ring(deadline);
            } else if !cut.is_empty() {
                self.evict_excess(cut.remove(0), "evicted by a schedule");
            } else {
                return self.begin_wear();
            }
        }
    }

    fn take_turn(&mut self, me: usize) {
        self.leave_chain(me);
        if let Some(source) = self.transactions[me].source {
            return self.let_in(me, source);
        }
        if let Some(wear) = self.transactions[me].repair {
            return self.move_repair(me, wear);
        }
        self.transactions[me].is_nameless = false;
        let mut cursor = self.transactions[me].cursor.take().expect("it has not ended");
        if self.proceed(me, &mut cursor) {
            self.time_in_system += self.now - self.transactions[me].created;
            return self.end(me);
        }
        self.transactions[me].cursor = Some(cursor);
        if self.transactions[me].has_killed_itself {
            self.kill(me);
        } else {
            self.update_suspension(me);
        }
    }

    fn start(&mut self, script: &Script, priority: i32, family: Option<usize>) -> usize {
        let number = self.transactions.len();
        self.transactions.push(Transaction {
            priority,
            family: family.unwrap_or(number),
            created: self.now,
            cursor: Some(Cursor::new(script)),
            ..Transaction::default()
        });
        self.wake(number);
        number
    }

    /// Open: one that is on the chain already keeps its place.
    fn wake(&mut self, who: usize) {
        let Transaction { has_ended, is_suspended, .. } = self.transactions[who];
        if !has_ended && !is_suspended && !self.current.contains(&who) {
            self.current.push(who);
        }
    }

    fn leave_chain(&mut self, who: usize) {
        self.current.retain(|&other| other != who);
    }

    fn kill(&mut self, victim: usize) {
        match self.transactions[victim].cursor.take() {
            Some(mut cursor) => {
                self.count("killed");
                self.transactions[victim].was_killed = true;
                self.abandon(victim, &mut cursor);
                self.end(victim);
            }
            None => self.transactions[victim].has_killed_itself = true,
        }
    }

    /// Open: units go back in the order in which they were asked for or handed to it, and only then
    /// is the parent woken.
    fn end(&mut self, who: usize) {
        self.transactions[who].has_ended = true;
        self.leave_chain(who);
        self.unload(who, None);
        for claim in self.claims_of(who) {
            self.count("ended with units held");
            self.remove(claim);
        }
        self.serve_all();
        if let Some(parent) = self.transactions[who].awaited_by {
            self.wake(parent);
        }
    }

    fn set_timer(&mut self, owner: usize, length: impl Into<f64>, is_deadline: bool) -> usize {
        let length = length.into();
        let (set, phase) = (self.stamp(), Phase::DueAt(self.now + length));
        self.timers.push(Timer {
            owner,
            is_deadline,
            length,
            set,
            priority: self.priority(owner),
            phase,
        });
        let timer = self.timers.len() - 1;
        if length == 0.0 && !is_deadline {
            self.leave_chain(owner);
            self.ring(timer);
        }
        timer
    }

    fn due(&self, is_deadline: bool) -> Vec<usize> {
        let is_due = |t: &Timer| t.phase == Phase::DueAt(self.now) && t.is_deadline == is_deadline;
        (0..self.timers.len()).filter(|&timer| is_due(&self.timers[timer])).collect()
    }

    fn ring(&mut self, timer: usize) {
        self.timers[timer].phase = Phase::Over;
        self.wake(self.timers[timer].owner);
    }

    fn is_over(&self, timer: usize) -> bool {
        self.timers[timer].phase == Phase::Over
    }

    /// Stops or starts a transaction, by whether it has all its units. One that is moving goes on.
    ///
    /// Open: a delay that has run out in this instant is over, and is not restarted.
    fn update_suspension(&mut self, who: usize) {
        if self.transactions[who].cursor.is_none() {
            return;
        }
        let lacks_units = !self.find(|claim| claim.owner == who && claim.suspends).is_empty();
        let restarts = std::mem::take(&mut self.transactions[who].must_restart);
        let was_suspended =
            std::mem::replace(&mut self.transactions[who].is_suspended, lacks_units);
        if lacks_units {
            self.leave_chain(who);
        } else if was_suspended {
            self.count("resumed");
            self.wake(who);
        }
        let (now, stamp) = (self.now, self.stamp());
        for timer in self.timers.iter_mut().filter(|t| t.owner == who && !t.is_deadline) {
            timer.phase = match (timer.phase, lacks_units) {
                (Phase::Over, _) => Phase::Over,
                (_, true) if restarts => {
                    *self.census.entry("restarted").or_default() += 1;
                    Phase::Frozen { left: timer.length }
                }
                (Phase::DueAt(time), true) => Phase::Frozen { left: time - now },
                (Phase::Frozen { left }, false) => {
                    timer.set = stamp;
                    Phase::DueAt(now + left)
                }
                (phase, _) => phase,
            };
        }
    }
}
