//! What only a few transactions need is kept apart, so that the others do not pay for it.

use std::any::Any;
use std::collections::VecDeque;

use super::wait::Holdings;
use super::{Kernel, Task, TaskId, increment};
use crate::key::{NONE, narrow};

#[derive(Default)]
pub(super) struct Extras {
    /// The transaction that it descends from by `split`.
    ancestor: Option<TaskId>,
    /// Sent and not yet delivered, oldest first.
    interrupts: VecDeque<Box<dyn Any>>,
    /// How many of its claims it has to get back before it can move.
    pub(super) evictions: u32,
    /// Whether its delays lose their progress when they are next frozen.
    pub(super) must_restart: bool,
    /// When its present suspension began.
    pub(super) suspended_at: f64,
    /// The length of the suspensions that have ended and not been asked about.
    pub(super) time_suspended: f64,
    pub(super) holdings: Option<Box<Holdings>>,
}

impl<'k> Kernel<'k> {
    pub(super) fn extras<R>(&self, of: &Task<'k>, f: impl FnOnce(&mut Extras) -> R) -> R {
        let mut all = self.extras.borrow_mut();
        if of.extras.get() == NONE {
            of.extras.set(narrow(all.insert(Extras::default())));
        }
        f(&mut all[of.extras.get() as usize])
    }

    #[cold]
    pub(super) fn drop_extras(&self, of: &Task<'k>) {
        let extras = self.extras.borrow_mut().remove(of.extras.replace(NONE) as usize);
        if !extras.interrupts.is_empty() {
            self.discard(extras.interrupts);
        }
    }

    /// Names the family of a transaction: itself, unless it was split off another.
    pub(crate) fn family(&self, of: &Task<'k>) -> TaskId {
        self.extras(of, |extras| extras.ancestor).unwrap_or(of.id())
    }

    /// Gives a new transaction the family, priority and time of creation of `parent`.
    pub(crate) fn adopt(&'k self, parent: &Task<'k>, child: &'k Task<'k>) {
        let family = self.family(parent);
        self.extras(child, |extras| extras.ancestor = Some(family));
        child.born.set(parent.born());
        self.set_priority(child, parent.priority());
    }

    pub(crate) fn post_interrupt(&self, to: &Task<'k>, interrupt: Box<dyn Any>) {
        self.extras(to, |extras| extras.interrupts.push_back(interrupt));
    }

    pub(crate) fn has_interrupt(&self, of: &Task<'k>) -> bool {
        of.extras.get() != NONE && self.extras(of, |extras| !extras.interrupts.is_empty())
    }

    pub(crate) fn take_interrupt(&self, of: &Task<'k>) -> Option<Box<dyn Any>> {
        self.has_interrupt(of).then(|| increment(&of.kind().interrupted))?;
        self.extras(of, |extras| extras.interrupts.pop_front())
    }
}
