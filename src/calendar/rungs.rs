//! Unsorted buckets that are ordered among themselves by the digits of their keys.
//!
//! The bits of a non-negative `f64` sort as its value does. They are read as eleven six-bit digits,
//! and an entry is filed under the highest digit in which it differs from `base`. When a large
//! bucket's turn comes, it is spread over the rungs below. An entry only ever moves down, so no
//! pattern of times can make it move more than eleven times, and there is no bucket width to guess.

use std::mem;

const DIGIT: u32 = 6;
const WIDTH: usize = 1 << DIGIT;
const RUNGS: usize = 11;
/// An emptied bucket with room for more entries gives its memory back.
const KEPT_ROOM: usize = 256;

#[derive(Clone, Copy)]
pub(super) struct Entry<T> {
    pub(super) key: u64,
    pub(super) item: T,
}

/// Entries of one key share a bucket, and stay in the order in which they were filed.
#[derive(Default)]
pub(super) struct Rungs<T> {
    /// No key is below this.
    base: u64,
    /// Empty until room is first made.
    buckets: Vec<Vec<Entry<T>>>,
    /// A bit for each occupied bucket, rung by rung.
    occupied: [u64; RUNGS],
    /// A bit for each rung with an occupied bucket.
    rungs: u32,
    len: usize,
}

impl<T: Copy> Rungs<T> {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Prepares for keys from `key` on. It takes constant time unless that is before an entry
    /// that has been taken, and before the horizon at which it was.
    pub(super) fn make_room_from(&mut self, key: u64) {
        self.buckets.resize_with(RUNGS * WIDTH, Vec::new);
        if key < self.base {
            let mut entries = Vec::new();
            while self.first().is_some() {
                self.take_first(|bucket| entries.extend_from_slice(bucket));
            }
            self.base = 0;
            entries.into_iter().for_each(|entry| self.file(entry));
        }
    }

    #[inline(always)]
    pub(super) fn file(&mut self, entry: Entry<T>) {
        debug_assert!(entry.key >= self.base);
        let rung = ((entry.key ^ self.base) | 1).ilog2() / DIGIT;
        let digit = (entry.key >> (rung * DIGIT)) as usize % WIDTH;
        self.buckets[rung as usize * WIDTH + digit].push(entry);
        self.occupied[rung as usize] |= 1 << digit;
        self.rungs |= 1 << rung;
        self.len += 1;
    }

    #[inline(always)]
    fn first_index(&self) -> Option<usize> {
        let rung = self.rungs.trailing_zeros() as usize;
        Some(rung * WIDTH + self.occupied.get(rung)?.trailing_zeros() as usize)
    }

    /// The earliest occupied bucket.
    #[inline(always)]
    pub(super) fn first(&self) -> Option<&[Entry<T>]> {
        self.first_index().map(|index| &*self.buckets[index])
    }

    /// Whether that is on the lowest rung, where a bucket has a single key.
    pub(super) fn first_is_one_time(&self) -> bool {
        self.rungs & 1 == 1
    }

    /// The lowest key that it could hold, or the highest of all if there is none.
    #[inline]
    pub(super) fn start(&self) -> u64 {
        self.first_index().map_or(u64::MAX, |index| {
            let shift = (index / WIDTH) as u32 * DIGIT;
            let higher_digits = (self.base >> shift) & !(WIDTH as u64 - 1);
            (higher_digits | (index % WIDTH) as u64) << shift
        })
    }

    #[inline(always)]
    pub(super) fn take_first(&mut self, take: impl FnOnce(&[Entry<T>])) {
        if let Some(index) = self.first_index() {
            take(&self.buckets[index]);
            self.vacate(index);
        }
    }

    /// Spreads the first bucket over the rungs below it, which are empty. `horizon` must not be
    /// before its start. The base stays at or below that, so that later entries fit above it.
    pub(super) fn spread_first(&mut self, horizon: u64) {
        let Some(index) = self.first_index() else { return };
        let entries = mem::take(&mut self.buckets[index]);
        self.base = entries.iter().map(|entry| entry.key).fold(horizon, u64::min);
        entries.iter().for_each(|&entry| self.file(entry));
        self.buckets[index] = entries;
        self.vacate(index);
    }

    pub(super) fn earliest(&self, counts: impl Fn(&Entry<T>) -> bool) -> Option<Entry<T>> {
        self.occupied_buckets().find_map(|index| {
            self.buckets[index].iter().copied().filter(&counts).min_by_key(|entry| entry.key)
        })
    }

    pub(super) fn retain(&mut self, keep: impl Fn(&Entry<T>) -> bool) {
        for index in self.occupied_buckets() {
            let bucket = &mut self.buckets[index];
            self.len -= bucket.len();
            bucket.reverse();
            bucket.retain(&keep);
            bucket.reverse();
            self.len += bucket.len();
            if bucket.is_empty() {
                self.vacate(index);
            }
        }
    }

    /// The occupied buckets, earliest first.
    fn occupied_buckets(&self) -> impl Iterator<Item = usize> + use<T> {
        self.occupied.into_iter().enumerate().flat_map(|(rung, mut bits)| {
            std::iter::from_fn(move || {
                let digit = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
                bits &= bits - 1;
                Some(rung * WIDTH + digit)
            })
        })
    }

    #[inline(always)]
    fn vacate(&mut self, index: usize) {
        let bucket = &mut self.buckets[index];
        self.len -= bucket.len();
        bucket.clear();
        if bucket.capacity() > KEPT_ROOM {
            *bucket = Vec::new();
        }
        let rung = index / WIDTH;
        self.occupied[rung] &= !(1 << (index % WIDTH));
        self.rungs &= !(u32::from(self.occupied[rung] == 0) << rung);
    }

    #[cfg(test)]
    pub(super) fn room(&self) -> usize {
        self.buckets.iter().map(Vec::capacity).sum()
    }
}
