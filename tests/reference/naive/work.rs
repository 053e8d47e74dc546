//! Work that knows how much is left, with speeds and changeovers.

use super::queues::Queue;
use super::{Phase, World};
use crate::program::Job;

/// A wait for work.
#[derive(Default)]
pub(super) struct Progress {
    claim: Option<usize>,
    changeover: Option<(usize, u32)>,
    restarts: bool,
    at_start: f64,
    /// As of when the delay was set.
    left: f64,
    speed: f64,
    delay: Option<usize>,
    /// The delay of a changeover.
    step: Option<usize>,
    /// How many evictions of the claim it has allowed for.
    evictions: u32,
    told: Vec<i64>,
}

impl World {
    pub(super) fn begin_work(&mut self, me: usize, job: Job) -> Option<Progress> {
        let claim = match job.on {
            Some(pool) => Some(self.latest_intact(me, pool)?),
            None => None,
        };
        let left = match self.transactions[me].work.take() {
            Some((left, false)) => {
                self.count("work taken up again");
                left
            }
            _ => job.amount.into(),
        };
        let is_numbered = job.on.is_some_and(|pool| self.pools[pool].plan.servers.is_some());
        let changeover = job.changeover.filter(|_| is_numbered);
        let mut work = Progress { claim, changeover, at_start: left, left, ..Progress::default() };
        if let Some(claim) = claim {
            self.claims[claim].is_worked_on = true;
            work.evictions = self.claims[claim].evictions;
            work.restarts = self.pools[self.pool_of(claim)].plan.restarts;
        }
        self.begin_step(me, &mut work);
        Some(work)
    }

    pub(super) fn check_work(&mut self, me: usize, work: &mut Progress) -> Option<Vec<i64>> {
        if self.is_done(work) {
            return Some(work.told.clone());
        }
        if self.allow_for_eviction(work) {
            self.count(if work.changeover.is_some() {
                "changeover on resuming"
            } else {
                "work resumed"
            });
            self.begin_step(me, work);
        }
        if let Some(step) = work.step {
            if !self.is_over(step) {
                return None;
            }
            work.step = None;
            self.end_step(work);
        }
        let speed = work.claim.map_or(1.0, |claim| self.speed_of(claim));
        if work.delay.is_some() && speed != work.speed {
            self.count("work changed speed");
            self.stop(work);
        }
        if work.delay.is_none() {
            let length = if work.left == 0.0 { 0.0 } else { work.left / speed };
            let delay = self.set_timer(me, length, false);
            // A restart loses all that this wait has done, even if it is for another of its holdings.
            self.timers[delay].length =
                if work.at_start == 0.0 { 0.0 } else { work.at_start / speed };
            (work.speed, work.delay) = (speed, Some(delay));
        }
        None
    }

    pub(super) fn put_down(&mut self, me: usize, work: &mut Progress) {
        let is_done = self.is_done(work);
        self.stop(work);
        self.allow_for_eviction(work);
        self.transactions[me].work = Some((if is_done { 0.0 } else { work.left }, is_done));
        if let Some(claim) = work.claim {
            self.claims[claim].is_worked_on = false;
        }
    }

    fn is_done(&self, work: &Progress) -> bool {
        work.delay.is_some_and(|delay| self.is_over(delay))
    }

    /// Says whether there has been one since it last looked.
    fn allow_for_eviction(&mut self, work: &mut Progress) -> bool {
        let Some(claim) = work.claim else { return false };
        let evictions = self.claims[claim].evictions;
        if std::mem::replace(&mut work.evictions, evictions) == evictions {
            return false;
        }
        // Open: the delay has been restarted as any is, and keeps its place.
        if work.changeover.is_some() {
            self.stop(work);
        }
        if work.restarts {
            work.left = work.at_start;
        }
        true
    }

    fn stop(&mut self, work: &mut Progress) {
        self.cancel_timer(work.step.take());
        let Some(delay) = work.delay.take() else { return };
        let time_left = match std::mem::replace(&mut self.timers[delay].phase, Phase::Over) {
            Phase::DueAt(time) => time - self.now,
            Phase::Frozen { left } => left,
            Phase::Over => 0.0,
        };
        if work.speed > 0.0 {
            work.left = time_left * work.speed;
        }
    }

    fn begin_step(&mut self, me: usize, work: &mut Progress) {
        let (Some(claim), Some((product, length))) = (work.claim, work.changeover) else { return };
        let products = &self.pools[self.pool_of(claim)].products;
        let each: Vec<_> =
            self.claims[claim].servers.iter().map(|n| products.get(n).copied()).collect();
        let last = each[0].filter(|_| each.iter().all(|&other| other == each[0]));
        work.told.push(last.map_or(-1, |last| last as i64));
        if last == Some(product) {
            return self.count("changeover spared");
        }
        self.count("changeover");
        let pool = self.pool_of(claim);
        let servers = &self.claims[claim].servers;
        self.pools[pool]
            .products
            .retain(|server, last| *last == product || !servers.contains(server));
        work.step = Some(self.set_timer(me, length, false));
    }

    fn end_step(&mut self, work: &Progress) {
        let (claim, (product, _)) = work.claim.zip(work.changeover).expect("it has a changeover");
        let pool = self.pool_of(claim);
        self.pools[pool]
            .products
            .extend(self.claims[claim].servers.iter().map(|&server| (server, product)));
    }

    pub(super) fn speed_of(&self, claim: usize) -> f64 {
        let pool = &self.pools[self.pool_of(claim)];
        let each = self.claims[claim].servers.iter().map(|&server| pool.plan.speeds[server]);
        pool.speed * each.fold(f64::INFINITY, f64::min)
    }

    /// Of one server, or else of the whole resource.
    pub(super) fn set_speed(&mut self, index: usize, server: Option<usize>, speed: f64) {
        let pool = &mut self.pools[index];
        let place = server.map_or(&mut pool.speed, |server| &mut pool.plan.speeds[server]);
        if std::mem::replace(place, speed) == speed {
            return;
        }
        let mut claims = self.find(|c| c.queue == Queue::Resource(index) && c.is_worked_on);
        claims.sort_by_key(|&claim| self.claims[claim].owned);
        for claim in claims {
            if server.is_none_or(|server| self.claims[claim].servers.contains(&server)) {
                self.wake(self.claims[claim].owner);
            }
        }
    }
}
