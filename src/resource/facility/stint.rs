//! Work in progress on a resource, which has to hear of evictions, resumptions and changes of speed.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::task::Waker;

use super::{Facility, Resource};
use crate::error::{Error, SourceLine};
use crate::kernel::timer::Reminder;
use crate::kernel::wait::{Claim, ClaimId, Flags};
use crate::kernel::{Kernel, increment, with_current};
use crate::text::quoted;

/// What a [`Stint`] shares with its resource.
pub(super) struct Worker {
    pub(super) claim: ClaimId,
    reminder: Reminder,
    /// The time of the first eviction that the work has not yet taken into account.
    pub(super) evicted_at: Cell<Option<f64>>,
}

impl Worker {
    pub(super) fn wake(&self, kernel: &Kernel<'_>) {
        self.claim.find(kernel).inspect(|claim| self.reminder.wake(kernel, claim.owner()));
    }
}

/// The stamp of a claim, and a number that tells apart the stints that it has at once.
type Key = (u64, u64);

#[derive(Default)]
pub(super) struct Stints {
    workers: RefCell<BTreeMap<Key, Rc<Worker>>>,
    /// How many have ever begun.
    pub(super) begun: Cell<u64>,
    /// By server, the product that it is set up for.
    set_ups: RefCell<BTreeMap<u32, usize>>,
}

impl Stints {
    fn of_claim(&self, claim: &Claim<'_>, f: impl Fn(&Rc<Worker>)) {
        let keys = (claim.stamp(), 0)..=(claim.stamp(), u64::MAX);
        self.workers.borrow().range(keys).for_each(|(_, worker)| f(worker));
    }

    #[inline]
    pub(super) fn note_eviction(&self, kernel: &Kernel<'_>, claim: &Claim<'_>) {
        if self.begun.get() > 0 {
            let now = Some(kernel.now());
            self.of_claim(claim, |it| it.evicted_at.set(it.evicted_at.get().or(now)));
        }
    }

    #[inline]
    pub(super) fn note_resumption(&self, kernel: &Kernel<'_>, claim: &Claim<'_>) {
        if self.begun.get() > 0 {
            self.of_claim(claim, |worker| worker.wake(kernel));
        }
    }

    /// Wakes those that have their units and that `is_concerned` accepts, the oldest request first.
    pub(super) fn wake(&self, kernel: &Kernel<'_>, is_concerned: impl Fn(&Claim<'_>) -> bool) {
        for worker in self.workers.borrow().values() {
            let claim = worker.claim.find(kernel);
            if claim.is_some_and(|claim| !claim.is(Flags::EVICTED) && is_concerned(claim)) {
                worker.wake(kernel);
            }
        }
    }
}

/// One wait for work on what a transaction last seized of a resource.
pub(super) struct Stint {
    resource: Resource,
    key: Key,
    pub(super) worker: Rc<Worker>,
    /// Whether an eviction loses the progress.
    pub(super) restarts: bool,
    at: SourceLine,
}

impl Stint {
    pub(super) fn begin<'k>(
        kernel: &'k Kernel<'k>,
        resource: Resource,
        at: SourceLine,
    ) -> Result<Self, Error> {
        let claim = resource.holding(kernel, "Work::on", "began work on", at)?;
        let Facility { stints, evictions, .. } = resource.facility(kernel, at)?;
        let key = (claim.stamp(), increment(&stints.begun));
        let (reminder, evicted_at) = Default::default();
        let worker = Rc::new(Worker { claim: ClaimId::of(kernel, claim), reminder, evicted_at });
        stints.workers.borrow_mut().insert(key, Rc::clone(&worker));
        Ok(Self { resource, key, worker, restarts: evictions.restart, at })
    }

    pub(super) fn was_evicted(&self) -> bool {
        self.worker.evicted_at.get().is_some()
    }

    /// The claim, unless it is evicted now. In either case `waker` will hear of the next change.
    pub(super) fn poll_claim<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        waker: &Waker,
    ) -> Result<Option<&'k Claim<'k>>, Error> {
        let facility = self.resource.facility(kernel, self.at)?;
        let running = kernel.actor("Work::on", self.at)?.id();
        let claim = self.worker.claim.find(kernel).filter(|claim| claim.owner().id() == running);
        let claim = claim.ok_or_else(|| facility.not_held(kernel, "worked on", self.at))?;
        self.worker.reminder.keep(kernel, waker);
        Ok(Some(claim).filter(|claim| !claim.is(Flags::EVICTED)))
    }
}

impl Drop for Stint {
    fn drop(&mut self) {
        with_current(|kernel| {
            if let Some(facility) = kernel.and_then(|kernel| kernel.follow(self.resource.0)) {
                facility.stints.workers.borrow_mut().remove(&self.key);
            }
        });
    }
}

/// # Changeovers
impl Facility {
    /// Returns the product that all the claim's servers are set up for. Those that are set up for
    /// another than `product` lose their set-up.
    pub(super) fn begin_changeover(
        &self,
        kernel: &Kernel<'_>,
        (claim, product): (&Claim<'_>, usize),
        at: SourceLine,
    ) -> Result<Option<usize>, Error> {
        if self.servers.is_none() && self.capacity_state.capacity.peak() > 1.0 {
            let name = quoted(&self.name);
            let message = format!(
                "began a changeover on {name}, which has several units and no `servers` rule"
            );
            return Err(kernel.invalid(message, at));
        }
        let (mut set_ups, mut shared) = (self.stints.set_ups.borrow_mut(), None);
        self.for_servers_of(claim, |server| {
            let last = set_ups.get(&server).copied();
            if last != Some(product) {
                set_ups.remove(&server);
            }
            shared = Some(last.filter(|_| shared.is_none_or(|shared| shared == last)));
        });
        Ok(shared.flatten())
    }

    pub(super) fn end_changeover(&self, claim: &Claim<'_>, product: usize) {
        self.for_servers_of(claim, |it| _ = self.stints.set_ups.borrow_mut().insert(it, product));
    }

    /// For a claim that has its units. A resource without numbered servers counts as server 0.
    pub(super) fn for_servers_of(&self, claim: &Claim<'_>, mut f: impl FnMut(u32)) {
        match &self.servers {
            Some(servers) => servers.borrow().linked_from(claim.reserved.get()).for_each(f),
            None => f(0),
        }
    }
}
