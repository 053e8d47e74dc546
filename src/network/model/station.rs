//! Servers and their queue.

use super::{Checker, Failures, Logged, Time, cycle_mean};
use crate::network::error::{Error, Origin};
use crate::{Detail, Discipline, Selection};

/// One or more servers with one queue. It is a resource of the same name in the report.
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
    pub(in crate::network) failures: Vec<Failures>,
    /// That of every server, unless there are `speeds`.
    pub(in crate::network) speed: f64,
    pub(in crate::network) speeds: Option<Vec<f64>>,
    pub(in crate::network) changeovers: Vec<Changeover>,
    pub(in crate::network) is_shared: bool,
    pub(in crate::network) share_limit: Option<u32>,
    pub(in crate::network) next: Vec<(String, f64)>,
    pub(in crate::network) detail: Option<Detail>,
    pub(in crate::network) logged: Option<Logged>,
    pub(in crate::network) origin: Origin,
}

/// The time to change a server over from one source to another. `None` stands for any.
#[derive(Clone, Debug)]
pub(in crate::network) struct Changeover {
    pub(in crate::network) from: Option<String>,
    pub(in crate::network) to: Option<String>,
    pub(in crate::network) time: Time,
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
            failures: Vec::new(),
            speed: 1.0,
            speeds: None,
            changeovers: Vec::new(),
            is_shared: false,
            share_limit: None,
            next: Vec::new(),
            detail: None,
            logged: None,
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

    /// Discards the number given to [`servers`](Self::servers), and follows a cycle of `(length,
    /// servers)` that begins at the start and repeats. If the last length is infinite, those
    /// servers stay.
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

    /// Its servers fail one at a time. Each call adds a cause. The object on a failed server goes on
    /// at the first that is free.
    pub fn failures(mut self, cause: Failures) -> Self {
        self.failures.push(cause);
        self
    }

    /// The speed of every server. A service takes its time divided by this. The default is 1.
    pub fn speed(mut self, speed: f64) -> Self {
        (self.speed, self.speeds) = (speed, None);
        self
    }

    /// One server for each of these speeds. An object takes the first that is idle, unless there is
    /// a [`selection`](Self::selection).
    pub fn speeds(mut self, speeds: impl IntoIterator<Item = f64>) -> Self {
        let speeds = self.speeds.insert(speeds.into_iter().collect());
        (self.speed, self.servers) = (1.0, speeds.len() as u32);
        self
    }

    /// A server takes this long before its first object, and before one of another source than its
    /// last. That holds for an object that resumes after an eviction too.
    ///
    /// ```
    /// # use movetime::network::Station;
    /// let booth = Station::new("booth").changeover(5.0).changeover_between("black", "white", 20.0);
    /// ```
    pub fn changeover(self, time: impl Into<Time>) -> Self {
        self.change(None, None, time.into())
    }

    /// The time of a [`changeover`](Self::changeover) to this source.
    pub fn changeover_to(self, source: impl Into<String>, time: impl Into<Time>) -> Self {
        self.change(None, Some(source.into()), time.into())
    }

    /// The time of a [`changeover`](Self::changeover) from one source to another.
    pub fn changeover_between(
        self,
        from: impl Into<String>,
        to: impl Into<String>,
        time: impl Into<Time>,
    ) -> Self {
        self.change(Some(from.into()), Some(to.into()), time.into())
    }

    fn change(mut self, from: Option<String>, to: Option<String>, time: Time) -> Self {
        self.changeovers.push(Changeover { from, to, time, origin: Origin::default() });
        self
    }

    /// Processor sharing: all its objects are served at once, and share its servers by their
    /// [weights](super::Source::weight).
    ///
    /// ```
    /// # use movetime::network::Station;
    /// let cpu = Station::new("cpu").servers(4).sharing().share_limit(100);
    /// ```
    pub fn sharing(mut self) -> Self {
        self.is_shared = true;
        self
    }

    /// At most this many objects [share](Self::sharing) it. The others queue.
    pub fn share_limit(mut self, objects: u32) -> Self {
        self.share_limit = Some(objects);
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
        self.logged.iter().try_for_each(|logged| logged.check(&check))?;
        self.shifts.iter().try_for_each(|shifts| check.cycle("shifts", shifts))?;
        check.require(!self.each_speed().is_empty(), "speed", "has an empty list of speeds")?;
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
        self.failures.iter().try_for_each(|cause| cause.check(&self.name))?;
        self.changeovers.iter().try_for_each(|rule| check.drawn_time("changeover", &rule.time))?;
        self.each_speed().iter().try_for_each(|&speed| check.factor("speed", speed))?;
        if let Some(speeds) = &self.speeds {
            let (given, servers) = (speeds.len(), self.most_servers());
            let flaw = format!("has {servers} servers, but speeds for {given}");
            check.require(given == servers as usize, "speed", &flaw)?;
        }
        self.check_sharing(&check)?;
        check.probabilities("next", self.next.iter().map(|next| next.1)).map(drop)
    }

    fn check_sharing(&self, check: &Checker<'_>) -> Result<(), Error> {
        let (key, limit) = ("share_limit", self.share_limit);
        check.require(limit != Some(0), key, "needs a share_limit of 1 or more")?;
        if !self.is_shared {
            return check.require(limit.is_none(), key, "has a share_limit, but no sharing");
        }
        let has_order = self.discipline != Discipline::Priority;
        let given = [
            ("shifts", "shifts", self.shifts.is_some()),
            ("breakdowns", "breakdowns", !self.breakdowns.is_empty()),
            ("failures", "failures", !self.failures.is_empty()),
            ("changeover", "a changeover", !self.changeovers.is_empty()),
            ("speed", "a speed for each server", self.speeds.is_some()),
            ("selection", "a selection", self.selection.is_some()),
            ("queue_limit", "a queue_limit", self.queue_limit.is_some()),
            ("preemptive", "preemption", self.is_preemptive),
            ("when_evicted", "evictions", self.restarts),
            ("discipline", "a discipline without a share_limit", has_order && limit.is_none()),
        ];
        given.into_iter().try_for_each(|(key, what, is_given)| {
            check.require(!is_given, key, &format!("is shared, so it cannot have {what}"))
        })
    }

    /// The rule of its own that a repair, or a request to several stations at once, could not keep.
    pub(in crate::network) fn rule_of_admission(&self) -> Option<&'static str> {
        let rules = [
            (self.is_shared, "is shared"),
            (self.queue_limit.is_some(), "has a queue_limit"),
            (self.is_preemptive, "is preemptive"),
            (self.discipline == Discipline::Key, "serves the shortest first"),
        ];
        rules.into_iter().find(|rule| rule.0).map(|rule| rule.1)
    }

    pub(in crate::network) fn has_speeds(&self) -> bool {
        self.speed != 1.0 || self.speeds.is_some()
    }

    /// Whether a service can take another time than the one that was drawn for it.
    pub(in crate::network) fn alters_service(&self) -> bool {
        self.has_speeds() || !self.changeovers.is_empty()
    }

    /// Whether each server has a record, and a row in the report.
    pub(in crate::network) fn numbers_servers(&self) -> bool {
        let has_set_ups = !self.changeovers.is_empty() && self.most_servers() > 1;
        self.selection.is_some()
            || self.speeds.is_some()
            || !self.failures.is_empty()
            || has_set_ups
    }

    /// The speeds by server, or the one that all have.
    pub(in crate::network) fn each_speed(&self) -> &[f64] {
        self.speeds.as_deref().unwrap_or(std::slice::from_ref(&self.speed))
    }

    pub(in crate::network) fn mean_speed(&self) -> f64 {
        self.each_speed().iter().sum::<f64>() / self.each_speed().len() as f64
    }

    /// Its uptimes and downtimes, of the whole and of single servers.
    pub(in crate::network) fn spells(&self) -> impl Iterator<Item = [&Time; 2]> {
        let single = self.failures.iter().map(|cause| [&cause.uptime, &cause.downtime]);
        self.breakdowns.iter().map(|(up, down)| [up, down]).chain(single)
    }

    pub(in crate::network) fn most_servers(&self) -> u32 {
        let most =
            |shifts: &Vec<(f64, u32)>| shifts.iter().fold(0, |most, shift| shift.1.max(most));
        self.shifts.as_ref().map_or(self.servers, most)
    }

    /// How many servers of speed 1 it is worth, on average over a run of this length, if none fails
    /// on its own. A shift is taken to have the fastest.
    pub(in crate::network) fn mean_servers(&self, length: f64) -> f64 {
        let mut sums = self.speeds.clone().unwrap_or_default();
        sums.sort_by(|a, b| b.total_cmp(a));
        (1..sums.len()).for_each(|at| sums[at] += sums[at - 1]);
        let worth = |servers: u32| {
            let fastest = servers.checked_sub(1).and_then(|last| sums.get(last as usize));
            fastest.map_or(f64::from(servers) * self.speed, |&sum| sum)
        };
        let on_duty = self.shifts.as_ref().map_or(worth(self.servers), |shifts| {
            cycle_mean(shifts.iter().map(|shift| (shift.0, worth(shift.1))), length)
        });
        let availability = |(up, down): &(Time, Time)| up.mean() / (up.mean() + down.mean());
        on_duty * self.breakdowns.iter().map(availability).product::<f64>()
    }

    /// The work that it can do in a unit of time with all its servers.
    pub(in crate::network) fn top_speed(&self) -> f64 {
        f64::from(self.most_servers()) * self.mean_speed()
    }

    /// How often shifts, breakdowns and failures change its servers in the long run, if it is busy.
    pub(in crate::network) fn changes_per_unit(&self) -> f64 {
        let shifts = self
            .shifts
            .iter()
            .map(|shifts| shifts.len() as f64 / shifts.iter().map(|shift| shift.0).sum::<f64>());
        let rate = |up: &Time, down: &Time| 2.0 / (up.mean() + down.mean());
        let servers = f64::from(self.most_servers());
        let single = self.failures.iter().map(|it| servers * rate(&it.uptime, &it.downtime));
        shifts.chain(self.breakdowns.iter().map(|(up, down)| rate(up, down))).chain(single).sum()
    }

    /// Whether an object that finds no place is lost.
    pub(in crate::network) fn loses(&self) -> bool {
        self.queue_limit.is_some() && !self.blocks
    }
}
