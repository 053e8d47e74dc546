//! The keys that take something other than a time from a log: priorities, classes, cases, routes,
//! servers, rates and shifts.

use std::sync::Arc;

use super::field::Field;
use super::logs::{self, Owner};
use super::requests::{Cells, Role};
use super::tree::Value;
use crate::input::Column;
use crate::network::error::{Error, cited};
use crate::network::model::{Arrivals, Labels, Rows, Source};
use crate::text::Exact;

/// The periods whose shares of the arrivals a scale keeps. Few places open or close between them.
const USUAL_SPREAD: &str = "30 min";

/// A column of words. `more` are the other keys that its table may have.
pub(super) fn labels<'a>(
    table: Field<'a>,
    own: Owner<'a>,
    more: &[&'static str],
) -> Result<Labels, Error> {
    let cells = logs::cells(table, Column::labels(), own, more)?;
    Ok(cells.map(|cells| cells.labels.clone()).unwrap_or_default())
}

/// Reads each cell, or says in which row one is not what is `wanted`.
fn each<T>(
    table: Field<'_>,
    cells: Option<&Cells>,
    wanted: &str,
    read: impl Fn(f64) -> Option<T>,
) -> Result<Vec<T>, Error> {
    let Some(Cells { values, lines, path, .. }) = cells else { return Ok(Vec::new()) };
    let cell = |(&value, line): (&f64, &u32)| {
        read(value).ok_or_else(|| {
            let found = if value.is_nan() { "nothing".into() } else { Exact(value).to_string() };
            let (key, file) = (table.key, cited(&path.to_string_lossy()));
            table.mistake(format!("{key} must be {wanted}, but row {line} of {file} has {found}"))
        })
    };
    values.iter().zip(lines.iter()).map(cell).collect()
}

/// A formula such as `0.1 * 30` may miss the whole number that is meant.
fn whole<T: TryFrom<i64>>(value: f64) -> Option<T> {
    let is_whole = (value - value.round()).abs() <= 1e-9 && value.abs() <= 1e9;
    is_whole.then(|| T::try_from(value.round() as i64).ok())?
}

/// The servers that a visit holds. An empty cell is 0, which only a row that skips the visit may have.
pub(super) fn servers<'a>(table: Field<'a>, own: Owner<'a>) -> Result<Arc<[u32]>, Error> {
    let cells = logs::cells(table, Column::numbers(), own, &[])?;
    let count = |value: f64| if value.is_nan() { Some(0) } else { whole(value) };
    each(table, cells, "a whole number of 1 or more", count).map(Into::into)
}

/// What a source takes from rows, and which of them. `log` is its table of arrivals or gaps.
pub(super) fn rows<'a>(
    table: Field<'a>,
    source: &Source,
    log: Option<Field<'a>>,
) -> Result<Rows, Error> {
    let (own, reading) = (log.map_or(Owner::Nobody, Owner::Source), table.reading);
    let priorities = |field| {
        let cells = logs::cells(field, Column::numbers(), own, &[])?;
        each(field, cells, "a whole number from -1e9 to 1e9", whole).map(Into::into)
    };
    let cases = |field: Field<'a>| match field.get("file").or(field.get("optional")) {
        Some(key) => {
            Err(key
                .mistake(format!("case cannot have {}: each row of the arrivals has one", key.key)))
        }
        None => labels(field, own, &[]),
    };
    let (scale, mut spread) =
        (table.read("scale", Field::number)?, table.read("spread", Field::length)?);
    let is_timed = reading.root().get("unit").is_some()
        || reading.logs.get().is_some_and(|logs| logs.start.is_some());
    if scale.is_some() && is_timed && source.is_listed() {
        spread = spread.or(reading.reader.borrow().duration(USUAL_SPREAD).ok());
    }
    let lines = |log: Field<'_>| Some(Arc::clone(&reading.logs.get()?.lines[&log.place()]));
    Ok(Rows {
        priorities: table.get("priority").filter(|it| it.is_table()).map(priorities).transpose()?,
        classes: table.read("class", |field| labels(field, own, &[]))?,
        cases: table.read("case", cases)?,
        states: table.read("lifecycle", |field| labels(field, own, &[]))?,
        numbers: log.and_then(lines),
        from: table.read("from", Field::first_instant)?,
        scale,
        spread,
    })
}

/// When a network opens whose file has no `start`: at the earliest `from`, if every source has one.
pub(super) fn opening(sources: &[Source]) -> f64 {
    let own = sources.iter().filter(|it| !matches!(it.arrivals, Some(Arrivals::Parts(_))));
    let froms = own.map(|source| source.rows.from.filter(|from| from.is_finite()).unwrap_or(0.0));
    froms.reduce(f64::min).unwrap_or(0.0).max(0.0)
}

/// The length and the value of each row of a timetable.
fn timetable<T>(
    table: Field<'_>,
    more: &[&'static str],
    wanted: &str,
    read: impl Fn(f64) -> Option<T>,
) -> Result<Vec<(f64, T)>, Error> {
    let cells = logs::requested(table, Column::numbers(), Role::Timetable, Owner::Nobody, more)?;
    let Some(length) = table.get("length") else {
        let example = "such as length = \"1 h\" or length = { column = \"hours\" }";
        return Err(
            table.mistake(format!("{} from a file need the length of a row, {example}", table.key))
        );
    };
    let lengths = match length.value {
        Value::Table(_) => logs::lengths(length, Owner::Source(table))?,
        _ => length.length()?.into(),
    };
    let row = |(row, value)| match lengths.fixed(row) {
        Some(length) => Ok((length, value)),
        None => Err(length.mistake("the length of a row cannot be drawn at random")),
    };
    (0..).zip(each(table, cells, wanted, read)?).map(row).collect()
}

pub(super) fn shifts(table: Field<'_>) -> Result<Vec<(f64, u32)>, Error> {
    timetable(table, &["length"], "whole numbers of servers", whole)
}

pub(super) fn rates(table: Field<'_>) -> Result<Vec<(f64, f64)>, Error> {
    let is_rate = |value: &f64| *value >= 0.0;
    let rows = timetable(table, &["length", "per"], "0 or more", |it| Some(it).filter(is_rate))?;
    // `None` is for numbers that count the arrivals of their row.
    let per = match table.get("per") {
        Some(per) if per.word(&[("row", ())]).is_ok() => None,
        Some(per) => match per.length() {
            Ok(length) if length > 0.0 && length.is_finite() => Some(length),
            Err(why) if table.reading.root().get("unit").is_none() => return Err(why),
            _ => {
                return Err(per.mistake("per must be \"row\", or a length above 0 such as \"1 h\""));
            }
        },
        None if rows.iter().all(|row| row.0 == 1.0) => None,
        None => {
            return Err(table.mistake(
                "say what these numbers are: per = \"row\" if each counts the arrivals of its row, \
                 or per = \"1 h\" if they are arrivals an hour",
            ));
        }
    };
    Ok(rows.into_iter().map(|(length, value)| (length, value / per.unwrap_or(length))).collect())
}
