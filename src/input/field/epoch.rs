//! Bare numbers that stand for date-times.

use super::{Field, Refusal};
use crate::input::cell::{self, DAY, Stamp, Unit};
use crate::input::choices::{Choice, Epoch};
use crate::input::error::{Found, excerpt};
use crate::warning::WarningKind;

const UNITS: [Unit; 4] = [Unit::SECOND, Unit(1_000_000), Unit(1_000), Unit::NANOSECOND];

impl Field {
    pub(crate) fn may_have_epoch(&self) -> bool {
        self.epoch.is_none_or(|epoch| epoch.0 != Epoch::None)
    }

    /// The date-time that a number stands for, if the numbers of this column stand for any.
    #[inline]
    pub(crate) fn as_stamp(
        &mut self,
        number: f64,
        text: &str,
        line: u32,
    ) -> Result<Option<Stamp>, Refusal> {
        let (epoch, unit) = match self.epoch {
            Some(epoch) => epoch,
            None => self.choose_epoch(number, text, line).map_err(Refusal::File)?,
        };
        let nanos = || cell::exact_nanos(text, self.style.mark, unit);
        let stamp = match epoch {
            Epoch::None => return Ok(None),
            Epoch::Digits => cell::digits_stamp(&cell::tidy(text)),
            Epoch::Unix if self.options.epoch.is_none() && !is_recent(number, unit) => {
                let message =
                    format!("{} is no recent Unix time, as the first row is", excerpt(text));
                return Err(Refusal::File(
                    self.at(line, message).set("epoch", "\"unix\" or \"none\""),
                ));
            }
            Epoch::Unix => nanos().map(|local| Stamp { local, offset: Some(0) }),
            // A spreadsheet keeps milliseconds.
            Epoch::Excel => nanos().map(|nanos| {
                let local = (nanos + 500_000).div_euclid(1_000_000) * 1_000_000;
                Stamp {
                    local: local - i128::from(cell::SPREADSHEET_1970) * i128::from(DAY),
                    offset: None,
                }
            }),
        };
        stamp.filter(|stamp| stamp.is_in_calendar()).map(Some).ok_or_else(|| self.wrong(text, line))
    }

    #[cold]
    fn choose_epoch(&mut self, first: f64, text: &str, line: u32) -> Found<(Epoch, Unit)> {
        let written = self.options.written_in;
        let mut units = UNITS.into_iter();
        let is_possible = |&unit: &Unit| match written {
            Some(written) => unit == written,
            None => self.unit.is_none_or(|model| model >= unit),
        };
        let is_packed = [12, 14].contains(&text.len())
            && cell::digits_stamp(text).is_some_and(|stamp| is_recent(stamp.local as f64, Unit(1)));
        let epoch = match self.options.epoch {
            Some(Epoch::Unix) => {
                let by_size = units.find(|&unit| Unit::SECOND.convert(first, unit) < 1e11);
                (Epoch::Unix, written.or(by_size).unwrap_or(Unit::NANOSECOND))
            }
            Some(epoch) => (epoch, written.unwrap_or(Unit::DAY)),
            None => match units.filter(is_possible).find(|&unit| is_recent(first, unit)) {
                Some(unit) => (Epoch::Unix, unit),
                None if is_packed && written.is_none() => (Epoch::Digits, Unit::SECOND),
                None => (Epoch::None, Unit::SECOND),
            },
        };
        if self.options.epoch.is_none() && epoch.0 != Epoch::None {
            if text.split_once("E+").is_some_and(|(digits, _)| digits.len() <= 7) {
                let message = "seems to be a Unix time that a spreadsheet has rounded";
                let rounded = self.at(line, format!("{} {message}", excerpt(text)));
                return Err(rounded.set_if("if it is exact", "epoch", "\"unix\" or \"none\""));
            }
            let what = match epoch.0 {
                Epoch::Unix => format!("Unix time in {}", epoch.1.name()),
                _ => "the digits of a date-time".to_owned(),
            };
            let value = epoch.0.word();
            let warning = self.at(line, format!("{} was read as {what}", excerpt(text)));
            warning
                .set("epoch", &format!("\"{value}\" or \"none\""))
                .note(WarningKind::GuessedValues, &mut self.warnings);
        }
        Ok(*self.epoch.insert(epoch))
    }
}

/// The unit in which a number is a recent Unix time, if it is one.
pub(crate) fn unix_unit(count: f64) -> Option<Unit> {
    UNITS.into_iter().find(|&unit| is_recent(count, unit))
}

/// Whether a count since 1970 falls between September 2001 and the year 2100.
fn is_recent(count: f64, unit: Unit) -> bool {
    (1e9..4.1e9).contains(&Unit::SECOND.convert(count, unit))
}
