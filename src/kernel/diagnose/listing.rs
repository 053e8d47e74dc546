//! Who is in each queue and in service, as values that a host can draw.

use std::any::Any;
use std::fmt;
use std::rc::Rc;

use crate::kernel::Kernel;
use crate::kernel::task::Transaction;
use crate::kernel::wait::{Claim, Flags};

/// Who is at one queue, from [`Simulation::queues`](crate::Simulation::queues).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Listing {
    /// Its name in the report. A store or a level has two queues, "name (get)" and "name (put)".
    pub name: String,
    /// How many wait, as in the report. For a region that is how many are inside: a region counts
    /// its stays, but does not know whose they are.
    pub length: usize,
    /// Those who wait, the front of the queue first. That includes holders who were evicted.
    pub waiting: Vec<Member>,
    /// Those who have units of a resource or a share of a processor, the earliest first.
    pub in_service: Vec<Member>,
}

/// One request in a [`Listing`]. A transaction is listed once for each request that it has there.
#[derive(Clone)]
#[non_exhaustive]
pub struct Member {
    /// Whose request it is.
    pub transaction: Transaction,
    /// The kind of that transaction, or `the generator of "kind"` for a stream of arrivals.
    pub kind: String,
    /// Its priority.
    pub priority: i32,
    /// When it began to wait or was evicted, or when its service began.
    pub since: f64,
    /// The units of a resource or the items of a store that it has or asks for, and otherwise 1.
    pub units: u32,
    /// The numbered servers that it has, if the resource has such.
    pub servers: Vec<u32>,
    /// Whether it was in service, and waits to go on.
    pub is_evicted: bool,
    attributes: Vec<Rc<dyn Any>>,
}

impl Member {
    /// The transaction's [attribute](crate::set_attribute) of this type, as it was when the list was
    /// made.
    pub fn attribute<T: Any>(&self) -> Option<&T> {
        self.attributes.iter().find_map(|attribute| attribute.downcast_ref())
    }

    fn of<'k>(kernel: &'k Kernel<'k>, claim: &Claim<'k>) -> Self {
        let (task, is_evicted) = (claim.owner(), claim.is(Flags::EVICTED));
        let servers = claim.has_units().then(|| claim.queue().owner(kernel).servers_of(claim));
        Self {
            transaction: Transaction::new(kernel, task.id()),
            kind: if task.kind().is_internal() { task.label() } else { task.kind().name().into() },
            priority: task.priority(),
            since: match claim.is_in_queue() {
                true if is_evicted => claim.evicted_at.get(),
                true => claim.asked(),
                false => claim.granted(),
            },
            units: claim.units.get(),
            servers: servers.flatten().unwrap_or_default(),
            is_evicted,
            attributes: task.attributes(kernel),
        }
    }
}

impl fmt::Debug for Member {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Member")
            .field("kind", &self.kind)
            .field("number", &self.transaction.number())
            .field("since", &self.since)
            .finish_non_exhaustive()
    }
}

impl Listing {
    /// Finds the holders among all claims, since a list of them would slow every resource for good.
    pub(crate) fn all<'k>(kernel: &'k Kernel<'k>) -> Vec<Self> {
        let mut holders: Vec<_> = kernel.waits.claims().filter(|it| it.has_units()).collect();
        holders.sort_by_key(|it| (it.queue().index(), it.granted().to_bits(), it.stamp()));
        let (mut holders, member) = (&holders[..], |claim| Member::of(kernel, claim));
        let listings = kernel.waits.queues().filter_map(|queue| {
            let own;
            (own, holders) =
                holders.split_at(holders.partition_point(|it| it.queue().index() == queue.index()));
            Some(Self {
                name: queue.name()?.to_owned(),
                length: queue.len(),
                waiting: queue.iter().map(member).collect(),
                in_service: own.iter().copied().map(member).collect(),
            })
        });
        listings.collect()
    }
}

/// Such as `customer #17`.
impl std::fmt::Display for Member {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} #{}", crate::text::Plain(&self.kind), self.transaction.number())
    }
}
