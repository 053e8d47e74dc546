//! What makes two runs the same study.

use serde::{Deserialize, Serialize};

use super::witness::{Figures, Witness};
use crate::experiment::row::{REVISION, Row};
use crate::experiment::runner::Job;
use crate::experiment::trial::Setup;
use crate::experiment::{Experiment, Scenario, Shard, Value};
use crate::text::{Exact, Plain, quoted};

#[derive(Clone, Serialize, Deserialize)]
pub(in crate::experiment) struct Study {
    /// The release that began the file, for people to read.
    movetime: String,
    seed: u64,
    /// The name of a backend, or [`LOCKSTEP`].
    executor: String,
    warm_up: Option<f64>,
    resolution: Option<f64>,
    independent: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    branch: Option<f64>,
    scenarios: Vec<Stored>,
    /// The number of this file's shard, and how many shards there are.
    shard: (u32, u32),
    pub(super) model_version: Option<String>,
    /// The metrics of the first replication that succeeded, which show whether the model is the same.
    witness: Option<Figures>,
    /// The scenario and the replication that the witness comes from.
    #[serde(default)]
    witness_at: Job,
    /// The [`REVISION`] of the witness's figures.
    #[serde(default)]
    revision: u32,
    /// The confidence of a study that has no plan. It may differ between two runs of the same study.
    pub(super) confidence: Option<f64>,
}

const LOCKSTEP: &str = "lockstep";

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Stored {
    label: String,
    parameters: Vec<(String, StoredValue)>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredValue {
    Integer(i64),
    /// As text, since JSON has no infinity.
    Number(String),
    Flag(bool),
    Text(String),
}

impl Stored {
    fn of(scenario: &Scenario) -> Self {
        let stored = |value: &Value| match value {
            Value::Integer(whole) => StoredValue::Integer(*whole),
            Value::Number(_) => StoredValue::Number(value.to_string()),
            Value::Flag(flag) => StoredValue::Flag(*flag),
            Value::Text(text) => StoredValue::Text(text.clone()),
        };
        let parameters = scenario.parameters().map(|(name, value)| (name.into(), stored(value)));
        Self { label: scenario.label().to_owned(), parameters: parameters.collect() }
    }

    fn scenario(&self) -> Scenario {
        self.parameters.iter().fold(Scenario::new(&self.label), |scenario, (name, value)| {
            match value {
                StoredValue::Integer(whole) => scenario.with(name, *whole),
                StoredValue::Number(text) => scenario.with(name, text.parse().unwrap_or(f64::NAN)),
                StoredValue::Flag(flag) => scenario.with(name, *flag),
                StoredValue::Text(text) => scenario.with(name, text.as_str()),
            }
        })
    }

    fn describe(&self) -> String {
        let scenario = self.scenario();
        let parameters = scenario.parameters().map(|(name, value)| (name.into(), value.clone()));
        match Scenario::of(parameters.collect()).label() {
            listed if listed.is_empty() || listed == self.label => quoted(&self.label),
            listed => format!("{} ({})", quoted(&self.label), Plain(listed)),
        }
    }
}

impl Study {
    pub(in crate::experiment) fn of(plan: &Experiment<'_>, scenarios: &[Scenario]) -> Self {
        let Setup { seed, backend, warm_up, resolution, is_independent, branch } = plan.setup;
        let Shard { number, count } = plan.shard.unwrap_or(Shard::WHOLE);
        Self {
            movetime: env!("CARGO_PKG_VERSION").to_owned(),
            seed,
            executor: if plan.lanes.is_some() { LOCKSTEP } else { backend.name() }.to_owned(),
            warm_up,
            resolution,
            independent: is_independent,
            branch,
            scenarios: scenarios.iter().map(Stored::of).collect(),
            shard: (number, count),
            model_version: plan.version.clone(),
            witness: None,
            witness_at: (0, 0),
            revision: REVISION,
            confidence: Some(plan.confidence),
        }
    }

    /// The replication by which the file knows its model, if any.
    pub(super) fn witness(&self) -> Option<Job> {
        self.witness.as_ref().map(|_| self.witness_at).filter(|job| job.0 < self.scenarios.len())
    }

    /// The replications to try as a witness, in order.
    pub(super) fn candidates(&self) -> impl Iterator<Item = Job> + use<> {
        let scenarios = if self.is_lockstep() { 1 } else { self.scenarios.len().min(4) };
        (0..4).flat_map(move |replication| (0..scenarios).map(move |index| (index, replication)))
    }

    pub(super) fn set_witness(&mut self, job: Job, row: &Row) {
        self.witness_at = job;
        self.witness =
            Some(row.names.iter().map(|name| name.text.clone()).zip(row.observations()).collect());
    }

    /// `None` only in a file that was tampered with.
    pub(super) fn shard(&self) -> Option<Shard> {
        Shard::new(self.shard.0, self.shard.1).ok()
    }

    pub(super) fn is_lockstep(&self) -> bool {
        self.executor == LOCKSTEP
    }

    pub(super) fn scenarios(&self) -> Vec<Scenario> {
        self.scenarios.iter().map(Stored::scenario).collect()
    }

    /// The study's options, as far as its results need them.
    pub(super) fn setup(&self) -> Setup {
        let (seed, warm_up, is_independent) = (self.seed, self.warm_up, self.independent);
        Setup { seed, warm_up, is_independent, branch: self.branch, ..Setup::default() }
    }

    /// The first thing in which this differs from `other`, its shard aside, as "its seed is 1, not 2".
    pub(super) fn difference(&self, other: &Self) -> Option<String> {
        let differing = |what: &str, ours: String, theirs: String| {
            (ours != theirs).then(|| format!("its {what} is {ours}, not {theirs}"))
        };
        let by = |what, text: &dyn Fn(&Self) -> String| differing(what, text(self), text(other));
        let number = |value: Option<f64>| value.map_or("none".into(), |v| Exact(v).to_string());
        let mut pairs = self.scenarios.iter().zip(&other.scenarios).enumerate();
        (by("seed", &|study| study.seed.to_string()))
            .or_else(|| by("executor", &|study| quoted(&study.executor)))
            .or_else(|| by("warm-up", &|study| number(study.warm_up)))
            .or_else(|| by("branch time", &|study| number(study.branch)))
            .or_else(|| by("resolution", &|study| number(study.resolution)))
            .or_else(|| {
                by("sampling", &|study| {
                    if study.independent { "independent" } else { "common" }.into()
                })
            })
            .or_else(|| by("number of scenarios", &|study| study.scenarios.len().to_string()))
            .or_else(|| {
                pairs.find_map(|(at, (ours, theirs))| {
                    differing(&format!("scenario {}", at + 1), ours.describe(), theirs.describe())
                })
            })
            .or_else(|| {
                by("model version", &|study| {
                    study.model_version.as_deref().map_or("none".into(), quoted)
                })
            })
            .or_else(|| {
                let why = self.other_figures(other).filter(|_| self.revision == other.revision)?;
                Some(format!("its model is another, since {why}"))
            })
    }

    /// How the figures differ from those of `other`, if another release of movetime wrote that.
    /// Nothing then tells a changed model from a corrected figure.
    pub(super) fn drift(&self, other: &Self) -> Option<String> {
        let why = self.other_figures(other).filter(|_| self.revision != other.revision)?;
        let age = if self.revision < other.revision { "an earlier" } else { "a later" };
        Some(format!(
            "{age} release of movetime wrote it, and {why}. Either the model has changed, or the \
             later release corrects that figure"
        ))
    }

    fn other_figures(&self, other: &Self) -> Option<String> {
        let ours = Witness { figures: self.witness.as_ref()?, revision: self.revision };
        let theirs = Witness { figures: other.witness.as_ref()?, revision: other.revision };
        match self.witness_at == other.witness_at {
            true => ours.difference(theirs, self.witness_at.1),
            false => Some("other replications fail in it".to_owned()),
        }
    }
}
