//! The object that a host program drives: how it is made, what is put in it, and how it is run.

mod budget;
mod builder;
mod detail;
mod drive;
mod inbox;
mod listing;
mod model;
mod outcome;
mod population;
mod reseed;
mod run;
mod streamed;
mod time_scale;

use std::cell::Cell;
use std::fmt;
use std::panic::resume_unwind;
use std::time::Duration;

pub use budget::Budget;
pub use builder::SimulationBuilder;
pub use inbox::Inbox;
pub use outcome::Outcome;

use crate::kernel::diagnose::{Dump, ForeignEvents};
use crate::kernel::{KernelOwner, TaskId};

/// One run of a model: its clock, transactions, resources, random streams and statistics.
///
/// It is driven by plain synchronous calls and stays on the thread that made it. A thread can have
/// any number of simulations, also one inside a transaction of another.
///
/// ```
/// use movetime::prelude::*;
///
/// let mut sim = Simulation::new(7);
/// sim.generate("tick", 1.0, || async {});
/// while sim.now() < 10.0 {
///     sim.run_for(2.5)?;
/// }
/// assert_eq!(sim.report().kind("tick").unwrap().created, 10);
/// # Ok::<(), movetime::Error>(())
/// ```
pub struct Simulation {
    pub(crate) kernel: KernelOwner,
    /// What one unit of model time is to take on the wall clock.
    pace: Option<Duration>,
    /// The routines of the inboxes.
    couriers: Vec<TaskId>,
    /// Set by a scheduler that has taken this simulation over, whenever it lends it.
    pub(crate) foreign_events: Cell<ForeignEvents>,
}

impl Simulation {
    /// An empty simulation at time 0. The seed decides every random draw.
    pub fn new(seed: u64) -> Self {
        Self::builder().seed(seed).build()
    }

    /// A simulation with options.
    pub fn builder() -> SimulationBuilder {
        SimulationBuilder::default()
    }

    /// The model time.
    pub fn now(&self) -> f64 {
        self.kernel.visit(|kernel| kernel.now())
    }

    /// Runs `f` inside this simulation, and has nothing to do with time: the clock does not move.
    ///
    /// Between runs, this lets the host program use what needs no transaction: reading a resource,
    /// `try_put`, recording, drawing, spawning.
    ///
    /// The other methods of this name are about time. [`GetBatch::within`](crate::GetBatch::within)
    /// and [`Meet::within`](crate::Meet::within) limit a wait, and
    /// [`Detail::within`](crate::Detail::within) asks for service levels.
    ///
    /// ```
    /// use movetime::prelude::*;
    ///
    /// let mut sim = Simulation::new(1);
    /// let inbox = sim.store("inbox");
    /// let mut reader = sim.spawn("reader", inbox.get());
    /// sim.run_until(5.0)?;
    /// sim.within(|| inbox.try_put("hello")).unwrap();
    /// sim.run()?;
    /// assert_eq!(reader.take_result(), Some("hello"));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    ///
    /// # Panics
    ///
    /// On a mistake in a call that has to return a value, such as reading another simulation's
    /// resource. Any other mistake becomes the error of the next run.
    pub fn within<R>(&self, f: impl FnOnce() -> R) -> R {
        self.kernel.enter(|_| f())
    }

    /// Both chains, and who waits for and holds what, for debugging. It changes nothing, and works
    /// after an error too.
    ///
    /// ```
    /// use movetime::prelude::*;
    ///
    /// let mut sim = Simulation::new(1);
    /// sim.spawn("trip", advance(10.0));
    /// sim.run_until(4.0)?;
    /// assert!(sim.dump().to_string().contains("Future events chain:\n  t=10: trip #1"));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn dump(&self) -> Dump {
        self.kernel.visit(|kernel| Dump::of(kernel, self.foreign_events.get()))
    }

    /// Forgets all statistics, to end a warm-up. The model and its random streams are untouched.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// sim.generate("guest", 1.0, || async {});
    /// sim.run_until(100.0)?;
    /// sim.reset_statistics();
    /// sim.run_until(130.0)?;
    /// assert_eq!(sim.report().kinds[0].created, 30);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn reset_statistics(&mut self) {
        self.kernel.visit(|kernel| kernel.reset_statistics());
    }
}

/// # Limits
///
/// A run that passes one ends with [`ErrorKind::LimitReached`](crate::ErrorKind::LimitReached).
impl Simulation {
    /// How many steps may be taken while the clock stands still, beyond 16 for each transaction. A
    /// step is a move, an event, or a wait that ends at once. The default is 20 million.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// sim.set_steps_per_instant(1_000);
    /// sim.spawn("endless", async {
    ///     loop {
    ///         yield_now().await;
    ///     }
    /// });
    /// assert_eq!(sim.run().unwrap_err().kind(), movetime::ErrorKind::LimitReached);
    /// ```
    pub fn set_steps_per_instant(&mut self, limit: u64) {
        self.kernel.visit(|kernel| kernel.limits.steps_per_instant.set(limit));
    }

    /// How many bytes transactions, their waits, the items in stores and pending events may take,
    /// not counting what they own on the heap. The default is 3 GiB, which holds about 8 million
    /// queueing customers, or 20 million small transactions that only advance. On Linux, all
    /// simulations of a process also share three fifths of any cap on its memory. A limit that is set
    /// here replaces both defaults.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// sim.set_memory_limit(1 << 20);
    /// let closed = sim.gate("closed");
    /// sim.generate("guest", 1.0, move || closed.pass());
    /// assert_eq!(sim.run().unwrap_err().kind(), movetime::ErrorKind::LimitReached);
    /// ```
    pub fn set_memory_limit(&mut self, bytes: u64) {
        self.kernel.visit(|kernel| kernel.limits.memory.set(Some(bytes)));
    }
}

impl Drop for Simulation {
    fn drop(&mut self) {
        if let Err(first) = self.kernel.enter(|kernel| kernel.close())
            && !std::thread::panicking()
        {
            resume_unwind(first);
        }
    }
}

impl fmt::Debug for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulation").field("now", &self.now()).finish_non_exhaustive()
    }
}
