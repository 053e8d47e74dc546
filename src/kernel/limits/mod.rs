//! Ending a run that would otherwise hang, or take all memory.

mod caps;
mod share;

use std::cell::Cell;

use self::share::{Share, Shortage};
use super::{Kernel, Task};
use crate::error::{Error, Limit};
use crate::text::quoted;

/// The clock is looked at once in so many steps.
const PERIOD: u32 = 1 << 12;
/// Each transaction that was ever present at once may take so many steps beyond the limit.
const STEPS_EACH: u64 = 16;
const MIB: u64 = 1 << 20;
/// The most that one simulation takes by default, however much the process may have.
const DEFAULT_MEMORY: u64 = 3 << 30;

pub(crate) struct Limits {
    pub(crate) steps_per_instant: Cell<u64>,
    /// `None` for the default.
    pub(crate) memory: Cell<Option<u64>>,
}

pub(super) struct Usage {
    limits: Limits,
    countdown: Cell<u32>,
    /// The time at the last look, and the steps since the first look at that time.
    instant: Cell<(f64, u64)>,
    bytes: Cell<u64>,
    share: Share,
}

impl Default for Usage {
    fn default() -> Self {
        let limits = Limits { steps_per_instant: Cell::new(20_000_000), memory: Cell::new(None) };
        let instant = Cell::new((f64::NAN, 0));
        Self {
            limits,
            countdown: Cell::new(PERIOD),
            instant,
            bytes: Cell::new(0),
            share: Share::default(),
        }
    }
}

impl<'k> Kernel<'k> {
    pub(crate) fn limits(&self) -> &Limits {
        &self.usage.limits
    }

    /// Counts something that takes no time: a move within an instant, or a wait that ends at once.
    #[inline(always)]
    pub(crate) fn count_step(&self, by: Option<&Task<'k>>) {
        let countdown = &self.usage.countdown;
        countdown.set(countdown.get() - 1);
        if countdown.get() == 0 {
            self.look_at_clock(by);
        }
    }

    #[cold]
    #[inline(never)]
    fn look_at_clock(&self, by: Option<&Task<'k>>) {
        let Usage { limits, countdown, instant, .. } = &self.usage;
        countdown.set(PERIOD);
        let (time, steps) = instant.get();
        let steps = if time == self.now() { steps + u64::from(PERIOD) } else { 0 };
        instant.set((self.now(), steps));
        let limit = limits.steps_per_instant.get();
        if steps.saturating_sub(STEPS_EACH * u64::from(self.transactions.len())) > limit {
            let message = format!(
                "seems to be in a loop that takes no time, since the clock has stood still for over \
                 {limit} steps"
            );
            self.overrun(Error::past(Limit::StepsPerInstant(limit), message), by);
        }
    }

    /// Counts memory that is about to be taken, and is kept for reuse from then on.
    #[cold]
    #[inline(never)]
    pub(crate) fn charge(&'k self, bytes: usize, culprit: impl FnOnce() -> Option<String>) {
        let Usage { limits, bytes: total, share, .. } = &self.usage;
        total.set(total.get() + bytes as u64);
        let chosen = limits.memory.get();
        let own = Shortage { limit: chosen.unwrap_or(DEFAULT_MEMORY), simulations: 1 };
        // A limit that the modeller chose stands alone, but its memory still counts for the others.
        let shared = share.cover(total.get()).filter(|_| chosen.is_none());
        if let Some(Shortage { limit, simulations }) =
            shared.or((total.get() > own.limit).then_some(own))
            && self.failure().is_none()
        {
            let sharing = match simulations {
                ..=1 => String::new(),
                count => format!(", which {count} simulations of this process share"),
            };
            let message = format!(
                "took the simulation past its memory limit of {} MiB{sharing}, with {}",
                limit as f64 / MIB as f64,
                culprit().unwrap_or_else(|| self.crowd()),
            );
            self.overrun(Error::past(Limit::Memory(limit), message), self.running());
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
    fn overrun(&self, error: Error, by: Option<&Task<'k>>) {
        let error = error.during(self.now(), by.map(Task::label));
        if self.signals.is_guarded.get() && !std::thread::panicking() {
            self.halt(error);
        }
        self.fail(error);
    }
}
