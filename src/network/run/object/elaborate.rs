//! The visits that take more than one `seize` and one `advance`, and the objects that begin in the
//! middle of one.

use std::cmp::Reverse;
use std::rc::Rc;

use super::{Object, let_go, queue};
use crate::Seize;
use crate::network::model::in_turn;
use crate::network::plan::{NodeId, Past, Start};
use crate::network::run::World;
use crate::network::run::course::{Call, Extras, Share};
use crate::network::run::record::{Fate, TimeUse};
use crate::prelude::*;

/// How often a patience is drawn in search of one that has lasted through a past wait.
const MOST_DRAWS: usize = 1_000;

impl Object {
    /// Starts the objects that are there when the network opens.
    pub(in crate::network::run) fn populate(world: &Rc<World>) {
        let (plan, mut groups) = (&world.plan, Vec::new());
        for (source, class) in plan.classes.iter().enumerate() {
            for start in &class.starts {
                let visit = start.visit(&plan.nodes);
                let past = visit.past.unwrap_or_default();
                let is_ranked =
                    plan.model.stations[visit.station].discipline == Discipline::Priority;
                let rank = if is_ranked { plan.model.sources[source].priority } else { 0 };
                let order = Reverse((past.is_served, rank, (past.waited + 0.0).to_bits()));
                groups.push((order, source, start, past));
            }
        }
        groups.sort_by_key(|group| group.0);
        for (_, source, start, past) in groups {
            (0..start.count).for_each(|_| Self::reside(world, source, start, past));
        }
    }

    fn reside(world: &Rc<World>, source: usize, start: &Start, past: Past) {
        let (state, model) = (&world.sources[source], &world.plan.model.sources[source]);
        let index = state.made.replace(state.made.get() + 1);
        let patience = state.patience.as_ref().map_or(f64::INFINITY, |patience| {
            let mut draws = (0..MOST_DRAWS).map(|_| patience.draw(index));
            let lasting = draws.find(|&patience| patience >= past.waited);
            lasting.unwrap_or_else(|| patience.draw(index))
        });
        let object = Self::new(world, source, index, patience, false);
        object.note(|recorder, life| recorder.backdate(life, past.waited));
        let (priority, walk) = (model.priority, object.walk(start.node));
        let life = async move {
            set_priority(priority);
            walk.await
        };
        // They take their places before anything arrives, and those in service first.
        spawn(model.name.clone(), life).with_priority(i32::MAX - i32::from(!past.is_served));
    }

    /// The whole of a visit, from the queue to the end of the service.
    pub(super) async fn attend<'c>(
        &self,
        call: &'c Call,
        service: Option<f64>,
        held: &mut &'c [Resource],
    ) -> Result<(), Fate> {
        let extras = call.extras.as_deref().expect("an elaborate call has extras");
        let Extras { hold, counts, past, changeovers } = extras;
        let spare = counts.as_ref().map_or(0, |(counts, most)| most - in_turn(counts, self.index));
        let hold = &hold[..hold.len() - spare as usize];
        let admission = async {
            if hold[0] == call.desk.servers {
                let terms = |request: Seize| request.units(hold.len() as u32).waited(past.waited);
                return queue(&call.desk, service, terms, held).await;
            }
            let_go(held);
            seize_all(hold.iter().copied()).await;
            Ok(())
        };
        let patience = (self.patience - past.waited).max(0.0);
        timeout(patience, admission).await.unwrap_or(Err(Fate::Reneged))?;
        self.enter(TimeUse::Service);
        let mut work = crate::Work::new(service.expect("an elaborate call is never on the clock"));
        let (links, source) = (&self.world.plan.links[call.station], self.source as usize);
        match *changeovers {
            None => work.on(call.desk.servers).await,
            Some(stream) => {
                let mut is_set_up = past.is_served;
                let change = |last| {
                    let is_due = !std::mem::take(&mut is_set_up);
                    let time = links.changeover(last, source).filter(|_| is_due);
                    async move {
                        if let Some(time) = time {
                            advance(draw(from_rand(&time.distribution).on(stream))).await;
                        }
                    }
                };
                work.on(call.desk.servers).changeover(source, change).await;
            }
        }
        *held = hold;
        if !call.may_be_blocked {
            let_go(held);
        }
        Ok(())
    }

    /// A visit to the emptiest of some stations that are shared. Gives the step after it.
    pub(super) async fn share(&self, shares: &[Share]) -> Result<NodeId, Fate> {
        let model = &self.world.plan.model;
        self.world.guard.spend((shares.len() as u64 - 1) / 4);
        let length = |Share { station, processor, .. }: &&Share| {
            let present = i64::from(processor.in_use()) + processor.queue_len() as i64;
            present - i64::from(model.stations[*station].servers)
        };
        let share = shares.iter().min_by_key(length).expect("a plan has no empty list of stations");
        let work = share.service.draw(self.index);
        self.reach(share.station);
        let weight = model.sources[self.source as usize].weight;
        let mut job = share.processor.serve(work).weight(weight).key(work);
        if model.stations[share.station].share_limit.is_some() {
            timeout(self.patience, job.admitted()).await.map_err(|TimedOut| Fate::Reneged)?;
        }
        self.enter(TimeUse::Service);
        job.await;
        Ok(share.next)
    }
}
