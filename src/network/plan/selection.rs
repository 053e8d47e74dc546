//! Which rows of a source begin an object, and which go on with one.

use std::sync::Arc;

use crate::network::error::Error;
use crate::network::model::{Arrivals, Source};
use crate::text::Exact;

/// Stands for the row after the last of a case.
pub(in crate::network) const NO_ROW: u32 = u32::MAX;

/// The rows of a source that has cases, or leaves out early arrivals.
#[derive(Debug)]
pub(in crate::network) struct Selection {
    /// The first row of each object.
    pub(in crate::network) firsts: Vec<u32>,
    /// For each row, the next of its case. Empty if there are no cases.
    pub(in crate::network) following: Vec<u32>,
    /// All the rows of the objects that come by the source's `until`.
    pub(super) used: Arc<[u32]>,
    /// The share of `used` that have a following row.
    pub(super) share_followed: f64,
}

impl Selection {
    /// Also leaves the source with the arrivals of `firsts` alone.
    pub(super) fn of(source: &mut Source, start: f64) -> Result<Option<Self>, Error> {
        let (from, cases) = (source.rows.from, source.rows.cases.as_ref());
        let Some(Arrivals::At(times)) = &source.arrivals else { return Ok(None) };
        if from.is_none() && cases.is_none() {
            return Ok(None);
        }
        let mut following = vec![NO_ROW; cases.map_or(0, |_| times.len())];
        let mut latest = vec![NO_ROW; cases.map_or(0, |cases| cases.names.len())];
        let mut firsts = Vec::new();
        for (row, &time) in (0..).zip(times.iter()) {
            let case = cases.map(|cases| cases.rows[row as usize] as usize);
            match case.map_or(NO_ROW, |case| std::mem::replace(&mut latest[case], row)) {
                NO_ROW => firsts.extend(from.is_none_or(|from| time >= from).then_some(row)),
                before => following[before as usize] = row,
            }
        }
        let kept: Arc<[f64]> = firsts.iter().map(|&row| times[row as usize]).collect();
        if let Some(&first) = kept.first().filter(|&&first| first < start) {
            let (first, start) = (Exact(first), Exact(start));
            let flaw = format!(
                "has an arrival at {first}, after its from but before the start at {start}"
            );
            return Err(source.checker().mistake("from", &flaw));
        }
        // An `until` that misses a row only by rounding error is moved to it later.
        let until = source.until.map_or(f64::INFINITY, |until| until * (1.0 + 1e-11));
        let coming = kept.partition_point(|&time| time <= until);
        let next = |row: &u32| following.get(*row as usize).copied().filter(|&row| row != NO_ROW);
        let used = firsts[..coming].iter().flat_map(|&row| std::iter::successors(Some(row), next));
        let used: Arc<[u32]> = used.collect();
        let share_followed = (used.len() - coming) as f64 / used.len().max(1) as f64;
        source.arrivals = Some(Arrivals::At(kept));
        Ok(Some(Self { firsts, following, used, share_followed }))
    }
}
