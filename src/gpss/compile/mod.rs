//! The compiler: from statements to a [`Program`].

mod block;
mod command;
mod doubts;
mod expression;
mod operands;
mod plus;

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::error::{ErrorKind, Line, Result, wrong};
use super::program::{Block, Expression, NameId, Program, System};
use super::read::{Source, Statement, is_block};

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
    /// The names whose entities an attribute reads, and the first line where each is read.
    read: BTreeMap<NameId, Line>,
    /// The names that stand alone somewhere, or that INITIAL sets.
    introduced: BTreeSet<NameId>,
    /// Each word such as `Q` that stands before a `*` or a `#`, with that sign and the first line.
    classes_before_signs: BTreeMap<(String, char), Line>,
    /// The line of the statement that is being compiled.
    line: Option<Line>,
}

pub(super) fn compile(source: &Source) -> Result<Program> {
    let mut compiler = Compiler::default();
    if source.has_own_settings {
        let warning = "this model was saved with settings of its own, which movetime does not \
                       read; if they choose other streams or keep ties in order, the random \
                       numbers here differ from those of GPSS World";
        compiler.program.warnings.push(warning.to_owned());
    }
    for pass in [Compiler::declare, Compiler::define] {
        for statement in &source.statements {
            compiler.line = Some(statement.line.clone());
            let known = compiler.program.names.len();
            pass(&mut compiler, statement).map_err(|why| why.at(&statement.line))?;
            if compiler.program.names[known..].iter().any(|it| it.chars().count() > LONGEST_NAME) {
                let message = format!("a name may have {LONGEST_NAME} characters");
                return Err(ErrorKind::Limit.because(message).at(&statement.line));
            }
        }
    }
    compiler.check_signs()?;
    compiler.warn_of_slips();
    Ok(compiler.program)
}

impl Compiler {
    /// The index of a name that an operand or a procedure uses.
    fn used_name(&mut self, name: &str) -> NameId {
        let id = self.name(name);
        self.program.used.insert(id);
        id
    }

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

    /// Notes that `value` is calculated with, which is doubtful for a name that has no value.
    fn note_quantity(&mut self, value: &Expression) {
        if let (Expression::Name(name), Some(line)) = (value, &self.line) {
            self.quantities.entry(*name).or_insert_with(|| line.clone());
        }
    }

    /// A setting of GPSS World swaps `*` and `#`. So `N*2` and `N#2` could each be a product or an
    /// indirect address, and are refused where the model's names speak against the usual reading.
    fn check_signs(&self) -> Result<()> {
        for ((word, sign), line) in &self.classes_before_signs {
            let has_value = self.ids.get(word).is_some_and(|id| self.valued.contains(id))
                && !self.labels.contains_key(word);
            let error = match (sign, has_value) {
                ('#', false) => expression::swapped_signs(&format!("{word}#")),
                ('*', true) => ErrorKind::Model.because(format!(
                    "{word}* is indirect addressing, but {word} is also a name with a value; \
                     multiply with #, or choose another name"
                )),
                _ => continue,
            };
            return Err(error.at(line));
        }
        Ok(())
    }

    /// Notes what other statements may refer to, wherever they stand.
    fn declare(&mut self, Statement { line, label, verb, operands, .. }: &Statement) -> Result<()> {
        if let Some(label) = label
            && (System::named(label).is_some() || expression::numbered(label).is_some())
        {
            return wrong(format!("{label} is a system numerical attribute, so cannot be a label"));
        }
        let named = label.as_ref().map(|label| self.name(label));
        self.introduced.extend(named);
        if verb == "EQU" { &mut self.valued } else { &mut self.program.used }.extend(named);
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
