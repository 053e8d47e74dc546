//! The entities, their statistics, and how a number finds one.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::{Deref, DerefMut, Index, IndexMut};
use std::rc::Rc;

use super::chains::{ChainId, Chains};
use super::transaction::Slot;
use super::{Machine, Value};
use crate::calendar::Place;
use crate::gpss::error::{Result, fault, hint};
use crate::gpss::program::{Expression, FunctionDefinition, NameId, Program};
use crate::gpss::random::{AliasTable, Stream};
use crate::text::Exact;

/// Entities with lower numbers are found through an array.
const DENSE: usize = 1 << 16;

/// The number of an entity or a parameter, and the name that it came from, if any.
#[derive(Clone, Copy)]
pub(in crate::gpss) struct Key {
    pub(in crate::gpss) number: u32,
    pub(in crate::gpss) name: Option<NameId>,
}

impl Key {
    #[inline(always)]
    pub(super) fn new(number: f64, name: Option<NameId>) -> Result<Self> {
        if (1.0..4e9).contains(&number) {
            Ok(Self { number: number as u32, name })
        } else {
            no_key(number)
        }
    }

    pub(in crate::gpss) fn label(self, program: &Program) -> String {
        self.name.map_or_else(|| self.number.to_string(), |name| program.name(name).to_owned())
    }
}

pub(in crate::gpss) struct Entity<T> {
    pub(in crate::gpss) key: Key,
    pub(in crate::gpss) retry: ChainId,
    state: T,
}

impl<T> Deref for Entity<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.state
    }
}

impl<T> DerefMut for Entity<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.state
    }
}

/// The entities of one sort. The index of each stays the same for the whole run.
pub(in crate::gpss) struct Entities<T> {
    pub(in crate::gpss) all: Vec<Entity<T>>,
    /// One more than the index of each number, or 0.
    dense: Vec<u32>,
    sparse: HashMap<u32, usize>,
}

impl<T> Default for Entities<T> {
    fn default() -> Self {
        Self { all: Vec::new(), dense: Vec::new(), sparse: HashMap::new() }
    }
}

impl<T> Entities<T> {
    #[inline(always)]
    pub(super) fn find(&self, number: u32) -> Option<usize> {
        match self.dense.get(number as usize) {
            Some(&entry) => (entry as usize).checked_sub(1),
            None => self.find_sparse(number),
        }
    }

    #[cold]
    fn find_sparse(&self, number: u32) -> Option<usize> {
        self.sparse.get(&number).copied()
    }

    fn add(&mut self, entity: Entity<T>) -> usize {
        let (number, index) = (entity.key.number as usize, self.all.len());
        if number < DENSE {
            self.dense.resize(self.dense.len().max(number + 1), 0);
            self.dense[number] = index as u32 + 1;
        } else {
            self.sparse.insert(entity.key.number, index);
        }
        self.all.push(entity);
        index
    }

    pub(super) fn each(&mut self, change: impl FnMut(&mut T)) {
        self.all.iter_mut().map(|entity| &mut entity.state).for_each(change);
    }
}

impl<T> Index<usize> for Entities<T> {
    type Output = Entity<T>;

    fn index(&self, index: usize) -> &Entity<T> {
        &self.all[index]
    }
}

impl<T> IndexMut<usize> for Entities<T> {
    fn index_mut(&mut self, index: usize) -> &mut Entity<T> {
        &mut self.all[index]
    }
}

pub(super) trait Sort<'p>: Sized {
    const NOUN: &'static str;

    fn of<'w>(world: &'w mut World<'p>) -> &'w mut Entities<Self>;

    /// The entity that the first use of a number makes, or `None` if a command has to define it.
    fn create(chains: &mut Chains, number: u32, salt: u64) -> Option<Self>;
}

macro_rules! world {
    ($($field:ident: $sort:ty, $noun:literal, $create:expr;)*) => {
        /// All entities.
        #[derive(Default)]
        pub(in crate::gpss) struct World<'p> {
            $(pub(in crate::gpss) $field: Entities<$sort>,)*
        }

        $(impl<'p> Sort<'p> for $sort {
            const NOUN: &'static str = $noun;

            #[inline(always)]
            fn of<'w>(world: &'w mut World<'p>) -> &'w mut Entities<Self> {
                &mut world.$field
            }

            fn create(chains: &mut Chains, number: u32, salt: u64) -> Option<Self> {
                let create: fn(&mut Chains, u32, u64) -> Option<Self> = $create;
                create(chains, number, salt)
            }
        })*
    };
}

world! {
    facilities: Facility, "facility", |chains, _, _| Some(Facility::new(chains));
    queues: Queue, "queue", |_, _, _| Some(Queue::default());
    user_chains: UserChain, "user chain", |_, _, _| Some(UserChain::default());
    groups: Group, "group", |_, _, _| Some(Group::default());
    numeric_groups: NumericGroup, "group", |_, _, _| Some(NumericGroup::default());
    switches: Switch, "switch", |_, _, _| Some(Switch(false));
    savevalues: Savevalue, "savevalue", |_, _, _| Some(Savevalue::default());
    streams: Stream, "stream", |_, number, salt| Some(Stream::new(number.into(), salt));
    storages: Storage, "STORAGE", |_, _, _| None;
    tables: Table<'p>, "TABLE", |_, _, _| None;
    matrices: Matrix, "MATRIX", |_, _, _| None;
    functions: Rc<Function<'p>>, "FUNCTION", |_, _, _| None;
    variables: Variable<'p>, "VARIABLE", |_, _, _| None;
    booleans: Boolean<'p>, "BVARIABLE", |_, _, _| None;
}

impl<'p> Machine<'p> {
    #[inline(always)]
    pub(super) fn key(&mut self, operand: &'p Expression) -> Result<Key> {
        match *operand {
            Expression::Name(name) => match self.name_keys[name as usize] {
                0 => self.key_of(name),
                number => Ok(Key { number, name: Some(name) }),
            },
            _ => Key::new(self.number(operand)?, None),
        }
    }

    /// The index of the entity that an operand names.
    #[inline(always)]
    pub(super) fn entity<T: Sort<'p>>(&mut self, operand: &'p Expression) -> Result<usize> {
        let key = self.key(operand)?;
        self.find::<T>(key)
    }

    #[inline(always)]
    pub(super) fn find<T: Sort<'p>>(&mut self, key: Key) -> Result<usize> {
        T::of(&mut self.world).find(key.number).map_or_else(|| self.first_use::<T>(key), Ok)
    }

    #[cold]
    fn first_use<T: Sort<'p>>(&mut self, key: Key) -> Result<usize> {
        if let Some(state) = T::create(&mut self.chains, key.number, self.setup.salt) {
            return self.define(key, state);
        }
        let (program, label) = (self.program, key.label(self.program));
        let known = T::of(&mut self.world).all.iter().filter_map(|entity| entity.key.name);
        let hint = hint(&label, known.map(|name| program.name(name)));
        fault(format!("no {} command has defined {label} so far{hint}", T::NOUN))
    }

    /// Adds an entity, or replaces the one with this number.
    pub(super) fn define<T: Sort<'p>>(&mut self, key: Key, state: T) -> Result<usize> {
        if let Some(index) = T::of(&mut self.world).find(key.number) {
            T::of(&mut self.world)[index].state = state;
            return Ok(index);
        }
        // Its chains, and its row in a report, take more than it does itself.
        self.charge(1_000)?;
        let retry = self.chains.add();
        Ok(T::of(&mut self.world).add(Entity { key, retry, state }))
    }

    /// An entity that an expression reads. A test that fails will wait for it to change.
    #[inline(always)]
    pub(super) fn read<T: Sort<'p>>(&mut self, key: Key) -> Result<&T> {
        let index = self.find::<T>(key)?;
        let entity = &T::of(&mut self.world)[index];
        if self.is_testing {
            self.reads.push(entity.retry);
        }
        Ok(&entity.state)
    }
}

#[cold]
fn no_key<T>(number: f64) -> Result<T> {
    fault(format!("entities and parameters are numbered from 1, and this is {}", Exact(number)))
}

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
    fn new(chains: &mut Chains) -> Self {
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
