//! Passive transactions, which go on only when another says so.

use std::fmt;
use std::marker::PhantomData;
use std::panic::Location;
use std::pin::Pin;
use std::ptr;
use std::rc::Rc;
use std::task::{Context, Poll};

use futures_core::FusedFuture;

use super::Discipline;
use super::discipline::Order;
use crate::error::{Error, SourceLine};
use crate::kernel::wait::{
    Begun, Claim, ClaimId, Flags, NamedQueue, Request, RequestKind, Requester, Stage,
};
use crate::kernel::{
    Component, ComponentHandle, Kernel, call_or_unwind, mutate_or_unwind, wait_fn, with_kernel,
};
use crate::key::{NONE, generic_handle};
use crate::stats::Rows;
use crate::text::Name;

/// GPSS's user chain: transactions [`link`](Self::link) themselves to it with a tag, and are
/// passive until another [`unlink`](Self::unlink)s them or takes them along on a [`Carrier`].
///
/// This is a `Copy` handle, made by [`Simulation::user_chain`](crate::Simulation::user_chain).
///
/// ```
/// use movetime::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// let lounge = sim.user_chain("lounge", Discipline::Fifo);
/// for seat in [12, 31, 7, 28] {
///     sim.spawn("passenger", lounge.link(seat));
/// }
/// sim.run()?;
/// assert_eq!(sim.within(|| lounge.unlink_if(10, |&seat| seat > 20)), 2);
/// assert_eq!(sim.within(|| lounge.len()), 2);
/// # Ok::<(), movetime::Error>(())
/// ```
pub struct UserChain<T = ()>(ComponentHandle<Chain<T>>);

generic_handle!(UserChain);

struct Chain<T> {
    linked: NamedQueue,
    carried: NamedQueue,
    order: Order,
    tag: PhantomData<fn(T)>,
}

impl<T: 'static> Component for Chain<T> {
    fn report<'k>(&self, kernel: &'k Kernel<'k>, rows: &mut Rows) {
        self.linked.report(kernel, rows);
        if self.carried.get(kernel).was_used() {
            self.carried.report(kernel, rows);
        }
    }
}

fn accepts<T: 'static>(
    kernel: &Kernel<'_>,
    claim: &Claim<'_>,
    filter: impl FnOnce(&T) -> bool,
) -> bool {
    claim.attachment().is_some_and(|tag| kernel.waits.inspect(kernel, || filter(&tag)))
}

impl<T: 'static> UserChain<T> {
    pub(crate) fn new<'k>(kernel: &'k Kernel<'k>, name: Name, discipline: Discipline) -> Self {
        let linked = NamedQueue::open(kernel, "user chain", name);
        let carried = NamedQueue::open(
            kernel,
            "end of its ride from",
            format!("{} (carried)", linked.name).into(),
        );
        let order = Order::new(kernel, discipline, &linked.name);
        Self(kernel.components.add(kernel, Chain { linked, carried, order, tag: PhantomData }))
    }

    fn chain<'k>(self, kernel: &Kernel<'k>, at: SourceLine) -> Result<&'k Chain<T>, Error> {
        kernel.component(self.0, "user chain", at)
    }

    /// Waits until the running transaction is unlinked, or let off a carrier. Others see its `tag`.
    #[track_caller]
    pub fn link(self, tag: T) -> Link<T> {
        Link {
            request: Request::new(Linking { chain: self, tag: Rc::new(tag), key: 0.0 }),
            is_over: false,
            has_ended: false,
        }
    }

    /// Lets the first `most` transactions go on, and returns how many there were.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let lounge = sim.user_chain("lounge", Discipline::Fifo);
    /// sim.generate_at("passenger", [1.0, 2.0, 3.0], move || lounge.link(()));
    /// sim.run()?;
    /// assert_eq!(sim.within(|| [lounge.unlink(2), lounge.unlink(2)]), [2, 1]);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn unlink(self, most: usize) -> usize {
        self.unlink_if(most, |_| true)
    }

    /// As [`unlink`](Self::unlink), for those whose tag `filter` accepts.
    #[track_caller]
    pub fn unlink_if(self, most: usize, filter: impl FnMut(&T) -> bool) -> usize {
        self.choose("UserChain::unlink", most, filter, |kernel, _, claim| claim.grant(kernel, NONE))
    }

    #[track_caller]
    fn choose(
        self,
        what: &str,
        most: usize,
        mut filter: impl FnMut(&T) -> bool,
        mut take: impl for<'k> FnMut(&'k Kernel<'k>, &'k Chain<T>, &'k Claim<'k>),
    ) -> usize {
        let at = Location::caller();
        mutate_or_unwind(what, at, |kernel| {
            let chain = self.chain(kernel, at)?;
            chain.order.follow_reseeding(kernel, chain.linked.get(kernel));
            let chosen =
                chain.linked.get(kernel).iter().filter(|claim| accepts(kernel, claim, &mut filter));
            let chosen = chosen.take(most).inspect(|claim| chain.order.note_served(kernel, claim));
            Ok(chosen.map(|claim| take(kernel, chain, claim)).count())
        })
    }

    /// How many transactions are linked, without those on carriers.
    #[track_caller]
    pub fn len(self) -> usize {
        let at = Location::caller();
        call_or_unwind("UserChain::len", at, |kernel| {
            Ok(self.chain(kernel, at)?.linked.get(kernel).read(kernel).len())
        })
    }

    /// Whether none is.
    #[track_caller]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }
}

/// The wait of [`UserChain::link`].
#[must_use = "the transaction is not linked until this is awaited"]
pub struct Link<T> {
    request: Request<Linking<T>>,
    /// Whether `boarded` has seen the end of the request, which this wait has yet to report.
    is_over: bool,
    has_ended: bool,
}

impl<T: 'static> Link<T> {
    /// Its place under [`Discipline::Key`], lowest first.
    pub fn key(mut self, key: f64) -> Self {
        self.request.kind.key = key;
        self
    }

    /// Waits only until the transaction is on a carrier, or unlinked, and gives the rest of the
    /// wait. A rider whose patience is for the stop alone puts its `timeout` around this.
    pub fn boarded(self) -> impl FusedFuture<Output = Self> + Unpin {
        let (at, mut link) = (self.request.at, Some(self));
        wait_fn("Link::boarded", at, move |kernel, waker| {
            let Some(Self { request, is_over, .. }) = &mut link else { return Ok(Poll::Pending) };
            *is_over = *is_over || request.step(kernel, waker)?.is_ready();
            let carried = request.kind.chain.chain(kernel, at)?.carried.get(kernel);
            let is_carried =
                request.claim(kernel).is_some_and(|claim| ptr::eq(claim.queue(), carried));
            let has_boarded = *is_over || is_carried;
            Ok(link.take_if(|_| has_boarded).map_or(Poll::Pending, Poll::Ready))
        })
    }
}

impl<T: 'static> Future for Link<T> {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let polled =
            if self.is_over { Poll::Ready(()) } else { Pin::new(&mut self.request).poll(cx) };
        polled.map(|()| self.has_ended = true)
    }
}

impl<T: 'static> FusedFuture for Link<T> {
    fn is_terminated(&self) -> bool {
        self.has_ended
    }
}

impl<T> fmt::Debug for Link<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Link").finish_non_exhaustive()
    }
}

struct Linking<T> {
    chain: UserChain<T>,
    tag: Rc<T>,
    key: f64,
}

impl<T: 'static> RequestKind for Linking<T> {
    type Output = ();

    const NAME: &'static str = "UserChain::link";

    fn begin<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
    ) -> Result<Begun<'k, ()>, Error> {
        let chain = self.chain.chain(kernel, requester.at)?;
        let claim =
            chain.order.enqueue(kernel, requester, chain.linked.get(kernel), 1, self.key)?;
        claim.set_flags(Flags::MAY_BE_PASSED);
        claim.attach(self.tag.clone());
        Ok(Begun::Queued(claim))
    }

    fn finish<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        claim: &'k Claim<'k>,
        _: SourceLine,
    ) -> Result<(), Error> {
        claim.detach::<T>();
        claim.close(kernel);
        Ok(())
    }
}

/// A bus, lift or pallet: it takes transactions off user chains, and they stay passive until it
/// lets them off. Dropping it lets all of them off.
///
/// It is a plain value that its driver owns. The report has a row for the rides from each chain.
///
/// ```
/// use movetime::prelude::*;
///
/// async fn lift(lobby: UserChain<u32>) {
///     let mut cabin = Carrier::new();
///     cabin.load(lobby, 8);
///     for floor in 1..=5 {
///         advance(10.0).await;
///         cabin.unload_if(|&wanted| wanted == floor);
///     }
/// }
///
/// let mut sim = Simulation::new(1);
/// let lobby = sim.user_chain("lobby", Discipline::Fifo);
/// sim.spawn("guest", lobby.link(3));
/// sim.spawn("lift", lift(lobby));
/// sim.run()?;
/// assert_eq!(sim.report().kinds[0].time_in_system.mean, Some(30.0));
/// # Ok::<(), movetime::Error>(())
/// ```
pub struct Carrier<T = ()> {
    /// In order of boarding. Some may have left by themselves.
    riders: Vec<ClaimId>,
    /// Invariant, since a tag is found again by its exact type.
    tag: PhantomData<fn(T) -> T>,
}

impl<T: 'static> Carrier<T> {
    /// An empty carrier.
    pub fn new() -> Self {
        Self { riders: Vec::new(), tag: PhantomData }
    }

    /// Takes on the first `most` transactions of a chain, and returns how many there were.
    #[track_caller]
    pub fn load(&mut self, chain: UserChain<T>, most: usize) -> usize {
        self.load_if(chain, most, |_| true)
    }

    /// As [`load`](Self::load), for those whose tag `filter` accepts.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let lobby = sim.user_chain("lobby", Discipline::Fifo);
    /// sim.replay("guest", [(0.0, 3), (0.0, 25), (0.0, 30)], move |floor| lobby.link(floor));
    /// sim.generate_at("express lift", [1.0], move || async move {
    ///     let mut cabin = Carrier::new();
    ///     assert_eq!(cabin.load_if(lobby, 8, |&floor| floor > 20), 2);
    /// });
    /// sim.run()?;
    /// assert_eq!(sim.within(|| lobby.len()), 1); // The guest for floor 3 still waits.
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn load_if(
        &mut self,
        chain: UserChain<T>,
        most: usize,
        filter: impl FnMut(&T) -> bool,
    ) -> usize {
        chain.choose("Carrier::load", most, filter, |kernel, chain, claim| {
            claim.transfer(kernel, chain.carried.get(kernel));
            claim.notify(kernel);
            self.riders.push(ClaimId::of(kernel, claim));
        })
    }

    /// Lets off the riders whose tag `filter` accepts, and returns how many they are.
    #[track_caller]
    pub fn unload_if(&mut self, mut filter: impl FnMut(&T) -> bool) -> usize {
        mutate_or_unwind("Carrier::unload_if", Location::caller(), |kernel| {
            self.riders.retain(|rider| rider.find(kernel).is_some());
            let gets_off = |rider: &mut ClaimId| {
                let claim = rider.find(kernel).filter(|claim| accepts(kernel, claim, &mut filter));
                claim.inspect(|claim| claim.grant(kernel, NONE)).is_some()
            };
            Ok(self.riders.extract_if(.., gets_off).count())
        })
    }

    /// How many are on board.
    #[track_caller]
    pub fn len(&self) -> usize {
        with_kernel("Carrier::len", Location::caller(), |kernel| {
            self.riders.iter().filter_map(|rider| rider.find(kernel)).count()
        })
    }

    /// Whether nobody is.
    #[track_caller]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

impl<T: 'static> Default for Carrier<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Drop for Carrier<T> {
    fn drop(&mut self) {
        for rider in &self.riders {
            rider.if_current(|kernel, claim| {
                debug_assert_eq!(claim.stage(), Stage::Waiting);
                claim.grant(kernel, NONE);
            });
        }
    }
}

impl<T> fmt::Debug for Carrier<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Carrier").finish_non_exhaustive()
    }
}
