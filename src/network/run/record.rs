//! What became of each object.

use std::cell::{Cell, RefCell};
use std::fmt;

use slab::Slab;

use super::guard::Guard;
use crate::network::ErrorKind;
use crate::network::plan::Plan;
use crate::{Transaction, now, this_transaction};

/// The places that the objects who are present may have been to, all together.
const MOST_PLACES: usize = 50_000_000;

/// How an object's life ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fate {
    /// It reached the end of its route, and was assembled if it is a part.
    Finished,
    /// It left by a [`leave`](crate::network::Step::leave) step.
    Left,
    /// It found a queue full.
    Lost,
    /// It ran out of patience.
    Reneged,
    /// It was still in the network at the end of the run.
    Present,
}

impl fmt::Display for Fate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Finished => "finished",
            Self::Left => "left",
            Self::Lost => "lost",
            Self::Reneged => "reneged",
            Self::Present => "present",
        })
    }
}

/// The life of one object, from [`Network::run_recorded`](crate::network::Network::run_recorded).
///
/// Its waiting, service and travel add up to its time in the network.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Record<'a> {
    /// The name of its source.
    pub source: &'a str,
    /// Its number within that source, counted from 1.
    pub number: u64,
    /// Whether this is one part of that object, between a split and its end.
    pub is_part: bool,
    /// When it arrived. With a past wait, that is before the start.
    pub created: f64,
    /// When it left, or when the run ended.
    pub ended: f64,
    /// How.
    pub fate: Fate,
    /// The stations and carriers that it came to, in order.
    pub route: &'a [&'a str],
    /// Its time in queues, blocked, evicted, at stops, and waiting for other parts.
    pub waiting: f64,
    /// Its time in service, with changeovers and any work that a restart made it do again.
    pub service: f64,
    /// Its time in delays and on carriers.
    pub travel: f64,
    /// The row that it came from, if its source replays a log or a list: the line of the file, or else
    /// the place in the list, from 1. For a case it is the first row.
    /// [`Network::dated_time_scale`](crate::network::Network::dated_time_scale) turns `created` into
    /// a date-time.
    pub row: Option<u64>,
    /// The [class](crate::network::Source::classes) of that row, if it has one.
    pub class: Option<&'a str>,
    /// Whether it is a copy of that row, which a [scale](crate::network::Source::scale) has added.
    pub is_copy: bool,
}

#[derive(Clone, Copy)]
pub(super) enum TimeUse {
    Waiting,
    Service,
    Travel,
}

struct Life {
    source: usize,
    /// Among the objects of its source, from 0.
    index: u64,
    row: u64,
    is_copy: bool,
    is_part: bool,
    created: f64,
    /// Stations by index, and after them fleets.
    places: Vec<u32>,
    /// Indexed by [`TimeUse`].
    times: [f64; 3],
    time_use: TimeUse,
    since: f64,
    /// The object's transaction, once it has been served.
    served: Option<Transaction>,
}

impl Life {
    fn enter(&mut self, time_use: TimeUse) {
        if let TimeUse::Service = time_use {
            self.served.get_or_insert_with(this_transaction);
        }
        let spent = now() - self.since;
        let suspended = self.served.map_or(0.0, Transaction::take_time_suspended);
        let evicted = if let TimeUse::Service = self.time_use { suspended.min(spent) } else { 0.0 };
        self.times[self.time_use as usize] += spent - evicted;
        self.times[TimeUse::Waiting as usize] += evicted;
        (self.time_use, self.since) = (time_use, now());
    }
}

pub(super) type Sink = Box<dyn FnMut(&Record<'_>)>;

pub(super) struct Recorder {
    lives: RefCell<Slab<Life>>,
    places: Cell<usize>,
    /// `None` once the run is over.
    sink: RefCell<Option<Sink>>,
}

impl Recorder {
    pub(super) fn new(sink: Sink) -> Self {
        Self { lives: RefCell::default(), places: Cell::new(0), sink: RefCell::new(Some(sink)) }
    }

    /// Returns the key of the new life.
    #[inline(never)]
    pub(super) fn open(&self, source: usize, index: u64, is_part: bool) -> u32 {
        let (created, places, time_use) = (now(), Vec::new(), TimeUse::Waiting);
        let life = Life {
            source,
            index,
            row: index,
            is_copy: false,
            is_part,
            created,
            places,
            times: [0.0; 3],
            time_use,
            since: created,
            served: None,
        };
        self.lives.borrow_mut().insert(life) as u32
    }

    /// The life was opened with its row, and has this index among the objects.
    pub(super) fn renumber(&self, life: u32, index: u64, is_copy: bool) {
        let life = &mut self.lives.borrow_mut()[life as usize];
        (life.index, life.is_copy) = (index, is_copy);
    }

    /// A part is known by the number and the row of its whole.
    pub(super) fn inherit(&self, part: u32, whole: u32) {
        let mut lives = self.lives.borrow_mut();
        let Life { index, row, is_copy, .. } = lives[whole as usize];
        let part = &mut lives[part as usize];
        (part.index, part.row, part.is_copy) = (index, row, is_copy);
    }

    /// The life began with a wait of this length, before the start.
    pub(super) fn backdate(&self, life: u32, waited: f64) {
        let life = &mut self.lives.borrow_mut()[life as usize];
        life.created -= waited;
        life.times[TimeUse::Waiting as usize] += waited;
    }

    #[inline(never)]
    pub(super) fn enter(&self, life: u32, time_use: TimeUse) {
        self.lives.borrow_mut()[life as usize].enter(time_use);
    }

    #[inline(never)]
    pub(super) fn reach(&self, life: u32, place: usize, guard: &Guard) {
        let life = &mut self.lives.borrow_mut()[life as usize];
        life.enter(TimeUse::Waiting);
        life.places.push(place as u32);
        if self.places.replace(self.places.get() + 1) == MOST_PLACES {
            guard.fail(
                ErrorKind::TooLarge,
                format!("the routes to be recorded have more than {MOST_PLACES} steps"),
            );
        }
    }

    #[inline(never)]
    pub(super) fn close(&self, plan: &Plan, life: u32, fate: Fate) {
        let mut life = self.lives.borrow_mut().remove(life as usize);
        self.places.set(self.places.get() - life.places.len());
        self.report(plan, &mut life, fate);
    }

    /// Reports those who are still present, in order of arrival, and lets go of the sink.
    pub(super) fn finish(&self, plan: &Plan) {
        let mut lives = self.lives.borrow_mut();
        let mut present: Vec<&mut Life> = lives.iter_mut().map(|entry| entry.1).collect();
        present.sort_by(|a, b| {
            a.created.total_cmp(&b.created).then((a.source, a.index).cmp(&(b.source, b.index)))
        });
        present.into_iter().for_each(|life| self.report(plan, life, Fate::Present));
        self.sink.take();
    }

    fn report(&self, plan: &Plan, life: &mut Life, fate: Fate) {
        let Some(sink) = &mut *self.sink.borrow_mut() else { return };
        life.enter(TimeUse::Waiting);
        let (stations, fleets) = (&plan.model.stations, &plan.model.fleets);
        let name = |&place: &u32| match stations.get(place as usize) {
            Some(station) => &*station.name,
            None => &*fleets[place as usize - stations.len()].name,
        };
        let [waiting, service, travel] = life.times;
        let source = &plan.model.sources[life.source];
        // The objects that are there at the start come first, and have no row.
        let residents = source.residents.iter().map(|residents| u64::from(residents.count)).sum();
        let row = life.row.checked_sub(residents).filter(|_| source.is_listed());
        sink(&Record {
            source: &source.name,
            number: life.index + 1,
            is_part: life.is_part,
            created: life.created,
            ended: now(),
            fate,
            route: &life.places.iter().map(name).collect::<Vec<_>>(),
            waiting,
            service,
            travel,
            row: row.map(|row| source.rows.number(row)),
            class: source.rows.classes.as_ref().and_then(|classes| classes.of(life.row)),
            is_copy: life.is_copy,
        });
    }
}
