//! The events of a scheduler that are still to come, in either structure that the crate has.

use crate::calendar::{EventList, Ladder};
use crate::kernel::Backend;

/// Items in order of time, and first in, first out among equal times.
#[expect(clippy::large_enum_variant, reason = "the array is what makes the usual one fast")]
pub(super) enum Pending<T> {
    Ladder(Ladder<T>),
    List(EventList<T>),
}

impl<T: Copy + Default> Pending<T> {
    pub(super) fn new(backend: Backend) -> Self {
        match backend.prefers_a_list() {
            true => Self::List(EventList::default()),
            false => Self::Ladder(Ladder::default()),
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, time: f64, item: T) {
        match self {
            Self::Ladder(ladder) => ladder.push(time, item),
            Self::List(list) => push_to_list(list, time, item),
        }
    }

    /// Takes the first item up to `horizon`, and says whether others may be tied with it. If so,
    /// the next call must be [`take_ties`](Self::take_ties).
    #[inline(always)]
    pub(super) fn pop(&mut self, horizon: f64) -> Option<(f64, T, bool)> {
        match self {
            Self::Ladder(ladder) => {
                ladder.pop(horizon, |_| ()).map(|(time, item)| (time, item, ladder.has_tie(time)))
            }
            Self::List(list) => pop_from_list(list, horizon).map(|(time, item)| (time, item, true)),
        }
    }

    pub(super) fn take_ties(&mut self, time: f64, mut take: impl FnMut(T)) {
        match self {
            Self::Ladder(ladder) => ladder.take_ties(time, take),
            Self::List(list) => {
                std::iter::from_fn(|| list.pop(time)).for_each(|entry| take(entry.1))
            }
        }
    }

    pub(super) fn len(&self) -> usize {
        match self {
            Self::Ladder(ladder) => ladder.len(),
            Self::List(list) => list.len(),
        }
    }

    pub(super) fn earliest(&self, counts: impl Fn(T) -> bool) -> Option<f64> {
        match self {
            Self::Ladder(ladder) => ladder.earliest(|_, item| counts(item)),
            Self::List(list) => list.earliest(&counts),
        }
    }

    pub(super) fn retain(&mut self, keep: impl Fn(T) -> bool) {
        match self {
            Self::Ladder(ladder) => ladder.retain(|_, item| keep(item)),
            Self::List(list) => list.retain(|_, item| keep(item)),
        }
    }
}

#[cold]
#[inline(never)]
fn push_to_list<T: Copy>(list: &mut EventList<T>, time: f64, item: T) {
    list.push(time, item);
}

#[cold]
#[inline(never)]
fn pop_from_list<T: Copy>(list: &mut EventList<T>, horizon: f64) -> Option<(f64, T)> {
    list.pop(horizon)
}
