//! The observations of one cell, with the quantiles, histogram and targets that the plan asks for.
//!
//! Observations are gathered in a batch and worked in together. That takes a third of the time, since
//! each step is then a tight loop, and the bins of one cell at a time are in the processor's cache.

use super::Plan;
use crate::stats::{Bin, Histogram, Moments, Quantile, Quantiles, Summary};

const BATCH: usize = 256;

#[derive(Clone, Default)]
pub(super) struct Sample {
    batch: Vec<f64>,
    /// What a value may exceed a target or a limit by, as that is only the rounding of the clock.
    slack: f64,
    moments: Moments,
    quantiles: Quantiles,
    /// How many values are at most each limit of the histogram.
    up_to_limits: Vec<u64>,
    /// How many are at most 0, and then at most each target.
    up_to_targets: Vec<u64>,
}

/// The time by which a wait that ends at `now` may be off through rounding alone.
#[inline(always)]
pub(super) fn slack(now: f64) -> f64 {
    now * (1.0 - super::plan::NEARLY)
}

impl Sample {
    /// `now` is when the value was observed.
    #[inline(always)]
    pub(super) fn record(&mut self, plan: &Plan, now: f64, value: f64) {
        if self.batch.len() == BATCH {
            self.work_in(plan);
        }
        self.slack = slack(now);
        self.batch.push(value);
    }

    /// A copy from which figures can be read.
    pub(super) fn settled(&self, plan: &Plan) -> Self {
        let mut sample = self.clone();
        sample.work_in(plan);
        sample
    }

    #[cold]
    #[inline(never)]
    fn work_in(&mut self, plan: &Plan) {
        let (detail, slack) = (&plan.detail, self.slack);
        self.moments.record_all(&self.batch);
        if !detail.quantiles.is_empty() {
            self.quantiles.record_all(&self.batch);
        }
        let targets = [0.0].into_iter().chain(detail.targets.iter().map(|target| target + slack));
        count_up_to(&mut self.batch, targets, &mut self.up_to_targets);
        let limits = detail.histogram.iter().map(|limit| limit + slack);
        count_up_to(&mut self.batch, limits, &mut self.up_to_limits);
        self.batch.clear();
    }

    pub(super) fn count(&self) -> u64 {
        self.moments.summary().count
    }

    pub(super) fn zeros(&self) -> u64 {
        self.up_to_targets[0]
    }

    /// How many values met the target with this index.
    pub(super) fn within(&self, target: usize) -> u64 {
        self.up_to_targets[target + 1]
    }

    pub(super) fn summary<'a>(samples: impl Iterator<Item = &'a Self>) -> Summary {
        samples.fold(Moments::default().summary(), |all, next| all.pooled(next.moments.summary()))
    }

    pub(super) fn quantiles<'a>(
        plan: &Plan,
        samples: impl Iterator<Item = &'a Self>,
    ) -> Vec<Quantile> {
        let mut all = Quantiles::default();
        samples.for_each(|sample| all.merge(&sample.quantiles));
        all.report(&plan.detail.quantiles)
    }

    pub(super) fn histogram<'a>(plan: &Plan, samples: impl Iterator<Item = &'a Self>) -> Vec<Bin> {
        if plan.detail.histogram.is_empty() {
            return Vec::new();
        }
        let mut bins = Histogram::new(plan.detail.histogram.clone()).bins();
        for sample in samples {
            let mut below = 0;
            for (bin, up_to) in
                bins.iter_mut().zip(sample.up_to_limits.iter().copied().chain([sample.count()]))
            {
                bin.count += up_to - std::mem::replace(&mut below, up_to);
            }
        }
        bins
    }
}

/// Adds to each count the values that are at most its limit.
fn count_up_to(values: &mut [f64], limits: impl Iterator<Item = f64>, counts: &mut Vec<u64>) {
    // A pass for each limit takes no branch, and beats a search unless the limits are many.
    let is_sorted = limits.size_hint().0 > 64;
    if is_sorted {
        values.sort_unstable_by(f64::total_cmp);
    }
    for (index, limit) in limits.enumerate() {
        *super::steps::grown(counts, index) += match is_sorted {
            true => values.partition_point(|&value| value <= limit),
            false => values.iter().filter(|&&value| value <= limit).count(),
        } as u64;
    }
}
