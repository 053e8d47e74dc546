//! The command `new`.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use movetime::input::{Holds, Reader};
use movetime::network::Drafter;

use crate::arguments::New;
use crate::failure::{Code, Failure};
use crate::output::{Files, is_stdout, shown, tell};

const STARTER: &str = include_str!("starter.toml");

pub(crate) fn hint(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("write KEY=VALUE, as in arrivals=Time")?;
    Ok((key.trim().to_owned(), value.to_owned()))
}

pub(crate) fn new(New { file, from, with }: &New) -> Result<(), Failure> {
    let name = shown(file);
    if file.is_file() && !is_stdout(file) {
        let why = match from.is_none() && if_gpss(file).is_none() && if_log(file).is_some() {
            true => format!("{name} exists already; for a model of it, write --from {name}"),
            false => format!("{name} exists already; give the new model another name"),
        };
        return Err(Code::Output.because(why));
    }
    let output = Files::reading([]).begin(Some(file))?;
    let mut text = STARTER.to_owned();
    if let Some(log) = from {
        let drafter =
            with.iter().try_fold(Drafter::new(), |all, (key, value)| all.with(key, value));
        let drafter = drafter.map_err(|why| Code::Usage.because(why))?;
        let draft =
            drafter.draft(log, if is_stdout(file) { Path::new("model.toml") } else { file })?;
        draft.guesses().iter().for_each(|guess| tell("note", guess));
        draft.warnings().iter().for_each(|warning| tell("warning", warning));
        text = draft.to_string();
    }
    output.map_or(Ok(()), |output| output.finish(|draft| draft.write_all(text.as_bytes())))?;
    if !is_stdout(file) {
        tell("note", format!("wrote {name}; edit it, or try it with: movetime run {name}"));
    }
    Ok(())
}

/// What to say of a file that was given as a model, if it is a log.
pub(crate) fn if_log(path: &Path) -> Option<Failure> {
    let mut head = Vec::new();
    if path.is_file() && path.extension().is_none_or(|end| !end.eq_ignore_ascii_case("toml")) {
        File::open(path).ok()?.take(1 << 14).read_to_end(&mut head).ok()?;
    }
    // Without zeros and spaces, a model looks the same in any encoding.
    head.retain(|byte| !b"\0 \t".contains(byte));
    let head = String::from_utf8_lossy(&head);
    if head.is_empty()
        || ["format=", "[[station]]", "[[source]]"].iter().any(|it| head.contains(it))
    {
        return None;
    }
    let is_log = match Reader::new().survey(path) {
        Ok(survey) => survey.columns().iter().any(|column| column.holds() != Holds::Text),
        Err(why) => why.option().is_some(),
    };
    let name = shown(path);
    let why = format!("{name} is a log, not a model; to get its model: movetime new --from {name}");
    is_log.then(|| Code::Input.because(why))
}

/// What to say of a file that was given as a model, if it is one for GPSS World.
pub(crate) fn if_gpss(path: &Path) -> Option<Failure> {
    let is_gpss = path.is_file() && path.extension()?.eq_ignore_ascii_case("gps");
    let name = shown(path);
    is_gpss.then(|| {
        Code::Input.because(format!("{name} is a GPSS model; run it with: movetime gpss {name}"))
    })
}
