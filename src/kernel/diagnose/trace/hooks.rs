//! What the general paths call when something happens. Each hook is one test while nobody listens.

use super::Trace;
use super::note::{Note, Party};
use crate::happening::Happening;
use crate::kernel::task::Ending;
use crate::kernel::wait::{Claim, Flags, Queue, Stage};
use crate::kernel::{Task, TaskId, swapped};
use crate::stats::Fate;

impl<'k> Trace<'_, 'k> {
    /// Keeps the making of a note out of line.
    #[inline(always)]
    fn emit(self, make: impl FnOnce() -> Option<Note<'k>>) {
        #[cold]
        #[inline(never)]
        fn emit_now<'k>(trace: Trace<'_, 'k>, make: impl FnOnce() -> Option<Note<'k>>) {
            if let Some(note) = &make() {
                trace.send(note);
            }
        }

        if self.is_on() {
            emit_now(self, make);
        }
    }

    /// A note about a transaction, unless that is one of the library's own.
    #[inline(always)]
    pub(super) fn note_of(self, what: Happening, who: &Task<'k>) -> Option<Note<'k>> {
        Some(self.note(what, Some(who))).filter(|note| note.who.is_some())
    }

    #[inline(always)]
    pub(super) fn note_of_priority(self, what: Happening, who: &Task<'k>) -> Option<Note<'k>> {
        Some(Note { priority: Some(who.priority()), ..self.note_of(what, who)? })
    }

    /// A note about a claim, unless its queue is one of the library's own.
    #[inline(always)]
    pub(super) fn note_of_claim(self, what: Happening, claim: &Claim<'k>) -> Option<Note<'k>> {
        let queue = Some(claim.queue()).filter(|queue| queue.name().is_some())?;
        Some(Note {
            queue: Some(queue),
            request: Some(claim.stamp()),
            units: queue.is_of_resource().then(|| claim.units.get()),
            ..self.note_of(what, claim.owner())?
        })
    }

    /// For a claim that was met at `time`.
    #[inline(always)]
    pub(super) fn note_of_grant(self, claim: &Claim<'k>, time: f64) -> Option<Note<'k>> {
        let (queue, waited) = (claim.queue(), Some(time - claim.asked()));
        let what = if queue.is_of_resource() { Happening::Seize } else { Happening::Pass };
        let servers = self.servers_of(claim);
        Some(Note { time, waited, servers, ..self.note_of_claim(what, claim)? })
    }

    fn servers_of(self, claim: &Claim<'k>) -> Option<Vec<u32>> {
        claim.queue().owner(self.kernel).servers_of(claim)
    }

    pub(super) fn note_of_capacity(self, queue: &'k Queue<'k>) -> Option<Note<'k>> {
        let units = Some(queue.owner(self.kernel).capacity()?);
        Some(Note { queue: Some(queue), units, ..self.note(Happening::Capacity, None) })
    }

    #[inline]
    pub(in crate::kernel) fn generate(self, transaction: &Task<'k>) {
        self.emit(move || self.note_of_priority(Happening::Generate, transaction));
    }

    #[inline]
    pub(in crate::kernel) fn priority(self, transaction: &Task<'k>) {
        self.emit(move || {
            self.record_priority(transaction);
            self.note_of_priority(Happening::Priority, transaction)
        });
    }

    /// A delay on the standard clock has no length.
    #[inline]
    pub(in crate::kernel) fn advance(self, owner: &Task<'k>, delay: Option<f64>) {
        self.emit(move || Some(Note { delay, ..self.note_of(Happening::Advance, owner)? }));
    }

    /// A delay has run out, or was cancelled.
    #[inline]
    pub(in crate::kernel) fn wake(self, owner: &Task<'k>) {
        self.emit(move || self.note_of(Happening::Wake, owner));
    }

    #[inline]
    pub(crate) fn interrupt(self, target: &Task<'k>, by: Option<TaskId>) {
        self.emit(move || {
            let by = by.map(|id| Party { id, kind: id.kind(self.kernel) });
            let by = by.filter(|by| !by.kind.is_internal());
            Some(Note { by, ..self.note_of(Happening::Interrupt, target)? })
        });
    }

    #[inline(always)]
    pub(in crate::kernel) fn queue(self, claim: &Claim<'k>) {
        self.emit(move || self.note_of_claim(Happening::Queue, claim));
    }

    #[inline(always)]
    pub(in crate::kernel) fn grant(self, claim: &Claim<'k>) {
        self.emit(move || self.note_of_grant(claim, self.kernel.now()));
    }

    /// A claim has been handed over. Its new owner made no request, and so has no wait.
    pub(in crate::kernel) fn receive(self, claim: &Claim<'k>, giver: &Task<'k>) {
        self.emit(move || {
            let note = self.note_of_grant(claim, self.kernel.now())?;
            Some(Note { waited: None, by: Party::of(giver), ..note })
        });
    }

    /// A claim ends in this way. It still has its units.
    #[inline]
    pub(in crate::kernel) fn end(self, how: Happening, claim: &Claim<'k>) {
        self.emit(move || match how {
            Happening::Pass => self.note_of_grant(claim, self.kernel.now()),
            Happening::Release => self.note_of_release(claim, claim.units.get()),
            // A claim that never waited has had no event.
            Happening::Withdraw if claim.stage() == Stage::Asking => None,
            _ => {
                let note = self.note_of_claim(how, claim)?;
                let has_units = claim.stage() >= Stage::Granted && !claim.is(Flags::EVICTED);
                let units = note.units.map(|units| if has_units { units } else { 0 });
                Some(Note { units, waited: Some(self.kernel.now() - claim.asked()), ..note })
            }
        });
    }

    /// A claim is about to give up this many of its units.
    #[inline]
    pub(crate) fn release(self, claim: &Claim<'k>, units: u32) {
        self.emit(move || self.note_of_release(claim, units));
    }

    fn note_of_release(self, claim: &Claim<'k>, units: u32) -> Option<Note<'k>> {
        let kept = Some(claim.units.get() - units).filter(|&kept| kept > 0);
        let units = Some(if claim.is(Flags::EVICTED) { 0 } else { units });
        Some(Note { units, kept, ..self.note_of_claim(Happening::Release, claim)? })
    }

    #[inline]
    pub(crate) fn preempt(self, victim: &Claim<'k>, by: Option<&Task<'k>>) {
        self.emit(move || {
            Some(Note {
                by: by.and_then(Party::of),
                ..self.note_of_claim(Happening::Preempt, victim)?
            })
        });
    }

    #[inline]
    pub(crate) fn resume(self, claim: &Claim<'k>) {
        self.emit(move || {
            let (servers, waited) =
                (self.servers_of(claim), Some(self.kernel.now() - claim.evicted_at.get()));
            Some(Note { servers, waited, ..self.note_of_claim(Happening::Resume, claim)? })
        });
    }

    #[inline]
    pub(crate) fn capacity(self, queue: &'k Queue<'k>) {
        self.emit(move || self.note_of_capacity(queue));
    }

    /// A request of the running transaction, or of the host program, is met with no wait.
    #[inline(always)]
    pub(in crate::kernel) fn pass(self, queue: &'k Queue<'k>) {
        self.at(Happening::Pass, queue, Some(0.0));
    }

    /// The running transaction, or the host program, does something that needs no claim.
    #[inline(always)]
    pub(crate) fn at(self, what: Happening, queue: &'k Queue<'k>, waited: Option<f64>) {
        self.emit(move || {
            Some(Note { queue: Some(queue), waited, ..self.note(what, self.kernel.running()) })
        });
    }

    /// The running transaction has returned an error, which its `terminate` event is to tell.
    #[inline]
    pub(in crate::kernel) fn ending(self, ending: &Ending) {
        if self.is_on() {
            self.kernel.tracer.fate.set(match ending {
                Ending::Unserved => Some(Fate::Unserved),
                Ending::Failed(_) => Some(Fate::Failed),
                Ending::Unknown(_) => None,
            });
        }
    }

    #[inline]
    pub(in crate::kernel) fn reset(self) {
        self.emit(|| Some(self.note(Happening::Reset, None)));
    }
}

impl<'k> Trace<'k, 'k> {
    /// Runs `f`, a move or a kill in which the transaction may end, inside the transaction's spans.
    pub(in crate::kernel) fn around_move(
        self,
        task: &'k Task<'k>,
        is_killed: bool,
        f: impl FnOnce(),
    ) {
        let (id, who) = (task.id(), Party::of(task));
        self.in_spans_of(task, || {
            // A kill may come in the middle of another transaction's ending.
            let fate = &self.kernel.tracer.fate;
            let _outer = swapped(fate, is_killed.then_some(Fate::Killed));
            f();
            if who.is_some() && task.id() != id {
                let fate = fate.get().or(Some(Fate::Finished));
                self.send(&Note { who, fate, ..self.note(Happening::Terminate, None) });
            }
        });
        if task.id() != id {
            self.close_span(id);
        }
    }
}
