//! Asking for units of one resource.

use std::fmt;
use std::future::poll_fn;
use std::pin::Pin;

use futures_core::FusedFuture;

use super::terms::Terms;
use super::{Lease, Resource};
use crate::error::{Error, SourceLine};
use crate::kernel::wait::{Begun, Claim, Request, RequestKind, Requester, Stage, wait_of};
use crate::kernel::{Kernel, fused, mutate_or_unwind};

/// Takes one unit of a resource for the running transaction, and queues for it if none is free.
///
/// Waiters are served by priority, then in order of arrival, unless the resource has another
/// [`Discipline`](crate::Discipline). Dropping the wait, as [`timeout`](crate::timeout) does,
/// leaves the queue. See [`Seize`] for the options.
///
/// ```
/// use movetime::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// let teller = sim.resource("teller", 1);
/// for _ in 0..3 {
///     sim.spawn("customer", async move {
///         seize(teller).await;
///         advance(2.0).await;
///         release(teller);
///     });
/// }
/// sim.run()?;
/// assert_eq!(sim.now(), 6.0);
/// # Ok::<(), movetime::Error>(())
/// ```
#[inline]
#[track_caller]
pub fn seize(resource: Resource) -> Seize {
    Seize(Request::new(Units { resource, terms: None }))
}

/// As [`seize`], but where there is no room it evicts holders of strictly lower priority: the
/// lowest first, the latest to seize among equals, and no more than are needed. If they do not have
/// enough, it evicts nobody and queues.
///
/// A victim needs no code for this. It is suspended, gets its units back before the waiters of its
/// own priority, and goes on with the time that it had left. For other fates see
/// [`restart_when_evicted`](crate::ResourceBuilder::restart_when_evicted) and
/// [`preemptible`](crate::preemptible).
///
/// ```
/// use movetime::prelude::*;
///
/// async fn job(cpu: Resource, (priority, length): (i32, f64)) {
///     set_priority(priority);
///     preempt(cpu).await;
///     advance(length).await;
///     release(cpu);
/// }
///
/// let mut sim = Simulation::new(1);
/// let cpu = sim.resource("cpu", 1);
/// sim.replay("job", [(0.0, (0, 10.0)), (3.0, (1, 2.0))], move |row| job(cpu, row));
/// sim.run()?;
/// assert_eq!(sim.now(), 12.0);
/// # Ok::<(), movetime::Error>(())
/// ```
#[inline]
#[track_caller]
pub fn preempt(resource: Resource) -> Seize {
    seize(resource).with(|terms| terms.preempts = true)
}

/// The wait of [`seize`] and [`preempt`], and their options.
#[must_use = "nothing is seized until this is awaited"]
pub struct Seize(Request<Units>);

impl Seize {
    #[inline]
    fn with(mut self, set: impl FnOnce(&mut Terms)) -> Self {
        set(self.0.kind.terms.get_or_insert(Terms::USUAL));
        self
    }

    /// Asks for this many units at once, 1 or more. Give them back with
    /// [`release_units`](crate::release_units), or one by one.
    ///
    /// Asking for 0 units is a mistake.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let crew = sim.resource("crew", 5);
    /// sim.generate_at("removal", [0.0, 0.0], move || async move {
    ///     let _crew = seize(crew).units(3).scoped().await;
    ///     advance(4.0).await;
    /// });
    /// sim.run()?;
    /// assert_eq!(sim.now(), 8.0); // Five people are too few for two removals at once.
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[inline]
    pub fn units(self, units: u32) -> Self {
        self.with(|terms| terms.units = units)
    }

    /// Its place under [`Discipline::Key`](crate::Discipline::Key), lowest first. Other disciplines
    /// ignore it, so one model can be run under each.
    ///
    /// Queueing with a key of NaN is a mistake.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let lathe = sim.resource_with("lathe", 0).discipline(Discipline::Key).build();
    /// let long = sim.spawn("job", seize(lathe).key(9.0)).transaction();
    /// let short = sim.spawn("job", seize(lathe).key(2.0)).transaction();
    /// sim.run()?;
    /// assert_eq!(sim.within(|| lathe.waiters()), [short, long]);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[inline]
    pub fn key(self, key: f64) -> Self {
        self.with(|terms| terms.key = key)
    }

    /// Counts a wait that began `past` ago, as for someone who is in the queue when the run starts.
    /// See [`Simulation::populate`](crate::Simulation::populate).
    ///
    /// This changes the figures, and not the place in the queue. A transaction that is younger than
    /// `past` becomes that old.
    #[inline]
    pub fn waited(self, past: f64) -> Self {
        if past == 0.0 { self } else { self.with(|terms| terms.waited = past) }
    }

    /// Balks if it would have to join a queue in which `limit` or more already wait.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// async fn car(wash: Resource) -> Result<(), Balked> {
    ///     seize(wash).queue_limit(5).await?;
    ///     advance(4.0).await;
    ///     release(wash);
    ///     Ok(())
    /// }
    ///
    /// let mut sim = Simulation::new(1);
    /// let wash = sim.resource("wash", 1);
    /// sim.generate_at("car", [0.0; 8], move || car(wash));
    /// sim.run()?;
    /// assert_eq!(sim.report().resources[0].queue.balked, 2); // One is washed, and five wait.
    /// # Ok::<(), movetime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The wait gives [`Balked`] if the queue is too long to join.
    pub fn queue_limit(self, limit: usize) -> SeizeOrBalk {
        SeizeOrBalk(self.0.map(|units| Limited { units, limit }))
    }

    /// Takes the units only if that needs no wait, and says whether it did. A failure counts as
    /// balking.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let taxi = sim.resource("taxi", 1);
    /// sim.spawn("traveller", async move {
    ///     assert!(seize(taxi).try_now());
    ///     assert!(!seize(taxi).try_now()); // There is no second taxi.
    ///     release(taxi);
    /// });
    /// assert_eq!(sim.run()?, Outcome::Finished);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[must_use = "there may have been no unit to take"]
    pub fn try_now(self) -> bool {
        let (what, at) = ("Seize::try_now", self.0.at);
        mutate_or_unwind(what, at, |kernel| {
            let requester = Requester { transaction: kernel.actor(what, at)?, at };
            let claim = self.0.kind.request_or_balk(kernel, requester, 0)?;
            Ok(claim.inspect(|claim| claim.observe()).is_some())
        })
    }

    /// Gives a [`Lease`], which releases the units when it goes out of scope, also if that is
    /// because of a timeout, an interrupt or a kill. Keep it in a variable with a name: `let _ =`
    /// and `.is_ok()` both drop it at once.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// async fn patient(doctor: Resource) {
    ///     let _doctor = seize(doctor).scoped().await;
    ///     advance(15.0).await;
    /// }
    ///
    /// let mut sim = Simulation::new(1);
    /// let doctor = sim.resource("doctor", 1);
    /// sim.generate_at("patient", [0.0, 0.0], move || patient(doctor));
    /// sim.run()?;
    /// assert_eq!(sim.now(), 30.0);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[inline]
    pub fn scoped(self) -> impl FusedFuture<Output = Lease> + Unpin {
        self.0.kind.resource.note_scoped(self.0.at);
        self.0.map(Leased)
    }
}

wait_of!(Seize<> -> ());

/// The wait of [`Seize::queue_limit`].
#[must_use = "nothing is seized until this is awaited"]
pub struct SeizeOrBalk(Request<Limited>);

impl SeizeOrBalk {
    /// As [`Seize::scoped`].
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// async fn car(wash: Resource) -> Result<(), Balked> {
    ///     let _bay = seize(wash).queue_limit(5).scoped().await?;
    ///     advance(4.0).await;
    ///     Ok(())
    /// }
    ///
    /// let mut sim = Simulation::new(1);
    /// let wash = sim.resource("wash", 1);
    /// sim.generate_at("car", [0.0; 8], move || car(wash));
    /// sim.run()?;
    /// assert_eq!(sim.now(), 6.0 * 4.0); // Two of the eight balk.
    /// # Ok::<(), movetime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The wait gives [`Balked`] if the queue is too long to join.
    pub fn scoped(mut self) -> impl FusedFuture<Output = Result<Lease, Balked>> + Unpin {
        let (resource, at) = (self.0.kind.units.resource, self.0.at);
        resource.note_scoped(at);
        fused(poll_fn(move |cx| Pin::new(&mut self).poll(cx).map_ok(|()| resource.lease_at(at))))
    }
}

wait_of!(SeizeOrBalk<> -> Result<(), Balked>);

/// The queue was too long to join.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Balked;

impl fmt::Display for Balked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the queue was too long")
    }
}

impl std::error::Error for Balked {}

#[derive(Debug)]
struct Units {
    resource: Resource,
    /// `None` for one unit in the usual way.
    terms: Option<Terms>,
}

impl Units {
    fn request_or_balk<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        limit: usize,
    ) -> Result<Option<&'k Claim<'k>>, Error> {
        let claim = self.resource.facility(kernel, requester.at)?.request(
            kernel,
            requester,
            &self.terms.unwrap_or(Terms::USUAL),
        )?;
        if claim.stage() == Stage::Granted || claim.queue().len() < limit {
            return Ok(Some(claim));
        }
        claim.balk(kernel);
        Ok(None)
    }
}

impl RequestKind for Units {
    type Output = ();
    const NAME: &'static str = "seize";
    const NEEDS_PIN: bool = false;

    #[inline(always)]
    fn begin<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
    ) -> Result<Begun<'k, ()>, Error> {
        let facility = self.resource.facility(kernel, requester.at)?;
        Ok(facility.seize(kernel, requester, &self.terms)?.map(drop))
    }

    #[inline(always)]
    fn finish<'k>(
        &mut self,
        _: &'k Kernel<'k>,
        _: &'k Claim<'k>,
        _: SourceLine,
    ) -> Result<(), Error> {
        Ok(())
    }
}

/// A request that gives a [`Lease`].
struct Leased(Units);

impl RequestKind for Leased {
    type Output = Lease;
    const NAME: &'static str = "seize";
    const NEEDS_PIN: bool = false;

    #[inline(always)]
    fn begin<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
    ) -> Result<Begun<'k, Lease>, Error> {
        let Units { resource, terms } = &self.0;
        let facility = resource.facility(kernel, requester.at)?;
        let begun = facility.seize(kernel, requester, terms)?;
        Ok(begun.map(|claim| facility.lease(kernel, claim, Some(*resource), requester.at)))
    }

    #[inline(always)]
    fn finish<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        claim: &'k Claim<'k>,
        at: SourceLine,
    ) -> Result<Lease, Error> {
        let resource = self.0.resource;
        Ok(resource.facility(kernel, at)?.lease(kernel, claim, Some(resource), at))
    }
}

struct Limited {
    units: Units,
    limit: usize,
}

impl RequestKind for Limited {
    type Output = Result<(), Balked>;

    const NAME: &'static str = "seize";

    fn begin<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
    ) -> Result<Begun<'k, Self::Output>, Error> {
        let claim = self.units.request_or_balk(kernel, requester, self.limit)?;
        Ok(claim.map_or(Begun::Done(Err(Balked)), Begun::reviewed))
    }

    fn finish<'k>(
        &mut self,
        _: &'k Kernel<'k>,
        _: &'k Claim<'k>,
        _: SourceLine,
    ) -> Result<Self::Output, Error> {
        Ok(Ok(()))
    }
}
