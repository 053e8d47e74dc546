//! A repair that needs a repairer: a transaction that seizes one, and then sets the repair's end.

use std::rc::Rc;
use std::task::{Poll, Waker};

use super::speed::time_for;
use super::stint::Stint;
use super::wear::{Life, Wear, has_come};
use super::{Facility, Resource, preempt, seize};
use crate::error::{Error, SourceLine};
use crate::kernel::wait::{Claim, Flags};
use crate::kernel::{Kernel, Task, wait_fn, with_current};

struct Repair {
    broken: Resource,
    life: Rc<Life>,
    /// Which of the life's failures it mends.
    failure: u64,
    /// The repair time at speed 1, and what was left of it when the end was last set.
    amount: f64,
    left: f64,
    stint: Option<Stint>,
    /// When it ends, and the speed that this was worked out for.
    end: Option<(f64, f64)>,
}

impl Repair {
    async fn run(mut self, repairer: Resource, preempts: bool, at: SourceLine) {
        if preempts { preempt(repairer) } else { seize(repairer) }.await;
        wait_fn("a repair", at, |kernel, waker| self.go_on(kernel, waker, repairer, at)).await;
    }

    /// The wear of the broken resource, until the repair is over.
    fn wear<'k>(&self, kernel: &Kernel<'k>) -> Option<&'k Wear> {
        let is_open = self.life.has_failed.get() && self.life.failures.get() == self.failure;
        kernel.follow(self.broken.0)?.wear.get().map(Box::as_ref).filter(|_| is_open)
    }

    /// Sets the end of the repair anew after each eviction or change of speed.
    fn go_on<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        waker: &Waker,
        repairer: Resource,
        at: SourceLine,
    ) -> Result<Poll<()>, Error> {
        let Some(wear) = self.wear(kernel) else { return Ok(Poll::Ready(())) };
        let stint = match &self.stint {
            Some(stint) => stint,
            None => self.stint.insert(Stint::begin(kernel, repairer, at)?),
        };
        let Some(claim) = stint.poll_claim(kernel, waker)? else { return Ok(Poll::Pending) };
        let (speed, now) = (Facility::of(kernel, claim).speed_of(claim), kernel.now());
        match (self.end, stint.worker.evicted_at.take()) {
            (Some((_, before)), None) if before == speed => return Ok(Poll::Pending),
            (_, Some(_)) if stint.restarts => self.left = self.amount,
            (Some((end, before)), evicted_at) if end.is_finite() => {
                self.left = (end - evicted_at.unwrap_or(now)).max(0.0) * before;
            }
            _ => {}
        }
        let end = now + time_for(self.left, speed);
        self.end = Some((end, speed));
        self.life.repair.set(Some(Rc::clone(&stint.worker)));
        wear.set_due(kernel, &self.life, Some(end));
        Ok(Poll::Pending)
    }
}

impl Drop for Repair {
    /// A repair that is killed ends at once, or its server would be lost for good.
    fn drop(&mut self) {
        with_current(|kernel| {
            if let Some(kernel) = kernel
                && let Some(wear) = self.wear(kernel)
            {
                self.life.repair.set(None);
                wear.set_due(kernel, &self.life, Some(kernel.now()));
            }
        });
    }
}

impl Wear {
    pub(super) fn call_repairer<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        repairer: Resource,
        life: Rc<Life>,
        amount: f64,
    ) -> Result<(), Error> {
        let (broken, cause, failure) =
            (self.target.resource, self.cause_of(&life), life.failures.get());
        let name = format!("repair of {}", broken.facility(kernel, cause.at)?.name);
        let repair = Repair { broken, life, failure, amount, left: amount, stint: None, end: None };
        let future = repair.run(repairer, cause.preempts, cause.at);
        let vtable = Task::vtable(kernel, name.into(), || None);
        let kind = Task::spawn(kernel, vtable, cause.priority, || future).kind();
        kind.is_background.set(true);
        let mut clients = repairer.facility(kernel, cause.at)?.clients.borrow_mut();
        clients.insert(kind.index(), broken);
        Ok(())
    }
}

impl Life {
    /// At the end that was last set for a repair, releases any repairer. Returns `false` instead if
    /// an eviction has held the repair up, which will then set a new end when it resumes.
    pub(super) fn dismiss_repairer<'k>(&self, kernel: &'k Kernel<'k>) -> bool {
        let Some(worker) = self.repair.take() else { return true };
        let Some(claim) = worker.claim.find(kernel) else { return true };
        if worker.evicted_at.get().is_some_and(|then| !has_come(kernel.now(), then)) {
            return false;
        }
        if !claim.is(Flags::EVICTED) {
            worker.wake(kernel);
        }
        claim.dismiss(kernel);
        true
    }
}

impl Facility {
    /// Whether a transaction of the model's waits for this resource, or for a server whose repair does.
    pub(super) fn is_wanted<'k>(&self, kernel: &'k Kernel<'k>) -> bool {
        // A repairer is made before what it repairs, so this cannot go round in a circle.
        let is_for_model = |claim: &Claim<'k>| {
            let client = self.clients.borrow().get(&claim.owner().kind().index()).copied();
            let broken = client.and_then(|client| kernel.follow(client.0));
            broken.is_none_or(|broken| broken.awaits_capacity(kernel, true))
        };
        self.queue.get(kernel).iter().any(is_for_model)
    }
}
