//! Times that a model file spells as a log does: "90 min", "17:00", a date.

use super::expression::Amount;
use super::field::Field;
use super::tree::Value;
use crate::input::{self, Reader};
use crate::network::error::Error;

impl Field<'_> {
    /// Its text, if that could be a time of day, a date or a duration.
    fn spelling(&self) -> Option<&str> {
        match self.value {
            Value::Moment(text) => Some(text),
            // A comma may be a decimal one, which an expression never has.
            Value::Text(text) if !text.contains(['(', ',']) => Some(text),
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
            Err(why) if why.option().is_some() => Err(self.mistake(why.to_string())),
            Err(_) => self.amount(wanted),
        }
    }

    /// A length of time, which may be a distribution.
    pub(super) fn duration(self, wanted: &str) -> Result<Amount, Error> {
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

    /// The `start` of a model: a time on its clock, or what time 0 stands for in its logs.
    pub(super) fn start(self) -> Result<f64, Error> {
        let Err(mistake) = self.number() else { return self.number() };
        let mut reader = self.reading.reader.borrow_mut();
        match self.spelling().map(|text| reader.set("start", text)) {
            Some(Ok(())) => Ok(0.0),
            Some(Err(_)) if self.spelling().is_some_and(|text| text.contains(':')) => {
                Err(self.mistake("start must be a number, a date-time, a time of day or \"first\""))
            }
            _ => Err(mistake),
        }
    }
}
