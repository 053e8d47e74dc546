//! Fits as JSON.

use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::{ArrivalPeriod, Arrivals, Candidate, Fit, Pattern, Verdict};
use crate::warning::Warning;

const VERSION: u32 = 1;

fn write(mut out: impl Write, mut body: Value, warnings: &[Warning]) -> io::Result<()> {
    body["version"] = VERSION.into();
    body["warnings"] = warnings.iter().map(ToString::to_string).collect();
    out.write_all(format!("{body:#}\n").as_bytes())
}

fn candidate(it: &Candidate) -> Value {
    let parameters = it.parameters().map(|(name, value)| (name.to_owned(), value.into()));
    json!({
        "text": it.to_string(),
        "parameters": Map::from_iter(parameters),
        "mean": it.mean(),
        "std_dev": it.std_dev(),
        "log_likelihood": it.log_likelihood(),
        "bic": it.bic(),
        "kolmogorov_smirnov": it.kolmogorov_smirnov(),
        "anderson_darling": it.anderson_darling(),
        "p_value": it.p_value(),
        "fits": it.fits(),
    })
}

impl Fit {
    /// Writes the figures as one JSON object. A figure that is infinite or unknown is `null`.
    ///
    /// # Errors
    ///
    /// If `out` fails.
    pub fn write_json(&self, out: impl Write) -> io::Result<()> {
        write(out, self.json(), self.warnings())
    }

    fn json(&self) -> Value {
        json!({
            "count": self.sample.sorted.len(),
            "unit": self.fitter.unit.map(|unit| unit.name()),
            "step": self.step(),
            "correlations": self.correlations(),
            "candidates": Vec::from_iter(self.candidates().iter().map(candidate)),
            "verdict": match self.verdict() {
                Verdict::Fits => "fits",
                Verdict::NoneFits => "none_fits",
                Verdict::TooFewValues => "too_few_values",
                Verdict::Constant => "constant",
            },
            "toml": self.to_toml(),
        })
    }
}

impl Arrivals {
    /// Writes the figures as one JSON object. A figure that is unknown is `null`.
    ///
    /// # Errors
    ///
    /// If `out` fails.
    pub fn write_json(&self, out: impl Write) -> io::Result<()> {
        let period = |it: &ArrivalPeriod| {
            json!({
                "start": it.start,
                "length": it.length,
                "label": it.label,
                "count": it.count,
                "observed": it.observed,
                "rate": it.rate(),
            })
        };
        let body = json!({
            "count": self.count(),
            "unit": self.unit(),
            "period": self.period(),
            "cycle": self.cycle(),
            "periods": Vec::from_iter(self.periods().iter().map(period)),
            "pattern": match self.pattern() {
                Pattern::Poisson => "poisson",
                Pattern::Bursty => "bursty",
                Pattern::Regular => "regular",
                Pattern::Unknown => "unknown",
            },
            "p_value": self.p_value(),
            "gaps": self.gaps().map(Fit::json),
            "toml": self.to_toml(),
        });
        write(out, body, self.warnings())
    }
}
