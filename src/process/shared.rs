//! State that transactions share.

use std::cell::RefCell;
use std::panic::Location;

use crate::error::{Error, SourceLine};
use crate::kernel::wait::Watch;
use crate::kernel::{Component, ComponentHandle, Kernel, call_or_unwind, mutate_or_unwind};
use crate::key::generic_handle;

/// A value of any type that all transactions can read and change, and that
/// [`wait_until`](crate::wait_until) can follow: GPSS's savevalue.
///
/// This is a `Copy` handle, made by [`Simulation::shared`](crate::Simulation::shared). For a number
/// that should be in the report, use a [`Gauge`](crate::Gauge).
///
/// ```
/// use movetime::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// let log = sim.shared(Vec::new());
/// sim.generate("tick", 2.0, move || async move { log.update(|log| log.push(now())) });
/// sim.run_until(5.0)?;
/// assert_eq!(sim.within(|| log.get()), [2.0, 4.0]);
/// # Ok::<(), movetime::Error>(())
/// ```
pub struct Shared<T>(ComponentHandle<Variable<T>>);

generic_handle!(Shared);

struct Variable<T> {
    /// `None` once the simulation is being dropped.
    value: RefCell<Option<T>>,
    watch: Watch,
}

impl<T: 'static> Component for Variable<T> {
    fn drop_last(&self) {
        self.value.take();
    }
}

impl<T: 'static> Shared<T> {
    pub(crate) fn new<'k>(kernel: &'k Kernel<'k>, value: T) -> Self {
        Self(
            kernel.components.add(
                kernel,
                Variable { value: RefCell::new(Some(value)), watch: Watch::default() },
            ),
        )
    }

    /// Looks at the value.
    ///
    /// It is a mistake to change the value from inside `look`.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let orders = sim.shared(vec![3, 4]);
    /// assert_eq!(sim.within(|| orders.with(|orders| orders.len())), 2);
    /// ```
    #[track_caller]
    pub fn with<R>(self, look: impl FnOnce(&T) -> R) -> R {
        self.read("Shared::with", look)
    }

    #[track_caller]
    fn read<R>(self, what: &str, look: impl FnOnce(&T) -> R) -> R {
        let at = Location::caller();
        call_or_unwind(what, at, |kernel| {
            let variable = kernel.component(self.0, "shared value", at)?;
            variable.watch.note_read(kernel);
            let value = variable.value.try_borrow().ok();
            value.as_deref().and_then(Option::as_ref).map(look).ok_or_else(|| in_use(kernel, at))
        })
    }

    /// Changes the value. Conditions that read it are tested again, even if it comes out the same.
    ///
    /// It is a mistake to use this handle from inside `update`.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let orders = sim.shared(vec![3, 4]);
    /// assert_eq!(sim.within(|| orders.update(|orders| orders.pop())), Some(4));
    /// assert_eq!(sim.within(|| orders.get()), [3]);
    /// ```
    #[track_caller]
    pub fn update<R>(self, update: impl FnOnce(&mut T) -> R) -> R {
        self.change("Shared::update", update)
    }

    #[track_caller]
    fn change<R>(self, what: &str, update: impl FnOnce(&mut T) -> R) -> R {
        let at = Location::caller();
        mutate_or_unwind(what, at, |kernel| {
            let variable = kernel.component(self.0, "shared value", at)?;
            variable.watch.note_change(kernel);
            let mut value = variable.value.try_borrow_mut().ok();
            value
                .as_deref_mut()
                .and_then(Option::as_mut)
                .map(update)
                .ok_or_else(|| in_use(kernel, at))
        })
    }

    /// A copy of the value.
    #[track_caller]
    pub fn get(self) -> T
    where
        T: Clone,
    {
        self.read("Shared::get", T::clone)
    }

    /// Replaces the value.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let light = sim.shared("red");
    /// sim.within(|| light.set("green"));
    /// assert_eq!(sim.within(|| light.get()), "green");
    /// ```
    #[track_caller]
    pub fn set(self, value: T) {
        self.change("Shared::set", |old| std::mem::replace(old, value));
    }
}

#[cold]
fn in_use(kernel: &Kernel<'_>, at: SourceLine) -> Error {
    let message = "used a shared value inside its own `update` or after its drop, or changed it inside its \
         own `with`";
    kernel.invalid(message.to_owned(), at)
}
