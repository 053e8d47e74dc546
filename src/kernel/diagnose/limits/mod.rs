//! Ending a run that would otherwise hang, or take all memory.

mod caps;
mod share;

use std::cell::Cell;

use self::share::{Share, Shortage};
use crate::calendar::Standstill;
use crate::error::{Error, Limit};
use crate::kernel::{Kernel, Task};
use crate::text::quoted;

/// How many steps pass between two checks that the clock has moved.
const PERIOD: u32 = 1 << 12;
/// The steps that an instant may take beyond the limit, for each task cell that was ever made.
const STEPS_EACH: u64 = 16;
const MIB: u64 = 1 << 20;
/// The most that one simulation takes by default, however much the process may have.
const DEFAULT_MEMORY: u64 = 3 << 30;

pub(crate) struct Limits {
    pub(crate) steps_per_instant: Cell<u64>,
    /// `None` for the default.
    pub(crate) memory: Cell<Option<u64>>,
    /// The default, which holds together with the process's cap.
    pub(crate) default_memory: Cell<u64>,
    /// The steps that are left before the next look at the clock.
    countdown: Cell<u32>,
    standstill: Standstill,
    bytes: Cell<u64>,
    share: Share,
}

impl Default for Limits {
    fn default() -> Self {
        let (memory, standstill, bytes, share) = Default::default();
        let (steps_per_instant, countdown) = (Cell::new(20_000_000), Cell::new(PERIOD));
        let default_memory = Cell::new(DEFAULT_MEMORY);
        Self { steps_per_instant, memory, default_memory, countdown, standstill, bytes, share }
    }
}

impl Limits {
    #[inline(always)]
    pub(in crate::kernel) fn count_step(&self, kernel: &Kernel<'_>, by: Option<&Task<'_>>) {
        self.countdown.set(self.countdown.get() - 1);
        if self.countdown.get() == 0 {
            Self::look_at_clock(kernel, by);
        }
    }

    #[cold]
    #[inline(never)]
    fn look_at_clock(kernel: &Kernel<'_>, by: Option<&Task<'_>>) {
        let Self { countdown, steps_per_instant, standstill, .. } = &kernel.limits;
        countdown.set(PERIOD);
        let limit = steps_per_instant.get();
        let allowed = limit.saturating_add(STEPS_EACH * u64::from(kernel.cells.len()));
        if standstill.exceeds(allowed, kernel.now(), PERIOD.into()) {
            let message = format!(
                "seems to be in a loop that takes no time, since the clock has stood still for over \
                 {limit} steps"
            );
            let error = Error::past(Limit::StepsPerInstant(limit), message);
            end_run(kernel, error.during(kernel.now(), by.map(Task::label)));
        }
    }

    /// Memory is kept for reuse once it has been taken, so nothing is ever given back.
    #[cold]
    #[inline(never)]
    pub(in crate::kernel) fn charge<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        bytes: usize,
        culprit: impl FnOnce() -> Option<String>,
    ) {
        let total = self.bytes.get() + bytes as u64;
        self.bytes.set(total);
        let chosen = self.memory.get();
        let own = Shortage { limit: chosen.unwrap_or(self.default_memory.get()), simulations: 1 };
        // A limit that the modeller chose stands alone, but its memory still counts for the others.
        let shared = self.share.cover(total).filter(|_| chosen.is_none());
        if let Some(Shortage { limit, simulations }) = shared.or((total > own.limit).then_some(own))
            && kernel.failure().is_none()
        {
            let sharing = match simulations {
                ..=1 => String::new(),
                count => format!(", which {count} simulations of this process share"),
            };
            let message = format!(
                "took the simulation past its memory limit of {} MiB{sharing}, with {}",
                limit as f64 / MIB as f64,
                culprit().unwrap_or_else(|| crowd(kernel)),
            );
            end_run(kernel, kernel.by_running(Error::past(Limit::Memory(limit), message)));
        }
    }
}

/// The most numerous kind, and the longest queue.
fn crowd<'k>(kernel: &'k Kernel<'k>) -> String {
    let kind = kernel.tasks.kinds.most_numerous();
    let kind = kind.map(|(name, present)| format!("{present} of {} present", quoted(name)));
    let queue =
        kernel.waits.queues().max_by_key(|queue| queue.len()).filter(|queue| queue.len() > 0);
    let queue = queue.map(|queue| format!(" and {} waiting for {}", queue.len(), queue.subject()));
    kind.unwrap_or_else(|| "no transaction present".to_owned()) + &queue.unwrap_or_default()
}

/// A loop may be inside one move, so the run cannot wait for the end of that move.
fn end_run(kernel: &Kernel<'_>, error: Error) {
    if kernel.can_unwind() {
        kernel.halt(error);
    }
    kernel.fail(error);
}
