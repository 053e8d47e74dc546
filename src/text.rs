//! Names and numbers as people read them.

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
        Exact(format!("{:.3e}", self.0).parse().unwrap_or(self.0)).fmt(f)
    }
}

/// A user's text for a CSV cell. One that a spreadsheet would run as a formula gets an apostrophe in
/// front, and so does one that has an apostrophe there, so that a reader can take one off.
#[cfg(any(feature = "experiment", feature = "timeline"))]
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
