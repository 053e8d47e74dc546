//! Drawing a value without advancing.

use std::convert::Infallible;
use std::panic::Location;

use rand::TryRng;
use rand::distr::StandardUniform;
use rand::rand_core::utils::fill_bytes_via_next_word;

use crate::kernel::call_or_unwind;
use crate::random::{Stream, Variate, from_rand};

/// Draws a value, from the stream of the running transaction's kind unless the distribution names
/// another with [`on`](Variate::on).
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
/// ```
#[inline]
#[track_caller]
pub fn draw<T>(variate: impl Variate<T>) -> T {
    let at = Location::caller();
    call_or_unwind("draw", at, |kernel| kernel.streams.draw(kernel, &variate, at))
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
