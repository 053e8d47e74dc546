//! Generators. Open: each takes its turns as a transaction would, at the priority of its arrivals.

use super::World;
use crate::program::{Arrivals, Script, SourcePlan};

pub(super) struct Source {
    plan: SourcePlan,
    /// Its number as a transaction.
    number: usize,
    arrivals: usize,
    created: u32,
    /// For the arrival that is on its way.
    timer: Option<usize>,
}

impl World {
    pub(super) fn add_source(&mut self, plan: &SourcePlan) {
        if let Arrivals::Present(ages) = &plan.arrivals {
            return self.populate(ages.clone(), &plan.script);
        }
        let number = self.start(&Script::default(), plan.priority, None);
        self.transactions[number].is_nameless = true;
        self.transactions[number].source = Some(self.sources.len());
        self.sources.push(Source {
            plan: plan.clone(),
            number,
            arrivals: 0,
            created: 0,
            timer: None,
        });
    }

    fn populate(&mut self, mut ages: Vec<u32>, script: &Script) {
        ages.sort_unstable();
        for age in ages.into_iter().rev() {
            self.count("present at the start");
            let number = self.start(script, 0, None);
            self.transactions[number].is_nameless = true;
            self.transactions[number].created -= f64::from(age);
        }
    }

    /// A generator's turn: the arrival that is due, and then the wait for the next.
    pub(super) fn let_in(&mut self, index: usize) {
        if self.sources[index].timer.take().is_some() {
            self.arrive(index);
        }
        if let Some(time) = self.next_arrival(index) {
            let timer = self.set_timer(self.sources[index].number, time - self.now, false);
            self.sources[index].timer = Some(timer);
        }
    }

    fn arrive(&mut self, index: usize) {
        let plan = self.sources[index].plan.clone();
        self.sources[index].arrivals += 1;
        for place in 0..plan.batch.unwrap_or(1) {
            if plan.limit == Some(self.sources[index].created) {
                return self.count("arrivals cut short by the limit");
            }
            self.count(if place == 0 { "generated" } else { "generated in a batch" });
            self.sources[index].created += 1;
            let arrival = self.start(&plan.script, plan.priority, None);
            self.transactions[arrival].is_nameless = true;
        }
    }

    fn next_arrival(&mut self, index: usize) -> Option<f64> {
        let Source { ref plan, arrivals, created, .. } = self.sources[index];
        if plan.limit == Some(created) {
            return None;
        }
        let time = match plan.arrivals {
            Arrivals::At(ref times) => f64::from(times.get(arrivals)? + plan.offset.unwrap_or(0)),
            Arrivals::Present(_) => unreachable!("it has no generator"),
            Arrivals::Every(gap) if arrivals == 0 => plan.offset.unwrap_or(gap).into(),
            Arrivals::Every(gap) => self.now + f64::from(gap),
        };
        if plan.until.is_some_and(|closing| time > closing.into()) {
            self.count("doors closed");
            return None;
        }
        Some(time)
    }
}
