//! How each wait begins, ends and is dropped.

use super::goods::{LEVEL, STORAGE, Way};
use super::queues::{Claim, Queue, Stage};
use super::{Phase, World};
use crate::program::{Request, Wait};

/// A wait that has begun.
#[derive(Default)]
pub(super) struct Pending {
    pub(super) claims: Vec<usize>,
    /// The delay of an `advance`, or the deadline of a `within`.
    timer: Option<usize>,
}

fn claim_for(me: usize, request: Request) -> Claim {
    let Request { resource, units, key, preempts, waited } = request;
    Claim { key, preempts, wait: waited.into(), ..Claim::new(me, Queue::Resource(resource), units) }
}

impl World {
    pub(super) fn begin_wait(&mut self, me: usize, wait: &Wait) -> Pending {
        let one = |queue| Claim::new(me, queue, 1);
        let claim = match *wait {
            Wait::Advance(delay) => {
                return Pending {
                    claims: Vec::new(),
                    timer: Some(self.set_timer(me, delay, false)),
                };
            }
            Wait::Work(_) => unreachable!("work has a state of its own"),
            Wait::Yield => return self.begin_wait(me, &Wait::Advance(0)),
            Wait::SeizeAny(ref listed, ref keys) => {
                return self.ask_several(me, listed, keys, false);
            }
            Wait::SeizeAll(ref listed) => return self.ask_several(me, listed, &[], true),
            Wait::Seize(request) | Wait::SeizeOrBalk(request, _) => {
                if request.waited > 0 {
                    self.count("had waited before");
                }
                let created = &mut self.transactions[me].created;
                *created = created.min(self.now - f64::from(request.waited));
                claim_for(me, request)
            }
            Wait::Serve { processor, work, weight, key } => {
                Claim { work, weight, key, ..one(Queue::Processor(processor)) }
            }
            Wait::Put(store) => {
                Claim { values: vec![self.new_item()], ..one(Queue::Putters(store)) }
            }
            Wait::Get(store) => one(Queue::Getters(store)),
            Wait::GetIf { store, parity } => {
                Claim { tag: Some(parity), ..one(Queue::Getters(store)) }
            }
            Wait::GetBatch { store, size, .. } => Claim::new(me, Queue::Getters(store), size),
            Wait::GetAged { store, size, .. } => Claim::new(me, Queue::Getters(store), size),
            Wait::Fill(amount) => Claim::new(me, Queue::Tank(LEVEL, Way::In), amount),
            Wait::Drain(amount) => Claim::new(me, Queue::Tank(LEVEL, Way::Out), amount),
            Wait::Enter(places) => Claim::new(me, Queue::Tank(STORAGE, Way::In), places),
            Wait::Pass => one(Queue::Gate),
            Wait::Listen => one(Queue::Signal),
            Wait::Link { tag, key } => Claim { tag: Some(tag), key, ..one(Queue::Chain) },
            Wait::UntilSharedIs(_) => one(Queue::Condition),
            Wait::Meet { how, by, .. } => self.claim_to_meet(me, how, by),
        };
        let (queue, claim) = (claim.queue, self.join(claim));
        self.consider(claim);
        let is_waiting = |world: &Self| world.claims[claim].stage == Stage::Waiting;
        match *wait {
            Wait::SeizeOrBalk(_, limit) if is_waiting(self) && self.queue_len(queue) > limit => {
                self.count("balked");
                self.remove(claim);
            }
            Wait::Meet { how, .. } => self.meet(claim, how),
            _ => {}
        }
        self.serve_all();
        self.claims[claim].is_being_made = false;
        let timer = match *wait {
            Wait::GetBatch { within, .. } | Wait::Meet { within, .. } => within,
            _ => None,
        };
        Pending { claims: vec![claim], timer: timer.map(|delay| self.set_timer(me, delay, true)) }
    }

    /// Open: a resource that `seize_all` lists twice is one seizure of two units.
    fn ask_several(
        &mut self,
        me: usize,
        listed: &[usize],
        keys: &[u32],
        wants_all: bool,
    ) -> Pending {
        let mut claims = Vec::new();
        for (place, &resource) in listed.iter().enumerate() {
            if !listed[..place].contains(&resource) {
                let times = listed.iter().filter(|&&other| other == resource).count() as u32;
                let size = if wants_all { times } else { 1 };
                let key = keys.get(place).copied().unwrap_or(0);
                if key > 0 {
                    self.count("key in seize_any");
                }
                let claim = claim_for(me, Request { key, ..Request::plain(resource) });
                claims.push(self.join(Claim { size, wants_all, ..claim }));
            }
        }
        claims.iter().for_each(|&claim| self.claims[claim].fellows = claims.clone());
        claims.iter().find(|&&claim| self.consider(claim));
        self.serve_all();
        claims.iter().for_each(|&claim| self.claims[claim].is_being_made = false);
        Pending { claims, timer: None }
    }

    /// Gives the result if the wait is over.
    pub(super) fn check_wait(&mut self, wait: &Wait, pending: &Pending) -> Option<Vec<i64>> {
        let is_time = pending.timer.is_some_and(|timer| self.is_over(timer));
        let Some(&first) = pending.claims.first() else { return is_time.then(Vec::new) };
        match *wait {
            Wait::UntilSharedIs(value) if value == self.shared => {
                self.remove(first);
                return Some(Vec::new());
            }
            // Open: a job of no work can be admitted during a move, and a wait that is looked at
            // later in that move ends it.
            Wait::Serve { processor, .. } if self.claims[first].stage != Stage::Granted => {
                self.finish_jobs_of(processor)
            }
            Wait::GetAged { store, max_age, .. } if self.claims[first].is_in_line() => {
                self.claims[first].max_age = Some(max_age.into());
                self.watch_age(first, store);
                return None;
            }
            Wait::SeizeOrBalk(..) if self.claims[first].stage == Stage::Gone => {
                return Some(vec![0]);
            }
            _ => {}
        }
        let mut result = None;
        for &claim in &pending.claims {
            if self.claims[claim].stage == Stage::Granted {
                result = Some(self.collect(claim, wait));
            }
        }
        if result.is_some() {
            self.cancel_timer(pending.timer);
        } else if is_time {
            self.settle(first);
        }
        result
    }

    /// The transaction sees its grant, and only now does anything but a unit change hands.
    fn collect(&mut self, index: usize, wait: &Wait) -> Vec<i64> {
        let claim = self.claims[index].clone();
        self.claims[index].stage = Stage::Gone;
        self.cancel_timer(claim.watched.map(|(_, timer)| timer));
        let mut result = Vec::new();
        match claim.queue {
            Queue::Resource(pool) => {
                (self.claims[index].stage, self.claims[index].seen) = (Stage::Held, self.stamp());
                self.pools[pool].waits.0 += 1;
                self.pools[pool].waits.1 += claim.wait;
                match wait {
                    Wait::SeizeOrBalk(..) => result.push(1),
                    Wait::SeizeAny(..) => result.push(pool as i64),
                    _ => {}
                }
            }
            Queue::Putters(store) => self.shelves[store].add(claim.values[0], self.now),
            Queue::Tank(tank, Way::In) => self.contents[tank] += claim.size,
            Queue::Tank(tank, Way::Out) => self.contents[tank] -= claim.size,
            Queue::Meeting => {
                claim.fellows.iter().for_each(|&member| self.claims[member].values.clear());
                self.let_go(&claim.fellows, usize::MAX);
                let count = claim.fellows.len() as i64;
                result = if claim.group.point.is_none() { claim.values } else { vec![count] };
            }
            _ => result = claim.values,
        }
        self.serve_all();
        result
    }

    /// Open: a request that settles for less is granted, and its transaction takes another turn.
    fn settle(&mut self, claim: usize) {
        if let Queue::Getters(store) = self.claims[claim].queue {
            self.count("batch cut short");
            let most = if self.has_its_turn(claim) { self.claims[claim].size } else { 0 };
            self.give_items(claim, store, most);
            self.serve_all();
        } else if self.claims[claim].fellows.is_empty() {
            self.go_incomplete(claim);
        }
    }

    /// Open: a `seize_all` that was granted gives its resources back one by one.
    pub(super) fn drop_wait(&mut self, pending: &Pending) {
        self.cancel_timer(pending.timer);
        for &claim in &pending.claims {
            match (self.claims[claim].stage, self.claims[claim].queue) {
                (Stage::Held, Queue::Processor(_)) => self.count("dropped while sharing"),
                (Stage::Waiting, Queue::Ride) => self.count("left a carrier"),
                (Stage::Waiting, _) => self.count("reneged"),
                (Stage::Granted, Queue::Resource(_)) => self.count("units granted but never seen"),
                (Stage::Granted, _) => self.count("other grant never seen"),
                _ => {}
            }
            let was_granted = self.claims[claim].stage == Stage::Granted;
            self.remove(claim);
            if was_granted {
                self.serve_all();
            }
        }
        self.serve_all();
    }

    pub(super) fn cancel_timer(&mut self, timer: Option<usize>) {
        if let Some(timer) = timer {
            self.timers[timer].phase = Phase::Over;
        }
    }

    pub(super) fn queue_len(&self, queue: Queue) -> usize {
        self.find(|claim| claim.queue == queue && claim.stage == Stage::Waiting).len()
    }
}
