//! The parser of expressions, for operands and for PLUS.

use super::Compiler;
use crate::gpss::error::{ErrorKind, Result, cited, hint, wrong};
use crate::gpss::program::{Class, Expression, Library, NameId, Operator, Relation, System};
use crate::gpss::random::Distribution;
use crate::gpss::read::{is_name_character, lacking};
use crate::text::counted;

/// How deep brackets and PLUS statements may be nested.
const DEEPEST: usize = 100;
/// The level of `^`, the only operator that binds more tightly than a sign.
const POWER: u8 = 8;

/// Each operator and its level. A spelling comes before those that it begins with.
const OPERATORS: [(&str, Operator, u8); 26] = {
    use {Operator::*, Relation::*};
    [
        ("^", Power, POWER),
        ("/=", Compare(Ne), 3),
        ("#", Multiply, 7),
        ("*", Multiply, 7),
        ("/", Divide, 7),
        ("\\", Quotient, 7),
        ("@", Remainder, 6),
        ("+", Add, 5),
        ("-", Subtract, 5),
        ("<>", Compare(Ne), 3),
        ("<=", Compare(Le), 4),
        (">=", Compare(Ge), 4),
        ("<", Compare(L), 4),
        (">", Compare(G), 4),
        ("'LE'", Compare(Le), 4),
        ("'GE'", Compare(Ge), 4),
        ("'L'", Compare(L), 4),
        ("'G'", Compare(G), 4),
        ("==", Compare(E), 3),
        ("=", Compare(E), 3),
        ("'E'", Compare(E), 3),
        ("'NE'", Compare(Ne), 3),
        ("&", And, 2),
        ("'AND'", And, 2),
        ("|", Or, 1),
        ("'OR'", Or, 1),
    ]
};

pub(super) struct Parser<'a> {
    pub(super) compiler: &'a mut Compiler,
    pub(super) rest: &'a str,
    /// The variables of the procedure that is being read, and whether each is a matrix.
    pub(super) locals: Vec<(NameId, bool)>,
    depth: usize,
}

/// `left operator right`.
pub(super) fn combined(left: Expression, operator: Operator, right: Expression) -> Expression {
    let (first, mut rest) = match left {
        Expression::Chain(first, rest) => (first, rest),
        left => (Box::new(left), Vec::new()),
    };
    rest.push((operator, right));
    Expression::Chain(first, rest)
}

pub(super) fn attribute(class: Class, of: Expression) -> Expression {
    Expression::Attribute(class, Box::new(of))
}

fn draw(from: &'static Distribution, arguments: Vec<Expression>) -> Expression {
    let mut numbers = [0.0; 5];
    for (number, argument) in numbers.iter_mut().zip(&arguments) {
        let Expression::Number(given) = *argument else { return Expression::Draw(from, arguments) };
        *number = given;
    }
    match numbers {
        [stream @ 1.0..4e9, rest @ ..] => Expression::PlainDraw(from, stream as u32, rest.into()),
        _ => Expression::Draw(from, arguments),
    }
}

/// The class and the number of a word such as `Q12`.
pub(super) fn numbered(word: &str) -> Option<(Class, f64)> {
    let class = word.trim_end_matches(|c: char| c.is_ascii_digit());
    Some((Class::named(class)?, word[class.len()..].parse().ok()?))
}

impl<'a> Parser<'a> {
    pub(super) fn new(compiler: &'a mut Compiler, text: &'a str) -> Self {
        Self { compiler, rest: text, locals: Vec::new(), depth: 0 }
    }

    /// Skips blanks and comments.
    pub(super) fn skip(&mut self) {
        loop {
            self.rest = self.rest.trim_start();
            let end = match self.rest.get(..2) {
                Some("/*") => "*/",
                Some("//") => "\n",
                _ => return,
            };
            self.rest = self.rest[2..].split_once(end).map_or("", |(_, rest)| rest);
        }
    }

    fn sees(&mut self, sign: &str) -> bool {
        self.skip();
        self.rest.get(..sign.len()).is_some_and(|start| start.eq_ignore_ascii_case(sign))
    }

    pub(super) fn eat(&mut self, sign: &str) -> bool {
        let is_there = self.sees(sign);
        self.rest = &self.rest[if is_there { sign.len() } else { 0 }..];
        is_there
    }

    pub(super) fn expect(&mut self, sign: &str) -> Result<()> {
        if self.eat(sign) { Ok(()) } else { self.expected(&cited(sign)) }
    }

    pub(super) fn expected<T>(&self, what: &str) -> Result<T> {
        match self.rest.lines().next().map(str::trim) {
            None | Some("") => wrong(format!("{what} is missing at the end")),
            Some(found) => wrong(format!("expected {what} before {}", cited(found))),
        }
    }

    /// The next word in upper case, which is empty if there is none.
    pub(super) fn word(&mut self) -> String {
        self.skip();
        let length = self.rest.find(|c| !is_name_character(c)).unwrap_or(self.rest.len());
        let (word, rest) = self.rest.split_at(length);
        self.rest = rest;
        word.to_uppercase()
    }

    pub(super) fn name(&mut self) -> Result<NameId> {
        self.skip();
        if !self.rest.starts_with(char::is_alphabetic) {
            return self.expected("a name");
        }
        let word = self.word();
        Ok(self.compiler.name(&word))
    }

    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == DEEPEST {
            return Err(ErrorKind::Limit.because(format!("this is nested over {DEEPEST} deep")));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// An expression that takes up all the text.
    pub(super) fn whole(mut self) -> Result<Expression> {
        let expression = self.expression()?;
        self.skip();
        match self.rest.chars().next() {
            None => Ok(expression),
            Some(')') => wrong("there is a \")\" too many"),
            Some(_) => self.expected("an operator"),
        }
    }

    pub(super) fn expression(&mut self) -> Result<Expression> {
        self.above(0)
    }

    /// An expression of operators that bind more tightly than `level`.
    fn above(&mut self, level: u8) -> Result<Expression> {
        let mut left = self.nested(Self::term)?;
        while let Some(&(sign, operator, own)) = OPERATORS.iter().find(|it| self.sees(it.0))
            && own > level
        {
            self.eat(sign);
            let right = self.nested(|parser| parser.above(own))?;
            if own > 4 {
                [&left, &right].into_iter().for_each(|side| self.compiler.note_quantity(side));
            }
            left = combined(left, operator, right);
        }
        Ok(left)
    }

    pub(super) fn term(&mut self) -> Result<Expression> {
        let zero = Expression::Number(0.0);
        if self.eat("(") {
            let inner = self.expression()?;
            self.expect(")").map(|()| inner)
        } else if self.eat("-") {
            Ok(match self.above(POWER - 1)? {
                Expression::Number(number) => Expression::Number(-number),
                value => combined(zero, Operator::Subtract, value),
            })
        } else if self.eat("+") {
            self.above(POWER - 1)
        } else if self.eat("'NOT'") || self.eat("~") {
            Ok(combined(self.above(POWER - 1)?, Operator::Compare(Relation::E), zero))
        } else if self.eat("*") {
            self.parameter()
        } else if self.eat("\"") {
            self.string()
        } else if self.sees("&") {
            let message = "variables such as &X belong to GPSS/H, and movetime reads only the \
                           dialect of GPSS World";
            Err(ErrorKind::Unsupported.because(message))
        } else if self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            self.number()
        } else if self.rest.starts_with(char::is_alphabetic) {
            self.named()
        } else {
            self.expected("a number, a name or \"(\"")
        }
    }

    fn number(&mut self) -> Result<Expression> {
        let mut last = ' ';
        let length = self.rest.find(|c| {
            let is_exponent =
                matches!((std::mem::replace(&mut last, c), c), ('e' | 'E', '+' | '-'));
            !(is_name_character(c) || c == '.' || is_exponent)
        });
        let (text, rest) = self.rest.split_at(length.unwrap_or(self.rest.len()));
        self.rest = rest;
        match text.parse() {
            Ok(number) if f64::is_finite(number) => Ok(Expression::Number(number)),
            Ok(_) => wrong(format!("{} is too large", cited(text))),
            Err(_) => {
                wrong(format!("{} is no number, and a name begins with a letter", cited(text)))
            }
        }
    }

    /// The rest of a string, in which two quotes stand for one.
    fn string(&mut self) -> Result<Expression> {
        let mut text = String::new();
        while let Some((piece, rest)) = self.rest.split_once('"').filter(|it| !it.0.contains('\n'))
        {
            text += piece;
            self.rest = rest.strip_prefix('"').unwrap_or(rest);
            if self.rest.len() == rest.len() {
                let texts = &mut self.compiler.program.texts;
                texts.push(text);
                return Ok(Expression::Text(texts.len() as u32 - 1));
            }
            text.push('"');
        }
        wrong("a string lacks its closing quote")
    }

    /// What follows the `*` of indirect addressing: `2`, `Size`, `$Size`, `P2` or `P$Size`.
    fn parameter(&mut self) -> Result<Expression> {
        _ = self.eat("$") || self.eat("P$");
        let start = self.rest;
        let word = self.word();
        let number = match word.strip_prefix('P').unwrap_or(&word).parse::<u32>() {
            Ok(number) => Expression::Number(number.into()),
            Err(_) => {
                self.rest = start;
                Expression::Name(self.name()?)
            }
        };
        Ok(attribute(Class::P, number))
    }

    /// Whatever begins with a word.
    fn named(&mut self) -> Result<Expression> {
        let word = self.word();
        let of_class = match (Class::named(&word), self.rest.chars().next()) {
            (Some(class), Some('$')) if self.eat("$") => {
                Some((class, Expression::Name(self.name()?)))
            }
            (Some(class), Some('*')) if self.eat("*") => Some((class, self.parameter()?)),
            (None, Some('$'))
                if "PB PF PH PL XB XF XH XL MH ML".split(' ').any(|it| it == word) =>
            {
                let message = format!(
                    "{word}$ belongs to GPSS/H, and movetime reads only the dialect of GPSS World"
                );
                return Err(ErrorKind::Unsupported.because(message));
            }
            (None, Some('$')) => return wrong(format!("there is no attribute {}", cited(&word))),
            _ => numbered(&word).map(|(class, number)| (class, Expression::Number(number))),
        };
        let local = self.compiler.ids.get(&word);
        let local = local.and_then(|&id| self.locals.iter().position(|local| local.0 == id));
        if let Some(index) = local.filter(|_| Class::named(&word).is_none() || of_class.is_none()) {
            return match self.locals[index] {
                (_, false) => Ok(Expression::Local(index)),
                (_, true) => Ok(Expression::LocalCell(index, self.list("[", "]")?)),
            };
        }
        match (of_class, System::named(&word)) {
            (Some((Class::Mx, of)), _) => Ok(Expression::Cell(Box::new(of), self.list("(", ")")?)),
            (Some((class, of)), _) => Ok(attribute(class, of)),
            (None, Some(system)) => Ok(Expression::System(system)),
            _ if self.sees("(") => self.call(&word),
            _ if self.is_dotted_call() => {
                let name = cited(&(word + self.rest.split('(').next().unwrap_or_default()));
                let message = format!("{name} is an external call, which movetime does not make");
                Err(ErrorKind::Unsupported.because(message))
            }
            _ => {
                let name = Expression::Name(self.compiler.name(&word));
                match self.sees("[") {
                    true => Ok(Expression::Cell(Box::new(name), self.list("[", "]")?)),
                    false => Ok(name),
                }
            }
        }
    }

    /// Whether the word just read goes on as in `Library.Procedure(`.
    fn is_dotted_call(&self) -> bool {
        self.rest.starts_with('.')
            && self.rest.trim_start_matches(|c| c == '.' || is_name_character(c)).starts_with('(')
    }

    pub(super) fn list(&mut self, open: &str, close: &str) -> Result<Vec<Expression>> {
        self.expect(open)?;
        let mut items = Vec::new();
        while !self.eat(close) {
            if !items.is_empty() && !self.eat(",") {
                return self.expected(&cited(close));
            }
            items.push(self.expression()?);
        }
        Ok(items)
    }

    fn call(&mut self, name: &str) -> Result<Expression> {
        let arguments = self.list("(", ")")?;
        let given = arguments.len();
        let takes = |count: usize, which: &str| match count == given {
            true => Ok(()),
            false => wrong(format!(
                "{name} takes {}{which}, not {given}",
                counted(count as u64, "argument")
            )),
        };
        if let Some(&(index, count)) = self.compiler.procedures.get(name) {
            takes(count, "").map(|()| Expression::Call(index, arguments))
        } else if let Some(distribution) = Distribution::named(name) {
            let parameters = distribution.parameters;
            takes(parameters.len() + 1, &format!(" (stream, {})", parameters.join(", ")))?;
            arguments.iter().skip(1).for_each(|argument| self.compiler.note_quantity(argument));
            Ok(draw(distribution, arguments))
        } else if let Some(library) = Library::named(name) {
            takes(library.arguments().unwrap_or(given), "")?;
            Ok(Expression::Library(library, arguments))
        } else if let Some(refusal) = lacking(name) {
            Err(refusal)
        } else if name == "EXIT" {
            Err(ErrorKind::Unsupported.because("movetime lacks the procedure EXIT"))
        } else if Class::named(name).is_some() {
            Err(ErrorKind::Unsupported.because(format!(
                "{name}(...) is how GPSS/H writes an attribute; GPSS World has {name}$Name"
            )))
        } else {
            let own = self.compiler.procedures.keys().map(String::as_str);
            let hint = hint(name, own.chain(Distribution::names()));
            wrong(format!("there is no procedure {}{hint}", cited(name)))
        }
    }
}
