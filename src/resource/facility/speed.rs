//! How fast a resource and its servers do [`Work`](super::Work).

use std::cell::{Cell, RefCell};
use std::panic::Location;

use super::{Facility, Resource};
use crate::error::{Error, SourceLine};
use crate::kernel::wait::{Claim, Watch};
use crate::kernel::{Component, Kernel, call_or_unwind};
use crate::text::{counted, quoted};
use crate::warning::{Warning, WarningKind};

#[derive(Default)]
pub(super) struct Speeds {
    /// The factor of the whole resource, if it has been set.
    whole: Cell<Option<f64>>,
    /// Servers past the end have speed 1.
    of_servers: RefCell<Vec<f64>>,
    watch: Watch,
    /// A line that set a speed other than 1, and whether the model has read any, for the warning.
    set_at: Cell<Option<SourceLine>>,
    was_read: Cell<bool>,
}

impl Speeds {
    fn whole(&self) -> f64 {
        self.whole.get().unwrap_or(1.0)
    }

    fn of_server(&self, number: u32) -> f64 {
        self.of_servers.borrow().get(number as usize).copied().unwrap_or(1.0)
    }

    fn read<'k>(&'k self, kernel: &Kernel<'k>) -> &'k Self {
        self.watch.note_read(kernel);
        self.was_read.set(true);
        self
    }
}

/// How long an amount of work takes. No work takes no time even at speed 0.
pub(super) fn time_for(amount: f64, speed: f64) -> f64 {
    if amount == 0.0 { 0.0 } else { amount / speed }
}

impl Facility {
    /// For a claim that has its units. Several servers go at the pace of the slowest.
    pub(super) fn speed_of(&self, claim: &Claim<'_>) -> f64 {
        let mut slowest = f64::INFINITY;
        self.for_servers_of(claim, |server| slowest = slowest.min(self.speeds.of_server(server)));
        (slowest * self.speeds.whole()).min(f64::MAX)
    }

    fn checked_speed(&self, kernel: &Kernel<'_>, speed: f64, at: SourceLine) -> Result<f64, Error> {
        if !(0.0..f64::INFINITY).contains(&speed) {
            let name = quoted(&self.name);
            let message =
                format!("gave {name} a speed of {speed:?}, but it must be finite and 0 or more");
            return Err(kernel.invalid(message, at));
        }
        if speed != 1.0 {
            self.speeds.set_at.set(Some(at));
        }
        Ok(speed.abs())
    }

    pub(super) fn give_speeds(
        &self,
        kernel: &Kernel<'_>,
        speeds: Vec<f64>,
        at: SourceLine,
    ) -> Result<(), Error> {
        if speeds.len() < self.highest_capacity() as usize {
            let (name, given) = (quoted(&self.name), counted(speeds.len() as u64, "speed"));
            let servers = counted(self.highest_capacity(), "server");
            return Err(kernel.invalid(format!("gave {name} {given} for {servers}"), at));
        }
        let checked = speeds.into_iter().map(|speed| self.checked_speed(kernel, speed, at));
        self.speeds.of_servers.replace(checked.collect::<Result<_, _>>()?);
        Ok(())
    }

    /// A server has a speed before its first shift.
    fn server_with_speed(
        &self,
        kernel: &Kernel<'_>,
        server: usize,
        at: SourceLine,
    ) -> Result<u32, Error> {
        let planned = self.highest_capacity().max(self.speeds.of_servers.borrow().len() as u32);
        self.server_number(kernel, (server, planned), at)
    }

    /// Warns of a speed that has had no effect, since `advance` takes no notice of it.
    pub(super) fn speed_warning(&self) -> Option<Warning> {
        let is_used = self.speeds.was_read.get() || self.stints.begun.get() > 0;
        let at = self.speeds.set_at.get().filter(|_| !is_used && self.holding_times.count() > 0)?;
        let (name, file, line) = (quoted(&self.name), at.file(), at.line());
        let message = format!(
            "{name} was given a speed, but that applies only to `Work::on`, and not to `advance` \
             ({file}:{line})"
        );
        Some(Warning::new(WarningKind::UnusedSpeed, message).about(&*self.name))
    }
}

/// # Speeds
///
/// [`Work`](crate::Work) on a server goes at the resource's speed times the server's. Both are 1
/// until they are set.
impl Resource {
    /// The speed of the whole resource.
    #[track_caller]
    pub fn speed(self) -> f64 {
        self.read("Resource::speed", |kernel, facility| facility.speeds.read(kernel).whole())
    }

    /// Sets the speed of the whole resource, also for the work in progress. At 0, work stands
    /// still and keeps its units. It is a mistake if the speed is negative or not finite.
    ///
    /// ```
    /// use movetime::prelude::*;
    ///
    /// let mut sim = Simulation::new(1);
    /// let pump = sim.resource("pump", 1);
    /// sim.spawn("tanker", async move {
    ///     let _pump = seize(pump).scoped().await;
    ///     Work::new(10.0).on(pump).await;
    /// });
    /// sim.run_until(4.0)?;
    /// sim.within(|| pump.set_speed(3.0));
    /// sim.run()?;
    /// assert_eq!(sim.now(), 6.0);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn set_speed(self, speed: f64) {
        self.change("Resource::set_speed", |kernel, facility, at| {
            let (speeds, speed) = (&facility.speeds, facility.checked_speed(kernel, speed, at)?);
            if speeds.whole() != speed {
                speeds.whole.set(Some(speed));
                facility.stints.wake(kernel, |_| true);
                speeds.watch.note_change(kernel);
            }
            Ok(())
        });
    }

    /// The speed of one numbered server. It is a mistake if there is no such server.
    #[track_caller]
    pub fn server_speed(self, server: usize) -> f64 {
        let at = Location::caller();
        call_or_unwind("Resource::server_speed", at, |kernel| {
            let facility = self.facility(kernel, at)?;
            let number = facility.server_with_speed(kernel, server, at)?;
            Ok(facility.speeds.read(kernel).of_server(number))
        })
    }

    /// As [`set_speed`](Self::set_speed), for one numbered server.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let lathes = sim.resource_with("lathe", 2).servers(Selection::InOrder).build();
    /// sim.spawn("job", async move {
    ///     let _lathe = seize(lathes).scoped().await;
    ///     lathes.set_server_speed(lathes.server(), 4.0);
    ///     Work::new(10.0).on(lathes).await;
    /// });
    /// sim.run()?;
    /// assert_eq!(sim.now(), 2.5);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn set_server_speed(self, server: usize, speed: f64) {
        self.change("Resource::set_server_speed", |kernel, facility, at| {
            let number = facility.server_with_speed(kernel, server, at)?;
            let (speeds, speed) = (&facility.speeds, facility.checked_speed(kernel, speed, at)?);
            if speeds.of_server(number) != speed {
                let mut all = speeds.of_servers.take();
                all.resize(all.len().max(server + 1), 1.0);
                all[server] = speed;
                speeds.of_servers.replace(all);
                let servers = facility.numbered().borrow();
                facility.stints.wake(kernel, |claim| {
                    servers.linked_from(claim.reserved.get()).any(|own| own == number)
                });
                speeds.watch.note_change(kernel);
            }
            Ok(())
        });
    }
}
