//! Distributions given by a table. Each is `Copy` where its table is, as an array or a
//! `&'static` slice is.

use super::{Invalid, Sample, Sealed, Source, Variate};

/// One of these observations, each as likely as any other.
///
/// Drawing from it is a mistake if there are no observations.
///
/// ```
/// # use movetime::prelude::*;
/// let value = empirical([2.0, 2.0, 5.0]);
/// let sim = Simulation::new(1);
/// let total: f64 = sim.within(|| (0..10_000).map(|_| draw(value)).sum());
/// assert!((total / 10_000.0 - (2.0 + 2.0 + 5.0) / 3.0).abs() < 0.1);
/// ```
pub fn empirical<S: AsRef<[f64]>>(observations: S) -> Empirical<S> {
    Empirical(observations)
}

/// See [`empirical`].
#[derive(Clone, Copy, Debug)]
pub struct Empirical<S>(S);

impl<S: AsRef<[f64]>> Variate for Empirical<S> {}

impl<S: AsRef<[f64]>> Sample<f64> for Empirical<S> {
    fn mean_delay(&self, _: Sealed) -> Option<f64> {
        Some(self.0.as_ref().iter().sum::<f64>() / self.0.as_ref().len() as f64)
    }

    #[inline]
    fn sample(&self, source: &Source) -> Result<f64, Invalid> {
        let observations = self.0.as_ref();
        match observations.len().checked_sub(1) {
            Some(last) => Ok(observations[source.up_to(last as u64) as usize]),
            None => Err(Invalid::new("empirical", &[], "it needs at least one observation")),
        }
    }
}

/// A distribution function drawn as straight lines through points `(cumulative probability,
/// value)`, like a continuous `FUNCTION` of GPSS. The probabilities run from 0 to 1.
///
/// Drawing from it is a mistake unless the probabilities rise from 0 to 1, and the values are
/// finite and never fall.
///
/// ```
/// # use movetime::prelude::*;
/// // Half of the calls take 1 to 2 minutes, and the others 2 to 10.
/// let call = piecewise([(0.0, 1.0), (0.5, 2.0), (1.0, 10.0)]);
/// # assert!((1.0..10.0).contains(&Simulation::new(1).within(|| draw(call))));
/// ```
pub fn piecewise<S: AsRef<[(f64, f64)]>>(points: S) -> Piecewise<S> {
    let table = points.as_ref();
    let valid = matches!(table, [(0.0, _), .., (1.0, _)])
        && table.iter().all(|point| point.1.is_finite())
        && table.is_sorted_by(|a, b| a.0 <= b.0 && a.1 <= b.1);
    Piecewise { points, valid }
}

/// See [`piecewise`].
#[derive(Clone, Copy, Debug)]
pub struct Piecewise<S> {
    points: S,
    valid: bool,
}

impl<S: AsRef<[(f64, f64)]>> Variate for Piecewise<S> {}

impl<S: AsRef<[(f64, f64)]>> Sample<f64> for Piecewise<S> {
    fn mean_delay(&self, _: Sealed) -> Option<f64> {
        let pieces = self.points.as_ref().windows(2);
        Some(pieces.map(|ends| (ends[1].0 - ends[0].0) * (ends[0].1 + ends[1].1) / 2.0).sum())
    }

    fn sample(&self, source: &Source) -> Result<f64, Invalid> {
        if !self.valid {
            return Err(Invalid::described(
                "piecewise(..)".to_owned(),
                "its probabilities must rise from 0 to 1, and its values be finite and never fall",
            ));
        }
        let (points, u) = (self.points.as_ref(), source.uniform());
        let above = points.partition_point(|point| point.0 <= u).clamp(1, points.len() - 1);
        let ((p0, x0), (p1, x1)) = (points[above - 1], points[above]);
        Ok(x0 + (x1 - x0) * (u - p0) / (p1 - p0))
    }
}

/// One of the values in a table of `(value, weight)`, in proportion to the weights.
///
/// A draw scans the table. For thousands of choices, give
/// [`WeightedAliasIndex`](rand_distr::weighted::WeightedAliasIndex) to
/// [`from_rand`](super::from_rand).
///
/// Drawing from it is a mistake if a weight is negative or not finite, or if none is above 0.
///
/// ```
/// # use movetime::prelude::*;
/// let order = weighted([("tea", 1.0), ("coffee", 3.0), ("cocoa", 0.0)]);
/// # assert_ne!(Simulation::new(1).within(|| draw(order)), "cocoa");
/// ```
pub fn weighted<T: Clone, S: AsRef<[(T, f64)]>>(choices: S) -> Weighted<S> {
    let weights = choices.as_ref().iter().map(|choice| choice.1);
    let total = weights.map(|weight| if weight < 0.0 { f64::NAN } else { weight }).sum();
    Weighted { choices, total }
}

/// See [`weighted`].
#[derive(Clone, Copy, Debug)]
pub struct Weighted<S> {
    choices: S,
    /// NaN if a weight is negative.
    total: f64,
}

impl<T: Clone, S: AsRef<[(T, f64)]>> Variate<T> for Weighted<S> {}

impl<T: Clone, S: AsRef<[(T, f64)]>> Sample<T> for Weighted<S> {
    fn sample(&self, source: &Source) -> Result<T, Invalid> {
        let mut left = source.uniform() * self.total;
        let mut chosen = None;
        // If rounding leaves something over, the last possible choice takes it.
        for (value, weight) in self.choices.as_ref().iter().filter(|choice| choice.1 > 0.0) {
            chosen = Some(value);
            left -= weight;
            if left < 0.0 {
                break;
            }
        }
        chosen.filter(|_| self.total.is_finite()).cloned().ok_or_else(|| {
            let rule = "its weights must be finite and not negative, and one must be above 0";
            Invalid::described("weighted(..)".to_owned(), rule)
        })
    }
}
