//! A stable priority queue on times: a short sorted array in front of [`Rungs`] of buckets.
//!
//! A few entries are quickest in the array alone. With more, the array holds the next batch, and
//! is refilled from the earliest buckets.

use std::cell::{Cell, RefCell};

use super::rungs::{Entry, Rungs};

/// A bucket of more entries is spread out, since that is cheaper than sorting it.
const SORT_LIMIT: usize = 24;
/// A refill takes small buckets until the array has this many entries.
const BATCH: usize = 16;
/// The array is moved to the buckets at this many entries, since insertion has become slow.
const ARRAY_LIMIT: usize = 48;
const SLOTS: usize = 64;

/// Items in order of time, and first in, first out among equal times.
pub(crate) struct Ladder<T> {
    /// From slot 1 to `len`, every entry below the limit, with the earliest last. The key in
    /// slot 0 is that limit, which also stops an insertion. Indices are taken modulo the size,
    /// which changes none of them and spares the bounds checks.
    keys: [Cell<u64>; SLOTS],
    items: [Cell<T>; SLOTS],
    len: Cell<usize>,
    /// Every entry from the limit on.
    rungs: RefCell<Rungs<T>>,
}

impl<T: Copy + Default> Default for Ladder<T> {
    fn default() -> Self {
        Self {
            keys: std::array::from_fn(|_| Cell::new(u64::MAX)),
            items: std::array::from_fn(|_| Cell::default()),
            len: Cell::new(0),
            rungs: RefCell::default(),
        }
    }
}

impl<T: Copy> Ladder<T> {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len.get() + self.rungs.borrow().len()
    }

    #[inline(always)]
    pub(crate) fn push(&self, time: f64, item: T) {
        debug_assert!(time.is_sign_positive() && !time.is_nan());
        let entry = Entry { key: time.to_bits(), item };
        if entry.key < self.key(0) && self.len.get() < ARRAY_LIMIT {
            self.insert(entry, |other| other <= entry.key);
        } else {
            self.push_to_rungs(entry);
        }
    }

    /// Takes the earliest entry unless it is later than `horizon`. If it [has a tie](Self::has_tie),
    /// the next call must be [`take_ties`](Self::take_ties).
    ///
    /// `soon` is shown the items that come next, latest first, whenever a new batch is known.
    #[inline(always)]
    pub(crate) fn pop(&self, horizon: f64, soon: impl FnOnce(&[Cell<T>])) -> Option<(f64, T)> {
        if self.len.get() == 0 {
            self.refill(horizon.to_bits());
            if self.len.get() == 0 {
                return None;
            }
            soon(&self.items[1..self.len.get() + 1]);
        }
        let Entry { key, item } = self.entry(self.len.get());
        (key <= horizon.to_bits()).then(|| {
            self.len.set(self.len.get() - 1);
            (f64::from_bits(key), item)
        })
    }

    /// Whether any entry is tied with the one just taken. Ties share a bucket, so either they are
    /// in the array, or they were too many for it and their time is the limit.
    #[inline(always)]
    pub(crate) fn has_tie(&self, time: f64) -> bool {
        self.key(self.len.get()) == time.to_bits()
    }

    /// Takes every entry that is tied with the one just taken, in order.
    #[inline]
    pub(crate) fn take_ties(&self, time: f64, mut take: impl FnMut(T)) {
        while self.len.get() > 0 && self.has_tie(time) {
            take(self.entry(self.len.replace(self.len.get() - 1)).item);
        }
        if self.has_tie(time) {
            let mut rungs = self.rungs.borrow_mut();
            // The array has already given out a copy of the first.
            rungs.take_first(|crowd| crowd[1..].iter().for_each(|entry| take(entry.item)));
            self.keys[0].set(rungs.start());
        }
    }

    /// The earliest time among the entries that `counts` accepts.
    pub(crate) fn earliest(&self, counts: impl Fn(f64, T) -> bool) -> Option<f64> {
        let counts = |entry: &Entry<T>| counts(f64::from_bits(entry.key), entry.item);
        let entry = self.array().find(counts).or_else(|| self.rungs.borrow().earliest(counts))?;
        Some(f64::from_bits(entry.key))
    }

    /// Shows `keep` every entry once, and those of equal time latest-pushed first. The survivors
    /// keep their order.
    pub(crate) fn retain(&self, keep: impl Fn(f64, T) -> bool) {
        let keep = |entry: &Entry<T>| keep(f64::from_bits(entry.key), entry.item);
        for entry in (1..self.len.take() + 1).map(|slot| self.entry(slot)).filter(keep) {
            self.insert(entry, |_| false);
        }
        let mut rungs = self.rungs.borrow_mut();
        rungs.retain(keep);
        self.keys[0].set(rungs.start());
    }

    #[inline(always)]
    fn key(&self, slot: usize) -> u64 {
        self.keys[slot % SLOTS].get()
    }

    #[inline(always)]
    fn entry(&self, slot: usize) -> Entry<T> {
        Entry { key: self.key(slot), item: self.items[slot % SLOTS].get() }
    }

    #[inline(always)]
    fn set(&self, slot: usize, entry: Entry<T>) {
        self.keys[slot % SLOTS].set(entry.key);
        self.items[slot % SLOTS].set(entry.item);
    }

    /// The entries of the array, earliest first.
    fn array(&self) -> impl Iterator<Item = Entry<T>> {
        (1..self.len.get() + 1).rev().map(|slot| self.entry(slot))
    }

    /// Inserts an entry from the back of the array, in front of every key that it `passes`.
    #[inline(always)]
    fn insert(&self, entry: Entry<T>, passes: impl Fn(u64) -> bool) {
        let mut before = self.len.replace(self.len.get() + 1);
        debug_assert!(self.len.get() < SLOTS && !passes(self.key(0)));
        while passes(self.key(before)) {
            self.set(before + 1, self.entry(before));
            before -= 1;
        }
        self.set(before + 1, entry);
    }

    #[inline(never)]
    fn push_to_rungs(&self, entry: Entry<T>) {
        if entry.key >= self.key(0) {
            self.rungs.borrow_mut().file(entry);
        } else {
            self.spill(entry);
        }
    }

    /// Moves the array and one more entry to the buckets.
    #[cold]
    fn spill(&self, newest: Entry<T>) {
        let mut rungs = self.rungs.borrow_mut();
        rungs.make_room_from(newest.key.min(self.key(self.len.get())));
        self.array().chain([newest]).for_each(|entry| rungs.file(entry));
        self.len.set(0);
        self.keys[0].set(rungs.start());
    }

    #[inline(never)]
    fn refill(&self, horizon: u64) {
        let rungs = &mut *self.rungs.borrow_mut();
        // The array is filled with the earliest first, and then turned round.
        self.keys[0].set(0);
        while self.len.get() < BATCH
            && let Some(bucket) = rungs.first()
        {
            if bucket.len() <= SORT_LIMIT {
                let sort_in = |&entry: &Entry<T>| self.insert(entry, |other| other > entry.key);
                rungs.take_first(|bucket| bucket.iter().for_each(sort_in));
            } else if self.len.get() > 0 || rungs.start() > horizon {
                break;
            } else if rungs.first_is_one_time() {
                self.insert(bucket[0], |_| false);
                break;
            } else {
                rungs.spread_first(horizon);
            }
        }
        let len = self.len.get();
        for slot in 1..len / 2 + 1 {
            let (front, back) = (self.entry(slot), self.entry(len + 1 - slot));
            self.set(slot, back);
            self.set(len + 1 - slot, front);
        }
        self.keys[0].set(rungs.start());
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus as Rng;

    use super::*;

    const DELAYS: [fn(&mut Rng) -> f64; 6] = [
        |rng| -rng.random::<f64>().ln(),
        |_| 1.0,
        |rng| f64::from(rng.random_range(0..4)),
        |rng| f64::from(rng.random_range(0..3)) * 1e6 + rng.random::<f64>() * 1e-6,
        |rng| 10f64.powf(rng.random_range(-300.0..300.0)),
        |rng| rng.random::<f64>().powi(-3),
    ];

    /// Grows and shrinks a ladder beside a sorted set. With `rewinds`, the clock also goes back.
    fn compare_with_a_sorted_set(seed: u64, rewinds: bool) {
        let mut rng = Rng::seed_from_u64(seed);
        let delay = DELAYS[seed as usize % DELAYS.len()];
        let (ladder, mut set) = (Ladder::default(), BTreeSet::new());
        let (mut now, mut wanted) = (0.0_f64, 0);
        for id in 0..20_000_u32 {
            if id % 2_500 == 0 {
                wanted = [1, 10, 60, 300, 2_000][rng.random_range(0..5)];
                now = if rewinds { now / 2.0 } else { now };
            }
            if id % 1_777 == 0 {
                ladder.retain(|_, other| other % 3 != id % 3);
                set.retain(|&(_, other)| other % 3 != id % 3);
            }
            if id % 50 == 0 {
                assert_eq!(ladder.len(), set.len());
                let even = set.iter().find(|(_, id)| id % 2 == 0).map(|e| f64::from_bits(e.0));
                assert_eq!(ladder.earliest(|_, id| id % 2 == 0), even);
            }
            if rng.random_bool(if set.len() < wanted { 0.9 } else { 0.3 }) {
                let time = now + delay(&mut rng);
                ladder.push(time, id);
                set.insert((time.to_bits(), id));
                continue;
            }
            let horizon = now + delay(&mut rng);
            let due = set.first().filter(|first| first.0 <= horizon.to_bits()).copied();
            let popped = ladder.pop(horizon, |_| ());
            assert_eq!(popped.map(|(time, id)| (time.to_bits(), id)), due, "seed {seed}");
            now = popped.map_or(horizon, |(time, _)| time);
            if popped.is_some() {
                set.pop_first();
                let tied = set.first().is_some_and(|next| next.0 == now.to_bits());
                assert_eq!(ladder.has_tie(now), tied);
                ladder.take_ties(now, |id| {
                    assert_eq!(set.pop_first(), Some((now.to_bits(), id)), "seed {seed}");
                });
                assert!(set.first().is_none_or(|next| next.0 > now.to_bits()), "a tie was left");
            }
        }
    }

    #[test]
    fn entries_leave_by_time_then_first_in_first_out() {
        (0..60).for_each(|seed| compare_with_a_sorted_set(seed, false));
    }

    #[test]
    fn a_time_before_those_already_taken_is_still_ordered() {
        (0..60).for_each(|seed| compare_with_a_sorted_set(seed, true));
    }

    #[test]
    fn retain_shows_ties_latest_first_and_keeps_their_order() {
        for count in [4, 40, 4_000] {
            let (ladder, shown) = (Ladder::default(), RefCell::new([vec![], vec![]]));
            (0..count).for_each(|id| ladder.push(f64::from(id % 2), id));
            ladder.retain(|time, id| {
                shown.borrow_mut()[time as usize].push(id);
                id % 3 != 2
            });
            for (time, shown) in (0..).zip(shown.take()) {
                let pushed = (time..count).step_by(2);
                assert!(shown.into_iter().rev().eq(pushed.clone()));
                let (time, first) = ladder.pop(f64::INFINITY, |_| ()).unwrap();
                let mut taken = vec![first];
                ladder.take_ties(time, |id| taken.push(id));
                assert!(taken.into_iter().eq(pushed.filter(|id| id % 3 != 2)));
            }
        }
    }

    #[test]
    fn room_stays_in_proportion_as_the_clock_sweeps_the_buckets() {
        let mut rng = Rng::seed_from_u64(1);
        let ladder = Ladder::default();
        (0..100_000).for_each(|_| ladder.push(DELAYS[0](&mut rng), ()));
        for _ in 0..3_000_000 {
            let (now, ()) = ladder.pop(f64::INFINITY, |_| ()).unwrap();
            ladder.push(now + DELAYS[0](&mut rng), ());
        }
        let room: usize = ladder.rungs.borrow().room();
        assert!(room < 250_000, "room for {room} entries");
    }
}
