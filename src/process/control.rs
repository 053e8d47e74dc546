//! The clock, the running transaction's attributes, and steering the run from inside.

use std::panic::Location;

use crate::kernel::task::Transaction;
use crate::kernel::{Pause, call_or_fail, call_or_unwind, with_kernel};

/// The model time.
///
/// ```
/// # use movetime::prelude::*;
/// let mut sim = Simulation::new(1);
/// let mut trip = sim.spawn("trip", async {
///     advance(2.5).await;
///     now()
/// });
/// sim.run()?;
/// assert_eq!(trip.take_result(), Some(2.5));
/// # Ok::<(), movetime::Error>(())
/// ```
///
/// # Panics
///
/// Outside a simulation, where the host program asks [`Simulation::now`](crate::Simulation::now).
#[inline]
#[track_caller]
pub fn now() -> f64 {
    with_kernel("now", Location::caller(), |kernel| kernel.now())
}

/// The running transaction, as a handle that others can be given.
///
/// It is a mistake to call this outside a transaction.
///
/// ```
/// # use movetime::prelude::*;
/// let mut sim = Simulation::new(1);
/// let mut guest = sim.spawn("guest", async { this_transaction() });
/// sim.run()?;
/// assert_eq!(guest.take_result(), Some(guest.transaction()));
/// # Ok::<(), movetime::Error>(())
/// ```
#[track_caller]
pub fn this_transaction() -> Transaction {
    let (what, at) = ("this_transaction", Location::caller());
    call_or_unwind(what, at, |kernel| Ok(Transaction::new(kernel, kernel.actor(what, at)?.id())))
}

/// How long ago the running transaction was created: GPSS's `M1`.
///
/// It is a mistake to call this outside a transaction.
///
/// ```
/// # use movetime::prelude::*;
/// let mut sim = Simulation::new(1);
/// sim.generate_at("guest", [10.0], || async {
///     advance(3.0).await;
///     assert_eq!((now(), time_in_system()), (13.0, 3.0));
/// });
/// assert_eq!(sim.run()?, Outcome::Finished);
/// # Ok::<(), movetime::Error>(())
/// ```
#[track_caller]
pub fn time_in_system() -> f64 {
    let (what, at) = ("time_in_system", Location::caller());
    call_or_unwind(what, at, |kernel| Ok(kernel.now() - kernel.actor(what, at)?.born()))
}

/// The priority of the running transaction.
///
/// It is a mistake to call this outside a transaction.
///
/// ```
/// # use movetime::prelude::*;
/// let mut sim = Simulation::new(1);
/// let mut guest = sim.spawn("guest", async { priority() }).with_priority(2);
/// sim.run()?;
/// assert_eq!(guest.take_result(), Some(2));
/// # Ok::<(), movetime::Error>(())
/// ```
#[track_caller]
pub fn priority() -> i32 {
    let at = Location::caller();
    call_or_unwind("priority", at, |kernel| Ok(kernel.actor("priority", at)?.priority()))
}

/// Sets the priority of the running transaction. Higher goes first, and the default is 0.
///
/// The transaction keeps moving, even if others now outrank it.
///
/// It is a mistake to call this outside a transaction.
///
/// ```
/// # use movetime::prelude::*;
/// async fn emergency(doctor: Resource) {
///     set_priority(1);
///     seize(doctor).await; // Ahead of all who wait at priority 0.
///     advance(20.0).await;
///     release(doctor);
/// }
///
/// let mut sim = Simulation::new(1);
/// let doctor = sim.resource("doctor", 1);
/// sim.generate_at("emergency", [1.0], move || emergency(doctor));
/// sim.generate_at("check-up", [0.0, 0.0], move || async move {
///     let _doctor = seize(doctor).scoped().await;
///     advance(10.0).await;
/// });
/// sim.run()?;
/// // The emergency waits only for the first check-up: 9 + 20.
/// assert_eq!(sim.report().kind("emergency").unwrap().time_in_system.mean, Some(29.0));
/// # Ok::<(), movetime::Error>(())
/// ```
#[inline]
#[track_caller]
pub fn set_priority(priority: i32) {
    let at = Location::caller();
    call_or_fail("set_priority", at, |kernel| {
        kernel.actor("set_priority", at)?.set_priority(kernel, priority);
        Ok(())
    });
}

/// Makes the run return [`Outcome::Stopped`](crate::Outcome::Stopped) once the running transaction
/// has finished this move. A later run goes on from there.
///
/// ```
/// # use movetime::prelude::*;
/// let mut sim = Simulation::new(1);
/// sim.generate("alarm", 7.0, || async { stop() });
/// assert_eq!((sim.run()?, sim.now()), (Outcome::Stopped, 7.0));
/// assert_eq!((sim.run()?, sim.now()), (Outcome::Stopped, 14.0));
/// # Ok::<(), movetime::Error>(())
/// ```
#[track_caller]
pub fn stop() {
    with_kernel("stop", Location::caller(), |kernel| kernel.ask_to_pause(Pause::Stopped));
}

/// Does not end the transaction: it only takes `count` off the termination count of
/// [`Simulation::start`](crate::Simulation::start), as GPSS's `TERMINATE count` does. In any other
/// run it has no effect.
///
/// The transaction itself ends when its function returns, so this is usually its last line.
///
/// ```
/// # use movetime::prelude::*;
/// let mut sim = Simulation::new(1);
/// sim.generate("customer", 2.0, || async { terminate(1) });
/// assert_eq!((sim.start(100)?, sim.now()), (Outcome::Terminated, 200.0));
/// # Ok::<(), movetime::Error>(())
/// ```
#[inline]
#[track_caller]
pub fn terminate(count: u64) {
    with_kernel("terminate", Location::caller(), |kernel| kernel.count_termination(count));
}

/// Ends the warm-up from inside the model. See
/// [`Simulation::reset_statistics`](crate::Simulation::reset_statistics).
///
/// ```
/// # use movetime::prelude::*;
/// let mut sim = Simulation::new(1);
/// sim.generate("guest", 1.0, || async {});
/// sim.generate_at("end of warm-up", [6.5], || async { reset_statistics() });
/// sim.run_until(10.0)?;
/// assert_eq!(sim.report().kind("guest").unwrap().created, 4);
/// # Ok::<(), movetime::Error>(())
/// ```
#[track_caller]
pub fn reset_statistics() {
    with_kernel("reset_statistics", Location::caller(), |kernel| kernel.reset_statistics());
}
