//! Handing held units to another transaction.

use std::panic::Location;

use super::{Preempted, Resource};
use crate::kernel::call_or_fail;
use crate::kernel::task::Transaction;
use crate::kernel::wait::Flags;

impl Resource {
    /// Gives what the running transaction last seized of this resource to another transaction, so
    /// that nobody in the queue comes between the two.
    ///
    /// The receiver has the units until it releases them or ends. If it has ended already, they are
    /// released now. The giver's [`Lease`](crate::Lease) no longer releases them.
    ///
    /// The report counts one entry and one holding time, under the class that seized. Each
    /// transaction's record has its own part of that time.
    ///
    /// ```
    /// use movetime::prelude::*;
    ///
    /// async fn patient(bed: Resource) {
    ///     seize(bed).await;
    ///     advance(7.0).await;
    ///     bed.hand_over(spawn("cleaning", advance(2.0)).transaction());
    /// }
    ///
    /// let mut sim = Simulation::new(1);
    /// let bed = sim.resource("bed", 1);
    /// sim.generate_at("patient", [0.0, 0.0], move || patient(bed));
    /// sim.run()?;
    /// assert_eq!(sim.report().resources[0].queue.max_wait, Some(9.0));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn hand_over(self, to: Transaction) {
        let (what, deed, at) = ("Resource::hand_over", "handed over", Location::caller());
        call_or_fail(what, at, |kernel| {
            let (facility, claim) =
                (self.facility(kernel, at)?, self.holding(kernel, what, deed, at)?);
            if claim.is(Flags::EVICTED) {
                return Err(facility.not_held(kernel, deed, at));
            }
            match to.task(kernel, at)? {
                None => kernel.with_reviews_held(|| claim.dismiss(kernel)),
                Some(receiver) if receiver.id() == claim.owner().id() => {}
                Some(receiver) => kernel.with_reviews_held(|| {
                    // The giver's `preemptible` work is no concern of the receiver's.
                    claim.clear_flags(Flags::REPORTS_EVICTION | Flags::NOTIFIED);
                    claim.detach::<Preempted>();
                    claim.hand_to(kernel, receiver);
                    facility.usage.note_change(kernel);
                }),
            }
            Ok(())
        });
    }
}
