//! Waiting for the first of two things.

use std::pin::pin;
use std::task::Poll;

use futures_core::FusedFuture;

use crate::kernel::fused;

/// Runs both until one ends, and then drops the other, which cancels whatever that waits for.
///
/// If both can end when the transaction moves, `first` wins, so unlike `futures::select!` this is
/// the same in every run. For more than two, nest it.
///
/// ```
/// use movetime::prelude::*;
///
/// async fn commuter(taxi: Resource, bus_is_here: Gate) {
///     match race(seize(taxi), bus_is_here.pass()).await {
///         Winner::First(()) => {
///             advance(10.0).await;
///             release(taxi);
///         }
///         Winner::Second(()) => advance(25.0).await,
///     }
/// }
///
/// let mut sim = Simulation::new(1);
/// let (taxi, bus_is_here) = (sim.resource("taxi", 0), sim.gate("bus"));
/// sim.spawn("commuter", commuter(taxi, bus_is_here));
/// sim.generate_at("bus", [5.0], move || async move { bus_is_here.open() });
/// sim.run()?;
/// assert_eq!(sim.now(), 5.0 + 25.0); // There was no taxi.
/// # Ok::<(), movetime::Error>(())
/// ```
pub fn race<A: IntoFuture, B: IntoFuture>(
    first: A,
    second: B,
) -> impl FusedFuture<Output = Winner<A::Output, B::Output>> {
    fused(async move {
        let (mut first, mut second) = (pin!(first.into_future()), pin!(second.into_future()));
        std::future::poll_fn(|cx| match first.as_mut().poll(cx) {
            Poll::Ready(output) => Poll::Ready(Winner::First(output)),
            Poll::Pending => second.as_mut().poll(cx).map(Winner::Second),
        })
        .await
    })
}

/// Which of the two in a [`race`] ended, and with what.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Winner<A, B> {
    /// The first.
    First(A),
    /// The second.
    Second(B),
}
