//! The random numbers of GPSS World: its generator, its distributions and its alias tables.

mod alias;
mod distribution;

pub(super) use self::alias::AliasTable;
pub(super) use self::distribution::Distribution;

const MODULUS: u64 = (1 << 31) - 1;
const MULTIPLIER: u64 = 397_204_094;
/// A uniform number has six decimals.
const MILLION: u32 = 1_000_000;

/// One stream: a Lehmer generator, whose states are cut into bytes.
#[derive(Clone, Debug)]
pub(super) struct Stream {
    state: u64,
    /// The bytes that are still to be used, the next one lowest.
    bytes: u64,
    /// How many bits of `bytes` those are.
    bits: u32,
    /// The second number of the last pair of normal ones.
    spare_normal: Option<f64>,
}

impl Stream {
    /// A stream that starts from the seed that a model gives it. Any `salt` but 0 moves it to
    /// another place in the generator's cycle.
    pub(super) fn new(seed: u64, salt: u64) -> Self {
        use rand::{Rng, SeedableRng};
        let state = match salt {
            0 => seed % MODULUS,
            _ => rand_xoshiro::SplitMix64::seed_from_u64(salt ^ seed).next_u64() % MODULUS,
        };
        Self { state: state.max(1), bytes: 0, bits: 0, spare_normal: None }
    }

    /// A whole number from 0 to `limit` − 1.
    #[inline(always)]
    pub(super) fn below(&mut self, limit: u32) -> u32 {
        let wanted = u32::BITS - (limit - 1).leading_zeros();
        let taken = wanted.next_multiple_of(8);
        loop {
            while self.bits < taken {
                // Since 2³¹ leaves 1, the high bits can be added to the low ones.
                let product = self.state * MULTIPLIER;
                let sum = (product & MODULUS) + (product >> 31);
                self.state = if sum >= MODULUS { sum - MODULUS } else { sum };
                self.bytes |= (self.state & 0xff_ffff) << self.bits;
                self.bits += 24;
            }
            let number = (self.bytes & ((1 << wanted) - 1)) as u32;
            self.bytes >>= taken;
            self.bits -= taken;
            if number < limit {
                return number;
            }
        }
    }

    /// From 0 to 0.999999.
    #[inline(always)]
    pub(super) fn uniform(&mut self) -> f64 {
        f64::from(self.below(MILLION)) / f64::from(MILLION)
    }
}
