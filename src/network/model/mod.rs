//! What the modeller writes: stations, sources, routes, fleets and lengths of time. Each piece
//! checks its own values. What they say of each other is checked as they become a plan.

mod events;
mod failures;
mod fleet;
mod logged;
mod route;
mod rows;
mod source;
mod station;
mod time;

pub(super) use events::{is_no_case, is_start, paired};
pub use failures::Failures;
pub use fleet::{Fleet, Stop};
pub(super) use logged::Logged;
pub use route::Step;
pub(super) use route::{Action, Place};
pub(super) use rows::{Labels, Rows, in_turn};
pub use source::Source;
pub(super) use source::{Arrivals, Residents};
pub(super) use station::Changeover;
pub use station::Station;
pub use time::Time;

use super::error::{Error, Origin, cited};
use crate::Detail;
use crate::text::Exact;

/// No time is later or longer, so that sums of them stay finite.
pub(super) const LATEST: f64 = 1e19;
const LONGEST_NAME: usize = 100;

pub(super) fn is_time(value: f64) -> bool {
    (0.0..=LATEST).contains(&value)
}

/// Checks the values of one piece of a model, and words what is wrong with them.
pub(super) struct Checker<'a> {
    origin: &'a Origin,
    /// Such as `station "teller"`.
    subject: String,
}

impl<'a> Checker<'a> {
    pub(super) fn new(origin: &'a Origin, subject: impl Into<String>) -> Self {
        Self { origin, subject: subject.into() }
    }

    /// For a piece whose name is checked too.
    fn named(origin: &'a Origin, sort: &str, name: &str) -> Result<Self, Error> {
        if name.trim().is_empty() || name.chars().count() > LONGEST_NAME {
            let message = format!("the name of a {sort} must have 1 to {LONGEST_NAME} characters");
            return Err(origin.mistake("name", message));
        }
        let check = Self::new(origin, format!("{sort} {}", cited(name)));
        // CSV has no way to escape one, and may go to a terminal.
        let is_plain = !name.contains(char::is_control);
        check.require(is_plain, "name", "has a control character in its name")?;
        Ok(check)
    }

    /// `flaw` continues a sentence that the subject began.
    pub(super) fn mistake(&self, key: &str, flaw: &str) -> Error {
        self.origin.mistake(key, format!("{} {flaw}", self.subject))
    }

    pub(super) fn require(&self, holds: bool, key: &str, flaw: &str) -> Result<(), Error> {
        if holds { Ok(()) } else { Err(self.mistake(key, flaw)) }
    }

    pub(super) fn instant(&self, key: &str, value: Option<f64>) -> Result<(), Error> {
        value.filter(|&value| !is_time(value)).map_or(Ok(()), |value| {
            let flaw = format!("has {key} = {}, but it must be from 0 to 1e19", Exact(value));
            Err(self.mistake(key, &flaw))
        })
    }

    pub(super) fn time<'t>(
        &self,
        key: &str,
        times: impl IntoIterator<Item = &'t Time>,
    ) -> Result<(), Error> {
        let flaw = times.into_iter().find_map(Time::flaw);
        flaw.map_or(Ok(()), |flaw| Err(self.mistake(key, &format!("has a wrong {key}: {flaw}"))))
    }

    /// Checks what the report is asked for, in a run of this length.
    pub(super) fn detail(&self, detail: Option<&Detail>, length: f64) -> Result<(), Error> {
        let Some(detail) = detail else { return Ok(()) };
        let periods =
            detail.period.filter(|_| detail.cycle.is_none()).map_or(0.0, |it| length / it);
        let (periods, limit) = ((periods * (1.0 - SLACK)).ceil(), Detail::MAX_PERIODS);
        let too_many = (periods > limit as f64).then(|| {
            let (periods, advice) = (Exact(periods), "use longer ones, or fold them over a cycle");
            format!("{periods} periods, but the limit is {limit}; {advice}")
        });
        let flaw = detail.flaw().or(too_many);
        flaw.map_or(Ok(()), |flaw| Err(self.mistake("report", &format!("asks for {flaw}"))))
    }

    /// Checks a time that belongs to no object, and so cannot come from an object's row.
    fn drawn_time(&self, key: &str, time: &Time) -> Result<(), Error> {
        let flaw = format!("cannot take its {key} from a log in turn; add sample = true");
        self.require(time.turns().is_none(), key, &flaw)?;
        self.time(key, [time])
    }

    /// Checks a speed or a weight.
    fn factor(&self, key: &str, value: f64) -> Result<(), Error> {
        let flaw = format!("has {key} = {}, but it must be from 1e-12 to 1e15", Exact(value));
        self.require((1e-12..=1e15).contains(&value), key, &flaw)
    }

    /// Checks the lengths of a cycle of shifts or rates.
    fn cycle<T>(&self, key: &str, cycle: &[(f64, T)]) -> Result<(), Error> {
        let is_length = |length: f64| length > 0.0 && is_time(length);
        let holds = cycle.split_last().is_some_and(|(last, others)| {
            (is_length(last.0) || last.0 == f64::INFINITY)
                && others.iter().all(|stretch| is_length(stretch.0))
        });
        let flaw = format!(
            "needs one or more {key}, each longer than 0, of which only the last may be inf"
        );
        self.require(holds, key, &flaw)
    }

    /// Checks probabilities that may leave something over, and returns their sum.
    pub(super) fn probabilities(
        &self,
        key: &str,
        values: impl IntoIterator<Item = f64>,
    ) -> Result<f64, Error> {
        let mut sum = 0.0;
        for value in values {
            if !(0.0..=1.0).contains(&value) {
                let flaw =
                    format!("has a probability of {}, which is not from 0 to 1", Exact(value));
                return Err(self.mistake(key, &flaw));
            }
            sum += value;
        }
        if sum > 1.0 + SLACK {
            return Err(self.wrong_sum(key, sum));
        }
        Ok(if sum > 1.0 - SLACK { 1.0 } else { sum })
    }

    pub(super) fn wrong_sum(&self, key: &str, sum: f64) -> Error {
        let sum = Exact((sum * 1e12).round() / 1e12);
        self.mistake(key, &format!("has probabilities that add up to {sum}, not to 1"))
    }
}

/// Probabilities that miss a sum of 1 by less are taken to have it.
pub(super) const SLACK: f64 = 1e-9;

/// The time average, over a first stretch of this `length`, of a cycle of `(length, value)`.
pub(super) fn cycle_mean(cycle: impl Iterator<Item = (f64, f64)> + Clone, length: f64) -> f64 {
    let period: f64 = cycle.clone().map(|stretch| stretch.0).sum();
    let area_to = |end: f64| {
        let add = |(left, area): (f64, f64), (length, value): (f64, f64)| {
            ((left - length).max(0.0), area + value * length.min(left))
        };
        cycle.clone().fold((end, 0.0), add).1
    };
    match (period.is_finite(), length.is_finite() && length > 0.0) {
        (true, false) => area_to(period) / period,
        (false, false) => cycle.clone().last().map_or(0.0, |last| last.1),
        (true, true) => {
            ((length / period).floor() * area_to(period) + area_to(length % period)) / length
        }
        (false, true) => area_to(length) / length,
    }
}
