//! What goes on in the background: shifts, breakdowns, sampling and the end of the warm-up.
//!
//! These *scheduled changes* are in no executor, and the scheduler loop knows nothing of them. A run
//! stops short of each change and performs it. Changes may repeat for ever, so they keep a run alive
//! only while a blocked transaction could be helped by one.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use crate::calendar::Standstill;
use crate::error::Error;
use crate::kernel::{Kernel, Pause, increment};

/// Where in its instant a change comes. All but the first come after every transaction and deadline.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Phase {
    Capacity,
    /// The evictions that a cut in capacity calls for. Work that ends in that instant has ended by then.
    Eviction,
    Sample,
    Reset,
}

#[derive(Clone, Copy)]
pub(crate) struct Due {
    pub(crate) time: f64,
    pub(crate) phase: Phase,
}

impl Due {
    /// The time up to which events run before this change, or `None` if the change comes first.
    fn horizon(self, now: f64) -> Option<f64> {
        match self.phase {
            Phase::Capacity => (self.time > now).then(|| self.time.next_down()),
            _ => Some(self.time),
        }
    }

    /// Whether it changes the model, and does not just look at it.
    pub(crate) fn is_event(&self) -> bool {
        self.phase <= Phase::Eviction
    }
}

pub(crate) trait ScheduledChange: 'static {
    /// Makes the change, and says when it is next due.
    fn perform<'k>(&mut self, kernel: &'k Kernel<'k>) -> Result<Option<Due>, Error>;

    /// Whether the change could help a transaction that is blocked.
    fn is_awaited<'k>(&self, _kernel: &'k Kernel<'k>) -> bool {
        false
    }

    /// The error of a change that keeps coming with no time passing, if the modeller can cause that.
    fn standstill_error(&self, _kernel: &Kernel<'_>) -> Option<Error> {
        None
    }
}

/// What a run works through between scheduled changes: transactions, or the events of a world view.
pub(crate) trait Events {
    /// Handles all that is due up to `horizon`, unless something asks for a pause.
    fn run_to(&mut self, horizon: f64) -> Result<Pause, Error>;

    /// Moves the clock towards `time`, before which nothing is due. Returns `false` instead if the
    /// run has no end time and nothing is left to happen.
    fn move_clock(&mut self, time: f64, has_end: bool) -> bool;
}

/// The bits of the time, the phase, and the order in which the changes were made.
type Slot = (u64, Phase, u64);

/// A change that has been performed this often with nothing else going on stops keeping the run
/// alive. That happens only if transactions wait for schedules that never coincide.
const PATIENCE: u32 = 1_000;
/// How often one change may be performed in one instant.
const ROUNDS_PER_INSTANT: u64 = 1_000;

struct Item {
    change: Box<dyn ScheduledChange>,
    /// How often the change was performed with nothing else going on, since `Kernel::progress`
    /// reached `progress`.
    idle_rounds: u32,
    progress: u64,
    standstill: Standstill,
}

impl Item {
    fn new(change: impl ScheduledChange) -> Self {
        let (change, standstill) = (Box::new(change), Standstill::default());
        Self { change, idle_rounds: 0, progress: 0, standstill }
    }

    fn idle_rounds(&self, progress: u64) -> u32 {
        if self.progress == progress { self.idle_rounds } else { 0 }
    }
}

#[derive(Default)]
pub(crate) struct Agenda {
    items: RefCell<BTreeMap<Slot, Item>>,
    made: Cell<u64>,
    /// The change that `is_awaited` last found, which it tries first. It seldom has to search again
    /// before the changes that it passed over are done, so searching stays cheap.
    awaited: Cell<Option<Slot>>,
    /// Whether a booking has moved, so that the horizon of the present run may be wrong.
    is_revised: Cell<bool>,
}

fn due(&(bits, phase, _): &Slot) -> Due {
    Due { time: f64::from_bits(bits), phase }
}

impl Agenda {
    /// Runs `events` and the changes between them up to `end`, or for one step if `single`. The
    /// kernel must be current.
    pub(crate) fn run<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        events: &mut impl Events,
        end: f64,
        single: bool,
    ) -> Result<Pause, Error> {
        loop {
            let next = self.due_by(end);
            if let Some(horizon) = next.map_or(Some(end), |next| next.horizon(kernel.now())) {
                match events.run_to(horizon)? {
                    Pause::Idle if self.is_revised.take() => continue,
                    Pause::Idle => {}
                    pause => return Ok(pause),
                }
            }
            if let Some(next) = next.filter(|next| next.time <= kernel.now()) {
                self.perform(kernel)?;
                if single && next.is_event() {
                    return Ok(Pause::Stepped);
                }
            } else if kernel.now() == end
                || !events.move_clock(next.map_or(end, |next| next.time), end.is_finite())
            {
                return Ok(Pause::Idle);
            }
        }
    }

    pub(crate) fn add(&self, kernel: &Kernel<'_>, due: Due, change: impl ScheduledChange) {
        self.file(kernel, due, increment(&self.made), Item::new(change));
    }

    /// A number for a change of capacity whose time can move. It keeps the change's order among
    /// those of an instant.
    pub(crate) fn new_booking(&self) -> u64 {
        increment(&self.made)
    }

    /// Moves a booking between times that are already rounded. `None` is off the agenda. Unlike
    /// [`add`](Self::add), this may be called in a transaction's move.
    pub(crate) fn rebook(
        &self,
        kernel: &Kernel<'_>,
        booking: u64,
        from_and_to: [Option<f64>; 2],
        change: impl ScheduledChange,
    ) {
        let [before, slot] =
            from_and_to.map(|time| Some((time?.to_bits(), Phase::Capacity, booking)));
        let mut items = self.items.borrow_mut();
        if before == slot && slot.is_none_or(|slot| items.contains_key(&slot)) {
            return;
        }
        self.is_revised.set(true);
        let item = before.and_then(|before| items.remove(&before));
        if let Some(slot) = slot {
            items.insert(slot, item.unwrap_or_else(|| Item::new(change)));
            if items.keys().next() == Some(&slot) {
                kernel.ask_for_new_horizon();
            }
        }
    }

    fn file(&self, kernel: &Kernel<'_>, due: Due, number: u64, item: Item) {
        if due.time.is_finite() {
            let slot = (kernel.schedule.rounded(due.time).to_bits(), due.phase, number);
            self.items.borrow_mut().insert(slot, item);
        }
    }

    pub(crate) fn clear(&self) {
        drop(self.items.take());
    }

    /// The first change that `counts` accepts.
    pub(crate) fn first(&self, counts: impl Fn(&Due) -> bool) -> Option<Due> {
        self.items.borrow().keys().map(due).find(counts)
    }

    pub(crate) fn all(&self) -> Vec<Due> {
        self.items.borrow().keys().map(due).collect()
    }

    /// The first change, unless it is later than `limit`.
    pub(crate) fn due_by(&self, limit: f64) -> Option<Due> {
        self.first(|_| true).filter(|first| first.time <= limit)
    }

    pub(crate) fn is_awaited<'k>(&self, kernel: &'k Kernel<'k>) -> bool {
        let items = self.items.borrow();
        let is_awaited = |(slot, item): &(&Slot, &Item)| {
            slot.1 == Phase::Eviction
                || item.idle_rounds(kernel.progress()) < PATIENCE && item.change.is_awaited(kernel)
        };
        let last = self.awaited.get().and_then(|slot| items.get_key_value(&slot));
        let found = last.filter(is_awaited).or_else(|| items.iter().find(is_awaited));
        self.awaited.set(found.map(|(&slot, _)| slot));
        found.is_some()
    }

    /// Performs the first change, which must be due. The kernel must be current.
    ///
    /// The changes of capacity in one instant are made together, so that nobody gets a unit that one
    /// of them opens and the next closes.
    pub(crate) fn perform<'k>(&self, kernel: &'k Kernel<'k>) -> Result<(), Error> {
        let is_of_capacity = || {
            let first = self.due_by(kernel.now()).filter(|_| kernel.failure().is_none());
            first.is_some_and(|first| first.phase == Phase::Capacity)
        };
        kernel.guarded(|| {
            kernel.check()?;
            if is_of_capacity() {
                let is_idle = !kernel.is_busy_now() && !kernel.schedule.has_timer(kernel);
                kernel.with_reviews_held(|| {
                    while is_of_capacity() {
                        self.perform_first(kernel, is_idle);
                    }
                });
            } else {
                self.perform_first(kernel, false);
            }
            kernel.check()
        })
    }

    fn perform_first<'k>(&self, kernel: &'k Kernel<'k>, is_idle: bool) {
        let Some(((_, _, number), mut item)) = self.items.borrow_mut().pop_first() else { return };
        if item.standstill.exceeds(ROUNDS_PER_INSTANT, kernel.now(), 1)
            && let Some(error) = item.change.standstill_error(kernel)
        {
            return kernel.fail(error);
        }
        item.idle_rounds = item.idle_rounds(kernel.progress()).saturating_add(is_idle.into());
        item.progress = kernel.progress();
        match item.change.perform(kernel) {
            Ok(Some(due)) => self.file(kernel, due, number, item),
            Ok(None) => {}
            Err(error) => kernel.fail(error),
        }
    }
}
