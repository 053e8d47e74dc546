//! Doubly linked lists whose links are inside the records.

use std::cell::Cell;
use std::marker::PhantomData;

type Link<'k, T> = Cell<Option<&'k T>>;

pub(crate) struct Links<'k, T> {
    previous: Link<'k, T>,
    next: Link<'k, T>,
}

impl<T> Default for Links<'_, T> {
    fn default() -> Self {
        Self { previous: Cell::new(None), next: Cell::new(None) }
    }
}

impl<'k, T> Links<'k, T> {
    #[inline]
    pub(crate) fn previous(&self) -> Option<&'k T> {
        self.previous.get()
    }

    #[inline]
    pub(crate) fn next(&self) -> Option<&'k T> {
        self.next.get()
    }
}

/// A record with links for the lists of sort `S`.
pub(crate) trait Linked<'k, S = ()>: Sized {
    fn links(&self) -> &Links<'k, Self>;
}

pub(crate) struct List<'k, T, S = ()> {
    first: Link<'k, T>,
    sort: PhantomData<S>,
}

impl<T, S> Default for List<'_, T, S> {
    fn default() -> Self {
        Self { first: Cell::new(None), sort: PhantomData }
    }
}

impl<'k, S, T: Linked<'k, S>> List<'k, T, S> {
    #[inline(always)]
    pub(crate) fn first(&self) -> Option<&'k T> {
        self.first.get()
    }

    /// Inserts `record` behind `previous`, or at the front.
    #[inline(always)]
    pub(crate) fn insert(&self, previous: Option<&'k T>, record: &'k T) {
        let next =
            previous.map_or(&self.first, |previous| &previous.links().next).replace(Some(record));
        record.links().previous.set(previous);
        record.links().next.set(next);
        if let Some(next) = next {
            next.links().previous.set(Some(record));
        }
    }

    /// Inserts `record` behind `last`, which must be the last.
    #[inline(always)]
    pub(crate) fn append(&self, last: Option<&'k T>, record: &'k T) {
        last.map_or(&self.first, |last| &last.links().next).set(Some(record));
        record.links().previous.set(last);
        record.links().next.set(None);
    }

    #[inline(always)]
    pub(crate) fn remove(&self, record: &'k T) {
        let (previous, next) = (record.links().previous(), record.links().next());
        previous.map_or(&self.first, |previous| &previous.links().next).set(next);
        if let Some(next) = next {
            next.links().previous.set(previous);
        }
    }

    /// The same for the first.
    #[inline(always)]
    pub(crate) fn remove_first(&self, first: &'k T) {
        debug_assert!(first.links().previous().is_none());
        let next = first.links().next();
        self.first.set(next);
        if let Some(next) = next {
            next.links().previous.set(None);
        }
    }

    /// Adds to a list that is only used as a stack, such as one of spare records.
    #[inline(always)]
    pub(crate) fn push(&self, record: &'k T) {
        record.links().next.set(self.first.replace(Some(record)));
    }

    /// Takes from a list that is only used as a stack.
    #[inline(always)]
    pub(crate) fn pop(&self) -> Option<&'k T> {
        self.first().inspect(|first| self.first.set(first.links().next()))
    }

    #[inline(always)]
    pub(crate) fn iter(&self) -> impl Iterator<Item = &'k T> + use<'k, S, T> {
        let mut next = self.first();
        std::iter::from_fn(move || next.inspect(|record| next = record.links().next()))
    }
}
