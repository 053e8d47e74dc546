//! The waits that a log has for a station.

use std::sync::Arc;

use super::{Checker, Station, is_time};
use crate::network::error::Error;

/// When each one joined the queue, and for how long.
#[derive(Clone, Debug, Default)]
pub(in crate::network) struct Logged {
    pub(in crate::network) served: Arc<[(f64, f64)]>,
    pub(in crate::network) reneged: Arc<[(f64, f64)]>,
}

impl Logged {
    /// Each arrival and its wait, and whether that ended in service.
    pub(in crate::network) fn all(&self) -> impl Iterator<Item = (f64, f64, bool)> {
        let served = self.served.iter().map(|&(arrival, wait)| (arrival, wait, true));
        served.chain(self.reneged.iter().map(|&(arrival, wait)| (arrival, wait, false)))
    }

    pub(super) fn check(&self, check: &Checker<'_>) -> Result<(), Error> {
        let is_sound = self.all().all(|(arrival, wait, _)| is_time(arrival.abs()) && is_time(wait));
        check.require(is_sound, "logged", "needs logged waits from 0 to 1e19, at finite times")
    }
}

impl Station {
    /// The waits that were really had here, each as the time of arrival and the length of the wait.
    ///
    /// They change nothing in a run. Its report gets a queue named `NAME (logged)`, and
    /// [`Network::validate`](crate::network::Network::validate) sets the two side by side.
    pub fn logged_waits(mut self, waits: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.logged.get_or_insert_default().served = waits.into_iter().collect();
        self
    }

    /// As [`logged_waits`](Self::logged_waits), for those who gave up. As in a run, they miss the
    /// service level, and count in neither the mean nor the quantiles.
    pub fn logged_reneges(mut self, waits: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.logged.get_or_insert_default().reneged = waits.into_iter().collect();
        self
    }

    /// The name of the logged waits in the report.
    pub(in crate::network) fn logged_name(&self) -> String {
        format!("{} (logged)", self.name)
    }
}
