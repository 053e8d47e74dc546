//! One run of a simulation's transactions, with its waits for the wall clock and for other threads.

use std::time::{Duration, Instant};

use super::budget::Allowance;
use super::{Outcome, Simulation};
use crate::error::Error;
use crate::kernel::diagnose::Blocked;
use crate::kernel::schedule::Events;
use crate::kernel::{Kernel, Pause, TaskId};

/// Whether anything is still to come, apart from scheduled changes that nobody waits for.
pub(super) fn has_more<'k>(kernel: &'k Kernel<'k>) -> bool {
    kernel.schedule.has_timer(kernel) || kernel.agenda.is_awaited(kernel)
}

impl Simulation {
    /// Runs up to `end`, or for one step if `single`.
    pub(super) fn drive(&mut self, end: f64, single: bool) -> Result<Outcome, Error> {
        self.drive_within(end, single, None)
    }

    /// With an allowance, single steps follow each other until it is spent.
    pub(super) fn drive_within(
        &mut self,
        end: f64,
        single: bool,
        allowance: Option<Allowance>,
    ) -> Result<Outcome, Error> {
        let pace = self.pace.filter(|_| allowance.is_none());
        let pacer = pace.map(|pace| Pacer { pace, began: Instant::now(), from: self.now() });
        self.kernel.enter(|kernel| {
            kernel.tasks.check_no_kill(kernel)?;
            let _traced = kernel.trace().begin_run();
            let mut run = Run { kernel, single, pacer, allowance, couriers: &self.couriers };
            let pause = loop {
                if run.is_spent() {
                    break kernel.check().map(|()| Pause::Stepped)?;
                }
                let pause = kernel.agenda.run(kernel, &mut run, end, single)?;
                match &mut run.allowance {
                    Some(left) if pause == Pause::Stepped => left.count_step(),
                    _ => break pause,
                }
            };
            Ok(match pause {
                Pause::Stepped if run.allowance.is_some() => Outcome::BudgetSpent,
                Pause::Stepped => Outcome::Stepped,
                Pause::Stopped => Outcome::Stopped,
                Pause::Terminated => Outcome::Terminated,
                Pause::Idle if has_more(kernel) => Outcome::TimeReached,
                Pause::Idle => Blocked::of(kernel).map_or(Outcome::Finished, Outcome::Blocked),
            })
        })
    }
}

struct Run<'a, 'k> {
    kernel: &'k Kernel<'k>,
    single: bool,
    pacer: Option<Pacer>,
    allowance: Option<Allowance>,
    couriers: &'a [TaskId],
}

impl Run<'_, '_> {
    fn is_spent(&self) -> bool {
        self.allowance.as_ref().is_some_and(Allowance::is_spent)
    }
}

impl Events for Run<'_, '_> {
    fn run_to(&mut self, horizon: f64) -> Result<Pause, Error> {
        let kernel = self.kernel;
        if self.is_spent() {
            return Ok(Pause::Stepped);
        }
        // In a paced run only the pacer moves the clock.
        let horizon = if self.pacer.is_some() { kernel.now() } else { horizon };
        let pause = kernel.run(horizon, self.single)?;
        // The agenda takes a sample without a pause, so one that is about to be taken counts here.
        if let (Some(left), Pause::Idle) = (&mut self.allowance, pause)
            && kernel.agenda.due_by(kernel.now()).is_some_and(|due| !due.is_event())
        {
            left.count_step();
        }
        Ok(pause)
    }

    fn move_clock(&mut self, time: f64, has_end: bool) -> bool {
        let kernel = self.kernel;
        let goes_on = has_end || has_more(kernel);
        let awaits_input = || {
            self.couriers.iter().any(|&id| kernel.find(id).is_some())
                && kernel.tasks.kinds.is_anyone_present()
        };
        if !goes_on && (self.single || !awaits_input()) {
            return false;
        }
        match &self.pacer {
            Some(pacer) => pacer.wait(kernel, time),
            None if goes_on => kernel.schedule.open_instant(kernel, time),
            None => _ = kernel.tasks.mailbox.wait(Duration::MAX),
        }
        true
    }
}

/// Holds the model's clock back to the wall clock.
struct Pacer {
    /// What one unit of model time takes.
    pace: Duration,
    began: Instant,
    from: f64,
}

impl Pacer {
    /// Moves the clock to the next event or to `stop` when it is time, or to the time at which
    /// input comes if that is earlier.
    fn wait<'k>(&self, kernel: &'k Kernel<'k>, stop: f64) {
        let (next, pace) = (
            kernel.schedule.next_time(kernel).map_or(stop, |time| time.min(stop)),
            self.pace.as_secs_f64(),
        );
        let due = Duration::try_from_secs_f64((next - self.from) * pace).unwrap_or(Duration::MAX);
        if kernel.tasks.mailbox.wait(due.saturating_sub(self.began.elapsed())) {
            let reached =
                kernel.schedule.rounded(self.from + self.began.elapsed().as_secs_f64() / pace);
            kernel.schedule.open_instant(kernel, reached.min(next));
        } else {
            kernel.schedule.open_instant(kernel, next);
        }
    }
}
