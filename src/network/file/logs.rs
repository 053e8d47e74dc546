//! The logs that a model file names.
//!
//! The file is gone through twice. The first time, each `{ file, column }` leaves a request. Then
//! each source's arrivals or gaps are read in one pass with the columns that belong to the same rows,
//! so that rows which are sorted or skipped stay whole. The second time, each gets its values.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::field::Field;
use super::requests::{Cells, Input, Request, Role};
use super::tree::Value;
use crate::expression::{Spelling, parse_formula};
use crate::input::{Column, Reader};
use crate::network::error::{Error, ErrorKind, cited};
use crate::network::model::Time;
use crate::text::Exact;

const MOST_REQUESTS: usize = 1_000;

/// A table that has one of these keys describes a log.
pub(super) const KEYS: [&str; 3] = ["file", "column", "formula"];

/// What a column belongs to. The owner decides which arrivals share its rows.
#[derive(Clone, Copy)]
pub(super) enum Owner<'a> {
    /// The time belongs to no object, so its column is read alone.
    Nobody,
    /// A source's gap. The source's objects may take other times from the same rows.
    Gap,
    /// A station's service, for any source whose objects come to the station.
    Station,
    /// A value of the source that has this log of arrivals or gaps, or of this timetable.
    Source(Field<'a>),
}

/// The options of a whole file that its table may give. The others are the model's.
fn file_options() -> impl Iterator<Item = &'static str> {
    Reader::OPTIONS.iter().copied().filter(|key| !["unit", "start"].contains(key))
}

fn option_text(field: Field<'_>) -> Result<String, Error> {
    match field.value {
        Value::Whole(whole) => Ok(whole.to_string()),
        Value::Real(real) => Ok(Exact(*real).to_string()),
        Value::Truth(truth) => Ok(truth.to_string()),
        _ => field.text().map(str::to_owned),
    }
}

fn input(file: Field<'_>) -> Result<Input, Error> {
    let (name, folder) = (file.text()?, &file.reading.file.folder);
    let path = if name == "-" { Path::new(".").join(folder).join(name) } else { folder.join(name) };
    if ["-", "/dev/stdin", "/dev/fd/0"].contains(&name) && !path.is_file() {
        return Ok(Input { path: "-".into(), identity: PathBuf::new(), is_pipe: false });
    }
    let refuse = |why: &dyn std::fmt::Display| {
        let message = format!("cannot read {}: {why}", cited(&path.to_string_lossy()));
        file.mistake(message).of_kind(ErrorKind::Input)
    };
    let sort = fs::metadata(&path).map_err(|why| refuse(&why))?.file_type();
    #[cfg(unix)]
    let is_pipe = std::os::unix::fs::FileTypeExt::is_fifo(&sort);
    #[cfg(not(unix))]
    let is_pipe = false;
    if !sort.is_file() && !is_pipe {
        return Err(refuse(&"it is not a plain file or a pipe"));
    }
    // A pipe that the shell has made has no canonical name.
    let identity = fs::canonicalize(&path).unwrap_or_else(|_| path.clone());
    Ok(Input { path, identity, is_pipe })
}

/// The parameters that a formula names, with their values. Only these make a variant read a log anew.
fn parameters(formula: Field<'_>) -> Result<Vec<(String, String)>, Error> {
    let (text, mut named) = (formula.text()?, Vec::new());
    let expression = parse_formula(text).map_err(|flaw| formula.flaw_in(text, flaw))?;
    expression.names(&mut |name, spelling, _| {
        if spelling != Spelling::Backticks && formula.reading.file.parameters.contains_key(name) {
            named.extend(formula.reading.parameter(name).map(|it| (name.to_owned(), it.spelled())));
        }
    });
    Ok(named)
}

fn request(table: Field<'_>, any: Column, role: Role, owner: Owner<'_>) -> Result<Request, Error> {
    // A table that names no file has the file, the sheet and the rows of its source's log.
    let home = match (table.get("file"), owner) {
        (None, Owner::Source(log)) => log,
        _ => table,
    };
    let input = input(home.need("a log", "file")?)?;
    let [filter, sheet] = ["where", "sheet"].map(|key| table.get(key).or(home.get(key)));
    let formulas = filter.into_iter().chain(table.get("formula"));
    let parameters = formulas.map(parameters).collect::<Result<Vec<_>, _>>()?.concat();
    table.one_of(&["column", "formula"])?;
    let mut column = match table.get("column") {
        Some(name @ Field { value: Value::Text(_), .. }) => any.named(name.text()?),
        Some(number) => any.numbered(number.whole(1, 1_000_000)?),
        None => any,
    };
    // A formula comes first, since it decides which other options a column can have.
    let others = Column::OPTIONS.iter().copied().filter(|&key| key != "formula");
    for field in ["formula"].into_iter().chain(others).filter_map(|key| table.get(key)) {
        column
            .set(field.key, &option_text(field)?)
            .map_err(|why| field.mistake(why.to_string()))?;
    }
    if let Some(optional) = table.get("optional").filter(|_| column.is_optional())
        && matches!(role, Role::Gaps | Role::Sampled | Role::Timetable)
    {
        return Err(optional.mistake(
            "only what belongs to an object's row can be optional; give empty a value, or leave \
             such rows out with where",
        ));
    }
    let mut options = BTreeMap::new();
    let shared = file_options().filter(|key| !["where", "sheet"].contains(key));
    for (key, field) in shared.filter_map(|key| Some((key, table.get(key)?))) {
        let text = option_text(field)?;
        Reader::new().set(key, &text).map_err(|why| field.mistake(why.to_string()))?;
        options.insert(key, text);
    }
    let (filter, sheet) =
        (filter.map(option_text).transpose()?, sheet.map(option_text).transpose()?);
    let (id, may_be_early) = (table.place(), false);
    Ok(Request { id, role, input, sheet, filter, column, options, parameters, may_be_early })
}

fn leave(table: Field<'_>, request: Request) -> Result<(), Error> {
    let mut requests = table.reading.requests.borrow_mut();
    if requests.len() == MOST_REQUESTS {
        let message = format!("a model may name {MOST_REQUESTS} columns of logs at most");
        return Err(table.mistake(message).of_kind(ErrorKind::TooLarge));
    }
    requests.push(request);
    Ok(())
}

fn check_keys(table: Field<'_>, more: &[&'static str]) -> Result<(), Error> {
    let options = file_options().chain(Column::OPTIONS.iter().copied());
    let keys: Vec<&str> = ["file", "column"].iter().chain(more).copied().chain(options).collect();
    if !table.is_table() {
        return Err(table.must_be("a column of a log, such as { column = \"...\" }"));
    }
    table.only("a log", &keys)
}

/// The times in the `table` of arrivals of a `source`.
pub(super) fn arrivals(table: Field<'_>, source: Field<'_>) -> Result<Arc<[f64]>, Error> {
    if let Some(logs) = table.reading.logs.get() {
        return Ok(Arc::clone(&logs.arrivals[&table.place()]));
    }
    if let Some(key) = ["scale", "from", "until", "case"].iter().find_map(|key| table.get(key)) {
        let message =
            format!("{} belongs to the source, on a line of its own beside arrivals", key.key);
        return Err(key.mistake(message));
    }
    check_keys(table, &[])?;
    // An event log is mostly in the order of its cases.
    let is_of_events = source.get("case").is_some();
    let any = if is_of_events { Column::arrivals().unordered() } else { Column::arrivals() };
    let request = request(table, any, Role::Arrivals, Owner::Nobody)?;
    leave(table, Request { may_be_early: source.get("from").is_some(), ..request })?;
    Ok(Arc::default())
}

/// Asks for the times at which a station's logged waits began.
pub(super) fn logged_arrivals(table: Field<'_>) -> Result<(), Error> {
    if table.reading.logs.get().is_some() {
        return Ok(());
    }
    check_keys(table, &[])?;
    let request = request(table, Column::arrivals().unordered(), Role::Logged, Owner::Nobody)?;
    leave(table, Request { may_be_early: true, ..request })
}

/// A column of numbers or labels with a value for each object. `None` until the logs have been read.
pub(super) fn cells<'a>(
    table: Field<'a>,
    any: Column,
    owner: Owner<'_>,
    more: &[&'static str],
) -> Result<Option<&'a Cells>, Error> {
    let log = if let Owner::Source(log) = owner { Some(log.place()) } else { None };
    requested(table, any, Role::Cells(log), owner, more)
}

/// As [`cells`], in any role. `more` are the other keys that the table may have.
pub(super) fn requested<'a>(
    table: Field<'a>,
    any: Column,
    role: Role,
    owner: Owner<'_>,
    more: &[&'static str],
) -> Result<Option<&'a Cells>, Error> {
    if let Some(logs) = table.reading.logs.get() {
        return Ok(Some(&logs.cells[&table.place()]));
    }
    check_keys(table, more)?;
    leave(table, request(table, any, role, owner)?).map(|()| None)
}

pub(super) fn is_log(field: Field<'_>) -> bool {
    KEYS.iter().any(|key| field.get(key).is_some())
}

pub(super) fn is_sampled(table: Field<'_>) -> Result<bool, Error> {
    Ok(table.read("sample", Field::truth)? == Some(true))
}

pub(super) fn lengths(table: Field<'_>, owner: Owner<'_>) -> Result<Time, Error> {
    if let Some(logs) = table.reading.logs.get() {
        return scaled(table, &logs.lengths[&table.place()]);
    }
    check_keys(table, &["scale", "sample"])?;
    let role = match owner {
        _ if is_sampled(table)? => Role::Sampled,
        Owner::Gap => Role::Gaps,
        Owner::Nobody => Role::InTurn,
        Owner::Station => Role::Rows(None),
        Owner::Source(arrivals) => Role::Rows(Some(arrivals.place())),
    };
    leave(table, request(table, Column::durations(), role, owner)?)?;
    scaled(table, &Time::from(0.0))
}

/// A station's `service` as it was read with these `arrivals`, if they are from one file.
pub(super) fn of_same_rows(service: Field<'_>, arrivals: Field<'_>) -> Result<Option<Time>, Error> {
    let logs = service.reading.logs.get();
    let time = logs.and_then(|logs| logs.rows.get(&(service.place(), arrivals.place())));
    time.map(|time| scaled(service, time)).transpose()
}

fn scaled(table: Field<'_>, time: &Time) -> Result<Time, Error> {
    Ok(time.clone().times(table.read("scale", Field::number)?.unwrap_or(1.0)))
}
