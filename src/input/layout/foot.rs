//! What stands below the last row.

use memchr::memrchr2;

use crate::input::cell;
use crate::input::error::{Warning, excerpt, remark};
use crate::input::records::{Records, line_ends};
use crate::warning::WarningKind;

/// Where the rows end. `footer` is the number of lines to leave out, if the user has said.
pub(super) fn end(top: Records<'_>, footer: Option<usize>, warnings: &mut Vec<Warning>) -> usize {
    // DOS ends a file with Ctrl-Z.
    let mut end = top.text.trim_end_matches('\x1a').len().max(top.at);
    let (mut left, mut short_rule) = (footer.unwrap_or(0), None);
    while end > top.at {
        let before = memrchr2(b'\n', b'\r', &top.text.as_bytes()[top.at..end]);
        let start = before.map_or(top.at, |before| top.at + before + 1);
        let line = cell::trim(&top.text[start..end]);
        if !is_blank(line) {
            if left > 0 {
                left -= 1;
            } else if footer.is_some() || !(is_rule(line) || is_row_count(line)) {
                break;
            } else if line.len() < 5 && line.starts_with('-') {
                short_rule = Some((start, line));
            }
        }
        end = start.saturating_sub(1).max(top.at);
    }
    if let Some((start, line)) = short_rule {
        remark(format!("{} was taken for a rule below the table", excerpt(line)))
            .on_line(line_ends(&top.text[..start]) + 1)
            .set("footer", "the number of lines below the table")
            .note(WarningKind::GuessedLayout, warnings);
    }
    end
}

/// A lone `""` is no blank row, but the empty cell of a table with one column.
fn is_blank(line: &str) -> bool {
    let is_separator = |c| matches!(c, ',' | ';' | '\t' | '|');
    line.is_empty()
        || line.contains(is_separator)
            && line.split(is_separator).all(|cell| matches!(cell.trim(), "" | "\"\""))
}

/// A line of dashes, or the fence of a block of code.
pub(super) fn is_rule(line: &str) -> bool {
    let line = cell::trim(line);
    let is_drawn = || line.chars().all(|c| "-=+|:,; \t".contains(c));
    line.starts_with("```") || (is_drawn() && (line.contains("---") || line.contains("===")))
}

/// `(12 rows)`, `12 rows selected.` or `[12 rows x 3 columns]`, from databases and pandas.
fn is_row_count(line: &str) -> bool {
    let mut words = line.trim_start_matches(['(', '[']).split([' ', ')', '.']);
    let is_count = words.next().is_some_and(|count| count.parse::<u64>().is_ok());
    let is_rows = words.next().is_some_and(|word| ["row", "rows", "row(s"].contains(&word));
    let is_worded = line.starts_with(['(', '['])
        || words.next().is_some_and(|word| ["selected", "in", "affected"].contains(&word));
    (is_count && is_rows && is_worded) || line.starts_with("Completion time: ")
}
