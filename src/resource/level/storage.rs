//! A level of whole places, as GPSS has it.

use std::panic::Location;

use futures_core::FusedFuture;

use super::{Level, Way};
use crate::error::ErrorKind;
use crate::kernel::mutate_or_unwind;
use crate::text::quoted;

/// GPSS's storage: places that are taken with [`enter`] and freed with [`leave`].
///
/// Unlike a resource's units they have no owner. Any transaction may free them, and nothing is
/// freed when a transaction ends. This is a `Copy` handle, made by
/// [`Simulation::storage`](crate::Simulation::storage), and the report shows it as a level.
///
/// ```
/// # use movetime::prelude::*;
/// async fn coach(car_park: Storage) {
///     enter(car_park, 3).await;
///     advance(120.0).await;
///     leave(car_park, 3);
/// }
///
/// let mut sim = Simulation::new(1);
/// let car_park = sim.storage("car park", 10);
/// sim.spawn("coach", coach(car_park));
/// sim.run_until(60.0)?;
/// assert_eq!(sim.within(|| (car_park.contents(), car_park.room())), (3, 7));
/// # Ok::<(), movetime::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Storage(pub(crate) Level);

impl Storage {
    /// How many places have been entered and not left.
    #[track_caller]
    pub fn contents(self) -> u32 {
        self.0.amount() as u32
    }

    /// How many places are free and not yet anybody's.
    #[track_caller]
    pub fn room(self) -> u32 {
        self.0.room() as u32
    }
}

/// Takes this many places in a storage, and waits until there are so many.
///
/// ```
/// # use movetime::prelude::*;
/// async fn coach(car_park: Storage) {
///     enter(car_park, 3).await;
///     advance(45.0).await;
///     leave(car_park, 3);
/// }
///
/// let mut sim = Simulation::new(1);
/// let car_park = sim.storage("car park", 5);
/// sim.generate_at("coach", [0.0, 0.0], move || coach(car_park));
/// sim.run()?;
/// assert_eq!(sim.now(), 90.0); // There is room for one coach at a time.
/// # Ok::<(), movetime::Error>(())
/// ```
#[track_caller]
pub fn enter(storage: Storage, places: u32) -> impl FusedFuture<Output = ()> + Unpin {
    storage.0.put(places.into())
}

/// Frees this many places in a storage. It is a mistake if fewer are taken.
///
/// ```
/// # use movetime::prelude::*;
/// let mut sim = Simulation::new(1);
/// let shelf = sim.storage("shelf", 10);
/// sim.spawn("delivery", enter(shelf, 8));
/// sim.spawn("buyer", async move { leave(shelf, 3) }); // Anyone may free places.
/// sim.run()?;
/// assert_eq!(sim.within(|| shelf.contents()), 5);
/// # Ok::<(), movetime::Error>(())
/// ```
#[track_caller]
pub fn leave(storage: Storage, places: u32) {
    let at = Location::caller();
    mutate_or_unwind("leave", at, |kernel| {
        let state = storage.0.state(kernel, 0.0, at)?;
        if !state.try_flow(kernel, Way::Out, places.into()) {
            let (name, taken) = (quoted(&state.name), state.contents.value());
            let message =
                format!("freed {places} of the places in {name}, where {taken} are taken");
            kernel.fail(kernel.mistake(ErrorKind::NotHeld, message, at));
        }
        Ok(())
    });
}
