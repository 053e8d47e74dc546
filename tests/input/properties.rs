//! Seeded random files. `MOVETIME_LOGS` sets how many.

use movetime::input::{Log, Reader};
use movetime::rand::seq::IndexedRandom;
use movetime::rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use crate::dress::{Dressed, dressed};
use crate::{attempt, clean, shown};

fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("MOVETIME_LOGS").map_or(1000, |count| count.parse().unwrap())
}

/// Reads as a user would who sets each option that an error or a warning names, and no other.
/// Returns the log, and whether there was an error on the way.
fn read_as_told(Dressed { file, columns, answers, .. }: &Dressed) -> Result<(Log, bool), String> {
    let (mut options, mut was_refused) = (String::new(), false);
    loop {
        let ask = format!("{}{options} & {} & {}", columns[0], columns[1], columns[2]);
        let answer = |option: Option<&str>| {
            let (key, value) = answers.iter().find(|answer| Some(answer.0) == option)?;
            Some(format!(" & {key}={value}")).filter(|setting| !options.contains(setting))
        };
        let setting = match attempt(file, &ask) {
            Ok(log) => match log.warnings().iter().find_map(|warning| answer(warning.option())) {
                Some(setting) => setting,
                None => return Ok((log, was_refused)),
            },
            Err(error) => {
                was_refused = true;
                answer(error.option()).ok_or(format!("{error} for {ask}"))?
            }
        };
        options += &setting;
    }
}

#[test]
fn a_table_in_any_dress_gives_the_clean_result() {
    let (mut refusals, mut failures) = (0, Vec::new());
    for seed in seeds() {
        let dressed = dressed(&mut Rng::seed_from_u64(seed));
        let outcome = read_as_told(&dressed).and_then(|(log, was_refused)| {
            refusals += u64::from(was_refused);
            let found = (0..log.len()).map(|row| {
                let class = &log.labels(2)[log.values(2)[row] as usize];
                (log.values(0)[row], log.values(1)[row], class.as_str())
            });
            let expected = dressed.rows.iter().map(|row| {
                ((row.arrival - dressed.origin) as f64 / 1e3, row.service as f64 / 1e3, row.class)
            });
            // Minutes and seconds are added up in floating point.
            let differ = |(a, b): &((f64, f64, &str), (f64, f64, &str))| {
                a.0 != b.0 || (a.1 - b.1).abs() > 1e-9 || a.2 != b.2
            };
            match found.zip(expected).find(differ) {
                None if log.len() == dressed.rows.len() => Ok(()),
                rows => Err(format!("{rows:?} in {log:?}")),
            }
        });
        if let Err(failure) = outcome {
            failures.push(format!("seed {seed}: {failure}\n{}", shown(&dressed.file)));
        }
    }
    assert!(
        failures.is_empty(),
        "{} failed:\n{}",
        failures.len(),
        failures[..failures.len().min(12)].join("\n")
    );
    assert!(5 * refusals < seeds().end, "{refusals} files needed an option");
}

#[test]
fn a_damaged_file_gives_an_error_or_a_sound_log() {
    let scraps = [
        "\"",
        "\n",
        "\r",
        ",",
        ";",
        " ",
        "\t",
        "#",
        ":",
        "-",
        ".",
        "0",
        "\0",
        "é",
        "\u{feff}",
        "e308",
        "99999999999999999999",
        "Total",
        "[",
        "---",
        " PM",
        "\\",
    ];
    let options = ["ragged=true", "invalid=skip", "start=first", "footer=2", "skip=1", "unit=ns"];
    let mut read = 0;
    for seed in seeds() {
        let rng = &mut Rng::seed_from_u64(seed);
        let Dressed { mut file, columns, .. } = dressed(rng);
        file.truncate(1500);
        for _ in 0..4 {
            let at = rng.random_range(0..=file.len());
            let end = file.len().min(at + rng.random_range(0..4));
            let byte = [rng.random()];
            let scrap = if rng.random() { scraps.choose(rng).unwrap().as_bytes() } else { &byte };
            file.splice(at..end, scrap.iter().copied());

            let ask = format!("{} & {}", columns.join(" & "), options.choose(rng).unwrap());
            match attempt(&file, &ask) {
                Err(error) => assert!(!error.to_string().contains(char::is_control), "seed {seed}"),
                Ok(log) => {
                    read += 1;
                    let is_time = |time: &f64| (0.0..f64::INFINITY).contains(time);
                    assert!(
                        (0..3).all(|column| log.values(column).len() == log.len()),
                        "seed {seed}"
                    );
                    assert!(log.values(0).iter().chain(log.values(1)).all(is_time), "seed {seed}");
                    assert!(log.values(0).is_sorted(), "seed {seed}");
                }
            }
            for cell in String::from_utf8_lossy(&file).split(['\n', '\r', ';', '\t']).take(8) {
                assert!(Reader::new().duration(cell).map_or(true, f64::is_finite), "{cell}");
            }
        }
    }
    assert!(read > seeds().end / 4, "only {read} damaged files were read");
}

#[test]
fn numbers_are_rounded_as_the_standard_library_rounds_them() {
    let rng = &mut Rng::seed_from_u64(1);
    let cells = (0..20_000).map(|_| {
        let mut digits = (rng.random::<u64>() >> rng.random_range(0..60)).to_string();
        digits.insert(rng.random_range(0..=digits.len()), '.');
        digits
    });
    let cells: Vec<_> = cells.collect();
    let expected: Vec<f64> = cells.iter().map(|cell| cell.parse().unwrap()).collect();
    assert_eq!(clean(cells.join("\n"), "numbers"), [expected]);
}
