//! The logs that a model file names.
//!
//! The file is gone through twice. The first time, each `{ file, column }` leaves a request. Then
//! each source's arrivals or gaps are read in one pass with the columns that belong to the same rows,
//! so that rows which are sorted or skipped stay whole. The second time, each gets its values.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::sync::{Arc, PoisonError};

use super::field::{Field, Reading};
use super::requests::{Logs, Request, Role, passes};
use super::tree::Value;
use crate::input::{self, Column, Log, Reader};
use crate::network::error::{Error, ErrorKind, cited};
use crate::network::model::Time;

const MOST_REQUESTS: usize = 1_000;
/// In all the logs of a model together.
const MOST_VALUES: usize = 500_000_000;

/// What a length of time belongs to. The owner decides which arrivals share its rows.
#[derive(Clone, Copy)]
pub(super) enum Owner<'a> {
    /// The time belongs to no object, so its column is read alone.
    Nobody,
    /// A source's gap. The source's objects may take other times from the same rows.
    Gap,
    /// A station's service, for any source whose objects come to the station.
    Station,
    /// A time of the source that has this log of arrivals or gaps.
    Source(Field<'a>),
}

/// The options of a whole file that its table may give. The others are the model's.
fn file_options() -> impl Iterator<Item = &'static str> {
    Reader::OPTIONS.iter().copied().filter(|key| !["unit", "start"].contains(key))
}

fn option_text(field: Field<'_>) -> Result<String, Error> {
    match field.value {
        Value::Whole(whole) => Ok(whole.to_string()),
        Value::Truth(truth) => Ok(truth.to_string()),
        _ => field.text().map(str::to_owned),
    }
}

fn path_of(file: Field<'_>) -> Result<(PathBuf, PathBuf), Error> {
    let path = file.reading.file.folder.join(file.text()?);
    let refuse = |why: &dyn std::fmt::Display| {
        let message = format!("cannot read {}: {why}", cited(&path.to_string_lossy()));
        file.mistake(message).of_kind(ErrorKind::Input)
    };
    let identity = fs::canonicalize(&path).map_err(|why| refuse(&why))?;
    // A pipe or a device might never give its last byte.
    if identity.is_file() { Ok((path, identity)) } else { Err(refuse(&"it is not a plain file")) }
}

fn request(table: Field<'_>, role: Role, file: Field<'_>) -> Result<(), Error> {
    let (path, identity) = path_of(file)?;
    let any = if role == Role::Arrivals { Column::arrivals() } else { Column::durations() };
    let mut column = match table.get("column") {
        Some(name @ Field { value: Value::Text(_), .. }) => any.named(name.text()?),
        Some(number) => any.numbered(number.whole(1, 1_000_000)?),
        None => any,
    };
    for field in Column::OPTIONS.iter().filter_map(|key| table.get(key)) {
        column
            .set(field.key, &option_text(field)?)
            .map_err(|why| field.mistake(why.to_string()))?;
    }
    let mut options = BTreeMap::new();
    for (key, field) in file_options().filter_map(|key| Some((key, table.get(key)?))) {
        let text = option_text(field)?;
        Reader::new().set(key, &text).map_err(|why| field.mistake(why.to_string()))?;
        options.insert(key, text);
    }
    let mut requests = table.reading.requests.borrow_mut();
    if requests.len() == MOST_REQUESTS {
        let message = format!("a model may name {MOST_REQUESTS} columns of logs at most");
        return Err(table.mistake(message).of_kind(ErrorKind::TooLarge));
    }
    requests.push(Request { id: table.place(), role, path, identity, column, options });
    Ok(())
}

fn check_keys(table: Field<'_>, more: &[&'static str]) -> Result<(), Error> {
    let options = file_options().chain(Column::OPTIONS.iter().copied());
    let keys: Vec<&str> = ["file", "column"].iter().chain(more).copied().chain(options).collect();
    table.only("a log", &keys)
}

pub(super) fn arrivals(table: Field<'_>) -> Result<Arc<[f64]>, Error> {
    if let Some(logs) = table.reading.logs.get() {
        return Ok(Arc::clone(&logs.arrivals[&table.place()]));
    }
    check_keys(table, &[])?;
    request(table, Role::Arrivals, table.need("a log", "file")?).map(|()| Arc::default())
}

pub(super) fn is_sampled(table: Field<'_>) -> Result<bool, Error> {
    Ok(table.read("sample", Field::truth)? == Some(true))
}

pub(super) fn lengths(table: Field<'_>, owner: Owner<'_>) -> Result<Time, Error> {
    if let Some(logs) = table.reading.logs.get() {
        return scaled(table, &logs.lengths[&table.place()]);
    }
    check_keys(table, &["scale", "sample"])?;
    let role = match owner {
        _ if is_sampled(table)? => Role::Sampled,
        Owner::Gap => Role::Gaps,
        Owner::Nobody => Role::InTurn,
        Owner::Station => Role::Rows(None),
        Owner::Source(arrivals) => Role::Rows(Some(arrivals.place())),
    };
    let file = match (table.get("file"), owner) {
        (None, Owner::Source(arrivals)) => arrivals.need("a log", "file")?,
        _ => table.need("a log", "file")?,
    };
    request(table, role, file)?;
    scaled(table, &Time::from(0.0))
}

/// A station's `service` as it was read with these `arrivals`, if they are from one file.
pub(super) fn of_same_rows(service: Field<'_>, arrivals: Field<'_>) -> Result<Option<Time>, Error> {
    let logs = service.reading.logs.get();
    let time = logs.and_then(|logs| logs.rows.get(&(service.place(), arrivals.place())));
    time.map(|time| scaled(service, time)).transpose()
}

fn scaled(table: Field<'_>, time: &Time) -> Result<Time, Error> {
    Ok(time.clone().times(table.read("scale", Field::number)?.unwrap_or(1.0)))
}

impl Reading<'_> {
    /// Reads what has been requested, unless an earlier reading of this model file has.
    pub(super) fn read_logs(&self) -> Result<Arc<Logs>, Error> {
        let (requests, reader) = (self.requests.take(), self.reader.borrow());
        let key = format!("{reader:?} {requests:?}");
        let mut known = self.file.logs.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(logs) = known.get(&key) {
            return Ok(Arc::clone(logs));
        }
        let logs = Arc::new(self.read_all(&reader, &requests)?);
        known.insert(key, Arc::clone(&logs));
        Ok(logs)
    }

    fn mistake_in(&self, request: &Request, message: String) -> Error {
        self.file.document.mistake(request.id..usize::MAX, message)
    }

    /// The options of a file need to be given in only one of the tables that name it.
    fn reader_for(&self, own: &Request, all: &[Request], base: &Reader) -> Result<Reader, Error> {
        let (mut reader, mut given) = (base.clone(), BTreeMap::new());
        for request in all.iter().filter(|other| other.identity == own.identity) {
            for (key, text) in &request.options {
                if given.insert(key, text).is_some_and(|other| other != text) {
                    let message = format!("this file has been given another {key} already");
                    return Err(self.mistake_in(request, message));
                }
                reader.set(key, text).map_err(|why| self.mistake_in(request, why.to_string()))?;
            }
        }
        Ok(reader)
    }

    fn read_all(&self, reader: &Reader, requests: &[Request]) -> Result<Logs, Error> {
        let (passes, mut read, mut values) = (passes(requests), Vec::new(), 0);
        let refuse = |request, why: input::Error| {
            self.mistake_in(request, why.to_string()).of_kind(ErrorKind::Input)
        };
        for pass in &passes {
            let columns: Vec<_> = pass.iter().map(|request| request.column.clone()).collect();
            let log = self.reader_for(pass[0], requests, reader)?.read(&pass[0].path, &columns);
            let log = log.map_err(|why| refuse(pass[0], why))?;
            values += log.len() * columns.len();
            if values > MOST_VALUES {
                let message = format!("the logs of a model may have {MOST_VALUES} values at most");
                return Err(self.mistake_in(pass[0], message).of_kind(ErrorKind::TooLarge));
            }
            read.push(log);
        }
        let start = Log::align(&mut read).map_err(|why| refuse(passes[0][0], why))?;
        let mut logs = Logs { start, ..Logs::default() };
        passes.iter().zip(read).for_each(|(pass, log)| logs.add(pass, log));
        Ok(logs)
    }
}
