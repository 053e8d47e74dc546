//! The current events chain: what is still to happen in this instant, by priority, then first in,
//! first out.

use std::cell::{Cell, RefCell};
use std::ptr;
use std::task::Waker;

use super::executor::Deferred;
use super::timer::{Target, Timer, TimerKind, TimerState, Turn};
use super::transaction::Tag;
use super::waker::ForeignWaker;
use super::{Backend, Kernel, Options, Task, increment};
use crate::calendar::{Place, Turns, rank_of_priority};
use crate::hint::rarely;
use crate::random::{self, Source};

/// The order within an instant: transactions before deadlines, and each by priority.
pub(super) fn rank_in_instant(purpose: TimerKind, priority: i32) -> u64 {
    u64::from(purpose == TimerKind::Deadline) << 32 | rank_of_priority(priority)
}

#[derive(Default)]
pub(super) struct CurrentChain<'k> {
    /// The chain while it is one transaction long, as it nearly always is where times are random.
    sole: Cell<Option<&'k Task<'k>>>,
    /// The chain otherwise. A cancelled notice stays, and is known by its outdated stamp.
    several: RefCell<Turns<Turn>>,
    /// Always set where there are no short cuts, so that `sole` is never used.
    has_several: Cell<bool>,
    /// Whether a transaction that is alone in its instant may skip the chain.
    pub(super) has_short_cuts: Cell<bool>,
    tickets: Cell<u64>,
    /// Draws the order among equals, if that is to be random.
    shuffle: Option<Box<Source>>,
}

impl<'k> CurrentChain<'k> {
    pub(super) fn new(options: Options) -> Self {
        let shuffle =
            options.shuffle.map(|seed| options.seed.source(random::Purpose::Ties, "", seed));
        // Shuffling draws for every turn, so that the draws are the same on every backend.
        let has_short_cuts = shuffle.is_none() && options.backend == Backend::Chains;
        Self {
            shuffle: shuffle.map(Box::new),
            has_short_cuts: Cell::new(has_short_cuts),
            has_several: Cell::new(!has_short_cuts),
            ..Self::default()
        }
    }

    #[inline(always)]
    pub(super) fn take_sole(&self) -> Option<&'k Task<'k>> {
        let sole = self.sole.get()?;
        self.sole.set(None);
        sole.turn.set(0);
        Some(sole)
    }

    #[inline(always)]
    pub(super) fn has_several(&self) -> bool {
        self.has_several.get()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.sole.get().is_none() && self.several.borrow().is_empty()
    }
}

impl<'k> Kernel<'k> {
    /// Switches the short cuts off, or back on where the options leave room for them.
    pub(super) fn allow_sole(&self, allows: bool) {
        let chain = &self.current;
        let has_short_cuts = allows && chain.shuffle.is_none() && self.notices.is_none();
        chain.has_short_cuts.set(has_short_cuts);
        self.make_room();
        chain.has_several.set(!chain.several.borrow().is_empty() || !has_short_cuts);
    }

    #[cold]
    fn join_as_new(&self, transaction: &'k Task<'k>) {
        self.join_others(transaction);
        self.trace_generate(transaction);
    }

    #[cold]
    fn join_others(&self, transaction: &'k Task<'k>) {
        self.make_room();
        self.join_several(transaction);
    }

    #[inline]
    fn join_several(&self, transaction: &'k Task<'k>) {
        // The low bit keeps the stamp from being 0, which means no turn.
        transaction.turn.set((self.current.tickets.get() << 1 | 1) as u32);
        let notice = Turn::new(Target::Transaction(transaction.slot()), transaction.turn.get());
        self.add_turn(rank_in_instant(TimerKind::Delay, transaction.priority()), notice);
    }

    #[inline]
    fn add_turn(&self, rank: u64, notice: Turn) {
        let chain = &self.current;
        let ticket = increment(&chain.tickets);
        if chain.shuffle.is_none() && self.notices.is_none() {
            chain.several.borrow_mut().push(rank, notice);
        } else {
            self.place_turn(rank, ticket, notice);
        }
        chain.has_several.set(true);
    }

    #[inline(never)]
    fn place_turn(&self, rank: u64, ticket: u64, notice: Turn) {
        let mut ticket = self.notices.as_ref().map_or(ticket, |notices| notices.next_ticket());
        if let Some(shuffle) = &self.current.shuffle {
            // The low half keeps the tickets apart.
            ticket = shuffle.up_to(u32::MAX.into()) << 32 | ticket & u64::from(u32::MAX);
        }
        match &self.notices {
            Some(notices) => notices.add_turn(self.now(), Place { rank, ticket }, notice),
            None => self.current.several.borrow_mut().insert(Place { rank, ticket }, notice),
        }
    }

    #[inline]
    fn make_room(&self) {
        if let Some(sole) = self.current.sole.take() {
            self.join_several(sole);
        }
    }

    /// A deadline waits behind every transaction of its instant.
    pub(super) fn add_deadline(&self, timer: &Timer<'k>) {
        self.make_room();
        self.add_turn(timer.rank(), timer.notice());
    }

    /// Puts a transaction at the end of its priority class, unless it is on the chain already.
    #[inline(always)]
    pub(super) fn make_ready(&self, transaction: &'k Task<'k>) {
        if transaction.turn.get() == 0 && !self.join_as_sole(transaction) {
            self.join_others(transaction);
        }
    }

    /// The same for one that has just been created.
    #[inline(always)]
    pub(super) fn make_new_ready(&self, transaction: &'k Task<'k>) {
        debug_assert_eq!(transaction.turn.get(), 0);
        if !self.join_as_sole(transaction) {
            self.join_as_new(transaction);
        }
    }

    #[inline(always)]
    fn join_as_sole(&self, transaction: &'k Task<'k>) -> bool {
        let chain = &self.current;
        let is_alone = chain.sole.get().is_none() && !chain.has_several();
        if is_alone {
            // Even, so that it is not the stamp of any notice.
            transaction.turn.set(2);
            chain.sole.set(Some(transaction));
        }
        is_alone
    }

    /// Ends a wait of this transaction. `waker` is that of a combinator around the wait.
    #[inline(always)]
    pub(super) fn wake(&self, transaction: &'k Task<'k>, waker: Option<ForeignWaker>) {
        self.make_ready(transaction);
        if let Some(waker) = waker {
            self.defer(Deferred::Wake(waker));
        }
    }

    /// The waker that a wait has to keep. It needs none if it was polled with the transaction's
    /// own, because the kernel wakes the owner of a wait in any case.
    #[inline(always)]
    pub(super) fn foreign_waker(&self, waker: &Waker) -> Option<ForeignWaker> {
        if self.has_lent(waker) {
            return None;
        }
        rarely();
        Some(ForeignWaker::new(waker))
    }

    pub(super) fn wake_tagged(&'k self, tag: Tag) {
        if let Some(transaction) = self.find_tagged(tag) {
            self.make_ready(transaction);
        }
    }

    #[cold]
    pub(super) fn cancel_turn(&self, transaction: &'k Task<'k>) {
        transaction.turn.set(0);
        if self.current.sole.get().is_some_and(|sole| ptr::eq(sole, transaction)) {
            self.current.sole.set(None);
        }
    }

    /// Takes the head of a chain of several. That gives no transaction if it was cancelled, or if
    /// it is a deadline, whose transaction now joins the chain.
    #[cold]
    pub(super) fn next_of_several(&'k self) -> Option<&'k Task<'k>> {
        let mut several = self.current.several.borrow_mut();
        let notice = several.pop()?;
        self.current.has_several.set(!several.is_empty() || !self.current.has_short_cuts.get());
        drop(several);
        self.take_turn(notice)
    }

    #[inline]
    pub(super) fn take_turn(&'k self, notice: Turn) -> Option<&'k Task<'k>> {
        match notice.target() {
            _ if !self.is_current(notice) => None,
            Target::Transaction(slot) => {
                let next = self.transactions.at(slot);
                next.turn.set(0);
                self.count_step(Some(next));
                Some(next)
            }
            Target::Timer(index) => {
                self.fire(self.timers.at(index));
                None
            }
        }
    }

    #[inline]
    pub(super) fn is_current(&self, notice: Turn) -> bool {
        match notice.target() {
            Target::Transaction(slot) => self.transactions.at(slot).turn.get() == notice.stamp(),
            Target::Timer(index) => self.timers.at(index).alarm.is(TimerState::Due, notice),
        }
    }

    /// What is on the chain, or stands for it on the event list, in order.
    pub(super) fn current_notices(&self) -> Vec<Turn> {
        let sole = self.current.sole.get();
        let sole = sole.map(|sole| Turn::new(Target::Transaction(sole.slot()), sole.turn.get()));
        let several = self.current.several.borrow();
        let listed = self.notices.iter().flat_map(|notices| notices.turns());
        let all = sole.into_iter().chain(several.iter()).chain(listed);
        all.filter(|&notice| self.is_current(notice)).collect()
    }

    pub(super) fn has_current_event(&self) -> bool {
        self.current.sole.get().is_some()
            || self.notices.as_ref().is_some_and(|notices| self.has_listed_turn(notices))
            || self.current.several.borrow().iter().any(|notice| self.is_current(notice))
    }
}
