//! Stretches of a transaction's path that are measured as a queue.

use std::cell::Cell;
use std::panic::Location;

use crate::happening::Happening;
use crate::kernel::wait::{GENERAL, NamedQueue};
use crate::kernel::{
    Component, ComponentHandle, Kernel, call_or_unwind, mutate_or_unwind, with_current,
};
use crate::stats::{Class, Rows};
use crate::text::Name;

/// GPSS's `QUEUE` and `DEPART`: measures how many transactions are between two points, and for how
/// long. It holds nobody up.
///
/// Made by [`Simulation::region`](crate::Simulation::region), and reported among the queues.
///
/// ```
/// # use movetime::prelude::*;
/// async fn patient(door_to_doctor: Region, nurse: Resource, doctor: Resource) {
///     let stay = door_to_doctor.enter();
///     seize(nurse).await;
///     advance(5.0).await;
///     release(nurse);
///     let _doctor = seize(doctor).scoped().await;
///     stay.depart();
///     advance(15.0).await;
/// }
///
/// let mut sim = Simulation::new(1);
/// let door_to_doctor = sim.region("door to doctor");
/// let (nurse, doctor) = (sim.resource("nurse", 1), sim.resource("doctor", 1));
/// sim.generate_at("patient", [0.0, 0.0], move || patient(door_to_doctor, nurse, doctor));
/// sim.run()?;
/// // They reach the doctor at 5 and at 20.
/// assert_eq!(sim.report().wait("door to doctor").unwrap().queue.mean_wait, Some(12.5));
/// # Ok::<(), movetime::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Region(ComponentHandle<Inside>);

struct Inside(NamedQueue);

impl Component for Inside {
    fn report<'k>(&self, kernel: &'k Kernel<'k>, rows: &mut Rows) {
        self.0.report(kernel, rows);
    }
}

impl Region {
    pub(crate) fn new<'k>(kernel: &'k Kernel<'k>, name: Name) -> Self {
        Self(kernel.components.add(kernel, Inside(NamedQueue::open(kernel, "region", name))))
    }

    /// Starts a stay, which lasts until it is departed or dropped.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let hall = sim.region("hall");
    /// sim.spawn("visitor", async move {
    ///     let stay = hall.enter();
    ///     advance(4.0).await;
    ///     assert_eq!(hall.population(), 1);
    ///     assert_eq!(stay.depart(), 4.0);
    /// });
    /// assert_eq!(sim.run()?, Outcome::Finished);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn enter(self) -> Stay {
        let at = Location::caller();
        mutate_or_unwind("Region::enter", at, |kernel| {
            let inside = kernel.component(self.0, "region", at)?.0.get(kernel);
            let class = inside.class_of(kernel, kernel.running());
            inside.change_length::<GENERAL>(kernel, &Cell::new(class), 1.0);
            kernel.trace().at(Happening::Arrive, inside, None);
            Ok(Stay { region: self, since: kernel.now(), class })
        })
    }

    /// How many are inside.
    #[track_caller]
    pub fn population(self) -> usize {
        let at = Location::caller();
        call_or_unwind("Region::population", at, |kernel| {
            Ok(kernel.component(self.0, "region", at)?.0.get(kernel).read(kernel).len())
        })
    }
}

/// One stay in a [`Region`]. Dropping it departs.
#[derive(Debug)]
#[must_use = "the stay ends when this is dropped: bind it, as in `let _stay = ...`"]
pub struct Stay {
    region: Region,
    since: f64,
    class: Class,
}

impl Stay {
    /// Ends the stay, and returns how long it was.
    #[track_caller]
    pub fn depart(self) -> f64 {
        let at = Location::caller();
        call_or_unwind("Stay::depart", at, |kernel| {
            kernel.component(self.region.0, "region", at).map(|_| kernel.now() - self.since)
        })
    }
}

impl Drop for Stay {
    fn drop(&mut self) {
        with_current(|kernel| {
            if let Some(kernel) = kernel
                && let Some(Inside(inside)) = kernel.follow(self.region.0)
            {
                let (inside, length) = (inside.get(kernel), kernel.now() - self.since);
                let class = Cell::new(self.class);
                inside.change_length::<GENERAL>(kernel, &class, -1.0);
                inside.count_served(self.class, self.since, kernel.now());
                kernel.trace().at(Happening::Depart, inside, Some(length));
            }
        });
    }
}
