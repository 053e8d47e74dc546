//! What a run leaves: its standard reports, as text and as figures.

mod metrics;
mod text;

use std::fmt;

use super::run::Machine;

/// A standard report. `Display` gives the text that GPSS World prints below its title and date.
///
/// ```
/// let text = "GENERATE 10\nSEIZE Joe\nADVANCE 4\nRELEASE Joe\nTERMINATE 1\nSTART 2";
/// let run = movetime::gpss::Model::parse(text)?.run()?;
/// let report = &run.reports()[0];
/// assert_eq!(report.get("facility.Joe.utilisation"), Some(8.0 / 24.0));
/// assert!(report.to_string().contains(" JOE                  2    0.333       4.000"));
/// # Ok::<(), movetime::gpss::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    text: String,
    metrics: Vec<(String, Option<f64>)>,
}

impl Report {
    pub(super) fn of(machine: &Machine<'_>) -> Self {
        let text = if machine.setup.is_trial { String::new() } else { text::of(machine) };
        Self { text, metrics: metrics::of(machine) }
    }

    /// About how much memory it takes.
    pub(super) fn bytes(&self) -> usize {
        self.text.len() + 80 * self.metrics.len()
    }

    /// Each figure with all its digits, under a name such as `queue.LINE.mean_wait`. It is `None`
    /// where there was nothing to observe, and the text has a 0.
    pub fn metrics(&self) -> impl Iterator<Item = (&str, Option<f64>)> {
        self.metrics.iter().map(|(name, value)| (&**name, *value))
    }

    /// One of the [`metrics`](Self::metrics), by its name in any case. It is `None` too if there is
    /// no such metric.
    pub fn get(&self, metric: &str) -> Option<f64> {
        let wanted = metric.to_uppercase();
        self.metrics().find(|(name, _)| name.to_uppercase() == wanted)?.1
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// All that the commands of a model have printed. `Display` gives the reports, one after another.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Run {
    pub(super) reports: Vec<Report>,
    pub(super) journal: Vec<String>,
    pub(super) warnings: Vec<String>,
}

impl Run {
    /// A report for each REPORT, and for each START that has no NP.
    pub fn reports(&self) -> &[Report] {
        &self.reports
    }

    /// The lines of SHOW, TRACE and STOP.
    pub fn journal(&self) -> &[String] {
        &self.journal
    }

    /// What the model did that is probably a mistake, such as reading a file that is not there.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.reports.iter().try_for_each(|report| report.fmt(f))
    }
}
