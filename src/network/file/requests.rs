//! The columns that a model file asks of its logs, and the values that were read for them.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::sync::Arc;

use crate::Warning;
use crate::input::{Column, Log};
use crate::network::model::{Labels, Time};

/// A `{ file, column }` table is known by where it begins.
pub(super) type Id = usize;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    Arrivals,
    Gaps,
    /// The times at which logged waits began.
    Logged,
    /// Read row by row with the arrivals or gaps of this table, or with any from the same file.
    Rows(Option<Id>),
    InTurn,
    Sampled,
    /// Numbers or labels, read row by row with the arrivals or gaps of this table if there is one.
    Cells(Option<Id>),
    /// Rates or shifts, whose lengths may be in the same rows.
    Timetable,
}

impl Role {
    /// Whether each row of the column is an object.
    fn makes_objects(self) -> bool {
        matches!(self, Self::Arrivals | Self::Gaps)
    }

    /// Whether other columns may be read with it.
    fn leads(self) -> bool {
        self.makes_objects() || matches!(self, Self::Timetable | Self::Logged)
    }
}

/// A file, a pipe or standard input.
#[derive(Clone, Debug)]
pub(super) struct Input {
    /// The path as messages show it.
    pub(super) path: PathBuf,
    /// The canonical path, which is equal for two names of one file.
    pub(super) identity: PathBuf,
    pub(super) is_pipe: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Request {
    pub(super) id: Id,
    pub(super) role: Role,
    pub(super) input: Input,
    pub(super) sheet: Option<String>,
    /// Its `where`.
    pub(super) filter: Option<String>,
    pub(super) column: Column,
    /// The options that hold for every request to the same file and sheet.
    pub(super) options: BTreeMap<&'static str, String>,
    /// The name and value of each parameter in its formula and its filter.
    pub(super) parameters: Vec<(String, String)>,
    /// Whether arrivals before the start are allowed, since their source will leave them out.
    pub(super) may_be_early: bool,
}

impl Request {
    pub(super) fn is_from_table_of(&self, other: &Self) -> bool {
        self.input.identity == other.input.identity && self.sheet == other.sheet
    }
}

/// A column that holds no times.
#[derive(Debug)]
pub(super) struct Cells {
    pub(super) values: Vec<f64>,
    /// Empty for a column of numbers.
    pub(super) labels: Labels,
    pub(super) lines: Arc<[u32]>,
    pub(super) path: PathBuf,
}

/// The values that were read for a model's requests.
#[derive(Debug, Default)]
pub(super) struct Logs {
    pub(super) arrivals: HashMap<Id, Arc<[f64]>>,
    pub(super) lengths: HashMap<Id, Time>,
    /// Service times, keyed by the station's table and the table of arrivals read with it.
    pub(super) rows: HashMap<(Id, Id), Time>,
    pub(super) cells: HashMap<Id, Cells>,
    /// The line of each row, by the table of arrivals or gaps.
    pub(super) lines: HashMap<Id, Arc<[u32]>>,
    /// What time 0 stands for.
    pub(super) start: Option<String>,
    pub(super) paths: Vec<PathBuf>,
    pub(super) warnings: Vec<Warning>,
}

/// A column of objects that names no sheet is in that of its file's arrivals, if they all agree.
pub(super) fn share_sheets(requests: &mut [Request]) {
    for at in 0..requests.len() {
        let own = &requests[at];
        if own.sheet.is_some() || own.role.leads() {
            continue;
        }
        let is_home = |it: &&Request| match own.role {
            Role::Rows(Some(id)) | Role::Cells(Some(id)) if it.id != id => false,
            _ => it.role.makes_objects() && it.input.identity == own.input.identity,
        };
        let mut sheets = requests.iter().filter(is_home).map(|other| &other.sheet);
        if let Some(first) = sheets.next().filter(|&first| sheets.all(|other| other == first)) {
            requests[at].sheet = first.clone();
        }
    }
}

/// The requests that are read together. Where there are arrivals, gaps or a timetable, they come first.
pub(super) fn passes(requests: &[Request]) -> Vec<Vec<&Request>> {
    let goes_with = |first: &Request, other: &Request| {
        other.is_from_table_of(first)
            && match other.role {
                Role::Rows(Some(owner)) | Role::Cells(Some(owner)) => owner == first.id,
                Role::Rows(None) => first.role.makes_objects(),
                _ => false,
            }
    };
    let leads = |request: &&Request| request.role.leads();
    let firsts = || requests.iter().filter(leads);
    let together = firsts().map(|first| {
        [first].into_iter().chain(requests.iter().filter(|other| goes_with(first, other))).collect()
    });
    let is_alone =
        |request: &&Request| !leads(request) && !firsts().any(|first| goes_with(first, request));
    together.chain(requests.iter().filter(is_alone).map(|alone| vec![alone])).collect()
}

/// The reader gives each label as an index into its `names`, and an empty cell as NaN.
fn labels(mut names: Vec<String>, values: &[f64]) -> Labels {
    let empty = names.len() as u32;
    names.extend(values.iter().any(|value| value.is_nan()).then(String::new));
    let rows = values.iter().map(|value| if value.is_nan() { empty } else { *value as u32 });
    Labels { names: names.into(), rows: rows.collect() }
}

impl Logs {
    pub(super) fn has_arrivals(&self) -> bool {
        !self.arrivals.is_empty()
    }

    pub(super) fn add(&mut self, pass: &[&Request], log: Log) {
        for warning in log.warnings().iter().map(Warning::from) {
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
        let path = &pass[0].input.path;
        if !self.paths.contains(path) {
            self.paths.push(path.clone());
        }
        let lines: Arc<[u32]> = (0..log.len()).map(|row| log.line(row) as u32).collect();
        if pass[0].role.makes_objects() {
            self.lines.insert(pass[0].id, Arc::clone(&lines));
        }
        let names = Vec::from_iter((0..pass.len()).map(|column| log.labels(column).to_vec()));
        for ((request, values), names) in pass.iter().zip(log.into_values()).zip(names) {
            let time = match request.role {
                Role::Arrivals | Role::Logged => {
                    self.arrivals.insert(request.id, values.into());
                    continue;
                }
                Role::Cells(_) | Role::Timetable => {
                    let is_labelled =
                        !names.is_empty() || values.iter().all(|value| value.is_nan());
                    let labels =
                        if is_labelled { labels(names, &values) } else { Labels::default() };
                    let (lines, path) = (Arc::clone(&lines), path.clone());
                    self.cells.insert(request.id, Cells { values, labels, lines, path });
                    continue;
                }
                _ if request.column.is_optional() => {
                    Time::in_turn_or_skip(values.into_iter().map(|it| (!it.is_nan()).then_some(it)))
                }
                Role::Sampled => Time::sampled(values),
                Role::Gaps | Role::Rows(_) | Role::InTurn => Time::in_turn(values),
            };
            self.rows.insert((request.id, pass[0].id), time.clone());
            self.lengths.entry(request.id).or_insert(time);
        }
    }
}
