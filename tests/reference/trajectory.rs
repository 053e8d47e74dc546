//! What a run did, in the form in which two runs are compared.

use std::fmt;

use crate::program::Op;

/// An operation that ended. Its result is a list of numbers, so that all have one type.
#[derive(Debug, PartialEq)]
pub(crate) struct Entry {
    pub(crate) time: f64,
    pub(crate) transaction: usize,
    pub(crate) op: Op,
    pub(crate) result: Vec<i64>,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Trajectory {
    pub(crate) entries: Vec<Entry>,
    pub(crate) ending: Ending,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Ending {
    pub(crate) time: f64,
    pub(crate) unfinished: Vec<usize>,
    /// What [`Action::Look`](crate::program::Action::Look) would see.
    pub(crate) counts: Vec<i64>,
    pub(crate) evictions: Vec<u64>,
    /// For each resource, how many requests were met and how long they waited in all.
    pub(crate) waits: Vec<(u64, f64)>,
    /// The total of those that ended and were not killed.
    pub(crate) time_in_system: f64,
}

impl Trajectory {
    /// Takes the reference's times where they are within `tolerance` of its own.
    pub(crate) fn forgive_rounding(&mut self, reference: &Self, tolerance: f64) {
        let forgive = |own: &mut f64, other: f64| {
            if (*own - other).abs() <= tolerance {
                *own = other;
            }
        };
        for (own, other) in self.entries.iter_mut().zip(&reference.entries) {
            forgive(&mut own.time, other.time);
        }
        let (own, other) = (&mut self.ending, &reference.ending);
        forgive(&mut own.time, other.time);
        forgive(&mut own.time_in_system, other.time_in_system);
        own.waits
            .iter_mut()
            .zip(&other.waits)
            .for_each(|(own, other)| forgive(&mut own.1, other.1));
    }

    /// Where the library's run first leaves the reference's, if it does.
    pub(crate) fn departure_from(&self, reference: &Self) -> Option<String> {
        if self == reference {
            return None;
        }
        let shared =
            self.entries.iter().zip(&reference.entries).take_while(|(a, b)| a == b).count();
        let rest = |run: &Self| format!("{}    {:?}", lines(&run.entries[shared..]), run.ending);
        Some(format!(
            "both:\n{}then the library:\n{}\nbut the reference:\n{}",
            lines(&self.entries[..shared]),
            rest(self),
            rest(reference)
        ))
    }
}

fn lines(entries: &[Entry]) -> String {
    entries.iter().map(|entry| format!("    {entry}\n")).collect()
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "t={} #{} {} -> {:?}", self.time, self.transaction, self.op, self.result)
    }
}
