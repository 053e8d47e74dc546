//! The random numbers of the standard clock, made a block at a time.

use rand::RngExt;
use rand::distr::Distribution;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::random::StandardExponential;

/// How many ticks are drawn at a time. Results do not depend on it.
const BLOCK: usize = 32;

#[derive(Clone, Copy, Default)]
pub(super) struct Tick {
    /// The time from this tick to the next, times the rate table's length.
    pub(super) gap: f64,
    /// Where this tick falls, as a share of the rate table's length.
    pub(super) share: f64,
}

#[derive(Clone)]
pub(super) struct Ticks {
    random: Xoshiro256PlusPlus,
    block: [Tick; BLOCK],
    used: usize,
}

impl Ticks {
    pub(super) fn new(random: Xoshiro256PlusPlus) -> Self {
        Self { random, block: Default::default(), used: BLOCK }
    }

    /// The ticks that were last drawn, used or not.
    pub(super) fn block(&self) -> &[Tick; BLOCK] {
        &self.block
    }

    #[inline(always)]
    pub(super) fn next_in_stock(&mut self) -> Option<Tick> {
        let tick = *self.block.get(self.used)?;
        self.used += 1;
        Some(tick)
    }

    pub(super) fn next(&mut self) -> Tick {
        self.next_in_stock().unwrap_or_else(|| self.refill())
    }

    /// Draws a block, and uses its first tick.
    #[inline(never)]
    fn refill(&mut self) -> Tick {
        // A copy stays in registers.
        let mut random = self.random.clone();
        for tick in &mut self.block {
            *tick = Tick { gap: StandardExponential.sample(&mut random), share: random.random() };
        }
        (self.random, self.used) = (random, 1);
        self.block[0]
    }
}
