//! Logs of three lengths, from the model file to the report.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;
use std::time::Instant;

use movetime::network::ModelFile;
use movetime::prelude::*;
use movetime::rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::Failure;

const LENGTHS: [u32; 3] = [100_000, 1_000_000, 10_000_000];
const ROUNDS: u32 = 3;

const MODEL: &str = "format = 1
station = { name = 's', service = { file = 'log.csv', column = 'service' } }
source = { name = 'x', arrivals = { file = 'log.csv', column = 'time' }, route = 's' }";

/// Writes a log in whole milliseconds, and returns its mean wait by Lindley's recursion.
fn write(path: &Path, rows: u32, has_dates: bool) -> Result<f64, Failure> {
    let (mut out, mut random) =
        (BufWriter::new(File::create(path)?), Xoshiro256PlusPlus::seed_from_u64(1));
    let (mut time, mut free, mut waited) = (0_u64, 0, 0);
    writeln!(out, "time,service,client")?;
    for row in 0..rows {
        let service = random.random_range(0..320);
        waited += time.max(free) - time;
        free = time.max(free) + service;
        let seconds = time / 1_000;
        if has_dates {
            let (day, hour, minute) =
                (1 + seconds / 86_400, seconds / 3_600 % 24, seconds / 60 % 60);
            write!(out, "2024-01-{day:02} {hour:02}:{minute:02}:{:02}", seconds % 60)?;
        } else {
            write!(out, "{seconds}")?;
        }
        writeln!(out, ".{:03},0.{service:03},c{}", time % 1_000, row % 977)?;
        time += random.random_range(0..400);
    }
    out.flush()?;
    Ok(waited as f64 / 1e3 / f64::from(rows))
}

pub(crate) fn replay() -> Result<(), Failure> {
    let folder = tempfile::tempdir()?;
    let model = folder.path().join("model.toml");
    fs::write(&model, MODEL)?;
    print!("{:<28}", "million rows a second");
    LENGTHS.iter().for_each(|rows| print!("{rows:>10}"));
    for (name, has_dates) in [("numbers", false), ("date-times", true)] {
        print!("\n{name:<28}");
        for rows in LENGTHS {
            let (wait, mut best) =
                (write(&folder.path().join("log.csv"), rows, has_dates)?, f64::INFINITY);
            for _ in 0..ROUNDS {
                let (start, mut sim) = (Instant::now(), Simulation::new(0));
                ModelFile::read(&model)?.network()?.run(&mut sim)?;
                let found = sim.report().resources[0].queue.mean_wait.ok_or("nobody came")?;
                best = best.min(start.elapsed().as_secs_f64());
                assert!((found - wait).abs() < 1e-6, "{found} is not {wait}");
            }
            print!("{:>10.2}", f64::from(rows) / 1e6 / best);
        }
    }
    println!();
    Ok(())
}
