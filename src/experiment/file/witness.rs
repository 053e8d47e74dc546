//! Telling whether a model is still the same, by the figures of one replication: its witness.

use std::collections::BTreeMap;

use crate::text::{Exact, quoted};

/// Each metric by name, with `None` where it was not observed.
pub(super) type Figures = BTreeMap<String, Option<f64>>;

/// A witness, and the [revision](crate::experiment::row::REVISION) of the figures in it.
#[derive(Clone, Copy)]
pub(super) struct Witness<'a> {
    pub(super) figures: &'a Figures,
    pub(super) revision: u32,
}

impl Witness<'_> {
    /// The first figure that differs, as `"x" in replication 0 is 1, not 2`.
    pub(super) fn difference(self, other: Self, replication: u64) -> Option<String> {
        let mut names = self.figures.keys().chain(other.figures.keys());
        let name = names.find(|name| !self.agrees(other, name))?;
        let [ours, theirs] = [self, other].map(|witness| match witness.figures.get(name) {
            Some(Some(value)) => Exact(*value).to_string(),
            Some(None) => "none".to_owned(),
            None => "absent".to_owned(),
        });
        Some(format!("{} in replication {replication} is {ours}, not {theirs}", quoted(name)))
    }

    fn agrees(self, other: Self, name: &str) -> bool {
        match (self.figures.get(name), other.figures.get(name)) {
            // Revision 0 drew with the system's maths, whose last digits vary. A short wait is the
            // difference of two times, so its error is that of the clock.
            (Some(Some(ours)), Some(Some(theirs))) if self.revision.min(other.revision) == 0 => {
                let clock = self.figures.get("run.end").copied().flatten().unwrap_or(0.0);
                (ours - theirs).abs() <= 1e-9 * ours.abs().max(theirs.abs()) + 1e-13 * clock
            }
            (None, _) => self.revision < other.revision && self.has_subject_of(name),
            (_, None) => other.revision < self.revision && other.has_subject_of(name),
            (ours, theirs) => ours == theirs,
        }
    }

    /// A new release adds figures to the subjects that there are. A new subject is a new model.
    fn has_subject_of(self, metric: &str) -> bool {
        metric.match_indices('.').any(|(dot, _)| {
            let subject = &metric[..=dot];
            let next = self.figures.range(subject.to_owned()..).next();
            next.is_some_and(|(name, _)| name.starts_with(subject))
        })
    }
}
