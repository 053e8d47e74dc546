//! The chains and the queues in words, for debugging.

use std::fmt;

use super::timer::{Alarm, Target, TimerKind, TimerState, Turn};
use super::{Kernel, Phase, Task};
use crate::text::Exact;

/// Both chains, and who waits for what, at one pause of a simulation.
///
/// From [`Simulation::dump`](crate::Simulation::dump). It is for people to read, through `Display`,
/// and its wording may change.
#[derive(Clone, Debug, PartialEq)]
pub struct Dump {
    time: f64,
    sections: Vec<(&'static str, Vec<String>)>,
}

impl fmt::Display for Dump {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Time {}", Exact(self.time))?;
        for (title, lines) in &self.sections {
            write!(f, "\n\n{title}{}", if lines.is_empty() { ": none" } else { ":" })?;
            lines.iter().try_for_each(|line| write!(f, "\n  {line}"))?;
        }
        Ok(())
    }
}

/// The pending events of a [`Scheduler`](crate::views::Scheduler), which keeps them itself.
#[derive(Clone, Copy, Default)]
pub(crate) struct ForeignEvents {
    pub(crate) count: usize,
    /// The time of the first, unless none will ever happen.
    pub(crate) next: Option<f64>,
}

impl ForeignEvents {
    fn line(self) -> Option<String> {
        let time = Exact(self.next.unwrap_or(f64::INFINITY));
        match self.count {
            0 => None,
            1 => Some(format!("t={time}: the scheduler's 1 pending event")),
            count => Some(format!("t={time}: the first of the scheduler's {count} pending events")),
        }
    }
}

/// One timer, with its transaction.
type Timed<'k> = (&'k Task<'k>, &'k Alarm, TimerKind);

fn mover(transaction: &Task<'_>, purpose: TimerKind) -> String {
    let whose = if purpose == TimerKind::Deadline { "a deadline of " } else { "" };
    match transaction.priority() {
        0 => format!("{whose}{}", transaction.label()),
        priority => format!("{whose}{}, priority {priority}", transaction.label()),
    }
}

impl<'k> Kernel<'k> {
    pub(crate) fn dump(&'k self, foreign: ForeignEvents) -> Dump {
        let present = self.transactions.iter().filter(|found| found.is_present());
        let timers: Vec<Timed<'k>> = present
            .flat_map(|owner| owner.alarms().map(move |(alarm, purpose)| (owner, alarm, purpose)))
            .collect();
        let always = [
            ("Current events chain", self.current_lines()),
            (
                "Future events chain",
                self.future_lines(&timers).into_iter().chain(foreign.line()).collect(),
            ),
            ("Waiting", self.waiting_lines()),
        ];
        let if_any = [
            ("Delays on neither chain", timers.iter().filter_map(off_the_chains).collect()),
            ("Queues, front first", self.queue_lines()),
            ("Holding", self.holding_lines()),
            ("Agenda", self.agenda_lines()),
        ];
        let if_any = if_any.into_iter().filter(|(_, lines): &(_, Vec<_>)| !lines.is_empty());
        Dump { time: self.now(), sections: always.into_iter().chain(if_any).collect() }
    }

    fn current_lines(&'k self) -> Vec<String> {
        let line = |notice: Turn| match notice.target() {
            Target::Transaction(slot) => mover(self.transactions.at(slot), TimerKind::Delay),
            Target::Timer(index) => mover(self.timers.at(index).owner.get(), TimerKind::Deadline),
        };
        let mail = self.mailbox.mail().clone();
        let woken = mail.into_iter().filter_map(|tag| self.find_tagged(tag));
        let woken = woken.map(|woken| format!("{}, woken from outside", woken.label()));
        self.current_notices().into_iter().map(line).chain(woken).collect()
    }

    /// In the order in which they would move.
    fn future_lines(&self, timers: &[Timed<'k>]) -> Vec<String> {
        let mut scheduled: Vec<_> = timers
            .iter()
            .filter(|(_, alarm, _)| alarm.phase.get() == TimerState::Scheduled)
            .collect();
        scheduled.sort_by_key(|&&(owner, alarm, purpose)| {
            let rank = super::current_chain::rank_in_instant(purpose, owner.priority());
            (alarm.due.get().to_bits(), rank, std::cmp::Reverse(self.timers.age_of(alarm)))
        });
        let line = |&(owner, alarm, purpose): &Timed<'k>| {
            format!("t={}: {}", Exact(alarm.due.get()), mover(owner, purpose))
        };
        scheduled.into_iter().map(line).collect()
    }

    fn agenda_lines(&self) -> Vec<String> {
        let line = |due: super::Due| {
            let what = match due.phase {
                Phase::Change => "a change of capacity",
                Phase::Eviction => "the evictions after a change of capacity",
                Phase::Sample => "a sample",
                Phase::Reset => "the end of the warm-up",
            };
            format!("t={}: {what}", Exact(due.time))
        };
        self.chores_due().into_iter().map(line).collect()
    }
}

fn off_the_chains(&(owner, alarm, purpose): &Timed<'_>) -> Option<String> {
    let (who, due) = (mover(owner, purpose), Exact(alarm.due.get()));
    match alarm.phase.get() {
        TimerState::Never => Some(format!("{who}: never ends")),
        TimerState::Frozen => Some(format!("{who}: suspended, with {due} to go")),
        TimerState::Ticking => Some(format!("{who}: on the standard clock, at rate {due}")),
        TimerState::Paused => Some(format!("{who}: suspended, and then at rate {due}")),
        TimerState::Unused
        | TimerState::Scheduled
        | TimerState::Due
        | TimerState::Fired
        | TimerState::Spared => None,
    }
}
