//! Arithmetic on numbers and parameters, and distributions: `0.5 + exp(mean = 2 * work)`.

use std::ops::Range;
use std::str::FromStr;

use crate::network::error::{Error, ErrorKind, cited, hint};
use crate::network::model::Time;
use crate::text::Exact;

const DEEPEST: usize = 32;

/// Each distribution, and the names of its arguments.
const DISTRIBUTIONS: [(&str, &[&str]); 14] = [
    ("exp", &["mean", "rate"]),
    ("exp_mean", &["mean"]),
    ("exp_rate", &["rate"]),
    ("uniform", &["min", "max"]),
    ("triangular", &["min", "mode", "max"]),
    ("normal", &["mean", "std_dev"]),
    ("lognormal", &["mean", "std_dev"]),
    ("gamma", &["shape", "scale"]),
    ("erlang", &["phases", "mean"]),
    ("weibull", &["shape", "scale"]),
    ("beta", &["alpha", "beta"]),
    ("pert", &["min", "mode", "max"]),
    ("pareto", &["shape", "scale"]),
    ("empirical", &[]),
];

/// What an expression comes to.
pub(super) enum Amount {
    Number(f64),
    Random(Time),
}

impl From<Amount> for Time {
    fn from(amount: Amount) -> Self {
        match amount {
            Amount::Number(number) => number.into(),
            Amount::Random(time) => time,
        }
    }
}

/// What is wrong, and with which bytes of the expression.
pub(super) struct Flaw {
    pub(super) span: Range<usize>,
    pub(super) message: String,
}

/// Gives the value of a parameter, or says why there is none.
pub(super) type Lookup<'a> = &'a dyn Fn(&str) -> Result<f64, String>;

pub(super) fn evaluate(text: &str, lookup: Lookup<'_>) -> Result<Amount, Flaw> {
    if looks_like_a_date(text.trim()) {
        let message = "this looks like a date, and cannot be one here; for arithmetic, put spaces \
                       around the signs";
        return Err(Flaw { span: 0..text.len(), message: message.to_owned() });
    }
    let mut parser = Parser { text, at: 0, depth: 0, lookup };
    let amount = parser.sum()?;
    match parser.peek() {
        None => Ok(amount),
        Some(',') => Err(parser.unexpected("the end (a fraction is written with a point)")),
        Some(_) => Err(parser.unexpected("+, -, *, / or the end")),
    }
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

/// Evaluates an expression that may name no parameter.
pub(super) fn evaluate_alone(text: &str) -> Result<Amount, Flaw> {
    evaluate(text, &|name| Err(format!("{} is not a number", cited(name))))
}

/// Reads a time as a model file writes it, such as `exp(mean = 1.8)`.
impl FromStr for Time {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let refuse = |why: &str| Error::new(ErrorKind::Model, format!("{}: {why}", cited(text)));
        let time = Self::from(evaluate_alone(text).map_err(|flaw| refuse(&flaw.message))?);
        time.flaw().map(refuse).map_or(Ok(time), Err)
    }
}

pub(super) fn is_name(text: &str) -> bool {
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
    lookup: Lookup<'a>,
}

struct Argument<'a> {
    name: Option<&'a str>,
    value: f64,
    span: Range<usize>,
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

    fn take_while(&mut self, accepts: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !accepts(c)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn eat(&mut self, signs: &[char]) -> Option<char> {
        let sign = self.peek().filter(|next| signs.contains(next))?;
        self.at += sign.len_utf8();
        Some(sign)
    }

    fn flaw(&self, from: usize, message: impl Into<String>) -> Flaw {
        Flaw { span: from..self.at, message: message.into() }
    }

    fn unexpected(&mut self, expected: &str) -> Flaw {
        let next = self.peek().map(String::from);
        let found = next.as_deref().map_or("the end".to_owned(), cited);
        let span = self.at..self.at + next.map_or(0, |next| next.len());
        Flaw { span, message: format!("expected {expected}, but found {found}") }
    }

    fn sum(&mut self) -> Result<Amount, Flaw> {
        self.chain(&['+', '-'], |parser| parser.chain(&['*', '/'], Self::signed))
    }

    fn chain(
        &mut self,
        signs: &[char],
        operand: fn(&mut Self) -> Result<Amount, Flaw>,
    ) -> Result<Amount, Flaw> {
        self.peek();
        let (from, mut left) = (self.at, operand(self)?);
        while let Some(sign) = self.eat(signs) {
            let right = operand(self)?;
            left = apply(left, sign, right).map_err(|why| self.flaw(from, why))?;
        }
        Ok(left)
    }

    fn signed(&mut self) -> Result<Amount, Flaw> {
        let (from, sign) = (self.at, self.eat(&['+', '-']));
        if self.depth == DEEPEST {
            return Err(self.flaw(from, format!("this is nested more than {DEEPEST} deep")));
        }
        self.depth += 1;
        let amount = self.atom()?;
        self.depth -= 1;
        match sign {
            Some('-') => {
                apply(Amount::Number(0.0), '-', amount).map_err(|why| self.flaw(from, why))
            }
            _ => Ok(amount),
        }
    }

    fn atom(&mut self) -> Result<Amount, Flaw> {
        let (next, from) = (self.peek(), self.at);
        if self.eat(&['(']).is_some() {
            let inner = self.sum()?;
            return self.eat(&[')']).map(|_| inner).ok_or_else(|| self.unexpected("\")\""));
        }
        if next.is_some_and(|c| c.is_ascii_digit() || c == '.') {
            return self.number().map(Amount::Number);
        }
        self.eat(&['$']);
        if !self.rest().starts_with(begins_name) {
            return Err(self.unexpected("a number, a parameter or a distribution"));
        }
        let (name, span) = (self.take_while(continues_name), from..self.at);
        if self.eat(&['(']).is_some() {
            return self.distribution(name, span).map(Amount::Random);
        }
        let value = if name == "inf" { Ok(f64::INFINITY) } else { (self.lookup)(name) };
        value.map(Amount::Number).map_err(|message| Flaw { span, message })
    }

    fn number(&mut self) -> Result<f64, Flaw> {
        let from = self.at;
        let word = self.take_while(|c| continues_name(c) || c == '.');
        if word.ends_with(['e', 'E']) && self.rest().starts_with(['+', '-']) {
            self.at += 1;
            self.take_while(continues_name);
        }
        let word = &self.text[from..self.at];
        let number = word.replace('_', "").parse();
        number.map_err(|_| self.flaw(from, format!("{} is not a number", cited(word))))
    }

    fn arguments(&mut self) -> Result<Vec<Argument<'a>>, Flaw> {
        let mut arguments = Vec::new();
        while self.eat(&[')']).is_none() {
            self.peek();
            let (from, word) = (self.at, self.take_while(continues_name));
            let name = (is_name(word) && self.eat(&['=']).is_some()).then_some(word);
            if name.is_none() {
                self.at = from;
            }
            let Amount::Number(value) = self.sum()? else {
                return Err(self.flaw(from, "an argument must be a number, not a distribution"));
            };
            arguments.push(Argument { name, value, span: from..self.at });
            if self.eat(&[',']).is_none() && self.peek() != Some(')') {
                return Err(self.unexpected("\",\" or \")\""));
            }
        }
        Ok(arguments)
    }

    /// The rest of a call, after its opening bracket.
    fn distribution(&mut self, name: &str, span: Range<usize>) -> Result<Time, Flaw> {
        let Some(&(_, names)) = DISTRIBUTIONS.iter().find(|known| known.0 == name) else {
            let hint = hint(name, DISTRIBUTIONS.iter().map(|known| known.0));
            return Err(Flaw {
                span,
                message: format!("there is no distribution {}{hint}", cited(name)),
            });
        };
        let arguments = self.arguments()?;
        let time = match (name, &*slots(name, names, &arguments)?) {
            ("exp", [Some(mean), None]) if arguments[0].name.is_some() => Time::exp_mean(*mean),
            ("exp", [None, Some(rate)]) | ("exp_rate", [Some(rate)]) => Time::exp_rate(*rate),
            ("exp", _) => {
                return Err(
                    self.flaw(span.start, "write either exp(mean = ...) or exp(rate = ...)")
                );
            }
            ("exp_mean", [Some(mean)]) => Time::exp_mean(*mean),
            ("uniform", &[Some(min), Some(max)]) => Time::uniform(min, max),
            ("triangular", &[Some(min), Some(mode), Some(max)]) => Time::triangular(min, mode, max),
            ("normal", &[Some(mean), Some(std_dev)]) => Time::normal(mean, std_dev),
            ("lognormal", &[Some(mean), Some(std_dev)]) => Time::lognormal(mean, std_dev),
            ("gamma", &[Some(shape), Some(scale)]) => Time::gamma(shape, scale),
            ("weibull", &[Some(shape), Some(scale)]) => Time::weibull(shape, scale),
            ("beta", &[Some(alpha), Some(beta)]) => Time::beta(alpha, beta),
            ("pert", &[Some(min), Some(mode), Some(max)]) => Time::pert(min, mode, max),
            ("pareto", &[Some(shape), Some(scale)]) => Time::pareto(shape, scale),
            ("erlang", &[Some(phases), Some(mean)]) if f64::from(phases as u32) == phases => {
                Time::erlang(phases as u32, mean)
            }
            ("erlang", &[Some(phases), Some(_)]) => {
                let message =
                    format!("erlang needs a whole number of phases, not {}", Exact(phases));
                return Err(self.flaw(span.start, message));
            }
            ("empirical", _) => {
                Time::sampled(Vec::from_iter(arguments.iter().map(|one| one.value)))
            }
            _ => return Err(self.flaw(span.start, usage(name, names))),
        };
        time.flaw().map(|flaw| self.flaw(span.start, flaw)).map_or(Ok(time), Err)
    }
}

fn usage(name: &str, names: &[&str]) -> String {
    format!("write {name}({})", names.join(", "))
}

/// The arguments in the order of their `names`. With no names, any number of plain ones is right.
fn slots(name: &str, names: &[&str], arguments: &[Argument<'_>]) -> Result<Vec<Option<f64>>, Flaw> {
    let mut slots = vec![None; names.len()];
    for (position, argument) in arguments.iter().enumerate() {
        let refuse = |message| Flaw { span: argument.span.clone(), message };
        let position = match argument.name {
            None if names.is_empty() => continue,
            None => position,
            Some(given) => names.iter().position(|&known| known == given).ok_or_else(|| {
                let hint = hint(given, names.iter().copied());
                refuse(format!("{name} has no argument {}{hint}", cited(given)))
            })?,
        };
        match slots.get_mut(position) {
            Some(slot @ None) => *slot = Some(argument.value),
            Some(_) => return Err(refuse(format!("{name} has its {} twice", names[position]))),
            None => return Err(refuse(format!("this is one too many: {}", usage(name, names)))),
        }
    }
    Ok(slots)
}

fn apply(left: Amount, sign: char, right: Amount) -> Result<Amount, &'static str> {
    use Amount::{Number, Random};
    let amount = match (left, sign, right) {
        (_, '/', Number(0.0)) => return Err("this divides by 0"),
        (Number(a), '+', Number(b)) => Number(a + b),
        (Number(a), '-', Number(b)) => Number(a - b),
        (Number(a), '*', Number(b)) => Number(a * b),
        (Number(a), _, Number(b)) => Number(a / b),
        (Random(time), '+', Number(b)) | (Number(b), '+', Random(time)) => Random(time.plus(b)),
        (Random(time), '*', Number(b)) | (Number(b), '*', Random(time)) => Random(time.times(b)),
        (Random(time), '-', Number(b)) => Random(time.plus(-b)),
        (Random(time), _, Number(b)) => Random(time.times(1.0 / b)),
        (Number(_), _, Random(_)) => {
            return Err("a distribution cannot be subtracted or divided by");
        }
        (Random(_), _, Random(_)) => {
            return Err("a time can have only one distribution; give each a step of its own");
        }
    };
    if matches!(amount, Number(value) if value.is_nan()) {
        Err("this has no value")
    } else {
        Ok(amount)
    }
}
