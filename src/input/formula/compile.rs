//! From a parsed formula to one whose names are columns.
//!
//! A cell such as `12:30` or `1706731509` can be read only once it is known what it is for. So each
//! part of the formula passes what it wants down to its own parts.

use super::evaluate::{Operand, State};
use super::item::Item;
use super::truth;
use crate::expression::{Expression, Form, Function, Operator, Relation, Spelling, hint};
use crate::input::cell::{self, Clock, Fault, Kind, Style, Unit, Value};
use crate::input::choices::Epoch;
use crate::input::column::{Column, Role};
use crate::input::error::{Found, Remark, excerpt, remark};
use crate::input::field::Field;
use crate::input::layout::{self, Position};

pub(super) enum Node {
    Constant(Item<'static>),
    Text(String),
    /// The index of an operand.
    Cell(usize),
    Arithmetic(Box<Node>, Vec<(Operator, Node)>),
    Comparison(Box<(Node, Relation, Node)>),
    Call(Function, Vec<Node>),
}

impl Node {
    pub(super) fn number(&self) -> Option<f64> {
        if let Self::Constant(Item::Number(number)) = *self { Some(number) } else { None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Want {
    Moment,
    /// A number or a length of time.
    Amount,
    Text,
    Truth,
}

/// The use to which a part of a formula is put.
#[derive(Clone, Copy)]
pub(super) struct Use {
    pub(super) want: Want,
    /// The size of the constant by which it is multiplied on its way to the result, if it is one.
    pub(super) factor: Option<f64>,
    /// Whether it goes into the result, and not into a test.
    pub(super) is_result: bool,
    /// Whether it is compared with a time that the formula states.
    pub(super) meets_time: bool,
    /// Whether it is multiplied by a stated unit, as in `wait * '1 min'`.
    pub(super) has_unit: bool,
    /// Whether it is only tested for equality, so that text in a cell is no error.
    pub(super) is_loose: bool,
}

impl Use {
    fn test(want: Want) -> Self {
        Self {
            want,
            factor: Some(1.0),
            is_result: false,
            meets_time: false,
            has_unit: false,
            is_loose: false,
        }
    }

    fn wanting(self, want: Want) -> Self {
        Self { want, is_loose: false, ..self }
    }

    fn scaled(self, by: Option<f64>) -> Self {
        Self {
            factor: self.factor.zip(by).map(|(own, by)| own * by.abs()),
            ..self.wanting(Want::Amount)
        }
    }
}

/// A name or a literal, once parameters are filled in.
enum Leaf<'a> {
    Column(usize),
    Number(f64),
    Text(&'a str),
    Truth(bool),
}

impl<'a> State<'a> {
    pub(super) fn compile_root(&mut self, tree: &'a Expression, want: Want) -> Found<Node> {
        self.compile(tree, Use { is_result: want != Want::Truth, ..Use::test(want) })
    }

    fn mistake(&self, message: &str) -> Box<Remark> {
        remark(format!("in {}, {message}", excerpt(self.text)))
    }

    fn leaf(&self, tree: &'a Expression) -> Found<Option<Leaf<'a>>> {
        let (layout, parameters) = (self.context.layout, &self.context.options.parameters);
        let (name, spelling) = match &tree.form {
            Form::Number(number) => return Ok(Some(Leaf::Number(*number))),
            Form::Text(text) => return Ok(Some(Leaf::Text(text))),
            Form::Name(name, spelling) => (name, *spelling),
            _ => return Ok(None),
        };
        // A loose match, such as "Rate" for `rate`, does not hide a parameter.
        let is_column = spelling == Spelling::Bare && layout.names.contains(name);
        let is_other = !is_column && spelling != Spelling::Backticks;
        Ok(Some(match (parameters.get(name).filter(|_| is_other), spelling) {
            (Some(value), _) => value.trim().parse().map_or(Leaf::Text(value), Leaf::Number),
            (None, Spelling::Dollar) => {
                let hint = hint(name, parameters.keys().map(String::as_str));
                return Err(self.mistake(&format!("there is no parameter {}{hint}", excerpt(name))));
            }
            (None, Spelling::Bare) if layout::matching(&layout.names, name).is_empty() => {
                match truth(name) {
                    Some(truth) => Leaf::Truth(truth),
                    None if self.is_testing => {
                        let quotes = |missing: Box<Remark>| {
                            missing.and(" (text goes in quotes, as in 'gold')")
                        };
                        Leaf::Column(layout.column(name).map_err(quotes)?)
                    }
                    None => Leaf::Column(layout.column(name)?),
                }
            }
            (None, _) => Leaf::Column(layout.column(name)?),
        }))
    }

    fn compile(&mut self, tree: &'a Expression, used: Use) -> Found<Node> {
        if let Some(leaf) = self.leaf(tree)? {
            return Ok(match leaf {
                Leaf::Column(column) => self.operand(column, used),
                Leaf::Number(number) => Node::Constant(Item::Number(number)),
                Leaf::Truth(truth) => Node::Constant(Item::Truth(truth)),
                Leaf::Text(text) if used.want == Want::Text => Node::Text(cell::composed(text)),
                Leaf::Text(text) => Node::Constant(self.stated(text, used.want, None)?),
            });
        }
        match &tree.form {
            Form::Negative(inner) => {
                let inner = self.compile(inner, used.wanting(Want::Amount))?;
                Ok(Node::Arithmetic(
                    Box::new(inner),
                    vec![(Operator::Multiply, Node::Constant(Item::Number(-1.0)))],
                ))
            }
            Form::Arithmetic(first, rest) => {
                let terms: Vec<_> =
                    [&**first].into_iter().chain(rest.iter().map(|term| &term.1)).collect();
                let operators: Vec<_> = rest.iter().map(|term| term.0).collect();
                let uses = match operators[0] {
                    Operator::Add | Operator::Subtract => self.sum(&terms, &operators, used)?,
                    _ => self.product(&terms, &operators, used)?,
                };
                let nodes =
                    terms.into_iter().zip(uses).map(|(term, used)| self.compile(term, used));
                let mut nodes = nodes.collect::<Found<Vec<_>>>()?;
                let first = Box::new(nodes.remove(0));
                Ok(Node::Arithmetic(first, operators.into_iter().zip(nodes).collect()))
            }
            Form::Comparison(left, relation, right) => self.comparison(left, *relation, right),
            Form::Call(function, arguments) => self.compile_call(*function, arguments, used),
            _ => Err(self.mistake("a distribution has no place")),
        }
    }

    /// A number or a time in quotes. `clock` is how the cells that it meets read 12:30.
    fn stated(&self, text: &str, want: Want, clock: Option<Clock>) -> Found<Item<'static>> {
        let options = self.context.options;
        if !cell::kind(text).is_value() {
            let advice = "; the name of a column goes in backticks";
            let is_name = !layout::matching(&self.context.layout.names, text).is_empty();
            let what = if want == Want::Truth { "a test" } else { "a number or a time" };
            return Err(self.mistake(&format!(
                "{} is not {what}{}",
                excerpt(text),
                if is_name { advice } else { "" }
            )));
        }
        let minutes = clock.filter(|&clock| clock == Clock::MinutesSeconds);
        let value = match cell::parse(text, Style { clock: minutes, ..Style::default() }) {
            Ok(value) => value,
            Err(_) => options.single(text)?,
        };
        Ok(match value {
            Value::Stamp(stamp) => Item::Stated(
                stamp.or_offset(options.offset),
                stamp.clock() == 0 && !text.contains(':'),
            ),
            value => item(value, want),
        })
    }

    /// A sum that is a moment starts with one. In any other, `a - b` may be two moments.
    fn sum(&self, terms: &[&Expression], operators: &[Operator], used: Use) -> Found<Vec<Use>> {
        let mut uses = vec![used.wanting(Want::Amount); terms.len()];
        if used.want == Want::Moment {
            uses[0].want = Want::Moment;
            return Ok(uses);
        }
        let is_added = |term: usize| term == 0 || operators[term - 1] == Operator::Add;
        let may_be_moment = |term: &Expression| {
            matches!(
                term.form,
                Form::Name(..)
                    | Form::Text(_)
                    | Form::Call(Function::Min | Function::Max | Function::If, _)
            )
        };
        for at in 1..terms.len() {
            if is_added(at - 1)
                && !is_added(at)
                && may_be_moment(terms[at - 1])
                && may_be_moment(terms[at])
            {
                let is_coded =
                    self.own.clock.is_some_and(Clock::is_coded) || self.own.epoch.is_some();
                if is_coded && at > 1 && uses[at - 2].want != Want::Moment {
                    return Err(self.mistake("it is not clear which columns are moments; put their difference in brackets"));
                }
                (uses[at - 1].want, uses[at].want) = (Want::Moment, Want::Moment);
            }
        }
        Ok(uses)
    }

    fn product(
        &self,
        terms: &[&'a Expression],
        operators: &[Operator],
        used: Use,
    ) -> Found<Vec<Use>> {
        let (mut scale, mut others, mut used) = (1.0, Vec::new(), used);
        for (at, term) in terms.iter().enumerate() {
            let is_divisor = at > 0 && operators[at - 1] == Operator::Divide;
            match self.leaf(term)? {
                Some(Leaf::Number(number)) if is_divisor => scale /= number,
                Some(Leaf::Number(number)) => scale *= number,
                leaf => {
                    used.has_unit |= matches!(leaf, Some(Leaf::Text(_))) && !is_divisor;
                    others.push(is_divisor);
                }
            }
        }
        Ok(vec![used.scaled((others == [false]).then_some(scale)); terms.len()])
    }

    fn comparison(
        &mut self,
        left: &'a Expression,
        relation: Relation,
        right: &'a Expression,
    ) -> Found<Node> {
        let was_testing = std::mem::replace(&mut self.is_testing, true);
        let (trees, leaves) = ([left, right], [self.leaf(left)?, self.leaf(right)?]);
        self.is_testing = was_testing;
        let is_equality = matches!(relation, Relation::Equal | Relation::Unequal);
        let compared =
            |[left, right]: [Node; 2]| Ok(Node::Comparison(Box::new((left, relation, right))));
        let Some((side, text)) = [1, 0].into_iter().find_map(|side| match leaves[side] {
            Some(Leaf::Text(text)) => Some((side, text)),
            _ => None,
        }) else {
            let want = match leaves {
                [Some(Leaf::Column(_)), Some(Leaf::Column(_))] => Want::Moment,
                [Some(Leaf::Truth(_)), _] | [_, Some(Leaf::Truth(_))] => Want::Truth,
                _ => Want::Amount,
            };
            let used = Use { is_loose: is_equality, ..Use::test(want) };
            return compared([self.compile(left, used)?, self.compile(right, used)?]);
        };

        let (other, kind) = (trees[1 - side], cell::kind(text));
        self.refuse_quoted_name(other)?;
        let nodes = if is_equality && kind == Kind::Empty {
            let test = self.compile_call(
                Function::Empty,
                std::slice::from_ref(other),
                Use::test(Want::Truth),
            )?;
            [test, Node::Constant(Item::Truth(true))]
        } else if is_equality && !kind.is_time() {
            if let Some(Leaf::Column(column)) = leaves[1 - side] {
                self.sought.push((column, cell::composed(text)));
            }
            [self.compile(other, Use::test(Want::Text))?, Node::Text(cell::composed(text))]
        } else {
            let is_cell = matches!(leaves[1 - side], Some(Leaf::Column(_)));
            let is_moment = kind == Kind::Date
                || (is_cell && matches!(self.stated(text, Want::Moment, None)?, Item::Clock(_)));
            let want = if is_moment { Want::Moment } else { Want::Amount };
            let node = self.compile(
                other,
                Use { meets_time: kind.is_time(), is_loose: is_equality, ..Use::test(want) },
            )?;
            // 12:30 is read alike on both sides.
            let mut clock = None;
            if let (Node::Cell(at), Err(Fault::Clock)) =
                (&node, cell::parse(text, Style::default()))
            {
                clock =
                    Some(*self.operands[*at].field.style.clock.get_or_insert(Clock::HoursMinutes));
            }
            [node, Node::Constant(self.stated(text, Want::Moment, clock)?)]
        };
        let [other, stated] = nodes;
        compared(if side == 1 { [other, stated] } else { [stated, other] })
    }

    /// `"state" == 'done'` would be false for every row.
    fn refuse_quoted_name(&self, tree: &Expression) -> Found<()> {
        match &tree.form {
            Form::Text(text) if !layout::matching(&self.context.layout.names, text).is_empty() => {
                Err(self.mistake(&format!(
                    "{} is text; the name of a column goes in backticks",
                    excerpt(text)
                )))
            }
            _ => Ok(()),
        }
    }

    fn compile_call(
        &mut self,
        function: Function,
        arguments: &'a [Expression],
        used: Use,
    ) -> Found<Node> {
        let (truth, mut nodes) = (Use::test(Want::Truth), Vec::new());
        if function == Function::In {
            for choice in &arguments[1..] {
                nodes.push(self.comparison(&arguments[0], Relation::Equal, choice)?);
            }
            return Ok(Node::Call(Function::Or, nodes));
        }
        for (at, argument) in arguments.iter().enumerate() {
            let used = match function {
                Function::And | Function::Or | Function::Not => truth,
                Function::If if at == 0 => truth,
                Function::If => used,
                Function::Empty
                | Function::Contains
                | Function::StartsWith
                | Function::EndsWith => {
                    if at == 0 {
                        self.refuse_quoted_name(argument)?;
                    }
                    Use::test(Want::Text)
                }
                Function::Min | Function::Max if used.want == Want::Moment => {
                    used.wanting(Want::Moment)
                }
                Function::Sqrt => used.scaled(None),
                _ => used.wanting(Want::Amount),
            };
            nodes.push(self.compile(argument, used)?);
        }
        Ok(Node::Call(function, nodes))
    }

    /// Each use of a column is read by a field of its own, with the options that suit that use.
    fn operand(&mut self, index: usize, used: Use) -> Node {
        let super::Context { layout, options, columns, start } = self.context;
        let is_moment = used.want == Want::Moment;
        let is_dated = is_moment || layout.kind(index) == Kind::Date;
        let mut column = if is_dated { Column::moments() } else { Column::durations() };
        let mut position = Position::of(index);
        let plain = layout.positions.iter().position(|at| at.index == index);
        match (self.asked, plain) {
            (_, Some(plain)) if used.meets_time => {
                (column.options, position) =
                    (columns[plain].options.clone(), layout.positions[plain]);
            }
            (Some(asked), _) if is_moment => {
                column.options = self.own.clone();
                position = Position { index, ..layout.positions[asked] };
            }
            _ => {
                column.options.written_in = self.own.written_in.filter(|_| used.is_result);
                column.options.clock = self.own.clock.filter(|clock| !clock.is_coded());
            }
        }
        position.has_six_digits |= used.meets_time && layout.coded_dates == Some(index);
        // A test reads 12:30 as the column that takes its value from these cells does.
        if self.asked.is_none() && column.options.clock.is_none() {
            let has_it = |(other, at): &(&Column, &Position)| {
                let mut names = Vec::new();
                other
                    .options
                    .formula
                    .iter()
                    .for_each(|formula| formula.columns(options, &mut names));
                at.index == index || names.iter().any(|name| layout.column(name) == Ok(index))
            };
            let clocks = columns
                .iter()
                .zip(&layout.positions)
                .filter(has_it)
                .map(|other| other.0.options.clock);
            column.options.clock = clocks.flatten().find(|clock| !clock.is_coded());
        }
        // Whoever divides Unix times by 1000 means them as numbers.
        let is_time = used.meets_time || (used.is_result && self.is_time());
        if !(is_time && used.factor == Some(1.0)) {
            column.options.epoch = column.options.epoch.or(Some(Epoch::None));
        }
        let unit = column.options.written_in.or(layout.unit(index));
        let mut field = Field::new(self.asked.or(plain), &column, position, layout, options, start);
        field.may_be_negative = true;
        self.operands.push(Operand {
            field,
            used,
            unit: unit.filter(|_| used.meets_time && used.factor == Some(1.0)),
            first_number: None,
        });
        Node::Cell(self.operands.len() - 1)
    }

    /// Whether the result is a time.
    pub(super) fn is_time(&self) -> bool {
        let role = self.asked.map(|asked| self.context.columns[asked].role);
        matches!(role, Some(Role::Arrivals | Role::Moments | Role::Durations))
    }
}

/// What has colons is a clock time only where a moment is wanted.
#[inline]
pub(super) fn item(value: Value, want: Want) -> Item<'static> {
    match value {
        Value::Number(number) => Item::Number(number),
        Value::Span(amount, unit) => Item::Length(Unit::NANOSECOND.convert(amount, unit).round()),
        Value::Clock(nanos) if want == Want::Moment => Item::Clock(nanos),
        Value::Clock(nanos) => Item::Length(nanos as f64),
        Value::Stamp(stamp) => Item::Stamp(stamp),
    }
}
