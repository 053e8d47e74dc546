//! From text to a tree. From the loosest to the tightest, the operators are `or`, `and`, `not`, the
//! comparisons and `in`, `+` and `-`, `*` and `/`, and the sign.
//!
//! No word is reserved: `and` is an operator only where an operator can stand, so a parameter or a
//! column may have that name.

use super::operations::CALLS;
use super::{
    Argument, Expression, Flaw, Form, Function, Operator, Relation, Spelling, cited, hint,
};

const DEEPEST: usize = 32;
/// In bytes. A formula is worked out for each row, so its length multiplies the time to read a log.
const LONGEST_FORMULA: usize = 4096;

type Parsed = Result<Expression, Flaw>;

/// Parses a value of a model file, which may call a distribution.
#[cfg(feature = "network")]
pub(crate) fn parse(text: &str) -> Parsed {
    if looks_like_a_date(text.trim()) {
        let message = "this looks like a date, and cannot be one here; for arithmetic, put spaces \
                       around the signs";
        return Err(Flaw { span: 0..text.len(), message: message.to_owned() });
    }
    Parser { text, at: 0, depth: 0, is_formula: false }.whole()
}

/// Parses an expression on the columns of a row.
pub(crate) fn parse_formula(text: &str) -> Parsed {
    if text.len() > LONGEST_FORMULA {
        let message = format!("a formula may be at most {LONGEST_FORMULA} bytes long");
        return Err(Flaw { span: 0..text.len(), message });
    }
    Parser { text, at: 0, depth: 0, is_formula: true }.whole()
}

/// Nobody who writes 2024-01-31 means 1992. A date that does not exist is a slip, and no sum either.
fn looks_like_a_date(text: &str) -> bool {
    let is_number = |text: &&str| !text.is_empty() && text.bytes().all(|c| c.is_ascii_digit());
    let fits_a_month = |text: &&&str| text.parse().is_ok_and(|day: u8| day <= 31);
    ['-', '/'].into_iter().any(|sign| {
        let parts: Vec<&str> = text.splitn(4, sign).collect();
        let [first, _, last] = parts[..] else { return false };
        parts.iter().all(is_number)
            && (first.len() == 4 || matches!(last.len(), 2 | 4))
            && (sign == '-' || parts.iter().filter(fits_a_month).count() >= 2)
    })
}

/// Whether it can be written as a name without backticks.
pub(crate) fn is_name(text: &str) -> bool {
    text.starts_with(begins_name) && text.chars().all(continues_name)
}

fn begins_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

fn continues_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    depth: usize,
    is_formula: bool,
}

impl<'a> Parser<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// Skips spaces, and gives the next character.
    fn peek(&mut self) -> Option<char> {
        self.take_while(char::is_whitespace);
        self.rest().chars().next()
    }

    /// Skips spaces, and gives the place of the next character.
    fn start(&mut self) -> usize {
        self.peek();
        self.at
    }

    fn take_while(&mut self, accepts: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !accepts(c)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    /// Takes a sign, or a whole word in any case, if it comes next.
    fn eat(&mut self, token: &str) -> bool {
        self.peek();
        let is_next = self.rest().split_at_checked(token.len()).is_some_and(|(head, tail)| {
            head.eq_ignore_ascii_case(token)
                && !(is_name(token) && tail.starts_with(continues_name))
        });
        self.at += if is_next { token.len() } else { 0 };
        is_next
    }

    fn node(&self, from: usize, form: Form) -> Expression {
        Expression { span: from..self.text[..self.at].trim_end().len().max(from), form }
    }

    fn flaw(&self, from: usize, message: impl Into<String>) -> Flaw {
        Flaw { span: from..self.at, message: message.into() }
    }

    fn unexpected(&mut self, expected: &str) -> Flaw {
        let next = self.peek().map(String::from);
        let found = next.as_deref().map_or("the end".to_owned(), cited);
        let span = self.at..self.at + next.map_or(0, |next| next.len());
        let advice = match self.peek() {
            _ if !self.is_formula => "",
            Some(':') => "; a time of day stands in quotes, as in '9:30'",
            Some(c) if continues_name(c) || "[#%".contains(c) => {
                "; a name with spaces or signs in it stands in backticks, as in `Service Time`"
            }
            _ => "",
        };
        Flaw { span, message: format!("expected {expected}, but found {found}{advice}") }
    }

    fn whole(mut self) -> Parsed {
        let expression = self.either()?;
        match self.peek() {
            None => Ok(expression),
            Some(',') => Err(self.unexpected("the end (a fraction is written with a point)")),
            Some(_) if self.is_formula => Err(self.unexpected("an operator or the end")),
            Some(_) => Err(self.unexpected("+, -, *, / or the end")),
        }
    }

    fn deeper(&mut self, from: usize, inner: fn(&mut Self) -> Parsed) -> Parsed {
        if self.depth == DEEPEST {
            return Err(self.flaw(from, format!("this is nested more than {DEEPEST} deep")));
        }
        self.depth += 1;
        let expression = inner(self);
        self.depth -= 1;
        expression
    }

    fn either(&mut self) -> Parsed {
        self.joined(Function::Or, "||", |parser| parser.joined(Function::And, "&&", Self::negated))
    }

    fn joined(&mut self, by: Function, sign: &str, operand: fn(&mut Self) -> Parsed) -> Parsed {
        let (from, first, mut rest) = (self.start(), operand(self)?, Vec::new());
        while self.eat(by.name()) || self.eat(sign) {
            rest.push(operand(self)?);
        }
        if rest.is_empty() {
            return Ok(first);
        }
        rest.insert(0, first);
        Ok(self.node(from, Form::Call(by, rest)))
    }

    fn negated(&mut self) -> Parsed {
        let from = self.start();
        let begins_operand = |c| continues_name(c) || "(`'\"$.!".contains(c);
        if self.eat("!") || (self.eat("not") && self.peek().is_some_and(begins_operand)) {
            let inner = self.deeper(from, Self::negated)?;
            return Ok(self.node(from, Form::Call(Function::Not, vec![inner])));
        }
        self.at = from;
        self.comparison()
    }

    fn relation(&mut self) -> Option<Relation> {
        Relation::SIGNS.into_iter().find(|(sign, _)| self.eat(sign)).map(|pair| pair.1)
    }

    fn comparison(&mut self) -> Parsed {
        let (from, left) = (self.start(), self.sum()?);
        if let Some(relation) = self.relation() {
            let right = self.sum()?;
            if self.relation().is_some() {
                return Err(self.flaw(from, "join two comparisons by and, as in a < b and b < c"));
            }
            return Ok(self.node(from, Form::Comparison(left.into(), relation, right.into())));
        }
        let (after, is_negated) = (self.at, self.eat("not"));
        if !self.eat("in") {
            self.at = after;
            return Ok(left);
        }
        if !self.eat("(") || self.peek() == Some(')') {
            return Err(self.unexpected("a list such as ('a', 'b')"));
        }
        let mut values = vec![left];
        values.extend(self.list(|parser| parser.deeper(parser.at, Self::either))?);
        let test = self.node(from, Form::Call(Function::In, values));
        Ok(if is_negated { self.node(from, Form::Call(Function::Not, vec![test])) } else { test })
    }

    fn sum(&mut self) -> Parsed {
        self.chain([("+", Operator::Add), ("-", Operator::Subtract)], |parser| {
            parser.chain([("*", Operator::Multiply), ("/", Operator::Divide)], Self::signed)
        })
    }

    fn chain(&mut self, signs: [(&str, Operator); 2], operand: fn(&mut Self) -> Parsed) -> Parsed {
        let (from, first, mut rest) = (self.start(), operand(self)?, Vec::new());
        while let Some((_, operator)) = signs.into_iter().find(|(sign, _)| self.eat(sign)) {
            rest.push((operator, operand(self)?));
        }
        match rest.is_empty() {
            true => Ok(first),
            false => Ok(self.node(from, Form::Arithmetic(first.into(), rest))),
        }
    }

    fn signed(&mut self) -> Parsed {
        let (from, is_negative) = (self.start(), !self.eat("+") && self.eat("-"));
        let atom = self.deeper(from, Self::atom)?;
        Ok(if is_negative { self.node(from, Form::Negative(atom.into())) } else { atom })
    }

    fn atom(&mut self) -> Parsed {
        let from = self.start();
        let form = match self.peek() {
            Some('(') => {
                self.at += 1;
                let inner = self.either()?;
                if !self.eat(")") {
                    return Err(self.unexpected("\")\""));
                }
                return Ok(inner);
            }
            Some('0'..='9' | '.') => Form::Number(self.number()?),
            Some('`') => Form::Name(self.between('`')?, Spelling::Backticks),
            Some(quote @ ('\'' | '"')) => Form::Text(self.between(quote)?),
            _ => self.named()?,
        };
        Ok(self.node(from, form))
    }

    fn number(&mut self) -> Result<f64, Flaw> {
        let from = self.at;
        if self.is_formula {
            let run = self.take_while(|c| c.is_ascii_digit() || c == '-' || c == '/');
            if looks_like_a_date(run) {
                let message = format!(
                    "a date stands in quotes, as in '{run}'; for arithmetic, put spaces around the \
                     signs"
                );
                return Err(self.flaw(from, message));
            }
            self.at = from;
        }
        let word = self.take_while(|c| continues_name(c) || c == '.');
        if word.ends_with(['e', 'E']) && self.rest().starts_with(['+', '-']) {
            self.at += 1;
            self.take_while(continues_name);
        }
        let word = &self.text[from..self.at];
        let number = word.replace('_', "").parse();
        number.map_err(|_| self.flaw(from, format!("{} is not a number", cited(word))))
    }

    /// What stands between two of these quotes. A doubled quote stands for itself.
    fn between(&mut self, quote: char) -> Result<String, Flaw> {
        let (from, mut text) = (self.at, String::new());
        loop {
            self.at += 1;
            text += self.take_while(|c| c != quote);
            if self.rest().is_empty() {
                return Err(self.flaw(from, format!("this has no closing {quote}")));
            }
            self.at += 1;
            if !self.rest().starts_with(quote) {
                return Ok(text);
            }
            text.push(quote);
        }
    }

    /// A name or a call.
    fn named(&mut self) -> Result<Form, Flaw> {
        let from = self.at;
        let spelling = if self.eat("$") { Spelling::Dollar } else { Spelling::Bare };
        if !self.rest().starts_with(begins_name) {
            return Err(self.unexpected(match self.is_formula {
                true => "a number, a column or text in quotes",
                false => "a number, a parameter or a distribution",
            }));
        }
        let (name, span) = (self.take_while(continues_name), from..self.at);
        if !self.eat("(") {
            return Ok(match name {
                "inf" => Form::Number(f64::INFINITY),
                _ => Form::Name(name.to_owned(), spelling),
            });
        }
        match CALLS.iter().find(|call| call.1.eq_ignore_ascii_case(name)) {
            Some(&(function, name, least, most, example)) => {
                let arguments = self.list(Self::either)?;
                if !(least..=most).contains(&arguments.len()) {
                    return Err(self.flaw(from, format!("write {name}({example})")));
                }
                Ok(Form::Call(function, arguments))
            }
            None if self.is_formula => {
                let (name, hint) = (cited(name), hint(name, Function::names()));
                let advice = "a column with brackets in its name stands in backticks";
                Err(Flaw { span, message: format!("there is no function {name} ({advice}){hint}") })
            }
            None => Ok(Form::Other(Box::new((name.to_owned(), self.list(Self::argument)?)))),
        }
    }

    /// The rest of a list, after its opening bracket.
    fn list<T>(&mut self, item: fn(&mut Self) -> Result<T, Flaw>) -> Result<Vec<T>, Flaw> {
        let mut items = Vec::new();
        while !self.eat(")") {
            items.push(item(self)?);
            if !self.eat(",") && self.peek() != Some(')') {
                return Err(self.unexpected("\",\" or \")\""));
            }
        }
        Ok(items)
    }

    fn argument(&mut self) -> Result<Argument, Flaw> {
        let (from, word) = (self.start(), self.take_while(continues_name));
        let name = (is_name(word) && !self.eat("==") && self.eat("=")).then(|| word.to_owned());
        if name.is_none() {
            self.at = from;
        }
        let value = self.either()?;
        Ok(Argument { name, span: from..value.span.end, value })
    }
}
