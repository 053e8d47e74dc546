//! Bringing a new listener up to date: the events that led to what is there now.

use super::Trace;
use super::note::Note;
use crate::happening::Happening;
use crate::kernel::Task;
use crate::kernel::wait::{Claim, Flags, Stage};

impl<'k> Trace<'k, 'k> {
    /// Tells of the resources, of who is present, and of what they hold and wait for, as the
    /// events that led to it.
    pub(super) fn take_census(self) {
        let mut notes: Vec<_> =
            self.kernel.waits.queues().filter_map(|queue| self.note_of_capacity(queue)).collect();
        for transaction in Task::present(self.kernel) {
            self.recall(transaction, &mut notes);
        }
        // A region knows how many are inside, but not who.
        for queue in self.kernel.waits.queues().filter(|queue| queue.first().is_none()) {
            let arrival = |_| Note { queue: Some(queue), ..self.note(Happening::Arrive, None) };
            notes.extend((0..queue.len()).map(arrival));
        }
        if self.kernel.window_start() > 0.0 {
            notes.push(Note {
                time: self.kernel.window_start(),
                ..self.note(Happening::Reset, None)
            });
        }
        // What was under way at the start is shown from time 0.
        notes.iter_mut().for_each(|note| note.time = note.time.max(0.0));
        notes.sort_by(|a, b| a.time.total_cmp(&b.time));
        notes.into_iter().for_each(|note| self.send(&Note { is_earlier: true, ..note }));
    }

    fn recall(self, transaction: &'k Task<'k>, notes: &mut Vec<Note<'k>>) {
        let birth = self.note_of_priority(Happening::Generate, transaction);
        notes.extend(birth.map(|note| Note { time: transaction.born(), ..note }));
        for claim in transaction.claims.by_age() {
            notes.extend(self.history_of(claim).into_iter().flatten());
        }
        let delays = 0..transaction.running_delays();
        notes.extend(delays.filter_map(|_| self.note_of(Happening::Advance, transaction)));
    }

    fn history_of(self, claim: &Claim<'k>) -> [Option<Note<'k>>; 2] {
        let at = |what, time| Some(Note { time, ..self.note_of_claim(what, claim)? });
        if claim.stage() < Stage::Granted {
            return [at(Happening::Queue, claim.asked()), None];
        }
        // The fast path for a free unit keeps no time of asking, so the wait is not known.
        let grant = self.note_of_grant(claim, claim.granted());
        let eviction = at(Happening::Preempt, claim.evicted_at.get());
        [
            grant.map(|note| Note { waited: None, ..note }),
            eviction.filter(|_| claim.is(Flags::EVICTED)),
        ]
    }
}
