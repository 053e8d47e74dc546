//! From arrivals to model time, and the rows into their order.

use super::cell::{DAY, Stamp, clock_text};
use super::column::Role;
use super::error::{Found, Warning};
use super::field::Field;
use super::log::{Log, Origin, Values};
use super::midnight;
use super::options::{FileOptions, Start};
use super::rows::Table;
use crate::warning::WarningKind;

pub(super) fn arrange(
    Table { mut fields, mut lines }: Table,
    options: &FileOptions,
    start: Option<Start>,
    warnings: &mut Vec<Warning>,
) -> Found<Log> {
    let mut origin = None;
    if let Some(column) = fields.iter().position(|field| field.role == Role::Arrivals) {
        let field = &mut fields[column];
        let mut may_span_days = false;
        if !field.nanos.is_empty() {
            let is_dated = field.base.is_some();
            if !is_dated {
                may_span_days = midnight::unwind(field, &lines, warnings)?;
            }
            let stamp = count_from_start(field, &lines, options, start)?;
            let is_dated = is_dated || matches!(start, Some(Start::Stamp(_)));
            origin = Some(Origin { column, unit: options.model_unit(), stamp, is_dated });
        } else if let Some(Start::FirstArrival) = start {
            let first = field.numbers.iter().copied().fold(f64::INFINITY, f64::min);
            field.numbers.iter_mut().for_each(|time| *time = (*time - first).min(f64::MAX));
        }
        if let Some(order) = order(field, &lines, may_span_days, warnings) {
            fields.iter_mut().for_each(|field| field.numbers = in_order(&field.numbers, &order));
            lines = in_order(&lines, &order);
        }
    }
    let values = |mut field: Field| {
        let labels = field.take_labels();
        Values { name: field.name, numbers: field.numbers, labels }
    };
    let columns = fields.into_iter().map(values).collect();
    Ok(Log { file: String::new(), columns, lines, origin, warnings: Vec::new() })
}

/// Turns the field's nanoseconds into model times, and returns what 0 stands for.
fn count_from_start(
    field: &mut Field,
    lines: &[u32],
    options: &FileOptions,
    start: Option<Start>,
) -> Found<Stamp> {
    let rows = field.nanos.iter().copied().zip(lines.iter().copied());
    let (earliest, line) = rows.min().unwrap_or_default();
    let base = match (field.base, start) {
        (Some(base), _) => base,
        (None, Some(Start::Stamp(start))) => start.plus((-start.clock()).into()),
        (None, _) => Stamp { local: 0, offset: None },
    };
    let first = base.plus(earliest.into());
    let origin = match (start, field.base) {
        (Some(Start::FirstArrival), _) | (None, Some(_)) => first,
        (None, None) => base,
        (Some(Start::Clock(clock)), None) => base.plus(clock.into()),
        (Some(Start::Clock(clock)), Some(_)) => first.plus((clock % DAY - first.clock()).into()),
        (Some(Start::Stamp(start)), _) if start.offset.is_some() && base.offset.is_none() => {
            let unplaced = field.at(line, "the start has an offset from UTC, but this has none");
            return Err(unplaced.set("offset", "that of the log, such as \"+01:00\""));
        }
        (Some(Start::Stamp(start)), _) => start.or_offset(base.offset),
    };
    let shift = base.instant() - origin.instant();
    if shift + i128::from(earliest) < 0 {
        let show = |stamp: Stamp| match field.base {
            Some(_) => stamp.to_string(),
            None => clock_text(stamp.local - base.local),
        };
        let message = format!("{} is before the start, {}", show(first), show(origin));
        return Err(field.at(line, message).set("start", "an earlier moment"));
    }
    let (unit, nanos) = (options.model_unit(), std::mem::take(&mut field.nanos));
    field.numbers = nanos.into_iter().map(|nanos| unit.count(shift + i128::from(nanos))).collect();
    Ok(origin)
}

/// The rows by time, and those of one time as in the file. `None` if they are so already.
fn order(
    field: &Field,
    lines: &[u32],
    may_span_days: bool,
    warnings: &mut Vec<Warning>,
) -> Option<Vec<u32>> {
    let times = &field.numbers;
    let mut early = (1..times.len()).filter(|&row| times[row] < times[row - 1]);
    let first = early.next()?;
    let more = match early.count() {
        0 => String::new(),
        count => format!(" (and {count} more)"),
    };
    let sorted = field.at(
        lines[first],
        format!("this is earlier than line {}{more}, so the rows were sorted", lines[first - 1]),
    );
    match may_span_days {
        true => sorted
            .set_if("if they are of several days", "midnight", "true")
            .note(WarningKind::RowsSorted, warnings),
        false => sorted.note(WarningKind::RowsSorted, warnings),
    }
    // The bits of a number of 0 or more have its order. This sort is linear on long sorted runs.
    let mut keys: Vec<_> = times.iter().map(|time| time.to_bits()).zip(0..).collect();
    keys.sort_by_key(|key: &(u64, u32)| key.0);
    Some(keys.into_iter().map(|key| key.1).collect())
}

fn in_order<T: Copy>(values: &[T], order: &[u32]) -> Vec<T> {
    order.iter().map(|&row| values[row as usize]).collect()
}
