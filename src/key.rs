//! Telling simulations, and the entries of their tables, apart.

use std::sync::atomic::{AtomicU64, Ordering};

/// Never repeats within a process. It is only ever compared, so no trajectory depends on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SimId(u64);

impl SimId {
    pub(crate) fn fresh() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }

    /// Tells simulations apart in a trace.
    pub(crate) fn number(self) -> u64 {
        self.0
    }

    /// Where a counter can start so that its values are not those of other simulations.
    pub(crate) fn first_stamp(self) -> u64 {
        self.0.reverse_bits()
    }
}

/// An entry in one of a simulation's tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Key {
    pub(crate) sim: SimId,
    pub(crate) index: u32,
}

/// The index that stands for no entry.
pub(crate) const NONE: u32 = u32::MAX;

/// Narrows a table position to the 31 bits that notices have for it.
#[inline]
pub(crate) fn narrow(position: usize) -> u32 {
    assert!(position < 1 << 31, "a simulation holds at most 2^31 of anything at once");
    position as u32
}

/// Makes a handle with a type parameter `Copy` and comparable, whatever that type is.
macro_rules! generic_handle {
    ($handle:ident) => {
        impl<T> Clone for $handle<T> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<T> Copy for $handle<T> {}

        impl<T> PartialEq for $handle<T> {
            fn eq(&self, other: &Self) -> bool {
                self.0 == other.0
            }
        }

        impl<T> Eq for $handle<T> {}

        impl<T> std::hash::Hash for $handle<T> {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                self.0.hash(state);
            }
        }

        impl<T> std::fmt::Debug for $handle<T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_tuple(stringify!($handle)).field(&self.0).finish()
            }
        }
    };
}

pub(crate) use generic_handle;
