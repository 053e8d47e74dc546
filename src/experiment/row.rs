//! What one replication leaves: a row of numbers, and the names that go with them.

use std::collections::{HashMap, HashSet};
use std::io::Write;
use std::sync::Arc;

use super::invalid;
use super::part::{Name, Part};
use crate::error::Error;
use crate::report::Report;
use crate::report::metric::{Absence, Metric, Pooling, Reader, Subject, When};
use crate::simulation::Outcome;
use crate::text::quoted;
use crate::warning::{Warning, WarningKind};

/// Which figures a row has, and how they are defined. Results files keep this number. Raise it in
/// each release that adds a figure to the report or corrects one. The first release had 0.
pub(super) const REVISION: u32 = 1;

/// The names of a row's numbers. Most rows of a scenario share one list.
pub(super) type Names = Arc<[Name]>;

#[derive(Clone, Debug)]
pub(super) struct Row {
    pub(super) names: Names,
    /// NaN where there was nothing to observe, and else finite.
    pub(super) values: Box<[f64]>,
    pub(super) warnings: Vec<Warning>,
    /// The [`REVISION`] of the release that made the row.
    pub(super) revision: u32,
}

impl Row {
    /// The values, with `None` where there was nothing to observe.
    pub(super) fn observations(&self) -> impl Iterator<Item = Option<f64>> {
        self.values.iter().map(|value| (!value.is_nan()).then_some(*value))
    }

    pub(super) fn get(&self, metric: &str) -> Option<f64> {
        self.names.iter().position(|name| name.text == metric).map(|at| self.values[at])
    }

    /// The first release measured nothing by kind or by period.
    pub(super) fn may_have_parts(&self) -> bool {
        self.revision > 0
    }
}

/// A replication's row, or why it has none.
pub(super) type Run = Result<Row, String>;

/// Makes rows. Spelling out the names of the metrics is slow, so the recorder notes each row's shape,
/// which is quick to compare, and spells the names only for a shape that it has not seen.
#[derive(Debug, Default)]
pub struct Recorder {
    /// For each group of metrics: their count, then the sort, name, path, kind and period of their
    /// subject, each closed by `END`.
    shape: Vec<u8>,
    /// The period of each group that has one.
    periods: Vec<When>,
    /// The name of each figure, what its absence means, and whether it is a key figure.
    figures: Vec<(&'static str, Absence, bool)>,
    values: Vec<f64>,
    warnings: Vec<Warning>,
    fault: Option<Error>,
    known: HashMap<Vec<u8>, Names>,
    last: Option<(Vec<u8>, Names)>,
    pub(super) rows: Vec<Row>,
}

/// A byte that UTF-8 never uses.
const END: u8 = 0xff;
/// The sort of the modeller's own metrics.
const OWN: &str = "";

impl Reader for Recorder {
    fn read(&mut self, subject: &Subject<'_>, metrics: &[Metric]) {
        self.shape.push(metrics.len() as u8);
        for part in [subject.sort, subject.name] {
            self.shape.extend_from_slice(part.as_bytes());
            self.shape.push(END);
        }
        subject.write_path(&mut self.shape).expect("a Vec takes all that is written");
        self.shape.push(END);
        if let Some(kind) = subject.kind {
            // The first byte tells a kind with an empty name from none.
            self.shape.push(b'k');
            self.shape.extend_from_slice(kind.as_bytes());
        }
        self.shape.push(END);
        if let Some(when @ When { index, start, cycle, .. }) = subject.period {
            let [start, cycle] = [start, cycle.unwrap_or(0.0)].map(f64::to_bits);
            write!(self.shape, "{index} {start:x} {cycle:x}").expect("as above");
            self.periods.push(when);
        }
        self.shape.push(END);
        self.figures.extend(metrics.iter().map(|it| (it.name, it.absence, it.is_key)));
        let value = |metric: &Metric| metric.figure.value().filter(|value| value.is_finite());
        self.values.extend(metrics.iter().map(|metric| value(metric).unwrap_or(f64::NAN)));
    }
}

impl Recorder {
    pub(super) fn record_report(&mut self, report: Report) {
        report.list(self);
        if let Some(scale) = report.time_scale.filter(|_| !self.periods.is_empty()) {
            // The labels of the periods depend on the scale, so the shape must too.
            self.read(&Subject::new("scale", &scale.to_string()), &[]);
        }
        // The modeller may have added sentences to the report, or removed some.
        for message in report.warnings {
            let typed = report.typed_warnings.iter().find(|typed| typed.to_string() == message);
            self.warn(typed.cloned().unwrap_or_else(|| Warning::new(WarningKind::Other, message)));
        }
    }

    fn record_own(&mut self, name: &str, value: Option<f64>) {
        if let Some(value) = value.filter(|value| !value.is_finite()) {
            let message =
                format!("the metric {} is {value}; return None for no observation", quoted(name));
            self.fault.get_or_insert(invalid(message));
        }
        self.read(&Subject::new(OWN, name), &[Pooling::Snapshot.real("", value)]);
    }

    pub(super) fn warn(&mut self, warning: Warning) {
        // A deadlock is in the outcome and in the report.
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Adds what was recorded since the last row to `rows`.
    pub(super) fn end_row(&mut self) -> Result<(), Error> {
        self.fault.take().map_or(Ok(()), Err)?;
        let names = match &self.last {
            Some((shape, names)) if *shape == self.shape => names.clone(),
            _ => self.look_up_names()?,
        };
        let warnings = std::mem::take(&mut self.warnings);
        self.rows.push(Row {
            names,
            values: self.values.as_slice().into(),
            warnings,
            revision: REVISION,
        });
        self.begin_row();
        Ok(())
    }

    pub(super) fn begin_row(&mut self) {
        self.shape.clear();
        self.periods.clear();
        self.figures.clear();
        self.values.clear();
        self.warnings.clear();
        self.fault = None;
    }

    fn look_up_names(&mut self) -> Result<Names, Error> {
        let names = match self.known.get(&self.shape) {
            Some(names) => names.clone(),
            None => self.spell_names()?,
        };
        self.known.insert(self.shape.clone(), names.clone());
        self.last = Some((self.shape.clone(), names.clone()));
        Ok(names)
    }

    /// A figure whose name is taken gets its sort too, as in `stock (gauge).mean`.
    fn spell_names(&self) -> Result<Names, Error> {
        let (mut names, mut taken) = (Vec::new(), HashSet::new());
        let (mut figures, mut periods) = (self.figures.iter(), self.periods.iter());
        let pieces: Vec<_> = self.shape.split(|&byte| byte == END).collect();
        for &[head, name, path, kind, period] in pieces.as_chunks().0 {
            let [sort, name, path] = [&head[1..], name, path].map(String::from_utf8_lossy);
            let kind = kind.get(1..).map(String::from_utf8_lossy);
            let period = period.first().and_then(|_| periods.next());
            let of_kind = kind.as_ref().map(|kind| format!("kind[{kind}].")).unwrap_or_default();
            let of_period = period.map(|it| format!("period[{}].", it.index)).unwrap_or_default();
            let period = period.map(|when| (when.index, when.to_string()));
            for &(figure, absence, is_key) in figures.by_ref().take(head[0].into()) {
                let figure = format!("{path}{figure}");
                let spell = |subject: &str| match &*sort {
                    OWN => name.to_string(),
                    _ => format!("{subject}.{of_kind}{of_period}{figure}"),
                };
                let mut subjects = [name.to_string(), format!("{name} ({sort})")].into_iter();
                let Some(subject) = subjects.find(|subject| taken.insert(spell(subject))) else {
                    return Err(invalid(format!(
                        "two metrics are called {}",
                        quoted(&spell(&name))
                    )));
                };
                let text = spell(&subject);
                let part = (kind.is_some() || period.is_some()).then(|| {
                    let whole = match absence {
                        Absence::Zero => Some(""),
                        Absence::ZeroForKind if kind.is_some() => Some(&*of_period),
                        _ => None,
                    };
                    let whole = whole.map(|period| format!("{subject}.{period}{figure}"));
                    let same_as = (sort == "transaction" && kind.as_ref() == Some(&name))
                        .then(|| format!("{subject}.{of_period}{figure}"));
                    let (kind, period) = (kind.as_deref().map(Into::into), period.clone());
                    Arc::new(Part { subject, kind, period, figure, is_key, whole, same_as })
                });
                names.push(Name { text, part });
            }
        }
        Ok(names.into())
    }
}

/// What the model function of an [`Experiment`](super::Experiment) may return in its `Ok`.
///
/// | It returns | The results get |
/// |---|---|
/// | `()`, or the [`Outcome`] of the run | nothing more |
/// | `[("profit", x), ..]`, or a `Vec` of such pairs | metrics of these names. A value is an `f64`, or an `Option<f64>` if there may be nothing to observe |
/// | a [`Report`] | its figures, which is for [`from_fn`](super::Experiment::from_fn) |
/// | a pair of these | both |
#[diagnostic::on_unimplemented(
    message = "an experiment cannot take metrics from `{Self}`",
    note = "end the model function with `sim.run_until(end)`, `Ok(())` or `Ok([(\"name\", value)])`"
)]
pub trait Metrics: sealed::Record {}

impl Metrics for () {}
impl Metrics for Outcome {}
impl Metrics for Report {}
impl<S: AsRef<str>, V: Into<Option<f64>>, const N: usize> Metrics for [(S, V); N] {}
impl<S: AsRef<str>, V: Into<Option<f64>>> Metrics for Vec<(S, V)> {}
impl<A: Metrics, B: Metrics> Metrics for (A, B) {}

mod sealed {
    use super::{Outcome, Recorder, Report, Warning};
    use crate::experiment::warnings::kind_of;

    pub trait Record {
        fn record(self, recorder: &mut Recorder);
    }

    impl Record for () {
        fn record(self, _: &mut Recorder) {}
    }

    impl Record for Outcome {
        fn record(self, recorder: &mut Recorder) {
            if let Self::Blocked(_) | Self::BudgetSpent = self {
                recorder.warn(Warning::new(kind_of(&self), self.to_string()));
            }
        }
    }

    impl Record for Report {
        fn record(self, recorder: &mut Recorder) {
            recorder.record_report(self);
        }
    }

    impl<S: AsRef<str>, V: Into<Option<f64>>, const N: usize> Record for [(S, V); N] {
        fn record(self, recorder: &mut Recorder) {
            self.into_iter()
                .for_each(|(name, value)| recorder.record_own(name.as_ref(), value.into()));
        }
    }

    impl<S: AsRef<str>, V: Into<Option<f64>>> Record for Vec<(S, V)> {
        fn record(self, recorder: &mut Recorder) {
            self.into_iter().for_each(|pair| [pair].record(recorder));
        }
    }

    impl<A: Record, B: Record> Record for (A, B) {
        fn record(self, recorder: &mut Recorder) {
            self.0.record(recorder);
            self.1.record(recorder);
        }
    }
}
