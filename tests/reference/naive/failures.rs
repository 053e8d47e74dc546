//! Servers that fail one by one, and their repairs.

use super::World;

use super::queues::Queue;
use super::waits::Pending;
use crate::program::{Cause, Request, Script, Wait};

/// What one cause does to one server.
pub(super) struct Wear {
    pool: usize,
    server: usize,
    /// The cause, and its place among the resource's.
    cause: Cause,
    place: usize,
    state: State,
}

enum State {
    Up {
        left: f64,
    },
    DownUntil(f64),
    /// A repair that has not moved yet.
    Called,
    AwaitingRepairer(Pending),
    /// The repair's transaction, its claim on the repairer, and the work that is left.
    UnderRepair {
        by: usize,
        claim: usize,
        left: f64,
    },
}

impl World {
    /// How fast each uptime, and each repair with a repairer, runs down.
    fn pace(&self, wear: &Wear) -> f64 {
        let servers = &self.pools[wear.pool].servers;
        match wear.state {
            State::Up { .. } => {
                let is_in_use = !wear.cause.is_by_busy_time || servers.is_busy(wear.server);
                f64::from(servers.is_working(wear.server) && is_in_use)
            }
            State::UnderRepair { claim, .. } if !self.claims[claim].is_evicted => {
                self.speed_of(claim)
            }
            _ => 0.0,
        }
    }

    /// A server that has come on duty for the first time begins its uptimes.
    pub(super) fn begin_wear(&mut self) {
        for (pool, each) in self.pools.iter().enumerate() {
            for server in 0..each.servers.count() {
                if self.wear.iter().any(|wear| (wear.pool, wear.server) == (pool, server)) {
                    continue;
                }
                for (place, &cause) in each.plan.causes.iter().enumerate() {
                    let state = State::Up { left: cause.uptime.into() };
                    if cause.server.is_none_or(|only| only == server) {
                        self.wear.push(Wear { pool, server, cause, place, state });
                    }
                }
            }
        }
    }

    pub(super) fn times_of_failure(&self) -> impl Iterator<Item = f64> {
        self.wear.iter().filter_map(|wear| match wear.state {
            State::DownUntil(time) => Some(time),
            State::Up { left } | State::UnderRepair { left, .. } if self.pace(wear) > 0.0 => {
                Some(self.now + left / self.pace(wear))
            }
            _ => None,
        })
    }

    pub(super) fn wear_until(&mut self, time: f64) {
        for index in 0..self.wear.len() {
            let done = self.pace(&self.wear[index]) * (time - self.now);
            if let State::Up { left } | State::UnderRepair { left, .. } =
                &mut self.wear[index].state
            {
                *left -= done;
            }
        }
    }

    /// The ends of repairs and then the failures of this instant. Says whether a busy server
    /// failed.
    pub(super) fn fail_and_repair(&mut self, pool: usize) -> bool {
        let mut own: Vec<_> =
            (0..self.wear.len()).filter(|&index| self.wear[index].pool == pool).collect();
        own.sort_by_key(|&index| (self.wear[index].server, self.wear[index].place));
        for &index in &own {
            let Wear { server, cause, .. } = self.wear[index];
            match self.wear[index].state {
                State::DownUntil(time) if time == self.now => {}
                State::UnderRepair { by, claim, left: 0.0 } => {
                    self.count("repaired by a repairer");
                    self.remove(claim);
                    self.transactions[by].is_repair_over = true;
                    self.wake(by);
                }
                _ => continue,
            }
            self.wear[index].state = State::Up { left: cause.uptime.into() };
            let now = self.now;
            self.adjust_pool(pool, |pool| pool.servers.repair(server, now));
            self.touch(Queue::Resource(pool));
        }
        own.retain(|&index| matches!(self.wear[index].state, State::Up { left: 0.0 }));
        own.iter().for_each(|&index| self.fail(index));
        own.iter().any(|&index| self.pools[pool].servers.is_busy(self.wear[index].server))
    }

    fn fail(&mut self, index: usize) {
        let Wear { pool, server, cause, .. } = self.wear[index];
        self.count(if cause.is_by_busy_time {
            "failed by busy time"
        } else {
            "failed by the clock"
        });
        self.touch(Queue::Resource(pool));
        self.adjust_pool(pool, |pool| pool.servers.fail(server));
        self.wear[index].state = match cause.repairer {
            None => State::DownUntil(self.now + f64::from(cause.repair_time)),
            Some((_, priority)) => {
                let repair = self.start(&Script::default(), priority, None);
                self.transactions[repair].repair = Some(index);
                State::Called
            }
        };
    }

    pub(super) fn move_repair(&mut self, me: usize, index: usize) {
        if self.transactions[me].is_repair_over {
            return self.end(me);
        }
        let cause = self.wear[index].cause;
        let request = Request::plain(cause.repairer.expect("it has a repair").0);
        let wait = Wait::Seize(Request { preempts: cause.preempts_repairer, ..request });
        let pending = match std::mem::replace(&mut self.wear[index].state, State::Called) {
            State::Called => self.begin_wait(me, &wait),
            State::AwaitingRepairer(pending) => pending,
            state => return self.wear[index].state = state,
        };
        self.wear[index].state = match self.check_wait(&wait, &pending) {
            Some(_) => State::UnderRepair {
                by: me,
                claim: pending.claims[0],
                left: cause.repair_time.into(),
            },
            None => State::AwaitingRepairer(pending),
        };
    }

    /// For a claim that is evicted from a resource whose work then starts again.
    pub(super) fn restart_repair(&mut self, victim: usize) {
        for wear in &mut self.wear {
            if let State::UnderRepair { claim, left, .. } = &mut wear.state
                && *claim == victim
            {
                *left = wear.cause.repair_time.into();
            }
        }
    }

    /// Open: the holders go in the usual order of eviction.
    pub(super) fn evict_from_failed_servers(&mut self, pool: usize) {
        let has_failed = |&server: &usize| self.pools[pool].servers.has_failed(server);
        let mut victims = self.holders(pool);
        victims.retain(|&claim| self.claims[claim].servers.iter().any(has_failed));
        for victim in victims.into_iter().rev() {
            self.evict(victim, -1, "evicted from a failed server");
        }
    }

    pub(super) fn fail_by_hand(&mut self, pool: usize, server: usize) {
        if self.pools[pool].plan.began_with_server(server) {
            self.count("server failed by hand");
            self.pools[pool].failed_by_hand.push(server);
            self.adjust_pool(pool, |pool| pool.servers.fail(server));
            self.evict_from_failed_servers(pool);
        }
    }

    pub(super) fn repair_by_hand(&mut self, pool: usize, server: usize) {
        let (failed, now) = (&mut self.pools[pool].failed_by_hand, self.now);
        if let Some(place) = failed.iter().position(|&number| number == server) {
            failed.remove(place);
            self.change_pool(pool, |pool| pool.servers.repair(server, now));
        }
    }
}
