//! What is asked of a pending-event structure, and the two simplest that do it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::ladder::Ladder;

/// Items in order of time, and first in, first out among equal times.
pub(crate) trait Chain: Default {
    fn push(&mut self, time: f64, item: u64);

    /// Takes the earliest entry, of which there must be one.
    fn pop(&mut self) -> (f64, u64);

    /// Whether any entry is tied with the one just taken.
    fn has_tie(&self, time: f64) -> bool;

    #[inline(always)]
    fn take_ties(&mut self, time: f64, mut take: impl FnMut(u64)) {
        while self.has_tie(time) {
            take(self.pop().1);
        }
    }
}

impl Chain for Ladder<u64> {
    #[inline(always)]
    fn push(&mut self, time: f64, item: u64) {
        Ladder::push(self, time, item);
    }

    #[inline(always)]
    fn pop(&mut self) -> (f64, u64) {
        Ladder::pop(self, f64::INFINITY, |_| ()).expect("an event is pending")
    }

    #[inline(always)]
    fn has_tie(&self, time: f64) -> bool {
        Ladder::has_tie(self, time)
    }

    #[inline(always)]
    fn take_ties(&mut self, time: f64, take: impl FnMut(u64)) {
        Ladder::take_ties(self, time, take);
    }
}

/// Sorted with the earliest last. An entry is inserted from that end, where most belong.
#[derive(Default)]
pub(crate) struct SortedArray {
    keys: Vec<u64>,
    items: Vec<u64>,
    len: usize,
}

impl Chain for SortedArray {
    #[inline(always)]
    fn push(&mut self, time: f64, item: u64) {
        let (key, mut slot) = (time.to_bits(), self.len);
        if slot == self.keys.len() {
            self.keys.push(0);
            self.items.push(0);
        }
        self.len += 1;
        let (keys, items) = (&mut self.keys[..slot + 1], &mut self.items[..slot + 1]);
        while slot > 0 && keys[slot - 1] <= key {
            (keys[slot], items[slot]) = (keys[slot - 1], items[slot - 1]);
            slot -= 1;
        }
        (keys[slot], items[slot]) = (key, item);
    }

    #[inline(always)]
    fn pop(&mut self) -> (f64, u64) {
        self.len -= 1;
        (f64::from_bits(self.keys[self.len]), self.items[self.len])
    }

    #[inline(always)]
    fn has_tie(&self, time: f64) -> bool {
        self.keys.get(self.len.wrapping_sub(1)) == Some(&time.to_bits())
    }
}

/// The standard binary heap, on one number that holds the time and then the item. Items here rise
/// with each push, so ties are stable without the ticket that a real heap would have to carry.
#[derive(Default)]
pub(crate) struct Heap(BinaryHeap<Reverse<u128>>);

impl Chain for Heap {
    #[inline(always)]
    fn push(&mut self, time: f64, item: u64) {
        self.0.push(Reverse(u128::from(time.to_bits()) << 64 | u128::from(item)));
    }

    #[inline(always)]
    fn pop(&mut self) -> (f64, u64) {
        let Reverse(entry) = self.0.pop().expect("an event is pending");
        (f64::from_bits((entry >> 64) as u64), entry as u64)
    }

    #[inline(always)]
    fn has_tie(&self, time: f64) -> bool {
        self.0.peek().is_some_and(|next| (next.0 >> 64) as u64 == time.to_bits())
    }
}
