//! From arrivals to model time, and the rows into their order.

use super::cell::{DAY, Stamp, clock_text};
use super::column::Role;
use super::error::{Found, Warning};
use super::field::{Field, NO_TIME, Shape};
use super::log::{Log, Origin, Values};
use super::midnight;
use super::options::{FileOptions, Start};
use super::rows::Table;
use crate::warning::WarningKind;

pub(super) fn arrange(
    Table { mut fields, mut lines, has_dates, .. }: Table,
    options: &FileOptions,
    start: Option<Start>,
    warnings: &mut Vec<Warning>,
) -> Found<Log> {
    let mut origin = None;
    if let Some(column) = fields.iter().position(|field| field.role == Role::Arrivals) {
        let mut field = fields.remove(column);
        let (mut days, mut first) = (None, 0.0);
        if !field.nanos.is_empty() {
            let (is_dated, unit) = (field.base.is_some(), options.model_unit());
            if !is_dated {
                // With dates beside the clock times, those are the cure, and another warning says so.
                days = midnight::unwind(&mut field, &lines, warnings)?.filter(|_| !has_dates);
            }
            let (base, stamp) = count_from_start(&mut field, &lines, options, start)?;
            for moments in fields.iter_mut().filter(|field| field.role == Role::Moments) {
                place(moments, &field, base.instant() - stamp.instant(), &lines, options)?;
                warnings.append(&mut moments.warnings);
            }
            let is_dated = is_dated || matches!(start, Some(Start::Stamp(_)));
            origin = Some(Origin { unit, stamp, is_dated });
        } else if let Some(Start::FirstArrival) = start {
            first = field.numbers.iter().copied().fold(f64::INFINITY, f64::min);
        }
        field.nanos = Vec::new();
        let written_in = field.options.written_in.filter(|&unit| unit != options.model_unit());
        fields.insert(column, field);
        for field in fields.iter_mut().filter(|field| field.role.is_moment()) {
            if !field.nanos.is_empty() {
                return Err(unlike(field, &lines));
            }
            if let (Some(unit), Some((Shape::Bare, line))) = (written_in, field.shape) {
                let message =
                    format!("the arrivals are written in {}, but this has no unit", unit.name());
                return Err(field.at(line, message).set("written_in", "its unit"));
            }
            field
                .numbers
                .iter_mut()
                .for_each(|time| *time = (*time - first).clamp(f64::MIN, f64::MAX));
        }
        if let Some(order) = order(&fields[column], &lines, days, warnings) {
            fields.iter_mut().for_each(|field| field.numbers = in_order(&field.numbers, &order));
            lines = in_order(&lines, &order);
        }
    }
    let values = |mut field: Field| {
        let (labels, is_moment) = (field.take_labels(), field.role.is_moment());
        Values { name: field.name, numbers: field.numbers, labels, is_moment }
    };
    let columns = fields.into_iter().map(values).collect();
    Ok(Log { file: String::new(), columns, lines, origin, warnings: Vec::new() })
}

fn unlike(moments: &Field, lines: &[u32]) -> Box<super::error::Remark> {
    let (shape, line) =
        moments.shape.map_or(("a time", lines[0]), |(s, line)| (s.describe(), line));
    moments.at(
        line,
        format!("this is {shape}, which has no place among the arrivals as they are written"),
    )
}

/// Turns further moments into model times. The arrivals' nanoseconds count from `shift` after time 0.
fn place(
    moments: &mut Field,
    arrivals: &Field,
    shift: i128,
    lines: &[u32],
    options: &FileOptions,
) -> Found<()> {
    if moments.gaps.len() == lines.len() {
        return Ok(());
    }
    let nanos = std::mem::take(&mut moments.nanos);
    let base = match (moments.base, arrivals.base) {
        (Some(own), Some(theirs)) if own.offset.is_some() != theirs.offset.is_some() => {
            return Err(unlike(moments, lines).set("offset", "that of the times that give none"));
        }
        (Some(own), Some(theirs)) => Some(own.instant() - theirs.instant()),
        (None, _) if !nanos.is_empty() => None,
        _ => return Err(unlike(moments, lines)),
    };
    // Times past 24:00 count the days themselves.
    let is_elapsed = base.is_none()
        && arrivals.base.is_none()
        && !moments.is_computed()
        && nanos.iter().any(|&time| time > DAY);
    let may_pass = !is_elapsed
        && (base.is_none()
            || moments.position.date.is_some_and(|at| arrivals.position.date == Some(at)));
    let midnight = arrivals.base.map_or(0, Stamp::clock);
    for ((&own, &arrival), &line) in nanos.iter().zip(&arrivals.nanos).zip(lines) {
        if own == NO_TIME {
            moments.numbers.push(f64::NAN);
            continue;
        }
        let mut after = match base {
            Some(base) => base + i128::from(own) - i128::from(arrival),
            None if is_elapsed => (own - arrival).into(),
            None => (own - (arrival + midnight).rem_euclid(DAY)).into(),
        };
        if may_pass && midnight::is_passed(after, moments.options.midnight) {
            after += i128::from(DAY);
            moments.note_midnight(line);
        }
        moments.numbers.push(options.model_unit().count(shift + i128::from(arrival) + after));
    }
    Ok(())
}

/// Turns the field's nanoseconds into model times, and returns what they count from and what time
/// 0 stands for.
fn count_from_start(
    field: &mut Field,
    lines: &[u32],
    options: &FileOptions,
    start: Option<Start>,
) -> Found<(Stamp, Stamp)> {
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
    if shift + i128::from(earliest) < 0 && !options.allows_early_rows {
        let show = |stamp: Stamp| match field.base {
            Some(_) => stamp.to_string(),
            None => clock_text(stamp.local - base.local),
        };
        let message = format!("{} is before the start, {}", show(first), show(origin));
        return Err(field.at(line, message).set("start", "an earlier moment"));
    }
    let unit = options.model_unit();
    field.numbers =
        field.nanos.iter().map(|&nanos| unit.count(shift + i128::from(nanos))).collect();
    Ok((base, origin))
}

/// The rows by time, and those of one time as in the file. `None` if they are so already.
fn order(
    field: &Field,
    lines: &[u32],
    days: Option<i64>,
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
    match days.filter(|&days| days > 1) {
        Some(days) => sorted
            .set_if(&format!("if they are {days} days, one after another"), "midnight", "true")
            .note(WarningKind::RowsSorted, warnings),
        None if field.options.unordered => {}
        None => sorted.note(WarningKind::RowsSorted, warnings),
    }
    // This sort is linear on long sorted runs.
    let mut keys: Vec<(f64, u32)> = times.iter().copied().zip(0..).collect();
    keys.sort_by(|a, b| a.0.total_cmp(&b.0));
    Some(keys.into_iter().map(|key| key.1).collect())
}

fn in_order<T: Copy>(values: &[T], order: &[u32]) -> Vec<T> {
    order.iter().map(|&row| values[row as usize]).collect()
}
