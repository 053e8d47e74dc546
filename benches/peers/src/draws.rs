//! One source of variates for all peers, so that the times compare schedulers, not generators.

use std::cell::RefCell;

use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Exp1, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Ziggurat exponentials and normals from xoshiro256++, which processes can share by reference.
pub struct Draws(RefCell<Xoshiro256PlusPlus>);

impl Draws {
    pub fn new(seed: u64) -> Self {
        Self(RefCell::new(Xoshiro256PlusPlus::seed_from_u64(seed)))
    }

    #[inline]
    pub fn exp_mean(&self, mean: f64) -> f64 {
        let standard: f64 = Exp1.sample(&mut *self.0.borrow_mut());
        standard * mean
    }

    #[inline]
    pub fn exp_rate(&self, rate: f64) -> f64 {
        self.exp_mean(rate.recip())
    }

    #[inline]
    pub fn normal(&self, mean: f64, std_dev: f64) -> f64 {
        let standard: f64 = StandardNormal.sample(&mut *self.0.borrow_mut());
        mean + standard * std_dev
    }

    /// With the mean and deviation of the variate itself. Inlining makes the logarithms constants.
    #[inline(always)]
    pub fn lognormal(&self, mean: f64, std_dev: f64) -> f64 {
        let variance = (1.0 + (std_dev / mean).powi(2)).ln();
        self.normal(mean.ln() - variance / 2.0, variance.sqrt()).exp()
    }

    #[inline]
    pub fn chance(&self, probability: f64) -> bool {
        self.0.borrow_mut().random::<f64>() < probability
    }
}
