//! One run: the kernel's stretches of it, the chores between them, and the waits for the world
//! outside.

use std::time::{Duration, Instant};

use super::{Outcome, Simulation};
use crate::error::Error;
use crate::kernel::{Due, Kernel, Pause};

/// Whether anything but chores that nobody waits for is still to come.
pub(super) fn has_more<'k>(kernel: &'k Kernel<'k>) -> bool {
    kernel.has_future_event() || kernel.is_chore_awaited()
}

impl Simulation {
    /// Runs up to `end`, or for one step if `single`.
    pub(super) fn drive(&mut self, end: f64, single: bool) -> Result<Outcome, Error> {
        let pacer = self.pace.map(|pace| Pacer { pace, began: Instant::now(), from: self.now() });
        self.kernel.enter(|kernel| {
            kernel.check_no_kill()?;
            let _heard = kernel.begin_run();
            loop {
                let chore = kernel.chore_due_by(end);
                if let Some(horizon) = horizon(kernel, chore, end, pacer.is_some()) {
                    match kernel.run(horizon, single)? {
                        Pause::Stepped => return Ok(Outcome::Stepped),
                        Pause::Stopped => return Ok(Outcome::Stopped),
                        Pause::Terminated => return Ok(Outcome::Terminated),
                        Pause::Idle => {}
                    }
                }
                if let Some(chore) = chore.filter(|chore| chore.time <= kernel.now()) {
                    kernel.perform_chore()?;
                    if single && chore.is_event() {
                        return Ok(Outcome::Stepped);
                    }
                    continue;
                }
                if kernel.now() == end {
                    return Ok(if has_more(kernel) {
                        Outcome::TimeReached
                    } else {
                        drained(kernel)
                    });
                }
                let goes_on = end.is_finite() || has_more(kernel);
                if !goes_on && (single || !self.awaits_input(kernel)) {
                    return Ok(drained(kernel));
                }
                let stop = chore.map_or(end, |chore| chore.time);
                match &pacer {
                    Some(pacer) => pacer.wait(kernel, stop),
                    None if goes_on => kernel.open_instant(stop),
                    None => _ = kernel.wait_for_mail(Duration::MAX),
                }
            }
        })
    }

    fn awaits_input<'k>(&self, kernel: &'k Kernel<'k>) -> bool {
        self.couriers.iter().any(|&id| kernel.find(id).is_some()) && kernel.is_anyone_present()
    }
}

/// How far the kernel may run by itself, or `None` if a chore comes before anything else.
fn horizon(kernel: &Kernel<'_>, chore: Option<Due>, end: f64, is_paced: bool) -> Option<f64> {
    let horizon = chore.map_or(Some(end), |chore| chore.horizon(kernel.now()))?;
    Some(if is_paced { kernel.now() } else { horizon })
}

fn drained<'k>(kernel: &'k Kernel<'k>) -> Outcome {
    kernel.blocked().map_or(Outcome::Finished, Outcome::Blocked)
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
            kernel.next_future_time().map_or(stop, |time| time.min(stop)),
            self.pace.as_secs_f64(),
        );
        let due = Duration::try_from_secs_f64((next - self.from) * pace).unwrap_or(Duration::MAX);
        if kernel.wait_for_mail(due.saturating_sub(self.began.elapsed())) {
            let reached = kernel.on_grid(self.from + self.began.elapsed().as_secs_f64() / pace);
            kernel.open_instant(reached.min(next));
        } else {
            kernel.open_instant(next);
        }
    }
}
