//! Reading values and tables as what their keys call for.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeSet;
use std::fmt::Display;
use std::sync::Arc;

use super::ModelFile;
use super::expression::{self, Amount};
use super::requests::{Logs, Request};
use super::tree::{Item, KeyValue, Value};
use crate::TimeScale;
use crate::expression::Flaw;
use crate::input::{Reader, Unit};
use crate::network::builder::Stated;
use crate::network::error::{Error, ErrorKind, Origin, cited, hint};
use crate::text::{Exact, Plain};

/// Keys that people try, and ours for the same, where no likeness of spelling leads there.
const SYNONYMS: [(&str, &str); 18] = [
    ("filter", "where"),
    ("volume", "scale"),
    ("kind", "class"),
    ("setup", "changeover"),
    ("set_up", "changeover"),
    ("units", "servers"),
    ("capacity", "servers"),
    ("duration", "length"),
    ("end", "until"),
    ("interarrival", "gap"),
    ("path", "file"),
    ("percentiles", "quantiles"),
    ("service_level", "within"),
    ("by_class", "by_kind"),
    ("sep", "delimiter"),
    ("separator", "delimiter"),
    ("start", "first"),
    ("unit", "written_in"),
];

/// The span of a value that is not in the file. No file is so long.
pub(super) const NOWHERE: std::ops::Range<usize> = 1 << 30..1 << 30;

/// One reading of a model file, with one set of values for its parameters.
pub(super) struct Reading<'a> {
    pub(super) file: &'a ModelFile,
    pub(super) used_parameters: RefCell<BTreeSet<String>>,
    /// How much text has been read. With parameters, that can be far more than the file has.
    bytes: Cell<usize>,
    /// The reader of logs, set to the model's unit and start.
    pub(super) reader: RefCell<Reader>,
    pub(super) stated: Cell<Stated>,
    pub(super) requests: RefCell<Vec<Request>>,
    /// The values for `requests`, or empty until the logs have been read.
    pub(super) logs: OnceCell<Arc<Logs>>,
}

impl<'a> Reading<'a> {
    pub(super) fn new(file: &'a ModelFile) -> Self {
        let (used_parameters, bytes, reader, stated, requests, logs) = Default::default();
        Self { file, used_parameters, bytes, reader, stated, requests, logs }
    }

    pub(super) fn root(&'a self) -> Field<'a> {
        Field::new(self, "the model", &self.file.root)
    }

    pub(super) fn parameter(&self, name: &str) -> Result<&'a Value, String> {
        let parameters = &self.file.parameters;
        let Some((name, value)) = parameters.get_key_value(name) else {
            let hint = hint(name, parameters.keys().map(|name| &**name));
            return Err(format!("there is no parameter {}{hint}", cited(name)));
        };
        self.used_parameters.borrow_mut().insert(name.clone());
        Ok(value)
    }

    /// The unit and the start so far. With no unit, logs count in seconds.
    pub(super) fn clock(&self) -> Option<TimeScale> {
        let reader = self.reader.borrow();
        reader.time_scale().or_else(|| reader.clone().unit(Unit::Seconds).time_scale())
    }

    fn number(&self, name: &str) -> Result<f64, String> {
        match self.parameter(name)? {
            Value::Whole(whole) => Ok(*whole as f64),
            Value::Real(real) => Ok(*real),
            _ => Err(format!("parameter {name} is text, which must stand alone as \"${name}\"")),
        }
    }
}

/// A value, and the key that it is for.
#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    pub(super) reading: &'a Reading<'a>,
    pub(super) key: &'a str,
    item: &'a Item,
    /// The item's value, or the value of the parameter that the item names.
    pub(super) value: &'a Value,
}

impl<'a> Field<'a> {
    pub(super) fn new(reading: &'a Reading<'a>, key: &'a str, item: &'a Item) -> Self {
        let name = if let Value::Text(text) = &item.value { text.strip_prefix('$') } else { None };
        let name = name.filter(|name| reading.file.parameters.contains_key(*name));
        let value = name.and_then(|name| reading.parameter(name).ok()).unwrap_or(&item.value);
        Self { reading, key, item, value }
    }

    pub(super) fn mistake(self, message: impl Into<String>) -> Error {
        if self.item.span == NOWHERE {
            return Error::new(ErrorKind::Model, message);
        }
        self.reading.file.document.mistake(self.item.span.clone(), message)
    }

    /// Where in the file it begins.
    pub(super) fn place(self) -> usize {
        self.item.span.start
    }

    pub(super) fn must_be(self, wanted: &str) -> Error {
        self.mistake(format!("{} must be {wanted}, not {}", Plain(self.key), self.value.sort()))
    }

    pub(super) fn origin(self) -> Origin {
        let values = self.raw_entries().iter();
        let values = values.map(|entry| (entry.key.clone(), entry.item.span.clone()));
        Origin::new(
            Arc::clone(&self.reading.file.document),
            self.item.span.clone(),
            values.collect(),
        )
    }

    pub(super) fn count_text(self, text: &str) -> Result<&str, Error> {
        const MOST_BYTES: usize = 64 << 20;
        let bytes = &self.reading.bytes;
        bytes.set(bytes.get() + text.len());
        if bytes.get() <= MOST_BYTES {
            return Ok(text);
        }
        let message = "with its parameters put in, the model is too long";
        Err(self.mistake(message).of_kind(ErrorKind::TooLarge))
    }

    /// Whether it is text that [`amount`](Self::amount) takes. This makes no message, and so is quick.
    pub(super) fn is_expression(self) -> bool {
        let lookup = |name: &str| match self.reading.file.parameters.contains_key(name) {
            true => self.reading.number(name),
            false => Err(String::new()),
        };
        matches!(self.value, Value::Text(text) if expression::evaluate(text, &lookup).is_ok())
    }

    pub(super) fn is_table(self) -> bool {
        matches!(self.value, Value::Table(_))
    }

    pub(super) fn text(self) -> Result<&'a str, Error> {
        match self.value {
            Value::Text(text) => self.count_text(text),
            _ => Err(self.must_be("text in quotes")),
        }
    }

    pub(super) fn truth(self) -> Result<bool, Error> {
        match self.value {
            Value::Truth(truth) => Ok(*truth),
            _ => Err(self.must_be("true or false")),
        }
    }

    /// One of these words. Case does not count, and a space or `_` stands for `-`.
    pub(super) fn word<T: Clone>(self, words: &[(&str, T)]) -> Result<T, Error> {
        let text = self.text()?;
        let plain = text.trim().to_lowercase().replace(['_', ' '], "-");
        let found = words.iter().find(|word| word.0 == plain).map(|word| word.1.clone());
        found.ok_or_else(|| {
            if let Some(Err(why)) = text.strip_prefix('$').map(|name| self.reading.parameter(name))
            {
                return self.mistake(why);
            }
            let hint = hint(text, words.iter().map(|word| word.0));
            self.mistake(format!("{} cannot be {}{hint}", self.key, cited(text)))
        })
    }

    pub(super) fn amount(self, wanted: &str) -> Result<Amount, Error> {
        let text = match self.value {
            Value::Whole(whole) => return Ok(Amount::Number(*whole as f64)),
            Value::Real(real) => return Ok(Amount::Number(*real)),
            Value::Text(text) => self.count_text(text)?,
            _ => return Err(self.must_be(wanted)),
        };
        expression::evaluate(text, &|name| self.reading.number(name))
            .map_err(|flaw| self.flaw_in(text, flaw))
    }

    /// A mistake in a part of its `text`, which is an expression.
    pub(super) fn flaw_in(self, text: &str, flaw: Flaw) -> Error {
        let (document, span) = (&self.reading.file.document, &self.item.span);
        // With an escape or a parameter in it, the text is not what stands between the quotes.
        let inside = span.start + 1..span.end.saturating_sub(1);
        if document.text.get(inside.clone()) != Some(text) {
            return self.mistake(format!("in {}: {}", cited(text), flaw.message));
        }
        let span = inside.start + flaw.span.start..inside.start + flaw.span.end;
        document.mistake(span, flaw.message)
    }

    pub(super) fn number(self) -> Result<f64, Error> {
        self.fixed(self.amount("a number")?)
    }

    pub(super) fn fixed(self, amount: Amount) -> Result<f64, Error> {
        match amount {
            Amount::Number(number) => Ok(number + 0.0),
            Amount::Random(_) => {
                Err(self
                    .mistake(format!("{} must be a number, not a distribution", Plain(self.key))))
            }
        }
    }

    /// A whole number from `least` to `most`.
    pub(super) fn whole<T>(self, least: T, most: T) -> Result<T, Error>
    where
        T: TryFrom<i128> + PartialOrd + Display,
    {
        let (whole, shown) = match *self.value {
            Value::Whole(whole) => (Some(whole), whole.to_string()),
            _ => {
                // Arithmetic such as 0.1 * 30 may miss the whole number that is meant.
                let number = self.number()?;
                let is_whole = (number - number.round()).abs() <= 1e-9;
                (is_whole.then_some(number.round() as i128), Exact(number).to_string())
            }
        };
        let whole = whole.and_then(|whole| T::try_from(whole).ok());
        whole.filter(|whole| least <= *whole && *whole <= most).ok_or_else(|| {
            let key = Plain(self.key);
            self.mistake(format!(
                "{key} must be a whole number from {least} to {most}, not {shown}"
            ))
        })
    }

    pub(super) fn count(self) -> Result<u32, Error> {
        self.whole(0, 1_000_000_000)
    }

    /// Reads each item of a list. Anything else is a list of one.
    pub(super) fn each<T>(self, read: impl Fn(Self) -> Result<T, Error>) -> Result<Vec<T>, Error> {
        match self.value {
            Value::List(items) => {
                items.iter().map(|item| read(Self::new(self.reading, self.key, item))).collect()
            }
            _ => Ok(vec![read(self)?]),
        }
    }

    fn raw_entries(self) -> &'a [KeyValue] {
        if let Value::Table(entries) = self.value { entries } else { &[] }
    }

    /// The entries of a table whose keys are the modeller's.
    pub(super) fn entries(self, example: &str) -> Result<impl Iterator<Item = Self>, Error> {
        if !matches!(self.value, Value::Table(_)) {
            return Err(self.must_be(&format!("a table such as {example}")));
        }
        let entries = self.raw_entries().iter();
        Ok(entries.map(move |entry| Self::new(self.reading, &entry.key, &entry.item)))
    }

    /// The value of a key, if this is a table that has it.
    pub(super) fn get(self, key: &str) -> Option<Self> {
        let entry = self.raw_entries().iter().find(|entry| entry.key == key)?;
        Some(Self::new(self.reading, &entry.key, &entry.item))
    }

    /// Reads the value of a key, if it is there.
    pub(super) fn read<T>(
        self,
        key: &str,
        read: impl FnOnce(Self) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        self.get(key).map(read).transpose()
    }

    pub(super) fn need(self, what: &str, key: &str) -> Result<Self, Error> {
        self.get(key).ok_or_else(|| self.mistake(format!("{what} needs the key {key}")))
    }

    /// Makes sure that it is a table, with no keys but these.
    pub(super) fn only(self, what: &str, keys: &[&str]) -> Result<(), Error> {
        if !matches!(self.value, Value::Table(_)) {
            let (keys, sort) = (keys.join(", "), self.value.sort());
            return Err(self.mistake(format!("{what} must be a table with {keys}, not {sort}")));
        }
        let Some(unknown) = self.raw_entries().iter().find(|entry| !keys.contains(&&*entry.key))
        else {
            return Ok(());
        };
        let ours = SYNONYMS.iter().find(|pair| pair.0 == unknown.key && keys.contains(&pair.1));
        let hint = match (ours, super::SETTINGS.contains(&&*unknown.key)) {
            (Some((key, ours)), true) => {
                format!(
                    "; did you mean \"{ours}\"? The model's {key} belongs at the top of the file"
                )
            }
            (Some((_, ours)), false) => format!("; did you mean \"{ours}\"?"),
            (None, true) => "; it belongs at the top of the file, before any [table]".to_owned(),
            (None, false) => hint(&unknown.key, keys.iter().copied()),
        };
        let message = format!("{what} has no key {}{hint}", cited(&unknown.key));
        Err(self.reading.file.document.mistake(unknown.key_span.clone(), message))
    }

    /// The one of these keys that it has, if any.
    pub(super) fn one_of(self, keys: &[&str]) -> Result<Option<Self>, Error> {
        let mut given = self.raw_entries().iter().filter(|entry| keys.contains(&&*entry.key));
        let first = given.next().and_then(|entry| self.get(&entry.key));
        match (first, given.next()) {
            (Some(first), Some(second)) => {
                let message = format!("give either {} or {}, not both", first.key, second.key);
                Err(self.reading.file.document.mistake(second.key_span.clone(), message))
            }
            _ => Ok(first),
        }
    }
}
