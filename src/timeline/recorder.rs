//! Keeping the events of one simulation.

use std::collections::HashSet;
use std::hash::{BuildHasherDefault, Hasher};
use std::mem;
use std::sync::Arc;

use super::TimelineBuilder;
use super::backlog::Backlog;
use super::event::{Event, Fields, Names};
use super::packed::Events;
use crate::happening::Happening;
use crate::kernel::diagnose::trace::direct::NamedNote;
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
    pub(super) events: Events,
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

/// Hashes the kernel's own serial numbers, which need no more than spreading out.
#[derive(Default)]
struct SerialHasher(u64);

impl Hasher for SerialHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u64(&mut self, number: u64) {
        self.0 = (self.0 ^ number).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }

    fn finish(&self) -> u64 {
        self.0 ^ self.0 >> 32
    }
}

pub(super) struct Recorder {
    /// Empty while the tape is `shared`.
    tape: Tape,
    /// The tape, from when a recording of it is taken until it next changes. Asking an `Arc` at
    /// every event whether it is shared would be slow.
    shared: Option<Arc<Tape>>,
    /// The earlier events that still matter, or `None` once the recording has started.
    backlog: Option<Backlog>,
    waiting: HashSet<u64, BuildHasherDefault<SerialHasher>>,
    /// The kernel's count of events, as it would be if this recorder had missed none.
    pub(super) sequence: u64,
    /// Whether the recorder has missed nothing, and so can skip the census that opens a run.
    is_resumed: bool,
    /// The part of `weight` that is for the tape's events and counts.
    kept_weight: usize,
    weight: usize,
}

impl Recorder {
    pub(super) fn new(run: &Fields, scenario: Option<String>, options: &TimelineBuilder) -> Self {
        let start = run.note().time.max(options.from);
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
            tape,
            shared: None,
            backlog: Some(Backlog::default()),
            waiting: HashSet::default(),
            sequence: run.sequence,
            is_resumed: false,
            kept_weight: EMPTY_WEIGHT,
            weight: EMPTY_WEIGHT,
        }
    }

    pub(super) fn tape(&self) -> &Tape {
        self.shared.as_deref().unwrap_or(&self.tape)
    }

    /// The tape as it is now, which is copied only if more is recorded while the result lives.
    pub(super) fn share(&mut self) -> Arc<Tape> {
        Arc::clone(self.shared.get_or_insert_with(|| Arc::new(mem::take(&mut self.tape))))
    }

    fn unshare(&mut self) {
        if let Some(shared) = self.shared.take() {
            self.tape = Arc::unwrap_or_clone(shared);
        }
    }

    /// A further run follows on the last. The host may have set a unit or a start in between.
    pub(super) fn resume(&mut self, run: &Fields) {
        self.is_resumed = true;
        self.unshare();
        self.tape.time_scale = run.time_scale();
    }

    pub(super) fn fail(&mut self, error: String) {
        self.unshare();
        self.tape.error = Some(error);
    }

    /// How many entries the recorder counts for against the timeline's limit.
    pub(super) fn weight(&self) -> usize {
        self.weight
    }

    /// The tape must not be shared.
    #[inline(always)]
    fn weigh(&mut self) {
        self.weight = self.kept_weight
            + self.backlog.as_ref().map_or(0, |backlog| backlog.weight)
            + self.waiting.len()
            + NAME_WEIGHT * (self.tape.kinds.all.len() + self.tape.places.len());
    }

    /// The fast path of `hear`, for a [brief] note while the timeline has room and keeps all that
    /// happens. Returns whether the note was taken.
    ///
    /// [brief]: crate::kernel::diagnose::trace::direct::KernelNote::in_brief
    #[inline(always)]
    pub(super) fn try_hear_in_brief(&mut self, what: Happening, note: &NamedNote<'_>) -> bool {
        let Tape { options, places, dropped, .. } = &self.tape;
        let is_known = |at: u32| places.get(at as usize).is_some_and(|it| !it.counts.is_empty());
        let is_rolling = self.shared.is_none() && self.backlog.is_none() && *dropped == 0;
        let keeps_all = options.keeps_everyone() && note.time <= options.to;
        if !(is_rolling && keeps_all && note.place.is_none_or(is_known)) {
            return false;
        }
        self.sequence += 1;
        self.tape.end = note.time;
        self.keep(what, note, true);
        self.weigh();
        true
    }

    pub(super) fn hear(&mut self, what: Happening, note: &NamedNote<'_>, has_room: bool) {
        if note.is_earlier && self.is_resumed {
            return;
        }
        self.sequence += u64::from(!note.is_earlier && what != Happening::Pause);
        self.unshare();
        let tape = &mut self.tape;
        let is_wanted = what != Happening::Pause && tape.options.keeps(note);
        let is_late = note.time > tape.options.to && !note.is_earlier;
        if tape.dropped > 0 || !has_room && !is_late && what != Happening::Pause {
            // The queue lengths end at the first dropped event, so it counts even if unwanted.
            tape.dropped += u64::from(!is_late && (is_wanted || tape.dropped == 0));
            return;
        }
        if tape.start > tape.options.to {
            return;
        }
        if note.time >= tape.start && !note.is_earlier {
            tape.end = note.time.min(tape.options.to);
            if let Some(backlog) = self.backlog.take() {
                self.kept_weight += backlog.weight;
                backlog.into_events().for_each(|event| tape.events.push(event));
            }
        }
        if !is_late && what != Happening::Pause {
            self.keep(what, note, is_wanted);
        }
        self.weigh();
    }

    #[inline(always)]
    fn keep(&mut self, what: Happening, note: &NamedNote<'_>, is_wanted: bool) {
        if let Some(place) = note.place {
            self.count(what, note, place);
        }
        let tape = &mut self.tape;
        match &mut self.backlog {
            // Its kind is noted all the same.
            _ if !is_wanted => drop(Event::new(what, note, &mut tape.kinds)),
            Some(backlog) => backlog.add(Event::new(what, note, &mut tape.kinds)),
            None => {
                let event = Event::new(what, note, &mut tape.kinds);
                self.kept_weight += event.weight();
                tape.events.push(event);
            }
        }
    }

    /// Brings the counts of a place up to date.
    #[inline(always)]
    fn count(&mut self, what: Happening, note: &NamedNote<'_>, index: u32) {
        use Happening::*;
        let tape = &mut self.tape;
        if tape.places.len() <= index as usize {
            tape.places.resize_with(index as usize + 1, TracedPlace::default);
        }
        let place = &mut tape.places[index as usize];
        if place.counts.is_empty() {
            place.name = note.resource.unwrap_or_default().to_owned();
            place.counts.push(Counts { time: tape.start, ..Counts::default() });
        }
        place.is_shared |= note.is_shared;
        place.is_region |= what == Arrive;
        place.is_resource |= note.units.is_some();
        let (last, units) = (place.counts[place.counts.len() - 1], note.units.unwrap_or(0));
        let (mut counts, request) = (last, note.request);
        if what == Arrive || what == Queue && self.waiting.insert(request) {
            counts.waiting += 1;
        } else if what == Depart || self.waiting.remove(&request) {
            counts.waiting = counts.waiting.saturating_sub(1);
        }
        match what {
            Capacity => counts.capacity = units,
            Seize | Resume => counts.in_use = counts.in_use.saturating_add(units),
            Release | Preempt | Renege => counts.in_use = counts.in_use.saturating_sub(units),
            _ => {}
        }
        if counts != last {
            if note.time <= last.time {
                place.counts.pop();
            } else {
                self.kept_weight += 1;
                counts.time = note.time;
            }
            place.counts.push(counts);
        }
    }
}
