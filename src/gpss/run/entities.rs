//! The state and the statistics of each sort of entity.

use std::collections::{BTreeMap, BTreeSet};

use super::Value;
use super::chains::{ChainId, Chains};
use super::transaction::Slot;
use crate::calendar::Place;
use crate::gpss::program::{Expression, FunctionDefinition};
use crate::gpss::random::AliasTable;

/// A number of units over time.
#[derive(Clone, Copy, Default)]
pub(in crate::gpss) struct Content {
    pub(in crate::gpss) count: u64,
    pub(in crate::gpss) min: u64,
    pub(in crate::gpss) max: u64,
    pub(in crate::gpss) entries: u64,
    /// The times of the exits less those of the entries. This rounds as GPSS World's integrals do.
    balance: f64,
}

impl Content {
    #[inline]
    pub(super) fn add(&mut self, units: u32, now: f64) {
        self.count += u64::from(units);
        self.entries += u64::from(units);
        self.max = self.max.max(self.count);
        self.balance -= f64::from(units) * now;
    }

    #[inline]
    pub(super) fn take(&mut self, units: u32, now: f64) {
        self.count -= u64::from(units);
        self.min = self.min.min(self.count);
        self.balance += f64::from(units) * now;
    }

    pub(super) fn reset(&mut self, now: f64) {
        let count = self.count;
        *self =
            Self { count, min: count, max: count, entries: count, balance: -(count as f64) * now };
    }

    /// The integral divided by `divisor`, or `None` if that is 0.
    pub(in crate::gpss) fn per(&self, divisor: f64, now: f64) -> Option<f64> {
        (divisor > 0.0).then(|| (self.balance + self.count as f64 * now).max(0.0) / divisor)
    }

    pub(in crate::gpss) fn mean_time(&self, now: f64) -> Option<f64> {
        self.per(self.entries as f64, now)
    }
}

/// A transaction that may have ended since: its slot and its number.
pub(in crate::gpss) type Owner = (Slot, u64);

#[derive(Default)]
pub(in crate::gpss) struct Facility {
    pub(in crate::gpss) owner: Option<Owner>,
    /// The owner that FUNAVAIL took it from, and that FAVAIL gives it back to.
    pub(super) former_owner: Option<Owner>,
    pub(in crate::gpss) is_unavailable: bool,
    /// While it is unavailable, whether the preempted may have it back.
    pub(super) serves_preempted: bool,
    /// While it is unavailable, those who wait with a lower ticket may have it.
    pub(super) serves_before: u64,
    pub(in crate::gpss) busy: Content,
    pub(in crate::gpss) delayed: ChainId,
    pub(in crate::gpss) pending: ChainId,
    pub(in crate::gpss) interrupted: ChainId,
}

impl Facility {
    pub(super) fn new(chains: &mut Chains) -> Self {
        let (delayed, pending, interrupted) = (chains.add(), chains.add(), chains.add());
        Self { delayed, pending, interrupted, ..Self::default() }
    }

    pub(super) fn clear(&mut self) {
        let Self { delayed, pending, interrupted, .. } = *self;
        *self = Self { delayed, pending, interrupted, ..Self::default() };
    }
}

#[derive(Default)]
pub(in crate::gpss) struct Queue {
    pub(in crate::gpss) content: Content,
    pub(in crate::gpss) zero_entries: u64,
    /// The indices of its QTABLEs.
    pub(super) tables: Vec<usize>,
}

impl Queue {
    /// The mean time of those who had to wait.
    pub(in crate::gpss) fn mean_positive_time(&self, now: f64) -> Option<f64> {
        self.content.per(self.content.entries.saturating_sub(self.zero_entries) as f64, now)
    }
}

#[derive(Default)]
pub(in crate::gpss) struct Storage {
    pub(in crate::gpss) capacity: u64,
    pub(in crate::gpss) used: Content,
    pub(in crate::gpss) is_unavailable: bool,
    pub(in crate::gpss) delayed: ChainId,
    /// Nobody on the delay chain asks for fewer units.
    pub(super) least_wanted: u32,
}

impl Storage {
    pub(in crate::gpss) fn free(&self) -> u64 {
        self.capacity.saturating_sub(self.used.count)
    }
}

#[derive(Default)]
pub(in crate::gpss) struct Table<'p> {
    /// `None` for a QTABLE.
    pub(super) argument: Option<&'p Expression>,
    pub(in crate::gpss) first_limit: f64,
    pub(in crate::gpss) width: f64,
    pub(in crate::gpss) frequencies: Vec<u64>,
    pub(in crate::gpss) count: u64,
    sum: f64,
    /// The sum of the squared distances from the mean.
    scatter: f64,
}

impl<'p> Table<'p> {
    pub(super) fn new(
        argument: Option<&'p Expression>,
        first: f64,
        width: f64,
        classes: usize,
    ) -> Self {
        Self {
            argument,
            first_limit: first,
            width,
            frequencies: vec![0; classes],
            ..Self::default()
        }
    }

    pub(super) fn record(&mut self, value: f64, weight: u32) {
        let class = ((value - self.first_limit) / self.width).ceil() as usize;
        let mut class = class.min(self.frequencies.len() - 1);
        // The division may round a value on a limit into the next class.
        class -= usize::from(class > 0 && value <= self.limit(class - 1));
        self.frequencies[class] += u64::from(weight);
        let before = self.mean().unwrap_or(value);
        self.count += u64::from(weight);
        self.sum += f64::from(weight) * value;
        self.scatter +=
            f64::from(weight) * (value - before) * (value - self.mean().unwrap_or(value));
    }

    /// The upper limit of a class.
    pub(in crate::gpss) fn limit(&self, class: usize) -> f64 {
        self.first_limit + class as f64 * self.width
    }

    pub(in crate::gpss) fn mean(&self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / self.count as f64)
    }

    pub(in crate::gpss) fn deviation(&self) -> Option<f64> {
        (self.count > 1).then(|| (self.scatter.max(0.0) / (self.count - 1) as f64).sqrt())
    }

    pub(super) fn reset(&mut self) {
        *self = Self::new(self.argument, self.first_limit, self.width, self.frequencies.len());
    }
}

#[derive(Default)]
pub(in crate::gpss) struct UserChain {
    pub(super) members: BTreeMap<Place, Slot>,
    pub(in crate::gpss) content: Content,
    /// The link indicator: whether a LINK with an exit keeps a transaction.
    pub(super) is_linking: bool,
}

#[derive(Default)]
pub(in crate::gpss) struct Group(pub(in crate::gpss) BTreeMap<Place, Slot>);

/// The bits of its numbers.
#[derive(Default)]
pub(in crate::gpss) struct NumericGroup(pub(in crate::gpss) BTreeSet<u64>);

#[derive(Default)]
pub(in crate::gpss) struct Switch(pub(in crate::gpss) bool);

pub(in crate::gpss) struct Savevalue(pub(in crate::gpss) Value);

impl Default for Savevalue {
    fn default() -> Self {
        Self(Value::Number(0.0))
    }
}

#[derive(Default)]
pub(in crate::gpss) struct Matrix {
    pub(in crate::gpss) sizes: Vec<usize>,
    /// The last index changes fastest.
    pub(in crate::gpss) cells: Vec<Value>,
}

pub(in crate::gpss) struct Function<'p> {
    pub(super) definition: &'p FunctionDefinition,
    pub(super) xs: Vec<f64>,
    /// Empty if they are evaluated at each use.
    pub(super) ys: Vec<f64>,
    pub(super) alias: Option<AliasTable>,
}

pub(in crate::gpss) struct Variable<'p>(pub(super) &'p Expression);

pub(in crate::gpss) struct Boolean<'p>(pub(super) &'p Expression);
