//! The roster that was found, its figures, and their text.

use std::fmt::{self, Write};

use super::{Roster, Standard};
use crate::experiment::Interval;
use crate::report::table::digits;
use crate::report::{Figure, Table};
use crate::scale::TimeScale;
use crate::text::{Exact, Plain, counted, percent, quoted};

/// How many characters the longest bar of a chart may have.
const BAR: f64 = 60.0;

/// A roster that meets its goal, with its figures on replications that the search had not seen.
///
/// `Display` prints each resource's figures, a chart of its servers against the load, and its `shifts`
/// as a model file spells them, and then the [warnings](Self::warnings).
#[derive(Clone, Debug, PartialEq)]
pub struct Staffed {
    pub(super) roster: Roster,
    pub(super) periods: Vec<StaffedPeriod>,
    pub(super) standard: Standard,
    pub(super) scale: Option<TimeScale>,
    pub(super) confidence: f64,
    pub(super) seed: u64,
    pub(super) replications: u64,
    pub(super) trials: u64,
    /// How many periods got more servers on the replications that the figures are of.
    pub(super) raised: u64,
    pub(super) warnings: Vec<String>,
}

/// One period of one resource.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StaffedPeriod {
    /// The name of the resource.
    pub resource: String,
    /// The period's index in a report.
    pub index: u64,
    /// When it begins, in model time or within the cycle.
    pub start: f64,
    /// The same as people say it.
    pub label: String,
    /// How many servers are on duty.
    pub servers: u32,
    /// The requests in a run, on average.
    pub requests: f64,
    /// The demand: how many servers would be busy on average, with the most that are allowed.
    pub load: f64,
    /// What the goal is judged by, over the requests of all replications together: the share within
    /// the time, or the mean wait. `None` if there were none.
    pub figure: Option<Interval>,
    /// The mean over the replications of each one's service level, quantile or mean wait. An experiment
    /// with the same seed and replications gives this.
    pub mean_of_runs: Option<f64>,
    /// The time that servers work on after their shifts in a run, on average.
    pub overtime: f64,
}

impl Staffed {
    /// The servers and their shifts.
    pub fn roster(&self) -> &Roster {
        &self.roster
    }

    /// All periods of the first resource, then those of the next.
    pub fn periods(&self) -> &[StaffedPeriod] {
        &self.periods
    }

    /// The seed of the replications that confirmed the roster.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// How many replications confirmed the roster.
    pub fn replications(&self) -> u64 {
        self.replications
    }

    /// Reasons to doubt the figures.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Prints as `Display` does, for a program that shows the [`warnings`](Self::warnings) elsewhere.
    pub fn without_warnings(&self) -> impl fmt::Display {
        Self { warnings: Vec::new(), ..self.clone() }
    }

    pub(super) fn summary(&self) -> String {
        let (runs, confidence) = (counted(self.replications, "replication"), self.confidence);
        let scale = self.scale.map_or(String::new(), |scale| format!("; {scale}"));
        let raised = match self.raised {
            0 => String::new(),
            count => {
                format!("\nOn these, {} fell short and got more servers", counted(count, "period"))
            }
        };
        format!(
            "Goal: {} in every period{scale}\n\
             Confirmed on {runs}, seed {}, {} intervals, after {}{raised}",
            self.standard,
            self.seed,
            percent(confidence),
            counted(self.trials, "trial"),
        )
    }

    /// The periods of each resource, from the first that has servers to the last.
    pub(super) fn by_resource(&self) -> impl Iterator<Item = &[StaffedPeriod]> {
        self.periods.chunks(self.roster.periods()).map(|periods| {
            let is_open = |period: &StaffedPeriod| period.servers > 0;
            let last = periods.iter().rposition(is_open).unwrap_or(0);
            &periods[periods.iter().position(is_open).unwrap_or(0)..=last]
        })
    }

    pub(super) fn table(&self, periods: &[StaffedPeriod]) -> Table {
        let [figure, of_runs] = self.standard.headings();
        let headings = ["servers", "requests", "load", &figure, "half-width", &of_runs, "overtime"];
        let row = |it: &StaffedPeriod| {
            let half_width = it.figure.map(|it| it.half_width).filter(|it| it.is_finite());
            let figures = [it.figure.map(|it| it.mean), half_width, it.mean_of_runs];
            let reals = [it.requests, it.load].map(Some).into_iter().chain(figures);
            let reals = reals.chain([Some(it.overtime)]).map(Figure::Real);
            (
                it.label.clone(),
                [Figure::Count(it.servers.into())].into_iter().chain(reals).collect(),
            )
        };
        Table::new(&*periods[0].resource, headings, periods.iter().map(row))
            .expect("a roster has a period")
    }

    pub(super) fn shifts(&self, resource: &str) -> String {
        let name = quoted(resource);
        let mut text = format!("# For {name}, in place of its servers or shifts\nshifts = [\n");
        for (length, servers) in self.roster.shifts(resource) {
            _ = writeln!(text, "    {{ length = {}, servers = {servers} }},", Exact(length));
        }
        text + "]"
    }
}

impl fmt::Display for Staffed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.summary())?;
        for periods in self.by_resource() {
            write!(f, "\n\n{:.*}", digits(f), self.table(periods))?;
            let most = periods.iter().map(|it| it.load.max(it.servers.into())).fold(1.0, f64::max);
            let width = periods.iter().map(|it| it.label.chars().count()).max().unwrap_or(0);
            let scale = if most > BAR { BAR / most } else { (BAR / most).floor().min(4.0) };
            let name = Plain(&periods[0].resource);
            write!(
                f,
                "\n\n{name}: # is load, + is servers above the load, ! is load above the servers"
            )?;
            for StaffedPeriod { label, servers, load, .. } in periods {
                let [on_duty, load] =
                    [f64::from(*servers), *load].map(|it| (it * scale).round() as usize);
                let rest = if on_duty > load { "+" } else { "!" }.repeat(on_duty.abs_diff(load));
                write!(f, "\n{label:width$} |{}{rest} {servers}", "#".repeat(on_duty.min(load)))?;
            }
            write!(f, "\n\n{}", self.shifts(&periods[0].resource))?;
        }
        self.warnings.iter().try_for_each(|warning| write!(f, "\n\nWarning: {warning}"))
    }
}
