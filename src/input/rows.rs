//! The pass over the rows. Each one is read, or refused, or counted for a warning.

use super::dates::Dates;
use super::error::{Found, Remark, Warning, excerpt, remark};
use super::field::{Field, Refusal};
use super::filter::{Fate, Filter};
use super::format::BROKEN;
use super::formula::{Context, Formula};
use super::layout::{Layout, no_rows};
use super::options::FileOptions;
use super::records::{Cell, Comments, Record};
use super::{cell, plausibility};
use crate::text::counted;
use crate::warning::WarningKind::{self, GuessedLayout, RowsLeftOut};

/// The wanted columns in the order of the file.
pub(super) struct Table {
    pub(super) fields: Vec<Field>,
    pub(super) lines: Vec<u32>,
    /// How many rows were left out as invalid.
    pub(super) skipped: u64,
    /// Whether some column of the file has dates with no time of day.
    pub(super) has_dates: bool,
}

/// Rows of one sort, of which the first is reported.
#[derive(Default)]
pub(super) struct RowCount {
    count: u64,
    first: Option<Box<Remark>>,
}

impl RowCount {
    pub(super) fn add(&mut self, describe: impl FnOnce() -> Box<Remark>) {
        self.count += 1;
        self.first.get_or_insert_with(describe);
    }

    pub(super) fn warning(
        self,
        kind: WarningKind,
        finish: impl FnOnce(Box<Remark>) -> Box<Remark>,
    ) -> Option<Warning> {
        let more = (self.count > 1).then(|| format!(" (and {} more)", self.count - 1));
        Some(finish(self.first?.and(&more.unwrap_or_default())).warning(kind))
    }
}

struct Pass<'a> {
    layout: &'a Layout<'a>,
    options: &'a FileOptions,
    table: Table,
    comments: RowCount,
    blanks: RowCount,
    headers: RowCount,
    totals: RowCount,
    invalid: RowCount,
    swallowing: RowCount,
    cut: RowCount,
    unfinished: RowCount,
    undated: RowCount,
    dates: Dates<'a>,
    /// The formula of each field that has one.
    formulas: Vec<Option<Formula<'a>>>,
    filter: Option<Filter<'a>>,
    /// The columns whose cells are read.
    wanted: Vec<usize>,
    /// Is shown each row that is kept.
    watch: Option<Watch<'a>>,
}

pub(super) type Watch<'a> = &'a mut dyn FnMut(&Record<'_>);

pub(super) fn read<'a>(
    context: Context<'a>,
    watch: Option<Watch<'a>>,
    warnings: &mut Vec<Warning>,
) -> Found<Table> {
    let Context { layout, options, columns, start } = context;
    let (mut fields, mut formulas) = (Vec::new(), Vec::new());
    for (asked, (column, &position)) in columns.iter().zip(&layout.positions).enumerate() {
        fields.push(Field::new(Some(asked), column, position, layout, options, start));
        let formula = column.options.formula.as_ref();
        formulas
            .push(formula.map(|formula| Formula::new(formula, Some(asked), context)).transpose()?);
    }
    let filter =
        options.filter.as_ref().map(|filter| Filter::apply(filter, context)).transpose()?;
    let tested = filter.iter().map(|filter| &filter.formula);
    let operands = formulas.iter().flatten().chain(tested).flat_map(Formula::positions);
    let wanted = operands.chain(layout.positions.iter().copied());
    let wanted = wanted.flat_map(|at| [Some(at.index), at.date]).flatten().collect();
    let mut pass = Pass {
        layout,
        options,
        table: Table { fields, lines: Vec::new(), skipped: 0, has_dates: layout.dates().is_some() },
        comments: RowCount::default(),
        blanks: RowCount::default(),
        headers: RowCount::default(),
        totals: RowCount::default(),
        invalid: RowCount::default(),
        swallowing: RowCount::default(),
        cut: RowCount::default(),
        unfinished: RowCount::default(),
        wanted,
        formulas,
        filter,
        undated: RowCount::default(),
        dates: Dates::new(layout),
        watch,
    };
    let (mut records, mut row) = (layout.body, Record::default());
    while records.next(&mut row)? {
        if records.line > row.line + 1 {
            pass.check_line_breaks(&row);
        }
        pass.take(&mut row, records.is_done())?;
    }
    pass.finish(warnings)
}

impl<'a> Pass<'a> {
    #[inline]
    fn take(&mut self, row: &mut Record<'a>, is_last: bool) -> Found<()> {
        if self.is_no_data(row) {
            return Ok(());
        }
        let was_undated = self.dates.fill(row);
        if self.layout.fate(row) == Fate::LeftOut || self.is_total(row, is_last)? {
            return Ok(());
        }
        if was_undated {
            self.undated
                .add(|| remark("a row with no date was given the date above it").on_line(row.line));
        }
        let count = self.table.lines.len();
        let outcome = match self.damage(row) {
            None => self.push(row),
            Some(_) if is_last && self.is_cut_off(row) => {
                let message = "the file ends in the middle of this row, so it was left out";
                self.unfinished.add(|| remark(message).on_line(row.line));
                return Ok(());
            }
            Some(damage) => Err(Refusal::Row(damage)),
        };
        match outcome {
            Ok(()) => {
                self.table.lines.push(row.line);
                self.watch.iter_mut().for_each(|watch| watch(row));
            }
            Err(Refusal::File(remark)) => return Err(self.with_rival_header(remark, row)),
            Err(Refusal::Row(mut remark)) if self.options.skip_invalid => {
                remark.advice.clear();
                self.table.fields.iter_mut().for_each(|field| field.truncate(count));
                self.invalid.add(|| remark.and(", so the row was left out"));
            }
            Err(Refusal::Row(remark)) => return Err(self.with_remedies(remark, row, is_last)),
        }
        Ok(())
    }

    #[inline]
    fn push(&mut self, row: &Record<'_>) -> Result<(), Refusal> {
        if let Some(filter) = self.filter.as_mut().filter(|_| self.layout.fate(row) == Fate::Failed)
        {
            filter.formula.test(row)?;
        }
        self.table.fields.iter_mut().zip(&mut self.formulas).try_for_each(|(field, formula)| {
            match formula {
                None => field.push(row, self.layout),
                Some(formula) => formula.push(row, field),
            }
        })
    }

    #[inline]
    fn is_no_data(&mut self, row: &Record<'_>) -> bool {
        let here = |message: &str| remark(message).on_line(row.line);
        if row.is_blank() {
            let is_single = self.layout.names.len() == 1;
            if row.is_comment {
                if self.options.comments == Comments::Likely {
                    let sign = row.raw.trim_start().chars().next().unwrap_or('#');
                    let signs = format!("\"{sign}\" or \"none\"");
                    self.comments.add(|| {
                        here("a comment among the rows was left out").set("comment", &signs)
                    });
                }
            } else if is_single && row.cells[0].quote.is_some() {
                return false;
            } else if is_single {
                self.blanks
                    .add(|| here("a blank line, which may be a missing value, was left out"));
            }
            return true;
        }
        let is_header = self.layout.repeats_header(row);
        if is_header {
            self.headers.add(|| here("a repeat of the header was left out"));
        }
        is_header
    }

    #[inline]
    fn is_total(&mut self, row: &Record<'_>, is_last: bool) -> Found<bool> {
        let cells = if is_last { &row.cells[..] } else { &row.cells[..1] };
        let label = cells.iter().position(|cell| cell::is_total(cell.text));
        let Some(column) = label.filter(|_| self.options.footer.is_none() && !self.layout.is_json)
        else {
            return Ok(false);
        };
        let (layout, label) = (self.layout, excerpt(row.text(column)));
        if layout.kind(column).is_value() {
            let message = || format!("a row labelled {label} was left out");
            self.totals.add(|| layout.at(row.line, column, message()));
            return Ok(true);
        }
        Err(layout
            .at(row.line, column, format!("the row labelled {label} can be data or a total"))
            .set("footer", "the number of lines of totals at the end, or 0"))
    }

    /// What is wrong with a row as a whole.
    #[inline]
    fn damage(&mut self, row: &Record<'_>) -> Option<Box<Remark>> {
        let layout = self.layout;
        if let Some(reason) = row.raw.strip_prefix(BROKEN).filter(|_| layout.is_json) {
            return Some(remark(reason).on_line(row.line));
        }
        if row.is_cut {
            let is_wanted = self.wanted.contains(&(row.cells.len() - 1));
            if is_wanted || !layout.ends_in_quotes || !layout.fits(row) {
                return Some(row.unclosed_quote());
            }
            let message = "the line is cut off in its last cell, which was not needed";
            self.cut.add(|| remark(message).on_line(row.line));
        }
        (!layout.fits(row)).then(|| self.misfit(row))
    }

    /// Whether a damaged last row is one that was still being written.
    #[cold]
    fn is_cut_off(&self, row: &Record<'_>) -> bool {
        let is_short = match self.layout.is_json {
            true => row.raw.ends_with("cut off"),
            // A few rows may have been typed by hand, and lack a cell by mistake.
            false => {
                let has_value = row.cells.iter().any(|cell| cell::kind(cell.text).is_value());
                has_value
                    && self.table.lines.len() >= 5
                    && (row.is_cut || row.cells.len() < self.layout.least)
            }
        };
        is_short && self.layout.is_unfinished
    }

    #[cold]
    fn misfit(&self, row: &Record<'_>) -> Box<Remark> {
        let (found, width) = (row.cells.len(), self.layout.names.len());
        let expected = if found > width { width } else { self.layout.least };
        let (cells, columns) = (counted(found as u64, "cell"), counted(expected as u64, "column"));
        let message = format!("the row has {cells}, but the table has {columns}");
        self.layout.at(row.line, found.min(width), message)
    }

    #[cold]
    fn with_remedies(
        &self,
        mut remark: Box<Remark>,
        row: &Record<'_>,
        is_last: bool,
    ) -> Box<Remark> {
        let has_value = |(column, cell): (usize, &Cell<'_>)| {
            self.layout.kind(column).is_value() && cell::kind(cell.text).is_value()
        };
        let is_wordy = !row.cells.iter().enumerate().any(has_value)
            && !row.cells.iter().any(|cell| cell::is_placeholder(cell.text))
            && !row.is_blank();
        let is_first = row.line == self.layout.body.line && self.layout.header.is_none();
        if self.layout.is_json || row.is_cut {
            // The table has no other shape to try.
        } else if is_wordy && is_first && self.options.header.is_none() {
            remark = remark.set_if("if this line has the names", "header", "true");
        } else if !is_last && self.layout.rival_header.is_some_and(|line| line >= row.line) {
            remark = self.with_rival_header(remark, row);
        } else if is_wordy && is_last {
            remark = remark.set_if("if this line is not part of the table", "footer", "1");
        } else if !self.layout.fits(row) {
            remark = remark.set_if("if no cell is out of place", "ragged", "true");
        }
        remark.set_if("to leave such rows out", "invalid", "\"skip\"")
    }

    #[cold]
    fn with_rival_header(&self, remark: Box<Remark>, row: &Record<'_>) -> Box<Remark> {
        match self.layout.rival_header.filter(|&line| line >= row.line) {
            Some(line) => remark.set_if(
                &format!("if line {line} is the header"),
                "skip",
                &(line - 1).to_string(),
            ),
            None => remark,
        }
    }

    /// Two stray quotes, such as ditto marks, make one valid cell of all the rows between them.
    #[cold]
    fn check_line_breaks(&mut self, row: &Record<'_>) {
        let mut lines = self.layout.body;
        (lines.text, lines.at, lines.quote) = (row.raw, 0, None);
        let mut line = Record::default();
        while lines.next(&mut line).unwrap_or(false) {
            let has_value = |cell: &Cell<'_>| cell::kind(cell.text).is_value();
            if !(self.layout.fits(&line) && line.cells.iter().any(has_value)) {
                return;
            }
        }
        let message = "a quoted cell has line breaks, and its lines look like rows";
        self.swallowing.add(|| remark(message).on_line(row.line));
    }

    fn finish(mut self, warnings: &mut Vec<Warning>) -> Found<Table> {
        let rows = self.table.lines.len() as u64;
        if let Some(filter) = self.filter {
            filter.finish(rows + self.invalid.count, warnings)?;
        }
        if rows == 0 {
            return Err(match (self.invalid.first, self.comments.first) {
                (Some(first), _) => first.and(", as were all the others"),
                (_, Some(_)) => no_rows().set_if("if they start with #", "comment", "\"none\""),
                _ => no_rows(),
            });
        }
        // A blank line after every row is double spacing.
        let has_gaps = self.blanks.count + 1 < rows || rows == 2;
        self.table.skipped = self.invalid.count;
        let found = [
            self.cut.warning(GuessedLayout, |first| first),
            self.unfinished.warning(RowsLeftOut, |first| first),
            self.undated
                .warning(WarningKind::GuessedValues, |first| first)
                .filter(|_| self.dates.has_repeats),
            self.comments.warning(RowsLeftOut, |first| first),
            self.blanks.warning(RowsLeftOut, |first| first).filter(|_| has_gaps),
            self.headers.warning(RowsLeftOut, |first| first),
            self.totals.warning(RowsLeftOut, |first| first),
            self.invalid.warning(RowsLeftOut, |first| first.about("invalid")),
            self.swallowing
                .warning(GuessedLayout, |first| first.set_if("if they are", "quote", "\"none\"")),
        ];
        warnings.extend(found.into_iter().flatten());
        for (field, formula) in self.table.fields.iter_mut().zip(self.formulas) {
            warnings.append(&mut field.warnings);
            formula.map_or(Ok(()), |formula| formula.finish(Some(field), warnings))?;
        }
        plausibility::check(
            &self.table.fields,
            &self.table.lines,
            self.layout,
            self.options,
            warnings,
        )?;
        self.table.fields.iter_mut().for_each(Field::fill_gaps);
        Ok(self.table)
    }
}
