//! The model file. `tree` parses its TOML, `field` and `clock` read single values, `expression` the
//! arithmetic and distributions in them, `sections`, `equipment`, `logged` and `report` the tables,
//! and `logs`, `columns` and `passes` the files that it names.

mod clock;
mod columns;
mod equipment;
mod expression;
mod field;
mod logged;
mod logs;
mod passes;
mod report;
mod requests;
mod sections;
mod tree;

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use expression::Amount;
use field::{Field, NOWHERE, Reading};
use requests::Logs;
use tree::{Item, Value};

use super::builder::Stated;
use super::error::{Document, Error, ErrorKind, cited, hint};
use super::{Network, NetworkBuilder};
use crate::input;
use crate::text::Plain;
use crate::{Warning, WarningKind};

const FORMAT: u32 = 1;
const MOST_BYTES: u64 = 4 << 20;
const MOST_REPLICATIONS: u64 = 1_000_000;

/// The keys that stand before the first table.
const SETTINGS: &[&str] = &["format", "unit", "start", "end", "warm_up", "seed", "replications"];
const TABLES: &[&str] = &["parameters", "station", "source", "carrier", "report"];

/// A model in TOML, with values for its parameters.
///
/// A clone shares the text, and the logs once they have been read. So the variants of a model cost
/// no more reading than one.
///
/// ```
/// use movetime::network::ModelFile;
///
/// let text = r#"
///     format = 1
///     end = 480
///     parameters = { tellers = 2 }
///     station = [{ name = "teller", servers = "tellers", service = "exp(mean = 1.8)" }]
///     source = [{ name = "customer", gap = "exp(rate = 1)", route = ["teller"] }]
/// "#;
/// let bank = ModelFile::parse("bank.toml", text)?.with("tellers", 3)?.network()?;
/// assert_eq!(bank.loads().collect::<Vec<_>>(), [("teller", 0.6)]);
/// # Ok::<(), movetime::network::Error>(())
/// ```
#[derive(Clone)]
pub struct ModelFile {
    document: Arc<Document>,
    /// Where the paths of its logs start from.
    folder: PathBuf,
    root: Arc<Item>,
    parameters: BTreeMap<String, Value>,
    cache: Arc<Mutex<passes::Cache>>,
    warnings: Vec<Warning>,
}

impl ModelFile {
    /// Reads a model file of up to 4 MiB, in any encoding and with any line ends.
    ///
    /// # Errors
    ///
    /// If it cannot be read, or as [`parse`](Self::parse).
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let (text, warnings) = input::read_text(&path, MOST_BYTES)
            .map_err(|why| Error::new(ErrorKind::Input, why.to_string()))?;
        let warnings = warnings.iter().map(Warning::from).collect();
        Ok(Self { warnings, ..Self::parse(path, &text)? })
    }

    /// Takes `text` to be the file at `path`, which is named in messages and has its logs beside it.
    ///
    /// # Errors
    ///
    /// If it is not TOML, has another format, or has a wrong key at its top or in its parameters.
    /// Other mistakes are found when it becomes a network.
    pub fn parse(path: impl AsRef<Path>, text: &str) -> Result<Self, Error> {
        let (path, name) = (path.as_ref(), path.as_ref().display().to_string());
        if text.len() as u64 > MOST_BYTES {
            let message = format!("{}: the file is over the limit of 4 MiB", Plain(&name));
            return Err(Error::new(ErrorKind::Input, message));
        }
        let document = Document { name, text: text.trim_start_matches('\u{feff}').to_owned() };
        let mut file = Self {
            root: Arc::new(tree::parse(&document)?),
            document: Arc::new(document),
            folder: path.parent().map(Path::to_owned).unwrap_or_default(),
            parameters: BTreeMap::new(),
            cache: Arc::default(),
            warnings: Vec::new(),
        };
        let parameters = top(Reading::new(&file).root())?;
        file.parameters = parameters;
        Ok(file)
    }

    /// The name and value of each parameter, in order of name.
    pub fn parameters(&self) -> impl Iterator<Item = (&str, String)> {
        self.parameters.iter().map(|(name, value)| (&**name, value.spelled()))
    }

    /// The same model with another value for a parameter.
    ///
    /// # Errors
    ///
    /// If there is no such parameter, or it is a number and `value` does not come to one.
    pub fn with(&self, parameter: &str, value: impl Display) -> Result<Self, Error> {
        let (mut changed, text) = (self.clone(), value.to_string());
        let refuse = |message: String| Error::new(ErrorKind::Model, message);
        let Some(value) = changed.parameters.get_mut(parameter) else {
            let hint = match self.parameters.is_empty() {
                true => ", nor any other; declare it under [parameters]".to_owned(),
                false => hint(parameter, self.parameters.keys().map(|name| &**name)),
            };
            let (file, parameter) = (Plain(&self.document.name), cited(parameter));
            return Err(refuse(format!("{file} has no parameter {parameter}{hint}")));
        };
        *value = match (&*value, text.trim().parse(), expression::evaluate_alone(&text)) {
            (Value::Text(_), ..) => Value::Text(text),
            (_, Ok(whole), _) => Value::Whole(whole),
            (.., Ok(Amount::Number(number))) => Value::Real(number),
            _ => return Err(refuse(format!("{parameter} must be a number, not {}", cited(&text)))),
        };
        Ok(changed)
    }

    /// Its `unit` of time as it is written, if it has one.
    pub fn unit(&self) -> Option<String> {
        Reading::new(self).root().get("unit")?.text().ok().map(str::to_owned)
    }

    /// Its `seed`, if it has one.
    ///
    /// # Errors
    ///
    /// If that is not a whole number that fits.
    pub fn seed(&self) -> Result<Option<u64>, Error> {
        seed(Reading::new(self).root())
    }

    /// Its `replications`, if it says.
    ///
    /// # Errors
    ///
    /// If they are not from 1 to a million.
    pub fn replications(&self) -> Result<Option<u64>, Error> {
        replications(Reading::new(self).root())
    }

    /// Reads its logs, and gives a builder that can be added to or changed.
    ///
    /// # Errors
    ///
    /// On an unknown key, a value of the wrong sort, or a log that cannot be read.
    pub fn builder(&self) -> Result<NetworkBuilder, Error> {
        let reading = Reading::new(self);
        let (start, logs) = prepare(&reading)?;
        let network = sections::network(reading.root())?;
        let used = reading.used_parameters.borrow();
        let unused = self.parameters.keys().filter(|name| !used.contains(*name));
        let unused = unused.map(|name| {
            let message = format!("parameter {} is not used", cited(name));
            Warning::new(WarningKind::UnusedParameter, message).about(name)
        });
        let warnings = self.warnings.iter().chain(&logs.warnings).cloned().chain(unused).collect();
        let time_scale = reading.reader.borrow().time_scale();
        Ok(NetworkBuilder {
            start: start.unwrap_or_else(|| columns::opening(&network.sources)),
            time_scale,
            clock: reading.clock(),
            stated: reading.stated.get(),
            warnings,
            logs: logs.paths.clone(),
            ..network
        })
    }

    /// The model time that `text` would stand for as the file's `end`.
    ///
    /// ```
    /// use movetime::network::ModelFile;
    ///
    /// let file = ModelFile::parse("bank.toml", "format = 1\nunit = 'min'\nstart = '09:00'")?;
    /// assert_eq!([file.time("17:00")?, file.time("8 h")?, file.length("8 * 60")?], [480.0; 3]);
    /// # Ok::<(), movetime::network::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the file would refuse the text, or as [`builder`](Self::builder).
    pub fn time(&self, text: &str) -> Result<f64, Error> {
        self.read_alone("a time", text, |field| field.instant())
    }

    /// The length of time that `text` would stand for as the file's `warm_up`.
    ///
    /// # Errors
    ///
    /// As for [`time`](Self::time).
    pub fn length(&self, text: &str) -> Result<f64, Error> {
        self.read_alone("a length of time", text, |field| field.length())
    }

    fn read_alone(
        &self,
        what: &str,
        text: &str,
        read: fn(Field<'_>) -> Result<f64, Error>,
    ) -> Result<f64, Error> {
        let reading = Reading::new(self);
        prepare(&reading)?;
        read(Field::new(&reading, what, &Item { span: NOWHERE, value: Value::Text(text.into()) }))
    }

    /// The network that it describes.
    ///
    /// # Errors
    ///
    /// As [`builder`](Self::builder) and [`build`](NetworkBuilder::build).
    pub fn network(&self) -> Result<Network, Error> {
        self.builder()?.build()
    }
}

impl std::fmt::Debug for ModelFile {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("ModelFile")
            .field("path", &self.document.name)
            .field("parameters", &BTreeMap::from_iter(self.parameters()))
            .finish_non_exhaustive()
    }
}

/// Reads the unit, the start and the logs, on which other times depend. Gives the time at which the
/// network opens, if the file has a `start`, and the logs.
fn prepare<'a>(reading: &'a Reading<'a>) -> Result<(Option<f64>, &'a Logs), Error> {
    let root = reading.root();
    root.read("unit", |unit| {
        let set = reading.reader.borrow_mut().set("unit", unit.text()?);
        set.map_err(|why| unit.mistake(why.to_string()))
    })?;
    let start = root.read("start", Field::start)?;
    if let Some(clock) = reading.clock() {
        reading.stated.set(Stated { time_of_day: clock.start().is_some(), day: clock.is_dated() });
    }
    _ = (seed(root)?, replications(root)?, sections::network(root)?);

    let logs = reading.read_logs()?;
    if let Some(start) = root.get("start").filter(|start| start.is_first())
        && !logs.has_arrivals()
    {
        return Err(start.mistake("start = \"first\" needs a source with arrivals from a log"));
    }
    if let Some(start) = &logs.start {
        _ = reading.reader.replace_with(|reader| reader.clone().start(start));
    }
    Ok((start, reading.logs.get_or_init(|| logs)))
}

fn seed(root: Field<'_>) -> Result<Option<u64>, Error> {
    root.read("seed", |seed| seed.whole(0, u64::MAX))
}

fn replications(root: Field<'_>) -> Result<Option<u64>, Error> {
    root.read("replications", |count| count.whole(1, MOST_REPLICATIONS))
}

/// Checks the format and the keys at the top, and gives the parameters.
fn top(root: Field<'_>) -> Result<BTreeMap<String, Value>, Error> {
    let format = root.get("format");
    if let Some(format) = format.filter(|format| format.number() != Ok(FORMAT.into())) {
        return Err(format.mistake(format!("this version of movetime reads format = {FORMAT}")));
    }
    root.only("the model", &[SETTINGS, TABLES].concat())?;
    if format.is_none() {
        return Err(root.mistake(format!("a model file begins with the line format = {FORMAT}")));
    }
    let Some(table) = root.get("parameters") else { return Ok(BTreeMap::new()) };
    let parameter = |field: Field<'_>| match field.value {
        _ if SETTINGS.contains(&field.key) && root.get(field.key).is_none() => {
            let key = field.key;
            Err(field.mistake(format!(
                "{key} belongs at the top of the file; to make it a parameter, put {key} = \
                 \"{key}\" there"
            )))
        }
        _ if !crate::expression::is_name(field.key) || field.key == "inf" => {
            Err(field.mistake(format!(
                "{} cannot be a parameter: a name has letters, digits and _, and no digit first",
                cited(field.key)
            )))
        }
        Value::Whole(_) | Value::Real(_) | Value::Text(_) => {
            Ok((field.key.to_owned(), field.value.clone()))
        }
        _ => Err(field.must_be("a number or text")),
    };
    table.entries("{ tellers = 2 }")?.map(parameter).collect()
}
