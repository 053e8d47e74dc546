//! Unsorted buckets that are ordered among themselves by the digits of their keys.
//!
//! The bits of a non-negative `f64` sort as its value does. They are read as twelve six-bit digits,
//! and an entry is filed under the highest digit in which it differs from `base`. When a large
//! bucket's turn comes, it is spread over the rungs below. An entry only ever moves down, so no
//! pattern of times can make it move more than eleven times while the digits stay as they are.
//!
//! Any way of cutting keys into digits gives the same order. The quickest has a rung whose buckets
//! each make one batch, so the cuts follow the rate at which entries are taken.

use std::mem;

use super::batch::BATCH;
use super::bucket::{Bucket, Entry, Spares};

const DIGIT: u32 = 6;
const WIDTH: usize = 1 << DIGIT;
const RUNGS: usize = 12;
/// The index after the last bucket.
const NONE: usize = RUNGS * WIDTH;
/// A batch takes further buckets until it has this many entries.
const SMALL_BATCH: usize = 8;
/// The digits are cut so that a bucket gets between half this many entries and this many.
const FULL_BUCKET: u64 = 26;

/// Entries of one key share a bucket, and stay in the order in which they were filed.
pub(super) struct Rungs<T> {
    /// No key is below this.
    base: u64,
    /// The bits by which the lowest digit is short of a whole one.
    offset: u32,
    /// Empty until room is first made.
    buckets: Vec<Bucket<T>>,
    /// For the highest bit in which a key differs from the base, the digit that has that bit.
    digits: [Digit; 64],
    /// A bit for each occupied bucket, rung by rung.
    occupied: [u64; RUNGS.next_power_of_two()],
    /// The earliest occupied bucket.
    first: usize,
    len: usize,
    spares: Spares<T>,
    /// The entries last taken as a batch.
    batch: Vec<Entry<T>>,
    /// The start when the cuts were last reviewed, and the entries taken in batches since.
    reviewed_at: u64,
    taken: usize,
}

#[derive(Clone, Copy, Default)]
struct Digit {
    rung: u8,
    shift: u8,
}

impl<T: Default> Default for Rungs<T> {
    fn default() -> Self {
        Self {
            base: 0,
            offset: 0,
            buckets: Vec::new(),
            digits: [Digit::default(); 64],
            occupied: Default::default(),
            first: NONE,
            len: 0,
            spares: Spares::default(),
            batch: Vec::new(),
            reviewed_at: 0,
            taken: 0,
        }
    }
}

/// What comes first on the rungs.
pub(super) enum First<'r, T> {
    /// Entries that have been taken, in no order but that of ties, and bounds on their keys.
    Batch(&'r [Entry<T>], (u64, u64)),
    /// The first of more entries of one key than fit a batch. All are still in their bucket.
    Crowd(Entry<T>),
    /// Nothing up to the horizon.
    Nothing,
}

impl<T: Copy + Default> Rungs<T> {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Prepares for keys from `key` on. It takes constant time unless that is before an entry
    /// that has been taken, and before the horizon at which it was.
    pub(super) fn make_room_from(&mut self, key: u64) {
        if self.buckets.is_empty() || key < self.base {
            self.buckets.resize_with(RUNGS * WIDTH, Bucket::default);
            self.refile(0, self.offset);
        }
    }

    #[inline(always)]
    pub(super) fn file(&mut self, entry: Entry<T>) {
        self.len += 1;
        let index = self.occupy(entry.key);
        self.buckets[index].push(entry, &mut self.spares);
    }

    /// The lowest key that the first bucket could hold, or the highest of all if there is none.
    #[inline(always)]
    pub(super) fn start(&self) -> u64 {
        self.first_index().map_or(u64::MAX, |index| self.bounds(index).0)
    }

    /// Spreads buckets until the first is small or of one key, and takes the small ones.
    #[inline(always)]
    pub(super) fn take_batch(&mut self, horizon: u64) -> First<'_, T> {
        if self.taken > 2 * self.len + 512 && self.len > 0 {
            self.review_cuts();
        }
        let mut index = loop {
            let Some(index) = self.first_index() else { return First::Nothing };
            if self.buckets[index].len() <= BATCH {
                break index;
            } else if self.bounds(index).0 > horizon {
                return First::Nothing;
            } else if index < WIDTH {
                return First::Crowd(self.buckets[index].ends()[0]);
            }
            self.spread(index, horizon);
        };
        let low = self.bounds(index).0;
        self.batch.clear();
        loop {
            self.buckets[index].move_to(&mut self.batch);
            self.vacate(index);
            if self.batch.len() < SMALL_BATCH
                && let Some(next) = self.first_index()
                && self.batch.len() + self.buckets[next].len() <= BATCH
            {
                index = next;
            } else {
                break;
            }
        }
        self.len -= self.batch.len();
        self.taken += self.batch.len();
        First::Batch(&self.batch, (low, self.bounds(index).1))
    }

    /// Takes the rest of a [crowd](First::Crowd), and drops its first entry.
    pub(super) fn take_crowd(&mut self, mut take: impl FnMut(T)) {
        let Some(index) = self.first_index() else { return };
        self.len -= self.buckets[index].len();
        let mut given_out = 1;
        for block in self.remove(index).into_blocks() {
            block[mem::take(&mut given_out)..].iter().for_each(|entry| take(entry.item));
            self.spares.put(block);
        }
    }

    pub(super) fn earliest(&self, counts: impl Fn(&Entry<T>) -> bool) -> Option<Entry<T>> {
        self.occupied_buckets().find_map(|index| {
            self.buckets[index].entries().filter(&counts).min_by_key(|entry| entry.key)
        })
    }

    /// Shows `keep` the entries of each bucket from the last filed to the first.
    pub(super) fn retain(&mut self, keep: impl Fn(&Entry<T>) -> bool) {
        self.len = 0;
        for index in self.occupied_buckets() {
            let bucket = &mut self.buckets[index];
            bucket.retain(&keep, &mut self.spares);
            self.len += bucket.len();
            if bucket.len() == 0 {
                self.vacate(index);
            }
        }
    }

    /// Spreads the first bucket over the rungs below it, which are empty. `horizon` must not be
    /// before its start. The base stays at or below that, so that later entries fit above it.
    #[inline(never)]
    fn spread(&mut self, index: usize, horizon: u64) {
        let (start, end) = self.bounds(index);
        let bucket = self.remove(index);
        let [first, last] = bucket.ends();
        self.base = start;
        // Keys that are close together can skip rungs, which is worth a search for the lowest.
        if (first.key ^ last.key) <= (end - start) / WIDTH as u64 {
            let widen = |(low, high): (u64, u64), key| (low.min(key), high.max(key));
            let (low, high) = bucket.entries().map(|entry| entry.key).fold((end, start), widen);
            self.base = low.min(horizon);
            if low == high {
                let index = self.occupy(low);
                let empty = mem::replace(&mut self.buckets[index], bucket);
                return self.file_again(empty);
            }
        }
        self.file_again(bucket);
    }

    /// Moves the cuts if the entries taken lately call for it. A review comes only after twice as
    /// many as are left, which pays for filing those again.
    #[cold]
    fn review_cuts(&mut self) {
        let start = self.start();
        let passed = start.saturating_sub(mem::replace(&mut self.reviewed_at, start));
        let gap = passed / mem::take(&mut self.taken) as u64;
        if let Some(cut) = gap.saturating_mul(FULL_BUCKET).checked_ilog2()
            && !(cut + self.offset).is_multiple_of(DIGIT)
        {
            self.refile(self.base, (DIGIT - cut % DIGIT) % DIGIT);
        }
    }

    fn refile(&mut self, base: u64, offset: u32) {
        let buckets: Vec<_> = self.occupied_buckets().map(|index| self.remove(index)).collect();
        (self.base, self.offset) = (base, offset);
        self.digits = std::array::from_fn(|bit| {
            let rung = (bit as u32 + offset) / DIGIT;
            Digit { rung: rung as u8, shift: self.shift(rung) as u8 }
        });
        buckets.into_iter().for_each(|bucket| self.file_again(bucket));
    }

    fn file_again(&mut self, bucket: Bucket<T>) {
        for block in bucket.into_blocks() {
            for &entry in &block {
                let index = self.occupy(entry.key);
                self.buckets[index].push(entry, &mut self.spares);
            }
            self.spares.put(block);
        }
    }

    /// The lowest bit of a rung's digit.
    #[inline(always)]
    fn shift(&self, rung: u32) -> u32 {
        (rung * DIGIT).saturating_sub(self.offset)
    }

    /// The lowest and the highest key that a bucket could hold.
    #[inline(always)]
    fn bounds(&self, index: usize) -> (u64, u64) {
        let shift = self.shift((index / WIDTH) as u32);
        let higher_digits = (self.base >> shift) & !(WIDTH as u64 - 1);
        let start = (higher_digits | (index % WIDTH) as u64) << shift;
        (start, start | ((1 << shift) - 1))
    }

    #[inline(always)]
    fn first_index(&self) -> Option<usize> {
        (self.first < NONE).then_some(self.first)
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

    /// Marks the bucket for a key as occupied, and returns its index.
    #[inline(always)]
    fn occupy(&mut self, key: u64) -> usize {
        debug_assert!(key >= self.base);
        let Digit { rung, shift } = self.digits[((key ^ self.base) | 1).ilog2() as usize];
        let (rung, digit) = (usize::from(rung), (key >> shift) as usize % WIDTH);
        self.occupied[rung % self.occupied.len()] |= 1 << digit;
        let index = rung * WIDTH + digit;
        self.first = self.first.min(index);
        index
    }

    #[inline(always)]
    fn vacate(&mut self, index: usize) {
        self.occupied[index / WIDTH] &= !(1 << (index % WIDTH));
        let rung = (self.first / WIDTH..RUNGS).find(|&rung| self.occupied[rung] != 0);
        self.first =
            rung.map_or(NONE, |rung| rung * WIDTH + self.occupied[rung].trailing_zeros() as usize);
    }

    /// Takes a bucket out. Its entries are still counted.
    fn remove(&mut self, index: usize) -> Bucket<T> {
        self.vacate(index);
        mem::take(&mut self.buckets[index])
    }
}
