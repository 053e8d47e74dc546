//! Noticing that results mix the replications of different releases, as they do when a results file
//! of an earlier release is resumed or merged.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use super::part::Name;
use super::row::{Names, Row};
use crate::text::{counted, quoted};

/// For each [revision](super::row::REVISION), how many rows have it, and their lists of metrics.
#[derive(Default)]
pub(super) struct Revisions(BTreeMap<u32, (u64, BTreeMap<*const Name, Names>)>);

impl Revisions {
    pub(super) fn note(&mut self, row: &Row) {
        let (rows, lists) = self.0.entry(row.revision).or_default();
        *rows += 1;
        lists.entry(Arc::as_ptr(&row.names).cast()).or_insert_with(|| row.names.clone());
    }

    /// Warns if the oldest rows lack metrics that the newest have.
    pub(super) fn warning(&self) -> Option<String> {
        let mut revisions = self.0.values();
        let ((rows, oldest), (_, newest)) = (revisions.next()?, revisions.next_back()?);
        let [old, new] = [oldest, newest].map(|lists| {
            lists
                .values()
                .flat_map(|names| names.iter())
                .map(|name| &name.text)
                .collect::<HashSet<_>>()
        });
        let example = quoted(new.difference(&old).min()?);
        let lacking = counted(new.difference(&old).count() as u64, "metric");
        let all = counted(self.0.values().map(|(rows, _)| rows).sum::<u64>(), "replication");
        Some(format!(
            "an earlier release of movetime ran {rows} of the {all}, without {lacking} such as \
             {example}, whose intervals rest on the other replications alone. A figure that has \
             been corrected since is a mix of old and new values; to avoid that, use a new results \
             file"
        ))
    }
}
