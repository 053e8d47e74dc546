//! The figures of a run.

use std::fmt;

use super::Method;
use crate::report::Figure::{self, Count, Real};
use crate::report::Table;
use crate::report::display::seeded;
use crate::report::table::write_tables;
use crate::text::{Exact, counted, quoted};

/// What a run of a sweep found. `{:.8}` shows eight significant digits, where the default is five.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SweepReport {
    /// The seed of the run.
    pub seed: u64,
    /// Its replication number.
    pub replication: u64,
    /// The end of the warm-up, where the figures start.
    pub start: f64,
    /// The end of the run.
    pub end: f64,
    /// In the order of their labels.
    pub variants: Vec<VariantReport>,
}

/// The figures of one variant.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct VariantReport {
    /// As given to [`Sweep::new`](super::Sweep::new).
    pub label: String,
    /// In the order of their declaration.
    pub states: Vec<StateReport>,
    /// In the order of their declaration.
    pub events: Vec<EventReport>,
}

/// One state in one variant.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StateReport {
    /// As declared.
    pub name: String,
    /// Its time average.
    pub mean: f64,
    /// Its value at the end.
    pub last: i32,
}

/// One type of event in one variant.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EventReport {
    /// As declared.
    pub name: String,
    /// How it was simulated, which is the same in all variants.
    pub method: Method,
    /// How often it happened.
    pub count: u64,
    /// How many of its ticks the variant let pass.
    pub thinned: u64,
}

impl SweepReport {
    /// Whether the lifetime of any event was replaced by an approximation.
    pub fn is_approximate(&self) -> bool {
        self.events_by(Method::Approximation).next().is_some()
    }

    fn events_by(&self, method: Method) -> impl Iterator<Item = &EventReport> {
        let events = self.variants.iter().take(1).flat_map(|variant| &variant.events);
        events.filter(move |event| event.method == method)
    }

    /// The tables that `Display` prints, as values. Each has a row for each variant.
    pub fn tables(&self) -> Vec<Table> {
        let table = |title, cells: fn(&VariantReport) -> Vec<(&str, Figure)>| {
            let headings = cells(self.variants.first()?).into_iter().map(|cell| cell.0);
            let figures = |variant| cells(variant).into_iter().map(|cell| cell.1).collect();
            Table::new(title, headings, self.variants.iter().map(|one| (&one.label, figures(one))))
        };
        let tables = [
            table("Time average", |variant| {
                variant.states.iter().map(|row| (&*row.name, Real(Some(row.mean)))).collect()
            }),
            table("Count", |variant| {
                variant.events.iter().map(|row| (&*row.name, Count(row.count))).collect()
            }),
            table("Events", |variant| {
                let counts = [variant.by_clock(), variant.by_list(), variant.thinned()].map(Count);
                ["by clock", "by list", "thinned"].into_iter().zip(counts).collect()
            }),
        ];
        tables.into_iter().flatten().collect()
    }
}

impl VariantReport {
    /// The time average of the state of this name.
    pub fn mean(&self, state: &str) -> Option<f64> {
        self.states.iter().find(|row| row.name == state).map(|row| row.mean)
    }

    /// How often the event of this name happened.
    pub fn count(&self, event: &str) -> Option<u64> {
        self.events.iter().find(|row| row.name == event).map(|row| row.count)
    }

    /// How many events went by the standard clock, approximated ones included.
    pub fn by_clock(&self) -> u64 {
        self.events.iter().filter(|row| row.method != Method::List).map(|row| row.count).sum()
    }

    /// How many events went by the event list.
    pub fn by_list(&self) -> u64 {
        self.events.iter().filter(|row| row.method == Method::List).map(|row| row.count).sum()
    }

    /// How many ticks of the clock it let pass.
    pub fn thinned(&self) -> u64 {
        self.events.iter().map(|row| row.thinned).sum()
    }
}

impl fmt::Display for SweepReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let variants = counted(self.variants.len() as u64, "variant");
        let (start, end) = (Exact(self.start), Exact(self.end));
        write!(
            f,
            "{variants} from time {start} to {end}, {}",
            seeded(self.seed, self.replication)
        )?;
        for event in self.events_by(Method::Approximation) {
            write!(f, "\nApproximate: {} went by a {}", quoted(&event.name), event.method)?;
        }
        write_tables(f, self.tables())
    }
}
