//! Passing on the warnings of many runs, each with how many runs had it.

use std::collections::HashMap;
use std::fmt;

use super::Scenario;
use super::row::Run;
use crate::simulation::Outcome;
use crate::text::{Plain, counted, quoted};
use crate::warning::{Warning, WarningKind};

/// The warnings of one kind and subject in the runs of one scenario.
///
/// ```
/// use movetime::WarningKind;
/// use movetime::experiment::Experiment;
/// use movetime::prelude::*;
///
/// let results = Experiment::new(|sim, _| {
///     let desk = sim.resource("desk", 1);
///     sim.spawn("visitor", seize(desk));
///     sim.run()
/// })
/// .run()?;
/// let counted = &results.warning_counts()[0];
/// assert_eq!((counted.warning.kind(), counted.count), (WarningKind::Unreleased, 30));
/// # Ok::<(), movetime::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WarningCount {
    /// The label of the scenario.
    pub scenario: String,
    /// The warning, as the first run that had it worded it.
    pub warning: Warning,
    /// The number of that first run, for [`Experiment::rerun`](super::Experiment::rerun).
    pub replication: u64,
    /// How many runs had the warning.
    pub count: u64,
    /// How many runs of the scenario there are, not counting those that failed.
    pub runs: u64,
}

impl WarningCount {
    pub(super) fn of_rows<'a>(
        scenario: &Scenario,
        runs: impl Iterator<Item = (&'a u64, &'a Run)>,
    ) -> Vec<Self> {
        let runs = runs.filter_map(|(&number, run)| Some((number, &*run.as_ref().ok()?.warnings)));
        Self::of(scenario.label(), runs)
    }

    /// Takes the number and the warnings of each run. The counts are in order of first appearance.
    pub(super) fn of<'a>(
        scenario: &str,
        runs: impl Iterator<Item = (u64, &'a [Warning])>,
    ) -> Vec<Self> {
        let topic = |warning: &'a Warning| (warning.kind(), warning.subject());
        let (mut counts, mut places, mut all) = (Vec::<Self>::new(), HashMap::new(), 0);
        for (replication, warnings) in runs {
            all += 1;
            for warning in warnings {
                let (place, counted_in) = places.entry(topic(warning)).or_insert_with(|| {
                    let alike = warnings.iter().filter(|other| topic(other) == topic(warning));
                    let messages: Vec<_> = alike.map(Warning::to_string).collect();
                    let joined = Warning::new(warning.kind(), messages.join("; "));
                    let warning = warning.subject().into_iter().fold(joined, Warning::about);
                    let scenario = scenario.to_owned();
                    counts.push(Self { scenario, warning, replication, count: 0, runs: 0 });
                    (counts.len() - 1, None)
                });
                counts[*place].count += u64::from(counted_in.replace(all) != Some(all));
            }
        }
        counts.iter_mut().for_each(|count| count.runs = all);
        counts
    }
}

impl fmt::Display for WarningCount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { scenario, warning, replication, count, runs } = self;
        let (who, what) = match warning.kind() {
            // Warnings of no known kind may be about anything.
            WarningKind::Other => (counted(*count, "replication"), "warnings"),
            _ => (format!("{count} of {}", counted(*runs, "replication")), "this warning"),
        };
        write!(
            f,
            "{who} of {} had {what}, such as number {replication}: {warning}",
            quoted(scenario)
        )
    }
}

/// The kind of warning that a run deserves for ending in this way.
pub(super) fn kind_of(outcome: &Outcome) -> WarningKind {
    match outcome {
        Outcome::Blocked(blocked) if blocked.cycle().is_empty() => WarningKind::Blocked,
        Outcome::Blocked(_) => WarningKind::Deadlock,
        _ => WarningKind::Other,
    }
}

/// Writes each warning after a blank line.
pub(super) fn write(f: &mut fmt::Formatter<'_>, warnings: &[String]) -> fmt::Result {
    warnings.iter().try_for_each(|warning| {
        f.write_str("\n\nWarning:")?;
        let mut lines = warning.lines().enumerate();
        lines.try_for_each(|(at, line)| {
            write!(f, "{}{}", if at == 0 { " " } else { "\n" }, Plain(line))
        })
    })
}

macro_rules! kind_names {
    ($($kind:ident $name:literal,)*) => {
        /// The names are in users' results files and JSON: add to them, but change none.
        pub(super) fn kind_name(kind: WarningKind) -> &'static str {
            match kind {
                $(WarningKind::$kind => $name,)*
            }
        }

        /// A name from a later release gives `Other`.
        pub(super) fn kind_named(name: &str) -> WarningKind {
            match name {
                $($name => WarningKind::$kind,)*
                _ => WarningKind::Other,
            }
        }
    };
}

kind_names! {
    Unreleased "unreleased",
    UnusedLease "unused_lease",
    OversizedRequest "oversized_request",
    WarmUpIncluded "warm_up_included",
    RunFailed "run_failed",
    TransactionsFailed "transactions_failed",
    UncheckedResult "unchecked_result",
    Deadlock "deadlock",
    Blocked "blocked",
    LongWaits "long_waits",
    GrowingQueue "growing_queue",
    Other "other",
    Overloaded "overloaded",
    UnvisitedStation "unvisited_station",
    NoArrivals "no_arrivals",
    LateArrivals "late_arrivals",
    OffsetRoster "offset_roster",
    UnusedService "unused_service",
    UnusedParameter "unused_parameter",
    LongWarmUp "long_warm_up",
    GuessedEncoding "guessed_encoding",
    GuessedLayout "guessed_layout",
    GuessedValues "guessed_values",
    RowsLeftOut "rows_left_out",
    RowsSorted "rows_sorted",
    UnusedSpeed "unused_speed",
    UnusedStream "unused_stream",
    SameFutures "same_futures",
    Correlated "correlated",
    DoubtfulFit "doubtful_fit",
    UnevenRate "uneven_rate",
    HeldBack "held_back",
}
