//! Replications, sweeps and comparisons of a model, as an experiment.

use super::error::{ErrorKind, Result, cited, wrong};
use super::{Error, Model, Run};
use crate::experiment::{Experiment, Scenario, Trial, Value};
use crate::random::Seed;

impl Model {
    /// An experiment on the model, which needs the feature `experiment`. The parameters of its
    /// scenarios are the values of EQU names, and its metrics are those of the last
    /// [`Report`](super::Report) of each run. With the default seed, replication 0 is
    /// [`run`](Self::run). No replication writes a file.
    ///
    /// For a warm-up, use `START 100,NP` and `RESET`: the experiment's own is refused.
    pub fn experiment(&self) -> Experiment<'_> {
        Experiment::from_fn(|trial| {
            let run = self.trial(trial)?;
            let metrics = run.reports.iter().flat_map(|report| report.metrics());
            Ok(metrics.map(|(name, value)| (name.to_owned(), value)).collect::<Vec<_>>())
        })
    }

    /// The model with the parameters of a scenario in place of its EQU values.
    ///
    /// # Errors
    ///
    /// If a parameter has no EQU, or is no number.
    pub fn in_scenario(&self, scenario: &Scenario) -> std::result::Result<Self, Error> {
        scenario.parameters().try_fold(self.clone(), |model, (name, value)| match *value {
            Value::Integer(value) => model.with(name, value as f64),
            Value::Number(value) => model.with(name, value),
            _ => {
                wrong(format!("{} needs a number, not {}", cited(name), cited(&value.to_string())))
            }
        })
    }

    /// One replication, for an [`Experiment::from_fn`] of your own. The run has just its last
    /// report, and that has metrics but no text.
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run) and [`in_scenario`](Self::in_scenario), if no command reports, or
    /// if the experiment has a warm-up.
    pub fn trial(&self, trial: &Trial<'_>) -> Result<Run> {
        if trial.simulation().kernel.visit(|kernel| kernel.agenda.due_by(f64::MAX).is_some()) {
            let message =
                "a GPSS model takes its warm-up from commands: START 100,NP and then RESET";
            return Err(ErrorKind::Unsupported.because(message));
        }
        let seed = Seed { seed: trial.seed(), replication: trial.replication() };
        let run = self.in_scenario(trial.scenario())?.run_on(&|| trial.simulation(), seed, true)?;
        if run.reports.is_empty() {
            let message = "no command prints a report to take figures from; add the command REPORT";
            return Err(ErrorKind::NoStart.because(message));
        }
        Ok(run)
    }
}

impl From<Error> for crate::error::Error {
    fn from(error: Error) -> Self {
        Self::other(error)
    }
}
