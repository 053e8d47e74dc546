//! Distributions over whole numbers and truth values.

use std::fmt::Display;

use super::{Invalid, Sample, Source, Variate};

/// A whole number from `lo` to `hi`, both included, each as likely as any other. It is an `i32`,
/// `u32`, `i64`, `u64` or `usize`, and the draws are the same for each.
///
/// ```
/// # use movetime::prelude::*;
/// async fn shopper(tills: [Resource; 3]) {
///     set_priority(draw(uniform_int(-1, 1)));
///     seize(tills[draw(uniform_int(0, tills.len() - 1))]).await;
/// }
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
