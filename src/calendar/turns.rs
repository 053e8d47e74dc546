//! A queue by rank, then first in, first out, for where most entries have one rank.

use std::collections::VecDeque;

use super::{Place, Ranked};

/// The line gives back memory only while it has room for more entries than this.
const KEPT_ROOM: usize = 1 << 12;

pub(crate) struct Turns<T> {
    /// Entries of one rank, which need no place of their own.
    line: VecDeque<T>,
    rank: u64,
    /// Any that has the rank of the line came before all of those.
    others: Ranked<T>,
    tickets: u64,
}

impl<T> Default for Turns<T> {
    fn default() -> Self {
        Self { line: VecDeque::new(), rank: 0, others: Ranked::default(), tickets: 0 }
    }
}

impl<T: Copy> Turns<T> {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.line.is_empty() && self.others.is_empty()
    }

    #[inline]
    pub(crate) fn push(&mut self, rank: u64, item: T) {
        if rank == self.rank || self.line.is_empty() {
            self.rank = rank;
            self.line.push_back(item);
        } else {
            self.tickets += 1;
            self.insert(Place { rank, ticket: self.tickets }, item);
        }
    }

    /// For a queue that is never [pushed](Self::push) to, and whose order is that of these places.
    #[inline(never)]
    pub(crate) fn insert(&mut self, place: Place, item: T) {
        self.others.insert(place, item);
    }

    #[inline]
    pub(crate) fn pop(&mut self) -> Option<T> {
        if !self.others.is_empty() && self.is_another_first() {
            return self.others.pop().map(|(_, item)| item);
        }
        if self.line.capacity() > KEPT_ROOM.max(2 * self.line.len()) {
            self.shrink();
        }
        self.line.pop_front()
    }

    #[inline(never)]
    fn is_another_first(&self) -> bool {
        self.line.is_empty()
            || self.others.first().is_some_and(|(first, _)| first.rank <= self.rank)
    }

    #[cold]
    fn shrink(&mut self) {
        self.line.shrink_to(self.line.len() + self.line.len() / 4);
    }

    /// In order.
    pub(crate) fn iter(&self) -> impl Iterator<Item = T> {
        let others = |are_ahead| {
            let others =
                self.others.iter().filter(move |(place, _)| (place.rank <= self.rank) == are_ahead);
            others.map(|(_, &item)| item)
        };
        others(true).chain(self.line.iter().copied()).chain(others(false))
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
        let (mut turns, mut set) = (Turns::default(), BTreeSet::new());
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
            assert!(id % 997 > 0 || turns.iter().eq(set.iter().map(|&(_, id)| id)));
        }
    }
}
