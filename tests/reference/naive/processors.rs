//! Processor sharing: at every step of the clock, each job's work goes down at its own speed.

use super::World;
use super::queues::{Claim, Queue, Stage};
use crate::program::{ProcessorPlan, speedup};

pub(super) struct Processor {
    pub(super) plan: ProcessorPlan,
    pub(super) waits: (u64, f64),
    /// Open: of two whose jobs end in one instant, the one that was last looked at comes second.
    pub(super) looked_at: u64,
}

impl Processor {
    pub(super) fn new(plan: &ProcessorPlan) -> Self {
        Self { plan: *plan, waits: (0, 0.0), looked_at: 0 }
    }
}

impl World {
    pub(super) fn sharing(&self, index: usize) -> Vec<usize> {
        self.find(|job| (job.queue, job.stage) == (Queue::Processor(index), Stage::Held))
    }

    pub(super) fn set_processor_speed(&mut self, index: usize, speed: f64) {
        if !self.sharing(index).is_empty() {
            self.count("speed changed while sharing");
        }
        if std::mem::replace(&mut self.processors[index].plan.speed, speed) != speed {
            self.touch(Queue::Processor(index));
        }
    }

    pub(super) fn admit(&mut self, job: usize, index: usize) -> bool {
        let others = self.sharing(index).len() as u32;
        if self.processors[index].plan.limit == Some(others) {
            return false;
        }
        if others > 0 {
            self.count("shared a processor");
        }
        if !self.claims[job].is_being_made {
            self.count("waited behind a limit");
        }
        self.claims[job].stage = Stage::Held;
        self.processors[index].looked_at = self.stamp();
        self.processors[index].waits.0 += 1;
        self.processors[index].waits.1 += self.now - self.claims[job].since;
        true
    }

    /// Each job that shares a processor, with its speed, in order of asking.
    fn speeds(&self) -> Vec<(usize, f64)> {
        let mut speeds = Vec::new();
        for (index, Processor { plan, .. }) in self.processors.iter().enumerate() {
            let jobs = self.sharing(index);
            let total =
                plan.speed * if plan.has_speedup { speedup(jobs.len() as u32) } else { 1.0 };
            let weights: f64 = jobs.iter().map(|&job| self.claims[job].weight).sum();
            let each = (total / weights).min(plan.max_job_speed.unwrap_or(f64::INFINITY));
            speeds.extend(jobs.iter().map(|&job| (job, each * self.claims[job].weight)));
        }
        speeds
    }

    fn end_of_service(&self, job: usize, speed: f64) -> f64 {
        let Claim { work, .. } = self.claims[job];
        self.now + work / speed
    }

    pub(super) fn ends_of_service(&self) -> impl Iterator<Item = f64> {
        let ends = self.speeds().into_iter().map(|(job, speed)| self.end_of_service(job, speed));
        ends.filter(|end| end.is_finite())
    }

    pub(super) fn share_until(&mut self, time: f64) {
        for (job, speed) in self.speeds() {
            let is_done = self.end_of_service(job, speed) <= time;
            let work = &mut self.claims[job].work;
            *work = if is_done { 0.0 } else { *work - speed * (time - self.now) };
        }
    }

    /// Ends those jobs of one processor that have no work left, and says whether there were any.
    pub(super) fn finish_jobs(&mut self) -> bool {
        let due = (0..self.processors.len()).filter(|&index| !self.jobs_done(index).is_empty());
        let Some(index) = due.min_by_key(|&index| self.processors[index].looked_at) else {
            return false;
        };
        self.finish_jobs_of(index);
        true
    }

    fn jobs_done(&self, index: usize) -> Vec<usize> {
        self.sharing(index).into_iter().filter(|&job| self.claims[job].work == 0.0).collect()
    }

    pub(super) fn finish_jobs_of(&mut self, index: usize) {
        for job in self.jobs_done(index) {
            self.grant(job);
            self.touch(Queue::Processor(index));
        }
        self.serve_all();
    }
}
