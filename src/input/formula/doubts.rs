//! Formulas that give a value, but may not give the one that was meant.

use std::collections::BTreeSet;

use super::compile::Want;
use super::evaluate::{Operand, State};
use crate::input::cell::Unit;
use crate::input::choices::{Choice, Epoch};
use crate::input::column::Role;
use crate::input::error::{Found, Remark, Warning, excerpt, remark};
use crate::input::field::{Field, unix_unit};
use crate::input::records::Record;
use crate::spelling::nearest;
use crate::warning::WarningKind::GuessedValues;

impl State<'_> {
    pub(super) fn finish(
        mut self,
        column: Option<&mut Field>,
        warnings: &mut Vec<Warning>,
    ) -> Found<()> {
        self.operands.iter_mut().for_each(|operand| warnings.append(&mut operand.field.warnings));
        let mut doubts: Vec<_> =
            self.sought.iter().filter_map(|sought| self.never_found(sought)).collect();
        if let Some(line) = self.passed_midnight.filter(|_| self.own.midnight.is_none()) {
            let passed = self.at(line, "the clock times were taken to pass midnight here");
            doubts.push(if column.is_some() {
                passed.set("midnight", "true or false")
            } else {
                passed
            });
        }
        if let Some((line, number)) = self.unitless {
            let unit = self.bare.name();
            doubts.push(self.at(line, &format!("{number} is compared with a time, and was taken as {unit}; write it as '{number} {unit}' or like '9:00'")));
        }
        if let Some((line, factor)) = self.converted.filter(|_| self.is_time()) {
            doubts.push(self.at(line, &format!("a duration is scaled by {factor}, though durations take the model's unit by themselves")));
        }
        warnings.extend(doubts.into_iter().map(|doubt| doubt.warning(GuessedValues)));
        column.filter(|_| self.is_time()).map_or(Ok(()), |column| self.check_units(column))
    }

    /// Text that no row has is likely to be mistyped.
    fn never_found(&self, (column, text): &(usize, String)) -> Option<Box<Remark>> {
        let layout = self.context.layout;
        let (mut rows, mut row, mut seen) = (layout.body, Record::default(), BTreeSet::new());
        while rows.next(&mut row).unwrap_or(false) {
            match row.cells.get(*column).map(|cell| cell.words()) {
                Some(words) if words == **text => return None,
                Some(words) if seen.len() < 100 => _ = seen.insert(words),
                _ => {}
            }
        }
        let near = nearest(text, seen.iter().map(|words| &**words));
        let hint =
            near.map(|near| format!("; did you mean {}?", excerpt(near))).unwrap_or_default();
        Some(
            remark(format!("no row has {}{hint}", excerpt(text)))
                .in_column(*column, layout.name(*column)),
        )
    }

    /// Bare numbers are worked out as they stand, so they must agree in their unit.
    fn check_units(&self, column: &mut Field) -> Found<()> {
        let layout = self.context.layout;
        let mut known: Vec<(&Operand, Unit)> = Vec::new();
        for operand in self.operands.iter().filter(|operand| operand.used.is_result) {
            let Some((number, line)) = operand.first_number else { continue };
            let (field, used) = (&operand.field, operand.used);
            if used.want == Want::Moment {
                self.check_against_arrivals(operand, line)?;
            }
            if used.factor == Some(1.0) && self.own.written_in.is_none() {
                column.unknown_unit = column.unknown_unit.take().or(field.unknown_unit.clone());
            }
            let as_unix =
                unix_unit(number).filter(|_| used.want == Want::Moment && self.own.epoch.is_none());
            let Some(unit) = layout.unit(field.position.index).or(as_unix) else { continue };
            let is_added = |other: &&(&Operand, Unit)| {
                used.factor.is_some() && other.0.used.factor == used.factor
            };
            if let Some((other, theirs)) =
                known.iter().filter(is_added).find(|other| other.1 != unit)
            {
                let (own, other) = (excerpt(&field.name), excerpt(&other.field.name));
                let (unit, theirs) = (unit.name(), theirs.name());
                return Err(self.at(line, &format!("{own} is in {unit}, but {other} is in {theirs}; multiply each by its unit, as in x * '1 {unit}'")));
            }
            known.push((operand, unit));
            // `latency_ms / 1000` has been brought to seconds.
            let is_converted =
                |factor: f64| (factor / self.bare.convert(1.0, unit) - 1.0).abs() < 1e-9;
            let is_settled =
                used.has_unit || (unit != self.bare && used.factor.is_some_and(is_converted));
            if !is_settled
                && self.own.written_in.is_none()
                && column.header_unit.is_none_or(|own| own == self.unit)
            {
                column.header_unit = Some(unit);
            }
        }
        Ok(())
    }

    /// Where the arrivals need an option to be read, so do the other moments of the file.
    fn check_against_arrivals(&self, operand: &Operand, line: u32) -> Found<()> {
        let arrivals = self.context.columns.iter().find(|column| column.role == Role::Arrivals);
        let is_told = self.own.written_in.is_some()
            || self.own.epoch.is_some()
            || operand.used.factor != Some(1.0);
        let Some(theirs) = arrivals.map(|column| &column.options).filter(|_| !is_told) else {
            return Ok(());
        };
        let (option, value) = match (theirs.clock, theirs.epoch, theirs.written_in) {
            (Some(clock), ..) if clock.is_coded() => ("clock", clock.word()),
            (_, Some(epoch @ (Epoch::Excel | Epoch::Digits)), _) => ("epoch", epoch.word()),
            (.., Some(unit)) if unit != self.unit => ("written_in", unit.name()),
            _ => return Ok(()),
        };
        let message =
            format!("the arrivals have {option} = \"{value}\", but {} has not", excerpt(self.text));
        let unlike = operand.field.at(line, message).set_if(
            "if this is written alike",
            option,
            &format!("\"{value}\""),
        );
        Err(unlike.set_if("if not", "written_in", "its unit"))
    }
}
