//! The tables of a model file: stations, sources with their routes, and carriers.

use super::field::Field;
use super::logs::{self, Owner};
use super::tree::Value;
use super::{columns, equipment, logged, report};
use crate::network::NetworkBuilder;
use crate::network::error::{Error, cited, hint};
use crate::network::model::{Action, Arrivals, Fleet, Place, Source, Station, Step, Stop, Time};
use crate::{Detail, Discipline, Selection};

const STATION: &[&str] = &[
    "name",
    "servers",
    "service",
    "discipline",
    "selection",
    "queue_limit",
    "when_full",
    "preemptive",
    "when_evicted",
    "shifts",
    "at_shift_change",
    "breakdowns",
    "failures",
    "speed",
    "changeover",
    "sharing",
    "share_limit",
    "next",
    "report",
    "logged",
];
const SOURCE: &[&str] = &[
    "name",
    "gap",
    "arrivals",
    "rates",
    "parts",
    "first",
    "from",
    "scale",
    "spread",
    "class",
    "case",
    "lifecycle",
    "until",
    "count",
    "batch",
    "priority",
    "patience",
    "service",
    "route",
    "routes",
    "weight",
    "waiting",
    "in_service",
];
/// The keys of each sort of step. The first tells the sort.
const STEPS: [&[&str]; 8] = [
    &["station", "service", "servers", "with"],
    &["shortest"],
    &["delay"],
    &["choose"],
    &["back_to", "probability"],
    &["leave"],
    &["split"],
    &["ride", "from", "to"],
];

const DISCIPLINES: &[(&str, Discipline)] = &[
    ("priority", Discipline::Priority),
    ("fifo", Discipline::Fifo),
    ("lifo", Discipline::Lifo),
    ("random", Discipline::Random),
    ("shortest-service", Discipline::Key),
];
const SELECTIONS: &[(&str, Selection)] = &[
    ("in-order", Selection::InOrder),
    ("cyclic", Selection::Cyclic),
    ("random", Selection::Random),
    ("longest-idle", Selection::LongestIdle),
    ("least-used", Selection::LeastUsed),
];

/// Whether a key has the second of its two words. The first is the default.
fn is_second(table: Field<'_>, key: &str, [first, second]: [&str; 2]) -> Result<bool, Error> {
    Ok(table.read(key, |field| field.word(&[(first, false), (second, true)]))?.unwrap_or(false))
}

pub(super) fn priority(field: Field<'_>) -> Result<i32, Error> {
    field.whole(-1_000_000_000, 1_000_000_000)
}

pub(super) fn time<'a>(field: Field<'a>, own: Owner<'a>) -> Result<Time, Error> {
    match field.value {
        Value::Table(_) => logs::lengths(field, own),
        _ => Ok(field.duration("a number, a distribution in quotes or { file, column }")?.into()),
    }
}

/// A list of `{ length, key }`.
fn cycle<'a, T>(
    list: Field<'a>,
    (what, key): (&str, &str),
    read: fn(Field<'a>) -> Result<T, Error>,
) -> Result<Vec<(f64, T)>, Error> {
    list.each(|stretch| {
        stretch.only(what, &["length", key])?;
        Ok((stretch.need(what, "length")?.length()?, read(stretch.need(what, key)?)?))
    })
}

/// What the sources need to know of the stations.
struct Stations<'a> {
    names: Vec<&'a str>,
    /// The station names that are also keys of a log's table, such as `file`.
    odd_names: Vec<&'a str>,
    /// The name and `service` of each station whose service times come from a log.
    services: Vec<(&'a str, Field<'a>)>,
}

pub(super) fn network(root: Field<'_>) -> Result<NetworkBuilder, Error> {
    let stations = root.read("station", |list| list.each(station))?.unwrap_or_default();
    let tables = root.read("station", |list| list.each(Ok))?.unwrap_or_default();
    let names = || stations.iter().map(|station| &*station.name);
    let services =
        names().zip(tables).filter_map(|(name, table)| Some((name, table.get("service")?)));
    let known = Stations {
        names: names().collect(),
        odd_names: names()
            .filter(|name| logs::KEYS.contains(name))
            .take(logs::KEYS.len())
            .collect(),
        services: services.filter(|service| matches!(service.1.value, Value::Table(_))).collect(),
    };
    let sources = root.read("source", |list| list.each(|table| source(table, &known)))?;
    Ok(NetworkBuilder {
        sources: sources.unwrap_or_default(),
        stations,
        fleets: root.read("carrier", |list| list.each(fleet))?.unwrap_or_default(),
        end: root.read("end", Field::instant)?.filter(|&end| end != f64::INFINITY),
        warm_up: root.read("warm_up", Field::length)?.unwrap_or(0.0),
        detail: root.read("report", report::detail)?.filter(|it| *it != Detail::new()),
        origin: root.origin(),
        ..NetworkBuilder::default()
    })
}

fn station(table: Field<'_>) -> Result<Station, Error> {
    table.only("a station", STATION)?;
    table.one_of(&["servers", "shifts"])?;
    let plain = Station::new(table.need("a station", "name")?.text()?);
    let breakdown = |cause: Field<'_>| {
        cause.only("a breakdown", &["uptime", "downtime"])?;
        let spell = |key| time(cause.need("a breakdown", key)?, Owner::Nobody);
        Ok((spell("uptime")?, spell("downtime")?))
    };
    let selection = |field: Field<'_>| match field.value {
        Value::List(_) => field.each(priority).map(Selection::Priority),
        _ => field.word(SELECTIONS),
    };
    let next = |field: Field<'_>| match field.value {
        Value::Text(_) => Ok(vec![(field.text()?.to_owned(), 1.0)]),
        _ => {
            let ways = field.entries("{ paint = 0.7, drill = 0.1 }")?;
            ways.map(|way| Ok((way.key.to_owned(), way.number()?))).collect()
        }
    };
    let limit = |field: Field<'_>| match field.number()? {
        f64::INFINITY => Ok(None),
        _ => field.count().map(Some),
    };
    let shifts = |list| match logs::is_log(list) {
        true => columns::shifts(list),
        false => cycle(list, ("a shift", "servers"), Field::count),
    };
    if let (Some(field), None) = (table.get("when_full"), table.get("queue_limit")) {
        return Err(field.mistake("when_full needs a queue_limit"));
    }
    let queue_limit = table.read("queue_limit", limit)?.flatten();
    let plain = match table.get("speed") {
        Some(list @ Field { value: Value::List(_), .. }) => plain.speeds(list.each(Field::number)?),
        Some(speed) => plain.speed(speed.number()?),
        None => plain,
    };
    let failures = table.read("failures", |list| list.each(equipment::failures))?;
    let changeovers = table.read("changeover", |list| list.each(equipment::changeover))?;
    Ok(Station {
        servers: table.read("servers", Field::count)?.unwrap_or(plain.servers),
        service: table.read("service", |field| time(field, Owner::Station))?,
        discipline: table.read("discipline", |field| field.word(DISCIPLINES))?.unwrap_or_default(),
        selection: table.read("selection", selection)?,
        queue_limit,
        blocks: is_second(table, "when_full", ["lose", "block"])? && queue_limit.is_some(),
        is_preemptive: table.read("preemptive", Field::truth)?.unwrap_or(false),
        restarts: is_second(table, "when_evicted", ["resume", "restart"])?,
        shifts: table.read("shifts", shifts)?,
        evicts_at_shift_change: is_second(table, "at_shift_change", ["finish", "evict"])?,
        breakdowns: table.read("breakdowns", |list| list.each(breakdown))?.unwrap_or_default(),
        failures: failures.unwrap_or_default(),
        changeovers: changeovers.unwrap_or_default(),
        is_shared: table.read("sharing", Field::truth)?.unwrap_or(false),
        share_limit: table.read("share_limit", limit)?.flatten(),
        next: table.read("next", next)?.unwrap_or_default(),
        detail: table.read("report", report::detail)?,
        logged: table.read("logged", |field| logged::logged(field, &plain.name))?,
        origin: table.origin(),
        ..plain
    })
}

fn source(table: Field<'_>, stations: &Stations<'_>) -> Result<Source, Error> {
    table.only("a source", SOURCE)?;
    let mut source = Source::new(table.need("a source", "name")?.text()?);
    let log = match table.get("arrivals").or(table.get("gap")) {
        Some(log @ Field { value: Value::Table(_), .. }) if !logs::is_sampled(log)? => Some(log),
        _ => None,
    };
    let own = log.map_or(Owner::Nobody, Owner::Source);
    if let Some(field) = table.one_of(&["gap", "arrivals", "rates", "parts"])? {
        source.arrivals = Some(match field.key {
            "gap" => Arrivals::Gaps(time(field, Owner::Gap)?),
            "rates" if logs::is_log(field) => Arrivals::Rates(columns::rates(field)?),
            "rates" => {
                Arrivals::Rates(cycle(field, ("a stretch of rates", "rate"), Field::number)?)
            }
            "parts" => {
                let parts = field.entries("{ frame = 1, wheel = 2 }")?;
                let parts = parts.map(|part| Ok((part.key.to_owned(), part.count()?)));
                Arrivals::Parts(parts.collect::<Result<_, Error>>()?)
            }
            _ if matches!(field.value, Value::Table(_)) => {
                Arrivals::At(logs::arrivals(field, table)?)
            }
            _ if matches!(field.value, Value::List(_)) => {
                Arrivals::At(field.each(Field::instant)?.into())
            }
            _ => {
                return Err(
                    field.must_be("{ file = \"...\", column = \"...\" } or a list of times")
                );
            }
        });
    }
    for &(name, service) in stations.services.iter().filter(|_| log.is_some()) {
        let time = log.map_or(Ok(None), |log| logs::of_same_rows(service, log))?;
        source.own_rows.extend(time.map(|time| (name.to_owned(), time)));
    }
    match table.get("service") {
        Some(field) if is_by_station(field, stations) => {
            // A misspelt key of a log is taken for a station, and then its value is no time.
            let blame = |at: Field<'_>, why| match stations.names.contains(&at.key) {
                true => why,
                false => {
                    let hint = hint(at.key, stations.names.iter().copied().chain(logs::KEYS));
                    at.mistake(format!("service has no key {}{hint}", cited(at.key)))
                }
            };
            let times = field
                .entries("")?
                .map(|at| Ok((at.key.to_owned(), time(at, own).map_err(|why| blame(at, why))?)));
            source.services = times.collect::<Result<_, Error>>()?;
        }
        Some(field) => source.service = Some(time(field, own)?),
        None => {}
    }
    source.route = match table.one_of(&["route", "routes"])? {
        Some(field) if field.key == "route" => route(field, own)?,
        Some(field) => vec![Step { origin: field.origin(), ..choice(field, own)? }],
        None => route(table.need("a source", "route")?, own)?,
    };
    Ok(Source {
        first: table.read("first", Field::instant)?,
        until: table.read("until", Field::instant)?,
        count: table.read("count", |field| field.whole(0, u64::MAX))?,
        batch: table.read("batch", Field::count)?.unwrap_or(1),
        priority: table.get("priority").filter(|it| !it.is_table()).map_or(Ok(0), priority)?,
        rows: columns::rows(table, &source, log)?,
        weight: table.read("weight", Field::number)?.unwrap_or(1.0),
        residents: equipment::residents(table)?,
        patience: table.read("patience", |field| time(field, own))?,
        origin: table.origin(),
        ..source
    })
}

/// Whether a source's `service` is a table by station, and not the column of a log. A station may
/// be called "file" or "column", too.
fn is_by_station(service: Field<'_>, stations: &Stations<'_>) -> bool {
    let is_of_log = |key: &&str| service.get(key).is_some() && !stations.odd_names.contains(key);
    matches!(service.value, Value::Table(_)) && !logs::KEYS.iter().any(is_of_log)
}

fn route<'a>(list: Field<'a>, own: Owner<'a>) -> Result<Vec<Step>, Error> {
    list.each(|field| Ok(Step { origin: field.origin(), ..step(field, own)? }))
}

fn step<'a>(field: Field<'a>, own: Owner<'a>) -> Result<Step, Error> {
    match field.value {
        Value::Text(_) => return field.text().map(Step::visit),
        Value::Table(_) if logs::is_log(field) => return by_label(field, own),
        Value::Table(_) => field.only("a step", &[&STEPS.concat(), &logs::KEYS[..]].concat())?,
        other => {
            let sort = other.sort();
            return Err(field.mistake(format!("a step must be a station or a table, not {sort}")));
        }
    }
    let sorts = STEPS.map(|keys| keys[0]);
    let Some(main) = field.one_of(&sorts)? else {
        return Err(field.mistake(format!("a step needs one of the keys {}", sorts.join(", "))));
    };
    let what = format!("a step with {}", main.key);
    STEPS.iter().filter(|keys| keys[0] == main.key).try_for_each(|keys| field.only(&what, keys))?;
    let text = |key| field.need(&what, key)?.text();
    Ok(match main.key {
        "station" => {
            let station = match main.is_table() {
                true => Place::ByRow(columns::labels(main, own, &[])?),
                false => Place::Named(main.text()?.to_owned()),
            };
            let service = field.read("service", |service| time(service, own))?;
            let with = field.read("with", companions)?.unwrap_or_default();
            let visit = Step { with, ..Step::new(Action::Visit { station, service }) };
            match field.get("servers") {
                Some(log) if log.is_table() => visit.servers_in_turn(columns::servers(log, own)?),
                Some(servers) => visit.servers(servers.count()?),
                None => visit,
            }
        }
        "shortest" => Step::shortest(main.each(Field::text)?),
        "delay" => Step::delay(time(main, own)?),
        "choose" => choice(main, own)?,
        "back_to" => Step::back_to(main.text()?, field.need(&what, "probability")?.number()?),
        "leave" => Step::leave(main.number()?),
        "split" => Step::split(main.each(|part| route(part, own))?),
        _ => Step::ride(main.text()?, text("from")?, text("to")?),
    })
}

/// A column as a step. Its cells name stations, or else the ways under `routes`.
fn by_label<'a>(table: Field<'a>, own: Owner<'a>) -> Result<Step, Error> {
    let labels = columns::labels(table, own, &["routes", "otherwise"])?;
    let otherwise = table.read("otherwise", |list| route(list, own))?;
    let Some(routes) = table.get("routes") else {
        return match otherwise {
            Some(_) => Err(table.mistake("otherwise needs routes")),
            None => Ok(Step::new(Action::Visit { station: Place::ByRow(labels), service: None })),
        };
    };
    let ways = routes.entries("{ loan = [\"desk\"], cash = [\"teller\"] }")?;
    let ways = ways.map(|way| Ok((way.key.to_owned(), route(way, own)?)));
    Ok(Step::new(Action::ByLabel { labels, ways: ways.collect::<Result<_, Error>>()?, otherwise }))
}

/// A list of stations, or a table with the servers of each.
fn companions(with: Field<'_>) -> Result<Vec<(String, u32)>, Error> {
    match with.value {
        Value::Table(_) => with.entries("")?.map(|at| Ok((at.key.into(), at.count()?))).collect(),
        _ => with.each(|station| Ok((station.text()?.to_owned(), 1))),
    }
}

/// A list of `{ probability, route }`. One may leave out its probability, and gets the rest.
fn choice<'a>(list: Field<'a>, own: Owner<'a>) -> Result<Step, Error> {
    let ways = list.each(|way| {
        way.only("a way", &["probability", "route"])?;
        Ok((way.read("probability", Field::number)?, route(way.need("a way", "route")?, own)?, way))
    })?;
    if let Some((_, _, second)) = ways.iter().filter(|way| way.0.is_none()).nth(1) {
        return Err(second.mistake("only one way may leave out its probability"));
    }
    let rest = (1.0 - ways.iter().filter_map(|way| way.0).sum::<f64>()).clamp(0.0, 1.0);
    Ok(Step::choose(ways.into_iter().map(|way| (way.0.unwrap_or(rest), way.1))))
}

fn fleet(table: Field<'_>) -> Result<Fleet, Error> {
    const WHAT: &str = "a carrier";
    table.only(WHAT, &["name", "capacity", "vehicles", "boarding", "stops"])?;
    Ok(Fleet {
        name: table.need(WHAT, "name")?.text()?.to_owned(),
        capacity: table.need(WHAT, "capacity")?.count()?,
        vehicles: table.read("vehicles", Field::count)?.unwrap_or(1),
        boarding: table.read("boarding", Field::length)?.unwrap_or(0.0),
        stops: table.need(WHAT, "stops")?.each(stop)?,
        origin: table.origin(),
    })
}

fn stop(table: Field<'_>) -> Result<Stop, Error> {
    table.only("a stop", &["name", "travel", "wait_for", "longest_wait"])?;
    Ok(Stop {
        name: table.need("a stop", "name")?.text()?.to_owned(),
        travel: time(table.need("a stop", "travel")?, Owner::Nobody)?,
        wait_for: table.read("wait_for", Field::count)?.unwrap_or(0),
        longest_wait: table.read("longest_wait", Field::length)?,
        origin: table.origin(),
    })
}
