//! The system numerical attributes, and functions.

use std::rc::Rc;

use super::entities::*;
use super::world::Key;
use super::{Machine, Value};
use crate::gpss::error::{Result, fault};
use crate::gpss::program::{Class, Expression, FunctionDefinition, Shape, System};
use crate::gpss::random::{AliasTable, Stream};
use crate::text::Exact;

impl<'p> Machine<'p> {
    pub(super) fn system(&self, attribute: System) -> Result<f64> {
        Ok(match attribute {
            System::A1 => self.active()?.family as f64,
            System::Ac1 => self.now,
            System::C1 => self.now - self.start,
            System::M1 => self.now - self.active()?.mark,
            System::Pr => self.active()?.priority.into(),
            System::Tg1 => self.termination_count as f64,
            System::Xn1 => self.active()?.number as f64,
            System::Z1 => self.free_bytes() as f64,
        })
    }

    #[inline(never)]
    pub(super) fn attribute_of(&mut self, class: Class, of: &'p Expression) -> Result<Value> {
        let key = self.key(of)?;
        self.attribute(class, key)
    }

    #[inline]
    pub(super) fn attribute(&mut self, class: Class, key: Key) -> Result<Value> {
        match class {
            Class::P => self.active().and_then(|_| self.parameter(self.active, key)),
            Class::X => Ok(self.read::<Savevalue>(key)?.0),
            Class::V => {
                let formula = self.read::<Variable<'_>>(key)?.0;
                self.spend(1).and_then(|()| self.value(formula))
            }
            Class::Bv => {
                let formula = self.read::<Boolean<'_>>(key)?.0;
                self.spend(1)?;
                Ok(Value::Number(f64::from(self.number(formula)? != 0.0)))
            }
            Class::Fn => self.function(key).map(Value::Number),
            _ => self.figure(class, key).map(|figure| Value::Number(figure.unwrap_or(0.0))),
        }
    }

    /// `None` for a mean of nothing.
    #[inline(never)]
    fn figure(&mut self, class: Class, key: Key) -> Result<Option<f64>> {
        use Class::*;
        let (now, span) = (self.now, self.now - self.start);
        let (count, flag) = (|count: u64| Some(count as f64), |flag: bool| Some(f64::from(flag)));
        let per_thousand = |share: Option<f64>| share.map(|share| 1e3 * share);
        Ok(match class {
            F => flag(self.read::<Facility>(key)?.owner.is_some()),
            Fc => count(self.read::<Facility>(key)?.busy.entries),
            Fi => {
                let interrupted = self.read::<Facility>(key)?.interrupted;
                flag(!self.chains[interrupted].is_empty())
            }
            Fr => per_thousand(self.read::<Facility>(key)?.busy.per(span, now)),
            Ft => self.read::<Facility>(key)?.busy.mean_time(now),
            Fv => flag(!self.read::<Facility>(key)?.is_unavailable),
            Q => count(self.read::<Queue>(key)?.content.count),
            Qa => self.read::<Queue>(key)?.content.per(span, now),
            Qc => count(self.read::<Queue>(key)?.content.entries),
            Qm => count(self.read::<Queue>(key)?.content.max),
            Qt => self.read::<Queue>(key)?.content.mean_time(now),
            Qx => self.read::<Queue>(key)?.mean_positive_time(now),
            Qz => count(self.read::<Queue>(key)?.zero_entries),
            R => count(self.read::<Storage>(key)?.free()),
            S => count(self.read::<Storage>(key)?.used.count),
            Sa => self.read::<Storage>(key)?.used.per(span, now),
            Sc => count(self.read::<Storage>(key)?.used.entries),
            Se => flag(self.read::<Storage>(key)?.used.count == 0),
            Sf => flag(self.read::<Storage>(key)?.free() == 0),
            Sm => count(self.read::<Storage>(key)?.used.max),
            Sr => {
                let storage = self.read::<Storage>(key)?;
                per_thousand(storage.used.per(span * storage.capacity as f64, now))
            }
            St => self.read::<Storage>(key)?.used.mean_time(now),
            Sv => flag(!self.read::<Storage>(key)?.is_unavailable),
            Ca => self.read::<UserChain>(key)?.content.per(span, now),
            Cc => count(self.read::<UserChain>(key)?.content.entries),
            Ch => count(self.read::<UserChain>(key)?.content.count),
            Cm => count(self.read::<UserChain>(key)?.content.max),
            Ct => self.read::<UserChain>(key)?.content.mean_time(now),
            Tb => self.read::<Table<'_>>(key)?.mean(),
            Tc => count(self.read::<Table<'_>>(key)?.count),
            Td => self.read::<Table<'_>>(key)?.deviation(),
            Gn => count(self.read::<NumericGroup>(key)?.0.len() as u64),
            Gt => count(self.read::<Group>(key)?.0.len() as u64),
            Ls => flag(self.read::<Switch>(key)?.0),
            Rn => {
                let stream = self.find::<Stream>(key)?;
                Some(self.world.streams[stream].below(1_000).into())
            }
            Mp => {
                let mark = self.attribute(P, key)?;
                Some(now - self.as_number(mark)?)
            }
            _ => {
                let block = self.block_of(key)?;
                if self.is_testing {
                    self.reads.push(self.blocks[block].retry);
                    self.watches_entries = true;
                }
                match class {
                    N => count(self.blocks[block].entries),
                    W => Some(self.blocks[block].current as f64),
                    _ => flag(self.has_relative_at(block)?),
                }
            }
        })
    }

    pub(super) fn new_function(
        &mut self,
        definition: &'p FunctionDefinition,
    ) -> Result<Function<'p>> {
        let (mut xs, mut ys) = (Vec::<f64>::new(), Vec::new());
        for (x, y) in &definition.points {
            let x = self.number(x)?;
            if let Some(&last) = xs.last().filter(|&&last| x < last) {
                let (x, last) = (Exact(x), Exact(last));
                return fault(format!(
                    "the X values of a function must rise, but {x} follows {last}"
                ));
            } else if definition.shape == Shape::List && x != xs.len() as f64 + 1.0 {
                return fault("the X values of a list function are 1, 2, 3 and so on");
            }
            xs.push(x);
            if !definition.has_attributes {
                ys.push(self.number(y)?);
            }
        }
        let is_random = matches!(definition.argument, Expression::Attribute(Class::Rn, _));
        if is_random && definition.shape != Shape::List && (xs[0] < 0.0 || xs[xs.len() - 1] > 1.0) {
            return fault("the X values of a function of RN are probabilities, from 0 to 1");
        }
        let has_alias = is_random && !definition.has_attributes && definition.shape != Shape::List;
        let alias = has_alias.then(|| AliasTable::new(&xs, definition.shape == Shape::Continuous));
        Ok(Function { definition, xs, ys, alias })
    }

    #[inline(never)]
    fn function(&mut self, key: Key) -> Result<f64> {
        let function = self.read::<Rc<Function<'_>>>(key)?.clone();
        let Function { definition, xs, ys, alias } = &*function;
        self.spend(1)?;
        let x = match &definition.argument {
            Expression::Attribute(Class::Rn, stream) => {
                let stream = self.entity::<Stream>(stream)?;
                let stream = &mut self.world.streams[stream];
                match alias {
                    Some(alias) => return Ok(alias.draw(stream, ys)),
                    None => stream.uniform(),
                }
            }
            argument => self.number(argument)?,
        };
        let at = match definition.shape {
            Shape::List if (1..=xs.len()).contains(&(x as usize)) => x as usize - 1,
            Shape::List => {
                let (name, last) = (key.label(self.program), xs.len());
                return fault(format!("the argument of {name} is {}, not 1 to {last}", Exact(x)));
            }
            _ => xs.partition_point(|&limit| limit < x).min(xs.len() - 1),
        };
        if definition.has_attributes {
            self.number(&definition.points[at].1)
        } else if definition.shape == Shape::Continuous && at > 0 && x < xs[at] {
            Ok(ys[at - 1] + (x - xs[at - 1]) / (xs[at] - xs[at - 1]) * (ys[at] - ys[at - 1]))
        } else {
            Ok(ys[at])
        }
    }
}
