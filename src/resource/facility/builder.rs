//! Making a resource.

use std::cell::RefCell;
use std::fmt;

use super::schedule::{Breakdowns, ScheduledResource, Shifts, UpAndDownTimes, up_and_down_times};
use super::{Facility, Failures, Order, Resource, Selection, Servers, Wear};
use crate::error::SourceLine;
use crate::kernel::{Component, KernelOwner};
use crate::random::{Purpose, Variate};
use crate::resource::Discipline;
use crate::stats::Detail;
use crate::text::Name;

/// The options of a resource, from [`Simulation::resource_with`](crate::Simulation::resource_with).
///
/// An option that is out of range becomes the error of the next run.
///
/// ```
/// use movetime::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// let lathes = sim
///     .resource_with("lathe", 0)
///     .discipline(Discipline::Key)
///     .shifts([(8.0, 3), (8.0, 1), (8.0, 0)])
///     .breakdowns(exp_mean(100.0), uniform(1.0, 4.0))
///     .build();
/// assert_eq!(sim.within(|| lathes.capacity()), 3);
/// ```
#[must_use = "the resource is made by `build`"]
pub struct ResourceBuilder<'a> {
    kernel: &'a KernelOwner,
    name: Name,
    capacity: u32,
    discipline: Discipline,
    is_first_fit: bool,
    restarts: bool,
    selection: Option<Selection>,
    shifts: Option<Vec<(f64, u32)>>,
    evicts_after_shift: bool,
    breakdowns: Vec<UpAndDownTimes>,
    failures: Vec<Failures>,
    speeds: Option<Vec<f64>>,
    detail: Option<Detail>,
    at: SourceLine,
}

impl<'a> ResourceBuilder<'a> {
    pub(crate) fn new(kernel: &'a KernelOwner, name: Name, capacity: u32, at: SourceLine) -> Self {
        Self {
            kernel,
            name,
            capacity,
            discipline: Discipline::Priority,
            is_first_fit: false,
            restarts: false,
            selection: None,
            shifts: None,
            evicts_after_shift: false,
            breakdowns: Vec::new(),
            failures: Vec::new(),
            speeds: None,
            detail: None,
            at,
        }
    }

    /// The order of its queue. The default is by priority.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let desk = sim.resource_with("desk", 0).discipline(Discipline::Lifo).build();
    /// let [first, last] = [(); 2].map(|()| sim.spawn("guest", seize(desk)).transaction());
    /// sim.run()?;
    /// assert_eq!(sim.within(|| desk.waiters()), [last, first]);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn discipline(mut self, discipline: Discipline) -> Self {
        self.discipline = discipline;
        self
    }

    /// A request that fits passes those that do not, so a large one may wait for ever. By default
    /// a request that does not fit holds up those behind it.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let seats = sim.resource_with("seats", 4).first_fit().build();
    /// sim.replay("party", [(0.0, 3), (1.0, 4), (2.0, 1)], move |size| async move {
    ///     let _seats = seize(seats).units(size).scoped().await;
    ///     advance(10.0).await;
    /// });
    /// sim.run_until(2.0)?;
    /// assert_eq!(sim.within(|| seats.in_use()), 3 + 1); // The party of 1 has passed that of 4.
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn first_fit(mut self) -> Self {
        self.is_first_fit = true;
        self
    }

    /// A holder that is evicted starts its `advance` again, with the same length. By default it
    /// resumes with the time that was left.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let oven = sim.resource_with("oven", 1).restart_when_evicted().build();
    /// sim.spawn("loaf", async move {
    ///     let _oven = seize(oven).scoped().await;
    ///     advance(10.0).await;
    /// });
    /// sim.run_until(4.0)?;
    /// sim.within(|| (oven.fail(), oven.repair()));
    /// sim.run()?;
    /// assert_eq!(sim.now(), 4.0 + 10.0);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn restart_when_evicted(mut self) -> Self {
        self.restarts = true;
        self
    }

    /// Numbers the units from 0 as servers, at most a million, and chooses among the idle ones by
    /// this rule. [`Resource::server`] tells a transaction which it got, and the report has a row
    /// for each.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let tills = sim.resource_with("till", 2).servers(Selection::Cyclic).build();
    /// sim.spawn("shopper", async move {
    ///     for expected in [0, 1, 0] {
    ///         let _till = seize(tills).scoped().await;
    ///         assert_eq!(tills.server(), expected);
    ///     }
    /// });
    /// assert_eq!(sim.run()?, Outcome::Finished);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn servers(mut self, selection: Selection) -> Self {
        self.selection = Some(selection);
        self
    }

    /// Discards the capacity given to `resource_with`, and follows a cycle of `(length, capacity)`
    /// that starts now and repeats. If the last length is infinite, that capacity stays.
    ///
    /// A shift changes before any transaction of its instant moves. Work in progress goes on.
    ///
    /// It is a mistake if there are no shifts, if a length is not above 0, or if any but the last
    /// is infinite.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// // Three nurses for 8 hours, then one for 16. The 0 is not used.
    /// let nurses = sim.resource_with("nurse", 0).shifts([(8.0, 3), (16.0, 1)]).build();
    /// for (hour, on_duty) in [(0.0, 3), (8.0, 1), (24.0, 3)] {
    ///     sim.run_until(hour)?;
    ///     assert_eq!(sim.within(|| nurses.capacity()), on_duty);
    /// }
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn shifts(mut self, shifts: impl IntoIterator<Item = (f64, u32)>) -> Self {
        self.shifts = Some(shifts.into_iter().collect());
        self
    }

    /// Holders who do not fit the capacity of a new shift are evicted.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let day = [(8.0, 1), (16.0, 0)];
    /// let lathe = sim.resource_with("lathe", 0).shifts(day).evict_at_shift_change().build();
    /// sim.spawn("job", async move {
    ///     let _lathe = seize(lathe).scoped().await;
    ///     advance(10.0).await;
    /// });
    /// sim.run()?;
    /// assert_eq!(sim.now(), 24.0 + 2.0); // The last 2 hours are done the next day.
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn evict_at_shift_change(mut self) -> Self {
        self.evicts_after_shift = true;
        self
    }

    /// The whole resource [fails](Resource::fail) after each `uptime`, busy or not, and is
    /// repaired after `downtime`. Each call adds a cause of its own, with its own stream.
    ///
    /// A failure evicts the holders. Outside [`preemptible`](crate::preemptible) they stand still
    /// until the repair, even past a [`timeout`](crate::timeout).
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let press = sim.resource_with("press", 1).breakdowns(9.0, 1.0).build();
    /// sim.run_until(100.0)?;
    /// let report = sim.within(|| press.report());
    /// assert_eq!((report.breakdowns, report.availability), (10, Some(0.9)));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn breakdowns(
        mut self,
        uptime: impl Variate + 'static,
        downtime: impl Variate + 'static,
    ) -> Self {
        self.breakdowns.push(up_and_down_times(uptime, downtime));
        self
    }

    /// Its servers fail one by one. Each call adds a cause of its own. The servers are numbered
    /// [in order](Selection::InOrder) unless they have [another rule](Self::servers).
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let second_fails = movetime::Failures::by_clock(10.0, 5.0).server(1);
    /// let drills = sim.resource_with("drill", 2).failures(second_fails).build();
    /// sim.run_until(12.0)?;
    /// assert_eq!(sim.within(|| (drills.capacity(), drills.is_server_broken(1))), (1, true));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn failures(mut self, failures: Failures) -> Self {
        self.selection.get_or_insert(Selection::InOrder);
        self.failures.push(failures);
        self
    }

    /// How much [`Work`](crate::Work) each server does in a unit of time, by number. There must be
    /// a speed for each unit of the largest shift. The servers are numbered
    /// [in order](Selection::InOrder) unless they have [another rule](Self::servers).
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let lathes = sim.resource_with("lathe", 2).speeds([2.0, 1.0]).build();
    /// sim.spawn("job", async move {
    ///     let _lathe = seize(lathes).scoped().await;
    ///     Work::new(10.0).on(lathes).await;
    /// });
    /// sim.run()?;
    /// assert_eq!(sim.now(), 10.0 / 2.0);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn speeds(mut self, speeds: impl IntoIterator<Item = f64>) -> Self {
        self.selection.get_or_insert(Selection::InOrder);
        self.speeds = Some(speeds.into_iter().collect());
        self
    }

    /// More figures for this resource alone, in place of [the simulation's](crate::Simulation::set_detail).
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let desk = sim.resource_with("desk", 1).detail(Detail::new().within([1.0])).build();
    /// sim.generate_at("guest", [0.0, 0.0], move || async move {
    ///     let _desk = seize(desk).scoped().await;
    ///     advance(5.0).await;
    /// });
    /// sim.run()?;
    /// assert_eq!(sim.report().resources[0].waits.within(1.0), Some(0.5));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn detail(mut self, detail: Detail) -> Self {
        self.detail = Some(detail);
        self
    }

    /// Adds the resource to the simulation.
    pub fn build(self) -> Resource {
        // The first times to failure are drawn here, perhaps from a closure of the modeller's.
        self.kernel.enter(|kernel| {
            let is_simple = self.discipline == Discipline::Priority
                && !self.is_first_fit
                && self.selection.is_none();
            let plan = self.detail.and_then(|detail| {
                kernel
                    .details
                    .new_plan(kernel, detail, self.at)
                    .map_err(|error| kernel.fail(error))
                    .ok()
            });
            let mut facility = Facility::new(
                kernel,
                kernel.components.distinct("resource", self.name),
                0,
                is_simple,
                plan.as_ref(),
            );
            plan.inspect(|plan| facility.measure(kernel, plan));
            facility.order = Order::new(kernel, self.discipline, &facility.name);
            facility.is_first_fit = self.is_first_fit;
            facility.is_strict = !self.is_first_fit
                && self.failures.is_empty()
                && self.discipline != Discipline::Random;
            facility.evictions.restart = self.restarts;
            facility.servers = self.selection.map(|selection| {
                let source = kernel.streams.new_source(Purpose::Servers, &facility.name);
                Box::new(RefCell::new(Servers::new(selection, source)))
            });

            let target = ScheduledResource {
                resource: Resource(kernel.components.add(kernel, facility)),
                at: self.at,
            };
            let shifts = self.shifts.unwrap_or_else(|| vec![(f64::INFINITY, self.capacity)]);
            Shifts::start(kernel, target, shifts, self.evicts_after_shift)
                .and_then(|()| {
                    let mut causes = self.breakdowns.into_iter();
                    causes.try_for_each(|times| Breakdowns::start(kernel, target, times))
                })
                .and_then(|()| Wear::start(kernel, target, self.failures))
                .and_then(|()| {
                    let facility = target.resource.facility(kernel, self.at)?;
                    self.speeds.map_or(Ok(()), |all| facility.give_speeds(kernel, all, self.at))
                })
                .unwrap_or_else(|error| kernel.fail(error));
            target.resource
        })
    }
}

impl fmt::Debug for ResourceBuilder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ResourceBuilder").field("name", &self.name).finish_non_exhaustive()
    }
}
