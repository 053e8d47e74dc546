//! The results file: its lines, which study it is of, reading it, appending to it, and merging those
//! of a study's shards.

mod contents;
mod exclusive;
mod journal;
mod line;
mod merge;
mod study;
mod witness;

use std::fmt::Display;
use std::path::Path;

pub(super) use journal::Journal;
pub(super) use study::Study;

use crate::error::{Error, ErrorKind};
use crate::text::Plain;

fn name(path: &Path) -> String {
    Plain(&path.to_string_lossy()).to_string()
}

fn refusal(path: &Path, why: impl Display) -> Error {
    Error::new(ErrorKind::ResultsFile, format!("{}: {why}", name(path)), None)
}
