//! The options of the parts of a program.

use movetime::Selection;

use super::Feature::*;
use super::{Generator, Nesting};
use crate::program::{Arrivals, ProcessorPlan, ResourcePlan, SourcePlan};

impl Generator {
    pub(super) fn resource_plan(&mut self) -> ResourcePlan {
        let shifts = if self.sometimes(Shifts) { self.between(2, 3) } else { 0 };
        let selections = [
            Selection::InOrder,
            Selection::Cyclic,
            Selection::LongestIdle,
            Selection::Priority(vec![0, 2, 1]),
        ];
        let servers = self.sometimes(Servers).then(|| self.pick(&selections));
        let speeds = if servers.is_some() && self.operations.contains(&Working) { 4 } else { 0 };
        ResourcePlan {
            capacity: if self.sometimes(Units) { self.between(2, 4) } else { self.between(1, 2) },
            discipline: self.discipline(),
            is_first_fit: self.sometimes(FirstFit),
            restarts: self.sometimes(Restarts),
            servers,
            speeds: (0..speeds).map(|_| self.pick(&[0.5, 1.0, 2.0])).collect(),
            shifts: (0..shifts).map(|_| (self.between(1, 4), self.between(0, 3))).collect(),
            evicts_at_shift_change: shifts > 0 && self.one_in(2),
            breakdowns: self
                .sometimes(Breakdowns)
                .then(|| (self.between(1, 6), self.between(1, 3))),
        }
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

    pub(super) fn source_plan(&mut self) -> SourcePlan {
        let mut times: Vec<_> = (0..self.between(0, 5)).map(|_| self.between(0, 4)).collect();
        times.sort_unstable();
        let gap = self.delay();
        let until = self.one_in(3).then(|| self.between(0, 5));
        let needs_limit = until.is_none() || gap == 0;
        let arrivals = match self.between(0, 5) {
            0 => Arrivals::Present(times.iter().map(|time| time * 3 % 7).collect()),
            1 | 2 => Arrivals::At(times),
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
