//! Processors, whose jobs share a speed.
//!
//! A job is a claim in a resource's queue, held for as long as the job shares. So traces, records and
//! the queue's figures treat it as they do any holder. Its transaction sleeps from the request to the
//! end of the work. One routine has the processor's only timer, and ends the jobs that are done.

mod builder;
mod figures;
mod handle;
mod serve;
mod shares;

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;
use std::task::Poll;

pub use builder::ProcessorBuilder;
pub use handle::Processor;
pub use serve::Serve;

use self::figures::Figures;
use self::shares::{Pace, Shares};
use super::discipline::Order;
use crate::error::{Error, SourceLine};
use crate::kernel::task::Routine;
use crate::kernel::wait::{Claim, ClaimId, Flags, Queue, QueueHandle, Requester, Watch};
use crate::kernel::{Component, ComponentHandle, Kernel, Task, TaskId};
use crate::random::Purpose;
use crate::stats::{Plan, Rows};
use crate::text::{Name, counted, quoted};

type Speedup = Rc<dyn Fn(u32) -> f64>;

/// The state behind a handle.
struct Sharing {
    name: Name,
    queue: QueueHandle,
    order: Order,
    limit: u32,
    max_job_speed: f64,
    speed: Cell<f64>,
    speedup: RefCell<Option<Speedup>>,
    /// What `speedup` gave for 1 job, 2 jobs and so on. It is asked when a job arrives, so that the
    /// modeller's code never runs in the middle of a change.
    speedups: RefCell<Vec<f64>>,
    shares: RefCell<Shares>,
    /// The routine, which starts with the first job.
    scheduler: OnceCell<TaskId>,
    /// For conditions that have read how many share, and for those that have read the speed.
    usage_watch: Watch,
    speed_watch: Watch,
    figures: Figures,
}

/// What a job asks for, beside its work.
#[derive(Clone, Copy, Debug)]
struct Terms {
    weight: f64,
    key: f64,
}

impl Sharing {
    /// Opens the claim of a new job. It is held if there is room, and is otherwise in the queue.
    #[inline]
    fn arrive<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        work: f64,
        Terms { weight, key }: Terms,
    ) -> Result<&'k Claim<'k>, Error> {
        if !(weight > 0.0 && weight.is_finite()) {
            let given = format!("a job with a weight of {weight:?}");
            return Err(self.refusal(kernel, &given, "finite and above 0", requester.at));
        }
        let queue = self.queue.get(kernel);
        self.learn_speedups(kernel, queue, requester.at)?;
        let has_room = self.has_room() && queue.first().is_none();
        let is_direct = has_room && !key.is_nan() && !kernel.trace().is_on();
        let claim = match is_direct {
            true => queue.hold(kernel, requester),
            false => self.order.enqueue(kernel, requester, queue, 1, key)?,
        };
        let id = ClaimId::of(kernel, claim);
        claim.reserved.set(self.shares.borrow_mut().add(id, claim.stamp(), work, weight));
        if !has_room {
            claim.set_flags(Flags::REPORTS_LEAVING);
            return Ok(claim);
        }
        if !is_direct {
            claim.admit(kernel);
        } else if queue.is_measured() {
            queue.measure_hold(kernel, claim);
        }
        self.start(kernel, claim);
        self.share_out(kernel);
        Ok(claim)
    }

    fn has_room(&self) -> bool {
        self.figures.sharing() < self.limit
    }

    /// Extends the table to as many as can share once one more job has come.
    fn learn_speedups(
        &self,
        kernel: &Kernel<'_>,
        queue: &Queue<'_>,
        at: SourceLine,
    ) -> Result<(), Error> {
        let Some(speedup) = self.speedup.borrow().clone() else { return Ok(()) };
        let known = self.speedups.borrow().len() as u32;
        for jobs in known + 1..=self.limit.min(self.figures.sharing() + queue.len() as u32 + 1) {
            let factor = kernel.waits.inspect(kernel, || speedup(jobs));
            if !(factor >= 0.0 && factor.is_finite()) {
                let given =
                    format!("{}, for which its speedup is {factor:?}", counted(jobs, "job"));
                return Err(self.refusal(kernel, &given, "finite and 0 or more", at));
            }
            self.speedups.borrow_mut().push(factor);
        }
        Ok(())
    }

    #[inline]
    fn start(&self, kernel: &Kernel<'_>, claim: &Claim<'_>) {
        let weight = self.shares.borrow_mut().start(claim.reserved.get(), kernel.now());
        self.figures.start(kernel.now(), claim, weight);
        self.usage_watch.note_change(kernel);
    }

    /// Divides the speed afresh after a change, and sets the timer for the next end.
    fn share_out<'k>(&self, kernel: &'k Kernel<'k>) {
        let (now, mut shares) = (kernel.now(), self.shares.borrow_mut());
        let (jobs, weight) = (self.figures.sharing() as usize, shares.weight());
        let speedup = self.speedups.borrow().get(jobs.wrapping_sub(1)).copied();
        let (total, usable) =
            (self.speed.get() * speedup.unwrap_or(1.0), weight * self.max_job_speed);
        let (pace, load) = match () {
            () if jobs == 0 || self.is_stopped() => (Pace { work: 0.0, weight: 1.0 }, 0.0),
            () if usable < total => {
                (Pace { work: self.max_job_speed, weight: 1.0 }, usable / total)
            }
            () => (Pace { work: total, weight }, 1.0),
        };
        shares.set_pace(now, pace);
        let due = shares.next_end(now).map_or(f64::INFINITY, |(_, time)| time);
        drop(shares);
        self.figures.set_load(now, load, weight);
        if let Some(scheduler) = self.scheduler.get().and_then(|&id| kernel.find(id)) {
            scheduler.resume_instead_at(kernel, due);
        }
    }

    /// The claim of a job whose work is done.
    #[inline]
    fn next_done<'k>(&self, kernel: &Kernel<'k>) -> Option<&'k Claim<'k>> {
        let (claim, time) = self.shares.borrow().next_end(kernel.now())?;
        (kernel.schedule.rounded(time) <= kernel.now()).then(|| claim.find(kernel))?
    }

    /// Ends the jobs that are done, and returns whether there were any. All are judged at the old
    /// pace, as the review comes last.
    fn end_jobs<'k>(&self, kernel: &'k Kernel<'k>) -> bool {
        let end = |claim: &'k Claim<'k>| {
            claim.notify(kernel);
            claim.dismiss(kernel);
        };
        let done = std::iter::from_fn(|| self.next_done(kernel));
        kernel.with_reviews_held(|| done.map(end).count() > 0)
    }

    fn is_stopped(&self) -> bool {
        self.speed.get() == 0.0
    }

    fn set_speed<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        speed: f64,
        at: SourceLine,
    ) -> Result<(), Error> {
        if !(speed >= 0.0 && speed.is_finite()) {
            let given = format!("a speed of {speed:?}");
            return Err(self.refusal(kernel, &given, "finite and 0 or more", at));
        }
        let before = self.speed.replace(speed);
        if speed != before {
            self.share_out(kernel);
            self.speed_watch.note_change(kernel);
        }
        if (before == 0.0) != self.is_stopped() {
            self.figures.set_running(kernel.now(), !self.is_stopped());
            kernel.trace().capacity(self.queue.get(kernel));
        }
        Ok(())
    }

    #[cold]
    fn refusal(&self, kernel: &Kernel<'_>, given: &str, rule: &str, at: SourceLine) -> Error {
        kernel.invalid(format!("gave {} {given}, but that must be {rule}", quoted(&self.name)), at)
    }
}

impl Component for Sharing {
    fn reset(&self, now: f64) {
        self.figures.reset(now);
    }

    fn measure<'k>(&self, kernel: &'k Kernel<'k>, plan: &Rc<Plan>) {
        self.figures.measure(plan, kernel.now());
    }

    fn report<'k>(&self, kernel: &'k Kernel<'k>, rows: &mut Rows) {
        let queue = self.queue.get(kernel);
        let warning = self.figures.crowd_warning(kernel.now(), &self.name);
        rows.warnings.extend(warning.filter(|_| queue.backlog_warning(kernel).is_none()));
        rows.resources.push(self.figures.row(kernel, &self.name, queue));
    }

    fn review<'k>(&self, kernel: &'k Kernel<'k>, queue: &'k Queue<'k>) {
        if self.has_room() {
            self.order.follow_reseeding(kernel, queue);
        }
        while let Some(claim) = queue.first().filter(|_| self.has_room()) {
            self.order.note_served(kernel, claim);
            claim.admit(kernel);
            self.start(kernel, claim);
            if *self.shares.borrow_mut().is_start_awaited(claim.reserved.get()) {
                claim.notify(kernel);
            }
        }
        self.share_out(kernel);
    }

    fn forget<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) {
        self.shares.borrow_mut().remove(claim.reserved.get(), kernel.now());
    }

    fn take_back<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) {
        claim.unlist_as_holder();
        let weight = self.shares.borrow_mut().remove(claim.reserved.get(), kernel.now());
        self.figures.end(kernel, claim, weight);
        self.usage_watch.note_change(kernel);
    }

    fn obstacle<'k>(&self, _: &'k Kernel<'k>, _: &Claim<'k>) -> Option<String> {
        self.is_stopped().then(|| "whose speed is 0".to_owned())
    }

    fn is_shared(&self) -> bool {
        true
    }

    fn capacity(&self) -> Option<u32> {
        Some((!self.is_stopped()).into())
    }

    /// No job can keep another out for good, as each leaves whatever its transaction does.
    fn highest_capacity(&self) -> u32 {
        u32::MAX
    }

    fn longest_holding(&self) -> Option<f64> {
        self.figures.longest_holding()
    }

    fn close(&self) -> bool {
        self.speedup.take().is_some()
    }
}

/// The routine that moves when a job is due to end.
struct Scheduler(ComponentHandle<Sharing>);

impl Scheduler {
    /// It moves first in its instant. So the jobs that end then have left before any transaction
    /// looks, and their transactions move in order of priority among the others.
    #[cold]
    fn start<'k>(self, kernel: &'k Kernel<'k>, name: Name) -> TaskId {
        let task = Task::spawn_routine(kernel, "scheduler", name, Purpose::Servers, self);
        task.set_priority(kernel, i32::MAX);
        task.id()
    }
}

impl Routine for Scheduler {
    fn step<'k>(&mut self, kernel: &'k Kernel<'k>, _: &'k Task<'k>) -> Result<Poll<()>, Error> {
        let sharing = kernel.follow(self.0).expect("a routine runs in its own simulation");
        // Rounding may have left the first job a little to do.
        if !sharing.end_jobs(kernel) {
            sharing.share_out(kernel);
        }
        Ok(Poll::Pending)
    }
}
