//! What goes wrong in reading or running a model, and where.

use std::fmt;
use std::sync::Arc;

use super::Run;
use crate::text::Plain;

/// A longer line is cut short when a message shows it.
const SHOWN: usize = 160;

/// Why a model cannot be read, or why its run stopped.
///
/// It shows the line, and for a mistake in a run also the clock, the transaction and the block.
///
/// ```
/// use movetime::gpss::{ErrorKind, Model};
///
/// let error = Model::parse("GENERATE 5\nRELEASE Joe\nSTART 1")?.run().unwrap_err();
/// assert_eq!((error.kind(), error.line()), (ErrorKind::Run, Some(2)));
/// assert!(error.to_string().starts_with("line 2: t=5: transaction 1 at block 2: "));
/// # Ok::<(), movetime::gpss::Error>(())
/// ```
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    line: Option<Line>,
    run: Option<Run>,
}

/// What sort of [`Error`] it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file cannot be read or written, or lies outside the model's folder.
    File,
    /// A statement is wrong.
    Model,
    /// The model needs something that movetime lacks, which the message names.
    Unsupported,
    /// No command runs the model, or none reports on it.
    NoStart,
    /// The model did something impossible as it ran.
    Run,
    /// The run went past [`Model::max_steps`](super::Model::max_steps).
    TooManySteps,
    /// The run went past [`Model::max_transactions`](super::Model::max_transactions).
    TooManyTransactions,
    /// The model went past a limit that is fixed, such as that on nesting or on memory.
    Limit,
}

impl ErrorKind {
    #[cold]
    pub(super) fn because(self, message: impl Into<String>) -> Error {
        Error(Box::new(Details { kind: self, message: message.into(), line: None, run: None }))
    }
}

pub(super) type Result<T> = std::result::Result<T, Error>;

/// A mistake in a statement.
#[cold]
pub(super) fn wrong<T>(message: impl Into<String>) -> Result<T> {
    Err(ErrorKind::Model.because(message))
}

/// A mistake in a run.
#[cold]
pub(super) fn fault<T>(message: impl Into<String>) -> Result<T> {
    Err(ErrorKind::Run.because(message))
}

impl Error {
    /// Adds the line, unless the error has a more exact one.
    pub(super) fn at(mut self, line: &Line) -> Self {
        self.0.line.get_or_insert_with(|| line.clone());
        self
    }

    /// Puts `context` in front of the message.
    pub(super) fn during(mut self, context: &str) -> Self {
        self.0.message.insert_str(0, context);
        self
    }

    pub(super) fn after(mut self, run: Run) -> Self {
        self.0.run = Some(run);
        self
    }

    /// What sort of error it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The line of the file that it is about, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.line.as_ref().map(|line| line.number).filter(|&number| number > 0)
    }

    /// What the run had reported before it stopped, if it had begun.
    pub fn run(&self) -> Option<&Run> {
        self.0.run.as_ref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let message = Plain(&self.0.message);
        let Some(line) = &self.0.line else { return message.fmt(f) };
        write!(f, "{line}: {message}\n    {}", Plain(&shortened(line.text.trim(), SHOWN)))
    }
}

// `main` and `unwrap` show errors through `Debug`.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

/// A line of a model, or a typed command.
#[derive(Clone, Debug)]
pub(super) struct Line {
    /// The name of its file, which is empty for a model that was given as text.
    pub(super) file: Arc<str>,
    /// From 1, or 0 for a typed command.
    pub(super) number: usize,
    pub(super) text: Arc<str>,
}

impl Line {
    /// A warning about this line.
    pub(super) fn warning(&self, message: &str) -> String {
        format!("{self}: {}", Plain(message))
    }
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&*self.file, self.number) {
            (_, 0) => f.write_str("typed command"),
            ("", number) => write!(f, "line {number}"),
            (file, number) => write!(f, "{}, line {number}", Plain(file)),
        }
    }
}

/// The first characters of a text, and dots if it has more.
pub(super) fn shortened(text: &str, length: usize) -> String {
    let rest = if text.chars().nth(length).is_some() { "..." } else { "" };
    text.chars().take(length).collect::<String>().replace('\t', " ") + rest
}

/// A piece of the user's text in quotes, cut short if it is long.
pub(super) fn cited(text: &str) -> String {
    format!("\"{}\"", shortened(text, 40))
}

/// "; did you mean X?", or nothing.
pub(super) fn hint<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let nearest = crate::spelling::nearest(wrong, known.into_iter().take(2_000));
    nearest.map(|name| format!("; did you mean {name}?")).unwrap_or_default()
}
