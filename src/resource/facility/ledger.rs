//! The units and figures of a resource whose queue is served by other rules than ours.

use super::terms::Terms;
use super::{Facility, Lease};
use crate::error::Error;
use crate::kernel::wait::{Claim, Queue, Requester};
use crate::kernel::{Component, Kernel};
use crate::text::Name;

pub(in crate::resource) struct Ledger(Facility);

impl Ledger {
    /// Opens its queue for the component that is added next.
    pub(in crate::resource) fn new<'k>(kernel: &'k Kernel<'k>, name: Name, capacity: u32) -> Self {
        let name = kernel.components.distinct("resource", name);
        Self(Facility::new(kernel, name, capacity, false, None))
    }

    /// For everything but a review, which is the owner's to make.
    pub(in crate::resource) fn component(&self) -> &dyn Component {
        &self.0
    }

    pub(in crate::resource) fn queue<'k>(&self, kernel: &Kernel<'k>) -> &'k Queue<'k> {
        self.0.queue.get(kernel)
    }

    pub(in crate::resource) fn enqueue<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        units: u32,
    ) -> Result<&'k Claim<'k>, Error> {
        self.0.enqueue(kernel, requester, &Terms { units, ..Terms::USUAL })
    }

    pub(in crate::resource) fn has_room_for(&self, claim: &Claim<'_>) -> bool {
        claim.units.get() <= self.0.free()
    }

    pub(in crate::resource) fn grant<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) {
        self.0.grant(kernel, claim);
    }

    /// To be called at the end of each review.
    pub(in crate::resource) fn note_use(&self, kernel: &Kernel<'_>) {
        self.0.note_use(kernel);
    }

    pub(in crate::resource) fn lease<'k>(
        &self,
        kernel: &Kernel<'k>,
        claim: &'k Claim<'k>,
    ) -> Lease {
        self.0.lease(kernel, claim, None, claim.at())
    }
}
