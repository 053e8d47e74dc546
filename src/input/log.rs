//! What was read.

use std::fmt;

use super::cell::{Stamp, Unit, clock_text};
use super::error::{Error, Warning, remark};
use crate::text::Plain;

/// Some columns of a file, all of one length and in one order of rows.
///
/// Methods take a column by its index, from 0, in the list that was given to the reader, and panic
/// if there is no such column or row.
#[derive(Clone)]
pub struct Log {
    pub(super) file: String,
    pub(super) columns: Vec<Values>,
    pub(super) lines: Vec<u32>,
    pub(super) origin: Option<Origin>,
    pub(super) warnings: Vec<Warning>,
}

#[derive(Clone)]
pub(super) struct Values {
    pub(super) name: String,
    pub(super) numbers: Vec<f64>,
    pub(super) labels: Vec<String>,
    pub(super) is_moment: bool,
}

/// What time 0 stands for in a log of clock times or date-times.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub(super) unit: Unit,
    /// For clock times, a moment of the day that is numbered 0.
    pub(super) stamp: Stamp,
    pub(super) is_dated: bool,
}

impl Log {
    /// The number of rows, which is at least 1.
    #[expect(clippy::len_without_is_empty, reason = "a log is never empty")]
    pub fn len(&self) -> usize {
        self.lines.len()
    }

    /// The value in each row. For a column of labels, it is an index into [`labels`](Self::labels).
    /// An empty cell of an [optional](super::Column::optional) column is NaN.
    pub fn values(&self, column: usize) -> &[f64] {
        &self.columns[column].numbers
    }

    /// The [`values`](Self::values) of every column, without a copy.
    pub fn into_values(self) -> Vec<Vec<f64>> {
        self.columns.into_iter().map(|column| column.numbers).collect()
    }

    /// The different labels of a column, in the order in which the file first has them. Other kinds
    /// of column have none.
    ///
    /// ```
    /// use movetime::input::{Column, Reader};
    ///
    /// let file = "at,class\n1,gold\n2,plain\n3,gold\n".as_bytes();
    /// let log = Reader::new().read_from("desk.csv", file, &[Column::labels().named("class")])?;
    /// assert_eq!(log.labels(0), ["gold", "plain"]);
    /// assert_eq!(log.values(0), [0.0, 1.0, 0.0]);
    /// # Ok::<(), movetime::input::Error>(())
    /// ```
    pub fn labels(&self, column: usize) -> &[String] {
        &self.columns[column].labels
    }

    /// The name of a column as the file has it, if it has one.
    pub fn name(&self, column: usize) -> Option<&str> {
        Some(self.columns[column].name.as_str()).filter(|name| !name.is_empty())
    }

    /// The line of the file, from 1, that a row came from. Rows count from 0.
    pub fn line(&self, row: usize) -> usize {
        self.lines[row] as usize
    }

    /// What the reader assumed, reordered or left out.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The date-time or clock time that time 0 stands for, as [`Reader::start`](super::Reader::start)
    /// takes it. A log whose arrivals are bare numbers or durations has none.
    pub fn start(&self) -> Option<String> {
        self.origin.map(|origin| match origin.is_dated {
            true => origin.stamp.to_string(),
            false => clock_text(origin.stamp.local),
        })
    }

    /// How long after midnight time 0 is, in the model's unit, if the log has a [`start`](Self::start).
    #[cfg(feature = "network")]
    pub(crate) fn since_midnight(&self) -> Option<f64> {
        self.origin.map(|origin| origin.unit.count(origin.stamp.clock().into()))
    }

    /// Makes the arrivals of several logs count from the earliest of their starts, and returns it.
    ///
    /// Logs with no [`start`](Self::start) are left as they are. It is an error, and nothing
    /// changes, if the logs cannot be placed on one line of time: when only some give an offset from
    /// UTC, or when clock times start at another time of day than the date-times do.
    ///
    /// ```
    /// use movetime::input::{Column, Log, Reader};
    ///
    /// let read = |file: &str| Reader::new().read_from("log", file.as_bytes(), &[Column::arrivals()]);
    /// let mut logs = [read("2024-01-31 08:01:00")?, read("2024-01-31 08:00:00")?];
    /// assert_eq!(Log::align(&mut logs)?.as_deref(), Some("2024-01-31T08:00:00"));
    /// assert_eq!((logs[0].values(0), logs[1].values(0)), (&[60.0][..], &[0.0][..]));
    /// # Ok::<(), movetime::input::Error>(())
    /// ```
    pub fn align<'a>(logs: impl IntoIterator<Item = &'a mut Log>) -> Result<Option<String>, Error> {
        let mut logs: Vec<_> =
            logs.into_iter().filter_map(|log| Some((log.origin?, log))).collect();
        let earliest = logs.iter().min_by_key(|(own, _)| (!own.is_dated, own.stamp.instant()));
        let Some((common, earliest)) = earliest else { return Ok(None) };
        let (common, start, other) = (*common, earliest.start(), Plain(&earliest.file));
        for (own, log) in &logs {
            let problem =
                if own.is_dated != common.is_dated {
                    (own.stamp.clock() != common.stamp.clock()).then(|| {
                        remark(format!("this has clock times, but {other} has date-times")).set_if(
                            "for both",
                            "start",
                            "the moment that is time 0",
                        )
                    })
                } else {
                    (own.stamp.offset.is_some() != common.stamp.offset.is_some()).then(|| {
                        remark(format!("only one of this and {other} gives an offset from UTC"))
                            .set_if("for the one that does not", "offset", "\"+01:00\" or the like")
                    })
                };
            if let Some(problem) = problem {
                return Err(problem.error_in(&log.file));
            }
        }
        for (own, log) in logs.iter_mut().filter(|(own, _)| own.is_dated == common.is_dated) {
            let shift = own.stamp.instant() - common.stamp.instant();
            if shift != 0 {
                // By way of whole nanoseconds, so that equal stamps in two logs stay equal.
                let moments = log.columns.iter_mut().filter(|column| column.is_moment);
                for time in moments.flat_map(|column| &mut column.numbers).filter(|t| !t.is_nan()) {
                    *time = own.unit.count(own.unit.nanos_in(*time) + shift);
                }
            }
            log.origin = Some(Origin { stamp: common.stamp, ..*own });
        }
        Ok(start)
    }

    pub(super) fn has_foreign_labels(&self) -> bool {
        self.columns.iter().flat_map(|column| &column.labels).any(|label| !label.is_ascii())
    }
}

impl fmt::Debug for Log {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.columns.iter().map(|column| &column.name).collect();
        f.debug_struct("Log")
            .field("file", &self.file)
            .field("columns", &names)
            .field("rows", &self.len())
            .field("start", &self.start())
            .field("warnings", &self.warnings)
            .finish()
    }
}
