//! The kernel's events: as a subscriber reads them, and as a timeline keeps them.

use std::collections::HashMap;
use std::fmt;

use tracing::field::{Field, Visit};

use crate::happening::{EVENTS, Happening};
use crate::kernel::diagnose::trace::direct::NamedNote;
use crate::scale::{TimeScale, Unit};
use crate::stats::Fate;

/// The fields of one event.
#[derive(Default)]
pub(super) struct Fields {
    what: Option<Happening>,
    /// The note but for its names and servers, which are the next four fields.
    numbers: NamedNote<'static>,
    kind: Option<String>,
    resource: Option<String>,
    by_kind: Option<String>,
    servers: Vec<u32>,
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

    pub(super) fn note(&self) -> NamedNote<'_> {
        NamedNote {
            kind: self.kind.as_deref(),
            resource: self.resource.as_deref(),
            by_kind: self.by_kind.as_deref(),
            servers: &self.servers,
            ..self.numbers
        }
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
            "t" => self.numbers.time = value,
            "waited" | "delay" => self.numbers.length = Some(value),
            _ => {}
        }
    }

    fn record_i64(&mut self, field: &Field, value: i64) {
        if field.name() == "priority" {
            self.numbers.priority = value as i32;
        }
    }

    fn record_u64(&mut self, field: &Field, value: u64) {
        match field.name() {
            "sim" => self.numbers.sim = value,
            "number" => self.numbers.number = value,
            "place" => self.numbers.place = Some(value as u32),
            "request" => self.numbers.request = value,
            "units" => self.numbers.units = Some(value as u32),
            "kept" => self.numbers.kept = value as u32,
            "by_number" => self.numbers.by_number = value,
            "seed" => self.seed = value,
            "replication" => self.replication = value,
            "sequence" => self.sequence = value,
            _ => {}
        }
    }

    fn record_bool(&mut self, field: &Field, value: bool) {
        match field.name() {
            "earlier" => self.numbers.is_earlier = value,
            "shared" => self.numbers.is_shared = value,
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
                self.numbers.fate = fates.into_iter().find(|fate| fate.name() == value);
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
    pub(super) kind: u32,
    /// 0 where the event is about no transaction.
    pub(super) number: u64,
    pub(super) place: Option<u32>,
    /// 0 where there is none.
    pub(super) request: u64,
    pub(super) units: u32,
    /// NaN where there is none.
    pub(super) length: f64,
    pub(super) priority: i32,
    /// Of a `terminate`.
    pub(super) fate: Fate,
    pub(super) rare: Option<Box<Rare>>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Rare {
    pub(super) by: Option<Who>,
    pub(super) servers: Vec<u32>,
    pub(super) kept: u32,
}

impl Event {
    #[inline(always)]
    pub(super) fn new(what: Happening, note: &NamedNote<'_>, kinds: &mut Names) -> Self {
        let &NamedNote { kind, kind_key, by_kind, by_number, servers, kept, .. } = note;
        let by = by_kind.map(|kind| Who { kind: kinds.index_of(kind, None), number: by_number });
        let is_rare = by.is_some() || !servers.is_empty() || kept > 0;
        let rare = move || Box::new(Rare { by, servers: servers.to_vec(), kept });
        Self {
            what,
            time: note.time,
            kind: if let Some(kind) = kind { kinds.index_of(kind, kind_key) } else { 0 },
            number: note.number,
            place: note.place,
            request: note.request,
            units: note.units.unwrap_or(0),
            length: note.length.unwrap_or(f64::NAN),
            priority: note.priority,
            fate: note.fate.unwrap_or(Fate::Finished),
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
    #[inline]
    pub(super) fn weight(&self) -> usize {
        1 + self.rare.as_ref().map_or(0, |rare| 1 + rare.servers.len() / 16)
    }
}

/// Names, numbered in the order in which they were first seen.
#[derive(Clone, Debug, Default)]
pub(super) struct Names {
    pub(super) all: Vec<String>,
    indices: HashMap<String, u32>,
    by_key: Vec<Option<u32>>,
}

impl Names {
    pub(super) fn find(&self, name: &str) -> Option<u32> {
        self.indices.get(name).copied()
    }

    /// `key` is the kernel's number for the name, which spares hashing the name.
    #[inline(always)]
    fn index_of(&mut self, name: &str, key: Option<u32>) -> u32 {
        let known = key.and_then(|key| *self.by_key.get(key as usize)?);
        known.unwrap_or_else(|| self.find_or_add(name, key))
    }

    #[inline(never)]
    fn find_or_add(&mut self, name: &str, key: Option<u32>) -> u32 {
        let index = self.find(name).unwrap_or_else(|| {
            let index = self.all.len() as u32;
            self.all.push(name.to_owned());
            self.indices.insert(name.to_owned(), index);
            index
        });
        if let Some(key) = key {
            self.by_key.resize(self.by_key.len().max(key as usize + 1), None);
            self.by_key[key as usize] = Some(index);
        }
        index
    }
}
