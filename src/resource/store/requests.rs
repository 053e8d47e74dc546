//! The waits on a store.

use std::cell::Cell;
use std::rc::Rc;

use super::Store;
use super::shelf::Filter;
use crate::error::{Error, Line};
use crate::kernel::wait::{Ask, Asker, Begun, Claim, Marks, Request, Settle, wait_of};
use crate::kernel::{Kernel, Part};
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
        self.0.ask.item.take()
    }
}

struct Putting<T> {
    store: Store<T>,
    item: Option<T>,
}

impl<T: 'static> Ask for Putting<T> {
    type Output = ();

    const NAME: &'static str = "Store::put";
    const NEEDS_PIN: bool = std::mem::needs_drop::<T>();

    #[inline(always)]
    fn begin<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        asker: Asker<'k>,
    ) -> Result<Begun<'k, ()>, Error> {
        let shelf = self.store.shelf(kernel, asker.at)?;
        let item = self.item.take().expect("a request begins once");
        if let Err(item) = shelf.try_put(kernel, item, asker.at)?
            && let Some(bound) = &shelf.bound
        {
            self.item = Some(item);
            return Ok(Begun::Queued(kernel.enqueue(asker, kernel.queue(bound.putters), 1)));
        }
        Ok(Begun::Done(()))
    }

    #[inline(never)]
    fn finish<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        claim: &'k Claim<'k>,
        at: Line,
    ) -> Result<(), Error> {
        let shelf = self.store.shelf(kernel, at)?;
        shelf.take_back(kernel, claim);
        kernel.close_claim(claim);
        shelf.insert(kernel, self.item.take().expect("a request finishes once"), at)
    }
}

pub(super) struct Get<T>(pub(super) Store<T>);

impl<T: 'static> Ask for Get<T> {
    type Output = T;

    const NAME: &'static str = "Store::get";
    const NEEDS_PIN: bool = false;

    #[inline(always)]
    fn begin<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        asker: Asker<'k>,
    ) -> Result<Begun<'k, T>, Error> {
        let shelf = self.0.shelf(kernel, asker.at)?;
        if let Some(item) = shelf.try_get(kernel) {
            return Ok(Begun::Done(item));
        }
        let claim = kernel.enqueue(asker, kernel.queue(shelf.getters), 1);
        if claim.queue().is_plain.get() {
            return Ok(Begun::Queued(claim));
        }
        shelf.consider(kernel, claim);
        Ok(Begun::reviewed(claim))
    }

    #[inline]
    fn finish<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        claim: &'k Claim<'k>,
        at: Line,
    ) -> Result<T, Error> {
        let item = self.0.shelf(kernel, at)?.collect(kernel, claim);
        kernel.close_claim(claim);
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

impl<T: 'static> Ask for GetIf<T> {
    type Output = T;

    const NAME: &'static str = "Store::get_if";

    fn begin<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        asker: Asker<'k>,
    ) -> Result<Begun<'k, T>, Error> {
        let shelf = self.get.0.shelf(kernel, asker.at)?;
        let claim = kernel.enqueue(asker, kernel.queue(shelf.getters), 1);
        claim.queue().is_plain.set(false);
        claim.mark(Marks::PASSABLE);
        claim.attach(self.filter.clone());
        shelf.consider(kernel, claim);
        Ok(Begun::reviewed(claim))
    }

    fn finish<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        claim: &'k Claim<'k>,
        at: Line,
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

impl<T: 'static> Ask for Batch<T> {
    type Output = Vec<T>;

    const NAME: &'static str = "Store::get_batch";

    fn begin<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        asker: Asker<'k>,
    ) -> Result<Begun<'k, Vec<T>>, Error> {
        let shelf = self.store.shelf(kernel, asker.at)?;
        if self.size == 0 {
            return Ok(Begun::Done(Vec::new()));
        }
        shelf.check_batch(kernel, self.size, asker.at)?;
        let claim = kernel.enqueue(asker, kernel.queue(shelf.getters), self.size);
        claim.queue().is_plain.set(false);
        shelf.consider(kernel, claim);
        Ok(Begun::reviewed(claim))
    }

    fn finish<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        claim: &'k Claim<'k>,
        at: Line,
    ) -> Result<Vec<T>, Error> {
        let shelf = self.store.shelf(kernel, at)?;
        let mut items: Vec<T> = std::iter::from_fn(|| shelf.collect(kernel, claim)).collect();
        kernel.close_claim(claim);
        items.reverse();
        Ok(items)
    }
}

impl<T: 'static> Settle for Batch<T> {
    fn settle<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) {
        let queue = claim.queue();
        let most = if queue.is_clear_for(Some(claim)) { self.size } else { 0 };
        kernel.part_of::<super::Shelf<T>>(queue).grant_first(kernel, claim, most);
        kernel.review(queue);
    }
}
