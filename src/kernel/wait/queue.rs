//! A queue of claims, and its statistics.

use std::any::Any;
use std::cell::Cell;
use std::rc::Rc;

use super::list::WaitList;
use super::{Claim, Stage, Watch};
use crate::kernel::raw::TypeErased;
use crate::kernel::{Component, Handle, Kernel, Task, increment};
use crate::stats::{
    Class, Durations, Extent, Plan, Probe, QueueReport, Rows, Slice, TimeAverage, WaitDetail,
    WaitProbe, WaitReport, ratio,
};
use crate::text::{Name, quoted};

/// Which code a call is compiled into, and so what it has to know of measuring.
pub(crate) type Path = u8;
/// The [unmeasured fast path](Queue::has_unmeasured_fast_path), which knows nothing of it.
pub(crate) const UNMEASURED: Path = 0;
/// Code that is only for a queue that [is measured](Queue::is_measured), and has the probe inlined.
pub(crate) const MEASURED: Path = 1;
/// Any other code, which asks whether there is a probe and calls out to it.
pub(crate) const GENERAL: Path = 2;

pub(crate) struct Queue<'k> {
    index: u32,
    /// The index of the component that decides on the claims.
    owner: u32,
    /// The name of this queue's row in the report, or `None` if it has no row.
    name: Option<String>,
    /// What is waited for here, in words that can follow "waits for".
    subject: String,
    /// Whether a granted claim goes on owning what it got, until it is released.
    is_of_resource: bool,
    has_fast_path: Cell<bool>,
    /// As `has_fast_path`, and nothing has to be told to a probe or a record.
    has_unmeasured_fast_path: Cell<bool>,
    /// Whether the queue has a probe, or its claims go into records.
    is_measured: Cell<bool>,
    /// Whether its probe keeps classes apart.
    is_by_kind: Cell<bool>,
    pub(super) probe: Probe<WaitProbe>,
    pub(super) waiters: WaitList<'k>,
    /// Empty unless `tracks_holders`.
    pub(super) holders: WaitList<'k>,
    pub(super) tracks_holders: Cell<bool>,
    /// The releases since the queue last looked for its way back to the fast path.
    pub(super) slow_releases: Cell<u32>,
    /// For conditions that have read who waits, or how many.
    pub(super) watch: Watch,
    pub(super) is_due_for_review: Cell<bool>,
    length: TimeAverage,
    served_at_once: Cell<u64>,
    waits: Durations,
    reneged: Cell<u64>,
    balked: Cell<u64>,
}

impl TypeErased for Queue<'static> {
    type Of<'k> = Queue<'k>;
}

pub(crate) type QueueHandle = Handle<Queue<'static>>;

impl QueueHandle {
    /// Opens a queue for the component that is added next.
    pub(crate) fn open<'k>(kernel: &'k Kernel<'k>, name: Option<String>, subject: String) -> Self {
        Self::of(kernel, Queue::new(kernel, name, subject), None)
    }

    /// The same for a resource, which may have a `plan` of its own. `is_simple` says that the resource
    /// has no rule that the fast path knows nothing of.
    pub(crate) fn open_for_resource<'k>(
        kernel: &'k Kernel<'k>,
        name: &str,
        is_simple: bool,
        plan: Option<&Rc<Plan>>,
    ) -> Self {
        let queue = Queue {
            is_of_resource: true,
            ..Queue::new(kernel, Some(name.to_owned()), quoted(name))
        };
        if !is_simple || kernel.trace().is_on() {
            queue.leave_fast_path();
        }
        Self::of(kernel, queue, plan)
    }

    fn of<'k>(kernel: &'k Kernel<'k>, queue: Queue<'k>, plan: Option<&Rc<Plan>>) -> Self {
        plan.or(kernel.details.plan()).inspect(|plan| queue.measure(plan, kernel.now()));
        if kernel.keeps_records() {
            queue.report_visits();
        }
        kernel.handle::<Queue<'static>>(kernel.waits.queues.push(queue))
    }

    #[inline(always)]
    pub(crate) fn get<'k>(self, kernel: &Kernel<'k>) -> &'k Queue<'k> {
        kernel.follow(self).expect("a component and its queues are in one simulation")
    }
}

impl<'k> Queue<'k> {
    fn new(kernel: &Kernel<'k>, name: Option<String>, subject: String) -> Self {
        Self {
            index: kernel.waits.queues.len(),
            owner: kernel.components.next_index(),
            name,
            subject,
            is_of_resource: false,
            has_fast_path: Cell::new(true),
            has_unmeasured_fast_path: Cell::new(true),
            is_measured: Cell::new(false),
            is_by_kind: Cell::new(false),
            probe: Probe::default(),
            waiters: WaitList::default(),
            holders: WaitList::default(),
            tracks_holders: Cell::new(false),
            slow_releases: Cell::new(0),
            watch: Watch::default(),
            is_due_for_review: Cell::new(false),
            length: TimeAverage::new(kernel.now(), 0.0),
            served_at_once: Cell::new(0),
            waits: Durations::default(),
            reneged: Cell::new(0),
            balked: Cell::new(0),
        }
    }

    /// Whether the owner may serve the queue without a review. That promises that every claim there
    /// [is ordinary](Claim::is_ordinary), and in order of priority. The calls that would break the
    /// promise clear this, so no owner has to.
    #[inline(always)]
    pub(crate) fn has_fast_path(&self) -> bool {
        debug_assert!(!self.has_fast_path.get() || self.iter().take(4).all(Claim::is_ordinary));
        self.has_fast_path.get()
    }

    #[inline(always)]
    pub(crate) fn has_unmeasured_fast_path(&self) -> bool {
        debug_assert!(
            !self.has_unmeasured_fast_path.get() || self.has_fast_path() && !self.probe.is_on()
        );
        self.has_unmeasured_fast_path.get()
    }

    #[inline]
    pub(super) fn leave_fast_path(&self) {
        self.has_fast_path.set(false);
        self.has_unmeasured_fast_path.set(false);
    }

    pub(super) fn return_to_fast_path(&self) {
        self.has_fast_path.set(true);
        self.has_unmeasured_fast_path.set(!self.is_measured());
    }

    #[inline(always)]
    pub(crate) fn is_measured(&self) -> bool {
        self.is_measured.get()
    }

    /// From now on, the end of each claim on a resource goes into its transaction's record.
    pub(crate) fn report_visits(&self) {
        self.is_measured.set(true);
        self.has_unmeasured_fast_path.set(false);
    }

    pub(crate) fn measure(&self, plan: &Rc<Plan>, now: f64) {
        if self.name.is_some() && !self.probe.is_on() {
            self.report_visits();
            self.is_by_kind.set(plan.is_by_kind());
            self.probe.switch_on(|| WaitProbe::new(plan, now));
        }
    }

    /// The class under which this queue counts a request of this transaction, or of the host program.
    #[inline]
    pub(crate) fn class_of(&self, kernel: &Kernel<'k>, task: Option<&Task<'k>>) -> Class {
        if self.is_by_kind.get() { kernel.class_of(task) } else { 0 }
    }

    /// The detail so far, if the queue is measured.
    pub(crate) fn snapshot(&self, now: f64) -> Option<WaitProbe> {
        let waiting = self.iter().filter(|claim| claim.stage() == Stage::Waiting);
        self.probe.read(|probe| {
            probe.snapshot(now, waiting.map(|claim| (claim.class.get(), claim.asked())))
        })
    }

    #[inline(always)]
    pub(crate) fn first(&self) -> Option<&'k Claim<'k>> {
        self.waiters.claims.first()
    }

    /// The claims in order, evicted ones included. The claim just yielded may be removed during the
    /// iteration.
    #[inline]
    pub(crate) fn iter(&self) -> impl Iterator<Item = &'k Claim<'k>> + use<'k> {
        self.waiters.claims.iter()
    }

    pub(crate) fn index(&self) -> u32 {
        self.index
    }

    pub(crate) fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    pub(crate) fn subject(&self) -> &str {
        &self.subject
    }

    pub(crate) fn is_of_resource(&self) -> bool {
        self.is_of_resource
    }

    pub(crate) fn owner<'a>(&self, kernel: &'a Kernel<'k>) -> &'a dyn Component {
        kernel.components.at(self.owner)
    }

    pub(crate) fn owner_as<C: Component>(&self, kernel: &'k Kernel<'k>) -> &'k C {
        (self.owner(kernel) as &dyn Any).downcast_ref().expect("the caller knows the queue's owner")
    }

    /// The queue, for the modeller to read. A condition that reads it is tested again when it changes.
    pub(crate) fn read(&'k self, kernel: &Kernel<'k>) -> &'k Self {
        self.watch.note_read(kernel);
        self
    }

    #[inline(always)]
    pub(crate) fn change_length<const PATH: Path>(
        &self,
        kernel: &Kernel<'_>,
        class: &Cell<Class>,
        change: f64,
    ) {
        self.length.add(kernel.now(), change);
        self.watch.note_change(kernel);
        match PATH {
            GENERAL if self.is_measured() => {
                crate::hint::rarely();
                self.probe.note(move |probe| probe.change_length(class.get(), kernel.now(), change))
            }
            MEASURED => self.probe.note_inline(
                #[inline(always)]
                |probe| probe.change_length(class.get(), kernel.now(), change),
            ),
            _ => {}
        }
    }

    /// Whether anyone has waited here since the last reset.
    pub(crate) fn was_used(&self) -> bool {
        self.length.peak() > 0.0
    }

    /// How many claims are waiting.
    pub(crate) fn len(&self) -> usize {
        self.length.value() as usize
    }

    /// Counts a request that was made at `asked` and met at `granted`.
    pub(crate) fn count_served(&self, class: Class, asked: f64, granted: f64) {
        self.count_wait(granted - asked);
        self.probe.note(|probe| probe.serve(class, asked, granted));
    }

    #[inline(always)]
    pub(super) fn count_wait(&self, wait: f64) {
        if wait > 0.0 { self.waits.record(wait) } else { _ = increment(&self.served_at_once) }
    }

    pub(super) fn count_reneged(&self, claim: &Claim<'k>) {
        increment(&self.reneged);
        self.probe.note(|probe| probe.renege(claim.class.get(), claim.asked()));
    }

    pub(super) fn count_balked(&self, claim: &Claim<'k>) {
        increment(&self.balked);
        self.probe.note(|probe| probe.balk(claim.class.get(), claim.asked()));
    }

    pub(super) fn reset(&self, now: f64) {
        self.length.reset(now);
        self.waits.reset();
        self.served_at_once.set(0);
        self.reneged.set(0);
        self.balked.set(0);
        self.probe.note(|probe| probe.reset(now));
    }

    pub(crate) fn report(&self, now: f64) -> QueueReport {
        let (at_once, waits) = (self.served_at_once.get(), &self.waits);
        let served = at_once + waits.count();
        QueueReport {
            length: self.length.value() as u64,
            mean_length: self.length.mean(now),
            max_length: self.length.peak() as u64,
            served,
            waited: waits.count(),
            no_wait_share: ratio(at_once as f64, served as f64),
            total_wait: waits.total(),
            mean_wait: ratio(waits.total(), served as f64),
            max_wait: (served > 0).then(|| waits.longest().unwrap_or(0.0)),
            reneged: self.reneged.get(),
            balked: self.balked.get(),
        }
    }
}

/// A queue that has a row of its own in the report.
pub(crate) struct NamedQueue {
    pub(crate) name: Name,
    queue: QueueHandle,
}

impl NamedQueue {
    /// Opens a queue for the component that is added next, which the modeller knows as a `sort`.
    pub(crate) fn open<'k>(kernel: &'k Kernel<'k>, sort: &str, name: Name) -> Self {
        let name = kernel.components.distinct("queue", name);
        let queue = QueueHandle::open(
            kernel,
            Some(name.to_string()),
            format!("the {sort} {}", quoted(&name)),
        );
        // A queue that is made on first use has been empty since the window began.
        queue.get(kernel).reset(kernel.window_start());
        Self { name, queue }
    }

    pub(crate) fn get<'k>(&self, kernel: &Kernel<'k>) -> &'k Queue<'k> {
        self.queue.get(kernel)
    }

    pub(crate) fn report(&self, kernel: &Kernel<'_>, rows: &mut Rows) {
        let (name, now) = (self.name.to_string(), kernel.now());
        let queue = self.get(kernel).report(now);
        let mut whole = WaitReport {
            name,
            queue,
            waits: WaitDetail::default(),
            kinds: Vec::new(),
            periods: Vec::new(),
        };
        if let Some(probe) = self.get(kernel).snapshot(now) {
            let row = |slice: Slice, periods| WaitReport {
                name: slice
                    .class
                    .map_or_else(|| self.name.to_string(), |it| kernel.details.class_name(it)),
                queue: probe.queue(slice),
                waits: probe.waits(slice),
                kinds: Vec::new(),
                periods,
            };
            let mut extent = Extent::default();
            probe.extend(&mut extent);
            (whole.kinds, whole.periods) = probe.plan.groups(&extent, (probe.since, now), row);
            whole.waits = probe.all_waits();
        }
        rows.waits.push(whole);
    }
}
