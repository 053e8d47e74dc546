//! Putting a model together.

use std::borrow::Cow;
use std::panic::Location;

use super::Simulation;
use crate::measure::{Counter, Gauge, Region, Sampler, Tally, TallyBuilder};
use crate::process::{Generator, JoinHandle, Shared};
use crate::random::{Stream, Uniforms, Variate};
use crate::resource::custom::{CustomResource, CustomWait, Rules};
use crate::resource::{
    Discipline, Gate, Level, MeetingPoint, Processor, ProcessorBuilder, Resource, ResourceBuilder,
    Signal, Storage, Store, StoreBuilder, UserChain,
};

/// # Transactions
impl Simulation {
    /// Starts a transaction of the kind `name` at the present time. It moves in the next run.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let mut trip = sim.spawn("trip", async {
    ///     advance(3.0).await;
    ///     "arrived"
    /// });
    /// sim.run()?;
    /// assert_eq!((trip.take_result(), sim.now()), (Some("arrived"), 3.0));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn spawn<F>(
        &mut self,
        name: impl Into<Cow<'static, str>>,
        future: F,
    ) -> JoinHandle<F::Output>
    where
        F: IntoFuture + 'static,
    {
        let at = Location::caller();
        self.kernel.visit(|kernel| JoinHandle::spawn(kernel, name.into(), future, at))
    }

    /// GPSS's `GENERATE`: starts a transaction of the kind `name` after each gap, the first one gap
    /// from now. See [`Generator`] for the options.
    ///
    /// The gaps have a stream of their own, and so do any draws in `make`.
    ///
    /// `make` is called for each arrival. It is `move || customer(desk)` for an `async fn`, and
    /// `move || async move { .. }` for a block. An `async ||` closure will not do.
    ///
    /// ```
    /// use movetime::prelude::*;
    ///
    /// let mut sim = Simulation::new(1);
    /// let visits = sim.counter("visits");
    /// sim.generate("visitor", 10.0, move || async move { visits.add(1) });
    /// sim.run_until(60.0)?;
    /// assert_eq!(sim.within(|| visits.count()), 6);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn generate<F: IntoFuture + 'static>(
        &mut self,
        name: impl Into<Cow<'static, str>>,
        gaps: impl Variate + 'static,
        make: impl FnMut() -> F + 'static,
    ) -> Generator {
        let at = Location::caller();
        self.kernel.visit(|kernel| Generator::with_gaps(kernel, name.into(), gaps, make, at))
    }

    /// Starts a transaction at each of these times, which must be in order. The iterator is read
    /// one arrival ahead of the clock, so it may be long or endless.
    ///
    /// A time that is NaN or out of order is a mistake.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// sim.generate_at("train", [6.0, 7.5, 9.0], || advance(2.0));
    /// sim.run()?;
    /// assert_eq!((sim.report().kinds[0].finished, sim.now()), (3, 11.0));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn generate_at<F: IntoFuture + 'static>(
        &mut self,
        name: impl Into<Cow<'static, str>>,
        times: impl IntoIterator<Item = f64, IntoIter: 'static>,
        mut make: impl FnMut() -> F + 'static,
    ) -> Generator {
        self.replay(name, times.into_iter().map(|time| (time, ())), move |()| make())
    }

    /// As [`generate_at`](Self::generate_at), for a log of `(time, row)`. `make` is given the row.
    ///
    /// ```
    /// use movetime::prelude::*;
    ///
    /// let mut sim = Simulation::new(1);
    /// sim.replay("call", [(5.0, 6.0), (9.0, 3.0)], |length| advance(length));
    /// sim.run()?;
    /// assert_eq!(sim.now(), 12.0);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn replay<R: Clone + 'static, F: IntoFuture + 'static>(
        &mut self,
        name: impl Into<Cow<'static, str>>,
        log: impl IntoIterator<Item = (f64, R), IntoIter: 'static>,
        make: impl FnMut(R) -> F + 'static,
    ) -> Generator {
        let at = Location::caller();
        self.kernel
            .visit(|kernel| Generator::with_rows(kernel, name.into(), log.into_iter(), make, at))
    }
}

/// # Things to compete for
///
/// A second thing of one sort and name is called "name (2)" in reports and errors.
impl Simulation {
    /// A resource of `capacity` like units.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let tellers = sim.resource("teller", 2);
    /// sim.generate_at("customer", [0.0; 4], move || async move {
    ///     let _teller = seize(tellers).scoped().await;
    ///     advance(5.0).await;
    /// });
    /// sim.run()?;
    /// assert_eq!(sim.now(), 10.0); // Two at a time.
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn resource(&mut self, name: impl Into<Cow<'static, str>>, capacity: u32) -> Resource {
        self.resource_with(name, capacity).build()
    }

    /// A resource with options, of which [`shifts`](ResourceBuilder::shifts) discards `capacity`.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let nurses = sim.resource_with("nurse", 10).shifts([(8.0, 3), (16.0, 1)]).build();
    /// assert_eq!(sim.within(|| nurses.capacity()), 3);
    /// ```
    #[track_caller]
    pub fn resource_with(
        &mut self,
        name: impl Into<Cow<'static, str>>,
        capacity: u32,
    ) -> ResourceBuilder<'_> {
        ResourceBuilder::new(&self.kernel, name.into(), capacity, Location::caller())
    }

    /// A processor that does `speed` work in a unit of time, shared equally among its jobs.
    ///
    /// A speed that is negative or not finite becomes the error of the next run. [`Processor`] has
    /// an example.
    #[track_caller]
    pub fn processor(&mut self, name: impl Into<Cow<'static, str>>, speed: f64) -> Processor {
        self.processor_with(name, speed).build()
    }

    /// A processor with options.
    #[track_caller]
    pub fn processor_with(
        &mut self,
        name: impl Into<Cow<'static, str>>,
        speed: f64,
    ) -> ProcessorBuilder<'_> {
        ProcessorBuilder::new(&self.kernel, name.into(), speed, Location::caller())
    }

    /// An empty store with room for any number of items.
    #[track_caller]
    pub fn store<T: 'static>(&mut self, name: impl Into<Cow<'static, str>>) -> Store<T> {
        self.store_with(name).build()
    }

    /// A store with options.
    #[track_caller]
    pub fn store_with<T: 'static>(
        &mut self,
        name: impl Into<Cow<'static, str>>,
    ) -> StoreBuilder<'_, T> {
        StoreBuilder::new(&self.kernel, name.into(), Location::caller())
    }

    /// An empty storage of `capacity` places.
    #[track_caller]
    pub fn storage(&mut self, name: impl Into<Cow<'static, str>>, capacity: u32) -> Storage {
        Storage(self.level(name, capacity.into(), 0.0))
    }

    /// A level that can hold `capacity`, which may be infinite, and starts with `amount`.
    ///
    /// An amount that is not finite, or not from 0 to the capacity, becomes the error of the next
    /// run. [`Level`] has an example.
    #[track_caller]
    pub fn level(
        &mut self,
        name: impl Into<Cow<'static, str>>,
        capacity: f64,
        amount: f64,
    ) -> Level {
        let at = Location::caller();
        self.kernel.visit(|kernel| Level::new(kernel, name.into(), capacity, amount, at))
    }
}

/// # Things to wait at
impl Simulation {
    /// A closed gate.
    pub fn gate(&mut self, name: impl Into<Cow<'static, str>>) -> Gate {
        Gate(self.kernel.visit(|kernel| Signal::new(kernel, "gate", name.into())))
    }

    /// A signal with no value latched.
    pub fn signal<T: Clone + 'static>(&mut self, name: impl Into<Cow<'static, str>>) -> Signal<T> {
        self.kernel.visit(|kernel| Signal::new(kernel, "signal", name.into()))
    }

    /// An empty user chain, whose transactions are kept in this order.
    pub fn user_chain<T: 'static>(
        &mut self,
        name: impl Into<Cow<'static, str>>,
        discipline: Discipline,
    ) -> UserChain<T> {
        self.kernel.visit(|kernel| UserChain::new(kernel, name.into(), discipline))
    }

    /// A point at which to assemble, gather, match or batch.
    pub fn meeting_point<T: 'static>(
        &mut self,
        name: impl Into<Cow<'static, str>>,
    ) -> MeetingPoint<T> {
        self.kernel.visit(|kernel| MeetingPoint::new(kernel, name.into()))
    }

    /// State for transactions to share, and to [wait on](crate::wait_until).
    pub fn shared<T: 'static>(&mut self, value: T) -> Shared<T> {
        self.kernel.visit(|kernel| Shared::new(kernel, value))
    }
}

/// # Kinds of your own
impl Simulation {
    /// A wait that follows these rules. [`custom`](crate::custom) has an example.
    pub fn custom_wait<R: Rules>(
        &mut self,
        name: impl Into<Cow<'static, str>>,
        rules: R,
    ) -> CustomWait<R> {
        self.kernel.visit(|kernel| CustomWait::new(kernel, name.into(), rules))
    }

    /// A resource of `capacity` units, which are lent as these rules say.
    pub fn custom_resource<R: Rules<Grant: Clone>>(
        &mut self,
        name: impl Into<Cow<'static, str>>,
        capacity: u32,
        rules: R,
    ) -> CustomResource<R> {
        self.kernel.visit(|kernel| CustomResource::new(kernel, name.into(), capacity, rules))
    }
}

/// # Random streams
impl Simulation {
    /// The stream of this name. Its numbers depend on the seed, the replication and the name, and
    /// on nothing else in the model.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let (mut one, mut other) = (Simulation::new(1), Simulation::new(1));
    /// other.stream("breakdowns"); // Another stream makes no difference.
    /// let a = exp_mean(4.0).on(one.stream("service"));
    /// let b = exp_mean(4.0).on(other.stream("service"));
    /// assert_eq!(one.within(|| draw(a)), other.within(|| draw(b)));
    /// ```
    pub fn stream(&mut self, name: impl Into<Cow<'static, str>>) -> Stream {
        self.kernel.visit(|kernel| kernel.streams.named(name.into(), None))
    }

    /// The stream of this name, which from now on takes its numbers from `generator`.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let lehmer = movetime::random::Lehmer::new(1, 0)?;
    /// let gaps = sim.stream_from("gaps", lehmer);
    /// assert_eq!(sim.within(|| draw(uniform(0.0, 1.0).on(gaps))), 48_271.0 / 2_147_483_647.0);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn stream_from(
        &mut self,
        name: impl Into<Cow<'static, str>>,
        generator: impl Uniforms + 'static,
    ) -> Stream {
        self.kernel.visit(|kernel| kernel.streams.named(name.into(), Some(Box::new(generator))))
    }
}

/// # Statistics of your own
impl Simulation {
    /// A tally of separate observations.
    #[track_caller]
    pub fn tally(&mut self, name: impl Into<Cow<'static, str>>) -> Tally {
        self.tally_with(name).build()
    }

    /// A tally with a histogram or quantiles.
    #[track_caller]
    pub fn tally_with(&mut self, name: impl Into<Cow<'static, str>>) -> TallyBuilder<'_> {
        TallyBuilder::new(&self.kernel, name.into(), Location::caller())
    }

    /// An empty region.
    pub fn region(&mut self, name: impl Into<Cow<'static, str>>) -> Region {
        self.kernel.visit(|kernel| Region::new(kernel, name.into()))
    }

    /// Calls `look` after each gap, when all that happens in that instant has happened. It can read
    /// and record as the host does in [`within`](Self::within).
    ///
    /// The gaps have a stream of their own, and sampling never keeps a run going.
    ///
    /// ```
    /// use movetime::prelude::*;
    ///
    /// let mut sim = Simulation::new(1);
    /// let (desk, seen) = (sim.resource("desk", 0), sim.tally("queue on the hour"));
    /// sim.generate("visitor", 20.0, move || seize(desk));
    /// sim.sample("hourly", 60.0, move || seen.record(desk.queue_len() as f64));
    /// sim.run_until(180.0)?;
    /// assert_eq!(sim.report().tallies[0].values.total, 3.0 + 6.0 + 9.0);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn sample(
        &mut self,
        name: impl Into<Cow<'static, str>>,
        gaps: impl Variate + 'static,
        look: impl FnMut() + 'static,
    ) {
        let at = Location::caller();
        self.kernel.enter(|kernel| Sampler::start(kernel, name.into(), gaps, look, at));
    }

    /// A counter at 0.
    pub fn counter(&mut self, name: impl Into<Cow<'static, str>>) -> Counter {
        self.kernel.visit(|kernel| Counter::new(kernel, name.into()))
    }

    /// A time-weighted value that starts at `value`.
    ///
    /// An infinite or NaN value becomes the error of the next run. [`Gauge`] has an example.
    #[track_caller]
    pub fn gauge(&mut self, name: impl Into<Cow<'static, str>>, value: f64) -> Gauge {
        let at = Location::caller();
        self.kernel.visit(|kernel| Gauge::new(kernel, name.into(), value, at))
    }
}
