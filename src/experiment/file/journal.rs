//! Appending to a results file. Each line goes to the system in one write as its replication ends,
//! so a killed process loses only those that were under way.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::contents::Contents;
use super::exclusive::Exclusive;
use super::line::{FileLine, MAGIC, Plan, Topic, VERSION};
use super::{Study, refusal};
use crate::error::Error;
use crate::experiment::row::{Names, Row, Run};
use crate::experiment::runner::{Job, Runs};

/// About this much finished work can be lost when the machine itself goes down.
const SYNC_GAP: Duration = Duration::from_secs(5);

pub(in crate::experiment) struct Journal(Mutex<Writer>);

struct Writer {
    path: PathBuf,
    exclusive: Exclusive,
    /// Where the last whole line ends.
    length: u64,
    plan: Option<Plan>,
    ids: HashMap<Names, usize>,
    next_id: usize,
    synced: Instant,
    /// After a failed write nothing more is written, so that no line can follow half of one.
    fault: Option<Error>,
}

impl Journal {
    /// Opens or begins the file of `study`, and returns the runs that it has by label. Nothing in it
    /// is changed before it is known to be this study's.
    pub(in crate::experiment) fn open(
        path: &Path,
        mut study: Study,
        run: impl Fn(Job) -> Result<Row, Error>,
    ) -> Result<(Self, HashMap<String, Runs>), Error> {
        if path.metadata().is_ok_and(|found| !found.is_file()) {
            return Err(refusal(path, "is no ordinary file, so cannot be a results file"));
        }
        let exclusive = Exclusive::open(path)
            .map_err(|error| refusal(path, format!("cannot be opened: {error}")))?
            .ok_or_else(|| refusal(path, "is in use by another run"))?;
        let mut contents = Contents::read(path, &exclusive.file)?;
        check(path, contents.study.as_ref(), &study)?;
        let has_figures = contents.runs.values().flat_map(Runs::values).any(Result::is_ok);
        if let Some(job) = contents.study.as_ref().and_then(Study::witness) {
            let why = |error| {
                format!(
                    "is of another study: replication {} ran then, and now fails: {error}",
                    job.1
                )
            };
            study.set_witness(job, &run(job).map_err(|error| refusal(path, why(error)))?);
            check(path, contents.study.as_ref(), &study)?;
        } else if study.model_version.is_none()
            && !has_figures
            && let Some((job, row)) = study.candidates().find_map(|job| Some((job, run(job).ok()?)))
        {
            // The file has at most failures, which would be run again anyway. So it begins anew.
            study.set_witness(job, &row);
            contents = Contents::default();
        }
        let mut writer = Writer {
            path: path.to_owned(),
            exclusive,
            length: if contents.study.is_some() { contents.length } else { 0 },
            plan: contents.plan,
            next_id: contents.names.keys().max().map_or(0, |last| last.wrapping_add(1)),
            ids: contents.names.into_iter().map(|(id, names)| (names, id)).collect(),
            synced: Instant::now(),
            fault: None,
        };
        writer.attempt(|writer| writer.exclusive.cut(writer.length))?;
        if contents.study.is_none() {
            let first = format!("{MAGIC}{VERSION}\n").into_bytes();
            writer.write(&[first, FileLine::Study(Box::new(study)).encode()].concat())?;
        } else if contents.lacks_line_end {
            writer.write(b"\n")?;
        }
        Ok((Self(Mutex::new(writer)), contents.runs))
    }

    fn writer(&self) -> MutexGuard<'_, Writer> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(in crate::experiment) fn note_plan(
        &self,
        replications: u64,
        confidence: f64,
    ) -> Result<(), Error> {
        let (mut writer, plan) = (self.writer(), Plan { replications, confidence });
        match writer.plan.replace(plan) == Some(plan) {
            true => Ok(()),
            false => writer.write(&FileLine::Plan(plan).encode()),
        }
    }

    pub(in crate::experiment) fn append(
        &self,
        scenario: &str,
        replication: u64,
        run: &Run,
    ) -> Result<(), Error> {
        let scenario = scenario.into();
        let line = match run {
            Ok(row) => FileLine::Run {
                scenario,
                replication,
                names: self.writer().id_of(&row.names)?,
                values: row.observations().collect(),
                warnings: row.warnings.iter().map(ToString::to_string).collect(),
                topics: row.warnings.iter().map(Topic::of).collect(),
                revision: row.revision,
            },
            Err(message) => FileLine::Failure { scenario, replication, message: message.into() },
        };
        let line = line.encode();
        let mut writer = self.writer();
        writer.write(&line)?;
        if writer.synced.elapsed() < SYNC_GAP { Ok(()) } else { writer.sync() }
    }

    /// Some file systems tell of a full disk only here.
    pub(in crate::experiment) fn sync(&self) -> Result<(), Error> {
        self.writer().sync()
    }
}

fn check(path: &Path, stored: Option<&Study>, study: &Study) -> Result<(), Error> {
    let Some(stored) = stored else { return Ok(()) };
    let shards = stored.shard().zip(study.shard()).filter(|(theirs, ours)| theirs != ours);
    let other_shard = shards.map(|(theirs, ours)| format!("its shard is {theirs}, not {ours}"));
    match stored.difference(study).or(other_shard) {
        Some(why) => Err(refusal(path, format!("is of another study: {why}"))),
        None => match stored.drift(study) {
            Some(why) => Err(refusal(
                path,
                format!(
                    "cannot be resumed: {why}. The file is unchanged, and can still be read or \
                     merged; to run the study again, give it a new results file"
                ),
            )),
            None => Ok(()),
        },
    }
}

impl Writer {
    fn id_of(&mut self, names: &Names) -> Result<usize, Error> {
        if let Some(&id) = self.ids.get(names) {
            return Ok(id);
        }
        let id = self.next_id;
        let has_parts = names.iter().any(|name| name.part.is_some());
        let parts = names.iter().filter(|_| has_parts).map(|name| name.part.clone()).collect();
        let texts = names.iter().map(|name| name.text.as_str().into()).collect();
        self.write(&FileLine::Names { id, names: texts, parts }.encode())?;
        self.next_id = id.wrapping_add(1);
        self.ids.insert(names.clone(), id);
        Ok(id)
    }

    fn write(&mut self, lines: &[u8]) -> Result<(), Error> {
        self.attempt(|writer| {
            // If the half line cannot be taken back either, the next start does it.
            let written = writer.exclusive.file.write_all(lines);
            written.inspect_err(|_| _ = writer.exclusive.cut(writer.length))?;
            writer.length += lines.len() as u64;
            Ok(())
        })
    }

    fn sync(&mut self) -> Result<(), Error> {
        self.synced = Instant::now();
        self.attempt(|writer| writer.exclusive.file.sync_data())
    }

    fn attempt(&mut self, change: impl FnOnce(&mut Self) -> io::Result<()>) -> Result<(), Error> {
        if self.fault.is_none()
            && let Err(error) = change(self)
        {
            let why = format!(
                "cannot be written: {error}. What it holds is kept, and a rerun goes on from there"
            );
            self.fault = Some(refusal(&self.path, why));
        }
        self.fault.clone().map_or(Ok(()), Err)
    }
}
