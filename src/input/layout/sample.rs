//! The first rows of a file as one delimiter splits them.

use std::collections::BTreeMap;

use crate::input::cell::{self, Kind};
use crate::input::error::{Found, Remark, remark};
use crate::input::records::{Record, Records};

const ROWS: usize = 200;
/// The most rows in a sample, counting rows that hold no value, such as titles.
const ROWS_WITH_TEXT: usize = 300;
/// The most rows in a sample, counting comments and blank rows too.
const MOST_ROWS: usize = 5_000;
const MOST_BYTES: usize = 1 << 20;

pub(super) struct Sample<'a> {
    pub(super) rows: Vec<Record<'a>>,
    /// The kind of each cell of each row.
    pub(super) cells: Vec<Vec<Kind>>,
    /// The commonest number of cells in a row that has values.
    pub(super) usual: usize,
    /// `usual`, less the columns at the end that are always empty.
    pub(super) used: usize,
    /// What most cells of each column are.
    pub(super) kinds: Vec<Kind>,
    /// The rows of the usual width that have values.
    pub(super) typical: Vec<usize>,
    /// How many rows have values.
    pub(super) with_values: usize,
    /// How many bytes of the typical rows make sense as values.
    pub(super) coverage: usize,
    /// What follows the sample.
    pub(super) rest: Records<'a>,
    /// Why it ends early, if it does.
    pub(super) mishap: Option<Box<Remark>>,
}

impl<'a> Sample<'a> {
    pub(super) fn take(top: Records<'a>) -> Self {
        let (mut rest, mut mishap) = (top, None);
        let (mut rows, mut cells, mut valued) = (Vec::new(), Vec::<Vec<Kind>>::new(), Vec::new());
        let mut with_text = 0;
        while valued.len() < ROWS && with_text < ROWS_WITH_TEXT && rows.len() < MOST_ROWS {
            let (mut row, mut ahead) = (Record::default(), rest);
            match ahead.next(&mut row) {
                Ok(true) => rest = ahead,
                end => {
                    mishap = end.err();
                    break;
                }
            }
            let kinds: Vec<_> = row.cells.iter().map(|cell| cell::kind(cell.text)).collect();
            if kinds.iter().any(|kind| kind.is_value()) {
                valued.push(rows.len());
            }
            with_text += usize::from(!row.is_blank());
            rows.push(row);
            cells.push(kinds);
            if rest.at - top.at > MOST_BYTES && rows.len() >= 8 {
                break;
            }
        }
        let with_values = valued.len();
        if valued.is_empty() {
            valued = (0..rows.len()).filter(|&row| !rows[row].is_blank()).collect();
        }

        // The first third may be a preamble, with dates and counts of its own.
        let mut widths = BTreeMap::new();
        for &row in &valued[valued.len() / 3..] {
            *widths.entry(cells[row].len()).or_insert(0) += 1;
        }
        let usual = widths.into_iter().max_by_key(|width| width.1).map_or(1, |width| width.0);
        let (typical, others): (Vec<_>, Vec<_>) =
            valued.into_iter().partition(|&row| cells[row].len() == usual);
        // A server's log starts each line with a date-time, and goes on with any number of words.
        let is_stamped = |&&row: &&usize| top.delimiter.is_space() && cells[row][0] == Kind::Date;
        let stamps =
            others.iter().filter(is_stamped).map(|&row| (&rows[row].cells[0], &Kind::Date));
        let is_data = |row: &usize| !cell::is_total(rows[*row].text(0));
        let data: Vec<_> = typical.iter().copied().filter(is_data).collect();
        let data = if data.is_empty() { &typical } else { &data };
        let later = &data[data.len() / 3..];
        let kinds = (0..usual).map(|at| commonest(later.iter().map(|&row| cells[row][at])));
        let is_used = |&at: &usize| typical.iter().any(|&row| cells[row][at] != Kind::Empty);
        let values = typical.iter().flat_map(|&row| rows[row].cells.iter().zip(&cells[row]));
        let values = values.chain(stamps);
        Self {
            kinds: kinds.collect(),
            used: (0..usual).rfind(is_used).map_or(1, |last| last + 1),
            coverage: values.filter(|cell| cell.1.is_value()).map(|cell| cell.0.text.len()).sum(),
            rows,
            cells,
            usual,
            typical,
            with_values,
            rest,
            mishap,
        }
    }

    /// The text from this row on.
    pub(super) fn resume(&self, row: usize) -> Found<Records<'a>> {
        match (self.rows.get(row), &self.mishap) {
            (Some(row), _) => Ok(Records { at: row.at, line: row.line, ..self.rest }),
            (None, Some(mishap)) => Err(mishap.clone()),
            (None, None) if self.rest.is_done() => Err(super::no_rows()),
            (None, None) => Err(remark("no table starts above this line")
                .on_line(self.rest.line)
                .set("skip", "the number of lines above it")),
        }
    }

    pub(super) fn kind(&self, row: usize, column: usize) -> Kind {
        self.cells[row].get(column).copied().unwrap_or(Kind::Empty)
    }

    pub(super) fn value_columns(&self) -> impl Iterator<Item = usize> {
        (0..self.usual).filter(|&column| self.kinds[column].is_value())
    }

    pub(super) fn is_full(&self, column: usize) -> bool {
        self.typical.iter().all(|&row| self.kind(row, column) != Kind::Empty)
    }

    pub(super) fn ends_in_quotes(&self) -> bool {
        let is_quoted =
            |&&row: &&usize| self.rows[row].cells.last().is_some_and(|c| c.quote.is_some());
        let whole = || self.typical.iter().filter(|&&row| !self.rows[row].is_cut);
        2 * whole().filter(is_quoted).count() > whole().count()
    }

    /// Whether a column has dates with no time of day, though they may be typed once a day.
    pub(super) fn has_plain_dates(&self, column: usize) -> bool {
        let filled = self.typical.iter().filter(|&&row| self.kind(row, column) != Kind::Empty);
        let is_date = |&&row: &&usize| {
            let text = self.rows[row].text(column);
            let is_midnight =
                text.ends_with(" 0:00") || text.contains("00:00:00") || text.ends_with(" 00:00");
            self.kind(row, column) == Kind::Date && (is_midnight || !text.contains(':'))
        };
        2 * filled.clone().filter(is_date).count() > filled.count()
    }

    /// Whether a column that is named like dates has numbers such as 240131 or 20240131.
    pub(super) fn has_coded_dates(&self, column: usize, name: &str) -> bool {
        let cells = self.typical.iter().map(|&row| self.rows[row].text(column));
        let mut cells = cells.filter(|text| !text.is_empty()).peekable();
        let is_date = |text: &str| {
            let date = cell::coded_date(text, true).filter(|_| text.len() >= 5);
            date.is_some_and(|date| cell::kind(&date) == Kind::Date)
        };
        cell::names_a_date(name) && cells.peek().is_some() && cells.all(is_date)
    }

    /// Whether a row has a value in some column of values.
    pub(super) fn has_value(&self, row: usize) -> bool {
        let mut columns = self.cells[row].iter().zip(&self.kinds);
        columns.any(|(cell, column)| cell.is_value() && column.is_value())
    }

    /// Whether a row has a value of the right sort in every column of values.
    pub(super) fn is_solid(&self, row: usize) -> bool {
        self.cells[row].len() >= self.used
            && self.has_value(row)
            && self.value_columns().all(|column| {
                let kind = self.kind(row, column);
                kind.is_value() && (kind == Kind::Date) == (self.kinds[column] == Kind::Date)
            })
    }
}

/// The commonest kind of value, if at least half of the cells are values.
fn commonest(cells: impl Iterator<Item = Kind>) -> Kind {
    let mut counts = [0; 5];
    cells.for_each(|kind| counts[kind as usize] += 1);
    let count = |kind: &Kind| counts[*kind as usize];
    let values = [Kind::Date, Kind::Duration, Kind::Number];
    let (valued, others) =
        (values.iter().map(count).sum::<u32>(), count(&Kind::Empty) + count(&Kind::Text));
    match values.into_iter().max_by_key(count) {
        Some(kind) if valued >= others.max(1) => kind,
        _ if valued + count(&Kind::Text) == 0 => Kind::Empty,
        _ => Kind::Text,
    }
}
