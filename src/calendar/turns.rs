//! A queue by rank, then first in, first out, for where most entries have one rank.

use std::collections::VecDeque;

use super::{Place, Ranked};

/// A long line is kept in pieces of this many entries, so that its memory follows its length.
const PIECE: usize = 1 << 12;

pub(crate) struct Turns<T> {
    /// Entries of one rank, which need no place of their own.
    line: VecDeque<T>,
    /// The rest of that line, in pieces that are not empty.
    rest: VecDeque<VecDeque<T>>,
    rank: u64,
    /// Any that has the rank of the line came before all of those.
    others: Ranked<T>,
    tickets: u64,
}

impl<T> Default for Turns<T> {
    fn default() -> Self {
        Self {
            line: VecDeque::new(),
            rest: VecDeque::new(),
            rank: 0,
            others: Ranked::default(),
            tickets: 0,
        }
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
    pub(crate) fn iter(&self) -> impl Iterator<Item = T> {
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
