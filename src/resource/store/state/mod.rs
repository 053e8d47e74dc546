//! The state of a store, and the rules by which items and room change hands.
//!
//! A grant only sets an item or a place aside. The item moves when the waiter sees its grant, so a
//! wait that is dropped before then leaves the store as it was.

mod row;

use std::cell::{Cell, RefCell};
use std::ptr;
use std::rc::Rc;

use slab::Slab;

use super::max_age::remind_first;
use crate::calendar::{Place, Ranked, rank_of_value};
use crate::error::{Error, SourceLine};
use crate::kernel::wait::{Claim, Offer, Queue, QueueHandle, Watch};
use crate::kernel::{Component, Kernel, increment};
use crate::key::{NONE, narrow};
use crate::stats::{Durations, Plan, Probe, Rows, SeriesProbe, TimeAverage};
use crate::text::{Name, counted, quoted};

pub(super) type KeyOf<T> = Box<dyn Fn(&T) -> f64>;

pub(super) struct StoreState<T> {
    name: Name,
    pub(super) getters: QueueHandle,
    pub(super) bound: Option<Bound>,
    key_of: Option<KeyOf<T>>,
    /// Whether it has a bound, keys or a probe.
    has_options: Cell<bool>,
    /// Whether a taker has ever waited with an eye on the age of the items.
    pub(super) has_watchers: Cell<bool>,
    /// Its two series are the stays of the items that have left, and the items put.
    probe: Probe<SeriesProbe>,
    items: RefCell<Ranked<Stocked<T>>>,
    promised: RefCell<Slab<Promised<T>>>,
    /// How often a promised item has come back, which filters then have to look at again.
    returns: Cell<u64>,
    watch: Watch,
    put: Cell<u64>,
    put_at_reset: Cell<u64>,
    /// Promised items included.
    level: TimeAverage,
    /// How many items have been charged to the memory limit.
    paid_for: Cell<f64>,
    stays: Durations,
}

pub(super) struct Bound {
    capacity: u32,
    pub(super) putters: QueueHandle,
    /// Places granted to putters that have not moved yet.
    pub(super) reserved: Cell<u32>,
}

struct Stocked<T> {
    item: T,
    since: f64,
}

/// An item granted to a getter that has not moved yet.
struct Promised<T> {
    place: Place,
    entry: Stocked<T>,
    /// The one before it in the same batch.
    previous: u32,
}

/// Attached to the claim of a choosy getter.
pub(super) struct Filter<T> {
    pub(super) accepts: Box<dyn Fn(&T) -> bool>,
    /// The store's counts of returns and of items put when it last looked, and found nothing.
    pub(super) seen: Cell<(u64, u64)>,
}

impl<T: 'static> StoreState<T> {
    pub(super) fn new<'k>(
        kernel: &'k Kernel<'k>,
        name: Name,
        capacity: Option<u32>,
        key_of: Option<KeyOf<T>>,
    ) -> Self {
        let open = |way: &str, subject: &str| {
            QueueHandle::open(
                kernel,
                Some(format!("{name} ({way})")),
                format!("{subject} {}", quoted(&name)),
            )
        };
        Self {
            getters: open("get", "an item from"),
            bound: capacity.map(|capacity| Bound {
                capacity,
                putters: open("put", "room in"),
                reserved: Cell::new(0),
            }),
            name,
            has_options: Cell::new(capacity.is_some() || key_of.is_some()),
            has_watchers: Cell::new(false),
            probe: Probe::default(),
            key_of,
            items: RefCell::default(),
            promised: RefCell::default(),
            returns: Cell::new(0),
            watch: Watch::default(),
            put: Cell::new(0),
            put_at_reset: Cell::new(0),
            level: TimeAverage::new(kernel.now(), 0.0),
            paid_for: Cell::new(0.0),
            stays: Durations::default(),
        }
    }

    pub(super) fn read_len<'k>(&'k self, kernel: &Kernel<'k>) -> usize {
        self.watch.note_read(kernel);
        self.items.borrow().len()
    }

    pub(super) fn read_items<'k>(&'k self, kernel: &Kernel<'k>) -> Vec<T>
    where
        T: Clone,
    {
        self.watch.note_read(kernel);
        kernel.waits.inspect(kernel, || {
            self.items.borrow().iter().map(|(_, entry)| entry.item.clone()).collect()
        })
    }

    pub(super) fn check_batch(
        &self,
        kernel: &Kernel<'_>,
        size: u32,
        at: SourceLine,
    ) -> Result<(), Error> {
        match &self.bound {
            Some(Bound { capacity, .. }) if size > *capacity => {
                let name = quoted(&self.name);
                let message = format!(
                    "asked for a batch of {size} from {name}, which holds at most {capacity}"
                );
                Err(kernel.invalid(message, at))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.items.borrow().is_empty()
    }

    /// When the oldest item went in.
    pub(super) fn oldest(&self) -> Option<f64> {
        let candidates = if self.key_of.is_some() { usize::MAX } else { 1 };
        self.items.borrow().iter().take(candidates).map(|(_, entry)| entry.since).reduce(f64::min)
    }

    /// Putters wait only while there is no room, so there is no queue to pass if there is some.
    #[inline(always)]
    fn has_room(&self, bound: &Bound) -> bool {
        self.level.value() < f64::from(bound.capacity - bound.reserved.get())
    }

    #[inline(always)]
    pub(super) fn try_put<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        item: T,
        at: SourceLine,
    ) -> Result<Result<(), T>, Error> {
        if self.has_options.get() {
            return self.try_put_by_options(kernel, item, at);
        }
        self.insert_at(kernel, None, item);
        Ok(Ok(()))
    }

    #[inline(never)]
    fn try_put_by_options<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        item: T,
        at: SourceLine,
    ) -> Result<Result<(), T>, Error> {
        if let Some(bound) = &self.bound {
            if !self.has_room(bound) {
                return Ok(Err(item));
            }
            bound.putters.get(kernel).serve_at_once(kernel);
        }
        self.insert(kernel, item, at).map(Ok)
    }

    pub(super) fn insert<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        item: T,
        at: SourceLine,
    ) -> Result<(), Error> {
        let rank = self.key_of.as_ref().map(|key_of| self.rank(kernel, key_of, &item, at));
        self.insert_at(kernel, rank.transpose()?, item);
        self.probe.note(|probe| {
            probe.set(kernel.now(), self.level.value());
            probe.record(1, kernel.now(), 1.0);
        });
        Ok(())
    }

    #[inline(always)]
    fn insert_at<'k>(&self, kernel: &'k Kernel<'k>, rank: Option<u64>, item: T) {
        let (place, entry) = (
            Place { rank: rank.unwrap_or(0), ticket: increment(&self.put) },
            Stocked { item, since: kernel.now() },
        );
        self.level.add(kernel.now(), 1.0);
        if self.level.value() > self.paid_for.get() {
            self.pay_for_more(kernel);
        }
        let getters = self.getters.get(kernel);
        match getters.first() {
            // On the fast path a getter waits only while the store is empty, so it gets this item.
            Some(first) if getters.has_fast_path() => {
                first.grant(kernel, self.promise(place, entry, NONE))
            }
            first => {
                match rank {
                    None => self.items.borrow_mut().append(place, entry),
                    Some(_) => self.items.borrow_mut().insert(place, entry),
                }
                self.watch.note_change(kernel);
                if first.is_some() {
                    getters.review(kernel);
                }
            }
        }
    }

    /// The list of items doubles as it grows.
    #[cold]
    #[inline(never)]
    fn pay_for_more<'k>(&self, kernel: &'k Kernel<'k>) {
        let more = self.paid_for.get().max(4.0);
        self.paid_for.set(self.paid_for.get() + more);
        let culprit = || Some(format!("{} items in {}", self.level.value(), quoted(&self.name)));
        kernel.charge(
            (more as usize).saturating_mul(size_of::<(Place, Option<Stocked<T>>)>()),
            culprit,
        );
    }

    fn rank(
        &self,
        kernel: &Kernel<'_>,
        key_of: &KeyOf<T>,
        item: &T,
        at: SourceLine,
    ) -> Result<u64, Error> {
        match kernel.waits.inspect(kernel, || key_of(item)) {
            key if key.is_nan() => Err(kernel
                .invalid(format!("put an item with a key of NaN in {}", quoted(&self.name)), at)),
            key => Ok(rank_of_value(key)),
        }
    }

    #[inline(always)]
    pub(super) fn try_get<'k>(&self, kernel: &'k Kernel<'k>) -> Option<T> {
        let getters = self.getters.get(kernel);
        if !getters.has_fast_path() && self.is_held_up(getters) {
            return None;
        }
        let (_, entry) = self.items.borrow_mut().pop()?;
        self.watch.note_change(kernel);
        getters.serve_at_once(kernel);
        Some(self.hand_out(kernel, entry))
    }

    #[cold]
    #[inline(never)]
    fn is_held_up(&self, getters: &Queue<'_>) -> bool {
        self.is_empty() || !getters.is_clear_for(None)
    }

    #[inline(always)]
    fn hand_out<'k>(&self, kernel: &'k Kernel<'k>, entry: Stocked<T>) -> T {
        self.level.add(kernel.now(), -1.0);
        self.stays.record(kernel.now() - entry.since);
        if self.has_options.get() {
            self.after_taking(kernel, entry.since);
        }
        entry.item
    }

    #[cold]
    #[inline(never)]
    fn after_taking<'k>(&self, kernel: &'k Kernel<'k>, since: f64) {
        self.probe.note(|probe| {
            probe.set(kernel.now(), self.level.value());
            probe.record(0, since, kernel.now() - since);
        });
        self.bound.as_ref().inspect(|bound| self.admit_putters(kernel, bound));
    }

    #[cold]
    #[inline(never)]
    fn admit_putters<'k>(&self, kernel: &'k Kernel<'k>, bound: &Bound) {
        while let Some(putter) = bound.putters.get(kernel).first().filter(|_| self.has_room(bound))
        {
            bound.reserved.set(bound.reserved.get() + 1);
            putter.grant(kernel, NONE);
        }
    }

    #[inline]
    fn promise(&self, place: Place, entry: Stocked<T>, previous: u32) -> u32 {
        narrow(self.promised.borrow_mut().insert(Promised { place, entry, previous }))
    }

    /// Takes the last of the items promised to a claim.
    #[inline(always)]
    fn redeem(&self, claim: &Claim<'_>) -> Option<Promised<T>> {
        let promised = self.promised.borrow_mut().try_remove(claim.reserved.get() as usize)?;
        claim.reserved.set(promised.previous);
        Some(promised)
    }

    /// Hands out the last of the items promised to a claim.
    #[inline(always)]
    pub(super) fn collect<'k>(&self, kernel: &'k Kernel<'k>, claim: &Claim<'_>) -> Option<T> {
        Some(self.hand_out(kernel, self.redeem(claim)?.entry))
    }

    /// Grants a getter the first `most` items, or all of them if there are fewer.
    pub(super) fn grant_first<'k>(&self, kernel: &'k Kernel<'k>, getter: &'k Claim<'k>, most: u32) {
        let items = std::iter::from_fn(|| self.items.borrow_mut().pop()).take(most as usize);
        let last =
            items.fold(NONE, |previous, (place, entry)| self.promise(place, entry, previous));
        getter.grant(kernel, last);
        self.watch.note_change(kernel);
    }

    pub(super) fn offer<'k>(&self, kernel: &'k Kernel<'k>, getter: &'k Claim<'k>) -> Offer {
        if self.is_empty() {
            return Offer::Stop;
        }
        if let Some(filter) = getter.attachment::<Filter<T>>() {
            let Some(place) = self.find(kernel, &filter) else { return Offer::DoesNotFit };
            let entry = self.items.borrow_mut().remove(place).expect("a filter may only read");
            getter.grant(kernel, self.promise(place, entry, NONE));
            self.watch.note_change(kernel);
        } else if getter.units.get() as usize <= self.items.borrow().len() {
            self.grant_first(kernel, getter, getter.units.get());
        } else {
            return Offer::DoesNotFit;
        }
        Offer::Taken
    }

    /// The first item that a filter accepts, among those that it has not seen.
    fn find(&self, kernel: &Kernel<'_>, filter: &Filter<T>) -> Option<Place> {
        let (returns, put) = filter.seen.replace((self.returns.get(), self.put.get()));
        let oldest = if returns == self.returns.get() { put + 1 } else { 0 };
        // With no keys every rank is 0, and the search starts at the first new item.
        let items = self.items.borrow();
        let mut unseen = items.starting_at(Place { rank: 0, ticket: oldest });
        let fits = |(place, entry): &(Place, &Stocked<T>)| {
            place.ticket >= oldest && (filter.accepts)(&entry.item)
        };
        kernel.waits.inspect(kernel, || unseen.find(fits)).map(|(place, _)| place)
    }
}

impl<T: 'static> Component for StoreState<T> {
    fn reset(&self, now: f64) {
        self.level.reset(now);
        self.stays.reset();
        self.probe.note(|probe| probe.reset(now));
        self.put_at_reset.set(self.put.get());
    }

    fn measure<'k>(&self, kernel: &'k Kernel<'k>, plan: &Rc<Plan>) {
        self.has_options.set(true);
        self.probe.switch_on(|| SeriesProbe::new(plan, kernel.now(), self.level.value()));
    }

    fn report<'k>(&self, kernel: &'k Kernel<'k>, rows: &mut Rows) {
        rows.stores.push(self.row(kernel));
    }

    fn review<'k>(&self, kernel: &'k Kernel<'k>, queue: &'k Queue<'k>) {
        match &self.bound {
            Some(bound) if ptr::eq(queue, bound.putters.get(kernel)) => {
                self.admit_putters(kernel, bound)
            }
            _ => _ = queue.serve(|getter| self.offer(kernel, getter)),
        }
        if self.has_watchers.get() {
            remind_first(kernel, self);
        }
    }

    #[inline(never)]
    fn consider<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) {
        let getters = self.getters.get(kernel);
        if ptr::eq(claim.queue(), getters) && !self.is_empty() && getters.is_clear_for(Some(claim))
        {
            self.offer(kernel, claim);
            if self.has_watchers.get() {
                remind_first(kernel, self);
            }
        }
    }

    fn take_back<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) {
        if let Some(bound) = &self.bound
            && ptr::eq(claim.queue(), bound.putters.get(kernel))
        {
            return bound.reserved.set(bound.reserved.get() - 1);
        }
        while let Some(Promised { place, entry, .. }) = self.redeem(claim) {
            self.items.borrow_mut().insert(place, entry);
            increment(&self.returns);
            self.watch.note_change(kernel);
        }
    }

    fn obstacle<'k>(&self, _: &'k Kernel<'k>, claim: &Claim<'k>) -> Option<String> {
        let (wanted, there) = (claim.units.get(), self.items.borrow().len() as u64);
        if claim.attachment::<Filter<T>>().is_some() {
            return Some(format!("where its filter accepts none of {}", counted(there, "item")));
        }
        (wanted > 1).then(|| format!("which has {there} towards a batch of {wanted}"))
    }

    fn close(&self) -> bool {
        !self.items.take().is_empty()
    }
}
