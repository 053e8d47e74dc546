//! The modeller's own statistics. Each is a `Copy` handle, has a row in the report, and starts
//! afresh at a warm-up reset.

mod counter;
mod gauge;
mod region;
mod sampler;
mod tally;

pub use counter::Counter;
pub use gauge::Gauge;
pub use region::{Region, Stay};
pub(crate) use sampler::Sampler;
pub use tally::{Tally, TallyBuilder};

use crate::error::{Error, SourceLine};
use crate::kernel::Kernel;
use crate::text::quoted;

/// One NaN would spoil every figure of a row, with no trace of where it came from.
#[inline]
fn finite(kernel: &Kernel<'_>, name: &str, value: f64, at: SourceLine) -> Result<f64, Error> {
    if value.abs() <= f64::MAX {
        return Ok(value);
    }
    let message = format!("gave {} the value {value:?}, but it must be finite", quoted(name));
    Err(kernel.invalid(message, at))
}
