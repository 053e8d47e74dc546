//! The spans of a simulation, its transactions and their moves.
//!
//! They are made, left and closed only through `call_listener`. `tracing-subscriber` closes the
//! parent of a span in whichever subscriber is the default, so that has to be the span's own.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use tracing::callsite::{Callsite, DefaultCallsite};
use tracing::metadata::Kind;
use tracing::span::EnteredSpan;
use tracing::{Dispatch, Level, Metadata, Span, debug_span, dispatcher};

use super::Trace;
use super::note::Party;
use crate::kernel::{Task, TaskId, swapped};

const SPANS: &str = "movetime::span";

// A filter may want nothing but `transaction` spans, by name. A macro's call site cannot be asked
// about that before there is a transaction.
static CALLSITE: DefaultCallsite = DefaultCallsite::new(&TRANSACTION);
static TRANSACTION: Metadata<'static> = tracing::metadata! {
    name: "transaction",
    target: SPANS,
    level: Level::DEBUG,
    fields: &["kind", "number", "priority"],
    callsite: &CALLSITE,
    kind: Kind::SPAN,
};

#[derive(Default)]
pub(super) struct Spans {
    are_wanted: Cell<bool>,
    simulation: RefCell<Option<Span>>,
    by_slot: RefCell<Vec<Option<Rc<Span>>>>,
    /// The transaction whose span was entered last.
    entered: Cell<Option<TaskId>>,
}

/// Spans that are entered until this is dropped, the inner one first.
pub(super) struct EnteredSpans<'a, 'k> {
    trace: Trace<'a, 'k>,
    spans: Option<(Option<EnteredSpan>, Option<EnteredSpan>)>,
}

impl Drop for EnteredSpans<'_, '_> {
    fn drop(&mut self) {
        if let Some(spans) = self.spans.take() {
            self.trace.call_listener(|| drop(spans));
        }
    }
}

impl<'a, 'k> Trace<'a, 'k> {
    pub(super) fn has_spans(self) -> bool {
        self.kernel.tracer.spans.are_wanted.get()
    }

    /// Whether `other` may be the listener. Dispatchers cannot be compared, so this enters one of
    /// the listener's spans and sees whether `other` notices. With no such span, it says yes.
    pub(super) fn may_be_listener(self, other: &Dispatch) -> bool {
        let spans = &self.kernel.tracer.spans;
        let compare = || {
            let (simulation, by_slot) = (spans.simulation.borrow(), spans.by_slot.borrow());
            let mut all = simulation.iter().chain(by_slot.iter().flatten().map(|span| &**span));
            let Some(span) = all.find(|span| !span.is_disabled()) else { return true };
            if !other.current_span().is_known() {
                return span.with_subscriber(|(_, own)| own.current_span().is_known())
                    != Some(true);
            }
            let is_inside = || other.current_span().id() == span.id().as_ref();
            !is_inside() && span.in_scope(is_inside)
        };
        self.call_listener(compare).unwrap_or(false)
    }

    /// Also finds out whether the listener wants any spans.
    pub(super) fn enter_simulation_span(self) -> EnteredSpans<'a, 'k> {
        let spans = &self.kernel.tracer.spans;
        let entered = self.call_listener(|| {
            let span = spans.simulation.take().filter(|span| !span.is_disabled());
            let span = span.unwrap_or_else(|| {
                let (seed, sim) = (self.kernel.streams.seed(), self.kernel.sim().number());
                let (seed, replication) = (seed.seed, seed.replication);
                debug_span!(target: SPANS, "simulation", sim, seed, replication)
            });
            // Asking `enabled` with no span to follow would leave its answer in the filters of
            // single layers, which would then apply that answer to the next event.
            let may_want = |to: &Dispatch| !to.register_callsite(CALLSITE.metadata()).is_never();
            spans.are_wanted.set(
                !span.is_disabled()
                    || !CALLSITE.interest().is_never() && dispatcher::get_default(may_want),
            );
            spans.simulation.replace(Some(span.clone()));
            (Some(span.entered()), None)
        });
        EnteredSpans { trace: self, spans: entered }
    }

    /// Runs the modeller's code inside its transaction's span, and a `move` span that has the time.
    #[inline(always)]
    pub(in crate::kernel) fn in_spans_of<R>(
        self,
        transaction: &Task<'k>,
        f: impl FnOnce() -> R,
    ) -> R {
        if self.has_spans() && self.is_on() { self.in_wanted_spans(transaction, f) } else { f() }
    }

    #[inline(never)]
    fn in_wanted_spans<R>(self, transaction: &Task<'k>, f: impl FnOnce() -> R) -> R {
        let who = Party::of(transaction).map(|who| who.id);
        let spans = self.call_listener(|| {
            let own = who.and_then(|who| self.span_to_enter(who));
            let own = own.map(|span| Span::clone(&span).entered());
            (Some(debug_span!(target: SPANS, "move", t = self.kernel.now()).entered()), own)
        });
        let _inside =
            (EnteredSpans { trace: self, spans }, swapped(&self.kernel.tracer.spans.entered, who));
        f()
    }

    /// The span of a transaction, which is made on first need, unless it is entered already.
    pub(super) fn span_to_enter(self, who: TaskId) -> Option<Rc<Span>> {
        let (spans, slot) = (&self.kernel.tracer.spans, who.slot() as usize);
        if !self.has_spans() || spans.entered.get() == Some(who) {
            return None;
        }
        let span = self.span_of(who).filter(|span| !span.is_disabled());
        let span = span.unwrap_or_else(|| Rc::new(self.new_span(who)));
        let mut by_slot = spans.by_slot.borrow_mut();
        if by_slot.len() <= slot {
            by_slot.resize(slot + 1, None);
        }
        Some(Rc::clone(by_slot[slot].insert(span)))
    }

    fn span_of(self, who: TaskId) -> Option<Rc<Span>> {
        self.kernel.tracer.spans.by_slot.borrow().get(who.slot() as usize)?.clone()
    }

    fn new_span(self, who: TaskId) -> Span {
        let transaction = self.kernel.cells.at(who.slot());
        let parent = self.kernel.tracer.spans.simulation.borrow().as_ref().and_then(Span::id);
        debug_span!(
            target: SPANS,
            parent: parent,
            "transaction",
            kind = transaction.kind().name(),
            number = who.number(),
            priority = transaction.priority(),
        )
    }

    pub(super) fn record_priority(self, transaction: &Task<'k>) {
        if let Some(span) = self.span_of(transaction.id()) {
            self.call_listener(|| _ = span.record("priority", transaction.priority()));
        }
    }

    pub(super) fn close_span(self, who: TaskId) {
        let by_slot = &self.kernel.tracer.spans.by_slot;
        let span = by_slot.borrow_mut().get_mut(who.slot() as usize).and_then(Option::take);
        if span.is_some() {
            self.call_listener(|| drop(span));
        }
    }

    pub(super) fn close_spans(self) {
        let spans = &self.kernel.tracer.spans;
        spans.are_wanted.set(false);
        // One by one, since a second panic while the rest are dropped would abort.
        for span in spans.by_slot.take().into_iter().flatten() {
            self.call_listener(|| drop(span));
        }
        let simulation = spans.simulation.take();
        self.call_listener(|| drop(simulation));
    }
}
