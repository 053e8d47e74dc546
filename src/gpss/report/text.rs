//! The text of the standard report, whose columns are fixed.

use std::fmt::{self, Display, Write};

use crate::gpss::error::shortened;
use crate::gpss::run::entities::Table;
use crate::gpss::run::transaction::Slot;
use crate::gpss::run::world::{Entities, Entity};
use crate::gpss::run::{CURRENT, Machine, Value};
use crate::text::Plain;

/// A number with three decimals, or as many as are asked for. An exact half rounds away from zero,
/// and a mean of nothing is 0.
struct Fixed<T>(T);

impl<T: Copy + Into<Option<f64>>> Display for Fixed<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (value, decimals) = (self.0.into().unwrap_or(0.0), f.precision().unwrap_or(3));
        let is_half = (value * f64::from(2 << decimals) % 2.0).abs() == 1.0 && value.abs() < 1e12;
        let value = if is_half { value + value.signum() * 1e-4 } else { value + 0.0 };
        write!(f, "{value:0$.decimals$}", f.width().unwrap_or(0))
    }
}

/// Adds a heading and its rows, unless there are none.
fn section(text: &mut String, heading: &str, rows: impl IntoIterator<Item = String>) {
    let mut rows = rows.into_iter().peekable();
    if rows.peek().is_some() {
        _ = writeln!(text, "{heading}");
        rows.for_each(|row| _ = writeln!(text, "{}", row.trim_end()));
        text.push_str("\n\n");
    }
}

/// A row for each entity, in order of their numbers. `row` is also given the entity's name, and the
/// length of its retry chain.
fn rows<T>(
    machine: &Machine<'_>,
    entities: &Entities<T>,
    row: impl Fn(&T, String, usize) -> String,
) -> Vec<String> {
    let mut all: Vec<&Entity<T>> = entities.all.iter().collect();
    all.sort_by_key(|entity| entity.key.number);
    let row =
        |it: &Entity<T>| row(it, it.key.label(machine.program), machine.chains[it.retry].len());
    all.into_iter().map(row).collect()
}

fn shown(machine: &Machine<'_>, value: Value) -> String {
    match value {
        Value::Number(number) => Fixed(number).to_string(),
        _ => Plain(&shortened(&machine.texts.of(value), 200)).to_string(),
    }
}

pub(super) fn of(machine: &Machine<'_>) -> String {
    let mut text = String::new();
    model(machine, &mut text);
    servers(machine, &mut text);
    other_entities(machine, &mut text);
    let current =
        machine.chains[CURRENT].iter().map(|(_, &slot)| (machine.transactions[slot].mark, slot));
    let heading = "CEC XN   PRI          M1      ASSEM  CURRENT  NEXT  PARAMETER    VALUE";
    section(&mut text, heading, current.map(|(mark, slot)| transaction(machine, slot, mark)));
    let future = machine.future.pending().map(|(_, time, &slot)| transaction(machine, slot, time));
    let heading = "FEC XN   PRI         BDT      ASSEM  CURRENT  NEXT  PARAMETER    VALUE";
    section(&mut text, heading, future);
    text
}

/// The times, the names and the blocks.
fn model(machine: &Machine<'_>, text: &mut String) {
    let Machine { program, world, .. } = machine;
    let (start, end, blocks) = (Fixed(machine.start), Fixed(machine.now), program.blocks.len());
    let (facilities, storages) = (world.facilities.all.len(), world.storages.all.len());
    let heading = "           START TIME           END TIME  BLOCKS  FACILITIES  STORAGES";
    section(
        text,
        heading,
        [format!("{start:21} {end:18} {blocks:5} {facilities:8} {storages:10}")],
    );

    let mut names: Vec<_> = program.names.iter().zip(&machine.names).collect();
    names.sort_by_key(|&(name, _)| name);
    let names = names.into_iter().map(|(name, &value)| match value {
        Value::Unspecified => format!("          {name:24} {:>14}", "UNSPECIFIED"),
        _ => format!("          {name:24} {:>12}", shown(machine, value)),
    });
    section(text, "              NAME                       VALUE", names);

    let blocks =
        program.blocks.iter().zip(&machine.blocks[1..]).zip(1..).map(|((block, state), at)| {
            let (label, verb) = (block.label.map_or("", |label| program.name(label)), &block.verb);
            let (entries, current, retry) =
                (state.entries, state.current, machine.chains[state.retry].len());
            format!("{label:16} {at:4}    {verb:13} {entries:8} {current:13} {retry:7}")
        });
    section(
        text,
        " LABEL              LOC  BLOCK TYPE     ENTRY COUNT CURRENT COUNT RETRY",
        blocks,
    );
}

/// The facilities, the queues and the storages.
fn servers(machine: &Machine<'_>, text: &mut String) {
    let (world, now, span) = (&machine.world, machine.now, machine.now - machine.start);
    let length = |chain| machine.chains[chain].len();
    let facilities = rows(machine, &world.facilities, |it, name, retry| {
        let (entries, share, time) =
            (it.busy.entries, Fixed(it.busy.per(span, now)), Fixed(it.busy.mean_time(now)));
        let (available, owner) =
            (u8::from(!it.is_unavailable), it.owner.map_or(0, |owner| owner.1));
        let [pending, interrupted, delayed] = [it.pending, it.interrupted, it.delayed].map(length);
        format!(
            " {name:15} {entries:6} {share:8} {time:11} {available:2} {owner:8} {pending:4} \
             {interrupted:4} {retry:5} {delayed:6}"
        )
    });
    let heading = "FACILITY         ENTRIES  UTIL.   AVE. TIME AVAIL. OWNER PEND INTER RETRY DELAY";
    section(text, heading, facilities);

    let queues = rows(machine, &world.queues, |it, name, retry| {
        let (max, count, entries) = (it.content.max, it.content.count, it.content.entries);
        let (mean, time) = (Fixed(it.content.per(span, now)), Fixed(it.content.mean_time(now)));
        let (zeros, positive) = (it.zero_entries, Fixed(it.mean_positive_time(now)));
        format!(
            " {name:16} {max:4} {count:4} {entries:6} {zeros:6} {mean:9} \
             {time:10} {positive:10} {retry:3}"
        )
    });
    let heading = "QUEUE              MAX CONT. ENTRY ENTRY(0) AVE.CONT. AVE.TIME   AVE.(-0) RETRY";
    section(text, heading, queues);

    let storages = rows(machine, &world.storages, |it, name, retry| {
        let (capacity, free, min, max) = (it.capacity, it.free(), it.used.min, it.used.max);
        let (entries, available, delayed) =
            (it.used.entries, u8::from(!it.is_unavailable), length(it.delayed));
        let [mean, share] =
            [span, span * capacity as f64].map(|whole| Fixed(it.used.per(whole, now)));
        format!(
            " {name:16} {capacity:4} {free:4} {min:3} {max:5} {entries:8} {available:3} {mean:8} \
             {share:6} {retry:4} {delayed:4}"
        )
    });
    let heading = "STORAGE            CAP. REM. MIN. MAX.  ENTRIES AVL.  AVE.C. UTIL. RETRY DELAY";
    section(text, heading, storages);
}

fn other_entities(machine: &Machine<'_>, text: &mut String) {
    let (world, now, span) = (&machine.world, machine.now, machine.now - machine.start);
    let heading = "TABLE              MEAN    STD.DEV.       RANGE           RETRY FREQUENCY CUM.%";
    section(text, heading, rows(machine, &world.tables, table));

    let chains = rows(machine, &world.user_chains, |it, name, retry| {
        let (size, entries, max) = (it.content.count, it.content.entries, it.content.max);
        let (mean, time) = (Fixed(it.content.per(span, now)), Fixed(it.content.mean_time(now)));
        format!(" {name:16} {size:5} {retry:4} {mean:10} {entries:8} {max:5} {time:12}")
    });
    section(text, "USER CHAIN         SIZE RETRY  AVE.CONT   ENTRIES  MAX     AVE.TIME", chains);

    let pair = |value: usize, name, retry| format!(" {name:16} {value:8} {retry:12}");
    let groups = rows(machine, &world.groups, |it, name, retry| pair(it.0.len(), name, retry));
    section(text, "XACT GROUP         GROUP SIZE     RETRY", groups);
    let groups =
        rows(machine, &world.numeric_groups, |it, name, retry| pair(it.0.len(), name, retry));
    section(text, "NUMERIC GROUP      GROUP SIZE     RETRY", groups);
    let switches = rows(machine, &world.switches, |it, name, retry| pair(it.0.into(), name, retry));
    section(text, "LOGICSWITCH            VALUE      RETRY", switches);

    let savevalues = rows(machine, &world.savevalues, |it, name, retry| {
        let value = if it.0 == Value::Number(0.0) { "0".to_owned() } else { shown(machine, it.0) };
        format!(" {name:16} {retry:9} {value:>14}")
    });
    section(text, "SAVEVALUE               RETRY       VALUE", savevalues);
}

/// A table's own line, and one for each class from the first that was used to the last.
fn table(table: &Table<'_>, name: String, retry: usize) -> String {
    let (mean, deviation) = (Fixed(table.mean()), Fixed(table.deviation()));
    let mut text = format!(" {name:13} {mean:9} {deviation:8} {retry:27}");
    let mut so_far = 0;
    for (class, &frequency) in table.frequencies.iter().enumerate() {
        if so_far == table.count || so_far + frequency == 0 {
            continue;
        }
        so_far += frequency;
        let limit = |class| Fixed(table.limit(class)).to_string();
        let from = class.checked_sub(1).map_or("_".to_owned(), limit);
        let to =
            if class + 1 < table.frequencies.len() { limit(class) } else { format!("{:12}", " _") };
        let share = Fixed(100.0 * so_far as f64 / table.count as f64);
        _ = write!(text, "\n{from:>40}  - {to:>12} {frequency:13} {share:8.2}");
    }
    text
}

/// A transaction's line, with its first numbered parameter, and a line for each other parameter.
fn transaction(machine: &Machine<'_>, slot: Slot, time: f64) -> String {
    let it = &machine.transactions[slot];
    let (number, priority, time, family) = (it.number, it.priority, Fixed(time), it.family);
    let mut text =
        format!("{number:6} {priority:4} {time:15}   {family:4} {:6} {:6}", it.current, it.next);
    let mut parameters = it.parameters.clone();
    parameters.sort_by_key(|(key, _)| (key.name.is_some(), key.number));
    for (index, (key, value)) in parameters.into_iter().enumerate() {
        let (label, value) = (key.label(machine.program), shown(machine, value));
        let gap = if label.len() >= 10 && value.len() >= 10 { " " } else { "" };
        _ = match (key.name, index) {
            (Some(_), _) => write!(text, "\n{:52}{label:10}{gap}{value:>10}", ""),
            (None, 0) => write!(text, " {label:>7} {value:>14}"),
            (None, _) => write!(text, "\n{label:>56} {value:>14}"),
        };
    }
    text
}
