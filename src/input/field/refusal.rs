//! What is wrong with a cell, and what might settle it.

use super::{Field, Refusal, Shape};
use crate::input::cell::{self, Clock, Fault, Kind, Style, Value};
use crate::input::column::Role;
use crate::input::error::excerpt;
use crate::input::evidence::{self, Subject};
use crate::input::layout::Layout;

impl Field {
    #[cold]
    pub(super) fn mixed(
        &self,
        (known, since): (Shape, u32),
        shape: Shape,
        text: &str,
        line: u32,
    ) -> Refusal {
        let (text, this, that) = (excerpt(text), shape.describe(), known.describe());
        let mixed = self.at(line, format!("{text} is {this}, but line {since} has {that}"));
        Refusal::File(match (known, shape) {
            (Shape::Bare, Shape::Span) | (Shape::Span, Shape::Bare) => {
                mixed.set("written_in", "the unit of the bare numbers")
            }
            (Shape::Local, Shape::Zoned) | (Shape::Zoned, Shape::Local) => {
                mixed.set("offset", "that of the others, such as \"+01:00\"")
            }
            _ => mixed,
        })
    }

    /// Settles what a cell depends on, or says what is wrong with it.
    #[cold]
    pub(super) fn reconsider(
        &mut self,
        text: &str,
        line: u32,
        mut fault: Fault,
        layout: &Layout<'_>,
    ) -> Result<Value, Refusal> {
        let column = Subject { layout, position: self.position, role: self.role };
        loop {
            match fault {
                Fault::Year if self.role.is_moment() => {
                    let yearless = self.at(line, format!("{} has no year", excerpt(text)));
                    return Err(Refusal::File(yearless.set("start", "a date-time that has one")));
                }
                Fault::Invalid | Fault::Year => break,
                Fault::Order if !self.role.is_moment() => break,
                Fault::Clock if self.role == Role::Numbers => break,
                _ => {}
            }
            let verdict = evidence::settle(column, &mut self.style, fault, &mut self.warnings);
            self.verdicts.extend(verdict.map_err(|open| Refusal::File(open.blaming(self.asked)))?);
            match cell::parse(text, self.style) {
                Ok(value) => return Ok(value),
                Err(next) => fault = next,
            }
        }
        let mut objections =
            self.verdicts.iter().filter_map(|v| v.objection(column, self.style, text, line));
        Err(objections
            .next()
            .map_or_else(|| self.wrong(text, line), |one| Refusal::File(one.blaming(self.asked))))
    }

    #[cold]
    pub(super) fn wrong(&self, text: &str, line: u32) -> Refusal {
        let is_negative =
            cell::tidy(text).strip_prefix('-').is_some_and(|r| cell::kind(r).is_value());
        let wanted = match self.role {
            Role::Arrivals if self.options.clock.is_some_and(Clock::is_coded) => "a clock time",
            Role::Arrivals | Role::Moments => "a time",
            Role::Durations => "a duration",
            Role::Numbers => "a number",
            Role::Labels => "a label",
        };
        let message = match cell::trim(text) {
            "" => "the cell is empty".to_owned(),
            text if is_negative && !self.may_be_negative => {
                format!("{} is negative", excerpt(text))
            }
            text => format!("{} is not {wanted}", excerpt(text)),
        };
        let mut wrong = self.at(line, message);
        if self.role != Role::Arrivals && cell::is_missing(text) {
            if matches!(self.role, Role::Durations | Role::Numbers) {
                wrong = wrong.set_if("if it stands for 0", "empty", "0");
            }
            wrong = wrong.set_if("if the row has no such value", "optional", "true");
        } else if self.role.is_moment() && self.style.order.is_none() {
            let order = Some(cell::DateOrder::YearMonthDay);
            if cell::parse(text, Style { order, ..self.style }).is_ok() {
                wrong = wrong.set_if(
                    "if it starts with a date",
                    "dates",
                    "\"ymd\" or \"dmy\" or \"mdy\"",
                );
            }
        }
        let is_several = |sign: &char| {
            let mut parts = text.split(*sign).map(cell::kind);
            text.contains(*sign)
                && parts.clone().any(Kind::is_value)
                && parts.any(|k| k == Kind::Text)
        };
        Refusal::Row(match [',', ';', '|'].into_iter().find(is_several) {
            Some(sign) => {
                wrong.set_if("if it is several cells", "delimiter", &format!("\"{sign}\""))
            }
            None => wrong,
        })
    }
}
