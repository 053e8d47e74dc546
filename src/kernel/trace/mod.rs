//! Telling a `tracing` subscriber what happens.
//!
//! Each run begins by asking whether anyone listens. If so, the short cuts are switched off, and
//! the general paths call the hooks in `hooks`. So a run that nobody hears pays next to nothing.
//!
//! A simulation's *listener* is the default subscriber of its latest run. It also hears what the
//! host program does before the next. A new listener is first given a `census` of what is there.

mod census;
mod hooks;
mod note;
mod spans;

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};

use tracing::dispatcher::{self, WeakDispatch};
use tracing::level_filters::{LevelFilter, STATIC_MAX_LEVEL};
use tracing::subscriber::NoSubscriber;
use tracing::{Dispatch, Level};

#[cfg(feature = "timeline")]
pub(crate) use self::note::EVENTS;
pub(crate) use self::note::Happening;
use self::spans::{Inside, Spans};
use super::{Kernel, increment, swapped};
use crate::error::{Error, ErrorKind};
use crate::text::panic_message;

#[derive(Default)]
pub(super) struct Tracer {
    /// Whether there is a listener, and it is not being called.
    is_on: Cell<bool>,
    listener: RefCell<Option<WeakDispatch>>,
    wants_census: Cell<bool>,
    /// Rises with all that happens, heard or not. A listener can tell by it that it missed nothing.
    sequence: Cell<u64>,
    spans: Spans,
}

/// A run that is heard, until this is dropped.
pub(crate) struct Heard<'k> {
    kernel: &'k Kernel<'k>,
    _inside: Inside<'k>,
}

impl Drop for Heard<'_> {
    fn drop(&mut self) {
        if self.kernel.is_traced() {
            self.kernel.call_listener(|| self.kernel.announce_pause());
        }
    }
}

impl<'k> Kernel<'k> {
    #[inline(always)]
    pub(crate) fn is_traced(&self) -> bool {
        self.tracer.is_on.get()
    }

    /// Makes the thread's default subscriber the listener, if it wants anything of ours.
    #[inline]
    pub(crate) fn begin_run(&'k self) -> Option<Heard<'k>> {
        let may_listen = Level::DEBUG <= STATIC_MAX_LEVEL && Level::DEBUG <= LevelFilter::current();
        let heard = if may_listen { self.ask_subscriber() } else { None };
        if heard.is_none() {
            increment(&self.tracer.sequence);
            if self.tracer.listener.borrow().is_some() {
                self.stop_tracing();
            }
        }
        heard
    }

    #[cold]
    fn ask_subscriber(&'k self) -> Option<Heard<'k>> {
        let dispatch = dispatcher::get_default(Dispatch::clone);
        // While just one thread has a subscriber, `tracing` lets whichever thread first reaches a
        // call site decide on it for all. So a thread that has none keeps away from ours.
        if dispatch.is::<NoSubscriber>() {
            return None;
        }
        let is_same = self.is_traced() && self.may_be_listener(&dispatch);
        if !is_same {
            self.close_spans();
        }
        self.tracer.listener.replace(Some(dispatch.downgrade()));
        self.tracer.wants_census.set(!is_same);
        let inside = self.enter_simulation_span();
        if !self.call_listener(|| self.announce_run())? && !self.has_spans() {
            return None;
        }
        if !self.tracer.is_on.replace(true) {
            self.allow_short_cuts(false);
        }
        if self.tracer.wants_census.get() {
            self.take_census();
        }
        Some(Heard { kernel: self, _inside: inside })
    }

    /// The `sim` of its events.
    #[cfg(feature = "timeline")]
    pub(crate) fn number(&self) -> u64 {
        self.brand.id().number()
    }

    /// For a listener that finds, when it hears of a run, that it has missed something.
    #[cfg(feature = "timeline")]
    pub(crate) fn ask_for_census(&self) {
        self.tracer.wants_census.set(true);
    }

    pub(super) fn stop_tracing(&'k self) {
        self.tracer.is_on.set(false);
        self.close_spans();
        self.tracer.listener.take();
        self.allow_short_cuts(true);
    }

    /// A resource's queue that has once lost its short cuts does not get them back.
    fn allow_short_cuts(&'k self, allows: bool) {
        self.allow_sole(allows);
        self.timers.allow_plain(allows);
        if !allows {
            self.queues().filter(|queue| queue.is_of_resource()).for_each(|queue| {
                queue.is_plain.set(false);
            });
        }
    }

    /// Runs code that calls the listener, which is foreign code, in the middle of a change.
    ///
    /// It finds no transaction running and may only read. Its panic does not unwind through the
    /// change, but ends the run after this move.
    fn call_listener<R>(&self, f: impl FnOnce() -> R) -> Option<R> {
        let dispatch = self.tracer.listener.borrow().as_ref()?.upgrade()?;
        let result = {
            let _quiet = (swapped(&self.tracer.is_on, false), swapped(&self.running, None));
            let call = || self.inspect(|| dispatcher::with_default(&dispatch, f));
            panic::catch_unwind(AssertUnwindSafe(call))
        };
        let failed = |payload: Box<_>| {
            let message = format!("called a tracing subscriber that {}", panic_message(&*payload));
            let culprit = self.running().map(|running| running.label());
            self.fail(Error::new(ErrorKind::Panicked, message, None).during(self.now(), culprit));
            self.tracer.is_on.set(false);
        };
        result.map_err(failed).ok()
    }
}
