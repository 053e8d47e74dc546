//! Results as tidy CSV and as JSON.

use std::collections::HashSet;
use std::io::{self, Write};

use serde::{Serialize, Serializer};
use serde_json::json;

use super::warnings::kind_name;
use super::{Interval, Results, Sample, Value};
use crate::report::records::to_io;
use crate::text::{Exact, inert};

/// The version of the JSON.
const FORMAT: u32 = 1;

/// The headings of [`Interval::figures`].
const FIGURES: [&str; 6] = ["mean", "half_width", "low", "high", "std_error", "confidence"];

fn number(value: Option<f64>) -> String {
    value.map_or(String::new(), |value| Exact(value).to_string())
}

impl Results {
    /// Writes a row for each scenario and metric: `scenario`, a column for each parameter, `metric`,
    /// `mean`, `half_width`, `low`, `high`, `std_error`, `confidence`, `count` and `missing`.
    ///
    /// Text that a spreadsheet would run as a formula gets an apostrophe in front.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write_csv(&self, out: impl Write) -> io::Result<()> {
        let headings = [&["metric"][..], &FIGURES, &["count", "missing"]].concat();
        self.write_rows(out, &headings, |sample, write| {
            sample.columns.iter().try_for_each(|column| {
                let interval = sample.interval_of(column);
                let counts = [interval.map_or(0, |interval| interval.count), sample.missing()];
                let mut cells = vec![inert(&column.name).into_owned()];
                cells.extend(Interval::figures(interval).map(number));
                cells.extend(counts.map(|count| count.to_string()));
                write(&cells)
            })
        })
    }

    /// Writes a row for each observation: `scenario`, a column for each parameter, `replication`,
    /// `metric` and `value`.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write_replications_csv(&self, out: impl Write) -> io::Result<()> {
        self.write_rows(out, &["replication", "metric", "value"], |sample, write| {
            sample.columns.iter().try_for_each(|column| {
                sample.observed(column).try_for_each(|(replication, value)| {
                    write(&[
                        replication.to_string(),
                        inert(&column.name).into(),
                        number(Some(value)),
                    ])
                })
            })
        })
    }

    /// Writes what `Serialize` gives: the `estimates` as flat records, and the `scenarios`,
    /// `failures`, `warnings` and `warning_counts`.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write_json(&self, out: impl Write) -> io::Result<()> {
        let mut out = io::BufWriter::new(out);
        serde_json::to_writer_pretty(&mut out, self)?;
        writeln!(out)?;
        out.flush()
    }

    fn write_rows(
        &self,
        out: impl Write,
        headings: &[&str],
        rows: impl Fn(&Sample, &mut dyn FnMut(&[String]) -> csv::Result<()>) -> csv::Result<()>,
    ) -> io::Result<()> {
        let names = self.samples.iter().flat_map(|sample| sample.scenario.parameters());
        let mut seen = HashSet::new();
        let parameters: Vec<_> =
            names.map(|(name, _)| name).filter(|name| seen.insert(*name)).collect();
        let heading = |name: &&str| match *name == "scenario" || headings.contains(name) {
            true => format!("{name} (parameter)"),
            false => inert(name).into_owned(),
        };
        let mut csv = csv::Writer::from_writer(out);
        let first = ["scenario".to_owned()].into_iter().chain(parameters.iter().map(heading));
        csv.write_record(first.chain(headings.iter().map(|name| name.to_string())))
            .map_err(to_io)?;
        for sample in &self.samples {
            let mut first = vec![inert(sample.scenario.label()).into_owned()];
            first.extend(parameters.iter().map(|name| match sample.scenario.value(name) {
                Some(Value::Text(text)) => inert(text).into_owned(),
                other => other.map_or(String::new(), Value::to_string),
            }));
            rows(sample, &mut |cells| csv.write_record(first.iter().chain(cells)))
                .map_err(to_io)?;
        }
        csv.flush()
    }
}

fn to_json(value: &Value) -> serde_json::Value {
    match value {
        Value::Integer(whole) => json!(whole),
        Value::Number(number) if number.is_finite() => json!(number),
        Value::Flag(flag) => json!(flag),
        other => json!(other.to_string()),
    }
}

#[derive(Serialize)]
struct Document<'a> {
    format: u32,
    seed: u64,
    confidence: f64,
    warm_up: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    branch: Option<f64>,
    missing: u64,
    scenarios: Vec<serde_json::Value>,
    estimates: Vec<Estimate<'a>>,
    failures: Vec<serde_json::Value>,
    warnings: &'a [String],
    warning_counts: Vec<serde_json::Value>,
}

#[derive(Serialize)]
struct Estimate<'a> {
    scenario: &'a str,
    metric: &'a str,
    mean: Option<f64>,
    half_width: Option<f64>,
    low: Option<f64>,
    high: Option<f64>,
    std_error: Option<f64>,
    count: u64,
}

impl Serialize for Results {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let scenarios = self.samples.iter().map(|sample| {
            let parameters = sample.scenario.parameters();
            let parameters: serde_json::Map<_, _> =
                parameters.map(|(name, value)| (name.to_owned(), to_json(value))).collect();
            json!({
                "label": sample.scenario.label(),
                "parameters": parameters,
                "replications": sample.replications.len(),
                "missing": sample.missing(),
            })
        });
        let estimates = self.samples.iter().flat_map(|sample| {
            sample.columns.iter().map(|column| {
                let interval = sample.interval_of(column);
                let [mean, half_width, low, high, std_error, _] = Interval::figures(interval);
                let (scenario, metric) = (sample.scenario.label(), column.name.as_str());
                let count = interval.map_or(0, |interval| interval.count);
                Estimate { scenario, metric, mean, half_width, low, high, std_error, count }
            })
        });
        let failures = self.failures.iter().map(|failure| {
            json!({
                "scenario": failure.scenario,
                "seed": failure.seed,
                "replication": failure.replication,
                "message": failure.message,
            })
        });
        let warning_counts = self.warning_counts.iter().map(|counted| {
            json!({
                "scenario": counted.scenario,
                "kind": kind_name(counted.warning.kind()),
                "subject": counted.warning.subject(),
                "count": counted.count,
                "runs": counted.runs,
                "replication": counted.replication,
                "message": counted.warning.to_string(),
            })
        });
        let document = Document {
            format: FORMAT,
            seed: self.seed,
            confidence: self.confidence,
            warm_up: self.warm_up,
            branch: self.branch,
            missing: self.missing(),
            scenarios: scenarios.collect(),
            estimates: estimates.collect(),
            failures: failures.collect(),
            warnings: &self.warnings,
            warning_counts: warning_counts.collect(),
        };
        document.serialize(serializer)
    }
}
