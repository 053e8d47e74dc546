//! The transaction that every object is: it walks the nodes of its route.

use std::rc::Rc;

use super::record::{Fate, Phase};
use super::{Desk, World};
use crate::network::plan::{Draw, FINISH, Node, NodeId, Visit};
use crate::prelude::*;

pub(super) struct Object {
    world: Rc<World>,
    source: usize,
    /// Within its source, from 0.
    index: u64,
    /// The key of its life, if the run is recorded.
    life: Option<usize>,
    patience: Option<f64>,
    is_part: bool,
}

impl Object {
    /// The next object of a source.
    #[inline]
    pub(super) fn arrive(world: &Rc<World>, source: usize) -> impl Future<Output = Fate> + use<> {
        let (class, made) = (&world.plan.classes[source], &world.sources[source].made);
        let index = made.replace(made.get() + 1);
        let patience = class.patience.as_ref().map(|patience| world.draw(patience, index));
        Self::new(world, source, index, patience, false).walk(class.entry)
    }

    #[inline]
    fn new(
        world: &Rc<World>,
        source: usize,
        index: u64,
        patience: Option<f64>,
        is_part: bool,
    ) -> Self {
        world.guard.admit(&world.plan.model.sources[source].name);
        let life = world.recorder.as_ref().map(|recorder| recorder.open(source, index, is_part));
        Self { world: Rc::clone(world), source, index, life, patience, is_part }
    }

    async fn walk(self, mut at: NodeId) -> Fate {
        let world = &*self.world;
        // The server that it has finished with, but keeps until it has a place at the next station.
        let mut held = None;
        let fate = loop {
            world.guard.spend(1);
            let visit = match &world.plan.nodes[at] {
                Node::Visit(visit) => visit,
                Node::Shortest(visits) => self.shortest(visits),
                Node::Branch { ways, stream } => {
                    let chosen = draw(uniform(0.0, 1.0).on(world.streams[*stream]));
                    at = ways[ways.partition_point(|way| way.0 <= chosen).min(ways.len() - 1)].1;
                    continue;
                }
                Node::End if at == FINISH => break Fate::Finished,
                Node::End => break Fate::Left,
                node => {
                    let_go(&mut held);
                    match self.travel(node).await {
                        Ok(next) => at = next,
                        Err(fate) => break fate,
                    }
                    continue;
                }
            };
            let desk = &world.desks[visit.station];
            let service = self.draw_unless_on_clock(&visit.service, desk.is_keyed);
            self.reach(visit.station);
            if desk.is_plain && self.patience.is_none() {
                let_go(&mut held);
                seize(desk.servers).await;
            } else if let Err(fate) = self.queue(desk, service.unwrap_or(0.0), &mut held).await {
                break fate;
            }
            self.enter(Phase::Service);
            match service {
                Some(service) => advance(service).await,
                None => advance(exp_mean(visit.service.time.scale)).await,
            }
            if world.has_blocking {
                held = Some(desk.servers);
            } else {
                release(desk.servers);
            }
            at = visit.next;
        };
        let_go(&mut held);
        if fate == Fate::Finished && !self.is_part && world.sources[self.source].bin.is_some() {
            Box::pin(self.be_assembled()).await;
        }
        self.close(fate);
        if matches!(fate, Fate::Lost | Fate::Reneged) && !self.is_part {
            // Those who are killed have no time in system, which is then that of those who were served.
            this_transaction().kill();
            std::future::pending::<()>().await;
        }
        fate
    }

    /// Gives `None` for an exponential that is left to the standard clock.
    #[inline(always)]
    fn draw_unless_on_clock(&self, time: &Draw, is_needed: bool) -> Option<f64> {
        let is_left = self.world.has_clock && !is_needed && time.time.exponential_mean().is_some();
        (!is_left).then(|| self.world.draw(time, self.index))
    }

    fn shortest<'v>(&self, visits: &'v [Visit]) -> &'v Visit {
        self.world.guard.spend((visits.len() as u64 - 1) / 4);
        let length = |visit: &&Visit| {
            let Desk { servers, places, limit, .. } = self.world.desks[visit.station];
            let waiting = servers.queue_len() + places.map_or(0, Resource::queue_len);
            let free = i64::from(servers.capacity()) - i64::from(servers.in_use());
            let is_full = free <= 0 && limit.is_some_and(|limit| waiting >= limit);
            (is_full, waiting as i64 - free)
        };
        visits.iter().min_by_key(length).expect("a plan has no empty list of stations")
    }

    /// Gets a server, with whatever rules the station and the source have.
    async fn queue(&self, desk: &Desk, key: f64, held: &mut Option<Resource>) -> Result<(), Fate> {
        // Keeping a server of the very station that it waits for could only jam that.
        if !desk.blocks || *held == Some(desk.servers) {
            let_go(held);
        }
        let request = |resource, preempts| {
            let request = if preempts { preempt(resource) } else { seize(resource) };
            if desk.is_keyed { request.key(key) } else { request }
        };
        let mut place = None;
        let queuing = async {
            if let Some(places) = desk.places {
                request(places, false).await;
                place = Some(places);
                let_go(held);
            }
            let request = request(desk.servers, desk.is_preemptive);
            match desk.limit {
                Some(limit) => request.queue_limit(limit).await.map_err(|Balked| Fate::Lost),
                None => {
                    request.await;
                    Ok(())
                }
            }
        };
        let result = match self.patience {
            Some(patience) => timeout(patience, queuing).await.unwrap_or(Err(Fate::Reneged)),
            None => queuing.await,
        };
        let_go(&mut place);
        let_go(held);
        result
    }

    /// Takes a step that is at no station, and gives the next.
    async fn travel(&self, node: &Node) -> Result<NodeId, Fate> {
        match *node {
            Node::Delay { ref time, next } => {
                self.enter(Phase::Travel);
                match self.draw_unless_on_clock(time, false) {
                    Some(delay) => advance(delay).await,
                    None => advance(exp_mean(time.time.scale)).await,
                }
                Ok(next)
            }
            Node::Ride { fleet, from, to, next } => {
                Box::pin(self.ride(fleet, from, to)).await.map(|()| next)
            }
            Node::Split { ref parts, next } => Box::pin(self.split(parts)).await.map(|()| next),
            _ => unreachable!("the other nodes are the walk's own"),
        }
    }

    async fn ride(&self, fleet: usize, from: usize, to: usize) -> Result<(), Fate> {
        let line = &self.world.lines[fleet];
        self.reach(self.world.desks.len() + fleet);
        line.call(&self.world);
        let boarding = line.stops[from].link(to).boarded();
        let boarded = timeout(self.patience.unwrap_or(f64::INFINITY), boarding).await;
        line.stop_calling();
        let ride = boarded.map_err(|TimedOut| Fate::Reneged)?;
        self.enter(Phase::Travel);
        ride.await;
        Ok(())
    }

    async fn split(&self, entries: &[NodeId]) -> Result<(), Fate> {
        self.enter(Phase::Waiting);
        let parts: Vec<_> = entries.iter().map(|&entry| self.send_part(entry)).collect();
        let mut result = Ok(());
        for part in parts {
            let fate = part.await;
            result = result.and(if fate == Fate::Finished { Ok(()) } else { Err(fate) });
        }
        result
    }

    fn send_part(&self, entry: NodeId) -> JoinHandle<Fate> {
        let name = format!("{} (part)", self.world.plan.model.sources[self.source].name);
        let part = Self::new(&self.world, self.source, self.index, self.patience, true);
        spawn(name, part.walk(entry)).with_priority(priority())
    }

    /// Waits until the other parts of a whole are there, and starts the whole if it is the last.
    async fn be_assembled(&self) {
        let (world, own) = (&self.world, self.source);
        let bin = |part: usize| world.sources[part].bin.expect("every part has a bin");
        let whole = world.plan.classes[own].part_of.expect("only a part has a bin");
        let others = world.plan.classes[whole].parts.iter();
        let others =
            others.map(|&(part, count)| (bin(part), count as usize - usize::from(part == own)));
        world.guard.spend(others.len() as u64 / 4);
        self.enter(Phase::Waiting);
        let mut waiting = bin(own).link(());
        if others.clone().all(|(bin, needed)| bin.len() >= needed) {
            // It joins the bin for an instant, so that its wait of 0 is counted.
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
    fn reach(&self, place: usize) {
        if let (Some(life), Some(recorder)) = (self.life, &self.world.recorder) {
            recorder.reach(life, place, &self.world.guard);
        }
    }

    #[inline(always)]
    fn enter(&self, phase: Phase) {
        if let (Some(life), Some(recorder)) = (self.life, &self.world.recorder) {
            recorder.enter(life, phase);
        }
    }

    #[inline(always)]
    fn close(&self, fate: Fate) {
        let world = &*self.world;
        world.guard.dismiss();
        if fate != Fate::Finished && !self.is_part {
            world.sources[self.source].count(fate);
        }
        if let (Some(life), Some(recorder)) = (self.life, &world.recorder) {
            recorder.close(&world.plan, life, fate);
        }
    }
}

#[inline(always)]
fn let_go(held: &mut Option<Resource>) {
    if let Some(resource) = held.take() {
        release(resource);
    }
}
