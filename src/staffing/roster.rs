//! Servers by period, and the shifts that come of them.

use super::Staffing;
use crate::resource::ResourceBuilder;
use crate::simulation::Simulation;
use crate::stats::Detail;
use crate::text::{quoted, round_to};

/// How many servers each resource of a [`Staffing`] has in each period.
#[derive(Clone, Debug, PartialEq)]
pub struct Roster {
    pub(super) resources: Vec<String>,
    /// One entry for each *cell*: all periods of the first resource, then those of the next.
    pub(super) servers: Vec<u32>,
    /// How long after the first period's start the resources are made. A warm-up makes it negative.
    pub(super) delay: f64,
    period: f64,
    is_folded: bool,
    pub(crate) detail: Detail,
}

impl Roster {
    /// The most servers, all the time.
    pub(super) fn ample(staffing: &Staffing<'_>, periods: usize) -> Self {
        Self {
            resources: staffing.resources.clone(),
            servers: vec![staffing.most; periods * staffing.resources.len()],
            delay: 0.0,
            period: staffing.period.unwrap_or(f64::INFINITY),
            is_folded: staffing.cycle.is_some(),
            detail: staffing.detail(),
        }
    }

    /// Begins a resource that works these shifts, and measures what the search needs. Call it at time 0.
    ///
    /// # Panics
    ///
    /// If the roster has no resource of this name, as do the other methods.
    #[track_caller]
    pub fn resource<'s>(&self, sim: &'s mut Simulation, name: &str) -> ResourceBuilder<'s> {
        sim.resource_with(name.to_owned(), 0).shifts(self.shifts(name)).detail(self.detail.clone())
    }

    /// The servers of a resource in each period.
    ///
    /// # Panics
    ///
    /// If the roster has no resource of this name.
    #[track_caller]
    pub fn servers(&self, resource: &str) -> &[u32] {
        let Some(at) = self.resources.iter().position(|name| name == resource) else {
            panic!("the roster has no resource {}", quoted(resource));
        };
        &self.servers[at * self.periods()..][..self.periods()]
    }

    /// The same as `(length, servers)`, for [`ResourceBuilder::shifts`]. Without a cycle, the last
    /// servers stay for good, and so serve whoever is left.
    ///
    /// # Panics
    ///
    /// If the roster has no resource of this name.
    #[track_caller]
    pub fn shifts(&self, resource: &str) -> Vec<(f64, u32)> {
        let mut servers = self.servers(resource).to_vec();
        if servers.iter().all(|&count| count == servers[0]) {
            return vec![(f64::INFINITY, servers[0])];
        }
        let mut delay = self.delay;
        if self.is_folded {
            let (passed, count) = ((delay / self.period + 1e-9).floor(), servers.len() as f64);
            servers.rotate_left(passed.rem_euclid(count) as usize);
            delay -= passed * self.period;
        }
        let spells = servers.chunk_by(|a, b| a == b);
        let mut shifts: Vec<_> = spells.map(|it| (it.len() as f64 * self.period, it[0])).collect();
        if delay.abs() > 1e-9 * self.period {
            // A difference of two times of day shows their rounding, as in 3.4500000000000455.
            let error = 1e-14 * (self.delay.abs() + self.period * servers.len() as f64);
            let tidy =
                |raw| Some(round_to(raw, 8)).filter(|it| (it - raw).abs() < error).unwrap_or(raw);
            shifts[0].0 = tidy(shifts[0].0 - delay);
            shifts.extend(self.is_folded.then(|| (tidy(delay), servers[0])));
        }
        if let Some(last) = shifts.last_mut().filter(|_| !self.is_folded) {
            last.0 = f64::INFINITY;
        }
        shifts
    }

    pub(super) fn periods(&self) -> usize {
        self.servers.len() / self.resources.len()
    }
}
