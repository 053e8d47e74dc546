//! The kernel's events: as a subscriber reads them, and as a timeline keeps them.

use std::collections::HashMap;
use std::fmt;

use tracing::field::{Field, Visit};

use crate::happening::{EVENTS, Happening};
use crate::scale::{TimeScale, Unit};
use crate::stats::Fate;

/// The fields of one event.
#[derive(Default)]
pub(super) struct Fields {
    what: Option<Happening>,
    pub(super) sim: u64,
    pub(super) time: f64,
    pub(super) kind: Option<String>,
    pub(super) number: u64,
    pub(super) resource: Option<String>,
    pub(super) place: Option<u32>,
    pub(super) request: u64,
    pub(super) units: Option<u32>,
    pub(super) is_shared: bool,
    pub(super) kept: u32,
    pub(super) servers: Vec<u32>,
    /// `waited` or `delay`.
    pub(super) length: Option<f64>,
    pub(super) priority: i32,
    pub(super) by_kind: Option<String>,
    pub(super) by_number: u64,
    fate: Option<Fate>,
    pub(super) is_earlier: bool,
    pub(super) seed: u64,
    pub(super) replication: u64,
    pub(super) sequence: u64,
    pub(super) error: Option<String>,
    unit: Option<Unit>,
    start: Option<String>,
}

impl Fields {
    /// `None` if the event is not the kernel's.
    pub(super) fn of(event: &tracing::Event<'_>) -> Option<(Happening, Self)> {
        let mut fields = (event.metadata().target() == EVENTS).then(Self::default)?;
        event.record(&mut fields);
        Some((fields.what?, fields))
    }

    /// The unit and the start that a `run` tells.
    pub(super) fn time_scale(&self) -> Option<TimeScale> {
        let scale = TimeScale::new(self.unit?);
        self.start.as_ref().map_or(Some(scale), |start| scale.starting(start))
    }
}

impl Visit for Fields {
    fn record_f64(&mut self, field: &Field, value: f64) {
        match field.name() {
            "t" => self.time = value,
            "waited" | "delay" => self.length = Some(value),
            _ => {}
        }
    }

    fn record_i64(&mut self, field: &Field, value: i64) {
        if field.name() == "priority" {
            self.priority = value as i32;
        }
    }

    fn record_u64(&mut self, field: &Field, value: u64) {
        match field.name() {
            "sim" => self.sim = value,
            "number" => self.number = value,
            "place" => self.place = Some(value as u32),
            "request" => self.request = value,
            "units" => self.units = Some(value as u32),
            "kept" => self.kept = value as u32,
            "by_number" => self.by_number = value,
            "seed" => self.seed = value,
            "replication" => self.replication = value,
            "sequence" => self.sequence = value,
            _ => {}
        }
    }

    fn record_bool(&mut self, field: &Field, value: bool) {
        match field.name() {
            "earlier" => self.is_earlier = value,
            "shared" => self.is_shared = value,
            _ => {}
        }
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        match field.name() {
            "message" => self.what = Happening::named(value),
            "kind" => self.kind = Some(value.to_owned()),
            "resource" => self.resource = Some(value.to_owned()),
            "by_kind" => self.by_kind = Some(value.to_owned()),
            "fate" => {
                let fates = [Fate::Unserved, Fate::Failed, Fate::Killed];
                self.fate = fates.into_iter().find(|fate| fate.name() == value);
            }
            "unit" => self.unit = Unit::ALL.iter().find(|it| it.1 == value).map(|it| it.0),
            "start" => self.start = Some(value.to_owned()),
            "servers" => self.servers = value.split(' ').flat_map(str::parse).collect(),
            _ => {}
        }
    }

    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        if field.name() == "error" {
            self.error = Some(format!("{value:?}"));
        }
    }
}

/// A transaction, by the index of its kind and its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Who {
    pub(super) kind: u32,
    pub(super) number: u64,
}

#[derive(Clone, Debug)]
pub(super) struct Event {
    pub(super) what: Happening,
    pub(super) time: f64,
    kind: u32,
    /// 0 where the event is about no transaction.
    number: u64,
    pub(super) place: Option<u32>,
    /// 0 where there is none.
    pub(super) request: u64,
    pub(super) units: u32,
    /// NaN where there is none.
    length: f64,
    pub(super) priority: i32,
    /// Of a `terminate`.
    pub(super) fate: Fate,
    rare: Option<Box<Rare>>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Rare {
    pub(super) by: Option<Who>,
    pub(super) servers: Vec<u32>,
    pub(super) kept: u32,
}

impl Event {
    pub(super) fn new(what: Happening, fields: &Fields, kinds: &mut Names) -> Self {
        let by = fields.by_kind.as_ref();
        let by = by.map(|kind| Who { kind: kinds.index_of(kind), number: fields.by_number });
        let is_rare = by.is_some() || !fields.servers.is_empty() || fields.kept > 0;
        let rare = || Box::new(Rare { by, servers: fields.servers.clone(), kept: fields.kept });
        Self {
            what,
            time: fields.time,
            kind: fields.kind.as_ref().map_or(0, |kind| kinds.index_of(kind)),
            number: fields.number,
            place: fields.place,
            request: fields.request,
            units: fields.units.unwrap_or(0),
            length: fields.length.unwrap_or(f64::NAN),
            priority: fields.priority,
            fate: fields.fate.unwrap_or(Fate::Finished),
            rare: is_rare.then(rare),
        }
    }

    pub(super) fn who(&self) -> Option<Who> {
        (self.number != 0).then_some(Who { kind: self.kind, number: self.number })
    }

    /// How long the transaction waited, or is to advance.
    pub(super) fn length(&self) -> Option<f64> {
        Some(self.length).filter(|length| !length.is_nan())
    }

    pub(super) fn by(&self) -> Option<Who> {
        self.rare.as_ref()?.by
    }

    pub(super) fn servers(&self) -> &[u32] {
        self.rare.as_ref().map_or(&[], |rare| &rare.servers)
    }

    /// The units that a request still has, or is to get back, after a release.
    pub(super) fn kept(&self) -> u32 {
        self.rare.as_ref().map_or(0, |rare| rare.kept)
    }

    pub(super) fn rare_mut(&mut self) -> &mut Rare {
        self.rare.get_or_insert_default()
    }

    /// How many entries the event counts for against the limit of a timeline.
    pub(super) fn weight(&self) -> usize {
        1 + self.rare.as_ref().map_or(0, |rare| 1 + rare.servers.len() / 16)
    }
}

/// Names, numbered in the order in which they were first seen.
#[derive(Clone, Debug, Default)]
pub(super) struct Names {
    pub(super) all: Vec<String>,
    indices: HashMap<String, u32>,
}

impl Names {
    pub(super) fn find(&self, name: &str) -> Option<u32> {
        self.indices.get(name).copied()
    }

    fn index_of(&mut self, name: &str) -> u32 {
        self.find(name).unwrap_or_else(|| {
            let index = self.all.len() as u32;
            self.all.push(name.to_owned());
            self.indices.insert(name.to_owned(), index);
            index
        })
    }
}
