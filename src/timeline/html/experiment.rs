//! The parts of the report that show an experiment.

use serde_json::{Value, json};

use super::HtmlReport;
use super::markup::Tables;
use super::periods::Point;
use crate::experiment::{Results, Sample, WarmUp};
use crate::text::Plain;

impl HtmlReport {
    /// Shows the confidence interval of each metric in each scenario, and draws those by period over
    /// their periods.
    pub fn experiment(mut self, results: &Results) -> Self {
        let samples = results.scenarios();
        let metric = |name: &str| {
            // What is not finite, such as the bounds from one replication, becomes null.
            let interval = |sample: &Sample| {
                let it = sample.interval(name).ok()?;
                Some(
                    json!({ "mean": it.mean, "low": it.low(), "high": it.high(), "count": it.count }),
                )
            };
            let intervals: Vec<_> = samples.iter().map(interval).collect();
            json!({ "name": Plain(name).to_string(), "intervals": intervals })
        };
        let labels = samples.iter().map(|sample| Plain(sample.scenario().label()).to_string());
        let is_listed = |name: &&str| !samples.iter().any(|sample| sample.is_by_period(name));
        let data = json!({
            "confidence": results.confidence(),
            "scenarios": labels.collect::<Value>(),
            "metrics": results.metrics().into_iter().filter(is_listed).map(metric).collect::<Value>(),
        });
        let (heading, tables) = (vec![results.heading()], results.tables());
        let warnings = results.shortfall().into_iter().chain(results.warnings().to_vec()).collect();
        self.periods[1] = samples.iter().flat_map(points).collect();
        self.experiment = Some((Tables { heading, tables, warnings }, data));
        self
    }

    /// Adds the plot of a warm-up: the metric over time, its moving average, and the cut.
    pub fn warm_up(mut self, warm_up: &WarmUp) -> Self {
        self.warnings.extend(warm_up.warning.clone());
        self.warnings.extend(warm_up.warning_counts.iter().map(ToString::to_string));
        self.warm_ups.push(json!({
            "metric": Plain(&warm_up.metric).to_string(),
            "cut": warm_up.time,
            "times": warm_up.times,
            "means": warm_up.means,
            "movingAverage": warm_up.moving_average,
        }));
        self
    }
}

fn points(sample: &Sample) -> impl Iterator<Item = Point> {
    sample.by_period().filter_map(|(part, interval)| {
        let (index, label) = part.period.as_ref()?;
        let line = [Some(sample.scenario().label()), part.kind.as_deref()];
        let estimate = interval
            .map_or((None, None, None), |it| (Some(it.mean), Some(it.half_width), Some(it.count)));
        Some(Point::new([&part.subject, &part.figure], line, (*index, label), estimate))
    })
}
