//! How the units of a resource change hands.
//!
//! After every change, no claim is left waiting that could be served. So a new claim only has to
//! ask whether it can be served itself. `short_cuts` has quicker ways to the same results.

use super::Facility;
use super::terms::Terms;
use crate::error::{Error, ErrorKind, SourceLine};
use crate::hint::rarely;
use crate::kernel::wait::{Claim, Flags, Offer, Queue, Requester, Stage};
use crate::kernel::{Kernel, Task};
use crate::key::NONE;
use crate::text::{counted, quoted};

impl Facility {
    /// Brings the statistics up to date with `in_use`. A unit that only changes hands needs none.
    #[inline(always)]
    pub(super) fn note_use(&self, kernel: &Kernel<'_>) {
        let in_use = self.in_use.get().into();
        if self.busy.value() != in_use {
            self.busy.set(kernel.now(), in_use);
            self.usage.note_change(kernel);
        }
    }

    #[inline(always)]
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
        if terms.waited != 0.0 {
            requester.transaction.backdate(kernel, terms.waited, requester.at)?;
        }
        let queue = self.queue.get(kernel);
        if terms.preempts {
            queue.track_holders(kernel);
        }
        let claim = self.order.enqueue(kernel, requester, queue, terms.units, terms.key)?;
        claim.backdate(terms.waited);
        if terms.preempts {
            claim.set_flags(Flags::PREEMPTS);
        }
        self.note_queued(claim);
        Ok(claim)
    }

    /// For a claim that has joined the queue, or wants less than it did.
    #[inline]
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
        if self.free() > 0 {
            self.order.follow_reseeding(kernel, queue);
        }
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
        // The fast path does not keep `least_needed` up to date, so a resource that may return to that
        // path always allows for a claim of one unit.
        if saw_all {
            self.least_needed.set(if self.is_simple { least_needed.min(1) } else { least_needed });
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

    #[inline(never)]
    pub(super) fn grant<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) {
        self.grant_inline(kernel, claim);
    }

    #[inline(always)]
    pub(super) fn grant_inline<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) {
        let units = claim.units.get();
        debug_assert!(units <= self.limit() - self.in_use.get());
        self.in_use.set(self.in_use.get() + units);
        if claim.queue().is_measured() {
            self.measure_use(kernel, claim, units.into());
        }
        let server = match self.servers {
            Some(_) => self.take_servers(kernel, units, claim.stage() != Stage::Held),
            None => NONE,
        };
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
            self.count_holding(kernel, claim);
        }
    }

    /// Counts the holding time of a held claim that ends now.
    #[inline(always)]
    pub(super) fn count_holding<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) {
        let mut length = kernel.now() - claim.granted();
        if claim.is(Flags::WAS_EVICTED) {
            rarely();
            length = (length - claim.time_evicted.get()).max(0.0);
        }
        self.holding_times.record(length);
        if claim.queue().is_measured() {
            self.measure_holding(kernel, claim, length);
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

    pub(super) fn release_part<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        claim: &'k Claim<'k>,
        units: u32,
    ) {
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
