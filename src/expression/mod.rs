//! The one expression language, of a model file's values and of formulas on a log's rows.
//!
//! This module parses text to a tree, and says what the operators and functions do to plain values.
//! What a name stands for is up to the caller.

mod operations;
mod parser;

use std::ops::Range;

pub(crate) use operations::{Function, Operator, Relation};
pub(crate) use parser::parse_formula;
#[cfg(feature = "network")]
pub(crate) use parser::{is_name, parse};

use crate::spelling::nearest;
use crate::text::quoted;

/// A parsed expression, and the bytes of the text that it stands in.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Expression {
    pub(crate) span: Range<usize>,
    pub(crate) form: Form,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Form {
    Number(f64),
    Text(String),
    Name(String, Spelling),
    Negative(Box<Expression>),
    /// Worked from left to right. It is a list so that a long sum makes no deep tree.
    Arithmetic(Box<Expression>, Vec<(Operator, Expression)>),
    Comparison(Box<Expression>, Relation, Box<Expression>),
    /// The parser has checked the number of arguments.
    Call(Function, Vec<Expression>),
    /// A call of something that is no [`Function`], such as a distribution. A formula has none.
    Other(Box<(String, Vec<Argument>)>),
}

/// How a name was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spelling {
    Bare,
    Backticks,
    /// After `$`, which marks a parameter.
    Dollar,
}

/// An argument that may have a name, as in `exp(mean = 2)`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Argument {
    pub(crate) name: Option<String>,
    pub(crate) value: Expression,
    pub(crate) span: Range<usize>,
}

/// What is wrong, and with which bytes of the expression.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Flaw {
    pub(crate) span: Range<usize>,
    pub(crate) message: String,
}

impl Expression {
    #[cfg(feature = "network")]
    pub(crate) fn flaw(&self, message: impl Into<String>) -> Flaw {
        Flaw { span: self.span.clone(), message: message.into() }
    }

    /// Visits each name, from left to right.
    pub(crate) fn names(&self, visit: &mut impl FnMut(&str, Spelling, Range<usize>)) {
        match &self.form {
            Form::Number(_) | Form::Text(_) => {}
            Form::Name(name, spelling) => visit(name, *spelling, self.span.clone()),
            Form::Negative(inner) => inner.names(visit),
            Form::Arithmetic(first, rest) => {
                first.names(visit);
                rest.iter().for_each(|(_, operand)| operand.names(visit));
            }
            Form::Comparison(left, _, right) => {
                left.names(visit);
                right.names(visit);
            }
            Form::Call(_, arguments) => arguments.iter().for_each(|one| one.names(visit)),
            Form::Other(call) => call.1.iter().for_each(|one| one.value.names(visit)),
        }
    }
}

/// A user's word in quotes, cut short if it is long.
pub(crate) fn cited(word: &str) -> String {
    match word.char_indices().nth(100) {
        Some((at, _)) => quoted(&format!("{}...", &word[..at])),
        None => quoted(word),
    }
}

/// The end of a message on a `word` that is none of the `known`: the nearest, or else all of them.
pub(crate) fn hint<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const LISTED: usize = 20;
    let known: Vec<&str> = known.into_iter().collect();
    match nearest(word, known.iter().copied()) {
        Some(nearest) => format!("; did you mean {}?", cited(nearest)),
        None if known.is_empty() => String::new(),
        None => {
            let names: Vec<String> = known.iter().take(LISTED).map(|name| cited(name)).collect();
            let more = if known.len() > LISTED { ", ..." } else { "" };
            format!("; the choices are {}{more}", names.join(", "))
        }
    }
}
