//! Event scheduling: the loop.

use std::panic::Location;

use super::Scheduler;
use crate::error::{Error, SourceLine};
use crate::kernel::{Kernel, Pause};
use crate::simulation::Outcome;

/// What a view does with the events of a scheduler.
pub(super) trait Handler<E> {
    /// Whether it has a [`settle`](Self::settle).
    const SETTLES: bool;

    fn handle(&mut self, events: &mut Scheduler<E>, event: E);

    /// Called when an instant has no more events but its end events, and again after any that this
    /// schedules for it.
    fn settle(&mut self, _: &Kernel<'_>, _: &mut Scheduler<E>) -> Result<(), Error> {
        Ok(())
    }
}

struct Plain<F>(F);

impl<E, F: FnMut(&mut Scheduler<E>, E)> Handler<E> for Plain<F> {
    const SETTLES: bool = false;

    #[inline(always)]
    fn handle(&mut self, events: &mut Scheduler<E>, event: E) {
        (self.0)(events, event);
    }
}

/// # Running
impl<E> Scheduler<E> {
    /// Gives each event to `handler` until none is left, and leaves the clock at the last.
    #[track_caller]
    pub fn run(&mut self, handler: impl FnMut(&mut Self, E)) -> Result<Outcome, Error> {
        self.run_until(f64::INFINITY, handler)
    }

    /// Gives each event up to and including time `end` to `handler`, and leaves the clock at `end`
    /// unless the run is stopped first.
    #[track_caller]
    pub fn run_until(
        &mut self,
        end: f64,
        handler: impl FnMut(&mut Self, E),
    ) -> Result<Outcome, Error> {
        self.drive(end, &mut Plain(handler), Location::caller())
    }

    pub(super) fn drive<H: Handler<E>>(
        &mut self,
        end: f64,
        handler: &mut H,
        at: SourceLine,
    ) -> Result<Outcome, Error> {
        let end = self.sim.checked_end(end, at)?;
        self.sim.kernel.clone().enter(|kernel| {
            kernel.check()?;
            if std::mem::replace(&mut self.is_running, true) {
                kernel
                    .fail(kernel.invalid("ran a scheduler inside its own handler".to_owned(), at));
            }
            let outcome = kernel.guarded(|| self.run_with_chores(kernel, end, handler, at));
            self.is_running = false;
            outcome
        })
    }

    fn run_with_chores<'k, H: Handler<E>>(
        &mut self,
        kernel: &'k Kernel<'k>,
        end: f64,
        handler: &mut H,
        at: SourceLine,
    ) -> Result<Outcome, Error> {
        let mut is_settled = !H::SETTLES;
        loop {
            let chore = kernel.chore_due_by(end);
            if let Some(horizon) = chore.map_or(Some(end), |chore| chore.horizon(self.now))
                && (self.scan(kernel, horizon, handler, &mut is_settled, at)?
                    || self.must_stop(kernel, at)?)
            {
                // An end event closes its instant, and that includes sampling it.
                while self.next_event_time() != Some(self.now)
                    && kernel.chore_due_by(self.now).is_some()
                {
                    kernel.perform_chore()?;
                }
                return Ok(Outcome::Stopped);
            }
            let has_more = self.next_event_time().is_some();
            if has_more || end.is_finite() {
                self.move_clock(kernel, chore.map_or(end, |chore| chore.time));
            }
            if chore.is_none_or(|chore| chore.time > self.now) {
                return Ok(if has_more { Outcome::TimeReached } else { Outcome::Finished });
            }
            kernel.perform_chore()?;
        }
    }

    /// Handles the events up to `horizon`, and returns whether the run was stopped.
    #[inline(never)]
    fn scan<'k, H: Handler<E>>(
        &mut self,
        kernel: &'k Kernel<'k>,
        horizon: f64,
        handler: &mut H,
        is_settled: &mut bool,
        at: SourceLine,
    ) -> Result<bool, Error> {
        self.needs_care = true;
        loop {
            let event = if self.needs_care || kernel.needs_attention() || H::SETTLES && !*is_settled
            {
                if self.must_stop(kernel, at)? {
                    return Ok(true);
                }
                if H::SETTLES && !*is_settled && !self.has_ordinary_current() {
                    *is_settled = true;
                    handler.settle(kernel, self)?;
                    continue;
                }
                let Some(event) = self.take_current() else { continue };
                kernel.count_step(None);
                kernel.count_listed_event();
                event
            } else {
                let Some((time, notice, is_tied)) = self.future.pop(horizon) else {
                    return Ok(false);
                };
                let Some(event) = (if is_tied { None } else { self.take_ordinary(notice) }) else {
                    self.open_instant(kernel, time, notice);
                    continue;
                };
                self.move_clock(kernel, time);
                event
            };
            if H::SETTLES {
                *is_settled = false;
            }
            handler.handle(self, event);
        }
    }

    #[cold]
    fn must_stop<'k>(&mut self, kernel: &'k Kernel<'k>, at: SourceLine) -> Result<bool, Error> {
        if kernel.has_transactions() {
            let message = "ran events in a simulation that has transactions, generators or inboxes";
            kernel.fail(kernel.invalid(message.to_owned(), at));
        }
        let is_asked = kernel.attend()? == Some(Pause::Stopped);
        Ok(std::mem::take(&mut self.is_stopping) || is_asked)
    }
}
