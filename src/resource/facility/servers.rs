//! Numbered servers: which of a resource's units a transaction gets.

use std::collections::BTreeSet;

use crate::calendar::{rank_of_priority, rank_of_value};
use crate::kernel::Kernel;
use crate::key::NONE;
use crate::random::Source;
use crate::stats::{ServerReport, TimeAverage, ratio};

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
    idle: BTreeSet<(u64, u32)>,
    /// The servers that the capacity has no room for, and that have no work.
    off_duty: BTreeSet<u32>,
    /// The busy servers that the capacity has no room for. While there is one, none is idle.
    in_overtime: BTreeSet<u32>,
    capacity: u32,
    last_chosen: u32,
    /// For [`Selection::Random`], idle servers run an exponential race on this clock. As the race
    /// has no memory, each is as likely to win, however long it has been idle.
    race_clock: f64,
    source: Source,
}

impl Servers {
    /// Each server has a record and a row in the report.
    pub(super) const LIMIT: u32 = 1_000_000;

    /// It has no servers until it is given a capacity.
    pub(super) fn new(selection: Selection, source: Source) -> Self {
        let (all, idle, off_duty, in_overtime) = Default::default();
        Self {
            selection,
            all,
            idle,
            off_duty,
            in_overtime,
            capacity: 0,
            last_chosen: NONE,
            race_clock: 0.0,
            source,
        }
    }

    /// How many are on duty or in overtime.
    fn present(&self) -> u32 {
        (self.all.len() - self.off_duty.len()) as u32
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
            let number = self.off_duty.pop_first().unwrap_or_else(|| {
                let [busy, on_duty, overtime] = [(); 3].map(|()| TimeAverage::new(now, 0.0));
                self.all.push(Server {
                    next: NONE,
                    taken: now,
                    total_busy: 0.0,
                    entries: 0,
                    is_counted: false,
                    busy,
                    on_duty,
                    overtime,
                });
                self.all.len() as u32 - 1
            });
            self.all[number as usize].on_duty.set(now, 1.0);
            self.make_idle(now, number);
        }
        self.share_overtime(now);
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
        let number = self.off_duty.pop_first().expect("overtime is done by servers that were cut");
        self.all[number as usize].overtime.set(now, 1.0);
        self.in_overtime.insert(number);
        number
    }

    fn send_off(&mut self, now: f64, number: u32) {
        self.all[number as usize].on_duty.set(now, 0.0);
        self.all[number as usize].overtime.set(now, 0.0);
        self.in_overtime.remove(&number);
        self.off_duty.insert(number);
    }

    fn make_idle(&mut self, now: f64, number: u32) {
        let rank = match &self.selection {
            Selection::InOrder | Selection::Cyclic => 0,
            Selection::Random => (self.race_clock + self.source.exponential()).to_bits(),
            Selection::LongestIdle => rank_of_value(now),
            Selection::LeastUsed => rank_of_value(self.all[number as usize].total_busy),
            Selection::Priority(priorities) => {
                rank_of_priority(priorities.get(number as usize).copied().unwrap_or(0))
            }
        };
        self.idle.insert((rank, number));
    }

    fn choose(&mut self) -> u32 {
        let from = match self.selection {
            Selection::Cyclic => self.last_chosen.wrapping_add(1),
            _ => 0,
        };
        let chosen = self.idle.range((0, from)..).next().or(self.idle.first());
        let (rank, number) = *chosen.expect("a free unit is an idle server");
        self.idle.remove(&(rank, number));
        (self.last_chosen, self.race_clock) = (number, f64::from_bits(rank));
        number
    }

    /// Returns the first of the servers taken, from which the others are linked. A holder that
    /// only resumes after an eviction is no new entry.
    #[cold]
    pub(super) fn take(&mut self, now: f64, units: u32, is_entry: bool) -> u32 {
        (0..units).fold(NONE, |next, _| {
            let number = if self.idle.is_empty() { self.recall(now) } else { self.choose() };
            let server = &mut self.all[number as usize];
            (server.next, server.taken) = (next, now);
            server.entries += u64::from(is_entry);
            server.is_counted = is_entry;
            server.busy.set(now, 1.0);
            number
        })
    }

    /// Frees `units` servers from `first` on, and returns the first of those that are left.
    /// A grant that was never observed is no entry.
    #[cold]
    pub(super) fn give_back(
        &mut self,
        kernel: &Kernel<'_>,
        first: u32,
        units: u32,
        observed: bool,
    ) -> u32 {
        let now = kernel.now();
        (0..units).fold(first, |number, _| {
            let server = &mut self.all[number as usize];
            server.entries -= u64::from(server.is_counted && !observed);
            if matches!(self.selection, Selection::LeastUsed) {
                // Servers that have worked equally long must tie, whatever the rounding.
                server.total_busy = kernel
                    .schedule
                    .rounding()
                    .apply(server.total_busy + (now - server.taken), kernel.now());
            }
            server.busy.set(now, 0.0);
            let next = server.next;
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
    pub(super) fn linked_from(&self, first: u32) -> Vec<u32> {
        let next =
            |&number: &u32| Some(self.all[number as usize].next).filter(|&next| next != NONE);
        std::iter::successors(Some(first), next).collect()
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
