//! New kinds of wait and resource, written outside this crate.
//!
//! You write the [`Rules`]: who can be served now, and what is undone when a grant comes back. The
//! library keeps the queue, and with it the row in the report, the events in a timeline, the name in
//! a deadlock, and what happens when a wait is dropped or its transaction is killed.
//!
//! - A [`CustomWait`] gives each request something to keep, as a store or a gate does.
//! - A [`CustomResource`] lends units, which come back when their [`Lease`] is dropped.
//!
//! ```
//! use movetime::custom::{Answer, Rules};
//! use movetime::prelude::*;
//!
//! /// Lets one call through every two seconds.
//! struct RateLimit {
//!     next: f64,
//! }
//!
//! impl Rules for RateLimit {
//!     type Request = ();
//!     type Grant = ();
//!
//!     fn answer(&mut self, _: &()) -> Answer<()> {
//!         if now() < self.next {
//!             return Answer::NotBefore(self.next);
//!         }
//!         self.next = now() + 2.0;
//!         Answer::Grant(())
//!     }
//!
//!     fn take_back(&mut self, _: &(), _: ()) {
//!         self.next = now();
//!     }
//! }
//!
//! let mut sim = Simulation::new(1);
//! let limit = sim.custom_wait("rate limit", RateLimit { next: 0.0 });
//! sim.generate_at("call", [0.0, 0.0, 1.0], move || limit.request(()));
//! sim.run()?;
//! assert_eq!(sim.report().wait("rate limit").unwrap().queue.max_wait, Some(3.0));
//! # Ok::<(), movetime::Error>(())
//! ```

mod state;

use std::panic::Location;
use std::rc::Rc;

use futures_core::FusedFuture;

use self::state::{Books, Entry, Ruled};
use super::Lease;
use super::facility::Ledger;
use crate::error::{Error, SourceLine};
use crate::kernel::wait::{Begun, Claim, NamedQueue, Request, RequestKind, Requester};
use crate::kernel::{ComponentHandle, Kernel, call_or_unwind, mutate_or_unwind};
use crate::key::generic_handle;
use crate::text::Name;

/// The state and the rules of a wait or resource of your own.
///
/// The methods may read the model and the clock, but not change the model or act as a transaction.
pub trait Rules: 'static {
    /// What a transaction asks for.
    type Request: 'static;
    /// What it gets.
    type Grant: 'static;

    /// Says whether a request can be met now, and if so sets aside what it gets.
    ///
    /// The waiting requests are put to it by priority, then in order of arrival. That happens after
    /// each arrival, each departure, each `update`, and at the time of a [`Answer::NotBefore`].
    /// Nothing else makes it look again, so keep what it depends on in `self`.
    fn answer(&mut self, request: &Self::Request) -> Answer<Self::Grant>;

    /// Undoes a grant: because its wait was dropped before the transaction saw the grant, or because
    /// the lease of a resource has ended.
    fn take_back(&mut self, request: &Self::Request, grant: Self::Grant);

    /// How many units of a resource a request takes, 1 or more. It is put to
    /// [`answer`](Self::answer) only once they are free, and holds up those behind it until then.
    fn units(&self, _request: &Self::Request) -> u32 {
        1
    }

    /// Why a request waits, for the account of a deadlock. It follows the name, as in
    /// `waits for "lock", which is being drained`. With `None`, the account names the holders.
    fn obstacle(&self, _request: &Self::Request) -> Option<String> {
        None
    }
}

/// What [`Rules`] say to a request.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Answer<G> {
    /// It is met, with this.
    Grant(G),
    /// It waits, and so do those behind it.
    Wait,
    /// As `Wait`, and it is put to the rules again at this time, which must not be past.
    NotBefore(f64),
    /// It waits, but those behind it may go first.
    StandAside,
}

/// A wait that follows your [`Rules`]. Its row is among the report's `waits`.
///
/// This is a `Copy` handle, made by [`Simulation::custom_wait`](crate::Simulation::custom_wait).
pub struct CustomWait<R>(ComponentHandle<Ruled<R>>);

/// A resource that follows your [`Rules`]. Its row is among the report's `resources`.
///
/// This is a `Copy` handle, made by
/// [`Simulation::custom_resource`](crate::Simulation::custom_resource).
pub struct CustomResource<R>(ComponentHandle<Ruled<R>>);

generic_handle!(CustomWait);
generic_handle!(CustomResource);

impl<R: Rules> CustomWait<R> {
    pub(crate) fn new<'k>(kernel: &'k Kernel<'k>, name: Name, rules: R) -> Self {
        Self(Ruled::add(kernel, Books::Wait(NamedQueue::open(kernel, "queue", name)), rules))
    }

    /// Waits until the rules grant the request. Dropping the wait leaves the queue.
    #[track_caller]
    pub fn request(self, request: R::Request) -> impl FusedFuture<Output = R::Grant> + Unpin {
        Request::new(Taking(Asking::new(self.0, request)))
    }
}

impl<R: Rules<Grant: Clone>> CustomResource<R> {
    pub(crate) fn new<'k>(kernel: &'k Kernel<'k>, name: Name, capacity: u32, rules: R) -> Self {
        Self(Ruled::add(kernel, Books::Units(Box::new(Ledger::new(kernel, name, capacity))), rules))
    }

    /// Waits until there is room and the rules grant the request. Dropping the wait leaves the queue.
    ///
    /// The grant goes back to the rules when the lease is dropped, or when the transaction ends.
    #[track_caller]
    pub fn seize(
        self,
        request: R::Request,
    ) -> impl FusedFuture<Output = (Lease, R::Grant)> + Unpin {
        Request::new(Borrowing(Asking::new(self.0, request)))
    }
}

macro_rules! access {
    ($($handle:ident),*) => {$(
        impl<R: Rules> $handle<R> {
            /// Looks at the rules' state. A [condition](crate::wait_until) that does so is tested again
            /// after each grant, each return and each `update`.
            #[track_caller]
            pub fn with<T>(self, look: impl FnOnce(&R) -> T) -> T {
                let at = Location::caller();
                call_or_unwind(concat!(stringify!($handle), "::with"), at, |kernel| {
                    Ruled::of(kernel, self.0, at)?.look(kernel, at, look)
                })
            }

            /// Changes the rules' state, and then puts the waiting requests to them again. `change`
            /// may read the rest of the model, but not change it.
            #[track_caller]
            pub fn update<T>(self, change: impl FnOnce(&mut R) -> T) -> T {
                let at = Location::caller();
                mutate_or_unwind(concat!(stringify!($handle), "::update"), at, |kernel| {
                    Ruled::of(kernel, self.0, at)?.update(kernel, at, change)
                })
            }

            /// How many requests wait.
            #[track_caller]
            pub fn queue_len(self) -> usize {
                let at = Location::caller();
                call_or_unwind(concat!(stringify!($handle), "::queue_len"), at, |kernel| {
                    Ok(Ruled::of(kernel, self.0, at)?.queue(kernel).read(kernel).len())
                })
            }
        }
    )*};
}

access!(CustomWait, CustomResource);

/// What the two sorts of request share.
struct Asking<R: Rules> {
    of: ComponentHandle<Ruled<R>>,
    entry: Rc<Entry<R>>,
}

impl<R: Rules> Asking<R> {
    fn new(of: ComponentHandle<Ruled<R>>, request: R::Request) -> Self {
        Self { of, entry: Rc::new(Entry { request, grant: None.into() }) }
    }

    fn begin<'k, T>(
        &self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
    ) -> Result<Begun<'k, T>, Error> {
        let ruled = Ruled::of(kernel, self.of, requester.at)?;
        ruled.request(kernel, requester, &self.entry).map(Begun::reviewed)
    }
}

const GRANTED: &str = "a claim is granted together with its entry";

struct Taking<R: Rules>(Asking<R>);

impl<R: Rules> RequestKind for Taking<R> {
    type Output = R::Grant;
    const NAME: &'static str = "CustomWait::request";

    fn begin<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
    ) -> Result<Begun<'k, R::Grant>, Error> {
        self.0.begin(kernel, requester)
    }

    fn finish<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        claim: &'k Claim<'k>,
        _: SourceLine,
    ) -> Result<R::Grant, Error> {
        claim.detach::<Entry<R>>();
        claim.close(kernel);
        Ok(self.0.entry.grant.take().expect(GRANTED))
    }
}

struct Borrowing<R: Rules>(Asking<R>);

impl<R: Rules<Grant: Clone>> RequestKind for Borrowing<R> {
    type Output = (Lease, R::Grant);
    const NAME: &'static str = "CustomResource::seize";

    fn begin<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
    ) -> Result<Begun<'k, Self::Output>, Error> {
        self.0.begin(kernel, requester)
    }

    fn finish<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        claim: &'k Claim<'k>,
        at: SourceLine,
    ) -> Result<Self::Output, Error> {
        let ledger = Ruled::of(kernel, self.0.of, at)?.ledger().expect("a resource has a ledger");
        let lease = ledger.lease(kernel, claim);
        let grant = kernel.waits.inspect(kernel, || self.0.entry.grant.borrow().clone());
        Ok((lease, grant.expect(GRANTED)))
    }
}
