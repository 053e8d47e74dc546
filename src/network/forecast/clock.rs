//! Warnings that time 0 may not be the moment that the modeller has in mind.

use crate::network::NetworkBuilder;
use crate::network::error::cited;
use crate::network::model::{Arrivals, Source};
use crate::text::{Exact, decimals, round_to};
use crate::{TimeScale, Warning, WarningKind};

/// An idle beginning is worth a warning if it takes an hour, and this share of the time to the last
/// arrival.
const IDLE_SHARE: f64 = 0.1;

/// The name, the key and the length of each cycle of shifts or rates.
fn cycles(model: &NetworkBuilder) -> impl Iterator<Item = (&str, &str, f64)> {
    let shifts = model.stations.iter().filter_map(|station| {
        let shifts = station.shifts.as_ref().filter(|shifts| shifts.len() > 1)?;
        Some((&*station.name, "shifts", shifts.iter().map(|shift| shift.0).sum()))
    });
    let rates = model.sources.iter().filter_map(|source| match &source.arrivals {
        Some(Arrivals::Rates(rates)) if rates.len() > 1 => {
            Some((&*source.name, "rates", rates.iter().map(|stretch| stretch.0).sum()))
        }
        _ => None,
    });
    shifts.chain(rates)
}

/// Cycles of a day or a week that begin wherever the log happens to.
pub(super) fn offset_rosters(model: &NetworkBuilder) -> Vec<Warning> {
    let Some(clock) = model.clock else { return Vec::new() };
    let warning = |(name, key, length): (&str, &str, f64)| {
        let is_weekly = length > 2.0 * clock.day();
        let is_stated = if is_weekly { model.stated.day } else { model.stated.time_of_day };
        let into = (clock.phase(length)? + model.start) % length;
        let is_known = !is_stated && (clock.is_dated() || !is_weekly);
        if !is_known || into.min(length - into) < 1e-9 * length {
            return None;
        }
        let (span, usual) =
            if is_weekly { ("week", "midnight on Monday") } else { ("day", "midnight") };
        let (begin, meant) = (clock.timestamp(model.start)?, clock.timestamp(model.start - into)?);
        let message = format!(
            "the {key} of {} last a {span}, and begin with the run at {}; if they are written from \
             {usual}, set start = \"{meant}\", or else start = \"{begin}\"",
            cited(name),
            clock.label(model.start),
        );
        Some(Warning::new(WarningKind::OffsetRoster, message).about(name))
    };
    cycles(model).filter_map(warning).collect()
}

fn listed(source: &Source) -> Option<&[f64]> {
    if let Some(Arrivals::At(times)) = &source.arrivals { Some(times) } else { None }
}

/// Idle time before the first arrival, which lowers every mean over time.
pub(super) fn late_arrivals(model: &NetworkBuilder, source: &Source) -> Option<Warning> {
    let times = listed(source)?;
    let (first, last) = (*times.first()?, *times.last()?);
    let clock = model.clock.filter(|clock| clock.start().is_some() && !model.logs.is_empty());
    let is_far = first - model.start > 10.0 * (last - first) && times.len() >= 10;
    let message = match clock {
        Some(clock) => idle_hours(model, source, clock, is_far)?,
        None => is_far.then(|| {
            format!(
                "the arrivals of {} begin only at {}, and the idle time before that counts in the \
                 means over time; set start to leave it out",
                cited(&source.name),
                Exact(first)
            )
        })?,
    };
    Some(Warning::new(WarningKind::LateArrivals, message).about(&source.name))
}

/// What to say if nothing happens for hours before the first arrival of this source.
fn idle_hours(
    model: &NetworkBuilder,
    source: &Source,
    clock: TimeScale,
    is_far: bool,
) -> Option<String> {
    let opening = |source: &Source| match &source.arrivals {
        _ if !source.residents.is_empty() => model.start,
        Some(Arrivals::At(times)) => times.first().copied().unwrap_or(f64::INFINITY),
        Some(Arrivals::Parts(_)) => f64::INFINITY,
        _ => source.first.unwrap_or(model.start),
    };
    let earliest = model.sources.iter().min_by(|a, b| opening(a).total_cmp(&opening(b)))?;
    let (first, begin) = (opening(source), model.start + model.warm_up);
    let closings = model.sources.iter().filter_map(|source| {
        listed(source)?.last().map(|last| last.min(source.until.unwrap_or(f64::INFINITY)))
    });
    let last = model.end.unwrap_or_else(|| closings.fold(first, f64::max));
    let (idle, hour) = (first - begin, clock.day() / 24.0);
    // A start that the modeller has put at the hour of opening is meant, however late the first comes.
    let is_meant =
        model.stated.time_of_day && clock.phase(clock.day()) != Some(0.0) && idle < 12.0 * hour;
    let is_long = idle >= hour && idle >= IDLE_SHARE * (last - begin) && !is_meant;
    let is_far = is_far && idle > IDLE_SHARE * (last - begin);
    if !std::ptr::eq(earliest, source) || first > last || !(is_long || is_far) {
        return None;
    }
    // Another start would move the shifts, and all times that are written as numbers.
    let is_anchored = cycles(model).next().is_some()
        || model.end.is_some()
        || model.warm_up > 0.0
        || model.sources.iter().any(|source| {
            source.until.or(source.rows.from).is_some() || source.rows.numbers.is_none()
        });
    let advice = match is_anchored {
        // What arrives in the last instant of a warm-up is left out with it.
        true => {
            let length = first - model.start;
            let digit = 1.0 / 10_u64.pow(decimals(length, 5).min(15) as u32) as f64;
            format!("warm_up = {}", Exact(round_to(((length / digit).round() - 1.0) * digit, 12)))
        }
        false => "start = \"first\"".to_owned(),
    };
    Some(format!(
        "the arrivals of {} begin only at {}, but the means over time, such as the utilisation, \
         count from {}; set {advice} to leave out the {} idle hours",
        cited(&source.name),
        clock.label(first),
        clock.label(begin),
        Exact(round_to(idle / hour, 3)),
    ))
}
