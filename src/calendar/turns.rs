//! A queue by rank, then first in, first out, for where most entries come in order.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;

use super::{Place, Ranked};

/// So many entries can wait in the ring.
const RING: usize = 32;
/// A long line is kept in pieces of this many entries, so that its memory follows its length.
const PIECE: usize = 1 << 12;

/// A few entries that came in order wait in a ring. One that is out of order, or one too many, moves
/// them all to a [`Crowd`], which takes every entry until it is empty again.
pub(crate) struct Turns<T> {
    /// Ranks and items, from `head` up to `tail`. Both are taken modulo the size.
    ring: [Cell<(u64, T)>; RING],
    head: Cell<usize>,
    tail: Cell<usize>,
    /// The lowest rank that can join the ring: that of its last entry, or 0 if nothing waits. It is
    /// `u64::MAX` while there is a crowd.
    floor: Cell<u64>,
    crowd: RefCell<Crowd<T>>,
}

impl<T: Copy + Default> Default for Turns<T> {
    fn default() -> Self {
        let (ring, head, tail, floor, crowd) = Default::default();
        Self { ring, head, tail, floor, crowd }
    }
}

impl<T: Copy> Turns<T> {
    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.head.get() == self.tail.get() && self.floor.get() == 0
    }

    /// `rank` is below `u64::MAX`.
    #[inline(always)]
    pub(crate) fn push(&self, rank: u64, item: T) {
        let tail = self.tail.get();
        if rank >= self.floor.get() && tail.wrapping_sub(self.head.get()) < RING {
            self.ring[tail % RING].set((rank, item));
            self.tail.set(tail.wrapping_add(1));
            self.floor.set(rank);
        } else {
            self.push_to_crowd(rank, item);
        }
    }

    #[inline(never)]
    fn push_to_crowd(&self, rank: u64, item: T) {
        let mut crowd = self.crowd.borrow_mut();
        if self.floor.replace(u64::MAX) != u64::MAX {
            self.in_ring().for_each(|(rank, item)| crowd.push(rank, item));
            self.head.set(self.tail.get());
        }
        crowd.push(rank, item);
    }

    /// For a queue that is never [pushed](Self::push) to, and whose order is that of these places.
    pub(crate) fn insert(&self, place: Place, item: T) {
        self.floor.set(u64::MAX);
        self.crowd.borrow_mut().insert(place, item);
    }

    #[inline(always)]
    pub(crate) fn pop(&self) -> Option<T> {
        let head = self.head.get();
        if head == self.tail.get() {
            return self.pop_from_crowd();
        }
        self.head.set(head.wrapping_add(1));
        if self.head.get() == self.tail.get() {
            self.floor.set(0);
        }
        Some(self.ring[head % RING].get().1)
    }

    #[inline(never)]
    fn pop_from_crowd(&self) -> Option<T> {
        let mut crowd = self.crowd.borrow_mut();
        let first = crowd.pop();
        if crowd.is_empty() {
            self.floor.set(0);
        }
        first
    }

    /// Shows `accepts` the entries in order, and returns whether it accepted one.
    pub(crate) fn any(&self, accepts: impl FnMut(T) -> bool) -> bool {
        self.in_ring().map(|(_, item)| item).chain(self.crowd.borrow().iter()).any(accepts)
    }

    fn in_ring(&self) -> impl Iterator<Item = (u64, T)> {
        let head = self.head.get();
        let places = 0..self.tail.get().wrapping_sub(head);
        places.map(move |place| self.ring[head.wrapping_add(place) % RING].get())
    }
}

/// Any number of entries, most of which have one rank.
#[derive(Default)]
struct Crowd<T> {
    /// Entries of one rank, which need no place of their own.
    line: VecDeque<T>,
    /// The rest of that line, in pieces that are not empty.
    rest: VecDeque<VecDeque<T>>,
    rank: u64,
    /// Any that has the rank of the line came before all of those.
    others: Ranked<T>,
    tickets: u64,
}

impl<T: Copy> Crowd<T> {
    #[inline]
    fn is_empty(&self) -> bool {
        self.line.is_empty() && self.others.is_empty()
    }

    #[inline]
    fn push(&mut self, rank: u64, item: T) {
        if rank == self.rank || self.line.is_empty() {
            self.rank = rank;
            if self.line.len() < PIECE && self.rest.is_empty() {
                self.line.push_back(item);
            } else {
                self.push_to_rest(item);
            }
        } else {
            self.tickets += 1;
            self.insert(Place { rank, ticket: self.tickets }, item);
        }
    }

    #[inline(never)]
    fn push_to_rest(&mut self, item: T) {
        if self.rest.back().is_none_or(|piece| piece.len() == PIECE) {
            self.rest.push_back(VecDeque::with_capacity(PIECE));
        }
        self.rest.back_mut().expect("there is a piece with room").push_back(item);
    }

    #[inline(never)]
    fn insert(&mut self, place: Place, item: T) {
        self.others.insert(place, item);
    }

    #[inline]
    fn pop(&mut self) -> Option<T> {
        if !self.others.is_empty() && self.is_another_first() {
            return self.others.pop().map(|(_, item)| item);
        }
        let first = self.line.pop_front();
        if self.line.is_empty()
            && let Some(piece) = self.rest.pop_front()
        {
            self.line = piece;
        }
        first
    }

    #[inline(never)]
    fn is_another_first(&self) -> bool {
        self.line.is_empty()
            || self.others.first().is_some_and(|(first, _)| first.rank <= self.rank)
    }

    /// In order.
    fn iter(&self) -> impl Iterator<Item = T> {
        let others = |are_ahead| {
            let others =
                self.others.iter().filter(move |(place, _)| (place.rank <= self.rank) == are_ahead);
            others.map(|(_, &item)| item)
        };
        let line = self.line.iter().chain(self.rest.iter().flatten()).copied();
        others(true).chain(line).chain(others(false))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::{RngExt, SeedableRng};

    use super::Turns;

    #[test]
    fn entries_leave_by_rank_then_first_in_first_out() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let (turns, mut set) = (Turns::default(), BTreeSet::new());
        for id in 0..200_000 {
            let is_crowded = id % 40_000 < 10_000;
            if rng.random_bool(if is_crowded { 0.9 } else { 0.3 }) {
                let rank = if is_crowded && id % 50 > 0 { 1 } else { rng.random_range(0..3) };
                turns.push(rank, id);
                set.insert((rank, id));
            } else {
                assert_eq!(turns.pop(), set.pop_first().map(|(_, id)| id));
            }
            assert_eq!(turns.is_empty(), set.is_empty());
            if id % 997 == 0 || set.len() < 40 {
                let mut in_order = set.iter().map(|&(_, id)| id);
                assert!(!turns.any(|id| Some(id) != in_order.next()) && in_order.next().is_none());
            }
        }
    }
}
