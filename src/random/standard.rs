//! The exponential, normal and gamma of scale 1, from which the other distributions are made.
//!
//! They use only `libm` and the operations that IEEE 754 defines exactly, so a generator gives the
//! same draws on any machine. Which random bits each step takes, and the order of the arithmetic,
//! are part of users' results.
//!
//! The exponential and the normal use Marsaglia and Tsang's ziggurat, a stack of layers of equal
//! area that covers the density. A draw picks a layer and a point across it. Nearly always the point
//! lies under the next layer up, and so under the density. Otherwise the point is in the tail, if
//! the layer is the bottom one, or else in a wedge that the density cuts through.

use std::sync::LazyLock;

use rand::distr::{Distribution, Open01};
use rand::{Rng, RngExt};

use super::widths;

/// The density at each of the layers' widths, which is the height of that layer's floor.
type Floors = LazyLock<[f64; 257]>;

/// Splits a word into a layer, from the low 8 bits, and a number from 1 to 2, from the high 52.
#[inline(always)]
fn layer_and_point(word: u64) -> (usize, f64) {
    (usize::from(word as u8), f64::from_bits(1.0_f64.to_bits() | word >> 12))
}

/// A random height within a layer, and the height of the layer's ceiling.
#[inline(always)]
fn height_in<R: Rng + ?Sized>(layer: usize, floors: &[f64; 257], rng: &mut R) -> (f64, f64) {
    let (floor, ceiling) = (floors[layer], floors[layer + 1]);
    (ceiling + (floor - ceiling) * rng.random::<f64>(), ceiling)
}

/// Exponential with mean 1.
pub(crate) struct StandardExponential;

impl StandardExponential {
    /// The point that a word picks, and its layer unless the point is under the next layer up.
    #[inline(always)]
    pub(super) fn point_of(word: u64) -> (f64, Option<usize>) {
        const JUST_BELOW_ONE: f64 = 1.0_f64.next_down();
        let ((layer, point), widths) = (layer_and_point(word), &widths::EXPONENTIAL);
        let x = (point - JUST_BELOW_ONE) * widths[layer];
        (x, if x < widths[layer + 1] { None } else { Some(layer) })
    }

    /// Ends a draw whose first point `x` is in the tail or in a wedge.
    #[cold]
    #[inline(never)]
    pub(super) fn at_edge<R: Rng + ?Sized>(mut x: f64, mut layer: usize, rng: &mut R) -> f64 {
        static FLOORS: Floors = LazyLock::new(|| widths::EXPONENTIAL.map(|x| libm::exp(-x)));
        let widths = &widths::EXPONENTIAL;
        while layer > 0 {
            // The density is ceiling · exp(-t), and 1 - t <= exp(-t) <= 1 - t + t² / 2. These two
            // bounds nearly always spare the call of `exp`.
            let (height, ceiling) = height_in(layer, &FLOORS, rng);
            let t = x - widths[layer + 1];
            if height < ceiling * (1.0 - t)
                || height < ceiling * (1.0 - t + 0.5 * t * t) && height < libm::exp(-x)
            {
                return x;
            }
            match Self::point_of(rng.next_u64()) {
                (next, None) => return next,
                (next, Some(its_layer)) => (x, layer) = (next, its_layer),
            }
        }
        // An exponential has no memory, so its tail is another exponential.
        widths[1] - libm::log(rng.random())
    }
}

impl Distribution<f64> for StandardExponential {
    #[inline(always)]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        let (x, edge) = Self::point_of(rng.next_u64());
        edge.map_or(x, |layer| Self::at_edge(x, layer, rng))
    }
}

/// Normal with mean 0 and standard deviation 1.
pub(crate) struct StandardNormal;

impl StandardNormal {
    /// As [`StandardExponential::point_of`].
    #[inline(always)]
    fn point_of(word: u64) -> (f64, Option<usize>) {
        let ((layer, point), widths) = (layer_and_point(word), &widths::NORMAL);
        let x = (2.0 * point - 3.0) * widths[layer];
        (x, if x.abs() < widths[layer + 1] { None } else { Some(layer) })
    }

    /// As [`StandardExponential::at_edge`].
    #[cold]
    #[inline(never)]
    fn at_edge<R: Rng + ?Sized>(mut x: f64, mut layer: usize, rng: &mut R) -> f64 {
        static FLOORS: Floors = LazyLock::new(|| widths::NORMAL.map(bell));
        while layer > 0 {
            if height_in(layer, &FLOORS, rng).0 < bell(x) {
                return x;
            }
            match Self::point_of(rng.next_u64()) {
                (next, None) => return next,
                (next, Some(its_layer)) => (x, layer) = (next, its_layer),
            }
        }
        normal_beyond(widths::NORMAL[1], rng).copysign(x)
    }
}

impl Distribution<f64> for StandardNormal {
    #[inline(always)]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        let (x, edge) = Self::point_of(rng.next_u64());
        edge.map_or(x, |layer| Self::at_edge(x, layer, rng))
    }
}

/// The normal density, scaled to a height of 1.
fn bell(x: f64) -> f64 {
    libm::exp(-x * x / 2.0)
}

/// A normal that is known to exceed `start`, by Marsaglia's rejection from an exponential.
#[cold]
fn normal_beyond<R: Rng + ?Sized>(start: f64, rng: &mut R) -> f64 {
    let mut exponential = || -libm::log(rng.sample(Open01));
    loop {
        let excess = exponential() / start;
        if excess * excess <= 2.0 * exponential() {
            return start + excess;
        }
    }
}

/// Lognormal with mean 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct StandardLogNormal {
    variance_of_log: f64,
}

impl StandardLogNormal {
    /// `cv` is the coefficient of variation: the standard deviation over the mean.
    #[inline]
    pub(super) fn new(cv: f64) -> Self {
        Self { variance_of_log: libm::log1p(cv * cv) }
    }
}

impl Distribution<f64> for StandardLogNormal {
    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        let variance = self.variance_of_log;
        libm::exp(variance.sqrt() * StandardNormal.sample(rng) - variance / 2.0)
    }
}

/// Gamma with scale 1, by Marsaglia and Tsang's method: d · (1 + c · normal)³, with rejection.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct StandardGamma {
    shape: f64,
    d: f64,
    c: f64,
}

impl StandardGamma {
    /// The shape must be finite and above 0.
    #[inline]
    pub(crate) fn new(shape: f64) -> Self {
        // The method needs a shape of 1 or more. A smaller one is raised by 1, and each draw shrunk.
        let d = if shape < 1.0 { shape + 1.0 } else { shape } - 1.0 / 3.0;
        Self { shape, d, c: (9.0 * d).sqrt().recip() }
    }

    /// One try, of which over 95% succeed.
    #[inline(always)]
    fn try_cube<R: Rng + ?Sized>(&self, rng: &mut R) -> Option<f64> {
        let z = StandardNormal.sample(rng);
        let root = 1.0 + self.c * z;
        if root <= 0.0 {
            return None;
        }
        let (cube, square, u): (_, _, f64) = (root * root * root, z * z, rng.sample(Open01));
        // The first test is a cheap bound on the second.
        (u < 1.0 - 0.0331 * square * square || self.accepts(u, square, cube)).then_some(cube)
    }

    #[inline(never)]
    fn accepted_cube<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        loop {
            if let Some(cube) = self.try_cube(rng) {
                return cube;
            }
        }
    }

    #[cold]
    #[inline(never)]
    fn accepts(&self, u: f64, square: f64, cube: f64) -> bool {
        libm::log(u) < 0.5 * square + self.d * (1.0 - cube + libm::log(cube))
    }

    #[inline(never)]
    fn sample_up_to_one<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        if self.shape == 1.0 {
            return StandardExponential.sample(rng);
        }
        let shrink = libm::pow(rng.sample(Open01), self.shape.recip());
        self.accepted_cube(rng) * shrink * self.d
    }
}

impl Distribution<f64> for StandardGamma {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        match self.shape > 1.0 {
            true => self.try_cube(rng).unwrap_or_else(|| self.accepted_cube(rng)) * self.d,
            false => self.sample_up_to_one(rng),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    /// Draws from both with like generators, which must stay in step. A draw for which `may_round`
    /// holds may differ in its last digits, and any other must be the same. Counts the former.
    #[track_caller]
    fn compare(
        ours: impl Distribution<f64>,
        reference: impl Distribution<f64>,
        draws: usize,
        may_round: impl Fn(f64) -> bool,
    ) -> usize {
        let [mut first, mut second] = [7; 2].map(Xoshiro256PlusPlus::seed_from_u64);
        let mut rounded = 0;
        for _ in 0..draws {
            let (found, expected) = (ours.sample(&mut first), reference.sample(&mut second));
            let slack = if may_round(expected) { 4.0 * f64::EPSILON * expected.abs() } else { 0.0 };
            assert!((found - expected).abs() <= slack, "{found:e} is not {expected:e}");
            rounded += usize::from(may_round(expected));
        }
        assert_eq!(first, second);
        rounded
    }

    #[test]
    fn the_exponential_is_that_of_rand_distr_but_for_last_digits_in_the_tail() {
        let in_tail = |x| x >= widths::EXPONENTIAL[1];
        assert!(compare(StandardExponential, rand_distr::Exp1, 3_000_000, in_tail) > 1_000);
    }

    #[test]
    fn the_normal_is_that_of_rand_distr_but_for_last_digits_in_the_tails() {
        let in_tail = |x: f64| x.abs() >= widths::NORMAL[1];
        assert!(compare(StandardNormal, rand_distr::StandardNormal, 3_000_000, in_tail) > 500);
    }

    #[test]
    fn the_gamma_is_that_of_rand_distr_but_for_last_digits() {
        for shape in [0.05, 0.7, 1.0, 1.001, 2.0, 9.5, 1e10] {
            let reference = rand_distr::Gamma::new(shape, 1.0).unwrap();
            compare(StandardGamma::new(shape), reference, 100_000, |_| true);
        }
    }

    #[test]
    fn all_layers_have_the_same_area() {
        let check = |widths: &[f64; 257], density: fn(f64) -> f64| {
            let bottom = widths[0] * density(widths[1]);
            for pair in widths[1..].windows(2) {
                let area = pair[0] * (density(pair[1]) - density(pair[0]));
                assert!((area / bottom - 1.0).abs() < 1e-8, "{pair:?}");
            }
        };
        check(&widths::EXPONENTIAL, |x| (-x).exp());
        check(&widths::NORMAL, |x| (-x * x / 2.0).exp());
    }
}
