//! The columns that a model file asks of its logs, and the values that were read for them.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::sync::Arc;

use crate::Warning;
use crate::input::{Column, Log};
use crate::network::model::Time;

/// A `{ file, column }` table is known by where it begins.
pub(super) type Id = usize;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    Arrivals,
    Gaps,
    /// Read row by row with the arrivals or gaps of this table, or with any from the same file.
    Rows(Option<Id>),
    InTurn,
    Sampled,
}

impl Role {
    /// Whether each row of the column is an object.
    fn makes_objects(self) -> bool {
        matches!(self, Self::Arrivals | Self::Gaps)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Request {
    pub(super) id: Id,
    pub(super) role: Role,
    /// The path as messages show it.
    pub(super) path: PathBuf,
    /// The canonical path, which is equal for two names of one file.
    pub(super) identity: PathBuf,
    pub(super) column: Column,
    pub(super) options: BTreeMap<&'static str, String>,
}

/// The values that were read for a model's requests.
#[derive(Debug, Default)]
pub(super) struct Logs {
    pub(super) arrivals: HashMap<Id, Arc<[f64]>>,
    pub(super) lengths: HashMap<Id, Time>,
    /// Service times, keyed by the station's table and the table of arrivals read with it.
    pub(super) rows: HashMap<(Id, Id), Time>,
    /// What time 0 stands for.
    pub(super) start: Option<String>,
    pub(super) paths: Vec<PathBuf>,
    pub(super) warnings: Vec<Warning>,
}

/// The requests that are read together. Where there are arrivals or gaps, they come first.
pub(super) fn passes(requests: &[Request]) -> Vec<Vec<&Request>> {
    let goes_with = |arrivals: &Request, other: &Request| {
        matches!(other.role, Role::Rows(owner) if owner.is_none_or(|id| id == arrivals.id))
            && other.identity == arrivals.identity
    };
    let arrivals = || requests.iter().filter(|request| request.role.makes_objects());
    let together = arrivals().map(|first| {
        [first].into_iter().chain(requests.iter().filter(|other| goes_with(first, other))).collect()
    });
    let is_alone = |request: &&Request| {
        !request.role.makes_objects() && !arrivals().any(|first| goes_with(first, request))
    };
    together.chain(requests.iter().filter(is_alone).map(|alone| vec![alone])).collect()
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
        if !self.paths.contains(&pass[0].path) {
            self.paths.push(pass[0].path.clone());
        }
        for (request, values) in pass.iter().zip(log.into_values()) {
            let time = match request.role {
                Role::Arrivals => {
                    self.arrivals.insert(request.id, values.into());
                    continue;
                }
                Role::Sampled => Time::sampled(values),
                Role::Gaps | Role::Rows(_) | Role::InTurn => Time::in_turn(values),
            };
            self.rows.insert((request.id, pass[0].id), time.clone());
            self.lengths.entry(request.id).or_insert(time);
        }
    }
}
