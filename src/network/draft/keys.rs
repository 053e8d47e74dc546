//! The tables of a model file that name a log's columns, and reading the log by them.

use std::fmt;
use std::path::Path;

use super::Notes;
use crate::expression::is_name;
use crate::input::{self, Column, Log, Profile, Reader, Survey};
use crate::network::error::{Error, ErrorKind};
use crate::text::{Plain, toml_string};

/// The values to try for an option that the reader asks for, the likeliest first.
const READINGS: [(&str, &[&str]); 7] = [
    ("dates", &["dmy", "mdy", "ymd"]),
    ("decimal", &[".", ","]),
    ("clock", &["m:s", "h:m"]),
    ("epoch", &["excel"]),
    ("offset", &["Z"]),
    ("footer", &["1"]),
    ("ragged", &["true"]),
];
/// A column with a greater share of wrong cells is not what it was taken for.
const MOST_SKIPPED: f64 = 0.3;

/// The keys of a table. `Display` writes it as TOML.
#[derive(Clone, Debug, Default)]
pub(super) struct Keys(pub(super) Vec<(&'static str, String)>);

impl Keys {
    pub(super) fn formula(formula: String) -> Self {
        Self(vec![("formula", formula)])
    }

    pub(super) fn column(survey: &Survey, column: &Profile) -> Self {
        Self(vec![("column", name(survey, column))])
    }

    pub(super) fn get(&self, key: &str) -> Option<&str> {
        self.0.iter().find(|entry| entry.0 == key).map(|entry| &*entry.1)
    }

    pub(super) fn set(&mut self, key: &'static str, value: &str) {
        self.0.retain(|entry| entry.0 != key);
        self.0.push((key, value.to_owned()));
    }

    /// The same options for another formula, which has a value in every row.
    pub(super) fn with_formula(&self, formula: &str) -> Self {
        let options = self.0.iter().filter(|entry| !["formula", "optional"].contains(&entry.0));
        Self(Self::formula(formula.to_owned()).0.into_iter().chain(options.cloned()).collect())
    }

    /// Adds a test to its `where`.
    pub(super) fn keep(&mut self, test: &str) {
        let both = self.get("where").map(|old| {
            match old.contains(['|']) || old.to_lowercase().contains("or") {
                true => format!("({old}) and {test}"),
                false => format!("{old} and {test}"),
            }
        });
        self.set("where", both.as_deref().unwrap_or(test));
    }

    fn applied_to(&self, any: Column) -> Result<Column, input::Error> {
        let mut column = match self.get("column") {
            Some(name) => name.parse().map_or(any.clone().named(name), |at| any.numbered(at)),
            None => any,
        };
        let mut options = self.0.iter().filter(|entry| entry.0 != "column");
        options.try_for_each(|(key, value)| column.set(key, value)).map(|()| column)
    }
}

impl fmt::Display for Keys {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entries = self.0.iter().map(|(key, value)| {
            let is_count = value.parse::<u32>().is_ok_and(|count| count.to_string() == *value);
            let is_bare = match *key {
                "column" | "date" | "sheet" | "skip" | "footer" => is_count,
                "optional" | "sample" | "ragged" | "header" | "midnight" => {
                    ["true", "false"].contains(&&**value)
                }
                _ => false,
            };
            format!("{key} = {}", if is_bare { value.clone() } else { toml_string(value) })
        });
        write!(f, "{{ {} }}", Vec::from_iter(entries).join(", "))
    }
}

/// A column's name, or its number if the name would not find it.
pub(super) fn name(survey: &Survey, column: &Profile) -> String {
    let is_clear = |name: &&str| {
        survey.column(name).is_some_and(|found| found.number() == column.number())
            && !name.contains(['`', '$'])
            && name.len() <= 100
            && name.parse::<f64>().is_err()
            && Plain(name).to_string() == *name
    };
    column.name().filter(is_clear).map_or_else(|| column.number().to_string(), str::to_owned)
}

/// A column in a formula.
pub(super) fn term(survey: &Survey, column: &Profile) -> String {
    let name = name(survey, column);
    let words = ["and", "or", "not", "in", "true", "false"];
    let is_bare = is_name(&name) && !words.contains(&&*name.to_lowercase());
    if is_bare { name } else { format!("`{name}`") }
}

/// Text in a formula.
pub(super) fn literal(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

/// A log, and all that is known so far of how to read it.
#[derive(Clone)]
pub(super) struct Sheet {
    pub(super) name: String,
    bytes: std::rc::Rc<Vec<u8>>,
    /// The options of the reader.
    pub(super) options: Keys,
    pub(super) columns: Vec<(Column, Keys)>,
    /// How many rows the survey found.
    rows: usize,
    /// What was chosen where the file has several readings.
    pub(super) doubts: Vec<String>,
}

pub(super) fn unreadable(why: input::Error) -> Error {
    Error::new(ErrorKind::Input, why.to_string())
}

impl Sheet {
    pub(super) fn load(path: &Path, options: Keys) -> Result<Self, Error> {
        let (name, bytes, columns, doubts) = Default::default();
        let sheet = Self { name, bytes, options, columns, rows: 0, doubts };
        let bytes = sheet.reader().and_then(|reader| reader.load(path)).map_err(unreadable)?;
        Ok(Self { name: path.display().to_string(), bytes: bytes.into(), ..sheet })
    }

    /// The size of the machine, if the comments of a Standard Workload Format file give it.
    pub(super) fn processors(&self) -> Option<u64> {
        let head = String::from_utf8_lossy(&self.bytes[..self.bytes.len().min(1 << 14)]);
        let number = |key| head.split_once(key)?.1.split_whitespace().next()?.parse().ok();
        number("; MaxProcs:").or_else(|| number("; MaxNodes:"))
    }

    pub(super) fn reader(&self) -> Result<Reader, input::Error> {
        let mut reader = Reader::new();
        self.options.0.iter().try_for_each(|(key, value)| reader.set(key, value)).map(|()| reader)
    }

    pub(super) fn survey(&mut self, notes: &mut Notes) -> Result<Survey, Error> {
        let survey = |sheet: &Self| sheet.reader()?.survey_from(&sheet.name, &sheet.bytes[..]);
        let found = survey(self).or_else(|why| {
            let (option, value) = match why.option() {
                Some("ragged") => ("ragged", "true"),
                Some("invalid") => ("invalid", "skip"),
                _ => return Err(why),
            };
            self.options.set(option, value);
            notes.doubts.push(format!("{option} = {value} was set because of this: {why}"));
            survey(self).map_err(|_| why)
        });
        found.inspect(|survey| self.rows = survey.rows()).map_err(unreadable)
    }

    pub(super) fn read(&self) -> Result<Log, input::Error> {
        let columns = self.columns.iter().map(|(any, keys)| keys.applied_to(any.clone()));
        self.reader()?.read_from(
            &self.name,
            &self.bytes[..],
            &columns.collect::<Result<Vec<_>, _>>()?,
        )
    }

    /// Reads one more column, with the options that it turns out to need. An error changes nothing.
    pub(super) fn add(&mut self, any: Column, keys: Keys) -> Result<Log, input::Error> {
        let mut longer = self.clone();
        longer.columns.push((any, keys));
        let (settled, log) = longer.settled()?;
        *self = settled;
        Ok(log)
    }

    fn settled(self) -> Result<(Self, Log), input::Error> {
        let why = match self.read() {
            Ok(log) => return Ok((self, log)),
            Err(why) => why,
        };
        let asked = READINGS.into_iter().find(|reading| Some(reading.0) == why.option());
        let (option, values) = asked.unwrap_or(("invalid", &["skip"]));
        let trials = values.iter().filter_map(|value| {
            let mut trial = self.clone();
            let keys = match Column::OPTIONS.contains(&option) {
                true => &mut trial.columns.last_mut()?.1,
                false => &mut trial.options,
            };
            keys.get(option).is_none().then(|| keys.set(option, value))?;
            trial.doubts.push(format!("{option} = \"{value}\" is a guess, since {why}"));
            trial.settled().ok()
        });
        let is_whole = |(sheet, log): &(Self, Log)| {
            let unskipped = || {
                let survey = sheet.reader().and_then(|it| it.survey_from("", &sheet.bytes[..]));
                survey.map_or(sheet.rows, |survey| survey.rows()) as f64
            };
            option != "invalid" || log.len() as f64 >= (1.0 - MOST_SKIPPED) * unskipped()
        };
        // A wrong order of day and month scatters the rows over the year.
        let span = |(_, log): &(Self, Log)| match option {
            "dates" => log.values(0)[log.len() - 1] - log.values(0)[0],
            _ => 0.0,
        };
        trials.filter(is_whole).min_by(|a, b| span(a).total_cmp(&span(b))).ok_or(why)
    }
}
