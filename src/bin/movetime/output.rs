//! Writing: results to standard output and to files, and everything else to standard error.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use crate::failure::{Code, Failure};
use crate::save::replace;
use crate::text::quoted;

/// Writes to standard error. If that is closed, there is nowhere to say so.
pub(crate) fn tell(sort: &str, message: impl Display) {
    _ = writeln!(io::stderr(), "{sort}: {message}");
}

/// Writes to standard output, whose reader is free to stop reading.
pub(crate) fn print(text: &str) -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    let written = out.write_all(text.as_bytes()).and_then(|()| out.flush());
    unless_closed(written).map_err(|why| unwritable(Path::new("-"), why))
}

fn unless_closed(written: io::Result<()>) -> io::Result<()> {
    written.or_else(|why| if why.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(why) })
}

pub(crate) fn shown(path: &Path) -> String {
    quoted(&path.to_string_lossy())
}

pub(crate) fn is_stdout(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"].iter().any(|name| path == Path::new(name))
}

/// Whether it stands for a stream that the shell has opened, perhaps to add to a file.
fn is_stream(path: &Path) -> bool {
    ["/dev/stderr", "/dev/fd", "/proc/self/fd"].iter().any(|start| path.starts_with(start))
}

fn unwritable(path: &Path, why: impl Display) -> Failure {
    let name = if is_stdout(path) { "to standard output".to_owned() } else { shown(path) };
    Code::Output.because(format!("cannot write {name}: {why}"))
}

/// The one name of a file, whether it exists or not.
fn resolved(path: &Path) -> io::Result<PathBuf> {
    fs::canonicalize(path).or_else(|why| {
        // A loop of links has another error, so this comes to an end.
        if let (io::ErrorKind::NotFound, Ok(target)) = (why.kind(), fs::read_link(path)) {
            return resolved(&path.with_file_name("").join(target));
        }
        let is_folder = path.to_string_lossy().ends_with(std::path::is_separator);
        let (Some(folder), Some(name), false) = (path.parent(), path.file_name(), is_folder) else {
            return Err(why);
        };
        Ok(fs::canonicalize(Path::new(".").join(folder))?.join(name))
    })
}

/// The files that a command reads and writes, which must all differ.
pub(crate) struct Files {
    inputs: Vec<PathBuf>,
    outputs: Vec<PathBuf>,
}

impl Files {
    pub(crate) fn reading<'a>(inputs: impl IntoIterator<Item = &'a PathBuf>) -> Self {
        let inputs = inputs.into_iter().filter_map(|input| fs::canonicalize(input).ok());
        Self { inputs: inputs.collect(), outputs: Vec::new() }
    }

    /// Sets a path aside for one output, and says where that goes.
    pub(crate) fn reserve(&mut self, path: &Path) -> Result<Target, Failure> {
        let (name, target) = match fs::metadata(path).ok() {
            _ if is_stdout(path) => ("-".into(), Target::Stdout),
            Some(about) if about.is_dir() => return Err(unwritable(path, "it is a folder")),
            Some(about) if !about.is_file() => return Ok(Target::Device),
            _ => {
                let name = resolved(path).map_err(|why| unwritable(path, why))?;
                (name.clone(), if is_stream(path) { Target::Device } else { Target::File(name) })
            }
        };
        let refuse = |why| Err(Code::Usage.because(format!("{} {why}", shown(path))));
        if self.inputs.contains(&name) {
            return refuse("is an input of this command, and is not overwritten");
        } else if self.outputs.contains(&name) {
            return refuse("is given for two outputs");
        }
        // A new file takes its place, so nothing else would heed the old one's permissions.
        if matches!(target, Target::File(_))
            && fs::metadata(&name).is_ok_and(|about| about.permissions().readonly())
        {
            return Err(unwritable(path, "it is read-only"));
        }
        self.outputs.push(name);
        Ok(target)
    }

    /// Begins an output, if there is a path for it. What can go wrong should do so before the run.
    pub(crate) fn begin(&mut self, path: Option<&PathBuf>) -> Result<Option<Output>, Failure> {
        let Some(path) = path else { return Ok(None) };
        let target = self.reserve(path)?;
        let draft = match &target {
            Target::File(name) => tempfile::tempfile_in(name.parent().unwrap_or(name)),
            Target::Stdout | Target::Device => tempfile::tempfile(),
        };
        let draft = draft.map_err(|why| unwritable(path, why))?;
        Ok(Some(Output { path: path.clone(), target, draft }))
    }

    /// Whether an output takes standard output, which then has nothing else.
    pub(crate) fn has_stdout(&self) -> bool {
        self.outputs.iter().any(|output| is_stdout(output))
    }
}

pub(crate) enum Target {
    Stdout,
    /// Such as a pipe, which cannot be replaced.
    Device,
    File(PathBuf),
}

/// An output that appears whole or not at all. Its draft has no name, so not even a kill in the
/// middle of a run leaves anything behind.
pub(crate) struct Output {
    path: PathBuf,
    target: Target,
    draft: File,
}

impl Output {
    /// Another handle on the draft.
    pub(crate) fn writer(&self) -> Result<File, Failure> {
        self.draft.try_clone().map_err(|why| self.failure(why))
    }

    pub(crate) fn failure(&self, why: impl Display) -> Failure {
        unwritable(&self.path, why)
    }

    /// Adds to the draft, and puts it in its place.
    pub(crate) fn finish(
        mut self,
        write: impl FnOnce(&mut File) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let written = write(&mut self.draft).and_then(|()| self.deliver());
        unless_closed(written).map_err(|why| self.failure(why))
    }

    fn deliver(&mut self) -> io::Result<()> {
        self.draft.rewind()?;
        match &self.target {
            Target::Stdout => {
                io::copy(&mut self.draft, &mut io::stdout().lock())?;
                io::stdout().flush()
            }
            Target::Device => {
                io::copy(&mut self.draft, &mut File::options().append(true).open(&self.path)?)?;
                Ok(())
            }
            Target::File(name) => replace(name, |file| io::copy(&mut self.draft, file).map(drop)),
        }
    }
}
