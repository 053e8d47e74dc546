//! The standard clock: exponential timers with no lifetimes and no order.
//!
//! Each timer has a segment of a rate table as wide as its rate. One Poisson stream ticks at the rate
//! of the whole rate table, and a uniform draw on it picks the timer that fires. A segment stays when
//! its timer goes, for the next of that rate, and a tick that falls on it meanwhile is thinned.

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::random::StandardExponential;

/// So many rates get segments of exactly their width. Others are rounded up to a power of two and
/// thinned down again, which keeps the number of groups small whatever the rates.
const EXACT_RATES: usize = 16;
/// Empty segments are given up when the rate table is this many times as long as those in use.
const SLACK: f64 = 8.0;

#[derive(Clone, Copy)]
pub(crate) struct Ticking {
    /// A small number that no other timer on the clock has.
    pub(crate) id: u32,
    pub(crate) rate: f64,
    pub(crate) since: f64,
}

/// Segments of one width. The timers have the first of them.
struct Group {
    width: f64,
    segments: usize,
    timers: Vec<Ticking>,
}

/// How far the stream of ticks has come.
#[derive(Clone)]
pub(crate) struct Ticks {
    random: Xoshiro256PlusPlus,
    at: f64,
    /// The time from `at` to the next tick, times the rate table's length. So it stays right when
    /// that length changes.
    left: f64,
    pub(crate) thinned: u64,
}

pub(crate) struct RateTable {
    groups: Vec<Group>,
    length: f64,
    /// By id, each timer's group and its place in that.
    places: Vec<(u32, u32)>,
    pub(crate) ticks: Ticks,
}

impl RateTable {
    /// The rates that it takes. No sum of them overflows.
    pub(crate) const RATES: std::ops::Range<f64> = 1e-100..1e100;

    pub(crate) fn new(mut random: Xoshiro256PlusPlus) -> Self {
        let ticks = Ticks { left: random.sample(StandardExponential), random, at: 0.0, thinned: 0 };
        Self { groups: Vec::new(), length: 0.0, places: Vec::new(), ticks }
    }

    /// The next tick keeps its time. Its pick, and all later ticks, come from `random`.
    pub(crate) fn reseed(&mut self, random: Xoshiro256PlusPlus) {
        self.ticks.random = random;
    }

    /// Adds a timer at its time `since`. No tick may be due before that.
    pub(crate) fn add(&mut self, timer: Ticking) {
        let index = self.group_for(timer.rate);
        let group = &mut self.groups[index];
        self.places.resize(self.places.len().max(timer.id as usize + 1), (0, 0));
        self.places[timer.id as usize] = (index as u32, group.timers.len() as u32);
        group.timers.push(timer);
        if group.timers.len() > group.segments {
            group.segments += 1;
            self.measure(timer.since);
        }
    }

    fn group_for(&mut self, rate: f64) -> usize {
        let find = |width| self.groups.iter().position(|group| group.width == width);
        if let Some(index) = find(rate) {
            return index;
        }
        let in_use = self.groups.iter().filter(|group| group.segments > 0).count();
        let power_of_two = f64::from_bits(rate.to_bits().next_multiple_of(1 << 52));
        let width = if in_use < EXACT_RATES { rate } else { power_of_two };
        let unused = || self.groups.iter().position(|group| group.segments == 0);
        let index = find(width).or_else(unused).unwrap_or(self.groups.len());
        if index == self.groups.len() {
            self.groups.push(Group { width, segments: 0, timers: Vec::new() });
        }
        self.groups[index].width = width;
        index
    }

    /// Takes a timer off at time `now`. No tick may be due before that.
    pub(crate) fn remove(&mut self, id: u32, now: f64) -> Ticking {
        let place @ (group, index) = self.places[id as usize];
        let timers = &mut self.groups[group as usize].timers;
        let removed = timers.swap_remove(index as usize);
        debug_assert_eq!(removed.id, id);
        if let Some(moved) = timers.get(index as usize) {
            self.places[moved.id as usize] = place;
        }
        let in_use: f64 =
            self.groups.iter().map(|group| group.width * group.timers.len() as f64).sum();
        if self.length > SLACK * in_use {
            self.groups.iter_mut().for_each(|group| group.segments = group.timers.len());
            self.measure(now);
        }
        removed
    }

    fn measure(&mut self, now: f64) {
        let ticks = &mut self.ticks;
        ticks.left = (ticks.left - self.length * (now - ticks.at).max(0.0)).max(0.0);
        ticks.at = now;
        self.length = self.groups.iter().map(|group| group.width * group.segments as f64).sum();
    }

    /// Goes on to the first tick that is not thinned, but not past `limit`. Gives its time and its
    /// timer, which is taken off.
    pub(crate) fn advance(&mut self, limit: f64) -> Option<(f64, u32)> {
        let mut ticks = self.ticks.clone();
        let hit = self.next_hit(&mut ticks, limit);
        self.ticks = ticks;
        hit.inspect(|&(time, id)| _ = self.remove(id, time))
    }

    /// The time that [`advance`](Self::advance) would give.
    pub(crate) fn foresee(&self, limit: f64) -> Option<f64> {
        self.next_hit(&mut self.ticks.clone(), limit).map(|(time, _)| time)
    }

    fn next_hit(&self, ticks: &mut Ticks, limit: f64) -> Option<(f64, u32)> {
        while self.length > 0.0 && ticks.at + ticks.left / self.length <= limit {
            ticks.at += ticks.left / self.length;
            ticks.left = ticks.random.sample(StandardExponential);
            match self.timer_at(ticks.random.random::<f64>() * self.length) {
                Some(timer) => return Some((ticks.at, timer.id)),
                None => ticks.thinned += 1,
            }
        }
        None
    }

    fn timer_at(&self, mut point: f64) -> Option<&Ticking> {
        for Group { width, segments, timers } in &self.groups {
            let length = width * *segments as f64;
            if point < length {
                let position = point / width;
                return timers
                    .get(position as usize)
                    .filter(|timer| position.fract() * width < timer.rate);
            }
            point -= length;
        }
        None
    }
}
