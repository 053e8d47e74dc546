//! The state of one timer, and the notices that stand for it.

use std::cell::Cell;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(in crate::kernel) enum TimerState {
    #[default]
    Unused,
    /// On the future events chain.
    Scheduled,
    /// Set for an infinite time, and so on no chain.
    Never,
    /// A delay of a suspended transaction, and so on no chain. `due` is the time that is left.
    Frozen,
    /// On the standard clock.
    Ticking,
    /// Frozen while it was on the standard clock, to which it goes back.
    Paused,
    /// A deadline on the current events chain.
    Due,
    /// Its wait will find it so when it is next polled.
    Fired,
    /// As `Fired`, for a delay that was all but over when its transaction was evicted. The
    /// transaction is suspended only after its wait has seen this.
    Spared,
}

/// An entry on the current events chain or the event list: a target, and a stamp that tells whether it is still meant.
#[derive(Clone, Copy, Default)]
pub(in crate::kernel) struct Turn(u64);

#[derive(Clone, Copy)]
pub(in crate::kernel) enum Target {
    /// Where a timer is meant, this stands for the transaction's built-in timer.
    Transaction(u32),
    Timer(u32),
}

impl Target {
    const TIMER: u32 = 1 << 31;

    #[inline(always)]
    pub(super) fn packed(self) -> u32 {
        match self {
            Self::Transaction(slot) => slot,
            Self::Timer(index) => index | Self::TIMER,
        }
    }

    #[inline(always)]
    pub(super) fn unpack(bits: u32) -> Self {
        if bits & Self::TIMER == 0 {
            Self::Transaction(bits)
        } else {
            Self::Timer(bits ^ Self::TIMER)
        }
    }
}

impl Turn {
    #[inline(always)]
    pub(in crate::kernel) fn new(target: Target, stamp: u32) -> Self {
        Self(u64::from(stamp) << 32 | u64::from(target.packed()))
    }

    #[inline(always)]
    pub(in crate::kernel) fn target(self) -> Target {
        Target::unpack(self.0 as u32)
    }

    #[inline(always)]
    pub(in crate::kernel) fn stamp(self) -> u32 {
        (self.0 >> 32) as u32
    }
}

/// The state of one timer.
pub(in crate::kernel) struct Alarm {
    pub(in crate::kernel) phase: Cell<TimerState>,
    /// Whether a built-in timer has an entry in `Timers::late_wakers`.
    pub(in crate::kernel) has_waker: Cell<bool>,
    /// Set for a moment, while the future events chain is searched for the notice that is meant.
    pub(in crate::kernel) is_found: Cell<bool>,
    /// Whose it is, packed.
    pub(super) target: u32,
    /// The stamp of its wait.
    pub(super) stamp: Cell<u32>,
    /// The stamp of its notice on the event list or the current events chain. A thaw changes it.
    pub(super) notice: Cell<u32>,
    pub(in crate::kernel) due: Cell<f64>,
    /// The whole delay, in case it has to start again.
    pub(in crate::kernel) length: Cell<f64>,
}

impl Alarm {
    pub(in crate::kernel) fn new(target: Target) -> Self {
        let (phase, has_waker, is_found, stamp, notice, due, length) = Default::default();
        Self { phase, has_waker, is_found, target: target.packed(), stamp, notice, due, length }
    }

    #[inline(always)]
    pub(in crate::kernel) fn target(&self) -> Target {
        Target::unpack(self.target)
    }

    /// The slot of the transaction whose built-in timer this is.
    #[inline(always)]
    pub(in crate::kernel) fn index(&self) -> u32 {
        self.target
    }

    #[inline(always)]
    pub(in crate::kernel) fn is_set(&self) -> bool {
        self.phase.get() != TimerState::Unused
    }

    #[inline(always)]
    pub(super) fn schedule(&self, due: f64) {
        self.due.set(due);
        self.phase.set(TimerState::Scheduled);
    }

    /// Whether a routine is to move: not if it was woken before its time.
    #[inline(always)]
    pub(in crate::kernel) fn take_turn(&self) -> bool {
        if self.phase.get() == TimerState::Fired {
            self.phase.set(TimerState::Unused);
        }
        !self.is_set()
    }

    #[inline(always)]
    pub(in crate::kernel) fn is(&self, phase: TimerState, notice: Turn) -> bool {
        self.phase.get() == phase && self.notice.get() == notice.stamp()
    }

    #[inline(always)]
    pub(in crate::kernel) fn is_due_at(&self, time: f64) -> bool {
        self.phase.get() == TimerState::Scheduled && self.due.get().to_bits() == time.to_bits()
    }

    /// Whether a notice on the event list is still meant. The stamps of notices wrap after 2³²
    /// timers, so the time is compared too.
    #[inline]
    pub(in crate::kernel) fn rings_at(&self, time: f64, notice: Turn) -> bool {
        self.is_due_at(time) && self.notice.get() == notice.stamp()
    }
}
