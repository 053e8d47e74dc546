//! Units that are released when a value is dropped.

use super::{Facility, Leasing, Resource};
use crate::error::SourceLine;
use crate::kernel::wait::{Claim, ClaimId, Ticket};
use crate::kernel::{Kernel, with_current_unpinned};

/// Releases the units of one seizure when it is dropped, unless they are gone by then.
#[derive(Debug)]
#[must_use = "the units are released when this is dropped: bind it, as in `let _desk = ...`"]
pub struct Lease {
    claim: ClaimId,
    /// `None` for a resource that follows the modeller's rules.
    resource: Option<Resource>,
}

impl Lease {
    /// Releases the units now, as dropping it would.
    pub fn release(self) {}
}

impl Facility {
    #[inline(always)]
    pub(super) fn lease<'k>(
        &self,
        kernel: &Kernel<'k>,
        claim: &'k Claim<'k>,
        resource: Option<Resource>,
        at: SourceLine,
    ) -> Lease {
        self.leasing.set(Leasing::Leased(at));
        Lease { claim: ClaimId::of(kernel, claim), resource }
    }
}

impl Drop for Lease {
    #[inline]
    fn drop(&mut self) {
        with_current_unpinned(
            #[inline(always)]
            |kernel| {
                let Some(kernel) = kernel else { return };
                match self.resource.and_then(|resource| kernel.follow(resource.0)) {
                    Some(facility) if !kernel.waits.is_inspecting() => {
                        self.claim.find(kernel).inspect(|claim| facility.end_lease(kernel, claim));
                    }
                    _ => drop(Ticket(self.claim)),
                }
            },
        );
    }
}
