//! Keeping events simultaneous that the model says are, whatever its unit of time.
//!
//! In days, 8 h + 9 h is not quite 17 h. So a move time that misses a time that the model means
//! only by rounding error is snapped to that time.

use std::sync::Arc;

use super::{Node, Visit};
use crate::network::NetworkBuilder;
use crate::network::model::{Arrivals, Station, Time};

/// The relative error of a time as it comes from a model file, arithmetic included.
const WRITTEN: f64 = 8.0 * f64::EPSILON;
/// The relative error of a move time that is a few sums away from times that were snapped.
const SUMMED: f64 = 64.0 * f64::EPSILON;
/// The relative error that thousands of constant gaps gather with no snap between them.
const DRIFTED: f64 = 1e-12;
/// With more steps than this in one time, a common step cannot be told from chance.
const MOST_STEPS: f64 = (1_u64 << 45) as f64;

/// The times that a model means.
#[derive(Clone, Debug)]
pub(in crate::network) enum Ties {
    /// No time is continuous, and all are multiples of one step. So then is every move time.
    Steps { per_unit: f64 },
    /// Random times must keep their digits, so only the times at which the rules change are meant.
    Landmarks {
        start: f64,
        /// The end, the end of the warm-up and each `until`, in order.
        closings: Arc<[f64]>,
        /// For each different cycle of shifts, when in the cycle each shift ends.
        cycles: Arc<[Vec<f64>]>,
    },
}

impl Ties {
    /// `None` if the model has no ties that rounding could break.
    pub(super) fn of(model: &NetworkBuilder, nodes: &[Node]) -> Option<Self> {
        let (numbers, times) = (numbers(model), times(model, nodes));
        let arrivals = model.sources.iter().flat_map(|source| match &source.arrivals {
            Some(Arrivals::At(times)) => &**times,
            _ => &[],
        });
        let drawn = times.iter().flat_map(|time| {
            let values = time.distribution.support().unwrap_or_default().iter();
            values.map(|&value| time.distribution.at(value))
        });
        let values = numbers.into_iter().chain(drawn).chain(arrivals.copied());
        // Times such as `until = 1e19` only say "never".
        let values = values.filter(|&value| value < 1e12);
        // Speeds and shares divide times, which rounds even those that are exact in binary.
        let divides =
            model.stations.iter().any(|station| station.is_shared || station.has_speeds());
        if !divides && values.clone().all(|value| (value * 1024.0).fract() == 0.0) {
            return None;
        }
        let has_rates =
            model.sources.iter().any(|source| matches!(source.arrivals, Some(Arrivals::Rates(_))));
        if !has_rates
            && times.iter().all(|time| time.distribution.support().is_some())
            && let Some(per_unit) = common_denominator(values)
        {
            return Some(Self::Steps { per_unit });
        }
        has_timetable(model).then(|| Self::landmarks(model))
    }

    fn landmarks(model: &NetworkBuilder) -> Self {
        let untils = model.sources.iter().filter_map(|source| source.until);
        let warm_up = (model.warm_up > 0.0).then_some(model.start + model.warm_up);
        let mut closings: Vec<f64> = untils.chain(model.end).chain(warm_up).collect();
        closings.sort_by(f64::total_cmp);
        let ends = |shifts: &Vec<(f64, u32)>| {
            let ends = shifts.iter().scan(0.0, |end, shift| {
                *end += shift.0;
                Some(*end)
            });
            ends.collect::<Vec<f64>>()
        };
        let shifts = model.stations.iter().filter_map(|station| station.shifts.as_ref());
        let mut cycles: Vec<_> = shifts.map(ends).collect();
        cycles.sort_by(|a, b| a.partial_cmp(b).expect("the lengths have been checked"));
        cycles.dedup();
        Self::Landmarks { start: model.start, closings: closings.into(), cycles: cycles.into() }
    }

    /// The time that is meant by `time`, which was worked out when the clock was at `now`.
    pub(in crate::network) fn snap(&self, time: f64, now: f64) -> f64 {
        let within = |error: f64| move |meant: &f64| (meant - time).abs() <= error;
        let meant = match self {
            _ if !time.is_finite() => None,
            Self::Steps { per_unit } => {
                Some((time * per_unit).round() / per_unit).filter(within(SUMMED * time.max(now)))
            }
            Self::Landmarks { start, closings, cycles } => {
                let error = |share: f64| WRITTEN * time + share * (time - start);
                // A change of shift is worked out as the resource does, to get the same digits.
                let changes = cycles.iter().flat_map(|ends| {
                    let period = ends[ends.len() - 1];
                    let passed = ((time - start - error(SUMMED)) / period).floor();
                    let begin = if passed > 0.0 { passed * period } else { 0.0 };
                    around(ends, time - start - begin).map(move |end| start + (begin + end))
                });
                let nearer = |a: &f64, b: &f64| (a - time).abs().total_cmp(&(b - time).abs());
                let closing = around(closings, time).filter(within(error(DRIFTED))).min_by(nearer);
                closing.or_else(|| changes.filter(within(error(SUMMED))).min_by(nearer))
            }
        };
        meant.unwrap_or(time)
    }
}

/// The values on either side of `value`, in a list that is in order.
fn around(sorted: &[f64], value: f64) -> impl Iterator<Item = f64> {
    let after = sorted.partition_point(|&other| other < value);
    sorted[after.saturating_sub(1)..].iter().take(2).copied()
}

/// The times and lengths of a model that are plain numbers, but for lists of arrivals.
fn numbers(model: &NetworkBuilder) -> Vec<f64> {
    let shifts = model.stations.iter().flat_map(|station| station.shifts.iter().flatten());
    let mut numbers: Vec<f64> = shifts.map(|shift| shift.0).collect();
    for fleet in &model.fleets {
        numbers.extend([fleet.boarding, fleet.round() / f64::from(fleet.vehicles)]);
        numbers.extend(fleet.stops.iter().filter_map(|stop| stop.longest_wait));
    }
    numbers.extend(model.sources.iter().flat_map(|source| [source.first, source.until]).flatten());
    numbers.extend(model.sources.iter().flat_map(|source| &source.residents).map(|it| it.waited));
    numbers.extend([model.start, model.warm_up].into_iter().chain(model.end));
    numbers
}

/// The lengths of a model that may be distributions.
fn times(model: &NetworkBuilder, nodes: &[Node]) -> Vec<Time> {
    let mut times: Vec<&Time> = model.stations.iter().flat_map(Station::spells).flatten().collect();
    times.extend(model.stations.iter().flat_map(|it| &it.changeovers).map(|rule| &rule.time));
    times.extend(model.fleets.iter().flat_map(|fleet| &fleet.stops).map(|stop| &stop.travel));
    for source in &model.sources {
        times.extend(&source.patience);
        if let Some(Arrivals::Gaps(gap)) = &source.arrivals {
            times.push(gap);
        }
    }
    let mut times: Vec<Time> = times.into_iter().cloned().collect();
    let speeds = Vec::from_iter(model.stations.iter().map(distinct_speeds));
    for node in nodes {
        if let Node::Delay { time, .. } = node {
            times.push(time.time.clone());
        }
        for Visit { station, service, .. } in node.visits() {
            times.extend(
                speeds[*station].iter().map(|speed| service.time.clone().times(1.0 / speed)),
            );
        }
    }
    // Many steps may share one long log, which is to be looked through only once.
    let identity = |time: &Time| {
        let rows =
            time.distribution.support().filter(|values| values.len() > 1).map(<[f64]>::as_ptr);
        rows.map(|rows| {
            (rows, time.distribution.scale.to_bits(), time.distribution.shift.to_bits())
        })
    };
    times.sort_by_key(identity);
    times.dedup_by(|a, b| identity(a).is_some() && identity(a) == identity(b));
    times
}

/// The first few different speeds of a station. More than those would have no common step anyway.
fn distinct_speeds(station: &Station) -> Vec<f64> {
    let mut speeds = station.each_speed().to_vec();
    speeds.sort_by(f64::total_cmp);
    speeds.dedup();
    speeds.truncate(16);
    speeds
}

/// Whether anything comes at times that are sums of constants, and so could meet a landmark.
fn has_timetable(model: &NetworkBuilder) -> bool {
    let is_discrete = |time: &Time| time.distribution.support().is_some();
    let mut arrivals = model.sources.iter().filter_map(|source| source.arrivals.as_ref());
    !model.fleets.is_empty()
        || arrivals.any(|arrivals| matches!(arrivals, Arrivals::Gaps(gap) if is_discrete(gap)))
        || model.stations.iter().any(|station| {
            station.shifts.is_some() || station.spells().any(|[up, _]| is_discrete(up))
        })
}

/// The least whole number that makes all the values whole, but for their rounding.
fn common_denominator(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (mut common, mut largest) = (1.0, 1.0_f64);
    for value in values {
        common *= denominator(value * common)?;
        largest = largest.max(value);
        if largest * common > MOST_STEPS {
            return None;
        }
    }
    Some(common)
}

/// The denominator of the simplest fraction that rounds to `value`, by its continued fraction.
fn denominator(value: f64) -> Option<f64> {
    // Euclid's algorithm on the value and 1. The remainder of two floats is exact.
    let (mut divisor, mut rest, mut before, mut denominator) = (1.0, value.fract(), 0.0, 1.0);
    while denominator <= MOST_STEPS {
        let multiple = value * denominator;
        if (multiple - multiple.round()).abs() <= WRITTEN * multiple {
            return Some(denominator);
        }
        let next = divisor % rest;
        let term = ((divisor - next) / rest).round();
        (before, denominator) = (denominator, term * denominator + before);
        (divisor, rest) = (rest, next);
    }
    None
}
