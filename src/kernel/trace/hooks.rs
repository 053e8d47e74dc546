//! What the general paths call when something happens. Each hook is one test while nobody listens.

use super::Happening;
use super::note::Note;
use crate::kernel::wait::{Claim, Flags, Queue, Stage};
use crate::kernel::{Kernel, Task, TaskId};

impl<'k> Kernel<'k> {
    /// Keeps the making of a note out of line.
    #[inline(always)]
    fn trace(&self, make: impl FnOnce() -> Option<Note<'k>>) {
        #[cold]
        #[inline(never)]
        fn tell<'k>(kernel: &Kernel<'k>, make: impl FnOnce() -> Option<Note<'k>>) {
            make().inspect(|note| kernel.tell(note));
        }

        if self.is_traced() {
            tell(self, make);
        }
    }

    /// A note about a transaction, unless that is one of the library's own.
    pub(super) fn note_of(&self, what: Happening, who: &Task<'k>) -> Option<Note<'k>> {
        Some(self.note(what, Some(who))).filter(|note| note.who.is_some())
    }

    pub(super) fn note_of_priority(&self, what: Happening, who: &Task<'k>) -> Option<Note<'k>> {
        Some(Note { priority: Some(who.priority()), ..self.note_of(what, who)? })
    }

    /// A note about a claim, unless its queue is one of the library's own.
    pub(super) fn note_of_claim(&self, what: Happening, claim: &Claim<'k>) -> Option<Note<'k>> {
        let queue = Some(claim.queue()).filter(|queue| queue.name.is_some())?;
        Some(Note {
            queue: Some(queue),
            request: Some(claim.stamp()),
            units: queue.is_of_resource().then(|| claim.units.get()),
            ..self.note_of(what, claim.owner())?
        })
    }

    /// For a claim that was met at `time`.
    pub(super) fn note_of_grant(&self, claim: &Claim<'k>, time: f64) -> Option<Note<'k>> {
        let (queue, waited) = (claim.queue(), Some(time - claim.asked()));
        let what = if queue.is_of_resource() { Happening::Seize } else { Happening::Pass };
        let servers = self.servers_of(claim);
        Some(Note { time, waited, servers, ..self.note_of_claim(what, claim)? })
    }

    fn servers_of(&self, claim: &Claim<'k>) -> Option<String> {
        let servers = self.owner_of(claim.queue()).servers_of(claim)?;
        Some(servers.iter().map(u32::to_string).collect::<Vec<_>>().join(" "))
    }

    pub(super) fn note_of_capacity(&self, queue: &'k Queue<'k>) -> Option<Note<'k>> {
        let units = Some(self.owner_of(queue).capacity()?);
        Some(Note { queue: Some(queue), units, ..self.note(Happening::Capacity, None) })
    }

    /// Runs `f`, in which the transaction may end.
    pub(in crate::kernel) fn until_end_traced(
        &'k self,
        transaction: &'k Task<'k>,
        is_killed: bool,
        f: impl FnOnce(),
    ) {
        let id = transaction.id();
        let end = self.note_of(Happening::Terminate, transaction);
        let has_ended = self.in_spans_of(transaction, || {
            f();
            let has_ended = transaction.id() != id;
            if let Some(end) = end.filter(|_| has_ended) {
                self.tell(&Note { is_killed, ..end });
            }
            has_ended
        });
        if has_ended {
            self.close_span(id);
        }
    }

    #[inline]
    pub(in crate::kernel) fn trace_generate(&self, transaction: &Task<'k>) {
        self.trace(move || self.note_of_priority(Happening::Generate, transaction));
    }

    #[inline]
    pub(in crate::kernel) fn trace_priority(&self, transaction: &Task<'k>) {
        self.trace(move || {
            self.record_priority(transaction);
            self.note_of_priority(Happening::Priority, transaction)
        });
    }

    /// A delay on the standard clock has no length.
    #[inline]
    pub(in crate::kernel) fn trace_advance(&self, owner: &Task<'k>, delay: Option<f64>) {
        self.trace(move || Some(Note { delay, ..self.note_of(Happening::Advance, owner)? }));
    }

    /// A delay has run out, or was cancelled.
    #[inline]
    pub(in crate::kernel) fn trace_wake(&self, owner: &Task<'k>) {
        self.trace(move || self.note_of(Happening::Wake, owner));
    }

    #[inline]
    pub(crate) fn trace_interrupt(&self, target: &Task<'k>, by: Option<TaskId>) {
        let by = by.filter(|by| !self.transactions.at(by.slot).kind().is_internal());
        self.trace(move || Some(Note { by, ..self.note_of(Happening::Interrupt, target)? }));
    }

    #[inline(always)]
    pub(in crate::kernel) fn trace_queue(&self, claim: &Claim<'k>) {
        self.trace(move || self.note_of_claim(Happening::Queue, claim));
    }

    #[inline(always)]
    pub(in crate::kernel) fn trace_grant(&self, claim: &Claim<'k>) {
        self.trace(move || self.note_of_grant(claim, self.now()));
    }

    /// A claim ends in this way. It still has its units.
    #[inline]
    pub(in crate::kernel) fn trace_end(&self, how: Happening, claim: &Claim<'k>) {
        self.trace(move || match how {
            Happening::Pass => self.note_of_grant(claim, self.now()),
            Happening::Release => self.note_of_release(claim, claim.units.get()),
            // Nobody has heard of it.
            Happening::Withdraw if claim.stage() == Stage::Asking => None,
            _ => {
                let note = self.note_of_claim(how, claim)?;
                let has_units = claim.stage() >= Stage::Granted && !claim.is(Flags::EVICTED);
                let units = note.units.map(|units| if has_units { units } else { 0 });
                Some(Note { units, waited: Some(self.now() - claim.asked()), ..note })
            }
        });
    }

    /// A claim is about to give up this many of its units.
    #[inline]
    pub(crate) fn trace_release(&self, claim: &Claim<'k>, units: u32) {
        self.trace(move || self.note_of_release(claim, units));
    }

    fn note_of_release(&self, claim: &Claim<'k>, units: u32) -> Option<Note<'k>> {
        let kept = Some(claim.units.get() - units).filter(|&kept| kept > 0);
        let units = Some(if claim.is(Flags::EVICTED) { 0 } else { units });
        Some(Note { units, kept, ..self.note_of_claim(Happening::Release, claim)? })
    }

    #[inline]
    pub(crate) fn trace_preempt(&self, victim: &Claim<'k>, by: Option<&Task<'k>>) {
        self.trace(move || {
            Some(Note {
                by: Self::modellers(by),
                ..self.note_of_claim(Happening::Preempt, victim)?
            })
        });
    }

    #[inline]
    pub(crate) fn trace_resume(&self, claim: &Claim<'k>) {
        self.trace(move || {
            let (servers, waited) =
                (self.servers_of(claim), Some(self.now() - claim.evicted_at.get()));
            Some(Note { servers, waited, ..self.note_of_claim(Happening::Resume, claim)? })
        });
    }

    #[inline]
    pub(crate) fn trace_capacity(&self, queue: &'k Queue<'k>) {
        self.trace(move || self.note_of_capacity(queue));
    }

    /// The running transaction, or the host program, does something that needs no claim.
    #[inline(always)]
    pub(crate) fn trace_at(&self, what: Happening, queue: &'k Queue<'k>, waited: Option<f64>) {
        self.trace(move || {
            Some(Note { queue: Some(queue), waited, ..self.note(what, self.running()) })
        });
    }

    #[inline]
    pub(in crate::kernel) fn trace_reset(&self) {
        self.trace(|| Some(self.note(Happening::Reset, None)));
    }
}
