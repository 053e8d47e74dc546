//! Looking at the queues between runs.

use super::Simulation;
use crate::kernel::diagnose::Listing;

impl Simulation {
    /// Who waits in each queue and who is in service, with their
    /// [attributes](crate::set_attribute). The queues are in the order in which they were made.
    /// Listing them changes nothing, and works after an error too.
    ///
    /// ```
    /// use movetime::prelude::*;
    ///
    /// struct Plate(&'static str);
    ///
    /// let mut sim = Simulation::new(1);
    /// let pump = sim.resource("pump", 1);
    /// sim.replay("car", [(0.0, "B-52"), (1.0, "K-9")], move |plate| async move {
    ///     set_attribute(Plate(plate));
    ///     let _pump = seize(pump).scoped().await;
    ///     advance(5.0).await;
    /// });
    /// sim.run_until(2.0)?;
    ///
    /// let queues = sim.queues();
    /// let next = &queues[0].waiting[0];
    /// assert!(matches!(next.attribute(), Some(Plate("K-9"))) && next.since == 1.0);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn queues(&self) -> Vec<Listing> {
        self.kernel.visit(Listing::all)
    }
}
