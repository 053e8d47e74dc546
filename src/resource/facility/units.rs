//! How the units of a resource change hands.
//!
//! After every change, no claim is left waiting that could be served. So a new claim only has to
//! ask whether it can be served itself. While the queue has its fast path, `seize` and `release`
//! skip the review, and come to the same as the general rules below them.

use super::Facility;
use super::terms::Terms;
use crate::error::{Error, ErrorKind, SourceLine};
use crate::hint::rarely;
use crate::kernel::wait::{
    Begun, Claim, Flags, GENERAL, MEASURED, Offer, Path, Queue, Requester, Stage, UNMEASURED,
};
use crate::kernel::{Kernel, Task};
use crate::key::NONE;
use crate::text::{counted, quoted};

impl Facility {
    #[inline(always)]
    pub(super) fn seize<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        terms: &Terms,
    ) -> Result<Begun<'k, ()>, Error> {
        let queue = self.queue.get(kernel);
        if !queue.has_unmeasured_fast_path() || terms.is_unusual {
            rarely();
            if queue.has_fast_path() && !terms.is_unusual {
                return Ok(self
                    .seize_measured(kernel, requester, queue)
                    .map_or(Begun::Done(()), Begun::Waiting));
            }
            return self.seize_in_general(kernel, requester, terms);
        }
        Ok(self
            .seize_fast::<UNMEASURED>(kernel, requester, queue)
            .map_or(Begun::Done(()), Begun::Waiting))
    }

    #[inline(never)]
    fn seize_measured<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        queue: &'k Queue<'k>,
    ) -> Option<&'k Claim<'k>> {
        self.seize_fast::<MEASURED>(kernel, requester, queue)
    }

    /// Returns the claim if it has to wait.
    #[inline(always)]
    fn seize_fast<'k, const PATH: Path>(
        &self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        queue: &'k Queue<'k>,
    ) -> Option<&'k Claim<'k>> {
        if self.in_use >= self.capacity {
            return Some(queue.enqueue_waiting::<PATH>(kernel, requester));
        }
        self.take_free_unit::<PATH>(kernel, requester, queue);
        None
    }

    #[inline(always)]
    fn take_free_unit<'k, const PATH: Path>(
        &self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        queue: &'k Queue<'k>,
    ) -> &'k Claim<'k> {
        // On the fast path everyone wants one unit, so nobody waits while one is free.
        debug_assert!(queue.first().is_none());
        self.in_use.set(self.in_use.get() + 1);
        self.note_use(kernel);
        let claim = queue.hold(kernel, requester);
        if PATH == MEASURED || PATH == GENERAL && queue.is_measured() {
            self.measure_taking(kernel, claim);
        }
        claim
    }

    #[inline(never)]
    fn seize_in_general<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        terms: &Terms,
    ) -> Result<Begun<'k, ()>, Error> {
        let queue = self.queue.get(kernel);
        if terms.units != 1
            || terms.key.is_nan()
            || terms.waited != 0.0
            || self.free() == 0
            || !self.is_quiet(kernel, queue)
        {
            return self.request(kernel, requester, terms).map(Begun::reviewed);
        }
        self.take_free_unit::<GENERAL>(kernel, requester, queue).list_as_holder(kernel);
        Ok(Begun::Done(()))
    }

    /// Whether nobody waits, and nothing else has to know when a unit is taken or given back.
    #[inline(always)]
    fn is_quiet(&self, kernel: &Kernel<'_>, queue: &Queue<'_>) -> bool {
        queue.first().is_none() && self.is_simple && !kernel.trace().is_on()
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
        let queue = claim.queue();
        if queue.has_fast_path() {
            claim.close(kernel);
            self.pass_on::<GENERAL>(kernel, queue, claim);
        } else if claim.units.get() == 1 && self.is_quiet(kernel, queue) {
            self.end_holding(kernel, claim);
            claim.close_unusual(kernel);
            self.note_use(kernel);
        } else {
            kernel.with_reviews_held(|| self.release_part(kernel, claim, 1));
        }
        Ok(())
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

    /// Brings the statistics up to date with `in_use`. A unit that only changes hands needs none.
    #[inline(always)]
    pub(super) fn note_use(&self, kernel: &Kernel<'_>) {
        let in_use = self.in_use.get().into();
        if self.busy.value() != in_use {
            self.busy.set(kernel.now(), in_use);
            self.usage.note_change(kernel);
        }
    }

    pub(super) fn free(&self) -> u32 {
        self.capacity.get().saturating_sub(self.in_use.get())
    }

    /// Puts a claim in the queue, and grants it if it can be.
    #[inline(never)]
    pub(super) fn request<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        terms: &Terms,
    ) -> Result<&'k Claim<'k>, Error> {
        let claim = self.enqueue(kernel, requester, terms)?;
        kernel.with_reviews_held(|| self.serve_if_its_turn(kernel, claim));
        Ok(claim)
    }

    pub(super) fn enqueue<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        terms: &Terms,
    ) -> Result<&'k Claim<'k>, Error> {
        if terms.units == 0 {
            let message = format!("asked for 0 units of {}", quoted(&self.name));
            return Err(kernel.invalid(message, requester.at));
        }
        if terms.preempts {
            kernel.waits.track_holders(kernel);
        }
        if terms.waited != 0.0 {
            requester.transaction.backdate(kernel, terms.waited, requester.at)?;
        }
        let queue = self.queue.get(kernel);
        let claim = self.order.enqueue(kernel, requester, queue, terms.units, terms.key)?;
        claim.backdate(terms.waited);
        if terms.preempts {
            claim.set_flags(Flags::PREEMPTS);
        }
        self.note_queued(claim);
        Ok(claim)
    }

    /// For a claim that has joined the queue, or wants less than it did.
    pub(super) fn note_queued(&self, claim: &Claim<'_>) {
        if self.is_first_fit {
            claim.set_flags(Flags::MAY_BE_PASSED);
        }
        self.least_needed.set(self.least_needed.get().min(free_units_needed(claim)));
    }

    /// Grants a claim if it fits and nobody ahead holds it up. A preemptor that has to evict is
    /// served wherever it stands in the queue.
    pub(super) fn serve_if_its_turn<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) {
        if claim.units.get() > self.free() || self.is_turn_of(claim) {
            self.offer(kernel, claim);
            self.note_use(kernel);
        }
    }

    fn is_turn_of(&self, claim: &Claim<'_>) -> bool {
        self.is_first_fit || claim.queue().is_clear_for(Some(claim))
    }

    /// Serves the queue for as long as requests fit.
    pub(super) fn hand_over<'k>(&self, kernel: &'k Kernel<'k>, queue: &'k Queue<'k>) {
        let (mut least_needed, evictions) = (u32::MAX, self.evictions.count.get());
        let saw_all = queue.serve(|claim| {
            if self.free() < self.least_needed.get() {
                return Offer::Stop;
            }
            let offer = self.offer(kernel, claim);
            if offer == Offer::DoesNotFit {
                least_needed = least_needed.min(free_units_needed(claim));
            }
            offer
        });
        // The fast path does not keep `least_needed` up to date.
        if saw_all && !queue.has_fast_path() {
            self.least_needed.set(least_needed);
        }
        // After an eviction the queue is served again, and its own order comes first.
        if self.overtime.is_allowed() && self.evictions.count.get() == evictions {
            self.resume_overtime(kernel, queue);
        }
        self.note_use(kernel);
    }

    fn offer<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) -> Offer {
        if claim.units.get() > self.free() {
            if !claim.is(Flags::PREEMPTS) || !self.evict_for(kernel, claim) {
                return Offer::DoesNotFit;
            }
            self.grant(kernel, claim);
            self.note_overtime(kernel.now());
            // The victims have joined the queue, and may have left units over.
            claim.queue().review(kernel);
            return Offer::Stop;
        }
        let can_be_served = |other: &Claim<'k>| {
            let facility = Self::of(kernel, other);
            other.units.get() <= facility.free() && facility.is_turn_of(other)
        };
        if claim.is(Flags::NEEDS_SIBLINGS) && !claim.siblings().all(can_be_served) {
            return Offer::DoesNotFit;
        }
        self.grant(kernel, claim);
        for other in claim.take_siblings() {
            if claim.is(Flags::NEEDS_SIBLINGS) {
                Self::of(kernel, other).grant(kernel, other);
                Self::of(kernel, other).note_use(kernel);
            } else {
                other.dismiss(kernel);
            }
        }
        Offer::Taken
    }

    pub(super) fn grant<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) {
        let units = claim.units.get();
        debug_assert!(units <= self.limit() - self.in_use.get());
        self.in_use.set(self.in_use.get() + units);
        if claim.queue().is_measured() {
            self.measure_use(kernel, claim, units.into());
        }
        let server = if self.servers.is_some() { self.take_servers(kernel, claim) } else { NONE };
        if claim.is(Flags::EVICTED) {
            claim.reserved.set(server);
            self.end_eviction(kernel, claim);
            self.stints.note_resumption(kernel, claim);
            kernel.trace().resume(claim);
        } else {
            self.order.note_served(kernel, claim);
            claim.grant(kernel, server);
        }
        claim.list_as_holder(kernel);
    }

    /// Frees some or all of the units that a claim has. Its own count is left to the caller.
    #[inline(always)]
    pub(super) fn free_units(&self, kernel: &Kernel<'_>, claim: &Claim<'_>, units: u32) {
        self.in_use.set(self.in_use.get() - units);
        if claim.queue().is_measured() {
            self.measure_use(kernel, claim, -f64::from(units));
        }
        if self.servers.is_some() {
            self.give_back_servers(kernel, claim, units);
        }
    }

    /// For a claim that is granted or held, evicted or not.
    #[inline(always)]
    pub(super) fn end_holding<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) {
        if claim.is(Flags::EVICTED) {
            self.end_eviction(kernel, claim);
        } else {
            claim.unlist_as_holder();
            self.free_units(kernel, claim, claim.units.get());
        }
        self.note_overtime(kernel.now());
        if claim.stage() == Stage::Held {
            let away = if claim.is(Flags::WAS_EVICTED) { claim.time_evicted.get() } else { 0.0 };
            let length = (kernel.now() - claim.granted() - away).max(0.0);
            self.holding_times.record(length);
            if claim.queue().is_measured() {
                self.measure_holding(kernel, claim, length);
            }
        }
    }

    /// Gives back the units that `holder` seized last, or none if it has too few.
    #[inline(never)]
    pub(super) fn release_units<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        holder: &Task<'k>,
        units: u32,
        at: SourceLine,
    ) -> Result<(), Error> {
        let queue = self.queue.get(kernel);
        let mut holdings = holder.claims_in(queue).filter(|claim| claim.stage() == Stage::Held);
        let is_enough = holder.holding(kernel, queue).is_some_and(|last| last.units.get() >= units);
        let mut missing = if is_enough { 0 } else { units };
        while missing > 0 {
            let claim = holdings.next().ok_or_else(|| self.too_few(kernel, units, missing, at))?;
            missing = missing.saturating_sub(claim.units.get());
        }
        kernel.with_reviews_held(|| {
            let mut left = units;
            while left > 0
                && let Some(claim) = holder.holding(kernel, queue)
            {
                let part = left.min(claim.units.get());
                left -= part;
                self.release_part(kernel, claim, part);
            }
        });
        Ok(())
    }

    fn release_part<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>, units: u32) {
        if units == claim.units.get() {
            return claim.dismiss(kernel);
        }
        kernel.trace().release(claim, units);
        claim.units.set(claim.units.get() - units);
        if claim.is(Flags::EVICTED) {
            self.evictions.units.set(self.evictions.units.get() - u64::from(units));
            self.usage.note_change(kernel);
            self.note_queued(claim);
        } else {
            self.free_units(kernel, claim, units);
        }
        self.note_overtime(kernel.now());
        claim.queue().review(kernel);
    }

    #[cold]
    fn too_few(&self, kernel: &Kernel<'_>, units: u32, missing: u32, at: SourceLine) -> Error {
        if missing == units {
            return self.not_held(kernel, "released", at);
        }
        let (name, held) = (quoted(&self.name), units - missing);
        let message = format!("released {} of {name}, but holds {held}", counted(units, "unit"));
        kernel.mistake(ErrorKind::NotHeld, message, at)
    }

    #[cold]
    pub(super) fn not_held(&self, kernel: &Kernel<'_>, deed: &str, at: SourceLine) -> Error {
        let message = format!("{deed} {}, which it does not hold", quoted(&self.name));
        kernel.mistake(ErrorKind::NotHeld, message, at)
    }
}

fn free_units_needed(claim: &Claim<'_>) -> u32 {
    if claim.is(Flags::PREEMPTS) { 0 } else { claim.units.get() }
}
