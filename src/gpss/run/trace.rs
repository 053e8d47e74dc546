//! Telling a `tracing` subscriber what happens, in the events that the kernel sends for a model in
//! Rust. So a timeline, a trace and a log work on both alike.

use std::collections::{BTreeMap, HashMap};

use tracing::subscriber::NoSubscriber;
use tracing::{debug, dispatcher, field};

use super::Machine;
use super::transaction::Slot;
use super::world::{Key, World};
use crate::gpss::error::Error;
use crate::happening::{EVENTS, Happening};

/// An entity at which transactions wait, by its index.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Site {
    Facility(usize),
    Storage(usize),
    Queue(usize),
    UserChain(usize),
}

/// What happens to a transaction. The numbers are units, of which a user chain has 0.
#[derive(Clone, Copy)]
pub(super) enum Step {
    /// With the parent of a copy.
    Generate(Option<Slot>),
    Advance(f64),
    Wake,
    Priority,
    Terminate,
    Wait(Site, u32),
    /// It is taken out of its ADVANCE or its wait.
    Withdraw,
    Take(Site, u32),
    Give(Site, u32),
    Preempt(Site),
    Resume(Site),
    /// It gives up a facility that it was preempted from.
    Abandon(Site),
    Arrive(Site),
    Depart(Site, Option<f64>),
}

#[derive(Default)]
pub(super) struct Tracer {
    sim: u64,
    events: u64,
    requests: u64,
    /// The number and the name of each site that has had an event.
    sites: HashMap<Site, (u32, String)>,
    present: HashMap<Slot, Traveller>,
    /// The requests that hold units of each site, the oldest first. The slot is `None` once the
    /// holder has ended, since anybody may LEAVE a storage.
    holdings: HashMap<Site, BTreeMap<u64, (Option<Slot>, u32)>>,
}

#[derive(Default)]
struct Traveller {
    /// The GENERATE that it or its ancestor came from.
    source: usize,
    is_advancing: bool,
    /// The site, the request and the start of its wait.
    wait: Option<(Site, u64, f64)>,
    /// Its requests that hold a site, or have been preempted from one.
    requests: Vec<(Site, u64)>,
}

/// One event. What is `None` is left out.
#[derive(Default)]
struct Note {
    who: Option<Slot>,
    site: Option<Site>,
    request: Option<u64>,
    units: Option<u32>,
    kept: Option<u32>,
    waited: Option<f64>,
    delay: Option<f64>,
    priority: Option<i32>,
    by: Option<Slot>,
    /// Whether it tells of the state at time 0.
    is_earlier: bool,
}

impl Machine<'_> {
    /// Begins to trace if anybody listens.
    pub(super) fn begin_trace(&mut self) {
        if self.tracer.is_some() || dispatcher::get_default(|it| it.is::<NoSubscriber>()) {
            return;
        }
        let (sim, seed) =
            self.future.simulation().kernel.visit(|it| (it.sim().number(), it.streams.seed()));
        let mut is_heard = false;
        debug!(
            name: "run",
            target: EVENTS,
            message = Happening::Run.name(),
            t = {
                is_heard = true;
                self.now
            },
            seed = seed.seed,
            replication = seed.replication,
            sequence = 0_u64,
            sim,
        );
        self.tracer = is_heard.then(|| Box::new(Tracer { sim, ..Tracer::default() }));
    }

    pub(super) fn end_trace(&mut self, error: Option<&Error>) {
        let Some(tracer) = self.tracer.take() else { return };
        debug!(
            name: "pause",
            target: EVENTS,
            message = Happening::Pause.name(),
            t = self.now,
            error = error.map(field::display),
            sequence = tracer.events,
            sim = tracer.sim,
        );
    }

    #[inline(always)]
    pub(super) fn trace(&mut self, slot: Slot, step: Step) {
        if self.tracer.is_some() {
            self.with_tracer(move |machine, tracer| tracer.follow(machine, slot, step));
        }
    }

    pub(super) fn trace_capacity(&mut self, site: Site) {
        self.with_tracer(|machine, tracer| tracer.send_capacity(machine, site));
    }

    pub(super) fn trace_reset(&mut self) {
        self.with_tracer(|machine, tracer| tracer.send(machine, Happening::Reset, Note::default()));
    }

    #[cold]
    #[inline(never)]
    fn with_tracer(&mut self, tell: impl FnOnce(&Self, &mut Tracer)) {
        if let Some(mut tracer) = self.tracer.take() {
            tell(self, &mut tracer);
            self.tracer = Some(tracer);
        }
    }
}

impl Tracer {
    fn follow(&mut self, machine: &Machine<'_>, slot: Slot, step: Step) {
        let (transaction, now) = (&machine.transactions[slot], machine.now);
        if let Step::Generate(parent) = step {
            let parent = parent.and_then(|parent| self.present.get(&parent));
            let source = parent.map_or(transaction.current, |parent| parent.source);
            self.present.insert(slot, Traveller { source, ..Traveller::default() });
        }
        // A transaction that is still to be generated wakes too.
        let Some(traveller) = self.present.get_mut(&slot) else { return };
        let own = Note { who: Some(slot), ..Note::default() };
        let at = |site, request, units: u32| Note {
            site: Some(site),
            request: Some(request),
            units: (!matches!(site, Site::UserChain(_))).then_some(units),
            ..own
        };
        let held = |site| traveller.requests.iter().rfind(|it| it.0 == site).map(|it| it.1);
        self.requests += 1;
        let (what, note) = match step {
            Step::Generate(_) => {
                (Happening::Generate, Note { priority: Some(transaction.priority), ..own })
            }
            Step::Priority => {
                (Happening::Priority, Note { priority: Some(transaction.priority), ..own })
            }
            Step::Advance(delay) => {
                traveller.is_advancing = true;
                (Happening::Advance, Note { delay: Some(delay), ..own })
            }
            Step::Wake | Step::Withdraw => {
                match (std::mem::take(&mut traveller.is_advancing), traveller.wait.take()) {
                    (_, Some((site, request, _))) => (Happening::Withdraw, at(site, request, 0)),
                    (true, None) => (Happening::Wake, own),
                    (false, None) => return,
                }
            }
            Step::Wait(site, units) => {
                traveller.wait = Some((site, self.requests, now));
                (Happening::Queue, at(site, self.requests, units))
            }
            Step::Take(site, units) => {
                let (_, request, since) =
                    traveller.wait.take().unwrap_or((site, self.requests, now));
                if units > 0 {
                    traveller.requests.push((site, request));
                    self.holdings.entry(site).or_default().insert(request, (Some(slot), units));
                }
                let what = if units > 0 { Happening::Seize } else { Happening::Pass };
                (what, Note { waited: Some(now - since), ..at(site, request, units) })
            }
            Step::Give(site, units) => return self.give(machine, slot, site, units),
            Step::Preempt(site) => {
                let Some(request) = held(site) else { return };
                self.holdings.entry(site).or_default().remove(&request);
                (Happening::Preempt, Note { by: Some(machine.active), ..at(site, request, 1) })
            }
            Step::Resume(site) => {
                let request = held(site).unwrap_or(self.requests);
                traveller.requests.retain(|it| it.1 != request);
                traveller.requests.push((site, request));
                self.holdings.entry(site).or_default().insert(request, (Some(slot), 1));
                (Happening::Resume, at(site, request, 1))
            }
            Step::Abandon(site) => {
                let Some(request) = held(site) else { return };
                traveller.requests.retain(|it| it.1 != request);
                (Happening::Release, at(site, request, 0))
            }
            Step::Arrive(site) => (Happening::Arrive, Note { site: Some(site), ..own }),
            Step::Depart(site, waited) => {
                (Happening::Depart, Note { site: Some(site), waited, ..own })
            }
            Step::Terminate => {
                for (site, request) in std::mem::take(&mut traveller.requests) {
                    self.holdings
                        .entry(site)
                        .or_default()
                        .entry(request)
                        .and_modify(|it| it.0 = None);
                    self.send(machine, Happening::Release, at(site, request, 0));
                }
                self.send(machine, Happening::Terminate, own);
                self.present.remove(&slot);
                return;
            }
        };
        self.send(machine, what, note);
    }

    /// Frees units: first those that the transaction took itself, and then the oldest.
    fn give(&mut self, machine: &Machine<'_>, slot: Slot, site: Site, mut units: u32) {
        while units > 0 {
            let holdings = self.holdings.entry(site).or_default();
            let own = self.present[&slot].requests.iter().rfind(|it| it.0 == site).map(|it| it.1);
            let Some(request) = own.or_else(|| holdings.keys().next().copied()) else { return };
            let Some((who, had)) = holdings.remove(&request) else { return };
            let (freed, kept) = (had.min(units), had.saturating_sub(units));
            if kept > 0 {
                holdings.insert(request, (who, kept));
            } else if let Some(holder) = who.and_then(|who| self.present.get_mut(&who)) {
                holder.requests.retain(|it| it.1 != request);
            }
            let (site, request, kept) = (Some(site), Some(request), (kept > 0).then_some(kept));
            let note = Note { who, site, request, units: Some(freed), kept, ..Note::default() };
            self.send(machine, Happening::Release, note);
            units -= freed;
        }
    }

    fn send_capacity(&mut self, machine: &Machine<'_>, site: Site) {
        let (_, _, capacity, is_down) = describe(machine, site);
        let units = capacity.map(|capacity| if is_down { 0 } else { capacity });
        self.send(
            machine,
            Happening::Capacity,
            Note { site: Some(site), units, ..Note::default() },
        );
    }

    /// An entity appears at its first use, but its utilisation counts from the start.
    fn introduce(&mut self, machine: &Machine<'_>, site: Site) {
        let (key, suffix, units, _) = describe(machine, site);
        self.sites.insert(site, (self.sites.len() as u32, machine.stable_label(key) + suffix));
        if units.is_some() {
            let note = Note { site: Some(site), units, is_earlier: true, ..Note::default() };
            self.send(machine, Happening::Capacity, note);
        }
    }

    fn send(&mut self, machine: &Machine<'_>, what: Happening, note: Note) {
        if let Some(site) = note.site.filter(|site| !self.sites.contains_key(site)) {
            self.introduce(machine, site);
        }
        self.events += u64::from(!note.is_earlier);
        let kind = |slot: Slot| {
            let source = self.present.get(&slot)?.source;
            let label = machine.program.blocks[source - 1].label;
            Some(
                label
                    .map_or(format!("GENERATE {source}"), |it| machine.program.name(it).to_owned()),
            )
        };
        let number = |slot: Slot| machine.transactions[slot].number;
        let site = note.site.map(|site| &self.sites[&site]);
        debug!(
            name: "event",
            target: EVENTS,
            message = what.name(),
            t = if note.is_earlier { 0.0 } else { machine.now },
            kind = note.who.and_then(kind).as_deref(),
            number = note.who.map(number),
            resource = site.map(|site| &*site.1),
            units = note.units,
            kept = note.kept,
            waited = note.waited,
            delay = note.delay,
            priority = note.priority,
            by_kind = note.by.and_then(kind).as_deref(),
            by_number = note.by.map(number),
            earlier = note.is_earlier.then_some(true),
            request = note.request,
            place = site.map(|site| site.0),
            sim = self.sim,
        );
    }
}

/// The key of a site, what follows its name, its capacity, and whether it is unavailable.
fn describe(machine: &Machine<'_>, site: Site) -> (Key, &'static str, Option<u32>, bool) {
    let World { facilities, storages, queues, user_chains, .. } = &machine.world;
    match site {
        Site::Facility(at) => (facilities[at].key, "", Some(1), facilities[at].is_unavailable),
        Site::Storage(at) => {
            let storage = &storages[at];
            (storage.key, " (storage)", Some(storage.capacity as u32), storage.is_unavailable)
        }
        Site::Queue(at) => (queues[at].key, " (queue)", None, false),
        Site::UserChain(at) => (user_chains[at].key, " (user chain)", None, false),
    }
}
