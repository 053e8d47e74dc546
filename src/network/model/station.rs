//! Servers and their queue.

use super::{Checker, Time, cycle_mean};
use crate::network::error::{Error, Origin};
use crate::{Detail, Discipline, Selection};

/// One or more like servers with one queue. It is a resource of the same name in the report.
///
/// ```
/// use movetime::network::{Station, Time};
///
/// let lathes = Station::new("lathe")
///     .service(Time::uniform(2.0, 8.0))
///     .shifts([(480.0, 3), (960.0, 1)])
///     .breakdowns(Time::exp_mean(600.0), 20.0)
///     .queue_limit(5)
///     .blocking();
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Station {
    pub(in crate::network) name: String,
    pub(in crate::network) servers: u32,
    pub(in crate::network) service: Option<Time>,
    pub(in crate::network) discipline: Discipline,
    pub(in crate::network) selection: Option<Selection>,
    pub(in crate::network) queue_limit: Option<u32>,
    pub(in crate::network) blocks: bool,
    pub(in crate::network) is_preemptive: bool,
    pub(in crate::network) restarts: bool,
    pub(in crate::network) shifts: Option<Vec<(f64, u32)>>,
    pub(in crate::network) evicts_at_shift_change: bool,
    pub(in crate::network) breakdowns: Vec<(Time, Time)>,
    pub(in crate::network) next: Vec<(String, f64)>,
    pub(in crate::network) detail: Option<Detail>,
    pub(in crate::network) origin: Origin,
}

impl Station {
    /// A station with one server, and a queue of any length.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            servers: 1,
            service: None,
            discipline: Discipline::Priority,
            selection: None,
            queue_limit: None,
            blocks: false,
            is_preemptive: false,
            restarts: false,
            shifts: None,
            evicts_at_shift_change: false,
            breakdowns: Vec::new(),
            next: Vec::new(),
            detail: None,
            origin: Origin::default(),
        }
    }

    /// How many servers it has.
    pub fn servers(mut self, servers: u32) -> Self {
        self.servers = servers;
        self
    }

    /// The service time of objects whose source and step give none.
    pub fn service(mut self, time: impl Into<Time>) -> Self {
        self.service = Some(time.into());
        self
    }

    /// The order of its queue. The default is by priority, then arrival. Under
    /// [`Discipline::Key`] the shortest service goes first.
    pub fn discipline(mut self, discipline: Discipline) -> Self {
        self.discipline = discipline;
        self
    }

    /// Which idle server an object gets. The report then has a row for each server.
    pub fn selection(mut self, selection: Selection) -> Self {
        self.selection = Some(selection);
        self
    }

    /// How many may wait. An object that finds no place is lost, unless the station is
    /// [`blocking`](Self::blocking).
    pub fn queue_limit(mut self, places: u32) -> Self {
        self.queue_limit = Some(places);
        self
    }

    /// An object that finds no place waits for one, and keeps the server that it has just used.
    pub fn blocking(mut self) -> Self {
        self.blocks = true;
        self
    }

    /// An object takes the server of one with a lower priority, if none is free.
    pub fn preemptive(mut self) -> Self {
        self.is_preemptive = true;
        self
    }

    /// A service that is cut off by preemption, a breakdown or a shift starts again. By default it
    /// resumes with the time that was left.
    pub fn restart_when_evicted(mut self) -> Self {
        self.restarts = true;
        self
    }

    /// Sets the servers by a cycle of `(length, servers)` that begins at the start and repeats. If
    /// the last length is infinite, those servers stay.
    pub fn shifts(mut self, shifts: impl IntoIterator<Item = (f64, u32)>) -> Self {
        self.shifts = Some(shifts.into_iter().collect());
        self
    }

    /// Servers who go off duty stop at once. By default they finish the object in hand.
    pub fn evict_at_shift_change(mut self) -> Self {
        self.evicts_at_shift_change = true;
        self
    }

    /// The whole station fails after each `uptime`, busy or not, and works again after `downtime`.
    /// Each call adds a cause.
    pub fn breakdowns(mut self, uptime: impl Into<Time>, downtime: impl Into<Time>) -> Self {
        self.breakdowns.push((uptime.into(), downtime.into()));
        self
    }

    /// After service here, objects go to `station` with this probability: one entry of a routing
    /// matrix. With the probability that all calls leave over, they have finished.
    ///
    /// Such a station can only be the last step of a route.
    pub fn next(mut self, station: impl Into<String>, probability: f64) -> Self {
        self.next.push((station.into(), probability));
        self
    }

    /// More figures for this station alone, in place of
    /// [the network's](crate::network::NetworkBuilder::detail).
    pub fn detail(mut self, detail: Detail) -> Self {
        self.detail = Some(detail);
        self
    }

    pub(in crate::network) fn check(&self) -> Result<(), Error> {
        let check = Checker::named(&self.origin, "station", &self.name)?;
        check.time("service", &self.service)?;
        self.shifts.iter().try_for_each(|shifts| check.cycle("shifts", shifts))?;
        let key = if self.shifts.is_some() { "shifts" } else { "servers" };
        check.require(self.most_servers() > 0, key, "never has a server")?;
        if let Some(Selection::Priority(priorities)) = &self.selection {
            let (given, servers) = (priorities.len(), self.most_servers());
            let flaw = format!("has {servers} servers, but priorities for only {given}");
            check.require(given >= servers as usize, "selection", &flaw)?;
        }
        let has_limit = self.queue_limit.is_some();
        check.require(has_limit || !self.blocks, "when_full", "needs a queue_limit to block")?;
        check.require(
            self.shifts.is_some() || !self.evicts_at_shift_change,
            "at_shift_change",
            "has no shifts",
        )?;
        check.require(
            !self.is_preemptive || self.discipline == Discipline::Priority,
            "preemptive",
            "is preemptive, so its discipline must be by priority",
        )?;
        for (uptime, downtime) in &self.breakdowns {
            check.drawn_time("breakdowns", uptime)?;
            check.drawn_time("breakdowns", downtime)?;
            check.require(uptime.mean() > 0.0, "breakdowns", "needs an uptime above 0")?;
        }
        check.probabilities("next", self.next.iter().map(|next| next.1)).map(drop)
    }

    pub(in crate::network) fn most_servers(&self) -> u32 {
        let most =
            |shifts: &Vec<(f64, u32)>| shifts.iter().fold(0, |most, shift| shift.1.max(most));
        self.shifts.as_ref().map_or(self.servers, most)
    }

    /// How many servers work, on average over a run of this length.
    pub(in crate::network) fn mean_servers(&self, length: f64) -> f64 {
        let on_duty = self.shifts.as_ref().map_or(self.servers.into(), |shifts| {
            cycle_mean(shifts.iter().map(|shift| (shift.0, shift.1.into())), length)
        });
        let availability = |(up, down): &(Time, Time)| up.mean() / (up.mean() + down.mean());
        on_duty * self.breakdowns.iter().map(availability).product::<f64>()
    }

    /// How often shifts and breakdowns change its servers, in the long run.
    pub(in crate::network) fn changes_per_unit(&self) -> f64 {
        let shifts = self
            .shifts
            .iter()
            .map(|shifts| shifts.len() as f64 / shifts.iter().map(|shift| shift.0).sum::<f64>());
        shifts.chain(self.breakdowns.iter().map(|(up, down)| 2.0 / (up.mean() + down.mean()))).sum()
    }

    /// Whether an object that finds no place is lost.
    pub(in crate::network) fn loses(&self) -> bool {
        self.queue_limit.is_some() && !self.blocks
    }
}
