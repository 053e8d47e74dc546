//! Separate observations, kept apart by class and period.

use super::steps::grown;
use super::{Class, Extent, Plan, Slice};
use crate::key::NONE;

/// One `T` for each class and position of a period in which something was observed.
#[derive(Clone)]
pub(super) struct Cells<T> {
    all: Vec<T>,
    /// By class and position, the index of the cell in `all`.
    indices: Vec<Vec<Option<u32>>>,
    /// The class, the stretch of time and the index of the cell that was last used.
    latest: (Class, f64, f64, usize),
}

impl<T> Default for Cells<T> {
    fn default() -> Self {
        Self { all: Vec::new(), indices: Vec::new(), latest: (NONE, 0.0, 0.0, 0) }
    }
}

impl<T: Default> Cells<T> {
    /// The cell for something of this class that began at this time.
    #[inline(always)]
    pub(super) fn at(&mut self, plan: &Plan, class: Class, began: f64) -> &mut T {
        let (latest, start, end, _) = self.latest;
        if (latest != class) | (began < start) | (began >= end) {
            self.look_up(plan, class, began);
        }
        &mut self.all[self.latest.3]
    }

    #[inline(never)]
    fn look_up(&mut self, plan: &Plan, class: Class, began: f64) {
        let (start, end, position) = plan.period_at(began);
        let index =
            grown(grown(&mut self.indices, class as usize), position).get_or_insert_with(|| {
                self.all.push(T::default());
                self.all.len() as u32 - 1
            });
        self.latest = (class, start, end, *index as usize);
    }

    /// The cells that `keep` makes of these.
    pub(super) fn filter_map(&self, keep: impl Fn(&T) -> Option<T>) -> Self {
        let mut kept = Self { indices: self.indices.clone(), ..Self::default() };
        for index in kept.indices.iter_mut().flatten() {
            *index = index.and_then(|index| keep(&self.all[index as usize])).map(|cell| {
                kept.all.push(cell);
                kept.all.len() as u32 - 1
            });
        }
        kept
    }

    pub(super) fn extend(&self, extent: &mut Extent) {
        for (class, indices) in (0..).zip(&self.indices) {
            for (position, _) in indices.iter().enumerate().filter(|(_, index)| index.is_some()) {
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
        let classes = part(&self.indices, class.map(|class| class as usize)).iter();
        let indices = classes.flat_map(move |indices| part(indices, position)).flatten();
        indices.map(|&index| &self.all[index as usize])
    }
}
