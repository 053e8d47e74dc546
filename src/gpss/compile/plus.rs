//! The parser of PLUS procedures, which turns their statements into instructions with jumps.

use std::collections::HashMap;

use super::Compiler;
use super::expression::Parser;
use crate::gpss::error::{ErrorKind, Line, Result, cited, wrong};
use crate::gpss::program::{Expression, Instruction, Procedure};
use crate::gpss::read::Statement;

const MOST_LOCALS: usize = 1_000;

struct Body<'a> {
    source: &'a Statement,
    /// For each line but the last, how much text follows it.
    line_ends: Vec<usize>,
    code: Vec<(Line, Instruction)>,
    labels: HashMap<String, usize>,
    /// The index of each GOTO, and its label.
    jumps: Vec<(usize, String)>,
}

/// The name of a procedure and its number of arguments, which calls need before it is compiled.
pub(super) fn heading(compiler: &mut Compiler, text: &str) -> Result<(String, usize)> {
    let mut parser = Parser::new(compiler, text);
    let name = parser.heading()?.name;
    let arguments = parser.locals.len();
    Ok((compiler.program.name(name).to_owned(), arguments))
}

pub(super) fn procedure(compiler: &mut Compiler, source: &Statement) -> Result<Procedure> {
    let text = &source.operands;
    let line_ends = text.match_indices('\n').map(|(at, _)| text.len() - at).collect();
    let mut body =
        Body { source, line_ends, code: Vec::new(), labels: HashMap::new(), jumps: Vec::new() };
    let mut parser = Parser::new(compiler, text);
    let heading = parser.heading()?;
    parser.statement(&mut body).map_err(|why| why.at(body.line(parser.rest)))?;
    for (index, label) in body.jumps {
        let (line, jump) = &mut body.code[index];
        let unknown = format!("this procedure has no label {}", cited(&label));
        let target = body.labels.get(&label);
        *jump =
            Instruction::Jump(*target.ok_or_else(|| ErrorKind::Model.because(unknown).at(line))?);
    }
    let locals = parser.locals.iter().map(|local| local.0).collect();
    Ok(Procedure { locals, code: body.code, ..heading })
}

impl Body<'_> {
    /// The line on which the text `rest` begins.
    fn line(&self, rest: &str) -> &Line {
        let index = self.line_ends.partition_point(|&after| after > rest.len());
        index.checked_sub(1).map_or(&self.source.line, |index| &self.source.more[index])
    }

    /// Adds an instruction, and gives its index.
    fn add(&mut self, line: &Line, instruction: Instruction) -> usize {
        self.code.push((line.clone(), instruction));
        self.code.len() - 1
    }

    /// Makes the jump at `index` go to the next instruction to be added.
    fn land(&mut self, index: usize) {
        let here = self.code.len();
        if let Instruction::Jump(to) | Instruction::JumpUnless(_, to) = &mut self.code[index].1 {
            *to = here;
        }
    }
}

impl Parser<'_> {
    fn keyword(&mut self, keyword: &str) -> bool {
        let start = self.rest;
        let is_there = self.word() == keyword;
        if !is_there {
            self.rest = start;
        }
        is_there
    }

    fn declare(&mut self, is_matrix: bool) -> Result<()> {
        if self.locals.len() == MOST_LOCALS {
            let message = format!("a procedure may have {MOST_LOCALS} variables");
            return Err(ErrorKind::Limit.because(message));
        }
        let name = self.name()?;
        if self.locals.iter().any(|local| local.0 == name) {
            return wrong(format!("{} is declared twice", self.compiler.program.name(name)));
        }
        self.locals.push((name, is_matrix));
        Ok(())
    }

    fn heading(&mut self) -> Result<Procedure> {
        let name = self.name()?;
        self.expect("(")?;
        while !self.eat(")") {
            if !self.locals.is_empty() {
                self.expect(",")?;
            }
            self.declare(false)?;
        }
        Ok(Procedure { name, ..Procedure::default() })
    }

    fn statement(&mut self, body: &mut Body<'_>) -> Result<()> {
        self.skip();
        let (start, line) = (self.rest, &body.line(self.rest).clone());
        let inner = |parser: &mut Self, body: &mut Body<'_>| parser.nested(|it| it.statement(body));
        match &*self.word() {
            "BEGIN" => {
                while !self.keyword("END") {
                    inner(self, body)?;
                }
                self.eat(";");
            }
            "IF" => {
                let test = body.add(line, Instruction::JumpUnless(self.expression()?, 0));
                self.keyword("THEN");
                inner(self, body)?;
                let skip = self.keyword("ELSE").then(|| body.add(line, Instruction::Jump(0)));
                body.land(test);
                if let Some(skip) = skip {
                    inner(self, body)?;
                    body.land(skip);
                }
            }
            "WHILE" => {
                let test = body.add(line, Instruction::JumpUnless(self.expression()?, 0));
                self.keyword("DO");
                inner(self, body)?;
                body.add(line, Instruction::Jump(test));
                body.land(test);
            }
            "" if self.eat(";") => {}
            label if !label.is_empty() && self.eat(":") => {
                if body.labels.insert(label.to_owned(), body.code.len()).is_some() {
                    return wrong(format!("the label {} is used twice", cited(label)));
                }
                inner(self, body)?;
            }
            _ => {
                self.rest = start;
                self.simple_statement(body, line).map_err(|why| why.at(line))?;
            }
        }
        Ok(())
    }

    /// A statement that has no other inside it.
    fn simple_statement(&mut self, body: &mut Body<'_>, line: &Line) -> Result<()> {
        if self.keyword("TEMPORARY") {
            let is_matrix = self.keyword("MATRIX");
            let mut has_more = true;
            while has_more {
                self.declare(is_matrix)?;
                if is_matrix {
                    body.add(
                        line,
                        Instruction::Matrix(self.locals.len() - 1, self.list("[", "]")?),
                    );
                }
                has_more = self.eat(",");
            }
        } else if self.keyword("GOTO") {
            let index = body.add(line, Instruction::Jump(0));
            body.jumps.push((index, self.word()));
        } else if self.keyword("RETURN") {
            self.skip();
            let value = (!self.rest.starts_with(';')).then(|| self.expression()).transpose()?;
            body.add(line, Instruction::Return(value));
        } else {
            use Expression::*;
            let instruction = match self.term()? {
                call @ (Call(..) | Library(..) | Draw(..) | PlainDraw(..)) => {
                    Instruction::Evaluate(call)
                }
                target @ (Name(_) | Local(..) | Cell(..) | LocalCell(..)) => {
                    if let Name(name) = target {
                        self.compiler.valued.insert(name);
                    }
                    self.expect("=")?;
                    Instruction::Assign(target, self.expression()?)
                }
                _ => return wrong("PLUS can assign only to a name or to a cell of a matrix"),
            };
            body.add(line, instruction);
        }
        self.expect(";")
    }
}
