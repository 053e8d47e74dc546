//! The state of one timer, as the schedule and the timer's wait both see it.
//!
//! | State | Where the timer is | Next |
//! |---|---|---|
//! | `Unused` | nowhere | `Scheduled`, `Never` or `Ticking` when a wait sets it; for a delay of 0, as if it rang |
//! | `Scheduled` | in the executor, at its due time | `Fired` when a delay rings, `Due` when a deadline does; `Frozen` or `Spared` on an eviction |
//! | `Never` | nowhere, as its delay is infinite | |
//! | `Ticking` | on the standard clock, with a rate | as `Scheduled`, but `Paused` on an eviction |
//! | `Frozen` | nowhere, with the time that is left | `Scheduled` when its transaction resumes |
//! | `Paused` | nowhere, with its rate | `Ticking` when its transaction resumes; `Frozen` if it has to restart |
//! | `Due` | among the turns of this instant | `Fired` when the turn is taken |
//! | `Fired` | nowhere; its transaction has been woken | `Unused` when its wait is polled |
//! | `Spared` | as `Fired`: only rounding error was left at an eviction | `Unused`, and only then is its transaction suspended |
//!
//! Dropping the wait leads from every state to `Unused`.

use std::cell::Cell;

use crate::kernel::Task;
use crate::kernel::raw::Either;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum TimerState {
    #[default]
    Unused,
    Scheduled,
    Never,
    Frozen,
    Ticking,
    Paused,
    Due,
    Fired,
    Spared,
}

/// Names a timer by number, or a transaction by its built-in timer.
#[derive(Clone, Copy)]
pub(crate) enum Target {
    /// The slot of a transaction.
    Task(u32),
    /// The index of any other timer.
    Timer(u32),
}

impl Target {
    const TIMER: u32 = 1 << 31;

    #[inline(always)]
    pub(crate) fn packed(self) -> u32 {
        match self {
            Self::Task(slot) => slot,
            Self::Timer(index) => index | Self::TIMER,
        }
    }

    #[inline(always)]
    pub(crate) fn unpack(bits: u32) -> Self {
        if bits & Self::TIMER == 0 { Self::Task(bits) } else { Self::Timer(bits ^ Self::TIMER) }
    }
}

/// Names a timer by reference: a transaction for its built-in timer, or the alarm of any other.
pub(crate) type Notice<'k> = Either<'k, Task<'k>, Alarm>;

impl<'k> Notice<'k> {
    #[inline(always)]
    pub(crate) fn alarm(self) -> &'k Alarm {
        self.get()
            .map_or_else(|alarm| alarm.expect("only a vacant notice is empty"), |task| &task.alarm)
    }

    /// Starts loading the record, and the start of a transaction's future, for a move that is near.
    #[inline(always)]
    pub(super) fn warm_cache(self) {
        self.prefetch(size_of::<Task<'_>>() + 48);
    }
}

pub(crate) struct Alarm {
    state: Cell<TimerState>,
    /// What goes with the state: a due time, a time left or a rate. As an enum with data, the two
    /// would make every transaction 8 bytes larger, so the accessors check the state instead.
    payload: Cell<f64>,
    /// Whether a built-in timer also has to wake a combinator, which the fast path cannot do.
    pub(crate) has_waker: Cell<bool>,
    /// Set for a moment while the chains sort out several notices for this timer.
    pub(super) is_found: Cell<bool>,
    /// Its own [`Target`], packed.
    target: u32,
    /// Tells this wait from earlier waits that used the alarm.
    stamp: Cell<u32>,
    /// A stamp that changes each time the timer is given a due time, as it is again after an
    /// eviction. An event list spots stale entries by it. The fast path does not update it. While the
    /// timer is `Ticking`, this is its seat in the rate table instead.
    setting: Cell<u32>,
    /// The delay's full length, for a restart after an eviction. A delay on the standard clock has
    /// no length, so this is the time that it had run by its last pause.
    pub(crate) known_length: Cell<f64>,
}

impl Alarm {
    pub(crate) fn new(target: Target) -> Self {
        let (state, payload, has_waker, is_found, stamp, setting, known_length) =
            Default::default();
        let target = target.packed();
        Self { state, payload, has_waker, is_found, target, stamp, setting, known_length }
    }

    #[inline(always)]
    pub(crate) fn target(&self) -> Target {
        Target::unpack(self.target)
    }

    /// For a built-in timer, this is the slot of its transaction.
    #[inline(always)]
    pub(crate) fn packed_target(&self) -> u32 {
        self.target
    }

    #[inline(always)]
    pub(crate) fn stamp(&self) -> u32 {
        self.stamp.get()
    }

    #[inline(always)]
    pub(crate) fn set_stamp(&self, stamp: u32) {
        self.stamp.set(stamp);
    }

    #[inline(always)]
    pub(crate) fn setting(&self) -> u32 {
        self.setting.get()
    }

    #[inline(always)]
    pub(crate) fn set_setting(&self, stamp: u32) {
        self.setting.set(stamp);
    }

    #[inline(always)]
    pub(crate) fn state(&self) -> TimerState {
        self.state.get()
    }

    /// Enters a state that has no payload, or keeps the one that it has.
    #[inline(always)]
    pub(crate) fn set_state(&self, state: TimerState) {
        debug_assert!(!matches!(
            state,
            TimerState::Scheduled | TimerState::Frozen | TimerState::Ticking
        ));
        self.state.set(state);
    }

    #[inline(always)]
    pub(super) fn schedule(&self, due: f64) {
        self.payload.set(due);
        self.state.set(TimerState::Scheduled);
    }

    pub(crate) fn freeze(&self, left: f64) {
        self.payload.set(left);
        self.state.set(TimerState::Frozen);
    }

    #[inline(always)]
    pub(super) fn tick(&self, rate: f64) {
        self.payload.set(rate);
        self.state.set(TimerState::Ticking);
    }

    pub(crate) fn due(&self) -> f64 {
        debug_assert!(matches!(self.state(), TimerState::Scheduled | TimerState::Spared));
        self.payload.get()
    }

    pub(crate) fn time_left(&self) -> f64 {
        debug_assert_eq!(self.state(), TimerState::Frozen);
        self.payload.get()
    }

    pub(crate) fn rate(&self) -> f64 {
        debug_assert!(matches!(self.state(), TimerState::Ticking | TimerState::Paused));
        self.payload.get()
    }

    #[inline(always)]
    pub(crate) fn is_set(&self) -> bool {
        self.state() != TimerState::Unused
    }

    /// Whether it is set and has not rung, even if it is suspended or never will.
    pub(crate) fn is_running(&self) -> bool {
        !matches!(self.state(), TimerState::Unused | TimerState::Fired | TimerState::Spared)
    }

    pub(crate) fn will_ring(&self) -> bool {
        matches!(self.state(), TimerState::Scheduled | TimerState::Ticking | TimerState::Due)
    }

    #[inline(always)]
    pub(super) fn is_due_at(&self, time: f64) -> bool {
        self.state() == TimerState::Scheduled && self.payload.get().to_bits() == time.to_bits()
    }
}
