//! `movetime gpss`: a model of GPSS World, run once or as a study.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Mutex, OnceLock, PoisonError};

use clap::Args;
use movetime::experiment::{Experiment, Goal, Grid, Results, Scenario};
use movetime::gpss::{self, ErrorKind, Model, Run};
use movetime::timeline::HtmlReport;

use crate::arguments::{Inspection, Presentation, Study};
use crate::commands::{USUAL_REPLICATIONS, judge};
use crate::failure::{Code, Failure};
use crate::inspection::Inspector;
use crate::output::{Files, print, tell};
use crate::presenter::Presenter;
use crate::study::{check_axes, checksum, conduct, files_of};
use crate::values::{self, Axis};

/// How the names of the metrics that a comparison judges end, and those of the other main ones.
const JUDGED: [&str; 2] = [".mean_wait", ".mean"];
const MAIN: [&str; 5] = ["clock.end", ".utilisation", ".mean_length", ".max_length", ".value"];

#[derive(Args)]
#[command(mut_arg("records", |it| it.hide(true)), mut_arg("backend", |it| it.hide(true)))]
#[command(mut_arg("replications", |it| it.help(
    "How many independent runs to average [default: 1, or 30 for several values]"
)))]
#[command(mut_arg("seed", |it| it.help(
    "The seed of the study. With 0, the first run has the numbers of GPSS World [default: 0]"
)))]
#[command(mut_arg("metric", |it| it.help(
    "Print and write only this metric, such as queue.Line.mean_wait. Repeat it for more"
)))]
#[command(after_help = "\
Examples:
  movetime gpss shop.gps
  movetime gpss shop.gps --command \"START 100\" --html shop.html
  movetime gpss shop.gps --replications 100 --csv shop.csv
  movetime gpss shop.gps Clerks=2..4 --compare")]
pub(crate) struct Gpss {
    /// The model, as GPSS World saved it or as plain text
    #[arg(value_name = "MODEL")]
    path: PathBuf,
    /// Another value for a name that EQU defines, or several to sweep, such as 2,3,5 or 1..4
    #[arg(value_name = "NAME=VALUES", value_parser = values::axis)]
    axes: Vec<Axis>,
    /// The same as NAME=VALUES
    #[arg(short, long, value_name = "NAME=VALUES", value_parser = values::axis)]
    set: Vec<Axis>,
    /// A command to type after loading, such as "START 100". Repeat it for more
    #[arg(short, long, value_name = "TEXT")]
    command: Vec<String>,
    /// Allow a run this many steps. A million take about 0.02 s [default: 1e9]
    #[arg(long, value_name = "N", value_parser = values::count, help_heading = "Limits")]
    max_steps: Option<u64>,
    /// Allow this many transactions at once [default: 2e6]
    #[arg(long, value_name = "N", value_parser = values::count, help_heading = "Limits")]
    max_transactions: Option<u64>,
    #[command(flatten)]
    study: Study,
    #[command(flatten)]
    results: Presentation,
    /// Say whether each variant is better or worse than the first
    #[arg(long, help_heading = "Results")]
    compare: bool,
    /// Compare a metric of which more is better. For one given by --metric, less is better
    #[arg(long, alias = "maximize", value_name = "METRIC", help_heading = "Results")]
    #[arg(requires = "compare")]
    maximise: Vec<String>,
    #[command(flatten)]
    inspection: Inspection,
}

impl From<gpss::Error> for Failure {
    fn from(error: gpss::Error) -> Self {
        let (code, advice) = match error.kind() {
            ErrorKind::NoStart => (Code::Input, "\nTo type a command, use --command \"START 1\"."),
            ErrorKind::TooManySteps => (Code::Run, "\nIf that is meant, raise --max-steps."),
            ErrorKind::TooManyTransactions => {
                (Code::Run, "\nIf that is meant, raise --max-transactions.")
            }
            _ if error.run().is_some() => (Code::Run, ""),
            _ => (Code::Input, ""),
        };
        code.because(format!("{error}{advice}"))
    }
}

pub(crate) fn gpss(mut arguments: Gpss) -> Result<(), Failure> {
    arguments.axes.append(&mut arguments.set);
    let metrics = arguments.results.metric.iter_mut().chain(&mut arguments.maximise);
    metrics.for_each(|metric| *metric = spelled(metric));
    let Gpss { study, results, inspection, .. } = &arguments;
    let (model, scenarios) = arguments.variants()?;
    let count =
        study.replications.unwrap_or(if scenarios.len() > 1 { USUAL_REPLICATIONS } else { 1 });

    let mut files = files_of(model.files(), study)?;
    let has_page = results.html.is_some() && scenarios.len() == 1;
    let inspector = Inspector::new(inspection, None, has_page, &mut files)?;
    if scenarios.len() > 1 && (inspector.has_outputs() || inspection.only_replication.is_some()) {
        return Err(Code::Usage.because("to look into one run, give each name one value"));
    }
    let page = HtmlReport::new(arguments.path.file_stem().unwrap_or_default().to_string_lossy());
    let page = model.warnings().iter().fold(page, HtmlReport::warning);
    let mut presenter = Presenter::new(results, page, &mut files)?;
    if scenarios.len() == 1 && count == 1 && study.results_file.is_none() {
        return arguments.run_once(&model, &scenarios[0], inspector, presenter, &files);
    }

    let all = arguments.replicate(&model, &scenarios, count)?;
    if inspector.has_outputs() {
        tell("note", format!("timelines are of the first of {count} replications"));
        let first = model.experiment().scenarios(scenarios.clone()).seed(all.seed());
        inspector.record(|| first.rerun(scenarios[0].label(), 0))?;
        presenter = presenter.drawing(inspector.finish()?.as_ref());
    }
    presenter.prefer(observed(&all, &[&JUDGED[..], &MAIN].concat()));
    if arguments.compare {
        let usual = observed(&all, &JUDGED).map(Goal::minimise).collect();
        judge(&all, presenter, results, (&arguments.maximise, usual), study.shard.is_none())
    } else {
        presenter.present(&all, "")
    }
}

impl Gpss {
    /// The model with its commands and limits, and each combination of the values.
    fn variants(&self) -> Result<(Model, Vec<Scenario>), Failure> {
        if self.inspection.records.is_some() {
            return Err(
                Code::Usage.because("a GPSS model has no --records; --events lists what happens")
            );
        }
        let typed = |model: Model, text: &String| model.command(text);
        let model = self.command.iter().try_fold(Model::read(&self.path)?, typed);
        let model = (model.map_err(|why| Code::Usage.because(why))?)
            .max_steps(self.max_steps.unwrap_or(Model::MAX_STEPS))
            .max_transactions(self.max_transactions.unwrap_or(Model::MAX_TRANSACTIONS));
        model.warnings().iter().for_each(|warning| tell("warning", warning));

        let upper =
            |axis: &Axis| Axis { name: axis.name.to_uppercase(), values: axis.values.clone() };
        check_axes(&[], &self.axes.iter().map(upper).collect::<Vec<_>>(), 1)?;
        let vary = |grid: Grid, axis: &Axis| grid.vary(&axis.name, axis.values.clone());
        let scenarios = match &*self.axes {
            [] => vec![Scenario::new("base")],
            axes => axes.iter().fold(Grid::new(), vary).collect(),
        };
        for scenario in &scenarios {
            model.in_scenario(scenario).map_err(|why| Code::Usage.because(why))?;
        }
        if self.compare && scenarios.len() < 2 {
            let why = "there is nothing to compare with: give two or more values, as in Clerks=2,3";
            return Err(Code::Usage.because(why));
        }
        Ok((model, scenarios))
    }

    /// Prints the standard reports, unless metrics are asked for in their place.
    fn run_once(
        &self,
        model: &Model,
        scenario: &Scenario,
        inspector: Inspector,
        presenter: Presenter,
        files: &Files,
    ) -> Result<(), Failure> {
        let Presentation { metric, all, csv, json, html, .. } = &self.results;
        let (seed, replication) =
            (self.study.seed.unwrap_or(0), self.inspection.only_replication.unwrap_or(0));
        let model = model.in_scenario(scenario)?;
        let outcome = inspector.record(|| model.replication(seed, replication));
        let wants_metrics = !metric.is_empty() || *all;
        let wants_figures = wants_metrics || csv.is_some() || json.is_some() || html.is_some();
        let Some(run) = outcome.as_ref().map_or_else(|why| why.run(), Some) else {
            return Ok(outcome.map(drop)?);
        };
        run.journal().iter().for_each(|line| tell("journal", line));
        run.warnings().iter().for_each(|warning| tell("warning", warning));
        if !wants_metrics && !files.has_stdout() {
            print(&run.to_string())?;
        }
        // The trace of a run that has failed is the one most worth having.
        let recording = inspector.finish()?;
        let run = outcome?;
        if run.reports().is_empty() {
            let why = "no command has printed a report; for one, add --command REPORT";
            if wants_figures {
                return Err(Code::Usage.because(why));
            }
            tell("note", why);
            return Ok(());
        }
        if run.reports().len() > 1 && wants_figures {
            tell("note", format!("metrics are of the last of {} reports", run.reports().len()));
        }
        let figures = Experiment::from_fn(|_| Ok(metrics_of(&run))).scenarios([scenario.clone()]);
        let figures = figures.seed(seed).rerun(scenario.label(), replication)?;
        let mut presenter = presenter.drawing(recording.as_ref());
        presenter.prefer(observed(&figures, &[&JUDGED[..], &MAIN].concat()));
        if wants_metrics { presenter } else { presenter.without_printing() }.present(&figures, "")
    }

    fn replicate(
        &self,
        model: &Model,
        scenarios: &[Scenario],
        count: u64,
    ) -> Result<Results, Failure> {
        let (failure, warnings) = (OnceLock::new(), Mutex::new(BTreeSet::new()));
        let experiment = Experiment::from_fn(|trial| {
            // After one runaway the other replications would run away too, each for a long time.
            if failure.get().is_some() {
                return Err(movetime::Error::other("not run, since another replication failed"));
            }
            let run = model.trial(trial).inspect_err(|why| {
                let with = if scenarios.len() > 1 {
                    format!(" with {}", trial.scenario())
                } else {
                    String::new()
                };
                let (which, it) = (trial.replication(), Failure::from(why.clone()));
                _ = failure.set(if why.run().is_some() {
                    it.within(format!("replication {which}{with}"))
                } else {
                    it
                });
            })?;
            warnings.lock().unwrap_or_else(PoisonError::into_inner).extend(run.warnings().to_vec());
            Ok(metrics_of(&run))
        });
        let experiment = (experiment.scenarios(scenarios.to_vec()).replications(count))
            .seed(self.study.seed.unwrap_or(0))
            .confidence(self.study.confidence);
        let version = || {
            Ok(format!("GPSS, {:08x}", checksum(&format!("{:?}", self.command), model.files())?))
        };
        let results = conduct(experiment, &self.study, version);
        let warnings = warnings.into_inner().unwrap_or_else(PoisonError::into_inner);
        warnings.iter().take(20).for_each(|warning| tell("warning", warning));
        failure.into_inner().map_or(results, Err)
    }
}

/// Those of the last report.
fn metrics_of(run: &Run) -> Vec<(String, Option<f64>)> {
    let metrics = run.reports().last().into_iter().flat_map(|report| report.metrics());
    metrics.map(|(name, value)| (name.to_owned(), value)).collect()
}

/// A metric as results spell it: the model's name in upper case, and the rest in lower case.
fn spelled(metric: &str) -> String {
    match metric.splitn(3, '.').collect::<Vec<_>>()[..] {
        [sort, name, figure] => {
            [sort.to_lowercase(), name.to_uppercase(), figure.to_lowercase()].join(".")
        }
        _ => metric.to_lowercase(),
    }
}

/// The metrics with one of these endings that every variant has observed.
fn observed<'a>(results: &'a Results, endings: &[&str]) -> impl Iterator<Item = &'a str> + use<'a> {
    let mut metrics = results.metrics();
    metrics.retain(|metric| {
        endings.iter().any(|ending| metric.ends_with(ending))
            && results
                .scenarios()
                .iter()
                .all(|it| it.values(metric).is_ok_and(|all| !all.is_empty()))
    });
    metrics.into_iter()
}
