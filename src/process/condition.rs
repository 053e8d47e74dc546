//! Waiting until something is so.

use std::borrow::Cow;
use std::panic::Location;
use std::rc::Rc;
use std::task::{Poll, Waker};

use futures_core::FusedFuture;

use crate::error::{Error, SourceLine};
use crate::kernel::wait::{Claim, Flags, NamedQueue, Reads, Requester, Ticket};
use crate::kernel::{Component, Kernel, wait_fn};
use crate::stats::Rows;
use crate::text::{Name, quoted};

/// Waits until `condition` is true. `name` is that of its queue in the report.
///
/// The condition reads the model through handles: a [`Shared`](crate::Shared) value, a gauge or
/// counter, or the state of a resource, store, level, gate, region or user chain. It is tested again
/// only after something that it read has changed. It cannot follow the clock, or state that is kept
/// in any other way, and one that is false without having read anything is a mistake.
///
/// The test is part of the transaction's own move, so the condition is true when the wait ends. One
/// that is true only between two moves of the transaction is missed.
///
/// ```
/// use movetime::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// let stock = sim.shared(5);
/// sim.generate("sale", 1.0, move || async move { stock.update(|stock| *stock -= 1) });
/// sim.spawn("buyer", async move {
///     wait_until("low stock", || stock.get() < 2).await;
///     stop();
/// });
/// sim.run()?;
/// assert_eq!(sim.now(), 4.0);
/// # Ok::<(), movetime::Error>(())
/// ```
#[track_caller]
pub fn wait_until(
    name: impl Into<Cow<'static, str>>,
    condition: impl FnMut() -> bool,
) -> impl FusedFuture<Output = ()> + Unpin {
    let mut wait = Wait { name: name.into(), condition, ticket: None, at: Location::caller() };
    wait_fn(WHAT, wait.at, move |kernel, waker| wait.step(kernel, waker))
}

const WHAT: &str = "wait_until";

/// The waits of one name. Attached to each claim is what its condition last read.
struct Conditions(NamedQueue);

impl Component for Conditions {
    fn report<'k>(&self, kernel: &'k Kernel<'k>, rows: &mut Rows) {
        self.0.report(kernel, rows);
    }

    fn forget<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) {
        claim.detach::<Reads>().inspect(|reads| reads.unsubscribe(kernel, claim));
    }
}

struct Wait<F> {
    name: Name,
    condition: F,
    ticket: Option<Ticket>,
    at: SourceLine,
}

impl<F: FnMut() -> bool> Wait<F> {
    fn step<'k>(&mut self, kernel: &'k Kernel<'k>, waker: &Waker) -> Result<Poll<()>, Error> {
        let Some(ticket) = &self.ticket else { return self.begin(kernel, waker) };
        let claim = ticket.claim(kernel, self.at)?;
        claim.keep_waker(kernel, waker);
        if !claim.clear_flags(Flags::NOTIFIED) {
            return Ok(Poll::Pending);
        }
        let Some(reads) = self.test(kernel)? else {
            claim.satisfy(kernel);
            return Ok(Poll::Ready(()));
        };
        claim.queue().owner_as::<Conditions>(kernel).forget(kernel, claim);
        Ok(watch(kernel, claim, reads))
    }

    fn begin<'k>(&mut self, kernel: &'k Kernel<'k>, waker: &Waker) -> Result<Poll<()>, Error> {
        let requester = Requester { transaction: kernel.actor(WHAT, self.at)?, at: self.at };
        let make = |name| Conditions(NamedQueue::open(kernel, "condition", name));
        let queue = kernel.components.named(kernel, self.name.clone(), make).0.get(kernel);
        let Some(reads) = self.test(kernel)? else {
            queue.serve_at_once(kernel);
            return Ok(Poll::Ready(()));
        };
        let claim = queue.enlist(kernel, requester);
        self.ticket = Some(Ticket::issue(kernel, claim, waker));
        Ok(watch(kernel, claim, reads))
    }

    /// What the condition read, if it is false.
    fn test(&mut self, kernel: &Kernel<'_>) -> Result<Option<Reads>, Error> {
        match kernel.waits.test_condition(kernel, &mut self.condition) {
            (true, _) => Ok(None),
            (false, reads) if !reads.is_empty() => Ok(Some(reads)),
            (false, _) => {
                let message = format!(
                    "would wait for ever for {}, whose condition read nothing that it can follow; \
                     keep state in `Simulation::shared`, and wait for a time with `advance`",
                    quoted(&self.name)
                );
                Err(kernel.invalid(message, self.at))
            }
        }
    }
}

fn watch<'k>(kernel: &Kernel<'k>, claim: &'k Claim<'k>, reads: Reads) -> Poll<()> {
    reads.subscribe(kernel, claim);
    claim.attach(Rc::new(reads));
    Poll::Pending
}
