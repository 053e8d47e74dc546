//! Waiting for word: signals, and gates, which are signals with no value.

mod stream;

use std::cell::RefCell;
use std::panic::Location;
use std::rc::Rc;

use futures_core::FusedFuture;

use crate::error::{Error, SourceLine};
use crate::kernel::wait::{Begun, Claim, NamedQueue, Request, RequestKind, Requester, Watch};
use crate::kernel::{Component, ComponentHandle, Kernel, call_or_unwind, mutate_or_unwind};
use crate::key::{NONE, generic_handle};
use crate::stats::Rows;
use crate::text::Name;

/// Sends a value to every transaction that waits for it.
///
/// This is a `Copy` handle, made by [`Simulation::signal`](crate::Simulation::signal).
///
/// ```
/// use movetime::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// let bell = sim.signal("bell");
/// let mut pupil = sim.spawn("pupil", bell.wait());
/// sim.generate("teacher", 45.0, move || async move { bell.broadcast("break") }).limit(1);
/// sim.run()?;
/// assert_eq!(pupil.take_result(), Some("break"));
/// # Ok::<(), movetime::Error>(())
/// ```
pub struct Signal<T>(ComponentHandle<SignalState<T>>);

generic_handle!(Signal);

impl<T: Clone + 'static> Signal<T> {
    pub(crate) fn new<'k>(kernel: &'k Kernel<'k>, sort: &str, name: Name) -> Self {
        let (waiters, value) = (NamedQueue::open(kernel, sort, name), RefCell::new(None));
        let (watch, unread) = Default::default();
        Self(kernel.components.add(kernel, SignalState { waiters, value, watch, unread }))
    }

    fn component<'k>(
        self,
        kernel: &Kernel<'k>,
        at: SourceLine,
    ) -> Result<&'k SignalState<T>, Error> {
        kernel.component(self.0, "signal or gate", at)
    }

    /// Waits for the next value, or gives the one that is latched.
    #[track_caller]
    pub fn wait(self) -> impl FusedFuture<Output = T> + Unpin {
        Request::new(self)
    }

    /// Gives `value` to those who wait now, and returns how many they are. Later ones wait for the
    /// next.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let bell = sim.signal("bell");
    /// sim.generate_at("pupil", [1.0, 2.0], move || bell.wait());
    /// sim.run()?;
    /// assert_eq!(sim.within(|| bell.broadcast("break")), 2);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn broadcast(self, value: T) -> usize {
        let (at, value) = (Location::caller(), Rc::new(value));
        mutate_or_unwind("Signal::broadcast", at, |kernel| {
            Ok(self.component(kernel, at)?.send(kernel, &value))
        })
    }

    /// Gives `value` to those who wait now and to all who come later, until the next `latch` or
    /// [`reset`](Self::reset). Used once, this is a one-shot event.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let result = sim.signal("result");
    /// sim.within(|| result.latch(42));
    /// let mut latecomer = sim.spawn("latecomer", result.wait());
    /// sim.run()?;
    /// assert_eq!(latecomer.take_result(), Some(42));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn latch(self, value: T) {
        self.set("Signal::latch", Some(value));
    }

    /// Forgets the latched value, so that transactions wait again.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let result = sim.signal("result");
    /// sim.within(|| (result.latch(42), result.reset()));
    /// assert_eq!(sim.within(|| result.value()), None);
    /// ```
    #[track_caller]
    pub fn reset(self) {
        self.set("Signal::reset", None);
    }

    #[track_caller]
    fn set(self, what: &str, value: Option<T>) {
        let (at, value) = (Location::caller(), value.map(Rc::new));
        let _earlier = mutate_or_unwind(what, at, |kernel| {
            let state = self.component(kernel, at)?;
            value.iter().for_each(|value| _ = state.send(kernel, value));
            state.watch.note_change(kernel);
            Ok(state.value.replace(value))
        });
    }

    /// The latched value.
    #[track_caller]
    pub fn value(self) -> Option<T> {
        let at = Location::caller();
        let value = call_or_unwind("Signal::value", at, |kernel| {
            let state = self.component(kernel, at)?;
            state.watch.note_read(kernel);
            Ok(state.value.borrow().clone())
        });
        value.map(Rc::unwrap_or_clone)
    }

    /// How many transactions wait for it.
    #[track_caller]
    pub fn queue_len(self) -> usize {
        let at = Location::caller();
        call_or_unwind("Signal::queue_len", at, |kernel| {
            Ok(self.component(kernel, at)?.waiters.get(kernel).read(kernel).len())
        })
    }
}

/// GPSS's logic switch with its `GATE` block: transactions pass while it is open, and wait while it
/// is closed.
///
/// This is a `Copy` handle, made closed by [`Simulation::gate`](crate::Simulation::gate).
///
/// ```
/// # use movetime::prelude::*;
/// let mut sim = Simulation::new(1);
/// let doors = sim.gate("doors");
/// sim.generate_at("shopper", [1.0, 2.0], move || doors.pass());
/// sim.generate_at("porter", [9.0], move || async move { doors.open() });
/// sim.run()?;
/// assert_eq!(sim.report().wait("doors").unwrap().queue.mean_wait, Some(7.5));
/// # Ok::<(), movetime::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Gate(pub(crate) Signal<()>);

impl Gate {
    /// Waits until it is open.
    #[track_caller]
    pub fn pass(self) -> impl FusedFuture<Output = ()> + Unpin {
        self.0.wait()
    }

    /// Opens it. All who wait now get through, even if it is closed again before they move.
    #[track_caller]
    pub fn open(self) {
        self.0.set("Gate::open", Some(()));
    }

    /// Closes it.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let doors = sim.gate("doors");
    /// sim.within(|| doors.open());
    /// sim.generate("shopper", 1.0, move || doors.pass());
    /// sim.generate_at("porter", [2.5], move || async move { doors.close() });
    /// sim.run_until(5.0)?;
    /// assert_eq!(sim.within(|| doors.queue_len()), 3); // They came at 3, 4 and 5.
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn close(self) {
        self.0.set("Gate::close", None);
    }

    /// Whether it is open.
    #[track_caller]
    pub fn is_open(self) -> bool {
        self.0.value().is_some()
    }

    /// How many transactions wait at it.
    #[track_caller]
    pub fn queue_len(self) -> usize {
        self.0.queue_len()
    }
}

struct SignalState<T> {
    waiters: NamedQueue,
    value: RefCell<Option<Rc<T>>>,
    watch: Watch,
    unread: stream::Unread<T>,
}

impl<T: 'static> SignalState<T> {
    fn send<'k>(&self, kernel: &'k Kernel<'k>, value: &Rc<T>) -> usize {
        self.unread.add(kernel, value, &self.waiters.name);
        let tell = |claim| {
            Claim::attach(claim, value.clone());
            claim.grant(kernel, NONE);
        };
        self.waiters.get(kernel).iter().map(tell).count()
    }
}

impl<T: 'static> Component for SignalState<T> {
    fn report<'k>(&self, kernel: &'k Kernel<'k>, rows: &mut Rows) {
        self.waiters.report(kernel, rows);
    }

    fn close(&self) -> bool {
        self.value.take().is_some()
    }
}

impl<T: Clone + 'static> RequestKind for Signal<T> {
    type Output = T;

    const NAME: &'static str = "Signal::wait or Gate::pass";

    fn begin<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
    ) -> Result<Begun<'k, T>, Error> {
        let state = self.component(kernel, requester.at)?;
        let (queue, value) = (state.waiters.get(kernel), state.value.borrow().clone());
        let Some(value) = value else {
            return Ok(Begun::Queued(queue.enqueue(kernel, requester, 1)));
        };
        queue.serve_at_once(kernel);
        Ok(Begun::Done(Rc::unwrap_or_clone(value)))
    }

    fn finish<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        claim: &'k Claim<'k>,
        _: SourceLine,
    ) -> Result<T, Error> {
        let value = claim.detach().expect("a waiter is granted with a value");
        claim.close(kernel);
        Ok(Rc::unwrap_or_clone(value))
    }
}
