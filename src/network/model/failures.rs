//! Failures of single servers.

use super::{Checker, Time};
use crate::network::error::{Error, Origin, cited};

/// A cause for which each server of a [`Station`](super::Station) fails on its own.
///
/// ```
/// use movetime::network::{Failures, Station, Time};
///
/// let wear = Failures::by_busy_time(Time::exp_mean(600.0), 20.0).repairer("fitter");
/// let lathes = Station::new("lathe").servers(4).failures(wear);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Failures {
    pub(in crate::network) uptime: Time,
    pub(in crate::network) downtime: Time,
    pub(in crate::network) is_by_busy_time: bool,
    pub(in crate::network) repairer: Option<String>,
    pub(in crate::network) priority: i32,
    pub(in crate::network) origin: Origin,
}

impl Failures {
    /// A server fails after each `uptime` on duty, busy or not. Its repair takes `downtime`.
    pub fn by_clock(uptime: impl Into<Time>, downtime: impl Into<Time>) -> Self {
        Self {
            uptime: uptime.into(),
            downtime: downtime.into(),
            is_by_busy_time: false,
            repairer: None,
            priority: 0,
            origin: Origin::default(),
        }
    }

    /// A server fails after each `uptime` of being busy. Its repair takes `downtime`.
    pub fn by_busy_time(uptime: impl Into<Time>, downtime: impl Into<Time>) -> Self {
        Self { is_by_busy_time: true, ..Self::by_clock(uptime, downtime) }
    }

    /// Each repair waits for a server of this station, and holds it.
    pub fn repairer(mut self, station: impl Into<String>) -> Self {
        self.repairer = Some(station.into());
        self
    }

    /// The priority of a repair in the repairer's queue. The default is 0.
    pub fn priority(mut self, priority: i32) -> Self {
        self.priority = priority;
        self
    }

    pub(in crate::network) fn checker(&self, station: &str) -> Checker<'_> {
        Checker::new(&self.origin, format!("station {}", cited(station)))
    }

    pub(super) fn check(&self, station: &str) -> Result<(), Error> {
        let check = self.checker(station);
        check.drawn_time("uptime", &self.uptime)?;
        check.drawn_time("downtime", &self.downtime)?;
        check.require(self.uptime.mean() > 0.0, "uptime", "needs an uptime above 0")?;
        let flaw = "has a priority for its repairs, but no repairer";
        check.require(self.priority == 0 || self.repairer.is_some(), "priority", flaw)
    }

    /// The repair work that one unit of uptime brings.
    pub(in crate::network) fn repair_per_uptime(&self) -> f64 {
        self.downtime.mean() / self.uptime.mean()
    }
}
