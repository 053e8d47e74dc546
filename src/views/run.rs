//! Event scheduling: the loop.

use std::panic::Location;

use super::Scheduler;
use crate::error::{Error, SourceLine};
use crate::kernel::schedule::Events;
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

struct EventsOnly<F>(F);

impl<E, F: FnMut(&mut Scheduler<E>, E)> Handler<E> for EventsOnly<F> {
    const SETTLES: bool = false;

    #[inline(always)]
    fn handle(&mut self, events: &mut Scheduler<E>, event: E) {
        (self.0)(events, event);
    }
}

/// One run of a scheduler.
struct Run<'a, 'k, E, H> {
    events: &'a mut Scheduler<E>,
    kernel: &'k Kernel<'k>,
    handler: &'a mut H,
    /// Whether the handler has settled the present instant since its last event.
    is_settled: bool,
    at: SourceLine,
}

impl<E, H: Handler<E>> Run<'_, '_, E, H> {
    fn until(mut self, end: f64) -> Result<Outcome, Error> {
        let (kernel, agenda) = (self.kernel, &self.kernel.agenda);
        if agenda.run(kernel, &mut self, end, false)? == Pause::Idle {
            let has_more = self.events.next_event_time().is_some();
            return Ok(if has_more { Outcome::TimeReached } else { Outcome::Finished });
        }
        // An end event closes its instant, and that includes sampling it.
        while self.events.next_event_time() != Some(kernel.now())
            && agenda.due_by(kernel.now()).is_some()
        {
            agenda.perform(kernel)?;
        }
        Ok(Outcome::Stopped)
    }
}

impl<E, H: Handler<E>> Events for Run<'_, '_, E, H> {
    fn run_to(&mut self, horizon: f64) -> Result<Pause, Error> {
        let Self { events, kernel, handler, is_settled, at } = self;
        let stops = events.scan(kernel, horizon, *handler, is_settled, at)?
            || events.must_stop(kernel, at)?;
        Ok(if stops { Pause::Stopped } else { Pause::Idle })
    }

    fn move_clock(&mut self, time: f64, has_end: bool) -> bool {
        let goes_on = has_end || self.events.next_event_time().is_some();
        if goes_on {
            self.events.move_clock(self.kernel, time);
        }
        goes_on
    }
}

/// # Running
impl<E> Scheduler<E> {
    /// Gives each event to `handler` until none is left, and leaves the clock at the last.
    ///
    /// # Errors
    ///
    /// After a mistake in the model, as for [`Simulation::run`](crate::Simulation::run). Running a
    /// scheduler inside its own handler is such a mistake.
    #[track_caller]
    pub fn run(&mut self, handler: impl FnMut(&mut Self, E)) -> Result<Outcome, Error> {
        self.run_until(f64::INFINITY, handler)
    }

    /// Gives each event up to and including time `end` to `handler`, and leaves the clock at `end`
    /// unless the run is stopped first.
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run), and if `end` is NaN or in the past.
    #[track_caller]
    pub fn run_until(
        &mut self,
        end: f64,
        handler: impl FnMut(&mut Self, E),
    ) -> Result<Outcome, Error> {
        self.drive(end, &mut EventsOnly(handler), Location::caller())
    }

    /// Gives every random stream a new future, as [`Simulation::reseed`](crate::Simulation::reseed) does. Events that are
    /// scheduled keep their times.
    pub fn reseed(&mut self, number: u64) {
        self.sim.reseed(number);
    }

    /// For an interpreter with a loop of its own: moves the clock to the next instant, gives its
    /// first event, and adds any others to `tied`. The simulation's agenda is not looked at.
    #[cfg(feature = "gpss")]
    #[inline(always)]
    pub(crate) fn take_instant(&mut self, tied: &mut Vec<E>) -> Option<E> {
        loop {
            if self.needs_care {
                while self.has_ordinary_current() {
                    tied.extend(self.take_current());
                }
                self.needs_care = false;
                if !tied.is_empty() {
                    return Some(tied.remove(0));
                }
            }
            let (time, notice, is_tied) = self.future.pop(f64::INFINITY)?;
            if let Some(event) = if is_tied { None } else { self.take_ordinary(notice) } {
                self.sim.kernel.visit(|kernel| kernel.schedule.skip_to(time));
                self.now = time;
                return Some(event);
            }
            self.sim.kernel.clone().visit(|kernel| self.open_instant(kernel, time, notice));
        }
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
            kernel.tasks.check_no_kill(kernel)?;
            if std::mem::replace(&mut self.is_running, true) {
                kernel
                    .fail(kernel.invalid("ran a scheduler inside its own handler".to_owned(), at));
            }
            let outcome = kernel.guarded(|| {
                Run { events: self, kernel, handler, is_settled: !H::SETTLES, at }.until(end)
            });
            self.is_running = false;
            outcome
        })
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
                kernel.schedule.count_listed_event();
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
        if kernel.has_tasks() {
            let message = "ran events in a simulation that has transactions, generators or inboxes";
            kernel.fail(kernel.invalid(message.to_owned(), at));
        }
        let is_asked = kernel.attend()? == Some(Pause::Stopped);
        Ok(std::mem::take(&mut self.is_stopping) || is_asked)
    }
}
