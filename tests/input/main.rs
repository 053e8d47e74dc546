//! The reader of logs through its public API, with a file for each behaviour.
#![cfg(feature = "input")]

mod advice;
mod ambiguity;
mod arrivals;
mod cases;
mod cells;
mod dress;
mod encodings;
mod filters;
mod formats;
mod formulas;
mod fuzz;
mod grill;
mod layouts;
mod limits;
mod options;
mod outside_data;
mod properties;
mod refusals;
mod spellings;
mod surveys;
mod workbooks;

use movetime::input::{Column, Error, Log, Reader};

/// Reads `file` as `ask` says. Its parts, between `&`, are columns such as `arrivals`,
/// `durations 2` and `labels class`, and options such as `unit=min`. An option of a column belongs
/// to the one before it.
fn attempt(file: impl AsRef<[u8]>, ask: &str) -> Result<Log, Error> {
    let (mut reader, mut columns) = (Reader::new(), Vec::<Column>::new());
    for part in ask.split(" & ") {
        match part.split_once('=') {
            Some((key, value)) if Column::OPTIONS.contains(&key) => {
                columns.last_mut().unwrap().set(key, value)?;
            }
            Some((key, value)) => reader.set(key, value)?,
            None => {
                let (role, pick) = part.split_once(' ').unwrap_or((part, ""));
                let column = match role {
                    "arrivals" => Column::arrivals(),
                    "moments" => Column::moments(),
                    "durations" => Column::durations(),
                    "numbers" => Column::numbers(),
                    "labels" => Column::labels(),
                    _ => panic!("no such role: {role}"),
                };
                columns.push(match pick.parse() {
                    Ok(number) => column.numbered(number),
                    Err(_) if pick.is_empty() => column,
                    Err(_) => column.named(pick),
                });
            }
        }
    }
    reader.read_from("log", file.as_ref(), &columns)
}

/// The bytes of a file in `cases`.
fn case(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/input/cases/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[track_caller]
fn refused_with(file: impl AsRef<[u8]>, ask: &str, part: &str) {
    let error = refused(file, ask).to_string();
    assert!(error.contains(part), "{error}");
}

/// The columns of a file that draws a warning with this in it.
#[track_caller]
fn warned_of(file: impl AsRef<[u8]>, ask: &str, part: &str) -> Vec<Vec<f64>> {
    let log = read(file, ask);
    assert!(log.warnings().iter().any(|w| w.to_string().contains(part)), "{:?}", log.warnings());
    log.into_values()
}

fn shown(file: &impl AsRef<[u8]>) -> String {
    format!("{:?}", String::from_utf8_lossy(file.as_ref()).chars().take(300).collect::<String>())
}

#[track_caller]
fn read(file: impl AsRef<[u8]>, ask: &str) -> Log {
    match attempt(&file, ask) {
        Ok(log) => log,
        Err(error) => panic!("{error}\nfor {ask} in {}", shown(&file)),
    }
}

/// The columns of a file that draws no warning.
#[track_caller]
fn clean(file: impl AsRef<[u8]>, ask: &str) -> Vec<Vec<f64>> {
    let log = read(&file, ask);
    assert!(log.warnings().is_empty(), "{:?}\nfor {ask} in {}", log.warnings(), shown(&file));
    log.into_values()
}

/// The columns of a file whose first warning starts like this.
#[track_caller]
fn warned(file: impl AsRef<[u8]>, ask: &str, warning: &str) -> Vec<Vec<f64>> {
    let log = read(&file, ask);
    let first = log.warnings().first().map(ToString::to_string).unwrap_or_default();
    assert!(first.starts_with(warning), "{first:?}\nfor {ask} in {}", shown(&file));
    log.into_values()
}

#[track_caller]
fn refused(file: impl AsRef<[u8]>, ask: &str) -> Error {
    match attempt(&file, ask) {
        Ok(log) => panic!("{log:?} {:?}\nfor {ask} in {}", log.values(0), shown(&file)),
        Err(error) => error,
    }
}
