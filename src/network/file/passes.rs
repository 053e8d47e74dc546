//! Reading the logs that a model file has asked for, each pipe only once.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::sync::{Arc, PoisonError};

use super::field::Reading;
use super::requests::{Logs, Request, passes, share_sheets};
use crate::input::{self, Log, Reader};
use crate::network::error::{Error, ErrorKind};

/// In all the logs of a model together.
const MOST_VALUES: usize = 500_000_000;

/// What the variants of a model share.
#[derive(Default)]
pub(super) struct Cache {
    /// Keyed by the requests and the reader's options.
    logs: HashMap<String, Arc<Logs>>,
    pipes: Pipes,
}

/// The bytes that each pipe gave. The reader itself keeps those of standard input.
type Pipes = HashMap<PathBuf, Result<Vec<u8>, input::Error>>;

impl Reading<'_> {
    /// Reads what has been requested, unless an earlier reading of this model file has.
    pub(super) fn read_logs(&self) -> Result<Arc<Logs>, Error> {
        let (mut requests, reader) = (self.requests.take(), self.reader.borrow());
        share_sheets(&mut requests);
        let key = format!("{reader:?} {requests:?}");
        let mut cache = self.file.cache.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(logs) = cache.logs.get(&key) {
            return Ok(Arc::clone(logs));
        }
        let logs = Arc::new(self.read_all(&reader, &requests, &mut cache.pipes)?);
        cache.logs.insert(key, Arc::clone(&logs));
        Ok(logs)
    }

    fn mistake_in(&self, request: &Request, message: impl ToString) -> Error {
        self.file.document.mistake(request.id..usize::MAX, message.to_string())
    }

    /// The options of a file need to be given in only one of the tables that name it.
    fn reader_for(
        &self,
        pass: &[&Request],
        all: &[Request],
        base: &Reader,
    ) -> Result<Reader, Error> {
        let (own, mut reader, mut given) = (pass[0], base.clone(), BTreeMap::new());
        for request in all.iter().filter(|other| other.is_from_table_of(own)) {
            for (key, text) in &request.options {
                if given.insert(key, text).is_some_and(|other| other != text) {
                    let message = format!("this file has been given another {key} already");
                    return Err(self.mistake_in(request, message));
                }
                reader.set(key, text).map_err(|why| self.mistake_in(request, why))?;
            }
        }
        if let Some(other) = pass.iter().find(|it| it.filter.is_some() && it.filter != own.filter) {
            let message = "this column is read row by row with another, such as the arrivals, so \
                           its where belongs there";
            return Err(self.mistake_in(other, message));
        }
        for (name, value) in pass.iter().flat_map(|request| &request.parameters) {
            reader = reader.parameter(name, value);
        }
        for (key, text) in [("where", &own.filter), ("sheet", &own.sheet)] {
            let set = text.iter().try_for_each(|text| reader.set(key, text));
            set.map_err(|why| self.mistake_in(own, why))?;
        }
        Ok(if own.may_be_early { reader.allowing_early_rows() } else { reader })
    }

    fn read_all(
        &self,
        base: &Reader,
        requests: &[Request],
        pipes: &mut Pipes,
    ) -> Result<Logs, Error> {
        let (passes, mut read, mut values) = (passes(requests), Vec::new(), 0);
        let refuse = |request, why| self.mistake_in(request, why).of_kind(ErrorKind::Input);
        for pass in &passes {
            let columns: Vec<_> = pass.iter().map(|request| request.column.clone()).collect();
            let (reader, input) = (self.reader_for(pass, requests, base)?, &pass[0].input);
            let log = if input.is_pipe {
                let bytes =
                    pipes.entry(input.identity.clone()).or_insert_with(|| reader.load(&input.path));
                let (name, bytes) = (input.path.display().to_string(), bytes.as_deref());
                bytes
                    .map_err(Clone::clone)
                    .and_then(|bytes| reader.read_from(&name, bytes, &columns))
            } else {
                reader.read(&input.path, &columns)
            };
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
