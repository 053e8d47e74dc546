//! Being told of an eviction.

use std::fmt;
use std::panic::Location;
use std::pin::pin;
use std::task::Poll;

use futures_core::FusedFuture;

use super::{Facility, Resource};
use crate::error::SourceLine;
use crate::kernel::task::Transaction;
use crate::kernel::wait::{ClaimId, Flags};
use crate::kernel::{call_or_unwind, fused, poll_or_fail, with_kernel};

/// Runs `work` on what the running transaction last seized of `resource`. If that is evicted in the
/// meantime, the transaction is not suspended but told: `work` is dropped, and the units are no
/// longer its to release.
///
/// An eviction that comes in the instant in which `work` would end, before the transaction has
/// moved, is still told.
///
/// ```
/// use movetime::prelude::*;
///
/// /// Takes its remaining work to whichever machine is free.
/// async fn job(machines: [Resource; 2], amount: f64) {
///     let mut work = Work::new(amount);
///     loop {
///         let machine = seize_any(machines).await;
///         if preemptible(machine, work.on(machine)).await.is_ok() {
///             return release(machine);
///         }
///     }
/// }
///
/// let mut sim = Simulation::new(1);
/// let machines = [sim.resource("old", 1), sim.resource("new", 1)];
/// sim.spawn("job", job(machines, 10.0));
/// sim.run_until(4.0)?;
/// sim.within(|| machines[0].fail());
/// sim.run()?;
/// assert_eq!((sim.now(), sim.report().resources[1].mean_holding_time), (10.0, Some(6.0)));
/// # Ok::<(), movetime::Error>(())
/// ```
///
/// # Errors
///
/// The wait gives [`Preempted`] after an eviction. It is a mistake, which ends the run, if the
/// transaction does not hold `resource`.
#[track_caller]
pub fn preemptible<F: IntoFuture>(
    resource: Resource,
    work: F,
) -> impl FusedFuture<Output = Result<F::Output, Preempted>> {
    let at = Location::caller();
    fused(async move {
        let scope = Scope::open(resource, at);
        let mut work = pin!(work.into_future());
        std::future::poll_fn(|cx| {
            if let Some(preempted) = scope.take_eviction() {
                return Poll::Ready(Err(preempted));
            }
            let polled = work.as_mut().poll(cx);
            poll_or_fail(WHAT, at, |kernel| {
                if let Some(claim) = scope.claim.find(kernel) {
                    claim.keep_waker(kernel, cx.waker());
                    // The work has brought about its own eviction.
                    if claim.is(Flags::NOTIFIED) {
                        claim.notify(kernel);
                    }
                }
                Ok(polled.map(Ok))
            })
        })
        .await
    })
}

const WHAT: &str = "preemptible";

struct Scope {
    claim: ClaimId,
    at: SourceLine,
}

impl Scope {
    fn open(resource: Resource, at: SourceLine) -> Self {
        call_or_unwind(WHAT, at, |kernel| {
            let claim = resource.holding(kernel, WHAT, "began preemptible work on", at)?;
            claim.scopes.set(if claim.is(Flags::REPORTS_EVICTION) {
                claim.scopes.get() + 1
            } else {
                1
            });
            claim.set_flags(Flags::REPORTS_EVICTION);
            Ok(Self { claim: ClaimId::of(kernel, claim), at })
        })
    }

    /// Ends the claim if it was evicted, even if it has got its units back since.
    fn take_eviction(&self) -> Option<Preempted> {
        with_kernel(WHAT, self.at, |kernel| {
            let claim = self.claim.find(kernel)?;
            let preempted = *claim.detach::<Preempted>()?;
            claim.dismiss(kernel);
            Some(preempted)
        })
    }
}

impl Drop for Scope {
    /// An eviction that was never told takes its usual course.
    fn drop(&mut self) {
        self.claim.if_current(|kernel, claim| {
            claim.scopes.set(claim.scopes.get() - 1);
            if claim.scopes.get() == 0 {
                claim.clear_flags(Flags::REPORTS_EVICTION | Flags::NOTIFIED);
                claim.detach::<Preempted>();
                if claim.is(Flags::EVICTED) && !claim.is(Flags::SUSPENDS) {
                    Facility::of(kernel, claim).suspend_for(kernel, claim);
                }
            }
        });
    }
}

/// The units that [`preemptible`] work ran on were taken away.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Preempted {
    pub(super) by: Option<Transaction>,
}

impl Preempted {
    /// Who took them, or `None` after a breakdown or a cut in capacity.
    pub fn by(&self) -> Option<Transaction> {
        self.by
    }
}

impl fmt::Display for Preempted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the work was preempted")
    }
}

impl std::error::Error for Preempted {}
