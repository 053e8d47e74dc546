//! What stands above the first row: titles, comments, the header and a row of units.

use super::foot::is_rule;
use super::names;
use super::sample::Sample;
use crate::input::cell::{self, Kind, Unit};
use crate::input::error::{Found, Remark, Warning, excerpt, remark};
use crate::input::options::FileOptions;
use crate::input::records::{Comments, Delimiter, Record, Records};
use crate::warning::WarningKind;

#[derive(Default)]
pub(super) struct Head {
    /// The header's row in the sample.
    pub(super) row: Option<usize>,
    pub(super) names: Vec<String>,
    /// Whether there is a header, and it is as wide as the rows.
    pub(super) fits: bool,
    pub(super) has_wanted_names: bool,
    /// A row of names soon after the first row, which may then be part of a preamble.
    pub(super) rival: Option<usize>,
    pub(super) units: Vec<Option<Unit>>,
    /// The first row of data.
    pub(super) first: usize,
    pub(super) warnings: Vec<Warning>,
}

const SKIP: &str = "the number of lines above the table";

pub(super) fn find(sample: &Sample<'_>, options: &FileOptions, wanted: &[&str]) -> Found<Head> {
    let rows = 0..sample.rows.len();
    let solid = rows.clone().find(|&row| sample.is_solid(row));
    let solid = solid.or(sample.typical.first().copied().filter(|_| sample.with_values > 0));
    let solid = solid.unwrap_or(rows.end);
    let top = Top { sample, options, solid, has_row_names: has_row_names(sample) };
    let mut head = Head::default();
    if options.header != Some(false) {
        head.row = top.by_names(wanted);
        head.has_wanted_names = head.row.is_some();
        head.row = head.row.or_else(|| top.by_looks(&mut head.warnings));
    }
    match head.row {
        Some(row) => top.below_header(row, &mut head),
        None => head.first = top.without_header(&mut head.warnings)?,
    }
    let mut soon = (head.first..rows.end).take(30).filter(|_| !head.has_wanted_names);
    head.rival = soon.find(|&row| sample.with_values > 0 && top.has_text(row) && top.is_names(row));
    let is_like_data =
        |&row: &usize| sample.is_solid(row) && sample.cells[row].len() == sample.usual;
    if let Some(row) = (0..head.row.unwrap_or(0)).find(is_like_data) {
        remark("this looks like a row of data, but stands above the header and was left out")
            .on_line(sample.rows[row].line)
            .set("skip", SKIP)
            .note(WarningKind::RowsLeftOut, &mut head.warnings);
    }
    Ok(head)
}

struct Top<'a, 'b> {
    sample: &'b Sample<'a>,
    options: &'b FileOptions,
    /// The first row that is surely data.
    solid: usize,
    has_row_names: bool,
}

/// A name, rather than a value that went wrong.
fn is_name(text: &str) -> bool {
    let text = cell::trim(text);
    let first_letter = text.find(char::is_alphabetic);
    first_letter.is_some_and(|at| !text[..at].contains(char::is_numeric))
        && !cell::is_placeholder(text)
        && !cell::kind(text).is_value()
}

fn filled(names: &[String]) -> usize {
    names.iter().filter(|name| !name.is_empty()).count()
}

/// R and pandas number the rows in a first column that has no place in the header.
fn has_row_names(sample: &Sample<'_>) -> bool {
    let mut firsts = sample.typical.iter().take(20).map(|&row| sample.rows[row].cells[0]);
    let is_quoted = firsts.clone().all(|cell| cell.quote.is_some());
    let is_aligned = |&row: &usize| sample.rows[row].raw.contains("  ");
    let is_plausible = match sample.rest.delimiter {
        Delimiter::Byte(b',') => false,
        Delimiter::Words => sample.usual > 2 || sample.typical.iter().any(is_aligned),
        _ => true,
    };
    let start = firsts.next().and_then(|cell| cell.text.parse().ok()).filter(|&n: &u32| n <= 1);
    (is_quoted || is_plausible)
        && start.is_some_and(|start| firsts.zip(start + 1..).all(|(c, n)| c.text.parse() == Ok(n)))
}

impl Top<'_, '_> {
    fn has_text(&self, row: usize) -> bool {
        let row = &self.sample.rows[row];
        // Blank but for a pair of quotes, a row of one cell is a missing value.
        let is_empty_cell = self.sample.usual == 1 && row.cells.iter().any(|c| c.quote.is_some());
        (!row.is_blank() || is_empty_cell) && !is_rule(row.raw)
    }

    fn taken(&self, row: usize, what: &str) -> Box<Remark> {
        let row = &self.sample.rows[row];
        remark(format!("{} was taken for {what}", excerpt(row.raw.trim()))).on_line(row.line)
    }

    fn first_with_text(&self, from: usize) -> Option<usize> {
        (from..self.sample.rows.len()).find(|&row| self.has_text(row))
    }

    /// The rows that the header may be in. After `skip`, it comes first.
    fn reach(&self) -> usize {
        let first = self.first_with_text(0).filter(|_| self.options.skip.is_some());
        first.map_or(self.sample.rows.len(), |row| row + 1)
    }

    fn fits(&self, names: &[String]) -> bool {
        names::used(names) <= self.sample.usual && names.len() >= self.sample.used
    }

    /// A row as a header. Between spaces, names need not be parted in the way that values are.
    fn names(&self, row: usize) -> Vec<String> {
        let (record, all) = (&self.sample.rows[row], self.sample.rest);
        let text = match all.comments.strip(record.raw.trim_start()) {
            Some(comment) if record.is_comment => {
                comment.strip_prefix("Fields:").unwrap_or(comment)
            }
            _ => record.raw,
        };
        let split = |delimiter| {
            let mut cells = Record::default();
            let comments = &Comments::None;
            _ = Records { text, at: 0, delimiter, comments, ..all }.next(&mut cells);
            let mut names: Vec<_> = cells.cells.iter().map(|cell| cell.words().into()).collect();
            if names.len() + 1 == self.sample.usual && self.has_row_names {
                names.insert(0, String::new());
            }
            names
        };
        let ways =
            [Delimiter::Gaps, Delimiter::Words].into_iter().filter(|_| all.delimiter.is_space());
        ways.map(split).find(|names| self.fits(names)).unwrap_or_else(|| split(all.delimiter))
    }

    /// The row that has all the wanted names. A title may have them too, so a later one is better.
    fn by_names(&self, wanted: &[&str]) -> Option<usize> {
        let mut found: Option<(bool, usize)> = None;
        for row in (0..self.reach()).filter(|_| !wanted.is_empty()) {
            if found.is_some() && (self.sample.has_value(row) || self.sample.with_values == 0) {
                break;
            }
            if self.sample.is_solid(row) && row > self.solid + 30 {
                break;
            }
            let names = self.names(row);
            if wanted.iter().all(|name| !names::matching(&names, name).is_empty()) {
                let fits = self.fits(&names);
                let is_cut_short = !self.sample.rows[row].is_comment
                    && names.len() > 1
                    && !self.sample.rest.delimiter.is_space();
                if fits || is_cut_short {
                    found = found.max(Some((fits, row)));
                }
            }
        }
        found.map(|(_, row)| row)
    }

    /// Whether a row has names, and no values, where the others have values.
    fn is_names(&self, row: usize) -> bool {
        let names = self.names(row);
        let mut above = self.sample.value_columns().filter_map(|column| names.get(column));
        let has_value =
            |column| names.get(column).is_some_and(|n: &String| cell::kind(n).is_value());
        // A name that is also a cell of its column is a label in a row of data.
        let recurs = |(column, name): (usize, &String)| {
            let mut others = self.sample.typical.iter().filter(|&&other| other != row);
            is_name(name) && others.any(|&other| self.sample.rows[other].text(column) == name)
        };
        self.fits(&names)
            && !self.sample.value_columns().any(has_value)
            && (above.any(|name| is_name(name)) || self.sample.value_columns().next().is_none())
            && !names.iter().enumerate().any(recurs)
    }

    fn by_looks(&self, warnings: &mut Vec<Warning>) -> Option<usize> {
        let (sample, above) = (self.sample, 0..self.solid.min(self.reach()));
        let is_candidate = |&row: &usize| self.has_text(row) && self.is_names(row);

        if sample.with_values == 0 {
            let first = sample
                .typical
                .first()
                .copied()
                .filter(|row| above.contains(row) && is_candidate(row));
            let first = first.or(self.first_row().filter(|_| self.options.header.is_some()))?;
            if self.options.header.is_none() {
                self.taken(first, "the header")
                    .set("header", "true or false")
                    .note(WarningKind::GuessedLayout, warnings);
            }
            return Some(first);
        }
        let mut candidates: Vec<_> = above.filter(is_candidate).collect();
        let fullness = |row: usize| {
            let names = self.names(row);
            let is_detail =
                names.first().is_some_and(|name| name.ends_with(':') || name.contains(": "));
            (!is_detail, filled(&names))
        };
        // Units right below names are not the header, though a header may consist of units.
        if let [.., names, last] = candidates[..] {
            let is_below = names + 1 == last && fullness(names) >= fullness(last);
            candidates.pop_if(|_| is_below && self.units(last).is_some());
        }
        let Some(&last) = candidates.last() else { return self.unusual_header() };

        // Of several rows of names in a run, the fullest is the header and those above it are
        // titles. One as full below it may be a row gone wrong, and is left to be refused as such.
        let run = (0..last).rfind(|&row| sample.rows[row].is_blank()).map_or(0, |blank| blank + 1);

        let in_run = candidates.iter().rev().filter(|&&row| row >= run);
        let header = *in_run.max_by_key(|&&row| fullness(row))?;
        if candidates.iter().any(|&row| row < run && fullness(row) >= fullness(header)) {
            let above = (sample.rows[header].line - 1).to_string();
            self.taken(header, "the header")
                .set_if("to confirm that", "skip", &above)
                .note(WarningKind::GuessedLayout, warnings);
        }
        Some(header)
    }

    /// A header in a comment, one of another width than the rows, or one of numbers.
    fn unusual_header(&self) -> Option<usize> {
        let (sample, first) = (self.sample, self.first_row()?);
        let is_said = |&row: &usize| !sample.rows[row].raw.trim_matches(['#', ' ']).is_empty();
        let above = (0..first).rfind(is_said).filter(|&row| !is_rule(sample.rows[row].raw));
        let is_header = |&row: &usize| match sample.rows[row].is_comment {
            true => self.is_names(row),
            false => {
                let is_marked = !sample.rest.delimiter.is_space();
                row + 1 == first && is_marked && filled(&self.names(row)) > 1
            }
        };
        // pandas, for columns with no names.
        let is_counted = |&row: &usize| match &self.names(row)[..] {
            [index, rest @ ..] if index.is_empty() && !rest.is_empty() => {
                rest.iter().zip(0..).all(|(name, number)| name.parse() == Ok(number))
            }
            _ => false,
        };
        let is_declared = self.options.header == Some(true);
        above.filter(is_header).or(Some(first).filter(|row| is_declared || is_counted(row)))
    }

    /// The first row that is no title. A title has fewer cells than a row, and no values.
    fn first_row(&self) -> Option<usize> {
        let sample = self.sample;
        let is_title = |row: usize| {
            let record = &sample.rows[row];
            let cells = sample.cells[row].iter().filter(|&&kind| kind != Kind::Empty).count();
            let is_prose = sample.rest.delimiter.is_space() && record.cells.len() != sample.usual;
            let starts_with_name = is_name(record.text(0));
            let is_short = cells < sample.used && (cells == 1 || record.cells.len() < sample.used);
            let is_misfit = record.cells.len() > sample.usual && !sample.has_value(row);
            starts_with_name
                && match sample.has_value(row) {
                    true => (is_short || is_prose) && sample.kinds[0].is_value(),
                    false => is_short || is_prose || is_misfit,
                }
        };
        let may_be_title = |row: usize| row < self.solid && self.options.skip.is_none();
        (0..sample.rows.len())
            .find(|&row| self.has_text(row) && !(may_be_title(row) && is_title(row)))
    }

    fn without_header(&self, warnings: &mut Vec<Warning>) -> Found<usize> {
        let sample = self.sample;
        let Some(first) = self.first_row() else { return Ok(sample.rows.len()) };
        let record = &sample.rows[first];
        let odd = sample.value_columns().find(|&column| is_name(record.text(column)));
        if let (Some(column), None) = (odd, self.options.header) {
            let message = "can be the name of a column or a wrong value";
            return Err(remark(format!("{} {message}", excerpt(record.text(column))))
                .on_line(record.line)
                .in_column(column, "")
                .set("header", "true or false"));
        }
        // A title right above the data could be a first row that was cut short.
        if let Some(above) = first.checked_sub(1).filter(|&row| self.has_text(row)) {
            let lines = (record.line - 1).to_string();
            self.taken(above, "a title")
                .set_if("to confirm that", "skip", &lines)
                .note(WarningKind::GuessedLayout, warnings);
        }
        // pandas calls columns 0, 1 and so on, if they have no names.
        let is_counted = record.cells.iter().zip(0..).all(|(cell, n)| cell.text.parse() == Ok(n));
        let has_fractions =
            |&row: &usize| sample.rows[row].cells.iter().all(|c| c.text.contains('.'));
        let next = self.first_with_text(first + 1).filter(|_| self.options.header.is_none());
        if is_counted && record.cells.len() > 1 && next.is_some_and(|row| has_fractions(&row)) {
            self.taken(first, "data")
                .set("header", "true or false")
                .note(WarningKind::GuessedLayout, warnings);
        }
        Ok(first)
    }

    /// The units that a row gives, and whether it surely is a row of units.
    fn units(&self, row: usize) -> Option<(Vec<Option<Unit>>, bool)> {
        let sample = self.sample;
        if sample.cells[row].iter().any(|kind| kind.is_value()) {
            return None;
        }
        let texts = || sample.rows[row].cells.iter().map(|cell| cell::trim(cell.text));
        let unit = |text: &str| {
            Unit::in_header(text.trim_matches(['(', ')', '[', ']']), text.starts_with(['(', '[']))
        };
        let is_sure = |text: &str| {
            let text = text.to_lowercase();
            unit(&text).is_some()
                || ["hh:mm", "mm:ss", "yyyy", "utc"].iter().any(|f| text.contains(f))
        };
        let is_likely =
            |text: &str| is_sure(text) || (text.starts_with(['(', '[']) && is_name(text));
        let mut in_values = sample.value_columns().map(|column| sample.rows[row].text(column));
        let is_sign = |text: &str| ["-", "%", "#", "$", "€", "£"].contains(&text);
        let is_signs =
            texts().nth(1).is_some() && texts().all(|text| text.is_empty() || is_sign(text));
        (is_signs || in_values.any(is_likely)).then(|| {
            (texts().map(unit).collect(), texts().all(|text| text.is_empty() || is_sure(text)))
        })
    }

    fn below_header(&self, row: usize, head: &mut Head) {
        let (rows, end) = (&self.sample.rows, self.sample.rows.len());
        head.names = self.names(row);
        head.fits = self.fits(&head.names);
        head.first = self.first_with_text(row + 1).unwrap_or(end);
        if let Some((units, is_sure)) = (head.first < end).then(|| self.units(head.first)).flatten()
        {
            if !is_sure {
                self.taken(head.first, "a row of units")
                    .note(WarningKind::GuessedLayout, &mut head.warnings);
            }
            head.units = units;
            head.first = self.first_with_text(head.first + 1).unwrap_or(end);
        } else if let Some(comment) = (row + 1..head.first).find(|&row| rows[row].is_comment) {
            // The line may be a row, so it is left to be counted with the comments among the rows.
            let is_plain = (comment..head.first).all(|row| rows[row].is_blank());
            head.first = if is_plain && !rows[row].is_comment { comment } else { head.first };
        }
    }
}
