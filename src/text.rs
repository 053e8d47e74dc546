//! Names and numbers as people read them. The command compiles this file too, so it imports nothing
//! from the crate.

use std::borrow::Cow;
use std::fmt::{self, Display, Write};

/// What the modeller calls a resource, a kind of transaction or a stream.
pub(crate) type Name = Cow<'static, str>;

/// Shows a user's text with everything escaped that a terminal would act on.
pub(crate) struct Plain<'a>(pub(crate) &'a str);

impl Display for Plain<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for c in self.0.chars() {
            let reorders = matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
            if c.is_control() || reorders {
                write!(f, "{}", c.escape_default())?;
            } else {
                f.write_char(c)?;
            }
        }
        Ok(())
    }
}

/// A name in double quotes, fit for a terminal.
pub(crate) fn quoted(name: &str) -> String {
    format!("\"{}\"", Plain(name))
}

/// Text as a TOML string that is also fit for a terminal.
#[cfg(feature = "network")]
pub(crate) fn toml_string(text: &str) -> String {
    let mut string = String::from('"');
    for c in text.chars() {
        _ = match c {
            '"' | '\\' => write!(string, "\\{c}"),
            _ if Plain(&c.to_string()).to_string().starts_with('\\') => {
                write!(string, "\\u{:04X}", u32::from(c))
            }
            _ => write!(string, "{c}"),
        };
    }
    string + "\""
}

/// "1 unit", "2 units".
pub(crate) fn counted(count: impl Into<u64>, noun: &str) -> String {
    match count.into() {
        1 => format!("1 {noun}"),
        count => format!("{count} {noun}s"),
    }
}

/// Shows a number with all its digits, and with an exponent where it would be very long.
pub(crate) struct Exact(pub(crate) f64);

impl Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 || (1e-6..1e16).contains(&self.0.abs()) {
            write!(f, "{}", self.0)
        } else {
            write!(f, "{:e}", self.0)
        }
    }
}

/// Shows a number to four significant digits, for a sentence.
pub(crate) struct Rounded(pub(crate) f64);

impl Display for Rounded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Exact(round_to(self.0, 4)).fmt(f)
    }
}

/// Shows a number to so many significant digits with its trailing zeros, for a table.
pub(crate) struct Significant(pub(crate) f64, pub(crate) usize);

impl Display for Significant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(value, digits) = *self;
        match value.abs() {
            0.0 => f.write_str("0"),
            1e-4..1e12 => write!(f, "{value:.*}", decimals(value, digits)),
            _ => write!(f, "{value:.*e}", digits - 1),
        }
    }
}

/// Shows a time to three decimals, or more if that is under five significant digits, for a log.
#[cfg(feature = "timeline")]
pub(crate) struct Short(pub(crate) f64);

#[cfg(feature = "timeline")]
impl Display for Short {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.abs() {
            0.0 => f.pad("0"),
            1e-6..1e15 => {
                let text = format!("{:.*}", decimals(self.0, 5).max(3), self.0);
                f.pad(text.trim_end_matches('0').trim_end_matches('.'))
            }
            _ => f.pad(&format!("{:.4e}", self.0)),
        }
    }
}

/// "95%" for a share of 0.95, without the rounding error of the product.
#[cfg(feature = "experiment")]
pub(crate) fn percent(share: f64) -> String {
    format!("{}%", (share * 1e10).round() / 1e8)
}

/// The nearest number that has only so many significant digits.
pub(crate) fn round_to(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// How many decimals show so many significant digits of `value`, which is not zero.
pub(crate) fn decimals(value: f64, digits: usize) -> usize {
    (digits as f64 - 1.0 - libm::log10(value.abs()).floor()).max(0.0) as usize
}

/// A user's text for a CSV cell. One that a spreadsheet would run as a formula gets an apostrophe in
/// front, and so does one that has an apostrophe there, so that a reader can take one off.
#[cfg(feature = "csv")]
pub(crate) fn inert(text: &str) -> Cow<'_, str> {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
        && !text.parse().is_ok_and(f64::is_finite);
    if is_formula || text.starts_with(['\t', '\r', '\n', '\'']) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

/// "panicked", and with what message if it has one.
pub(crate) fn panic_message(payload: &(dyn std::any::Any + Send)) -> String {
    let text = (payload.downcast_ref::<&str>().copied())
        .or_else(|| payload.downcast_ref::<String>().map(String::as_str));
    text.map_or("panicked".to_owned(), |text| format!("panicked: {}", Plain(text)))
}
