//! All entities of a run, and how a number finds one.

use std::collections::HashMap;
use std::ops::{Deref, DerefMut, Index, IndexMut};
use std::rc::Rc;

use super::Machine;
use super::chains::{ChainId, Chains};
use super::entities::*;
use crate::gpss::error::{Result, fault, hint};
use crate::gpss::program::{Expression, NameId, Program};
use crate::gpss::random::Stream;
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
        // A `Key` goes through memory, so the usual operands do without one.
        let number = match *operand {
            Expression::Name(name) => self.name_keys[name as usize],
            Expression::Number(number) => number as u32,
            _ => 0,
        };
        match T::of(&mut self.world).find(number) {
            Some(index) => Ok(index),
            None => self.entity_by_key::<T>(operand),
        }
    }

    #[inline(never)]
    fn entity_by_key<T: Sort<'p>>(&mut self, operand: &'p Expression) -> Result<usize> {
        let key = self.key(operand)?;
        self.find::<T>(key)
    }

    #[inline(always)]
    pub(super) fn find<T: Sort<'p>>(&mut self, key: Key) -> Result<usize> {
        match T::of(&mut self.world).find(key.number) {
            Some(index) => Ok(index),
            None => self.first_use::<T>(key.number, key.name),
        }
    }

    #[cold]
    fn first_use<T: Sort<'p>>(&mut self, number: u32, name: Option<NameId>) -> Result<usize> {
        let key = Key { number, name };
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
