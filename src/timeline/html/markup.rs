//! Text and tables as HTML.

use std::fmt::{self, Display, Write as _};
use std::io::{self, Write};

use crate::report::Table;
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

/// The parts of a report, or of an experiment's results, that the page shows as text.
#[derive(Clone, Debug)]
pub(super) struct Tables {
    /// The lines above the tables.
    pub(super) heading: Vec<String>,
    pub(super) tables: Vec<Table>,
    pub(super) warnings: Vec<String>,
}

impl Tables {
    pub(super) fn write(&self, out: &mut impl Write) -> io::Result<()> {
        for line in &self.heading {
            writeln!(out, "<p class=\"note\">{}</p>", Escaped(line))?;
        }
        for table in &self.tables {
            write!(out, "<div class=\"table\"><table>\n<tr>")?;
            for heading in
                [table.title()].into_iter().chain(table.headings().iter().map(|it| &**it))
            {
                write!(out, "<th scope=\"col\">{}</th>", Escaped(heading))?;
            }
            for (name, figures) in table.rows() {
                write!(out, "</tr>\n<tr><th scope=\"row\">{}</th>", Escaped(name))?;
                figures.iter().try_for_each(|figure| write!(out, "<td>{figure}</td>"))?;
            }
            writeln!(out, "</tr>\n</table></div>")?;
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
