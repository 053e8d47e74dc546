//! The standard clock: one Poisson stream, and a rate table that gives each tick to an event.

use rand::Rng;
use rand::distr::Distribution;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::random::{Purpose, Seed, StandardExponential};

/// How many ticks are made at a time. Changing it changes users' results.
const BLOCK: usize = 128;
/// Shifting 64 random bits by this much leaves their index in the guide table.
const GUIDE_SHIFT: u32 = 56;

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

/// An event's part of the rate table.
struct Segment {
    start: f64,
    /// NaN for the last, so that no point is beyond it.
    end: f64,
    rule: usize,
}

/// Ticks are made a block at a time, in passes that let the processor overlap many of them.
pub(super) struct Clock {
    generator: Xoshiro256PlusPlus,
    /// The segments of the events that have one, laid end to end.
    segments: Vec<Segment>,
    /// By the top bits of a draw, the first segment that it can fall in. It nearly always does.
    guide: [usize; 1 << (u64::BITS - GUIDE_SHIFT)],
    rate: f64,
    /// The ticks made in advance. Their times are infinite if no event is on the clock.
    block: [Tick; BLOCK],
    used: usize,
}

impl Clock {
    pub(super) fn new(lengths: impl Iterator<Item = f64>, seed: Seed) -> Self {
        let (mut segments, mut rate) = (Vec::new(), 0.0);
        for (rule, length) in lengths.enumerate().filter(|&(_, length)| length > 0.0) {
            segments.push(Segment { start: rate, end: rate + length, rule });
            rate += length;
        }
        // Rounding may take a point to the very end of the table.
        if let Some(last) = segments.last_mut() {
            last.end = f64::NAN;
        }
        let guide = std::array::from_fn(|top| {
            let least = share((top as u64) << GUIDE_SHIFT) * rate;
            segments.partition_point(|segment| segment.end <= least)
        });
        let mut clock = Self {
            generator: seed.generator(Purpose::SweepClock, "", 0),
            segments,
            guide,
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
        let mut gaps = [0.0; BLOCK];
        for gap in &mut gaps {
            *gap = StandardExponential.sample(&mut generator);
        }
        let (segments, rate, mean_gap) = (&self.segments[..], self.rate, self.rate.recip());
        for (tick, gap) in self.block.iter_mut().zip(&gaps) {
            let bits = generator.next_u64();
            let point = share(bits) * rate;
            let mut place = self.guide[(bits >> GUIDE_SHIFT) as usize];
            while segments[place].end <= point {
                place += 1;
            }
            time += gap * mean_gap;
            let Segment { start, rule, .. } = segments[place];
            (tick.time, tick.rule, tick.position) = (time, rule, point - start);
        }
        (self.generator, self.used) = (generator, 0);
    }
}

/// Random bits as a number from 0 to just below 1.
#[inline]
fn share(bits: u64) -> f64 {
    (bits >> 11) as f64 / (1_u64 << 53) as f64
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn a_tick_goes_to_the_event_in_whose_segment_it_falls() {
        // Many segments share an entry of the guide table, and some events have none.
        let lengths: Vec<f64> = (0..900).map(|at| [0.0, 1e-300, 0.1, 0.7, 30.0][at % 5]).collect();
        let mut clock = Clock::new(lengths.iter().copied(), Seed::default());
        let mut generator = Seed::default().generator(Purpose::SweepClock, "", 0);
        for _ in 0..50 {
            (0..BLOCK).for_each(|_| _ = StandardExponential.sample(&mut generator));
            for tick in &clock.block {
                let point = generator.random::<f64>() * clock.rate;
                let start: f64 = lengths[..tick.rule].iter().sum();
                assert!((start..start + lengths[tick.rule]).contains(&point));
                assert_eq!(tick.position, point - start);
            }
            clock.refill(0.0);
        }
    }
}
