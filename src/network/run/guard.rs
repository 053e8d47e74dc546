//! Ending a run that has run away, before it takes all the time or memory there is.

use std::cell::{Cell, OnceCell};

use crate::network::error::{Error, ErrorKind, cited};
use crate::network::{Network, NetworkBuilder};
use crate::text::Exact;
use crate::{now, stop};

/// Steps are allowed so many at a time, and time must pass during each allowance. The simulation's
/// own limit cannot stand in for this one: it counts waits, and a route can take any number of
/// branches between two waits.
const ALLOWANCE: u64 = 30_000_000;
/// A run that takes this many times the steps expected is not the run that was meant.
const OVERRUN: f64 = 100.0;

pub(super) struct Guard {
    /// The steps left in the present allowance.
    steps: Cell<u64>,
    /// The steps left to the run after the present allowance.
    reserve: Cell<u64>,
    most_steps: u64,
    /// When the present allowance began, unless the modeller has set the limit.
    since: Cell<Option<f64>>,
    objects: Cell<u64>,
    most_objects: u64,
    fault: OnceCell<Error>,
}

impl Guard {
    pub(super) fn new(model: &NetworkBuilder, expected_steps: f64) -> Self {
        let usual = ((OVERRUN * expected_steps) as u64).clamp(ALLOWANCE, 2 * Network::MAX_STEPS);
        let most_steps = model.max_steps.unwrap_or(usual);
        Self {
            steps: Cell::new(0),
            reserve: Cell::new(most_steps),
            most_steps,
            since: Cell::new(model.max_steps.is_none().then_some(f64::NAN)),
            objects: Cell::new(0),
            most_objects: model.max_objects.unwrap_or(Network::MAX_OBJECTS),
            fault: OnceCell::new(),
        }
    }

    /// Counts steps. Once they are too many the run stops, at the end of this move.
    #[inline(always)]
    pub(super) fn spend(&self, steps: u64) {
        match self.steps.get().checked_sub(steps) {
            Some(left) => self.steps.set(left),
            None => self.renew(steps),
        }
    }

    #[cold]
    fn renew(&self, steps: u64) {
        let Some(left) = (self.reserve.get() + self.steps.get()).checked_sub(steps) else {
            return self.fail(ErrorKind::TooManySteps, format!(
                "the run has taken {} steps, which is its limit; look for objects that go round \
                 for ever, and for services that can never be finished",
                self.most_steps
            ));
        };
        if self.since.get() == Some(now()) {
            return self.fail(
                ErrorKind::TooManySteps,
                format!("{ALLOWANCE} steps were taken with no time passing"),
            );
        }
        self.since.set(self.since.get().map(|_| now()));
        self.steps.set(left.min(ALLOWANCE));
        self.reserve.set(left - self.steps.get());
    }

    #[inline(always)]
    pub(super) fn admit<'a>(&self, source: impl FnOnce() -> &'a str) {
        self.objects.set(self.objects.get() + 1);
        if self.objects.get() > self.most_objects {
            self.overflow(source());
        }
    }

    #[cold]
    fn overflow(&self, source: &str) {
        if !self.has_failed() {
            self.fail(ErrorKind::TooManyObjects, format!(
                "more than {} objects are in the network at once, the latest from {}; they come \
                 faster than they leave",
                self.most_objects,
                cited(source)
            ));
        }
    }

    #[inline(always)]
    pub(super) fn dismiss(&self) {
        self.objects.set(self.objects.get() - 1);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.objects.get() == 0
    }

    pub(super) fn fail(&self, kind: ErrorKind, message: String) {
        let message = format!("t={}: {message}", Exact(now()));
        self.fault.get_or_init(|| Error::new(kind, message));
        stop();
    }

    pub(super) fn has_failed(&self) -> bool {
        self.fault.get().is_some()
    }

    pub(super) fn verdict(&self) -> Result<(), Error> {
        self.fault.get().cloned().map_or(Ok(()), Err)
    }
}
