//! Clock times that step back: into the next day, or out of order?

use super::cell::{Clock, DAY, HOUR};
use super::error::{Found, Warning};
use super::field::Field;
use crate::warning::WarningKind;

/// A smaller step back is disorder, as when a server writes each request when it ends.
const JITTER: i64 = HOUR;

/// Adds a day for each midnight passed. If it leaves long steps back as disorder, it returns how
/// many days the log would have if they were midnights.
pub(super) fn unwind(
    field: &mut Field,
    lines: &[u32],
    warnings: &mut Vec<Warning>,
) -> Found<Option<i64>> {
    let times = &field.nanos;
    let steps = || (1..times.len()).map(|row| (row, times[row] - times[row - 1]));
    if field.style.clock == Some(Clock::MinutesSeconds) {
        return minutes_only(field, lines).map(|()| None);
    }
    // Times of 24:00 and more count the days themselves.
    let is_elapsed = times.iter().any(|&time| time > DAY);
    if field.options.midnight == Some(false) || (is_elapsed && field.options.midnight.is_none()) {
        return Ok(None);
    }

    // A log may have its newest row first. A long step is left out of the vote, since 23:59 above
    // 00:01 is a step forward.
    let votes: i64 =
        steps().filter(|step| step.1.abs() <= DAY / 2).map(|step| step.1.signum()).sum();
    let rows = times.len() as i64;
    let direction = if rows > 2 && -2 * votes > rows - 2 { -1 } else { 1 };
    let mut days = Vec::new();
    let (mut day, mut first, mut is_clear) = (0_i64, None, true);
    for (row, step) in steps().map(|(row, step)| (row, direction * step)) {
        if step < -JITTER {
            day += 1;
            first.get_or_insert((row, step));
            is_clear &= step < -DAY / 2;
        } else if step > DAY - JITTER && day > 0 {
            day -= 1;
        } else {
            continue;
        }
        days.push((row, direction * day));
    }
    let Some((row, step)) = first else { return Ok(None) };

    if field.options.midnight.is_none() {
        let is_half_day = times.iter().all(|time| (HOUR..13 * HOUR).contains(time));
        if is_half_day && days.len() == 1 && step < -10 * HOUR {
            let message = "the clock seems to pass noon with no AM or PM; write 24-hour times";
            let noon = field.at(lines[row], message);
            return Err(noon.set_if("if the rows are only out of order", "midnight", "false"));
        }
        if !is_clear {
            return Ok(Some(day + 1));
        }
        let passed = field.at(lines[row], "the clock times were taken to pass midnight here");
        passed.set("midnight", "true or false").note(WarningKind::GuessedValues, warnings);
    }
    if days.iter().any(|&(_, day)| day.abs() > 36_525) {
        let message = "the clock times pass midnight on over 100 years of days";
        return Err(field.at(lines[row], message).set("midnight", "false"));
    }
    let earliest = days.iter().map(|&(_, day)| day).min().unwrap_or(0).min(0);
    let (mut changes, mut day) = (days.into_iter().peekable(), 0);
    for (row, time) in field.nanos.iter_mut().enumerate() {
        day = changes.next_if(|change| change.0 == row).map_or(day, |change| change.1);
        *time += (day - earliest) * DAY;
    }
    Ok(None)
}

/// Whether midnight lies between two clock times of one row, the later of which seems to be
/// `after` the earlier.
pub(super) fn is_passed(after: i128, option: Option<bool>) -> bool {
    option.map_or(after < i128::from(-DAY / 2), |is_allowed| is_allowed && after < 0)
}

/// Excel shows a date-time with a fraction as `59:58.7`, and saves no more than it shows.
fn minutes_only(field: &Field, lines: &[u32]) -> Found<()> {
    let times = &field.nanos;
    let is_suspect = field.options.clock.is_none() && times.iter().all(|&time| time < HOUR);
    match (1..times.len()).find(|&row| is_suspect && times[row] < times[row - 1] - HOUR * 3 / 4) {
        Some(row) => Err(field
            .at(lines[row], "the minutes start again here, so the hours seem to have been cut off")
            .set_if("if the rows are only out of order", "clock", "\"m:s\"")),
        None => Ok(()),
    }
}
