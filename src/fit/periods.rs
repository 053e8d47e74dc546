//! The periods and the cycle for a log of arrivals, and the count and rate in each period.

use std::collections::{BTreeMap, BTreeSet};

use super::maths::{beta_tails, log_beta, square};
use super::poisson::Scatter;
use super::{Fitter, LEVEL, invalid};
use crate::error::Error;
use crate::scale::unit::{DAY, SECOND};
use crate::scale::{TimeScale, Unit};
use crate::text::{Rounded, round_to};

/// The most periods that get a rate, and the most that a log may pass through.
const MOST: (f64, f64) = (1e4, 1e7);
/// A day with no arrivals was closed, if days like it have at least this many on average.
const OPEN_DAY: f64 = 10.0;
/// The lengths that a period has by default, in seconds. Longer ones are weeks.
const LENGTHS: [f64; 25] = [
    1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 1.0, 2.0, 5.0, 10.0, 15.0, 30.0, 60.0, 120.0, 300.0, 600.0,
    900.0, 1800.0, 3600.0, 7200.0, 10_800.0, 14_400.0, 21_600.0, 43_200.0, 86_400.0,
];

/// A stretch of time with one rate of arrivals.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ArrivalPeriod {
    /// When it begins, counted from the start of the cycle, or else from midnight or time 0.
    pub start: f64,
    /// How long it lasts. Without a cycle, the first and the last may be shorter than the others.
    pub length: f64,
    /// Its start as people say it, such as "Mon 09:00".
    pub label: String,
    /// The arrivals in it, over all cycles.
    pub count: u64,
    /// The time for which the log covers it, over all cycles. Days that were closed do not count.
    pub observed: f64,
}

impl ArrivalPeriod {
    /// The arrivals per unit of time, or 0 if the log does not cover the period.
    pub fn rate(&self) -> f64 {
        if self.observed > 0.0 { self.count as f64 / self.observed } else { 0.0 }
    }
}

/// Arrivals, in order, on a clock on which periods begin at 0.
pub(super) struct Grid {
    pub(super) times: Vec<f64>,
    pub(super) period: f64,
    pub(super) cycle: Option<f64>,
    /// The length of a day.
    pub(super) day: f64,
    scale: TimeScale,
    /// What was added to the times.
    phase: f64,
    /// The stretch that the log covers.
    covered: (f64, f64),
    /// The numbers of the days that were closed, which count in no rate.
    pub(super) closed: BTreeSet<u64>,
}

/// The number of the period that a time is in. A time that misses one by rounding error is in it.
pub(super) fn index(time: f64, period: f64) -> f64 {
    (time / period * (1.0 + 1e-14)).floor()
}

fn divides(period: f64, cycle: f64) -> bool {
    round_to(cycle / period, 9).fract() == 0.0
}

impl Grid {
    /// `times` are in order, and not all the same.
    pub(super) fn new(mut times: Vec<f64>, step: f64, fitter: &Fitter) -> Result<Self, Error> {
        let unit = fitter.unit.unwrap_or(Unit::Seconds);
        let mut scale = TimeScale::new(unit);
        if let Some(start) = &fitter.start {
            // Periods follow the log's own clock, whatever its offset from UTC.
            let clock = start.find(':').unwrap_or(start.len());
            let end = start[clock..].find(['+', '-', 'Z']).map_or(start.len(), |at| clock + at);
            let refuse = || invalid("the start must be a date-time or a time of day");
            scale = scale.starting(&start[..end]).ok_or_else(refuse)?;
        }
        let in_unit = |nanos: f64| nanos / unit.nanos() as f64;
        let (day, week) = (in_unit(DAY as f64), in_unit(7.0 * DAY as f64));
        let (count, span) = (times.len() as f64, times[times.len() - 1] - times[0]);
        let suits = |cycle| fitter.period.is_none_or(|period| divides(period, cycle));
        let cycle = match fitter.cycle {
            Some(cycle) => Some(cycle).filter(|&cycle| cycle > 0.0),
            None if span < 1.1 * day || count < 3.0 * span / day => None,
            None if weekdays_differ(&times, scale.phase(day).unwrap_or(0.0), day) => {
                Some(week).filter(|&week| suits(week))
            }
            None => Some(day).filter(|&day| suits(day)),
        };
        let period = fitter.period.unwrap_or_else(|| {
            let whole = cycle.unwrap_or(span);
            let short = if whole >= day / 4.0 { day / 24.0 } else { whole / 24.0 };
            let short = if cycle.is_none() { short.max(whole / 48.0) } else { short };
            let least = short.max(4.0 * step).min(whole);
            // The periods that have any arrivals should have 20 on average.
            let is_full = |length: f64| {
                let midnight = scale.phase(day).unwrap_or(0.0);
                let place = |time: &f64| cycle.map_or(time + midnight, |it| (time + midnight) % it);
                let used = times.iter().map(|time| index(place(time), length) as u64);
                count >= 20.0 * whole / length
                    || count >= 20.0 * BTreeSet::from_iter(used).len() as f64
            };
            let lengths = LENGTHS.iter().map(|seconds| in_unit(seconds * SECOND as f64));
            let mut lengths = lengths.filter(|&it| cycle.is_none_or(|cycle| divides(it, cycle)));
            let weeks = (least.max(whole * (20.0 / count).min(1.0)) / week).ceil() * week;
            let suitable = |&it: &f64| it >= least * (1.0 - 1e-9) && (it >= whole || is_full(it));
            lengths.find(suitable).or(cycle).unwrap_or(weeks)
        });
        let (length, whole) = (Rounded(period), cycle.unwrap_or(span));
        if whole / period > MOST.0 || span / period > MOST.1 || times[0] / period > 1e12 {
            return Err(invalid(format!("periods of {length} are too many; make them longer")));
        } else if cycle.is_some() && !divides(period, whole) {
            let why =
                format!("a cycle of {} is no whole number of periods of {length}", Rounded(whole));
            return Err(invalid(why));
        }
        let phase = scale.phase(whole).filter(|_| cycle.is_some());
        let phase = phase.or(scale.phase(day)).unwrap_or(0.0);
        times.iter_mut().for_each(|time| *time += phase);
        let days = cycle.filter(|_| divides(period, day)).map(|cycle| round_to(cycle / day, 9));
        let days = days.filter(|days| [1.0, 7.0].contains(days));
        let closed = days.map(|days| closed_days(&times, day, days as u64)).unwrap_or_default();
        let covered = (0.0, 0.0);
        let mut grid = Self { times, period, cycle, day, scale, phase, covered, closed };
        grid.covered = grid.cover(step);
        Ok(grid)
    }

    /// A log covers its first and last periods whole, unless arrivals would have been expected in
    /// the part of them that is blank. It then ends about one gap beyond its arrivals.
    fn cover(&self, step: f64) -> (f64, f64) {
        let (times, period) = (&self.times, self.period);
        let (end, near) = (times.len() - 1, (times.len() - 1).min(20));
        let (first, last) = (times[0], times[end] + step);
        let gaps =
            [times[near] + step - first, last - times[end - near]].map(|it| it / near as f64);
        let is_covered = |from: f64, to: f64, gap: f64| match self.cycle {
            Some(cycle) if last - first > cycle => {
                let is_there = |time: &&f64| (**time - from).rem_euclid(cycle) < to - from;
                (times.iter().filter(is_there).count() as f64)
                    < 5.0 * ((last - first) / cycle).floor()
            }
            _ => to - from < 5.0 * gap,
        };
        let [from, to] =
            [index(first, period), index(times[end], period) + 1.0].map(|it| it * period);
        let tick = period / 60.0;
        let [before, after] =
            [((first - gaps[0]) / tick).floor(), index(last + gaps[1], tick) + 1.0];
        (
            if is_covered(from, first, gaps[0]) { from } else { from.max(before * tick) },
            if is_covered(last, to, gaps[1]) { to } else { to.min(after * tick) },
        )
    }

    /// Each period that the log passes through on an open day: its number, where the log's cover of
    /// it begins and ends, and its arrivals.
    pub(super) fn passes(&self) -> impl Iterator<Item = (u64, f64, f64, &[f64])> {
        let (mut rest, period) = (&self.times[..], self.period);
        let [first, last] = [rest[0], rest[rest.len() - 1]].map(|time| index(time, period) as u64);
        let is_open = move |&number: &u64| {
            !self.closed.contains(&(index((number as f64 + 0.5) * period, self.day) as u64))
        };
        (first..=last).filter(is_open).map(move |number| {
            let own;
            let at = number as f64;
            (own, rest) = rest.split_at(rest.partition_point(|&time| index(time, period) <= at));
            (number, self.covered.0.max(at * period), self.covered.1.min((at + 1.0) * period), own)
        })
    }

    pub(super) fn periods(&self) -> Vec<ArrivalPeriod> {
        let Some(cycle) = self.cycle else {
            let period = |(_, start, end, own): (u64, f64, f64, &[f64])| ArrivalPeriod {
                start,
                length: end - start,
                label: self.scale.label(start - self.phase),
                count: own.len() as u64,
                observed: end - start,
            };
            return self.passes().map(period).collect();
        };
        let plain = TimeScale::new(self.scale.unit());
        let has_weekdays = self.scale.start().is_some_and(|start| start.contains(' '));
        let scale = plain.starting("Mon").filter(|_| has_weekdays).unwrap_or(plain);
        let empty = |number| {
            let (start, length) = (f64::from(number) * self.period, self.period);
            let label = scale.label_in_cycle(start, cycle);
            ArrivalPeriod { start, length, label, count: 0, observed: 0.0 }
        };
        let mut periods: Vec<_> = (0..(cycle / self.period).round() as u32).map(empty).collect();
        for (number, start, end, own) in self.passes() {
            let at = (number % periods.len() as u64) as usize;
            periods[at].count += own.len() as u64;
            periods[at].observed += end - start;
        }
        periods
    }

    /// How the count of each day, or of each cycle that is not a week, differs from what the rates
    /// would give.
    pub(super) fn scatter_of_days(&self, periods: &[ArrivalPeriod]) -> Scatter {
        let mut scatter = Scatter::default();
        let Some(cycle) = self.cycle else { return scatter };
        let is_week = round_to(cycle / self.day, 9) == 7.0 && periods.len().is_multiple_of(7);
        let in_day = if is_week { periods.len() / 7 } else { periods.len() };
        let (mut count, mut expected) = (0.0, 0.0);
        for (number, start, end, own) in self.passes() {
            if number.is_multiple_of(in_day as u64) {
                scatter.add(std::mem::take(&mut count), std::mem::take(&mut expected));
            }
            count += own.len() as f64;
            expected += (end - start) * periods[(number % periods.len() as u64) as usize].rate();
        }
        scatter.add(count, expected);
        let is_open = |day: &&[ArrivalPeriod]| day.iter().any(|period| period.count > 0);
        scatter.freedom -= periods.chunks(in_day).filter(is_open).count() as f64;
        scatter
    }

    /// What time 0 of the rates stands for, if the log has a clock.
    pub(super) fn zero(&self) -> Option<&'static str> {
        let start = self.scale.start()?;
        let is_week = self.cycle.is_some_and(|cycle| round_to(cycle / self.day, 9) == 7.0);
        Some(if is_week && start.contains(' ') { "Monday 00:00" } else { "midnight" })
    }
}

/// The days with no arrivals, although other days at their place in a cycle of `days` have many.
fn closed_days(times: &[f64], day: f64, days: u64) -> BTreeSet<u64> {
    let number = |time: f64| index(time, day) as u64;
    let mut open = BTreeMap::new();
    times.iter().for_each(|&time| *open.entry(number(time)).or_insert(0.0) += 1.0);
    let is_busy = Vec::from_iter((0..days).map(|place| {
        let counts = open.iter().filter(|(day, _)| *day % days == place).map(|(_, count)| count);
        counts.clone().sum::<f64>() >= OPEN_DAY * counts.count().max(1) as f64
    }));
    let all = number(times[0])..number(times[times.len() - 1]);
    all.filter(|day| !open.contains_key(day) && is_busy[(day % days) as usize]).collect()
}

/// Whether the counts of whole days differ more between the days of the week than between weeks,
/// by an analysis of variance of their roots.
fn weekdays_differ(times: &[f64], phase: f64, day: f64) -> bool {
    let number = |time: f64| index(time + phase, day) - index(times[0] + phase, day);
    let mut counts = vec![0.0_f64; number(times[times.len() - 1]) as usize + 1];
    times.iter().for_each(|&time| counts[number(time) as usize] += 1.0);
    // The log may cover only a part of its first and last days.
    let [_, whole @ .., _] = &counts[..] else { return false };
    if whole.len() < 9 {
        return false;
    }
    let squares = |first: usize, every: usize| {
        let roots = whole[first..].iter().step_by(every).map(|count| count.sqrt());
        let mean = roots.clone().sum::<f64>() / roots.len() as f64;
        roots.map(|root| square(root - mean)).sum::<f64>()
    };
    let within: f64 = (0..7).map(|weekday| squares(weekday, 7)).sum();
    let (a, b) = ((whole.len() - 7) as f64 / 2.0, 3.0);
    beta_tails(a, b, log_beta(a, b), (within / squares(0, 1)).min(1.0)).0 < LEVEL
}
