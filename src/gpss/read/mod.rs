//! The reader: from files to statements, whose operands are still text.

mod folder;
mod rtf;
mod statement;
mod verbs;

use std::fs;
use std::path::Path;
use std::sync::Arc;

use memchr::memmem;

pub(super) use self::folder::Folder;
pub(super) use self::statement::{Statement, is_name_character, outside_brackets};
pub(super) use self::verbs::{is_block, lacking};
use super::error::{ErrorKind, Result, cited, wrong};

/// The most text of a model with all that it includes, and the largest data file.
const MOST_BYTES: usize = 16 << 20;
const MOST_INCLUDES: usize = 1_000;
const DEEPEST_INCLUDE: usize = 5;
/// The second byte of a saved model. An editor that takes the file for text spoils the first.
const MODEL_MARK: u8 = 7;
/// The second is what GPSS World writes under Wine.
const RTF_MARKS: [&[u8]; 2] = [b"{\\rtf", b"{\\urtf"];
const REPORT_MARK: &[u8] = b"\x43\x1f";

/// The statements of a model, with those of its included files in their places.
#[derive(Clone, Debug, Default)]
pub(super) struct Source {
    pub(super) folder: Folder,
    pub(super) statements: Vec<Statement>,
    bytes: usize,
}

impl Source {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let text = text_of(path)?;
        let mut source = Self::default();
        let beside = Path::new(".").join(path).with_file_name("");
        source.folder.root = beside.canonicalize().ok();
        source.folder.sources.extend(path.canonicalize());
        source.add(Some(&path.to_string_lossy()), &text, 0)?;
        Ok(source)
    }

    /// Adds the statements of a text. With no `file` they are typed commands.
    pub(super) fn add(&mut self, file: Option<&str>, text: &str, depth: usize) -> Result<()> {
        self.bytes += text.len();
        if self.bytes > MOST_BYTES {
            return Err(ErrorKind::Limit.because("the model has more than 16 MiB of text"));
        }
        for statement in statement::all(file.map(Arc::from), text)? {
            if statement.verb == "INCLUDE" {
                self.include(&statement.operands, depth).map_err(|why| why.at(&statement.line))?;
            } else {
                self.statements.push(statement);
            }
        }
        Ok(())
    }

    fn include(&mut self, operand: &str, depth: usize) -> Result<()> {
        let Some((name, _)) = operand.strip_prefix('"').and_then(|rest| rest.split_once('"'))
        else {
            return wrong("INCLUDE needs the name of a file in double quotes");
        };
        if depth == DEEPEST_INCLUDE || self.folder.sources.len() > MOST_INCLUDES {
            return Err(ErrorKind::Limit.because(format!(
                "INCLUDE may go {DEEPEST_INCLUDE} files deep, and read {MOST_INCLUDES} in all"
            )));
        }
        let path = self.folder.locate(name)?;
        if !path.exists() {
            let message = format!("there is no file {} in the model's folder", cited(name));
            return Err(ErrorKind::File.because(message));
        }
        let text = text_of(&path)?;
        self.folder.sources.push(path);
        self.add(Some(name), &text, depth + 1)
    }
}

/// The text of a file that GPSS World saved, or of plain text in any encoding.
pub(super) fn text_of(path: &Path) -> Result<String> {
    let refuse = |why: &dyn std::fmt::Display| {
        ErrorKind::File.because(format!("cannot read \"{}\": {why}", path.display()))
    };
    match fs::metadata(path).map_err(|why| refuse(&why))? {
        about if !about.is_file() => return Err(refuse(&"it is not a plain file")),
        about if about.len() > MOST_BYTES as u64 => return Err(refuse(&"it is over 16 MiB")),
        _ => {}
    }
    let bytes = fs::read(path).map_err(|why| refuse(&why))?;
    if bytes.starts_with(REPORT_MARK) {
        return Err(refuse(&"it is a report of GPSS World; the model is the .gps file"));
    }
    let is_container = bytes.iter().take(4).any(|&byte| byte == MODEL_MARK);
    let is_binary = |head: &[u8]| head.iter().any(|&byte| byte < b'\t');
    match RTF_MARKS.iter().filter_map(|mark| memmem::find(&bytes, mark)).min() {
        Some(start) if start == 0 || is_binary(&bytes[..start]) => Ok(rtf::text(&bytes[start..])),
        _ if is_container => {
            Err(refuse(&"GPSS World saved it, but its text is damaged or missing"))
        }
        _ => match crate::input::read_text(path, MOST_BYTES as u64) {
            Ok((text, _)) if !text.contains('\0') => Ok(text),
            _ if is_binary(&bytes) => Err(refuse(&"it is neither text nor a model of GPSS World")),
            // What cannot be decoded is nearly always in a comment.
            _ => Ok(String::from_utf8_lossy(&bytes).into_owned()),
        },
    }
}
