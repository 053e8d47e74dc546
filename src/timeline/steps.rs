//! The values that a history is made of.

use std::fmt;

use super::State;
use crate::text::quoted;

/// What a transaction is doing. `Display` says it as in `waiting for "doctor", holding "bed"`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Activity {
    /// The state that counts.
    pub state: State,
    /// The first three resources or queues that the transaction is evicted from or waits at.
    pub wanted: Vec<String>,
    /// The first three resources that the transaction holds units of.
    pub held: Vec<String>,
    /// Whether either list was cut short.
    pub has_more: bool,
}

/// A stretch of a [`History`](super::History) with one activity.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// When the step began.
    pub start: f64,
    /// When the step ended, or the recording did.
    pub end: f64,
    /// What the transaction did.
    pub activity: Activity,
    /// What kept the transaction from the resources that it wanted, resource by resource.
    pub obstacles: Vec<Obstacle>,
}

/// A part of a [`Step`] in which a wanted resource was held, or had no capacity.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Obstacle {
    /// The name of the resource.
    pub resource: String,
    /// The kind and number of the holder, or `None` if the resource had no capacity.
    pub holder: Option<(String, u64)>,
    /// When that began, or the step did.
    pub start: f64,
    /// When that ended, or the step did.
    pub end: f64,
}

/// An event of a [`History`](super::History) that takes no time. `Display` says it in words.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mark {
    /// When the event happened.
    pub time: f64,
    /// Its name in the event log, such as `"renege"` or `"preempt"`.
    pub event: &'static str,
    /// The resource, queue or region, if the event has one.
    pub resource: Option<String>,
    /// The kind and number of the transaction that evicted or interrupted this one.
    pub by: Option<(String, u64)>,
    pub(super) deed: String,
}

impl fmt::Display for Mark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.deed)
    }
}

impl fmt::Display for Activity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [wanted, held] = [&self.wanted, &self.held]
            .map(|names| names.iter().map(|name| quoted(name)).collect::<Vec<_>>().join(" and "));
        let holding = if held.is_empty() { String::new() } else { format!(", holding {held}") };
        let more = if self.has_more { ", among others" } else { "" };
        match self.state {
            State::Preempted => write!(f, "preempted from {wanted}{holding}{more}"),
            State::Waiting => write!(f, "waiting for {wanted}{holding}{more}"),
            State::Service => write!(f, "in service at {held}{more}"),
            State::Delay => f.write_str("in a delay"),
            State::Blocked => f.write_str("blocked on another transaction or a future"),
        }
    }
}
