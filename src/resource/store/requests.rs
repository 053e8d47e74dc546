//! The waits on a store.

use std::cell::Cell;
use std::rc::Rc;

use super::Store;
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
    /// ```
    pub fn cancel(mut self) -> Option<T> {
        self.0.kind.item.take()
    }
}

struct Putting<T> {
    store: Store<T>,
    item: Option<T>,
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

    /// After `delay` it settles for the items that it can have then, which may be none.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// /// A full load of ten, or what there is five minutes after the first came.
    /// async fn next_load(trays: Store<u32>) -> Vec<u32> {
    ///     let mut load = vec![trays.get().await];
    ///     load.extend(trays.get_batch(9).within(5.0).await);
    ///     load
    /// }
    /// ```
    pub fn within<D: Variate>(self, delay: D) -> impl Future<Output = Vec<T>> + Unpin {
        self.0.within(delay)
    }
}

struct Batch<T> {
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
