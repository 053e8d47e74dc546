//! Text and tables as HTML.

use std::fmt::{self, Display, Write as _};
use std::io::{self, Write};

use crate::report::table::tabbed;
use crate::text::Plain;

/// Text that stays text, between tags or in a quoted attribute.
pub(super) struct Escaped<'a>(pub(super) &'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Plain(self.0).to_string().chars().try_for_each(|c| match c {
            '&' | '<' | '>' | '"' | '\'' => write!(f, "&#{};", u32::from(c)),
            _ => f.write_char(c),
        })
    }
}

/// JSON that cannot end the `script` element that it is in, or open a comment there.
pub(super) struct InScript;

impl serde_json::ser::Formatter for InScript {
    fn write_string_fragment<W: ?Sized + Write>(
        &mut self,
        out: &mut W,
        text: &str,
    ) -> io::Result<()> {
        out.write_all(text.replace('<', "\\u003c").as_bytes())
    }
}

/// The tables that something prints.
#[derive(Clone, Debug)]
pub(super) struct Tables {
    pub(super) heading: String,
    /// Each is lines of cells with tabs between them.
    pub(super) tables: Vec<String>,
    pub(super) warnings: Vec<String>,
}

impl Tables {
    /// What it prints below its heading that is not a table counts as a warning.
    pub(super) fn of(printed: &impl Display) -> Self {
        let text = tabbed(printed);
        let mut blocks = text.split("\n\n").map(str::to_owned);
        let heading = blocks.next().unwrap_or_default();
        let (tables, others): (_, Vec<_>) = blocks.partition(|block| block.contains('\t'));
        let bare = |text: &String| text.strip_prefix("Warning: ").unwrap_or(text).to_owned();
        Self { heading, tables, warnings: others.iter().map(bare).collect() }
    }

    pub(super) fn write(&self, out: &mut impl Write) -> io::Result<()> {
        for line in self.heading.lines() {
            writeln!(out, "<p class=\"note\">{}</p>", Escaped(line))?;
        }
        for table in &self.tables {
            writeln!(out, "<div class=\"table\"><table>")?;
            for (row, line) in table.lines().enumerate() {
                write!(out, "<tr>")?;
                for (column, cell) in line.split('\t').map(Escaped).enumerate() {
                    match (row, column) {
                        (0, _) => write!(out, "<th scope=\"col\">{cell}</th>")?,
                        (_, 0) => write!(out, "<th scope=\"row\">{cell}</th>")?,
                        _ => write!(out, "<td>{cell}</td>")?,
                    }
                }
                writeln!(out, "</tr>")?;
            }
            writeln!(out, "</table></div>")?;
        }
        Ok(())
    }
}

pub(super) fn write_warnings(out: &mut impl Write, warnings: Vec<String>) -> io::Result<()> {
    warnings.iter().try_for_each(|warning| {
        let lines: Vec<_> = warning.lines().map(|line| Escaped(line).to_string()).collect();
        writeln!(out, "<p class=\"warning\"><b>Warning:</b> {}</p>", lines.join("\n"))
    })
}
