//! Expressions, assignments and PLUS procedures.

use super::entities::{Matrix, Savevalue, Switch};
use super::world::Key;
use super::{Machine, Value};
use crate::gpss::error::{ErrorKind, Result, fault};
use crate::gpss::program::{Class, Expression, Instruction, Operator, Procedure, Relation};
use crate::gpss::random::{Distribution, Stream};
use crate::text::{Exact, counted};

/// Where a value is kept.
enum Cell {
    /// In the matrix with this index, at this offset.
    Global(usize, usize),
    Local(usize, usize),
}

impl<'p> Machine<'p> {
    #[inline(always)]
    pub(super) fn number(&mut self, expression: &'p Expression) -> Result<f64> {
        match expression {
            Expression::Number(number) => Ok(*number),
            _ => self.evaluate_number(expression),
        }
    }

    fn evaluate_number(&mut self, expression: &'p Expression) -> Result<f64> {
        if let Expression::PlainDraw(from, number, values) = expression {
            let stream = self.find::<Stream>(Key { number: *number, name: None })?;
            return self.draw_with(from, stream, values);
        }
        let value = self.value(expression)?;
        self.as_number(value)
    }

    /// A count, such as that of units or of copies. A fraction is cut off.
    #[inline(always)]
    pub(super) fn count(&mut self, expression: &'p Expression) -> Result<u32> {
        match self.number(expression)? {
            count @ 0.0..4e9 => Ok(count as u32),
            count => no_count(count),
        }
    }

    pub(super) fn value(&mut self, expression: &'p Expression) -> Result<Value> {
        match expression {
            &Expression::Number(number) => Ok(Value::Number(number)),
            &Expression::Text(index) => Ok(Value::Text(index as usize)),
            &Expression::Name(name) => Ok(self.value_of(name)),
            &Expression::Local(index) => Ok(self.locals[self.frame + index]),
            &Expression::System(attribute) => self.system(attribute).map(Value::Number),
            Expression::Attribute(class, of) => self.deeper(|it| it.attribute_of(*class, of)),
            Expression::Cell(..) | Expression::LocalCell(..) => {
                self.deeper(|it| it.cell(expression))
            }
            Expression::Chain(first, rest) => self.deeper(|it| it.calculate(first, rest)),
            Expression::Draw(from, arguments) => self.deeper(|it| it.draw(from, arguments)),
            Expression::PlainDraw(..) => self.evaluate_number(expression).map(Value::Number),
            Expression::Library(which, arguments) => {
                self.deeper(|it| it.library(*which, arguments))
            }
            Expression::Call(index, arguments) => self.deeper(|it| it.call(*index, arguments)),
        }
    }

    #[inline(never)]
    fn calculate(
        &mut self,
        first: &'p Expression,
        rest: &'p [(Operator, Expression)],
    ) -> Result<Value> {
        let mut left = self.value(first)?;
        self.spend_later(rest.len() as u64 / 2);
        for (operator, right) in rest {
            let right = self.value(right)?;
            left = Value::Number(self.apply(left, *operator, right)?);
        }
        Ok(left)
    }

    /// Two strings are compared as strings, and anything else as numbers.
    #[inline]
    pub(super) fn compare(
        &mut self,
        left: Value,
        relation: Relation,
        right: Value,
    ) -> Result<bool> {
        if let (Value::Text(_), Value::Text(_)) = (left, right) {
            return Ok(relation.holds(self.texts.of(left), self.texts.of(right)));
        }
        Ok(relation.holds(self.as_number(left)?, self.as_number(right)?))
    }

    pub(super) fn apply(&mut self, left: Value, operator: Operator, right: Value) -> Result<f64> {
        if let Operator::Compare(relation) = operator {
            return self.compare(left, relation, right).map(f64::from);
        }
        let (a, b) = (self.as_number(left)?, self.as_number(right)?);
        let result = match operator {
            Operator::Divide if b == 0.0 => return fault("division by zero"),
            Operator::Quotient | Operator::Remainder if b.trunc() == 0.0 => {
                return fault("division by zero");
            }
            Operator::Add => a + b,
            Operator::Subtract => a - b,
            Operator::Multiply => a * b,
            Operator::Divide => a / b,
            Operator::Quotient => (a.trunc() / b.trunc()).trunc(),
            Operator::Remainder => a.trunc() % b.trunc(),
            Operator::Power => libm::pow(a, b),
            Operator::And => f64::from(a != 0.0 && b != 0.0),
            Operator::Or | Operator::Compare(_) => f64::from(a != 0.0 || b != 0.0),
        };
        if result.is_finite() { Ok(result) } else { fault("the result is too large, or no number") }
    }

    #[inline(never)]
    fn draw(&mut self, from: &Distribution, arguments: &'p [Expression]) -> Result<Value> {
        let stream = self.entity::<Stream>(&arguments[0])?;
        let mut values = [0.0; 4];
        for (value, argument) in values.iter_mut().zip(&arguments[1..]) {
            *value = self.number(argument)?;
        }
        self.draw_with(from, stream, &values).map(Value::Number)
    }

    #[inline(always)]
    fn draw_with(&mut self, from: &Distribution, stream: usize, values: &[f64; 4]) -> Result<f64> {
        if values[0] > 10.0 && from.is_counting() {
            self.spend(values[0] as u64)?;
        }
        match (from.draw)(&mut self.world.streams[stream], values) {
            Some(value) if value.is_finite() => Ok(value),
            drawn => no_draw(from, values, drawn.is_some()),
        }
    }

    #[inline(never)]
    fn cell(&mut self, expression: &'p Expression) -> Result<Value> {
        Ok(match self.locate(expression)? {
            Cell::Local(matrix, at) => self.local_matrices[matrix].cells[at],
            Cell::Global(matrix, at) => {
                let matrix = &self.world.matrices[matrix];
                self.reads.extend(self.is_testing.then_some(matrix.retry));
                matrix.cells[at]
            }
        })
    }

    fn locate(&mut self, cell: &'p Expression) -> Result<Cell> {
        let (matrix, indices, is_local) = match cell {
            Expression::Cell(matrix, indices) => (self.entity::<Matrix>(matrix)?, indices, false),
            Expression::LocalCell(local, indices) => match self.locals[self.frame + local] {
                Value::Number(matrix) => (matrix as usize, indices, true),
                _ => return fault("a temporary matrix is used before its TEMPORARY statement"),
            },
            _ => return fault("this cannot be assigned to"),
        };
        let mut offset = 0;
        for (dimension, index) in indices.iter().map(Some).chain([None]).enumerate() {
            let index = index.map(|index| self.number(index)).transpose()?;
            let of =
                if is_local { &self.local_matrices[matrix] } else { &*self.world.matrices[matrix] };
            match (index, of.sizes.get(dimension)) {
                (Some(index), Some(&size)) if (1..=size).contains(&(index as usize)) => {
                    offset = offset * size + index as usize - 1;
                }
                (Some(index), Some(size)) => {
                    let (which, index) = (dimension + 1, Exact(index));
                    return fault(format!(
                        "index {which} of the matrix is {index}, not 1 to {size}"
                    ));
                }
                (None, None) => {}
                _ => {
                    let (has, given) = (counted(of.sizes.len() as u64, "dimension"), indices.len());
                    return fault(format!("the matrix has {has}, not {given}"));
                }
            }
        }
        Ok(if is_local { Cell::Local(matrix, offset) } else { Cell::Global(matrix, offset) })
    }

    pub(super) fn new_matrix(&mut self, sizes: &'p [Expression]) -> Result<Matrix> {
        let sizes = sizes.iter().map(|size| self.count(size).map(|size| size as usize));
        let sizes = sizes.collect::<Result<Vec<_>>>()?;
        let cells = sizes.iter().fold(1_usize, |cells, &size| cells.saturating_mul(size));
        if cells == 0 {
            return fault("each dimension of a matrix is 1 or more");
        }
        self.charge(cells.saturating_mul(size_of::<Value>()))?;
        self.spend(cells as u64 / 16)?;
        Ok(Matrix { sizes, cells: vec![Value::Number(0.0); cells] })
    }

    /// Sets `target` to `value`, or adds `value` to it with this `sign`. With no value, the target
    /// becomes unspecified. The target is evaluated first, which gives names their numbers in
    /// order.
    pub(super) fn store(
        &mut self,
        target: &'p Expression,
        sign: Option<f64>,
        value: Option<&'p Expression>,
    ) -> Result<()> {
        let new = |machine: &mut Self, old: &dyn Fn(&Self) -> Value| {
            let value = value.map_or(Ok(Value::Unspecified), |value| machine.value(value))?;
            let Some(sign) = sign else { return Ok(value) };
            let operator = if sign > 0.0 { Operator::Add } else { Operator::Subtract };
            machine.apply(old(machine), operator, value).map(Value::Number)
        };
        match *target {
            Expression::Attribute(Class::P, ref of) => {
                let (slot, key) = (self.active, self.key(of)?);
                let old = |it: &Self| it.transactions[slot].parameter(key.number);
                let value = new(self, &|it| old(it).unwrap_or(Value::Number(0.0)))?;
                self.set_parameter(slot, key, value)?;
            }
            Expression::Attribute(Class::Ls, ref of) => {
                let index = self.entity::<Switch>(of)?;
                let value = new(self, &|_| Value::Unspecified)?;
                self.world.switches[index].0 = self.as_number(value)? != 0.0;
                self.wake(self.world.switches[index].retry);
            }
            Expression::Attribute(_, ref of) => {
                let index = self.entity::<Savevalue>(of)?;
                self.world.savevalues[index].0 = new(self, &|it| it.world.savevalues[index].0)?;
                self.wake(self.world.savevalues[index].retry);
            }
            Expression::Name(name) => {
                let value = new(self, &|_| Value::Unspecified)?;
                self.set_name(name, value);
            }
            Expression::Local(index) => {
                let value = new(self, &|_| Value::Unspecified)?;
                self.locals[self.frame + index] = value;
            }
            _ => match self.locate(target)? {
                Cell::Local(matrix, at) => {
                    self.local_matrices[matrix].cells[at] = new(self, &|_| Value::Unspecified)?;
                }
                Cell::Global(matrix, at) => {
                    let value = new(self, &|it| it.world.matrices[matrix].cells[at])?;
                    self.world.matrices[matrix].cells[at] = value;
                    self.wake(self.world.matrices[matrix].retry);
                }
            },
        }
        Ok(())
    }

    #[inline(never)]
    fn call(&mut self, index: usize, arguments: &'p [Expression]) -> Result<Value> {
        let procedure = &self.program.procedures[index];
        let (frame, matrices) = (self.locals.len(), self.local_matrices.len());
        for argument in arguments {
            let value = self.value(argument)?;
            self.locals.push(value);
        }
        self.spend(1 + procedure.locals.len() as u64 / 16)?;
        self.locals.resize(frame + procedure.locals.len(), Value::Unspecified);
        let outer = std::mem::replace(&mut self.frame, frame);
        let result = self.perform(procedure);
        self.frame = outer;
        self.locals.truncate(frame);
        let cells: usize = self.local_matrices.drain(matrices..).map(|it| it.cells.len()).sum();
        self.refund(cells * size_of::<Value>());
        result
    }

    fn perform(&mut self, procedure: &'p Procedure) -> Result<Value> {
        let (mut next, mut result) = (0, Value::Number(0.0));
        while let Some((line, instruction)) = procedure.code.get(next) {
            next += 1;
            let done = match instruction {
                Instruction::Assign(target, value) => self.store(target, None, Some(value)),
                Instruction::Evaluate(call) => self.value(call).map(drop),
                Instruction::Matrix(local, sizes) => self.new_matrix(sizes).map(|matrix| {
                    self.locals[self.frame + local] =
                        Value::Number(self.local_matrices.len() as f64);
                    self.local_matrices.push(matrix);
                }),
                Instruction::Jump(to) => {
                    next = *to;
                    Ok(())
                }
                Instruction::JumpUnless(test, to) => {
                    self.number(test).map(|test| next = if test == 0.0 { *to } else { next })
                }
                Instruction::Return(value) => {
                    next = usize::MAX;
                    value.iter().try_for_each(|value| self.value(value).map(|it| result = it))
                }
            };
            done.and_then(|()| self.spend(1)).map_err(|why| why.at(line))?;
        }
        Ok(result)
    }
}

#[cold]
fn no_count<T>(count: f64) -> Result<T> {
    fault(format!("a count is from 0 to 4e9, and this is {}", Exact(count)))
}

#[cold]
fn no_draw<T>(from: &Distribution, values: &[f64], is_drawn: bool) -> Result<T> {
    let given =
        from.parameters.iter().zip(values).map(|(name, &it)| format!("{name} = {}", Exact(it)));
    let rule = from.rule.split_whitespace().collect::<Vec<_>>().join(" ");
    let rule = rule.replace("(0.0..=1.0).contains(&p)", "0 <= p <= 1").replace(".0", "");
    let why = match is_drawn {
        true => "has no finite value".to_owned(),
        false => format!("needs {}", rule.replace("&&", "and")),
    };
    let given = given.collect::<Vec<_>>().join(", ");
    Err(ErrorKind::Run.because(format!("{} {why}, and was given {given}", from.name)))
}
