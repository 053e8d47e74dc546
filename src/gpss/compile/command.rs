//! From the statement of a command to the command.

use super::Compiler;
use super::expression::Parser;
use super::operands::{Operands, split};
use crate::gpss::error::{ErrorKind, Result, cited, wrong};
use crate::gpss::program::*;
use crate::gpss::read::Statement;
use crate::text::counted;

/// `None` for a statement that does nothing.
pub(super) fn command(compiler: &mut Compiler, statement: &Statement) -> Result<Option<Command>> {
    let Statement { verb, operands: text, label, .. } = statement;
    let label = label.as_ref().map(|label| compiler.name(label));
    let name = || match label {
        Some(name) => Ok(name),
        None if verb == "STORAGE" && text.starts_with(['S', 's']) && text.contains(',') => {
            let message = "this STORAGE is in the dialect of GPSS/H; GPSS World has Name STORAGE 5";
            Err(ErrorKind::Unsupported.because(message))
        }
        None => wrong(format!("{verb} needs a name in front of it")),
    };
    Ok(Some(match &**verb {
        "SIMULATE" | "END" => return Ok(None),
        "EQU" => {
            compiler.valued.insert(name()?);
            Command::Equ(name()?, formula(compiler, text)?)
        }
        "VARIABLE" | "FVARIABLE" | "BVARIABLE" => Command::Variable {
            name: name()?,
            value: formula(compiler, text)?,
            is_boolean: verb == "BVARIABLE",
        },
        "SHOW" => Command::Show(formula(compiler, text)?),
        _ => {
            let mut operands = Operands::new(compiler, verb, text);
            let command = match &**verb {
                "STORAGE" | "TABLE" | "QTABLE" | "MATRIX" | "FUNCTION" => {
                    operands.definition(name()?, statement)
                }
                _ => operands.control(verb),
            }?;
            operands.finish()?;
            command
        }
    }))
}

/// An expression that may have blanks in it. Words after its end are a comment.
fn formula(compiler: &mut Compiler, text: &str) -> Result<Expression> {
    let mut parser = Parser::new(compiler, text);
    let expression = parser.expression()?;
    let (read, rest) = text.split_at(text.len() - parser.rest.len());
    if read.ends_with(char::is_whitespace) && rest.starts_with(char::is_alphabetic) {
        compiler.warn(&format!("{} is taken for a comment", cited(rest)));
        return Ok(expression);
    }
    if rest.is_empty() { Ok(expression) } else { Parser::new(compiler, text).whole() }
}

impl Operands<'_> {
    fn definition(&mut self, name: NameId, statement: &Statement) -> Result<Command> {
        Ok(match &*statement.verb {
            "STORAGE" => {
                let capacity = self.required('A', "a capacity")?;
                self.compiler.note_quantity(&capacity);
                Command::Storage(name, capacity)
            }
            "MATRIX" => {
                let mut sizes = vec![self.required('B', "the number of rows")?];
                for letter in 'C'..='G' {
                    sizes.extend(self.optional(letter)?);
                }
                Command::Matrix(name, sizes)
            }
            "FUNCTION" => Command::Function(name, self.function(statement)?),
            verb => {
                let definition = TableDefinition {
                    argument: self.required('A', "what to tabulate")?,
                    is_of_queue: verb == "QTABLE",
                    first_limit: self.required('B', "the upper limit of the first class")?,
                    width: self.required('C', "the width of a class")?,
                    classes: self.required('D', "the number of classes")?,
                };
                Command::Table(name, definition)
            }
        })
    }

    fn function(&mut self, statement: &Statement) -> Result<FunctionDefinition> {
        let argument = self.required('A', "an argument")?;
        let kind = self.text('B').to_uppercase();
        let count = kind.get(1..).and_then(|count| count.parse::<usize>().ok());
        let (shape, count) = match (kind.chars().next(), count) {
            (Some('C'), Some(count @ 1..)) => (Shape::Continuous, count),
            (Some('D' | 'E'), Some(count @ 1..)) => (Shape::Steps, count),
            (Some('L' | 'M'), Some(count @ 1..)) => (Shape::List, count),
            _ => {
                return wrong(
                    "FUNCTION needs C, D, E, L or M and the number of points as operand B",
                );
            }
        };
        let mut points = Vec::new();
        for line in &statement.more {
            for point in split(&line.text, |c| c == '/').into_iter().filter(|it| !it.is_empty()) {
                let position = (shape == Shape::List).then_some(points.len() + 1);
                points.push(self.point(point, position).map_err(|why| why.at(line))?);
            }
        }
        if points.len() != count {
            let (count, found) = (counted(count as u64, "point"), points.len());
            return wrong(format!("{kind} means {count}, but the lines that follow have {found}"));
        }
        Ok(FunctionDefinition {
            argument,
            shape,
            has_attributes: kind.starts_with(['E', 'M']),
            points,
        })
    }

    /// In a list, the X of a point may be left out, and is then its `position`.
    fn point(&mut self, text: &str, position: Option<usize>) -> Result<(Expression, Expression)> {
        let mut parse = |text| Parser::new(self.compiler, text).whole();
        match (&*split(text.trim_end_matches(','), |c| c == ','), position) {
            (["", y], Some(position)) => Ok((Expression::Number(position as f64), parse(y)?)),
            ([x, y], _) => Ok((parse(x)?, parse(y)?)),
            _ => wrong(format!("a point of a function is written X,Y, and not {}", cited(text))),
        }
    }

    fn control(&mut self, verb: &str) -> Result<Command> {
        Ok(match verb {
            "INITIAL" => {
                use Expression::{Attribute, Cell, Name};
                let target = self.required('A', "what to set")?;
                if !matches!(target, Attribute(Class::X | Class::Ls, _) | Cell(..) | Name(_)) {
                    return wrong("INITIAL sets X$Name, LS$Name, MX$Name(row,column) or a matrix");
                }
                let value = (!self.is('B', "UNSPECIFIED")).then(|| self.quantity('B', 1.0));
                Command::Initial(target, value.transpose()?)
            }
            "RMULT" => {
                let given = self.texts.iter().rposition(|it| !it.is_empty()).map_or(0, |at| at + 1);
                let seeds = ('A'..='G').take(given).map(|letter| self.optional(letter));
                Command::Rmult(seeds.collect::<Result<_>>()?)
            }
            "START" => {
                // C and D are left from older dialects, and the report always has the chains.
                self.text('D');
                let count = self.required('A', "a termination count")?;
                self.compiler.note_quantity(&count);
                Command::Start { count, prints: self.keyword('B', &["NP"])?.is_empty() }
            }
            "STEP" => Command::Step(self.quantity('A', 1.0)?),
            "STOP" => Command::Stop {
                transaction: self.optional('A')?,
                block: self.optional('B')?,
                is_on: self.keyword('C', &["ON", "OFF"])? != "OFF",
            },
            "CLEAR" => Command::Clear { keeps_values: self.keyword('A', &["ON", "OFF"])? == "OFF" },
            "CONTINUE" => Command::Continue,
            "RESET" => Command::Reset,
            "REPORT" => Command::Report,
            "HALT" => Command::Halt,
            _ => Command::Exit,
        })
    }
}
