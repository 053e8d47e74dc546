//! A stable priority queue on times: a short sorted array in front of [`Rungs`] of buckets.
//!
//! A few entries are quickest in the array alone. With more, the array holds the next batch, and
//! is refilled from the earliest buckets.

use std::cell::{Cell, RefCell};

use super::batch::{BATCH, rank};
use super::bucket::Entry;
use super::rungs::{First, Rungs};

/// The array is moved to the buckets at this many entries, since insertion has become slow.
const ARRAY_LIMIT: usize = 44;
const SLOTS: usize = 64;
const _: () = assert!(BATCH < ARRAY_LIMIT && ARRAY_LIMIT < SLOTS);

/// Items in order of time, and first in, first out among equal times.
///
/// Pushes and pops take constant amortised time as long as the clock does not go back. A time
/// before one already taken is still ordered, but may cost a pass over all the entries.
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

impl<T: Copy + Default> Ladder<T> {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len.get() + self.rungs.borrow().len()
    }

    #[inline(always)]
    pub(crate) fn push(&self, time: f64, item: T) {
        debug_assert!(time.is_sign_positive() && !time.is_nan());
        let entry = Entry { key: time.to_bits(), item };
        let len = self.len.get();
        if len >= ARRAY_LIMIT {
            self.spill(entry);
        } else if entry.key < self.key(len) {
            self.set(len + 1, entry);
            self.len.set(len + 1);
        } else if entry.key < self.key(0) {
            self.set(len + 1, self.entry(len));
            self.insert(len, entry, |other| other <= entry.key);
            self.len.set(len + 1);
        } else {
            self.file(entry);
        }
    }

    /// Takes the earliest entry unless it is later than `horizon`. If it [has a tie](Self::has_tie),
    /// the next call must be [`take_ties`](Self::take_ties).
    ///
    /// `soon` is shown the items that come next, latest first, whenever a new batch is known.
    #[inline(always)]
    pub(crate) fn pop(&self, horizon: f64, soon: impl FnOnce(&[Cell<T>])) -> Option<(f64, T)> {
        // The test for an empty array also shows the compiler that the slots are in bounds.
        let mut rest = self.len.get().wrapping_sub(1);
        if rest >= SLOTS - 1 {
            rest = self.refill(horizon.to_bits()).wrapping_sub(1);
            if rest >= SLOTS - 1 {
                return None;
            }
            soon(&self.items[1..rest + 2]);
        }
        let Entry { key, item } = self.entry(rest + 1);
        (key <= horizon.to_bits()).then(|| {
            self.len.set(rest);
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
            self.rungs.borrow_mut().take_crowd(take);
            // A crowd often moves on together, and in the array each would pass all the others.
            self.keys[0].set(time.to_bits() + 1);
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
        let mut len = 0;
        for slot in 1..self.len.get() + 1 {
            let entry = self.entry(slot);
            self.set(len + 1, entry);
            len += usize::from(keep(&entry));
        }
        self.len.set(len);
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

    /// Puts an entry in the vacant `slot`, or further in, beyond every key that it `passes`.
    #[inline(always)]
    fn insert(&self, mut slot: usize, entry: Entry<T>, passes: impl Fn(u64) -> bool) {
        debug_assert!(!passes(self.key(0)) && slot < SLOTS);
        // With both bounds known, no index has to be checked or wrapped.
        slot %= SLOTS;
        while slot > 1 && passes(self.keys[slot - 1].get()) {
            self.keys[slot].set(self.keys[slot - 1].get());
            self.items[slot].set(self.items[slot - 1].get());
            slot -= 1;
        }
        self.set(slot, entry);
    }

    #[inline(never)]
    fn file(&self, entry: Entry<T>) {
        self.rungs.borrow_mut().file(entry);
    }

    /// Moves the array and one more entry to the buckets.
    #[cold]
    #[inline(never)]
    fn spill(&self, newest: Entry<T>) {
        let mut rungs = self.rungs.borrow_mut();
        rungs.make_room_from(newest.key.min(self.key(self.len.get())));
        self.array().chain([newest]).for_each(|entry| rungs.file(entry));
        self.len.set(0);
        self.keys[0].set(rungs.start());
    }

    /// Fills the empty array from the buckets, and returns its length.
    #[inline(never)]
    fn refill(&self, horizon: u64) -> usize {
        let rungs = &mut *self.rungs.borrow_mut();
        let len = match rungs.take_batch(horizon) {
            First::Batch(entries, bounds) => {
                if !rank(entries, bounds, |later, entry| self.set(later + 1, entry)) {
                    self.sort_by_insertion(entries);
                }
                entries.len()
            }
            First::Crowd(first) => {
                self.set(1, first);
                1
            }
            First::Nothing => 0,
        };
        self.keys[0].set(rungs.start());
        self.len.set(len);
        len
    }

    /// Fills the array with entries among which there are ties, or nearly so. The caller sets the
    /// limit afterwards.
    #[inline(never)]
    fn sort_by_insertion(&self, entries: &[Entry<T>]) {
        self.keys[0].set(u64::MAX);
        for (slot, &entry) in (1..).zip(entries.iter().rev()) {
            self.insert(slot, entry, |other| other < entry.key);
        }
    }
}
