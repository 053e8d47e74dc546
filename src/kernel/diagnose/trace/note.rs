//! The events as a subscriber gets them. `docs/tracing.md` promises their names and fields.

use tracing::{debug, field};

use super::Trace;
use crate::happening::{EVENTS, Happening};
use crate::kernel::task::Kind;
use crate::kernel::wait::Queue;
use crate::kernel::{Task, TaskId, increment};
use crate::stats::Fate;

/// One of the modeller's transactions, which may have ended.
#[derive(Clone, Copy)]
pub(super) struct Party<'k> {
    pub(super) id: TaskId,
    pub(super) kind: &'k Kind<'k>,
}

impl<'k> Party<'k> {
    /// `None` for generators and other routines, of which a listener is not told.
    #[inline(always)]
    pub(super) fn of(task: &Task<'k>) -> Option<Self> {
        Some(Self { id: task.id(), kind: task.kind() }).filter(|party| !party.kind.is_internal())
    }
}

/// One event. A field that is `None` is left out.
pub(super) struct Note<'k> {
    pub(super) what: Happening,
    pub(super) time: f64,
    pub(super) who: Option<Party<'k>>,
    pub(super) queue: Option<&'k Queue<'k>>,
    pub(super) request: Option<u64>,
    pub(super) units: Option<u32>,
    pub(super) kept: Option<u32>,
    pub(super) servers: Option<Vec<u32>>,
    pub(super) waited: Option<f64>,
    pub(super) delay: Option<f64>,
    pub(super) priority: Option<i32>,
    pub(super) by: Option<Party<'k>>,
    pub(super) fate: Option<Fate>,
    pub(super) is_earlier: bool,
}

impl<'k> Trace<'_, 'k> {
    /// A note of something that happens now.
    #[inline(always)]
    pub(super) fn note(self, what: Happening, who: Option<&Task<'k>>) -> Note<'k> {
        Note {
            what,
            time: self.kernel.now(),
            who: who.and_then(Party::of),
            queue: None,
            request: None,
            units: None,
            kept: None,
            servers: None,
            waited: None,
            delay: None,
            priority: None,
            by: None,
            fate: None,
            is_earlier: false,
        }
    }

    /// Whether the note is about a processor.
    pub(super) fn is_shared(self, note: &Note<'k>) -> bool {
        note.queue.is_some_and(|queue| queue.owner(self.kernel).is_shared())
    }

    /// Sends a note to the listener.
    #[inline]
    pub(super) fn send(self, note: &Note<'k>) {
        if !self.is_on() {
            return;
        }
        if !note.is_earlier {
            increment(&self.kernel.tracer.sequence);
        }
        #[cfg(feature = "timeline")]
        if self.send_directly(note) {
            return;
        }
        self.send_as_event(note);
    }

    /// The event is inside the span of the transaction that the note is about.
    #[inline(never)]
    fn send_as_event(self, note: &Note<'k>) {
        let spaced = |all: &[u32]| all.iter().map(u32::to_string).collect::<Vec<_>>().join(" ");
        self.call_listener(|| {
            let span = note.who.and_then(|who| self.span_to_enter(who.id));
            let _inside = span.as_ref().map(|span| span.enter());
            debug!(
                name: "event",
                target: EVENTS,
                message = note.what.name(),
                t = note.time,
                kind = note.who.map(|who| who.kind.name()),
                number = note.who.map(|who| who.id.number()),
                resource = note.queue.and_then(|queue| queue.name()),
                units = note.units,
                shared = self.is_shared(note).then_some(true),
                kept = note.kept,
                servers = note.servers.as_deref().map(spaced).as_deref(),
                waited = note.waited,
                delay = note.delay,
                priority = note.priority,
                by_kind = note.by.map(|by| by.kind.name()),
                by_number = note.by.map(|by| by.id.number()),
                killed = (note.fate == Some(Fate::Killed)).then_some(true),
                fate = note.fate.filter(|&fate| fate != Fate::Finished).map(Fate::name),
                earlier = note.is_earlier.then_some(true),
                request = note.request,
                place = note.queue.map(Queue::index),
                sim = self.kernel.sim().number(),
            );
        });
    }

    /// Returns whether the listener wants our events. The fields are only evaluated if it does,
    /// and asking with `enabled!` instead would upset the filters of single layers.
    pub(super) fn announce_run(self) -> bool {
        let mut is_heard = false;
        debug!(
            name: "run",
            target: EVENTS,
            message = Happening::Run.name(),
            t = {
                is_heard = true;
                self.kernel.now()
            },
            seed = self.kernel.streams.seed().seed,
            replication = self.kernel.streams.seed().replication,
            backend = ?self.kernel.schedule.backend(),
            unit = self.kernel.time_scale.get().map(|scale| scale.unit().name()),
            start = self.kernel.time_scale.get().and_then(|scale| scale.start()),
            sequence = self.kernel.tracer.sequence.get(),
            sim = self.kernel.sim().number(),
        );
        is_heard
    }

    pub(super) fn announce_pause(self) {
        debug!(
            name: "pause",
            target: EVENTS,
            message = Happening::Pause.name(),
            t = self.kernel.now(),
            error = self.kernel.failure().map(field::display),
            sequence = self.kernel.tracer.sequence.get(),
            sim = self.kernel.sim().number(),
        );
    }
}
