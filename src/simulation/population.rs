//! Transactions that are there before the run begins.

use std::borrow::Cow;
use std::panic::Location;

use super::Simulation;
use crate::process::JoinHandle;

/// # The state at the start
impl Simulation {
    /// Starts a transaction now for each `(age, row)`, as if it had been created `age` ago. The oldest
    /// moves first, and its time in system includes its age.
    ///
    /// [`Seize::waited`](crate::Seize::waited) adds a past wait to the figures of a queue.
    ///
    /// ```
    /// use movetime::prelude::*;
    ///
    /// async fn patient(doctor: Resource, length: f64) {
    ///     // A patient who has only just arrived has waited 0.
    ///     let _doctor = seize(doctor).waited(time_in_system()).scoped().await;
    ///     advance(length).await;
    /// }
    ///
    /// let mut sim = Simulation::new(1);
    /// let doctor = sim.resource("doctor", 1);
    /// let waiting = [(10.0, 5.0), (30.0, 5.0), (20.0, 5.0)];
    /// sim.populate("patient", waiting, |length| patient(doctor, length));
    /// sim.run()?;
    /// assert_eq!(sim.report().resources[0].queue.mean_wait, Some(25.0));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn populate<R, F: IntoFuture + 'static>(
        &mut self,
        name: impl Into<Cow<'static, str>>,
        rows: impl IntoIterator<Item = (f64, R)>,
        mut make: impl FnMut(R) -> F,
    ) {
        let (name, at) = (name.into(), Location::caller());
        let mut rows: Vec<_> = rows.into_iter().collect();
        // Adding 0 makes -0 equal to 0.
        rows.sort_by(|(a, _), (b, _)| (b + 0.0).total_cmp(&(a + 0.0)));
        for (age, row) in rows {
            let future = self.within(|| make(row));
            self.kernel.visit(|kernel| {
                let id = JoinHandle::spawn(kernel, name.clone(), future, at).transaction().own_id();
                if let Some(Err(error)) = kernel.find(id).map(|it| it.backdate(kernel, age, at)) {
                    kernel.fail(error);
                }
            });
        }
    }
}
