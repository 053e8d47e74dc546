//! Data streams: the lines of a file, which is read when it is opened and written when it is
//! closed.

use std::collections::{BTreeMap, HashMap};
use std::io::{BufWriter, Write};
use std::path::PathBuf;
use std::rc::Rc;

use super::blocks::Flow;
use super::transaction::Slot;
use super::{Machine, Value};
use crate::gpss::error::{ErrorKind, Result, cited, fault};
use crate::gpss::program::{Expression, Library, StreamOperation};
use crate::gpss::read::text_of;
use crate::save::save;

/// The error codes of GPSS World.
const ALREADY_OPEN: u8 = 12;
const READ_NOT_OPEN: u8 = 22;
const WRITE_NOT_OPEN: u8 = 32;
const CLOSE_NOT_OPEN: u8 = 43;
const SEEK_NOT_OPEN: u8 = 51;

/// What a line takes beyond its text.
const LINE_BYTES: usize = 48;
const MOST_FILES: usize = 1_000;

type Lines = Rc<Vec<Rc<str>>>;

#[derive(Default)]
pub(super) struct Files {
    open: BTreeMap<u32, DataStream>,
    /// The path of each name that the run has opened.
    paths: HashMap<Rc<str>, Rc<PathBuf>>,
    /// What each file holds for this run, or `None` if it does not exist.
    contents: HashMap<Rc<PathBuf>, Option<Lines>>,
    /// The files that have changed.
    changed: BTreeMap<Rc<PathBuf>, Lines>,
}

#[derive(Default)]
struct DataStream {
    /// `None` for a stream in memory.
    path: Option<Rc<PathBuf>>,
    /// The name of its file, if that does not exist.
    missing: Option<Rc<str>>,
    lines: Lines,
    /// The index of the line to read or write next.
    position: usize,
    has_changed: bool,
}

impl<'p> Machine<'p> {
    pub(super) fn stream_block(
        &mut self,
        slot: Slot,
        operation: &'p StreamOperation,
        stream: &'p Expression,
        exit: &'p Option<Expression>,
    ) -> Result<Flow> {
        let stream = self.count(stream)?;
        let has_failed = match operation {
            StreamOperation::Open(name) => {
                self.value(name).and_then(|it| self.open(stream, it))? > 0
            }
            StreamOperation::Seek(line) => self.number(line).map(|it| self.seek(stream, it))? > 0,
            StreamOperation::Write { text, inserts } => {
                self.value(text).and_then(|text| self.write(stream, text, *inserts))? > 0
            }
            StreamOperation::Close(parameter) => {
                let code = self.close(stream);
                if let Some(parameter) = parameter {
                    let key = self.key(parameter)?;
                    self.set_parameter(slot, key, Value::Number(code.into()))?;
                }
                code > 0
            }
            StreamOperation::Read(parameter) => {
                let (key, line) = (self.key(parameter)?, self.read_line(stream));
                if let Ok(line) = &line {
                    let line = self.keep_text(line)?;
                    self.set_parameter(slot, key, line)?;
                }
                line.is_err()
            }
        };
        if has_failed && exit.is_none() {
            self.warn(match (operation, self.files.open.contains_key(&stream)) {
                (StreamOperation::Open(_), _) => "this data stream is open already",
                (_, true) => "there is no more to read, so the parameter keeps its value",
                (_, false) => "this data stream is not open",
            });
        }
        self.leave_by(slot, exit, has_failed)
    }

    pub(super) fn stream_procedure(&mut self, which: Library, values: &[Value]) -> Result<Value> {
        let stream = self.as_number(values[0])? as u32;
        let code = match which {
            Library::Open => self.open(stream, values[1])?,
            Library::Close => self.close(stream),
            Library::Write => self.write(stream, values[1], true)?,
            Library::Seek => self.as_number(values[1]).map(|line| self.seek(stream, line))?,
            _ => {
                let line = self.read_line(stream).unwrap_or_default();
                return self.keep_text(&line);
            }
        };
        Ok(Value::Number(code.into()))
    }

    fn open(&mut self, stream: u32, name: Value) -> Result<u8> {
        let name = self.texts.of(name);
        if self.files.open.contains_key(&stream) {
            return Ok(ALREADY_OPEN);
        } else if self.files.open.len().max(self.files.paths.len()) >= MOST_FILES {
            let message =
                format!("a run may have {MOST_FILES} files, and as many open data streams");
            return Err(ErrorKind::Limit.because(message));
        }
        let mut opened = DataStream::default();
        if !name.is_empty() {
            let path = match self.files.paths.get(&name) {
                Some(path) => path.clone(),
                None => Rc::new(self.setup.folder.locate(&name)?),
            };
            self.files.paths.insert(name.clone(), path.clone());
            if !self.files.contents.contains_key(&path) {
                let text = path.exists().then(|| text_of(&path)).transpose()?;
                let lines = text.as_ref().map(|text| Rc::new(text.lines().map(Rc::from).collect()));
                self.charge(text.map_or(0, |it| it.len() + LINE_BYTES * it.lines().count()))?;
                self.files.contents.insert(path.clone(), lines);
            }
            match &self.files.contents[&path] {
                Some(lines) => opened.lines = lines.clone(),
                None => opened.missing = Some(name),
            }
            opened.path = Some(path);
        }
        self.files.open.insert(stream, opened);
        Ok(0)
    }

    fn close(&mut self, stream: u32) -> u8 {
        let Some(closed) = self.files.open.remove(&stream) else { return CLOSE_NOT_OPEN };
        if let Some(path) = closed.path.filter(|_| closed.has_changed) {
            self.files.contents.insert(path.clone(), Some(closed.lines.clone()));
            self.files.changed.insert(path, closed.lines);
        }
        0
    }

    fn seek(&mut self, stream: u32, line: f64) -> u8 {
        let Some(stream) = self.files.open.get_mut(&stream) else { return SEEK_NOT_OPEN };
        stream.position = (line as usize).saturating_sub(1);
        0
    }

    /// The next line, or else the error code, which is 0 at the end of the stream.
    fn read_line(&mut self, stream: u32) -> std::result::Result<Rc<str>, u8> {
        let stream = self.files.open.get_mut(&stream).ok_or(READ_NOT_OPEN)?;
        let line = stream.lines.get(stream.position).cloned();
        stream.position += usize::from(line.is_some());
        if let Some(name) = stream.missing.take().filter(|_| !stream.has_changed) {
            self.warn(&format!("there is no file {} in the model's folder to read", cited(&name)));
        }
        line.ok_or(0)
    }

    fn write(&mut self, stream: u32, text: Value, inserts: bool) -> Result<u8> {
        let text = self.texts.of(text);
        let Some(open) = self.files.open.get(&stream) else { return Ok(WRITE_NOT_OPEN) };
        if let Some(path) = open.path.as_ref().filter(|_| !open.has_changed) {
            self.setup.folder.check_writable(path)?;
        }
        // The first change copies the lines, and an insertion moves those behind it.
        let (length, position) = (open.lines.len(), open.position);
        let moved =
            if open.has_changed { length.saturating_sub(position) / 8 } else { length + 100 };
        let added = if inserts { 1 } else { position.saturating_add(1).saturating_sub(length) };
        self.spend(moved as u64)?;
        self.charge(LINE_BYTES.saturating_mul(added).saturating_add(text.len()))?;
        let Some(open) = self.files.open.get_mut(&stream) else { return fault("no data stream") };
        let lines = Rc::make_mut(&mut open.lines);
        let at = if inserts { position.min(length) } else { position };
        if inserts {
            lines.insert(at, text);
        } else {
            lines.resize(length + added, Rc::from(""));
            lines[at] = text;
        }
        (open.position, open.has_changed) = (at + 1, true);
        Ok(0)
    }

    /// Closes all data streams, and writes the files that have changed.
    pub(super) fn save_files(&mut self) -> Result<()> {
        while let Some(&stream) = self.files.open.keys().next() {
            self.close(stream);
        }
        for (path, lines) in self.files.changed.iter().filter(|_| !self.setup.is_trial) {
            let saved = save(path, |file| {
                let mut out = BufWriter::new(file);
                lines.iter().try_for_each(|line| writeln!(out, "{line}")).and_then(|()| out.flush())
            });
            saved.map_err(|why| ErrorKind::File.because(why.to_string()))?;
        }
        Ok(())
    }
}
