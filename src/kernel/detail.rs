//! What the modeller has asked to have measured beyond the usual, and the names of the classes.
//!
//! The probes themselves are with their subjects: queues, kinds and components.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

use super::Kernel;
use super::schedule::{Due, Phase, ScheduledChange};
use crate::error::{Error, ErrorKind, SourceLine};
use crate::stats::{Class, Detail, Plan};
use crate::text::{Exact, Name, quoted};

#[derive(Default)]
pub(crate) struct Details {
    /// For the whole simulation. A resource may have a plan of its own.
    plan: OnceCell<Rc<Plan>>,
    /// The first time at which a plan would have too many periods, and the line that made that plan.
    horizon: Cell<Option<(f64, SourceLine)>>,
    class_names: RefCell<Vec<Name>>,
    classes: RefCell<HashMap<Name, Class>>,
}

impl Details {
    #[inline]
    pub(crate) fn plan(&self) -> Option<&Rc<Plan>> {
        self.plan.get()
    }

    /// Switches on the probes of all that exists. What is made later switches on its own.
    pub(crate) fn set<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        detail: Detail,
        at: SourceLine,
    ) -> Result<(), Error> {
        if self.plan().is_some() {
            return Err(kernel.invalid("set the simulation's detail a second time".to_owned(), at));
        }
        kernel.tasks.check_none_has_moved(kernel, "set the simulation's detail", at)?;
        let plan = self.new_plan(kernel, detail, at)?;
        let plan = self.plan.get_or_init(|| plan);
        kernel.waits.queues().for_each(|queue| queue.measure(plan, kernel.now()));
        kernel.components.measure(kernel, plan);
        kernel.tasks.measure(kernel, plan);
        Ok(())
    }

    pub(crate) fn new_plan(
        &self,
        kernel: &Kernel<'_>,
        detail: Detail,
        at: SourceLine,
    ) -> Result<Rc<Plan>, Error> {
        if let Some(flaw) = detail.flaw() {
            return Err(kernel.invalid(format!("asked for {flaw}"), at));
        }
        let plan = Plan::new(detail.on_clock(kernel.time_scale.get()), kernel.window_start());
        let time = plan.horizon();
        if time < self.horizon.get().map_or(f64::INFINITY, |(earlier, _)| earlier) {
            self.horizon.set(Some((time, at)));
            // A little later, so that a run may end at the horizon itself.
            kernel.agenda.add(
                kernel,
                Due { time: time * (1.0 + 1e-9), phase: Phase::Sample },
                Horizon,
            );
        }
        Ok(Rc::new(plan))
    }

    /// Refuses a run to a time that would have too many periods.
    pub(crate) fn check_end(
        &self,
        kernel: &Kernel<'_>,
        end: f64,
        kind: ErrorKind,
    ) -> Result<(), Error> {
        let Some((horizon, at)) =
            self.horizon.get().filter(|&(horizon, _)| end > horizon * (1.0 + 1e-10))
        else {
            return Ok(());
        };
        let (limit, horizon) = (Detail::MAX_PERIODS, Exact(horizon));
        let message = format!(
            "would have more than {limit} periods in the report, by running past t={horizon}; use \
             longer periods, or fold them over a cycle"
        );
        Err(kernel.mistake(kind, message, at))
    }

    /// Past the limit on classes, this ends the run.
    #[inline]
    pub(crate) fn class_named(&self, kernel: &Kernel<'_>, name: Name) -> Class {
        // The first few names are quicker to compare than to hash.
        for (class, other) in (0..8).zip(&*self.class_names.borrow()) {
            if other.len() == name.len() && (other.as_ptr() == name.as_ptr() || *other == name) {
                return class;
            }
        }
        self.other_class_named(kernel, name)
    }

    #[inline(never)]
    fn other_class_named(&self, kernel: &Kernel<'_>, name: Name) -> Class {
        let (mut names, mut classes) = (self.class_names.borrow_mut(), self.classes.borrow_mut());
        if let Some(&class) = classes.get(&name) {
            return class;
        }
        if names.len() == Detail::MAX_CLASSES as usize {
            let (name, limit) = (quoted(&name), Detail::MAX_CLASSES);
            let message =
                format!("needed the class {name}, but there are already {limit} kinds and classes");
            kernel.fail(kernel.by_running(Error::new(ErrorKind::InvalidValue, message, None)));
            return 0;
        }
        names.push(name.clone());
        *classes.entry(name).or_insert(names.len() as Class - 1)
    }

    pub(crate) fn class_name(&self, class: Class) -> String {
        self.class_names.borrow()[class as usize].to_string()
    }
}

/// Ends a run with no end time once it has too many periods.
struct Horizon;

impl ScheduledChange for Horizon {
    fn perform<'k>(&mut self, kernel: &'k Kernel<'k>) -> Result<Option<Due>, Error> {
        kernel.details.check_end(kernel, f64::INFINITY, ErrorKind::InvalidValue).map(|()| None)
    }
}
