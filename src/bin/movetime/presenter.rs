//! Results, printed and written in the forms that were asked for.

use movetime::experiment::Results;
use movetime::report::Report;

use crate::arguments::Presentation;
use crate::failure::Failure;
use crate::output::{Files, Output, print, tell};

/// How the names of the metrics end that are printed unless others are asked for.
const MAIN_METRICS: [&str; 10] = [
    ".created",
    ".mean_time_in_system",
    ".max_time_in_system",
    ".utilisation",
    ".mean_length",
    ".mean_wait",
    ".max_wait",
    " lost.count",
    " reneged.count",
    " riders.mean",
];

pub(crate) struct Presenter {
    digits: usize,
    /// The metrics to print and to write. With none, all are written.
    chosen: Vec<String>,
    printed: Printed,
    csv: Option<Output>,
    json: Option<Output>,
}

/// What is printed where no metrics are chosen.
enum Printed {
    Nothing,
    Main,
    All,
    These(Vec<String>),
    Report(Box<Report>),
}

impl Presenter {
    /// It must be the last to begin its outputs, to know whether one takes standard output.
    pub(crate) fn new(options: &Presentation, files: &mut Files) -> Result<Self, Failure> {
        let (csv, json) = (files.begin(options.csv.as_ref())?, files.begin(options.json.as_ref())?);
        let printed = match options.all {
            _ if files.has_stdout() => Printed::Nothing,
            true => Printed::All,
            false => Printed::Main,
        };
        let (digits, chosen) = (options.digits.into(), options.metric.clone());
        Ok(Self { digits, chosen, printed, csv, json })
    }

    pub(crate) fn choosing<'a>(self, metrics: impl Iterator<Item = &'a str>) -> Self {
        Self { chosen: metrics.map(str::to_owned).collect(), ..self }
    }

    /// Prints these metrics in place of the main ones.
    pub(crate) fn printing<'a>(self, metrics: impl Iterator<Item = &'a str>) -> Self {
        self.in_place_of_main(Printed::These(metrics.map(str::to_owned).collect()))
    }

    /// Prints the report of a single run in place of the main metrics.
    pub(crate) fn printing_report(self, mut report: Report) -> Self {
        report.warnings.clear();
        self.in_place_of_main(Printed::Report(Box::new(report)))
    }

    fn in_place_of_main(self, printed: Printed) -> Self {
        if matches!(self.printed, Printed::Main) { Self { printed, ..self } } else { self }
    }

    /// Writes the files, and then prints the results with `verdicts` below them.
    pub(crate) fn present(self, all: &Results, verdicts: &str) -> Result<(), Failure> {
        let only = (!self.chosen.is_empty()).then(|| all.only(&self.chosen)).transpose()?;
        let (results, digits) = (only.as_ref().unwrap_or(all), self.digits);
        self.csv.map_or(Ok(()), |csv| csv.finish(|draft| results.write_csv(draft)))?;
        self.json.map_or(Ok(()), |json| json.finish(|draft| results.write_json(draft)))?;
        results.warnings().iter().for_each(|warning| tell("warning", warning));

        let text = match self.printed {
            Printed::Nothing => return Ok(()),
            _ if only.is_some() => table(results, digits),
            Printed::All => table(&results.only(results.metrics())?, digits),
            Printed::Main => {
                table(&results.only(results.metrics().into_iter().filter(is_main))?, digits)
            }
            Printed::These(metrics) => table(&results.only(metrics)?, digits),
            Printed::Report(report) => format!("{report:.digits$}"),
        };
        print(&format!("{text}\n{verdicts}"))
    }
}

fn is_main(metric: &&str) -> bool {
    MAIN_METRICS.iter().any(|end| metric.ends_with(end)) && !metric.contains(".server[")
}

/// The results without their warnings, which go to standard error.
fn table(results: &Results, digits: usize) -> String {
    let mut text = format!("{results:.digits$}");
    text.truncate(text.find("\n\nWarning: ").unwrap_or(text.len()));
    text
}
