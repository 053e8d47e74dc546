//! Reasons to doubt the figures of a run.

use std::fmt;

/// A reason to doubt the figures of a run, as a value that a program can test.
///
/// `Display` gives the sentence that the report prints. The wording may change between releases,
/// so test the [kind](Self::kind) and the [subject](Self::subject).
///
/// ```
/// use movetime::WarningKind;
/// use movetime::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// let desk = sim.resource("desk", 1);
/// sim.spawn("visitor", seize(desk));
/// sim.run()?;
/// let warning = &sim.report().typed_warnings[0];
/// assert_eq!((warning.kind(), warning.subject()), (WarningKind::Unreleased, Some("desk")));
/// # Ok::<(), movetime::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Warning {
    kind: WarningKind,
    subject: Option<String>,
    message: String,
}

/// What a [`Warning`] is about. Each variant says what its subject is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum WarningKind {
    /// A transaction ended while it held units. The subject is the resource.
    Unreleased,
    /// A lease was never awaited, or was dropped at once. The subject is the resource.
    UnusedLease,
    /// A request is for more units than there have ever been. The subject is the resource.
    OversizedRequest,
    /// The run ended before its warm-up did, so the figures include the warm-up.
    WarmUpIncluded,
    /// The run ended in an error.
    RunFailed,
    /// Transactions returned an error that nobody awaited. The subject is their kind.
    TransactionsFailed,
    /// Transactions returned a `Result` that nobody awaited, of a type that cannot be looked into.
    /// See [`fallible`](crate::fallible). The subject is their kind.
    UncheckedResult,
    /// Transactions wait for each other in a cycle.
    Deadlock,
    /// Given only by experiments: a replication ended with transactions still waiting and nothing
    /// left to happen. A single run returns [`Outcome::Blocked`](crate::Outcome::Blocked) instead.
    Blocked,
    /// Those still waiting have waited far longer than any that was served, so the mean wait is too
    /// low. The subject is the queue.
    LongWaits,
    /// A queue has grown throughout the run, so its figures depend on the run's length. The subject
    /// is the queue.
    GrowingQueue,
    /// A warning that was stored as text alone, as in a results file of an earlier release.
    Other,
    /// A station or carrier of a network is offered as much work as it can do, or more. The subject
    /// is its name.
    Overloaded,
    /// No route of a network leads to a station. The subject is the station.
    UnvisitedStation,
    /// A source of a network has no arrivals in the run. The subject is the source.
    NoArrivals,
    /// A source's arrivals begin long after the start, and the idle time counts in the means. The
    /// subject is the source.
    LateArrivals,
    /// A source has a service time at a station that it never visits. The subject is the source.
    UnusedService,
    /// A model file never uses one of its parameters. The subject is the parameter.
    UnusedParameter,
    /// A network's warm-up lasts until after its last arrival.
    LongWarmUp,
    /// A file is not UTF-8, and its encoding was guessed. The subject is the file.
    GuessedEncoding,
    /// A log's header, title, footer, column or quoting was guessed. The subject is the file.
    GuessedLayout,
    /// The values of a log can be read in another way, such as with another decimal mark or unit.
    /// The subject is the file.
    GuessedValues,
    /// Rows of a log were left out. The subject is the file.
    RowsLeftOut,
    /// The rows of a log were out of order, and were sorted. The subject is the file.
    RowsSorted,
    /// A resource was given a speed, but no [`Work`](crate::Work) was done on it. The subject is
    /// the resource.
    UnusedSpeed,
    /// No draw has used the generator that was given to
    /// [`stream_from`](crate::Simulation::stream_from). The subject is the stream.
    UnusedStream,
    /// The branches of a run do not differ: nothing was drawn after
    /// [`reseed`](crate::Simulation::reseed), or nothing that was drawn changed a figure.
    SameFutures,
    /// Shifts or rates of a day or a week begin with a log's first arrival, and not at midnight. The
    /// subject is the station or the source.
    OffsetRoster,
    /// The values of a fit depend on those before them, which independent draws do not.
    Correlated,
    /// A fit rests on few values or misses their mean, or something in the values keeps all from
    /// fitting.
    DoubtfulFit,
    /// Arrivals vary in a way that their fitted rates leave out, as from day to day.
    UnevenRate,
    /// A store's stream or sink kept an item or a place while its transaction did something else, and
    /// others waited for it.
    HeldBack,
}

impl Warning {
    pub(crate) fn new(kind: WarningKind, message: String) -> Self {
        Self { kind, subject: None, message }
    }

    pub(crate) fn about(self, subject: impl Into<String>) -> Self {
        Self { subject: Some(subject.into()), ..self }
    }

    /// What sort of warning this is.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    /// The name of what the warning is about, as its [kind](WarningKind) says. `None` for a warning
    /// about the whole run.
    pub fn subject(&self) -> Option<&str> {
        self.subject.as_deref()
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}
