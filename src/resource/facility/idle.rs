//! The idle servers of a resource, in the order in which they would be chosen.

use std::collections::BTreeSet;

/// A rank and the server's number.
type Entry = (u64, u32);

/// A sorted set. A busy resource has few idle servers, and those are kept out of the tree.
#[derive(Default)]
pub(super) struct Idle {
    /// The lowest entries, from the highest down.
    front: Vec<Entry>,
    rest: BTreeSet<Entry>,
}

impl Idle {
    const FRONT: usize = 16;

    pub(super) fn is_empty(&self) -> bool {
        self.front.is_empty() && self.rest.is_empty()
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, entry: Entry) {
        if self.is_empty() { self.front.push(entry) } else { self.insert_among_others(entry) }
    }

    fn insert_among_others(&mut self, entry: Entry) {
        if self.rest.first().is_some_and(|&first| first < entry) {
            self.rest.insert(entry);
            return;
        }
        self.front.insert(self.front.partition_point(|&other| other > entry), entry);
        if self.front.len() > Self::FRONT {
            self.rest.insert(self.front.remove(0));
        }
    }

    pub(super) fn remove(&mut self, entry: Entry) {
        self.front.retain(|&other| other != entry);
        self.rest.remove(&entry);
    }

    #[inline(always)]
    pub(super) fn pop_first(&mut self) -> Option<Entry> {
        self.front.pop().or_else(|| self.rest.pop_first())
    }

    pub(super) fn pop_last(&mut self) -> Option<Entry> {
        self.rest.pop_last().or_else(|| (!self.front.is_empty()).then(|| self.front.remove(0)))
    }

    /// Takes out the first entry that is not below `least`.
    pub(super) fn pop_from(&mut self, least: Entry) -> Option<Entry> {
        if let Some(index) = self.front.iter().rposition(|&entry| entry >= least) {
            return Some(self.front.remove(index));
        }
        let entry = *self.rest.range(least..).next()?;
        self.rest.take(&entry)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn it_behaves_as_a_plain_sorted_set() {
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let (mut idle, mut plain, mut largest) = (Idle::default(), BTreeSet::new(), 0);
        for step in 0..20_000 {
            let entry = (random.random_range(0..4), random.random_range(0..30));
            // The set grows for a while, and then shrinks.
            match random.random_range(0..if step / 200 % 2 == 0 { 14 } else { 5 }) {
                0 => assert_eq!(idle.pop_first(), plain.pop_first()),
                1 => assert_eq!(idle.pop_last(), plain.pop_last()),
                2 => _ = (idle.remove(entry), plain.remove(&entry)),
                3 => {
                    let found = plain.range(entry..).next().copied();
                    assert_eq!(idle.pop_from(entry), found.and_then(|it| plain.take(&it)));
                }
                _ if plain.insert(entry) => idle.insert(entry),
                _ => {}
            }
            assert_eq!(idle.is_empty(), plain.is_empty());
            largest = largest.max(plain.len());
        }
        assert!(largest > 2 * Idle::FRONT);
    }
}
