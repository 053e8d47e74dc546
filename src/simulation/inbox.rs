//! Input from other threads.

use std::borrow::Cow;
use std::fmt;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::task::{Poll, Waker};

use super::Simulation;
use crate::error::Error;
use crate::kernel::task::Routine;
use crate::kernel::{Kernel, Task};
use crate::random::Purpose;
use crate::resource::Store;

impl Simulation {
    /// A store that other threads can fill while the model runs, and the means to fill it.
    ///
    /// An item goes in at the model time that the run has reached, so a model with such input is
    /// not repeatable. [`run`](Self::run) and [`start`](Self::start) wait for more input for as long
    /// as a transaction is present and an [`Inbox`] exists, so drop yours when it is done. The runs
    /// with an end time, and [`step`](Self::step), do not wait.
    ///
    /// ```
    /// use movetime::prelude::*;
    ///
    /// let mut sim = Simulation::new(1);
    /// let (inbox, orders) = sim.inbox("orders");
    /// sim.spawn("cook", async move {
    ///     loop {
    ///         advance(orders.get().await).await;
    ///     }
    /// });
    /// std::thread::spawn(move || [2.0, 3.0].map(|minutes| inbox.send(minutes)));
    /// sim.run()?;
    /// assert_eq!(sim.now(), 5.0);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn inbox<T: Send + 'static>(
        &mut self,
        name: impl Into<Cow<'static, str>>,
    ) -> (Inbox<T>, Store<T>) {
        let name = name.into();
        let (store, (sender, receiver)) = (self.store(name.clone()), mpsc::channel());
        self.kernel.visit(|kernel| {
            let courier = Task::spawn_routine(
                kernel,
                "inbox",
                name,
                Purpose::Inbox,
                Courier { receiver, store },
            );
            self.couriers.push(courier.id());
            (Inbox { sender, bell: Bell(courier.waker(kernel)) }, store)
        })
    }
}

/// Hands items to a simulation from any thread. Made by [`Simulation::inbox`].
pub struct Inbox<T> {
    // Dropped first, so that the bell rings when the channel has closed.
    sender: Sender<T>,
    bell: Bell,
}

#[derive(Clone)]
struct Bell(Waker);

impl Drop for Bell {
    fn drop(&mut self) {
        self.0.wake_by_ref();
    }
}

impl<T> Inbox<T> {
    /// Sends an item, and never waits. The items of one thread arrive in order.
    ///
    /// # Errors
    ///
    /// Gives the item back if the simulation has been dropped.
    pub fn send(&self, item: T) -> Result<(), T> {
        self.sender.send(item).map_err(|unsent| unsent.0)?;
        self.bell.0.wake_by_ref();
        Ok(())
    }
}

impl<T> Clone for Inbox<T> {
    fn clone(&self) -> Self {
        Self { sender: self.sender.clone(), bell: self.bell.clone() }
    }
}

impl<T> fmt::Debug for Inbox<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inbox").finish_non_exhaustive()
    }
}

/// Carries items from the channel to the store, and ends when no more can come.
struct Courier<T> {
    receiver: Receiver<T>,
    store: Store<T>,
}

impl<T: 'static> Routine for Courier<T> {
    fn step<'k>(&mut self, _: &'k Kernel<'k>, _: &'k Task<'k>) -> Result<Poll<()>, Error> {
        loop {
            match self.receiver.try_recv() {
                Ok(item) => assert!(self.store.try_put(item).is_ok(), "the store has no bound"),
                Err(TryRecvError::Empty) => return Ok(Poll::Pending),
                Err(TryRecvError::Disconnected) => return Ok(Poll::Ready(())),
            }
        }
    }
}
