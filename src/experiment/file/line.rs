//! The lines of a results file. The first names the format and its version. Each other is a CRC-32
//! in eight hexadecimal digits, a space, and the JSON that it is of.

use std::borrow::Cow;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Study;
use crate::experiment::part::Part;
use crate::experiment::warnings::{kind_name, kind_named};
use crate::warning::Warning;

pub(super) const MAGIC: &str = "movetime results ";
pub(super) const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum FileLine<'a> {
    Study(Box<Study>),
    /// If a file has several plans, the last one holds.
    Plan(Plan),
    /// Gives a number to a list of metrics, for the runs after it.
    Names {
        id: usize,
        names: Vec<Cow<'a, str>>,
        /// One for each name, unless no metric is by kind or by period.
        #[serde(default, skip_serializing_if = "<[_]>::is_empty")]
        parts: Vec<Option<Arc<Part>>>,
    },
    Run {
        scenario: Cow<'a, str>,
        replication: u64,
        names: usize,
        values: Vec<Option<f64>>,
        #[serde(default, skip_serializing_if = "<[_]>::is_empty")]
        warnings: Vec<String>,
        /// What each of the warnings is about. The first release wrote none.
        #[serde(default, skip_serializing_if = "<[_]>::is_empty")]
        topics: Vec<Topic>,
        #[serde(default)]
        revision: u32,
    },
    /// A later run of the replication takes its place.
    Failure {
        scenario: Cow<'a, str>,
        replication: u64,
        message: Cow<'a, str>,
    },
}

/// What makes a study complete.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Plan {
    pub(super) replications: u64,
    pub(super) confidence: f64,
}

/// The kind and the subject of a warning.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Topic {
    kind: String,
    subject: Option<String>,
}

impl Topic {
    pub(super) fn of(warning: &Warning) -> Self {
        Self { kind: kind_name(warning.kind()).into(), subject: warning.subject().map(Into::into) }
    }

    pub(super) fn warning(self, message: String) -> Warning {
        let warning = Warning::new(kind_named(&self.kind), message);
        self.subject.into_iter().fold(warning, Warning::about)
    }
}

impl FileLine<'_> {
    pub(super) fn encode(&self) -> Vec<u8> {
        let json = serde_json::to_vec(self).expect("a line is made of text and numbers");
        [format!("{:08x} ", crc32fast::hash(&json)).as_bytes(), &json, b"\n"].concat()
    }

    pub(super) fn decode(text: &[u8]) -> Option<Self> {
        let (checksum, json) = text.split_at_checked(9)?;
        let checksum = u32::from_str_radix(str::from_utf8(checksum).ok()?.trim_end(), 16).ok()?;
        (checksum == crc32fast::hash(json)).then(|| serde_json::from_slice(json).ok())?
    }
}
