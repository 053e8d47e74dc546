//! The `logged` table of a station.

use super::field::Field;
use super::logs::{self, Owner};
use crate::input::Column;
use crate::network::error::Error;
use crate::network::model::Logged;

/// The arrivals of the model's only source, if they are from a log and go straight to this station.
fn usual_arrivals<'a>(root: Field<'a>, station: &str) -> Option<Field<'a>> {
    let [source] = root.get("source")?.each(Ok).ok()?[..] else { return None };
    let first = *source.get("route")?.each(Ok).ok()?.first()?;
    let is_first = first.get("station").unwrap_or(first).text().is_ok_and(|name| name == station);
    source.get("arrivals").filter(|it| it.is_table() && is_first && source.get("case").is_none())
}

pub(super) fn logged(table: Field<'_>, station: &str) -> Result<Logged, Error> {
    const WHAT: &str = "the logged waits";
    table.only(WHAT, &["arrivals", "wait", "gave_up"])?;
    let arrivals = match table.get("arrivals") {
        Some(own) => logs::logged_arrivals(own).map(|()| own)?,
        None => usual_arrivals(table.reading.root(), station).ok_or_else(|| {
            table.mistake(
                "these waits need logged.arrivals = { file = \"...\", column = \"...\" }, the times \
                 at which they began, since the station is not the first of a lone source that \
                 replays a log",
            )
        })?,
    };
    let cells = |field: Field<'_>, any| match field.get("file").or(field.get("sheet")) {
        Some(key) => {
            Err(key.mistake("this is read row by row with the arrivals, and has their file"))
        }
        None => {
            Ok(logs::cells(field, any, Owner::Source(arrivals), &[])?.map(|it| it.values.clone()))
        }
    };
    let waits = cells(table.need(WHAT, "wait")?, Column::durations())?;
    let gave_up = table.read("gave_up", |field| cells(field, Column::numbers()))?.flatten();
    let Some((logs, waits)) = table.reading.logs.get().zip(waits) else {
        return Ok(Logged::default());
    };
    let is_served = |row: usize| !gave_up.as_ref().is_some_and(|cells| cells[row].abs() > 0.0);
    let (mut served, mut reneged) = (Vec::new(), Vec::new());
    for (row, (&arrival, wait)) in logs.arrivals[&arrivals.place()].iter().zip(waits).enumerate() {
        match is_served(row) {
            true => served.extend((!wait.is_nan()).then_some((arrival, wait))),
            // `max` takes an empty cell for 0.
            false => reneged.push((arrival, wait.max(0.0))),
        }
    }
    Ok(Logged { served: served.into(), reneged: reneged.into() })
}
