//! The classic event list: a binary heap by time and sequence.

#[derive(Clone, Copy)]
struct Entry<T> {
    /// The bits of the time, which sort as the time does.
    time: u64,
    sequence: u64,
    item: T,
}

impl<T> Entry<T> {
    #[inline(always)]
    fn key(&self) -> u128 {
        u128::from(self.time) << 64 | u128::from(self.sequence)
    }
}

/// Items in order of time, and first in, first out among equal times.
///
/// The standard library's heap would not do for [`earliest`](Self::earliest), which walks the tree.
pub(crate) struct EventList<T> {
    /// The entry at `i` comes before those at `2i + 1` and `2i + 2`.
    heap: Vec<Entry<T>>,
    pushed: u64,
}

impl<T> Default for EventList<T> {
    fn default() -> Self {
        Self { heap: Vec::new(), pushed: 0 }
    }
}

impl<T: Copy> EventList<T> {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.heap.len()
    }

    #[inline]
    pub(crate) fn push(&mut self, time: f64, item: T) {
        debug_assert!(time.is_sign_positive() && !time.is_nan());
        self.pushed += 1;
        let entry = Entry { time: time.to_bits(), sequence: self.pushed, item };
        self.heap.push(entry);
        self.raise(self.len() - 1, entry);
    }

    #[inline]
    pub(crate) fn first(&self) -> Option<(f64, T)> {
        self.heap.first().map(|first| (f64::from_bits(first.time), first.item))
    }

    /// Takes the first entry unless it is later than `horizon`.
    #[inline(always)]
    pub(crate) fn pop(&mut self, horizon: f64) -> Option<(f64, T)> {
        let first = self.first().filter(|&(time, _)| time <= horizon)?;
        let last = self.heap.pop()?;
        // The last entry most likely belongs near the bottom, so the gap first goes all the way down.
        let mut gap = 0;
        while let Some([left, right]) = self.heap.get(2 * gap + 1..2 * gap + 3) {
            let child = 2 * gap + 1 + usize::from(right.key() < left.key());
            self.heap[gap] = self.heap[child];
            gap = child;
        }
        if let Some(&only_child) = self.heap.get(2 * gap + 1) {
            self.heap[gap] = only_child;
            gap = 2 * gap + 1;
        }
        if gap < self.len() {
            self.raise(gap, last);
        }
        Some(first)
    }

    /// Puts an entry in the `gap`, or as far above it as the entry belongs.
    #[inline(always)]
    fn raise(&mut self, mut gap: usize, entry: Entry<T>) {
        while gap > 0 && entry.key() < self.heap[(gap - 1) / 2].key() {
            self.heap[gap] = self.heap[(gap - 1) / 2];
            gap = (gap - 1) / 2;
        }
        self.heap[gap] = entry;
    }

    /// The earliest time among the entries that `counts` accepts.
    pub(crate) fn earliest(&self, counts: impl Fn(T) -> bool + Copy) -> Option<f64> {
        self.earliest_under(0, counts)
    }

    fn earliest_under(&self, root: usize, counts: impl Fn(T) -> bool + Copy) -> Option<f64> {
        let Entry { time, item, .. } = *self.heap.get(root)?;
        if counts(item) {
            return Some(f64::from_bits(time));
        }
        (1..=2).filter_map(|side| self.earliest_under(2 * root + side, counts)).reduce(f64::min)
    }

    pub(crate) fn retain(&mut self, keep: impl Fn(f64, T) -> bool) {
        self.heap.retain(|entry| keep(f64::from_bits(entry.time), entry.item));
        (1..self.len()).for_each(|index| self.raise(index, self.heap[index]));
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::{RngExt, SeedableRng};

    use super::EventList;

    #[test]
    fn entries_leave_by_time_then_first_in_first_out() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let (mut list, mut set) = (EventList::default(), BTreeSet::new());
        let timed = |(time, id): (u32, u32)| (f64::from(time), id);
        for id in 0..20_000 {
            let time = rng.random_range(0..50);
            if rng.random_bool(if id % 2_000 < 600 { 0.8 } else { 0.25 }) {
                list.push(f64::from(time), id);
                set.insert((time, id));
            } else if id % 97 == 0 {
                list.retain(|_, id| id % 3 > 0);
                set.retain(|(_, id)| id % 3 > 0);
            } else {
                let first = set.first().copied().filter(|first| first.0 <= time + 20);
                assert_eq!(list.pop(f64::from(time + 20)), first.map(timed));
                first.inspect(|first| _ = set.remove(first));
            }
            let fifth = set.iter().find(|(_, id)| id % 5 == 0).map(|&(time, _)| f64::from(time));
            assert_eq!((list.len(), list.earliest(|id| id % 5 == 0)), (set.len(), fifth));
        }
    }
}
