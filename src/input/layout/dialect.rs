//! Which delimiter a file has.

use super::head::{self, Head};
use super::sample::Sample;
use crate::input::Column;
use crate::input::cell::{Kind, Mark};
use crate::input::column::Pick;
use crate::input::error::{Found, excerpt, remark};
use crate::input::options::FileOptions;
use crate::input::records::{Comments, Delimiter, Records};

const COMMA: Delimiter = Delimiter::Byte(b',');

/// If two delimiters do equally well, the earlier one is taken.
const CANDIDATES: [Delimiter; 9] = [
    Delimiter::Byte(b'\t'),
    Delimiter::Byte(b';'),
    Delimiter::Frame,
    Delimiter::Byte(b'|'),
    COMMA,
    Delimiter::None,
    Delimiter::Words,
    Delimiter::Phrases,
    Delimiter::Gaps,
];

/// What a first line such as `sep=;` tells Excel.
pub(super) fn declared(mut top: Records<'_>) -> Option<Delimiter> {
    let (key, rest) = top.next_line()?.trim_start_matches('"').split_at_checked(4)?;
    let sign = rest.bytes().next().filter(|&byte| byte.is_ascii_punctuation() || byte == b'\t');
    let sign = sign.filter(|&byte| byte != b'"' && key.eq_ignore_ascii_case("sep="));
    sign.map(Delimiter::Byte)
}

/// Whether semicolons start comments, as in the Standard Workload Format. They do if the other
/// lines have none, and the file ends in such a line.
pub(super) fn has_semicolon_comments(top: Records<'_>) -> bool {
    let (mut rest, mut is_found) = (top.text[top.at..].trim(), false);
    while let Some(at) = memchr::memchr(b';', rest.as_bytes()) {
        let before = rest[..at].trim_end_matches(' ');
        let end = memchr::memchr2(b'\n', b'\r', &rest.as_bytes()[at..]);
        match end.filter(|_| before.is_empty() || before.ends_with(['\n', '\r'])) {
            Some(end) => (rest, is_found) = (&rest[at + end..], true),
            None => return false,
        }
    }
    is_found && *top.comments == Comments::Likely
}

struct Reading<'a> {
    delimiter: Delimiter,
    sample: Sample<'a>,
    head: Found<Head>,
}

impl Reading<'_> {
    fn is_named(&self) -> bool {
        self.head.as_ref().is_ok_and(|head| head.has_wanted_names)
    }

    fn is_headed(&self) -> bool {
        self.head.as_ref().is_ok_and(|head| head.fits)
    }

    fn is_marked(&self) -> bool {
        !self.delimiter.is_space() && self.delimiter != Delimiter::None
    }
}

pub(super) fn choose<'a>(
    top: Records<'a>,
    given: Option<Delimiter>,
    options: &FileOptions,
    columns: &[Column],
    names: &[&str],
) -> Found<(Sample<'a>, Found<Head>)> {
    let is_allowed = |delimiter: &Delimiter| match given {
        Some(Delimiter::Words) => delimiter.is_space(),
        Some(Delimiter::Byte(b'|')) => {
            matches!(delimiter, Delimiter::Frame | Delimiter::Byte(b'|'))
        }
        given => given.is_none(),
    };
    let read = |delimiter| {
        let sample = Sample::take(Records { delimiter, ..top });
        Reading { delimiter, head: head::find(&sample, options, names), sample }
    };
    let mut readings: Vec<_> = CANDIDATES.into_iter().filter(is_allowed).map(read).collect();
    let single = readings.iter().find(|reading| reading.delimiter == Delimiter::None);
    let has_values = single.is_some_and(|single| single.sample.coverage > 0);
    let mishaps = readings.iter().filter(|reading| reading.is_marked());
    let mut mishaps = mishaps.filter_map(|reading| reading.sample.mishap.clone());
    let past_limit = mishaps.find(|mishap| mishap.option().is_none());
    readings.retain(|Reading { delimiter, sample, .. }| match delimiter {
        Delimiter::None => true,
        Delimiter::Frame => {
            let is_framed = |&row: &usize| sample.rows[row].raw.trim_start().starts_with('|');
            sample.usual > 1 && sample.typical.iter().all(is_framed)
        }
        _ => sample.usual > 1 && (sample.coverage > 0 || !has_values),
    });

    // Any title passes for the header of a single column, and many do for that of spaced ones. So
    // these must also make at least as much sense of the rows as a real delimiter does.
    let marked = readings.iter().filter(|reading| reading.is_marked());
    let bar = marked.map(|reading| reading.sample.coverage).max().unwrap_or(0);
    // Nor is a line a header if another delimiter, with more to show, finds a row of data in it.
    let is_data_elsewhere = |reading: &Reading<'_>| {
        let row = reading.head.as_ref().ok().and_then(|head| head.row);
        let line = row.map(|row| reading.sample.rows[row].line);
        let better = readings.iter().filter(|other| other.is_marked()).map(|other| &other.sample);
        better
            .filter(|other| other.coverage > reading.sample.coverage)
            .any(|other| other.typical.iter().any(|&row| Some(other.rows[row].line) == line))
    };
    let best = (0..readings.len()).rev().max_by_key(|&index| {
        let reading = &readings[index];
        let coverage = reading.sample.coverage;
        let is_credible = reading.is_marked() || coverage >= bar;
        let has_rows = coverage > 0 || reading.is_named();
        let is_headed = reading.is_headed() && !is_data_elsewhere(reading);
        (is_credible, reading.is_named(), has_rows, is_headed, coverage)
    });
    let Reading { sample, head, .. } = match best {
        Some(best) => {
            let best = unless_split(&readings, best, options, columns)?;
            readings.swap_remove(best)
        }
        None => read(given.unwrap_or(Delimiter::None)),
    };
    past_limit.filter(|_| sample.with_values == 0).map_or(Ok((sample, head)), Err)
}

/// Rows such as `1,5` and `1 234` are one number or two. Returns the reading to take.
fn unless_split(
    readings: &[Reading<'_>],
    best: usize,
    options: &FileOptions,
    columns: &[Column],
) -> Found<usize> {
    let whole = &readings[best];
    if whole.delimiter != Delimiter::None {
        return Ok(best);
    }
    let wants_several = columns.iter().any(|column| matches!(column.pick, Pick::Number(2..)));
    for (index, split) in readings.iter().enumerate() {
        let sign = match split.delimiter {
            _ if whole.is_named() && !split.is_named() => continue,
            COMMA if split.is_headed() => return Ok(index),
            COMMA => "\",\"",
            Delimiter::Words => "\"space\"",
            _ => continue,
        };
        let is_always_split = split.sample.typical.len() == split.sample.with_values;
        if !is_always_split || (whole.is_headed() && !split.is_headed()) {
            continue;
        }
        if wants_several || split.sample.with_values > whole.sample.with_values {
            return Ok(index);
        }
        let is_whole = match split.delimiter {
            COMMA => options.decimal == Some(Mark::Comma),
            _ => whole.sample.kinds[0] != Kind::Number,
        };
        if let (false, Some(&row)) = (is_whole, split.sample.typical.first()) {
            let (row, count) = (&split.sample.rows[row], split.sample.usual);
            let message = format!("{} can be one value or {count} cells", excerpt(row.raw.trim()));
            return Err(remark(message)
                .on_line(row.line)
                .in_column(0, "")
                .set("delimiter", &format!("\"none\" or {sign}")));
        }
    }
    Ok(best)
}
