//! Transactions that return an error, or end the run with one.
//!
//! `spawn` and `generate` take any future, and stable Rust cannot ask whether its output is a
//! `Result`. So the usual result types are recognised by their `TypeId`, once for each type of
//! future, and `fallible` turns any other into one of them.

use std::any::{Any, TypeId, type_name};
use std::error::Error as StdError;
use std::fmt::Display;
use std::panic::Location;

use super::{Interrupt, TimedOut};
use crate::error::{Error, ErrorKind};
use crate::kernel::task::{Ending, Judge};
use crate::kernel::with_kernel;
use crate::resource::{Balked, Preempted};
use crate::text::Plain;

/// Lets the report count the errors of a transaction whose result type it does not know.
///
/// An `Err` is recognised without this if the result is `Result<T, E>`, where
/// - `T` is `()`, `bool`, `f64`, `i32`, `u32`, `u64`, `usize` or `String`, and
/// - `E` is an error of this crate's root, `Box<dyn Error>` with or without `Send + Sync`,
///   `std::io::Error`, `String` or `&str`.
///
/// Any other `Result` that nobody awaits draws a warning that asks for this wrapper.
///
/// ```
/// use movetime::prelude::*;
///
/// async fn parcel(label: &str) -> Result<f64, std::num::ParseFloatError> {
///     let kilos = label.parse()?;
///     advance(kilos).await;
///     Ok(kilos)
/// }
///
/// let mut sim = Simulation::new(1);
/// sim.replay("parcel", [(0.0, "2.5"), (1.0, "heavy")], |label| fallible(parcel(label)));
/// sim.run()?;
/// let report = sim.report();
/// assert_eq!((report.kinds[0].failed, report.kinds[0].time_in_system.mean), (1, Some(2.5)));
/// assert!(report.warnings[0].ends_with("parcel #2 failed: invalid float literal"));
/// # Ok::<(), movetime::Error>(())
/// ```
///
/// # Errors
///
/// If `transaction` returns an error. The message is kept, and the value is not.
pub async fn fallible<T, E: Display + 'static>(
    transaction: impl IntoFuture<Output = Result<T, E>>,
) -> Result<(), Box<dyn StdError>> {
    let Err(error) = transaction.await else { return Ok(()) };
    Err(giving_up(&error).unwrap_or_else(|| error.to_string().into()))
}

/// Ends the run with an error of your own, once the running transaction has finished this move.
///
/// The run returns an [`Error`] of the kind [`Other`](ErrorKind::Other), which gives the time, the
/// transaction and the line. As after any mistake, the report so far can still be read.
///
/// ```
/// use movetime::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// sim.generate("inspection", 5.0, || async { stop_with_error("the dam has burst") });
/// let error = sim.run().unwrap_err().to_string();
/// assert!(error.starts_with("t=5: inspection #1 ended the run: the dam has burst"));
/// ```
#[track_caller]
pub fn stop_with_error(error: impl Display) {
    let (at, message) =
        (Location::caller(), format!("ended the run: {}", Plain(&error.to_string())));
    with_kernel("stop_with_error", at, |kernel| {
        kernel.fail(kernel.mistake(ErrorKind::Other, message, at))
    });
}

/// How to look into a result of type `R`, if that is a `Result`.
pub(super) fn judge_of<R: 'static>() -> Option<Judge> {
    // The wording of a type's name is not promised, but only a warning depends on it.
    if !type_name::<R>().split('<').next().is_some_and(|path| path.ends_with("result::Result")) {
        return None;
    }
    known_judge(TypeId::of::<R>()).or(Some(|_| Some(Ending::Unknown(type_name::<R>()))))
}

fn known_judge(result: TypeId) -> Option<Judge> {
    let by_value = [
        judge_with::<()>,
        judge_with::<bool>,
        judge_with::<f64>,
        judge_with::<i32>,
        judge_with::<u32>,
        judge_with::<u64>,
        judge_with::<usize>,
        judge_with::<String>,
    ];
    by_value.into_iter().find_map(|judge_with| judge_with(result))
}

fn judge_with<T: 'static>(result: TypeId) -> Option<Judge> {
    let by_error = [
        judge::<T, Error>,
        judge::<T, Balked>,
        judge::<T, TimedOut>,
        judge::<T, Preempted>,
        judge::<T, Interrupt>,
        judge::<T, Box<dyn StdError>>,
        judge::<T, Box<dyn StdError + Send + Sync>>,
        judge::<T, std::io::Error>,
        judge::<T, String>,
        judge::<T, &'static str>,
    ];
    by_error.into_iter().find_map(|judge| judge(result))
}

fn judge<T: 'static, E: Display + 'static>(result: TypeId) -> Option<Judge> {
    (result == TypeId::of::<Result<T, E>>()).then_some(|result| {
        let error = result.downcast_ref::<Result<T, E>>()?.as_ref().err()?;
        Some(
            giving_up(error)
                .map_or_else(|| Ending::Failed(error.to_string()), |_| Ending::Unserved),
        )
    })
}

/// The error, if it only says that the transaction gave up waiting.
fn giving_up(error: &dyn Any) -> Option<Box<dyn StdError>> {
    fn is<E: StdError + 'static>(error: &dyn Any) -> bool {
        error.is::<E>()
            || error.downcast_ref::<Box<dyn StdError>>().is_some_and(|boxed| boxed.is::<E>())
            || (error.downcast_ref::<Box<dyn StdError + Send + Sync>>())
                .is_some_and(|boxed| boxed.is::<E>())
    }
    if is::<Balked>(error) {
        return Some(Balked.into());
    }
    is::<TimedOut>(error).then(|| TimedOut.into())
}
