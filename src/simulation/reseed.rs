//! Branching a run.

use super::Simulation;

/// # Branching
impl Simulation {
    /// Gives every random stream a new future, so that one past can have many. The same past and
    /// number give the same future, and other numbers give independent ones.
    ///
    /// What has been drawn stays: the end of a service under way, the next arrival, the next
    /// breakdown. A delay on the [standard clock](crate::Backend::StandardClock) has no time yet, so
    /// it gets a new one. A generator from [`stream_from`](Self::stream_from) is replaced too. If the
    /// clock moves on and nothing is drawn, the report warns that all futures are the same.
    ///
    /// ```
    /// use movetime::prelude::*;
    ///
    /// let calls_by_11_and_17 = |future| {
    ///     let mut sim = Simulation::new(1);
    ///     sim.generate("call", exp_mean(0.01), || async {});
    ///     sim.run_until(11.0)?;
    ///     let by_11 = sim.report().kinds[0].created;
    ///     sim.reseed(future);
    ///     sim.run_until(17.0).map(|_| (by_11, sim.report().kinds[0].created))
    /// };
    /// let (one, other) = (calls_by_11_and_17(1)?, calls_by_11_and_17(2)?);
    /// assert!(one.0 == other.0 && one.1 != other.1);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn reseed(&mut self, number: u64) {
        self.kernel.visit(|kernel| kernel.streams.reseed(kernel, number));
    }
}
