//! How far the jobs of a processor have come, kept without visiting any but the first to end.
//!
//! Every job gets work in proportion to its weight. So one number, the *virtual time*, says how much
//! each unit of weight has got. A job ends when that has risen by its work over its weight, and no
//! later change of speed or company alters the order of those ends.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use slab::Slab;

use crate::calendar::rank_of_value;
use crate::kernel::wait::ClaimId;
use crate::key::narrow;
use crate::stats::two_sum;

/// A running sum with twice the digits of an `f64`. A small job then keeps its own digits however
/// large the virtual time has grown, and a small weight outlasts a large one that comes and goes.
#[derive(Clone, Copy, Default)]
pub(super) struct WideSum {
    pub(super) rounded: f64,
    lost: f64,
}

impl WideSum {
    #[inline]
    pub(super) fn plus(self, term: f64) -> Self {
        let (sum, lost) = two_sum(self.rounded, term);
        let (rounded, lost) =
            if sum.is_finite() { two_sum(sum, lost + self.lost) } else { (sum, 0.0) };
        Self { rounded, lost }
    }

    fn minus(self, other: Self) -> f64 {
        (self.rounded - other.rounded) + (self.lost - other.lost)
    }

    fn rank(self) -> u128 {
        u128::from(rank_of_value(self.rounded)) << 64 | u128::from(rank_of_value(self.lost))
    }
}

/// Each `weight` gets `work` in a unit of time. The two are kept apart, so that three jobs at a
/// speed of 1 are not slowed by a rounded third.
#[derive(Clone, Copy)]
pub(super) struct Pace {
    pub(super) work: f64,
    pub(super) weight: f64,
}

struct Job {
    claim: ClaimId,
    /// The claim's stamp, which orders jobs that end together.
    stamp: u64,
    weight: f64,
    /// Its work over its weight.
    length: f64,
    /// The virtual time of its end, once it has started.
    end: Option<WideSum>,
    /// Whether its transaction is to be woken when it starts.
    is_start_awaited: bool,
}

/// The rank of a job's end, its stamp, and its key.
type End = Reverse<(u128, u64, u32)>;

pub(super) struct Shares {
    /// Those that share, and those that wait to.
    jobs: Slab<Job>,
    /// The end of a cancelled job stays here until it comes first, or such ends outnumber the rest.
    ends: BinaryHeap<End>,
    sharing: u32,
    weight: WideSum,
    /// The virtual time at the model time `changed`. It starts from 0 in each busy period.
    virtual_time: WideSum,
    changed: f64,
    pace: Pace,
    /// The pace up to `changed`.
    last_pace: Pace,
}

impl Shares {
    pub(super) fn new() -> Self {
        let (jobs, ends, sharing, weight, virtual_time, changed) = Default::default();
        let pace = Pace { work: 0.0, weight: 1.0 };
        Self { jobs, ends, sharing, weight, virtual_time, changed, pace, last_pace: pace }
    }

    /// The sum of the weights of the jobs that share.
    pub(super) fn weight(&self) -> f64 {
        self.weight.rounded
    }

    /// Keeps a job that has not started, and returns its key.
    #[inline]
    pub(super) fn add(&mut self, claim: ClaimId, stamp: u64, work: f64, weight: f64) -> u32 {
        let (length, end, is_start_awaited) = (work / weight, None, false);
        narrow(self.jobs.insert(Job { claim, stamp, weight, length, end, is_start_awaited }))
    }

    pub(super) fn is_start_awaited(&mut self, key: u32) -> &mut bool {
        &mut self.jobs[key as usize].is_start_awaited
    }

    /// Returns the job's weight.
    #[inline]
    pub(super) fn start(&mut self, key: u32, now: f64) -> f64 {
        self.catch_up(now);
        let job = &mut self.jobs[key as usize];
        let end = *job.end.insert(self.virtual_time.plus(job.length));
        self.ends.push(Reverse((end.rank(), job.stamp, key)));
        self.sharing += 1;
        self.weight = self.weight.plus(job.weight);
        job.weight
    }

    /// Forgets a job, started or not, and returns its weight.
    #[inline]
    pub(super) fn remove(&mut self, key: u32, now: f64) -> f64 {
        let Job { weight, end, .. } = self.jobs.remove(key as usize);
        if end.is_some() {
            self.catch_up(now);
            self.sharing -= 1;
            self.weight = self.weight.plus(-weight);
            self.drop_cancelled_ends();
        }
        weight
    }

    fn drop_cancelled_ends(&mut self) {
        let is_live = |&Reverse((_, stamp, key)): &End| {
            self.jobs.get(key as usize).is_some_and(|job| job.stamp == stamp)
        };
        if self.sharing == 0 {
            self.ends.clear();
            (self.weight, self.virtual_time) = Default::default();
        } else if self.ends.len() > 2 * self.sharing as usize + 16 {
            self.ends.retain(is_live);
        }
        while self.ends.peek().is_some_and(|first| !is_live(first)) {
            self.ends.pop();
        }
    }

    #[inline]
    pub(super) fn set_pace(&mut self, now: f64, pace: Pace) {
        self.catch_up(now);
        self.pace = pace;
    }

    #[inline]
    fn catch_up(&mut self, now: f64) {
        if now > self.changed {
            self.virtual_time = self.virtual_time.plus(self.gain(now));
            (self.changed, self.last_pace) = (now, self.pace);
        }
    }

    fn gain(&self, now: f64) -> f64 {
        (now - self.changed) * self.pace.work / self.pace.weight
    }

    /// The job that ends first, and when it does at the present pace.
    ///
    /// That is now if only rounding error is left of it: a remainder in the last digits of the clock
    /// which is also a negligible part of the job. Otherwise jobs that are meant to end together would
    /// not, and one that ends just as the processor stops would wait for the restart.
    #[inline]
    pub(super) fn next_end(&self, now: f64) -> Option<(ClaimId, f64)> {
        let &Reverse((_, _, key)) = self.ends.peek()?;
        let job = &self.jobs[key as usize];
        let (gain, lately) =
            if now > self.changed { (self.gain(now), self.pace) } else { (0.0, self.last_pace) };
        let left = job.end?.minus(self.virtual_time) - gain;
        let is_over =
            left <= 1e-9 * job.length && left * lately.weight <= 1e-12 * now * lately.work;
        let time = if is_over { now } else { now + left * self.pace.weight / self.pace.work };
        Some((job.claim, time))
    }
}
