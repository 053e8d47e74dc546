//! The options of a file and of a column, and their spellings.

use std::collections::BTreeMap;

use encoding_rs::Encoding;

use super::cell::{self, Clock, DateOrder, Fault, Mark, Style, Unit, Value};
use super::choices::{Choice, Epoch, Invalid};
use super::error::{Found, Remark, excerpt, remark};
use super::formula::Written;
use super::records::{Comments, Delimiter};
use super::source::SizeLimit;
use crate::spelling::nearest;

pub(super) const FILE_KEYS: &[&str] = &[
    "encoding",
    "delimiter",
    "quote",
    "comment",
    "skip",
    "header",
    "footer",
    "ragged",
    "invalid",
    "decimal",
    "dates",
    "offset",
    "unit",
    "start",
    "max_bytes",
    "sheet",
    "where",
];

pub(super) const COLUMN_KEYS: &[&str] =
    &["written_in", "clock", "epoch", "date", "midnight", "empty", "optional", "formula"];

/// `None` leaves the choice to the reader.
#[derive(Clone, Debug)]
pub(super) struct FileOptions {
    pub(super) encoding: Option<&'static Encoding>,
    pub(super) delimiter: Option<Delimiter>,
    pub(super) quote: Option<u8>,
    pub(super) comments: Comments,
    pub(super) skip: Option<usize>,
    pub(super) header: Option<bool>,
    pub(super) footer: Option<usize>,
    pub(super) ragged: bool,
    pub(super) skip_invalid: bool,
    pub(super) decimal: Option<Mark>,
    pub(super) dates: Option<DateOrder>,
    /// Seconds east of Greenwich.
    pub(super) offset: Option<i32>,
    pub(super) unit: Option<Unit>,
    /// Kept as text, because `dates` and `offset` may be set after it.
    start: Option<String>,
    max_bytes: Option<u64>,
    pub(super) sheet: Option<String>,
    pub(super) filter: Option<Written>,
    /// The values, as text, of the names in formulas that are not columns.
    pub(super) parameters: BTreeMap<String, String>,
    /// Whether arrivals before the start become negative times.
    pub(super) allows_early_rows: bool,
}

/// What time 0 of the model stands for.
#[derive(Clone, Copy, Debug)]
pub(super) enum Start {
    FirstArrival,
    /// Nanoseconds after midnight.
    Clock(i64),
    Stamp(cell::Stamp),
}

impl Default for FileOptions {
    fn default() -> Self {
        Self {
            encoding: None,
            delimiter: None,
            quote: Some(b'"'),
            comments: Comments::Likely,
            skip: None,
            header: None,
            footer: None,
            ragged: false,
            skip_invalid: false,
            decimal: None,
            dates: None,
            offset: None,
            unit: None,
            start: None,
            max_bytes: None,
            sheet: None,
            filter: None,
            parameters: BTreeMap::new(),
            allows_early_rows: false,
        }
    }
}

impl FileOptions {
    pub(super) fn set(&mut self, key: &str, text: &str) -> Found<()> {
        let value = Setting::new(key, text, FILE_KEYS)?;
        match value.key {
            "encoding" => self.encoding = Some(value.encoding()?),
            "delimiter" => self.delimiter = Some(value.delimiter()?),
            "quote" => {
                self.quote =
                    value.among(&[("\"", Some(b'"')), ("'", Some(b'\'')), ("none", None)])?;
            }
            "comment" => {
                self.comments = match value.word.as_str() {
                    "" => return Err(value.refused("the start of a comment line, or \"none\"")),
                    "none" => Comments::None,
                    _ => Comments::After(text.trim().to_owned()),
                };
            }
            "skip" => self.skip = Some(value.count()?),
            "header" => self.header = Some(value.flag()?),
            "footer" => self.footer = Some(value.count()?),
            "ragged" => self.ragged = value.flag()?,
            "invalid" => self.skip_invalid = value.among(Invalid::ALL)? == Invalid::Skip,
            "decimal" => {
                self.decimal = Some(value.among(&[(".", Mark::Point), (",", Mark::Comma)])?);
            }
            "dates" => self.dates = Some(value.among(DateOrder::ALL)?),
            "offset" => {
                let offset = cell::offset(text.trim());
                self.offset =
                    Some(offset.ok_or_else(|| value.refused("like \"+01:00\" or \"Z\""))?);
            }
            "unit" => self.unit = Some(value.unit()?),
            "start" => {
                let parsed = cell::parse(text, self.style());
                let is_moment =
                    matches!(parsed, Ok(Value::Clock(_) | Value::Stamp(_)) | Err(Fault::Order));
                if !is_moment && value.word != "first" {
                    return Err(value.refused("a date-time, a clock time or \"first\""));
                }
                self.start = Some(text.trim().to_owned());
            }
            "sheet" if text.is_empty() => return Err(value.refused("a name, or a number from 1")),
            "where" => self.filter = Some(Written::parse("where", text)?),
            "sheet" => self.sheet = Some(text.to_owned()),
            _ => self.max_bytes = Some(value.count()?),
        }
        Ok(())
    }

    pub(super) fn limit(&self) -> SizeLimit {
        SizeLimit::of_log(self.max_bytes)
    }

    pub(super) fn model_unit(&self) -> Unit {
        self.unit.unwrap_or(Unit::SECOND)
    }

    fn style(&self) -> Style {
        let clock = Some(Clock::HoursMinutes);
        Style { mark: self.decimal, order: self.dates, clock, near: None }
    }

    /// A time that stands alone, with no column to give evidence.
    pub(super) fn single(&self, text: &str) -> Found<Value> {
        let style = self.style();
        let (readings, option, values): (Vec<_>, _, _) = match cell::parse(text, style) {
            Ok(value) => return Ok(value),
            Err(Fault::Mark) => {
                let with = |mark| cell::parse(text, Style { mark: Some(mark), ..style });
                // A point in a program or a model file is a decimal point.
                if let Ok(value) = with(Mark::Point)
                    .and_then(|value| if text.contains(',') { Err(Fault::Mark) } else { Ok(value) })
                {
                    return Ok(value);
                }
                (Mark::ALL.map(with).into(), "decimal", "\",\" or \".\"")
            }
            Err(Fault::Order) => {
                let with =
                    |&(_, order): &_| cell::parse(text, Style { order: Some(order), ..style });
                (
                    DateOrder::ALL.iter().map(with).collect(),
                    "dates",
                    "\"dmy\" or \"mdy\" or \"ymd\"",
                )
            }
            Err(_) => {
                let seconds = Style { clock: Some(Clock::MinutesSeconds), ..style };
                (vec![cell::parse(text, seconds)], "", "")
            }
        };
        let mut valid = readings.into_iter().flatten();
        match valid.next() {
            Some(first) if valid.all(|other| other == first) => Ok(first),
            Some(_) => {
                Err(remark(format!("{} has more than one reading", excerpt(text)))
                    .set(option, values))
            }
            None => Err(remark(format!(
                "{} is not a time such as 90, \"90 min\", \"1:30:00\" or \"2024-01-31 08:00\"",
                excerpt(text)
            ))),
        }
    }

    pub(super) fn start(&self) -> Found<Option<Start>> {
        let Some(text) = &self.start else { return Ok(None) };
        if text.eq_ignore_ascii_case("first") {
            return Ok(Some(Start::FirstArrival));
        }
        match self.single(text)? {
            Value::Clock(nanos) => Ok(Some(Start::Clock(nanos))),
            Value::Stamp(stamp) => Ok(Some(Start::Stamp(stamp.or_offset(self.offset)))),
            _ => Err(remark(format!("start {} is not a moment", excerpt(text))).about("start")),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct ColumnOptions {
    pub(super) written_in: Option<Unit>,
    pub(super) clock: Option<Clock>,
    pub(super) epoch: Option<Epoch>,
    pub(super) date: Option<String>,
    pub(super) midnight: Option<bool>,
    pub(super) empty: Option<String>,
    pub(super) optional: bool,
    pub(super) unordered: bool,
    pub(super) formula: Option<Written>,
}

impl ColumnOptions {
    pub(super) fn set(&mut self, key: &str, text: &str) -> Found<()> {
        let value = Setting::new(key, text, COLUMN_KEYS)?;
        match value.key {
            "written_in" => self.written_in = Some(value.unit()?),
            "clock" => self.clock = Some(value.among(Clock::ALL)?),
            "epoch" => self.epoch = Some(value.among(Epoch::ALL)?),
            "date" => self.date = Some(text.to_owned()),
            "empty" => self.empty = Some(text.trim().to_owned()),
            "formula" => self.formula = Some(Written::parse("formula", text)?),
            "optional" => self.optional = value.flag()?,
            _ => self.midnight = Some(value.flag()?),
        }
        Ok(())
    }
}

/// A known option, and a value that is yet to be checked.
struct Setting<'a> {
    key: &'static str,
    text: &'a str,
    word: String,
}

impl<'a> Setting<'a> {
    fn new(key: &str, text: &'a str, keys: &[&'static str]) -> Found<Self> {
        match keys.iter().find(|&&known| known == key) {
            Some(key) => Ok(Self { key, text, word: text.trim().to_lowercase() }),
            None => Err(remark(match nearest(key, keys.iter().copied()) {
                Some(near) => format!("there is no option {}; did you mean {near}?", excerpt(key)),
                None => format!("there is no option {}, only {}", excerpt(key), keys.join(", ")),
            })),
        }
    }

    fn refused(&self, wanted: &str) -> Box<Remark> {
        remark(format!("{} must be {wanted}, not {}", self.key, excerpt(self.text))).about(self.key)
    }

    fn among<T: Copy>(&self, choices: &[(&str, T)]) -> Found<T> {
        let found = choices.iter().find(|choice| choice.0 == self.word);
        found.map(|choice| choice.1).ok_or_else(|| {
            let names: Vec<_> = choices.iter().map(|choice| format!("{:?}", choice.0)).collect();
            self.refused(&names.join(" or "))
        })
    }

    fn flag(&self) -> Found<bool> {
        self.word.parse().map_err(|_| self.refused("true or false"))
    }

    fn count<T: std::str::FromStr>(&self) -> Found<T> {
        self.word.parse().map_err(|_| self.refused("a whole number of 0 or more"))
    }

    fn unit(&self) -> Found<Unit> {
        Unit::named(cell::tidy(&self.word).as_bytes())
            .ok_or_else(|| self.refused("one of ns, us, ms, s, min, h, days and weeks"))
    }

    fn encoding(&self) -> Found<&'static Encoding> {
        let label = match self.word.replace('_', "-").as_str() {
            "utf16" | "unicode" => "utf-16".to_owned(),
            "utf-8-sig" => "utf-8".to_owned(),
            "latin-1" => "latin1".to_owned(),
            "cp932" => "shift_jis".to_owned(),
            "cp936" => "gbk".to_owned(),
            "cp949" => "euc-kr".to_owned(),
            "cp950" => "big5".to_owned(),
            _ => self.word.clone(),
        };
        Encoding::for_label_no_replacement(label.as_bytes())
            .ok_or_else(|| self.refused("a name such as \"utf-8\" or \"windows-1252\""))
    }

    fn delimiter(&self) -> Found<Delimiter> {
        match (self.text.as_bytes(), self.word.as_str()) {
            (b"\t", _) | (_, "tab" | "\\t") => Ok(Delimiter::Byte(b'\t')),
            (b" ", _) | (_, "space" | "spaces") => Ok(Delimiter::Words),
            (_, "none") => Ok(Delimiter::None),
            (&[byte], _) if !byte.is_ascii_alphanumeric() && !b"\"\r\n".contains(&byte) => {
                Ok(Delimiter::Byte(byte))
            }
            _ => Err(self.refused("one ASCII sign, \"tab\", \"space\" or \"none\"")),
        }
    }
}
