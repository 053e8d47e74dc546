//! Sharing a cap on the process's memory among all its simulations, on whichever threads, so that
//! the error of a limit comes before the allocator fails or the system kills the process.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::MIB;
use super::caps::{self, Caps};

/// A simulation of no more bytes than this is not counted, and a larger one is counted in steps of
/// at least this.
const STEP: u64 = 64 << 10;
/// While all simulations together have no more than this, the system is not asked for its caps.
const SMALL: u64 = 16 * MIB;
/// The addresses that each further thread reserves: a stack, and under glibc an arena of 64 MiB.
const THREAD: u64 = if cfg!(target_env = "gnu") { 72 * MIB } else { 8 * MIB };

/// The bytes of all shares, and how many shares have any.
static BYTES: AtomicU64 = AtomicU64::new(0);
static SIMULATIONS: AtomicU64 = AtomicU64::new(0);

/// The bytes that one simulation has added to the process's total, until the share is dropped.
#[derive(Default)]
pub(super) struct Share(Cell<u64>);

/// A limit that was passed, and how many simulations were sharing it.
pub(super) struct Shortage {
    pub(super) limit: u64,
    pub(super) simulations: u64,
}

impl Share {
    /// Makes the share at least `bytes`, and says if that takes the process past its limit.
    #[inline]
    pub(super) fn cover(&self, bytes: u64) -> Option<Shortage> {
        if bytes <= self.0.get().max(STEP) { None } else { self.grow(bytes) }
    }

    #[cold]
    fn grow(&self, bytes: u64) -> Option<Shortage> {
        let own = bytes + STEP.max(bytes / 128);
        let before = self.0.replace(own);
        let is_new = u64::from(before == 0);
        let simulations = SIMULATIONS.fetch_add(is_new, Relaxed) + is_new;
        let all = BYTES.fetch_add(own - before, Relaxed) + own - before;
        if all <= SMALL {
            return None;
        }
        let caps = Caps::of_this_process();
        let threads = caps.address_space.map_or(1, |_| caps::threads());
        let limit = shared_limit(caps, threads, own)?;
        // A tiny simulation is not made to pay for a neighbour that has run away.
        (all > limit && own > limit / 16 / simulations).then_some(Shortage { limit, simulations })
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        if self.0.get() > 0 {
            BYTES.fetch_sub(self.0.get(), Relaxed);
            SIMULATIONS.fetch_sub(1, Relaxed);
        }
    }
}

/// How many bytes all simulations may have, when the one that asks has `own`. Two fifths of a cap
/// are left for what is not counted: the program, its data, and the allocator's waste.
fn shared_limit(caps: Caps, threads: u64, own: u64) -> Option<u64> {
    let usable = |cap: u64| (cap / 5 * 3) & !(MIB - 1);
    let of_addresses = caps.address_space.map(|cap| {
        // A small simulation fits into the addresses that its thread has reserved already.
        let least = if own <= SMALL { threads * SMALL } else { SMALL };
        usable(cap.saturating_sub(threads.saturating_sub(1) * THREAD)).max(least)
    });
    of_addresses.into_iter().chain(caps.memory.map(usable)).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_is_three_fifths_of_the_lowest_cap_less_what_threads_reserve() {
        let limit = |address_space, memory, threads, own| {
            shared_limit(Caps { address_space, memory }, threads, own).map(|bytes| bytes / MIB)
        };
        let (cap, large) = (Some(1_000 * MIB), 100 * MIB);
        assert_eq!(limit(None, None, 1, large), None);
        assert_eq!(limit(cap, None, 1, large), Some(600));
        assert_eq!(limit(cap, Some(500 * MIB), 1, large), Some(300));
        assert_eq!(limit(None, cap, 200, large), Some(600));
        assert_eq!(limit(Some(1_000 * MIB + 4 * THREAD), None, 5, large), Some(600));
        assert_eq!(limit(cap, None, 200, large), Some(16));
        assert_eq!(limit(cap, None, 200, MIB), Some(3_200));
    }
}
