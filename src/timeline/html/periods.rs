//! The figures by period, as `page/periods.js` reads them.

use std::collections::HashMap;

use serde::Serialize;

use crate::report::Report;
use crate::report::metric::{Metric, Subject};
use crate::text::Plain;

/// One figure in one period. A page may have very many, so each is written as an array: the subject,
/// the figure, the scenario, the kind, the period's index and label, and the estimate.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Point(String, String, Option<String>, Option<String>, u64, String, Estimate);

/// The value, the half-width of its interval, and the count of its observations. A single run has
/// only the first.
pub(super) type Estimate = (Option<f64>, Option<f64>, Option<u64>);

impl Point {
    pub(super) fn new(
        [subject, figure]: [&str; 2],
        [scenario, kind]: [Option<&str>; 2],
        (index, label): (u64, &str),
        estimate: Estimate,
    ) -> Self {
        let plain = |text: &str| Plain(text).to_string();
        let (scenario, kind) = (scenario.map(plain), kind.map(plain));
        Self(plain(subject), plain(figure), scenario, kind, index, plain(label), estimate)
    }
}

pub(super) fn of_report(report: &Report) -> Vec<Point> {
    let (mut points, mut sorts) = (Vec::new(), HashMap::new());
    report.list(&mut |subject: &Subject<'_>, metrics: &[Metric]| {
        let Some(period) = subject.period else { return };
        let name = match *sorts.entry(subject.name.to_owned()).or_insert(subject.sort) {
            first if first == subject.sort => subject.name.to_owned(),
            _ => format!("{} ({})", subject.name, subject.sort),
        };
        let (mut path, label) = (Vec::new(), period.to_string());
        subject.write_path(&mut path).expect("a Vec takes all that is written");
        points.extend(metrics.iter().map(|metric| {
            let figure = format!("{}{}", String::from_utf8_lossy(&path), metric.name);
            let estimate = (metric.figure.value(), None, None);
            Point::new([&name, &figure], [None, subject.kind], (period.index, &label), estimate)
        }));
    });
    points
}
