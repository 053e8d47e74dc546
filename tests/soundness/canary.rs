//! A value that notices being moved while pinned, overwritten, dropped twice or never dropped.

use std::cell::Cell;
use std::marker::PhantomPinned;
use std::pin::Pin;

thread_local! {
    static ALIVE: Cell<i64> = const { Cell::new(0) };
}

const SONG: u64 = 0x5EED_5EED_5EED_5EED;

/// It owns memory, so that memcheck sees a second drop too.
pub(crate) struct Canary {
    song: Box<u64>,
    perch: Cell<Option<usize>>,
    _pinned: PhantomPinned,
}

pub(crate) fn alive() -> i64 {
    ALIVE.get()
}

/// How many are alive. They are not counted again.
pub(crate) fn write_off() -> i64 {
    ALIVE.take()
}

impl Canary {
    pub(crate) fn new() -> Self {
        ALIVE.set(alive() + 1);
        Self { song: Box::new(SONG), perch: Cell::new(None), _pinned: PhantomPinned }
    }

    /// From now on it has to stay where it is.
    pub(crate) fn settle(self: Pin<&Self>) {
        self.perch.set(Some(std::ptr::from_ref(&*self).addr()));
    }
}

impl Drop for Canary {
    fn drop(&mut self) {
        let here = std::ptr::from_ref(self).addr();
        assert_eq!((*self.song, self.perch.get().unwrap_or(here)), (SONG, here));
        *self.song = 0;
        ALIVE.set(alive() - 1);
    }
}

/// Runs `work` with a pinned canary beside it.
pub(crate) async fn watched<T>(work: impl Future<Output = T>) -> T {
    let canary = std::pin::pin!(Canary::new());
    canary.as_ref().settle();
    work.await
}
