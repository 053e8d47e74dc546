//! Keeping the events of one simulation.

use std::collections::HashSet;
use std::sync::Arc;

use super::TimelineBuilder;
use super::backlog::Backlog;
use super::event::{Event, Fields, Names};
use crate::happening::Happening;
use crate::scale::TimeScale;

/// What a recording holds.
#[derive(Clone, Debug, Default)]
pub(super) struct Tape {
    pub(super) seed: u64,
    pub(super) replication: u64,
    pub(super) scenario: Option<String>,
    pub(super) time_scale: Option<TimeScale>,
    pub(super) options: TimelineBuilder,
    pub(super) start: f64,
    pub(super) end: f64,
    /// The kinds of all transactions, even of the ones that the options leave out.
    pub(super) kinds: Names,
    /// The places, in the order in which the model made them.
    pub(super) places: Vec<TracedPlace>,
    /// The events in order. The first are from before `start`, and explain the state at `start`.
    pub(super) events: Vec<Event>,
    /// Events that came after the limit was reached.
    pub(super) dropped: u64,
    pub(super) error: Option<String>,
}

/// A resource, or anything else that has a queue.
#[derive(Clone, Debug, Default)]
pub(super) struct TracedPlace {
    pub(super) name: String,
    pub(super) is_resource: bool,
    /// At a processor, `in_use` counts the jobs that share its one unit.
    pub(super) is_shared: bool,
    /// In a region, `waiting` counts the transactions that are passing through.
    pub(super) is_region: bool,
    /// The counts at the end of each instant that changed them. Empty if nothing happened here.
    pub(super) counts: Vec<Counts>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Counts {
    pub(super) time: f64,
    pub(super) waiting: u32,
    pub(super) in_use: u32,
    pub(super) capacity: u32,
}

/// The limit counts this much for a recording with nothing in it, and for a name.
pub(super) const EMPTY_WEIGHT: usize = 16;
const NAME_WEIGHT: usize = 4;

pub(super) struct Recorder {
    pub(super) tape: Arc<Tape>,
    /// The earlier events that still matter, or `None` once the recording has started.
    backlog: Option<Backlog>,
    waiting: HashSet<u64>,
    /// The kernel's count of events, as it would be if this recorder had missed none.
    pub(super) sequence: u64,
    /// Whether the recorder has missed nothing, and so can skip the census that opens a run.
    is_resumed: bool,
    kept_weight: usize,
}

impl Recorder {
    pub(super) fn new(run: &Fields, scenario: Option<String>, options: &TimelineBuilder) -> Self {
        let start = run.time.max(options.from);
        let tape = Tape {
            seed: run.seed,
            replication: run.replication,
            scenario,
            time_scale: run.time_scale(),
            options: options.clone(),
            start,
            end: start,
            ..Tape::default()
        };
        Self {
            tape: Arc::new(tape),
            backlog: Some(Backlog::default()),
            waiting: HashSet::new(),
            sequence: run.sequence,
            is_resumed: false,
            kept_weight: EMPTY_WEIGHT,
        }
    }

    /// A further run follows on the last. The host may have set a unit or a start in between.
    pub(super) fn resume(&mut self, run: &Fields) {
        self.is_resumed = true;
        if self.tape.time_scale != run.time_scale() {
            Arc::make_mut(&mut self.tape).time_scale = run.time_scale();
        }
    }

    /// How many entries the recorder counts for against the timeline's limit.
    pub(super) fn weight(&self) -> usize {
        self.kept_weight
            + self.backlog.as_ref().map_or(0, |backlog| backlog.weight)
            + self.waiting.len()
            + NAME_WEIGHT * (self.tape.kinds.all.len() + self.tape.places.len())
    }

    pub(super) fn hear(&mut self, what: Happening, fields: &Fields, has_room: bool) {
        if fields.is_earlier && self.is_resumed {
            return;
        }
        self.sequence += u64::from(!fields.is_earlier && what != Happening::Pause);
        let tape = Arc::make_mut(&mut self.tape);
        if fields.error.is_some() {
            tape.error.clone_from(&fields.error);
        }
        let is_wanted = what != Happening::Pause && tape.options.keeps(fields);
        let is_late = fields.time > tape.options.to && !fields.is_earlier;
        if tape.dropped > 0 || !has_room && !is_late && what != Happening::Pause {
            // The queue lengths end at the first dropped event, so it counts even if unwanted.
            tape.dropped += u64::from(!is_late && (is_wanted || tape.dropped == 0));
            return;
        }
        if tape.start > tape.options.to {
            return;
        }
        if fields.time >= tape.start && !fields.is_earlier {
            tape.end = fields.time.min(tape.options.to);
            if let Some(backlog) = self.backlog.take() {
                self.kept_weight += backlog.weight;
                tape.events.extend(backlog.into_events());
            }
        }
        if !is_late && what != Happening::Pause {
            self.keep(what, fields, is_wanted);
        }
    }

    fn keep(&mut self, what: Happening, fields: &Fields, is_wanted: bool) {
        fields.place.inspect(|&place| self.count(what, fields, place));
        let tape = Arc::make_mut(&mut self.tape);
        let event = Event::new(what, fields, &mut tape.kinds);
        match &mut self.backlog {
            _ if !is_wanted => {}
            Some(backlog) => backlog.add(event),
            None => {
                self.kept_weight += event.weight();
                tape.events.push(event);
            }
        }
    }

    /// Brings the counts of a place up to date.
    fn count(&mut self, what: Happening, fields: &Fields, index: u32) {
        use Happening::*;
        let tape = Arc::make_mut(&mut self.tape);
        if tape.places.len() <= index as usize {
            tape.places.resize_with(index as usize + 1, TracedPlace::default);
        }
        let place = &mut tape.places[index as usize];
        if place.counts.is_empty() {
            place.name = fields.resource.clone().unwrap_or_default();
            place.counts.push(Counts { time: tape.start, ..Counts::default() });
        }
        place.is_shared |= fields.is_shared;
        place.is_region |= what == Arrive;
        place.is_resource |= fields.units.is_some();
        let (last, units) = (place.counts[place.counts.len() - 1], fields.units.unwrap_or(0));
        let mut counts = last;
        if what == Arrive || what == Queue && self.waiting.insert(fields.request) {
            counts.waiting += 1;
        } else if what == Depart || self.waiting.remove(&fields.request) {
            counts.waiting = counts.waiting.saturating_sub(1);
        }
        match what {
            Capacity => counts.capacity = units,
            Seize | Resume => counts.in_use = counts.in_use.saturating_add(units),
            Release | Preempt | Renege => counts.in_use = counts.in_use.saturating_sub(units),
            _ => {}
        }
        if counts != last {
            if fields.time <= last.time {
                place.counts.pop();
            } else {
                self.kept_weight += 1;
            }
            place.counts.push(Counts { time: fields.time.max(last.time), ..counts });
        }
    }
}
