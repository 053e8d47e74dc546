//! Distributions fitted to lengths of time, and rates fitted to arrivals.
//!
//! A [`Fitter`] fits each distribution that a model file has by maximum likelihood, ranks them, and
//! tests them. The first in the ranking need not fit, so ask for [`Fit::best`], and use the values
//! themselves if there is none. The same values always give the same result. The time is that of a
//! sort, and grows only with the root of the count after that.
//!
//! ```
//! use movetime::fit::{Family, Fitter};
//! use movetime::prelude::*;
//!
//! let mut sim = Simulation::new(1);
//! let measured: Vec<f64> = sim.within(|| (0..500).map(|_| draw(lognormal(60.0, 50.0))).collect());
//!
//! let fit = Fitter::new().durations(&measured)?;
//! let best = fit.best().expect("one of them fits");
//! assert_eq!(best.family(), Family::Lognormal);
//!
//! let service = best.distribution();
//! sim.generate("call", 100.0, move || advance(service.clone()));
//! sim.run_until(1_000.0)?;
//! # Ok::<(), movetime::Error>(())
//! ```

// Lengths go through `sample`, `estimate` and `goodness` to a `candidate`, and `durations` ranks
// those. Arrivals are counted in `periods` and tested in `poisson`. `export` and `page` write both.
mod arrivals;
mod candidate;
mod curve;
mod durations;
mod estimate;
mod export;
mod goodness;
mod maths;
mod page;
mod periods;
mod poisson;
mod sample;

pub use arrivals::{Arrivals, holds_arrivals};
pub use candidate::{Candidate, Family};
pub use durations::{Fit, Verdict};
pub use periods::ArrivalPeriod;
pub use poisson::Pattern;

use crate::error::{Error, ErrorKind};
use crate::scale::Unit;
use crate::text::Exact;

/// A test fails at a p-value below this.
const LEVEL: f64 = 0.01;
/// The longest time that a model file takes.
const LONGEST: f64 = 1e19;

/// Which way values were rounded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rounding {
    /// With a step of 1, a 3 stands for 2.5 to 3.5, and a 0 for anything under 0.5. That also suits
    /// the difference of two rounded times.
    #[default]
    Nearest,
    /// A 3 stands for 3 to 4.
    Down,
    /// A 3 stands for 2 to 3.
    Up,
}

/// The options of a fit. See the [module](self) for an example.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Fitter {
    families: Option<Vec<Family>>,
    step: Option<f64>,
    rounding: Rounding,
    unit: Option<Unit>,
    source: Option<String>,
    start: Option<String>,
    period: Option<f64>,
    cycle: Option<f64>,
}

impl Fitter {
    /// A fitter that tries every family, and works out the rest from the values.
    pub fn new() -> Self {
        Self::default()
    }

    /// Tries only these families.
    pub fn families(self, families: impl IntoIterator<Item = Family>) -> Self {
        Self { families: Some(families.into_iter().collect()), ..self }
    }

    /// What the values were rounded to, or 0 if they are exact. The default is the largest step of
    /// which all are multiples.
    pub fn step(self, step: f64) -> Self {
        Self { step: Some(step), ..self }
    }

    /// Which way lengths were rounded.
    pub fn rounding(self, rounding: Rounding) -> Self {
        Self { rounding, ..self }
    }

    /// The unit of the values, for the text and to tell how long a day is. The default is seconds.
    pub fn unit(self, unit: Unit) -> Self {
        Self { unit: Some(unit), ..self }
    }

    /// The keys with which a model file would read the values, such as
    /// `file = "calls.csv", column = "talk"`. They go into the text to paste when nothing fits.
    pub fn source(self, keys: impl Into<String>) -> Self {
        Self { source: Some(keys.into()), ..self }
    }

    /// The date-time or clock time that an arrival at 0 stands for, as
    /// [`Log::start`](crate::input::Log::start) gives it. Periods then count from midnight.
    pub fn start(self, moment: impl Into<String>) -> Self {
        Self { start: Some(moment.into()), ..self }
    }

    /// The length of the periods that each get a rate of arrivals. The default is an hour, unless
    /// the log is too short or too thin for that.
    pub fn period(self, length: f64) -> Self {
        Self { period: Some(length), ..self }
    }

    /// The length after which the rates repeat, or 0 if they do not. The default for a log of
    /// several days is a day, or a week if it shows that the days of the week differ.
    pub fn cycle(self, length: f64) -> Self {
        Self { cycle: Some(length), ..self }
    }

    fn keys(&self) -> &str {
        self.source.as_deref().unwrap_or("file = \"...\", column = \"...\"")
    }

    fn check(&self, values: &[f64]) -> Result<(), Error> {
        let is_time = |value: f64| (0.0..=LONGEST).contains(&value);
        for (name, value) in [("step", self.step), ("period", self.period), ("cycle", self.cycle)] {
            if let Some(value) = value.filter(|&it| !is_time(it) || name == "period" && it == 0.0) {
                return Err(invalid(format!("the {name} cannot be {}", Exact(value))));
            }
        }
        match values.iter().position(|&value| !is_time(value)) {
            None if values.is_empty() => Err(invalid("there are no values to fit")),
            None => Ok(()),
            Some(at) => Err(invalid(format!(
                "value {} is {}, but a time in a model is from 0 to 1e19",
                at + 1,
                Exact(values[at])
            ))),
        }
    }
}

fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::InvalidValue, message.into(), None)
}

/// A p-value in a sentence: "p = 0.34", or "p < 0.001".
fn p_text(p_value: f64) -> String {
    if p_value < 0.001 { "p < 0.001".to_owned() } else { format!("p = {p_value:.3}") }
}

#[cfg(doctest)]
#[doc = include_str!("../../docs/fitting.md")]
mod manual {}
