//! Which column is wanted, and as what.

use super::choices::Choice;
use super::error::{Error, Found, remark};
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
    Moments,
    Durations,
    Numbers,
    Labels,
}

impl Role {
    pub(super) fn is_moment(self) -> bool {
        matches!(self, Self::Arrivals | Self::Moments)
    }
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

    /// Further moments of each row, such as the start of its service. They become model times on
    /// the time line of the [arrivals](Self::arrivals), which must be read in the same call, and
    /// may be negative. A clock time is on the day of its row's arrival, or after the next midnight
    /// if it would be over 12 hours before that arrival.
    pub fn moments() -> Self {
        Self::new(Role::Moments)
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
    ///
    /// # Errors
    ///
    /// If there is no such option, the option does not take this value, or it does not apply to
    /// this column. The column then stays as it was.
    pub fn set(&mut self, option: &str, value: &str) -> Result<(), Error> {
        self.try_set(option, value).map_err(|remark| remark.error())
    }

    pub(super) fn try_set(&mut self, option: &str, value: &str) -> Found<()> {
        let mut options = self.options.clone();
        options.set(option, value)?;
        let is_time = self.role.is_moment() || self.role == Role::Durations;
        let has_formula = options.formula.is_some();
        let problem = match option {
            "clock" | "epoch" | "midnight" if has_formula => "",
            "written_in" | "clock" if !is_time => "applies only to arrivals and durations",
            "epoch" | "date" | "midnight" if !self.role.is_moment() => "applies only to arrivals",
            "optional" if options.optional && self.role == Role::Arrivals => {
                "does not apply to arrivals"
            }
            "empty" if self.role != Role::Labels && !super::cell::kind(value).is_value() => {
                "must be a number or a time"
            }
            _ if options.optional && options.empty.is_some() => {
                "cannot be set, as a column takes only one of empty and optional"
            }
            _ => "",
        };
        if problem.is_empty() {
            self.options = options;
            return Ok(());
        }
        Err(remark(format!("{option} {problem}")))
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

    /// Computes the value from the cells of each row, as in `"end - begin"` or
    /// ``"0.02 * `Output Tokens`"``. It takes the place of a name or a number. The options that
    /// follow it apply to the columns that it names.
    ///
    /// ```
    /// use movetime::input::{Column, Reader};
    ///
    /// let file = "begin,end,state\n9:00:00,9:00:45,done\n9:01:00,,lost\n".as_bytes();
    /// let columns = [Column::durations().formula("end - begin")];
    /// let log = Reader::new().filter("state != 'lost'").read_from("desk.csv", file, &columns)?;
    /// assert_eq!(log.values(0), [45.0]);
    /// # Ok::<(), movetime::input::Error>(())
    /// ```
    pub fn formula(self, formula: &str) -> Self {
        self.with("formula", formula)
    }

    /// What an empty cell stands for, such as `"0"`. So do `-`, `NA`, `null` and the like.
    pub fn empty(self, value: &str) -> Self {
        self.with("empty", value)
    }

    /// Whether a cell may be empty, or be `-`, `NA`, `null` or the like. Its value is then NaN.
    /// Arrivals cannot be optional.
    pub fn optional(self, allowed: bool) -> Self {
        self.with("optional", &allowed.to_string())
    }

    /// Whether the column is [optional](Self::optional), so that its values may be NaN.
    #[cfg(feature = "network")]
    pub(crate) fn is_optional(&self) -> bool {
        self.options.optional
    }

    /// Says that these arrivals are not meant to be in order, as in an event log, so that sorting
    /// them draws no warning.
    pub fn unordered(mut self) -> Self {
        self.options.unordered = true;
        self
    }

    /// Whether these columns can be asked of one file.
    pub(super) fn check(columns: &[Self]) -> Result<(), Error> {
        columns.iter().find_map(|column| column.mistake.clone()).map_or(Ok(()), Err)?;
        if columns.iter().any(|column| column.pick == Pick::Number(0)) {
            return Err(remark("columns are numbered from 1").error());
        }
        if columns
            .iter()
            .any(|column| column.pick != Pick::Only && column.options.formula.is_some())
        {
            return Err(remark(
                "a column is given by a formula or by its name or number, not both",
            )
            .error());
        }
        let count = |role| columns.iter().filter(|column| column.role == role).count();
        if count(Role::Arrivals) > 1 {
            return Err(remark("a log can have only one column of arrivals").error());
        }
        if count(Role::Moments) > 0 && count(Role::Arrivals) == 0 {
            return Err(remark("a column of moments needs a column of arrivals").error());
        }
        Ok(())
    }
}
