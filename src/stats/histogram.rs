//! Counts of observations in classes.

use super::Bin;

/// Counts in classes that each include their upper limit, as those of GPSS's `TABLE` do.
pub(crate) struct Histogram {
    /// Rising. Above the last is one more class.
    limits: Vec<f64>,
    counts: Vec<u64>,
}

impl Histogram {
    /// The limits must be finite and rise.
    pub(crate) fn new(limits: Vec<f64>) -> Self {
        Self { counts: vec![0; limits.len() + 1], limits }
    }

    pub(crate) fn record(&mut self, value: f64) {
        self.counts[self.limits.partition_point(|&limit| limit < value)] += 1;
    }

    pub(crate) fn reset(&mut self) {
        self.counts.fill(0);
    }

    pub(crate) fn bins(&self) -> Vec<Bin> {
        let bin = |((above, up_to), &count)| Bin { above, up_to, count };
        classes(&self.limits).zip(&self.counts).map(bin).collect()
    }
}

/// The lower and upper bound of each class that these limits make.
pub(super) fn classes(limits: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    let lower = [f64::NEG_INFINITY].into_iter().chain(limits.iter().copied());
    lower.zip(limits.iter().copied().chain([f64::INFINITY]))
}
