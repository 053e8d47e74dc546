//! The executor with one event list, and no current events chain.
//!
//! Timers and the turns of ready transactions are all notices on the list, by time, priority and
//! sequence. When the clock reaches an instant, all its timers ring before anything moves, so that
//! a transaction with several finds them all due. A timer's notice then stands for the turn of its
//! transaction, and keeps its sequence number.

use std::cell::{Cell, RefCell};

use super::current_chain::rank_in_instant;
use super::future_chain::Head;
use super::timer::{Alarm, Target, TimerKind, Turn};
use super::{Kernel, increment};
use crate::calendar::{EventList, Place};

#[derive(Default)]
pub(super) struct Notices {
    list: RefCell<EventList<Entry>>,
    sequence: Cell<u64>,
    /// The sequence number of the timer that is ringing.
    ringing: Cell<Option<u64>>,
    /// Room to sort the timers of an instant in.
    due: Cell<Vec<(u64, Turn)>>,
    /// How many timers have rung since the last reset.
    pub(super) rung: Cell<u64>,
    /// The length at which cancelled notices are next swept out.
    sweep_at: Cell<usize>,
}

#[derive(Clone, Copy)]
enum Entry {
    Timer(Turn),
    /// A transaction that is ready, or a deadline whose instant has come.
    Turn(Turn),
}

impl Notices {
    /// The sequence number for a turn.
    pub(super) fn next_ticket(&self) -> u64 {
        self.ringing.take().unwrap_or_else(|| increment(&self.sequence))
    }

    /// Cancelled ones included.
    pub(super) fn turns(&self) -> Vec<Turn> {
        let turn = |(_, entry)| if let Entry::Turn(notice) = entry { Some(notice) } else { None };
        self.list.borrow().iter().filter_map(turn).collect()
    }

    pub(super) fn add_turn(&self, now: f64, place: Place, notice: Turn) {
        self.list.borrow_mut().insert(now, place, Entry::Turn(notice));
    }
}

impl<'k> Kernel<'k> {
    pub(super) fn list_timer(&self, notices: &Notices, due: f64, notice: Turn) {
        let rank = match notice.target() {
            Target::Transaction(slot) => {
                rank_in_instant(TimerKind::Delay, self.transactions.at(slot).priority())
            }
            Target::Timer(index) => self.timers.at(index).rank(),
        };
        let mut list = notices.list.borrow_mut();
        list.insert(
            due,
            Place { rank, ticket: increment(&notices.sequence) },
            Entry::Timer(notice),
        );
        if list.len() > notices.sweep_at.get() {
            list.retain(|time, entry| self.is_live(time, entry));
            notices.sweep_at.set(2 * list.len() + 16);
        }
    }

    fn alarm_of(&self, notice: Turn) -> &Alarm {
        match notice.target() {
            Target::Transaction(slot) => &self.transactions.at(slot).alarm,
            Target::Timer(index) => &self.timers.at(index).alarm,
        }
    }

    fn is_live(&self, time: f64, entry: Entry) -> bool {
        match entry {
            Entry::Timer(notice) => self.alarm_of(notice).rings_at(time, notice),
            Entry::Turn(notice) => self.is_current(notice),
        }
    }

    /// The time of the first notice that is still meant. Those before it are dropped.
    pub(super) fn first_listed(&self, notices: &Notices) -> Option<f64> {
        let mut list = notices.list.borrow_mut();
        while let Some((time, entry)) = list.first() {
            if self.is_live(time, entry) {
                return Some(time);
            }
            list.pop(time);
        }
        None
    }

    /// Whether a turn of this instant is left. Timers are always later than now.
    pub(super) fn has_listed_turn(&self, notices: &Notices) -> bool {
        self.first_listed(notices) == Some(self.now())
    }

    /// Takes the next turn of this instant, if there is one.
    pub(super) fn next_listed_turn(&'k self, notices: &Notices) -> Option<Head<'k>> {
        let (_, _, entry) = notices.list.borrow_mut().pop(self.now())?;
        Some(match entry {
            Entry::Turn(notice) => self.take_turn(notice).map_or(Head::Moved, Head::Next),
            Entry::Timer(_) => Head::Moved,
        })
    }

    /// Moves the clock to the next listed instant or tick of the standard clock, and rings what is
    /// due then. Nothing may be left of this instant.
    pub(super) fn next_listed_instant(&'k self, notices: &Notices, horizon: f64) -> Head<'k> {
        let listed = self.first_listed(notices).filter(|&time| time <= horizon);
        if self.tick_before(listed.map_or(horizon, f64::next_down)) {
            return Head::Moved;
        }
        let Some(time) = listed else { return Head::Idle };
        self.skip_to(time);
        let mut due = notices.due.take();
        while let Some((_, place, entry)) = notices.list.borrow_mut().pop(time) {
            if let Entry::Timer(notice) = entry {
                due.push((place.ticket, notice));
            }
        }
        due.sort_unstable_by_key(|&(sequence, _)| sequence);
        for (sequence, notice) in due.drain(..) {
            if self.alarm_of(notice).rings_at(time, notice) {
                increment(&notices.rung);
                notices.ringing.set(Some(sequence));
                self.expire(self.sleeper(notice.target()));
            }
        }
        notices.ringing.set(None);
        notices.due.set(due);
        Head::Moved
    }
}
