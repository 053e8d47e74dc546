//! The order of a queue.

use std::cell::Cell;
use std::rc::Rc;

use crate::calendar::{rank_of_value, value_of_rank};
use crate::error::Error;
use crate::kernel::wait::{Claim, Flags, Queue, Requester, Stage};
use crate::kernel::{Kernel, increment};
use crate::random::{Purpose, Source};

/// The order in which a queue is served. Among equals it is first in, first out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Discipline {
    /// The highest priority first. Only this discipline looks at priorities.
    #[default]
    Priority,
    /// First in, first out.
    Fifo,
    /// Last in, first out.
    Lifo,
    /// Any waiter, each as likely as the others. The draws have a stream of their own.
    Random,
    /// The lowest [`key`](crate::Seize::key) first, such as the shortest job or the earliest due
    /// date. A request with no key has key 0.
    Key,
}

/// A discipline at work.
pub(super) enum Order {
    Priority,
    Fifo,
    Lifo {
        arrivals: Cell<u64>,
    },
    /// The waiters run an exponential race, whose clock is the rank of the last one served. As the
    /// race has no memory, each is as likely to win, however long it has waited.
    Random {
        source: Rc<Source>,
        clock: Cell<f64>,
    },
    Key,
}

impl Order {
    pub(super) fn new(kernel: &Kernel<'_>, discipline: Discipline, name: &str) -> Self {
        match discipline {
            Discipline::Priority => Self::Priority,
            Discipline::Fifo => Self::Fifo,
            Discipline::Lifo => Self::Lifo { arrivals: Cell::new(0) },
            Discipline::Random => {
                let source = kernel.streams.new_source(Purpose::Order, name);
                Self::Random { source, clock: Cell::new(0.0) }
            }
            Discipline::Key => Self::Key,
        }
    }

    pub(super) fn enqueue<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        queue: &'k Queue<'k>,
        units: u32,
        key: f64,
    ) -> Result<&'k Claim<'k>, Error> {
        if key.is_nan() {
            return Err(kernel.invalid("queued with a key of NaN".to_owned(), requester.at));
        }
        Ok(match self.next_rank(key) {
            Some(rank) => queue.enqueue_at(kernel, requester, units, rank),
            None => queue.enqueue(kernel, requester, units),
        })
    }

    /// The rank of a new claim, unless that follows its priority.
    #[inline(always)]
    pub(super) fn next_rank(&self, key: f64) -> Option<u64> {
        Some(rank_of_value(match self {
            Self::Priority => return None,
            Self::Fifo => 0.0,
            Self::Lifo { arrivals } => return Some(u64::MAX - increment(arrivals)),
            Self::Random { source, clock } => clock.get() + source.exponential(),
            Self::Key => key,
        }))
    }

    /// To be called before choosing whom to serve. After a reseeding, the race starts again.
    #[inline]
    pub(super) fn follow_reseeding<'k>(&self, kernel: &Kernel<'k>, queue: &Queue<'k>) {
        if let Self::Random { source, clock } = self
            && source.take_reseeding()
        {
            Self::restart_race(kernel, queue.iter(), source, clock);
        }
    }

    /// To be called just before a claim is served.
    #[inline(always)]
    pub(super) fn note_served<'k>(&self, kernel: &Kernel<'k>, claim: &Claim<'k>) {
        if let Self::Random { source, clock } = self {
            Self::advance_race(kernel, claim, source, clock);
        }
    }

    fn advance_race<'k>(
        kernel: &Kernel<'k>,
        claim: &Claim<'k>,
        source: &Source,
        clock: &Cell<f64>,
    ) {
        // A newcomer that is served wherever it stands says nothing of how far the race has come.
        if claim.stage() == Stage::Asking
            && (claim.is(Flags::MAY_BE_PASSED) || claim.is(Flags::PREEMPTS))
        {
            return;
        }
        clock.set(value_of_rank(claim.rank()));
        // Those who were ahead and could not be served start the race again.
        let ahead = claim.queue().iter().take_while(|other| other.stamp() != claim.stamp());
        Self::restart_race(kernel, ahead, source, clock);
    }

    fn restart_race<'k>(
        kernel: &Kernel<'k>,
        claims: impl Iterator<Item = &'k Claim<'k>>,
        source: &Source,
        clock: &Cell<f64>,
    ) {
        for other in claims.filter(|other| !other.is(Flags::EVICTED)).collect::<Vec<_>>() {
            other.rerank(kernel, rank_of_value(clock.get() + source.exponential()));
        }
    }
}
