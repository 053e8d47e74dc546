//! The scheduler loop.

use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::VecDeque;
use std::panic::{self, AssertUnwindSafe};
use std::task::Context;

use super::future_chain::Head;
use super::mistake::Halt;
use super::rooms::{Cells, Mover};
use super::waker::ForeignWaker;
use super::{Kernel, Task, TaskId, swapped};
use crate::error::{Error, ErrorKind};
use crate::text::panic_message;

/// Why the executor gave control back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pause {
    /// Nothing more is due up to the horizon.
    Idle,
    Stepped,
    Stopped,
    Terminated,
}

/// What has to wait for the end of a move, mostly because it runs the modeller's code.
pub(super) enum Deferred {
    /// The waker of a combinator.
    Wake(ForeignWaker),
    Call(Box<dyn FnOnce()>),
    Kill(TaskId),
    Freeze(TaskId),
}

/// The rare things that come between two moves.
#[derive(Default)]
pub(super) struct Control {
    /// Whether any of the others needs attention. The loop tests only this.
    raised: Cell<bool>,
    failure: OnceCell<Error>,
    deferred: RefCell<VecDeque<Deferred>>,
    /// Whether a halt would be caught.
    pub(super) is_guarded: Cell<bool>,
    /// How many kills are under way, each called by the `Drop` code of the last victim.
    pub(super) kills: Cell<u32>,
    pause: Cell<Option<Pause>>,
    /// What is left of GPSS's termination count.
    termination_count: Cell<Option<u64>>,
}

impl<'k> Kernel<'k> {
    /// Moves transactions until nothing is due up to `horizon`, or just one if `single`.
    /// The kernel must be current.
    pub(crate) fn run(&'k self, horizon: f64, single: bool) -> Result<Pause, Error> {
        self.guarded(|| {
            self.lend_waker(|waker| {
                let cx = &mut Context::from_waker(waker);
                let in_general = || self.next_in_general(horizon);
                match self.current.has_short_cuts.get() {
                    true => self.scan::<false>(
                        single,
                        cx,
                        #[inline(always)]
                        || self.next_on_chains(horizon),
                    ),
                    false if self.is_traced() => self.scan::<true>(single, cx, in_general),
                    false => self.scan::<false>(single, cx, in_general),
                }
            })
        })
    }

    /// Runs the model's code. A panic in it passes through, and ends the run for good.
    pub(crate) fn guarded<R>(&self, f: impl FnOnce() -> Result<R, Error>) -> Result<R, Error> {
        let _guarded = swapped(&self.signals.is_guarded, true);
        let result = panic::catch_unwind(AssertUnwindSafe(f));
        let last = self.running.take();
        result.unwrap_or_else(|payload| Err(self.unwound(payload, last)))
    }

    #[inline(never)]
    fn scan<const IS_TRACED: bool>(
        &'k self,
        single: bool,
        cx: &mut Context<'_>,
        next: impl Fn() -> Head<'k>,
    ) -> Result<Pause, Error> {
        Cells::with_mover(
            self,
            #[inline(always)]
            |mover| loop {
                if self.needs_attention() {
                    mover.rest();
                    if let Some(pause) = self.attend()? {
                        return Ok(pause);
                    }
                }
                let transaction = match next() {
                    Head::Next(transaction) => transaction,
                    Head::Moved => continue,
                    Head::Idle => return Ok(Pause::Idle),
                };
                if single {
                    self.ask_to_pause(Pause::Stepped);
                }
                if IS_TRACED {
                    self.until_end_traced(transaction, false, || {
                        self.move_on(mover, transaction, cx)
                    });
                } else {
                    self.move_on(mover, transaction, cx);
                }
            },
        )
    }

    #[inline(always)]
    fn next_on_chains(&'k self, horizon: f64) -> Head<'k> {
        if let Some(sole) = self.current.take_sole() {
            self.count_step(Some(sole));
            Head::Next(sole)
        } else if self.current.has_several() {
            self.next_of_several().map_or(Head::Moved, Head::Next)
        } else if self.mailbox.has_mail() {
            self.deliver_mail();
            Head::Moved
        } else {
            self.next_future(horizon)
        }
    }

    /// The same on any backend, with no short cuts.
    fn next_in_general(&'k self, horizon: f64) -> Head<'k> {
        if let Some(turn) = self.notices.as_ref().and_then(|notices| self.next_listed_turn(notices))
        {
            turn
        } else if !self.current.is_empty() {
            self.next_of_several().map_or(Head::Moved, Head::Next)
        } else if self.mailbox.has_mail() {
            self.deliver_mail();
            Head::Moved
        } else {
            self.next_instant(horizon)
        }
    }

    #[inline(always)]
    pub(crate) fn needs_attention(&self) -> bool {
        self.signals.raised.get()
    }

    /// Moves a transaction as far as it can go.
    #[inline(always)]
    fn move_on(&'k self, mover: &mut Mover<'k>, transaction: &'k Task<'k>, cx: &mut Context<'_>) {
        self.running.set(Some(transaction));
        self.source.set(Some(transaction.source()));
        if mover.poll(transaction, cx) {
            self.retire(transaction).time_in_system.record(self.now() - transaction.born());
        }
    }

    #[cold]
    pub(crate) fn attend(&'k self) -> Result<Option<Pause>, Error> {
        self.running.set(None);
        self.catch_up();
        self.check()?;
        self.signals.raised.set(false);
        Ok(self.signals.pause.take())
    }

    /// Does what was deferred, and returns whether there was anything.
    fn catch_up(&'k self) -> bool {
        let next = || self.signals.deferred.borrow_mut().pop_front();
        let perform = |deferred| match deferred {
            Deferred::Wake(waker) => waker.wake(),
            Deferred::Call(call) => call(),
            Deferred::Kill(id) => self.find(id).into_iter().for_each(|t| self.kill(t)),
            Deferred::Freeze(id) => self.find(id).into_iter().for_each(|t| self.freeze(t)),
        };
        std::iter::from_fn(next).map(perform).count() > 0
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        self.failure().map_or(Ok(()), |error| Err(error.clone()))
    }

    #[cold]
    fn deliver_mail(&'k self) {
        self.mailbox.collect().into_iter().for_each(|tag| self.wake_tagged(tag));
    }

    /// Returns the error that a move was halted with, or lets a real panic go on.
    #[cold]
    fn unwound(&self, payload: Box<dyn Any + Send>, culprit: Option<&Task<'k>>) -> Error {
        if let Some(error) = self.failure().filter(|_| payload.is::<Halt>()) {
            return error.clone();
        }
        let message = panic_message(&*payload);
        let culprit = culprit.map(Task::label);
        self.fail(Error::new(ErrorKind::Panicked, message, None).during(self.now(), culprit));
        panic::resume_unwind(payload)
    }

    #[cold]
    pub(super) fn defer(&self, deferred: Deferred) {
        self.signals.deferred.borrow_mut().push_back(deferred);
        self.signals.raised.set(true);
    }

    /// Drops a value of the modeller's once the kernel is in a clean state.
    pub(crate) fn discard(&self, value: impl Any) {
        self.defer(Deferred::Call(Box::new(move || drop(value))));
    }

    /// Ends the run after this move, unless an earlier mistake has.
    #[cold]
    pub(crate) fn fail(&self, error: Error) {
        self.signals.failure.get_or_init(|| error);
        self.signals.raised.set(true);
    }

    pub(crate) fn failure(&self) -> Option<&Error> {
        self.signals.failure.get()
    }

    /// Gives control back to the host after this move.
    #[cold]
    pub(crate) fn ask_to_pause(&self, pause: Pause) {
        self.signals.pause.set(Some(pause));
        self.signals.raised.set(true);
    }

    pub(crate) fn set_termination_count(&self, count: Option<u64>) {
        self.signals.termination_count.set(count);
        self.count_termination(0);
    }

    #[inline]
    pub(crate) fn count_termination(&self, amount: u64) {
        let left = self.signals.termination_count.get().map(|left| left.saturating_sub(amount));
        self.signals.termination_count.set(left);
        if left == Some(0) {
            self.ask_to_pause(Pause::Terminated);
        }
    }

    /// Whether anything is left to happen in this instant.
    pub(crate) fn is_busy_now(&'k self) -> bool {
        self.has_current_event()
            || self.mailbox.mail().iter().any(|&tag| self.find_tagged(tag).is_some())
    }

    pub(crate) fn next_event_time(&'k self) -> Option<f64> {
        if self.is_busy_now() { Some(self.now()) } else { self.next_future_time() }
    }

    /// Drops the modeller's futures and values, with each transaction running in its turn, so that
    /// `Drop` code can still release and spawn. The kernel must be current. If a drop panics, call
    /// this again for the rest.
    pub(crate) fn close(&'k self) {
        self.stop_tracing();
        self.future.is_abandoned.set(true);
        // `Drop` code that always leaves more to drop is given up on, and the rest is leaked.
        let mut kills_left = self.transactions.len() as usize + 100_000;
        let mut close_all = || (0..1_000).all(|_| self.close_once(&mut kills_left));
        close_all();
        // As with variables, the later may use the earlier.
        let parts: Vec<_> = self.components.iter().collect();
        parts.into_iter().rev().for_each(|part| part.drop_last());
        close_all();
    }

    /// Returns whether `Drop` code ran that may have left more to drop.
    fn close_once(&'k self, kills_left: &mut usize) -> bool {
        let had_values = self.components.iter().filter(|part| part.close()).count() > 0;
        drop(self.agenda.chores.take());
        let had_deferred = self.catch_up();
        let present = self.transactions.iter().filter(|it| it.is_present() && !it.key.is_busy());
        let kills = present.take(*kills_left).map(|transaction| self.kill(transaction)).count();
        *kills_left -= kills;
        had_values || had_deferred || kills > 0
    }
}
