//! How large a batch must an inference server allow, to keep the 99th percentile of latency down?
//!
//! With continuous batching, each step of the GPU gives one token to every request in the batch. A
//! request joins as soon as there is room, and leaves with its last token. That is processor sharing
//! with a limit, at a total speed that grows with the batch.
//!
//! Usage: `inference_server [REQUESTS.csv]`. The log has the columns `arrival`, `prompt_tokens` and
//! `output_tokens`. With no argument it runs on the synthetic log beside this file: four minutes of
//! Poisson arrivals at 1.5 a second, with half a minute at 4.5, and lognormal lengths. The GPU's
//! timings are made up too.

use std::error::Error;
use std::process::ExitCode;

use movetime::input::{Column, Log, Reader, Unit};
use movetime::prelude::*;

/// Reading this many tokens of a prompt is as much work as writing one.
const PROMPT_TOKENS_PER_STEP: f64 = 100.0;

/// The seconds that one step takes. Most go on reading the weights, whatever the batch.
fn step(batch: u32) -> f64 {
    0.020 + 0.0005 * f64::from(batch)
}

fn replay(log: &Log, max_batch: u32) -> Result<Report, movetime::Error> {
    let mut sim = Simulation::new(0);
    sim.set_detail(Detail::new().quantiles([0.5, 0.99]));
    let gpu = sim
        .processor_with("gpu", 1.0 / step(1))
        .speedup(|batch| f64::from(batch) * step(1) / step(batch))
        .limit(max_batch)
        .build();
    let [arrivals, prompts, outputs] = [0, 1, 2].map(|column| log.values(column).to_vec());
    let requests = arrivals.into_iter().zip(prompts.into_iter().zip(outputs));
    sim.replay("request", requests, move |(prompt, output)| {
        gpu.serve(prompt / PROMPT_TOKENS_PER_STEP + output)
    });
    sim.run()?;
    Ok(sim.report())
}

fn run() -> Result<(), Box<dyn Error>> {
    let reader = Reader::new().unit(Unit::Seconds);
    let columns = [
        Column::arrivals().named("arrival"),
        Column::numbers().named("prompt_tokens"),
        Column::numbers().named("output_tokens"),
    ];
    let log = match &std::env::args_os().skip(1).collect::<Vec<_>>()[..] {
        [] => {
            println!("The log is synthetic.");
            let bytes = &include_bytes!("inference_server.csv")[..];
            reader.read_from("inference_server.csv", bytes, &columns)?
        }
        [path] => reader.read(path, &columns)?,
        _ => return Err("usage: inference_server [REQUESTS.csv]".into()),
    };
    log.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));

    println!("Latency of {} requests, in seconds:\n", log.len());
    println!("max batch  mean batch  mean wait     median  99th percentile");
    for max_batch in [4, 8, 16, 32, 64] {
        let report = replay(&log, max_batch)?;
        let (gpu, requests) = (&report.resources[0], &report.kinds[0]);
        // The mean over the time in which there is a batch at all.
        let batch = gpu.mean_in_use.zip(gpu.utilisation).map(|(jobs, busy)| jobs / busy);
        let [batch, wait, median, tail] =
            [batch, gpu.queue.mean_wait, requests.quantile(0.5), requests.quantile(0.99)]
                .map(|figure| figure.map_or("-".to_owned(), |value| format!("{value:.3}")));
        println!("{max_batch:>9}  {batch:>10}  {wait:>9}  {median:>9}  {tail:>15}");
    }
    Ok(())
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
