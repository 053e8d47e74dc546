//! Looking at a resource, changing it, and giving its units back.

use std::panic::Location;

use super::{Facility, Lease};
use crate::error::{Error, SourceLine};
use crate::kernel::task::Transaction;
use crate::kernel::wait::{Claim, Flags};
use crate::kernel::{ComponentHandle, Kernel, call_or_fail, call_or_unwind, mutate_or_unwind};
use crate::stats::ResourceReport;
use crate::text::quoted;

/// Units that transactions [`seize`](crate::seize) and [`release`]: a cashier, a pool of beds, a
/// GPSS facility.
///
/// This is a `Copy` handle, made by [`Simulation::resource`](crate::Simulation::resource). Its
/// methods work inside a transaction, and for the host inside
/// [`Simulation::within`](crate::Simulation::within).
///
/// ```
/// # use movetime::prelude::*;
/// let mut sim = Simulation::new(1);
/// let beds = sim.resource("beds", 2);
/// sim.generate("patient", 1.0, move || async move {
///     seize(beds).await;
///     advance(10.0).await;
///     release(beds);
/// });
/// sim.run_until(5.0)?;
/// assert_eq!(sim.within(|| (beds.in_use(), beds.queue_len())), (2, 3));
/// # Ok::<(), movetime::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Resource(pub(super) ComponentHandle<Facility>);

/// # Looking
impl Resource {
    #[inline(always)]
    pub(super) fn facility<'k>(
        self,
        kernel: &Kernel<'k>,
        at: SourceLine,
    ) -> Result<&'k Facility, Error> {
        kernel.component(self.0, "resource", at)
    }

    #[track_caller]
    pub(super) fn read<R>(
        self,
        what: &str,
        read: impl for<'k> FnOnce(&'k Kernel<'k>, &'k Facility) -> R,
    ) -> R {
        let at = Location::caller();
        call_or_unwind(what, at, |kernel| Ok(read(kernel, self.facility(kernel, at)?)))
    }

    /// How many units it has now, without servers that have failed. It is none during a breakdown.
    #[track_caller]
    pub fn capacity(self) -> u32 {
        self.read("Resource::capacity", |kernel, facility| {
            facility.capacity_state.watch.note_read(kernel);
            facility.capacity.get()
        })
    }

    /// Whether the whole resource has failed and not yet been repaired.
    #[track_caller]
    pub fn is_broken(self) -> bool {
        self.read("Resource::is_broken", |kernel, facility| {
            facility.capacity_state.watch.note_read(kernel);
            facility.capacity_state.is_broken()
        })
    }

    /// How many of its units are taken. After a cut, that can be more than its capacity.
    #[track_caller]
    pub fn in_use(self) -> u32 {
        self.read("Resource::in_use", |kernel, facility| {
            facility.usage.note_read(kernel);
            facility.in_use.get()
        })
    }

    /// How many units its evicted holders are waiting to get back.
    #[track_caller]
    pub fn evicted_units(self) -> u64 {
        self.read("Resource::evicted_units", |kernel, facility| {
            facility.usage.note_read(kernel);
            facility.evictions.units.get()
        })
    }

    /// How many of its units are free.
    #[track_caller]
    pub fn available(self) -> u32 {
        self.capacity().saturating_sub(self.in_use())
    }

    /// How many requests wait for it. Holders who were evicted are not among them.
    #[track_caller]
    pub fn queue_len(self) -> usize {
        self.read("Resource::queue_len", |kernel, facility| {
            facility.queue.get(kernel).read(kernel).len()
        })
    }

    /// Whose those requests are, the next to be served first.
    #[track_caller]
    pub fn waiters(self) -> Vec<Transaction> {
        self.read("Resource::waiters", |kernel, facility| {
            let claims = facility.queue.get(kernel).read(kernel).iter();
            claims
                .filter(|claim| !claim.is(Flags::EVICTED))
                .map(|claim| owner(kernel, claim))
                .collect()
        })
    }

    /// How many of those are ahead of the running transaction's, or `None` if it does not wait here.
    #[track_caller]
    pub fn queue_position(self) -> Option<usize> {
        self.read("Resource::queue_position", |kernel, facility| {
            let claims = facility.queue.get(kernel).read(kernel).iter();
            let own = kernel.running()?.id();
            claims
                .filter(|claim| !claim.is(Flags::EVICTED))
                .position(|claim| claim.owner().id() == own)
        })
    }

    /// Who has its units, once for each time that they seized, the next to be evicted last.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let desk = sim.resource("desk", 1);
    /// let guest = move || async move {
    ///     let _desk = seize(desk).scoped().await;
    ///     advance(5.0).await;
    /// };
    /// let [first, second] = [guest(), guest()].map(|it| sim.spawn("guest", it).transaction());
    /// sim.run_until(1.0)?;
    /// assert_eq!(sim.within(|| (desk.holders(), desk.waiters())), (vec![first], vec![second]));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn holders(self) -> Vec<Transaction> {
        self.read("Resource::holders", |kernel, facility| {
            facility.usage.note_read(kernel);
            // A unit that is handed over changes only the queue.
            let queue = facility.queue.get(kernel).read(kernel);
            let mut holders: Vec<_> =
                queue.holders(kernel).map(|claim| owner(kernel, claim)).collect();
            holders.reverse();
            holders
        })
    }

    /// The number of the server that the running transaction holds, counted from 0. If it holds
    /// several, this is the one that it would release first. After an eviction it may be another.
    ///
    /// It is a mistake if the transaction holds none, or if the resource was built without
    /// [`servers`](super::ResourceBuilder::servers).
    #[track_caller]
    pub fn server(self) -> usize {
        let (what, at) = ("Resource::server", Location::caller());
        call_or_unwind(what, at, |kernel| {
            let (facility, deed) = (self.facility(kernel, at)?, "asked for its server at");
            if facility.servers.is_none() {
                let message =
                    format!("{deed} {}, which has no `servers` rule", quoted(&facility.name));
                return Err(kernel.invalid(message, at));
            }
            match self.holding(kernel, what, deed, at)? {
                claim if claim.is(Flags::EVICTED) => Err(facility.not_held(kernel, deed, at)),
                claim => Ok(claim.reserved.get() as usize),
            }
        })
    }

    /// The claim by which the running transaction last seized it.
    pub(super) fn holding<'k>(
        self,
        kernel: &'k Kernel<'k>,
        what: &str,
        deed: &str,
        at: SourceLine,
    ) -> Result<&'k Claim<'k>, Error> {
        let (holder, facility) = (kernel.actor(what, at)?, self.facility(kernel, at)?);
        holder
            .holding(kernel, facility.queue.get(kernel))
            .ok_or_else(|| facility.not_held(kernel, deed, at))
    }
}

fn owner(kernel: &Kernel<'_>, claim: &Claim<'_>) -> Transaction {
    Transaction::new(kernel, claim.owner().id())
}

/// # Statistics
///
/// These change as time passes, so a [condition](crate::wait_until) cannot follow them.
impl Resource {
    /// Its name in the report.
    #[track_caller]
    pub fn name(self) -> String {
        self.read("Resource::name", |_, facility| facility.name.to_string())
    }

    /// Its utilisation since the last reset, or `None` if it has had no capacity.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// /// Calls in a second cook if the first has been busy for most of the morning.
    /// async fn manager(cooks: Resource) {
    ///     advance(240.0).await;
    ///     if cooks.utilisation().is_some_and(|share| share > 0.9) {
    ///         cooks.set_capacity(2);
    ///     }
    /// }
    ///
    /// let mut sim = Simulation::new(1);
    /// let cooks = sim.resource("cook", 1);
    /// sim.spawn("manager", manager(cooks));
    /// sim.spawn("banquet", async move {
    ///     let _cook = seize(cooks).scoped().await;
    ///     advance(228.0).await;
    /// });
    /// sim.run()?;
    /// assert_eq!(sim.within(|| (cooks.utilisation(), cooks.capacity())), (Some(0.95), 2));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn utilisation(self) -> Option<f64> {
        self.read("Resource::utilisation", |kernel, facility| facility.utilisation(kernel.now()))
    }

    /// The mean wait of the requests that it has met since the last reset.
    #[track_caller]
    pub fn mean_wait(self) -> Option<f64> {
        self.read("Resource::mean_wait", |kernel, facility| {
            facility.queue.get(kernel).report(kernel.now()).mean_wait
        })
    }

    /// All its figures so far, with their [detail](crate::Detail): its row of the report.
    #[track_caller]
    pub fn report(self) -> ResourceReport {
        self.read("Resource::report", |kernel, facility| facility.row(kernel))
    }
}

/// # Changing
impl Resource {
    #[track_caller]
    pub(super) fn change(
        self,
        what: &str,
        f: impl for<'k> FnOnce(&'k Kernel<'k>, &Facility, SourceLine) -> Result<(), Error>,
    ) {
        let at = Location::caller();
        mutate_or_unwind(what, at, |kernel| {
            let done = self.facility(kernel, at).and_then(|found| f(kernel, found, at));
            done.unwrap_or_else(|error| kernel.fail(error));
            Ok(())
        });
    }

    /// Gives it this capacity, until the next shift if it has any. Work in progress goes on,
    /// also after a breakdown or a preemption, and nobody new is served until there is room.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let desk = sim.resource("desk", 0);
    /// sim.spawn("guest", async move { seize(desk).scoped().await.release() });
    /// sim.generate_at("clerk", [9.0], move || async move { desk.set_capacity(1) });
    /// sim.run()?;
    /// assert_eq!(sim.within(|| desk.mean_wait()), Some(9.0));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn set_capacity(self, capacity: u32) {
        self.change("Resource::set_capacity", |kernel, facility, at| {
            facility.check_capacity(kernel, capacity, at).map(|()| facility.plan(kernel, capacity))
        });
    }

    /// Evicts holders until the rest fit its capacity, as [`preempt`](crate::preempt) would but
    /// whatever their priority. Call it after a cut that is not to wait for work to finish.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let lathes = sim.resource("lathe", 2);
    /// sim.generate_at("job", [0.0, 0.0], move || async move {
    ///     let _lathe = seize(lathes).scoped().await;
    ///     advance(10.0).await;
    /// });
    /// sim.run_until(4.0)?;
    /// sim.within(|| (lathes.set_capacity(1), lathes.evict_excess()));
    /// sim.run()?;
    /// assert_eq!(sim.now(), 10.0 + 6.0); // One job does its last 6 after the other.
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn evict_excess(self) {
        self.change("Resource::evict_excess", |kernel, facility, _| {
            facility.forbid_overtime(kernel.now());
            facility.evict_excess(kernel);
            Ok(())
        });
    }

    /// GPSS's `FUNAVAIL`: the whole resource breaks down, and its holders are evicted. It works
    /// again when each failure has had its [`repair`](Self::repair).
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let press = sim.resource("press", 1);
    /// sim.spawn("job", async move {
    ///     let _press = seize(press).scoped().await;
    ///     advance(10.0).await;
    /// });
    /// sim.generate_at("jam", [4.0], move || async move {
    ///     press.fail();
    ///     advance(3.0).await;
    ///     press.repair();
    /// });
    /// sim.run()?;
    /// assert_eq!(sim.now(), 10.0 + 3.0);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn fail(self) {
        self.change("Resource::fail", |kernel, facility, _| {
            facility.break_down(kernel);
            facility.evict_excess(kernel);
            Ok(())
        });
    }

    /// GPSS's `FAVAIL`: ends one [`fail`](Self::fail). It is a mistake if there is none to end.
    #[track_caller]
    pub fn repair(self) {
        self.change("Resource::repair", |kernel, facility, at| {
            if facility.capacity_state.faults == facility.capacity_state.repairs_to_come {
                let message =
                    format!("repaired {}, which nobody has made fail", quoted(&facility.name));
                return Err(kernel.invalid(message, at));
            }
            facility.repair(kernel);
            Ok(())
        });
    }

    /// Ties what the running transaction last seized of it to a [`Lease`]. This is
    /// [`scoped`](crate::Seize::scoped) for units that were got in any other way.
    ///
    /// It is a mistake if the transaction does not hold the resource.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let desks = [sim.resource("left", 1), sim.resource("right", 1)];
    /// sim.spawn("guest", async move {
    ///     let lease = seize_any(desks).await.lease();
    ///     assert_eq!(desks[0].in_use(), 1);
    ///     drop(lease);
    ///     assert_eq!(desks[0].in_use(), 0);
    /// });
    /// assert_eq!(sim.run()?, Outcome::Finished);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn lease(self) -> Lease {
        self.lease_at(Location::caller())
    }

    pub(super) fn lease_at(self, at: SourceLine) -> Lease {
        let what = "Resource::lease";
        call_or_unwind(what, at, |kernel| {
            let claim = self.holding(kernel, what, "leased", at)?;
            Ok(self.facility(kernel, at)?.lease(kernel, claim, Some(self), at))
        })
    }
}

/// Gives back one unit that the running transaction holds.
///
/// The unit belongs to the next waiter from this moment, so nobody can slip in between. Releasing
/// what the transaction does not hold ends the run with an error.
///
/// ```
/// # use movetime::prelude::*;
/// let mut sim = Simulation::new(1);
/// let desk = sim.resource("desk", 1);
/// sim.generate_at("guest", [0.0, 1.0], move || async move {
///     seize(desk).await;
///     advance(5.0).await;
///     release(desk);
/// });
/// sim.run()?;
/// assert_eq!(sim.now(), 10.0); // The second guest got the desk at 5.
/// # Ok::<(), movetime::Error>(())
/// ```
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub fn release(resource: Resource) {
    let at = Location::caller();
    call_or_fail(
        "release",
        at,
        #[inline(always)]
        |kernel| resource.facility(kernel, at)?.release(kernel, kernel.actor("release", at)?, at),
    );
}

/// Gives back this many units at once, those that were seized last first.
///
/// It is a mistake to release more units than the running transaction holds.
///
/// ```
/// # use movetime::prelude::*;
/// let mut sim = Simulation::new(1);
/// let crew = sim.resource("crew", 5);
/// sim.spawn("removal", async move {
///     seize(crew).units(4).await;
///     release_units(crew, 3);
///     assert_eq!(crew.in_use(), 1);
///     release(crew);
/// });
/// assert_eq!(sim.run()?, Outcome::Finished);
/// # Ok::<(), movetime::Error>(())
/// ```
#[track_caller]
pub fn release_units(resource: Resource, units: u32) {
    let (what, at) = ("release_units", Location::caller());
    call_or_fail(what, at, |kernel| {
        resource.facility(kernel, at)?.release_units(kernel, kernel.actor(what, at)?, units, at)
    });
}
