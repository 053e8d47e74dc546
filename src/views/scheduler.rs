//! Event scheduling: what is pending, and changing that.

use std::fmt;
use std::panic::Location;

use super::pending::Pending;
use crate::calendar::{Cancelled, Place, Ranked, rank_of_priority};
use crate::error::{Error, ErrorKind, SourceLine};
use crate::kernel::Kernel;
use crate::kernel::diagnose::ForeignEvents;
use crate::key::{NONE, narrow};
use crate::random::Variate;
use crate::report::Report;
use crate::simulation::Simulation;
use crate::text::Exact;

/// Runs events of your own type `E` through a handler, by time, then priority (higher first), then
/// the order in which they were scheduled. Once its buffers have grown, it allocates nothing.
///
/// The events are kept in the structure of the simulation's [`Backend`](crate::Backend): the future
/// events chain of `Chains`, or else the event list. The results are the same.
///
/// ```
/// use movetime::prelude::*;
/// use movetime::views::Scheduler;
///
/// enum Event {
///     Arrival,
///     Departure,
/// }
///
/// let mut sim = Simulation::new(1);
/// let present = sim.gauge("present", 0.0);
/// let mut events = Scheduler::new(sim);
/// events.after(exp_mean(2.0), Event::Arrival);
/// events.run_until(100_000.0, |events, event| {
///     let starts_service = match event {
///         Event::Arrival => {
///             events.after(exp_mean(2.0), Event::Arrival);
///             present.add(1.0);
///             present.get() == 1.0
///         }
///         Event::Departure => {
///             present.add(-1.0);
///             present.get() > 0.0
///         }
///     };
///     if starts_service {
///         events.after(exp_mean(1.0), Event::Departure);
///     }
/// })?;
/// assert!((events.report().gauges[0].mean.unwrap() - 1.0).abs() < 0.05);
/// # Ok::<(), movetime::Error>(())
/// ```
pub struct Scheduler<E> {
    pub(super) now: f64,
    /// The bits of the first time that cannot go straight into `future`.
    fast_until: u64,
    pub(super) future: Pending<EventNotice>,
    cancelled: Cancelled,
    /// The events of this instant.
    current: Ranked<EventNotice>,
    /// Whether the run has to look at `current`, or at a request to stop, before it goes on.
    pub(super) needs_care: bool,
    pub(super) is_stopping: bool,
    pub(super) is_running: bool,
    slots: Vec<Slot<E>>,
    first_spare: u32,
    stamps: u64,
    /// Rises with each notice that is no longer live, so `stamps` is ahead by the number pending.
    /// A plain count would be stored with `stamps` as one vector, and stall the processor.
    spent: u64,
    pub(super) sim: Simulation,
}

struct Slot<E> {
    event: Option<E>,
    /// That of its [`EventId`], or 0 while the slot is spare.
    stamp: u64,
    /// That of its notice, which changes when it moves, or 0 while the slot is spare.
    ticket: u64,
    time: f64,
    /// The event's order within its instant.
    rank: u64,
    /// The next spare slot, while this one is spare.
    next_spare: u32,
}

/// An entry that is still live if its ticket is its slot's.
#[derive(Clone, Copy, Default)]
pub(super) struct EventNotice {
    slot: u32,
    ticket: u64,
}

const START: u64 = 0;
const END: u64 = u64::MAX;

fn rank_of(priority: i32) -> u64 {
    1 + rank_of_priority(priority)
}

/// Names a scheduled event. Once that has happened or was cancelled, it names nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct EventId {
    slot: u32,
    stamp: u64,
}

/// # Scheduling
///
/// A delay or time that is NaN or lies in the past ends the run with an error. An event at an
/// infinite time stays pending and never happens.
impl<E> Scheduler<E> {
    /// Takes over a simulation that has no transactions.
    pub fn new(sim: Simulation) -> Self {
        sim.kernel.clone().visit(|kernel| Self {
            now: kernel.now(),
            fast_until: if kernel.schedule.rounding().grid().is_some() {
                0
            } else {
                f64::INFINITY.to_bits()
            },
            future: Pending::new(kernel.schedule.backend()),
            cancelled: Cancelled::default(),
            current: Ranked::default(),
            needs_care: false,
            is_stopping: false,
            is_running: false,
            slots: Vec::new(),
            first_spare: NONE,
            spent: kernel.sim().first_stamp(),
            stamps: kernel.sim().first_stamp(),
            sim,
        })
    }

    /// Schedules `event` after a delay, which is an `f64` or a distribution.
    #[inline(always)]
    #[track_caller]
    pub fn after(&mut self, delay: impl Variate, event: E) -> EventId {
        self.after_at(&delay, event, Location::caller())
    }

    #[inline(always)]
    pub(super) fn after_at(&mut self, delay: &impl Variate, event: E, at: SourceLine) -> EventId {
        let delay = self.sim.kernel.visit(
            #[inline(always)]
            |kernel| kernel.streams.draw_delay(kernel, delay, kernel.streams.host(), at),
        );
        let delay = delay.unwrap_or_else(|error| self.fail(error));
        self.add(self.now + delay, rank_of(0), event)
    }

    /// Schedules `event` at a time.
    #[inline]
    #[track_caller]
    pub fn at(&mut self, time: f64, event: E) -> EventId {
        let time = self.checked(time, Location::caller());
        self.add(time, rank_of(0), event)
    }

    /// Schedules a start event: now, and ahead of every other sort of event.
    pub fn at_start(&mut self, event: E) -> EventId {
        self.add(self.now, START, event)
    }

    /// Schedules an end event. It comes last in its instant, and the run then returns
    /// [`Outcome::Stopped`](crate::Outcome::Stopped).
    #[track_caller]
    pub fn end_at(&mut self, time: f64, event: E) -> EventId {
        let time = self.checked(time, Location::caller());
        self.add(time, END, event)
    }

    /// Sets the priority of a pending event, and says whether there is one. The default is 0. Start
    /// and end events stay where they are.
    pub fn set_priority(&mut self, id: EventId, priority: i32) -> bool {
        let Some(&Slot { time, rank, .. }) = self.find(id) else { return false };
        if ![START, END, rank_of(priority)].contains(&rank) {
            self.slots[id.slot as usize].rank = rank_of(priority);
            if time == self.now {
                self.move_to(id, time);
            }
        }
        true
    }

    /// Moves a pending event to another time, as if it were scheduled now, and says whether there
    /// is one.
    #[track_caller]
    pub fn reschedule(&mut self, id: EventId, time: f64) -> bool {
        let time = self.checked(time, Location::caller());
        let is_pending = self.find(id).is_some();
        if is_pending {
            self.move_to(id, time);
        }
        is_pending
    }

    /// Cancels a pending event, and gives it back.
    pub fn cancel(&mut self, id: EventId) -> Option<E> {
        self.find(id)?;
        let event = self.vacate(id.slot);
        self.count_cancelled();
        event
    }

    /// Makes the run return [`Outcome::Stopped`](crate::Outcome::Stopped) after this event.
    pub fn stop(&mut self) {
        (self.is_stopping, self.needs_care) = (true, true);
    }

    fn checked(&mut self, time: f64, at: SourceLine) -> f64 {
        if time >= self.now {
            return time;
        }
        let message = format!("scheduled an event for {}, which is not now or later", Exact(time));
        self.fail(
            self.sim.kernel.visit(|kernel| kernel.mistake(ErrorKind::InvalidDelay, message, at)),
        )
    }

    /// Ends the run after this event, and gives a time that never comes.
    #[cold]
    fn fail(&mut self, error: Error) -> f64 {
        self.sim.kernel.visit(|kernel| kernel.fail(error));
        f64::INFINITY
    }

    #[inline(always)]
    fn add(&mut self, time: f64, rank: u64, event: E) -> EventId {
        self.stamps += 1;
        let (stamp, mut index) = (self.stamps, self.first_spare);
        let filled =
            Slot { event: Some(event), stamp, ticket: stamp, time, rank, next_spare: NONE };
        match self.slots.get_mut(index as usize) {
            Some(spare) => self.first_spare = std::mem::replace(spare, filled).next_spare,
            None => index = self.grow(filled),
        }
        self.file(EventNotice { slot: index, ticket: stamp }, time);
        EventId { slot: index, stamp }
    }

    #[cold]
    fn grow(&mut self, slot: Slot<E>) -> u32 {
        if self.slots.len() == self.slots.capacity() {
            // The list is about to double.
            let bytes = self.slots.len() * size_of::<(Slot<E>, f64, EventNotice)>();
            let culprit = || Some(format!("{} events pending", self.slots.len()));
            self.sim.kernel.visit(|kernel| kernel.charge(bytes, culprit));
        }
        self.slots.push(slot);
        narrow(self.slots.len() - 1)
    }

    fn move_to(&mut self, id: EventId, time: f64) {
        self.stamps += 1;
        self.spent += 1;
        let slot = &mut self.slots[id.slot as usize];
        (slot.ticket, slot.time) = (self.stamps, time);
        self.file(EventNotice { slot: id.slot, ticket: self.stamps }, time);
        self.count_cancelled();
    }

    #[inline(always)]
    fn file(&mut self, notice: EventNotice, time: f64) {
        // Times are never negative, so their bits compare as they do.
        if (self.now.to_bits() + 1..self.fast_until).contains(&time.to_bits()) {
            self.future.push(time, notice);
        } else {
            self.file_unusual(notice, time);
        }
    }

    #[cold]
    fn file_unusual(&mut self, notice: EventNotice, time: f64) {
        let time = self.sim.kernel.visit(|kernel| kernel.schedule.rounded(time));
        self.slots[notice.slot as usize].time = time;
        if time == self.now {
            self.make_current(notice);
        } else if time.is_finite() {
            self.future.push(time, notice);
        }
    }

    /// A notice is no longer live.
    fn count_cancelled(&mut self) {
        let Self { cancelled, future, slots, .. } = self;
        cancelled.add(future.len(), || future.retain(|notice| notice.is_live(slots)));
    }
}

impl EventNotice {
    #[inline(always)]
    fn is_live<E>(self, slots: &[Slot<E>]) -> bool {
        slots[self.slot as usize].ticket == self.ticket
    }
}

/// # Examining
impl<E> Scheduler<E> {
    /// The model time.
    #[inline]
    pub fn now(&self) -> f64 {
        self.now
    }

    /// The time of a pending event, and the event.
    pub fn get(&self, id: EventId) -> Option<(f64, &E)> {
        self.find(id).and_then(|slot| Some((slot.time, slot.event.as_ref()?)))
    }

    /// How many events are pending.
    pub fn len(&self) -> usize {
        (self.stamps - self.spent) as usize
    }

    /// Whether none is.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// All pending events with their times, in the order in which they would happen. This sorts them.
    pub fn pending(&self) -> impl Iterator<Item = (EventId, f64, &E)> {
        let mut slots: Vec<_> =
            (0..).zip(&self.slots).filter(|(_, slot)| slot.stamp != 0).collect();
        slots.sort_by_key(|(_, slot)| (slot.time.to_bits(), slot.rank, slot.ticket));
        slots.into_iter().filter_map(|(index, slot)| {
            Some((EventId { slot: index, stamp: slot.stamp }, slot.time, slot.event.as_ref()?))
        })
    }

    /// When the next event would happen.
    pub fn next_event_time(&self) -> Option<f64> {
        let is_live = |notice: EventNotice| notice.is_live(&self.slots);
        let has_current = self.current.iter().any(|(_, &notice)| is_live(notice));
        if has_current { Some(self.now) } else { self.future.earliest(is_live) }
    }

    /// The statistics so far.
    pub fn report(&self) -> Report {
        self.simulation().report()
    }

    /// The simulation, for [`within`](Simulation::within) between runs.
    pub fn simulation(&self) -> &Simulation {
        // No event can be added or taken while the simulation is lent, so this stays true.
        self.sim
            .foreign_events
            .set(ForeignEvents { count: self.len(), next: self.next_event_time() });
        &self.sim
    }

    fn find(&self, id: EventId) -> Option<&Slot<E>> {
        self.slots.get(id.slot as usize).filter(|slot| slot.stamp == id.stamp)
    }
}

impl<E> Scheduler<E> {
    #[inline(always)]
    fn vacate(&mut self, index: u32) -> Option<E> {
        let slot = &mut self.slots[index as usize];
        (slot.stamp, slot.ticket, slot.next_spare) = (0, 0, self.first_spare);
        self.first_spare = index;
        self.spent += 1;
        slot.event.take()
    }

    /// Takes the event of a notice, if that is still live and is not an end event.
    #[inline(always)]
    pub(super) fn take_ordinary(&mut self, notice: EventNotice) -> Option<E> {
        let slot = self.slots.get(notice.slot as usize)?;
        if slot.ticket == notice.ticket && slot.rank != END {
            self.vacate(notice.slot)
        } else {
            None
        }
    }

    /// Takes the head of this instant, if that is still live. An end event stops the run.
    #[cold]
    pub(super) fn take_current(&mut self) -> Option<E> {
        self.needs_care = !self.current.is_empty();
        let (place, notice) =
            self.current.pop().filter(|(_, notice)| notice.is_live(&self.slots))?;
        if place.rank == END {
            self.stop();
        }
        self.vacate(notice.slot)
    }

    /// Whether an event of this instant is pending that is not an end event.
    pub(super) fn has_ordinary_current(&mut self) -> bool {
        while let Some((place, &first)) = self.current.first() {
            if first.is_live(&self.slots) {
                return place.rank != END;
            }
            self.current.pop();
        }
        false
    }

    fn make_current(&mut self, notice: EventNotice) {
        make_current(&self.slots, &mut self.current, notice);
        self.needs_care = true;
    }

    /// Takes `first` and all that is tied with it. Cancelled events do not move the clock.
    #[cold]
    pub(super) fn open_instant(&mut self, kernel: &Kernel<'_>, time: f64, first: EventNotice) {
        self.make_current(first);
        self.future.take_ties(time, |notice| make_current(&self.slots, &mut self.current, notice));
        if !self.current.is_empty() {
            self.move_clock(kernel, time);
        }
    }

    #[inline(always)]
    pub(super) fn move_clock(&mut self, kernel: &Kernel<'_>, time: f64) {
        self.now = time;
        kernel.schedule.skip_to(time);
    }
}

fn make_current<E>(slots: &[Slot<E>], current: &mut Ranked<EventNotice>, notice: EventNotice) {
    if notice.is_live(slots) {
        current.insert(
            Place { rank: slots[notice.slot as usize].rank, ticket: notice.ticket },
            notice,
        );
    }
}

impl<E> fmt::Debug for Scheduler<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scheduler")
            .field("now", &self.now)
            .field("len", &self.len())
            .finish_non_exhaustive()
    }
}
