//! Making a processor.

use std::cell::{Cell, OnceCell, RefCell};
use std::fmt;
use std::rc::Rc;

use super::{Figures, Order, Processor, Shares, Sharing, Speedup};
use crate::error::SourceLine;
use crate::kernel::KernelOwner;
use crate::kernel::wait::{QueueHandle, Watch};
use crate::resource::Discipline;
use crate::stats::Detail;
use crate::text::Name;

/// The options of a processor, from [`Simulation::processor_with`](crate::Simulation::processor_with).
///
/// An option that is out of range becomes the error of the next run.
///
/// ```
/// use movetime::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// // Four cores, of which a job can use one, and a pool of 16 threads.
/// let cpu = sim.processor_with("cpu", 4.0).max_job_speed(1.0).limit(16).build();
/// sim.generate_at("job", [0.0], move || cpu.serve(1.0)).batch(17);
/// sim.run()?;
/// assert_eq!(sim.now(), 4.0 + 1.0);
/// # Ok::<(), movetime::Error>(())
/// ```
#[must_use = "the processor is made by `build`"]
pub struct ProcessorBuilder<'a> {
    kernel: &'a KernelOwner,
    name: Name,
    speed: f64,
    limit: u32,
    discipline: Discipline,
    max_job_speed: f64,
    speedup: Option<Speedup>,
    detail: Option<Detail>,
    at: SourceLine,
}

impl<'a> ProcessorBuilder<'a> {
    pub(crate) fn new(kernel: &'a KernelOwner, name: Name, speed: f64, at: SourceLine) -> Self {
        Self {
            kernel,
            name,
            speed,
            limit: u32::MAX,
            discipline: Discipline::Priority,
            max_job_speed: f64::INFINITY,
            speedup: None,
            detail: None,
            at,
        }
    }

    /// At most this many jobs share, 1 or more, and the rest queue. By default all share.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let cpu = sim.processor_with("cpu", 1.0).limit(2).build();
    /// sim.generate_at("job", [0.0; 5], move || cpu.serve(10.0));
    /// sim.run_until(1.0)?;
    /// assert_eq!(sim.within(|| (cpu.in_use(), cpu.queue_len())), (2, 3));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn limit(mut self, jobs: u32) -> Self {
        self.limit = jobs;
        self
    }

    /// The order of the queue behind the [`limit`](Self::limit). The default is by priority.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let cpu = sim.processor_with("cpu", 1.0).limit(1).discipline(Discipline::Key).build();
    /// let jobs = [(0.0, 4.0), (0.0, 8.0), (0.0, 1.0)];
    /// sim.replay("job", jobs, move |work| cpu.serve(work).key(work));
    /// sim.run()?;
    /// // The short job passes the long one, so they end at 4, 5 and 13.
    /// assert_eq!(sim.report().kinds[0].time_in_system.total, 4.0 + 5.0 + 13.0);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn discipline(mut self, discipline: Discipline) -> Self {
        self.discipline = discipline;
        self
    }

    /// No job of weight 1 goes faster than this, which must be above 0. The speed that the jobs
    /// cannot use is idle.
    ///
    /// A job of [weight](crate::Serve::weight) 2 counts as two jobs here too, and may go twice as
    /// fast. Neither [`speedup`](Self::speedup) nor [`Processor::set_speed`] changes the cap.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let cpu = sim.processor_with("cpu", 4.0).max_job_speed(1.0).build();
    /// sim.spawn("job", cpu.serve(8.0));
    /// sim.run()?;
    /// assert_eq!(sim.now(), 8.0); // One job cannot use all four cores.
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn max_job_speed(mut self, speed: f64) -> Self {
        self.max_job_speed = speed;
        self
    }

    /// While `n` jobs share, their total speed is the processor's times `speedup(n)`. That is above 1
    /// where batches are efficient, and below 1 where jobs get in each other's way.
    ///
    /// It is asked once for each `n` from 1 that the run needs, and must give a finite number, 0 or
    /// more.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let gpu = sim.processor_with("gpu", 1.0).speedup(|jobs| f64::from(jobs).sqrt()).build();
    /// sim.generate_at("job", [0.0; 4], move || gpu.serve(3.0));
    /// sim.run()?;
    /// assert_eq!(sim.now(), 4.0 * 3.0 / 2.0);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn speedup(mut self, speedup: impl Fn(u32) -> f64 + 'static) -> Self {
        self.speedup = Some(Rc::new(speedup));
        self
    }

    /// More figures for this processor alone, in place of [the simulation's](crate::Simulation::set_detail).
    pub fn detail(mut self, detail: Detail) -> Self {
        self.detail = Some(detail);
        self
    }

    /// Adds the processor to the simulation.
    pub fn build(self) -> Processor {
        self.kernel.visit(|kernel| {
            let (name, at) = (kernel.components.distinct("resource", self.name), self.at);
            let plan = self.detail.and_then(|detail| {
                kernel.details.new_plan(kernel, detail, at).map_err(|error| kernel.fail(error)).ok()
            });
            let sharing = Sharing {
                queue: QueueHandle::open_for_resource(kernel, &name, false, plan.as_ref()),
                order: Order::new(kernel, self.discipline, &name),
                name,
                limit: self.limit,
                max_job_speed: self.max_job_speed,
                speed: Cell::new(0.0),
                speedup: RefCell::new(self.speedup),
                speedups: RefCell::default(),
                shares: RefCell::new(Shares::new()),
                scheduler: OnceCell::new(),
                usage_watch: Watch::default(),
                speed_watch: Watch::default(),
                figures: Figures::new(kernel.now()),
            };
            plan.inspect(|plan| sharing.figures.measure(plan, kernel.now()));
            let processor = Processor(kernel.components.add(kernel, sharing));
            let checked =
                processor.state(kernel, at).and_then(|sharing| match self.max_job_speed {
                    _ if self.limit == 0 => {
                        Err(sharing.refusal(kernel, "a limit of 0", "1 or more", at))
                    }
                    cap if cap > 0.0 => sharing.set_speed(kernel, self.speed, at),
                    cap => {
                        let given = format!("a greatest job speed of {cap:?}");
                        Err(sharing.refusal(kernel, &given, "above 0", at))
                    }
                });
            checked.unwrap_or_else(|error| kernel.fail(error));
            processor
        })
    }
}

impl fmt::Debug for ProcessorBuilder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ProcessorBuilder").field("name", &self.name).finish_non_exhaustive()
    }
}
