//! How futures and components keep hold of a claim.

use std::mem;
use std::ptr;
use std::task::{Poll, Waker};

use super::{Claim, GENERAL, Stage};
use crate::error::{Error, SourceLine};
use crate::kernel::schedule::ForeignWaker;
use crate::kernel::{Deferred, Handle, Kernel, with_current};

/// Names one claim for good, even after its record has gone to another.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ClaimId {
    claim: Handle<Claim<'static>>,
    stamp: u64,
}

impl ClaimId {
    #[inline(always)]
    pub(crate) fn of<'k>(kernel: &Kernel<'k>, claim: &'k Claim<'k>) -> Self {
        Self { claim: kernel.handle::<Claim<'static>>(claim), stamp: claim.stamp() }
    }

    /// The claim, unless it has ended.
    #[inline(always)]
    pub(crate) fn find<'k>(&self, kernel: &Kernel<'k>) -> Option<&'k Claim<'k>> {
        kernel.follow(self.claim).filter(|claim| claim.stamp() == self.stamp)
    }

    /// Calls `f` on the claim, for `Drop` code. Outside its simulation a claim is out of reach. It
    /// then goes when its transaction ends.
    pub(crate) fn if_current(
        self,
        f: impl for<'k> FnOnce(&'k Kernel<'k>, &'k Claim<'k>) + 'static,
    ) {
        with_current(|kernel| {
            if let Some(kernel) = kernel
                && let Some(claim) = self.find(kernel)
            {
                if kernel.waits.is_inspecting() {
                    // A filter is dropping a wait, perhaps of the very queue that is being searched.
                    return kernel.defer(Deferred::Call(Box::new(move || self.if_current(f))));
                }
                f(kernel, claim);
            }
        });
    }
}

/// A claim that is withdrawn when this is dropped.
#[derive(Debug)]
pub(crate) struct Ticket(pub(crate) ClaimId);

impl Ticket {
    /// Starts the wait of a claim that its first review did not grant.
    #[inline(always)]
    pub(crate) fn issue<'k>(kernel: &'k Kernel<'k>, claim: &'k Claim<'k>, waker: &Waker) -> Self {
        claim.stage.set(Stage::Waiting);
        claim.queue().change_length::<GENERAL>(kernel, &claim.class, 1.0);
        kernel.trace().queue(claim);
        Self::for_waiting(kernel, claim, waker)
    }

    /// The same for a claim that counts as waiting already.
    #[inline(always)]
    pub(crate) fn for_waiting<'k>(
        kernel: &Kernel<'k>,
        claim: &'k Claim<'k>,
        waker: &Waker,
    ) -> Self {
        if let Some(waker) = ForeignWaker::of(kernel, waker) {
            claim.waker.set(Some(waker));
        }
        Self(ClaimId::of(kernel, claim))
    }

    /// The claim, which must be the running transaction's.
    #[inline(always)]
    pub(crate) fn claim<'k>(
        &self,
        kernel: &Kernel<'k>,
        at: SourceLine,
    ) -> Result<&'k Claim<'k>, Error> {
        let Some(claim) = self.0.find(kernel) else { return Err(kernel.moved_wait(at)) };
        if kernel.running().map_or(ptr::null(), ptr::from_ref) != claim.owner() {
            return Err(kernel.moved_wait(at));
        }
        Ok(claim)
    }

    /// The claim, if it has been granted and is the running transaction's.
    #[inline(always)]
    pub(crate) fn granted<'k>(&self, kernel: &Kernel<'k>) -> Option<&'k Claim<'k>> {
        let claim = self.0.find(kernel)?;
        let is_own = kernel.running().map_or(ptr::null(), ptr::from_ref) == claim.owner();
        (is_own && claim.stage() == Stage::Granted).then_some(claim)
    }

    /// The claim, if it has been granted. If not, `waker` will be woken when it is.
    #[inline(always)]
    pub(crate) fn poll<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        waker: &Waker,
        at: SourceLine,
    ) -> Result<Poll<&'k Claim<'k>>, Error> {
        let claim = self.claim(kernel, at)?;
        if claim.stage() == Stage::Granted {
            return Ok(Poll::Ready(claim));
        }
        claim.keep_waker(kernel, waker);
        Ok(Poll::Pending)
    }

    /// Lets the claim live on.
    #[inline]
    pub(crate) fn keep(self) {
        mem::forget(self);
    }
}

impl Drop for Ticket {
    #[cold]
    fn drop(&mut self) {
        self.0.if_current(|kernel, claim| claim.withdraw(kernel));
    }
}
