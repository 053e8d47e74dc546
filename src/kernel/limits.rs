//! Ending a run that would otherwise hang, or take all memory.

use std::cell::Cell;
use std::sync::LazyLock;

use super::{Kernel, Transaction};
use crate::error::{Error, ErrorKind};
use crate::text::quoted;

/// The clock is looked at once in so many steps.
const PERIOD: u32 = 1 << 12;
/// Each transaction that was ever present at once may take so many steps beyond the limit.
const STEPS_EACH: u64 = 16;
const MIB: u64 = 1 << 20;
/// A simulation of no more than this has no need to ask the system for its caps.
const SMALL: u64 = 16 * MIB;

pub(crate) struct Limits {
    pub(crate) steps_per_instant: Cell<u64>,
    /// `None` for the default.
    pub(crate) memory: Cell<Option<u64>>,
}

impl Limits {
    fn memory(&self, in_use: u64) -> u64 {
        static DEFAULT: LazyLock<u64> = LazyLock::new(|| {
            let read = |path| std::fs::read_to_string(path).unwrap_or_default();
            default_memory(&read("/proc/self/limits"), &read("/sys/fs/cgroup/memory.max"))
        });
        let default = || if in_use > SMALL { *DEFAULT } else { SMALL };
        self.memory.get().unwrap_or_else(default)
    }
}

/// Under a cap on the process, the error has to come before the allocator fails. The arguments are
/// Linux's accounts of `ulimit` and of the container.
fn default_memory(process: &str, container: &str) -> u64 {
    let own = process.lines().filter_map(|line| {
        let values = line.strip_prefix("Max address space").or(line.strip_prefix("Max data size"));
        values?.split_whitespace().next()
    });
    let caps = own.chain([container.trim()]).filter_map(|cap| cap.parse::<u64>().ok());
    caps.map(|cap| (cap / 5 * 3) & !(MIB - 1)).fold(3 << 30, u64::min)
}

pub(super) struct Usage {
    limits: Limits,
    countdown: Cell<u32>,
    /// The time at the last look, and the steps since the first look at that time.
    instant: Cell<(f64, u64)>,
    bytes: Cell<u64>,
}

impl Default for Usage {
    fn default() -> Self {
        let limits = Limits { steps_per_instant: Cell::new(20_000_000), memory: Cell::new(None) };
        let instant = Cell::new((f64::NAN, 0));
        Self { limits, countdown: Cell::new(PERIOD), instant, bytes: Cell::new(0) }
    }
}

impl<'k> Kernel<'k> {
    pub(crate) fn limits(&self) -> &Limits {
        &self.usage.limits
    }

    /// Counts something that takes no time: a move within an instant, or a wait that ends at once.
    #[inline(always)]
    pub(crate) fn count_step(&self, by: Option<&Transaction<'k>>) {
        let countdown = &self.usage.countdown;
        countdown.set(countdown.get() - 1);
        if countdown.get() == 0 {
            self.look_at_clock(by);
        }
    }

    #[cold]
    #[inline(never)]
    fn look_at_clock(&self, by: Option<&Transaction<'k>>) {
        let Usage { limits, countdown, instant, .. } = &self.usage;
        countdown.set(PERIOD);
        let (time, steps) = instant.get();
        let steps = if time == self.now() { steps + u64::from(PERIOD) } else { 0 };
        instant.set((self.now(), steps));
        let limit = limits.steps_per_instant.get();
        if steps.saturating_sub(STEPS_EACH * u64::from(self.transactions.len())) > limit {
            let message = format!(
                "seems to be in a loop that takes no time, since the clock has stood still for over \
                 {limit} steps; if that is meant, raise the limit with \
                 `Simulation::set_steps_per_instant`"
            );
            self.overrun(message, by);
        }
    }

    /// Counts memory that is about to be taken, and is kept for reuse from then on.
    #[cold]
    #[inline(never)]
    pub(crate) fn charge(&'k self, bytes: usize, culprit: impl FnOnce() -> Option<String>) {
        let Usage { limits, bytes: total, .. } = &self.usage;
        total.set(total.get() + bytes as u64);
        let limit = limits.memory(total.get());
        if total.get() > limit && self.failure().is_none() {
            let message = format!(
                "took the simulation past its memory limit of {} MiB, with {}; if that growth is \
                 meant, raise it with `Simulation::set_memory_limit`",
                limit as f64 / MIB as f64,
                culprit().unwrap_or_else(|| self.crowd()),
            );
            self.overrun(message, self.running());
        }
    }

    /// The same for the record of a transaction or a timer, and a notice for it.
    #[cold]
    pub(super) fn charge_sleeper(&'k self, bytes: usize) {
        self.charge(bytes + if self.notices.is_some() { 96 } else { 24 }, || None);
    }

    /// The most numerous kind, and the longest queue.
    fn crowd(&'k self) -> String {
        let kinds = self.kind_reports().into_iter().max_by_key(|kind| kind.present);
        let kind = kinds.map(|kind| format!("{} of {} present", kind.present, quoted(&kind.name)));
        let queue = self.queues().max_by_key(|queue| queue.len()).filter(|queue| queue.len() > 0);
        let queue =
            queue.map(|queue| format!(" and {} waiting for {}", queue.len(), queue.subject()));
        kind.unwrap_or_else(|| "no transaction present".to_owned()) + &queue.unwrap_or_default()
    }

    /// A loop may be inside one move, so the run cannot wait for the end of that.
    fn overrun(&self, message: String, by: Option<&Transaction<'k>>) {
        let error = Error::new(ErrorKind::LimitReached, message, None);
        let error = error.during(self.now(), by.map(Transaction::label));
        if self.signals.is_guarded.get() && !std::thread::panicking() {
            self.halt(error);
        }
        self.fail(error);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_for_memory_is_three_fifths_of_the_lowest_cap() {
        let process = |cap: &str| {
            format!(
                "Max data size   unlimited   unlimited   bytes\nMax address space   {cap}   unlimited   bytes\n"
            )
        };
        assert_eq!(default_memory("", ""), 3 << 30);
        assert_eq!(default_memory(&process("unlimited"), "max\n"), 3 << 30);
        assert_eq!(default_memory(&process("3221225472"), "max\n"), 1_843 * MIB);
        assert_eq!(default_memory(&process("3221225472"), "1073741824\n"), 614 * MIB);
    }
}
