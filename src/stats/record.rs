//! What became of single transactions.

use super::Fate;

/// The life of one transaction, from [`Simulation::records`](crate::Simulation::records).
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Record {
    /// The name of its kind.
    pub kind: String,
    /// Its number within its kind, counted from 1.
    pub number: u64,
    /// The [class](crate::set_class) that it took last, or else the name of its kind.
    pub class: String,
    /// When it was created.
    pub created: f64,
    /// When it ended, or `None` while it is present.
    pub ended: Option<f64>,
    /// How it ended.
    pub fate: Fate,
    /// Its requests for resources, in the order in which it made them.
    pub visits: Vec<Visit>,
    /// What it gave to [`set_column`](crate::set_column), in the order of the first calls.
    #[cfg_attr(feature = "serde", serde(serialize_with = "as_map"))]
    pub columns: Vec<(String, Value)>,
}

#[cfg(feature = "serde")]
fn as_map<S: serde::Serializer>(columns: &[(String, Value)], out: S) -> Result<S::Ok, S::Error> {
    out.collect_map(columns.iter().map(|(name, value)| (name, value)))
}

impl Record {
    /// All its time in the queue of this resource, or `None` if it never asked for that resource.
    pub fn wait(&self, resource: &str) -> Option<f64> {
        self.total(resource, |visit| visit.wait)
    }

    /// All the time for which it has held this resource, or `None` if it never asked for it.
    pub fn service(&self, resource: &str) -> Option<f64> {
        self.total(resource, |visit| visit.service)
    }

    fn total(&self, resource: &str, time: fn(&Visit) -> f64) -> Option<f64> {
        self.visits.iter().filter(|visit| visit.resource == resource).map(time).reduce(|a, b| a + b)
    }

    /// The value that it gave this column.
    pub fn column(&self, name: &str) -> Option<&Value> {
        self.columns.iter().find(|(own, _)| own == name).map(|(_, value)| value)
    }
}

/// One request of a transaction for a resource.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Visit {
    /// The name of the resource.
    pub resource: String,
    /// When the request was made.
    pub requested: f64,
    /// The time in the queue before the first grant, or before giving up, or so far.
    pub wait: f64,
    /// The time for which the units were held, without the time evicted.
    pub service: f64,
    /// The time evicted.
    pub evicted: f64,
    /// What came of the request.
    pub outcome: VisitOutcome,
}

/// What came of a [`Visit`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum VisitOutcome {
    /// The transaction is still in the queue.
    Waiting,
    /// It still holds the units, or has been evicted and waits to get them back.
    Holding,
    /// It got the units, and has given them back.
    Served,
    /// It left the queue without them.
    Reneged,
    /// It would not join the queue.
    Balked,
}

/// The value of one of the modeller's own columns. Numbers, `bool`s and strings turn into one.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(untagged))]
#[non_exhaustive]
pub enum Value {
    /// A whole number.
    Integer(i128),
    /// Any other number.
    Number(f64),
    /// Yes or no.
    Flag(bool),
    /// Text.
    Text(String),
}

macro_rules! values {
    ($($variant:ident: $($from:ty),*;)*) => {$($(
        impl From<$from> for Value {
            fn from(value: $from) -> Self {
                Self::$variant(value.into())
            }
        }
    )*)*};
}

values! {
    Integer: i8, i16, i32, i64, u8, u16, u32, u64;
    Number: f32, f64;
    Flag: bool;
    Text: &str, String;
}

impl From<usize> for Value {
    fn from(value: usize) -> Self {
        Self::Integer(value as i128)
    }
}
