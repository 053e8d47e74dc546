//! Telling a `tracing` subscriber what happens.
//!
//! Each run begins by asking whether anyone listens. If so, the fast paths are switched off, and
//! the general paths call the hooks in `hooks`. So a run that nobody hears pays next to nothing.
//!
//! A simulation's *listener* is the default subscriber of its latest run. It also hears what the
//! host program does before the next. A new listener is first given a `census` of what is there.

mod census;
#[cfg(feature = "timeline")]
pub(crate) mod direct;
mod hooks;
mod note;
mod spans;

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};

use tracing::dispatcher::{self, WeakDispatch};
use tracing::level_filters::{LevelFilter, STATIC_MAX_LEVEL};
use tracing::subscriber::NoSubscriber;
use tracing::{Dispatch, Level};

use self::spans::{EnteredSpans, Spans};
use crate::error::{Error, ErrorKind};
use crate::kernel::{Kernel, increment, swapped};
use crate::stats::Fate;
use crate::text::panic_message;

#[derive(Default)]
pub(crate) struct Tracer {
    /// Whether there is a listener, and it is not being called.
    is_on: Cell<bool>,
    listener: RefCell<Option<WeakDispatch>>,
    #[cfg(feature = "timeline")]
    direct_line: RefCell<Option<direct::DirectLine>>,
    wants_census: Cell<bool>,
    /// Rises with each new event that is sent, and with each untraced run. A listener can tell by
    /// it whether it missed anything.
    sequence: Cell<u64>,
    /// How the transaction that is moving has ended, if not with its work done.
    fate: Cell<Option<Fate>>,
    spans: Spans,
}

/// The tracer of one kernel, with what it needs to describe an event.
#[derive(Clone, Copy)]
pub(crate) struct Trace<'a, 'k> {
    pub(in crate::kernel) kernel: &'a Kernel<'k>,
}

/// A run that is traced, until this is dropped.
pub(crate) struct TracedRun<'k> {
    trace: Trace<'k, 'k>,
    _spans: EnteredSpans<'k, 'k>,
}

impl Drop for TracedRun<'_> {
    fn drop(&mut self) {
        #[cfg(feature = "timeline")]
        self.trace.close_direct_line();
        if self.trace.is_on() {
            self.trace.call_listener(|| self.trace.announce_pause());
        }
    }
}

impl<'k> Trace<'k, 'k> {
    /// Makes the thread's default subscriber the listener, if it wants anything of ours.
    #[inline]
    pub(crate) fn begin_run(self) -> Option<TracedRun<'k>> {
        let may_listen = Level::DEBUG <= STATIC_MAX_LEVEL && Level::DEBUG <= LevelFilter::current();
        let traced = if may_listen { self.ask_subscriber() } else { None };
        if traced.is_none() {
            increment(&self.kernel.tracer.sequence);
            if self.kernel.tracer.listener.borrow().is_some() {
                self.stop();
            }
        }
        traced
    }

    #[cold]
    fn ask_subscriber(self) -> Option<TracedRun<'k>> {
        let dispatch = dispatcher::get_default(Dispatch::clone);
        // While just one thread has a subscriber, `tracing` lets whichever thread first reaches a
        // call site decide on it for all. So a thread that has none keeps away from ours.
        if dispatch.is::<NoSubscriber>() {
            return None;
        }
        let is_same = self.is_on() && self.may_be_listener(&dispatch);
        if !is_same {
            self.close_spans();
        }
        self.kernel.tracer.listener.replace(Some(dispatch.downgrade()));
        self.kernel.tracer.wants_census.set(!is_same);
        let spans = self.enter_simulation_span();
        if !self.call_listener(|| self.announce_run())? && !self.has_spans() {
            return None;
        }
        if !self.kernel.tracer.is_on.replace(true) {
            self.kernel.schedule.allow_fast_path(false);
            self.kernel.waits.take_resources_off_fast_path();
        }
        #[cfg(feature = "timeline")]
        self.open_direct_line(&dispatch);
        if self.kernel.tracer.wants_census.get() {
            self.take_census();
        }
        Some(TracedRun { trace: self, _spans: spans })
    }
}

impl Trace<'_, '_> {
    #[inline(always)]
    pub(crate) fn is_on(self) -> bool {
        self.kernel.tracer.is_on.get()
    }

    /// For a listener that finds, when it hears of a run, that it has missed something.
    #[cfg(feature = "timeline")]
    pub(crate) fn ask_for_census(self) {
        self.kernel.tracer.wants_census.set(true);
    }

    pub(in crate::kernel) fn stop(self) {
        self.kernel.tracer.is_on.set(false);
        self.close_spans();
        self.kernel.tracer.listener.take();
        self.kernel.schedule.allow_fast_path(true);
    }

    /// Runs code that calls the listener, which is foreign code, in the middle of a change.
    ///
    /// It finds no transaction running and may only read. Its panic does not unwind through the
    /// change, but ends the run after this move.
    fn call_listener<R>(self, f: impl FnOnce() -> R) -> Option<R> {
        let dispatch = self.kernel.tracer.listener.borrow().as_ref()?.upgrade()?;
        let result = {
            let _quiet = swapped(&self.kernel.tracer.is_on, false);
            let call = || {
                self.kernel.waits.inspect(self.kernel, || dispatcher::with_default(&dispatch, f))
            };
            self.kernel.tasks.with_none_running(|| panic::catch_unwind(AssertUnwindSafe(call)))
        };
        let failed = |payload: Box<_>| {
            let message = format!("called a tracing subscriber that {}", panic_message(&*payload));
            self.kernel.fail(self.kernel.by_running(Error::new(
                ErrorKind::Panicked,
                message,
                None,
            )));
            self.kernel.tracer.is_on.set(false);
        };
        result.map_err(failed).ok()
    }
}
