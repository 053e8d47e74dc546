//! Units of time.

use super::words::lowercase;
pub(crate) use crate::scale::unit::{DAY, HOUR, MINUTE, SECOND};
use crate::scale::{self, unit};

/// A number of nanoseconds. Each unit is a whole multiple of those below it.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Unit(pub(crate) i64);

impl Unit {
    pub(crate) const NANOSECOND: Self = Self(1);
    pub(crate) const SECOND: Self = Self(SECOND);
    pub(crate) const DAY: Self = Self(DAY);

    pub(crate) fn named(word: &[u8]) -> Option<Self> {
        Some(Self(match lowercase(word, &mut [0; 16])? {
            b"ns" | b"nsec" | b"nanos" | b"nanosecond" | b"nanoseconds" => 1,
            b"us" | b"usec" | b"micros" | b"microsecond" | b"microseconds" => 1_000,
            b"ms" | b"msec" | b"msecs" | b"millis" | b"millisecond" | b"milliseconds" => 1_000_000,
            b"s" | b"sec" | b"secs" | b"second" | b"seconds" | b"sek" | b"seg" => SECOND,
            b"m" | b"min" | b"mins" | b"minute" | b"minutes" | b"mn" => MINUTE,
            b"h" | b"hr" | b"hrs" | b"hour" | b"hours" | b"std" => HOUR,
            b"d" | b"day" | b"days" => DAY,
            b"w" | b"wk" | b"week" | b"weeks" => 7 * DAY,
            _ => return None,
        }))
    }

    /// As [`named`](Self::named), in the languages whose months are read too. A word such as
    /// "hora" more often means the time of day, so it counts only if it `is_bracketed`.
    pub(crate) fn in_header(word: &str, is_bracketed: bool) -> Option<Self> {
        // Each unit's words that count anywhere, and those that count in brackets.
        const WORDS: [(i64, &str, &str); 8] = [
            (1, "nanosekunden nanosecondes nanosegundos nanosecondi nanoseconden", ""),
            (
                1_000,
                "mikrosekunden microsecondes microsegundos microssegundos microsecondi microseconden",
                "",
            ),
            (
                1_000_000,
                "millisekunden millisecondes milisegundos milissegundos millisecondi milliseconden",
                "msek mseg",
            ),
            (
                SECOND,
                "sekunden secondes segundos secondi seconden",
                "sekunde seconde segundo secondo segs",
            ),
            (MINUTE, "minuten minutos minuti", "minuto minuut"),
            (HOUR, "stunden heures horas uren", "stunde heure hora ora ore uur u hs"),
            (DAY, "tage tagen jours días dias giorni dagen", "tag jour j día dia giorno gg dag"),
            (7 * DAY, "wochen semaines semanas settimane weken", "woche semaine semana settimana"),
        ];
        let word = super::tidy(word).to_lowercase();
        let has = |words: &str| words.split_whitespace().any(|known| known == word);
        let found = WORDS.iter().find(|words| has(words.1) || (is_bracketed && has(words.2)));
        Self::named(word.as_bytes()).or(found.map(|words| Self(words.0)))
    }

    /// The public name for this length, which is one that has a name.
    pub(crate) fn public(self) -> scale::Unit {
        let found = scale::Unit::ALL.into_iter().find(|&(.., nanos)| nanos == self.0);
        found.map_or(scale::Unit::Weeks, |(unit, ..)| unit)
    }

    pub(crate) fn name(self) -> &'static str {
        self.public().name()
    }

    /// How many of this unit there are in `nanos`.
    pub(crate) fn count(self, nanos: i128) -> f64 {
        unit::units_in(nanos, self.0)
    }

    /// The inverse of [`count`](Self::count).
    pub(crate) fn nanos_in(self, amount: f64) -> i128 {
        unit::nanos_in(amount, self.0)
    }

    /// How many of this unit there are in `amount` of another, with one rounding.
    pub(crate) fn convert(self, amount: f64, from: Self) -> f64 {
        if from >= self {
            amount * (from.0 as f64 / self.0 as f64)
        } else {
            amount / (self.0 as f64 / from.0 as f64)
        }
    }
}
