//! What a name, a parameter, a savevalue or a cell holds.

use std::collections::HashMap;
use std::rc::Rc;

use super::Machine;
use crate::gpss::error::{ErrorKind, Result, cited, fault};
use crate::text::{Exact, round_to};

/// The most bytes of a string.
pub(super) const LONGEST_TEXT: usize = 1 << 16;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::gpss) enum Value {
    Number(f64),
    /// An index into the [`Texts`].
    Text(usize),
    #[default]
    Unspecified,
}

/// Every string of a run, each kept once and for good, so that a value is a plain copy.
pub(in crate::gpss) struct Texts {
    all: Vec<Rc<str>>,
    indices: HashMap<Rc<str>, usize>,
}

impl Texts {
    pub(super) fn new(literals: &[String]) -> Self {
        Self {
            all: literals.iter().map(|text| Rc::from(&**text)).collect(),
            indices: HashMap::new(),
        }
    }

    /// A value as text. A number has the fifteen digits that are free of rounding errors.
    pub(in crate::gpss) fn of(&self, value: Value) -> Rc<str> {
        match value {
            Value::Number(number) => Exact(round_to(number, 15) + 0.0).to_string().into(),
            Value::Text(index) => self.all[index].clone(),
            Value::Unspecified => "UNSPECIFIED".into(),
        }
    }
}

/// The number that a text begins with, if any.
pub(super) fn leading_number(text: &str) -> Option<f64> {
    let text = text.trim_start();
    let digits = text.bytes().take(40).take_while(|byte| b"0123456789+-.eE".contains(byte)).count();
    (1..=digits).rev().find_map(|end| text[..end].parse().ok()).filter(|it: &f64| it.is_finite())
}

impl Machine<'_> {
    pub(super) fn keep_text(&mut self, text: &str) -> Result<Value> {
        if text.len() > LONGEST_TEXT {
            return Err(ErrorKind::Limit.because(format!("a string may have {LONGEST_TEXT} bytes")));
        }
        self.spend(8 + text.len() as u64 / 16)?;
        if let Some(&index) = self.texts.indices.get(text) {
            return Ok(Value::Text(index));
        }
        self.charge(text.len() + 100)?;
        let (text, index) = (Rc::<str>::from(text), self.texts.all.len());
        self.texts.all.push(text.clone());
        self.texts.indices.insert(text, index);
        Ok(Value::Text(index))
    }

    #[inline(always)]
    pub(super) fn as_number(&mut self, value: Value) -> Result<f64> {
        if let Value::Number(number) = value { Ok(number) } else { self.convert(value) }
    }

    #[cold]
    fn convert(&mut self, value: Value) -> Result<f64> {
        if value == Value::Unspecified {
            return fault("a value is needed here, and is UNSPECIFIED");
        }
        let text = self.texts.of(value);
        let number = leading_number(&text);
        if number.is_none() && !text.is_empty() {
            self.warn(&format!("the string {} is taken for the number 0", cited(&text)));
        }
        Ok(number.unwrap_or(0.0))
    }
}
