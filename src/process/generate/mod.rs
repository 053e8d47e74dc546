//! GENERATE: a transaction of the library's own that creates the modeller's.

mod control;
mod routine;
mod streamed;

use std::cell::{Cell, OnceCell};
use std::fmt;
use std::panic::Location;
use std::rc::Rc;

pub use self::control::GeneratorControl;
use self::control::Steering;
use self::routine::{Arrivals, Gaps, Log, Times};
pub(crate) use self::streamed::start_streamed;
use crate::error::{Error, SourceLine};
use crate::kernel::task::NextMove;
use crate::kernel::{Kernel, KernelOwner, Task, TaskId};
use crate::random::{Purpose, Variate};
use crate::text::Name;

/// The options of a source of arrivals, as made by
/// [`Simulation::generate`](crate::Simulation::generate) and its relatives.
///
/// The generator runs whether or not this is kept. An option that is set between runs holds from
/// then on, also for the arrival that is already on its way. To change the rate or to pause, take a
/// [`control`](Self::control).
///
/// ```
/// use movetime::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// sim.generate("tourist", 30.0, || advance(45.0)).offset(0.0).batch(20).until(60.0);
/// sim.run()?;
/// assert_eq!(sim.report().kind("tourist").unwrap().created, 60);
/// # Ok::<(), movetime::Error>(())
/// ```
pub struct Generator {
    kernel: KernelOwner,
    id: TaskId,
    plan: Rc<Plan>,
}

type BatchSize = Box<dyn Fn(&Kernel<'_>) -> Result<u32, Error>>;

struct Plan {
    offset: Cell<Option<f64>>,
    /// How many more transactions may be created.
    limit: Cell<u64>,
    /// The limit as it was set, so the difference is how many were created.
    total: Cell<u64>,
    closing: Cell<f64>,
    priority: Cell<i32>,
    batch: OnceCell<BatchSize>,
    /// Whether the arrival on its way has been called off, to be drawn or timed again.
    is_called_off: Cell<bool>,
    /// Whether there is a batch size, a control or a stream for each arrival, or an arrival was ever
    /// called off.
    is_unusual: Cell<bool>,
    /// The option that has ended the arrivals, if one has.
    ended_by: Cell<Option<End>>,
    steering: Steering,
}

impl Plan {
    /// Has the generator think again, in this instant, about the arrival on its way.
    fn call_off<'k>(&self, kernel: &'k Kernel<'k>, generator: TaskId) {
        self.is_called_off.set(true);
        self.is_unusual.set(true);
        // A generator that is making an arrival plans the next straight afterwards.
        if kernel.running().is_none_or(|running| running.id() != generator) {
            kernel.find(generator).inspect(|generator| generator.resume_now(kernel));
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    Limit,
    ClosingTime,
}

impl Generator {
    /// The first arrival comes this long after the generator was made, not after one gap. For
    /// arrivals at given times, this is added to each of them.
    ///
    /// It is a mistake to set this once the generator has run.
    ///
    /// A negative, infinite or NaN offset is a mistake too.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// sim.generate("bus", 10.0, || async {}).offset(2.0).limit(3);
    /// sim.run()?;
    /// assert_eq!(sim.now(), 22.0); // Buses came at 2, 12 and 22.
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn offset(self, offset: f64) -> Self {
        if !matches!(self.next_move(), Some(NextMove::NotSet)) || self.plan.steering.has_begun() {
            self.refuse("an offset after it had begun to run".to_owned());
        } else if (0.0..f64::INFINITY).contains(&offset) {
            self.plan.offset.set(Some(offset.abs()));
        } else {
            self.refuse(format!("an offset of {offset:?}, but it must be finite and 0 or more"));
        }
        self
    }

    /// Creates at most this many transactions in all. The last batch is cut short if need be.
    ///
    /// It is a mistake to raise a limit that has been reached.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// sim.generate("bus", 10.0, || async {}).limit(3);
    /// sim.run()?;
    /// assert_eq!(sim.now(), 30.0);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn limit(self, count: u64) -> Self {
        let plan = &self.plan;
        let created = plan.total.get() - plan.limit.get();
        plan.total.set(count.max(created));
        plan.limit.set(count.saturating_sub(created));
        if count <= created {
            self.end(End::Limit);
        } else if plan.ended_by.get() == Some(End::Limit) {
            self.refuse("a higher limit after it had reached its limit".to_owned());
        }
        self
    }

    /// Closes the doors: nobody arrives after this time. Those inside carry on.
    ///
    /// It is a mistake to put the time off once the last arrival before it has come.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// sim.generate("guest", 10.0, || advance(8.0)).until(25.0);
    /// sim.run()?;
    /// assert_eq!(sim.now(), 28.0); // The last guest came at 20.
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn until(self, closing_time: f64) -> Self {
        if closing_time.is_nan() {
            self.refuse("a closing time of NaN".to_owned());
        }
        let closing_time = closing_time.min(f64::MAX);
        let is_later = closing_time > self.plan.closing.replace(closing_time);
        match self.next_move() {
            Some(_) if self.plan.steering.is_on.get() => self.call_off(),
            Some(NextMove::At(time)) if time > closing_time => self.end(End::ClosingTime),
            // An exponential gap has no memory, so it can be drawn again with the closing time in view.
            Some(NextMove::OnClock) => self.call_off(),
            None if is_later && self.plan.ended_by.get() == Some(End::ClosingTime) => {
                self.refuse("a later closing time after its last arrival".to_owned());
            }
            _ => {}
        }
        self
    }

    /// Each arrival brings this many transactions: a `u32`, or a distribution of them.
    ///
    /// It is a mistake to set this twice.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// sim.generate("tourist", 10.0, || async {}).batch(4);
    /// sim.run_until(30.0)?;
    /// assert_eq!(sim.report().kinds[0].created, 3 * 4);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn batch(self, size: impl Variate<u32> + 'static) -> Self {
        let at = Location::caller();
        if self
            .plan
            .batch
            .set(Box::new(move |kernel| kernel.streams.draw(kernel, &size, at)))
            .is_err()
        {
            self.refuse("a second batch size".to_owned());
        }
        self.plan.is_unusual.set(true);
        self
    }

    /// The priority that the transactions start with.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// sim.generate("ambulance", 10.0, || async { assert_eq!(priority(), 5) }).priority(5);
    /// sim.run_until(10.0)?;
    /// assert_eq!(sim.report().kinds[0].finished, 1);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn priority(self, priority: i32) -> Self {
        self.plan.priority.set(priority);
        self.kernel.visit(|kernel| {
            if let Some(generator) = kernel.find(self.id) {
                generator.set_priority(kernel, priority);
            }
        });
        self
    }

    /// A handle that changes the rate, pauses and resumes. Such a generator draws its gaps, and does
    /// not use the standard clock.
    ///
    /// Take it before the run. Without one, a generator ends as soon as it draws a gap that passes
    /// its closing time or never ends, and it is a mistake to ask for a control after that.
    #[track_caller]
    pub fn control(&self) -> GeneratorControl {
        let steering = &self.plan.steering;
        if !steering.is_on.replace(true) {
            self.plan.is_unusual.set(true);
            match self.next_move() {
                Some(NextMove::At(time)) => steering.expect_at(time),
                Some(NextMove::OnClock) => self.call_off(),
                None if self.plan.ended_by.get() == Some(End::ClosingTime) => {
                    self.refuse(
                        "a control after its last arrival; take it before the run".to_owned(),
                    );
                }
                _ => {}
            }
        }
        self.kernel.visit(|kernel| GeneratorControl::new(kernel, self.id, Rc::clone(&self.plan)))
    }

    /// `None` once the generator has ended.
    fn next_move(&self) -> Option<NextMove> {
        self.kernel.visit(|kernel| Some(kernel.find(self.id)?.next_move(kernel)))
    }

    /// Ends a generator that waits for its next arrival, so that the arrival never moves the clock.
    fn end(&self, by: End) {
        if matches!(self.next_move(), Some(NextMove::At(_) | NextMove::OnClock)) {
            self.plan.ended_by.set(Some(by));
            self.kernel
                .enter(|kernel| kernel.find(self.id).map(|generator| generator.kill(kernel)));
        }
    }

    fn call_off(&self) {
        self.kernel.visit(|kernel| self.plan.call_off(kernel, self.id));
    }

    #[track_caller]
    fn refuse(&self, option: String) {
        let at = Location::caller();
        self.kernel.visit(|kernel| {
            kernel.fail(kernel.invalid(format!("gave {} {option}", self.id.label(kernel)), at));
        });
    }

    /// Arrivals one gap after another.
    pub(crate) fn with_gaps<'k, F: IntoFuture + 'static>(
        kernel: &'k Kernel<'k>,
        name: Name,
        gaps: impl Variate + 'static,
        mut make: impl FnMut() -> F + 'static,
        at: SourceLine,
    ) -> Self {
        let source = kernel.streams.new_source(Purpose::Gaps, &name);
        let steering = Steering::of_gaps(&gaps);
        Self::start(kernel, name, steering, Gaps { gaps, source, at }, move |()| make())
    }

    /// Arrivals at the times of a log, which is read one row ahead of the clock.
    pub(crate) fn with_rows<'k, R: Clone + 'static, F: IntoFuture + 'static>(
        kernel: &'k Kernel<'k>,
        name: Name,
        rows: impl Iterator<Item = (f64, R)> + 'static,
        make: impl FnMut(R) -> F + 'static,
        at: SourceLine,
    ) -> Self {
        let log = Log { rows, read: 0, last: kernel.now(), at };
        Self::start(kernel, name, Steering::of_log(), log, make)
    }

    fn start<'k, R: Clone + 'static, F: IntoFuture + 'static>(
        kernel: &'k Kernel<'k>,
        name: Name,
        steering: Steering,
        times: impl Times<Row = R>,
        make: impl FnMut(R) -> F + 'static,
    ) -> Self {
        let plan = Rc::new(Plan {
            offset: Cell::new(None),
            limit: Cell::new(u64::MAX),
            total: Cell::new(u64::MAX),
            closing: Cell::new(f64::MAX),
            priority: Cell::new(0),
            batch: OnceCell::new(),
            is_called_off: Cell::new(false),
            is_unusual: Cell::new(kernel.streams.is_per_transaction()),
            ended_by: Cell::new(None),
            steering,
        });
        let arrivals = Arrivals::new(kernel, name.clone(), Rc::clone(&plan), times, make);
        let generator = Task::spawn_routine(kernel, "generator", name, Purpose::Arrivals, arrivals);
        Self { kernel: kernel.owner(), id: generator.id(), plan }
    }
}

impl fmt::Debug for Generator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Generator")
            .field(&self.kernel.visit(|kernel| self.id.label(kernel)))
            .finish()
    }
}
