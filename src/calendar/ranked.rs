//! An ordered map that is as cheap as a plain queue while entries arrive in order.

use std::collections::{BTreeMap, VecDeque};

/// A position in a queue: the lower rank goes first, then the lower ticket.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Place {
    pub(crate) rank: u64,
    pub(crate) ticket: u64,
}

/// A rank below 2³² that puts the higher priority first.
#[inline]
pub(crate) fn rank_of_priority(priority: i32) -> u64 {
    u64::from(i32::MAX.abs_diff(priority))
}

/// A rank that puts the lower value first.
pub(crate) fn rank_of_value(value: f64) -> u64 {
    // Adding zero makes the two zeros one.
    let bits = (value + 0.0).to_bits();
    if bits >> 63 == 1 { !bits } else { bits | 1 << 63 }
}

/// Undoes [`rank_of_value`].
pub(crate) fn value_of_rank(rank: u64) -> f64 {
    f64::from_bits(if rank >> 63 == 1 { rank ^ 1 << 63 } else { !rank })
}

/// Values in order of their [`Place`], all of which differ. Every operation takes O(log n) at
/// worst, averaged over a run.
pub(crate) struct Ranked<T> {
    /// The entries that arrived in order. A removal leaves a hole, but never at either end.
    line: VecDeque<(Place, Option<T>)>,
    holes: usize,
    /// The entries that jumped the line.
    tree: BTreeMap<Place, T>,
}

impl<T> Default for Ranked<T> {
    fn default() -> Self {
        Self { line: VecDeque::new(), holes: 0, tree: BTreeMap::new() }
    }
}

impl<T> Ranked<T> {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.line.len() - self.holes + self.tree.len()
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.line.is_empty() && self.tree.is_empty()
    }

    #[inline]
    pub(crate) fn insert(&mut self, place: Place, value: T) {
        if self.line.back().is_none_or(|last| last.0 < place) {
            self.line.push_back((place, Some(value)));
        } else {
            self.jump_line(place, value);
        }
    }

    /// The same for a place that is known to be after all others.
    #[inline(always)]
    pub(crate) fn append(&mut self, place: Place, value: T) {
        debug_assert!(self.line.back().is_none_or(|last| last.0 < place));
        self.line.push_back((place, Some(value)));
    }

    #[cold]
    fn jump_line(&mut self, place: Place, value: T) {
        if self.line.front().is_some_and(|first| place < first.0) {
            self.line.push_front((place, Some(value)));
        } else {
            self.tree.insert(place, value);
        }
    }

    #[inline]
    pub(crate) fn first(&self) -> Option<(Place, &T)> {
        if self.tree.is_empty() {
            let (place, value) = self.line.front()?;
            Some((*place, value.as_ref()?))
        } else {
            self.iter().next()
        }
    }

    #[inline(always)]
    pub(crate) fn pop(&mut self) -> Option<(Place, T)> {
        if self.tree.is_empty() && self.holes == 0 {
            let (place, value) = self.line.pop_front()?;
            Some((place, value?))
        } else {
            self.pop_anywhere()
        }
    }

    #[cold]
    fn pop_anywhere(&mut self) -> Option<(Place, T)> {
        let place = self.first()?.0;
        Some((place, self.remove(place)?))
    }

    pub(crate) fn remove(&mut self, place: Place) -> Option<T> {
        if let Some(value) = self.tree.remove(&place) {
            return Some(value);
        }
        let position = match self.line.front()?.0 == place {
            true => 0,
            false => self.line.binary_search_by_key(&place, |entry| entry.0).ok()?,
        };
        let value = self.line[position].1.take()?;
        self.holes += 1;
        while self.line.front().is_some_and(|first| first.1.is_none()) {
            self.line.pop_front();
            self.holes -= 1;
        }
        while self.line.back().is_some_and(|last| last.1.is_none()) {
            self.line.pop_back();
            self.holes -= 1;
        }
        if self.holes > self.line.len() / 2 {
            self.line.retain(|entry| entry.1.is_some());
            self.holes = 0;
        }
        Some(value)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Place, &T)> {
        self.starting_at(Place::default())
    }

    /// The entries from `start` on, in order.
    pub(crate) fn starting_at(&self, start: Place) -> impl Iterator<Item = (Place, &T)> {
        let skipped = match self.line.front() {
            Some(first) if first.0 < start => self.line.partition_point(|entry| entry.0 < start),
            _ => 0,
        };
        let line = self.line.range(skipped..);
        let mut line = line.filter_map(|(place, value)| Some((*place, value.as_ref()?))).peekable();
        let mut tree = self.tree.range(start..).map(|(place, value)| (*place, value)).peekable();
        std::iter::from_fn(move || match (line.peek(), tree.peek()) {
            (Some(a), Some(b)) if b.0 < a.0 => tree.next(),
            (Some(_), _) => line.next(),
            (None, _) => tree.next(),
        })
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus as Rng;

    use super::*;

    #[test]
    fn it_behaves_as_a_sorted_map() {
        for seed in 0..40 {
            let mut rng = Rng::seed_from_u64(seed);
            let (mut ranked, mut map) = (Ranked::default(), BTreeMap::new());
            let mut places = vec![Place::default()];
            for ticket in 1..2_000 {
                let known = places[places.len().saturating_sub(rng.random_range(1..80))];
                match rng.random_range(0..10) {
                    0..4 => {
                        let place = Place { rank: rng.random_range(0..=seed % 4), ticket };
                        places.push(place);
                        ranked.insert(place, ticket);
                        map.insert(place, ticket);
                    }
                    4 => assert_eq!(ranked.pop(), map.pop_first()),
                    5 if !map.contains_key(&known) => {
                        ranked.insert(known, ticket);
                        map.insert(known, ticket);
                    }
                    _ => assert_eq!(ranked.remove(known), map.remove(&known)),
                }
                assert_eq!((ranked.len(), ranked.is_empty()), (map.len(), map.is_empty()));
                assert_eq!(ranked.first(), map.first_key_value().map(|(k, v)| (*k, v)));
                assert!(ranked.starting_at(known).eq(map.range(known..).map(|(k, v)| (*k, v))));
            }
        }
    }

    #[test]
    fn ranks_follow_values_and_priorities() {
        let values = [f64::NEG_INFINITY, -2.0, -1e-300, 0.0, 1e-300, 3.0, f64::INFINITY];
        assert!(values.map(rank_of_value).is_sorted_by(|a, b| a < b));
        assert_eq!(values.map(rank_of_value).map(value_of_rank), values);
        assert_eq!(rank_of_value(-0.0), rank_of_value(0.0));
        assert!([i32::MAX, 1, 0, -1, i32::MIN].map(rank_of_priority).is_sorted_by(|a, b| a < b));
    }
}
