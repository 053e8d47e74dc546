//! The operations that take no time.

use super::World;
use super::goods::{LEVEL, STORAGE, Way};
use super::queues::{Claim, Queue};
use crate::program::{Action, Wait};

impl World {
    pub(super) fn act(&mut self, me: usize, action: Action) -> Vec<i64> {
        let (own, mut result) = (self.of_the_program(), Vec::new());
        let named = |number: usize| own[number % own.len()];
        match action {
            Action::SetPriority(whom, _)
            | Action::HandOver(_, whom)
            | Action::Kill(whom)
            | Action::Interrupt(whom, _)
                if self.transactions[named(whom)].is_nameless => {}
            Action::TryNow(request) => {
                let wait = Wait::SeizeOrBalk(request, 0);
                let pending = self.begin_wait(me, &wait);
                result = self.check_wait(&wait, &pending).expect("it is met or it balks");
            }
            Action::Release(pool) => self.release(me, pool, 1),
            Action::ReleaseUnits(pool, units) => self.release(me, pool, units),
            Action::HandOver(pool, whom) => self.hand_over(me, pool, named(whom)),
            Action::SetOwnPriority(priority) => self.set_priority(me, priority),
            Action::SetPriority(whose, priority) => self.set_priority(named(whose), priority),
            Action::SetCapacity(pool, units) => self.change_pool(pool, |pool| pool.cut_to(units)),
            Action::EvictExcess(pool) => {
                self.pools[pool].forbid_overtime();
                self.evict_excess(pool, "evicted by a cut");
            }
            Action::Fail(pool) => {
                self.change_pool(pool, |pool| pool.failures += 1);
                self.evict_excess(pool, "evicted by a failure");
            }
            Action::Repair(pool) => {
                self.change_pool(pool, |pool| pool.failures = pool.failures.saturating_sub(1));
            }
            Action::FailServer(pool, server) => self.fail_by_hand(pool, server),
            Action::RepairServer(pool, server) => self.repair_by_hand(pool, server),
            Action::Server(pool) => result.extend(self.server(me, pool)),
            Action::TryPut(store) => {
                let (item, has_room) = (self.new_item(), self.has_room(store));
                if has_room {
                    self.shelves[store].add(item, self.now);
                }
                result.push(has_room.into());
            }
            Action::TryGet(store) => result.extend(self.try_get(store)),
            Action::Leave(most) => self.contents[STORAGE] -= most.min(self.contents[STORAGE]),
            Action::Open => self.is_gate_open = true,
            Action::Close => self.is_gate_open = false,
            Action::Broadcast(value) => {
                let listeners = self.line(Queue::Signal);
                result.push(listeners.len() as i64);
                for listener in listeners {
                    self.claims[listener].values = vec![value];
                    self.grant(listener);
                }
            }
            Action::Latch(value) => self.latched = Some(value),
            Action::Reset => self.latched = None,
            Action::Unlink(most) => result.push(self.unlink(most, None)),
            Action::UnlinkIf(most, tag) => result.push(self.unlink(most, Some(tag))),
            Action::Load(most, tag) => result = self.load(me, most, tag),
            Action::Unload(tag) => result.push(self.unload(me, Some(tag))),
            Action::DropCarrier => result.push(self.unload(me, None)),
            Action::SetShared(value) => {
                self.shared = value;
                for claim in self.line(Queue::Condition) {
                    self.count("condition tested again");
                    self.wake(self.claims[claim].owner);
                }
            }
            Action::Kill(whom) => self.kill(named(whom)),
            Action::Interrupt(whom, value) => {
                self.transactions[named(whom)].interrupts.push(value);
                self.wake_for_interrupt(named(whom));
            }
            Action::SetProcessorSpeed(index, speed) => self.set_processor_speed(index, speed),
            Action::SetSpeed(pool, speed) => self.set_speed(pool, None, speed),
            Action::SetServerSpeed(pool, server, speed) => {
                if self.pools[pool].plan.began_with_server(server) {
                    self.set_speed(pool, Some(server), speed);
                }
            }
            Action::WorkLeft => {
                result.extend(self.transactions[me].work.map(|(left, _)| (left * 1024.0) as i64))
            }
            Action::Steer(source, command) => self.steer(source, command),
            Action::Look => result = self.counts(),
            Action::LookClosely(pool) => {
                let mut waiters = self.line(Queue::Resource(pool));
                waiters.retain(|&claim| !self.claims[claim].is_evicted);
                let owners = |claims: Vec<usize>| -> Vec<i64> {
                    claims.iter().map(|&claim| self.number(self.claims[claim].owner)).collect()
                };
                result = [self.holders(pool), waiters].map(owners).join(&-1);
            }
        }
        self.serve_all();
        result
    }

    /// Open: the priority that it already has changes nothing, and with a new one its `preempt`
    /// tries again wherever it is in the queue.
    fn set_priority(&mut self, whose: usize, priority: i32) {
        if std::mem::replace(&mut self.transactions[whose].priority, priority) == priority {
            return;
        }
        if self.current.contains(&whose) {
            self.leave_chain(whose);
            self.wake(whose);
        }
        let claims = self.claims_of(whose);
        for &claim in &claims {
            if self.claims[claim].is_in_line() {
                self.count("reprioritised in a queue");
            }
            self.touch(self.claims[claim].queue);
        }
        for claim in claims {
            let Claim { queue, .. } = self.claims[claim];
            let can_jump = matches!(queue, Queue::Resource(_) | Queue::Getters(_));
            if can_jump && self.claims[claim].is_in_line() {
                self.consider(claim);
            }
        }
    }

    /// Its latest seizure, unless any is evicted.
    pub(super) fn latest_intact(&self, me: usize, pool: usize) -> Option<usize> {
        let seizures = self.seizures(me, pool);
        let is_intact = seizures.iter().all(|&claim| !self.claims[claim].is_evicted);
        seizures.last().copied().filter(|_| is_intact)
    }

    fn hand_over(&mut self, giver: usize, pool: usize, receiver: usize) {
        let Some(index) = self.latest_intact(giver, pool).filter(|_| receiver != giver) else {
            return;
        };
        if self.transactions[receiver].has_ended {
            self.count("handed to one that had ended");
            return self.remove(index);
        }
        self.count(if self.claims[index].listeners > 0 {
            "handed out of preemptible work"
        } else {
            "handed over"
        });
        let stamp = self.stamp();
        let claim = &mut self.claims[index];
        (claim.owner, claim.owned, claim.seen) = (receiver, stamp, stamp);
        (claim.listeners, claim.untold) = (0, None);
        self.touch(Queue::Resource(pool));
    }

    fn server(&mut self, me: usize, pool: usize) -> Option<i64> {
        self.pools[pool].plan.servers.as_ref()?;
        let number = *self.claims[self.latest_intact(me, pool)?].servers.last()?;
        self.count("server named");
        Some(number as i64)
    }

    pub(super) fn counts(&self) -> Vec<i64> {
        let mut counts = Vec::new();
        for (index, pool) in self.pools.iter().enumerate() {
            counts.extend([pool.capacity(), self.size_of(&self.holders(index))].map(i64::from));
            counts.push(self.queue_len(Queue::Resource(index)) as i64);
        }
        for index in 0..self.processors.len() {
            counts.push(self.sharing(index).len() as i64);
            counts.push(self.queue_len(Queue::Processor(index)) as i64);
        }
        counts.extend(self.shelves.iter().map(|shelf| shelf.free.len() as i64));
        let sides = [(LEVEL, Way::Out), (LEVEL, Way::In), (STORAGE, Way::In)];
        counts.extend(sides.map(|(tank, way)| i64::from(self.available(tank, way))));
        let queues = [Queue::Gate, Queue::Signal, Queue::Chain];
        counts.extend(queues.map(|queue| self.queue_len(queue) as i64));
        counts
    }
}
