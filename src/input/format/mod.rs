//! What kind of file some bytes are. Workbooks and JSON Lines are written out as comma-separated
//! text with a line for each of their rows, so that their cells go through the same rules as text.

mod json;
#[cfg(feature = "workbooks")]
mod package;
#[cfg(feature = "workbooks")]
mod workbook;

use std::borrow::Cow;
use std::fmt::Write as _;

use memchr::memmem;

use super::cell::Mark;
use super::encoding::{self, Guess};
use super::error::{Found, remark};
use super::options::FileOptions;

/// What starts a line that stands for a row which could not be read. The reason follows.
pub(super) const BROKEN: char = '\u{1}';

/// A file that has been decoded as far as no option but `encoding` matters.
pub(super) enum Document {
    Text(encoding::Text),
    #[cfg(feature = "workbooks")]
    Workbook(Vec<u8>),
}

/// The text in which to look for a table.
#[derive(Default)]
pub(super) struct Page<'a> {
    pub(super) text: Cow<'a, str>,
    /// The names of the columns, if the text is nothing but their rows.
    pub(super) names: Option<Vec<String>>,
    /// The sheet that the text was made from.
    pub(super) sheet: Option<String>,
    /// The other sheets that have cells, unless the user chose this one.
    pub(super) other_sheets: Vec<String>,
}

const ZIP: &[u8] = b"PK\x03\x04";

/// Whether this starts as a workbook does: as a zip archive, or as an older Office file.
pub(super) fn is_container(head: &[u8]) -> bool {
    head.starts_with(ZIP) || head.starts_with(b"\xd0\xcf\x11\xe0")
}

impl Document {
    /// `names` are those of the wanted columns, which help to tell the encoding.
    pub(super) fn new(bytes: Vec<u8>, options: &FileOptions, names: &[&str]) -> Found<Self> {
        if !is_container(&bytes) {
            return encoding::decode(bytes, options.encoding, names).map(Self::Text);
        }
        let has = |part: &str| memmem::find(&bytes, part.as_bytes()).is_some();
        if bytes.starts_with(ZIP) && !["workbook.", "content.xml", "xl/"].into_iter().any(has) {
            return Err(remark("this is a zip archive with no workbook in it; unpack it first"));
        }
        #[cfg(feature = "workbooks")]
        {
            if bytes.starts_with(ZIP) {
                package::check_size(&bytes, options.limit())?;
            }
            Ok(Self::Workbook(bytes))
        }
        #[cfg(not(feature = "workbooks"))]
        Err(remark(
            "this is a workbook, and movetime was built without its feature \"workbooks\"; turn \
             that on, or save the table as CSV",
        ))
    }

    pub(super) fn guess(&self) -> Option<Guess> {
        match self {
            Self::Text(text) => text.guess,
            #[cfg(feature = "workbooks")]
            Self::Workbook(_) => None,
        }
    }

    pub(super) fn page(&self, options: &FileOptions) -> Found<Page<'_>> {
        match self {
            Self::Text(_) if options.sheet.is_some() => {
                Err(remark("this is not a workbook, so it has no sheets").about("sheet"))
            }
            Self::Text(text) if json::is_lines(&text.body, options) => {
                json::page(&text.body, options)
            }
            Self::Text(text) => Ok(Page { text: text.body.as_str().into(), ..Page::default() }),
            #[cfg(feature = "workbooks")]
            Self::Workbook(bytes) => workbook::page(bytes, options),
        }
    }
}

/// Writes a number so that it has one reading, whatever the decimal `mark` of the text cells.
fn write_number(out: &mut String, number: f64, mark: Option<Mark>) {
    let start = out.len();
    _ = match number == 0.0 || (1e-20..1e20).contains(&number.abs()) {
        true => write!(out, "{number}"),
        false => write!(out, "{number:e}"),
    };
    match (out[start..].split_once('.'), mark) {
        (Some((whole, decimals)), Some(Mark::Comma)) => {
            let spelled = format!("\"{whole},{decimals}\"");
            out.replace_range(start.., &spelled);
        }
        // 1.234 could be over a thousand, but 1.2340 could not.
        (Some((_, decimals)), None) if decimals.len() == 3 && !decimals.contains('e') => {
            out.push('0');
        }
        _ => {}
    }
}

/// Writes a cell of text on one line.
fn write_text(out: &mut String, text: &str) {
    out.push('"');
    for (index, part) in text.split('"').enumerate() {
        out.push_str(if index > 0 { "\"\"" } else { "" });
        match part.contains(['\n', '\r']) {
            true => out.push_str(&part.replace("\r\n", " ").replace(['\n', '\r'], " ")),
            false => out.push_str(part),
        }
    }
    out.push('"');
}
