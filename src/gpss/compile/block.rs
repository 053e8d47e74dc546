//! From the statement of a block to its action.

use super::Compiler;
use super::expression::{attribute, combined};
use super::operands::Operands;
use crate::gpss::error::{Result, cited, wrong};
use crate::gpss::program::Expression::Number;
use crate::gpss::program::*;

const BLOCK: &str = "a block";
const FACILITY: &str = "a facility";
const GROUP: &str = "a group";
const PARAMETER: &str = "a parameter";
const STORAGE: &str = "a storage";
const VALUE: &str = "a value";
const RELATIONS: &str = "E, NE, L, LE, G or GE";
const STATUSES: &str = "U, NU, I, NI, FV, FNV, SE, SNE, SF, SNF, SV, SNV, LS, LR, M or NM";

/// The word between the verb and the operands, as in `TEST GE`, and the operands.
fn operator_of<'a>(verb: &str, text: &'a str) -> (&'a str, &'a str) {
    let (word, rest) = text.split_at(text.find([' ', '\t', '(', '\u{a0}']).unwrap_or(text.len()));
    let has_one = match verb {
        "TEST" | "GATE" | "LOGIC" | "COUNT" | "SELECT" => true,
        "UNLINK" | "REMOVE" | "ALTER" | "SCAN" => comparison(word).is_some() && !rest.is_empty(),
        _ => false,
    };
    if has_one { (word, rest) } else { ("", text) }
}

fn comparison(word: &str) -> Option<Comparison> {
    match &*word.to_uppercase() {
        "MIN" => Some(Comparison::Min),
        "MAX" => Some(Comparison::Max),
        _ => Relation::named(word).map(Comparison::Relation),
    }
}

/// A status such as `SNF`, as an attribute and how it compares with 0.
fn status(word: &str) -> Option<(Class, Relation)> {
    let (class, is_set) = Status::named(word)?.attribute();
    Some((class, if is_set { Relation::Ne } else { Relation::E }))
}

fn no_operator<T>(verb: &str, choice: &str, found: &str) -> Result<T> {
    wrong(format!("{verb} needs {choice} before its operands, not {}", cited(found)))
}

pub(super) fn action(compiler: &mut Compiler, verb: &str, text: &str) -> Result<Action> {
    let (operator, text) = operator_of(verb, text);
    let mut operands = Operands::new(compiler, verb, text);
    let action = match verb {
        "TEST" | "GATE" | "TRANSFER" | "LOOP" | "EXECUTE" | "DISPLACE" => {
            operands.jump(verb, operator)
        }
        "LINK" | "UNLINK" | "JOIN" | "EXAMINE" | "REMOVE" | "ALTER" | "SCAN" => {
            operands.membership(verb, operator)
        }
        "ASSIGN" | "SAVEVALUE" | "MSAVEVALUE" | "INDEX" | "MARK" => operands.assignment(verb),
        "COUNT" | "SELECT" => operands.survey(verb, operator),
        "OPEN" | "CLOSE" | "READ" | "WRITE" | "SEEK" => operands.stream(verb),
        _ => operands.other(verb, operator),
    }?;
    operands.finish().map(|()| action)
}

impl Operands<'_> {
    fn other(&mut self, verb: &str, operator: &str) -> Result<Action> {
        Ok(match verb {
            "GENERATE" if self.is('A', "") && self.is('D', "") => {
                return wrong("GENERATE needs a time as operand A, or a limit as operand D");
            }
            "GENERATE" => Action::Generate {
                gap: self.delay()?,
                offset: self.optional('C')?,
                limit: self.optional('D')?,
                priority: self.optional('E')?,
            },
            "ADVANCE" => Action::Advance(self.delay()?),
            "TERMINATE" => Action::Terminate(self.quantity('A', 0.0)?),
            "SEIZE" => Action::Seize(self.required('A', FACILITY)?),
            "RELEASE" | "RETURN" => Action::Release(self.required('A', FACILITY)?),
            "PREEMPT" => Action::Preempt {
                facility: self.required('A', FACILITY)?,
                by_priority: self.keyword('B', &["PR"])? == "PR",
                victim: self.eviction(('E', &["RE"]), 'C', Some('D'))?,
            },
            "FAVAIL" => Action::Favail(self.required('A', FACILITY)?),
            "FUNAVAIL" => Action::Funavail {
                facility: self.required('A', FACILITY)?,
                owner: self.eviction(('B', &["RE", "CO"]), 'C', Some('D'))?,
                preempted: self.eviction(('E', &["RE", "CO"]), 'F', None)?,
                waiting: self.eviction(('G', &["RE", "CO"]), 'H', None)?,
            },
            "ENTER" => Action::Enter(self.required('A', STORAGE)?, self.quantity('B', 1.0)?),
            "LEAVE" => Action::Leave(self.required('A', STORAGE)?, self.quantity('B', 1.0)?),
            "SAVAIL" | "SUNAVAIL" => Action::Savail(self.required('A', STORAGE)?, verb == "SAVAIL"),
            "QUEUE" => Action::Queue(self.required('A', "a queue")?, self.quantity('B', 1.0)?),
            "DEPART" => Action::Depart(self.required('A', "a queue")?, self.quantity('B', 1.0)?),
            "TABULATE" => {
                Action::Tabulate(self.required('A', "a table")?, self.quantity('B', 1.0)?)
            }
            "LOGIC" => {
                let state = match &*operator.to_uppercase() {
                    "S" => Some(true),
                    "R" => Some(false),
                    "I" => None,
                    _ => return no_operator(verb, "S, R or I", operator),
                };
                Action::Logic(self.required('A', "a switch")?, state)
            }
            "PRIORITY" => Action::Priority {
                priority: self.required('A', "a priority")?,
                yields: !self.keyword('B', &["BU", "BUFFER"])?.is_empty(),
            },
            "SPLIT" => Action::Split {
                count: self.required('A', "the number of copies")?,
                to: self.optional('B')?,
                serial: self.optional('C')?,
            },
            "ADOPT" => Action::Adopt(self.required('A', "an assembly set")?),
            "ASSEMBLE" => Action::Assemble(self.required('A', "a count")?),
            "GATHER" => Action::Gather(self.required('A', "a count")?),
            "MATCH" => Action::Match(self.required('A', BLOCK)?),
            "PLUS" => Action::Plus(self.required('A', "an expression")?),
            "BUFFER" => Action::Buffer,
            _ => Action::Trace(verb == "TRACE"),
        })
    }

    fn delay(&mut self) -> Result<Delay> {
        let (mean, spread) = (self.quantity('A', 0.0)?, self.optional('B')?);
        spread.iter().for_each(|spread| self.compiler.note_quantity(spread));
        // In brackets, a function is a spread like any other value.
        let in_brackets = |spread| combined(spread, Operator::Add, Number(0.0));
        let is_in_brackets = self.text('B').starts_with('(');
        Ok(Delay { mean, spread: if is_in_brackets { spread.map(in_brackets) } else { spread } })
    }

    fn eviction(
        &mut self,
        (letter, modes): (char, &[&'static str]),
        to: char,
        remainder: Option<char>,
    ) -> Result<Eviction> {
        let mode = self.keyword(letter, modes)?;
        Ok(Eviction {
            is_removed: mode == "RE",
            continues: mode == "CO",
            to: match mode {
                "RE" => Some(self.required(to, "a block for those that RE removes")?),
                _ => self.optional(to)?,
            },
            remainder: remainder.map_or(Ok(None), |letter| self.optional(letter))?,
        })
    }

    fn jump(&mut self, verb: &str, operator: &str) -> Result<Action> {
        Ok(match (verb, Relation::named(operator), status(operator)) {
            ("TEST", Some(relation), _) => {
                let (left, right) = (self.required('A', VALUE)?, self.required('B', VALUE)?);
                if !matches!(relation, Relation::E | Relation::Ne) {
                    [&left, &right].into_iter().for_each(|side| self.compiler.note_quantity(side));
                }
                Action::Test { left, relation, right, exit: self.optional('C')? }
            }
            ("TEST", ..) => return no_operator(verb, RELATIONS, operator),
            ("GATE", _, Some((class, relation))) => {
                let left = attribute(class, self.required('A', "an entity")?);
                Action::Test { left, relation, right: Number(0.0), exit: self.optional('B')? }
            }
            ("GATE", ..) => return no_operator(verb, STATUSES, operator),
            ("LOOP", ..) => Action::Loop {
                parameter: self.required('A', PARAMETER)?,
                to: self.required('B', BLOCK)?,
            },
            ("EXECUTE", ..) => Action::Execute(self.required('A', BLOCK)?),
            ("DISPLACE", ..) => Action::Displace {
                transaction: self.required('A', "a transaction")?,
                to: self.required('B', BLOCK)?,
                remainder: self.optional('C')?,
                exit: self.optional('D')?,
            },
            _ if self.is('A', "BOTH") || self.is('A', "ALL") => Action::TransferToFree {
                first: self.optional('B')?,
                last: self.optional('C')?,
                step: self.is('A', "ALL").then(|| self.quantity('D', 1.0)).transpose()?,
            },
            _ => Action::Transfer(self.transfer()?),
        })
    }

    fn transfer(&mut self) -> Result<Transfer> {
        let mode = self.text('A').to_uppercase();
        Ok(match &*mode {
            "" => Transfer::To(Some(self.required('B', BLOCK)?)),
            "PICK" => Transfer::Pick(self.required('B', BLOCK)?, self.required('C', BLOCK)?),
            "FN" | "P" => {
                let class = if mode == "P" { Class::P } else { Class::Fn };
                let base = attribute(class, self.required('B', "a function or a parameter")?);
                Transfer::To(Some(combined(base, Operator::Add, self.quantity('C', 0.0)?)))
            }
            "SBR" => Transfer::Subroutine {
                to: self.required('B', BLOCK)?,
                parameter: self.required('C', PARAMETER)?,
            },
            "SIM" => Transfer::Simultaneous {
                undelayed: self.optional('B')?,
                delayed: self.optional('C')?,
            },
            _ if self.is('B', "") && self.is('C', "") => {
                if !self.compiler.labels.contains_key(&mode) {
                    return wrong("TRANSFER needs a block as operand B, as in TRANSFER ,Label");
                }
                Transfer::To(self.optional('A')?)
            }
            _ => {
                let share = match mode.parse::<u32>() {
                    Ok(thousandths @ ..=1_000) => Number(f64::from(thousandths) / 1e3),
                    _ => self.quantity('A', 0.0)?,
                };
                Transfer::Chance { share, usual: self.optional('B')?, chosen: self.optional('C')? }
            }
        })
    }

    fn assignment(&mut self, verb: &str) -> Result<Action> {
        let sign = self.sign();
        let (target, value) = match verb {
            "MARK" => match self.optional('A')? {
                Some(parameter) => {
                    (attribute(Class::P, parameter), Expression::System(System::Ac1))
                }
                None => return Ok(Action::Mark),
            },
            "INDEX" => {
                let base = attribute(Class::P, self.required('A', PARAMETER)?);
                let sum = combined(base, Operator::Add, self.required('B', VALUE)?);
                (attribute(Class::P, Number(1.0)), sum)
            }
            "ASSIGN" => {
                let target = attribute(Class::P, self.required('A', PARAMETER)?);
                let times = |value, function| {
                    combined(value, Operator::Multiply, attribute(Class::Fn, function))
                };
                let value = self.required('B', VALUE)?;
                (target, self.optional('C')?.into_iter().fold(value, times))
            }
            "SAVEVALUE" => (
                attribute(Class::X, self.required('A', "a savevalue")?),
                self.required('B', VALUE)?,
            ),
            _ => {
                let matrix = Box::new(self.required('A', "a matrix")?);
                let indices = vec![self.required('B', "a row")?, self.required('C', "a column")?];
                (Expression::Cell(matrix, indices), self.required('D', VALUE)?)
            }
        };
        if sign.is_some() {
            self.compiler.note_quantity(&value);
        }
        Ok(Action::Store { target, sign, value })
    }

    fn field(&mut self, letter: char) -> Result<Option<Field>> {
        Ok(match self.optional(letter)? {
            Some(Expression::System(System::Pr)) => Some(Field::Priority),
            other => other.map(Field::Parameter),
        })
    }

    /// The members whose field `test` compares with the operand after it as `operator` says.
    fn members(&mut self, operator: &str, limit: Option<char>, test: char) -> Result<Members> {
        let limit = match limit {
            Some(letter) if self.is(letter, "ALL") => None,
            Some(letter) => self.optional(letter)?,
            None => Some(Number(1.0)),
        };
        let comparison = comparison(operator).unwrap_or(Comparison::Relation(Relation::E));
        let value = self.optional(char::from(test as u8 + 1))?;
        if self.is(test, "BACK") {
            return Ok(Members { limit, filter: Filter::Back });
        }
        let filter = match self.field(test)? {
            None if value.is_some() || !operator.is_empty() => {
                return wrong(format!("a comparison needs PR or a parameter as operand {test}"));
            }
            None => Filter::Any,
            Some(Field::Parameter(it @ Expression::Attribute(Class::Bv, _))) => Filter::Holds(it),
            Some(field) => Filter::Compare(field, comparison, value),
        };
        Ok(Members { limit, filter })
    }

    fn membership(&mut self, verb: &str, operator: &str) -> Result<Action> {
        let set =
            self.required('A', if verb.ends_with("LINK") { "a user chain" } else { GROUP })?;
        Ok(match verb {
            "LINK" => {
                let order = match &*self.text('B').to_uppercase() {
                    "FIFO" => Order::Fifo,
                    "LIFO" => Order::Lifo,
                    _ => Order::By(self.required('B', "FIFO, LIFO or an attribute")?),
                };
                Action::Link { chain: set, order, exit: self.optional('C')? }
            }
            "UNLINK" => Action::Unlink {
                chain: set,
                to: self.required('B', BLOCK)?,
                members: self.members(operator, Some('C'), 'D')?,
                exit: self.optional('F')?,
            },
            "JOIN" => Action::Join { group: set, number: self.optional('B')? },
            "EXAMINE" => Action::Examine {
                group: set,
                number: self.optional('B')?,
                exit: self.required('C', BLOCK)?,
            },
            "REMOVE" => {
                let is_of_others = !(self.is('B', "") && self.is('D', "") && self.is('E', ""));
                let members = is_of_others.then(|| self.members(operator, Some('B'), 'D'));
                let (number, exit) = (self.optional('C')?, self.optional('F')?);
                Action::Remove { group: set, number, members: members.transpose()?, exit }
            }
            "ALTER" => {
                let Some(field) = self.field('C')? else {
                    return wrong("ALTER needs PR or a parameter as operand C");
                };
                let (value, exit) = (self.required('D', VALUE)?, self.optional('G')?);
                let members = self.members(operator, Some('B'), 'E')?;
                Action::Alter { group: set, members, field, value, exit }
            }
            _ => {
                let members = self.members(operator, None, 'B')?;
                let copy = match self.field('D')? {
                    Some(field) => Some((field, self.required('E', PARAMETER)?)),
                    None => None,
                };
                Action::Scan { group: set, members, copy, exit: self.optional('F')? }
            }
        })
    }

    fn survey(&mut self, verb: &str, operator: &str) -> Result<Action> {
        let parameter = self.required('A', PARAMETER)?;
        let first = self.required('B', "the first entity")?;
        let last = self.required('C', "the last entity")?;
        let class =
            Class::named(self.text('E').trim_end_matches('$')).filter(|&it| it != Class::Mx);
        let (class, comparison, value) = match (status(operator), comparison(operator), class) {
            (Some((class, relation)), ..) => (class, Comparison::Relation(relation), Number(0.0)),
            (_, Some(how @ Comparison::Relation(_)), Some(class)) => {
                (class, how, self.required('D', VALUE)?)
            }
            (_, Some(how), Some(class)) if verb == "SELECT" => (class, how, Number(0.0)),
            (_, Some(_), None) => {
                return wrong(format!("{verb} needs an attribute, such as Q or FR, as operand E"));
            }
            _ => {
                return no_operator(
                    verb,
                    "a relation such as GE, or a status such as NU,",
                    operator,
                );
            }
        };
        let survey = Survey { parameter, first, last, class, comparison, value };
        Ok(match verb {
            "COUNT" => Action::Count(survey),
            _ => Action::Select(survey, self.optional('F')?),
        })
    }

    fn stream(&mut self, verb: &str) -> Result<Action> {
        let operation = match verb {
            "OPEN" => StreamOperation::Open(self.required('A', "the name of a file")?),
            "CLOSE" => StreamOperation::Close(self.optional('A')?),
            "READ" => StreamOperation::Read(self.required('A', PARAMETER)?),
            "SEEK" => StreamOperation::Seek(self.required('A', "a line")?),
            _ => StreamOperation::Write {
                text: self.required('A', "a text")?,
                inserts: self.keyword('D', &["ON", "OFF"])? != "OFF",
            },
        };
        let stream = self.optional('B')?.unwrap_or(Number(1.0));
        Ok(Action::Stream { operation, stream, exit: self.optional('C')? })
    }
}
