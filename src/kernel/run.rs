//! The scheduler loop, and what it attends to between two moves.

use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::VecDeque;
use std::panic::{self, AssertUnwindSafe};
use std::task::Context;

use super::entry::Halt;
use super::raw::Cells;
use super::schedule::path::{CHAINS, CLOCK, GENERAL};
use super::schedule::{ForeignWaker, Head};
use super::{Kernel, Task, TaskId, swapped};
use crate::error::{Error, ErrorKind};
use crate::text::panic_message;

/// Why the scheduler loop gave control back.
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
    /// Set with a failure, a pause or anything deferred, so that the loop tests only this flag.
    needs_attention: Cell<bool>,
    failure: OnceCell<Error>,
    deferred: RefCell<VecDeque<Deferred>>,
    pause: Cell<Option<Pause>>,
    /// Whether [`Kernel::guarded`] is on the stack, to catch a halt.
    is_guarded: Cell<bool>,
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
                match self.schedule.path() {
                    CHAINS => self.scan_on::<CHAINS>(horizon, single, cx),
                    CLOCK => self.scan_on::<CLOCK>(horizon, single, cx),
                    _ if !self.trace().is_on() => self.scan_on::<GENERAL>(horizon, single, cx),
                    _ => self.scan::<GENERAL, true, true>(horizon, single, cx),
                }
            })
        })
    }

    fn scan_on<const PATH: u8>(
        &'k self,
        horizon: f64,
        single: bool,
        cx: &mut Context<'_>,
    ) -> Result<Pause, Error> {
        match single {
            true => self.scan::<PATH, false, true>(horizon, single, cx),
            false => self.scan::<PATH, false, false>(horizon, single, cx),
        }
    }

    /// The scheduler loop. Unless it `MAY_STEP`, it ignores `single`.
    #[inline(never)]
    fn scan<const PATH: u8, const IS_TRACED: bool, const MAY_STEP: bool>(
        &'k self,
        horizon: f64,
        single: bool,
        cx: &mut Context<'_>,
    ) -> Result<Pause, Error> {
        let mut mover = Cells::mover(self);
        loop {
            if self.needs_attention() {
                mover.rest();
                if let Some(pause) = self.attend()? {
                    return Ok(pause);
                }
            }
            let task = match self.next::<PATH>(horizon) {
                Head::Next(task) => task,
                Head::Again => continue,
                Head::Idle => return Ok(Pause::Idle),
            };
            if MAY_STEP && single {
                self.ask_to_pause(Pause::Stepped);
            }
            if IS_TRACED {
                self.trace().around_move(task, false, || mover.poll(task, cx));
            } else {
                mover.poll(task, cx);
            }
        }
    }

    /// What is left of this instant comes first, then wake-ups from outside, then the next instant.
    #[inline(always)]
    fn next<const PATH: u8>(&'k self, horizon: f64) -> Head<'k> {
        if let Some(head) = self.schedule.next_turn(self) {
            head
        } else if self.tasks.mailbox.has_mail() {
            self.tasks.mailbox.deliver(self);
            Head::Again
        } else {
            self.schedule.next_instant::<PATH>(self, horizon)
        }
    }

    /// Runs the model's code. A panic in that code passes through, and ends the run for good.
    pub(crate) fn guarded<R>(&self, f: impl FnOnce() -> Result<R, Error>) -> Result<R, Error> {
        let _guarded = swapped(&self.control.is_guarded, true);
        let result = panic::catch_unwind(AssertUnwindSafe(f));
        let last = self.tasks.stop_running();
        result.unwrap_or_else(|payload| Err(self.unwound(payload, last)))
    }

    /// Whether unwinding now would end in [`guarded`](Self::guarded).
    pub(super) fn can_unwind(&self) -> bool {
        self.control.is_guarded.get() && !std::thread::panicking()
    }

    /// Returns the error that a move was halted with, or lets a real panic go on.
    #[cold]
    fn unwound(&self, payload: Box<dyn Any + Send>, culprit: Option<&Task<'k>>) -> Error {
        if let Some(error) = self.failure().filter(|_| payload.is::<Halt>()) {
            return error.clone();
        }
        let error = Error::new(ErrorKind::Panicked, panic_message(&*payload), None);
        self.fail(error.during(self.now(), culprit.map(Task::label)));
        panic::resume_unwind(payload)
    }

    #[inline(always)]
    pub(crate) fn needs_attention(&self) -> bool {
        self.control.needs_attention.get()
    }

    #[cold]
    pub(crate) fn attend(&'k self) -> Result<Option<Pause>, Error> {
        self.tasks.stop_running();
        self.catch_up();
        self.check()?;
        self.control.needs_attention.set(false);
        Ok(self.control.pause.take())
    }

    /// Does what was deferred, and returns whether there was anything.
    pub(super) fn catch_up(&'k self) -> bool {
        let next = || self.control.deferred.borrow_mut().pop_front();
        let perform = |deferred| match deferred {
            Deferred::Wake(waker) => waker.wake(),
            Deferred::Call(call) => call(),
            Deferred::Kill(id) => self.find(id).into_iter().for_each(|task| task.kill(self)),
            Deferred::Freeze(id) => self.find(id).into_iter().for_each(|task| task.freeze(self)),
        };
        std::iter::from_fn(next).map(perform).count() > 0
    }

    #[cold]
    pub(super) fn defer(&self, deferred: Deferred) {
        self.control.deferred.borrow_mut().push_back(deferred);
        self.control.needs_attention.set(true);
    }

    /// Drops a value of the modeller's once the kernel is in a clean state.
    pub(crate) fn discard(&self, value: impl Any) {
        self.defer(Deferred::Call(Box::new(move || drop(value))));
    }

    /// Ends the run after this move, unless an earlier mistake has.
    #[cold]
    pub(crate) fn fail(&self, error: Error) {
        self.control.failure.get_or_init(|| error);
        self.control.needs_attention.set(true);
    }

    pub(crate) fn failure(&self) -> Option<&Error> {
        self.control.failure.get()
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        self.failure().map_or(Ok(()), |error| Err(error.clone()))
    }

    /// Gives control back to the host after this move.
    #[cold]
    pub(crate) fn ask_to_pause(&self, pause: Pause) {
        self.control.pause.set(Some(pause));
        self.control.needs_attention.set(true);
    }

    /// Gives control back to the agenda after this move, unless the host is to have it.
    pub(super) fn ask_for_new_horizon(&self) {
        self.ask_to_pause(self.control.pause.get().unwrap_or(Pause::Idle));
    }

    pub(crate) fn set_termination_count(&self, count: Option<u64>) {
        self.control.termination_count.set(count);
        self.count_termination(0);
    }

    #[inline]
    pub(crate) fn count_termination(&self, amount: u64) {
        let left = self.control.termination_count.get().map(|left| left.saturating_sub(amount));
        self.control.termination_count.set(left);
        if left == Some(0) {
            self.ask_to_pause(Pause::Terminated);
        }
    }
}
