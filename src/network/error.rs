//! What is wrong with a network, and where its model file says so.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::Limit;
pub(super) use crate::expression::{cited, hint};
use crate::text::Plain;

/// Why a network cannot be read, built or run.
///
/// If the network came from a model file, the message shows the line.
#[derive(Clone, PartialEq)]
pub struct Error(Box<Details>);

#[derive(Clone, PartialEq)]
struct Details {
    kind: ErrorKind,
    message: String,
    excerpt: Option<Excerpt>,
}

/// What sort of [`Error`] it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The model has a mistake.
    Model,
    /// The model file, or a log that it names, cannot be read.
    Input,
    /// The model, or what is recorded of it, is over a fixed limit of size.
    TooLarge,
    /// A run has taken more steps than it may, or would.
    TooManySteps,
    /// More objects are in the network at once than may be.
    TooManyObjects,
    /// The simulation failed, or was past the network's start.
    Run,
    /// The networks cannot run in lockstep. They can still run one by one.
    NoLockstep,
}

impl Error {
    pub(super) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, message: message.into(), excerpt: None }))
    }

    /// What sort of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The line of the model file, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.excerpt.as_ref().map(|excerpt| excerpt.line)
    }

    pub(super) fn of_kind(mut self, kind: ErrorKind) -> Self {
        self.0.kind = kind;
        self
    }
}

impl From<crate::Error> for Error {
    fn from(error: crate::Error) -> Self {
        let kind = match error.limit() {
            Some(Limit::StepsPerInstant(_)) => ErrorKind::TooManySteps,
            Some(Limit::Memory(_)) => ErrorKind::TooManyObjects,
            None => ErrorKind::Run,
        };
        // A modeller raises the network's limits and not the simulation's, so the advice is wrong.
        Self::new(kind, error.without_advice())
    }
}

/// So that `?` works in the model function of an experiment.
impl From<Error> for crate::Error {
    fn from(error: Error) -> Self {
        Self::other(error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { message, excerpt, .. } = &*self.0;
        let Some(Excerpt { file, line, column, before, marked, after }) = excerpt else {
            return f.write_str(message);
        };
        let (margin, indent) = (line.to_string().len(), before.chars().count());
        let marks = "^".repeat(marked.chars().count().max(1));
        writeln!(f, "{}:{line}:{column}: {message}", Plain(file))?;
        write!(f, "  {line} | {before}{marked}{after}\n  {:margin$} | {:indent$}{marks}", "", "")
    }
}

// `main` and `unwrap` show errors through `Debug`.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

/// A line of a model file, in three pieces that are fit for a terminal.
#[derive(Clone, PartialEq)]
struct Excerpt {
    file: String,
    line: usize,
    column: usize,
    before: String,
    marked: String,
    after: String,
}

/// The name and text of a model file.
pub(super) struct Document {
    pub(super) name: String,
    pub(super) text: String,
}

impl fmt::Debug for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name.fmt(f)
    }
}

impl Document {
    /// How many characters of each piece of a line are shown.
    const SHOWN: usize = 60;

    /// A mistake in these bytes.
    pub(super) fn mistake(&self, span: Range<usize>, message: impl Into<String>) -> Error {
        let text = &*self.text;
        let boundary = |at: usize| (0..=at.min(text.len())).rfind(|&at| text.is_char_boundary(at));
        let (head, tail) = text.split_at(boundary(span.start).unwrap_or(0));
        let before = head.rsplit('\n').next().unwrap_or_default();
        let rest = tail.lines().next().unwrap_or_default();
        let end = boundary(span.end).unwrap_or(0).saturating_sub(head.len());
        let (marked, after) = rest.split_at(end.min(rest.len()));

        let shown = |piece: &str, skipped: usize| {
            let kept: String = piece.chars().skip(skipped).take(Self::SHOWN).collect();
            let (cut_before, cut_after) =
                (skipped > 0, piece.chars().nth(skipped + Self::SHOWN).is_some());
            let dots = |is_cut| if is_cut { "..." } else { "" };
            format!("{}{}{}", dots(cut_before), Plain(&kept.replace('\t', " ")), dots(cut_after))
        };
        let column = before.chars().count();
        let mut error = Error::new(ErrorKind::Model, message);
        error.0.excerpt = Some(Excerpt {
            file: self.name.clone(),
            line: head.matches('\n').count() + 1,
            column: column + 1,
            before: shown(before, column.saturating_sub(Self::SHOWN)),
            marked: shown(marked, 0),
            after: shown(after, 0),
        });
        error
    }
}

/// Where a piece of a network was written. One that was built in code has no such place.
#[derive(Clone, Debug, Default)]
pub(super) struct Origin(Option<Arc<Spans>>);

#[derive(Clone, Debug)]
struct Spans {
    document: Arc<Document>,
    span: Range<usize>,
    /// Where the value of each key is.
    values: Vec<(String, Range<usize>)>,
}

impl Origin {
    pub(super) fn new(
        document: Arc<Document>,
        span: Range<usize>,
        values: Vec<(String, Range<usize>)>,
    ) -> Self {
        Self(Some(Arc::new(Spans { document, span, values })))
    }

    /// The value of `key` is no longer the one that was written.
    pub(super) fn forget(&mut self, key: &str) {
        self.0
            .iter_mut()
            .for_each(|spans| Arc::make_mut(spans).values.retain(|value| value.0 != key));
    }

    /// A mistake in the value of `key`, or in the whole piece if that key was not written.
    pub(super) fn mistake(&self, key: &str, message: impl Into<String>) -> Error {
        let Some(spans) = &self.0 else { return Error::new(ErrorKind::Model, message) };
        let value = spans.values.iter().find(|value| value.0 == key);
        match value.map_or(&spans.span, |value| &value.1) {
            // This is the whole file, of which no line is to blame.
            span if span.is_empty() => {
                let message = format!("{}: {}", Plain(&spans.document.name), message.into());
                Error::new(ErrorKind::Model, message)
            }
            span => spans.document.mistake(span.clone(), message),
        }
    }
}
