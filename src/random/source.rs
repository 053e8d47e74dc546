//! The generator behind a stream, and how it is derived from the seed.

use std::cell::{Cell, RefCell};
use std::convert::Infallible;
use std::fmt;

use rand::distr::Distribution;
use rand::rand_core::utils::fill_bytes_via_next_word;
use rand::{Rng, RngExt, SeedableRng, TryRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

use super::StandardExponential;
use crate::hint::rarely;

/// A generator of your own, to put behind a stream with
/// [`Simulation::stream_from`](crate::Simulation::stream_from).
///
/// Every [`rand::Rng`] is one, and so is [`Lehmer`](super::Lehmer). Only draws that are made
/// [`on`](super::Variate::on) that stream use it, and the report warns if none has.
///
/// On such a stream, these distributions take exactly one number per draw, by inversion, and so
/// reproduce textbook programs: exponential, uniform, triangular, Weibull, Pareto, `uniform_int`,
/// `chance`, `empirical`, `piecewise` and `weighted`. The others take as many bits as they need.
pub trait Uniforms {
    /// The next number, at least 0 and below 1.
    fn next_uniform(&mut self) -> f64;

    /// The next 64 random bits. By default, the top 16 bits of each of four numbers.
    fn next_bits(&mut self) -> u64 {
        (0..4).fold(0, |bits, _| bits << 16 | (self.next_uniform() * 65_536.0) as u64)
    }
}

impl<R: Rng> Uniforms for R {
    fn next_uniform(&mut self) -> f64 {
        self.random()
    }

    fn next_bits(&mut self) -> u64 {
        self.next_u64()
    }
}

/// What a stream is for. Streams of one name and different purposes are unrelated.
///
/// The numbers are part of every derived stream: changing one changes users' results.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Purpose {
    Host = 0,
    Kind = 1,
    Named = 2,
    Gaps = 3,
    Arrivals = 4,
    Servers = 5,
    Order = 6,
    Breakdowns = 7,
    Samples = 8,
    Ties = 9,
    Inbox = 10,
    Clock = 11,
    #[cfg(feature = "experiment")]
    Scenario = 12,
    #[cfg(feature = "lockstep")]
    SweepClock = 20,
    #[cfg(feature = "lockstep")]
    SweepLifetimes = 21,
    #[cfg(feature = "lockstep")]
    SweepBranches = 22,
}

/// What all the streams of one run are derived from.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Seed {
    pub(crate) seed: u64,
    pub(crate) replication: u64,
}

/// Folds a word into a hash.
pub(crate) fn mix(hash: u64, word: u64) -> u64 {
    SplitMix64::seed_from_u64(hash ^ word).next_u64()
}

impl Seed {
    fn key(self, purpose: Purpose, name: &str, ordinal: u64) -> u64 {
        let head = [self.seed, self.replication, purpose as u64, ordinal, name.len() as u64];
        head.into_iter().chain(name.bytes().map(u64::from)).fold(0, mix)
    }

    pub(crate) fn generator(
        self,
        purpose: Purpose,
        name: &str,
        ordinal: u64,
    ) -> Xoshiro256PlusPlus {
        Xoshiro256PlusPlus::seed_from_u64(self.key(purpose, name, ordinal))
    }

    pub(crate) fn source(self, purpose: Purpose, name: &str, ordinal: u64) -> Source {
        Source {
            generator: RefCell::new(Generator::Derived(self.generator(purpose, name, ordinal))),
            exponentials: Default::default(),
            used: Cell::new(BLOCK),
            next: Cell::new(0.0),
            is_newly_reseeded: Cell::new(false),
            key: self.key(purpose, name, ordinal),
        }
    }
}

/// How many exponentials are made at a time. Changing it changes users' results.
const BLOCK: usize = 32;

/// The state of one stream.
pub struct Source {
    generator: RefCell<Generator>,
    /// Making these in a tight loop costs a third of making them one by one.
    exponentials: [Cell<f64>; BLOCK],
    used: Cell<usize>,
    /// A copy of the first unused one. Where an event goes on the chain is a branch that the
    /// processor often guesses wrong, and with one load less it finds out sooner.
    next: Cell<f64>,
    is_newly_reseeded: Cell<bool>,
    /// The hash of the seed and the name that the stream was derived from.
    pub(crate) key: u64,
}

enum Generator {
    Derived(Xoshiro256PlusPlus),
    Own(Box<dyn Uniforms>),
}

impl Source {
    pub(crate) fn back_with(&self, generator: Box<dyn Uniforms>) {
        self.generator.replace(Generator::Own(generator));
        self.used.set(BLOCK);
    }

    /// Starts the stream's numbers for the branch that `salt` stands for, in place of any others.
    pub(crate) fn reseed(&self, salt: u64) {
        self.used.set(BLOCK);
        self.generator.replace(Generator::Derived(self.start_of(salt)));
        self.is_newly_reseeded.set(true);
    }

    /// Whether the stream was reseeded since this was last asked. A choice that was drawn ahead of its
    /// time has then to be drawn again.
    pub(crate) fn take_reseeding(&self) -> bool {
        self.is_newly_reseeded.take()
    }

    /// Whether nothing has been drawn since [`reseed`](Self::reseed) was given this salt.
    pub(crate) fn is_at_start_of(&self, salt: u64) -> bool {
        matches!(&*self.generator.borrow(), Generator::Derived(now) if *now == self.start_of(salt))
    }

    fn start_of(&self, salt: u64) -> Xoshiro256PlusPlus {
        Xoshiro256PlusPlus::seed_from_u64(mix(self.key, salt))
    }

    /// Whether the modeller's generator is behind it.
    pub(crate) fn is_backed(&self) -> bool {
        matches!(*self.generator.borrow(), Generator::Own(_))
    }

    /// Whether the next exponential has been made already.
    #[inline(always)]
    pub(crate) fn has_exponential(&self) -> bool {
        self.used.get() < BLOCK
    }

    pub(crate) fn word(&self) -> u64 {
        Bits(self).next_u64()
    }

    /// At least 0 and below 1.
    #[inline]
    pub(crate) fn uniform(&self) -> f64 {
        match &mut *self.generator.borrow_mut() {
            Generator::Derived(derived) => derived.random(),
            Generator::Own(own) => own.next_uniform(),
        }
    }

    /// Exponential with mean 1.
    #[inline(always)]
    pub(crate) fn exponential(&self) -> f64 {
        let used = self.used.get();
        if used >= BLOCK {
            rarely();
            return self.refill();
        }
        self.used.set(used + 1);
        self.next.replace(self.exponentials[(used + 1) % BLOCK].get())
    }

    #[inline(never)]
    fn refill(&self) -> f64 {
        match &mut *self.generator.borrow_mut() {
            Generator::Derived(derived) => {
                // A copy stays in registers.
                let mut copy = derived.clone();
                for value in &self.exponentials {
                    let (x, edge) = StandardExponential::point_of(copy.next_u64());
                    value.set(x);
                    if let Some(layer) = edge {
                        *derived = copy;
                        value.set(StandardExponential::at_edge(x, layer, derived));
                        copy = derived.clone();
                    }
                }
                *derived = copy;
                self.used.set(1);
                self.next.set(self.exponentials[1].get());
                self.exponentials[0].get()
            }
            Generator::Own(own) => -libm::log(1.0 - own.next_uniform()),
        }
    }

    /// A whole number from 0 to `last`.
    #[inline]
    pub(crate) fn up_to(&self, last: u64) -> u64 {
        match &mut *self.generator.borrow_mut() {
            Generator::Derived(derived) => whole_up_to(last, derived),
            Generator::Own(own) => (((last as f64 + 1.0) * own.next_uniform()) as u64).min(last),
        }
    }

    /// Draws from one of `rand`'s distributions.
    #[inline]
    pub(crate) fn sample<T>(&self, distribution: impl Distribution<T>) -> T {
        distribution.sample(&mut Bits(self))
    }

    /// The same with one borrow of the generator, for a distribution that is known not to draw in turn.
    #[inline]
    pub(crate) fn sample_standard(&self, distribution: impl Distribution<f64>) -> f64 {
        if let Generator::Derived(derived) = &mut *self.generator.borrow_mut() {
            return distribution.sample(derived);
        }
        self.sample_backed(distribution)
    }

    #[cold]
    #[inline(never)]
    fn sample_backed(&self, distribution: impl Distribution<f64>) -> f64 {
        self.sample(distribution)
    }
}

/// Canon's method: the whole part of the count times a random fraction. The second word of that
/// fraction is drawn only if it could carry into the whole part.
#[inline(always)]
fn whole_up_to(last: u64, generator: &mut Xoshiro256PlusPlus) -> u64 {
    let Some(count) = last.checked_add(1) else { return generator.next_u64() };
    let mut product = u128::from(generator.next_u64()) * u128::from(count);
    if product as u64 > count.wrapping_neg() {
        rarely();
        product += (u128::from(generator.next_u64()) * u128::from(count)) >> 64;
    }
    (product >> 64) as u64
}

/// Borrows the generator for one word at a time, so that a user's distribution may draw in turn.
struct Bits<'a>(&'a Source);

impl TryRng for Bits<'_> {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok((self.next_u64() >> 32) as u32)
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(match &mut *self.0.generator.borrow_mut() {
            Generator::Derived(derived) => derived.next_u64(),
            Generator::Own(own) => own.next_bits(),
        })
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        fill_bytes_via_next_word(bytes, || self.try_next_u64())
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source").finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_numbers_are_those_that_rand_draws() {
        for last in [0, 2, 1_000, u64::MAX / 3, u64::MAX / 2 + 7, u64::MAX - 1, u64::MAX] {
            let [mut ours, mut theirs] = [last; 2].map(Xoshiro256PlusPlus::seed_from_u64);
            for _ in 0..1_000 {
                assert_eq!(whole_up_to(last, &mut ours), theirs.random_range(0..=last));
            }
        }
    }
}
