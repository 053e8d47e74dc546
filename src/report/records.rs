//! The records of transactions as tidy CSV.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

use super::{Record, Value, Visit, VisitOutcome};
use crate::text::{Exact, inert};

/// Writes a row for each transaction: `kind`, `number`, `class`, `created`, `ended` and `fate`, then
/// `NAME.wait` and `NAME.service` for each resource, then [your own columns](crate::set_column).
///
/// Several visits to one resource are added up. A cell is empty where a transaction has not ended,
/// never asked for the resource, or never set the column. A column of your own whose name is taken
/// gets ` (column)` behind its name. Text that a spreadsheet would run as a formula gets an apostrophe
/// in front.
///
/// ```
/// use movetime::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// sim.keep_records();
/// let desk = sim.resource("desk", 1);
/// sim.spawn("guest", async move {
///     set_column("bags", 2);
///     let _desk = seize(desk).scoped().await;
///     advance(1.5).await;
/// });
/// sim.run()?;
/// let mut csv = Vec::new();
/// movetime::report::write_records_csv(&sim.records(), &mut csv)?;
/// let expected = "kind,number,class,created,ended,fate,desk.wait,desk.service,bags\n\
///                 guest,1,guest,0,1.5,finished,0,1.5,2\n";
/// assert_eq!(csv, expected.as_bytes());
/// # Ok::<(), movetime::Error>(())
/// ```
///
/// # Errors
///
/// Those of `out`.
pub fn write_records_csv(records: &[Record], out: impl Write) -> io::Result<()> {
    let visits = records.iter().flat_map(|record| &record.visits);
    let (resources, resource_at) = numbered(visits.map(|visit| &*visit.resource));
    let columns = records.iter().flat_map(|record| &record.columns);
    let (own, own_at) = numbered(columns.map(|(name, _)| &**name));

    let mut headings =
        ["kind", "number", "class", "created", "ended", "fate"].map(String::from).to_vec();
    headings
        .extend(resources.iter().flat_map(|it| [format!("{it}.wait"), format!("{it}.service")]));
    let mut taken: HashSet<_> = headings.iter().cloned().collect();
    for &name in &own {
        let mut heading = name.to_owned();
        while heading != name && own_at.contains_key(&*heading) || !taken.insert(heading.clone()) {
            heading += " (column)";
        }
        headings.push(heading);
    }
    let mut csv = csv::Writer::from_writer(out);
    csv.write_record(headings.iter().map(|heading| text(heading))).map_err(to_io)?;
    for record in records {
        let mut times = vec![[None; 2]; resources.len()];
        for visit in &record.visits {
            let sums = &mut times[resource_at[&*visit.resource]];
            sums[0] = Some(sums[0].unwrap_or(0.0) + visit.wait);
            sums[1] = Some(sums[1].unwrap_or(0.0) + visit.service);
        }
        let mut values = vec![String::new(); own.len()];
        record.columns.iter().for_each(|(name, value)| values[own_at[&**name]] = cell(value));
        let time = |time: Option<f64>| time.map(number).unwrap_or_default();
        let life = [number(record.created), time(record.ended), record.fate.name().to_owned()];
        let cells =
            who(record).into_iter().chain(life).chain(times.into_iter().flatten().map(time));
        csv.write_record(cells.chain(values)).map_err(to_io)?;
    }
    csv.flush()
}

/// Writes a row for each request for a resource: the transaction's `kind`, `number` and last `class`,
/// then the `resource`, `requested`, `wait`, `service`, `evicted` and `outcome` of the [`Visit`].
///
/// `kind` and `number` join these rows to those of [`write_records_csv`].
///
/// ```
/// # use movetime::prelude::*;
/// let mut sim = Simulation::new(1);
/// sim.keep_records();
/// let desk = sim.resource("desk", 1);
/// sim.spawn("guest", async move { drop(seize(desk).scoped().await) });
/// sim.run()?;
/// let mut csv = Vec::new();
/// movetime::report::write_visits_csv(&sim.records(), &mut csv)?;
/// assert!(csv.ends_with(b"guest,1,guest,desk,0,0,0,0,served\n"));
/// # Ok::<(), movetime::Error>(())
/// ```
///
/// # Errors
///
/// Those of `out`.
pub fn write_visits_csv(records: &[Record], out: impl Write) -> io::Result<()> {
    let mut csv = csv::Writer::from_writer(out);
    let headings = "kind number class resource requested wait service evicted outcome";
    csv.write_record(headings.split(' ')).map_err(to_io)?;
    for record in records {
        for &Visit { ref resource, requested, wait, service, evicted, outcome } in &record.visits {
            let outcome = match outcome {
                VisitOutcome::Waiting => "waiting",
                VisitOutcome::Holding => "holding",
                VisitOutcome::Served => "served",
                VisitOutcome::Reneged => "reneged",
                VisitOutcome::Balked => "balked",
            };
            let times = [requested, wait, service, evicted].map(number);
            let cells = who(record).into_iter().chain([text(resource)]).chain(times);
            csv.write_record(cells.chain([outcome.to_owned()])).map_err(to_io)?;
        }
    }
    csv.flush()
}

/// The distinct names in the order in which they first come, and the index of each.
fn numbered<'a>(names: impl Iterator<Item = &'a str>) -> (Vec<&'a str>, HashMap<&'a str, usize>) {
    let (mut distinct, mut indices) = (Vec::new(), HashMap::new());
    for name in names {
        if *indices.entry(name).or_insert(distinct.len()) == distinct.len() {
            distinct.push(name);
        }
    }
    (distinct, indices)
}

fn who(record: &Record) -> [String; 3] {
    [text(&record.kind), record.number.to_string(), text(&record.class)]
}

fn text(text: &str) -> String {
    inert(text).into_owned()
}

fn number(value: f64) -> String {
    Exact(value).to_string()
}

fn cell(value: &Value) -> String {
    match value {
        Value::Integer(whole) => whole.to_string(),
        Value::Number(real) => number(*real),
        Value::Flag(flag) => flag.to_string(),
        Value::Text(words) => text(words),
    }
}

/// Keeps the kind of the error, by which a program knows a closed pipe.
pub(crate) fn to_io(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}
