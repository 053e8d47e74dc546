//! Distributions over whole numbers and truth values.

use std::fmt::Display;

use super::{Invalid, Sample, Source, Variate};

/// A whole number from `lo` to `hi`, both included, each as likely as any other. It is an `i32`,
/// `u32`, `i64`, `u64` or `usize`, and the draws are the same for each.
///
/// Drawing from it is a mistake if `lo` is above `hi`.
///
/// ```
/// # use movetime::prelude::*;
/// async fn shopper(tills: [Resource; 3]) {
///     set_priority(draw(uniform_int(-1, 1)));
///     seize(tills[draw(uniform_int(0, tills.len() - 1))]).await;
/// }
///
/// let sim = Simulation::new(1);
/// let sixes = sim.within(|| (0..6_000).filter(|_| draw(uniform_int(1, 6)) == 6).count());
/// assert!(sixes.abs_diff(1_000) < 120);
/// ```
pub const fn uniform_int<T>(lo: T, hi: T) -> UniformInt<T> {
    UniformInt { lo, hi }
}

/// See [`uniform_int`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UniformInt<T> {
    lo: T,
    hi: T,
}

/// The types that [`uniform_int`] gives. Users cannot name it.
pub trait Whole: Copy + Ord + Display {
    fn distance(self, other: Self) -> u64;
    fn plus(self, distance: u64) -> Self;
}

macro_rules! whole {
    ($($number:ty),*) => {$(
        impl Whole for $number {
            #[inline]
            fn distance(self, other: Self) -> u64 {
                self.abs_diff(other) as u64
            }

            #[inline]
            fn plus(self, distance: u64) -> Self {
                self.wrapping_add(distance as Self)
            }
        }
    )*};
}

whole!(i32, u32, i64, u64, usize);

impl<T: Whole> Variate<T> for UniformInt<T> {}

impl<T: Whole> Sample<T> for UniformInt<T> {
    #[inline]
    fn sample(&self, source: &Source) -> Result<T, Invalid> {
        let Self { lo, hi } = *self;
        if lo > hi {
            return Err(Invalid::described(
                format!("uniform_int({lo}, {hi})"),
                "it needs lo <= hi",
            ));
        }
        Ok(lo.plus(source.up_to(lo.distance(hi))))
    }
}

/// `true` with this probability. GPSS's `TRANSFER .3` is `if draw(chance(0.3))`.
///
/// Drawing from it is a mistake unless the probability is from 0 to 1.
///
/// ```
/// # use movetime::prelude::*;
/// let sim = Simulation::new(1);
/// let faulty = sim.within(|| (0..10_000).filter(|_| draw(chance(0.3))).count());
/// assert!(faulty.abs_diff(3_000) < 200);
/// ```
pub const fn chance(probability: f64) -> Chance {
    Chance { probability }
}

/// See [`chance`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Chance {
    probability: f64,
}

impl Variate<bool> for Chance {}

impl Sample<bool> for Chance {
    #[inline]
    fn sample(&self, source: &Source) -> Result<bool, Invalid> {
        if !(0.0..=1.0).contains(&self.probability) {
            return Err(Invalid::new("chance", &[self.probability], "it must be from 0 to 1"));
        }
        Ok(source.uniform() < self.probability)
    }
}

/// A Poisson count with this mean, which may be up to 10⁹. For the gaps between Poisson arrivals,
/// use [`exp_rate`](super::exp_rate).
///
/// Drawing from it is a mistake if the mean is negative, NaN or above that limit.
///
/// ```
/// # use movetime::prelude::*;
/// use movetime::random::poisson;
///
/// // A bus every 15 minutes, with 12 passengers on average.
/// let mut sim = Simulation::new(1);
/// sim.generate("passenger", 15.0, || advance(3.0)).batch(poisson(12.0));
/// sim.run_until(1_000.0 * 15.0)?;
/// assert!(sim.report().kinds[0].created.abs_diff(12_000) < 500);
/// # Ok::<(), movetime::Error>(())
/// ```
pub const fn poisson(mean: f64) -> Poisson {
    Poisson { mean }
}

/// See [`poisson`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Poisson {
    mean: f64,
}

impl Poisson {
    /// Takes about as many steps as the mean.
    fn by_inversion(self, source: &Source) -> u32 {
        let (mut left, mut share, mut count) = (source.uniform(), libm::exp(-self.mean), 0);
        // Rounding can leave more than all the further shares add up to.
        while left >= share && share > 1e-18 {
            left -= share;
            count += 1;
            share *= self.mean / f64::from(count);
        }
        count
    }

    /// Hörmann's transformed rejection with squeeze (PTRS), which needs a mean of 10 or more.
    fn by_rejection(self, source: &Source) -> u32 {
        let b = 0.931 + 2.53 * self.mean.sqrt();
        let a = -0.059 + 0.02483 * b;
        loop {
            let (u, v) = (source.uniform() - 0.5, 1.0 - source.uniform());
            let margin = 0.5 - u.abs();
            let count = ((2.0 * a / margin + b) * u + self.mean + 0.43).floor();
            let is_under_density = || {
                let hat = (1.1239 + 1.1328 / (b - 3.4)) / (a / (margin * margin) + b);
                libm::log(v * hat)
                    <= count * libm::log(self.mean) - self.mean - libm::lgamma(count + 1.0)
            };
            if margin >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2.0)
                || count >= 0.0 && (margin >= 0.013 || v <= margin) && is_under_density()
            {
                return count as u32;
            }
        }
    }
}

impl Variate<u32> for Poisson {}

impl Sample<u32> for Poisson {
    fn sample(&self, source: &Source) -> Result<u32, Invalid> {
        match self.mean {
            0.0..10.0 => Ok(self.by_inversion(source)),
            10.0..=1e9 => Ok(self.by_rejection(source)),
            mean => Err(Invalid::new("poisson", &[mean], "it needs a mean from 0 to 1e9")),
        }
    }
}
