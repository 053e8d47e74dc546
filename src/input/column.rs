//! Which column is wanted, and as what.

use super::choices::Choice;
use super::error::{Error, remark};
use super::options::{COLUMN_KEYS, ColumnOptions};
use super::{Clock, Epoch, Unit};

/// A column to read: what it holds, where it is, and the options that apply to it alone.
///
/// With neither a name nor a number, it is the file's only column.
///
/// ```
/// use movetime::input::{Column, Reader, Unit};
///
/// let file = "day,time,latency\n2024-01-31,23:59:59,250\n2024-02-01,00:00:04,1500\n";
/// let columns = [
///     Column::arrivals().named("time").date("day"),
///     Column::durations().numbered(3).written_in(Unit::Milliseconds),
/// ];
/// let log = Reader::new().read_from("web.csv", file.as_bytes(), &columns)?;
/// assert_eq!(log.into_values(), [[0.0, 5.0], [0.25, 1.5]]);
/// # Ok::<(), movetime::input::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Column {
    pub(super) role: Role,
    pub(super) pick: Pick,
    pub(super) options: ColumnOptions,
    mistake: Option<Error>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    Arrivals,
    Durations,
    Numbers,
    Labels,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Pick {
    Only,
    Name(String),
    Number(usize),
}

impl Pick {
    pub(super) fn name(&self) -> Option<&str> {
        if let Self::Name(name) = self { Some(name) } else { None }
    }
}

impl Column {
    /// The names that [`set`](Self::set) takes. Each is also a method.
    pub const OPTIONS: &'static [&'static str] = COLUMN_KEYS;

    fn new(role: Role) -> Self {
        Self { role, pick: Pick::Only, options: ColumnOptions::default(), mistake: None }
    }

    /// Moments, as numbers, durations, clock times or date-times. They become model times of 0 or
    /// more, and the rows are sorted by them. A log has at most one such column.
    pub fn arrivals() -> Self {
        Self::new(Role::Arrivals)
    }

    /// Lengths of time of 0 or more, such as service times or gaps.
    pub fn durations() -> Self {
        Self::new(Role::Durations)
    }

    /// Finite numbers of either sign, such as priorities.
    pub fn numbers() -> Self {
        Self::new(Role::Numbers)
    }

    /// Words that recur, such as classes of customer. See [`Log::labels`](super::Log::labels).
    pub fn labels() -> Self {
        Self::new(Role::Labels)
    }

    /// The column of this name. Failing an exact match, case, spaces, punctuation and a unit in
    /// brackets are ignored.
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { pick: Pick::Name(name.into()), ..self }
    }

    /// The column at this place, from 1.
    pub fn numbered(self, number: usize) -> Self {
        Self { pick: Pick::Number(number), ..self }
    }

    /// Sets an option by its name, as from a command line or a model file.
    pub fn set(&mut self, option: &str, value: &str) -> Result<(), Error> {
        let mut options = self.options.clone();
        options.set(option, value).map_err(|remark| remark.error())?;
        let is_for_durations = ["written_in", "clock"].contains(&option);
        if self.role != Role::Arrivals && !(is_for_durations && self.role == Role::Durations) {
            let others = if is_for_durations { " and durations" } else { "" };
            return Err(remark(format!("{option} applies only to arrivals{others}")).error());
        }
        self.options = options;
        Ok(())
    }

    fn with(mut self, option: &str, value: &str) -> Self {
        let mistake = self.set(option, value).err();
        self.mistake = self.mistake.or(mistake);
        self
    }

    /// The unit of the column's bare numbers, if it is not the model's
    /// [`unit`](super::Reader::unit).
    pub fn written_in(self, unit: Unit) -> Self {
        self.with("written_in", unit.name())
    }

    /// How to read 12:30.
    pub fn clock(self, reading: Clock) -> Self {
        self.with("clock", reading.word())
    }

    /// How bare numbers stand for date-times.
    pub fn epoch(self, epoch: Epoch) -> Self {
        self.with("epoch", epoch.word())
    }

    /// The name or number of the column that has the dates for these clock times.
    pub fn date(self, column: &str) -> Self {
        self.with("date", column)
    }

    /// Whether clock times that step back by over an hour have passed midnight. If not, they are
    /// out of order within one day.
    pub fn midnight(self, passed: bool) -> Self {
        self.with("midnight", &passed.to_string())
    }

    /// Whether these columns can be asked of one file.
    pub(super) fn check(columns: &[Self]) -> Result<(), Error> {
        columns.iter().find_map(|column| column.mistake.clone()).map_or(Ok(()), Err)?;
        if columns.iter().any(|column| column.pick == Pick::Number(0)) {
            return Err(remark("columns are numbered from 1").error());
        }
        if columns.iter().filter(|column| column.role == Role::Arrivals).count() > 1 {
            return Err(remark("a log can have only one column of arrivals").error());
        }
        Ok(())
    }
}
