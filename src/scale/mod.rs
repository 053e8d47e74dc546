//! What model time stands for: its unit, and the moment that is time 0.

mod moment;
pub(crate) mod unit;

use std::fmt;

use self::moment::{Day, Moment};
pub use self::unit::Unit;
use self::unit::{DAY, SECOND, nanos_in};
use crate::text::{Exact, round_to};

/// A model's unit of time, and what its time 0 stands for. It turns model times into labels.
///
/// Every day has 24 hours: there are no time zones and no summer time. `Display` gives a phrase
/// such as "times are in min, and 0 is Mon 09:00".
///
/// ```
/// use movetime::{Simulation, Unit};
///
/// let sim = Simulation::builder().time_unit(Unit::Minutes).start("Mon 09:00").build();
/// let scale = sim.report().time_scale.unwrap();
/// assert_eq!(scale.label(1530.0), "Tue 10:30");
/// assert_eq!(scale.label_in_cycle(1530.0, 1440.0), "10:30");
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimeScale {
    unit: Unit,
    start: Option<Moment>,
}

impl TimeScale {
    pub(crate) fn new(unit: Unit) -> Self {
        Self { unit, start: None }
    }

    pub(crate) fn with_unit(self, unit: Unit) -> Self {
        Self { unit, ..self }
    }

    /// The scale with this start, or `None` if the text is no moment.
    pub(crate) fn starting(self, start: &str) -> Option<Self> {
        Some(Self { start: Some(Moment::parse(start)?), ..self })
    }

    /// What a model time of 1 is.
    pub fn unit(&self) -> Unit {
        self.unit
    }

    /// What time 0 stands for, as [`set_start`](crate::Simulation::set_start) takes it.
    pub fn start(&self) -> Option<String> {
        self.start.map(|start| start.to_string())
    }

    /// A model time as people say it.
    ///
    /// | Start | Labels |
    /// |---|---|
    /// | none | `90 min` |
    /// | a time of day | `10:30`, `day 2 10:30` |
    /// | a day of the week | `Mon 10:30`, `week 2 Mon 10:30` |
    /// | a date | `Wed 2024-01-31 10:30` |
    ///
    /// Seconds are shown unless they are 0. The time is rounded to a second, or to a thousandth of
    /// a unit that is a second or less. A time off the calendar is labelled as if with no start.
    pub fn label(&self, time: f64) -> String {
        let moment = self.start.and_then(|start| self.after(start, time));
        moment.map_or_else(|| self.length(time), |moment| moment.to_string())
    }

    /// A model time as a log has it, to the microsecond: `2024-01-31 10:30:00`, or `10:30:00.25` if
    /// the start is a time of day. `None` if there is no start, or the time is off the calendar.
    pub fn timestamp(&self, time: f64) -> Option<String> {
        Some(format!("{:#}", self.rounded(self.start?, time, 1_000)?))
    }

    /// The label of a time's place in a cycle that repeats from time 0. `cycle` is in model time.
    ///
    /// | Cycle | Labels |
    /// |---|---|
    /// | a day | `09:00` |
    /// | a week | `Mon 09:00`, or `day 2 09:00` if the start names no day |
    /// | any other | `90 min`, since the cycle began |
    ///
    /// With no start, time 0 counts as midnight.
    pub fn label_in_cycle(&self, time: f64, cycle: f64) -> String {
        let start = self.start.unwrap_or(Moment { day: Day::Counted(0), clock: 0 });
        let time = time.rem_euclid(cycle);
        // A day is no exact number of weeks.
        let days = round_to(cycle * self.unit.nanos() as f64 / DAY as f64, 12);
        let Some(Moment { day, clock }) = self.after(start, time) else { return self.length(time) };
        let day = match (days, day) {
            (1.0, _) => Day::Counted(0),
            (7.0, Day::Counted(day)) => Day::Counted(day % 7),
            (7.0, Day::OfWeek(day) | Day::Dated(day)) => Day::OfWeek(day % 7),
            _ => return self.length(time),
        };
        Moment { day, clock }.to_string()
    }

    /// The start: how its days are named, the number of its day, and the nanoseconds since midnight.
    #[cfg(feature = "timeline")]
    pub(crate) fn zero(&self) -> Option<(&'static str, i64, i64)> {
        self.start.map(|Moment { day, clock }| match day {
            Day::Counted(day) => ("counted", day, clock),
            Day::OfWeek(day) => ("week", day, clock),
            Day::Dated(day) => ("date", day, clock),
        })
    }

    fn after(&self, start: Moment, time: f64) -> Option<Moment> {
        let unit = self.unit.nanos();
        let step = i128::from(if unit > SECOND { SECOND } else { (unit / 1000).max(1) });
        self.rounded(start, time, step)
    }

    /// The moment of a model time, to the nearest `step` of nanoseconds.
    fn rounded(&self, start: Moment, time: f64, step: i128) -> Option<Moment> {
        let nanos = nanos_in(Some(time).filter(|time| time.abs() < 1e22)?, self.unit.nanos());
        let exact = nanos + i128::from(start.clock);
        start.plus((exact + step / 2).div_euclid(step) * step - i128::from(start.clock))
    }

    fn length(&self, time: f64) -> String {
        format!("{} {}", Exact(round_to(time, 10)), self.unit.name())
    }
}

impl TimeScale {
    /// The length of a day in model time.
    #[cfg(feature = "network")]
    pub(crate) fn day(&self) -> f64 {
        DAY as f64 / self.unit.nanos() as f64
    }

    #[cfg(feature = "network")]
    pub(crate) fn is_dated(&self) -> bool {
        matches!(self.start, Some(Moment { day: Day::Dated(_), .. }))
    }

    /// How far time 0 lies into a cycle of a day from midnight, or of a week from Monday.
    pub(crate) fn phase(&self, cycle: f64) -> Option<f64> {
        let (Moment { day, clock }, unit) = (self.start?, self.unit.nanos() as f64);
        let days = match (round_to(cycle * unit / DAY as f64, 12), day) {
            (1.0, _) => 0,
            (7.0, Day::Counted(day) | Day::OfWeek(day) | Day::Dated(day)) => day % 7,
            _ => return None,
        };
        Some((days * DAY + clock) as f64 / unit)
    }
}

impl fmt::Display for TimeScale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "times are in {}", self.unit.name())?;
        self.start.map_or(Ok(()), |start| write!(f, ", and 0 is {start}"))
    }
}
