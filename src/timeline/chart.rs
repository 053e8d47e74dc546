//! A recording as stretches of time, which is how the trace, a history and the report show it.
//!
//! Nothing here starts before the recording does or ends after it.

use super::event::{Event, Who};
use crate::stats::Fate;

#[derive(Default)]
pub(super) struct Chart {
    /// In order of creation.
    pub(super) lives: Vec<Life>,
    pub(super) activities: Vec<Activity>,
    /// By place, each in order of start.
    pub(super) holds: Vec<Vec<Hold>>,
    pub(super) waits: Vec<Vec<Wait>>,
    /// By place, the waits of the requests that were met since the statistics were last reset.
    pub(super) served: Vec<Vec<f64>>,
    pub(super) reset: Option<f64>,
}

pub(super) struct Life {
    pub(super) who: Who,
    /// When the transaction was created, which may be before the recording starts.
    pub(super) born: f64,
    pub(super) start: f64,
    pub(super) end: f64,
    pub(super) fate: Fate,
    /// The transaction's latest priority.
    pub(super) priority: i32,
    /// The episodes cover `start` to `end` with no gap or overlap, even if waits run side by side.
    pub(super) episodes: Vec<Episode>,
    /// The events that take no time, and so show in no episode.
    pub(super) marks: Vec<Event>,
}

/// A time in which a transaction's activity stays the same.
pub(super) struct Episode {
    pub(super) start: f64,
    pub(super) end: f64,
    pub(super) activity: usize,
}

/// What a transaction is doing. If several apply at once, the first variant counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum State {
    /// It has lost units, and waits to get them back.
    Preempted,
    /// It is in a queue.
    Waiting,
    /// It holds units.
    Service,
    /// In an `advance`.
    Delay,
    /// It waits for something that has no queue, such as another transaction or a channel.
    Blocked,
}

impl State {
    /// `"preempted"`, `"waiting"`, `"service"`, `"delay"` or `"blocked"`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Preempted => "preempted",
            Self::Waiting => "waiting",
            Self::Service => "service",
            Self::Delay => "delay",
            Self::Blocked => "blocked",
        }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Activity {
    pub(super) state: State,
    /// The first few places that the transaction is evicted from or waits at.
    pub(super) wanted: Vec<u32>,
    /// The first few places that the transaction holds units of.
    pub(super) held: Vec<u32>,
    /// Whether either list was cut short.
    pub(super) has_more: bool,
}

/// A stretch in which a transaction has one unit, or many that share a lane.
pub(super) struct Hold {
    pub(super) life: usize,
    /// Holds in one lane never overlap. Where servers are numbered, the lane is the server.
    pub(super) lane: u32,
    pub(super) units: u32,
    pub(super) start: f64,
    pub(super) end: f64,
}

pub(super) struct Wait {
    pub(super) life: usize,
    pub(super) start: f64,
    pub(super) end: f64,
    /// Whether the transaction waits to get back units that it was evicted from.
    pub(super) is_evicted: bool,
}
