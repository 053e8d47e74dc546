//! The rows that `where` leaves out. They are found in a pass of their own, so that their cells
//! cannot cause an error, not even as evidence on the cells of other rows.

use super::dates::Dates;
use super::error::{Found, Remark, Warning, excerpt, remark};
use super::field::Refusal;
use super::format::BROKEN;
use super::formula::{Context, Formula, Written};
use super::records::Record;
use super::rows::RowCount;
use crate::warning::WarningKind::RowsLeftOut;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fate {
    Kept,
    LeftOut,
    /// The test has a wrong cell. That is an error only if the row turns out to be data.
    Failed,
}

pub(super) struct Filter<'a> {
    pub(super) formula: Formula<'a>,
    text: &'a str,
    left_out: u64,
    undecided: RowCount,
    damaged: RowCount,
}

impl<'a> Filter<'a> {
    /// Tests every row, and gives the layout their fates.
    pub(super) fn apply(written: &'a Written, context: Context<'a>) -> Found<Self> {
        let (layout, text) = (context.layout, &*written.text);
        let mut formula = Formula::new(written, None, context)?;
        let (mut undecided, mut damaged) = (RowCount::default(), RowCount::default());
        let (mut records, mut row, mut dates) =
            (layout.body, Record::default(), Dates::new(layout));
        let (mut fates, mut left_out) = (Vec::new(), 0);
        while records.next(&mut row)? {
            if row.is_blank()
                || layout.repeats_header(&row)
                || (layout.is_json && row.raw.starts_with(BROKEN))
            {
                continue;
            }
            dates.fill(&mut row);
            let here = |message: &str| {
                remark(format!("{message}, so where left the row out")).on_line(row.line)
            };
            // A quote that is not closed may have swallowed the cell that is tested.
            let is_whole = layout.fits(&row)
                && !(row.is_cut && formula.positions().any(|at| at.index + 1 >= row.cells.len()));
            let fate = match formula.test(&row) {
                Ok(Some(true)) => continue,
                Err(Refusal::File(remark)) => return Err(remark),
                Err(Refusal::Row(_)) => Fate::Failed,
                Ok(_) if !is_whole => {
                    damaged.add(|| here("the cells may be out of place, but failed the test"));
                    Fate::LeftOut
                }
                Ok(Some(false)) => Fate::LeftOut,
                Ok(None) => {
                    undecided.add(|| here(&format!("{} depends on an empty cell", excerpt(text))));
                    Fate::LeftOut
                }
            };
            left_out += u64::from(fate == Fate::LeftOut);
            fates.resize(row.line as usize, Fate::Kept);
            fates.push(fate);
        }
        _ = layout.fates.set(fates);
        Ok(Self { formula, text, left_out, undecided, damaged })
    }

    /// `kept` is how many rows the log has.
    pub(super) fn finish(self, kept: u64, warnings: &mut Vec<Warning>) -> Found<()> {
        let mut doubts = Vec::new();
        self.formula.finish(None, &mut doubts)?;
        doubts.extend(
            [self.undecided, self.damaged]
                .into_iter()
                .filter_map(|rows| rows.warning(RowsLeftOut, |first| first)),
        );
        if kept == 0 && self.left_out > 0 {
            let none =
                remark(format!("no row passes where = {}", excerpt(self.text))).about("where");
            let reason = |none: Box<Remark>, doubt: &Warning| none.and(&format!(": {doubt}"));
            return Err(doubts.first().into_iter().fold(none, reason));
        }
        warnings.append(&mut doubts);
        Ok(())
    }
}
