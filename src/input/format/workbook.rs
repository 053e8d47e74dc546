//! One sheet of an xlsx, xls or ods file. `calamine` knows the formats.

use std::fmt::{Display, Write as _};
use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{
    Data, ExcelDateTime, ExcelDateTimeType, Ods, Reader, SheetType, SheetVisible, Sheets, Xls,
    XlsError, XlsOptions, Xlsx,
};
use memchr::memmem;

use super::package::CELL_BYTES;
use super::{Page, ZIP, write_number, write_text};
use crate::input::cell::{self, DAY, SPREADSHEET_1970, Stamp, Style, Unit, Value, clock_text};
use crate::input::error::{Found, Remark, excerpt, remark};
use crate::input::options::FileOptions;
use crate::input::records::Comments;
use crate::input::source::SizeLimit;
use crate::text::Plain;

/// How many sheets are searched for cells, unless one is named.
const MOST_SHEETS: usize = 32;

type Book<'a> = Sheets<Cursor<&'a [u8]>>;

pub(super) fn damaged(cause: impl Display) -> Box<Remark> {
    let cause: String = cause.to_string().chars().take(120).collect();
    remark(format!("cannot read the workbook: {}", Plain(&cause)))
}

pub(super) fn page(bytes: &[u8], options: &FileOptions) -> Found<Page<'static>> {
    // A damaged file can make `calamine` panic.
    let read = AssertUnwindSafe(|| read(bytes, options));
    catch_unwind(read).unwrap_or_else(|_| Err(damaged("it is damaged")))
}

/// An xls file is read whole as it is opened, and each sheet takes room from corner to corner.
fn open_xls(bytes: &[u8], limit: SizeLimit) -> Found<Book<'_>> {
    let mut options = XlsOptions::default();
    options.max_cells = options.max_cells.min((limit.unpacked(bytes.len()) / CELL_BYTES) as usize);
    let book = Xls::new_with_options(Cursor::new(bytes), options);
    if let Err(XlsError::CellLimitExceeded { requested, .. }) = book {
        limit.check_unpacked((requested as u64).saturating_mul(CELL_BYTES), bytes.len())?;
    }
    book.map(Sheets::Xls).map_err(damaged)
}

fn open(bytes: &[u8], limit: SizeLimit) -> Found<Book<'_>> {
    let (has, from) = (|part: &[u8]| memmem::find(bytes, part).is_some(), Cursor::new(bytes));
    match bytes.starts_with(ZIP) {
        false if has(b"E\0n\0c\0r\0y\0p\0t\0e\0d\0P\0") => Err(damaged("it has a password")),
        false => open_xls(bytes, limit),
        true if has(b"xl/workbook.bin") => Err(damaged("it is an xlsb file; save it as xlsx")),
        true if has(b"META-INF/manifest.xml") => Ods::new(from).map(Sheets::Ods).map_err(damaged),
        true => Xlsx::new(from).map(Sheets::Xlsx).map_err(damaged),
    }
}

fn read(bytes: &[u8], options: &FileOptions) -> Found<Page<'static>> {
    let mut book = open(bytes, options.limit())?;
    let mut sheets = choose(&mut book, options.sheet.as_deref())?;
    let sheet = sheets.remove(0);
    let check = |size: u64| options.limit().check_unpacked(size, bytes.len());

    let (mut spelled, mut cells) = (String::new(), Vec::new());
    visit(&mut book, &sheet, &mut |row, column, value| {
        let start = spelled.len();
        write_cell(&mut spelled, value, options);
        cells.push((row, column, start..spelled.len()));
        check(spelled.len() as u64).map(|()| true)
    })?;
    cells.sort_by_key(|cell| (cell.0, cell.1));
    cells.dedup_by_key(|cell| (cell.0, cell.1));
    let last_column = cells.iter().map(|cell| cell.1).max().unwrap_or(0);
    let rows = || cells.chunk_by(|a, b| a.0 == b.0);
    let lines = cells.last().map_or(0, |cell| u64::from(cell.0));
    check(spelled.len() as u64 + lines + rows().count() as u64 * u64::from(last_column))?;

    let (mut text, mut line) = (String::new(), 0);
    let pad =
        |text: &mut String, sign, count| text.extend(std::iter::repeat_n(sign, count as usize));
    for row in rows() {
        pad(&mut text, '\n', row[0].0 - line);
        let mut at = 0;
        for (_, column, cell) in row {
            pad(&mut text, ',', column - at);
            text += &spelled[cell.clone()];
            at = *column;
        }
        pad(&mut text, ',', last_column - at);
        line = row[0].0;
    }
    text.push('\n');
    Ok(Page { text: text.into(), names: None, sheet: Some(sheet), other_sheets: sheets })
}

/// The sheet that is wanted, or else all that are visible and have cells. There is at least one.
fn choose(book: &mut Book<'_>, wanted: Option<&str>) -> Found<Vec<String>> {
    let sheets = book.sheets_metadata().to_vec();
    if let Some(wanted) = wanted {
        let is_alike = |name: &str| name.trim().to_lowercase() == wanted.trim().to_lowercase();
        let by_name = sheets.iter().find(|sheet| is_alike(&sheet.name));
        let by_number = || sheets.get(wanted.trim().parse::<usize>().ok()?.checked_sub(1)?);
        return by_name.or_else(by_number).map(|sheet| vec![sheet.name.clone()]).ok_or_else(|| {
            let names: Vec<_> = sheets.iter().take(12).map(|sheet| excerpt(&sheet.name)).collect();
            let (wanted, names) = (excerpt(wanted), names.join(", "));
            remark(format!("there is no sheet {wanted}; the sheets are {names}")).about("sheet")
        });
    }
    let mut filled = Vec::new();
    for sheet in sheets.into_iter().take(MOST_SHEETS) {
        if sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible {
            visit(book, &sheet.name, &mut |_, _, _| {
                filled.push(sheet.name.clone());
                Ok(false)
            })?;
        }
    }
    if filled.is_empty() { Err(remark("the workbook is empty")) } else { Ok(filled) }
}

/// Calls `take` with the row, column and value of each filled cell, until it returns false.
fn visit(
    book: &mut Book<'_>,
    sheet: &str,
    take: &mut dyn FnMut(u32, u32, &Data) -> Found<bool>,
) -> Found<()> {
    // Cell by cell, one stray value far from the table does not cost the whole rectangle.
    if let Sheets::Xlsx(book) = book {
        let mut cells = book.worksheet_cells_reader(sheet).map_err(damaged)?;
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            let ((row, column), value) = (cell.get_position(), cell.get_value().clone().into());
            if value != Data::Empty && !take(row, column, &value)? {
                break;
            }
        }
        return Ok(());
    }
    let range = book.worksheet_range(sheet).map_err(damaged)?;
    let (top, left) = range.start().unwrap_or_default();
    for (row, column, value) in range.used_cells() {
        if !take(top + row as u32, left + column as u32, value)? {
            break;
        }
    }
    Ok(())
}

fn write_cell(out: &mut String, value: &Data, options: &FileOptions) {
    match value {
        Data::Float(number) => write_number(out, *number, options.decimal),
        Data::DateTime(time) => write_time(out, time),
        // OpenDocument spells 9:30 as PT09H30M, be it a time of day or a duration.
        Data::DurationIso(text) => match cell::parse(text, Style::default()) {
            Ok(Value::Span(amount, unit)) => {
                *out += &clock_text(Unit::NANOSECOND.convert(amount, unit).round() as i128);
            }
            _ => write_text(out, text),
        },
        Data::String(text) => match &options.comments {
            Comments::After(sign) if text.starts_with(sign) => {
                *out += &text.replace(['\n', '\r', ',', '"'], " ");
            }
            _ => write_text(out, text),
        },
        Data::DateTimeIso(text) => write_text(out, text),
        other => _ = write!(out, "{other}"),
    }
}

/// A spreadsheet counts days, and keeps milliseconds.
fn write_time(out: &mut String, time: &ExcelDateTime) {
    let days = time.as_f64();
    let nanos = i128::from((days * 86_400_000.0).round() as i64) * 1_000_000;
    // A date in the calendar's first year is a time that has run past 24 hours.
    if time.is_duration() || days < 367.0 {
        _ = write!(out, "{}{}", if nanos < 0 { "-" } else { "" }, clock_text(nanos.abs()));
        return;
    }
    let is_from_1904 = *time == ExcelDateTime::new(days, ExcelDateTimeType::DateTime, true);
    let epoch = SPREADSHEET_1970 - if is_from_1904 { 1462 } else { 0 };
    let stamp = Stamp { local: nanos - i128::from(epoch) * i128::from(DAY), offset: None };
    match stamp.is_in_calendar() {
        true => *out += stamp.to_string().trim_end_matches("T00:00:00"),
        false => *out += "#NUM!",
    }
}
