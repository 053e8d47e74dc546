//! Stores: items that transactions pass to each other.

mod builder;
mod max_age;
mod requests;
mod state;
mod stream;

use std::panic::Location;

use futures_core::FusedFuture;

pub use builder::StoreBuilder;
use requests::{Get, GetIf};
pub use requests::{GetBatch, Put};
use state::StoreState;

use crate::error::{Error, SourceLine};
use crate::kernel::wait::Request;
use crate::kernel::{ComponentHandle, Kernel, call_or_unwind, mutate_or_unwind};
use crate::key::generic_handle;

/// A buffer of items. It is first in, first out and has room for any number, unless it is made
/// with [other options](StoreBuilder).
///
/// This is a `Copy` handle, made by [`Simulation::store`](crate::Simulation::store). Those who wait
/// are served by priority, then in order of arrival.
///
/// ```
/// use movetime::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// let shelf = sim.store("shelf");
/// sim.spawn("baker", async move {
///     advance(30.0).await;
///     shelf.put("loaf").await;
/// });
/// let mut buyer = sim.spawn("buyer", async move { (shelf.get().await, now()) });
/// sim.run()?;
/// assert_eq!(buyer.take_result(), Some(("loaf", 30.0)));
/// # Ok::<(), movetime::Error>(())
/// ```
pub struct Store<T>(ComponentHandle<StoreState<T>>);

generic_handle!(Store);

impl<T: 'static> Store<T> {
    #[inline(always)]
    fn state<'k>(self, kernel: &Kernel<'k>, at: SourceLine) -> Result<&'k StoreState<T>, Error> {
        kernel.component(self.0, "store", at)
    }

    /// Adds an item, and waits for room if there is none. If a transaction waits for an item, this
    /// one is that transaction's from the moment that it is in.
    ///
    /// Dropping the wait drops the item. [`Put::cancel`] gives it back instead.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let belt = sim.store_with("belt").capacity(1).build();
    /// sim.spawn("maker", async move {
    ///     belt.put("first").await;
    ///     belt.put("second").await; // It has to wait for room.
    ///     assert_eq!(now(), 5.0);
    /// });
    /// sim.generate_at("packer", [5.0], move || belt.get());
    /// assert_eq!(sim.run()?, Outcome::Finished);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[inline]
    #[track_caller]
    pub fn put(self, item: T) -> Put<T> {
        Put::new(self, item)
    }

    /// Takes the first item, and waits for one if there is none. Dropping the wait loses no item.
    #[inline]
    #[track_caller]
    pub fn get(self) -> impl FusedFuture<Output = T> + Unpin {
        Request::new(Get(self))
    }

    /// Takes the first item that `filter` accepts. It holds up nobody while it waits for one.
    ///
    /// The filter may see an item only once, so its answer must depend on the item alone.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let shoes = sim.store("shoes");
    /// sim.replay("delivery", [(1.0, 38), (2.0, 44)], move |size| shoes.put(size));
    /// let mut buyer = sim.spawn("buyer", shoes.get_if(|&size| size > 40));
    /// sim.run()?;
    /// assert_eq!((buyer.take_result(), sim.within(|| shoes.items())), (Some(44), vec![38]));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn get_if(
        self,
        filter: impl Fn(&T) -> bool + 'static,
    ) -> impl FusedFuture<Output = T> + Unpin {
        Request::new(GetIf::new(self, filter))
    }

    /// Takes the first `size` items in one moment. It holds up those behind it until there are so
    /// many, until [the oldest has an age](GetBatch::max_age), or until
    /// [a time has passed](GetBatch::within).
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let eggs = sim.store("eggs");
    /// sim.generate("hen", 1.0, move || eggs.put(now())).limit(4);
    /// let mut packer = sim.spawn("packer", eggs.get_batch(3));
    /// sim.run()?;
    /// assert_eq!(packer.take_result(), Some(vec![1.0, 2.0, 3.0]));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn get_batch(self, size: u32) -> GetBatch<T> {
        GetBatch::new(self, size)
    }

    /// Adds an item without waiting, which the host program can do too.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let slot = sim.store_with("slot").capacity(1).build();
    /// assert_eq!(sim.within(|| [slot.try_put('a'), slot.try_put('b')]), [Ok(()), Err('b')]);
    /// ```
    ///
    /// # Errors
    ///
    /// Gives the item back if there is no room for it.
    #[track_caller]
    pub fn try_put(self, item: T) -> Result<(), T> {
        let at = Location::caller();
        mutate_or_unwind("Store::try_put", at, |kernel| {
            self.state(kernel, at)?.try_put(kernel, item, at)
        })
    }

    /// Takes the first item if [`get`](Self::get) at the lowest priority would not have to wait.
    /// The host program can do this too.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let tray = sim.store("tray");
    /// sim.within(|| tray.try_put("letter")).unwrap();
    /// assert_eq!(sim.within(|| [tray.try_get(), tray.try_get()]), [Some("letter"), None]);
    /// ```
    #[track_caller]
    pub fn try_get(self) -> Option<T> {
        let at = Location::caller();
        mutate_or_unwind("Store::try_get", at, |kernel| Ok(self.state(kernel, at)?.try_get(kernel)))
    }

    /// How many items it has that are not yet anybody's.
    #[track_caller]
    pub fn len(self) -> usize {
        let at = Location::caller();
        call_or_unwind("Store::len", at, |kernel| Ok(self.state(kernel, at)?.read_len(kernel)))
    }

    /// Copies of those items, the next to leave first.
    #[track_caller]
    pub fn items(self) -> Vec<T>
    where
        T: Clone,
    {
        let at = Location::caller();
        call_or_unwind("Store::items", at, |kernel| Ok(self.state(kernel, at)?.read_items(kernel)))
    }

    /// Whether it has no such item.
    #[track_caller]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }
}
