//! Resources, whose units belong to the transactions that seize them.
//!
//! [`Facility`] is the state behind a handle. Its rules are spread over `units` (granting and
//! freeing), `short_cuts`, `eviction`, `capacity_state`, `overtime`, `speed` and `wear`.

mod builder;
mod capacity_state;
mod eviction;
mod failures;
mod hand_over;
mod handle;
mod idle;
mod lease;
mod ledger;
mod measured;
mod overtime;
mod preemptible;
mod repair;
mod schedule;
mod seize;
mod servers;
mod several;
mod short_cuts;
mod speed;
mod stint;
mod terms;
mod units;
mod warnings;
mod wear;
mod work;

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

pub use builder::ResourceBuilder;
pub use failures::Failures;
pub use handle::{Resource, release, release_units};
pub use lease::Lease;
pub(super) use ledger::Ledger;
pub use preemptible::{Preempted, preemptible};
pub use seize::{Balked, Seize, SeizeOrBalk, preempt, seize};
pub use servers::Selection;
pub use several::{SeizeAny, seize_all, seize_any, shortest_queue};
pub use work::{Work, WorkOn};

use self::capacity_state::CapacityState;
use self::eviction::Evictions;
use self::overtime::Overtime;
use self::servers::Servers;
use self::speed::Speeds;
use self::stint::Stints;
use self::warnings::Leasing;
use self::wear::Wear;
use super::discipline::Order;
use crate::kernel::wait::{Claim, Flags, Queue, QueueHandle, Watch};
use crate::kernel::{Component, Kernel};
use crate::stats::{
    Durations, Plan, Probe, ResourceReport, Rows, TimeAverage, UsageProbe, WaitDetail, ratio,
};
use crate::text::{Name, counted};

struct Facility {
    name: Name,
    queue: QueueHandle,
    /// The units that can be used now, which is none during a breakdown.
    capacity: Cell<u32>,
    /// Units that are granted or held. After a cut in capacity, there can be more than that.
    in_use: Cell<u32>,
    /// For conditions that have read how many units are in use, or who has them.
    usage: Watch,
    busy: TimeAverage,
    holding_times: Durations,
    order: Order,
    is_first_fit: bool,
    /// Whether it serves by priority, in strict order, and has no numbered servers.
    is_simple: bool,
    /// Whether its queue is served from the front alone, and no draw orders it or wears its servers.
    is_strict: bool,
    /// No claim in the queue can be served with fewer free units. It spares a first-fit search.
    least_needed: Cell<u32>,
    servers: Option<Box<RefCell<Servers>>>,
    capacity_state: CapacityState,
    evictions: Evictions,
    overtime: Overtime,
    leasing: Cell<Leasing>,
    probe: Probe<UsageProbe>,
    speeds: Speeds,
    stints: Stints,
    wear: OnceCell<Box<Wear>>,
    /// As a repairer: the kinds of the repairs that come to it, and the resource that each mends.
    clients: RefCell<BTreeMap<u32, Resource>>,
}

impl Facility {
    fn new<'k>(
        kernel: &'k Kernel<'k>,
        name: Name,
        capacity: u32,
        is_simple: bool,
        plan: Option<&Rc<Plan>>,
    ) -> Self {
        let queue = QueueHandle::open_for_resource(kernel, &name, is_simple, plan);
        Self {
            name,
            queue,
            capacity: Cell::new(capacity),
            in_use: Cell::new(0),
            usage: Watch::default(),
            busy: TimeAverage::new(kernel.now(), 0.0),
            holding_times: Durations::default(),
            order: Order::Priority,
            is_first_fit: false,
            is_simple,
            is_strict: true,
            least_needed: Cell::new(1),
            servers: None,
            capacity_state: CapacityState::new(kernel.now(), capacity),
            evictions: Evictions::default(),
            overtime: Overtime::new(kernel.now()),
            leasing: Cell::default(),
            probe: Probe::default(),
            speeds: Speeds::default(),
            stints: Stints::default(),
            wear: OnceCell::new(),
            clients: RefCell::default(),
        }
    }

    fn utilisation(&self, now: f64) -> Option<f64> {
        ratio(self.busy.area(now), self.capacity_state.capacity.area(now))
    }

    fn row(&self, kernel: &Kernel<'_>) -> ResourceReport {
        let now = kernel.now();
        let queue = self.queue.get(kernel).report(now);
        let mut row = ResourceReport {
            name: self.name.to_string(),
            capacity: self.capacity.get(),
            in_use: self.in_use.get(),
            entries: queue.served,
            utilisation: self.utilisation(now),
            overtime: self.overtime.units.area(now),
            mean_in_use: self.busy.mean(now),
            mean_capacity: self.capacity_state.capacity.mean(now),
            mean_holding_time: self.holding_times.mean(),
            evictions: self.evictions.count.get(),
            evicted: self.evictions.outstanding.get(),
            mean_time_evicted: self.evictions.times.mean(),
            breakdowns: self.capacity_state.breakdowns.get(),
            availability: self.capacity_state.working.mean(now),
            queue,
            servers: self.servers.as_ref().map_or_else(Vec::new, |all| all.borrow().report(now)),
            waits: WaitDetail::default(),
            kinds: Vec::new(),
            periods: Vec::new(),
        };
        if let Some(waits) = self.queue.get(kernel).snapshot(now) {
            self.probe.read(|probe| {
                probe.report(now, &waits, |it| kernel.details.class_name(it), &mut row)
            });
        }
        row
    }

    fn of<'k>(kernel: &'k Kernel<'k>, claim: &Claim<'k>) -> &'k Self {
        claim.queue().owner_as(kernel)
    }
}

impl Component for Facility {
    fn reset(&self, now: f64) {
        self.busy.reset(now);
        self.holding_times.reset();
        self.capacity_state.reset(now);
        self.evictions.reset();
        self.probe.note(|probe| probe.reset(now));
        self.overtime.units.reset(now);
        if let Some(servers) = &self.servers {
            servers.borrow_mut().reset(now);
        }
    }

    fn measure<'k>(&self, kernel: &'k Kernel<'k>, plan: &Rc<Plan>) {
        let working = self.capacity_state.working.value();
        self.probe.switch_on(|| UsageProbe::new(plan, kernel.now(), self.capacity.get(), working));
    }

    fn report<'k>(&self, kernel: &'k Kernel<'k>, rows: &mut Rows) {
        let row = self.row(kernel);
        rows.warnings.extend(self.warnings(kernel, &row.queue));
        rows.resources.push(row);
    }

    fn review<'k>(&self, kernel: &'k Kernel<'k>, queue: &'k Queue<'k>) {
        self.hand_over(kernel, queue);
    }

    fn consider<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) {
        self.serve_if_its_turn(kernel, claim);
    }

    fn take_back<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) {
        self.end_holding(kernel, claim);
    }

    fn capacity(&self) -> Option<u32> {
        Some(self.capacity.get())
    }

    fn highest_capacity(&self) -> u32 {
        self.capacity_state.planned.get().max(self.capacity_state.peak_to_come.get())
    }

    fn longest_holding(&self) -> Option<f64> {
        self.holding_times.longest()
    }

    fn servers_of(&self, claim: &Claim<'_>) -> Option<Vec<u32>> {
        let servers = self.servers.as_ref().filter(|_| !claim.is(Flags::EVICTED))?;
        Some(servers.borrow().linked_from(claim.reserved.get()).collect())
    }

    fn obstacle<'k>(&self, _: &'k Kernel<'k>, claim: &Claim<'k>) -> Option<String> {
        let (units, capacity) = (claim.units.get(), self.capacity.get());
        let failed = self.capacity_state.failed.get();
        match units {
            _ if self.capacity_state.is_broken() => Some("which has broken down".to_owned()),
            _ if units <= capacity => None,
            _ if failed > 0 => Some(format!("which has {}", counted(failed, "failed server"))),
            1 => Some(format!("whose capacity is {capacity}")),
            _ => Some(format!("whose capacity is {capacity}, for {}", counted(units, "unit"))),
        }
    }
}
