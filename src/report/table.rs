//! Aligned tables of figures.

use std::fmt;

use crate::text::{Plain, Significant};

/// No table is wider. One that would be is continued below.
const WIDTH: usize = 100;
/// A longer name gets a line to itself, unless the whole table fits with it.
const NAME_WIDTH: usize = 32;
const GAP: usize = 2;

/// One cell.
#[derive(Clone, Copy)]
pub(crate) enum Figure {
    Count(u64),
    /// A count of something that few models have. A column of nothing but zeros is left out.
    Rare(u64),
    Real(Option<f64>),
}

impl From<u64> for Figure {
    fn from(count: u64) -> Self {
        Self::Count(count)
    }
}

impl From<u32> for Figure {
    fn from(count: u32) -> Self {
        Self::Count(count.into())
    }
}

impl From<f64> for Figure {
    fn from(value: f64) -> Self {
        Self::Real(Some(value))
    }
}

impl From<Option<f64>> for Figure {
    fn from(value: Option<f64>) -> Self {
        Self::Real(value)
    }
}

impl Figure {
    pub(crate) fn text(self, digits: usize) -> String {
        match self {
            Self::Count(count) | Self::Rare(count) => count.to_string(),
            Self::Real(None) => "-".to_owned(),
            Self::Real(Some(value)) => Significant(value, digits).to_string(),
        }
    }
}

/// How many significant digits a format asks for.
pub(crate) fn digits(f: &fmt::Formatter<'_>) -> usize {
    f.precision().unwrap_or(5).clamp(1, 17)
}

/// A heading, and how to get the figure under it from a row.
pub(super) type Column<'a, R> = (&'a str, fn(&R) -> Figure);

/// Writes a blank line and a table, or nothing if there are no rows.
pub(super) fn write<'r, R: 'r>(
    f: &mut fmt::Formatter<'_>,
    title: &str,
    rows: impl IntoIterator<Item = (impl AsRef<str>, &'r R)>,
    columns: &[Column<'_, R>],
) -> fmt::Result {
    let digits = digits(f);
    let rows: Vec<_> = rows.into_iter().collect();
    let has_news = |column: &&Column<'_, R>| {
        rows.iter().any(|row| !matches!(column.1(row.1), Figure::Rare(0)))
    };
    let columns: Vec<_> = columns.iter().filter(has_news).collect();
    let mut lines = vec![(title.to_owned(), columns.iter().map(|c| c.0.to_owned()).collect())];
    lines.extend(rows.into_iter().map(|(name, row)| {
        let cells: Vec<String> = columns.iter().map(|column| column.1(row).text(digits)).collect();
        (Plain(name.as_ref()).to_string(), cells)
    }));
    align(f, &lines)
}

/// The same for lines of a name and its cells, of which the first holds the headings.
pub(crate) fn align(f: &mut fmt::Formatter<'_>, lines: &[(String, Vec<String>)]) -> fmt::Result {
    let [(_, columns), _, ..] = lines else { return Ok(()) };
    if f.fill() == '\t' {
        writeln!(f)?;
        return lines
            .iter()
            .try_for_each(|(name, cells)| write!(f, "\n{name}\t{}", cells.join("\t")));
    }

    let width_of = |column: usize| lines.iter().map(|line| line.1[column].len() + GAP).max();
    let widths: Vec<usize> = (0..columns.len()).filter_map(width_of).collect();
    let room = WIDTH.saturating_sub(widths.iter().sum()).max(NAME_WIDTH);
    let name_lengths = lines.iter().map(|line| line.0.chars().count());
    let name_width = name_lengths.filter(|&length| length <= room).max().unwrap_or(0);
    let mut first = 0;
    while first < columns.len() {
        let mut used = name_width;
        let fitting = widths[first..].iter().take_while(|&width| {
            used += width;
            used <= WIDTH
        });
        let shown = first..first + fitting.count().max(1);
        writeln!(f)?;
        for (name, cells) in lines {
            if name.chars().count() > name_width {
                write!(f, "\n{name}\n{:name_width$}", "")?;
            } else {
                write!(f, "\n{name:name_width$}")?;
            }
            shown
                .clone()
                .try_for_each(|column| write!(f, "{:>1$}", cells[column], widths[column]))?;
        }
        first = shown.end;
    }
    Ok(())
}

/// The text of something that has tables, with a tab between cells and no table continued below.
/// Names have their tabs and line ends escaped, so it can be taken apart again.
#[cfg(feature = "timeline")]
pub(crate) fn tabbed(tables: &impl fmt::Display) -> String {
    format!("{tables:\t<}")
}
