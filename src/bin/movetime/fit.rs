//! The command `fit`.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use movetime::Unit;
use movetime::fit::{Fitter, Rounding, holds_arrivals};
use movetime::input::{self, Column, Log, Reader};

use crate::failure::{Code, Failure};
use crate::output::{Files, print, tell};
use crate::text::{Plain, quoted, toml_string};

#[derive(Args)]
#[command(after_help = "\
Examples:
  movetime fit calls.csv --column talk --html talk.html
  movetime fit calls.csv --formula \"end - begin\" --where \"outcome != 'HANG'\" --unit min
  movetime fit calls.csv --column arrival --period 30min dates=dmy")]
pub(crate) struct Fit {
    /// The log, or - for standard input
    file: PathBuf,
    /// Options for reading the log, as in a model file, such as decimal=, or sheet=Calls
    #[arg(value_name = "OPTION=VALUE", value_parser = option)]
    options: Vec<(String, String)>,
    /// The column, by name or by number from 1 [default: the only one]
    #[arg(short, long, value_name = "NAME")]
    column: Option<String>,
    /// In place of a column, a value that is computed from each row, such as "end - begin"
    #[arg(long, conflicts_with = "column", allow_hyphen_values = true)]
    formula: Option<String>,
    /// Keep only the rows for which this holds
    #[arg(long = "where", value_name = "CONDITION")]
    filter: Option<String>,
    /// The model's unit of time, in which the results are given [default: s]
    #[arg(long, value_parser = unit)]
    unit: Option<Unit>,
    /// The values are times of arrival [default: a guess from the column]
    #[arg(long)]
    arrivals: bool,
    /// The values are lengths of time
    #[arg(long, conflicts_with_all = ["arrivals", "period", "cycle"])]
    durations: bool,
    /// What the values were rounded to, or 0 [default: the largest step that suits them all]
    #[arg(long, value_name = "LENGTH")]
    step: Option<String>,
    /// Which way lengths were rounded [default: nearest]
    #[arg(long, value_name = "WAY", conflicts_with_all = ["arrivals", "period", "cycle"])]
    rounding: Option<Way>,
    /// For arrivals, how long each rate lasts [default: mostly 1 h]
    #[arg(long, value_name = "LENGTH")]
    period: Option<String>,
    /// For arrivals, after how long the rates repeat, or 0 [default: a day or a week]
    #[arg(long, value_name = "LENGTH")]
    cycle: Option<String>,
    /// Write a page with histograms and Q-Q plots
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write the figures as JSON
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Way {
    Nearest,
    Down,
    Up,
}

fn option(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("write OPTION=VALUE, or --column NAME")?;
    match key.trim() {
        "unit" => Err("write --unit"),
        "column" => Err("write --column"),
        "start" => Err("periods follow the log's own clock, so a start has no effect"),
        key => Ok((key.to_owned(), value.to_owned())),
    }
}

fn unit(text: &str) -> Result<Unit, input::Error> {
    use Unit::*;
    let mut reader = Reader::new();
    reader.set("unit", text)?;
    let all = [Nanoseconds, Microseconds, Milliseconds, Seconds, Minutes, Hours, Days, Weeks];
    let is_it = |unit: &Unit| reader.duration(&format!("1 {}", unit.name())) == Ok(1.0);
    Ok(all.into_iter().find(is_it).unwrap_or(Seconds))
}

impl Fit {
    /// All that a log's table in a model file would have, but the file and the column.
    fn keys(&self) -> impl Iterator<Item = (&str, &str)> {
        let flags = [("formula", &self.formula), ("where", &self.filter)];
        let flags = flags.into_iter().filter_map(|(key, value)| Some((key, value.as_deref()?)));
        flags.chain(self.options.iter().map(|(key, value)| (&**key, &**value)))
    }

    fn is_piped(&self) -> bool {
        self.file == Path::new("-")
    }

    fn number(&self) -> Option<usize> {
        self.column.as_ref()?.parse().ok()
    }

    fn source(&self) -> String {
        let file = if self.is_piped() { "FILE".into() } else { self.file.to_string_lossy() };
        let column = self.number().map(|number| number.to_string());
        let column = column.or(self.column.as_deref().map(toml_string));
        let mut keys = vec![format!("file = {}", toml_string(&file))];
        keys.extend(column.map(|column| format!("column = {column}")));
        for (key, value) in self.keys() {
            let is_count = value.parse::<u32>().is_ok_and(|count| count.to_string() == value);
            let is_bare = is_count && key != "formula" || ["true", "false"].contains(&value);
            keys.push(format!(
                "{key} = {}",
                if is_bare { value.into() } else { toml_string(value) }
            ));
        }
        keys.join(", ")
    }

    fn reader(&self) -> Result<Reader, Failure> {
        let mut reader = self.unit.into_iter().fold(Reader::new(), Reader::unit);
        for (key, value) in self.keys().filter(|(key, _)| !Column::OPTIONS.contains(key)) {
            reader.set(key, value).map_err(|why| Code::Usage.because(why))?;
        }
        Ok(reader)
    }

    fn column(&self, any: Column) -> Result<[Column; 1], Failure> {
        let mut column = match (self.number(), &self.column) {
            (Some(number), _) => any.numbered(number),
            (None, Some(name)) => any.named(name),
            (None, None) => any,
        };
        for (key, value) in self.keys().filter(|(key, _)| Column::OPTIONS.contains(key)) {
            column.set(key, value).map_err(|why| Code::Usage.because(why))?;
        }
        Ok([column])
    }

    /// The log, and whether it holds arrivals.
    fn read(&self, reader: &Reader) -> Result<(Log, bool), Failure> {
        let (arrivals, durations) =
            (self.column(Column::arrivals()), self.column(Column::durations()));
        let bytes = reader.load(&self.file).map_err(|why| Code::Input.because(why))?;
        let name =
            if self.is_piped() { "standard input".into() } else { self.file.to_string_lossy() };
        let read = |columns: &[Column]| reader.read_from(&name, &bytes[..], columns);
        let wrong = |why| Code::Input.because(why);
        let says_arrivals = self.arrivals || self.period.is_some() || self.cycle.is_some();
        let says_durations = self.durations || self.rounding.is_some();
        // Some options of a column apply to only one of the two, and so say which it is.
        if says_arrivals || !says_durations && durations.is_err() {
            return Ok((read(&arrivals?).map_err(wrong)?, true));
        } else if says_durations || arrivals.is_err() {
            return Ok((read(&durations?).map_err(wrong)?, false));
        }
        let (arrivals, durations) = (arrivals?, durations?);
        // The words in a formula say nothing of its result.
        let is_formula = self.keys().any(|(key, _)| key == "formula");
        let is_dated = |log: &Log| log.start().is_some_and(|start| start.contains('T'));
        match read(&arrivals) {
            Ok(log) if is_dated(&log) || !is_formula && holds_arrivals(&log, 0) => {
                if !is_dated(&log) {
                    tell("note", "these look like times of arrival; for lengths, give --durations");
                }
                Ok((log, true))
            }
            as_arrivals => match (read(&durations), as_arrivals) {
                (Ok(log), _) => Ok((log, false)),
                // Dates are no lengths, so the advice on how to read them is what helps.
                (Err(why), Err(other)) if why.option().is_none() && other.option().is_some() => {
                    Err(wrong(other))
                }
                (Err(why), _) => Err(wrong(why)),
            },
        }
    }
}

/// Whether the name of the values, or the test of their rows, speaks of giving up.
fn may_be_patience(name: Option<&str>, filter: Option<&str>) -> bool {
    const WORDS: [&str; 7] = ["patience", "abandon", "reneg", "gave", "hang", "hung", "walked"];
    let speaks = |text: &str| {
        let text = text.to_lowercase();
        text.split(|c: char| !c.is_alphabetic())
            .any(|it| WORDS.iter().any(|word| it.starts_with(word)))
    };
    let filter = filter.unwrap_or_default().to_lowercase().replace(' ', "");
    let is_negated = filter.contains("!=") || filter.contains("not");
    name.is_some_and(speaks) || speaks(&filter) && !is_negated || filter.contains("!='served'")
}

pub(crate) fn fit(options: &Fit) -> Result<(), Failure> {
    let reader = options.reader()?;
    let length = |option: &str, text: &Option<String>| {
        let refuse =
            |text: &str, why| Code::Usage.because(format!("{option} {}: {why}", quoted(text)));
        text.as_ref().map(|text| reader.duration(text).map_err(|why| refuse(text, why))).transpose()
    };
    let fitter = Fitter::new().source(options.source()).unit(options.unit.unwrap_or(Unit::Seconds));
    let fitter = length("--step", &options.step)?.into_iter().fold(fitter, Fitter::step);
    let fitter = length("--period", &options.period)?.into_iter().fold(fitter, Fitter::period);
    let fitter = length("--cycle", &options.cycle)?.into_iter().fold(fitter, Fitter::cycle);
    let fitter = fitter.rounding(match options.rounding {
        None | Some(Way::Nearest) => Rounding::Nearest,
        Some(Way::Down) => Rounding::Down,
        Some(Way::Up) => Rounding::Up,
    });
    let mut files = Files::reading([&options.file]);
    let (html, json) = (files.begin(options.html.as_ref())?, files.begin(options.json.as_ref())?);

    let (log, are_arrivals) = options.read(&reader)?;
    log.warnings().iter().for_each(|warning| tell("warning", warning));
    let file = options.file.file_name().unwrap_or_default().to_string_lossy();
    let file = if options.is_piped() { "standard input".into() } else { file };
    let what = options.formula.as_deref().or(log.name(0));
    let title = what.map_or(file.to_string(), |what| format!("{what} in {file}"));
    let show = |text: &dyn Display, warnings: &[movetime::Warning]| {
        warnings.iter().for_each(|warning| tell("warning", warning));
        if files.has_stdout() { Ok(()) } else { print(&format!("{text}\n")) }
    };
    let wrong = |why| Code::Input.because(why).within(Plain(&title));
    if are_arrivals {
        let fitter = log.start().into_iter().fold(fitter, Fitter::start);
        let fit = fitter.arrivals(log.values(0)).map_err(wrong)?;
        html.map_or(Ok(()), |html| html.finish(|draft| fit.write_html(&title, draft)))?;
        json.map_or(Ok(()), |json| json.finish(|draft| fit.write_json(draft)))?;
        return show(&fit, fit.warnings());
    }
    if may_be_patience(what, options.filter.as_deref()) {
        let advice = "if these are the waits of those who gave up, they are far shorter than the \
                      patience, since the patient were served. Its mean is nearer the sum of all \
                      waits, of the served too, over the number who gave up";
        tell("warning", advice);
    }
    // With `optional`, an empty cell has no value.
    let values: Vec<f64> = log.values(0).iter().copied().filter(|value| !value.is_nan()).collect();
    let fit = fitter.durations(&values).map_err(wrong)?;
    html.map_or(Ok(()), |html| html.finish(|draft| fit.write_html(&title, draft)))?;
    json.map_or(Ok(()), |json| json.finish(|draft| fit.write_json(draft)))?;
    show(&fit, fit.warnings())
}
