//! The events as CSV.

use std::borrow::Cow;
use std::io::{self, Write};

use serde::Serialize;

use super::event::{Event, Who};
use super::recorder::Tape;
use crate::happening::Happening;
use crate::stats::Fate;
use crate::text::inert;

/// Later versions add columns only on the right.
#[derive(Default, Serialize)]
struct Row<'t> {
    transaction: Option<u64>,
    kind: Option<Cow<'t, str>>,
    event: &'static str,
    resource: Option<Cow<'t, str>>,
    time: f64,
    units: Option<u64>,
    waited: Option<f64>,
    delay: Option<f64>,
    priority: Option<i32>,
    request: Option<u64>,
    by_transaction: Option<u64>,
    by_kind: Option<Cow<'t, str>>,
    killed: Option<bool>,
    fate: Option<&'static str>,
}

fn row<'t>(tape: &'t Tape, event: &Event) -> Row<'t> {
    use Happening::*;
    let kind = |who: Who| inert(&tape.kinds.all[who.kind as usize]);
    let place = event.place.map(|place| &tape.places[place as usize]);
    Row {
        transaction: event.who().map(|who| who.number),
        kind: event.who().map(kind),
        event: event.what.name(),
        resource: place.map(|place| inert(&place.name)),
        time: event.time,
        units: place.filter(|place| place.is_resource).map(|_| event.units.into()),
        waited: event.length().filter(|_| event.what != Advance),
        delay: event.length().filter(|_| event.what == Advance),
        priority: matches!(event.what, Generate | Priority).then_some(event.priority),
        request: Some(event.request).filter(|&request| request != 0),
        by_transaction: event.by().map(|by| by.number),
        by_kind: event.by().map(kind),
        killed: (event.what == Terminate).then_some(event.fate == Fate::Killed),
        fate: (event.what == Terminate).then_some(event.fate.name()),
    }
}

pub(super) fn write(tape: &Tape, out: impl Write) -> io::Result<()> {
    let edge = |event, time| Row { event, time, ..Row::default() };
    let is_earlier = |event: &Event| event.time < tape.start;
    let dropped = Row { units: Some(tape.dropped), ..edge("dropped", tape.end) };
    let rows = (tape.events.iter().take_while(is_earlier).map(|event| row(tape, &event)))
        .chain([edge("start", tape.start)])
        .chain(tape.events.iter().skip_while(is_earlier).map(|event| row(tape, &event)))
        .chain((tape.dropped > 0).then_some(dropped))
        .chain(tape.error.as_ref().map(|_| edge("error", tape.end)))
        .chain([edge("end", tape.end)]);
    let mut out = csv::Writer::from_writer(out);
    for row in rows {
        // The conversion that `csv` offers would lose the kind of the error, such as a broken pipe.
        out.serialize(row).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(error) => error,
            other => io::Error::other(format!("{other:?}")),
        })?;
    }
    out.flush()
}
