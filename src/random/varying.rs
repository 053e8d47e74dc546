//! Gaps whose rate follows the clock.

use std::sync::Arc;

use super::{Invalid, Sample, Sealed, Source, Variate};

/// The time to the next arrival of a Poisson process whose rate changes over the day.
///
/// The table is a cycle of `(length, rate)` that starts at time 0 and repeats. If the last length is
/// infinite, that rate stays. The gaps are exact, and take one exponential draw each.
///
/// It can only be a gap or a delay, so [`draw`](crate::draw) on it is a mistake. So is a table that
/// is empty, has a length of 0 or less, or has a rate that is negative or not finite.
///
/// ```
/// use movetime::prelude::*;
///
/// // Closed until 8, a rush until 10, steady until 18, and closed again.
/// let day = varying_rate([(8.0, 0.0), (2.0, 60.0), (8.0, 20.0), (6.0, 0.0)]);
/// let mut sim = Simulation::new(1);
/// sim.generate("call", day, || async { assert!((8.0..18.0).contains(&(now() % 24.0))) });
/// sim.run_until(7.0 * 24.0)?;
/// # Ok::<(), movetime::Error>(())
/// ```
pub fn varying_rate(table: impl IntoIterator<Item = (f64, f64)>) -> VaryingRate {
    let (mut start, mut expected, mut valid) = (0.0_f64, 0.0, true);
    let mut stretches = Vec::new();
    for (length, rate) in table {
        valid &= start.is_finite() && length > 0.0 && (0.0..f64::INFINITY).contains(&rate);
        stretches.push(Stretch { start, expected, rate });
        start += length;
        expected += if rate > 0.0 { length * rate } else { 0.0 };
    }
    if !valid {
        stretches.clear();
    }
    VaryingRate { stretches: stretches.into(), period: start, per_period: expected }
}

/// See [`varying_rate`]. A clone shares the table.
#[derive(Clone, Debug)]
pub struct VaryingRate {
    /// Empty if the table is not valid.
    stretches: Arc<[Stretch]>,
    period: f64,
    /// The expected number of arrivals in a period.
    per_period: f64,
}

#[derive(Debug)]
struct Stretch {
    start: f64,
    /// The expected number of arrivals in the period before it starts.
    expected: f64,
    rate: f64,
}

impl Variate for VaryingRate {}

impl Sample<f64> for VaryingRate {
    fn sample(&self, _: &Source) -> Result<f64, Invalid> {
        let rule = "it depends on the clock, so it can only be a gap or a delay";
        Err(Invalid::described("varying_rate(..)".to_owned(), rule))
    }

    fn follows_clock(&self, _: Sealed) -> bool {
        true
    }

    /// Inverts the expected number of arrivals.
    fn sample_delay(&self, source: &Source, now: f64) -> Result<f64, Invalid> {
        let Self { stretches, period, per_period } = self;
        if stretches.is_empty() {
            let rule = "it needs one or more lengths above 0, of which only the last may be \
                        infinite, and finite rates of 0 or more";
            return Err(Invalid::described("varying_rate(..)".to_owned(), rule));
        }
        let phase = now % period;
        let from = &stretches[stretches.partition_point(|stretch| stretch.start <= phase) - 1];
        let target = from.expected + from.rate * (phase - from.start) + source.exponential();
        let rest = target % per_period;
        let skipped = if target < *per_period {
            0.0
        } else {
            ((target - rest) / per_period).round() * period
        };
        if !skipped.is_finite() {
            return Ok(f64::INFINITY);
        }
        // Of stretches that start with the same count, this is the last, whose rate is above 0.
        let to = &stretches[stretches.partition_point(|stretch| stretch.expected <= rest) - 1];
        Ok((skipped + to.start + (rest - to.expected) / to.rate - phase).max(0.0))
    }
}
