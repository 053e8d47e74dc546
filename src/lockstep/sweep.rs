//! The declaration of a sweep.

use std::fmt::Display;
use std::panic::Location;
use std::sync::atomic::{AtomicU64, Ordering};

use super::lifetime::Law;
use super::program::Program;
use super::{Change, Condition, Each, Lifetime, Placement, Run, State, SweepReport};
use crate::error::{Error, SourceLine};
use crate::text::Name;

/// A model and its variants.
///
/// Nothing is checked until it is [`run`](Self::run). Running does not change it, so threads can
/// share one and run a replication each.
#[derive(Debug)]
pub struct Sweep {
    /// Each `State` carries this id, so that a state of another sweep is refused.
    pub(super) id: u64,
    pub(super) labels: Vec<String>,
    pub(super) states: Vec<Declared>,
    pub(super) events: Vec<Event>,
    pub(super) line: SourceLine,
}

#[derive(Debug)]
pub(super) struct Declared {
    pub(super) name: Name,
    pub(super) initial: Each<i32>,
    pub(super) line: SourceLine,
}

impl Sweep {
    /// A sweep with one variant for each label, such as `0..64` or `["old", "new"]`.
    #[track_caller]
    pub fn new(labels: impl IntoIterator<Item: Display>) -> Self {
        static MADE: AtomicU64 = AtomicU64::new(0);
        Self {
            id: MADE.fetch_add(1, Ordering::Relaxed),
            labels: labels.into_iter().map(|label| label.to_string()).collect(),
            states: Vec::new(),
            events: Vec::new(),
            line: Location::caller(),
        }
    }

    /// The labels of its variants.
    pub fn labels(&self) -> &[String] {
        &self.labels
    }

    /// Declares a count, whose time average is reported.
    #[track_caller]
    pub fn state(&mut self, name: impl Into<Name>, initial: impl Into<Each<i32>>) -> State {
        let (name, initial) = (name.into(), initial.into());
        self.states.push(Declared { name, initial, line: Location::caller() });
        State { sweep: self.id, index: self.states.len() - 1 }
    }

    /// Declares a type of event, whose occurrences are counted.
    #[track_caller]
    pub fn event(&mut self, name: impl Into<Name>, lifetime: impl Lifetime) -> &mut Event {
        let index = self.events.len();
        self.events.push(Event {
            name: name.into(),
            laws: lifetime.into_laws(),
            conditions: Vec::new(),
            servers: None,
            changes: Vec::new(),
            probabilities: Vec::new(),
            placement: Placement::default(),
            line: Location::caller(),
        });
        &mut self.events[index]
    }

    /// Runs every variant from time 0.
    ///
    /// # Errors
    ///
    /// If the declaration or the run is not valid, or if in any variant a state leaves its range, a
    /// lifetime is negative or NaN, or events follow each other for ever within one instant.
    #[track_caller]
    pub fn run(&self, run: Run) -> Result<SweepReport, Error> {
        run.execute(&Program::new(self)?, Location::caller())
    }
}

/// A type of event, made by [`Sweep::event`].
///
/// A lifetime starts when the event becomes feasible, and again when it has happened and is still
/// feasible. If it stops being feasible first, the lifetime is thrown away. Events that are due at
/// the same time happen in the order of their declaration.
#[derive(Debug)]
pub struct Event {
    pub(super) name: Name,
    pub(super) laws: Each<Law>,
    pub(super) conditions: Vec<Condition>,
    pub(super) servers: Option<(State, Each<i32>)>,
    /// Each change, with the index of its branch, or `None` if it is always made.
    pub(super) changes: Vec<(Change, Option<usize>)>,
    pub(super) probabilities: Vec<Each<f64>>,
    pub(super) placement: Placement,
    pub(super) line: SourceLine,
}

impl Event {
    /// Makes it feasible only while the condition holds. If there are several, all must hold.
    pub fn when(&mut self, condition: Condition) -> &mut Self {
        self.conditions.push(condition);
        self
    }

    /// Runs one lifetime for each of the `jobs`, but no more than `servers` at a time.
    ///
    /// If there come to be too many, those that started last are thrown away. The clock ticks for
    /// idle servers too, so give no more than can be busy.
    pub fn servers(&mut self, jobs: State, servers: impl Into<Each<i32>>) -> &mut Self {
        self.servers = Some((jobs, servers.into()));
        self
    }

    /// Adds changes to its transition. They are made in the order in which they are given.
    pub fn then(&mut self, changes: impl IntoIterator<Item = Change>) -> &mut Self {
        self.changes.extend(changes.into_iter().map(|change| (change, None)));
        self
    }

    /// Adds changes that are made with this probability. Each occurrence takes at most one branch,
    /// and none with the probability that is left over.
    pub fn branch(
        &mut self,
        probability: impl Into<Each<f64>>,
        changes: impl IntoIterator<Item = Change>,
    ) -> &mut Self {
        let branch = Some(self.probabilities.len());
        self.probabilities.push(probability.into());
        self.changes.extend(changes.into_iter().map(|change| (change, branch)));
        self
    }

    /// Says whether it goes by the clock or by the list, and so whether it may be approximated.
    pub fn place(&mut self, placement: Placement) -> &mut Self {
        self.placement = placement;
        self
    }

    /// Whether one series of occurrences serves all the variants.
    pub(super) fn is_shared(&self) -> bool {
        self.laws.is_common && self.conditions.is_empty() && self.servers.is_none()
    }

    pub(super) fn servers_of(&self, variant: usize) -> f64 {
        self.servers.as_ref().map_or(1.0, |(_, servers)| f64::from(*servers.of(variant)))
    }
}
