//! Starting a transaction, and waiting for its result.

use std::any::Any;
use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;
use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use futures_core::FusedFuture;

use super::failure::judge_of;
use crate::error::{Error, SourceLine};
use crate::kernel::task::Transaction;
use crate::kernel::{
    Kernel, KernelOwner, Task, TaskId, call_or_unwind, poll_or_fail, wait_fn, with_kernel,
};
use crate::text::Name;

/// Starts a transaction of the kind `name`, at priority 0.
///
/// It joins the end of its priority class, so the running transaction moves on first. Await the
/// handle for its result, or drop the handle to let it run by itself.
///
/// ```
/// use movetime::prelude::*;
///
/// async fn blood_test() -> f64 {
///     advance(30.0).await;
///     4.2
/// }
///
/// let mut sim = Simulation::new(1);
/// sim.spawn("patient", async {
///     let test = spawn("blood test", blood_test());
///     advance(10.0).await;
///     assert_eq!((test.await, now()), (4.2, 30.0));
/// });
/// sim.run()?;
/// # Ok::<(), movetime::Error>(())
/// ```
#[inline]
#[track_caller]
pub fn spawn<F>(name: impl Into<Cow<'static, str>>, future: F) -> JoinHandle<F::Output>
where
    F: IntoFuture + 'static,
{
    let at = Location::caller();
    // A future may be large. The closures borrow it, since each that owned it would copy it.
    let mut future = Some(future);
    let make = || future.take().expect("a transaction is made once");
    with_kernel("spawn", at, |kernel| JoinHandle::spawn_made(kernel, name.into(), make, at))
}

/// GPSS's `SPLIT`: as [`spawn`], but the new transaction has the family, priority and time of
/// creation of the running one. Families meet again at a [`MeetingPoint`](crate::MeetingPoint).
///
/// It is a mistake to call this outside a transaction.
///
/// ```
/// # use movetime::prelude::*;
/// let mut sim = Simulation::new(1);
/// sim.spawn("order", async {
///     advance(4.0).await;
///     // The invoice is as old as its order.
///     assert_eq!(split("invoice", async { time_in_system() }).await, 4.0);
/// });
/// assert_eq!(sim.run()?, Outcome::Finished);
/// # Ok::<(), movetime::Error>(())
/// ```
#[track_caller]
pub fn split<F>(name: impl Into<Cow<'static, str>>, future: F) -> JoinHandle<F::Output>
where
    F: IntoFuture + 'static,
{
    let at = Location::caller();
    call_or_unwind("split", at, |kernel| {
        let parent = kernel.actor("split", at)?;
        let child = JoinHandle::spawn(kernel, name.into(), future, at);
        kernel.find(child.id).inspect(|child| parent.adopt(kernel, child));
        Ok(child)
    })
}

/// A started transaction. Awaiting this gives its result, and dropping this detaches it.
///
/// Its methods work for the host program too.
///
/// ```
/// # use movetime::prelude::*;
/// let mut sim = Simulation::new(1);
/// let mut trip = sim.spawn("trip", async {
///     advance(3.0).await;
///     "arrived"
/// });
/// sim.run()?;
/// assert_eq!(trip.take_result(), Some("arrived"));
/// # Ok::<(), movetime::Error>(())
/// ```
pub struct JoinHandle<T> {
    kernel: KernelOwner,
    id: TaskId,
    join: u32,
    is_taken: bool,
    at: SourceLine,
    /// Invariant, since the result is found again by its exact type.
    result: PhantomData<fn(T) -> T>,
}

impl<T: 'static> JoinHandle<T> {
    #[inline]
    pub(crate) fn spawn<'k, F>(
        kernel: &'k Kernel<'k>,
        name: Name,
        future: F,
        at: SourceLine,
    ) -> Self
    where
        F: IntoFuture<Output = T> + 'static,
    {
        Self::spawn_made(kernel, name, || future, at)
    }

    #[inline]
    fn spawn_made<'k, F>(
        kernel: &'k Kernel<'k>,
        name: Name,
        make: impl FnOnce() -> F,
        at: SourceLine,
    ) -> Self
    where
        F: IntoFuture<Output = T> + 'static,
    {
        let transaction = Task::spawn(kernel, Task::vtable(kernel, name, judge_of::<T>), 0, || {
            make().into_future()
        });
        kernel.streams.note_spawn(kernel, transaction);
        let (id, join) = (transaction.id(), kernel.tasks.joins.open(kernel, transaction));
        Self { kernel: kernel.owner(), id, join, is_taken: false, at, result: PhantomData }
    }

    /// Gives the transaction this priority. Straight after `spawn`, that is before its first move.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let guest = sim.spawn("guest", async {});
    /// let star = sim.spawn("star", async {}).with_priority(1);
    /// sim.step()?;
    /// assert!(star.is_finished() && !guest.is_finished()); // The star moved first.
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn with_priority(self, priority: i32) -> Self {
        self.kernel.enter(|_| self.transaction().set_priority(priority));
        self
    }

    /// The transaction, as a `Copy` handle.
    pub fn transaction(&self) -> Transaction {
        self.kernel.visit(|kernel| Transaction::new(kernel, self.id))
    }

    /// See [`Transaction::interrupt`].
    #[track_caller]
    pub fn interrupt(&self, value: impl Any) {
        self.kernel.enter(|_| self.transaction().interrupt(value));
    }

    /// See [`Transaction::kill`].
    #[track_caller]
    pub fn kill(&self) {
        self.kernel.enter(|_| self.transaction().kill());
    }

    /// Waits for the result, or for `None` if the transaction is killed. Awaiting the handle itself
    /// is a mistake in that case.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// sim.spawn("manager", async {
    ///     let job = spawn("job", advance(60.0));
    ///     job.kill();
    ///     assert_eq!(job.unless_killed().await, None);
    /// });
    /// assert_eq!(sim.run()?, Outcome::Finished);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn unless_killed(mut self) -> impl FusedFuture<Output = Option<T>> + Unpin {
        wait_fn("JoinHandle::unless_killed", self.at, move |kernel, waker| self.step(kernel, waker))
    }

    /// Whether the transaction has ended.
    pub fn is_finished(&self) -> bool {
        self.kernel.visit(|kernel| kernel.find(self.id).is_none())
    }

    /// Takes the result if the transaction has ended. This is how a host program gets it.
    pub fn take_result(&mut self) -> Option<T> {
        let result = self.kernel.visit(|kernel| kernel.tasks.joins.take_result(self.join))?;
        self.is_taken = true;
        Some(*result.downcast().expect("a handle has the type of its transaction's result"))
    }

    fn step<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        waker: &Waker,
    ) -> Result<Poll<Option<T>>, Error> {
        if !self.kernel.is_of(kernel) {
            return Err(kernel.foreign("transaction", self.at));
        }
        if self.is_taken {
            return Err(self.no_result(kernel, "whose result was taken"));
        }
        if self.is_finished() {
            return Ok(Poll::Ready(self.take_result()));
        }
        kernel.tasks.joins.wait(
            kernel,
            self.join,
            kernel.actor("JoinHandle::poll", self.at)?,
            waker,
        );
        Ok(Poll::Pending)
    }

    #[cold]
    fn no_result(&self, kernel: &Kernel<'_>, why: &str) -> Error {
        kernel.invalid(format!("awaited {}, {why}", self.id.label(kernel)), self.at)
    }
}

impl<T: 'static> Future for JoinHandle<T> {
    type Output = T;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<T> {
        poll_or_fail("JoinHandle::poll", self.at, |kernel| match self.step(kernel, cx.waker())? {
            Poll::Ready(Some(result)) => Ok(Poll::Ready(result)),
            Poll::Ready(None) => {
                Err(self.no_result(kernel, "which was killed; use `unless_killed`"))
            }
            Poll::Pending => Ok(Poll::Pending),
        })
    }
}

impl<T: 'static> FusedFuture for JoinHandle<T> {
    fn is_terminated(&self) -> bool {
        self.is_taken
    }
}

impl<T> Drop for JoinHandle<T> {
    #[inline]
    fn drop(&mut self) {
        self.kernel.visit(|kernel| kernel.tasks.joins.close(self.join));
    }
}

impl<T> fmt::Debug for JoinHandle<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let label = self.kernel.visit(|kernel| self.id.label(kernel));
        f.debug_tuple("JoinHandle").field(&label).finish()
    }
}
