//! What the reader has to say about a file, and where.

use std::fmt;

use crate::text::{Plain, quoted};
use crate::warning::WarningKind;

/// Why a log, an option or a time could not be read.
///
/// It reads like `log.csv, line 2, column 3 ("size"): "1,234" can be read with a decimal comma or a
/// decimal point; set decimal = "," or "."`.
#[derive(Clone, PartialEq, Eq)]
pub struct Error(Box<Remark>);

/// Something that the reader assumed, reordered or left out. It reads like an [`Error`].
#[derive(Clone, PartialEq, Eq)]
pub struct Warning(Box<Remark>, WarningKind);

impl Warning {
    /// What sort of warning this is.
    pub fn kind(&self) -> WarningKind {
        self.1
    }

    pub(super) fn in_file(mut self, file: &str) -> Self {
        self.0.file = Some(file.to_owned());
        self
    }

    pub(super) fn in_sheet(self, sheet: Option<&str>) -> Self {
        Self(self.0.in_sheet(sheet), self.1)
    }
}

/// The file becomes the subject.
impl From<&Warning> for crate::warning::Warning {
    fn from(warning: &Warning) -> Self {
        warning.file().into_iter().fold(Self::new(warning.1, warning.to_string()), Self::about)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Remark {
    message: String,
    file: Option<String>,
    sheet: Option<String>,
    line: Option<usize>,
    column: Option<(usize, String)>,
    /// The option that is itself at fault.
    about: Option<&'static str>,
    pub(super) advice: Vec<Advice>,
    /// The index of the column that was being read, among those that were asked for.
    pub(super) culprit: Option<usize>,
}

/// An option that may settle a remark.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Advice {
    pub(super) condition: String,
    pub(super) option: &'static str,
    /// The values to choose from, each as a model file spells it, or words that describe one.
    pub(super) values: Vec<String>,
}

pub(super) fn remark(message: impl Into<String>) -> Box<Remark> {
    Box::new(Remark { message: message.into(), ..Remark::default() })
}

/// A result whose error has not been given its file yet.
pub(super) type Found<T> = Result<T, Box<Remark>>;

impl Remark {
    pub(super) fn on_line(mut self: Box<Self>, line: u32) -> Box<Self> {
        self.line = Some(line as usize);
        self
    }

    pub(super) fn in_column(mut self: Box<Self>, index: usize, name: &str) -> Box<Self> {
        self.column = Some((index + 1, name.to_owned()));
        self
    }

    pub(super) fn in_sheet(mut self: Box<Self>, sheet: Option<&str>) -> Box<Self> {
        self.sheet = sheet.map(str::to_owned);
        self
    }

    pub(super) fn blaming(mut self: Box<Self>, asked: Option<usize>) -> Box<Self> {
        self.culprit = self.culprit.or(asked);
        self
    }

    /// The line, and the index of the column.
    pub(super) fn place(&self) -> (Option<usize>, Option<usize>) {
        (self.line, self.column.as_ref().map(|column| column.0 - 1))
    }

    pub(super) fn says_the_same(&self, other: &Self) -> bool {
        self.message == other.message
    }

    pub(super) fn and(mut self: Box<Self>, more: &str) -> Box<Self> {
        self.message += more;
        self
    }

    /// Adds `; set option = values`.
    pub(super) fn set(self: Box<Self>, option: &'static str, values: &str) -> Box<Self> {
        self.set_if("", option, values)
    }

    /// Adds `; condition, set option = values`. The first option named is the one reported.
    pub(super) fn set_if(
        mut self: Box<Self>,
        condition: &str,
        option: &'static str,
        values: &str,
    ) -> Box<Self> {
        let values = values.split(" or ").map(str::to_owned).collect();
        self.advice.push(Advice { condition: condition.to_owned(), option, values });
        self
    }

    pub(super) fn about(mut self: Box<Self>, option: &'static str) -> Box<Self> {
        self.about = Some(option);
        self
    }

    pub(super) fn option(&self) -> Option<&'static str> {
        self.about.or(self.advice.first().map(|advice| advice.option))
    }

    pub(super) fn warning(self: Box<Self>, kind: WarningKind) -> Warning {
        Warning(self, kind)
    }

    pub(super) fn note(self: Box<Self>, kind: WarningKind, warnings: &mut Vec<Warning>) {
        warnings.push(self.warning(kind));
    }

    pub(super) fn error(self: Box<Self>) -> Error {
        Error(self)
    }

    pub(super) fn error_in(mut self: Box<Self>, file: &str) -> Error {
        self.file = Some(file.to_owned());
        Error(self)
    }
}

/// The start of a user's text, in quotes and fit for a terminal.
pub(super) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(48) {
        Some((end, _)) => quoted(&format!("{}…", &text[..end])),
        None => quoted(text),
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.file {
            write!(f, "{}", Plain(file))?;
            if let Some(sheet) = &self.sheet {
                write!(f, ", sheet {}", excerpt(sheet))?;
            }
            if let Some(line) = self.line {
                write!(f, ", line {line}")?;
            }
            match &self.column {
                Some((number, name)) if name.is_empty() => write!(f, ", column {number}")?,
                Some((number, name)) => write!(f, ", column {number} ({})", excerpt(name))?,
                None => {}
            }
            f.write_str(": ")?;
        }
        f.write_str(&self.message)?;
        self.advice.iter().try_for_each(|Advice { condition, option, values }| {
            let comma = if condition.is_empty() { "" } else { ", " };
            write!(f, "; {condition}{comma}set {option} = {}", Plain(&values.join(" or ")))
        })
    }
}

macro_rules! remark_with_a_place {
    ($name:ident) => {
        impl $name {
            /// The file, as it was named to the reader.
            pub fn file(&self) -> Option<&str> {
                self.0.file.as_deref()
            }

            /// The line of the file, from 1.
            pub fn line(&self) -> Option<usize> {
                self.0.line
            }

            /// The column of the table, from 1.
            pub fn column(&self) -> Option<usize> {
                self.0.column.as_ref().map(|column| column.0)
            }

            /// The option most likely to settle it, such as `decimal`.
            pub fn option(&self) -> Option<&str> {
                self.0.option()
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(&self.0, f)
            }
        }

        // `main` and `unwrap` show errors through `Debug`.
        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(&self.0, f)
            }
        }
    };
}

remark_with_a_place!(Error);
remark_with_a_place!(Warning);

impl std::error::Error for Error {}
