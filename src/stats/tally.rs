//! Statistics over separate observations.

use std::cell::Cell;

use super::{Sum, Summary, ratio};
use crate::hint::rarely;

/// Count, total and maximum of lengths of time: the cheap accumulator for the hot path.
#[derive(Debug, Default)]
pub(crate) struct Durations {
    total: Sum,
    longest: Cell<f64>,
}

impl Durations {
    #[inline(always)]
    pub(crate) fn record(&self, duration: f64) {
        raise(&self.longest, duration);
        self.total.add(duration);
    }

    pub(crate) fn reset(&self) {
        self.total.reset();
        self.longest.take();
    }

    pub(crate) fn count(&self) -> u64 {
        self.total.terms()
    }

    pub(crate) fn total(&self) -> f64 {
        self.total.value()
    }

    pub(crate) fn mean(&self) -> Option<f64> {
        ratio(self.total(), self.count() as f64)
    }

    pub(crate) fn longest(&self) -> Option<f64> {
        (self.count() > 0).then(|| self.longest.get())
    }
}

/// Keeps a maximum. New records are rare, so a branch is cheaper than `f64::max`.
#[inline(always)]
pub(super) fn raise(record: &Cell<f64>, value: f64) {
    if value > record.get() {
        rarely();
        record.set(value);
    }
}

/// Mean, spread and range of finite values.
///
/// The spread is summed over distances from a pivot, which is the first value and then, after each
/// block of them, their mean. So it stays accurate when the values are large and close together,
/// and takes no division.
#[derive(Clone, Debug)]
pub(crate) struct Moments {
    total: Sum,
    pivot: Cell<f64>,
    distances: Cell<f64>,
    min: Cell<f64>,
    max: Cell<f64>,
    squares: Cell<f64>,
}

impl Default for Moments {
    fn default() -> Self {
        let (total, pivot, distances, squares, min, max) = Default::default();
        let moments = Self { total, pivot, distances, squares, min, max };
        moments.reset();
        moments
    }
}

impl Moments {
    #[inline(always)]
    pub(crate) fn record(&self, value: f64) {
        raise(&self.max, value);
        if value < self.min.get() {
            rarely();
            if self.min.replace(value) == f64::INFINITY {
                self.pivot.set(value);
            }
        }
        let distance = value - self.pivot.get();
        self.distances.set(self.distances.get() + distance);
        self.squares.set(self.squares.get() + distance * distance);
        if self.total.fills_block(value) {
            self.close_block();
        }
    }

    /// As [`record`](Self::record) for each value, with the sums kept in registers.
    pub(crate) fn record_all(&self, values: &[f64]) {
        let Some(&first) = values.first() else { return };
        if self.total.terms() == 0 {
            self.pivot.set(first);
        }
        let pivot = self.pivot.get();
        let (min, max) = extremes(values, (self.min.get(), self.max.get()));
        let (mut total, mut distances, mut squares) =
            (0.0, self.distances.get(), self.squares.get());
        for &value in values {
            (total, distances) = (total + value, distances + (value - pivot));
            squares += (value - pivot) * (value - pivot);
        }
        self.min.set(min);
        self.max.set(max);
        self.distances.set(distances);
        self.squares.set(squares);
        self.total.add_block(total, values.len() as u64);
        self.move_pivot();
    }

    #[cold]
    #[inline(never)]
    fn close_block(&self) {
        self.total.close_block();
        self.move_pivot();
    }

    fn move_pivot(&self) {
        let (count, pivot) = (self.total.terms() as f64, self.pivot.get());
        self.pivot.set(pivot + self.distances.get() / count);
        // The step that the pivot really took, which rounding may have cut short.
        let step = self.pivot.get() - pivot;
        let left = self.distances.get() - count * step;
        self.squares.set(self.squares.get() - step * (self.distances.replace(left) + left));
    }

    pub(crate) fn reset(&self) {
        self.total.reset();
        self.distances.take();
        self.squares.take();
        self.min.set(f64::INFINITY);
        self.max.set(f64::NEG_INFINITY);
    }

    pub(crate) fn summary(&self) -> Summary {
        let (count, distances) = (self.total.terms() as f64, self.distances.get());
        let squares = match self.squares.get() - distances * (distances / count) {
            ..0.0 => 0.0,
            // Infinity less infinity.
            squares if squares.is_nan() => f64::INFINITY,
            squares => squares,
        };
        Summary {
            count: self.total.terms(),
            total: self.total.value(),
            mean: ratio(self.total.value(), count),
            std_dev: ratio(squares, count - 1.0).map(f64::sqrt),
            min: (count > 0.0).then_some(self.min.get()),
            max: (count > 0.0).then_some(self.max.get()),
        }
    }
}

/// The least and the greatest of these values and of an earlier two. A pass for each is quicker than
/// one for both.
pub(super) fn extremes(values: &[f64], (min, max): (f64, f64)) -> (f64, f64) {
    (
        values.iter().fold(min, |min, &value| if value < min { value } else { min }),
        values.iter().fold(max, |max, &value| if value > max { value } else { max }),
    )
}

impl Summary {
    /// The figures of both sets of observations together.
    pub(crate) fn pooled(self, other: Self) -> Self {
        let (Some(mean), Some(other_mean)) = (self.mean, other.mean) else {
            return if self.count == 0 { other } else { self };
        };
        let (a, b, total) = (self.count as f64, other.count as f64, self.total + other.total);
        let squares = |of: Self| of.std_dev.map_or(0.0, |it| it * it * (of.count - 1) as f64);
        let between = (mean - other_mean) * (mean - other_mean) * (a * b / (a + b));
        Self {
            count: self.count + other.count,
            total,
            mean: Some(total / (a + b)),
            std_dev: Some(((squares(self) + squares(other) + between) / (a + b - 1.0)).sqrt()),
            min: self.min.zip(other.min).map(|(a, b)| a.min(b)),
            max: self.max.zip(other.max).map(|(a, b)| a.max(b)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Moments;

    #[test]
    fn the_spread_is_accurate_wherever_the_values_lie() {
        let patterns: [fn(i64) -> i64; 4] = [
            |at| 1_000_000_000_000_000 + at % 7,
            |at| if at == 0 { 1_000_000_000 } else { at % 3 },
            |at| 1_000_000_000_000 + at,
            |at| if at < 1_000 { 5 } else { 1_000_000 + at % 2 },
        ];
        for (pattern, count) in
            patterns.into_iter().flat_map(|it| [2, 256, 257, 100_000].map(|n| (it, n)))
        {
            let moments = Moments::default();
            (0..count).for_each(|at| moments.record(pattern(at) as f64));
            let exact = || (0..count).map(|at| i128::from(pattern(at) - pattern(0)));
            let (sum, squares): (i128, i128) = (exact().sum(), exact().map(|x| x * x).sum());
            let variance =
                (i128::from(count) * squares - sum * sum) as f64 / (count * (count - 1)) as f64;
            let found = moments.summary().std_dev.unwrap().powi(2);
            assert!((found - variance).abs() <= 1e-11 * variance, "{found} is not {variance}");
        }
    }
}
