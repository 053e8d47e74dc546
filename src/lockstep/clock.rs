//! The standard clock: one Poisson stream, and a rate table that gives each tick to an event.

use rand::RngExt;
use rand::distr::Distribution;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::random::{Purpose, Seed, StandardExponential};

/// How many ticks are made at a time. Changing it changes users' results.
const BLOCK: usize = 128;
/// In a rate table of no more segments than this, comparing with all beats a binary search.
const FEW: usize = 16;

/// An event that is offered to every variant.
#[derive(Clone, Copy)]
pub(super) struct Tick {
    pub(super) time: f64,
    pub(super) rule: usize,
    /// Where the tick fell in the event's segment. A variant whose rate is higher takes the tick.
    pub(super) position: f64,
    /// The uniform draw that picks a branch.
    pub(super) choice: f64,
}

impl Tick {
    pub(super) fn new(time: f64, rule: usize) -> Self {
        Self { time, rule, position: 0.0, choice: 0.0 }
    }
}

/// Ticks are made a block at a time, in passes that let the processor overlap many of them.
pub(super) struct Clock {
    generator: Xoshiro256PlusPlus,
    /// The segments of the events that have one, laid end to end: where each starts, and its rule.
    starts: Vec<f64>,
    owners: Vec<usize>,
    rate: f64,
    /// The ticks made in advance. Their times are infinite if no event is on the clock.
    block: [Tick; BLOCK],
    used: usize,
}

impl Clock {
    pub(super) fn new(segments: impl Iterator<Item = f64>, seed: Seed) -> Self {
        let (mut starts, mut owners, mut rate) = (Vec::new(), Vec::new(), 0.0);
        for (rule, segment) in segments.enumerate().filter(|&(_, segment)| segment > 0.0) {
            starts.push(rate);
            owners.push(rule);
            rate += segment;
        }
        let mut clock = Self {
            generator: seed.generator(Purpose::SweepClock, "", 0),
            starts,
            owners,
            rate,
            block: [Tick::new(f64::INFINITY, 0); BLOCK],
            used: 0,
        };
        if rate > 0.0 {
            clock.refill(0.0);
        }
        clock
    }

    pub(super) fn rate(&self) -> f64 {
        self.rate
    }

    /// Adds the ticks before `limit` to `batch`, and says whether there may be more of them.
    #[inline]
    pub(super) fn take(&mut self, limit: f64, batch: &mut Vec<Tick>) -> bool {
        let (ahead, last) = (&self.block[self.used..], self.block[BLOCK - 1].time);
        if last < limit {
            batch.extend_from_slice(ahead);
            self.refill(last);
            return true;
        }
        let before = batch.len();
        batch.extend(ahead.iter().take_while(|tick| tick.time < limit));
        self.used += batch.len() - before;
        false
    }

    #[inline(never)]
    fn refill(&mut self, mut time: f64) {
        // A copy stays in registers.
        let mut generator = self.generator.clone();
        let (mut gaps, mut points) = ([0.0; BLOCK], [0.0; BLOCK]);
        for gap in &mut gaps {
            *gap = StandardExponential.sample(&mut generator);
        }
        for point in &mut points {
            *point = generator.random::<f64>() * self.rate;
        }
        (self.generator, self.used) = (generator, 0);

        // For each point, how many segments lie wholly before it.
        let mut places = [0; BLOCK];
        let edges = &self.starts[1..];
        if edges.len() < FEW {
            for &edge in edges {
                for (place, &point) in places.iter_mut().zip(&points) {
                    *place += usize::from(edge <= point);
                }
            }
        } else {
            places = points.map(|point| edges.partition_point(|&edge| edge <= point));
        }

        let mean_gap = self.rate.recip();
        for (at, tick) in self.block.iter_mut().enumerate() {
            time += gaps[at] * mean_gap;
            (tick.time, tick.rule) = (time, self.owners[places[at]]);
            tick.position = points[at] - self.starts[places[at]];
        }
    }
}
