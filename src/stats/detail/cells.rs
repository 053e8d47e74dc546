//! Separate observations, kept apart by class and period.

use super::steps::grown;
use super::{Class, Extent, Plan, Slice};
use crate::stats::{Bin, Histogram, Moments, Quantile, Quantiles, Summary};

/// One `T` for each class and position of a period in which something was observed.
#[derive(Clone)]
pub(super) struct Cells<T>(Vec<Vec<Option<Box<T>>>>);

impl<T> Default for Cells<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Default> Cells<T> {
    /// The cell for something of this class that began at this time.
    #[inline]
    pub(super) fn at(&mut self, plan: &Plan, class: Class, began: f64) -> &mut T {
        grown(grown(&mut self.0, class as usize), plan.position(began)).get_or_insert_default()
    }

    /// Replaces each cell by what `keep` makes of it, if anything.
    pub(super) fn retain(&mut self, keep: impl Fn(&T) -> Option<T>) {
        self.0
            .iter_mut()
            .flatten()
            .for_each(|cell| *cell = cell.as_deref().and_then(&keep).map(Box::new));
    }

    pub(super) fn extend(&self, extent: &mut Extent) {
        for (class, cells) in (0..).zip(&self.0) {
            for (position, _) in cells.iter().enumerate().filter(|(_, cell)| cell.is_some()) {
                extent.classes.insert(class);
                extent.positions.insert(position);
            }
        }
    }

    pub(super) fn of(
        &self,
        Slice { class, position, .. }: Slice,
    ) -> impl Iterator<Item = &T> + Clone {
        fn part<T>(all: &[T], one: Option<usize>) -> &[T] {
            one.map_or(all, |index| all.get(index..=index).unwrap_or_default())
        }
        let classes = part(&self.0, class.map(|class| class as usize)).iter();
        classes.flat_map(move |cells| part(cells, position)).filter_map(Option::as_deref)
    }
}

/// Observations with the quantiles and the histogram that the plan asks for.
#[derive(Clone, Default)]
pub(super) struct Sample {
    pub(super) moments: Moments,
    quantiles: Quantiles,
    /// Empty until the first observation.
    bins: Vec<u64>,
}

impl Sample {
    #[inline]
    pub(super) fn record(&mut self, plan: &Plan, value: f64) {
        let (quantiles, limits) = (&plan.detail.quantiles, &plan.detail.histogram);
        self.moments.record(value);
        if !quantiles.is_empty() {
            self.quantiles.record(value);
        }
        if !limits.is_empty() {
            *grown(&mut self.bins, limits.partition_point(|&limit| limit < value)) += 1;
        }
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
            bins.iter_mut().zip(&sample.bins).for_each(|(bin, count)| bin.count += count);
        }
        bins
    }
}

pub(super) fn pooled<'a>(all: impl Iterator<Item = &'a Moments>) -> Summary {
    all.fold(Moments::default().summary(), |so_far, next| so_far.pooled(next.summary()))
}
