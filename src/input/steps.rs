//! The steps from the bytes of a file to a log or a survey.

use std::collections::HashSet;

use super::advice::Trial;
use super::error::{Advice, Error, Found, Remark, Warning, remark};
use super::format::{Document, Page};
use super::formula::Context;
use super::layout::{self, Layout};
use super::options::FileOptions;
use super::records::Record;
use super::survey::{Counts, Survey};
use super::{Column, Log, arrivals, rows};
use crate::warning::WarningKind;

/// The last step, which also says how many rows it kept and how many it skipped.
type Finish<T> =
    fn(&Layout<'_>, &FileOptions, &[Column], &mut Vec<Warning>) -> Found<(T, (u64, u64))>;

pub(super) fn log(
    file: &str,
    bytes: Found<Vec<u8>>,
    options: &FileOptions,
    columns: &[Column],
) -> Result<Log, Error> {
    let finish: Finish<Log> = |layout, options, columns, warnings| {
        let start = options.start()?;
        let table = rows::read(Context { layout, options, columns, start }, None, warnings)?;
        let tally = (table.lines.len() as u64, table.skipped);
        Ok((arrivals::arrange(table, options, start, warnings)?, tally))
    };
    let (log, warnings) = run(file, bytes, options, columns, finish, Log::has_foreign_labels)?;
    Ok(Log { file: file.to_owned(), warnings, ..log })
}

pub(super) fn survey(
    file: &str,
    bytes: Found<Vec<u8>>,
    options: &FileOptions,
) -> Result<Survey, Error> {
    let finish: Finish<Survey> = |layout, options, _, warnings| {
        let mut counts: Vec<_> =
            (0..layout.names.len()).map(|at| Counts::new(at, options)).collect();
        let mut watch = |row: &Record<'_>| counts.iter_mut().for_each(|one| one.add(row, layout));
        let table = rows::read(
            Context { layout, options, columns: &[], start: None },
            Some(&mut watch),
            warnings,
        )?;
        let columns = counts.into_iter().map(|one| one.finish(layout)).collect();
        let rows = table.lines.len();
        Ok((Survey { rows, columns, warnings: Vec::new() }, (rows as u64, table.skipped)))
    };
    let mut options = options.clone();
    options.skip_invalid = true;
    let (survey, warnings) = run(file, bytes, &options, &[], finish, |_| true)?;
    Ok(Survey { warnings, ..survey })
}

/// `shows_text` tells whether a wrong guess at the encoding would show in the result.
fn run<T>(
    file: &str,
    bytes: Found<Vec<u8>>,
    options: &FileOptions,
    columns: &[Column],
    finish: Finish<T>,
    shows_text: fn(&T) -> bool,
) -> Result<(T, Vec<Warning>), Error> {
    let mut named = Vec::new();
    let formulas = columns.iter().filter_map(|column| column.options.formula.as_ref());
    formulas.chain(&options.filter).for_each(|formula| formula.columns(options, &mut named));
    let names = columns.iter().filter_map(|column| column.pick.name());
    let names: Vec<_> = names.chain(named.iter().map(String::as_str)).collect();
    let document =
        options.start().and(bytes).and_then(|bytes| Document::new(bytes, options, &names));
    let document = document.map_err(|error| error.error_in(file))?;
    let attempt = |options: &FileOptions, columns: &[Column]| {
        let (page, mut warnings) = (document.page(options)?, Vec::new());
        let sheet = page.sheet.as_deref();
        let outcome = layout::find(&page, options, columns, &names, &mut warnings)
            .and_then(|layout| finish(&layout, options, columns, &mut warnings));
        let outcome = outcome.map_err(|error| with_sheets(error, &page, 1).in_sheet(sheet))?;
        if !page.other_sheets.is_empty() {
            let first = remark("of several sheets, the first was read");
            with_sheets(first, &page, 0).note(WarningKind::GuessedLayout, &mut warnings);
        }
        Ok((outcome, warnings.into_iter().map(|warning| warning.in_sheet(sheet)).collect()))
    };
    let read = |options: &FileOptions, columns: &[Column]| Ok(attempt(options, columns)?.0.1);
    let ((result, _), mut warnings): (_, Vec<_>) = attempt(options, columns)
        .map_err(|error| Trial { options, columns, read: &read }.verify(error).error_in(file))?;
    if let Some(guess) = document.guess().filter(|_| shows_text(&result)) {
        let guess = guess.remark().set_if("to be sure", "encoding", "the right one");
        guess.note(WarningKind::GuessedEncoding, &mut warnings);
    }
    // A column that is read for several uses has the same to say for each.
    let mut said = HashSet::new();
    let warnings = warnings.into_iter().map(|warning| warning.in_file(file));
    Ok((result, warnings.filter(|warning| said.insert(warning.to_string())).collect()))
}

/// Adds the sheets that could have been read, less the first `passed`.
fn with_sheets(mut remark: Box<Remark>, page: &Page<'_>, passed: usize) -> Box<Remark> {
    let sheets = page.sheet.iter().chain(&page.other_sheets).skip(passed).take(12);
    let values: Vec<_> = sheets.map(|sheet| format!("\"{sheet}\"")).collect();
    if !page.other_sheets.is_empty() {
        let condition = if passed > 0 { "if the table is on another sheet" } else { "" };
        remark.advice.push(Advice { condition: condition.to_owned(), option: "sheet", values });
    }
    remark
}
