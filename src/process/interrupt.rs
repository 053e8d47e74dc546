//! What one transaction can do to another: interrupt it, kill it, change its priority.

use std::any::Any;
use std::fmt;
use std::panic::Location;
use std::pin::pin;
use std::task::{Poll, Waker};

use futures_core::FusedFuture;

use crate::error::{Error, SourceLine};
use crate::kernel::task::Transaction;
use crate::kernel::wait::{Claim, Flags, Queue, QueueHandle, Requester, Ticket};
use crate::kernel::{self, Component, Kernel, call_or_unwind, fused, mutate_or_unwind};

impl Transaction {
    #[track_caller]
    fn affect(self, what: &str, f: impl for<'k> FnOnce(&'k Kernel<'k>, &'k kernel::Task<'k>)) {
        let at = Location::caller();
        mutate_or_unwind(what, at, |kernel| {
            Ok(self.task(kernel, at)?.map(|target| f(kernel, target)))
        });
    }

    /// Sends it an [`Interrupt`] with this value. That waits, behind any sent earlier, until the
    /// transaction is in an [`interruptible`] scope.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let mut nap = sim.spawn("nap", interruptible(advance(60.0)));
    /// let sleeper = nap.transaction();
    /// sim.generate_at("caller", [5.0], move || async move { sleeper.interrupt("phone") });
    /// sim.run()?;
    /// let interrupt = nap.take_result().unwrap().unwrap_err();
    /// assert_eq!((interrupt.time(), interrupt.value()), (5.0, Some(&"phone")));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn interrupt(self, value: impl Any) {
        self.affect("Transaction::interrupt", |kernel, target| {
            let sender = kernel.running().map(|sender| Self::new(kernel, sender.id()));
            let interrupt = Interrupt { value: Box::new(value), sender, time: kernel.now() };
            target.post_interrupt(kernel, Box::new(interrupt));
            notify_innermost(kernel, target, None);
        });
    }

    /// Ends it now. Its future is dropped, which cancels its waits, and what it holds is released.
    ///
    /// A transaction that kills itself goes on until it next has to wait.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let job = sim.spawn("job", advance(60.0)).transaction();
    /// sim.generate_at("operator", [5.0], move || async move { job.kill() });
    /// sim.run()?;
    /// assert_eq!((sim.now(), sim.report().kind("job").unwrap().killed), (5.0, 1));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn kill(self) {
        self.affect("Transaction::kill", |kernel, target| target.kill(kernel));
    }

    /// Sets its priority, which moves it in any queue that is ordered by priority.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let desk = sim.resource("desk", 0);
    /// let [first, second] = [(); 2].map(|()| sim.spawn("guest", seize(desk)).transaction());
    /// sim.run()?;
    /// sim.within(|| second.set_priority(1));
    /// assert_eq!(sim.within(|| desk.waiters()), [second, first]);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn set_priority(self, priority: i32) {
        self.affect("Transaction::set_priority", |kernel, target| {
            target.set_priority(kernel, priority)
        });
    }
}

/// Runs `work` until it ends or the transaction is [interrupted](Transaction::interrupt). Then
/// `work` is dropped, which cancels whatever it waits for.
///
/// An interrupt that is already there is delivered before `work` starts. Work that ends in the
/// instant of an interrupt is not cut short, and the interrupt waits for the next scope. Of nested
/// scopes, the innermost gets it.
///
/// ```
/// use movetime::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// let mut sleeper = sim.spawn("sleeper", async {
///     let woken = interruptible(advance(8.0)).await.unwrap_err();
///     (now(), woken.value().copied())
/// });
/// sim.run_until(3.0)?;
/// sleeper.interrupt("fire alarm");
/// sim.run()?;
/// assert_eq!(sleeper.take_result(), Some((3.0, Some("fire alarm"))));
/// # Ok::<(), movetime::Error>(())
/// ```
///
/// # Errors
///
/// The wait gives the [`Interrupt`] that cut `work` short.
#[track_caller]
pub fn interruptible<F: IntoFuture>(
    work: F,
) -> impl FusedFuture<Output = Result<F::Output, Interrupt>> {
    let (what, at) = ("interruptible", Location::caller());
    fused(async move {
        let mut work = pin!(work.into_future());
        if let Some(interrupt) =
            call_or_unwind(what, at, |kernel| Ok(take(kernel, kernel.actor(what, at)?)))
        {
            return Err(interrupt);
        }
        let mut scope = None;
        std::future::poll_fn(|cx| {
            // The scope is opened first, so that those inside it are the later ones.
            let scope = scope.get_or_insert_with(|| {
                call_or_unwind(what, at, |kernel| open(kernel, cx.waker(), at))
            });
            if let Poll::Ready(output) = work.as_mut().poll(cx) {
                return Poll::Ready(Ok(output));
            }
            call_or_unwind(what, at, |kernel| {
                let claim = scope.claim(kernel, at)?;
                claim.keep_waker(kernel, cx.waker());
                // The flag may be from an interrupt that a later scope has taken since.
                let is_innermost = || {
                    let first = claim.owner().claims_in(claim.queue()).next();
                    first.is_some_and(|first| first.stamp() == claim.stamp())
                };
                let is_for_it = claim.clear_flags(Flags::NOTIFIED) && is_innermost();
                let interrupt = is_for_it.then(|| take(kernel, claim.owner()));
                Ok(interrupt
                    .flatten()
                    .map_or(Poll::Pending, |interrupt| Poll::Ready(Err(interrupt))))
            })
        })
        .await
    })
}

/// Each open scope is a claim in this queue, which is never granted.
struct Scopes(QueueHandle);

impl Component for Scopes {
    /// A scope has closed, and what it did not take is for the one around it.
    fn forget<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) {
        notify_innermost(kernel, claim.owner(), Some(claim));
    }
}

fn scopes<'k>(kernel: &'k Kernel<'k>) -> &'k Queue<'k> {
    let make = |_| Scopes(QueueHandle::open(kernel, None, "an interrupt".to_owned()));
    kernel.components.named(kernel, "".into(), make).0.get(kernel)
}

fn open<'k>(kernel: &'k Kernel<'k>, waker: &Waker, at: SourceLine) -> Result<Ticket, Error> {
    let requester = Requester { transaction: kernel.actor("interruptible", at)?, at };
    let claim = scopes(kernel).enlist(kernel, requester);
    Ok(Ticket::issue(kernel, claim, waker))
}

fn notify_innermost<'k>(
    kernel: &'k Kernel<'k>,
    transaction: &kernel::Task<'k>,
    closing: Option<&Claim<'k>>,
) {
    let stays_open = |scope: &&Claim<'k>| closing.is_none_or(|gone| gone.stamp() != scope.stamp());
    if transaction.has_interrupt(kernel)
        && let Some(scope) = transaction.claims_in(scopes(kernel)).find(stays_open)
    {
        scope.notify(kernel);
    }
}

fn take<'k>(kernel: &Kernel<'k>, transaction: &kernel::Task<'k>) -> Option<Interrupt> {
    let interrupt: Interrupt =
        *transaction.take_interrupt(kernel)?.downcast().expect("only interrupts are posted");
    kernel.trace().interrupt(transaction, interrupt.sender.map(Transaction::own_id));
    Some(interrupt)
}

/// What cut [`interruptible`] work short.
pub struct Interrupt {
    value: Box<dyn Any>,
    sender: Option<Transaction>,
    time: f64,
}

impl Interrupt {
    /// The value that it was sent with, if that is a `T`.
    pub fn value<T: Any>(&self) -> Option<&T> {
        self.value.downcast_ref()
    }

    /// Takes that value.
    ///
    /// # Errors
    ///
    /// Gives the interrupt back if its value is not a `T`.
    pub fn into_value<T: Any>(self) -> Result<T, Self> {
        self.value.downcast().map(|value| *value).map_err(|value| Self { value, ..self })
    }

    /// Who sent it, or `None` for the host program.
    pub fn sender(&self) -> Option<Transaction> {
        self.sender
    }

    /// When it was sent.
    pub fn time(&self) -> f64 {
        self.time
    }
}

impl fmt::Debug for Interrupt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Interrupt").field("time", &self.time).finish_non_exhaustive()
    }
}

impl fmt::Display for Interrupt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the work was interrupted")
    }
}

impl std::error::Error for Interrupt {}
