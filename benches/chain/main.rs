//! Compares the structure of the future events chain with a sorted array, a binary heap and a
//! calendar queue, and counts its memory. docs/chain.md has the method.
//!
//! `cargo bench --bench chain [-- FILTER...]`. A word keeps the rows whose name contains it, and
//! a number is a size to run. With `--billion`, memory is counted over that many events.

#[path = "../../src/calendar/batch.rs"]
mod batch;
#[path = "../../src/calendar/bucket.rs"]
mod bucket;
#[expect(dead_code, reason = "nothing is cancelled here")]
#[path = "../../src/calendar/ladder.rs"]
mod ladder;
#[path = "../../src/calendar/rungs.rs"]
mod rungs;

mod calendar_queue;
mod memory;
mod models;
mod rivals;
mod script;

use std::time::Duration;

use calendar_queue::CalendarQueue;
use ladder::Ladder;
use models::Model;
use rivals::{Heap, SortedArray};
use script::Script;

const SIZES: [usize; 12] = [2, 4, 8, 16, 40, 64, 100, 300, 1_000, 10_000, 100_000, 1_000_000];

type Replay = fn(&Script, &[Duration]) -> Option<Vec<Duration>>;

const STRUCTURES: [(&str, Replay); 4] = [
    ("ladder", Script::replay::<Ladder<u64>>),
    ("array", Script::replay::<SortedArray>),
    ("heap", Script::replay::<Heap>),
    ("calendar", Script::replay::<CalendarQueue>),
];

/// The nanoseconds per event of each structure. The rounds are interleaved and each slice counts
/// at its best, which leaves out interruptions but none of the work that a structure does rarely.
fn compare(script: &Script, rounds: usize) -> [Option<f64>; STRUCTURES.len()] {
    let mut best = STRUCTURES.map(|_| None::<Vec<Duration>>);
    for _ in 0..rounds {
        for (index, (_, replay)) in STRUCTURES.iter().enumerate() {
            // The ladder sets the pace.
            let pace = best[0].as_deref().filter(|_| index > 0).unwrap_or_default();
            let Some(times) = replay(script, pace) else { continue };
            let best = best[index].get_or_insert_with(|| times.clone());
            best.iter_mut().zip(times).for_each(|(best, time)| *best = time.min(*best));
        }
    }
    best.map(|times| {
        Some(times?.iter().sum::<Duration>().as_nanos() as f64 / script.events() as f64)
    })
}

fn print_times(name: &str, model: Model, size: usize, is_steady: bool) {
    let rounds = if size < 100_000 { 5 } else { 3 };
    let times = compare(&Script::record(model, size, is_steady), rounds);
    print!("{name:<24}{size:>10}");
    for time in times {
        print!("{:>10}", time.map_or("-".into(), |time| format!("{time:.1}")));
    }
    let best_rival = times[1..].iter().flatten().copied().reduce(f64::min);
    let ratio = times[0].zip(best_rival).map(|(ladder, rival)| format!("{:.2}", ladder / rival));
    println!("{:>10}", ratio.as_deref().unwrap_or("-"));
}

fn main() {
    let (flags, filters): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|arg| arg.starts_with("--"));
    let chosen: Vec<usize> = filters.iter().filter_map(|filter| filter.parse().ok()).collect();
    let sizes_or = |usual: &[usize]| if chosen.is_empty() { usual } else { &chosen }.to_vec();
    let is_kept = |name: &str| {
        filters.len() == chosen.len() || filters.iter().any(|filter| name.contains(filter))
    };

    print!("{:<24}{:>10}", "ns per event", "size");
    STRUCTURES.iter().for_each(|(name, _)| print!("{name:>10}"));
    println!("{:>10}", "ratio");
    for (mode, is_steady) in [("steady", true), ("changing", false)] {
        for (name, model) in Model::ALL {
            let name = format!("{mode}/{name}");
            for size in sizes_or(&SIZES).into_iter().filter(|_| is_kept(&name)) {
                print_times(&name, model, size.max(2), is_steady);
            }
        }
    }

    let is_long = flags.iter().any(|flag| flag == "--billion");
    for (name, model) in Model::ALL.into_iter().filter(|model| model.1 != Model::TimeSharing) {
        let name = format!("memory/{name}");
        for size in sizes_or(&[1_000_000, 10_000_000]).into_iter().filter(|_| is_kept(&name)) {
            let events = if is_long { 1_000_000_000 } else { 30_000_000 };
            let bytes = memory::bytes_per_entry(model, size.max(2) as u64, events);
            println!("{name:<24}{size:>10}{bytes:>10.2} bytes per entry over {events} events");
        }
    }
}
