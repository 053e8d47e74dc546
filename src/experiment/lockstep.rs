//! Replications of a lockstep sweep.

use std::borrow::Borrow;

use super::row::Recorder;
use super::{Experiment, Metrics, Scenario};
use crate::lockstep::{Run, StateReport, Sweep, VariantReport};
use crate::report::metric::Pooling::Snapshot;
use crate::report::metric::{Reader, Subject};
use crate::warning::{Warning, WarningKind};

impl<'m> Experiment<'m> {
    /// An experiment whose replications run all variants of a sweep at once, until `end`.
    ///
    /// Each variant is a scenario with its label, unless [`scenarios`](Self::scenarios) gives as
    /// many others. The metrics are `STATE.mean`, `STATE.last` and `EVENT.count`.
    pub fn lockstep(sweep: impl Borrow<Sweep> + Send + Sync + 'm, end: f64) -> Self {
        Self::in_lockstep(sweep, end, |variant, _, recorder| {
            for &StateReport { ref name, mean, last } in &variant.states {
                let metrics = [Snapshot.real("mean", mean), Snapshot.real("last", f64::from(last))];
                recorder.read(&Subject::new("state", name), &metrics);
            }
            for event in &variant.events {
                let count = Snapshot.count("count", event.count);
                recorder.read(&Subject::new("event", &event.name), &[count]);
            }
        })
    }

    /// As [`lockstep`](Self::lockstep), with the metrics that `metrics` makes of each variant.
    pub fn lockstep_with<M: Metrics>(
        sweep: impl Borrow<Sweep> + Send + Sync + 'm,
        end: f64,
        metrics: impl Fn(&VariantReport, &Scenario) -> M + Send + Sync + 'm,
    ) -> Self {
        Self::in_lockstep(sweep, end, move |variant, scenario, recorder| {
            metrics(variant, scenario).record(recorder);
        })
    }

    fn in_lockstep(
        sweep: impl Borrow<Sweep> + Send + Sync + 'm,
        end: f64,
        record: impl Fn(&VariantReport, &Scenario, &mut Recorder) + Send + Sync + 'm,
    ) -> Self {
        let scenarios: Vec<_> = sweep.borrow().labels().iter().map(Scenario::new).collect();
        let model = Self::of(Box::new(move |trial, recorder| {
            let run = Run::until(end).seed(trial.seed()).replication(trial.replication());
            let report = sweep.borrow().run(run.warm_up(trial.setup.warm_up.unwrap_or(0.0)))?;
            if report.is_approximate() {
                let message = "the sweep approximates a lifetime in every variant".to_owned();
                recorder.warn(Warning::new(WarningKind::Other, message));
            }
            report.variants.iter().zip(trial.scenarios).try_for_each(|(variant, scenario)| {
                record(variant, scenario, recorder);
                recorder.end_row()
            })
        }));
        Self { lanes: Some(scenarios.len()), scenarios, ..model }
    }
}
