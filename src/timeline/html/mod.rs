//! The report in HTML. `markup` writes its text and tables, `data`, `periods` and `experiment` the
//! figures of its charts, and the script in `page/` draws those.

mod data;
#[cfg(feature = "experiment")]
mod experiment;
mod markup;
mod periods;

use std::io::{self, BufWriter, Write};
use std::path::Path;

use serde::Serialize;
use serde_json::{Value, json};

use self::markup::{Escaped, Tables};
use self::periods::Point;
use super::Recording;
use crate::report::{Report, Table};
use crate::save::save;
use crate::scale::TimeScale;

const VERSION: u32 = 1;

/// The scripts share one scope, and each may use the ones before it.
const SCRIPTS: [&str; 13] = [
    include_str!("page/dom.js"),
    include_str!("page/clock.js"),
    include_str!("page/plot.js"),
    include_str!("page/run.js"),
    include_str!("page/view.js"),
    include_str!("page/history.js"),
    include_str!("page/rows.js"),
    include_str!("page/gantt.js"),
    include_str!("page/playback.js"),
    include_str!("page/charts.js"),
    include_str!("page/experiment.js"),
    include_str!("page/periods.js"),
    include_str!("page/main.js"),
];

/// One HTML file for people to look at. It needs no network, and shows whichever parts it is given.
///
/// | Given | It shows |
/// |---|---|
/// | a [`report`](Self::report) | the statistics, and charts of any figures by period |
/// | a [`recording`](Self::recording) | Gantt charts, playback, queues and utilisation over time, histograms of waits |
/// | an `experiment` | intervals by scenario and by period |
/// | a `warm_up` | the warm-up plot |
///
/// The last two need the feature `experiment`. See the [module](super) for an example.
#[derive(Clone, Debug)]
#[must_use = "nothing is written until `save` or `write`"]
pub struct HtmlReport {
    title: String,
    time_unit: Option<String>,
    /// That of the recording, or else of the report.
    time_scale: Option<TimeScale>,
    statistics: Option<Tables>,
    recording: Option<Recording>,
    experiment: Option<(Tables, Value)>,
    /// Those of the report, and those of the experiment.
    periods: [Vec<Point>; 2],
    warm_ups: Vec<Value>,
    warnings: Vec<String>,
    /// The caller's own notes and tables.
    own: Vec<Tables>,
}

/// What the script reads. `page/run.js` and `page/experiment.js` have the same types.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Data<'a> {
    version: u32,
    time_unit: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    clock: Option<Value>,
    run: Option<data::Run>,
    experiment: Option<&'a Value>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    periods: Vec<&'a Point>,
    warm_ups: &'a [Value],
}

impl HtmlReport {
    /// A report with nothing in it yet.
    pub fn new(title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            time_unit: None,
            time_scale: None,
            statistics: None,
            recording: None,
            experiment: None,
            periods: Default::default(),
            warm_ups: Vec::new(),
            warnings: Vec::new(),
            own: Vec::new(),
        }
    }

    /// What the axes call a unit of model time, such as "minutes". The default is the model's unit.
    pub fn time_unit(mut self, unit: impl Into<String>) -> Self {
        self.time_unit = Some(unit.into());
        self
    }

    /// Shows the statistics of a run.
    pub fn report(mut self, report: &Report) -> Self {
        let (heading, tables) = (report.heading(), report.tables());
        self.time_scale = self.time_scale.or(report.time_scale);
        self.periods[0] = periods::of_report(report);
        self.statistics = Some(Tables { heading, tables, warnings: report.warnings.clone() });
        self
    }

    /// Shows what happened in a run.
    pub fn recording(mut self, recording: &Recording) -> Self {
        self.time_scale = recording.time_scale().or(self.time_scale);
        self.recording = Some(recording.clone());
        self
    }

    /// Adds a warning of your own to those at the top.
    pub fn warning(mut self, warning: impl Into<String>) -> Self {
        self.warnings.push(warning.into());
        self
    }

    /// Adds notes, and tables below them, at the top of the page.
    pub fn tables(mut self, notes: &[String], tables: &[Table]) -> Self {
        let (heading, tables) = (notes.to_vec(), tables.to_vec());
        self.own.push(Tables { heading, tables, warnings: Vec::new() });
        self
    }

    /// Writes the page.
    ///
    /// # Errors
    ///
    /// Those of `out`.
    pub fn write(&self, out: impl Write) -> io::Result<()> {
        let mut out = BufWriter::new(out);
        // The template is cut at its holes before anything is put in, so no name can open another.
        for (index, piece) in include_str!("page/page.html").split("@@").enumerate() {
            match piece {
                _ if index % 2 == 0 => out.write_all(piece.as_bytes())?,
                "title" => write!(out, "{}", Escaped(&self.title))?,
                "style" => out.write_all(include_bytes!("page/style.css"))?,
                "warnings" => {
                    markup::write_warnings(&mut out, self.all_warnings())?;
                    self.own.iter().try_for_each(|own| own.write(&mut out))?;
                }
                "statistics" => self.statistics.iter().try_for_each(|all| all.write(&mut out))?,
                "intervals" => self.experiment.iter().try_for_each(|all| all.0.write(&mut out))?,
                "subtitle" => write!(out, "{}", Escaped(&self.subtitle()))?,
                "data" => self.write_data(&mut out)?,
                "script" => SCRIPTS.iter().try_for_each(|text| out.write_all(text.as_bytes()))?,
                other => unreachable!("the page has no hole called {other}"),
            }
        }
        out.flush()
    }

    /// Writes the page to a file, whole or not at all.
    ///
    /// # Errors
    ///
    /// If the file cannot be written. The message names it.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        save(path.as_ref(), |file| self.write(file))
    }

    fn results(&self) -> impl Iterator<Item = &Tables> {
        self.statistics.iter().chain(self.experiment.iter().map(|(tables, _)| tables))
    }

    fn subtitle(&self) -> String {
        let headings = self.results().filter_map(|all| all.heading.first().cloned());
        let scale = self.time_scale.map(|scale| scale.to_string());
        headings.chain(scale).collect::<Vec<_>>().join(" · ")
    }

    fn all_warnings(&self) -> Vec<String> {
        let mut all = self.warnings.clone();
        all.extend(self.results().flat_map(|tables| tables.warnings.clone()));
        // A report and a recording tell of a failed run in the same words.
        let mut more = self.recording.as_ref().map_or_else(Vec::new, Recording::warnings);
        more.retain(|warning| !all.contains(warning));
        [all, more].concat()
    }

    fn write_data(&self, out: impl Write) -> io::Result<()> {
        let clock = self.time_scale.and_then(|scale| {
            let ((days, day, nanos), unit) = (scale.zero()?, scale.unit().nanos() as f64 / 1e9);
            Some(json!({ "unit": unit, "days": days, "day": day, "second": nanos as f64 / 1e9 }))
        });
        let data = Data {
            version: VERSION,
            time_unit: self.time_unit.as_deref().or(self.time_scale.map(|it| it.unit().name())),
            clock,
            run: self.recording.as_ref().map(data::Run::of),
            experiment: self.experiment.as_ref().map(|(_, data)| data),
            periods: self.periods.iter().flatten().collect(),
            warm_ups: &self.warm_ups,
        };
        Ok(data.serialize(&mut serde_json::Serializer::with_formatter(out, markup::InScript))?)
    }
}
