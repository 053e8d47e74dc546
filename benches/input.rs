//! Times the reading of logs, at lengths a factor of ten apart.
//!
//! `cargo bench --features input --bench input [-- PART_OF_A_NAME [ROWS]]`. Each file is written to
//! a temporary folder first, so it is read from the page cache. In linear time, the figures in a
//! row of the table are alike.

use std::error::Error;
use std::fmt::Write as _;
use std::io::Write as _;
use std::time::Instant;

use flate2::{Compression, write::GzEncoder};
use movetime::input::{Column, Reader};

const LENGTHS: [u64; 3] = [100_000, 1_000_000, 10_000_000];

/// Arrivals are this many milliseconds apart.
const GAP: u64 = 250;

#[derive(Clone, Copy, PartialEq)]
enum Dress {
    Numbers,
    Aligned,
    Iso,
    Unix,
    German,
    American,
    Shuffled,
    /// The service time is a difference of date-times, and a third of the rows are filtered out.
    Formula,
    Gzip,
    Json,
}

const DRESSES: [(&str, Dress); 10] = [
    ("numbers", Dress::Numbers),
    ("numbers, aligned", Dress::Aligned),
    ("numbers, in random order", Dress::Shuffled),
    ("ISO date-times", Dress::Iso),
    ("Unix times", Dress::Unix),
    ("German, quoted, UTF-16", Dress::German),
    ("month names, AM/PM, aligned", Dress::American),
    ("formula and filter", Dress::Formula),
    ("formula and filter, gzip", Dress::Gzip),
    ("formula and filter, JSON Lines", Dress::Json),
];

fn iso(millis: u64) -> String {
    let (s, ms) = (millis / 1000, millis % 1000);
    let (day, h, m, sec) = (1 + s / 86_400, s / 3600 % 24, s / 60 % 60, s % 60);
    format!("2024-01-{day:02}T{h:02}:{m:02}:{sec:02}.{ms:03}Z")
}

fn write_row(text: &mut String, dress: Dress, row: u64) -> std::fmt::Result {
    let (s, ms) = (row * GAP / 1000, row * GAP % 1000);
    let (day, h, m, sec) = (1 + s / 86_400, s / 3600 % 24, s / 60 % 60, s % 60);
    let (whole, cents, class) = (row % 7, row % 100, ["gold", "plain", "late"][row as usize % 3]);
    match dress {
        Dress::Numbers | Dress::Shuffled => {
            writeln!(text, "{s}.{ms:03},{whole}.{cents:02},{class}")
        }
        Dress::Aligned => writeln!(text, "{s:9}.{ms:03} {whole:4}.{cents:02}  {class}"),
        Dress::Unix => writeln!(text, "{}.{ms:03},{whole}.{cents:02},{class}", 1_704_067_200 + s),
        Dress::Iso => writeln!(text, "{},{whole}.{cents:02},{class}", iso(row * GAP)),
        Dress::Formula | Dress::Gzip | Dress::Json => {
            let (arrival, end) = (iso(row * GAP), iso(row * GAP + 1000 * whole + 10 * cents));
            match dress {
                Dress::Json => {
                    writeln!(text, r#"{{"arrival":"{arrival}","end":"{end}","class":"{class}"}}"#)
                }
                _ => writeln!(text, "{arrival},{end},{class}"),
            }
        }
        Dress::German => writeln!(
            text,
            "\"{day:02}.01.2024 {h:02}:{m:02}:{sec:02},{ms:03}\";\"{whole},{cents:02}\";\"{class}\"\r"
        ),
        Dress::American => {
            let (h, half) = ((h + 11) % 12 + 1, if h < 12 { "AM" } else { "PM" });
            write!(text, "Jan {day}, 2024 {h}:{m:02}:{sec:02}.{ms:03} {half}")?;
            writeln!(text, "  {whole}.{cents:02} s  {class}")
        }
    }
}

fn file(dress: Dress, rows: u64) -> Result<Vec<u8>, Box<dyn Error>> {
    let mut text = match dress {
        Dress::Aligned | Dress::American => "arrival  service  class\n",
        Dress::German => "\u{feff}arrival;service;class\r\n",
        Dress::Formula | Dress::Gzip => "arrival,end,class\n",
        Dress::Json => "",
        _ => "arrival,service,class\n",
    }
    .to_owned();
    let mut order: Vec<_> = (0..rows).collect();
    if dress == Dress::Shuffled {
        use movetime::rand::{SeedableRng, seq::SliceRandom};
        order.shuffle(&mut rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1));
    }
    order.into_iter().try_for_each(|row| write_row(&mut text, dress, row))?;
    Ok(match dress {
        Dress::German => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        Dress::Gzip => {
            let mut packer = GzEncoder::new(Vec::new(), Compression::new(3));
            packer.write_all(text.as_bytes())?;
            packer.finish()?
        }
        _ => text.into(),
    })
}

/// The seconds that this thread has run, in the kernel too. Where Linux does not say, wall time.
fn clock(since: Instant) -> f64 {
    let text = std::fs::read_to_string("/proc/thread-self/schedstat").unwrap_or_default();
    let nanos = text.split(' ').next().and_then(|nanos| nanos.parse::<f64>().ok());
    nanos.filter(|&nanos| nanos > 0.0).map_or(since.elapsed().as_secs_f64(), |nanos| nanos / 1e9)
}

/// The best of three, for all three columns.
fn millions_of_rows_a_second(dress: Dress, rows: u64) -> Result<f64, Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("log.csv");
    std::fs::write(&path, file(dress, rows)?)?;
    let is_computed = matches!(dress, Dress::Formula | Dress::Gzip | Dress::Json);
    let (reader, service) = match is_computed {
        true => {
            (Reader::new().filter("class != 'late'"), Column::durations().formula("end - arrival"))
        }
        false => (Reader::new(), Column::durations().named("service")),
    };
    let kept = || (0..rows).filter(|row| !is_computed || row % 3 != 2);
    let columns = [Column::arrivals().named("arrival"), service, Column::labels().named("class")];
    let (mut best, since) = (f64::INFINITY, Instant::now());
    for _ in 0..3 {
        let start = clock(since);
        let log = reader.read(&path, &columns)?;
        best = best.min(clock(since) - start);
        let arrivals = kept().map(|row| (row * GAP) as f64 / 1e3);
        let services = kept().map(|row| (100 * (row % 7) + row % 100) as f64 / 100.0);
        assert!(arrivals.eq(log.values(0).iter().copied()));
        assert!(services.eq(log.values(1).iter().copied()));
    }
    Ok(rows as f64 / best / 1e6)
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1).filter(|argument| !argument.starts_with('-'));
    let wanted = arguments.next().unwrap_or_default();
    let lengths = match arguments.next() {
        Some(rows) => vec![rows.parse()?],
        None => LENGTHS.into(),
    };
    print!("{:<36}", "million rows a second, at");
    lengths.iter().for_each(|rows| print!("{rows:>10}"));
    for (name, dress) in DRESSES.into_iter().filter(|(name, _)| name.contains(&wanted)) {
        print!("\n{name:<36}");
        for &rows in &lengths {
            print!("{:>10.1}", millions_of_rows_a_second(dress, rows)?);
        }
    }
    println!();
    Ok(())
}
