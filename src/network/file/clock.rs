//! Times that a model file spells as a log does: "90 min", "17:00", a date.

use super::expression::Amount;
use super::field::Field;
use super::tree::Value;
use crate::input::{self, Reader};
use crate::network::error::{Error, cited};

impl Field<'_> {
    /// Its text, if that could be a time of day, a date or a duration.
    fn spelling(&self) -> Option<&str> {
        match self.value {
            Value::Moment(text) => Some(text),
            // A comma may be a decimal one or part thousands, unless a space follows as in a date.
            Value::Text(text) if !text.replace(", ", " ").contains(['(', ',']) => Some(text),
            _ => None,
        }
    }

    /// What an expression comes to, or else what `read` makes of the text.
    fn timed(
        self,
        wanted: &str,
        read: impl FnOnce(&Reader, &str) -> Result<f64, input::Error>,
    ) -> Result<Amount, Error> {
        let Some(text) = self.spelling().filter(|_| !self.is_expression()) else {
            return self.amount(wanted);
        };
        self.count_text(text)?;
        match read(&self.reading.reader.borrow(), text) {
            Ok(_) if self.reading.root().get("unit").is_none() => Err(self.mistake(
                "this needs the model's unit of time: put unit = \"min\", \"s\" or \"h\" at the top",
            )),
            Ok(time) => Ok(Amount::Number(time)),
            Err(why) if why.option().is_some() => Err(self.unsettled(text, &why)),
            Err(_) => self.amount(wanted),
        }
    }

    /// The reader would name an option for the order of dates, but only a log can have that.
    fn unsettled(self, text: &str, why: &input::Error) -> Error {
        self.mistake(match why.option() {
            Some("dates") => format!(
                "{} has more than one reading; write the year first, as in 2024-01-31",
                cited(text)
            ),
            _ => why.to_string(),
        })
    }

    /// A length of time, which may be a distribution.
    pub(super) fn duration(self, wanted: &str) -> Result<Amount, Error> {
        let is_number = |text: &str| text.trim().parse::<f64>().is_ok();
        let halves = self.spelling().and_then(|text| text.split_once(':'));
        if halves.is_some_and(|(left, right)| is_number(left) && is_number(right)) {
            return Err(self.mistake(
                "this can be hours and minutes, or minutes and seconds; write it as \"1h 30m\", \
                 \"1m 30s\" or \"1:30:00\"",
            ));
        }
        self.timed(wanted, Reader::duration)
    }

    /// A length of time that is not random.
    pub(super) fn length(self) -> Result<f64, Error> {
        self.fixed(self.duration("a length of time")?)
    }

    /// A time on the model's clock.
    pub(super) fn instant(self) -> Result<f64, Error> {
        // A date may count from the first row of a log, which is yet to be read.
        let is_early = self.reading.logs.get().is_none();
        let time = self.timed("a time", |reader, text| match reader.time(text) {
            Err(why) if is_early && why.option() == Some("start") => Ok(0.0),
            time => time,
        });
        self.fixed(time?)
    }

    /// The `from` of a source. Where time 0 is the first arrival of a log, a time of day that is a
    /// little earlier means that day, and not the next.
    pub(super) fn first_instant(self) -> Result<f64, Error> {
        let time = self.instant()?;
        let from_midnight =
            |text| self.reading.reader.borrow().clone().start("00:00").time(text).ok();
        let is_next_day = self.spelling().and_then(from_midnight).is_some_and(|own| time > own);
        Ok(if is_next_day && !self.reading.stated.get().time_of_day { 0.0 } else { time })
    }

    /// The `start` of a model: a time on its clock, or what time 0 stands for in its logs.
    pub(super) fn start(self) -> Result<f64, Error> {
        let Some(text) = self.spelling().filter(|_| !self.is_expression()) else {
            return self.number();
        };
        let mut reader = self.reading.reader.borrow().clone();
        if reader.set("start", text).is_err() {
            return match text.contains(':') {
                true => {
                    Err(self
                        .mistake("start must be a number, a date-time, a time of day or \"first\""))
                }
                false => self.length(),
            };
        }
        // Only once a time is counted from the start does that have to have one reading.
        reader.time("0").map_err(|why| self.unsettled(text, &why))?;
        *self.reading.reader.borrow_mut() = reader;
        Ok(0.0)
    }

    /// Whether it is a `start` at the first arrival of the logs.
    pub(super) fn is_first(self) -> bool {
        self.spelling().is_some_and(|text| text.trim().eq_ignore_ascii_case("first"))
    }
}
