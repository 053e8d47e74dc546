//! The transaction that every object is: it walks the nodes of its route.

mod elaborate;

use std::rc::Rc;

use super::course::{Admission, Call, Desk, Leg};
use super::record::{Fate, Recorder, TimeUse};
use super::replay::Row;
use super::{SourceState, World};
use crate::Seize;
use crate::network::model::in_turn;
use crate::network::plan::{FINISH, NO_ROW, Node, NodeId};
use crate::prelude::*;

pub(super) struct Object {
    world: Rc<World>,
    /// Its row, from 0. Unless the source's rows are chosen, that is its place among the objects.
    index: u64,
    /// Infinite if it never gives up.
    patience: f64,
    source: u32,
    /// The key of its life, if the run is recorded.
    life: Option<u32>,
    is_part: bool,
}

impl Object {
    /// The next object of a source. It is inlined so that the future is built in its place.
    #[inline(always)]
    pub(super) fn arrive(world: &Rc<World>, source: usize) -> impl Future<Output = Fate> + use<> {
        let SourceState { made, patience, entry, .. } = &world.sources[source];
        let index = made.replace(made.get() + 1);
        let patience = patience.as_ref().map_or(f64::INFINITY, |patience| patience.draw(index));
        Self::new(world, source, index, patience, false).walk(*entry)
    }

    /// The next object of a source whose rows are chosen.
    pub(super) fn arrive_from(
        world: &Rc<World>,
        source: usize,
        row: Row,
    ) -> impl Future<Output = Fate> + use<> {
        let SourceState { made, patience, entry, .. } = &world.sources[source];
        let (earlier, index) = (made.replace(made.get() + 1), row.index.into());
        let patience = patience.as_ref().map_or(f64::INFINITY, |patience| patience.draw(index));
        let object = Self::new(world, source, index, patience, false);
        object.note(|recorder, life| recorder.renumber(life, earlier, row.is_copy));
        object.walk(*entry)
    }

    #[inline(always)]
    fn new(world: &Rc<World>, source: usize, index: u64, patience: f64, is_part: bool) -> Self {
        world.guard.admit(|| &world.plan.model.sources[source].name);
        let life = world.recorder.as_ref().map(|recorder| recorder.open(source, index, is_part));
        Self { world: Rc::clone(world), index, patience, source: source as u32, life, is_part }
    }

    /// The rare steps are boxed, to keep the future small and its polling short.
    #[inline(always)]
    #[expect(clippy::manual_async_fn, reason = "an async fn would keep its arguments twice")]
    fn walk(mut self, mut at: NodeId) -> impl Future<Output = Fate> {
        async move {
            let world = &*self.world;
            // The servers that it has used, and keeps until it has a place at the next station.
            let mut held: &[Resource] = &[];
            let fate = loop {
                world.guard.spend(1);
                let call = match &world.course[at] {
                    Leg::Call(call) => call,
                    Leg::Shortest(calls) => self.shortest(calls),
                    Leg::Branch { ways, stream } => {
                        let chosen = draw(uniform(0.0, 1.0).on(*stream));
                        at = ways[ways.partition_point(|way| way.0 <= chosen)].1;
                        continue;
                    }
                    Leg::Row => {
                        (at, self.index) = self.follow_row(at);
                        continue;
                    }
                    Leg::End(fate) => break *fate,
                    Leg::Delay { time, next } => {
                        let_go(&mut held);
                        self.enter(TimeUse::Travel);
                        match time.draw_unless_on_clock(self.index) {
                            Some(delay) => advance(delay).await,
                            None => advance(time.on_clock()).await,
                        }
                        at = *next;
                        continue;
                    }
                    Leg::Rare | Leg::Share(_) => {
                        let_go(&mut held);
                        match Box::pin(self.take_rare_step(at)).await {
                            Ok(next) => at = next,
                            Err(fate) => break fate,
                        }
                        continue;
                    }
                };
                let service = call.service.draw_unless_on_clock(self.index);
                self.reach(call.station);
                match call.admission {
                    Admission::Plain => {
                        let_go(&mut held);
                        seize(call.desk.servers).await;
                    }
                    Admission::Patient => {
                        let_go(&mut held);
                        if timeout(self.patience, seize(call.desk.servers)).await.is_err() {
                            break Fate::Reneged;
                        }
                    }
                    Admission::Limited(limit) => {
                        let_go(&mut held);
                        if seize(call.desk.servers).queue_limit(limit).await.is_err() {
                            break Fate::Lost;
                        }
                    }
                    Admission::General => {
                        if let Err(fate) = queue(&call.desk, service, |it| it, &mut held).await {
                            break fate;
                        }
                    }
                    Admission::Elaborate => {
                        if let Err(fate) = Box::pin(self.attend(call, service, &mut held)).await {
                            break fate;
                        }
                        at = call.next;
                        continue;
                    }
                    Admission::GeneralPatient => {
                        let queuing =
                            timeout(self.patience, queue(&call.desk, service, |it| it, &mut held));
                        if let Err(fate) = Box::pin(queuing).await.unwrap_or(Err(Fate::Reneged)) {
                            break fate;
                        }
                    }
                }
                self.enter(TimeUse::Service);
                match service {
                    Some(service) => advance(service).await,
                    None => advance(call.service.on_clock()).await,
                }
                if call.may_be_blocked {
                    held = std::slice::from_ref(&call.desk.servers);
                } else {
                    release(call.desk.servers);
                }
                at = call.next;
            };
            let_go(&mut held);
            if fate == Fate::Finished && self.source_state().bin.is_some() && !self.is_part {
                Box::pin(self.be_assembled()).await;
            }
            if self.close(fate) {
                std::future::pending::<()>().await;
            }
            fate
        }
    }

    #[inline(always)]
    fn source_state(&self) -> &SourceState {
        &self.world.sources[self.source as usize]
    }

    /// Gives the step after it, and the object's row from then on.
    #[inline(never)]
    fn follow_row(&self, at: NodeId) -> (NodeId, u64) {
        let (plan, source, row) = (&self.world.plan, self.source as usize, self.index);
        match &plan.nodes[at] {
            Node::Mark { next } => {
                let rows = &plan.model.sources[source].rows;
                rows.priorities.iter().for_each(|all| set_priority(in_turn(all, row)));
                rows.classes
                    .iter()
                    .filter_map(|all| all.of(row))
                    .for_each(|it| set_class(it.to_owned()));
                (*next, row)
            }
            Node::Switch { rows, ways } => (ways[in_turn(rows, row) as usize].1, row),
            Node::NextRow { entry, .. } => {
                let cases = plan.classes[source].selection.as_ref().expect("the source has cases");
                match cases.following[row as usize] {
                    NO_ROW => (FINISH, row),
                    next => (*entry, next.into()),
                }
            }
            _ => unreachable!("the other nodes have legs of their own"),
        }
    }

    fn shortest<'c>(&self, calls: &'c [Call]) -> &'c Call {
        self.world.guard.spend((calls.len() as u64 - 1) / 4);
        // A station that would lose the object comes last, and before it one with no server.
        let length = |call: &&Call| {
            let Desk { servers, places, limit, evicts, .. } = call.desk;
            let waiting = servers.queue_len() + places.map_or(0, Resource::queue_len);
            let capacity = i64::from(servers.capacity());
            let free = capacity - i64::from(servers.in_use());
            let evicted = if evicts { servers.evicted_units() as i64 } else { 0 };
            let is_full = free <= 0 && limit.is_some_and(|limit| waiting >= limit);
            (2 * u8::from(is_full) + u8::from(capacity == 0), waiting as i64 + evicted - free)
        };
        calls.iter().min_by_key(length).expect("a plan has no empty list of stations")
    }

    /// Gives the step after it.
    async fn take_rare_step(&self, at: NodeId) -> Result<NodeId, Fate> {
        if let Leg::Share(shares) = &self.world.course[at] {
            return self.share(shares).await;
        }
        match self.world.plan.nodes[at] {
            Node::Ride { fleet, from, to, next } => self.ride(fleet, from, to).await.map(|()| next),
            Node::Split { ref parts, next } => self.split(parts).await.map(|()| next),
            _ => unreachable!("the other nodes have legs of their own"),
        }
    }

    async fn ride(&self, fleet: usize, from: usize, to: usize) -> Result<(), Fate> {
        let state = &self.world.fleets[fleet];
        self.reach(self.world.plan.model.stations.len() + fleet);
        state.call(&self.world);
        let boarding = state.stops[from].link(to).boarded();
        let boarded = timeout(self.patience, boarding).await;
        state.stop_calling();
        let ride = boarded.map_err(|TimedOut| Fate::Reneged)?;
        self.enter(TimeUse::Travel);
        ride.await;
        Ok(())
    }

    async fn split(&self, entries: &[NodeId]) -> Result<(), Fate> {
        self.enter(TimeUse::Waiting);
        let parts: Vec<_> = entries.iter().map(|&entry| self.send_part(entry)).collect();
        let mut result = Ok(());
        for part in parts {
            let fate = part.await;
            result = result.and(if fate == Fate::Finished { Ok(()) } else { Err(fate) });
        }
        result
    }

    fn send_part(&self, entry: NodeId) -> JoinHandle<Fate> {
        let name = format!("{} (part)", self.world.plan.model.sources[self.source as usize].name);
        let part = Self::new(&self.world, self.source as usize, self.index, self.patience, true);
        self.life.inspect(|&whole| part.note(|recorder, life| recorder.inherit(life, whole)));
        spawn(name, part.walk(entry)).with_priority(priority())
    }

    /// Waits until the other parts of a whole are there, and starts the whole if it is the last.
    async fn be_assembled(&self) {
        let (world, own) = (&self.world, self.source as usize);
        let bin = |part: usize| world.sources[part].bin.expect("every part has a bin");
        let whole = world.plan.classes[own].part_of.expect("only a part has a bin");
        let others = world.plan.classes[whole].parts.iter();
        let others =
            others.map(|&(part, count)| (bin(part), count as usize - usize::from(part == own)));
        world.guard.spend(others.len() as u64 / 4);
        self.enter(TimeUse::Waiting);
        let mut waiting = bin(own).link(());
        if others.clone().all(|(bin, needed)| bin.len() >= needed) {
            // A wait of 0 must be counted too, so the object joins the bin for an instant.
            race(&mut waiting, async {}).await;
            others.for_each(|(bin, needed)| _ = bin.unlink(needed));
            bin(own).unlink(1);
            Self::start_whole(world, whole);
        }
        waiting.await;
    }

    fn start_whole(world: &Rc<World>, whole: usize) {
        let source = &world.plan.model.sources[whole];
        spawn(source.name.clone(), Self::arrive(world, whole)).with_priority(source.priority);
    }

    #[inline(always)]
    fn note(&self, note: impl FnOnce(&Recorder, u32)) {
        if let Some(life) = self.life {
            self.world.recorder.as_ref().inspect(|recorder| note(recorder, life));
        }
    }

    #[inline(always)]
    fn reach(&self, place: usize) {
        self.note(|recorder, life| recorder.reach(life, place, &self.world.guard));
    }

    #[inline(always)]
    fn enter(&self, time_use: TimeUse) {
        self.note(|recorder, life| recorder.enter(life, time_use));
    }

    /// Returns whether it has killed itself, which takes effect at its next wait.
    #[inline(always)]
    fn close(&self, fate: Fate) -> bool {
        self.world.guard.dismiss();
        self.note(|recorder, life| recorder.close(&self.world.plan, life, fate));
        let counter = match fate {
            Fate::Lost if !self.is_part => self.source_state().lost,
            Fate::Reneged if !self.is_part => self.source_state().reneged,
            _ => return false,
        };
        counter.inspect(|counter| counter.add(1));
        // Time in system is to cover served objects only, and a killed transaction records none.
        this_transaction().kill();
        true
    }
}

/// Gets a server, with whatever rules the station has. If it is cut short, `held` is what the object
/// has to give back. `terms` adds to the request.
#[inline(always)]
fn queue<'c>(
    desk: &'c Desk,
    service: Option<f64>,
    terms: impl Fn(Seize) -> Seize,
    held: &mut &'c [Resource],
) -> impl Future<Output = Result<(), Fate>> {
    let key = service.unwrap_or(0.0);
    async move {
        // Keeping a server of the very station that it waits for could only jam that.
        if !desk.blocks || held.contains(&desk.servers) {
            let_go(held);
        }
        if let Some(places) = desk.places {
            desk.keyed(seize(places), key).await;
            let_go(held);
            *held = desk.places.as_slice();
        }
        match desk.limit {
            Some(limit) => {
                terms(desk.request(key)).queue_limit(limit).await.map_err(|Balked| Fate::Lost)?
            }
            None => terms(desk.request(key)).await,
        }
        let_go(held);
        Ok(())
    }
}

#[inline(always)]
fn let_go(held: &mut &[Resource]) {
    if !held.is_empty() {
        match std::mem::take(held) {
            [one] => release(*one),
            several => release_several(several),
        }
    }
}

#[cold]
fn release_several(held: &[Resource]) {
    held.chunk_by(|a, b| a == b).for_each(|like| release_units(like[0], like.len() as u32));
}
