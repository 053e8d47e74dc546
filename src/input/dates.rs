//! A date that is typed once, and holds for the rows below it.

use super::cell;
use super::layout::Layout;
use super::records::{Cell, Record};

pub(super) struct Dates<'a> {
    /// The columns that have the dates for clock times, each with its last date and that one's line.
    columns: Vec<(usize, Option<(Cell<'a>, u32)>)>,
    /// Whether a date was typed twice in a row. An empty cell is then more likely an omission.
    pub(super) has_repeats: bool,
}

impl<'a> Dates<'a> {
    pub(super) fn new(layout: &Layout<'_>) -> Self {
        let mut columns: Vec<_> = layout.positions.iter().filter_map(|at| at.date).collect();
        columns.sort_unstable();
        columns.dedup();
        Self { columns: columns.into_iter().map(|at| (at, None)).collect(), has_repeats: false }
    }

    /// Puts the last date into an empty cell, and tells whether it did.
    #[inline]
    pub(super) fn fill(&mut self, row: &mut Record<'a>) -> bool {
        row.dated_on = row.line;
        for (column, last) in &mut self.columns {
            let Some(cell) = row.cells.get_mut(*column) else { continue };
            if !cell::trim(cell.text).is_empty() {
                self.has_repeats |= last.is_some_and(|(date, _)| date.text == cell.text);
                *last = Some((*cell, row.line));
            } else if let Some(date) = *last {
                (*cell, row.dated_on) = date;
            }
        }
        row.dated_on != row.line
    }
}
