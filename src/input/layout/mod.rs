//! The shape of the table in a file: its delimiter, header, first and last row, and columns.
//!
//! It is worked out from the first rows, which `sample` reads once for each delimiter that `dialect`
//! tries. Every later row is held to the result, so a wrong choice ends in an error.

mod dialect;
mod foot;
mod head;
mod names;
mod sample;

pub(super) use names::matching;

use std::cell::OnceCell;

use super::Column;
use super::cell::{self, Kind, Unit};
use super::error::{Found, Remark, Warning, remark};
use super::filter::Fate;
use super::format::Page;
use super::options::FileOptions;
use super::records::{Comments, Delimiter, Record, Records};

pub(super) struct Layout<'a> {
    /// The rows of data, from the first to the last.
    pub(super) body: Records<'a>,
    /// The line of names as it stands in the file.
    pub(super) header: Option<&'a str>,
    /// The line that has the names, or the first line if each row names its own fields.
    header_line: Option<u32>,
    /// Whether the rows were made from JSON, so that some may be [`BROKEN`](super::format::BROKEN).
    pub(super) is_json: bool,
    pub(super) is_sheet: bool,
    /// Whether the last row has no line end, so that it may have been cut off.
    pub(super) is_unfinished: bool,
    /// Whether most rows end in a quoted cell.
    pub(super) ends_in_quotes: bool,
    plain_dates: Option<usize>,
    /// A column whose dates are numbers such as 240131.
    pub(super) coded_dates: Option<usize>,
    /// A line further down that may be the real header.
    pub(super) rival_header: Option<u32>,
    /// The name of each column, which is empty if the column has none.
    pub(super) names: Vec<String>,
    /// What most cells of each column are.
    kinds: Vec<Kind>,
    /// The unit of each column, from a row of units below the header.
    units: Vec<Option<Unit>>,
    /// The fewest cells that a row may have.
    pub(super) least: usize,
    /// The most cells that a row may have, counting empty ones at the end.
    most: usize,
    is_ragged: bool,
    /// What `where` made of each line, up to the last that it did not keep.
    pub(super) fates: OnceCell<Vec<Fate>>,
    /// Where each column that was asked for is.
    pub(super) positions: Vec<Position>,
}

#[derive(Clone, Copy)]
pub(super) struct Position {
    pub(super) index: usize,
    /// The column that has the dates for this one's clock times.
    pub(super) date: Option<usize>,
    /// Whether those dates, or else the cells themselves, are written as 240131.
    pub(super) has_six_digits: bool,
}

impl Position {
    /// The index of a column that has a formula, and so is not in the file.
    pub(super) const COMPUTED: usize = usize::MAX;

    pub(super) fn of(index: usize) -> Self {
        Self { index, date: None, has_six_digits: false }
    }
}

impl Layout<'_> {
    #[inline]
    pub(super) fn fits(&self, row: &Record<'_>) -> bool {
        let extra = row.cells.get(self.names.len()..).unwrap_or_default();
        self.is_ragged
            || ((self.least..=self.most).contains(&row.cells.len())
                && extra.iter().all(|cell| cell::trim(cell.text).is_empty()))
    }

    #[inline]
    pub(super) fn fate(&self, row: &Record<'_>) -> Fate {
        self.fates
            .get()
            .and_then(|fates| fates.get(row.line as usize).copied())
            .unwrap_or(Fate::Kept)
    }

    /// Files that were joined end to end keep their headers, and even their byte-order marks.
    #[inline]
    pub(super) fn repeats_header(&self, row: &Record<'_>) -> bool {
        self.header == Some(row.raw.trim_start_matches('\u{feff}'))
    }

    pub(super) fn kind(&self, column: usize) -> Kind {
        self.kinds.get(column).copied().unwrap_or(Kind::Empty)
    }

    pub(super) fn name(&self, column: usize) -> &str {
        self.names.get(column).map_or("", String::as_str)
    }

    /// A column that has dates with no time of day.
    pub(super) fn dates(&self) -> Option<usize> {
        self.plain_dates.or(self.coded_dates)
    }

    /// The unit that the header gives a column.
    pub(super) fn unit(&self, column: usize) -> Option<Unit> {
        self.units.get(column).copied().flatten().or_else(|| names::unit_in_name(self.name(column)))
    }

    /// What the header has in brackets, if that may be a unit but is not understood as one.
    pub(super) fn unknown_unit(&self, column: usize) -> Option<&str> {
        names::unknown_unit(self.name(column))
    }

    pub(super) fn at(&self, line: u32, column: usize, message: impl Into<String>) -> Box<Remark> {
        remark(message).on_line(line).in_column(column, self.name(column))
    }
}

pub(super) fn no_rows() -> Box<Remark> {
    remark("there are no rows of data")
}

/// `wanted` are the names that the header should have.
pub(super) fn find<'a>(
    page: &'a Page<'a>,
    options: &'a FileOptions,
    columns: &[Column],
    wanted: &[&str],
    warnings: &mut Vec<Warning>,
) -> Found<Layout<'a>> {
    let (text, quote, comments) = (&*page.text, options.quote, &options.comments);
    let mut top = Records { text, at: 0, line: 1, delimiter: Delimiter::None, quote, comments };
    if cell::trim(text).is_empty() {
        return Err(if page.names.is_some() { no_rows() } else { remark("the file is empty") });
    }
    let comma = Delimiter::Byte(b',');
    let (sample, head) = if let Some(names) = &page.names {
        (top.delimiter, top.quote, top.comments) = (comma, Some(b'"'), &Comments::None);
        (sample::Sample::take(top), head::Head { names: names.clone(), ..head::Head::default() })
    } else {
        let declared = dialect::declared(top);
        let skip = options.skip.unwrap_or(usize::from(declared.is_some()));
        std::iter::from_fn(|| top.next_line()).take(skip).for_each(drop);
        top.text = &text[..foot::end(top, options.footer, warnings)];
        refuse_markup(text[top.at..].trim_start())?;
        let mut given = options.delimiter.or(declared);
        if page.sheet.is_some() {
            (given, top.quote) = (Some(comma), Some(b'"'));
        } else if given != Some(Delimiter::Byte(b';')) && dialect::has_semicolon_comments(top) {
            top.comments = &Comments::LikelyOrSemicolon;
        }
        let (sample, head) = dialect::choose(top, given, options, columns, wanted)?;
        (sample, head?)
    };
    if let Some(header) = head.row.map(|row| &sample.rows[row]).filter(|row| row.is_cut) {
        return Err(header.unclosed_quote());
    }
    let body = sample.resume(head.first)?;
    warnings.extend(head.warnings);

    let is_headed = !head.names.is_empty();
    let least = if is_headed { names::used(&head.names) } else { sample.used };
    let mut names = head.names;
    if !is_headed {
        names.resize(sample.usual, String::new());
    }
    // After a last column that is often empty, one more empty cell may be a sign of shifted cells.
    let is_last_full = sample.is_full(names.len() - 1);
    let most = if is_last_full { usize::MAX } else { names.len().max(sample.usual) };
    let mut layout = Layout {
        body,
        header: head.row.map(|row| &sample.rows[row]).filter(|row| !row.is_comment).map(|r| r.raw),
        header_line: head.row.map(|row| sample.rows[row].line).or(is_headed.then_some(1)),
        is_sheet: page.sheet.is_some(),
        is_json: page.names.is_some(),
        is_unfinished: top.text.len() == text.len() && !text.ends_with(['\n', '\r']),
        ends_in_quotes: sample.ends_in_quotes(),
        plain_dates: (0..sample.usual).find(|&at| sample.has_plain_dates(at)),
        coded_dates: (0..names.len()).find(|&at| sample.has_coded_dates(at, &names[at])),
        names,
        kinds: sample.kinds.clone(),
        units: head.units,
        rival_header: head.rival.map(|row| sample.rows[row].line),
        least,
        most,
        is_ragged: options.ragged,
        fates: OnceCell::new(),
        positions: Vec::new(),
    };
    let finder = names::Finder { layout: &layout, sample: &sample };
    let positions = columns.iter().map(|column| finder.position(column, warnings));
    layout.positions = positions.collect::<Found<_>>()?;
    Ok(layout)
}

fn refuse_markup(text: &str) -> Found<()> {
    let start: String = text.chars().take(64).filter(|c| !c.is_whitespace()).collect();
    let formats = [
        ("JSON, but not with one object on each line", &["{\"", "[{", "[["][..]),
        ("XML or HTML", &["<?xml", "<!doctype", "<html", "<table"]),
    ];
    let start = start.to_lowercase();
    match formats.iter().find(|(_, signs)| signs.iter().any(|sign| start.starts_with(sign))) {
        Some((format, _)) => Err(remark(format!("this is {format}; export the table as CSV"))),
        None => Ok(()),
    }
}
