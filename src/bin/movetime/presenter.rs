//! Results, printed and written in the forms that were asked for.

use movetime::experiment::Results;
use movetime::report::Report;
use movetime::timeline::{HtmlReport, Recording};

use crate::arguments::Presentation;
use crate::choice;
use crate::failure::Failure;
use crate::inspection::Inspected;
use crate::output::{Files, Output, print, tell};

pub(crate) struct Presenter {
    digits: usize,
    /// The metrics to print and to write. With none, all are written.
    chosen: Vec<String>,
    /// The metrics to print if none are chosen.
    usual: Usual,
    /// The report of a single run, which is printed in place of the main metrics.
    report: Option<Report>,
    is_printing: bool,
    page: HtmlReport,
    csv: Option<Output>,
    json: Option<Output>,
    html: Option<Output>,
}

enum Usual {
    Main,
    All,
    These(Vec<String>),
}

impl Presenter {
    /// Call this after all other outputs have begun, since any of them may take standard output.
    pub(crate) fn new(
        options: &Presentation,
        page: HtmlReport,
        files: &mut Files,
    ) -> Result<Self, Failure> {
        Ok(Self {
            digits: options.digits.into(),
            chosen: options.metric.clone(),
            usual: if options.all { Usual::All } else { Usual::Main },
            report: None,
            page,
            csv: files.begin(options.csv.as_ref())?,
            json: files.begin(options.json.as_ref())?,
            html: files.begin(options.html.as_ref())?,
            is_printing: !files.has_stdout(),
        })
    }

    pub(crate) fn choose<'a>(&mut self, metrics: impl Iterator<Item = &'a str>) {
        self.chosen = metrics.map(str::to_owned).collect();
    }

    /// Prints these metrics in place of the main ones.
    pub(crate) fn prefer<'a>(&mut self, metrics: impl Iterator<Item = &'a str>) {
        if matches!(self.usual, Usual::Main) {
            self.usual = Usual::These(metrics.map(str::to_owned).collect());
        }
    }

    /// Puts a run on the web page.
    pub(crate) fn showing(mut self, run: &Inspected) -> Self {
        self.page = self.page.report(&run.report);
        self.drawing(run.recording.as_ref())
    }

    /// Puts a timeline on the web page.
    pub(crate) fn drawing(mut self, recording: Option<&Recording>) -> Self {
        self.page = recording.into_iter().fold(self.page, HtmlReport::recording);
        self
    }

    /// For a command that has printed its results in a form of its own.
    pub(crate) fn without_printing(self) -> Self {
        Self { is_printing: false, ..self }
    }

    /// As [`present`](Self::present), where one run is all there is.
    pub(crate) fn present_run(self, mut run: Inspected) -> Result<(), Failure> {
        // How the run ended can be a warning too, which the report may lack.
        for counted in run.results.warning_counts() {
            if run.report.typed_warnings.iter().all(|one| one.kind() != counted.warning.kind()) {
                run.report.warnings.push(counted.warning.to_string());
            }
        }
        let presenter = self.showing(&run);
        Self { report: Some(run.report), ..presenter }.present(&run.results, "")
    }

    /// Writes the files, and then prints the results with `verdicts` below them.
    ///
    /// Only now is it known whether the chosen metrics exist. If one does not, that must not cost
    /// the results of a long study, so they come out as if none had been chosen.
    pub(crate) fn present(mut self, all: &Results, verdicts: &str) -> Result<(), Failure> {
        let chosen = (!self.chosen.is_empty()).then(|| all.only(&self.chosen)).transpose();
        let only = chosen.as_ref().ok().and_then(Option::as_ref);
        let (main, is_abridged) = choice::printed(all);
        let is_usual = only.is_none() && !matches!(self.usual, Usual::All);
        let shown = match (only, &self.usual) {
            (Some(only), _) => only.clone(),
            (None, Usual::Main) => all.only(main)?,
            (None, Usual::All) => all.only(all.metrics())?,
            (None, Usual::These(metrics)) => all.only(metrics)?,
        };
        let written = only.unwrap_or(all);
        self.csv.map_or(Ok(()), |csv| csv.finish(|draft| written.write_csv(draft)))?;
        self.json.map_or(Ok(()), |json| json.finish(|draft| written.write_json(draft)))?;
        if let Some(html) = self.html {
            // The page draws every period, so it has room for more than is printed.
            let by_period = all.metrics().into_iter().filter(choice::is_drawn).filter(|_| is_usual);
            let drawn = all.only(shown.metrics().into_iter().chain(by_period))?;
            let page = if self.report.is_some() { self.page } else { self.page.experiment(&drawn) };
            html.finish(|draft| page.write(draft))?;
        }
        let of_one_run = self.report.as_mut().map(|report| std::mem::take(&mut report.warnings));
        let warnings = of_one_run.as_deref().unwrap_or(all.warnings());
        warnings.iter().for_each(|warning| tell("warning", warning));
        if self.is_printing {
            if is_abridged && is_usual && self.report.is_none() {
                let more = "--metric, --all, --csv and --json give them";
                tell("note", format!("some figures of the report are too many to print; {more}"));
            }
            let digits = self.digits;
            let text = match (self.report, only, self.usual) {
                (Some(report), None, Usual::Main) => format!("{report:.digits$}"),
                _ => format!("{:.digits$}", shown.without_warnings()),
            };
            print(&format!("{text}\n{verdicts}"))?;
        } else if !verdicts.is_empty() {
            tell("note", verdicts.trim());
        }
        Ok(chosen.map(drop)?)
    }
}
