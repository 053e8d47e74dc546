//! The classic event list: one ordered list of notices.

use std::collections::BTreeMap;

use super::Place;

/// Items in order of time, then of [`Place`]. No two have the same of both.
pub(crate) struct EventList<T>(BTreeMap<(u64, Place), T>);

impl<T> Default for EventList<T> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<T: Copy> EventList<T> {
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn insert(&mut self, time: f64, place: Place, item: T) {
        debug_assert!(time.is_sign_positive() && !time.is_nan());
        self.0.insert((time.to_bits(), place), item);
    }

    pub(crate) fn first(&self) -> Option<(f64, T)> {
        self.0.first_key_value().map(|(key, &item)| (f64::from_bits(key.0), item))
    }

    /// Takes the first entry unless it is later than `horizon`.
    pub(crate) fn pop(&mut self, horizon: f64) -> Option<(f64, Place, T)> {
        let first = self.0.first_entry().filter(|first| first.key().0 <= horizon.to_bits())?;
        let ((bits, place), item) = first.remove_entry();
        Some((f64::from_bits(bits), place, item))
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (f64, T)> {
        self.0.iter().map(|(key, &item)| (f64::from_bits(key.0), item))
    }

    /// The earliest time among the entries that `counts` accepts.
    pub(crate) fn earliest(&self, counts: impl Fn(f64, T) -> bool) -> Option<f64> {
        self.iter().find(|&(time, item)| counts(time, item)).map(|(time, _)| time)
    }

    pub(crate) fn retain(&mut self, keep: impl Fn(f64, T) -> bool) {
        self.0.retain(|key, item| keep(f64::from_bits(key.0), *item));
    }
}
