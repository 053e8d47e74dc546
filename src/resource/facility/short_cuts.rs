//! Quicker ways to what the rules in `units` would do with one unit.
//!
//! | Way | For | Code |
//! |---|---|---|
//! | the fast path | a queue whose claims are all ordinary | inlined in the model; a measured queue has a copy out of line |
//! | the short cut | one unit of any resource that serves in strict order, where a look at the front of the queue and at the lowest holder shows who gets the unit | out of line |

use super::Facility;
use super::terms::Terms;
use crate::error::{Error, SourceLine};
use crate::hint::rarely;
use crate::kernel::wait::{
    Begun, Claim, Flags, GENERAL, MEASURED, Path, Queue, Requester, Stage, UNMEASURED,
};
use crate::kernel::{Kernel, Task};

impl Facility {
    #[inline(always)]
    pub(super) fn seize<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        terms: &Option<Terms>,
    ) -> Result<Begun<'k, &'k Claim<'k>>, Error> {
        let queue = self.queue.get(kernel);
        if terms.is_none() && queue.has_unmeasured_fast_path() {
            return Ok(match self.in_use < self.capacity {
                true => Begun::Done(self.take_free_unit::<UNMEASURED>(kernel, requester, queue)),
                false => Begun::Waiting(queue.enqueue_waiting::<UNMEASURED>(kernel, requester)),
            });
        }
        let Some(claim) = self.seize_out_of_line(kernel, requester, queue, terms) else {
            let terms = terms.as_ref().unwrap_or(&Terms::USUAL);
            return self.request(kernel, requester, terms).map(Begun::reviewed);
        };
        Ok(if claim.stage() == Stage::Waiting { Begun::Waiting(claim) } else { Begun::Done(claim) })
    }

    /// Gives a claim that is held or waiting, unless the general rules are needed.
    #[cold]
    #[inline(never)]
    fn seize_out_of_line<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        queue: &'k Queue<'k>,
        terms: &Option<Terms>,
    ) -> Option<&'k Claim<'k>> {
        match queue.has_fast_path() && terms.is_none() {
            true => Some(self.seize_measured(kernel, requester, queue)),
            false => self.seize_by_short_cut(kernel, requester, queue, terms),
        }
    }

    #[inline(always)]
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
        debug_assert!(PATH == GENERAL || queue.first().is_none());
        self.in_use.set(self.in_use.get() + 1);
        self.note_use(kernel);
        let claim = queue.hold(kernel, requester);
        if PATH == MEASURED || PATH == GENERAL && queue.is_measured() {
            self.measure_taking(kernel, claim);
        }
        claim
    }

    #[inline(always)]
    fn seize_by_short_cut<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        queue: &'k Queue<'k>,
        terms: &Option<Terms>,
    ) -> Option<&'k Claim<'k>> {
        let (preempts, key) = match *terms {
            None => (false, 0.0),
            Some(Terms { units: 1, waited: 0.0, preempts, key }) if !key.is_nan() => {
                (preempts, key)
            }
            Some(_) => return None,
        };
        if !self.is_strict || kernel.trace().is_on() {
            return None;
        }
        if self.in_use < self.capacity {
            return match queue.first() {
                None => Some(self.take_unusual_unit(kernel, requester, queue)),
                Some(_) => None,
            };
        }
        if preempts && let Some(victim) = lower_holder(kernel, queue, requester.transaction) {
            return self.take_unit_from(kernel, requester, victim);
        }
        let flags = if preempts { Flags::PREEMPTS } else { Flags::empty() };
        if preempts || self.least_needed.get() > 1 {
            self.least_needed.set(u32::from(!preempts));
        }
        Some(queue.enqueue_waiting_at(kernel, requester, self.order.next_rank(key), flags))
    }

    /// As [`take_free_unit`](Self::take_free_unit), where there may be servers or a list of holders.
    #[inline(always)]
    fn take_unusual_unit<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        queue: &'k Queue<'k>,
    ) -> &'k Claim<'k> {
        let claim = self.take_free_unit::<GENERAL>(kernel, requester, queue);
        if self.servers.is_some() {
            claim.reserved.set(self.take_servers(kernel, 1, true));
        }
        claim.list_as_holder(kernel);
        claim
    }

    /// Evicts the lowest holder and takes its unit, if that leaves the resource just full.
    #[inline(never)]
    fn take_unit_from<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        victim: &'k Claim<'k>,
    ) -> Option<&'k Claim<'k>> {
        if victim.units.get() != 1 || self.in_use != self.capacity || self.overtime.is_allowed() {
            return None;
        }
        let queue = victim.queue();
        self.evict(kernel, victim, Some(requester.transaction));
        let claim = self.take_unusual_unit(kernel, requester, queue);
        self.review_for_preemptor(kernel, queue);
        Some(claim)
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
            return self.give_back_by_rules(kernel, claim);
        }
        claim.unlist_as_holder();
        self.count_holding(kernel, claim);
        let is_next = |first: &&Claim<'k>| {
            self.in_use == self.capacity && first.is_single() && !first.is(Flags::EVICTED)
        };
        if let Some(next) = queue.first().filter(is_next) {
            if queue.is_measured() {
                self.measure_use(kernel, claim, -1.0);
                self.measure_use(kernel, next, 1.0);
            }
            if self.servers.is_some() {
                next.reserved.set(self.pass_server_on(kernel, claim.reserved.get()));
            }
            claim.close_unusual(kernel);
            queue.grant_first::<GENERAL>(kernel, next);
            next.list_as_holder(kernel);
            self.review_for_preemptor(kernel, queue);
        } else {
            self.free_units(kernel, claim, 1);
            claim.close_unusual(kernel);
            match queue.first() {
                None => self.note_use(kernel),
                Some(first) => self.serve_from(kernel, first),
            }
        }
        if self.is_simple {
            queue.try_to_return_to_fast_path(kernel);
        }
    }

    #[inline(never)]
    fn give_back_by_rules<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) {
        kernel.with_reviews_held(|| self.release_part(kernel, claim, 1));
    }

    /// Serves the queue after one unit was freed. `first` is most often a victim that wants it back.
    #[inline(never)]
    fn serve_from<'k>(&self, kernel: &'k Kernel<'k>, first: &'k Claim<'k>) {
        let queue = first.queue();
        if self.free() == 1 && first.is_single() {
            self.grant_inline(kernel, first);
        }
        match queue.first() {
            Some(next) if self.free() > 0 || self.may_evict(kernel, next) => queue.review(kernel),
            _ => self.note_use(kernel),
        }
    }

    /// For a resource that has no free unit, after a change of holders.
    #[inline(always)]
    fn review_for_preemptor<'k>(&self, kernel: &'k Kernel<'k>, queue: &'k Queue<'k>) {
        if queue.first().is_some_and(|first| self.may_evict(kernel, first)) {
            rarely();
            queue.review(kernel);
        }
    }

    /// Whether a review that begins at `first` could come to an eviction.
    #[inline(always)]
    fn may_evict<'k>(&self, kernel: &'k Kernel<'k>, first: &'k Claim<'k>) -> bool {
        self.least_needed.get() == 0
            && (first.is(Flags::MAY_BE_PASSED)
                || first.is(Flags::PREEMPTS)
                    && lower_holder(kernel, first.queue(), first.owner()).is_some())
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

/// The holder that would be evicted first, if its priority is below that of `than`.
#[inline(always)]
fn lower_holder<'k>(
    kernel: &'k Kernel<'k>,
    queue: &'k Queue<'k>,
    than: &Task<'k>,
) -> Option<&'k Claim<'k>> {
    queue.holders(kernel).next().filter(|lowest| lowest.owner().priority() < than.priority())
}
