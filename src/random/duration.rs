//! A `Duration` as a delay.
//!
//! Only a simulation knows the unit. So a plain draw fails, and the simulation then asks for
//! `counted_in`. Other delays never get that far, and pay nothing.

use std::time::Duration;

use super::{Invalid, Sample, Sealed, Source, Variate};
use crate::scale::Unit;

/// A constant, converted to the model's [unit](crate::Simulation::set_time_unit). In a model with no
/// unit it ends the run with an error.
///
/// ```
/// use movetime::{Simulation, Unit, advance};
/// use std::time::Duration;
///
/// let mut sim = Simulation::builder().time_unit(Unit::Minutes).build();
/// sim.spawn("call", advance(Duration::from_secs(90)));
/// sim.run()?;
/// assert_eq!(sim.now(), 1.5);
/// # Ok::<(), movetime::Error>(())
/// ```
impl Variate for Duration {}

impl Sample<f64> for Duration {
    #[inline]
    fn sample(&self, _: &Source) -> Result<f64, Invalid> {
        let rule = "the model has no unit of time; a simulation gets one from `set_time_unit`";
        Err(Invalid(Box::new(("a `Duration`".to_owned(), rule))))
    }

    #[inline]
    fn counted_in(&self, unit: Unit, _: Sealed) -> Option<f64> {
        Some(unit.count(*self))
    }
}
