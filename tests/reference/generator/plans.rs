//! The options of the parts of a program.

use movetime::Selection;

use super::Feature::*;
use super::{Generator, Nesting};
use crate::program::{Arrivals, Cause, ProcessorPlan, ResourcePlan, SourcePlan};

impl Generator {
    pub(super) fn resource_plan(&mut self, index: usize) -> ResourcePlan {
        let shifts = if self.sometimes(Shifts) { self.between(2, 3) } else { 0 };
        let selections = [
            Selection::InOrder,
            Selection::Cyclic,
            Selection::LongestIdle,
            Selection::Priority(vec![0, 2, 1]),
        ];
        let causes = if self.sometimes(Causes) { self.between(1, 2) } else { 0 };
        let servers = (causes > 0 || self.sometimes(Servers)).then(|| self.pick(&selections));
        let speeds = if servers.is_some() && self.operations.contains(&Working) { 4 } else { 0 };
        let mut plan = ResourcePlan {
            capacity: if self.sometimes(Units) { self.between(2, 4) } else { self.between(1, 2) },
            discipline: self.discipline(),
            causes: Vec::new(),
            is_first_fit: self.sometimes(FirstFit),
            restarts: self.sometimes(Restarts),
            servers,
            speeds: (0..speeds).map(|_| self.pick(&[0.5, 1.0, 2.0])).collect(),
            shifts: (0..shifts).map(|_| (self.between(1, 4), self.between(0, 3))).collect(),
            evicts_at_shift_change: shifts > 0 && self.one_in(2),
            breakdowns: self
                .sometimes(Breakdowns)
                .then(|| (self.between(1, 6), self.between(1, 3))),
        };
        plan.causes = (0..causes).map(|_| self.cause(index, plan.began_with_server(0))).collect();
        plan
    }

    /// Jobs of equal weight have exact times on it.
    pub(super) fn processor_plan(&mut self) -> ProcessorPlan {
        let limit = self.pick(&[None, None, Some(1), Some(2), Some(2), Some(3)]);
        ProcessorPlan {
            speed: self.pick(&[0.5, 1.0, 1.0, 2.0]),
            limit,
            discipline: self.discipline(),
            max_job_speed: self.pick(&[None, None, Some(0.5), Some(1.0)]),
            has_speedup: limit.is_none_or(|limit| limit > 2),
        }
    }

    fn cause(&mut self, resource: usize, has_server: bool) -> Cause {
        Cause {
            is_by_busy_time: self.one_in(2),
            uptime: self.pick(&[1, 2, 3, 5, 8]),
            repair_time: self.between(1, 3),
            preempts_repairer: !self.one_in(3),
            server: (has_server && self.one_in(4)).then_some(0),
            repairer: (resource > 0 && !self.one_in(3)).then(|| {
                (self.between(0, resource as u32 - 1) as usize, self.pick(&[-1, 0, 1, 1, 2, 3]))
            }),
        }
    }

    pub(super) fn source_plan(&mut self) -> SourcePlan {
        let mut times: Vec<_> = (0..self.between(0, 5)).map(|_| self.between(0, 4)).collect();
        times.sort_unstable();
        let gap = self.delay();
        let until = self.one_in(3).then(|| self.between(0, 5));
        let needs_limit = until.is_none() || gap == 0;
        let arrivals = match self.between(0, 6) {
            0 => Arrivals::Present(times.iter().map(|time| time * 3 % 7).collect()),
            1..=3 => Arrivals::At(times),
            _ => Arrivals::Every(gap),
        };
        SourcePlan {
            has_control: self.operations.contains(&Steering)
                && !matches!(arrivals, Arrivals::Present(_)),
            arrivals,
            offset: self.one_in(3).then(|| self.delay()),
            limit: (needs_limit || self.one_in(2)).then(|| self.between(0, 5)),
            until,
            batch: self.one_in(3).then(|| self.between(1, 3)),
            priority: if self.sometimes(Priorities) { self.priority() } else { 0 },
            script: self.script(2, Nesting { depth: 0, is_in_branch: false }),
        }
    }
}
