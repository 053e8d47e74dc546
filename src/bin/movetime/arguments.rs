//! The command line, and its help.

use std::path::PathBuf;

use clap::{ArgGroup, Args, Parser, Subcommand, ValueEnum, value_parser};
use movetime::experiment::Shard;

use crate::values::{self, Axis, Setting, Time};

const EPILOGUE: &str = "\
To begin:
  movetime new bank.toml                 write a model that explains itself
  movetime run bank.toml                 simulate it
  movetime sweep bank.toml tellers=2..5  try other numbers of tellers

Exit codes:
  0  done, perhaps with warnings
  1  the model, a log or a results file is wrong or cannot be read
  2  the command line is wrong
  3  a run failed, or would pass a limit
  4  an output cannot be written
  5  no roster meets the goal";

/// Simulates a queueing network that a model file describes
#[derive(Parser)]
#[command(name = "movetime", version, max_term_width = 100, after_help = EPILOGUE)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Command,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Write a starter model with comments on what a model can say, or the model of a log
    #[command(
        visible_alias = "init",
        after_help = "\
Examples:
  movetime new bank.toml
  movetime new calls.toml --from calls.csv
  movetime new calls.toml --from calls.csv --with arrivals=Rang --with dates=dmy"
    )]
    New(New),
    /// Check a model and its logs, and show the load of each station
    Check(Check),
    /// Simulate a model, and print its report
    #[command(after_help = "\
Examples:
  movetime run bank.toml
  movetime run bank.toml tellers=3 --replications 100 --csv bank.csv
  movetime run bank.toml --records customers.csv --html bank.html")]
    Run(Run),
    /// Simulate a model for every combination of some parameters' values
    #[command(after_help = "\
Examples:
  movetime sweep bank.toml tellers=2..5
  movetime sweep bank.toml tellers=2,3 rate=0.5..1:0.1 --metric teller.mean_wait --csv sweep.csv")]
    Sweep(Sweep),
    /// Say whether other values, or other models, are better or worse than the first
    #[command(after_help = "\
Examples:
  movetime compare bank.toml tellers=2,3
  movetime compare today.toml planned.toml --metric teller.max_wait")]
    Compare(Compare),
    /// Find few servers for each period, such that a goal on the waits is met in all
    #[command(after_help = "\
Examples:
  movetime staff bank.toml --service-level 80% --within 30s --period 2h
  movetime staff bank.toml --quantile 0.9 --within 5 --html roster.html
  movetime staff bank.toml --mean-wait 1 --station teller --max-servers 6")]
    Staff(Staff),
    /// Fit distributions to a column of a log, or rates to its arrivals
    Fit(crate::fit::Fit),
    /// Run a model written for GPSS World, and print its standard report
    Gpss(crate::gpss::Gpss),
    /// Put together the results files of a study's shards
    #[command(after_help = "\
Example:
  movetime run bank.toml -n 1000 --shard 1/2 --results 1.results
  movetime run bank.toml -n 1000 --shard 2/2 --results 2.results
  movetime merge 1.results 2.results")]
    Merge(Merge),
}

#[derive(Args)]
pub(crate) struct New {
    /// Where to write it, or - for standard output. It must not exist yet
    #[arg(default_value = "model.toml")]
    pub(crate) file: PathBuf,
    /// Write a model that replays this log, with the guesses about its columns as comments
    #[arg(long, value_name = "LOG")]
    pub(crate) from: Option<PathBuf>,
    /// Settle a guess: a column for arrivals, begin, end, service, wait, date, case, activity and
    /// so on, or an option of the log such as dates=dmy
    #[arg(long, value_name = "KEY=VALUE", requires = "from", value_parser = crate::new::hint)]
    pub(crate) with: Vec<(String, String)>,
}

#[derive(Args)]
pub(crate) struct Check {
    #[command(flatten)]
    pub(crate) model: Model,
    /// Other values for parameters, as with --set
    #[arg(value_name = "NAME=VALUE", value_parser = values::setting)]
    pub(crate) settings: Vec<Setting>,
}

impl Check {
    /// The model with all the settings.
    pub(crate) fn model(&self) -> Model {
        Model { set: [&*self.model.set, &self.settings].concat(), ..self.model.clone() }
    }
}

#[derive(Args)]
pub(crate) struct Run {
    #[command(flatten)]
    pub(crate) model: Check,
    #[command(flatten)]
    pub(crate) study: Study,
    #[command(flatten)]
    pub(crate) results: Presentation,
    #[command(flatten)]
    pub(crate) inspection: Inspection,
}

#[derive(Args)]
pub(crate) struct Sweep {
    #[command(flatten)]
    pub(crate) model: Model,
    /// A parameter and its values: a list such as 2,3,5, or a range such as 1..4 or 0.5..1:0.1
    #[arg(value_name = "NAME=VALUES", required = true, value_parser = values::axis)]
    pub(crate) axes: Vec<Axis>,
    #[command(flatten)]
    pub(crate) study: Study,
    /// Run the variants one by one, which is slower but gives every metric
    #[arg(long, help_heading = "Replications")]
    pub(crate) no_lockstep: bool,
    /// Write a CSV row for each object in the first replication of each variant
    #[arg(long, value_name = "FILE", help_heading = "Results")]
    pub(crate) records: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) results: Presentation,
}

#[derive(Args)]
pub(crate) struct Compare {
    #[command(flatten)]
    pub(crate) model: Model,
    /// A parameter and its values, such as tellers=2,3, or another model file
    #[arg(value_name = "NAME=VALUES|MODEL", required = true)]
    pub(crate) others: Vec<PathBuf>,
    #[command(flatten)]
    pub(crate) study: Study,
    #[command(flatten)]
    pub(crate) results: Presentation,
    /// Compare a metric of which more is better. For one given by --metric, less is better
    #[arg(long, alias = "maximize", value_name = "METRIC", help_heading = "Results")]
    pub(crate) maximise: Vec<String>,
}

#[derive(Args)]
#[command(group(ArgGroup::new("goal").required(true)))]
#[command(override_usage = "movetime staff [OPTIONS] <GOAL> <MODEL> [NAME=VALUE]...")]
pub(crate) struct Staff {
    #[command(flatten)]
    pub(crate) model: Check,
    /// Serve this share, such as 0.8 or 80%, in the time of --within. Whoever is lost or gives up is
    /// a miss
    #[arg(long, value_name = "SHARE", value_parser = values::share, help_heading = "Goal")]
    #[arg(group = "goal", requires = "within")]
    pub(crate) service_level: Option<f64>,
    /// Keep this quantile of the waits, such as 0.9 or 90%, to the time of --within
    #[arg(long, value_name = "SHARE", value_parser = values::share, help_heading = "Goal")]
    #[arg(alias = "percentile", group = "goal", requires = "within")]
    pub(crate) quantile: Option<f64>,
    /// The time for a service level or a quantile, such as 20 or "20 s"
    #[arg(long, value_name = "LENGTH", value_parser = values::time, help_heading = "Goal")]
    pub(crate) within: Option<Time>,
    /// Keep the mean wait to this time
    #[arg(long, value_name = "LENGTH", value_parser = values::time, help_heading = "Goal")]
    #[arg(group = "goal", conflicts_with = "within")]
    pub(crate) mean_wait: Option<Time>,
    /// The station to staff, if the model has several. Repeat it for more
    #[arg(long, value_name = "NAME", help_heading = "Roster")]
    pub(crate) station: Vec<String>,
    /// The length of a period [default: that of the model's report, or else the whole run]
    #[arg(long, value_name = "LENGTH", value_parser = values::time, help_heading = "Roster")]
    pub(crate) period: Option<Time>,
    /// Repeat the roster after this long, such as "24 h" [default: that of the model's report]
    #[arg(long, value_name = "LENGTH", value_parser = values::time, help_heading = "Roster")]
    pub(crate) cycle: Option<Time>,
    /// The fewest servers of any period
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Roster")]
    pub(crate) min_servers: u32,
    /// The most servers of any period [default: 10000]
    #[arg(long, value_name = "N", help_heading = "Roster")]
    pub(crate) max_servers: Option<u32>,
    /// How many runs each roster gets [default: a million visits' worth, from 10 to 400]
    #[arg(short = 'n', long, value_name = "N", value_parser = values::count)]
    #[arg(help_heading = "Replications")]
    pub(crate) replications: Option<u64>,
    /// The seed of the random numbers [default: the model's, or else 0]
    #[arg(long, value_name = "N", help_heading = "Replications")]
    pub(crate) seed: Option<u64>,
    /// The confidence of the intervals
    #[arg(long, value_name = "SHARE", default_value_t = 0.95, help_heading = "Replications")]
    pub(crate) confidence: f64,
    /// How many threads to use. No result depends on it [default: one for each core]
    #[arg(long, value_name = "N", help_heading = "Replications")]
    pub(crate) threads: Option<usize>,
    /// Print this many significant digits
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = value_parser!(u8).range(1..=17))]
    #[arg(help_heading = "Results")]
    pub(crate) digits: u8,
    /// Write the roster with a chart, as one web page. - is standard output
    #[arg(long, value_name = "FILE", help_heading = "Results")]
    pub(crate) html: Option<PathBuf>,
}

#[derive(Args)]
pub(crate) struct Merge {
    /// The results file of every shard, in any order
    #[arg(required = true)]
    pub(crate) files: Vec<PathBuf>,
    #[command(flatten)]
    pub(crate) results: Presentation,
    /// Say whether each variant is better or worse than the first, as compare does
    #[arg(long, help_heading = "Results")]
    pub(crate) compare: bool,
    /// Compare a metric of which more is better. For one given by --metric, less is better
    #[arg(long, alias = "maximize", value_name = "METRIC", help_heading = "Results")]
    #[arg(requires = "compare")]
    pub(crate) maximise: Vec<String>,
}

#[derive(Args, Clone)]
pub(crate) struct Model {
    /// The model file
    #[arg(value_name = "MODEL")]
    pub(crate) path: PathBuf,
    /// Give a parameter another value
    #[arg(short, long, value_name = "NAME=VALUE", value_parser = values::setting)]
    pub(crate) set: Vec<Setting>,
    /// End each run at this time, such as 480, "8 h" or 17:00, whatever the model says
    #[arg(long, value_name = "TIME", value_parser = values::time)]
    pub(crate) end: Option<Time>,
    /// Leave this long a time after the start out of the statistics, such as 60 or "1 h"
    #[arg(long, alias = "warmup", value_name = "LENGTH", value_parser = values::time)]
    pub(crate) warm_up: Option<Time>,
    /// Allow a run this many steps. A million take about 0.1 s [default: 1e9]
    #[arg(long, value_name = "N", value_parser = values::count, help_heading = "Limits")]
    pub(crate) max_steps: Option<u64>,
    /// Allow this many objects in the network at once [default: 2e6]
    #[arg(long, value_name = "N", value_parser = values::count, help_heading = "Limits")]
    pub(crate) max_objects: Option<u64>,
}

#[derive(Args)]
#[command(next_help_heading = "Replications")]
pub(crate) struct Study {
    /// How many independent runs to average [default: the model's, or else 1 for run and 30 for
    /// sweep and compare]
    #[arg(short = 'n', long, value_name = "N", value_parser = values::count)]
    pub(crate) replications: Option<u64>,
    /// The seed of the random numbers [default: the model's, or else 0]
    #[arg(long, value_name = "N")]
    pub(crate) seed: Option<u64>,
    /// The confidence of intervals and verdicts
    #[arg(long, value_name = "SHARE", default_value_t = 0.95)]
    pub(crate) confidence: f64,
    /// The executor. All give the same results, up to random numbers [default: chains]
    #[arg(long, value_enum)]
    pub(crate) backend: Option<Backend>,
    /// How many threads to use. No result depends on it [default: one for each core]
    #[arg(long, value_name = "N")]
    pub(crate) threads: Option<usize>,
    /// Keep each finished replication in this file, and go on from those that it has
    #[arg(long = "results", value_name = "FILE")]
    pub(crate) results_file: Option<PathBuf>,
    /// Run one part of the replications, such as 3/8, for merge
    #[arg(long, value_name = "I/N", requires = "results_file")]
    pub(crate) shard: Option<Shard>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub(crate) enum Backend {
    Chains,
    EventList,
    StandardClock,
}

impl From<Backend> for movetime::Backend {
    fn from(backend: Backend) -> Self {
        match backend {
            Backend::Chains => Self::Chains,
            Backend::EventList => Self::EventList,
            Backend::StandardClock => Self::StandardClock,
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Results")]
pub(crate) struct Presentation {
    /// Print this many significant digits
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = value_parser!(u8).range(1..=17))]
    pub(crate) digits: u8,
    /// Print and write only this metric, such as teller.mean_wait. Repeat it for more
    #[arg(short, long, value_name = "METRIC")]
    pub(crate) metric: Vec<String>,
    /// Print every metric, not just the main ones
    #[arg(long, conflicts_with = "metric")]
    pub(crate) all: bool,
    /// Write every metric as CSV. Here and below, - is standard output
    #[arg(long, value_name = "FILE")]
    pub(crate) csv: Option<PathBuf>,
    /// Write every metric as JSON
    #[arg(long, value_name = "FILE")]
    pub(crate) json: Option<PathBuf>,
    /// Write a report with charts, as one web page
    #[arg(long, value_name = "FILE")]
    pub(crate) html: Option<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Looking into one run")]
pub(crate) struct Inspection {
    /// Write a CSV row for each object: its route, and its times of creation, waiting and service
    #[arg(long, value_name = "FILE")]
    pub(crate) records: Option<PathBuf>,
    /// Write a timeline that opens in Perfetto or chrome://tracing
    #[arg(long, value_name = "FILE")]
    pub(crate) trace: Option<PathBuf>,
    /// Write a CSV row for each event
    #[arg(long, value_name = "FILE")]
    pub(crate) events: Option<PathBuf>,
    /// Keep only this stretch of time in the trace, the events and the web page, such as 60..120 or
    /// 9:00..10:30
    #[arg(long, value_name = "FROM..TO", value_parser = values::window)]
    pub(crate) window: Option<(Time, Time)>,
    /// Keep only one object in this many in them
    #[arg(long, value_name = "N", value_parser = values::count)]
    pub(crate) sample: Option<u64>,
    /// Keep no more than this many entries in them, mostly of 25 bytes each [default: 2e6]
    #[arg(long, value_name = "N", value_parser = values::count)]
    pub(crate) timeline_limit: Option<u64>,
    /// Run just this replication, counted from 0
    #[arg(long, value_name = "I", conflicts_with_all = ["replications", "results_file"])]
    pub(crate) only_replication: Option<u64>,
}
