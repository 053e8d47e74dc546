//! A short way to a listener of the library's own.
//!
//! Passing an event through `tracing` costs many times what a timeline needs to keep it. So a
//! subscriber that is nothing but a timeline carries a [`DirectLine`], and during a run its notes go
//! straight there. `run`, `pause` and what the host does between runs go through `tracing`.

use std::sync::Arc;

use tracing::Dispatch;

use super::Trace;
use super::note::Note;
use crate::happening::Happening;
use crate::stats::Fate;

/// A note with names in place of the kernel's records. A field that its event lacks is `None`, zero
/// or empty.
#[derive(Clone, Copy, Default)]
pub(crate) struct NamedNote<'a> {
    pub(crate) sim: u64,
    pub(crate) time: f64,
    pub(crate) kind: Option<&'a str>,
    /// The kernel's index of that kind. Events that come through `tracing` lack it.
    pub(crate) kind_key: Option<u32>,
    pub(crate) number: u64,
    pub(crate) resource: Option<&'a str>,
    pub(crate) place: Option<u32>,
    pub(crate) request: u64,
    pub(crate) units: Option<u32>,
    pub(crate) is_shared: bool,
    pub(crate) kept: u32,
    pub(crate) servers: &'a [u32],
    /// `waited` or `delay`.
    pub(crate) length: Option<f64>,
    pub(crate) priority: i32,
    pub(crate) by_kind: Option<&'a str>,
    pub(crate) by_number: u64,
    pub(crate) fate: Option<Fate>,
    pub(crate) is_earlier: bool,
}

/// A note as the kernel has it.
#[derive(Clone, Copy)]
pub(crate) struct KernelNote<'a, 'k> {
    trace: Trace<'a, 'k>,
    note: &'a Note<'k>,
}

impl<'a> KernelNote<'a, '_> {
    pub(crate) fn in_full(self) -> NamedNote<'a> {
        let Self { trace, note } = self;
        NamedNote {
            resource: note.queue.and_then(|queue| queue.name()),
            is_shared: trace.is_shared(note),
            kept: note.kept.unwrap_or(0),
            servers: note.servers.as_deref().unwrap_or_default(),
            by_kind: note.by.map(|by| by.kind.name()),
            by_number: note.by.map_or(0, |by| by.id.number()),
            is_earlier: note.is_earlier,
            ..self.usual_fields()
        }
    }

    /// The note without `resource` and `is_shared`, which are the same in all notes of a place.
    /// `None` if the note has a field that few have.
    #[inline(always)]
    pub(crate) fn in_brief(self) -> Option<NamedNote<'a>> {
        let Note { kept, servers, by, is_earlier, .. } = self.note;
        if kept.is_some() || servers.is_some() || by.is_some() || *is_earlier {
            return None;
        }
        Some(self.usual_fields())
    }

    #[inline(always)]
    fn usual_fields(self) -> NamedNote<'a> {
        let Self { trace, note } = self;
        NamedNote {
            sim: trace.kernel.sim().number(),
            time: note.time,
            kind: note.who.map(|who| who.kind.name()),
            kind_key: note.who.map(|who| who.kind.index()),
            number: note.who.map_or(0, |who| who.id.number()),
            place: note.queue.map(|queue| queue.index()),
            request: note.request.unwrap_or(0),
            units: note.units,
            length: note.delay.or(note.waited),
            priority: note.priority.unwrap_or(0),
            fate: note.fate,
            ..NamedNote::default()
        }
    }
}

/// It is called in the middle of a change, unguarded, so it must not run the modeller's code.
pub(crate) trait DirectListener: Send + Sync {
    fn hear(&self, what: Happening, note: KernelNote<'_, '_>);
}

/// The part of a subscriber that the kernel looks for.
#[derive(Clone)]
pub(crate) struct DirectLine(pub(crate) Arc<dyn DirectListener>);

impl<'k> Trace<'_, 'k> {
    /// Uses the subscriber's direct line, if it has one, until `close_direct_line`.
    pub(super) fn open_direct_line(self, subscriber: &Dispatch) {
        self.kernel.tracer.direct_line.replace(subscriber.downcast_ref().cloned());
    }

    /// Between runs the kernel keeps no listener alive.
    pub(super) fn close_direct_line(self) {
        self.kernel.tracer.direct_line.take();
    }

    /// Returns whether a direct line is open, and so has taken the note.
    #[inline(always)]
    pub(super) fn send_directly(self, note: &Note<'k>) -> bool {
        let line = self.kernel.tracer.direct_line.borrow();
        let Some(DirectLine(listener)) = &*line else { return false };
        listener.hear(note.what, KernelNote { trace: self, note });
        true
    }
}
