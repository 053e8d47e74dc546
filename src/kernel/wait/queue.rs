//! A queue of claims, and its statistics.

use std::cell::Cell;

use super::line::WaitList;
use super::{Claim, Watch};
use crate::kernel::home::TypeErased;
use crate::kernel::trace::Happening;
use crate::kernel::{Component, Handle, Kernel, increment};
use crate::stats::{Durations, QueueReport, Rows, TimeAverage, WaitReport, ratio};
use crate::text::{Name, quoted};

pub(crate) struct Queue<'k> {
    pub(super) index: u32,
    /// The index of the part that decides on its claims.
    owner: u32,
    /// That of its row in the report, if it has one.
    pub(in crate::kernel) name: Option<String>,
    /// What is waited for here, to follow "waits for".
    pub(super) subject: String,
    pub(super) line: WaitList<'k>,
    length: TimeAverage,
    /// Of who waits, and in what order.
    pub(super) watch: Watch,
    served_at_once: Cell<u64>,
    waits: Durations,
    pub(super) reneged: Cell<u64>,
    pub(super) balked: Cell<u64>,
    pub(super) is_due_for_review: Cell<bool>,
    /// Whether its owner may take short cuts: every claim is for one unit, by priority and with
    /// no flags, and holders are not tracked. Once this is false, it stays so.
    pub(crate) is_plain: Cell<bool>,
    /// Whether its granted claims own what they got.
    pub(super) has_holders: Cell<bool>,
    pub(super) holders: WaitList<'k>,
}

impl TypeErased for Queue<'static> {
    type Of<'k> = Queue<'k>;
}

pub(crate) type QueueHandle = Handle<Queue<'static>>;

impl<'k> Queue<'k> {
    #[inline(always)]
    pub(crate) fn first(&self) -> Option<&'k Claim<'k>> {
        self.line.claims.first()
    }

    /// The claims in order, evicted ones included. The latest that it gave may be taken out.
    #[inline]
    pub(crate) fn iter(&self) -> impl Iterator<Item = &'k Claim<'k>> + use<'k> {
        self.line.claims.iter()
    }

    pub(in crate::kernel) fn index(&self) -> u32 {
        self.index
    }

    pub(in crate::kernel) fn subject(&self) -> &str {
        &self.subject
    }

    pub(in crate::kernel) fn is_of_resource(&self) -> bool {
        self.has_holders.get()
    }

    /// The queue, for the modeller to read.
    pub(crate) fn read(&'k self, kernel: &Kernel<'k>) -> &'k Self {
        kernel.note_read(&self.watch);
        self
    }

    #[inline(always)]
    pub(crate) fn change_length(&self, kernel: &Kernel<'_>, change: f64) {
        self.length.add(kernel.now(), change);
        kernel.note_change(&self.watch);
    }

    /// Whether it has any figures to show.
    pub(crate) fn was_used(&self) -> bool {
        self.length.peak() > 0.0
    }

    /// How many claims are waiting.
    pub(crate) fn len(&self) -> usize {
        self.length.value() as usize
    }

    #[inline(always)]
    pub(crate) fn count_served(&self, wait: f64) {
        if wait > 0.0 { self.waits.record(wait) } else { _ = increment(&self.served_at_once) }
    }

    pub(super) fn reset(&self, now: f64) {
        self.length.reset(now);
        self.waits.reset();
        self.served_at_once.set(0);
        self.reneged.set(0);
        self.balked.set(0);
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
            max_wait: (served > 0).then(|| waits.longest()),
            reneged: self.reneged.get(),
            balked: self.balked.get(),
        }
    }
}

impl<'k> Kernel<'k> {
    /// Opens a queue for the part that is added next.
    pub(crate) fn open_queue(&'k self, name: Option<String>, subject: String) -> QueueHandle {
        self.handle::<Queue<'static>>(self.waits.queues.push(Queue {
            index: self.waits.queues.len(),
            owner: self.components.all.len(),
            name,
            subject,
            line: WaitList::default(),
            length: TimeAverage::new(self.now(), 0.0),
            served_at_once: Cell::new(0),
            waits: Durations::default(),
            reneged: Cell::new(0),
            balked: Cell::new(0),
            watch: Watch::default(),
            is_due_for_review: Cell::new(false),
            is_plain: Cell::new(true),
            has_holders: Cell::new(false),
            holders: WaitList::default(),
        }))
    }

    /// A queue of one of this kernel's parts.
    #[inline(always)]
    pub(crate) fn queue(&self, handle: QueueHandle) -> &'k Queue<'k> {
        self.follow(handle).expect("a part and its queues are in one simulation")
    }

    pub(in crate::kernel) fn queues(&'k self) -> impl Iterator<Item = &'k Queue<'k>> {
        self.waits.queues.iter()
    }

    /// Counts a request that was met with no wait, and so with no claim.
    #[inline(always)]
    pub(crate) fn serve_at_once(&self, queue: &'k Queue<'k>) {
        queue.count_served(0.0);
        self.trace_at(Happening::Pass, queue, Some(0.0));
    }

    pub(in crate::kernel) fn owner_of(&self, queue: &Queue<'k>) -> &dyn Component {
        &**self.components.all.at(queue.owner)
    }

    pub(crate) fn component_of<P: Component>(&'k self, queue: &Queue<'k>) -> &'k P {
        self.component_at(queue.owner)
    }
}

/// A queue that has a row of its own in the report.
pub(crate) struct NamedQueue {
    pub(crate) name: Name,
    queue: QueueHandle,
}

impl NamedQueue {
    /// Opens it for the part that is added next, which the modeller knows as a `sort`.
    pub(crate) fn open<'k>(kernel: &'k Kernel<'k>, sort: &str, name: Name) -> Self {
        let name = kernel.distinct("queue", name);
        let queue =
            kernel.open_queue(Some(name.to_string()), format!("the {sort} {}", quoted(&name)));
        // It may be made on first use, and has then been empty since the window began.
        kernel.queue(queue).reset(kernel.window_start());
        Self { name, queue }
    }

    pub(crate) fn get<'k>(&self, kernel: &Kernel<'k>) -> &'k Queue<'k> {
        kernel.queue(self.queue)
    }

    pub(crate) fn report(&self, kernel: &Kernel<'_>, rows: &mut Rows) {
        let queue = self.get(kernel).report(kernel.now());
        rows.waits.push(WaitReport { name: self.name.to_string(), queue });
    }
}
