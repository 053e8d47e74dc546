//! Whether arrivals look Poisson within their periods.
//!
//! Given the first and the last arrival of a period, and their count, Poisson arrivals lie
//! uniformly between those two. So each period of each day is tested by itself, and neither its
//! rate nor the time at which the doors open matters. It is cut into short pieces, over which a
//! rate that drifts is nearly constant. Rounded times are first spread at random over their step,
//! which gives Poisson arrivals back.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::LEVEL;
use super::maths::{chi_square_tails, kolmogorov_above, square};

/// The arrivals in a piece, on average. A test also needs this many in all.
const PIECE: usize = 20;

/// How arrivals are spread within their periods.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pattern {
    /// As Poisson arrivals are, for all that the test can tell.
    Poisson,
    /// In bursts or groups, which makes queues longer.
    Bursty,
    /// More evenly, as appointments are, which makes queues shorter.
    Regular,
    /// The periods have too few arrivals for a test, or the times are rounded too coarsely.
    Unknown,
}

/// Squared differences of counts from their means, each over its variance, summed.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Scatter {
    pub(super) sum: f64,
    pub(super) freedom: f64,
    pub(super) arrivals: f64,
}

impl Scatter {
    pub(super) fn add(&mut self, count: f64, expected: f64) {
        if expected > 0.0 {
            self.sum += square(count - expected) / expected;
            self.freedom += 1.0;
            self.arrivals += expected;
        }
    }

    /// By what share the true rates differ from those expected, if that is beyond chance.
    pub(super) fn excess(&self) -> Option<f64> {
        let is_beyond = self.freedom > 0.0 && chi_square_tails(self.freedom, self.sum).1 < LEVEL;
        is_beyond.then(|| ((self.sum - self.freedom) / self.arrivals).sqrt())
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Test {
    pub(super) pattern: Pattern,
    pub(super) p_value: Option<f64>,
    /// The variance of the counts in the halves of the pieces, over that of Poisson arrivals.
    pub(super) dispersion: f64,
    /// Of the counts in the quarters of the periods.
    pub(super) drift: Scatter,
}

/// Whether most arrivals huddle in a small part of their periods, which a test from the first
/// arrival to the last cannot see. Ten Poisson arrivals lie within a third once in 3,000 periods.
fn are_huddled(periods: &[&[f64]], length: f64, step: f64) -> bool {
    let is_huddle = |it: &&&[f64]| it.len() >= 10 && it[it.len() - 1] - it[0] + step < length / 3.0;
    let huddles = || periods.iter().filter(is_huddle).map(|period| period.len());
    let all: usize = periods.iter().map(|period| period.len()).sum();
    huddles().count() >= 3 && 2 * huddles().sum::<usize>() > all
}

/// Each of the `periods` has this `length`, and its arrivals in order.
pub(super) fn test<'a>(periods: impl Iterator<Item = &'a [f64]>, length: f64, step: f64) -> Test {
    let periods = Vec::from_iter(periods);
    if are_huddled(&periods, length, step) {
        // Ten or more come together, so counts vary at least ten times as much as Poisson counts.
        let (pattern, drift) = (Pattern::Bursty, Scatter::default());
        return Test { pattern, p_value: Some(0.0), dispersion: 10.0, drift };
    }
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0x05ee_df17);
    let (mut uniforms, mut drift) = (Vec::new(), Scatter::default());
    let (mut halves, mut variance) = (Scatter::default(), 0.0);
    for period in periods {
        let spread = |&time: &f64| time - period[0] + step * random.random::<f64>();
        let mut times: Vec<f64> = period.iter().map(spread).collect();
        times.sort_unstable_by(f64::total_cmp);
        let [first, ref inner @ .., last] = times[..] else { continue };
        // Within one step, the spreading itself would make any arrivals look Poisson.
        let steps = (last - first) / step;
        if steps <= 3.0 || steps.is_nan() {
            continue;
        }
        let cut = |parts: usize| {
            let place = move |time: &f64| (time - first) / (last - first) * parts as f64;
            let end = move |part| inner.partition_point(|time| place(time) < part as f64);
            let end = move |part| if part == parts { inner.len() } else { end(part) };
            (0..parts).map(move |part| {
                inner[end(part)..end(part + 1)].iter().map(move |time| place(time) - part as f64)
            })
        };
        if inner.len() >= PIECE {
            cut(4).for_each(|part| drift.add(part.len() as f64, inner.len() as f64 / 4.0));
            drift.freedom -= 1.0;
        }
        for piece in cut((inner.len() / PIECE).min((steps / 4.0) as usize).max(1)) {
            let count = piece.len() as f64;
            if count >= 2.0 {
                let early = piece.clone().filter(|&place| place < 0.5).count() as f64;
                halves.add(2.0 * early, count);
                variance += 2.0 - 2.0 / count;
            }
            // Each point is the first of those that are left, which makes these independent uniforms.
            let mut before = 0.0;
            for (place, left) in piece.zip((1..=count as u32).rev()) {
                let share = ((1.0 - place) / (1.0 - before)).max(0.0);
                uniforms.push(libm::pow(share, left.into()));
                before = place;
            }
        }
    }
    let (count, dispersion) = (uniforms.len() as f64, halves.sum / halves.freedom);
    if uniforms.len() < PIECE {
        return Test { pattern: Pattern::Unknown, p_value: None, dispersion: 1.0, drift };
    }
    uniforms.sort_unstable_by(f64::total_cmp);
    let distance = |(rank, u): (usize, &f64)| (u - (rank as f64 + 0.5) / count).abs() + 0.5 / count;
    let by_gaps =
        kolmogorov_above(count, uniforms.iter().enumerate().map(distance).fold(0.0, f64::max));
    let by_counts = if halves.freedom > 0.0 {
        let freedom = 2.0 * square(halves.freedom) / variance;
        let (below, above) = chi_square_tails(freedom, dispersion * freedom);
        // A few small counts can all split evenly by chance, which the chi-square does not allow.
        2.0 * if halves.arrivals >= 100.0 { above.min(below) } else { above }
    } else {
        1.0
    };
    let is_bursty = match by_gaps <= by_counts {
        true => uniforms.iter().map(|u| square(u - 0.5)).sum::<f64>() > count / 12.0,
        false => dispersion > 1.0,
    };
    // The chance that the lesser of two p-values is so small.
    let least = by_gaps.min(by_counts);
    let p_value = least * (2.0 - least);
    let pattern = match is_bursty {
        _ if p_value >= LEVEL => Pattern::Poisson,
        true => Pattern::Bursty,
        false => Pattern::Regular,
    };
    Test { pattern, p_value: Some(p_value), dispersion, drift }
}
