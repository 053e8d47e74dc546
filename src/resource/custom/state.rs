//! The component that serves a queue by the modeller's rules.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;
use std::task::Poll;

use super::{Answer, Rules};
use crate::error::{Error, SourceLine};
use crate::kernel::task::Routine;
use crate::kernel::wait::{Claim, NamedQueue, Queue, QueueHandle, Requester, Watch};
use crate::kernel::{Component, ComponentHandle, Kernel, Task, TaskId};
use crate::key::NONE;
use crate::random::Purpose;
use crate::resource::facility::Ledger;
use crate::stats::{Plan, Rows};
use crate::text::Exact;

/// Who keeps the queue and the figures.
pub(super) enum Books {
    Wait(NamedQueue),
    Units(Box<Ledger>),
}

/// Attached to each claim.
pub(super) struct Entry<R: Rules> {
    pub(super) request: R::Request,
    pub(super) grant: RefCell<Option<R::Grant>>,
}

pub(super) struct Ruled<R> {
    /// `None` once the simulation is being dropped.
    rules: RefCell<Option<R>>,
    books: Books,
    /// For conditions that have looked at the rules' state.
    watch: Watch,
    /// The routine that calls for a review at a set time. It starts with the first such time.
    timer: OnceCell<TaskId>,
    /// How often since the last grant or real wait the rules have named the present time, and when last.
    nudges: Cell<u32>,
    nudged_at: Cell<f64>,
}

impl<R: Rules> Ruled<R> {
    pub(super) fn add<'k>(kernel: &'k Kernel<'k>, books: Books, rules: R) -> ComponentHandle<Self> {
        let (watch, timer, nudges, nudged_at) = Default::default();
        kernel
            .components
            .add(kernel, Self { rules: Some(rules).into(), books, watch, timer, nudges, nudged_at })
    }

    pub(super) fn of<'k>(
        kernel: &Kernel<'k>,
        handle: ComponentHandle<Self>,
        at: SourceLine,
    ) -> Result<&'k Self, Error> {
        kernel.component(handle, "custom wait or resource", at)
    }

    pub(super) fn queue<'k>(&self, kernel: &Kernel<'k>) -> &'k Queue<'k> {
        match &self.books {
            Books::Wait(queue) => queue.get(kernel),
            Books::Units(ledger) => ledger.queue(kernel),
        }
    }

    pub(super) fn ledger(&self) -> Option<&Ledger> {
        match &self.books {
            Books::Wait(_) => None,
            Books::Units(ledger) => Some(ledger),
        }
    }

    pub(super) fn look<'k, T>(
        &'k self,
        kernel: &Kernel<'k>,
        at: SourceLine,
        look: impl FnOnce(&R) -> T,
    ) -> Result<T, Error> {
        self.watch.note_read(kernel);
        let rules = self.rules.try_borrow().ok();
        let rules = rules.as_deref().and_then(Option::as_ref);
        let rules = rules.ok_or_else(|| self.in_use(kernel, at))?;
        Ok(kernel.waits.inspect(kernel, || look(rules)))
    }

    /// Runs the modeller's code on the rules. That code cannot change the rest of the model.
    fn consult<T>(
        &self,
        kernel: &Kernel<'_>,
        at: SourceLine,
        f: impl FnOnce(&mut R) -> T,
    ) -> Result<T, Error> {
        let mut rules = self.rules.try_borrow_mut().ok();
        let rules = rules.as_deref_mut().and_then(Option::as_mut);
        let rules = rules.ok_or_else(|| self.in_use(kernel, at))?;
        Ok(kernel.waits.inspect(kernel, || f(rules)))
    }

    /// The same during a review. That is no move of whichever transaction has set the review off.
    fn decide<T>(
        &self,
        kernel: &Kernel<'_>,
        at: SourceLine,
        f: impl FnOnce(&mut R) -> T,
    ) -> Result<T, Error> {
        self.consult(kernel, at, |rules| kernel.tasks.with_none_running(|| f(rules)))
    }

    #[cold]
    fn in_use(&self, kernel: &Kernel<'_>, at: SourceLine) -> Error {
        let subject = self.queue(kernel).subject();
        kernel.invalid(format!("used {subject} inside its own rules, `with` or `update`"), at)
    }

    pub(super) fn update<'k, T>(
        &self,
        kernel: &'k Kernel<'k>,
        at: SourceLine,
        change: impl FnOnce(&mut R) -> T,
    ) -> Result<T, Error> {
        let result = self.consult(kernel, at, change)?;
        self.watch.note_change(kernel);
        self.queue(kernel).review(kernel);
        Ok(result)
    }

    /// Puts a claim in the queue, and reviews that.
    pub(super) fn request<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        entry: &Rc<Entry<R>>,
    ) -> Result<&'k Claim<'k>, Error> {
        let claim = match &self.books {
            Books::Wait(queue) => queue.get(kernel).enqueue(kernel, requester, 1),
            Books::Units(ledger) => {
                let units = self.consult(kernel, requester.at, |it| it.units(&entry.request))?;
                ledger.enqueue(kernel, requester, units)?
            }
        };
        claim.attach(entry.clone());
        claim.queue().review(kernel);
        Ok(claim)
    }

    /// Grants what the rules grant, and returns when they want to be asked again.
    fn serve<'k>(&self, kernel: &'k Kernel<'k>, queue: &'k Queue<'k>) -> Result<f64, Error> {
        let (mut claims, mut has_passed_any) = (queue.iter(), false);
        while let Some(claim) = claims.next() {
            if self.ledger().is_some_and(|ledger| !ledger.has_room_for(claim)) {
                break;
            }
            let entry = claim.attachment::<Entry<R>>().expect("each claim has an entry");
            match self.decide(kernel, claim.at(), |rules| rules.answer(&entry.request))? {
                Answer::Grant(grant) => {
                    entry.grant.replace(Some(grant));
                    self.nudges.set(0);
                    match self.ledger() {
                        Some(ledger) => ledger.grant(kernel, claim),
                        None => claim.grant(kernel, NONE),
                    }
                    self.watch.note_change(kernel);
                    // The grant may have changed the answer to those who stood aside.
                    if std::mem::take(&mut has_passed_any) {
                        claims = queue.iter();
                    }
                }
                Answer::StandAside => has_passed_any = true,
                Answer::Wait => break,
                Answer::NotBefore(time) => return self.retry_time(kernel, claim, time),
            }
        }
        Ok(f64::INFINITY)
    }

    /// When to ask again about a claim that was told to wait until `time`.
    fn retry_time(&self, kernel: &Kernel<'_>, claim: &Claim<'_>, time: f64) -> Result<f64, Error> {
        /// How often in a row the clock moves on by its last digit, for rules that lack a rounding error.
        const MOST_NUDGES: u32 = 64;

        let (now, nudges) = (kernel.now(), self.nudges.take());
        let is_now = (time - now).abs() <= 8.0 * f64::EPSILON * now;
        let fault = if !is_now && time > now {
            return Ok(time);
        } else if is_now && kernel.schedule.rounding().grid().is_some() {
            // To wait for the clock's next step would add a whole step for a rounding error.
            "is now but for rounding; on a clock with a resolution, compare times with a small margin"
        } else if is_now && now > 0.0 && nudges < MOST_NUDGES {
            self.nudges.set(nudges + u32::from(now > self.nudged_at.replace(now)));
            return Ok(time.max(now.next_up()));
        } else {
            "is not later than now"
        };
        let (subject, time) = (claim.queue().subject(), Exact(time));
        let message =
            format!("was told by the rules of {subject} to wait until {time}, which {fault}");
        Err(kernel.invalid(message, claim.at()))
    }

    fn set_timer<'k>(&self, kernel: &'k Kernel<'k>, queue: &'k Queue<'k>, time: f64) {
        if let Some(timer) = self.timer.get().and_then(|&id| kernel.find(id)) {
            // On a clock with a resolution, a time that is very near would be rounded to now.
            let later = |&time: &f64| Some(time + (time - kernel.now()));
            let mut times = std::iter::successors(Some(time), later);
            let due = times.find(|&time| kernel.schedule.rounded(time) > kernel.now());
            timer.resume_instead_at(kernel, due.unwrap_or(time));
        } else if time < f64::INFINITY {
            // It moves first in its instant, so what is due then is granted before anybody looks.
            let name = queue.name().unwrap_or_default().to_owned().into();
            let routine = Timer(kernel.handle::<Queue<'static>>(queue));
            let timer = Task::spawn_routine(kernel, "timer", name, Purpose::Servers, routine);
            timer.set_priority(kernel, i32::MAX);
            self.timer.get_or_init(|| timer.id());
        }
    }

    fn is_gone(&self) -> bool {
        self.rules.try_borrow().is_ok_and(|rules| rules.is_none())
    }
}

impl<R: Rules> Component for Ruled<R> {
    fn review<'k>(&self, kernel: &'k Kernel<'k>, queue: &'k Queue<'k>) {
        match self.serve(kernel, queue) {
            Ok(time) => self.set_timer(kernel, queue, time),
            Err(error) => kernel.fail(error),
        }
        self.ledger().inspect(|ledger| ledger.note_use(kernel));
    }

    fn take_back<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) {
        self.ledger().inspect(|ledger| ledger.component().take_back(kernel, claim));
        let entry = claim.attachment::<Entry<R>>().expect("each claim has an entry");
        if let Some(grant) = entry.grant.take().filter(|_| !self.is_gone()) {
            self.decide(kernel, claim.at(), |rules| rules.take_back(&entry.request, grant))
                .unwrap_or_else(|error| kernel.fail(error));
            self.watch.note_change(kernel);
        }
    }

    fn obstacle<'k>(&self, kernel: &'k Kernel<'k>, claim: &Claim<'k>) -> Option<String> {
        let (entry, rules) = (claim.attachment::<Entry<R>>()?, self.rules.try_borrow().ok()?);
        let rules = rules.as_ref()?;
        // The host program may be asking, with no simulation current.
        let ask = || kernel.owner().enter(|_| rules.obstacle(&entry.request));
        let said =
            kernel.waits.inspect(kernel, ask).map(|why| crate::text::Plain(&why).to_string());
        said.or_else(|| self.ledger()?.component().obstacle(kernel, claim))
    }

    fn report<'k>(&self, kernel: &'k Kernel<'k>, rows: &mut Rows) {
        match &self.books {
            Books::Wait(queue) => queue.report(kernel, rows),
            Books::Units(ledger) => ledger.component().report(kernel, rows),
        }
    }

    fn reset(&self, now: f64) {
        self.ledger().inspect(|ledger| ledger.component().reset(now));
    }

    fn measure<'k>(&self, kernel: &'k Kernel<'k>, plan: &Rc<Plan>) {
        self.ledger().inspect(|ledger| ledger.component().measure(kernel, plan));
    }

    fn capacity(&self) -> Option<u32> {
        self.ledger()?.component().capacity()
    }

    fn highest_capacity(&self) -> u32 {
        self.capacity().unwrap_or(0)
    }

    fn longest_holding(&self) -> Option<f64> {
        self.ledger()?.component().longest_holding()
    }

    fn drop_last(&self) {
        self.rules.take();
    }
}

struct Timer(QueueHandle);

impl Routine for Timer {
    fn step<'k>(&mut self, kernel: &'k Kernel<'k>, _: &'k Task<'k>) -> Result<Poll<()>, Error> {
        self.0.get(kernel).review(kernel);
        Ok(Poll::Pending)
    }
}
