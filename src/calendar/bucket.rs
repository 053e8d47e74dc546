//! A list of entries in blocks of one size, which pass from bucket to bucket.
//!
//! Nothing is copied to make room, and a large bucket gives up its blocks as it is read. So memory
//! stays close to what the entries need, even while most of them are being moved.

use std::mem;

/// The entries in a block.
pub(super) const BLOCK: usize = 64;
/// Empty blocks beyond this many go back to the allocator.
const SPARES: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Entry<T> {
    pub(super) key: u64,
    pub(super) item: T,
}

type Block<T> = Vec<Entry<T>>;

/// Empty blocks.
#[derive(Default)]
pub(super) struct Spares<T>(Vec<Block<T>>);

impl<T> Spares<T> {
    #[inline]
    pub(super) fn put(&mut self, mut block: Block<T>) {
        if self.0.len() < SPARES && block.capacity() > 0 {
            block.clear();
            self.0.push(block);
        }
    }

    #[inline]
    fn take(&mut self) -> Block<T> {
        self.0.pop().unwrap_or_else(|| Vec::with_capacity(BLOCK))
    }
}

/// Entries in the order in which they were pushed.
#[derive(Default)]
pub(super) struct Bucket<T> {
    full: Vec<Block<T>>,
    /// Empty only if the bucket is.
    last: Block<T>,
}

impl<T: Copy + Default> Bucket<T> {
    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.full.len() * BLOCK + self.last.len()
    }

    #[inline(always)]
    pub(super) fn push(&mut self, entry: Entry<T>, spares: &mut Spares<T>) {
        if self.last.len() == self.last.capacity() {
            self.push_to_new_block(entry, spares);
        } else {
            self.last.push(entry);
        }
    }

    #[cold]
    #[inline(never)]
    fn push_to_new_block(&mut self, entry: Entry<T>, spares: &mut Spares<T>) {
        let block = mem::replace(&mut self.last, spares.take());
        if !block.is_empty() {
            self.full.push(block);
        }
        self.last.push(entry);
    }

    /// The first and the last entry, of which there must be one.
    pub(super) fn ends(&self) -> [Entry<T>; 2] {
        [self.full.first().unwrap_or(&self.last)[0], self.last[self.last.len() - 1]]
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = Entry<T>> {
        self.full.iter().chain([&self.last]).flatten().copied()
    }

    pub(super) fn into_blocks(self) -> impl Iterator<Item = Block<T>> {
        self.full.into_iter().chain([self.last])
    }

    /// Moves the entries to the end of `batch`. Together they must fit a block.
    #[inline(always)]
    pub(super) fn move_to(&mut self, batch: &mut Block<T>) {
        debug_assert!(self.len() + batch.len() <= BLOCK);
        if batch.is_empty() {
            mem::swap(batch, &mut self.last);
        } else {
            batch.append(&mut self.last);
        }
    }

    /// Shows `keep` the entries from the last to the first.
    pub(super) fn retain(&mut self, keep: impl Fn(&Entry<T>) -> bool, spares: &mut Spares<T>) {
        retain_backwards(&mut self.last, &keep);
        if !self.full.is_empty() {
            self.full.iter_mut().rev().for_each(|block| retain_backwards(block, &keep));
            for block in mem::take(self).into_blocks() {
                block.iter().for_each(|&entry| self.push(entry, spares));
                spares.put(block);
            }
        }
    }
}

/// Does not branch on what `keep` says, which is as good as random.
fn retain_backwards<T: Copy>(block: &mut Block<T>, keep: impl Fn(&Entry<T>) -> bool) {
    let mut first_kept = block.len();
    for index in (0..block.len()).rev() {
        let entry = block[index];
        block[first_kept - 1] = entry;
        first_kept -= usize::from(keep(&entry));
    }
    block.drain(..first_kept);
}
