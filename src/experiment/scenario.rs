//! One setting of a model's parameters.

use std::fmt;

use super::unknown;
use crate::error::Error;
use crate::text::{Exact, Plain, quoted};

/// One setting of a model's parameters, under a label that results know it by.
///
/// ```
/// use movetime::experiment::Scenario;
///
/// let scenario = Scenario::new("two slow").with("servers", 2).with("mean", 1.8);
/// let servers: u32 = scenario.get("servers");
/// assert_eq!(servers, 2);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Scenario {
    label: String,
    parameters: Vec<(String, Value)>,
}

impl Scenario {
    /// A scenario with no parameters yet.
    pub fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), parameters: Vec::new() }
    }

    /// A scenario whose label lists its parameters, such as `servers=2, rate=0.5`.
    pub(super) fn of(parameters: Vec<(String, Value)>) -> Self {
        let parts: Vec<_> =
            parameters.iter().map(|(name, value)| format!("{name}={value}")).collect();
        Self { label: parts.join(", "), parameters }
    }

    /// Sets a parameter.
    #[must_use]
    pub fn with(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        let (name, value) = (name.into(), value.into());
        match self.parameters.iter_mut().find(|(other, _)| *other == name) {
            Some(parameter) => parameter.1 = value,
            None => self.parameters.push((name, value)),
        }
        self
    }

    /// Its label.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// A parameter, as the type that its use calls for.
    ///
    /// # Panics
    ///
    /// If there is none of this name, or that type cannot hold it exactly. In an experiment, that
    /// fails the replication.
    #[track_caller]
    pub fn get<'a, T: Parameter<'a>>(&'a self, name: &str) -> T {
        let Some(value) = self.value(name) else {
            panic!("{}", unknown("parameter", name, self.parameters().map(|(name, _)| name)));
        };
        let Some(value) = T::from_value(value) else {
            let (value, wanted) = (value.to_string(), std::any::type_name::<T>());
            panic!("the parameter {} is {}, which is no {wanted}", quoted(name), Plain(&value));
        };
        value
    }

    /// A parameter as it was set, if it was.
    pub fn value(&self, name: &str) -> Option<&Value> {
        self.parameters().find(|(other, _)| *other == name).map(|(_, value)| value)
    }

    /// Its parameters, in the order in which they were set.
    pub fn parameters(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.parameters.iter().map(|(name, value)| (name.as_str(), value))
    }
}

/// Where a label is among these: the very one, or else the only one that differs just in spaces.
pub(super) fn position_of<'a>(
    label: &str,
    labels: impl Iterator<Item = &'a str> + Clone,
) -> Result<usize, Error> {
    let bare = |text: &str| text.replace(' ', "");
    let only_alike = || {
        let mut alike = labels.clone().enumerate().filter(|(_, other)| bare(other) == bare(label));
        alike.next().filter(|_| alike.next().is_none()).map(|(index, _)| index)
    };
    let found = labels.clone().position(|other| other == label).or_else(only_alike);
    found.ok_or_else(|| unknown("scenario", label, labels))
}

impl From<&str> for Scenario {
    fn from(label: &str) -> Self {
        Self::new(label)
    }
}

impl fmt::Display for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&Plain(&self.label).to_string())
    }
}

/// The value of a parameter.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A whole number.
    Integer(i64),
    /// Any other number.
    Number(f64),
    /// Yes or no.
    Flag(bool),
    /// A choice by name.
    Text(String),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(value) => value.fmt(f),
            Self::Number(value) => Exact(*value).fmt(f),
            Self::Flag(value) => value.fmt(f),
            Self::Text(value) => value.fmt(f),
        }
    }
}

macro_rules! into_value {
    ($($type:ty => $variant:ident),*) => {$(
        impl From<$type> for Value {
            fn from(value: $type) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

into_value!(i32 => Integer, u32 => Integer, i64 => Integer, f64 => Number, bool => Flag);
into_value!(&str => Text, String => Text);

/// A type that [`Scenario::get`] can give: `f64`, an integer, `bool` or `&str`.
pub trait Parameter<'a>: sealed::FromValue<'a> {}

impl<'a, T: sealed::FromValue<'a>> Parameter<'a> for T {}

mod sealed {
    use super::Value;

    pub trait FromValue<'a>: Sized {
        fn from_value(value: &'a Value) -> Option<Self>;
    }

    macro_rules! integers {
        ($($type:ty),*) => {$(
            impl FromValue<'_> for $type {
                fn from_value(value: &Value) -> Option<Self> {
                    match *value {
                        Value::Integer(whole) => whole.try_into().ok(),
                        Value::Number(number) if number.fract() == 0.0 => {
                            (number as i128).try_into().ok()
                        }
                        _ => None,
                    }
                }
            }
        )*};
    }

    integers!(i32, u32, i64, u64, usize);

    impl FromValue<'_> for f64 {
        fn from_value(value: &Value) -> Option<Self> {
            match *value {
                Value::Integer(whole) => Some(whole as f64),
                Value::Number(number) => Some(number),
                _ => None,
            }
        }
    }

    impl FromValue<'_> for bool {
        fn from_value(value: &Value) -> Option<Self> {
            if let Value::Flag(flag) = value { Some(*flag) } else { None }
        }
    }

    impl<'a> FromValue<'a> for &'a str {
        fn from_value(value: &'a Value) -> Option<Self> {
            if let Value::Text(text) = value { Some(text) } else { None }
        }
    }
}
