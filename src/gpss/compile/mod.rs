//! The compiler: from statements to a [`Program`].

mod block;
mod command;
mod expression;
mod operands;
mod plus;

use std::collections::{BTreeMap, HashMap, HashSet};

use super::error::{ErrorKind, Line, Result, wrong};
use super::program::{Block, Expression, NameId, Program, System};
use super::read::{Statement, is_block};

/// More warnings than this are left out.
pub(super) const MOST_WARNINGS: usize = 20;
const LONGEST_NAME: usize = 250;

#[derive(Default)]
struct Compiler {
    program: Program,
    ids: HashMap<String, NameId>,
    /// The labels of blocks, and their lines.
    labels: HashMap<String, Line>,
    /// The index of each procedure, and how many arguments it takes.
    procedures: BTreeMap<String, (usize, usize)>,
    /// The names that a block's label, an EQU or a procedure gives a value.
    valued: HashSet<NameId>,
    /// The names that are calculated with, and the first line where each is.
    quantities: BTreeMap<NameId, Line>,
    /// The line of the statement that is being compiled.
    line: Option<Line>,
}

pub(super) fn compile(statements: &[Statement]) -> Result<Program> {
    let mut compiler = Compiler::default();
    for pass in [Compiler::declare, Compiler::define] {
        for statement in statements {
            compiler.line = Some(statement.line.clone());
            let known = compiler.program.names.len();
            pass(&mut compiler, statement).map_err(|why| why.at(&statement.line))?;
            if compiler.program.names[known..].iter().any(|it| it.chars().count() > LONGEST_NAME) {
                let message = format!("a name may have {LONGEST_NAME} characters");
                return Err(ErrorKind::Limit.because(message).at(&statement.line));
            }
        }
    }
    compiler.warn_of_bare_names();
    Ok(compiler.program)
}

impl Compiler {
    fn name(&mut self, name: &str) -> NameId {
        *self.ids.entry(name.to_owned()).or_insert_with(|| {
            self.program.names.push(name.to_owned());
            self.program.names.len() as NameId - 1
        })
    }

    fn warn(&mut self, message: &str) {
        if self.program.warnings.len() < MOST_WARNINGS {
            self.program.warnings.extend(self.line.as_ref().map(|line| line.warning(message)));
        }
    }

    /// Notes that `value` is calculated with, for [`warn_of_bare_names`](Self::warn_of_bare_names).
    fn note_quantity(&mut self, value: &Expression) {
        if let (Expression::Name(name), Some(line)) = (value, &self.line) {
            self.quantities.entry(*name).or_insert_with(|| line.clone());
        }
    }

    /// GPSS World calculates with the number of such a name, and says nothing.
    fn warn_of_bare_names(&mut self) {
        for (id, line) in std::mem::take(&mut self.quantities) {
            if !self.valued.contains(&id) {
                let name = self.program.name(id).to_owned();
                self.line = Some(line);
                self.warn(&format!(
                    "{name} has no EQU, so it stands for a number from 10000 up; a variable is \
                     V${name}, a savevalue X${name} and a parameter P${name}"
                ));
            }
        }
    }

    /// Notes what other statements may refer to, wherever they stand.
    fn declare(&mut self, Statement { line, label, verb, operands, .. }: &Statement) -> Result<()> {
        if let Some(label) = label
            && (System::named(label).is_some() || expression::numbered(label).is_some())
        {
            return wrong(format!("{label} is a system numerical attribute, so cannot be a label"));
        }
        if verb == "PROCEDURE" {
            let (name, arguments) = plus::heading(self, operands)?;
            let index = self.procedures.len();
            if self.procedures.insert(name.clone(), (index, arguments)).is_some() {
                return wrong(format!("there is a procedure {name} already"));
            }
        } else if is_block(verb) && line.number == 0 {
            let message = format!("{verb} is a block, and movetime takes only commands as typed");
            return Err(ErrorKind::Unsupported.because(message));
        } else if let Some(label) = label.as_ref().filter(|_| is_block(verb))
            && let Some(first) = self.labels.insert(label.clone(), line.clone())
        {
            return wrong(format!("{label} labels another block already, at {first}"));
        }
        Ok(())
    }

    fn define(&mut self, statement: &Statement) -> Result<()> {
        let Statement { line, label, verb, operands, .. } = statement;
        if verb == "PROCEDURE" {
            let procedure = plus::procedure(self, statement)?;
            self.program.procedures.push(procedure);
        } else if is_block(verb) {
            let label = label.as_ref().map(|label| self.name(label));
            self.valued.extend(label);
            let action = block::action(self, verb, operands)?;
            self.program.blocks.push(Block {
                line: line.clone(),
                label,
                verb: verb.clone(),
                action,
            });
        } else if let Some(command) = command::command(self, statement)? {
            self.program.commands.push((line.clone(), command));
        }
        Ok(())
    }
}
