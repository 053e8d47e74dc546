//! From text to rows of cells.
//!
//! A CSV library will not do here: it has no aligned columns, and it lets a quote that is never
//! closed swallow the rest of the file.

use std::borrow::Cow;

use memchr::{memchr, memchr2, memchr2_iter};

use super::cell;
use super::error::{Found, Remark, remark};

/// The most bytes of UTF-8 in a line, or in a row that has line breaks in quotes.
pub(super) const LONGEST_LINE: usize = 1 << 20;
pub(super) const MOST_COLUMNS: usize = 20_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Delimiter {
    Byte(u8),
    /// Bars between the cells and at both ends of the row.
    Frame,
    /// Spaces or tabs.
    Words,
    /// Spaces or tabs, but not those within a date-time or a duration.
    Phrases,
    /// A tab, or two spaces or more.
    Gaps,
    None,
}

impl Delimiter {
    pub(super) fn is_space(self) -> bool {
        matches!(self, Self::Words | Self::Phrases | Self::Gaps)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Comments {
    /// After a `#`, unless it is as in `#12` or `#N/A`.
    Likely,
    /// As `Likely`, or after a `;`.
    LikelyOrSemicolon,
    After(String),
    None,
}

impl Comments {
    /// What a line says after its comment sign, if it is a comment.
    pub(super) fn strip<'a>(&self, line: &'a str) -> Option<&'a str> {
        match self {
            Self::Likely => line.strip_prefix('#').filter(|rest| {
                let is_id = rest.starts_with(|c: char| c.is_ascii_digit());
                !is_id && !cell::starts_with_spreadsheet_error(line)
            }),
            Self::LikelyOrSemicolon => line.strip_prefix(';').or_else(|| Self::Likely.strip(line)),
            Self::After(sign) => line.strip_prefix(sign.as_str()),
            Self::None => None,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Cell<'a> {
    /// Without its quotes and the spaces around it.
    pub(super) text: &'a str,
    pub(super) quote: Option<u8>,
}

impl<'a> Cell<'a> {
    /// The text as a name or a label.
    pub(super) fn words(self) -> Cow<'a, str> {
        let text = self.unescaped();
        if text.is_ascii() { text } else { cell::composed(&text).into() }
    }

    fn unescaped(self) -> Cow<'a, str> {
        let text = cell::trim(self.text);
        match self.quote.map(char::from) {
            Some(quote) if text.contains(quote) => {
                let (doubled, one) = (format!("{quote}{quote}"), quote.to_string());
                let escaped = if text.contains(&doubled) { doubled } else { format!("\\{quote}") };
                text.replace(&escaped, &one).into()
            }
            _ => text.into(),
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Record<'a> {
    pub(super) line: u32,
    /// Where it starts in the text.
    pub(super) at: usize,
    pub(super) raw: &'a str,
    /// A comment has none.
    pub(super) cells: Vec<Cell<'a>>,
    pub(super) is_comment: bool,
    /// Whether the last cell opens a quote that is not closed. The row then ends with its line.
    pub(super) is_cut: bool,
    /// The line that has this row's date, which is an earlier one if dates are typed once a day.
    pub(super) dated_on: u32,
}

impl<'a> Record<'a> {
    pub(super) fn text(&self, column: usize) -> &'a str {
        self.cells.get(column).map_or("", |cell| cell.text)
    }

    pub(super) fn unclosed_quote(&self) -> Box<Remark> {
        remark("a quote opens here and is not closed")
            .on_line(self.line)
            .in_column(self.cells.len() - 1, "")
            .set_if("if it is part of the text", "quote", "\"none\"")
    }

    pub(super) fn is_blank(&self) -> bool {
        self.cells.iter().all(|cell| cell::trim(cell.text).is_empty())
    }
}

/// A place in a text, from which to read on.
#[derive(Clone, Copy)]
pub(super) struct Records<'a> {
    pub(super) text: &'a str,
    pub(super) at: usize,
    pub(super) line: u32,
    pub(super) delimiter: Delimiter,
    pub(super) quote: Option<u8>,
    pub(super) comments: &'a Comments,
}

pub(super) fn line_too_long(line: u32) -> Box<Remark> {
    remark(format!("the line is over the limit of {} MiB", LONGEST_LINE >> 20)).on_line(line)
}

/// How many lines end in this text.
pub(super) fn line_ends(text: &str) -> u32 {
    let bytes = text.as_bytes();
    let ends_line = |&at: &usize| bytes[at] == b'\n' || bytes.get(at + 1) != Some(&b'\n');
    memchr2_iter(b'\n', b'\r', bytes).filter(ends_line).count() as u32
}

impl<'a> Records<'a> {
    fn byte(&self, at: usize) -> u8 {
        self.text.as_bytes().get(at).copied().unwrap_or(b'\n')
    }

    fn ends_line(&self, at: usize) -> bool {
        matches!(self.byte(at), b'\n' | b'\r')
    }

    fn line_end(&self, from: usize) -> usize {
        let rest = &self.text.as_bytes()[from..];
        from + memchr2(b'\n', b'\r', rest).unwrap_or(rest.len())
    }

    fn pass_line_end(&mut self, end: usize) {
        let width = if self.text.as_bytes()[end..].starts_with(b"\r\n") { 2 } else { 1 };
        self.at = (end + width).min(self.text.len());
        self.line += 1;
    }

    pub(super) fn is_done(&self) -> bool {
        self.at >= self.text.len()
    }

    /// The next line, whatever quotes it has.
    pub(super) fn next_line(&mut self) -> Option<&'a str> {
        (!self.is_done()).then(|| {
            let (start, end) = (self.at, self.line_end(self.at));
            self.pass_line_end(end);
            &self.text[start..end]
        })
    }

    /// Reads the next row into `record`, and tells whether there was one.
    pub(super) fn next(&mut self, record: &mut Record<'a>) -> Found<bool> {
        if self.is_done() {
            return Ok(false);
        }
        record.cells.clear();
        (record.line, record.at, record.is_cut) = (self.line, self.at, false);
        let first = self.pass_padding(self.at);
        record.is_comment = self.comments.strip(&self.text[first..]).is_some();
        let end = match record.is_comment {
            true => self.line_end(first),
            false => self.split(first, record)?,
        };
        if end - record.at > LONGEST_LINE {
            return Err(line_too_long(record.line));
        }
        record.raw = &self.text[record.at..end];
        self.pass_line_end(end);
        Ok(true)
    }

    fn separator(&self) -> u8 {
        match self.delimiter {
            Delimiter::Byte(byte) => byte,
            Delimiter::Frame => b'|',
            _ => b'\n',
        }
    }

    fn pass_padding(&self, mut at: usize) -> usize {
        while matches!(self.byte(at), b' ' | b'\t') && self.byte(at) != self.separator() {
            at += 1;
        }
        at
    }

    /// Returns where the row ends.
    fn split(&mut self, mut at: usize, record: &mut Record<'a>) -> Found<usize> {
        let (separator, is_spaced) = (self.separator(), self.delimiter.is_space());
        if self.delimiter == Delimiter::Frame && self.byte(at) == b'|' {
            at = self.pass_padding(at + 1);
        }
        loop {
            let enclosed = match Some(self.byte(at)) == self.quote {
                true => self.enclosed(at, &mut record.is_cut),
                false => None,
            };
            let (cell, end) = enclosed.unwrap_or_else(|| {
                let end = if is_spaced { self.spaced_end(at) } else { self.end(at, separator) };
                (Cell { text: self.text[at..end].trim_ascii_end(), quote: None }, end)
            });
            record.cells.push(cell);
            if record.cells.len() > MOST_COLUMNS {
                let message = format!("the row is over the limit of {MOST_COLUMNS} columns");
                return Err(remark(message).on_line(record.line));
            }
            at = self.pass_padding(end);
            if self.ends_line(at) {
                return Ok(at);
            }
            if !is_spaced {
                at = self.pass_padding(at + 1);
            }
        }
    }

    fn end(&self, from: usize, separator: u8) -> usize {
        let rest = &self.text.as_bytes()[from..];
        let is_end = |&byte: &u8| byte == separator || byte == b'\n' || byte == b'\r';
        from + rest.iter().position(is_end).unwrap_or(rest.len())
    }

    fn word_end(&self, mut at: usize) -> usize {
        while !matches!(self.byte(at), b' ' | b'\t' | b'\n' | b'\r') {
            at += 1;
        }
        at
    }

    fn spaced_end(&self, from: usize) -> usize {
        // Web servers put the date-time in brackets.
        if self.byte(from) == b'[' {
            let close = (from..from + 48).take_while(|&at| !self.ends_line(at));
            if let Some(close) = { close }.find(|&at| self.byte(at) == b']') {
                return self.word_end(close);
            }
        }
        let mut end = self.word_end(from);
        match self.delimiter {
            Delimiter::Gaps => {
                while self.byte(end) == b' ' && self.word_end(end + 1) > end + 1 {
                    end = self.word_end(end + 1);
                }
                end
            }
            Delimiter::Phrases => self.phrase_end(from, end),
            _ => end,
        }
    }

    /// The end of the longest run of words that is one time.
    fn phrase_end(&self, from: usize, first_end: usize) -> usize {
        let (mut ends, mut count, mut end) = ([0; 7], 0, first_end);
        let (mut has_letters, mut word) = (false, from);
        while count < ends.len() && self.byte(end) == b' ' {
            let is_name = self.byte(word).is_ascii_alphabetic();
            has_letters |= is_name;
            // A day of the month may be padded: "Jan  5".
            word = end + if is_name && self.byte(end + 1) == b' ' { 2 } else { 1 };
            end = self.word_end(word);
            let is_number =
                || self.text[word..end].bytes().all(|b| matches!(b, b'0'..=b'9' | b'.'));
            if end == word || (!has_letters && is_number()) {
                break;
            }
            ends[count] = end;
            count += 1;
        }
        let is_time = |&&end: &&usize| cell::kind(&self.text[from..end]).is_time();
        ends[..count].iter().rev().find(is_time).copied().unwrap_or(first_end)
    }

    /// The cell whose opening quote is at `open`, and its end. `None` if the quotes are only part
    /// of the text, as in `"Big" Joe`.
    fn enclosed(&mut self, open: usize, is_cut: &mut bool) -> Option<(Cell<'a>, usize)> {
        let ends_cell = |&close: &usize| {
            let next = self.pass_padding(close + 1);
            let is_spaced = self.delimiter.is_space() && next > close + 1;
            self.ends_line(next) || self.byte(next) == self.separator() || is_spaced
        };
        let doubled = self.closing_quote(open, false);
        let close =
            doubled.filter(ends_cell).or_else(|| self.closing_quote(open, true).filter(ends_cell));
        match close {
            Some(close) => {
                let text = &self.text[open + 1..close];
                if text.bytes().any(|byte| byte <= b'\r') {
                    self.line += line_ends(text);
                }
                Some((Cell { text: text.trim_ascii(), quote: self.quote }, close + 1))
            }
            None if doubled.is_some_and(|close| line_ends(&self.text[open..close]) == 0) => None,
            None => {
                let end = self.line_end(open);
                *is_cut = true;
                Some((Cell { text: &self.text[open..end], quote: None }, end))
            }
        }
    }

    /// A quote within a cell is doubled, or else has a backslash before it.
    fn closing_quote(&self, open: usize, by_backslash: bool) -> Option<usize> {
        let (quote, mut at) = (self.byte(open), open + 1);
        let bytes = &self.text.as_bytes()[..self.text.len().min(open + LONGEST_LINE)];
        loop {
            at += memchr(quote, bytes.get(at..)?)?;
            at += match by_backslash {
                true if bytes[at - 1] == b'\\' => 1,
                false if self.byte(at + 1) == quote => 2,
                _ => return Some(at),
            };
        }
    }
}
