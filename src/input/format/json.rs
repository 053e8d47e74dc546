//! JSON Lines: an object on each line. Each field is a column, and a nested one is named by its
//! path, as in `usage.output_tokens` and `choices.0.reason`.

use std::collections::HashMap;
use std::fmt::{self, Write as _};
use std::ops::Range;

use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::{BROKEN, Page, write_number, write_text};
use crate::input::cell::Mark;
use crate::input::error::{Found, remark};
use crate::input::options::FileOptions;
use crate::input::records::{Delimiter, MOST_COLUMNS, Records};

/// How many items of a list become columns.
const ITEMS: usize = 4;
const LONGEST_NAME: usize = 1_000;

fn lines<'a>(text: &'a str, options: &'a FileOptions) -> impl Iterator<Item = &'a str> {
    let comments = &options.comments;
    let mut all =
        Records { text, at: 0, line: 1, delimiter: Delimiter::None, quote: None, comments };
    std::iter::from_fn(move || all.next_line()).enumerate().map(move |(index, line)| {
        let line = line.trim_start_matches('\u{feff}').trim_ascii();
        let is_left_out = index < options.skip.unwrap_or(0) || comments.strip(line).is_some();
        if is_left_out { "" } else { line }
    })
}

/// Whether the first line is a whole object, or else the next two are and nothing holds them.
pub(super) fn is_lines(text: &str, options: &FileOptions) -> bool {
    let mut lines = lines(text, options).filter(|line| !line.is_empty());
    let [first, second, third] = std::array::from_fn(|_| lines.next().unwrap_or(""));
    let is_object = |line: &str| {
        let is_json = |line: &str| serde_json::from_str::<IgnoredAny>(line).is_ok();
        line.starts_with('{') && is_json(&without_nan(line))
    };
    let is_banner = !first.ends_with(['[', '{']);
    options.delimiter.is_none()
        && (is_object(first) || (is_banner && is_object(second) && is_object(third)))
}

/// Python writes NaN for what is missing, though JSON does not have it.
fn without_nan(line: &str) -> String {
    line.replace(": NaN", ": null").replace(":NaN", ":null")
}

pub(super) fn page(text: &str, options: &FileOptions) -> Found<Page<'static>> {
    let mut row = Row { mark: options.decimal, ..Row::default() };
    let filled =
        |footer| lines(text, options).filter(|l| !l.is_empty()).count().saturating_sub(footer);
    let rows = options.footer.map_or(usize::MAX, filled);
    // If a field first appears below the first row, the rows above it are written again.
    loop {
        let (mut out, mut first_width, mut left) = (String::new(), None, rows);
        for (line, number) in lines(text, options).zip(1..) {
            if !line.is_empty() && left > 0 {
                left -= 1;
                if row.write(line, &mut out) {
                    first_width.get_or_insert(row.names.len());
                }
                if row.names.len() > MOST_COLUMNS {
                    let over =
                        format!("the file is over the limit of {MOST_COLUMNS} different fields");
                    return Err(remark(over).on_line(number));
                }
                options.limit().check_unpacked(out.len() as u64, text.len())?;
            }
            out.push('\n');
        }
        if first_width.is_none_or(|width| width == row.names.len()) {
            if !text.ends_with(['\n', '\r']) {
                out.pop();
            }
            return Ok(Page { text: out.into(), names: Some(row.names), ..Page::default() });
        }
    }
}

/// The columns so far, and the cells of the current line.
#[derive(Default)]
struct Row {
    mark: Option<Mark>,
    names: Vec<String>,
    columns: HashMap<String, usize>,
    /// The column after that of the last value, which is nearly always that of the next.
    next: usize,
    /// The name of the field that is being read.
    path: String,
    text: String,
    /// Where each column's cell is in `text`.
    cells: Vec<Range<usize>>,
}

impl Row {
    /// Returns whether the line was an object.
    fn write(&mut self, line: &str, out: &mut String) -> bool {
        self.text.clear();
        self.path.clear();
        self.cells.fill(0..0);
        self.next = 0;
        let mut json = serde_json::Deserializer::from_str(line);
        let read =
            de::Deserializer::deserialize_map(&mut json, &mut *self).and_then(|()| json.end());
        let Err(error) = read else {
            for (index, cell) in self.cells.iter().enumerate() {
                out.push_str(if index > 0 { "," } else { "" });
                out.push_str(&self.text[cell.clone()]);
            }
            return true;
        };
        let mended = without_nan(line);
        if mended != line {
            return self.write(&mended, out);
        }
        _ = match error.is_eof() {
            true => write!(out, "{BROKEN}the line is cut off"),
            false => write!(
                out,
                "{BROKEN}the line is not a JSON object from byte {} on",
                error.column().max(1)
            ),
        };
        false
    }

    fn put<E: de::Error>(&mut self, write: impl FnOnce(&mut String)) -> Result<(), E> {
        let column = match self.names.get(self.next) {
            Some(name) if *name == self.path => self.next,
            _ => self.columns.get(&self.path).copied().unwrap_or(self.names.len()),
        };
        if column == self.names.len() {
            if column > MOST_COLUMNS || self.path.len() > LONGEST_NAME {
                return Ok(());
            }
            self.columns.insert(self.path.clone(), column);
            self.names.push(self.path.clone());
            self.cells.push(0..0);
        }
        let start = self.text.len();
        write(&mut self.text);
        (self.cells[column], self.next) = (start..self.text.len(), column + 1);
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for &mut Row {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        json.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Row {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_unit<E: de::Error>(self) -> Result<(), E> {
        self.put(|_| {})
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<(), E> {
        self.put(|out| _ = write!(out, "{value}"))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<(), E> {
        self.put(|out| _ = write!(out, "{value}"))
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<(), E> {
        self.put(|out| _ = write!(out, "{value}"))
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<(), E> {
        let mark = self.mark;
        self.put(|out| write_number(out, value, mark))
    }

    fn visit_str<E: de::Error>(self, value: &str) -> Result<(), E> {
        self.put(|out| write_text(out, value))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        let length = self.path.len();
        for index in 0..ITEMS {
            _ = write!(self.path, ".{index}");
            let item = items.next_element_seed(&mut *self)?;
            self.path.truncate(length);
            if item.is_none() {
                return Ok(());
            }
        }
        while items.next_element::<IgnoredAny>()?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<(), A::Error> {
        let length = self.path.len();
        while fields.next_key_seed(Key(&mut self.path))?.is_some() {
            fields.next_value_seed(&mut *self)?;
            self.path.truncate(length);
        }
        Ok(())
    }
}

/// Adds a key to a path, without a string of its own.
struct Key<'a>(&'a mut String);

impl<'de> DeserializeSeed<'de> for Key<'_> {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        json.deserialize_str(self)
    }
}

impl Visitor<'_> for Key<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a key")
    }

    fn visit_str<E: de::Error>(self, key: &str) -> Result<(), E> {
        self.0.extend([if self.0.is_empty() { "" } else { "." }, key]);
        Ok(())
    }
}
