//! How the modeller's calls reach the kernel, and how a mistake in one ends the run.
//!
//! The first mistake is recorded, and the scheduler loop returns it as soon as the transaction's
//! move ends. A wait that made the mistake stays pending for good.

use std::panic;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use futures_core::FusedFuture;

use super::raw::with_current_unpinned;
use super::{Component, ComponentHandle, Kernel, Task, fused};
use crate::error::{Error, ErrorKind, SourceLine};

/// The payload that [`Kernel::halt`] unwinds with.
pub(super) struct Halt;

/// Panics, since there is no simulation to return an error from.
#[cold]
pub(crate) fn outside(what: &str, at: SourceLine) -> ! {
    panic!(
        "`{what}` was called outside a simulation ({}:{}). Call it in a transaction started with \
         `Simulation::spawn` or `Simulation::generate`; between runs, the host program can read \
         and change the model inside `Simulation::within`",
        at.file(),
        at.line()
    )
}

/// Runs the modeller's call `what` on the current simulation.
#[inline(always)]
pub(crate) fn with_kernel<R>(
    what: &str,
    at: SourceLine,
    f: impl for<'k> FnOnce(&'k Kernel<'k>) -> R,
) -> R {
    with_kernel_unpinned(
        what,
        at,
        #[inline(always)]
        |kernel| {
            kernel.pinned(
                #[inline(always)]
                || f(kernel),
            )
        },
    )
}

/// See [`with_current_unpinned`] for what `f` may do.
#[inline(always)]
fn with_kernel_unpinned<R>(
    what: &str,
    at: SourceLine,
    f: impl for<'k> FnOnce(&'k Kernel<'k>) -> R,
) -> R {
    with_current_unpinned(
        #[inline(always)]
        |kernel| f(kernel.unwrap_or_else(|| outside(what, at))),
    )
}

/// As [`with_kernel`], for a call with no result. A mistake ends the run after this move.
/// The kernel is [not pinned](with_current_unpinned).
#[inline(always)]
pub(crate) fn call_or_fail(
    what: &str,
    at: SourceLine,
    f: impl for<'k> FnOnce(&'k Kernel<'k>) -> Result<(), Error>,
) {
    with_kernel_unpinned(
        what,
        at,
        #[inline(always)]
        |kernel| f(kernel).unwrap_or_else(|error| kernel.fail(error)),
    );
}

/// As [`with_kernel`], for a call with a result. A mistake ends the run at once.
#[inline(always)]
pub(crate) fn call_or_unwind<R>(
    what: &str,
    at: SourceLine,
    f: impl for<'k> FnOnce(&'k Kernel<'k>) -> Result<R, Error>,
) -> R {
    with_kernel(
        what,
        at,
        #[inline(always)]
        |kernel| f(kernel).unwrap_or_else(|error| kernel.halt(error)),
    )
}

/// As [`call_or_unwind`], for a call that changes the model and that the host program can make too.
#[inline]
pub(crate) fn mutate_or_unwind<R>(
    what: &str,
    at: SourceLine,
    f: impl for<'k> FnOnce(&'k Kernel<'k>) -> Result<R, Error>,
) -> R {
    call_or_unwind(what, at, |kernel| {
        if kernel.waits.is_inspecting() {
            let message =
                format!("called `{what}` in a condition, filter or key, which may only read");
            return Err(kernel.invalid(message, at));
        }
        f(kernel)
    })
}

/// As [`with_kernel`], for the poll of a wait. A mistake leaves the wait pending.
#[inline(always)]
pub(crate) fn poll_or_fail<T>(
    what: &str,
    at: SourceLine,
    f: impl for<'k> FnOnce(&'k Kernel<'k>) -> Result<Poll<T>, Error>,
) -> Poll<T> {
    with_kernel(
        what,
        at,
        #[inline(always)]
        |kernel| f(kernel).unwrap_or_else(|error| kernel.stall(error)),
    )
}

/// The same with the kernel [not pinned](with_current_unpinned).
#[inline(always)]
pub(crate) fn poll_or_fail_unpinned<T>(
    what: &str,
    at: SourceLine,
    f: impl for<'k> FnOnce(&'k Kernel<'k>) -> Result<Poll<T>, Error>,
) -> Poll<T> {
    with_kernel_unpinned(
        what,
        at,
        #[inline(always)]
        |kernel| f(kernel).unwrap_or_else(|error| kernel.stall(error)),
    )
}

/// A wait that is polled through `step`.
pub(crate) fn wait_fn<T>(
    what: &'static str,
    at: SourceLine,
    mut step: impl for<'k> FnMut(&'k Kernel<'k>, &Waker) -> Result<Poll<T>, Error>,
) -> impl FusedFuture<Output = T> + Unpin {
    // A wait that has ended, or made a mistake, stays pending.
    let mut is_over = false;
    fused(AlwaysUnpin(move |waker: &Waker| {
        poll_or_fail(what, at, |kernel| {
            let polled = if is_over { Ok(Poll::Pending) } else { step(kernel, waker) };
            is_over |= !matches!(polled, Ok(Poll::Pending));
            kernel.count_step(kernel.running());
            polled
        })
    }))
}

/// A closure is never pinned by being called, whatever it has captured.
struct AlwaysUnpin<F>(F);

impl<F> Unpin for AlwaysUnpin<F> {}

impl<T, F: FnMut(&Waker) -> Poll<T>> Future for AlwaysUnpin<F> {
    type Output = T;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<T> {
        (self.0)(cx.waker())
    }
}

impl<'k> Kernel<'k> {
    /// An error whose `message` continues "t=3: customer #17 ".
    #[cold]
    pub(crate) fn mistake(&self, kind: ErrorKind, message: String, at: SourceLine) -> Error {
        self.by_running(Error::new(kind, message, Some(at)))
    }

    /// Adds the time and the running transaction to an error.
    pub(crate) fn by_running(&self, error: Error) -> Error {
        error.during(self.now(), self.running().map(Task::label))
    }

    #[cold]
    pub(crate) fn invalid(&self, message: String, at: SourceLine) -> Error {
        self.mistake(ErrorKind::InvalidValue, message, at)
    }

    /// Ends the run after this move, for a wait, which then stays pending.
    #[inline(always)]
    pub(crate) fn stall<T>(&self, error: Error) -> Poll<T> {
        self.fail(error);
        Poll::Pending
    }

    /// Ends the run at once by unwinding, for a call that owes a result and cannot give one.
    #[cold]
    pub(crate) fn halt(&self, error: Error) -> ! {
        self.fail(error.clone());
        if cfg!(panic = "unwind") && self.can_unwind() {
            panic::resume_unwind(Box::new(Halt));
        }
        panic!("{error}")
    }

    #[cold]
    pub(crate) fn foreign(&self, what: &str, at: SourceLine) -> Error {
        self.mistake(ErrorKind::ForeignHandle, format!("used a {what} of another simulation"), at)
    }

    /// The component behind one of the modeller's handles, which the modeller knows as a `what`.
    #[inline(always)]
    pub(crate) fn component<C: Component>(
        &self,
        handle: ComponentHandle<C>,
        what: &str,
        at: SourceLine,
    ) -> Result<&'k C, Error> {
        self.follow(handle).ok_or_else(|| self.foreign(what, at))
    }

    /// The running transaction, for something that the host program cannot do.
    #[inline(always)]
    pub(crate) fn actor(&self, what: &str, at: SourceLine) -> Result<&'k Task<'k>, Error> {
        self.running().ok_or_else(|| self.no_transaction(what, at))
    }

    #[cold]
    fn no_transaction(&self, what: &str, at: SourceLine) -> Error {
        let message = format!("called `{what}`, which only a transaction can do");
        self.mistake(ErrorKind::NoTransaction, message, at)
    }

    #[cold]
    pub(crate) fn moved_wait(&self, at: SourceLine) -> Error {
        let message = "awaited a wait that another transaction had begun";
        self.mistake(ErrorKind::MovedWait, message.to_owned(), at)
    }
}
