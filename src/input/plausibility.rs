//! Columns that read well but may mean something else.

use super::cell::{Clock, DAY, Kind, Unit};
use super::column::Role;
use super::error::{Found, Remark, Warning, excerpt};
use super::field::{Field, Shape};
use super::layout::Layout;
use super::options::FileOptions;
use super::records::Record;

/// A guess here would put every result out by a large factor, so the likeliest are errors.
enum Finding {
    Warning(Box<Remark>),
    Error(Box<Remark>),
}

use crate::warning::WarningKind;
pub(super) fn check(
    fields: &[Field],
    lines: &[u32],
    layout: &Layout<'_>,
    options: &FileOptions,
    warnings: &mut Vec<Warning>,
) -> Found<()> {
    for field in fields {
        let found = [
            other_unit(field, fields, options),
            unknown_unit(field, options).map(Finding::Warning),
            half_a_stamp(field, layout).map(Finding::Warning),
            coded_times(field, layout),
            typed_as_hours(field, layout, options).map(Finding::Warning),
        ];
        for finding in found.into_iter().flatten() {
            match finding {
                Finding::Warning(remark) => {
                    remark.on_line(lines[0]).note(WarningKind::GuessedValues, warnings)
                }
                Finding::Error(remark) => return Err(remark.on_line(lines[0])),
            }
        }
    }
    let mut fields = fields.iter().filter(|_| options.footer.is_none());
    let total = fields.find_map(|field| bare_total(field, lines));
    warnings.extend(total.map(|total| total.warning(WarningKind::GuessedLayout)));
    Ok(())
}

fn shape(field: &Field) -> Option<Shape> {
    field.shape.map(|(shape, _)| shape)
}

/// A formula has a header's unit only if it took bare numbers from under that header.
fn has_bare_numbers(field: &Field) -> bool {
    shape(field) == Some(Shape::Bare) || field.is_computed()
}

/// Bare numbers whose header gives another unit than the other times have.
fn other_unit(field: &Field, fields: &[Field], options: &FileOptions) -> Option<Finding> {
    let own = field.header_unit.filter(|_| has_bare_numbers(field))?;
    let unit_of = |other: &Field| match shape(other)? {
        Shape::Zero => None,
        Shape::Bare => other.header_unit,
        _ => Some(options.model_unit()),
    };
    let is_converted = |other: &&Field| shape(other).is_some_and(|shape| shape != Shape::Bare);
    let converted = fields.iter().filter(is_converted).find_map(unit_of);
    let firm = options.unit.or(converted);
    let model = firm.or_else(|| fields.iter().find_map(unit_of))?;
    (own != model).then(|| {
        let (own, model) = (own.name(), model.name());
        let says = match field.is_computed() {
            true => format!("{} has a column in", excerpt(&field.name)),
            false => "the header says".to_owned(),
        };
        let remark = field.at(0, format!("{says} {own}, but the model's time is in {model}"));
        let remark = remark.set("written_in", &format!("\"{own}\" or \"{model}\""));
        if firm.is_some() { Finding::Error(remark) } else { Finding::Warning(remark) }
    })
}

/// Bare numbers whose header has a word in brackets that may be their unit.
fn unknown_unit(field: &Field, options: &FileOptions) -> Option<Box<Remark>> {
    let word = field.unknown_unit.as_deref().filter(|_| has_bare_numbers(field))?;
    let (word, model) = (excerpt(word), options.model_unit().name());
    let message =
        format!("{word} in the header may be a unit, but the numbers were read as {model}");
    Some(field.at(0, message).set("written_in", "their unit"))
}

/// A spreadsheet stores a typed 1:30 as an hour and a half, whatever was meant.
fn typed_as_hours(
    field: &Field,
    layout: &Layout<'_>,
    options: &FileOptions,
) -> Option<Box<Remark>> {
    let is_whole = |&length: &f64| {
        options.model_unit().nanos_in(length) % i128::from(60 * Unit::SECOND.0) == 0
    };
    let is_meant = layout.is_sheet
        && field.role == Role::Durations
        && field.options.clock == Some(Clock::MinutesSeconds);
    (is_meant && field.numbers.iter().all(is_whole)).then(|| {
        field.at(
            0,
            "the sheet seems to store these as hours and minutes, which clock does not change",
        )
    })
}

/// Clock times beside a column of dates, or the reverse.
fn half_a_stamp(field: &Field, layout: &Layout<'_>) -> Option<Box<Remark>> {
    let name = |column| match layout.name(column) {
        "" => format!("\"{}\"", column + 1),
        name => excerpt(name),
    };
    match (shape(field).filter(|_| field.role == Role::Arrivals)?, field.base) {
        (Shape::Clock, _) => {
            let dates = name(layout.dates()?);
            let dateless = field.at(0, "these clock times were read without a date");
            Some(dateless.set_if("to use the one beside them", "date", &dates))
        }
        (_, Some(base)) if base.clock() == 0 && field.position.date.is_none() => {
            let times =
                name((0..layout.names.len()).find(|&at| layout.kind(at) == Kind::Duration)?);
            field.nanos.iter().all(|nanos| nanos % DAY == 0).then(|| {
                let message =
                    format!("these dates have no time of day; if column {times} has it, read that");
                field.at(0, message).set_if("for that column", "date", "this one")
            })
        }
        _ => None,
    }
}

/// Bare numbers that look like a spreadsheet's dates, or like 0830.
fn coded_times(field: &Field, layout: &Layout<'_>) -> Option<Finding> {
    if field.role != Role::Arrivals || shape(field)? != Shape::Bare || field.options.epoch.is_some()
    {
        return None;
    }
    let all = |test: fn(f64) -> bool| field.numbers.iter().all(|&number| test(number));
    // The years 2000 to 2049.
    if all(|day| (36_526.0..54_789.0).contains(&day))
        && !all(|day| (day * 1e3).fract().abs() < 1e-6)
    {
        let serial = field.at(0, "the numbers look like a spreadsheet's dates");
        let serial = serial.set("epoch", "\"excel\" or \"none\"");
        // Seconds since midnight can be in that range too, but seldom within a few minutes.
        let is_narrow = field.numbers.iter().all(|day| (day - field.numbers[0]).abs() < 400.0);
        return Some(if is_narrow { Finding::Error(serial) } else { Finding::Warning(serial) });
    }
    if layout.coded_dates == Some(field.position.index) {
        let coded = field.at(0, "these were read as numbers, but look like dates");
        return Some(Finding::Warning(coded.set("epoch", "\"digits\" or \"none\"")));
    }
    if is_dotted(&field.numbers) {
        let coded = field.at(0, "these were read as numbers, but look like hours and minutes");
        return Some(Finding::Warning(coded.set_if("if they are", "clock", "\"h.mm\"")));
    }
    let (mut body, mut first) = (layout.body, Record::default());
    body.next(&mut first).ok()?;
    let is_padded = matches!(first.text(field.position.index).as_bytes(), [b'0', _, _, _]);
    let is_hhmm = all(|time| time.fract() == 0.0 && time <= 2400.0 && time % 100.0 < 60.0);
    let hundreds = |pair: &[f64]| (pair[0] / 100.0).floor() != (pair[1] / 100.0).floor();
    let is_telling = field.numbers.len() >= 30 && field.numbers.windows(2).any(hundreds);
    (is_hhmm && (is_padded || is_telling)).then(|| {
        let coded = field.at(0, "these were read as numbers, but look like hours and minutes");
        Finding::Warning(coded.set_if("if they are", "clock", "\"hhmm\""))
    })
}

/// Whether numbers run like 8.52, 8.58, 9.01: through a working day, and never from .60 to .99.
fn is_dotted(times: &[f64]) -> bool {
    let minutes = |time: &f64| (100.0 * time).round() % 100.0;
    let is_clock = |time: &f64| {
        (5.0..24.0).contains(time)
            && minutes(time) < 60.0
            && (100.0 * time).round() / 100.0 == *time
    };
    times.len() >= 5
        && times.iter().all(is_clock)
        && times.iter().any(|time| minutes(time) % 25.0 != 0.0)
        && times.iter().any(|time| time.floor() != times[0].floor())
}

/// A last row with no label that is the sum of the others.
fn bare_total(field: &Field, lines: &[u32]) -> Option<Box<Remark>> {
    let (&last, others) = field
        .numbers
        .split_last()
        .filter(|_| field.role != Role::Labels && field.gaps.is_empty())?;
    let sum: f64 = others.iter().sum();
    let is_sum = others.iter().filter(|&&value| value != 0.0).nth(2).is_some()
        && last != 0.0
        && (sum - last).abs() <= 1e-6 * last.abs();
    is_sum.then(|| {
        let total = field
            .at(lines[others.len()], "this was read as data, but is the sum of the rows above");
        total.set("footer", "1 to leave it out, or 0")
    })
}
