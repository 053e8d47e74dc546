//! The error of a simulation or an experiment.

use std::fmt;
use std::panic::Location;

use crate::text::Exact;

/// A line of the modeller's source.
pub(crate) type SourceLine = &'static Location<'static>;

/// A mistake in a model, or in how the host program drives it.
///
/// It reads like `t=12.5: customer #17 released "cashier", which it does not hold
/// (src/bank.rs:14)`. After a mistake in the model, every later run of that simulation returns
/// the same error, and the report up to that moment can still be read.
///
/// ```
/// # use movetime::prelude::*;
/// let mut sim = Simulation::new(1);
/// sim.spawn("trip", advance(-1.0));
/// let error = sim.run().unwrap_err();
/// assert_eq!((error.kind(), error.transaction()), (movetime::ErrorKind::InvalidDelay, Some("trip #1")));
/// ```
///
/// # Other errors
///
/// With the feature `experiment`, `?` turns these into an `Error` of kind
/// [`Other`](ErrorKind::Other): `io::Error`, the standard errors of parsing and conversion, a string,
/// a `Box<dyn Error>`, and this crate's errors of logs and networks. The message is kept, but not
/// the original value. For any other type, write `.map_err(Error::other)?`.
#[derive(Clone, PartialEq)]
pub struct Error(Box<Details>);

#[derive(Clone, PartialEq)]
struct Details {
    kind: ErrorKind,
    message: String,
    time: Option<f64>,
    transaction: Option<String>,
    line: Option<SourceLine>,
    limit: Option<Limit>,
}

/// Which limit of a simulation a run went past, and what that limit was.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// This many steps with the clock standing still. See
    /// [`Simulation::set_steps_per_instant`](crate::Simulation::set_steps_per_instant).
    StepsPerInstant(u64),
    /// This many bytes. See [`Simulation::set_memory_limit`](crate::Simulation::set_memory_limit).
    Memory(u64),
}

impl Limit {
    /// The end of the message of an error: how to raise the limit.
    fn advice(self) -> &'static str {
        match self {
            Self::StepsPerInstant(_) => {
                "; if that is meant, raise the limit with `Simulation::set_steps_per_instant`"
            }
            Self::Memory(_) => {
                "; if that growth is meant, raise it with `Simulation::set_memory_limit`"
            }
        }
    }
}

/// What sort of mistake an [`Error`] is. The run cannot go on unless the variant says so.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A delay or an arrival time was NaN or lay in the past.
    InvalidDelay,
    /// A distribution cannot be drawn from, such as `uniform(5.0, 2.0)`.
    InvalidDistribution,
    /// An option or a recorded value was out of range.
    InvalidValue,
    /// The host asked to run until NaN or a time in the past. The run can go on.
    InvalidEnd,
    /// A transaction gave back something that it does not hold.
    NotHeld,
    /// A handle was used in a simulation that did not make it.
    ForeignHandle,
    /// A wait was continued by another transaction than the one that began it.
    MovedWait,
    /// The host program did something that only a transaction can do.
    NoTransaction,
    /// The model panicked in an earlier run.
    Panicked,
    /// The model went past one of its [limits](crate::Simulation#limits): it looped with no time
    /// passing, or grew too large.
    LimitReached,
    /// An experiment cannot be made as it was set up, or its results lack what was asked for.
    InvalidExperiment,
    /// The host program cancelled an experiment before it had an answer.
    Cancelled,
    /// A results file could not be read or written, or is not this study's.
    ResultsFile,
    /// From [`Error::other`], or from `?` on [another error](Error#other-errors).
    Other,
    /// A search for a roster found none that meets its goal.
    GoalNotMet,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: String, line: Option<SourceLine>) -> Self {
        Self(Box::new(Details { kind, message, time: None, transaction: None, line, limit: None }))
    }

    pub(crate) fn past(limit: Limit, message: String) -> Self {
        let mut error = Self::new(ErrorKind::LimitReached, message, None);
        error.0.limit = Some(limit);
        error
    }

    pub(crate) fn at(mut self, line: SourceLine) -> Self {
        self.0.line = Some(line);
        self
    }

    /// The message without the advice on raising a limit, for a front end that has its own limits.
    #[cfg(feature = "network")]
    pub(crate) fn without_advice(mut self) -> String {
        self.0.limit = None;
        self.to_string()
    }

    /// An error of your own, for a model function to return.
    pub fn other(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Other, message.to_string(), None)
    }

    /// Adds when the mistake was made, and by whom. The message then continues that subject.
    pub(crate) fn during(mut self, time: f64, transaction: Option<String>) -> Self {
        self.0.time = Some(time);
        self.0.transaction = transaction;
        self
    }

    /// What sort of mistake this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The limit that the run went past, if the kind is [`LimitReached`](ErrorKind::LimitReached).
    pub fn limit(&self) -> Option<Limit> {
        self.0.limit
    }

    /// The model time of the mistake.
    pub fn time(&self) -> Option<f64> {
        self.0.time
    }

    /// The transaction that made it, such as `customer #17`.
    pub fn transaction(&self) -> Option<&str> {
        self.0.transaction.as_deref()
    }

    /// The line of the model that made it.
    pub fn location(&self) -> Option<&'static Location<'static>> {
        self.0.line
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(time) = self.0.time {
            let who = self.transaction().unwrap_or("the host program");
            write!(f, "t={}: {who} ", Exact(time))?;
        }
        f.write_str(&self.0.message)?;
        f.write_str(self.0.limit.map_or("", Limit::advice))?;
        match self.0.line {
            Some(line) => write!(f, " ({}:{})", line.file(), line.line()),
            None => Ok(()),
        }
    }
}

// `main` and `unwrap` show errors through `Debug`, and a modeller should get the sentence there too.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
