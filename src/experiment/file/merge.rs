//! Results from files alone.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::path::Path;

use super::contents::Contents;
use super::line::Plan;
use super::{Study, name, refusal};
use crate::error::{Error, ErrorKind};
use crate::experiment::interval::check_confidence;
use crate::experiment::plan::MOST_RUNS;
use crate::experiment::results::Gathered;
use crate::experiment::runner::Runs;
use crate::experiment::{Results, Scenario, Shard};
use crate::text::counted;

/// One file that was read.
struct ShardFile<'a> {
    path: &'a Path,
    study: Study,
    shard: Shard,
    contents: Contents,
}

impl Results {
    /// The results so far in one file, whether its study is running, stopped or complete. They go
    /// up to the number of replications that its latest run asked for.
    ///
    /// # Errors
    ///
    /// If it cannot be read, is no results file, or is damaged before its last line.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let part = ShardFile::read(path.as_ref())?;
        Ok(Self { shard: Some(part.shard).filter(|shard| shard.count > 1), ..part.results() })
    }

    /// The results of a study from the files of all its shards, in any order. They equal those of
    /// one machine exactly.
    ///
    /// # Errors
    ///
    /// As [`read`](Self::read), and if a shard is missing, doubled, unfinished or of another study.
    /// The message names each.
    pub fn merge(paths: impl IntoIterator<Item: AsRef<Path>>) -> Result<Self, Error> {
        let paths: Vec<_> = paths.into_iter().collect();
        let parts = paths.iter().map(|path| ShardFile::read(path.as_ref()));
        let parts: Vec<_> = parts.collect::<Result<_, _>>()?;
        let faults = faults(&parts);
        let mut parts = parts.into_iter();
        let Some(mut whole) = parts.next().filter(|_| faults.is_empty()) else {
            let message = format!("cannot merge: {}", faults.join("; "));
            return Err(Error::new(ErrorKind::ResultsFile, message, None));
        };
        for (label, runs) in parts.flat_map(|part| part.contents.runs) {
            whole.contents.runs.entry(label).or_default().extend(runs);
        }
        Ok(whole.results())
    }
}

fn faults(parts: &[ShardFile<'_>]) -> Vec<String> {
    let Some(first) = parts.first() else { return vec!["no file was given".to_owned()] };
    let mut faults: Vec<_> = parts.iter().filter_map(|part| part.difference(first)).collect();
    if !faults.is_empty() {
        return faults;
    }
    let mut files: BTreeMap<u32, Vec<String>> = BTreeMap::new();
    parts.iter().for_each(|part| files.entry(part.shard.number).or_default().push(name(part.path)));
    let count = first.shard.count;
    let absent = (1..=count).filter(|number| !files.contains_key(number));
    let listed: Vec<_> = absent.take(20).map(|number| format!("{number}/{count}")).collect();
    match (count as usize - files.len(), listed.join(", ")) {
        (0, _) => {}
        (1, listed) => faults.push(format!("shard {listed} is missing")),
        (..=20, listed) => faults.push(format!("shards {listed} are missing")),
        (all, listed) => faults.push(format!("shards {listed} and {} more are missing", all - 20)),
    }
    for (number, files) in files.iter().filter(|(_, files)| files.len() > 1) {
        faults.push(format!("shard {number}/{count} is doubled, in {}", files.join(" and ")));
    }
    faults.extend(parts.iter().filter_map(ShardFile::shortfall));
    faults
}

impl<'a> ShardFile<'a> {
    fn read(path: &'a Path) -> Result<Self, Error> {
        let file = File::open(path)
            .map_err(|error| refusal(path, format!("cannot be opened: {error}")))?;
        let mut contents = Contents::read(path, file)?;
        let study = contents.study.take().and_then(|study| Some((study.shard()?, study)));
        let (shard, study) = study.ok_or_else(|| refusal(path, "holds no study yet"))?;
        study.confidence.map_or(Ok(()), check_confidence).map_err(|error| refusal(path, error))?;
        if let Some(Plan { replications, confidence }) = contents.plan {
            check_confidence(confidence).map_err(|error| refusal(path, error))?;
            if replications.saturating_mul(study.scenarios().len() as u64) > MOST_RUNS {
                return Err(refusal(path, format!("plans more than {MOST_RUNS} replications")));
            }
        }
        Ok(Self { path, study, shard, contents })
    }

    fn difference(&self, first: &Self) -> Option<String> {
        let plans = self.contents.plan.zip(first.contents.plan);
        let why = self.study.difference(&first.study).or_else(|| match plans {
            _ if self.shard.count != first.shard.count => {
                Some(format!("it is one of {} shards, not {}", self.shard.count, first.shard.count))
            }
            Some((ours, theirs)) if ours.replications != theirs.replications => Some(format!(
                "it plans {} replications, not {}",
                ours.replications, theirs.replications
            )),
            Some((ours, theirs)) if ours.confidence != theirs.confidence => {
                Some(format!("its confidence is {}, not {}", ours.confidence, theirs.confidence))
            }
            _ => None,
        });
        let (ours, theirs) = (name(self.path), name(first.path));
        why.map(|why| format!("{ours} is of another study than {theirs}: {why}")).or_else(|| {
            let why = self.study.drift(&first.study)?;
            Some(format!(
                "{ours} does not agree with {theirs}: {why}; run the earlier release's shards \
                 again, into new files"
            ))
        })
    }

    fn shortfall(&self) -> Option<String> {
        let (shard, file) = (self.shard, name(self.path));
        let Some(plan) = self.contents.plan else {
            return Some(format!("shard {shard} in {file} has no fixed number of replications"));
        };
        let lacking = |(index, scenario): (usize, &Scenario)| {
            let index = if self.study.is_lockstep() { 0 } else { index };
            let runs = self.contents.runs.get(scenario.label());
            let lacks = |replication: &u64| runs.is_none_or(|runs| !runs.contains_key(replication));
            (0..plan.replications).filter(|&at| shard.has(index, at)).filter(lacks).count() as u64
        };
        let lacking: u64 = self.study.scenarios().iter().enumerate().map(lacking).sum();
        let count = counted(lacking, "replication");
        (lacking > 0).then(|| format!("shard {shard} in {file} is unfinished, by {count}"))
    }

    fn results(&self) -> Results {
        let (plan, mut scenarios) = (self.contents.plan, self.study.scenarios());
        // A search adds scenarios as it goes, and has no plan.
        let mut labels: BTreeSet<_> = self.contents.runs.keys().map(String::as_str).collect();
        scenarios.iter().for_each(|scenario| _ = labels.remove(scenario.label()));
        scenarios.extend(labels.into_iter().map(Scenario::new));

        let confidence = plan.map(|plan| plan.confidence).or(self.study.confidence).unwrap_or(0.95);
        let (mut gathered, none) = (Gathered::new(self.study.setup(), confidence), Runs::new());
        for scenario in &scenarios {
            let runs = self.contents.runs.get(scenario.label()).unwrap_or(&none);
            match plan {
                Some(Plan { replications, .. }) => {
                    gathered.add(scenario, runs.range(..replications), replications)
                }
                None => gathered.add(scenario, runs.iter(), runs.len() as u64),
            }
        }
        gathered.finish()
    }
}
