//! A model file as TOML: values that know where they were written.

use std::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::network::error::{Document, Error};
use crate::text::{Exact, Plain};

#[derive(Clone, Debug)]
pub(super) struct Item {
    pub(super) span: Range<usize>,
    pub(super) value: Value,
}

#[derive(Clone, Debug)]
pub(super) enum Value {
    Text(String),
    Whole(i128),
    Real(f64),
    Truth(bool),
    /// A date, a time of day or both, as it was written.
    Moment(String),
    List(Vec<Item>),
    /// In the order of the file.
    Table(Vec<KeyValue>),
}

#[derive(Clone, Debug)]
pub(super) struct KeyValue {
    pub(super) key: String,
    pub(super) key_span: Range<usize>,
    pub(super) item: Item,
}

impl Value {
    /// The value of a parameter, as text.
    pub(super) fn spelled(&self) -> String {
        match self {
            Self::Whole(whole) => whole.to_string(),
            Self::Real(real) => Exact(*real).to_string(),
            Self::Text(text) => text.clone(),
            _ => unreachable!("a parameter is a number or text"),
        }
    }

    pub(super) fn sort(&self) -> &'static str {
        match self {
            Self::Text(_) => "text",
            Self::Whole(_) | Self::Real(_) => "a number",
            Self::Truth(_) => "true or false",
            Self::Moment(_) => "a date or time of day",
            Self::List(_) => "a list",
            Self::Table(_) => "a table",
        }
    }
}

/// The parser refuses nesting deeper than 80, so neither it nor this can overflow the stack.
pub(super) fn parse(document: &Document) -> Result<Item, Error> {
    let root = DeTable::parse(&document.text).map_err(|error| {
        let (span, message) = (error.span().unwrap_or(0..0), Plain(error.message().trim_end()));
        let advice = advice(&document.text, span.start);
        document.mistake(span, format!("{message}{advice}"))
    })?;
    Ok(Item { span: 0..0, value: table(document, root.into_inner())? })
}

/// What to do about the slips that people make who are new to TOML.
fn advice(text: &str, at: usize) -> &'static str {
    let Some((head, tail)) = text.split_at_checked(at) else { return "" };
    let start = head.rfind('\n').map_or(0, |end| end + 1);
    let line = &text[start..at + tail.find('\n').unwrap_or(tail.len())];
    let line = line.split('#').next().unwrap_or_default();
    let value = line.split_once('=').map_or("", |halves| halves.1.trim());
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|c| c.is_ascii_digit());
    if line.contains(['“', '”', '„', '‘', '’']) {
        "; use straight quotes, not curly ones"
    } else if line.contains('\\') {
        "; write a path with / or in 'single quotes'"
    } else if line.contains('\u{a0}') {
        "; this line has a no-break space"
    } else if value.split_once(',').is_some_and(|(a, b)| is_digits(a) && is_digits(b)) {
        "; write a number with a decimal point, and with no commas"
    } else if value.contains('(') && !value.contains(['"', '\'']) {
        "; put a distribution or an expression in double quotes"
    } else {
        ""
    }
}

fn table(document: &Document, table: DeTable<'_>) -> Result<Value, Error> {
    let entries = table.into_iter().map(|(key, value)| {
        let (key_span, item) = (key.span(), item(document, value)?);
        Ok(KeyValue { key: key.into_inner().into_owned(), key_span, item })
    });
    let mut entries = entries.collect::<Result<Vec<_>, Error>>()?;
    entries.sort_by_key(|entry| entry.key_span.start);
    Ok(Value::Table(entries))
}

fn item(document: &Document, value: Spanned<DeValue<'_>>) -> Result<Item, Error> {
    let span = value.span();
    let too_large = || document.mistake(span.clone(), "this number is too large");
    let value = match value.into_inner() {
        DeValue::String(text) => Value::Text(text.into_owned()),
        DeValue::Integer(whole) => Value::Whole(
            i128::from_str_radix(whole.as_str(), whole.radix()).map_err(|_| too_large())?,
        ),
        DeValue::Float(real) => Value::Real(real.as_str().parse().map_err(|_| too_large())?),
        DeValue::Boolean(truth) => Value::Truth(truth),
        DeValue::Datetime(moment) => Value::Moment(moment.to_string()),
        DeValue::Array(values) => {
            let items = values.into_iter().map(|value| item(document, value));
            Value::List(items.collect::<Result<_, _>>()?)
        }
        DeValue::Table(entries) => table(document, entries)?,
    };
    Ok(Item { span, value })
}
