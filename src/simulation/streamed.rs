//! Arrivals from a `Stream`.

use std::borrow::Cow;

use futures_core::Stream;

use super::Simulation;
use crate::process::start_streamed;

impl Simulation {
    /// Starts a transaction of the kind `name` for each item of a stream of the `futures` crate, at
    /// the model time at which the stream gives it. `make` is given the item.
    ///
    /// The stream may wait for whatever a transaction can, such as `advance` or a store. While it
    /// waits for an item it keeps no run going, and does not count as blocked. To end the arrivals,
    /// end the stream, as `take` and `take_until` do.
    ///
    /// ```
    /// use movetime::prelude::*;
    ///
    /// let mut sim = Simulation::new(1);
    /// let orders = sim.store("orders");
    /// sim.generate_from("delivery", orders.stream(), |miles: f64| advance(2.0 * miles));
    /// sim.replay("order", [(1.0, 5.0), (2.0, 3.0)], move |miles| orders.put(miles));
    /// assert_eq!((sim.run()?, sim.now()), (Outcome::Finished, 11.0));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn generate_from<S: Stream + 'static, F: IntoFuture + 'static>(
        &mut self,
        name: impl Into<Cow<'static, str>>,
        stream: S,
        make: impl FnMut(S::Item) -> F + 'static,
    ) {
        self.kernel.visit(|kernel| start_streamed(kernel, name.into(), stream, make));
    }
}
