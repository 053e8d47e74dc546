//! The figures of the standard report, under names.

use std::collections::BTreeMap;

use crate::gpss::program::{Action, Class, Expression};
use crate::gpss::run::entities::Content;
use crate::gpss::run::world::{Entities, Key};
use crate::gpss::run::{FIRST_NAME_NUMBER, Machine, Value};

/// A larger matrix gives no metrics.
const MOST_CELLS: usize = 1_000;

type Figures = Vec<(&'static str, Option<f64>)>;

impl Machine<'_> {
    /// What an entity is called in every replication. Names get their numbers in the order of their
    /// first use, so such a number is shown as its name.
    pub(in crate::gpss) fn stable_label(&self, key: Key) -> String {
        let counted = key.number.checked_sub(FIRST_NAME_NUMBER);
        let name = key.name.or_else(|| *self.numbered.get(counted? as usize)?);
        Key { name, ..key }.label(self.program)
    }
}

/// The sort of entity that a block changes, and the operand that says which.
fn subject(action: &Action) -> Option<(&'static str, &Expression)> {
    Some(match action {
        Action::Seize(facility) | Action::Preempt { facility, .. } => ("facility", facility),
        Action::Queue(queue, _) => ("queue", queue),
        Action::Link { chain, .. } => ("chain", chain),
        Action::Join { group, number } => {
            (if number.is_some() { "numbers" } else { "group" }, group)
        }
        Action::Logic(switch, _) => ("switch", switch),
        Action::Store { target: Expression::Attribute(Class::X, of), .. } => ("savevalue", of),
        _ => return None,
    })
}

struct Metrics<'m> {
    machine: &'m Machine<'m>,
    all: Vec<(String, Option<f64>)>,
}

impl Metrics<'_> {
    /// An entity that a block names counts even if this run has not used it. Otherwise the mean of
    /// a rare loss would be taken over just the replications that had one.
    fn add<T: Default>(
        &mut self,
        sort: &str,
        entities: &Entities<T>,
        figures: impl Fn(&T) -> Figures,
    ) {
        let (machine, unused) = (self.machine, T::default());
        let subjects = machine.program.blocks.iter().filter_map(|block| subject(&block.action));
        let named = subjects.filter(|it| it.0 == sort).filter_map(|(_, operand)| match *operand {
            Expression::Number(number) => Some(Key { number: number as u32, name: None }),
            Expression::Name(name) => match machine.names[name as usize] {
                Value::Number(number) => Some(Key { number: number as u32, name: Some(name) }),
                _ => Some(Key { number: 0, name: Some(name) }),
            },
            _ => None,
        });
        let (mut rows, mut labels) = (BTreeMap::new(), BTreeMap::new());
        for key in named.filter(|key| key.name.is_some() || key.number > 0) {
            let label = machine.stable_label(key);
            if key.number == 0
                || *labels.entry(key.number).or_insert_with(|| label.clone()) == label
            {
                rows.insert(label, &unused);
            }
        }
        for entity in &entities.all {
            let label = labels.remove(&entity.key.number);
            rows.insert(label.unwrap_or_else(|| machine.stable_label(entity.key)), entity);
        }
        for (label, state) in rows {
            let figures = figures(state).into_iter();
            self.all.extend(figures.map(|(name, value)| (format!("{sort}.{label}.{name}"), value)));
        }
    }
}

fn number(value: Value) -> Option<f64> {
    if let Value::Number(number) = value { Some(number) } else { None }
}

pub(super) fn of<'m>(machine: &'m Machine<'m>) -> Vec<(String, Option<f64>)> {
    let (world, now, span) = (&machine.world, machine.now, machine.now - machine.start);
    let count = |count: u64| Some(count as f64);
    let line = |it: &Content| {
        vec![
            ("entries", count(it.entries)),
            ("length", count(it.count)),
            ("mean_length", it.per(span, now)),
            ("max_length", count(it.max)),
            ("mean_wait", it.mean_time(now)),
        ]
    };
    let all =
        vec![("clock.start".to_owned(), Some(machine.start)), ("clock.end".to_owned(), Some(now))];
    let mut metrics = Metrics { machine, all };
    metrics.add("facility", &world.facilities, |it| {
        vec![
            ("entries", count(it.busy.entries)),
            ("utilisation", it.busy.per(span, now)),
            ("mean_time", it.busy.mean_time(now)),
        ]
    });
    metrics.add("queue", &world.queues, |it| {
        let waits = [
            ("zero_entries", count(it.zero_entries)),
            ("mean_positive_wait", it.mean_positive_time(now)),
        ];
        [&line(&it.content), &waits[..]].concat()
    });
    metrics.add("storage", &world.storages, |it| {
        vec![
            ("entries", count(it.used.entries)),
            ("utilisation", it.used.per(span * it.capacity as f64, now)),
            ("in_use", count(it.used.count)),
            ("mean_in_use", it.used.per(span, now)),
            ("max_in_use", count(it.used.max)),
            ("mean_time", it.used.mean_time(now)),
        ]
    });
    metrics.add("table", &world.tables, |it| {
        vec![("entries", count(it.count)), ("mean", it.mean()), ("std_dev", it.deviation())]
    });
    metrics.add("chain", &world.user_chains, |it| line(&it.content));
    metrics.add("group", &world.groups, |it| vec![("size", count(it.0.len() as u64))]);
    metrics.add("numbers", &world.numeric_groups, |it| vec![("size", count(it.0.len() as u64))]);
    metrics.add("switch", &world.switches, |it| vec![("value", Some(it.0.into()))]);
    metrics.add("savevalue", &world.savevalues, |it| vec![("value", number(it.0))]);
    let mut all = metrics.all;
    for matrix in world.matrices.all.iter().filter(|matrix| matrix.cells.len() <= MOST_CELLS) {
        let label = machine.stable_label(matrix.key);
        for (mut offset, &cell) in matrix.cells.iter().enumerate() {
            let mut indices = String::new();
            for size in matrix.sizes.iter().rev() {
                indices.insert_str(0, &format!(".{}", offset % size + 1));
                offset /= size;
            }
            all.push((format!("matrix.{label}{indices}"), number(cell)));
        }
    }
    for ((block, state), at) in machine.program.blocks.iter().zip(&machine.blocks[1..]).zip(1..) {
        let label = Key { number: at, name: block.label }.label(machine.program);
        all.push((format!("block.{label}.entries"), count(state.entries)));
        all.push((format!("block.{label}.current"), Some(state.current as f64)));
    }
    // A sum of huge values can overflow, and results take only finite ones.
    all.iter_mut().for_each(|(_, value)| *value = value.filter(|value| value.is_finite()));
    all
}
