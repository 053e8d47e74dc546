//! Telling a resource's probe, and the records of its holders, how units change hands.

use super::Facility;
use crate::kernel::Kernel;
use crate::kernel::wait::Claim;
use crate::stats::VisitOutcome;

impl Facility {
    #[cold]
    #[inline(never)]
    pub(super) fn measure_use(&self, kernel: &Kernel<'_>, claim: &Claim<'_>, units: f64) {
        self.probe.note_inline(|probe| probe.change_use(claim.class.get(), kernel.now(), units));
    }

    /// A claim has got a free unit without queueing.
    #[cold]
    #[inline(never)]
    pub(super) fn measure_taking<'k>(&self, kernel: &Kernel<'k>, claim: &Claim<'k>) {
        claim.queue().measure_hold(kernel, claim);
        self.measure_use(kernel, claim, 1.0);
    }

    /// A claim has given up its one unit, perhaps to the `next` claim.
    #[inline(always)]
    pub(super) fn measure_passing<'k>(
        &self,
        kernel: &Kernel<'k>,
        closed: &Claim<'k>,
        next: Option<&Claim<'k>>,
    ) {
        self.measure_holding_inline(kernel, closed, kernel.now() - closed.granted());
        // A unit that stays within one class changes no figure.
        if next.is_none_or(|next| next.class != closed.class) {
            self.measure_use(kernel, closed, -1.0);
            next.inspect(|next| self.measure_use(kernel, next, 1.0));
        }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn measure_holding<'k>(&self, kernel: &Kernel<'k>, claim: &Claim<'k>, length: f64) {
        self.measure_holding_inline(kernel, claim, length);
    }

    #[inline(always)]
    fn measure_holding_inline<'k>(&self, kernel: &Kernel<'k>, claim: &Claim<'k>, length: f64) {
        self.probe
            .note_inline(|probe| probe.end_holding(claim.class.get(), claim.granted(), length));
        kernel.note_visit(claim, VisitOutcome::Served);
    }
}
