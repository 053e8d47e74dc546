//! The values to fit: their order, the step that they were rounded to, and their likelihood.

use libm::{exp10, log, log10};

use super::Rounding;
use super::curve::Curve;
use super::maths::{moments, square};

/// How many rows apart values are compared for correlation.
const LAGS: usize = 10;

#[derive(Clone, Debug)]
pub(super) struct Sample {
    /// In rising order. A rounded value is the middle of the interval that it stands for.
    pub(super) sorted: Vec<f64>,
    /// The width of that interval, or 0 if the values count as exact.
    pub(super) step: f64,
    /// The middle of the interval that a 0 stands for.
    offset: f64,
    /// Each different value, with its count.
    pub(super) distinct: Vec<(f64, f64)>,
    /// A few weighted points, over which a smooth function has nearly its sum over all the values.
    pub(super) nodes: Vec<(f64, f64)>,
    pub(super) mean: f64,
    pub(super) std_dev: f64,
}

impl Sample {
    pub(super) fn new(mut sorted: Vec<f64>, step: Option<f64>, rounding: Rounding) -> Self {
        let count = sorted.len() as f64;
        let (_, spread) = moments(sorted.iter().map(|&value| (value, 1.0)));
        let mut step = step.unwrap_or_else(|| {
            let found = common_step(&sorted, spread.max(1e-8 * sorted[0]));
            // So fine a step makes next to no ties, and changes no figure.
            if found * count < spread && found * 100.0 < sorted[0] { 0.0 } else { found }
        });
        let offset = match rounding {
            Rounding::Nearest => 0.0,
            Rounding::Down => step / 2.0,
            Rounding::Up => -step / 2.0,
        };
        if step > 0.0 {
            sorted.iter_mut().for_each(|value| *value = (*value / step).round() * step + offset);
        } else if sorted[0] == 0.0 {
            // Most densities are 0 or infinite at 0, which therefore stands for a very small value.
            step = 1e-9 * spread;
        }
        let distinct: Vec<_> =
            sorted.chunk_by(|a, b| a == b).map(|same| (same[0], same.len() as f64)).collect();
        let (mean, std_dev) = moments(distinct.iter().copied());
        Self { nodes: nodes(&distinct, count), sorted, step, offset, distinct, mean, std_dev }
    }

    pub(super) fn count(&self) -> f64 {
        self.sorted.len() as f64
    }

    pub(super) fn range(&self) -> (f64, f64) {
        (self.sorted[0], self.sorted[self.sorted.len() - 1])
    }

    /// Whether the rounding is worth a mention.
    pub(super) fn is_rounded(&self) -> bool {
        self.step > 1e-8 * self.std_dev
    }

    /// The nearest point at which rounding goes from one value to the next.
    pub(super) fn edge_near(&self, value: f64) -> f64 {
        match self.step {
            0.0 => value,
            step => (((value - self.offset) / step).floor() + 0.5) * step + self.offset,
        }
    }

    pub(super) fn share_below(&self, edge: f64) -> f64 {
        self.sorted.partition_point(|&value| value < edge) as f64 / self.count()
    }

    /// The autocorrelations of the ranks from lag 1 on. `rows` has the row of each sorted value.
    pub(super) fn correlations(&self, rows: &[usize]) -> Vec<f64> {
        let (mut ranks, mut before) = (vec![0.0; rows.len()], 0);
        for &(_, ties) in &self.distinct {
            let rank = before as f64 + (ties - self.count()) / 2.0;
            rows[before..][..ties as usize].iter().for_each(|&row| ranks[row] = rank);
            before += ties as usize;
        }
        let product = |lag: usize| ranks.iter().zip(&ranks[lag..]).map(|(a, b)| a * b).sum::<f64>();
        let squares = product(0);
        let lags = (1..=LAGS.min(rows.len() / 4)).filter(|_| squares > 0.0);
        lags.map(|lag| product(lag) / squares).collect()
    }

    /// A rounded value has the mean density over its interval.
    pub(super) fn log_likelihood(&self, curve: &Curve) -> f64 {
        let step = self.step;
        let of_value = |value: f64| {
            if step == 0.0 || 50.0 * step < self.std_dev.min(curve.margin(value)) {
                return curve.log_density(value);
            }
            match curve.area(value - step / 2.0, value + step / 2.0) {
                area if area > 1e-300 => log(area / step),
                _ => curve.log_density(value),
            }
        };
        self.nodes.iter().map(|&(value, weight)| weight * of_value(value)).sum()
    }
}

/// Replaces each run of neighbouring values by the two points that keep its first three moments.
/// Runs are short near the ends, and nowhere longer than the error of a quantile.
fn nodes(distinct: &[(f64, f64)], count: f64) -> Vec<(f64, f64)> {
    let (mut nodes, mut rest, mut before) = (Vec::new(), distinct, 0.0_f64);
    while !rest.is_empty() {
        let mut room = (before.min(count - before) / 8.0).min(count.sqrt() / 2.0);
        let fitting = rest.iter().take_while(|(_, weight)| {
            room -= weight;
            room >= 0.0
        });
        let run;
        (run, rest) = rest.split_at(fitting.count().max(1));
        let weight: f64 = run.iter().map(|it| it.1).sum();
        before += weight;
        if run.len() <= 2 || distinct.len() <= 200 {
            nodes.extend(run);
            continue;
        }
        let (mean, spread) = moments(run.iter().copied());
        let cube = |&(value, weight): &(f64, f64)| {
            weight * square((value - mean) / spread) * ((value - mean) / spread)
        };
        let lean = run.iter().map(cube).sum::<f64>() / weight / 2.0;
        let reach = (1.0 + square(lean)).sqrt();
        nodes.extend([-1.0, 1.0].map(|side| {
            let value = mean + spread * (lean + side * reach);
            (
                value.clamp(run[0].0, run[run.len() - 1].0),
                weight * (1.0 - side * lean / reach) / 2.0,
            )
        }));
    }
    nodes
}

/// The largest step of which all these rising values are multiples, or 0. `spread` is a difference
/// between values that is certainly more than the error of arithmetic.
pub(super) fn common_step(sorted: &[f64], spread: f64) -> f64 {
    let most = sorted[sorted.len() - 1];
    if most < 1e-290 {
        return 0.0;
    }
    let gcd = |mut a: u64, mut b: u64| {
        while b > 0 {
            (a, b) = (b, a % b);
        }
        a
    };
    // The second divisor finds whole seconds in minutes, hours, days or weeks.
    let quanta = [1.0, 6048.0].into_iter().flat_map(|divisor| {
        (0..14).map(move |digits| exp10(log10(most).floor() + 1.0 - f64::from(digits)) / divisor)
    });
    let step_in = |quantum: f64| {
        let multiple = sorted.iter().try_fold(0, |so_far, &value| {
            let whole = (value / quantum).round();
            let allowed = if whole == 0.0 { 1e-12 * most } else { 1e-3 * quantum.min(spread) };
            ((value - whole * quantum).abs() <= allowed).then(|| gcd(whole as u64, so_far))
        });
        multiple.map(|multiple| multiple as f64 * quantum)
    };
    quanta.filter(|quantum| most / quantum < 1e13).filter_map(step_in).fold(0.0, f64::max)
}

/// The values in rising order, and the row of each.
pub(super) fn sort(values: &[f64]) -> (Vec<f64>, Vec<usize>) {
    // With no -0 among them, numbers of 0 or more are in the order of their bits.
    let mut order: Vec<_> = values.iter().map(|value| value.abs()).zip(0..).collect();
    order.sort_unstable_by_key(|(value, _)| value.to_bits());
    order.into_iter().unzip()
}
