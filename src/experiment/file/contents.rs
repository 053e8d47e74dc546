//! Reading a results file.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use super::line::{FileLine, MAGIC, Plan, VERSION};
use super::{Study, refusal};
use crate::error::Error;
use crate::experiment::part::Name;
use crate::experiment::row::{Names, Row, Run};
use crate::experiment::runner::Runs;
use crate::text::quoted;

/// No line is longer. The longest is the study's, with up to 100,000 scenarios.
const LONGEST_LINE: u64 = 1 << 28;

#[derive(Default)]
pub(super) struct Contents {
    /// `None` if the file is empty, or was cut off before this line's end.
    pub(super) study: Option<Study>,
    pub(super) plan: Option<Plan>,
    pub(super) names: HashMap<usize, Names>,
    /// The stored runs, by the label of their scenario.
    pub(super) runs: HashMap<String, Runs>,
    /// How many bytes are sound. What follows is the part of a line whose writing was cut short.
    pub(super) length: u64,
    pub(super) lacks_line_end: bool,
}

impl Contents {
    pub(super) fn read(path: &Path, file: impl Read) -> Result<Self, Error> {
        let (mut file, mut contents) = (BufReader::new(file), Self::default());
        let mut text = Vec::new();
        for number in 1_u64.. {
            text.clear();
            let limit = if number == 1 { 64 } else { LONGEST_LINE };
            let length = (file.by_ref().take(limit).read_until(b'\n', &mut text))
                .map_err(|error| refusal(path, format!("cannot be read: {error}")))?;
            let (is_whole, line) = (text.ends_with(b"\n"), text.trim_ascii());
            let is_last = !is_whole && (length as u64) < limit;
            let fault = |why| refusal(path, format!("line {number} {why}"));
            if number == 1 {
                if is_last && format!("{MAGIC}{VERSION}").as_bytes().starts_with(line) {
                    break;
                }
                check_version(line).map_err(|why| refusal(path, why))?;
            } else if let Some(line) = FileLine::decode(line) {
                contents.take(line).map_err(fault)?;
            } else if is_last {
                break;
            } else if line.starts_with(MAGIC.as_bytes()) {
                return Err(fault("begins a second study; merge shards, do not join them".into()));
            } else if !line.is_empty() && contents.study.is_none() {
                return Err(fault("is damaged, and nothing else says which study this is".into()));
            } else if !line.is_empty() {
                return Err(fault(
                    "is damaged; delete it, and what it held will be run again".into(),
                ));
            }
            contents.length += length as u64;
            contents.lacks_line_end = !is_whole;
        }
        Ok(contents)
    }

    fn take(&mut self, line: FileLine<'_>) -> Result<(), String> {
        match (line, &self.study) {
            (FileLine::Study(study), None) if study.shard().is_some() => self.study = Some(*study),
            (FileLine::Study(_), Some(_)) => return Err("names the study again".into()),
            (_, None) => return Err("should say which study this is".into()),
            (FileLine::Plan(plan), _) => self.plan = Some(plan),
            (FileLine::Names { id, names, parts }, _) => {
                let mut parts = parts.into_iter();
                let name =
                    |text: Cow<'_, str>| Name { text: text.into(), part: parts.next().flatten() };
                self.names.insert(id, names.into_iter().map(name).collect());
            }
            (
                FileLine::Run { scenario, replication, names, values, warnings, topics, revision },
                _,
            ) => {
                // If the line that names its metrics was damaged and deleted, it is run again.
                let Some(names) = self.names.get(&names).cloned() else { return Ok(()) };
                if names.len() != values.len() {
                    return Err("has not as many figures as it has metrics".into());
                }
                let values = values.into_iter().map(|value| value.unwrap_or(f64::NAN)).collect();
                let mut topics = topics.into_iter();
                let typed = |message| topics.next().unwrap_or_default().warning(message);
                let warnings = warnings.into_iter().map(typed).collect();
                self.keep(&scenario, replication, Ok(Row { names, values, warnings, revision }))?;
            }
            (FileLine::Failure { scenario, replication, message }, _) => {
                self.keep(&scenario, replication, Err(message.into()))?;
            }
        }
        Ok(())
    }

    fn keep(&mut self, scenario: &str, replication: u64, run: Run) -> Result<(), String> {
        let runs = self.runs.entry(scenario.to_owned()).or_default();
        let bits = |row: &Row| row.values.iter().map(|value| value.to_bits()).collect::<Vec<_>>();
        match (runs.get(&replication), &run) {
            (Some(Ok(earlier)), Ok(row)) if bits(earlier) != bits(row) => Err(format!(
                "has replication {replication} of {} again, with other figures",
                quoted(scenario)
            )),
            (Some(Ok(_)), _) => Ok(()),
            _ => {
                runs.insert(replication, run);
                Ok(())
            }
        }
    }
}

fn check_version(line: &[u8]) -> Result<(), String> {
    let line = str::from_utf8(line).unwrap_or("").trim_start_matches('\u{feff}');
    match line.strip_prefix(MAGIC).and_then(|version| version.parse::<u32>().ok()) {
        Some(VERSION) => Ok(()),
        Some(other) => Err(format!("has format {other}, and this release reads format {VERSION}")),
        None => Err(format!("is no results file, since it does not begin \"{MAGIC}{VERSION}\"")),
    }
}
