//! How the model says that single servers fail.

use std::fmt;
use std::panic::Location;

use super::Resource;
use super::schedule::{UpAndDownTimes, up_and_down_times};
use crate::error::SourceLine;
use crate::kernel::{Component, call_or_unwind};
use crate::random::Variate;
use crate::text::quoted;

/// One cause for which the servers of a resource fail, each by itself. It is given to
/// [`ResourceBuilder::failures`](crate::ResourceBuilder::failures).
///
/// A server that has failed is no part of the capacity until its repair. Its holder is evicted, and
/// resumes on the next server that is free. Each server draws its times from a stream of its own.
///
/// ```
/// use movetime::Failures;
/// use movetime::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// let fitter = sim.resource("fitter", 1);
/// let worn = Failures::by_busy_time(10.0, 2.0).repairer(fitter);
/// let drill = sim.resource_with("drill", 1).failures(worn).build();
/// sim.generate_at("part", [0.0, 20.0], move || async move {
///     let _drill = seize(drill).scoped().await;
///     advance(6.0).await;
/// });
/// sim.run()?;
/// assert_eq!(sim.now(), 28.0);
/// assert_eq!(sim.within(|| (drill.report().breakdowns, fitter.report().entries)), (1, 1));
/// # Ok::<(), movetime::Error>(())
/// ```
#[must_use = "nothing fails until this is given to a resource's `failures`"]
pub struct Failures {
    pub(super) times: UpAndDownTimes,
    pub(super) is_by_busy_time: bool,
    pub(super) server: Option<usize>,
    pub(super) repairer: Option<Resource>,
    pub(super) priority: i32,
    pub(super) preempts: bool,
    pub(super) at: SourceLine,
}

impl Failures {
    /// A server fails after `uptime` on duty, busy or not, and its repair takes `repair_time`.
    #[track_caller]
    pub fn by_clock(uptime: impl Variate + 'static, repair_time: impl Variate + 'static) -> Self {
        Self {
            times: up_and_down_times(uptime, repair_time),
            is_by_busy_time: false,
            server: None,
            repairer: None,
            priority: 0,
            preempts: false,
            at: Location::caller(),
        }
    }

    /// A server fails after being held for `uptime` in all, and its repair takes `repair_time`.
    #[track_caller]
    pub fn by_busy_time(
        uptime: impl Variate + 'static,
        repair_time: impl Variate + 'static,
    ) -> Self {
        Self { is_by_busy_time: true, ..Self::by_clock(uptime, repair_time) }
    }

    /// Only the server of this number fails for this cause.
    pub fn server(self, server: usize) -> Self {
        Self { server: Some(server), ..self }
    }

    /// Each repair queues for one unit of `repairer`, and is work at that unit's speed. It is a
    /// transaction of the kind "repair of" and the name of the resource.
    pub fn repairer(self, repairer: Resource) -> Self {
        Self { repairer: Some(repairer), ..self }
    }

    /// The priority with which repairs ask for their [`repairer`](Self::repairer). The default is 0.
    pub fn priority(self, priority: i32) -> Self {
        Self { priority, ..self }
    }

    /// Repairs [`preempt`](crate::preempt) the [`repairer`](Self::repairer)'s work of lower priority.
    pub fn preempting(self) -> Self {
        Self { preempts: true, ..self }
    }
}

impl fmt::Debug for Failures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Failures").field("repairer", &self.repairer).finish_non_exhaustive()
    }
}

/// # Failures of single servers
impl Resource {
    /// One numbered server fails, and its holder is evicted. It counts against the capacity of every
    /// shift until each such call has had its [`repair_server`](Self::repair_server). It is a
    /// mistake if the server has never been on duty.
    ///
    /// ```
    /// use movetime::Selection;
    /// use movetime::prelude::*;
    ///
    /// let mut sim = Simulation::new(1);
    /// let lifts = sim.resource_with("lift", 3).servers(Selection::InOrder).build();
    /// sim.within(|| {
    ///     lifts.fail_server(0);
    ///     assert_eq!((lifts.capacity(), lifts.is_server_broken(0)), (2, true));
    /// });
    /// ```
    #[track_caller]
    pub fn fail_server(self, server: usize) {
        self.change("Resource::fail_server", |kernel, facility, at| {
            let number = facility.server_number(kernel, (server, 0), at)?;
            *facility.capacity_state.failed_by_call.borrow_mut().entry(number).or_default() += 1;
            kernel.with_reviews_held(|| {
                facility.fail_server(kernel, number);
                facility.evict_all(kernel, facility.on_failed_servers(kernel));
            });
            Ok(())
        });
    }

    /// Ends one [`fail_server`](Self::fail_server). It is a mistake if there is none to end.
    #[track_caller]
    pub fn repair_server(self, server: usize) {
        self.change("Resource::repair_server", |kernel, facility, at| {
            let number = facility.server_number(kernel, (server, 0), at)?;
            let calls = &facility.capacity_state.failed_by_call;
            let Some(count) = calls.borrow_mut().remove(&number) else {
                let name = quoted(&facility.name);
                let message =
                    format!("repaired server {server} of {name}, which nobody has made fail");
                return Err(kernel.invalid(message, at));
            };
            calls.borrow_mut().extend((count > 1).then_some((number, count - 1)));
            facility.repair_server(kernel, number);
            Ok(())
        });
    }

    /// Whether this server has failed by itself, and not yet been repaired. It is a mistake if
    /// there is no such server.
    #[track_caller]
    pub fn is_server_broken(self, server: usize) -> bool {
        let at = Location::caller();
        call_or_unwind("Resource::is_server_broken", at, |kernel| {
            let facility = self.facility(kernel, at)?;
            let number =
                facility.server_number(kernel, (server, facility.highest_capacity()), at)?;
            facility.capacity_state.watch.note_read(kernel);
            Ok(facility.numbered().borrow().has_failed(number))
        })
    }
}
