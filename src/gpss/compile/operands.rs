//! The operands of a statement, by their letters.

use super::Compiler;
use super::expression::Parser;
use crate::gpss::error::{Result, cited, wrong};
use crate::gpss::program::Expression;
use crate::gpss::read::outside_brackets;

/// The verbs after which a block's label, set off by a blank, is an operand and not a comment.
const JUMPS: [&str; 6] = ["TRANSFER", "TEST", "GATE", "LOOP", "SPLIT", "UNLINK"];

pub(super) struct Operands<'a> {
    pub(super) compiler: &'a mut Compiler,
    verb: &'a str,
    pub(super) texts: Vec<&'a str>,
    /// How many of them the statement has asked for.
    used: usize,
    /// How many were set off by commas. The rest were set off by blanks.
    certain: usize,
}

/// The pieces of `text` between the separators that are in no brackets.
pub(super) fn split(text: &str, is_separator: fn(char) -> bool) -> Vec<&str> {
    let (mut pieces, mut start) = (Vec::new(), 0);
    for (at, separator) in outside_brackets(text).filter(|&(_, c)| is_separator(c)) {
        pieces.push(text[start..at].trim());
        start = at + separator.len_utf8();
    }
    pieces.push(text[start..].trim());
    pieces
}

/// Splits `text` at the first blank that is not beside a comma or before a call's bracket.
fn before_comment(text: &str) -> (&str, &str) {
    let mut blanks = outside_brackets(text).filter(|&(at, c)| {
        c.is_whitespace() && !text[..at].ends_with(|c: char| c == ',' || c.is_whitespace())
    });
    let end = blanks.find(|&(at, _)| {
        let (before, after) = (&text[..at], text[at..].trim_start());
        let word = before.rsplit(',').next().unwrap_or_default().trim().to_uppercase();
        let is_call =
            after.starts_with('(') && crate::gpss::random::Distribution::named(&word).is_some();
        !(after.starts_with(',') || is_call)
    });
    text.split_at(end.map_or(text.len(), |(at, _)| at))
}

impl<'a> Operands<'a> {
    /// A blank ends the operands and begins a comment, unless all that follows can only be
    /// operands.
    pub(super) fn new(compiler: &'a mut Compiler, verb: &'a str, text: &'a str) -> Self {
        let (list, rest) = before_comment(text.trim());
        let mut texts = split(list, |c| c == ',');
        let certain = texts.len();
        let mut more = split(rest, |c| c == ',' || c.is_whitespace());
        more.retain(|word| !word.is_empty());
        let is_operand = |word: &&str| {
            word.parse().is_ok_and(f64::is_finite)
                || word.contains('$')
                || JUMPS.contains(&verb) && compiler.labels.contains_key(&word.to_uppercase())
        };
        if more.iter().all(is_operand) {
            texts.extend(more);
        } else if rest.trim_start().starts_with(['+', '-', '#', '/', '^']) && more.len() <= 2 {
            let rest = cited(rest.trim());
            compiler.warn(&format!("{rest} is taken for a comment; an expression needs brackets"));
        }
        Self { compiler, verb, texts, used: 0, certain }
    }

    pub(super) fn text(&mut self, letter: char) -> &'a str {
        let index = usize::from(letter as u8 - b'A');
        self.used = self.used.max(index + 1);
        self.texts.get(index).copied().unwrap_or_default()
    }

    pub(super) fn is(&mut self, letter: char, keyword: &str) -> bool {
        self.text(letter).eq_ignore_ascii_case(keyword)
    }

    /// Which of these keywords the operand is, or "" if it is left out.
    pub(super) fn keyword(&mut self, letter: char, all: &[&'static str]) -> Result<&'static str> {
        match all.iter().chain(&[""]).find(|keyword| self.is(letter, keyword)) {
            Some(keyword) => Ok(keyword),
            None => {
                let (all, found) = (all.join(" or "), cited(self.text(letter)));
                wrong(format!("operand {letter} of {} can be {all}, but not {found}", self.verb))
            }
        }
    }

    pub(super) fn optional(&mut self, letter: char) -> Result<Option<Expression>> {
        let text = self.text(letter);
        (!text.is_empty()).then(|| Parser::new(self.compiler, text).whole()).transpose()
    }

    /// `what` says what the operand is for.
    pub(super) fn required(&mut self, letter: char, what: &str) -> Result<Expression> {
        match self.optional(letter)? {
            Some(operand) => Ok(operand),
            None => wrong(format!("{} needs {what} as operand {letter}", self.verb)),
        }
    }

    /// A time or a count, which is `usual` if it is left out.
    pub(super) fn quantity(&mut self, letter: char, usual: f64) -> Result<Expression> {
        let quantity = self.optional(letter)?.unwrap_or(Expression::Number(usual));
        self.compiler.note_quantity(&quantity);
        Ok(quantity)
    }

    /// Takes a `+` or `-` off the end of operand A, and gives it as 1 or −1.
    pub(super) fn sign(&mut self) -> Option<f64> {
        let first = &mut self.texts[0];
        let sign = if first.ends_with('+') { 1.0 } else { -1.0 };
        *first = first.strip_suffix(['+', '-'])?;
        Some(sign)
    }

    /// Refuses operands that the statement has no use for.
    pub(super) fn finish(self) -> Result<()> {
        let given = self.texts.iter().rposition(|text| !text.is_empty()).map_or(0, |last| last + 1);
        if self.used > 0 && given.min(self.certain) > self.used {
            let last = char::from(b'A' + self.used as u8 - 1);
            return wrong(format!("this {} has no operand after {last}", self.verb));
        }
        if given.min(self.used) > self.certain {
            let read = self.texts[..given.min(self.used)].join(",");
            self.compiler.warn(&format!("a blank is taken for a comma, as in {}", cited(&read)));
        }
        Ok(())
    }
}
