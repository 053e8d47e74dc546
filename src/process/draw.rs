//! Drawing a value without advancing.

use std::convert::Infallible;
use std::fmt;
use std::panic::Location;

use rand::TryRng;
use rand::distr::StandardUniform;
use rand::rand_core::utils::fill_bytes_via_next_word;

use crate::kernel::{call_or_unwind, with_current};
use crate::random::{Invalid, Sample, Source, Stream, Variate, from_rand};

/// Draws a value, from the stream of the running transaction's kind unless the distribution names
/// another with [`on`](Variate::on). Transactions can also have
/// [a stream each](crate::Simulation::set_stream_per_transaction).
///
/// It is a mistake to draw from a distribution whose parameters are out of range.
///
/// ```
/// use movetime::prelude::*;
///
/// async fn shopper(till: Resource) {
///     let items = draw(uniform_int(1, 20));
///     if draw(chance(0.9)) {
///         seize(till).await;
///         advance(0.1 * f64::from(items)).await;
///         release(till);
///     }
/// }
///
/// let mut sim = Simulation::new(1);
/// let till = sim.resource("till", 1);
/// sim.generate("shopper", 5.0, move || shopper(till)).limit(1_000);
/// sim.run()?;
/// // About nine in ten go to the till.
/// assert!((860..940).contains(&sim.report().resources[0].entries));
/// # Ok::<(), movetime::Error>(())
/// ```
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub fn draw<T>(variate: impl Variate<T>) -> T {
    let at = Location::caller();
    call_or_unwind(
        "draw",
        at,
        #[inline(always)]
        |kernel| kernel.streams.draw(kernel, &variate, at),
    )
}

/// A distribution that is a closure. It is called for each draw, and may [`draw`] from others and
/// read the model.
///
/// However many draws the closure makes, together they are one draw from the stream that it is
/// drawn from. Only those that name a stream of their own come from elsewhere.
///
/// ```
/// use movetime::from_fn;
/// use movetime::prelude::*;
///
/// // Two drivers race, and the faster sets the gap.
/// let gap = from_fn(|| draw(uniform(1.0, 3.0)).min(draw(exp_mean(4.0))));
/// let mut sim = Simulation::new(1);
/// sim.generate("lap", gap, || async {}).limit(10);
/// sim.run()?;
/// assert!(sim.now() < 30.0);
/// # Ok::<(), movetime::Error>(())
/// ```
pub const fn from_fn<T, F: Fn() -> T>(closure: F) -> FromFn<F> {
    FromFn(closure)
}

/// See [`from_fn`].
#[derive(Clone, Copy)]
pub struct FromFn<F>(F);

impl<T, F: Fn() -> T> Variate<T> for FromFn<F> {}

impl<T, F: Fn() -> T> Sample<T> for FromFn<F> {
    fn sample(&self, source: &Source) -> Result<T, Invalid> {
        with_current(|kernel| match kernel {
            Some(kernel) => Ok(kernel.streams.draw_closure(source, &self.0)),
            None => {
                let rule = "a closure can be drawn only in a `Simulation`";
                Err(Invalid::described("from_fn(..)".to_owned(), rule))
            }
        })
    }
}

impl<F> fmt::Debug for FromFn<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FromFn").finish_non_exhaustive()
    }
}

impl TryRng for Stream {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(draw(Variate::<u32>::on(from_rand(StandardUniform), *self)))
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(draw(Variate::<u64>::on(from_rand(StandardUniform), *self)))
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        fill_bytes_via_next_word(bytes, || self.try_next_u64())
    }
}
