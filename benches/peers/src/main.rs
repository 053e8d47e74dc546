//! Times the same workloads on movetime, three other simulation crates, a bare event loop and SimPy.
//!
//! ```text
//! cargo run --release --manifest-path benches/peers/Cargo.toml [-- ARGUMENTS]
//! ```
//!
//! A filter keeps the workloads whose name contains it. Times include set-up and tear-down.

mod case;
mod centre;
mod chart;
mod contender;
mod draws;
mod event_loop;
#[path = "../../workloads/models.rs"]
mod models;
mod odem;
mod ours;
mod simcore;
mod simu_des;
#[path = "../../workloads/spec.rs"]
mod spec;

use std::process::ExitCode;
use std::{env, fs};

use case::Case;
use contender::{CHILD_FLAG, Contender};

const DEFAULT_ROUNDS: u32 = 7;
const USAGE: &str = "usage: movetime-peers [FILTER...] [--rounds N] [--simpy] [--chart FILE.svg]";

struct Options {
    workloads: Vec<Case>,
    rounds: u32,
    with_simpy: bool,
    chart: Option<String>,
}

fn main() -> ExitCode {
    let args: Vec<String> = env::args().skip(1).collect();
    let result = match args.as_slice() {
        [flag, contender, workload] if flag == CHILD_FLAG => {
            contender::time_here(contender, workload)
        }
        _ => parse(&args).and_then(compare),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("error: {message}");
            ExitCode::FAILURE
        }
    }
}

/// A long run averages out its own noise.
fn most_rounds(seconds: f64) -> u32 {
    match seconds {
        ..3.0 => u32::MAX,
        ..8.0 => 2,
        _ => 1,
    }
}

fn compare(Options { workloads, rounds, with_simpy, chart }: Options) -> Result<(), String> {
    let contenders = contender::all(with_simpy)?;
    let mut best = vec![vec![f64::INFINITY; workloads.len()]; contenders.len()];
    // Contenders take turns, so that a busy spell on the machine does not fall on one of them.
    for round in 1..=rounds {
        eprintln!("round {round} of {rounds}");
        for (column, &workload) in workloads.iter().enumerate() {
            for (row, contender) in best.iter_mut().zip(&contenders) {
                if round <= most_rounds(row[column]) {
                    let seconds = (contender.time(workload)).map_err(|why| {
                        format!("{} on {}: {why}", contender.name, workload.name())
                    })?;
                    row[column] = row[column].min(seconds);
                }
            }
        }
    }
    for row in &mut best {
        row.iter_mut().zip(&workloads).for_each(|(time, workload)| *time *= 1e9 / workload.units());
    }
    print_tables(&contenders, &workloads, &best);
    chart.into_iter().try_for_each(|path| {
        fs::write(&path, chart::svg(&contenders, &workloads, &best))
            .map_err(|error| format!("{path}: {error}"))
    })
}

fn parse(args: &[String]) -> Result<Options, String> {
    let mut options =
        Options { workloads: Case::all(), rounds: DEFAULT_ROUNDS, with_simpy: false, chart: None };
    let mut filters = Vec::new();
    let mut args = args.iter();
    while let Some(arg) = args.next() {
        match arg.as_str() {
            "--rounds" => {
                options.rounds = (args.next().and_then(|count| count.parse().ok()))
                    .filter(|&count| count > 0)
                    .ok_or(format!("--rounds needs a whole number above 0\n{USAGE}"))?;
            }
            "--simpy" => options.with_simpy = true,
            "--chart" => {
                options.chart =
                    Some(args.next().ok_or(format!("--chart needs a file\n{USAGE}"))?.clone())
            }
            _ if arg.starts_with("--") => return Err(format!("unknown option {arg}\n{USAGE}")),
            _ if Case::all().iter().any(|w| w.name().contains(arg)) => filters.push(arg),
            _ => {
                let names = Case::all().into_iter().map(Case::name).collect::<Vec<_>>().join(", ");
                return Err(format!("{arg:?} matches none of {names}"));
            }
        }
    }
    if !filters.is_empty() {
        options.workloads.retain(|w| filters.iter().any(|&filter| w.name().contains(filter)));
    }
    Ok(options)
}

/// `nanoseconds` has a row for each contender and a column for each workload.
fn print_tables(contenders: &[Contender], workloads: &[Case], nanoseconds: &[Vec<f64>]) {
    let (names, rows) =
        (|| workloads.iter().map(|w| w.name()), || contenders.iter().zip(nanoseconds));
    print_row("ns per customer or event", names());
    rows().for_each(|(contender, row)| {
        print_row(&contender.name, row.iter().copied().map(four_digits))
    });

    let print_ratios = |label, row: &[f64]| {
        let ratios = row.iter().zip(&nanoseconds[0]).map(|(time, base)| time / base);
        print_row(label, ratios.map(four_digits));
    };
    println!();
    print_row(&format!("time / {}", contenders[0].name), names());
    rows().skip(1).for_each(|(contender, row)| print_ratios(&contender.name, row));
    let crates = || rows().filter(|(contender, _)| contender.is_other_crate).map(|(_, row)| row);
    let fastest: Vec<f64> = (0..workloads.len())
        .map(|column| crates().map(|row| row[column]).fold(f64::INFINITY, f64::min))
        .collect();
    print_ratios("fastest other crate", &fastest);
}

fn print_row(label: &str, cells: impl Iterator<Item = String>) {
    let cells: String = cells.map(|cell| format!("{cell:>12}")).collect();
    println!("{label:<24}{cells}");
}

fn four_digits(value: f64) -> String {
    let decimals = (3.0 - value.log10().floor()).max(0.0) as usize;
    format!("{value:.decimals$}")
}
