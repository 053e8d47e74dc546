//! Replays a log of arrivals at a grill with one queue.
//!
//! Usage: `grill [ARRIVALS.csv SERVICE.csv SERVERS [OPTION=VALUE]...]`. Each file is one column of
//! times. Customers take the service times in turn, starting again when they run out. The options
//! are the reader's, such as `decimal=,`, for files that can be read in two ways. An option of a
//! column applies to the arrivals, unless it is written like `service.clock=m:s`.
//!
//! With no arguments it runs on the made-up lunch hour beside this file.

use std::error::Error;
use std::process::ExitCode;

use movetime::input::{Column, Log, Reader};
use movetime::prelude::*;

const USAGE: &str = "usage: grill [ARRIVALS.csv SERVICE.csv SERVERS [OPTION=VALUE]...]";

async fn customer(grill: Resource, service: f64) {
    seize(grill).await;
    advance(service).await;
    release(grill);
}

fn times(log: Log) -> impl Iterator<Item = f64> + Clone {
    for warning in log.warnings() {
        eprintln!("warning: {warning}");
    }
    log.into_values().remove(0).into_iter()
}

fn replay(arrivals: Log, services: Log, servers: u32) -> Result<(), Box<dyn Error>> {
    let log = times(arrivals).zip(times(services).cycle());
    let mut sim = Simulation::new(0);
    let grill = sim.resource("grill", servers);
    sim.replay("customer", log, move |service| customer(grill, service));
    sim.run()?;

    let report = sim.report();
    let queue = &report.resources[0].queue;
    println!("{report}\n");
    println!(
        "{} of {} customers waited, for {} in all.",
        queue.waited, queue.served, queue.total_wait
    );
    Ok(())
}

fn run() -> Result<(), Box<dyn Error>> {
    let (mut reader, mut arrival, mut service) =
        (Reader::new(), Column::arrivals(), Column::durations());
    match &std::env::args_os().skip(1).collect::<Vec<_>>()[..] {
        [] => replay(
            reader.read_from("arrivals.csv", &include_bytes!("arrivals.csv")[..], &[arrival])?,
            reader.read_from("service.csv", &include_bytes!("service.csv")[..], &[service])?,
            2,
        ),
        [arrivals, services, servers, options @ ..] => {
            let count =
                servers.to_str().and_then(|text| text.parse().ok()).filter(|&count| count > 0);
            let count =
                count.ok_or(format!("SERVERS must be a whole number above 0, not {servers:?}"))?;
            for option in options {
                let (key, value) = option.to_str().and_then(|o| o.split_once('=')).ok_or(USAGE)?;
                match key.strip_prefix("service.") {
                    Some(key) => service.set(key, value)?,
                    None if Column::OPTIONS.contains(&key) => arrival.set(key, value)?,
                    None => reader.set(key, value)?,
                }
            }
            replay(reader.read(arrivals, &[arrival])?, reader.read(services, &[service])?, count)
        }
        _ => Err(USAGE.into()),
    }
}

fn main() -> ExitCode {
    run().map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
