//! The built-in procedures for mathematics, strings, data streams and queries.

use super::value::{LONGEST_TEXT, leading_number};
use super::world::Key;
use super::{Machine, Value};
use crate::gpss::error::{Result, cited, fault};
use crate::gpss::program::{Expression, Library};
use crate::text::Exact;

impl<'p> Machine<'p> {
    #[inline(never)]
    pub(super) fn library(&mut self, which: Library, arguments: &'p [Expression]) -> Result<Value> {
        let mut values = Vec::with_capacity(arguments.len());
        for argument in arguments {
            values.push(self.value(argument)?);
        }
        self.spend(2 + values.len() as u64)?;
        self.built_in(which, &values)
    }

    #[inline(never)]
    fn built_in(&mut self, which: Library, values: &[Value]) -> Result<Value> {
        let maths: fn(f64) -> f64 = match which {
            Library::Abs => f64::abs,
            Library::Atn => libm::atan,
            Library::Cos => libm::cos,
            Library::Exp => libm::exp,
            Library::Int => f64::trunc,
            Library::Log => libm::log,
            Library::Sin => libm::sin,
            Library::Sqr => f64::sqrt,
            Library::Tan => libm::tan,
            Library::Open | Library::Close | Library::Read | Library::Write | Library::Seek => {
                return self.stream_procedure(which, values);
            }
            Library::QueryXnExist
            | Library::QueryXnParameter
            | Library::QueryXnAssemblySet
            | Library::QueryXnPriority
            | Library::QueryXnM1 => return self.query(which, values),
            _ => return self.string_procedure(which, values),
        };
        let x = self.as_number(values[0])?;
        match maths(x) {
            y if y.is_finite() => Ok(Value::Number(y)),
            _ => fault(format!("{which:?}({}) has no finite value", Exact(x))),
        }
    }

    fn query(&mut self, which: Library, values: &[Value]) -> Result<Value> {
        let number = self.as_number(values[0])?;
        Ok(Value::Number(match (which, self.slot_of(number)) {
            (Library::QueryXnExist, slot) => slot.is_some().into(),
            (_, None) => return fault(format!("there is no transaction {}", Exact(number))),
            (Library::QueryXnAssemblySet, Some(slot)) => self.transactions[slot].family as f64,
            (Library::QueryXnPriority, Some(slot)) => self.transactions[slot].priority.into(),
            (Library::QueryXnM1, Some(slot)) => self.transactions[slot].mark,
            (_, Some(slot)) => {
                let number = self.as_number(values[1])? as u32;
                return self.parameter(slot, Key { number, name: None });
            }
        }))
    }

    fn string_procedure(&mut self, which: Library, values: &[Value]) -> Result<Value> {
        // Positions count characters from 1. Whatever is too long is refused when it is kept.
        let mut whole =
            |at: usize| Ok((self.as_number(values[at])? as usize).min(LONGEST_TEXT + 2));
        let (n, m) = match which {
            Library::Copies | Library::Left | Library::Right | Library::Word => (whole(1)?, 0),
            Library::Align | Library::Place => (whole(2)?, 0),
            Library::Substring => (whole(1)?, whole(2)?),
            _ => (0, 0),
        };
        let texts: Vec<_> = values.iter().map(|&value| self.texts.of(value)).collect();
        self.spend(texts.iter().map(|text| text.len() as u64 / 8).sum())?;
        let [first, second] = [0, 1].map(|at| texts.get(at).map_or("", |text| text));
        let (length, number) = (first.chars().count(), |it: f64| Ok(Value::Number(it)));
        let part = |skipped, count| first.chars().skip(skipped).take(count).collect::<String>();
        let text: String = match which {
            Library::Length => return number(length as f64),
            Library::StringCompare => return number((first.cmp(second) as i8).into()),
            Library::Find => {
                return number(
                    second.find(first).map_or(0, |at| second[..at].chars().count() + 1) as f64
                );
            }
            Library::Value => {
                if first.trim().replacen(',', "", 1).parse::<i64>().is_ok() && first.contains(',') {
                    self.warn("Value stops at a comma, and a decimal needs a point");
                } else if leading_number(first).is_none() && !first.trim().is_empty() {
                    self.warn(&format!("the string {} is taken for the number 0", cited(first)));
                }
                return number(leading_number(first).unwrap_or(0.0));
            }
            Library::Datatype => match values[0] {
                Value::Number(number) if number.fract() == 0.0 => "INTEGER",
                Value::Number(_) => "REAL",
                Value::Text(_) => "STRING",
                Value::Unspecified => "UNSPECIFIED",
            }
            .to_owned(),
            Library::Align => {
                overlaid(second, &part(length.saturating_sub(n), n), n.saturating_sub(length))
            }
            Library::Place => overlaid(second, first, n.saturating_sub(1)),
            Library::Copies => first.repeat(n.min(LONGEST_TEXT / first.len().max(1) + 1)),
            Library::Left => part(0, n),
            Library::Right => part(length.saturating_sub(n), n),
            Library::Substring => part(n.saturating_sub(1), m),
            Library::Lowercase => first.to_lowercase(),
            Library::Uppercase => first.to_uppercase(),
            Library::Trim => first.trim().to_owned(),
            Library::Word => {
                first.split_whitespace().nth(n.wrapping_sub(1)).unwrap_or("").to_owned()
            }
            _ => texts.iter().flat_map(|text| text.chars()).take(LONGEST_TEXT + 1).collect(),
        };
        self.keep_text(&text)
    }
}

/// `base` with `insert` written over it after so many characters, and blanks added as needed.
fn overlaid(base: &str, insert: &str, after: usize) -> String {
    let head = base.chars().chain(std::iter::repeat(' ')).take(after);
    head.chain(insert.chars()).chain(base.chars().skip(after + insert.chars().count())).collect()
}
