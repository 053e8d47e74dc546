//! What failures of single servers take from a station, and bring to its repairer.
//!
//! A server is down for `downtime / uptime` of the time that it is up. That holds by busy time too
//! once the station is always busy, which is when its load reaches 1.

use crate::network::model::Failures;
use crate::network::plan::Plan;

/// Each cause at a station, with its repairer.
fn causes(plan: &Plan, station: usize) -> impl Iterator<Item = (&Failures, Option<usize>)> {
    plan.model.stations[station].failures.iter().zip(plan.links[station].repairers.iter().copied())
}

/// The work that each station can do, given what it could if no server failed. Servers are taken to
/// wait for a repairer only where that could not keep up even with this one cause.
pub(super) fn working(plan: &Plan, sound: &[f64]) -> Vec<f64> {
    let speed = |station: usize| plan.links[station].mean_speed;
    let working = sound.iter().enumerate().map(|(station, all)| {
        let (mut down, mut most) = (0.0, f64::INFINITY);
        for (cause, repairer) in causes(plan, station) {
            let repair = cause.repair_per_uptime();
            down += repair / repairer.map_or(1.0, speed);
            most = repairer.map_or(most, |by| most.min(speed(station) * sound[by] / repair));
        }
        most.min(all / (1.0 + down))
    });
    working.collect()
}

/// The repair work for each unit of time that each station gets, given the work that each can do and
/// is `offered`.
pub(super) fn rates(plan: &Plan, working: &[f64], offered: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut rates = vec![0.0; working.len()];
    for (station, &up) in working.iter().enumerate() {
        for (cause, repairer) in causes(plan, station) {
            let Some(repairer) = repairer else { continue };
            let wearing = if cause.is_by_busy_time { up.min(offered(station)) } else { up };
            rates[repairer] += wearing / plan.links[station].mean_speed * cause.repair_per_uptime();
        }
    }
    rates
}
