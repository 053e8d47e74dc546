//! From text to statements: `[line number] [label] verb operands [; comment]`.

use std::iter::Peekable;
use std::sync::Arc;

use super::verbs::{self, is_verb, lacking};
use crate::gpss::error::{Line, Result, cited, hint, wrong};

#[derive(Clone, Debug)]
pub(in crate::gpss) struct Statement {
    pub(in crate::gpss) line: Line,
    /// In upper case, as the verb is.
    pub(in crate::gpss) label: Option<String>,
    pub(in crate::gpss) verb: String,
    /// All between the verb and the comment. For a procedure, all its text after the verb.
    pub(in crate::gpss) operands: String,
    /// The further lines of a procedure, or those with the points of a function.
    pub(in crate::gpss) more: Vec<Line>,
}

pub(in crate::gpss) fn is_name_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The characters of `text` that are in no string and no brackets, with their offsets.
pub(in crate::gpss) fn outside_brackets(text: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut depth, mut is_in_string) = (0_usize, false);
    text.char_indices().filter(move |&(_, c)| {
        match c {
            '"' => is_in_string = !is_in_string,
            _ if is_in_string => {}
            '(' | '[' => depth += 1,
            ')' | ']' => depth = depth.saturating_sub(1),
            _ => return depth == 0,
        }
        false
    })
}

/// The statements of a text. With no `file` they are typed commands.
pub(super) fn all(file: Option<Arc<str>>, text: &str) -> Result<Vec<Statement>> {
    // Word processors change quotes and dashes, and old editors end a file with Ctrl+Z.
    let text = (text.replace("\r\n", "\n").replace('\r', "\n"))
        .replace(['\u{feff}', '\u{200b}', '\u{1a}'], "")
        .replace(['“', '”'], "\"")
        .replace(['‘', '’'], "'")
        .replace(['–', '−'], "-");
    let lines = text.split('\n').zip(1..).filter(|(text, _)| !code_of(text).is_empty());
    let lines = lines.map(|(text, number)| Line {
        file: file.clone().unwrap_or_default(),
        number: if file.is_some() { number } else { 0 },
        text: text.into(),
    });
    let (mut lines, mut statements) = (lines.peekable(), Vec::new());
    while let Some(line) = lines.next() {
        statements.extend(read(&line, &mut lines).map_err(|why| why.at(&line))?);
    }
    Ok(statements)
}

/// A line without its comment.
fn code_of(line: &str) -> &str {
    let (line, mut is_in_string) = (line.trim(), false);
    let end = line.find(|c| {
        is_in_string ^= c == '"';
        c == ';' && !is_in_string
    });
    let is_comment = line.starts_with('*') && !line.contains("*/") || line.starts_with("//");
    if is_comment { "" } else { line[..end.unwrap_or(line.len())].trim_end() }
}

/// In PLUS a semicolon ends a statement. It begins a comment too, if only plain words follow.
fn plus_code_of(line: &str) -> &str {
    let Some((code, rest)) = line.rsplit_once(';') else { return line };
    let keywords = ["BEGIN", "ELSE", "END", "GOTO", "RETURN", "TEMPORARY"];
    let is_code = rest.contains(['=', '(', '"', ':', '*']) || keywords.contains(&&*word_of(rest).0);
    if is_code { line } else { &line[..=code.len()] }
}

/// The first word in upper case, and what follows it.
fn word_of(text: &str) -> (String, &str) {
    let text = text.trim_start();
    let (word, rest) = text.split_at(text.find(|c| !is_name_character(c)).unwrap_or(text.len()));
    (word.to_uppercase(), rest)
}

fn without_line_number(code: &str) -> &str {
    let rest = code.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    if rest.is_empty() || rest.starts_with(char::is_whitespace) { rest.trim_start() } else { code }
}

/// The label, the verb and the operands.
fn fields(code: &str) -> Result<(Option<String>, String, &str)> {
    let (first, after_first) = word_of(code);
    let (second, after_second) = word_of(after_first.strip_prefix(':').unwrap_or(after_first));
    // `Leave TERMINATE 1` has a label, and `DEPART Queue` has none.
    let has_operands = after_second.starts_with(char::is_whitespace)
        && !after_second.trim_start().starts_with(',');
    let is_entity = second == "QUEUE" && ["QUEUE", "DEPART"].contains(&&*first);
    let is_labelled = is_verb(&second) && (has_operands && !is_entity || second == "TERMINATE");
    if is_verb(&first) && (!is_labelled || first == "PROCEDURE") {
        return Ok((None, first, after_first.trim()));
    }
    if !is_verb(&second) {
        if let Some(refusal) = lacking(&first).or_else(|| lacking(&second)) {
            return Err(refusal);
        }
        let hints = [&first, &second].map(|word| hint(word, verbs::all()));
        let hint = hints.into_iter().find(|hint| !hint.is_empty()).unwrap_or_default();
        let mut words = code.split_whitespace().map(cited);
        return wrong(match (words.next().unwrap_or_default(), words.next()) {
            (first, Some(second)) => {
                format!("neither {first} nor {second} is a block or a command{hint}")
            }
            (first, None) => format!("{first} is not a block or a command{hint}"),
        });
    }
    if !first.starts_with(char::is_alphabetic) {
        return wrong(format!("a label begins with a letter, and {} does not", cited(&first)));
    }
    Ok((Some(first), second, after_second.trim()))
}

fn read(
    line: &Line,
    lines: &mut Peekable<impl Iterator<Item = Line>>,
) -> Result<Option<Statement>> {
    let code = without_line_number(code_of(&line.text));
    if code.is_empty() || code.starts_with('*') || code.starts_with("/*") && code.ends_with("*/") {
        return Ok(None);
    }
    let (label, verb, operands) = fields(code)?;
    let (mut text, mut more) = (operands.to_owned(), Vec::new());
    if verb == "FUNCTION" {
        let has_points = |line: &Line| {
            let code = code_of(&line.text);
            let has_verb = code.split_whitespace().take(3).any(|it| is_verb(&word_of(it).0));
            code.contains(',') && !has_verb
        };
        while let Some(points) = lines.next_if(has_points) {
            more.push(Line { text: code_of(&points.text).into(), ..points });
        }
    } else if verb == "PROCEDURE" {
        let start = operands.as_ptr().addr() - line.text.as_ptr().addr();
        text = plus_code_of(&line.text[start..]).to_owned();
        let mut extent = Extent::default();
        let mut is_whole = extent.read(&text);
        while !is_whole || lines.peek().is_some_and(|next| word_of(&next.text).0 == "ELSE") {
            let Some(next) = lines.next() else { return wrong("this PROCEDURE has no END") };
            let code = plus_code_of(&next.text);
            is_whole = extent.read(code);
            text.extend(["\n", code]);
            more.push(next);
        }
    }
    Ok(Some(Statement { line: line.clone(), label, verb, operands: text, more }))
}

/// Finds the last line of a procedure.
#[derive(Default)]
struct Extent {
    /// How many of `BEGIN` still lack their `END`.
    depth: usize,
    is_in_comment: bool,
}

impl Extent {
    /// Reads a line, and says whether the procedure ends on it.
    fn read(&mut self, mut line: &str) -> bool {
        while !line.is_empty() {
            let past = |end, from| line[from..].split_once(end).map(|(_, rest)| rest);
            let (word, rest) = word_of(line);
            if self.is_in_comment {
                let rest = past("*/", 0);
                (self.is_in_comment, line) = (rest.is_none(), rest.unwrap_or(""));
            } else if let Some(rest) = line.strip_prefix("/*") {
                (self.is_in_comment, line) = (true, rest);
            } else if line.starts_with('"') {
                line = past("\"", 1).unwrap_or("");
            } else if line.starts_with("//") {
                break;
            } else if word == "END" && self.depth <= 1 || line.starts_with(';') && self.depth == 0 {
                self.depth = 0;
                return true;
            } else if rest.len() < line.len() {
                self.depth = self.depth + usize::from(word == "BEGIN") - usize::from(word == "END");
                line = rest;
            } else {
                // In `X$End`, the word is a name.
                let sign = line.chars().next().unwrap_or_default();
                line = if sign == '$' { word_of(&line[1..]).1 } else { &line[sign.len_utf8()..] };
            }
        }
        false
    }
}
