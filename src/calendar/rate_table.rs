//! The standard clock: exponential timers with no lifetimes and no order.
//!
//! Each timer has a segment of a rate table as wide as its rate. One Poisson stream ticks at the rate
//! of the whole rate table, and a uniform draw on it picks the timer that fires. A segment stays when
//! its timer goes, for the next of that rate, and a tick that falls on it meanwhile is thinned.

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::CACHED;
use super::ticks::{Tick, Ticks};
use crate::hint::rarely;
use crate::random::StandardExponential;

/// So many rates get segments of exactly their width. Others are rounded up to a power of two and
/// thinned down again, which keeps the number of groups small whatever the rates.
const EXACT_RATES: usize = 16;
/// Empty segments are given up when the rate table is this many times as long as those in use.
const SLACK: f64 = 8.0;

/// What the rate table needs of a timer. The timer keeps its *seat*, which is its index in its group,
/// so that it can be found again.
pub(crate) trait Seated: Copy {
    fn seat(self) -> u32;
    fn set_seat(self, seat: u32);
    fn is(self, other: Self) -> bool;
    /// A hint that a tick will probably pick this timer soon.
    fn expect_pick(self);
}

/// A timer on the clock.
///
/// The newest one is often moved just after it was written. With `timer` between the two numbers it is
/// read in the pieces in which it was written, so the processor need not wait for those writes.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Ticking<T> {
    pub(crate) rate: f64,
    pub(crate) timer: T,
    pub(crate) since: f64,
}

/// Segments of one width.
struct Group<T> {
    width: f64,
    /// The first `used` have a timer. The others hold what is left of earlier ones.
    segments: Vec<Ticking<T>>,
    used: usize,
    /// Of all the segments together.
    length: f64,
}

/// Where a tick falls. Rounding may put it in a group or a seat after the last.
#[derive(Clone, Copy)]
struct Spot {
    group: u32,
    seat: u32,
    /// In segments from the start of the group. The seat is its whole part.
    position: f64,
}

pub(crate) struct RateTable<T> {
    groups: Vec<Group<T>>,
    /// It is 0 just when there is no timer.
    length: f64,
    /// The length in use, less a little over the least that [`SLACK`] allows. As a running sum it is
    /// not exact, so it only tells when to work out the exact one.
    margin: f64,
    ticks: Ticks,
    /// Where the ticks in stock fall, the next one last. It is empty unless the table is large and has
    /// kept its shape since they were drawn.
    spots: Vec<Spot>,
    /// How far the stream of ticks has come.
    at: f64,
    /// The time from `at` to the next tick, times the rate table's length. So it stays right when
    /// that length changes.
    left: f64,
    pub(crate) thinned: u64,
}

impl<T: Seated> RateTable<T> {
    /// The rates that it takes. No sum of them overflows.
    pub(crate) const RATES: std::ops::Range<f64> = 1e-100..1e100;

    pub(crate) fn new(mut random: Xoshiro256PlusPlus) -> Self {
        let (left, ticks) = (random.sample(StandardExponential), Ticks::new(random));
        let (groups, spots) = (Vec::new(), Vec::new());
        Self { groups, length: 0.0, margin: 0.0, ticks, spots, at: 0.0, left, thinned: 0 }
    }

    /// All ticks after `now` come from `random`. The wait for the next one has no memory, so it is
    /// drawn again too.
    pub(crate) fn reseed(&mut self, mut random: Xoshiro256PlusPlus, now: f64) {
        (self.at, self.left) = (now, random.sample(StandardExponential));
        self.ticks = Ticks::new(random);
        self.spots.clear();
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.length == 0.0
    }

    /// Adds a timer if an empty segment has just its rate, and says whether one had.
    #[inline(always)]
    pub(crate) fn try_add(&mut self, ticking: Ticking<T>) -> bool {
        let fits = |group: &&mut Group<T>| group.width.to_bits() == ticking.rate.to_bits();
        let is_added = self.groups.iter_mut().find(fits).is_some_and(|group| group.seat(ticking));
        if is_added {
            self.margin += ticking.rate;
        }
        is_added
    }

    /// Adds a timer at its time `since`. No tick may be due before that.
    pub(crate) fn add(&mut self, ticking: Ticking<T>) {
        let index = self.group_for(ticking.rate);
        let group = &mut self.groups[index];
        self.margin += group.width;
        if !group.seat(ticking) {
            group.segments.push(ticking);
            group.seat(ticking);
            self.measure(ticking.since);
        }
    }

    fn group_for(&mut self, rate: f64) -> usize {
        let find = |width| self.groups.iter().position(|group| group.width == width);
        if let Some(index) = find(rate) {
            return index;
        }
        let in_use = self.groups.iter().filter(|group| !group.segments.is_empty()).count();
        let power_of_two = f64::from_bits(rate.to_bits().next_multiple_of(1 << 52));
        let width = if in_use < EXACT_RATES { rate } else { power_of_two };
        let unused = || self.groups.iter().position(|group| group.segments.is_empty());
        let index = find(width).or_else(unused).unwrap_or(self.groups.len());
        if index == self.groups.len() {
            self.groups.push(Group { width, segments: Vec::new(), used: 0, length: 0.0 });
        }
        self.groups[index].width = width;
        index
    }

    /// Takes a timer off at time `now`, and returns when it was added. No tick may be due before `now`.
    #[inline(always)]
    pub(crate) fn remove(&mut self, timer: T, rate: f64, now: f64) -> f64 {
        let seat = timer.seat() as usize;
        let has_it = |group: &&mut Group<T>| {
            (rate..2.0 * rate).contains(&group.width)
                && group.timer(seat).is_some_and(|ticking| ticking.timer.is(timer))
        };
        let group = self.groups.iter_mut().find(has_it).expect("the timer is on the clock");
        let (since, width) = (group.unseat(seat).since, group.width);
        self.note_vacancy(width, now);
        since
    }

    #[inline(always)]
    fn note_vacancy(&mut self, width: f64, now: f64) {
        self.margin -= width;
        if self.margin < 0.0 {
            self.limit_slack(now);
        }
    }

    #[cold]
    #[inline(never)]
    fn limit_slack(&mut self, now: f64) {
        if self.length > SLACK * self.length_in_use() {
            self.groups.iter_mut().for_each(|group| group.segments.truncate(group.used));
            self.measure(now);
        }
    }

    fn length_in_use(&self) -> f64 {
        self.groups.iter().map(|group| group.width * f64::from(group.used as u32)).sum()
    }

    fn measure(&mut self, now: f64) {
        self.left = (self.left - self.length * (now - self.at).max(0.0)).max(0.0);
        self.at = now;
        self.length = 0.0;
        self.spots.clear();
        for group in &mut self.groups {
            group.length = group.width * f64::from(group.segments.len() as u32);
            self.length += group.length;
        }
        self.margin = self.length_in_use() - self.length * (1.01 / SLACK);
    }

    /// Goes on to the first tick that is not thinned, but not past `limit`, which is finite. Gives its
    /// time and its timer, which is taken off.
    #[inline(always)]
    pub(crate) fn advance(&mut self, limit: f64) -> Option<(f64, T)> {
        loop {
            let time = self.tick_after(self.at, self.left, limit)?;
            let Tick { gap, share } = self.ticks.next_in_stock().unwrap_or_else(|| self.restock());
            (self.at, self.left) = (time, gap);
            let spot = self.spots.pop().unwrap_or_else(|| self.locate(share));
            if let Some(group) = self.groups.get_mut(spot.group as usize)
                && group.is_hit(spot)
            {
                let (timer, width) = (group.unseat(spot.seat as usize).timer, group.width);
                self.note_vacancy(width, time);
                return Some((time, timer));
            }
            rarely();
            self.thinned += 1;
        }
    }

    /// The time that [`advance`](Self::advance) would give.
    pub(crate) fn foresee(&self, limit: f64) -> Option<f64> {
        let (mut ticks, mut time, mut left) = (self.ticks.clone(), self.at, self.left);
        loop {
            time = self.tick_after(time, left, limit)?;
            let Tick { gap, share } = ticks.next();
            let spot = self.locate(share);
            if self.groups.get(spot.group as usize).is_some_and(|group| group.is_hit(spot)) {
                return Some(time);
            }
            left = gap;
        }
    }

    #[inline(always)]
    fn tick_after(&self, at: f64, left: f64, limit: f64) -> Option<f64> {
        // An empty table gives infinity or NaN.
        Some(at + left / self.length).filter(|&time| time <= limit)
    }

    /// Gives the first tick of a new block. A large table also works out where the ticks fall, so that
    /// their timers can be loaded into the cache together.
    #[cold]
    #[inline(never)]
    fn restock(&mut self) -> Tick {
        let first = self.ticks.next();
        if self.groups.iter().map(|group| group.used).sum::<usize>() > CACHED {
            let mut spots = std::mem::take(&mut self.spots);
            spots.extend(self.ticks.block().iter().rev().map(|tick| self.locate(tick.share)));
            for spot in spots.iter().rev() {
                let group = self.groups.get(spot.group as usize);
                let ticking = group.and_then(|group| group.segments.get(spot.seat as usize));
                ticking.inspect(|ticking| ticking.timer.expect_pick());
            }
            self.spots = spots;
        }
        first
    }

    #[inline(always)]
    fn locate(&self, share: f64) -> Spot {
        let mut point = share * self.length;
        for (index, group) in self.groups.iter().enumerate() {
            if point < group.length {
                let position = point / group.width;
                return Spot { group: index as u32, seat: position as u32, position };
            }
            point -= group.length;
        }
        Spot { group: u32::MAX, seat: 0, position: 0.0 }
    }
}

impl<T: Seated> Group<T> {
    #[inline(always)]
    fn timer(&self, seat: usize) -> Option<&Ticking<T>> {
        self.segments[..self.used].get(seat)
    }

    /// Whether a tick on this spot fires a timer, and is not thinned.
    #[inline(always)]
    fn is_hit(&self, Spot { seat, position, .. }: Spot) -> bool {
        self.timer(seat as usize).is_some_and(|&Ticking { rate, .. }| {
            rate >= self.width || {
                rarely();
                (position - f64::from(seat)) * self.width < rate
            }
        })
    }

    /// Gives a timer the first empty segment, and says whether there was one.
    #[inline(always)]
    fn seat(&mut self, ticking: Ticking<T>) -> bool {
        let seat = self.used;
        let Some(segment) = self.segments.get_mut(seat) else { return false };
        (*segment, self.used) = (ticking, seat + 1);
        ticking.timer.set_seat(seat as u32);
        true
    }

    /// Takes a timer off. The last one moves to its seat.
    #[inline(always)]
    fn unseat(&mut self, seat: usize) -> Ticking<T> {
        let timers = &mut self.segments[..self.used];
        let (taken, last) = (timers[seat], timers.len() - 1);
        let Ticking { rate, timer, since } = timers[last];
        timers[seat] = Ticking { rate, timer, since };
        timer.set_seat(seat as u32);
        self.used = last;
        taken
    }
}
