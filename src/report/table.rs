//! Tables of figures as values, and their aligned text.

use std::fmt::{self, Display};

use crate::text::{Plain, Significant};

/// No table is wider. One that would be is continued below.
const WIDTH: usize = 100;
/// A longer name gets a line to itself, unless the whole table fits with it.
const NAME_WIDTH: usize = 32;
const GAP: usize = 2;
/// The heading of a column that belongs to the one before it, and stays beside that one.
pub(crate) const HALF_WIDTH: &str = "+/-";

/// One cell of a [`Table`]. `Display` shows five significant digits, or as many as `{:.8}` asks for.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Figure {
    /// A whole number, which is shown in full.
    Count(u64),
    /// Any other number. `None`, shown as a dash, means that there was nothing to observe.
    Real(Option<f64>),
}

impl Figure {
    /// The number, if there was anything to observe.
    pub fn value(self) -> Option<f64> {
        match self {
            Self::Count(count) => Some(count as f64),
            Self::Real(value) => value,
        }
    }
}

impl Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Count(count) => write!(f, "{count}"),
            Self::Real(None) => f.write_str("-"),
            Self::Real(Some(value)) => Significant(value, digits(f)).fmt(f),
        }
    }
}

/// How many significant digits a format asks for.
pub(crate) fn digits(f: &fmt::Formatter<'_>) -> usize {
    f.precision().unwrap_or(5).clamp(1, 17)
}

/// Named rows of figures, as a report prints them. `Display` aligns them within 100 columns.
///
/// Tables are for showing, and a release may add columns or reword headings. To get one figure, use
/// the fields of the report. Names are as the modeller gave them, so escape them for your medium.
///
/// ```
/// # use movetime::prelude::*;
/// let mut sim = Simulation::new(1);
/// sim.gauge("stock", 7.0);
/// let table = &sim.report().tables()[0];
/// assert_eq!((table.title(), &*table.headings()[0]), ("Gauge", "now"));
/// let (name, figures) = table.rows().next().unwrap();
/// assert_eq!((name, figures[0].value()), ("stock", Some(7.0)));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    title: String,
    headings: Vec<String>,
    rows: Vec<(String, Vec<Figure>)>,
}

impl Table {
    /// `None` if the table would have no figure in it.
    pub(crate) fn new(
        title: impl Into<String>,
        headings: impl IntoIterator<Item: Into<String>>,
        rows: impl IntoIterator<Item = (impl Into<String>, Vec<Figure>)>,
    ) -> Option<Self> {
        let headings: Vec<_> = headings.into_iter().map(Into::into).collect();
        let rows: Vec<_> = rows.into_iter().map(|(name, figures)| (name.into(), figures)).collect();
        debug_assert!(rows.iter().all(|(_, figures)| figures.len() == headings.len()));
        (rows.len() * headings.len() > 0).then(|| Self { title: title.into(), headings, rows })
    }

    /// What stands above the names of the rows, such as "Resource".
    pub fn title(&self) -> &str {
        &self.title
    }

    /// What stands above each column of figures.
    pub fn headings(&self) -> &[String] {
        &self.headings
    }

    /// The name of each row, and its figure under each heading.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = (&str, &[Figure])> {
        self.rows.iter().map(|(name, figures)| (&**name, &**figures))
    }
}

impl Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (plain, digits) = (|text: &str| Plain(text).to_string(), digits(f));
        let headings: Vec<_> = self.headings.iter().map(|heading| plain(heading)).collect();
        let mut lines = vec![(plain(&self.title), headings)];
        lines.extend(self.rows().map(|(name, figures)| {
            (plain(name), figures.iter().map(|figure| format!("{figure:.digits$}")).collect())
        }));

        let width_of = |column: usize| lines.iter().map(|line| line.1[column].len() + GAP).max();
        let widths: Vec<usize> = (0..self.headings.len()).filter_map(width_of).collect();
        let room = WIDTH.saturating_sub(widths.iter().sum()).max(NAME_WIDTH);
        let name_lengths = lines.iter().map(|line| line.0.chars().count());
        let name_width = name_lengths.filter(|&length| length <= room).max().unwrap_or(0);
        let (mut first, mut line_break) = (0, "");
        while first < widths.len() {
            let mut used = name_width;
            let fitting = widths[first..].iter().take_while(|&width| {
                used += width;
                used <= WIDTH
            });
            let mut end = first + fitting.count().max(1);
            if end > first + 1 && self.headings.get(end).is_some_and(|next| next == HALF_WIDTH) {
                end -= 1;
            }
            for (name, cells) in &lines {
                write!(f, "{line_break}{name:name_width$}")?;
                if name.chars().count() > name_width {
                    write!(f, "\n{:name_width$}", "")?;
                }
                (first..end).try_for_each(|at| write!(f, "{:>1$}", cells[at], widths[at]))?;
                line_break = "\n";
            }
            (first, line_break) = (end, "\n\n");
        }
        Ok(())
    }
}

/// Writes each table after a blank line.
pub(crate) fn write_tables(
    f: &mut fmt::Formatter<'_>,
    tables: impl IntoIterator<Item = Table>,
) -> fmt::Result {
    tables.into_iter().try_for_each(|table| write!(f, "\n\n{table:.*}", digits(f)))
}
