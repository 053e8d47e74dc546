//! Which column a name or a number means.

use super::sample::Sample;
use super::{Layout, Position};
use crate::input::cell::{self, Kind, Unit};
use crate::input::column::{Pick, Role};
use crate::input::error::{Found, Remark, Warning, excerpt, remark};
use crate::input::records::Record;
use crate::input::{Column, Epoch};
use crate::spelling::nearest;
use crate::text::counted;
use crate::warning::WarningKind;

/// How many columns there are up to the last that has a name.
pub(super) fn used(names: &[String]) -> usize {
    names.iter().rposition(|name| !name.is_empty()).map_or(1, |last| last + 1)
}

fn letters(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The columns that match `wanted` most closely.
pub(crate) fn matching(names: &[String], wanted: &str) -> Vec<usize> {
    let wanted = cell::composed(cell::trim(wanted));
    let (lower, loose) = (wanted.to_lowercase(), letters(&wanted));
    let tests: [&dyn Fn(&str) -> bool; 4] = [
        &|name| name == wanted,
        &|name| name.to_lowercase() == lower,
        &|name| !loose.is_empty() && letters(name) == loose,
        &|name| name.rfind(['(', '[']).is_some_and(|end| end > 0 && letters(&name[..end]) == loose),
    ];
    let mut found =
        tests.iter().map(|test| (0..names.len()).filter(|&at| test(&names[at])).collect());
    found.find(|columns: &Vec<_>| !columns.is_empty()).unwrap_or_default()
}

/// The unit in `service_s`, `latencyMs` or `Wait (min)`.
pub(super) fn unit_in_name(name: &str) -> Option<Unit> {
    let stem = name.trim_end_matches([')', ']', '.']);
    let last = stem.rsplit(|c: char| !c.is_alphabetic()).next()?;
    let camel = last.rfind(char::is_uppercase).filter(|&at| at + 1 < last.len());
    let unit = |word: &str| {
        let is_clear = !["m", "d", "w"].contains(&word) || stem.len() < name.len();
        Unit::in_header(word, bracketed(name) == Some(word)).filter(|_| is_clear)
    };
    unit(last).or_else(|| unit(&last[camel?..]))
}

/// What a name has in brackets at its end.
fn bracketed(name: &str) -> Option<&str> {
    let inside = name.strip_suffix([')', ']'])?.rsplit_once(['(', '['])?.1;
    Some(inside.trim().trim_end_matches('.'))
}

/// The `ticks` of `Wait (ticks)`, or the `10 ms` of `Wait (10 ms)`.
pub(super) fn unknown_unit(name: &str) -> Option<&str> {
    let inside = bracketed(name).filter(|inside| inside.contains(char::is_alphabetic))?;
    let harmless =
        ["utc", "gmt", "local", "total", "net", "gross", "actual", "planned", "optional"];
    let is_doubtful = match unit_in_name(name) {
        Some(_) => inside.contains(|c: char| c.is_ascii_digit()),
        None => {
            inside.split_whitespace().count() <= 3 && !harmless.contains(&&*inside.to_lowercase())
        }
    };
    is_doubtful.then_some(inside)
}

pub(super) struct Finder<'a, 'b> {
    pub(super) layout: &'b Layout<'a>,
    pub(super) sample: &'b Sample<'a>,
}

impl Finder<'_, '_> {
    pub(super) fn position(&self, column: &Column, warnings: &mut Vec<Warning>) -> Found<Position> {
        let layout = self.layout;
        let index = match &column.pick {
            _ if column.options.formula.is_some() => Position::COMPUTED,
            Pick::Name(name) => layout.named(name)?,
            Pick::Number(number) => layout.numbered(*number)?,
            Pick::Only => self.only(column.role, warnings)?,
        };
        let date = column.options.date.as_deref().map(|date| layout.column(date)).transpose()?;
        let is_coded = column.options.epoch == Some(Epoch::Digits) && index != Position::COMPUTED;
        let dates = date.or(is_coded.then_some(index));
        Ok(Position {
            index,
            date,
            has_six_digits: dates.is_some_and(|at| self.has_six_digits(at)),
        })
    }

    /// Whether a column has dates such as 240131. Then 50131 is one that has lost its zero, and
    /// not the number that a spreadsheet gives to a day.
    fn has_six_digits(&self, column: usize) -> bool {
        let digits = |row: &Record<'_>| {
            let text = row.text(column).trim_end_matches(".0");
            text.parse::<u32>().map_or(0, |_| text.len())
        };
        let (mut rest, mut row) = (self.layout.body, Record::default());
        let is_short = self.sample.rows.iter().any(|row| (3..=6).contains(&digits(row)));
        while is_short && rest.next(&mut row).unwrap_or(false) {
            if digits(&row) == 6 {
                return true;
            }
        }
        false
    }

    /// The only column, or the only one that could hold what is wanted.
    fn only(&self, role: Role, warnings: &mut Vec<Warning>) -> Found<usize> {
        let (layout, sample) = (self.layout, self.sample);
        let is_index =
            |column| column == 0 && layout.header_line.is_some() && layout.name(0).is_empty();
        let cells = |column| sample.typical.iter().map(move |&row| sample.rows[row].text(column));
        let exists = |&column: &usize| {
            !layout.name(column).is_empty()
                || (!is_index(column) && cells(column).any(|text| !text.is_empty()))
        };
        let all: Vec<_> = (0..layout.names.len()).filter(exists).collect();
        let is_possible = |&&column: &&usize| match role {
            Role::Labels => true,
            // Values in a spelling that we do not know must not make another column the only one.
            _ => {
                layout.kind(column) == Kind::Empty
                    || cells(column).any(|text| text.starts_with(|c: char| !c.is_alphabetic()))
                    || layout.kind(column).is_value()
            }
        };
        let possible: Vec<_> = all.iter().filter(is_possible).copied().collect();
        match (&all[..], &possible[..]) {
            ([], _) => Ok(0),
            (&[column], _) => Ok(column),
            (_, &[column]) => {
                let message =
                    format!("of {} columns, only this has values, so it was read", all.len());
                layout
                    .at(layout.body.line, column, message)
                    .note(WarningKind::GuessedLayout, warnings);
                Ok(column)
            }
            _ => Err(layout.at_top(format!(
                "the table has {} columns ({}); give the column by its name or number",
                all.len(),
                layout.list(all.iter().copied())
            ))),
        }
    }
}

impl Layout<'_> {
    /// The column that has this name, or else this number.
    pub(crate) fn column(&self, text: &str) -> Found<usize> {
        match text.trim().parse() {
            Ok(number) if matching(&self.names, text).is_empty() => self.numbered(number),
            _ => self.named(text),
        }
    }

    fn at_top(&self, message: String) -> Box<Remark> {
        remark(message).on_line(self.header_line.unwrap_or(self.body.line))
    }

    fn describe(&self, column: usize) -> String {
        match self.name(column) {
            "" => (column + 1).to_string(),
            name => excerpt(name),
        }
    }

    fn list(&self, columns: impl Iterator<Item = usize>) -> String {
        let mut names: Vec<_> = columns.take(13).map(|column| self.describe(column)).collect();
        if let Some(last) = names.get_mut(12) {
            *last = "…".to_owned();
        }
        names.join(", ")
    }

    fn named(&self, wanted: &str) -> Found<usize> {
        let (names, quoted) = (&self.names, excerpt(wanted));
        match matching(names, wanted)[..] {
            [column] => Ok(column),
            [first, second, ..] => Err(self.at_top(format!(
                "columns {} and {} are both called {quoted}; give the column by its number",
                first + 1,
                second + 1
            ))),
            [] if self.header_line.is_none() => Err(self
                .at_top(format!(
                    "there is no header, and so no column {quoted}; give the column by its number"
                ))
                .set_if("if this line has the names", "header", "true")),
            [] => {
                let hint = match nearest(wanted, names.iter().map(String::as_str)) {
                    Some(near) => format!("did you mean {}?", excerpt(near)),
                    None => format!("the columns are {}", self.list(0..used(names))),
                };
                let missing = self.at_top(format!("there is no column {quoted}; {hint}"));
                Err(match wanted.is_ascii() || names.iter().all(|name| name.is_ascii()) {
                    true => missing,
                    false => missing.set_if("if they are garbled", "encoding", "the right one"),
                })
            }
        }
    }

    fn numbered(&self, number: usize) -> Found<usize> {
        let width = self.names.len();
        if number > 0 && (number <= width || self.is_ragged) {
            return Ok(number - 1);
        }
        let columns = counted(width as u64, "column");
        Err(self.at_top(format!("there is no column {number}, as the table has {columns}")).set_if(
            "if it has more",
            "delimiter",
            "the sign between them",
        ))
    }
}
