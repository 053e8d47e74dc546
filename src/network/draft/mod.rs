//! A model file written from a log. `roles` guesses what each column is, `replay` reads the log as the
//! model will, with `keys` to settle what has two readings, `patience` finds those who gave up,
//! `servers` counts the servers, and `text` writes the file.

mod keys;
mod patience;
mod replay;
mod roles;
mod servers;
mod text;

use std::fmt;
use std::path::{Path, PathBuf};

use self::keys::{Keys, Sheet};
use self::roles::{Role, Roles};
use super::error::{Error, ErrorKind, cited, hint};
use super::{ModelFile, Network};
use crate::input::{Column, Reader};
use crate::report::Report;
use crate::text::{Plain, Rounded};
use crate::{Simulation, Warning, WarningKind};

/// Mean waits that are further apart than this draw a warning.
const TOLERATED_RATIO: f64 = 1.25;

/// Writes the model of a log, as `movetime new --from` does.
///
/// ```
/// use movetime::network::Drafter;
///
/// let folder = std::env::temp_dir();
/// let log = "Rang,Answered,Ended\n9:00:00,9:00:00,9:00:45\n9:00:20,9:00:45,9:01:45\n";
/// std::fs::write(folder.join("two calls.csv"), log)?;
/// let drafter = Drafter::new().with("arrivals", "Rang")?;
/// let draft = drafter.draft(folder.join("two calls.csv"), folder.join("calls.toml"))?;
/// assert!(draft.to_string().contains(r#"service = { formula = "Ended - Answered" }"#));
///
/// let mut sim = movetime::Simulation::new(1);
/// draft.network().run(&mut sim)?;
/// assert_eq!(sim.report().resources[0].queue.mean_wait, Some(12.5));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Drafter {
    /// The name or number of a column, or nothing if the log has no such column.
    columns: Vec<(Role, String)>,
    of_columns: Vec<(Role, &'static str, String)>,
    of_file: Keys,
}

/// A model file that has been seen to run. `Display` gives its text.
#[derive(Clone, Debug)]
pub struct Draft {
    text: String,
    network: Network,
    guesses: Vec<String>,
    warnings: Vec<Warning>,
}

/// What there is to say about a draft.
#[derive(Clone, Default)]
struct Notes {
    guesses: Vec<String>,
    /// What the log does not settle.
    doubts: Vec<String>,
}

impl Drafter {
    /// One that guesses everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Settles one guess. The key is one of these:
    ///
    /// - `arrivals`, `gap`, `date`, `begin`, `end`, `service`, `wait`, `case`, `activity`, `lifecycle`,
    ///   `class`, `priority`, `outcome` or `processors`, with the name or number of that column, or with
    ///   `none`;
    /// - an [option of the reader](Reader::OPTIONS) but `start`, such as `dates`, `unit` or `where`;
    /// - `clock`, `epoch`, `midnight` or `written_in` behind `arrivals.`, `service.` or `wait.`.
    ///
    /// # Errors
    ///
    /// If there is no such key, or the option does not take the value.
    pub fn with(mut self, key: &str, value: &str) -> Result<Self, Error> {
        let wrong = |why: crate::input::Error| Error::new(ErrorKind::Model, why.to_string());
        let (head, tail) = key.split_once('.').unwrap_or((key, ""));
        let of_column =
            ["clock", "epoch", "midnight", "written_in"].into_iter().find(|it| *it == tail);
        let of_file = || Reader::OPTIONS.iter().copied().filter(|&option| option != "start");
        match (Role::named(head), of_column, of_file().find(|&option| option == key)) {
            (Some(role), ..) if head == key => self.columns.push((role, value.to_owned())),
            (Some(role @ (Role::Arrivals | Role::Service | Role::Wait)), Some(option), _) => {
                Column::arrivals().set(option, value).map_err(wrong)?;
                self.of_columns.push((role, option, value.to_owned()));
            }
            (.., Some(option)) => {
                Reader::new().set(option, value).map_err(wrong)?;
                self.of_file.set(option, value);
            }
            _ => {
                let more = [
                    "arrivals.clock",
                    "arrivals.written_in",
                    "service.clock",
                    "service.written_in",
                ];
                let hint = hint(key, Role::names().chain(more).chain(of_file()));
                let message = format!("there is no key {}{hint}", cited(key));
                return Err(Error::new(ErrorKind::Model, message));
            }
        }
        Ok(self)
    }

    /// The model of `log`, for a file at `model`. Nothing is written, but the text names the log in a
    /// way that works from there.
    ///
    /// # Errors
    ///
    /// If the log is no plain file, cannot be read or has no times, the model's folder does not exist,
    /// or the model would not run.
    pub fn draft(&self, log: impl AsRef<Path>, model: impl AsRef<Path>) -> Result<Draft, Error> {
        let (log, model, mut notes) = (log.as_ref(), model.as_ref(), Notes::default());
        let path = path_from(model, log)?;
        let mut sheet = Sheet::load(log, self.of_file.clone())?;
        let survey = sheet.survey(&mut notes)?;
        let roles = Roles::guess(&survey, &self.columns, &mut notes).map_err(|why| {
            Error::new(ErrorKind::Input, format!("{}: {why}", Plain(&sheet.name)))
        })?;
        let replay = replay::read(sheet, &roles, self, &mut notes)?;
        let text = text::write(&replay, &roles, &path, &mut notes);

        let network = ModelFile::parse(model, &text)?.network()?;
        let mut sim = Simulation::new(0);
        network.run(&mut sim)?;
        notes.doubts.extend(disagreement(&network, &sim.report()));
        let doubts =
            notes.doubts.into_iter().map(|it| Warning::new(WarningKind::GuessedValues, it));
        let warnings = doubts.chain(network.typed_warnings().iter().cloned()).collect();
        Ok(Draft { text, network, guesses: notes.guesses, warnings })
    }
}

impl Draft {
    /// The network that the text describes.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// What the columns were taken for, in sentences. They are also comments in the text.
    pub fn guesses(&self) -> &[String] {
        &self.guesses
    }

    /// What the log does not settle, so that the modeller must check it or fill it in, and then the
    /// network's own warnings.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

impl fmt::Display for Draft {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// Says so if a run's mean wait is far from the log's at some station.
fn disagreement(network: &Network, report: &Report) -> Option<String> {
    network.plan.logged.iter().find_map(|logged| {
        let (real, station) = (logged.row.queue.mean_wait?, cited(&logged.station));
        let simulated = report.resource(&logged.station)?.queue.mean_wait?;
        (real.max(simulated) > TOLERATED_RATIO * real.min(simulated)).then(|| {
            let (simulated, real) = (Rounded(simulated), Rounded(real));
            format!(
                "the model does not explain the waits yet: at {station} their mean is {simulated} \
                 in a run, and {real} in the log"
            )
        })
    })
}

/// The path of `log` from the folder of `model`. An absolute path stays as it is.
fn path_from(model: &Path, log: &Path) -> Result<String, Error> {
    let refuse = |path: &Path, why: &dyn fmt::Display| {
        Error::new(
            ErrorKind::Input,
            format!("cannot use {}: {why}", cited(&path.to_string_lossy())),
        )
    };
    // Links are followed, since `..` leads out of the folder that a link stands for.
    let folder = |path: &Path| {
        let folder = Path::new(".").join(path.parent().unwrap_or(path));
        folder.canonicalize().map_err(|why| refuse(path, &why))
    };
    if log == Path::new("-") || !log.metadata().map_err(|why| refuse(log, &why))?.is_file() {
        return Err(refuse(log, &"a model names its log, so that must be a plain file"));
    }
    let (from, to) = (folder(model)?, folder(log)?.join(log.file_name().unwrap_or_default()));
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let path = match log.is_absolute() && !to.starts_with(&from) || shared == 0 {
        true => std::path::absolute(log).unwrap_or(to),
        false => {
            let up = from.components().skip(shared).map(|_| std::path::Component::ParentDir);
            PathBuf::from_iter(up.chain(to.components().skip(shared)))
        }
    };
    path.into_os_string().into_string().map_err(|_| refuse(log, &"its path is not Unicode"))
}
