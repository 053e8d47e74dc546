//! Numbered servers: which of a resource's units a transaction gets.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use super::Facility;
use super::idle::Idle;
use crate::calendar::{rank_of_priority, rank_of_value};
use crate::error::{Error, SourceLine};
use crate::kernel::Kernel;
use crate::kernel::wait::{Claim, Stage};
use crate::key::NONE;
use crate::random::Source;
use crate::stats::{ServerReport, TimeAverage, ratio};
use crate::text::{counted, quoted};

/// Which idle server a transaction gets. Among equals it is always the lowest number.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Selection {
    /// The lowest number.
    InOrder,
    /// The next after the one chosen last, going round.
    Cyclic,
    /// Any, each as likely as the others. The draws have a stream of their own.
    Random,
    /// The one that has been idle for longest.
    LongestIdle,
    /// The one with the least busy time since the start of the run.
    LeastUsed,
    /// The one with the highest of these priorities, given by server number. Servers past the
    /// end of the list have priority 0.
    Priority(Vec<i32>),
}

struct Server {
    /// The next server of the same claim.
    next: u32,
    taken: f64,
    /// Its rank in `idle`, when it was last there.
    rank: u64,
    /// Its failures that have not been repaired.
    faults: u64,
    /// Unlike `busy`, this is never reset: statistics must not steer the model.
    total_busy: f64,
    entries: u64,
    /// Whether `entries` counts the grant that the server is busy with.
    is_counted: bool,
    busy: TimeAverage,
    /// Is 1 while the server is part of the capacity.
    on_duty: TimeAverage,
    /// Is 1 while the server is busy beyond the capacity.
    overtime: TimeAverage,
}

pub(super) struct Servers {
    selection: Selection,
    all: Vec<Server>,
    /// The idle servers, by rank and number.
    idle: Idle,
    /// The servers that the capacity has no room for, and that have no work.
    off_duty: BTreeSet<u32>,
    /// The busy servers that the capacity has no room for. While there is one, none is idle.
    in_overtime: BTreeSet<u32>,
    /// How many have failed. Those are in none of the sets, and may be busy until their eviction.
    failed: u32,
    /// If the servers wear, those that may have begun or ended duty or work since this was emptied.
    pub(super) changed: Option<Vec<u32>>,
    capacity: u32,
    last_chosen: u32,
    /// For [`Selection::Random`], idle servers run an exponential race on this clock. As the race
    /// has no memory, each is as likely to win, however long it has been idle.
    race_clock: f64,
    source: Rc<Source>,
}

impl Servers {
    /// Each server has a record and a row in the report.
    pub(super) const LIMIT: u32 = 1_000_000;

    /// It has no servers until it is given a capacity.
    pub(super) fn new(selection: Selection, source: Rc<Source>) -> Self {
        let (all, idle, off_duty, in_overtime) = Default::default();
        Self {
            selection,
            all,
            idle,
            off_duty,
            in_overtime,
            failed: 0,
            changed: None,
            capacity: 0,
            last_chosen: NONE,
            race_clock: 0.0,
            source,
        }
    }

    /// How many are on duty or in overtime.
    #[inline(always)]
    fn present(&self) -> u32 {
        self.count() - self.off_duty.len() as u32 - self.failed
    }

    /// How many have ever been on duty.
    pub(super) fn count(&self) -> u32 {
        self.all.len() as u32
    }

    pub(super) fn has_failed(&self, number: u32) -> bool {
        self.all.get(number as usize).is_some_and(|server| server.faults > 0)
    }

    pub(super) fn is_busy(&self, number: u32) -> bool {
        self.all[number as usize].busy.value() > 0.0
    }

    /// Whether it is on duty or in overtime, which a server that has failed is not.
    pub(super) fn is_present(&self, number: u32) -> bool {
        let server = &self.all[number as usize];
        server.on_duty.value() + server.overtime.value() > 0.0
    }

    #[inline(always)]
    fn note_change(&mut self, number: u32) {
        self.changed.iter_mut().for_each(|changed| changed.push(number));
    }

    /// Returns how many have failed now. The caller then sets the capacity.
    pub(super) fn fail(&mut self, now: f64, number: u32) -> u32 {
        self.send_off(now, number);
        self.off_duty.remove(&number);
        let server = &mut self.all[number as usize];
        self.idle.remove((server.rank, number));
        self.failed += u32::from(server.faults == 0);
        server.faults += 1;
        self.failed
    }

    /// Ends one failure, and is otherwise as [`fail`](Self::fail).
    pub(super) fn repair(&mut self, now: f64, number: u32) -> u32 {
        let server = &mut self.all[number as usize];
        server.faults -= 1;
        if server.faults == 0 {
            self.failed -= 1;
            self.put_on_duty(now, number);
        }
        self.failed
    }

    /// Idle servers go off duty first, the last to be chosen first, and then busy ones as they are
    /// freed. The lowest numbers come back first.
    pub(super) fn set_capacity(&mut self, now: f64, capacity: u32) {
        self.capacity = capacity;
        while self.present() > capacity && !self.idle.is_empty() {
            // Taking the last out of the race would favour those who have been in it for longest.
            let number = match self.selection {
                Selection::Random => self.choose(),
                _ => self.idle.pop_last().map_or(NONE, |(_, number)| number),
            };
            self.send_off(now, number);
        }
        while self.present() < capacity {
            let number = self.call_in(now);
            self.put_on_duty(now, number);
        }
        self.share_overtime(now);
    }

    /// The first server that is off duty, or else a new one.
    fn call_in(&mut self, now: f64) -> u32 {
        self.off_duty.pop_first().unwrap_or_else(|| {
            let [busy, on_duty, overtime] = [(); 3].map(|()| TimeAverage::new(now, 0.0));
            self.all.push(Server {
                next: NONE,
                taken: now,
                rank: 0,
                faults: 0,
                total_busy: 0.0,
                entries: 0,
                is_counted: false,
                busy,
                on_duty,
                overtime,
            });
            self.count() - 1
        })
    }

    fn put_on_duty(&mut self, now: f64, number: u32) {
        self.all[number as usize].on_duty.set(now, 1.0);
        self.note_change(number);
        if !self.is_busy(number) {
            self.make_idle(now, number);
        }
    }

    /// Of the busy servers, those with the highest numbers are the ones beyond the capacity.
    fn share_overtime(&mut self, now: f64) {
        let excess = (self.present() - self.capacity) as usize;
        while self.in_overtime.len() > excess
            && let Some(number) = self.in_overtime.pop_first()
        {
            self.all[number as usize].on_duty.set(now, 1.0);
            self.all[number as usize].overtime.set(now, 0.0);
        }
        let on_duty = self.all.iter().enumerate().rev().filter(|(_, it)| it.on_duty.value() > 0.0);
        for (number, server) in on_duty.take(excess - self.in_overtime.len()) {
            server.on_duty.set(now, 0.0);
            server.overtime.set(now, 1.0);
            self.in_overtime.insert(number as u32);
        }
    }

    /// Calls back a server that is off duty, for work in hand that goes on after an eviction.
    fn recall(&mut self, now: f64) -> u32 {
        let number = self.call_in(now);
        self.all[number as usize].overtime.set(now, 1.0);
        self.in_overtime.insert(number);
        number
    }

    fn send_off(&mut self, now: f64, number: u32) {
        self.all[number as usize].on_duty.set(now, 0.0);
        self.all[number as usize].overtime.set(now, 0.0);
        self.in_overtime.remove(&number);
        self.off_duty.insert(number);
        self.note_change(number);
    }

    #[inline(always)]
    fn make_idle(&mut self, now: f64, number: u32) {
        let rank = self.rank_anew(now, number);
        self.idle.insert((rank, number));
    }

    /// The rank of a server that becomes idle now.
    #[inline(always)]
    fn rank_anew(&mut self, now: f64, number: u32) -> u64 {
        let rank = match &self.selection {
            Selection::InOrder | Selection::Cyclic => 0,
            Selection::Random => (self.race_clock + self.source.exponential()).to_bits(),
            Selection::LongestIdle => rank_of_value(now),
            Selection::LeastUsed => rank_of_value(self.all[number as usize].total_busy),
            Selection::Priority(priorities) => {
                rank_of_priority(priorities.get(number as usize).copied().unwrap_or(0))
            }
        };
        self.all[number as usize].rank = rank;
        rank
    }

    #[inline(always)]
    fn choose(&mut self) -> u32 {
        let next_in_turn = match self.selection {
            Selection::Cyclic => self.idle.pop_from((0, self.last_chosen.wrapping_add(1))),
            Selection::Random if self.source.take_reseeding() => {
                self.restart_race();
                None
            }
            _ => None,
        };
        let chosen = next_in_turn.or_else(|| self.idle.pop_first());
        self.note_choice(chosen.expect("a free unit is an idle server"))
    }

    #[cold]
    fn restart_race(&mut self) {
        let mut racers = std::mem::take(&mut self.idle);
        while let Some((_, number)) = racers.pop_first() {
            // A rank in the race does not depend on the time.
            self.make_idle(0.0, number);
        }
    }

    #[inline(always)]
    fn note_choice(&mut self, (rank, number): (u64, u32)) -> u32 {
        (self.last_chosen, self.race_clock) = (number, f64::from_bits(rank));
        number
    }

    /// Returns the first of the servers taken, from which the others are linked. A holder that
    /// only resumes after an eviction is no new entry.
    #[inline(always)]
    fn take(&mut self, now: f64, units: u32, is_entry: bool) -> u32 {
        (0..units).fold(NONE, |next, _| {
            let number = if self.idle.is_empty() { self.recall(now) } else { self.choose() };
            self.begin_work(now, number, next, is_entry);
            self.note_change(number);
            number
        })
    }

    #[inline(always)]
    fn begin_work(&mut self, now: f64, number: u32, next: u32, is_entry: bool) {
        let server = &mut self.all[number as usize];
        (server.next, server.taken) = (next, now);
        server.entries += u64::from(is_entry);
        server.is_counted = is_entry;
        server.busy.set(now, 1.0);
    }

    #[inline(always)]
    fn end_work(&mut self, kernel: &Kernel<'_>, number: u32) {
        let (server, now) = (&mut self.all[number as usize], kernel.now());
        if matches!(self.selection, Selection::LeastUsed) {
            // Servers that have worked equally long must tie, whatever the rounding.
            let total = server.total_busy + (now - server.taken);
            server.total_busy = kernel.schedule.rounding().apply(total, now);
        }
        server.busy.set(now, 0.0);
    }

    /// Frees the one server of a held claim, and takes one for the next claim. The servers must not
    /// wear.
    #[inline(always)]
    fn pass_on(&mut self, kernel: &Kernel<'_>, number: u32) -> u32 {
        let now = kernel.now();
        if self.failed > 0 || !self.idle.is_empty() || !self.in_overtime.is_empty() {
            return self.exchange(kernel, number);
        }
        // It would be the only idle server, and so be chosen again.
        self.end_work(kernel, number);
        let rank = self.rank_anew(now, number);
        self.note_choice((rank, number));
        self.begin_work(now, number, NONE, true);
        number
    }

    #[cold]
    #[inline(never)]
    fn exchange(&mut self, kernel: &Kernel<'_>, number: u32) -> u32 {
        self.give_back(kernel, number, 1, true);
        self.take(kernel.now(), 1, true)
    }

    /// Frees `units` servers from `first` on, and returns the first of those that are left.
    /// A grant that was never observed is no entry.
    #[inline(always)]
    fn give_back(&mut self, kernel: &Kernel<'_>, first: u32, units: u32, observed: bool) -> u32 {
        let now = kernel.now();
        (0..units).fold(first, |number, _| {
            let server = &mut self.all[number as usize];
            server.entries -= u64::from(server.is_counted && !observed);
            let next = server.next;
            self.end_work(kernel, number);
            self.note_change(number);
            if self.has_failed(number) {
                return next;
            }
            if self.present() > self.capacity {
                self.send_off(now, number);
                self.share_overtime(now);
            } else {
                self.make_idle(now, number);
            }
            next
        })
    }

    /// The servers of one claim.
    pub(super) fn linked_from(&self, first: u32) -> impl Iterator<Item = u32> {
        let next =
            |&number: &u32| Some(self.all[number as usize].next).filter(|&next| next != NONE);
        std::iter::successors(Some(first), next)
    }

    pub(super) fn reset(&mut self, now: f64) {
        for server in &mut self.all {
            (server.entries, server.is_counted) = (0, false);
            server.overtime.reset(now);
            server.busy.reset(now);
            server.on_duty.reset(now);
        }
    }

    pub(super) fn report(&self, now: f64) -> Vec<ServerReport> {
        let row = |server: &Server| ServerReport {
            busy: server.busy.value() > 0.0,
            entries: server.entries,
            utilisation: ratio(server.busy.area(now), server.on_duty.area(now)),
            overtime: server.overtime.area(now),
        };
        self.all.iter().map(row).collect()
    }
}

impl Facility {
    /// For a resource that is known to have numbered servers.
    pub(super) fn numbered(&self) -> &RefCell<Servers> {
        self.servers.as_ref().expect("the resource has numbered servers")
    }

    /// Checks that the model names a server that the resource has had, or one of the first `planned`.
    pub(super) fn server_number(
        &self,
        kernel: &Kernel<'_>,
        (number, planned): (usize, u32),
        at: SourceLine,
    ) -> Result<u32, Error> {
        let has = match self.servers.as_ref().map(|all| all.borrow().count().max(planned)) {
            Some(count) if number < count as usize => return Ok(number as u32),
            Some(count) => format!("{}, numbered from 0", counted(count, "server")),
            None => "no `servers` rule".to_owned(),
        };
        let message = format!("named server {number} of {}, which has {has}", quoted(&self.name));
        Err(kernel.invalid(message, at))
    }

    #[inline(never)]
    pub(super) fn take_servers(&self, kernel: &Kernel<'_>, units: u32, is_entry: bool) -> u32 {
        let first = self.numbered().borrow_mut().take(kernel.now(), units, is_entry);
        self.track_wear(kernel);
        first
    }

    #[inline(never)]
    pub(super) fn pass_server_on(&self, kernel: &Kernel<'_>, number: u32) -> u32 {
        self.numbered().borrow_mut().pass_on(kernel, number)
    }

    #[inline(never)]
    pub(super) fn give_back_servers(&self, kernel: &Kernel<'_>, claim: &Claim<'_>, units: u32) {
        let (first, observed) = (claim.reserved.get(), claim.stage() == Stage::Held);
        claim.reserved.set(self.numbered().borrow_mut().give_back(kernel, first, units, observed));
        self.track_wear(kernel);
    }
}
