//! The value of a formula in one row. A cell is read only if the value depends on it.

use super::compile::{Node, Use, Want, item};
use super::item::Item;
use super::{Context, truth};
use crate::expression::{Function, Operator, Relation};
use crate::input::cell::{self, DAY, HOUR, Kind, Stamp, Unit, Value};
use crate::input::choices::Epoch;
use crate::input::error::{Remark, excerpt, remark};
use crate::input::field::{Field, Refusal};
use crate::input::options::ColumnOptions;
use crate::input::records::Record;
use crate::input::{evidence, midnight};

/// One use of a column in a formula.
pub(super) struct Operand {
    /// Reads the cells, and keeps none.
    pub(super) field: Field,
    pub(super) used: Use,
    /// The unit that makes durations of its bare numbers.
    pub(super) unit: Option<Unit>,
    /// The first bare number other than 0 that it gave, and the line.
    pub(super) first_number: Option<(f64, u32)>,
}

pub(super) struct State<'a> {
    pub(super) text: &'a str,
    pub(super) context: Context<'a>,
    /// The index of the column that has the formula, and its options. A filter has neither.
    pub(super) asked: Option<usize>,
    pub(super) own: ColumnOptions,
    /// The model's unit, and that of a bare number which is added to a time.
    pub(super) unit: Unit,
    pub(super) bare: Unit,
    pub(super) operands: Vec<Operand>,
    /// The columns that are compared with text, and that text.
    pub(super) sought: Vec<(usize, String)>,
    /// Whether a side of a comparison is being compiled.
    pub(super) is_testing: bool,
    /// The operand that was last found empty.
    last_empty: usize,
    /// Whether every clock time so far was within a day.
    pub(super) is_time_of_day: bool,
    /// Whether a clock time of this row was taken from an earlier one.
    pub(super) may_have_passed_midnight: bool,
    /// The first line on which midnight was passed.
    pub(super) passed_midnight: Option<u32>,
    /// The first line on which a duration was scaled as if to change its unit, and the factor.
    pub(super) converted: Option<(u32, f64)>,
    /// The first line on which a cell with a time was compared with a bare number, and that number.
    pub(super) unitless: Option<(u32, f64)>,
}

/// The factors between common units of time.
const CONVERSIONS: [f64; 9] = [1e-3, 24.0, 60.0, 1e3, 1440.0, 3600.0, 6e4, 86_400.0, 1e6];

type Evaluated<'a> = Result<Item<'a>, Refusal>;

impl<'a> State<'a> {
    pub(super) fn new(text: &'a str, asked: Option<usize>, context: Context<'a>) -> Self {
        let own = asked.map(|asked| context.columns[asked].options.clone()).unwrap_or_default();
        let unit = context.options.model_unit();
        Self {
            text,
            context,
            asked,
            unit,
            bare: own.written_in.unwrap_or(unit),
            own,
            operands: Vec::new(),
            sought: Vec::new(),
            is_testing: false,
            last_empty: 0,
            is_time_of_day: true,
            may_have_passed_midnight: false,
            passed_midnight: None,
            converted: None,
            unitless: None,
        }
    }

    #[cold]
    pub(super) fn at(&self, line: u32, message: &str) -> Box<Remark> {
        remark(format!("in {}, {message}", excerpt(self.text))).on_line(line).blaming(self.asked)
    }

    #[cold]
    pub(super) fn refuse(&self, line: u32, why: &str) -> Refusal {
        Refusal::Row(self.at(line, why))
    }

    #[cold]
    pub(super) fn empty_cell(&self, row: &Record<'_>) -> Refusal {
        let field = &self.operands[self.last_empty].field;
        let empty = field
            .at(row.line, format!("the cell has no value, and {} needs one", excerpt(self.text)));
        let empty = empty.set_if("if it stands for 0", "empty", "0");
        Refusal::Row(empty.set_if("if the row has no such value", "optional", "true"))
    }

    pub(super) fn evaluate<'r>(&mut self, node: &'r Node, row: &Record<'r>) -> Evaluated<'r> {
        match node {
            Node::Constant(item) => Ok(item.clone()),
            Node::Text(text) => Ok(Item::Text(text.into())),
            Node::Cell(operand) => self.cell(*operand, row),
            Node::Arithmetic(first, rest) => {
                let (mut result, mut constant) = (self.evaluate(first, row)?, first.number());
                for (operator, node) in rest {
                    let other = self.evaluate(node, row)?;
                    result = self.combine(&result, *operator, &other, row.line)?;
                    if let (Some(factor), Item::Length(_)) =
                        (node.number().or(constant.take()), &result)
                        && matches!(operator, Operator::Multiply | Operator::Divide)
                        && CONVERSIONS.contains(&factor)
                    {
                        self.converted.get_or_insert((row.line, factor));
                    }
                }
                Ok(result)
            }
            Node::Comparison(parts) => self.compare(parts, row),
            Node::Call(function, arguments) => self.call(*function, arguments, row),
        }
    }

    #[inline]
    pub(super) fn truth(&mut self, node: &Node, row: &Record<'_>) -> Result<Option<bool>, Refusal> {
        match self.evaluate(node, row)? {
            Item::Truth(truth) => Ok(Some(truth)),
            Item::Empty => Ok(None),
            _ => Err(Refusal::File(
                self.at(row.line, "a value stands where a test should, such as x > 0"),
            )),
        }
    }

    #[inline]
    fn cell<'r>(&mut self, at: usize, row: &Record<'r>) -> Evaluated<'r> {
        let Operand { field, used, unit, first_number } = &mut self.operands[at];
        let (layout, line, raw) = (self.context.layout, row.line, row.text(field.position.index));
        let words =
            || row.cells.get(field.position.index).map(|cell| cell.words()).unwrap_or_default();
        if used.want == Want::Text {
            return Ok(Item::Text(words()));
        }
        if !raw.starts_with(|c: char| c.is_ascii_digit()) {
            if cell::is_missing(raw) {
                self.last_empty = at;
                let is_bare = layout.kind(field.position.index) != Kind::Duration
                    && layout.kind(field.position.index) != Kind::Date
                    && field.options.clock.is_none()
                    && !field.epoch.is_some_and(|epoch| epoch.0 != Epoch::None);
                return match self.own.empty.as_deref().and_then(cell::stated) {
                    // Taking 0 from a clock time would make a duration of it.
                    Some(Value::Number(_)) if used.want == Want::Moment && !is_bare => {
                        let message = "the cell has no value, and a bare number cannot stand for a moment; test it with if(empty(...), ...)";
                        Err(Refusal::Row(field.at(line, message)))
                    }
                    stated => Ok(stated.map_or(Item::Empty, |value| item(value, used.want))),
                };
            }
            // Among numbers or times, "no" is a wrong cell and not a 0.
            let may_be_truth =
                used.want == Want::Truth || !layout.kind(field.position.index).is_value();
            if let Some(truth) = truth(raw).filter(|_| may_be_truth) {
                return Ok(Item::Truth(truth));
            }
        }
        if used.want == Want::Truth {
            let truth = [("0", false), ("1", true)].into_iter().find(|known| known.0 == raw);
            let neither =
                || Refusal::Row(field.at(line, format!("{} is not true or false", excerpt(raw))));
            return truth.map(|truth| Item::Truth(truth.1)).ok_or_else(neither);
        }
        let text = evidence::text_at(row, field.position, field.style);
        if used.is_loose && matches!(cell::parse(&text, field.style), Err(cell::Fault::Invalid)) {
            return Ok(Item::Text(words()));
        }
        let offset = self.context.options.offset;
        let value = match field.value(&text, line, layout)? {
            // 0 or -1 may stand for a missing Unix time, so it does not tell what the column has.
            Value::Number(number) if number > 0.0 || field.epoch.is_some() => {
                match field.as_stamp(number, &text, line)? {
                    Some(stamp) => Value::Stamp(local(stamp, offset)),
                    None => {
                        first_number.get_or_insert((number, line));
                        unit.map_or(Value::Number(number), |unit| Value::Span(number, unit))
                    }
                }
            }
            Value::Number(number) => {
                unit.map_or(Value::Number(number), |unit| Value::Span(number, unit))
            }
            Value::Stamp(stamp) => Value::Stamp(stamp.or_offset(offset)),
            value => value,
        };
        self.is_time_of_day &=
            !matches!(value, Value::Clock(nanos) if nanos > DAY && used.want == Want::Moment);
        Ok(item(value, used.want))
    }

    #[inline]
    fn combine<'r>(
        &mut self,
        left: &Item<'r>,
        operator: Operator,
        right: &Item<'r>,
        line: u32,
    ) -> Evaluated<'r> {
        if let (&Item::Clock(end), Operator::Subtract, &Item::Clock(start)) =
            (left, operator, right)
            && end < start
            && start <= DAY
        {
            if midnight::is_passed((end - start).into(), self.own.midnight) {
                self.passed_midnight.get_or_insert(line);
                return Ok(Item::Length((end - start + DAY) as f64));
            }
            // From 12:58 to 1:03 is more likely noon on a clock of 12 hours.
            self.may_have_passed_midnight = start >= 13 * HOUR;
        }
        left.combine(operator, right, self.bare).map_err(|why| self.refuse(line, why))
    }

    fn compare<'r>(
        &mut self,
        (left, relation, right): &'r (Node, Relation, Node),
        row: &Record<'r>,
    ) -> Evaluated<'r> {
        let is_equality = matches!(relation, Relation::Equal | Relation::Unequal);
        let equal = |is_equal: bool| Ok(Item::Truth(is_equal == (*relation == Relation::Equal)));
        let items = (self.evaluate(left, row)?, self.evaluate(right, row)?);
        match (&items, left, right) {
            ((Item::Text(left), Item::Text(right)), ..) if is_equality => {
                return equal(left == right);
            }
            ((Item::Empty, Item::Empty), ..) if is_equality => return equal(true),
            ((Item::Empty | Item::Text(_), _) | (_, Item::Empty | Item::Text(_)), ..)
                if is_equality =>
            {
                return equal(false);
            }
            ((Item::Empty, _) | (_, Item::Empty), ..) => return Ok(Item::Empty),
            ((Item::Length(_), Item::Number(number)), Node::Cell(_), Node::Constant(_))
            | ((Item::Number(number), Item::Length(_)), Node::Constant(_), Node::Cell(_))
                if *number != 0.0 =>
            {
                self.unitless.get_or_insert((row.line, *number));
            }
            _ => {}
        }
        let order = items.0.order(&items.1, self.bare).map_err(|why| self.refuse(row.line, why))?;
        Ok(Item::Truth(relation.holds(order)))
    }

    fn call<'r>(
        &mut self,
        function: Function,
        arguments: &'r [Node],
        row: &Record<'r>,
    ) -> Evaluated<'r> {
        let first = &arguments[0];
        Ok(match function {
            // One false makes `and` false, whatever an empty cell would have been.
            Function::And | Function::Or => {
                let decisive = function == Function::Or;
                let mut result = Item::Truth(!decisive);
                for argument in arguments {
                    match self.truth(argument, row)? {
                        Some(truth) if truth == decisive => return Ok(Item::Truth(truth)),
                        Some(_) => {}
                        None => result = Item::Empty,
                    }
                }
                result
            }
            Function::Not => {
                self.truth(first, row)?.map_or(Item::Empty, |truth| Item::Truth(!truth))
            }
            Function::If => match self.truth(first, row)? {
                Some(truth) => self.evaluate(&arguments[if truth { 1 } else { 2 }], row)?,
                None => Item::Empty,
            },
            Function::Empty => {
                Item::Truth(cell::is_missing(&self.evaluate(first, row)?.into_text(self.unit)))
            }
            Function::Contains | Function::StartsWith | Function::EndsWith => {
                let text = self.evaluate(first, row)?.into_text(self.unit);
                Item::Truth(
                    function.test(&text, &self.evaluate(&arguments[1], row)?.into_text(self.unit)),
                )
            }
            Function::Min | Function::Max => {
                let mut best = self.evaluate(first, row)?;
                for argument in &arguments[1..] {
                    let other = self.evaluate(argument, row)?;
                    if matches!(best, Item::Empty) || matches!(other, Item::Empty) {
                        return Ok(Item::Empty);
                    }
                    let order =
                        other.order(&best, self.bare).map_err(|why| self.refuse(row.line, why))?;
                    // The 5 of `max(end - start, 5)` is a time too.
                    let is_length =
                        matches!(best, Item::Length(_)) || matches!(other, Item::Length(_));
                    best = if order.is_gt() == (function == Function::Max) { other } else { best };
                    if let (true, Ok(nanos)) = (is_length, best.nanos(self.bare)) {
                        best = Item::Length(nanos);
                    }
                }
                best
            }
            _ => {
                let (mut numbers, mut is_length) = ([0.0; 2], false);
                for (number, argument) in numbers.iter_mut().zip(arguments) {
                    let item = self.evaluate(argument, row)?;
                    if matches!(item, Item::Empty) {
                        return Ok(item);
                    }
                    is_length |= item.is_time() && function != Function::Sqrt;
                    *number = item.number(self.bare).map_err(|why| self.refuse(row.line, why))?;
                }
                let number = function
                    .apply(&numbers[..arguments.len()])
                    .map_err(|why| self.refuse(row.line, why))?;
                if is_length {
                    Item::Length((number * self.bare.0 as f64).round())
                } else {
                    Item::Number(number)
                }
            }
        })
    }
}

/// A date-time that was a number, on the clock of the log's offset.
fn local(stamp: Stamp, offset: Option<i32>) -> Stamp {
    match (stamp.offset, offset) {
        (Some(_), Some(seconds)) => {
            Stamp { offset, ..stamp.plus(Unit::SECOND.nanos_in(seconds.into())) }
        }
        _ => stamp.or_offset(offset),
    }
}
