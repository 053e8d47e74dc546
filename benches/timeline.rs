//! What tracing costs on mm1-txn, and how long it takes to write a timeline.
//!
//! `cargo bench --bench timeline --features timeline [-- FILTER...] [--once]`. A filter keeps the
//! cases whose name contains it, and `--once` suits a profiler.

#[path = "workloads/one_server.rs"]
mod one_server;

use std::hint::black_box;
use std::io::{self, Write};
use std::time::Instant;

use movetime::prelude::*;
use movetime::timeline::{HtmlReport, LogFormat, Recording, Timeline};
use tracing::subscriber::with_default;
use tracing_subscriber::{EnvFilter, Layer, fmt, layer::SubscriberExt, registry};

const CUSTOMERS: u64 = 100_000;

fn run() -> Report {
    one_server::run(CUSTOMERS)
}

fn in_stock_format(filter: &str) -> Report {
    with_default(fmt().with_env_filter(filter).with_writer(io::sink).finish(), run)
}

fn in_log_format() -> Report {
    let log = fmt::layer().with_writer(io::sink).event_format(LogFormat::new());
    with_default(registry().with(log.with_filter(EnvFilter::new("movetime::event=debug"))), run)
}

/// Counts bytes.
struct Size(usize);

impl Write for Size {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 += black_box(bytes).len();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

type Running = fn() -> Report;
type Writing = fn(&Recording, &mut Size) -> io::Result<()>;

const RUNS: [(&str, Running); 8] = [
    ("no subscriber", run),
    ("filtered by level", || in_stock_format("info")),
    ("filtered by target", || in_stock_format("trace,movetime=off")),
    ("timeline", || Timeline::new().record(run)),
    ("as a layer", || with_default(registry().with(Timeline::new().layer()), run)),
    ("readable log", in_log_format),
    ("stock format, spans", || in_stock_format("movetime::span=debug")),
    ("stock format, all", || in_stock_format("debug")),
];

const FILES: [(&str, Writing); 3] = [
    ("write the trace", |recording, out| recording.write_trace(out)),
    ("write the CSV", |recording, out| recording.write_csv(out)),
    ("write the page", |recording, out| HtmlReport::new("M/M/1").recording(recording).write(out)),
];

fn main() {
    let (flags, filters): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|arg| arg.starts_with("--"));
    let rounds = if flags.iter().any(|flag| flag == "--once") { 1 } else { 5 };
    let is_chosen = |name: &str| filters.is_empty() || filters.iter().any(|it| name.contains(it));
    let best_of = |round: &mut dyn FnMut()| {
        let timed = |_| {
            let start = Instant::now();
            round();
            start.elapsed().as_secs_f64() * 1e9 / CUSTOMERS as f64
        };
        (0..rounds).map(timed).fold(f64::INFINITY, f64::min)
    };

    println!("ns per customer, best of {rounds}");
    let mut first = None;
    for (name, case) in RUNS.into_iter().filter(|(name, _)| is_chosen(name)) {
        let time = best_of(&mut || {
            let report = case();
            assert_eq!(*first.get_or_insert(report.clone()), report, "{name} changed the figures");
        });
        println!("{name:<22}{time:>8.1}");
    }
    for (name, write) in FILES.into_iter().filter(|(name, _)| is_chosen(name)) {
        let (timeline, mut size) = (Timeline::new(), Size(0));
        timeline.record(run);
        let time = best_of(&mut || write(&timeline.recording(), &mut size).expect("nothing fails"));
        println!("{name:<22}{time:>8.1}{:>8.1} MB", size.0 as f64 / 1e6 / f64::from(rounds));
    }
}
