//! Asking for more than the usual figures.

use std::panic::Location;

use super::Simulation;
use crate::stats::{Detail, Record};

/// # Detail and records
impl Simulation {
    /// Adds quantiles, service levels, or figures by kind and by period to the report. See [`Detail`]
    /// for an example.
    ///
    /// Call it once, before any transaction has moved. It holds for all that is in the model or is
    /// added later, but for a resource that has [its own detail](crate::ResourceBuilder::detail).
    ///
    /// A second call, a late call or an option that is out of range becomes the error of the next
    /// run.
    #[track_caller]
    pub fn set_detail(&mut self, detail: Detail) {
        let at = Location::caller();
        self.kernel.visit(|kernel| {
            kernel.details.set(kernel, detail, at).unwrap_or_else(|error| kernel.fail(error))
        });
    }

    /// Keeps a [`Record`] of each transaction. Call it before any transaction has moved, or the
    /// next run returns an error.
    ///
    /// Records count towards the [memory limit](Self::set_memory_limit), and a warm-up leaves out none.
    ///
    /// ```
    /// use movetime::prelude::*;
    ///
    /// let mut sim = Simulation::new(1);
    /// sim.keep_records();
    /// let desk = sim.resource("desk", 1);
    /// sim.replay("guest", [(0.0, 3), (1.0, 1)], move |bags| async move {
    ///     set_column("bags", bags);
    ///     let _desk = seize(desk).scoped().await;
    ///     advance(2.0 * f64::from(bags)).await;
    /// });
    /// sim.run()?;
    /// let second = &sim.records()[1];
    /// assert_eq!((second.wait("desk"), second.service("desk")), (Some(5.0), Some(2.0)));
    /// assert_eq!(second.column("bags"), Some(&1.into()));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn keep_records(&mut self) {
        let at = Location::caller();
        self.kernel.visit(|kernel| {
            match kernel.tasks.check_none_has_moved(kernel, "asked for records", at) {
                Ok(()) => kernel.tasks.records.keep(kernel),
                Err(error) => kernel.fail(error),
            }
        });
    }

    /// The records of the transactions that have ended, in the order of their ends, and then of those
    /// that are present. There are none without [`keep_records`](Self::keep_records).
    pub fn records(&self) -> Vec<Record> {
        self.kernel.visit(|kernel| kernel.tasks.records.all(kernel))
    }

    /// Takes out the records of the transactions that have ended. Between the stretches of a long run,
    /// that keeps memory from growing.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// sim.keep_records();
    /// sim.generate("guest", 2.0, || advance(3.0));
    /// sim.run_until(10.0)?;
    /// assert_eq!(sim.take_records().len(), 3);
    /// assert_eq!(sim.records().len(), 2); // These two are still present.
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn take_records(&mut self) -> Vec<Record> {
        self.kernel.visit(|kernel| kernel.tasks.records.take_ended())
    }
}
