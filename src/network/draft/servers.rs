//! How many servers a log reveals. Services that overlap need as many servers, and when a service
//! begins after a wait, all the servers on duty are busy.

/// One service.
#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub(super) begin: f64,
    pub(super) length: f64,
    pub(super) wait: f64,
    pub(super) servers: u64,
}

/// Fewer long waits, or fewer visits, than these say little about an hour.
const LEAST_WAITS: usize = 6;
const LEAST_VISITS: usize = 15;

/// The visits in the order of their beginnings, each with the servers that are busy once it has begun.
pub(super) struct Overlaps(Vec<(Visit, u64)>);

fn quantile(mut counts: Vec<u64>, share: f64) -> Option<u64> {
    counts.sort_unstable();
    counts.get(((counts.len() as f64 * share).ceil() as usize).checked_sub(1)?).copied()
}

impl Overlaps {
    pub(super) fn of(mut visits: Vec<Visit>) -> Self {
        visits.retain(|visit| visit.length > 0.0 && visit.begin.is_finite());
        visits.sort_by(|a, b| a.begin.total_cmp(&b.begin));
        // An end that is a sum may miss the next beginning by its rounding error.
        let end =
            |it: &Visit| (it.begin + it.length - 1e-12 * it.begin.abs()).max(it.begin.next_up());
        let mut ends = Vec::from_iter(visits.iter().map(|visit| (end(visit), visit.servers)));
        ends.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut ends, mut busy) = (ends.into_iter().peekable(), 0);
        let count = |visit: Visit| {
            while let Some((_, servers)) = ends.next_if(|end| end.0 <= visit.begin) {
                busy -= servers;
            }
            busy += visit.servers;
            (visit, busy)
        };
        Self(visits.into_iter().map(count).collect())
    }

    /// The servers that are enough for this share of the visits.
    pub(super) fn enough_for(&self, share: f64) -> u64 {
        let largest = self.0.iter().map(|(visit, _)| visit.servers).max().unwrap_or(1);
        quantile(self.0.iter().map(|entry| entry.1).collect(), share).unwrap_or(1).max(largest)
    }

    /// The servers on duty in each of 24 hours, if the waits show that and they can do the work.
    /// `hour_of` gives the hour of a time, counted on from the first.
    pub(super) fn on_duty(&self, hour: f64, hour_of: impl Fn(f64) -> usize) -> Option<[u64; 24]> {
        // A short wait may be only the ringing of the telephone.
        let mut waits =
            Vec::from_iter(self.0.iter().map(|it| it.0.wait).filter(|&wait| wait > 0.0));
        waits.sort_by(f64::total_cmp);
        let long = *waits.get(waits.len() / 2)?;
        let [mut after_waits, mut all] = [(); 2].map(|()| [const { Vec::new() }; 24]);
        let mut hours = std::collections::BTreeSet::new();
        for &(visit, busy) in &self.0 {
            let at = hour_of(visit.begin);
            hours.insert(at);
            all[at % 24].push(busy);
            after_waits[at % 24].extend((visit.wait >= long).then_some(busy));
        }
        // A server who is between two services is not seen, so the count is taken from near the top.
        let seen = after_waits.map(|all| {
            Some(all).filter(|all| all.len() >= LEAST_WAITS).and_then(|all| quantile(all, 0.75))
        });
        let mut last = seen.iter().flatten().copied().next()?;
        let servers = std::array::from_fn(|at| {
            // A few overlaps may be slips of the pen.
            let visits = Some(std::mem::take(&mut all[at])).filter(|all| all.len() >= LEAST_VISITS);
            let needed = visits.and_then(|all| quantile(all, 0.85)).unwrap_or(0);
            last = seen[at].unwrap_or(last.max(needed));
            last
        });
        let capacity: f64 = hours.into_iter().map(|at| servers[at % 24] as f64 * hour).sum();
        (self.0.iter().map(|it| it.0.length).sum::<f64>() <= capacity).then_some(servers)
    }
}
