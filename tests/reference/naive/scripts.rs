//! How far a transaction has got in its script, as a tree of plain states.

use super::World;
use super::queues::{Queue, Stage};
use super::waits::Pending;
use super::work::Progress;
use crate::program::{Op, Scope, Script, Wait};
use crate::trajectory::Entry;

pub(super) struct Cursor {
    script: Script,
    next: usize,
    /// Of the operation `next`, if that has begun.
    state: Option<Box<State>>,
}

enum State {
    Done(Vec<i64>),
    Waiting(Wait, Pending),
    Working(Progress),
    Race(Cursor, Cursor),
    Join(Cursor, Cursor),
    Timeout { work: Cursor, delay: u32, deadline: Option<usize> },
    Interruptible { work: Cursor, scope: u64 },
    // `owned` tells whether the claim has been handed over since.
    Preemptible { work: Cursor, claim: usize, owned: u64 },
    Lease { work: Cursor, wait: Wait, pending: Pending, is_held: bool, owned: u64 },
    Boarded { work: Cursor, wait: Wait, pending: Pending },
    Awaiting(usize),
}

impl Cursor {
    pub(super) fn new(script: &Script) -> Self {
        Self { script: script.clone(), next: 0, state: None }
    }
}

impl World {
    /// Goes as far as it can, and says whether that was to the end.
    pub(super) fn proceed(&mut self, me: usize, cursor: &mut Cursor) -> bool {
        while let Some(op) = cursor.script.get(cursor.next) {
            let is_new = cursor.state.is_none();
            let state = cursor.state.get_or_insert_with(|| Box::new(self.begin(me, op)));
            // Even a delay of zero lasts until the next turn.
            if is_new && matches!(op, Op::Wait(Wait::Advance(_) | Wait::Yield | Wait::Serve { .. }))
            {
                return false;
            }
            let Some(result) = self.check(me, state) else { return false };
            if !matches!(**state, State::Waiting(..)) {
                self.close(me, state);
            }
            self.entries.push(Entry {
                time: self.now,
                transaction: self.number(me) as usize,
                op: op.clone(),
                result,
            });
            (cursor.next, cursor.state) = (cursor.next + 1, None);
        }
        true
    }

    fn begin(&mut self, me: usize, op: &Op) -> State {
        match op {
            Op::Do(action) => State::Done(self.act(me, *action)),
            Op::Wait(Wait::Work(job)) => {
                self.begin_work(me, *job).map_or(State::Done(Vec::new()), State::Working)
            }
            Op::Wait(wait) => State::Waiting(wait.clone(), self.begin_wait(me, wait)),
            Op::Race(first, second) => State::Race(Cursor::new(first), Cursor::new(second)),
            Op::Join(first, second) => State::Join(Cursor::new(first), Cursor::new(second)),
            Op::Within(scope, script) => self.open(me, *scope, script),
        }
    }

    fn open(&mut self, me: usize, scope: Scope, script: &Script) -> State {
        let work = Cursor::new(script);
        match scope {
            Scope::Timeout(delay) => State::Timeout { work, delay, deadline: None },
            Scope::Interruptible if !self.transactions[me].interrupts.is_empty() => {
                self.count("interrupt was waiting");
                State::Done(vec![self.transactions[me].interrupts.remove(0)])
            }
            Scope::Interruptible => {
                let scope = self.stamp();
                self.transactions[me].scopes.push(scope);
                State::Interruptible { work, scope }
            }
            Scope::Preemptible(pool) => match self.seizures(me, pool).pop() {
                Some(claim) => {
                    self.claims[claim].listeners += 1;
                    State::Preemptible { work, claim, owned: self.claims[claim].owned }
                }
                None => State::Done(Vec::new()),
            },
            Scope::Lease(request) => {
                let wait = Wait::Seize(request);
                let pending = self.begin_wait(me, &wait);
                let owned = self.claims[pending.claims[0]].owned;
                State::Lease { work, pending, wait, is_held: false, owned }
            }
            Scope::Boarded { tag, key } => {
                let wait = Wait::Link { tag, key };
                State::Boarded { work, pending: self.begin_wait(me, &wait), wait }
            }
            Scope::Child { is_split, is_awaited } => {
                let child = match is_split {
                    true => {
                        self.start(script, self.priority(me), Some(self.transactions[me].family))
                    }
                    false => self.start(script, 0, None),
                };
                if is_split {
                    self.transactions[child].created = self.transactions[me].created;
                }
                self.transactions[child].awaited_by = is_awaited.then_some(me);
                if is_awaited { State::Awaiting(child) } else { State::Done(Vec::new()) }
            }
        }
    }

    /// Gives the result if the operation is over.
    fn check(&mut self, me: usize, state: &mut State) -> Option<Vec<i64>> {
        match state {
            State::Done(result) => Some(result.clone()),
            State::Waiting(wait, pending) => self.check_wait(wait, pending),
            State::Working(progress) => self.check_work(me, progress),
            State::Race(first, second) => match self.proceed(me, first) {
                true => Some(vec![0]),
                false => self.proceed(me, second).then(|| vec![1]),
            },
            State::Join(first, second) => {
                let ended = [self.proceed(me, first), self.proceed(me, second)];
                (ended == [true; 2]).then(Vec::new)
            }
            State::Timeout { work, delay, deadline } => {
                if self.proceed(me, work) {
                    return Some(Vec::new());
                }
                // Open: a deadline is set once its work has to wait, so inner ones are set first.
                let deadline = *deadline.get_or_insert_with(|| self.set_timer(me, *delay, true));
                self.is_over(deadline).then(|| self.cut_short("timed out", 0))
            }
            State::Interruptible { work, scope } => {
                if self.proceed(me, work) {
                    return Some(Vec::new());
                }
                let own = &mut self.transactions[me];
                let is_for_me = own.scopes.last() == Some(scope) && !own.interrupts.is_empty();
                let value = is_for_me.then(|| own.interrupts.remove(0))?;
                Some(self.cut_short("interrupted", value))
            }
            State::Preemptible { work, claim, owned } => {
                // Open: the seizure ends before the work is dropped, and only one scope is told.
                if let Some(by) = self.claims[*claim].untold
                    && self.claims[*claim].owned == *owned
                {
                    self.remove(*claim);
                    self.serve_all();
                    return Some(self.cut_short("told of an eviction", by));
                }
                self.proceed(me, work).then(Vec::new)
            }
            State::Lease { work, wait, pending, is_held, .. } => {
                *is_held = *is_held || self.check_wait(wait, pending).is_some();
                (*is_held && self.proceed(me, work)).then(Vec::new)
            }
            State::Boarded { work, wait, pending } => {
                let is_at_stop = self.line(Queue::Chain).contains(&pending.claims[0]);
                if self.claims[pending.claims[0]].queue == Queue::Ride {
                    self.count("told of boarding");
                }
                (!is_at_stop && self.proceed(me, work)).then(|| self.check_wait(wait, pending))?
            }
            State::Awaiting(child) => {
                let child = &self.transactions[*child];
                child.has_ended.then(|| Vec::from_iter(child.was_killed.then_some(0)))
            }
        }
    }

    fn cut_short(&mut self, why: &'static str, result: i64) -> Vec<i64> {
        self.count(why);
        vec![result]
    }

    pub(super) fn abandon(&mut self, me: usize, cursor: &mut Cursor) {
        if let Some(mut state) = cursor.state.take() {
            self.close(me, &mut state);
        }
    }

    /// Drops whatever an operation still has. Open: the second of a race is dropped first.
    fn close(&mut self, me: usize, state: &mut State) {
        match state {
            State::Done(_) => {}
            State::Working(progress) => self.put_down(me, progress),
            State::Waiting(_, pending) | State::Lease { pending, is_held: false, .. } => {
                self.drop_wait(pending);
            }
            State::Race(first, second) => {
                self.abandon(me, second);
                self.abandon(me, first);
            }
            State::Join(first, second) => {
                self.abandon(me, first);
                self.abandon(me, second);
            }
            State::Timeout { work, deadline, .. } => {
                self.cancel_timer(*deadline);
                self.abandon(me, work);
            }
            State::Interruptible { work, scope } => {
                self.transactions[me].scopes.retain(|open| open != scope);
                self.wake_for_interrupt(me);
                self.abandon(me, work);
            }
            State::Preemptible { work, claim, owned } => {
                self.abandon(me, work);
                if self.claims[*claim].owned == *owned {
                    self.stop_listening(*claim);
                }
            }
            State::Lease { work, pending, owned, .. } => {
                self.abandon(me, work);
                if self.claims[pending.claims[0]].owned == *owned {
                    self.remove(pending.claims[0]);
                }
                self.serve_all();
            }
            State::Boarded { work, pending, .. } => {
                self.abandon(me, work);
                self.drop_wait(pending);
            }
            State::Awaiting(child) => self.transactions[*child].awaited_by = None,
        }
    }

    /// Open: an eviction that was never told takes its usual course.
    fn stop_listening(&mut self, index: usize) {
        let claim = &mut self.claims[index];
        if claim.stage == Stage::Gone {
            return;
        }
        claim.listeners -= 1;
        if claim.listeners == 0 {
            claim.untold = None;
            if claim.is_evicted && !claim.suspends {
                self.suspend_for(index);
            }
        }
    }

    pub(super) fn wake_for_interrupt(&mut self, who: usize) {
        let transaction = &self.transactions[who];
        if !transaction.interrupts.is_empty() && !transaction.scopes.is_empty() {
            self.wake(who);
        }
    }
}
