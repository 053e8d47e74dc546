//! Asking several resources at once.

use std::collections::HashMap;
use std::fmt;
use std::iter::repeat;
use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use futures_core::FusedFuture;

use super::terms::Terms;
use super::{Facility, Resource};
use crate::error::{Error, SourceLine};
use crate::kernel::wait::{Claim, ClaimId, Flags, Requester, Stage, Ticket};
use crate::kernel::{Kernel, call_or_unwind, poll_or_fail, wait_fn};
use crate::text::counted;

/// Takes one unit of whichever of these resources first has one, and says which.
///
/// If several are free, that is the first in the list. Otherwise it waits in all their queues.
///
/// An empty list is a mistake.
///
/// ```
/// # use movetime::prelude::*;
/// async fn caller(expert: Resource, trainee: Resource) {
///     let agent = seize_any([expert, trainee]).await;
///     advance(if agent == expert { 3.0 } else { 5.0 }).await;
///     release(agent);
/// }
///
/// let mut sim = Simulation::new(1);
/// let (expert, trainee) = (sim.resource("expert", 1), sim.resource("trainee", 1));
/// sim.generate_at("caller", [0.0; 3], move || caller(expert, trainee));
/// sim.run()?;
/// assert_eq!(sim.now(), 3.0 + 3.0); // The expert is free first, and takes the third caller.
/// # Ok::<(), movetime::Error>(())
/// ```
#[track_caller]
pub fn seize_any(resources: impl IntoIterator<Item = Resource>) -> SeizeAny {
    let listed = resources.into_iter().collect();
    SeizeAny { listed, keys: None, several: None, is_over: false, at: Location::caller() }
}

/// The wait of [`seize_any`].
#[must_use = "nothing is seized until this is awaited"]
pub struct SeizeAny {
    listed: Vec<Resource>,
    keys: Option<Vec<f64>>,
    /// Made at the first poll.
    several: Option<Several>,
    is_over: bool,
    at: SourceLine,
}

impl SeizeAny {
    /// Its [`key`](crate::Seize::key) in each queue, in the order in which the resources are listed.
    /// Any other number of keys is a mistake.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// /// Under `Discipline::Key`, each agent takes the callers of its own language first.
    /// async fn french_caller(french: Resource, german: Resource) {
    ///     let agent = seize_any([french, german]).keys([0.0, 1.0]).await;
    ///     advance(4.0).await;
    ///     release(agent);
    /// }
    ///
    /// let mut sim = Simulation::new(1);
    /// let [french, german] = ["French", "German"]
    ///     .map(|name| sim.resource_with(name, 0).discipline(Discipline::Key).build());
    /// let other = sim.spawn("German", seize_any([french, german]).keys([1.0, 0.0])).transaction();
    /// let caller = sim.spawn("French", french_caller(french, german)).transaction();
    /// sim.run()?;
    /// assert_eq!(sim.within(|| french.waiters()), [caller, other]);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn keys(self, keys: impl IntoIterator<Item = f64>) -> Self {
        Self { keys: Some(keys.into_iter().collect()), ..self }
    }

    fn step<'k>(&mut self, kernel: &'k Kernel<'k>, waker: &Waker) -> Result<Poll<Resource>, Error> {
        let Self { listed, keys, several, at, .. } = self;
        if let Some(keys) = keys.as_ref().filter(|keys| keys.len() != listed.len()) {
            let (keys, listed) =
                (counted(keys.len() as u64, "key"), counted(listed.len() as u64, "resource"));
            return Err(kernel.invalid(format!("gave `seize_any` {keys} for {listed}"), at));
        }
        let keys = keys.iter().flatten().copied().chain(repeat(0.0));
        let keyed = listed.iter().copied().zip(keys);
        several
            .get_or_insert_with(|| Several::new("seize_any", keyed, Flags::empty(), at))
            .step(kernel, waker)
    }
}

impl Future for SeizeAny {
    type Output = Resource;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Resource> {
        poll_or_fail("seize_any", self.at, |kernel| {
            // A wait that has ended, or made a mistake, stays pending.
            let polled =
                if self.is_over { Ok(Poll::Pending) } else { self.step(kernel, cx.waker()) };
            self.is_over |= !matches!(polled, Ok(Poll::Pending));
            kernel.count_step(kernel.running());
            polled
        })
    }
}

impl FusedFuture for SeizeAny {
    fn is_terminated(&self) -> bool {
        self.is_over
    }
}

impl fmt::Debug for SeizeAny {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SeizeAny").finish_non_exhaustive()
    }
}

/// Takes one unit of each of these resources, all in one moment. List a resource twice for two.
///
/// It holds nothing while it waits, and holds up nobody behind it, so it cannot be part of a
/// deadlock. The price is that it waits until all are free together, which may be never.
///
/// ```
/// # use movetime::prelude::*;
/// async fn operation(theatre: Resource, surgeon: Resource) {
///     seize_all([theatre, surgeon]).await;
///     advance(90.0).await;
///     release(surgeon);
///     advance(20.0).await;
///     release(theatre);
/// }
///
/// let mut sim = Simulation::new(1);
/// let (theatre, surgeon) = (sim.resource("theatre", 1), sim.resource("surgeon", 1));
/// sim.generate_at("operation", [0.0, 0.0], move || operation(theatre, surgeon));
/// sim.run()?;
/// assert_eq!(sim.now(), 2.0 * 110.0); // The second waits for the theatre too.
/// # Ok::<(), movetime::Error>(())
/// ```
#[track_caller]
pub fn seize_all(
    resources: impl IntoIterator<Item = Resource>,
) -> impl FusedFuture<Output = ()> + Unpin {
    let (keyed, flags) =
        (resources.into_iter().zip(repeat(0.0)), Flags::NEEDS_SIBLINGS | Flags::MAY_BE_PASSED);
    let mut several = Several::new("seize_all", keyed, flags, Location::caller());
    wait_fn(several.what, several.at, move |kernel, waker| {
        Ok(several.step(kernel, waker)?.map(drop))
    })
}

/// The resource whose queue is shortest, measured as its waiting requests, plus its units in use,
/// plus the units that its evicted holders wait for, minus its capacity.
///
/// A resource that is closed or broken is chosen only if all are. Among equals it is the first in
/// the list. An empty list is a mistake.
///
/// ```
/// # use movetime::prelude::*;
/// async fn shopper(tills: [Resource; 4]) {
///     let _till = seize(shortest_queue(tills)).scoped().await;
///     advance(2.0).await;
/// }
///
/// let mut sim = Simulation::new(1);
/// let tills = ["A", "B", "C", "D"].map(|name| sim.resource(name, 1));
/// sim.generate_at("shopper", [0.0; 6], move || shopper(tills));
/// sim.run_until(1.0)?;
/// assert_eq!(sim.within(|| tills.map(|till| till.queue_len())), [1, 1, 0, 0]);
/// # Ok::<(), movetime::Error>(())
/// ```
#[track_caller]
pub fn shortest_queue(resources: impl IntoIterator<Item = Resource>) -> Resource {
    let (what, at) = ("shortest_queue", Location::caller());
    let mut shortest = None;
    for resource in resources {
        let length = call_or_unwind(what, at, |kernel| {
            let facility = resource.facility(kernel, at)?;
            facility.usage.note_read(kernel);
            facility.capacity_state.watch.note_read(kernel);
            let waiting = facility.queue.get(kernel).read(kernel).len() as i64;
            let in_hand = i64::from(facility.in_use.get()) + facility.evictions.units.get() as i64;
            let capacity = i64::from(facility.capacity.get());
            Ok((capacity == 0, waiting + in_hand - capacity))
        });
        if shortest.is_none_or(|(_, least)| length < least) {
            shortest = Some((resource, length));
        }
    }
    call_or_unwind(what, at, |kernel| Ok(shortest.ok_or_else(|| none_listed(kernel, what, at))?.0))
}

fn none_listed(kernel: &Kernel<'_>, what: &str, at: SourceLine) -> Error {
    kernel.invalid(format!("gave `{what}` no resources"), at)
}

/// One wait with a claim on each of several resources.
struct Several {
    what: &'static str,
    /// Each resource once, with how often it was listed, and the key that it first had.
    wanted: Vec<(Resource, u32, f64)>,
    flags: Flags,
    /// One for each of the first few `wanted`.
    tickets: Vec<Ticket>,
    at: SourceLine,
}

impl Several {
    fn new(
        what: &'static str,
        listed: impl Iterator<Item = (Resource, f64)>,
        flags: Flags,
        at: SourceLine,
    ) -> Self {
        let (mut wanted, mut places) = (Vec::new(), HashMap::new());
        for (resource, key) in listed {
            let place = *places.entry(resource).or_insert_with(|| {
                wanted.push((resource, 0, key));
                wanted.len() - 1
            });
            wanted[place].1 += 1;
        }
        Self { what, wanted, flags, tickets: Vec::new(), at }
    }

    /// Gives one of the resources that it got.
    fn step<'k>(&mut self, kernel: &'k Kernel<'k>, waker: &Waker) -> Result<Poll<Resource>, Error> {
        if self.tickets.is_empty() {
            self.begin(kernel, waker)?;
        }
        let (mut got, mut has_claim) = (Poll::Pending, false);
        for (ticket, &(resource, ..)) in self.tickets.iter().zip(&self.wanted) {
            // The siblings of the one that was granted are gone.
            if ticket.0.find(kernel).is_some() {
                has_claim = true;
                if let Poll::Ready(claim) = ticket.poll(kernel, waker, self.at)? {
                    claim.observe();
                    got = Poll::Ready(resource);
                }
            }
        }
        if got.is_ready() {
            self.tickets.drain(..).for_each(Ticket::keep);
        }
        if has_claim { Ok(got) } else { Err(kernel.moved_wait(self.at)) }
    }

    fn begin<'k>(&mut self, kernel: &'k Kernel<'k>, waker: &Waker) -> Result<(), Error> {
        let requester = Requester { transaction: kernel.actor(self.what, self.at)?, at: self.at };
        let wants_all = self.flags.contains(Flags::NEEDS_SIBLINGS);
        let facilities =
            self.wanted.iter().map(|(resource, ..)| resource.facility(kernel, self.at));
        let facilities: Vec<&Facility> = facilities.collect::<Result<_, _>>()?;
        let mut claims: Vec<&Claim<'k>> = Vec::with_capacity(facilities.len());
        for (facility, &(_, listed, key)) in facilities.iter().zip(&self.wanted) {
            let terms = Terms { units: if wants_all { listed } else { 1 }, key, ..Terms::USUAL };
            let claim = facility.enqueue(kernel, requester, &terms)?;
            claim.set_flags(self.flags);
            if let Some(previous) = claims.last() {
                claim.join_siblings(previous);
            }
            claims.push(claim);
        }
        let ids: Vec<ClaimId> = claims.iter().map(|claim| ClaimId::of(kernel, claim)).collect();
        let first = claims.first().ok_or_else(|| none_listed(kernel, self.what, self.at))?;
        kernel.with_reviews_held(|| {
            for claim in if wants_all { std::slice::from_ref(first) } else { &claims } {
                Facility::of(kernel, claim).serve_if_its_turn(kernel, claim);
                if claim.stage() == Stage::Granted {
                    break;
                }
            }
        });
        self.tickets.extend(ids.into_iter().map(|id| match id.find(kernel) {
            Some(claim) if claim.stage() == Stage::Asking => Ticket::issue(kernel, claim, waker),
            _ => Ticket(id),
        }));
        Ok(())
    }
}
