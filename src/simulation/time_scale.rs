//! Saying what a model's times stand for.

use std::panic::Location;

use super::Simulation;
use crate::scale::{TimeScale, Unit};
use crate::text::quoted;

/// # The unit of time, and the start
impl Simulation {
    /// Says what a model time of 1 is. Reports, logs and timelines then name the unit, and a
    /// [`Duration`](std::time::Duration) is a delay. No figure changes.
    ///
    /// Changing the unit once the clock has moved becomes the error of the next run.
    ///
    /// ```
    /// use movetime::{Simulation, Unit};
    ///
    /// let mut sim = Simulation::new(1);
    /// sim.set_time_unit(Unit::Minutes);
    /// sim.set_start("Mon 09:00");
    /// sim.run_until(480.0)?;
    /// assert_eq!(sim.time_scale().unwrap().label(sim.now()), "Mon 17:00");
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn set_time_unit(&mut self, unit: Unit) {
        self.rescale(match self.time_scale() {
            Some(scale) if scale.unit() != unit && self.now() > 0.0 => Err(format!(
                "set the unit of time to {}, but the clock has already run in {}",
                unit.name(),
                scale.unit().name()
            )),
            Some(scale) => Ok(scale.with_unit(unit)),
            None => Ok(TimeScale::new(unit)),
        });
    }

    /// Says what time 0 stands for: `"09:00"`, `"Mon 09:00"` or `"2024-01-31 09:00"`. Seconds may
    /// follow, and a day alone is its midnight. The clock still starts at 0.
    ///
    /// Any other text, or a start before there is a [unit](Self::set_time_unit), becomes the error
    /// of the next run.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// sim.set_time_unit(movetime::Unit::Minutes);
    /// sim.set_start("Mon 09:00");
    /// assert_eq!(sim.time_scale().unwrap().label(90.0), "Mon 10:30");
    /// ```
    #[track_caller]
    pub fn set_start(&mut self, start: &str) {
        let refuse = |rule| format!("set a start of {}, but {rule}", quoted(start));
        self.rescale(match self.time_scale() {
            Some(scale) => scale.starting(start).ok_or_else(|| {
                refuse("it must be a moment like \"09:00\", \"Mon 09:00\" or \"2024-01-31 09:00\"")
            }),
            None => Err(refuse("the model has no unit of time; set that first")),
        });
    }

    /// The unit and the start, if the model has a unit.
    pub fn time_scale(&self) -> Option<TimeScale> {
        self.kernel.visit(|kernel| kernel.time_scale.get())
    }

    #[track_caller]
    fn rescale(&mut self, scale: Result<TimeScale, String>) {
        let at = Location::caller();
        self.kernel.visit(|kernel| match scale {
            Ok(scale) => kernel.time_scale.set(Some(scale)),
            Err(message) => kernel.fail(kernel.invalid(message, at)),
        });
    }
}
