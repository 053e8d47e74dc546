//! The keys for what servers can do, and for the objects that they have at the start.

use super::field::Field;
use super::logs::Owner;
use super::sections::{priority, time};
use super::tree::Value;
use crate::network::error::Error;
use crate::network::model::{Changeover, Failures, Residents};

fn name(field: Field<'_>) -> Result<String, Error> {
    field.text().map(str::to_owned)
}

/// Whether it is a table of its own sort, and not the column of a log.
fn is_own_table(field: Field<'_>) -> bool {
    matches!(field.value, Value::Table(_)) && field.get("file").is_none()
}

pub(super) fn failures(cause: Field<'_>) -> Result<Failures, Error> {
    const WHAT: &str = "a cause of failures";
    cause.only(WHAT, &["uptime", "downtime", "by", "repairer", "priority"])?;
    let spell = |key| time(cause.need(WHAT, key)?, Owner::Nobody);
    let by = cause.read("by", |by| by.word(&[("clock", false), ("busy-time", true)]))?;
    Ok(Failures {
        uptime: spell("uptime")?,
        downtime: spell("downtime")?,
        is_by_busy_time: by.unwrap_or(false),
        repairer: cause.read("repairer", name)?,
        priority: cause.read("priority", priority)?.unwrap_or(0),
        origin: cause.origin(),
    })
}

/// A time, or `{ from, to, time }`.
pub(super) fn changeover(rule: Field<'_>) -> Result<Changeover, Error> {
    const WHAT: &str = "a changeover";
    let mut length = rule;
    if is_own_table(rule) {
        rule.only(WHAT, &["from", "to", "time"])?;
        length = rule.need(WHAT, "time")?;
        rule.read("from", |_| rule.need("a changeover with from", "to"))?;
    }
    Ok(Changeover {
        from: rule.read("from", name)?,
        to: rule.read("to", name)?,
        time: time(length, Owner::Nobody)?,
        origin: rule.origin(),
    })
}

/// The `in_service` and `waiting` of a source. Each has a list for a station, whose items are times,
/// or tables with a count.
pub(super) fn residents(source: Field<'_>) -> Result<Vec<Residents>, Error> {
    let mut all = Vec::new();
    for (key, length_key) in [("in_service", "left"), ("waiting", "waited")] {
        let Some(table) = source.get(key) else { continue };
        let what = format!("an entry of {key}");
        for station in table.entries("{ desk = [30, 20] }")? {
            all.extend(station.each(|item| {
                let is_table = is_own_table(item);
                if is_table {
                    item.only(&what, &["count", length_key])?;
                }
                let length = || if is_table { item.need(&what, length_key) } else { Ok(item) };
                let (waited, left) = match key {
                    "in_service" => (0.0, Some(time(length()?, Owner::Nobody)?)),
                    _ => (length().map_or(Ok(0.0), Field::length)?, None),
                };
                Ok(Residents {
                    count: item.read("count", Field::count)?.unwrap_or(1),
                    origin: item.origin(),
                    ..Residents::new(station.key.to_owned(), waited, left)
                })
            })?);
        }
    }
    Ok(all)
}
