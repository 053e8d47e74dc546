//! Resources: who gets units, who loses them, and how many there are.

use std::collections::BTreeMap;

use super::World;
use super::queues::{Claim, Queue, Stage};
use super::servers::Servers;
use crate::program::{REPAIR, ResourcePlan};

pub(super) struct Pool {
    pub(super) plan: ResourcePlan,
    pub(super) planned: u32,
    pub(super) failures: u32,
    pub(super) speed: f64,
    is_down: bool,
    /// The units that the work in hand may go on using after a cut, or 0.
    allowed: u32,
    /// Every resource has them here, whether or not the program can see their numbers.
    pub(super) servers: Servers,
    /// The product that each server is set up for, by number.
    pub(super) products: BTreeMap<usize, usize>,
    /// The servers that the program has failed and not repaired.
    pub(super) failed_by_hand: Vec<usize>,
    pub(super) evictions: u64,
    pub(super) waits: (u64, f64),
}

impl Pool {
    pub(super) fn new(plan: &ResourcePlan) -> Self {
        let planned = plan.shifts.first().map_or(plan.capacity, |&(_, capacity)| capacity);
        let speeds = if plan.speeds.is_empty() { vec![1.0; 4] } else { plan.speeds.clone() };
        let servers = Servers::new(plan.servers.clone(), planned);
        Self {
            plan: ResourcePlan { speeds, ..plan.clone() },
            planned,
            failures: 0,
            speed: 1.0,
            is_down: false,
            allowed: 0,
            servers,
            products: BTreeMap::new(),
            failed_by_hand: Vec::new(),
            evictions: 0,
            waits: (0, 0.0),
        }
    }

    fn is_broken(&self) -> bool {
        self.failures > 0 || self.is_down
    }

    /// Whether it is broken, or every server that it has had or is to have has failed.
    fn is_all_down(&self) -> bool {
        let to_come = self.plan.shifts.iter().map(|&(_, capacity)| capacity);
        let all = to_come.fold(self.planned.max(self.servers.count() as u32), u32::max);
        self.is_broken() || (all > 0 && self.servers.failed() == all)
    }

    pub(super) fn capacity(&self) -> u32 {
        if self.is_broken() { 0 } else { self.planned.saturating_sub(self.servers.failed()) }
    }

    /// The units that the work in hand may use.
    fn limit(&self) -> u32 {
        if self.is_broken() {
            0
        } else {
            self.planned.max(self.allowed).saturating_sub(self.servers.failed())
        }
    }

    pub(super) fn cut_to(&mut self, capacity: u32) {
        (self.allowed, self.planned) = (self.allowed.max(self.planned), capacity);
    }

    pub(super) fn forbid_overtime(&mut self) {
        self.allowed = 0;
    }

    fn shift_that_begins_at(&self, time: f64) -> Option<u32> {
        let mut start = 0.0;
        for &(length, capacity) in self.plan.shifts.iter().cycle() {
            if start >= time {
                return (start == time).then_some(capacity);
            }
            start += f64::from(length);
        }
        None
    }
}

impl World {
    /// The next to be evicted is last. Open: a victim that is back counts from its first grant.
    pub(super) fn holders(&self, pool: usize) -> Vec<usize> {
        let mut holders = self.find(|c| c.queue == Queue::Resource(pool) && !c.is_in_line());
        holders.sort_by_key(|&c| (-self.priority(self.claims[c].owner), self.claims[c].granted));
        holders
    }

    /// What a transaction may release, evicted or not. The latest is last.
    pub(super) fn seizures(&self, owner: usize, pool: usize) -> Vec<usize> {
        let wanted = (owner, Queue::Resource(pool), Stage::Held);
        let mut seizures = self.find(|claim| (claim.owner, claim.queue, claim.stage) == wanted);
        seizures.sort_by_key(|&claim| self.claims[claim].seen);
        seizures
    }

    pub(super) fn size_of(&self, claims: &[usize]) -> u32 {
        claims.iter().map(|&claim| self.claims[claim].size).sum()
    }

    pub(super) fn pool_of(&self, claim: usize) -> usize {
        let Queue::Resource(pool) = self.claims[claim].queue else { panic!("not for units") };
        pool
    }

    pub(super) fn lacks_room(&self, claim: usize) -> bool {
        let Claim { queue: Queue::Resource(pool), size, .. } = self.claims[claim] else {
            return false;
        };
        self.size_of(&self.holders(pool)) + size > self.pools[pool].capacity()
    }

    pub(super) fn offer_units(&mut self, index: usize) -> bool {
        let (claim, pool) = (self.claims[index].clone(), self.pool_of(index));
        let others: Vec<_> = claim.fellows.iter().copied().filter(|&c| c != index).collect();
        if self.lacks_room(index) {
            let below = self.priority(claim.owner);
            let victims = claim.preempts.then(|| self.victims(pool, claim.size, below)).flatten();
            let Some(victims) = victims else { return false };
            for victim in victims {
                let why = if self.number(claim.owner) == REPAIR {
                    "preempted by a repair"
                } else {
                    "preempted"
                };
                self.evict(victim, self.number(claim.owner), why);
            }
            self.touch(claim.queue);
        }
        if claim.wants_all && others.iter().any(|&c| self.lacks_room(c) || !self.has_its_turn(c)) {
            return false;
        }
        self.give_units(index);
        // Open: the other queues follow in the order of the list, going round from this one.
        let (earlier, later): (Vec<_>, Vec<_>) = others.into_iter().partition(|&c| c < index);
        for other in later.into_iter().chain(earlier) {
            if claim.wants_all { self.give_units(other) } else { self.remove(other) }
        }
        true
    }

    /// No more units stay at work than the work in hand needs, evicted or not, beside those that
    /// have failed.
    pub(super) fn shrink_overtime(&mut self, pool: usize) {
        let in_hand = self.find(|c| c.queue == Queue::Resource(pool) && c.stage != Stage::Waiting);
        let (needed, pool) = (self.size_of(&in_hand), &mut self.pools[pool]);
        let needed = needed + pool.servers.failed();
        pool.allowed = Some(pool.allowed.min(needed)).filter(|&n| n > pool.planned).unwrap_or(0);
    }

    /// Evicted holders resume beyond the capacity, whoever is ahead of them.
    pub(super) fn resume_overtime(&mut self, pool: usize) -> bool {
        let mut has_resumed = false;
        for claim in self.line(Queue::Resource(pool)) {
            let needed = self.size_of(&self.holders(pool)) + self.claims[claim].size;
            let fits = self.pools[pool].allowed > 0 && needed <= self.pools[pool].limit();
            if self.claims[claim].is_evicted && fits {
                self.count("resumed in overtime");
                self.give_units(claim);
                self.touch(Queue::Resource(pool));
                has_resumed = true;
            }
        }
        has_resumed
    }

    fn give_units(&mut self, index: usize) {
        let (pool, stamp) = (self.pool_of(index), self.stamp());
        let claim = &mut self.claims[index];
        claim.servers = (0..claim.size).map(|_| self.pools[pool].servers.take()).collect();
        claim.fellows.clear();
        if claim.is_evicted {
            (claim.is_evicted, claim.suspends) = (false, false);
            self.update_suspension(self.claims[index].owner);
        } else {
            claim.granted = stamp;
            claim.wait = self.now - claim.since;
            self.grant(index);
        }
    }

    /// Who must go to leave room for `units`, if those of a priority `below` this have enough.
    fn victims(&self, pool: usize, units: u32, below: i32) -> Option<Vec<usize>> {
        let fits = |staying: &[usize], room| self.size_of(staying) + units <= room;
        let (mut staying, mut going) = (self.holders(pool), Vec::new());
        while !fits(&staying, self.pools[pool].capacity()) {
            going.push(staying.pop().filter(|&c| self.priority(self.claims[c].owner) < below)?);
        }
        // No more than needed. Open: of those who could stay after all, the highest is asked first.
        for holder in going.clone().into_iter().rev() {
            if fits(&[&staying[..], &[holder]].concat(), self.pools[pool].limit()) {
                staying.push(holder);
                going.retain(|&other| other != holder);
            }
        }
        Some(going)
    }

    /// Open: a victim that is to be told stays in the queue until it moves.
    pub(super) fn evict(&mut self, victim: usize, by: i64, why: &'static str) {
        self.count(why);
        let pool = self.pool_of(victim);
        let (pool, claim) = (&mut self.pools[pool], &mut self.claims[victim]);
        pool.evictions += 1;
        claim.evictions += 1;
        pool.servers.give_back(&std::mem::take(&mut claim.servers), self.now);
        (claim.is_evicted, claim.preempts, claim.wants_all) = (true, false, false);
        if claim.listeners > 0 {
            claim.untold = Some(by);
            self.wake(self.claims[victim].owner);
        } else {
            self.suspend_for(victim);
        }
    }

    pub(super) fn suspend_for(&mut self, victim: usize) {
        let owner = self.claims[victim].owner;
        self.claims[victim].suspends = true;
        self.transactions[owner].must_restart |= self.pools[self.pool_of(victim)].plan.restarts;
        if self.transactions[owner].must_restart {
            self.restart_repair(victim);
        }
        self.update_suspension(owner);
    }

    pub(super) fn evict_excess(&mut self, pool: usize, why: &'static str) {
        self.evict_from_failed_servers(pool);
        for victim in self.victims(pool, 0, i32::MAX).expect("anybody may be evicted") {
            self.evict(victim, -1, why);
        }
        self.touch(Queue::Resource(pool));
        self.serve_all();
    }

    pub(super) fn release(&mut self, owner: usize, pool: usize, units: u32) {
        for _ in 0..units {
            let Some(index) = self.seizures(owner, pool).pop() else { break };
            let claim = &mut self.claims[index];
            claim.size -= 1;
            self.pools[pool].servers.give_back(claim.servers.pop().as_slice(), self.now);
            if claim.size == 0 {
                self.remove(index);
            }
            self.shrink_overtime(pool);
            self.touch(Queue::Resource(pool));
        }
        self.serve_all();
    }

    pub(super) fn change_pool(&mut self, index: usize, change: impl FnOnce(&mut Pool)) {
        self.adjust_pool(index, change);
        self.serve_all();
    }

    pub(super) fn adjust_pool(&mut self, index: usize, change: impl FnOnce(&mut Pool)) {
        let pool = &mut self.pools[index];
        let before = (pool.capacity(), pool.is_all_down());
        change(pool);
        pool.servers.set_capacity(pool.capacity(), self.now);
        if before != (pool.capacity(), pool.is_all_down()) {
            self.touch(Queue::Resource(index));
        }
        self.shrink_overtime(index);
    }

    /// Makes the changes of this instant, and lists the resources whose holders may have to go.
    ///
    /// Nobody is served until all are made.
    pub(super) fn follow_schedules(&mut self) -> Vec<usize> {
        let mut cut = Vec::new();
        for index in 0..self.pools.len() {
            let plan = self.pools[index].plan.clone();
            if let Some(capacity) = self.pools[index].shift_that_begins_at(self.now) {
                self.adjust_pool(index, |pool| pool.cut_to(capacity));
                if plan.evicts_at_shift_change {
                    self.pools[index].forbid_overtime();
                }
                cut.extend(
                    (plan.evicts_at_shift_change && self.is_overfull(index)).then_some(index),
                );
            }
            if let Some((uptime, downtime)) = plan.breakdowns {
                let is_down = self.now % f64::from(uptime + downtime) >= uptime.into();
                if is_down != self.pools[index].is_down {
                    self.adjust_pool(index, |pool| pool.is_down = is_down);
                    cut.extend((is_down && self.is_overfull(index)).then_some(index));
                }
            }
            if self.fail_and_repair(index) {
                cut.push(index);
            }
        }
        self.serve_all();
        cut
    }

    fn is_overfull(&self, pool: usize) -> bool {
        self.size_of(&self.holders(pool)) > self.pools[pool].capacity()
    }
}
