//! The waits on a store.

use std::cell::Cell;
use std::rc::Rc;

use futures_core::FusedFuture;

use super::Store;
use super::max_age::{self, Watched};
use super::state::Filter;
use crate::error::{Error, SourceLine};
use crate::kernel::wait::{Begun, Claim, Flags, Request, RequestKind, Requester, Settle, wait_of};
use crate::kernel::{Component, Kernel};
use crate::random::Variate;

/// The wait of [`Store::put`].
#[must_use = "nothing is put until this is awaited"]
pub struct Put<T>(Request<Putting<T>>);

wait_of!(Put<T> -> ());

impl<T: 'static> Put<T> {
    #[inline]
    #[track_caller]
    pub(super) fn new(store: Store<T>, item: T) -> Self {
        Self(Request::new(Putting { store, item: Some(item) }))
    }

    /// Stops waiting, and gives the item back unless it is in the store.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// async fn offload(part: u32, belt: Store<u32>, floor: Store<u32>) {
    ///     let mut put = belt.put(part);
    ///     _ = timeout(5.0, &mut put).await;
    ///     if let Some(part) = put.cancel() {
    ///         floor.put(part).await;
    ///     }
    /// }
    ///
    /// let mut sim = Simulation::new(1);
    /// let (belt, floor) = (sim.store_with("belt").capacity(1).build(), sim.store("floor"));
    /// sim.replay("part", [(0.0, 1), (0.0, 2)], move |part| offload(part, belt, floor));
    /// sim.run()?;
    /// assert_eq!(sim.within(|| (belt.items(), floor.items())), (vec![1], vec![2]));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn cancel(mut self) -> Option<T> {
        self.0.kind.item.take()
    }
}

pub(super) struct Putting<T> {
    pub(super) store: Store<T>,
    pub(super) item: Option<T>,
}

impl<T: 'static> RequestKind for Putting<T> {
    type Output = ();

    const NAME: &'static str = "Store::put";
    const NEEDS_PIN: bool = std::mem::needs_drop::<T>();

    #[inline(always)]
    fn begin<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
    ) -> Result<Begun<'k, ()>, Error> {
        let state = self.store.state(kernel, requester.at)?;
        let item = self.item.take().expect("a request begins once");
        if let Err(item) = state.try_put(kernel, item, requester.at)?
            && let Some(bound) = &state.bound
        {
            self.item = Some(item);
            return Ok(Begun::Queued(bound.putters.get(kernel).enqueue(kernel, requester, 1)));
        }
        Ok(Begun::Done(()))
    }

    #[inline(never)]
    fn finish<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        claim: &'k Claim<'k>,
        at: SourceLine,
    ) -> Result<(), Error> {
        let state = self.store.state(kernel, at)?;
        state.take_back(kernel, claim);
        claim.close(kernel);
        state.insert(kernel, self.item.take().expect("a request finishes once"), at)
    }
}

pub(super) struct Get<T>(pub(super) Store<T>);

impl<T: 'static> RequestKind for Get<T> {
    type Output = T;

    const NAME: &'static str = "Store::get";
    const NEEDS_PIN: bool = false;

    #[inline(always)]
    fn begin<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
    ) -> Result<Begun<'k, T>, Error> {
        let state = self.0.state(kernel, requester.at)?;
        if let Some(item) = state.try_get(kernel) {
            return Ok(Begun::Done(item));
        }
        let claim = state.getters.get(kernel).enqueue(kernel, requester, 1);
        if claim.queue().has_fast_path() {
            return Ok(Begun::Queued(claim));
        }
        state.consider(kernel, claim);
        Ok(Begun::reviewed(claim))
    }

    #[inline]
    fn finish<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        claim: &'k Claim<'k>,
        at: SourceLine,
    ) -> Result<T, Error> {
        let item = self.0.state(kernel, at)?.collect(kernel, claim);
        claim.close(kernel);
        Ok(item.expect("a getter is granted an item"))
    }
}

pub(super) struct GetIf<T> {
    get: Get<T>,
    filter: Rc<Filter<T>>,
}

impl<T> GetIf<T> {
    pub(super) fn new(store: Store<T>, accepts: impl Fn(&T) -> bool + 'static) -> Self {
        let filter = Filter { accepts: Box::new(accepts), seen: Cell::default() };
        Self { get: Get(store), filter: Rc::new(filter) }
    }
}

impl<T: 'static> RequestKind for GetIf<T> {
    type Output = T;

    const NAME: &'static str = "Store::get_if";

    fn begin<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
    ) -> Result<Begun<'k, T>, Error> {
        let state = self.get.0.state(kernel, requester.at)?;
        let claim = state.getters.get(kernel).enqueue(kernel, requester, 1);
        claim.set_flags(Flags::MAY_BE_PASSED);
        claim.attach(self.filter.clone());
        state.consider(kernel, claim);
        Ok(Begun::reviewed(claim))
    }

    fn finish<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        claim: &'k Claim<'k>,
        at: SourceLine,
    ) -> Result<T, Error> {
        claim.detach::<Filter<T>>();
        self.get.finish(kernel, claim, at)
    }
}

/// The wait of [`Store::get_batch`].
#[must_use = "nothing is taken until this is awaited"]
pub struct GetBatch<T>(Request<Batch<T>>);

wait_of!(GetBatch<T> -> Vec<T>);

impl<T: 'static> GetBatch<T> {
    #[track_caller]
    pub(super) fn new(store: Store<T>, size: u32) -> Self {
        Self(Request::new(Batch { store, size }))
    }

    /// A time limit: after `delay`, the wait settles for the items that it can have then, which may
    /// be none.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// /// The shuttle leaves when it is full, or five minutes after it came, even if empty.
    /// async fn next_load(riders: Store<u32>) -> Vec<u32> {
    ///     riders.get_batch(10).within(5.0).await
    /// }
    ///
    /// let mut sim = Simulation::new(1);
    /// let riders = sim.store("riders");
    /// sim.replay("rider", [(1.0, 101), (2.0, 102), (9.0, 103)], move |ticket| riders.put(ticket));
    /// let mut shuttle = sim.spawn("shuttle", next_load(riders));
    /// sim.run()?;
    /// assert_eq!(shuttle.take_result(), Some(vec![101, 102]));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn within<D: Variate>(self, delay: D) -> impl FusedFuture<Output = Vec<T>> + Unpin {
        self.0.within(delay)
    }

    /// It settles for the items that there are once the oldest has been in the store for `age`,
    /// which may be so already. The batch is never empty, and includes what is put in that instant.
    ///
    /// Of several takers, the first in line gets the whole batch.
    ///
    /// ```
    /// use movetime::prelude::*;
    ///
    /// let mut sim = Simulation::new(1);
    /// let trays = sim.store("trays");
    /// sim.replay("tray", [(1.0, "rye"), (4.0, "spelt")], move |tray| trays.put(tray));
    /// let mut oven = sim.spawn("oven", trays.get_batch(3).max_age(10.0));
    /// sim.run()?;
    /// assert_eq!((oven.take_result(), sim.now()), (Some(vec!["rye", "spelt"]), 11.0));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn max_age<D: Variate>(self, age: D) -> impl FusedFuture<Output = Vec<T>> + Unpin {
        max_age::wait(self.0, age)
    }
}

pub(super) struct Batch<T> {
    store: Store<T>,
    size: u32,
}

impl<T: 'static> RequestKind for Batch<T> {
    type Output = Vec<T>;

    const NAME: &'static str = "Store::get_batch";

    fn begin<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
    ) -> Result<Begun<'k, Vec<T>>, Error> {
        let state = self.store.state(kernel, requester.at)?;
        if self.size == 0 {
            return Ok(Begun::Done(Vec::new()));
        }
        state.check_batch(kernel, self.size, requester.at)?;
        let claim = state.getters.get(kernel).enqueue(kernel, requester, self.size);
        state.consider(kernel, claim);
        Ok(Begun::reviewed(claim))
    }

    fn finish<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        claim: &'k Claim<'k>,
        at: SourceLine,
    ) -> Result<Vec<T>, Error> {
        let state = self.store.state(kernel, at)?;
        let mut items: Vec<T> = std::iter::from_fn(|| state.collect(kernel, claim)).collect();
        claim.detach::<Watched>();
        claim.close(kernel);
        items.reverse();
        Ok(items)
    }
}

impl<T: 'static> Settle for Batch<T> {
    fn settle<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) {
        let queue = claim.queue();
        let most = if queue.is_clear_for(Some(claim)) { self.size } else { 0 };
        queue.owner_as::<super::StoreState<T>>(kernel).grant_first(kernel, claim, most);
        queue.review(kernel);
    }
}
