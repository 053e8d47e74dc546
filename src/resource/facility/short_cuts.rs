//! Quicker ways to what the rules in `units` would do with one unit.
//!
//! | Way | For | Code |
//! |---|---|---|
//! | the fast path | a queue whose claims are all ordinary | inlined in the model; a measured queue has a copy out of line |
//! | the short cut | one unit of any resource that serves in strict order, where a look at the front of the queue and at the lowest holder shows that no review is needed | out of line |

use super::Facility;
use super::terms::Terms;
use crate::error::{Error, SourceLine};
use crate::hint::rarely;
use crate::kernel::wait::{
    Begun, Claim, Flags, GENERAL, MEASURED, Path, Queue, Requester, UNMEASURED,
};
use crate::kernel::{Kernel, Task};

impl Facility {
    #[inline(always)]
    pub(super) fn seize<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        terms: &Terms,
    ) -> Result<Begun<'k, &'k Claim<'k>>, Error> {
        let queue = self.queue.get(kernel);
        if !queue.has_unmeasured_fast_path() || terms.is_unusual {
            rarely();
            let claim = match queue.has_fast_path() && !terms.is_unusual {
                true => self.seize_measured(kernel, requester, queue),
                false => match self.seize_by_short_cut(kernel, requester, terms) {
                    Some(claim) => claim,
                    None => return self.request(kernel, requester, terms).map(Begun::reviewed),
                },
            };
            return Ok(if claim.is_in_queue() {
                Begun::Waiting(claim)
            } else {
                Begun::Done(claim)
            });
        }
        Ok(match self.in_use < self.capacity {
            true => Begun::Done(self.take_free_unit::<UNMEASURED>(kernel, requester, queue)),
            false => Begun::Waiting(queue.enqueue_waiting::<UNMEASURED>(kernel, requester)),
        })
    }

    #[inline(never)]
    fn seize_measured<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        queue: &'k Queue<'k>,
    ) -> &'k Claim<'k> {
        match self.in_use < self.capacity {
            true => self.take_free_unit::<MEASURED>(kernel, requester, queue),
            false => queue.enqueue_waiting::<MEASURED>(kernel, requester),
        }
    }

    #[inline(always)]
    fn take_free_unit<'k, const PATH: Path>(
        &self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        queue: &'k Queue<'k>,
    ) -> &'k Claim<'k> {
        debug_assert!(queue.first().is_none());
        self.in_use.set(self.in_use.get() + 1);
        self.note_use(kernel);
        let claim = queue.hold(kernel, requester);
        if PATH == MEASURED || PATH == GENERAL && queue.is_measured() {
            self.measure_taking(kernel, claim);
        }
        claim
    }

    /// Gives a claim that is held or waiting, unless the general rules are needed.
    #[inline(never)]
    fn seize_by_short_cut<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        terms: &Terms,
    ) -> Option<&'k Claim<'k>> {
        let is_single = terms.units == 1 && terms.waited == 0.0 && !terms.key.is_nan();
        if !self.is_strict || kernel.trace().is_on() || terms.is_unusual && !is_single {
            return None;
        }
        let queue = self.queue.get(kernel);
        if self.free() > 0 {
            return queue.first().is_none().then(|| {
                let server = self.servers.as_ref().map(|_| self.take_servers(kernel, 1, true));
                let claim = self.take_free_unit::<GENERAL>(kernel, requester, queue);
                server.inspect(|&server| claim.reserved.set(server));
                claim.list_as_holder(kernel);
                claim
            });
        }
        if terms.preempts && has_lower_holder(kernel, queue, requester.transaction) {
            return None;
        }
        let flags = if terms.preempts { Flags::PREEMPTS } else { Flags::empty() };
        self.least_needed.update(|units| units.min(u32::from(!terms.preempts)));
        Some(queue.enqueue_waiting_at(kernel, requester, self.order.next_rank(terms.key), flags))
    }

    #[inline(always)]
    pub(super) fn release<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        holder: &Task<'k>,
        at: SourceLine,
    ) -> Result<(), Error> {
        let queue = self.queue.get(kernel);
        match holder.latest_holding(queue) {
            Some(claim) if queue.has_unmeasured_fast_path() => {
                claim.close_latest(kernel, holder);
                self.pass_on::<UNMEASURED>(kernel, queue, claim);
            }
            Some(claim) if queue.has_fast_path() => self.release_measured(kernel, holder, claim),
            latest => {
                rarely();
                return self.release_one(kernel, holder, latest, at);
            }
        }
        Ok(())
    }

    #[cold]
    #[inline(never)]
    fn release_measured<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        holder: &Task<'k>,
        claim: &'k Claim<'k>,
    ) {
        claim.close_latest(kernel, holder);
        self.pass_on::<MEASURED>(kernel, claim.queue(), claim);
    }

    #[inline(never)]
    fn release_one<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        holder: &Task<'k>,
        latest: Option<&'k Claim<'k>>,
        at: SourceLine,
    ) -> Result<(), Error> {
        let claim = latest.or_else(|| holder.holding(kernel, self.queue.get(kernel)));
        let claim = claim.ok_or_else(|| self.not_held(kernel, "released", at))?;
        self.give_back_one(kernel, claim);
        Ok(())
    }

    /// Ends a held claim of any transaction's.
    #[inline(always)]
    pub(super) fn end_lease<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) {
        let queue = claim.queue();
        if queue.has_unmeasured_fast_path() {
            claim.close(kernel);
            self.pass_on::<UNMEASURED>(kernel, queue, claim);
        } else {
            self.end_unusual_lease(kernel, claim);
        }
    }

    #[cold]
    #[inline(never)]
    fn end_unusual_lease<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) {
        if claim.units.get() == 1 {
            self.give_back_one(kernel, claim)
        } else {
            claim.withdraw(kernel)
        }
    }

    /// Gives back one unit of a held claim.
    #[inline(always)]
    fn give_back_one<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) {
        let queue = claim.queue();
        if queue.has_fast_path() {
            claim.close(kernel);
            return self.pass_on::<GENERAL>(kernel, queue, claim);
        }
        let is_plain = claim.units.get() == 1 && !claim.is(Flags::EVICTED);
        if !is_plain || !self.is_strict || self.overtime.is_allowed() || kernel.trace().is_on() {
            return kernel.with_reviews_held(|| self.release_part(kernel, claim, 1));
        }
        self.end_holding(kernel, claim);
        claim.close_unusual(kernel);
        if let Some(first) = queue.first().filter(|first| self.free() == 1 && first.is_single()) {
            self.grant_inline(kernel, first);
        }
        match queue.first() {
            Some(next) if self.free() > 0 || self.may_evict(kernel, next) => queue.review(kernel),
            _ => self.note_use(kernel),
        }
        if self.is_simple {
            queue.try_to_return_to_fast_path(kernel);
        }
    }

    /// Whether a review that begins at `first` could come to an eviction.
    #[inline(always)]
    fn may_evict<'k>(&self, kernel: &'k Kernel<'k>, first: &'k Claim<'k>) -> bool {
        self.least_needed.get() == 0
            && (first.is(Flags::MAY_BE_PASSED)
                || first.is(Flags::PREEMPTS)
                    && has_lower_holder(kernel, first.queue(), first.owner()))
    }

    /// Hands the unit of a claim that has just been closed to the first waiter, on the fast path.
    #[inline(always)]
    fn pass_on<'k, const PATH: Path>(
        &self,
        kernel: &Kernel<'k>,
        queue: &'k Queue<'k>,
        closed: &Claim<'k>,
    ) {
        self.holding_times.record(kernel.now() - closed.granted());
        let next = queue.first().filter(|_| self.in_use == self.capacity);
        if PATH == MEASURED || PATH == GENERAL && queue.is_measured() {
            self.measure_passing(kernel, closed, next);
        }
        match next {
            Some(next) => queue.grant_first::<PATH>(kernel, next),
            None => {
                self.in_use.set(self.in_use.get() - 1);
                self.note_use(kernel);
                self.note_overtime(kernel.now());
            }
        }
    }
}

#[inline(always)]
fn has_lower_holder<'k>(kernel: &'k Kernel<'k>, queue: &'k Queue<'k>, than: &Task<'k>) -> bool {
    queue.holders(kernel).next().is_some_and(|lowest| lowest.owner().priority() < than.priority())
}
