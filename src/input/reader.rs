//! The reader and its options.

use std::io::Read;
use std::path::Path;

use super::cell::{DAY, Value};
use super::choices::Choice;
use super::error::{Error, Found, Warning, excerpt, remark};
use super::options::{FILE_KEYS, FileOptions, Start};
use super::{Column, DateOrder, Invalid, Log, Survey, Unit, encoding, source, steps};
use crate::warning::WarningKind;

/// Reads logs, and holds the options that apply to a whole file.
///
/// Most files need no option. A method that is given a value it does not know leaves the error for
/// when something is read; [`set`](Self::set) reports it at once.
///
/// ```
/// use movetime::input::{Column, Reader};
///
/// let (file, columns) = ("size\n1,234\n".as_bytes(), [Column::numbers()]);
/// let error = Reader::new().read_from("sizes.csv", file, &columns).unwrap_err();
/// assert_eq!((error.line(), error.option()), (Some(2), Some("decimal")));
///
/// let log = Reader::new().decimal(',').read_from("sizes.csv", file, &columns)?;
/// assert_eq!(log.values(0), [1.234]);
/// # Ok::<(), movetime::input::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Reader {
    options: FileOptions,
    mistake: Option<Error>,
}

/// # Options
impl Reader {
    /// The names that [`set`](Self::set) takes. Each is also a method, and `where` is
    /// [`filter`](Self::filter).
    pub const OPTIONS: &'static [&'static str] = FILE_KEYS;

    /// A reader that works everything out from the file.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets an option by its name, as from a command line or a model file.
    ///
    /// # Errors
    ///
    /// If there is no such option, or the option does not take this value.
    pub fn set(&mut self, option: &str, value: &str) -> Result<(), Error> {
        self.options.set(option, value).map_err(|remark| remark.error())
    }

    fn with(mut self, option: &str, value: &str) -> Self {
        let mistake = self.set(option, value).err();
        self.mistake = self.mistake.or(mistake);
        self
    }

    /// The encoding of a file with no byte-order mark, such as `"windows-1250"` or `"shift_jis"`.
    pub fn encoding(self, name: &str) -> Self {
        self.with("encoding", name)
    }

    /// What parts the cells: an ASCII sign, a tab, `' '` for any run of spaces, or `None` for a
    /// single column.
    pub fn delimiter(self, delimiter: impl Into<Option<char>>) -> Self {
        self.with("delimiter", &delimiter.into().map_or("none".into(), String::from))
    }

    /// What encloses a cell: `'"'`, which is the default, `'\''` or `None`.
    pub fn quote(self, quote: impl Into<Option<char>>) -> Self {
        self.with("quote", &quote.into().map_or("none".into(), String::from))
    }

    /// What a comment line starts with, or `None`. By default it is a `#` that begins neither a
    /// number nor a spreadsheet's error, and comments among the rows draw a warning.
    pub fn comment<'a>(self, start: impl Into<Option<&'a str>>) -> Self {
        self.with("comment", start.into().unwrap_or("none"))
    }

    /// How many lines stand above the table. The table, or its header, starts right after them.
    pub fn skip(self, lines: usize) -> Self {
        self.with("skip", &lines.to_string())
    }

    /// Whether the table starts with a row of names.
    pub fn header(self, present: bool) -> Self {
        self.with("header", &present.to_string())
    }

    /// How many lines stand below the table, such as totals. Blank lines do not count.
    pub fn footer(self, lines: usize) -> Self {
        self.with("footer", &lines.to_string())
    }

    /// Whether rows may differ in their number of cells. By default they may not, since a cell too
    /// many or too few shifts the others.
    pub fn ragged(self, allowed: bool) -> Self {
        self.with("ragged", &allowed.to_string())
    }

    /// What to do about a row with an empty or wrong cell. By default the file is refused.
    pub fn invalid(self, action: Invalid) -> Self {
        self.with("invalid", action.word())
    }

    /// The decimal mark, `'.'` or `','`. The other one may then separate thousands.
    pub fn decimal(self, mark: char) -> Self {
        self.with("decimal", &mark.to_string())
    }

    /// The order of day, month and year in a date such as 03/04/24.
    pub fn dates(self, order: DateOrder) -> Self {
        self.with("dates", order.word())
    }

    /// The offset from UTC, such as `"+01:00"`, of the date-times that give none.
    pub fn offset(self, offset: &str) -> Self {
        self.with("offset", offset)
    }

    /// The model's unit of time. The default is seconds.
    ///
    /// Durations, clock times and date-times are converted to it. Bare numbers are taken to be in
    /// it already, unless their column has [`written_in`](Column::written_in).
    pub fn unit(self, unit: Unit) -> Self {
        self.with("unit", unit.name())
    }

    /// What time 0 of the model stands for: a date-time, a clock time, or `"first"` for the first
    /// arrival. By default date-times count from the first arrival and clock times from midnight.
    pub fn start(self, moment: &str) -> Self {
        self.with("start", moment)
    }

    /// The sheet of a workbook, by its name or its number from 1. By default it is the first that
    /// has cells, with a warning if others have some too.
    pub fn sheet(self, sheet: &str) -> Self {
        self.with("sheet", sheet)
    }

    /// Keeps only the rows that pass a test, such as `"outcome != 'HANG' and wait < '5 min'"`. The
    /// other cells of the rest are not judged. As an option, it is called `where`.
    pub fn filter(self, test: &str) -> Self {
        self.with("where", test)
    }

    /// Gives a name in [formulas](Column::formula) and in the [filter](Self::filter) a value: a
    /// number, or else text such as `gold` or `5 min`. A column of exactly that name comes first,
    /// unless the name is written `$name`.
    pub fn parameter(mut self, name: &str, value: &str) -> Self {
        self.options.parameters.insert(name.to_owned(), value.to_owned());
        self
    }

    /// The size of the largest file to accept, packed or unpacked. The default is 4 GiB, and a
    /// packed file may then grow past 128 MiB only up to 200 times its size.
    pub fn max_bytes(self, bytes: u64) -> Self {
        self.with("max_bytes", &bytes.to_string())
    }
}

/// # Reading
impl Reader {
    /// Reads some columns of a file or a named pipe, in one pass. The file may be text, JSON Lines
    /// or a workbook, and may be packed with gzip.
    ///
    /// The path `-` is standard input. Its bytes are kept, so it can be read more than once.
    ///
    /// If one of the columns holds [arrivals](Column::arrivals), the rows are put in their order. A
    /// log always has at least one row.
    ///
    /// # Errors
    ///
    /// If an option is invalid, the file cannot be read or is past a limit, a column is missing, a
    /// value cannot be read, or there are no rows. The [`Error`] names the place, and the options
    /// that would get past it.
    pub fn read(&self, path: impl AsRef<Path>, columns: &[Column]) -> Result<Log, Error> {
        self.check(columns)?;
        let (path, options) = (path.as_ref(), &self.options);
        steps::log(&source::name(path), source::file(path, options.limit()), options, columns)
    }

    /// As [`read`](Self::read), from bytes or a stream. `name` stands for it in messages.
    ///
    /// # Errors
    ///
    /// As for [`read`](Self::read).
    pub fn read_from(&self, name: &str, from: impl Read, columns: &[Column]) -> Result<Log, Error> {
        self.check(columns)?;
        let bytes = source::stream(&mut { from }, 0, self.options.limit());
        steps::log(name, bytes, &self.options, columns)
    }

    /// Finds the columns of a file, and what they seem to hold. Damaged rows are left out with a
    /// warning. It fails if the file cannot be read or has no table.
    ///
    /// ```
    /// use movetime::input::{Holds, Reader, Unit};
    ///
    /// let file = "arrived,talk (min),agent\n9:00:10,4,Ann\n9:02:00,,Bo\n".as_bytes();
    /// let survey = Reader::new().survey_from("calls.csv", file)?;
    /// let [arrived, talk, agent] = survey.columns() else { panic!() };
    /// assert_eq!((arrived.holds(), arrived.is_sorted()), (Holds::ClockTimes, true));
    /// assert_eq!((talk.unit(), talk.empty_share()), (Some(Unit::Minutes), 0.5));
    /// assert_eq!(agent.examples(), ["Ann", "Bo"]);
    /// # Ok::<(), movetime::input::Error>(())
    /// ```
    pub fn survey(&self, path: impl AsRef<Path>) -> Result<Survey, Error> {
        self.check(&[])?;
        let (path, options) = (path.as_ref(), &self.options);
        steps::survey(&source::name(path), source::file(path, options.limit()), options)
    }

    /// As [`survey`](Self::survey), from bytes or a stream. `name` stands for it in messages.
    ///
    /// # Errors
    ///
    /// As for [`survey`](Self::survey).
    pub fn survey_from(&self, name: &str, from: impl Read) -> Result<Survey, Error> {
        self.check(&[])?;
        steps::survey(name, source::stream(&mut { from }, 0, self.options.limit()), &self.options)
    }

    /// The bytes of a file, of `-` or of a pipe, out of any gzip. A pipe gives them only once, so
    /// load it to pass it to [`read_from`](Self::read_from) several times. It fails if the file
    /// cannot be read, is in a format that the reader does not take, or is past a limit.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Vec<u8>, Error> {
        self.check(&[])?;
        let bytes = source::file(path.as_ref(), self.options.limit());
        bytes.map_err(|remark| remark.error_in(&source::name(path.as_ref())))
    }

    /// A length of time in the model's [unit](Self::unit), spelled as in a log. `"1:30"` is an hour
    /// and a half.
    ///
    /// ```
    /// # use movetime::input::{Reader, Unit};
    /// let reader = Reader::new().unit(Unit::Minutes);
    /// for text in ["90", "90 min", "1.5 h", "1h 30m", "1:30", "01:30:00", "PT1H30M"] {
    ///     assert_eq!(reader.duration(text), Ok(90.0));
    /// }
    /// ```
    ///
    /// # Errors
    ///
    /// If an option of the reader is invalid, or `text` is not a finite length of time of 0 or
    /// more.
    pub fn duration(&self, text: &str) -> Result<f64, Error> {
        self.check(&[])?;
        let value = self.options.single(text).map_err(|remark| remark.error())?;
        let length = value.length(self.options.model_unit(), None);
        length.filter(|length| (0.0..f64::INFINITY).contains(length)).ok_or_else(|| {
            remark(format!("{} is not a length of time of 0 or more", excerpt(text))).error()
        })
    }

    /// The model time of a moment, spelled as in a log.
    ///
    /// Numbers and durations count from time 0. A clock time is the first such time from the
    /// [`start`](Self::start) on, or from midnight. A date-time needs a start with a date, which
    /// may come from [`Log::start`], and is negative if it lies before it.
    ///
    /// ```
    /// # use movetime::input::{Reader, Unit};
    /// let reader = Reader::new().unit(Unit::Hours).start("2024-01-31 22:00");
    /// for text in ["8", "480 min", "6:00", "6 am", "1 Feb 2024 06:00"] {
    ///     assert_eq!(reader.time(text), Ok(8.0));
    /// }
    /// ```
    ///
    /// # Errors
    ///
    /// If an option of the reader is invalid, `text` is not a time, or it is a date-time and the
    /// start has no date.
    pub fn time(&self, text: &str) -> Result<f64, Error> {
        self.check(&[])?;
        self.moment(text).map_err(|remark| remark.error())
    }

    /// Lets arrivals before the start come back as negative times.
    #[cfg(feature = "network")]
    pub(crate) fn allowing_early_rows(mut self) -> Self {
        self.options.allows_early_rows = true;
        self
    }

    /// The unit and the start as a simulation has them, if a unit was set.
    #[cfg(feature = "network")]
    pub(crate) fn time_scale(&self) -> Option<crate::scale::TimeScale> {
        let scale = crate::scale::TimeScale::new(self.options.unit?.public());
        let start = match self.options.start() {
            Ok(Some(Start::Clock(nanos))) => super::cell::clock_text((nanos % DAY).into()),
            Ok(Some(Start::Stamp(stamp))) => {
                super::cell::Stamp { offset: None, ..stamp }.to_string()
            }
            _ => return Some(scale),
        };
        scale.starting(&start).or(Some(scale))
    }

    fn moment(&self, text: &str) -> Found<f64> {
        let unit = self.options.model_unit();
        let after = |nanos: i64, start: i64| {
            let since = nanos - start;
            unit.count(if since < 0 { since.rem_euclid(DAY) } else { since }.into())
        };
        match (self.options.single(text)?, self.options.start()?) {
            (Value::Clock(nanos), None) => Ok(after(nanos, 0)),
            (Value::Clock(nanos), Some(Start::Clock(start))) => Ok(after(nanos, start)),
            (Value::Clock(nanos), Some(Start::Stamp(start))) => Ok(after(nanos, start.clock())),
            (Value::Stamp(stamp), Some(Start::Stamp(start))) => {
                let stamp = stamp.or_offset(self.options.offset).or_offset(start.offset);
                Ok(unit.count(stamp.instant() - start.or_offset(stamp.offset).instant()))
            }
            (value, _) => {
                let is_moment = matches!(value, Value::Clock(_) | Value::Stamp(_));
                let time = value.length(unit, None).filter(|time| time.is_finite());
                time.filter(|_| !is_moment).ok_or_else(|| {
                    remark(format!("{} has nothing to be counted from", excerpt(text)))
                        .set("start", "a date-time")
                })
            }
        }
    }

    fn check(&self, columns: &[Column]) -> Result<(), Error> {
        self.mistake.clone().map_or(Ok(()), Err)?;
        Column::check(columns)
    }
}

/// Reads a text file of at most `max_bytes`, whatever its byte-order mark or encoding.
///
/// Every line end becomes `\n`. There is a warning if a legacy code page had to be guessed.
///
/// # Errors
///
/// If the file cannot be read, is larger than `max_bytes`, or is not text.
pub fn read_text(path: impl AsRef<Path>, max_bytes: u64) -> Result<(String, Vec<Warning>), Error> {
    let file = path.as_ref().display().to_string();
    let text = source::file(path.as_ref(), source::SizeLimit::of_text(max_bytes))
        .and_then(|bytes| encoding::decode(bytes, None, &[]))
        .map_err(|remark| remark.error_in(&file))?;
    let advise = |guess: encoding::Guess| guess.remark().and("; save it as UTF-8 to be sure");
    let warning =
        text.guess.map(|guess| advise(guess).warning(WarningKind::GuessedEncoding).in_file(&file));
    Ok((text.body.replace("\r\n", "\n").replace('\r', "\n"), warning.into_iter().collect()))
}
