//! The chains and the queues in words, for debugging.

use std::fmt;

use super::graph::Graph;
use crate::kernel::schedule::{Alarm, Due, Phase, Target, TimerState, rank_in_instant};
use crate::kernel::timer::TimerKind;
use crate::kernel::wait::{Claim, Queue};
use crate::kernel::{Kernel, Task};
use crate::text::{Exact, counted};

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

fn mover(transaction: &Task<'_>, kind: TimerKind) -> String {
    let whose = if kind == TimerKind::Deadline { "a deadline of " } else { "" };
    match transaction.priority() {
        priority if priority != 0 && !transaction.kind().is_internal() => {
            format!("{whose}{}, priority {priority}", transaction.label())
        }
        _ => format!("{whose}{}", transaction.label()),
    }
}

impl Dump {
    pub(crate) fn of<'k>(kernel: &'k Kernel<'k>, foreign: ForeignEvents) -> Self {
        let tasks = kernel.cells.iter().filter(|task| task.is_present());
        let timers: Vec<Timed<'k>> = tasks
            .flat_map(|owner| owner.alarms().map(move |(alarm, kind)| (owner, alarm, kind)))
            .collect();
        let (present, graph) = (Task::present(kernel), Graph::new(kernel));
        let waiters = present.iter().filter(|task| {
            let is_served = task.claims.iter().any(|claim| claim.is_sharing(kernel));
            graph.is_waiting(task)
                || task.turn.is_none() && task.running_delays() == 0 && !is_served
        });
        let claims = present.iter().flat_map(|task| task.claims.by_age());
        let holdings = claims.filter(|claim| claim.has_units());
        let always = [
            ("Current events chain", current_lines(kernel)),
            ("Future events chain", future_lines(kernel, &timers).chain(foreign.line()).collect()),
            ("Waiting", waiters.map(|task| graph.describe(task.slot()).to_string()).collect()),
        ];
        let if_any = [
            ("Delays on neither chain", timers.iter().filter_map(off_the_chains).collect()),
            ("Queues, front first", kernel.waits.queues().filter_map(queue_line).collect()),
            ("Holding", holdings.map(|claim| holding_line(kernel, claim)).collect()),
            ("Agenda", kernel.agenda.all().into_iter().map(agenda_line).collect()),
        ];
        let if_any = if_any.into_iter().filter(|(_, lines): &(_, Vec<_>)| !lines.is_empty());
        Self { time: kernel.now(), sections: always.into_iter().chain(if_any).collect() }
    }
}

fn current_lines<'k>(kernel: &'k Kernel<'k>) -> Vec<String> {
    let line = |target| {
        let kind =
            if matches!(target, Target::Task(_)) { TimerKind::Delay } else { TimerKind::Deadline };
        mover(kernel.timers.owner_of(kernel, target), kind)
    };
    let woken = kernel.tasks.mailbox.addressees(kernel).into_iter();
    let woken = woken.map(|task| format!("{}, woken from outside", task.label()));
    kernel.schedule.turns().into_iter().map(line).chain(woken).collect()
}

/// In the order in which they would move.
fn future_lines<'k>(kernel: &Kernel<'k>, timers: &[Timed<'k>]) -> impl Iterator<Item = String> {
    let mut scheduled: Vec<_> =
        timers.iter().filter(|(_, alarm, _)| alarm.state() == TimerState::Scheduled).collect();
    scheduled.sort_by_key(|&&(owner, alarm, kind)| {
        let rank = rank_in_instant(kind == TimerKind::Deadline, owner.priority());
        (alarm.due().to_bits(), rank, std::cmp::Reverse(kernel.timers.age_of(alarm)))
    });
    scheduled
        .into_iter()
        .map(|&(owner, alarm, kind)| format!("t={}: {}", Exact(alarm.due()), mover(owner, kind)))
}

fn off_the_chains(&(owner, alarm, kind): &Timed<'_>) -> Option<String> {
    let state = match alarm.state() {
        TimerState::Never => "never ends".to_owned(),
        TimerState::Frozen => format!("suspended, with {} to go", Exact(alarm.time_left())),
        TimerState::Ticking => format!("on the standard clock, at rate {}", Exact(alarm.rate())),
        TimerState::Paused => format!("suspended, and then at rate {}", Exact(alarm.rate())),
        _ => return None,
    };
    Some(format!("{}: {state}", mover(owner, kind)))
}

fn queue_line(queue: &Queue<'_>) -> Option<String> {
    let waiters: Vec<_> = queue.iter().map(|claim| claim.owner().label()).collect();
    (!waiters.is_empty()).then(|| format!("for {}: {}", queue.subject(), waiters.join(", ")))
}

fn holding_line<'k>(kernel: &Kernel<'k>, claim: &Claim<'k>) -> String {
    let (who, what) = (claim.owner().label(), claim.queue().subject());
    let (units, since) = (counted(claim.units.get(), "unit"), Exact(claim.granted()));
    let units = if claim.is_sharing(kernel) { "a share".to_owned() } else { units };
    format!("{who} has {units} of {what} since t={since}")
}

fn agenda_line(due: Due) -> String {
    let what = match due.phase {
        Phase::Capacity => "a change of capacity",
        Phase::Eviction => "the evictions after a change of capacity",
        Phase::Sample => "a sample",
        Phase::Reset => "the end of the warm-up",
    };
    format!("t={}: {what}", Exact(due.time))
}
