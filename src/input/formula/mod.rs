//! Expressions on the cells of a row: a column's `formula`, and the reader's `where`.
//!
//! `compile` binds the names to columns and says what each is expected to be. `evaluate` works a
//! row out in the typed values of `item`. `doubts` looks for what may have been meant otherwise.

mod compile;
mod doubts;
mod evaluate;
mod item;

use std::sync::Arc;

use self::compile::{Node, Want};
use self::evaluate::State;
use self::item::Item;
use super::Column;
use super::cell::{DAY, Unit, Value};
use super::column::Role;
use super::error::{Found, Warning, excerpt, remark};
use super::field::{Field, Refusal};
use super::layout::{Layout, Position};
use super::options::FileOptions;
use super::records::Record;
use crate::expression::{self, Expression, Spelling};

/// A formula as the user gave it, before there is a file.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Written {
    pub(super) text: String,
    tree: Arc<Expression>,
}

impl Written {
    pub(super) fn parse(option: &'static str, text: &str) -> Found<Self> {
        let tree = expression::parse_formula(text).map_err(|flaw| {
            let place = match text.get(flaw.span.start..).filter(|_| flaw.span.start > 0) {
                Some("") => ", at its end".to_owned(),
                Some(rest) => format!(", at {}", excerpt(rest)),
                None => String::new(),
            };
            remark(format!("{option} {}{place}: {}", excerpt(text), flaw.message)).about(option)
        })?;
        Ok(Self { text: text.trim().to_owned(), tree: Arc::new(tree) })
    }

    /// Adds the names that can only be those of columns.
    pub(super) fn columns(&self, options: &FileOptions, names: &mut Vec<String>) {
        self.tree.names(&mut |name, spelling, _| {
            let is_column = match spelling {
                Spelling::Bare => !options.parameters.contains_key(name) && truth(name).is_none(),
                Spelling::Backticks => name.parse::<usize>().is_err(),
                Spelling::Dollar => false,
            };
            if is_column && !names.iter().any(|known| known == name) {
                names.push(name.to_owned());
            }
        });
    }
}

fn truth(word: &str) -> Option<bool> {
    let words = [("true", true), ("false", false), ("yes", true), ("no", false)];
    words.iter().find(|known| known.0.eq_ignore_ascii_case(word)).map(|known| known.1)
}

/// A formula that is bound to the columns of a file.
pub(super) struct Formula<'a> {
    root: Node,
    state: State<'a>,
}

/// What a formula is read with.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub(super) layout: &'a Layout<'a>,
    pub(super) options: &'a FileOptions,
    /// All the columns that were asked for.
    pub(super) columns: &'a [Column],
    pub(super) start: Option<super::options::Start>,
}

impl<'a> Formula<'a> {
    /// The formula of the column that was asked for at this index, or else the filter.
    pub(super) fn new(
        written: &'a Written,
        asked: Option<usize>,
        context: Context<'a>,
    ) -> Found<Self> {
        let want = match asked.map(|asked| context.columns[asked].role) {
            None => Want::Truth,
            Some(Role::Arrivals | Role::Moments) => Want::Moment,
            Some(Role::Durations | Role::Numbers) => Want::Amount,
            Some(Role::Labels) => Want::Text,
        };
        let mut state = State::new(&written.text, asked, context);
        Ok(Self { root: state.compile_root(&written.tree, want)?, state })
    }

    /// The columns of the file whose cells it reads.
    pub(super) fn positions(&self) -> impl Iterator<Item = Position> {
        self.state.operands.iter().map(|operand| operand.field.position)
    }

    /// Whether a row passes the filter, or `None` if that depends on an empty cell.
    #[inline]
    pub(super) fn test(&mut self, row: &Record<'_>) -> Result<Option<bool>, Refusal> {
        self.state.truth(&self.root, row)
    }

    /// Adds the value of a row to its column.
    pub(super) fn push(&mut self, row: &Record<'_>, to: &mut Field) -> Result<(), Refusal> {
        let (state, line) = (&mut self.state, row.line);
        let (text, unit) = (state.text, state.unit);
        state.may_have_passed_midnight = false;
        to.begin_row(row);
        let item = state.evaluate(&self.root, row)?;
        let value = match (to.role, item) {
            (_, Item::Empty) if to.has_default() => return to.push_default(line),
            (_, Item::Empty) => return Err(state.empty_cell(row)),
            (Role::Labels, item) => {
                return match &*item.into_text(unit) {
                    "" if to.has_default() => to.push_default(line),
                    label => to.push_label(label, line),
                };
            }
            (Role::Numbers, item) => {
                Value::Number(item.number(unit).map_err(|why| state.refuse(line, why))?)
            }
            (Role::Arrivals, Item::Clock(nanos)) if state.is_time_of_day => {
                Value::Clock(nanos.rem_euclid(DAY))
            }
            (Role::Arrivals | Role::Moments, Item::Clock(nanos)) => Value::Clock(nanos),
            (Role::Arrivals | Role::Moments, Item::Stamp(stamp) | Item::Stated(stamp, _)) => {
                Value::Stamp(stamp)
            }
            (_, Item::Number(number)) => Value::Number(number),
            (_, item) => Value::Span(
                item.nanos(state.bare).map_err(|why| state.refuse(line, why))?,
                Unit::NANOSECOND,
            ),
        };
        match value {
            Value::Number(amount) | Value::Span(amount, _) if !amount.is_finite() => {
                Err(state.refuse(line, "this is infinite"))
            }
            Value::Number(amount) | Value::Span(amount, _)
                if amount < 0.0 && !to.may_be_negative =>
            {
                let amount = value.length(unit, to.options.written_in).unwrap_or(amount);
                let negative =
                    to.at(line, format!("{} is negative, {amount} {}", excerpt(text), unit.name()));
                Err(Refusal::Row(match state.may_have_passed_midnight {
                    true => negative.set_if("if the row passes midnight", "midnight", "true"),
                    false => negative,
                }))
            }
            // The digits of a Unix time are read from its text.
            Value::Number(number) if to.role.is_moment() && to.may_have_epoch() => {
                to.push_value(value, &number.to_string(), line)
            }
            _ => to.push_value(value, text, line),
        }
    }

    /// Reports what is doubtful, and tells the column what the headers say of its unit.
    pub(super) fn finish(
        self,
        column: Option<&mut Field>,
        warnings: &mut Vec<Warning>,
    ) -> Found<()> {
        self.state.finish(column, warnings)
    }
}
