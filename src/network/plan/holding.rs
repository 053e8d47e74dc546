//! Checks that the servers and places which objects are to hold can be had.

use std::collections::HashSet;

use super::{Class, Node, Visit};
use crate::network::NetworkBuilder;
use crate::network::error::{Error, cited};
use crate::network::model::{Checker, Station};

/// Checks a visit that asks for anything but one server.
pub(super) fn check_visit(
    visit: &Visit,
    stations: &[Station],
    check: &Checker<'_>,
) -> Result<(), Error> {
    let mut seen = HashSet::new();
    for (index, servers) in visit.holds() {
        let (station, is_own) = (&stations[index], index == visit.station);
        let (name, most) = (cited(&station.name), station.most_servers());
        check.require(seen.insert(index), "with", &format!("names {name} twice in one step"))?;
        let flaw = format!("needs {servers} servers of {name}, but can have from 1 to {most}");
        check.require(
            (1..=most).contains(&servers),
            if is_own { "servers" } else { "with" },
            &flaw,
        )?;
        let (key, obstacle) = match visit.with.is_empty() {
            true => ("servers", station.is_shared.then_some("is shared")),
            false if !is_own && station.alters_service() => {
                ("with", Some("has a speed or a changeover, and is not the step's own station"))
            }
            false => ("with", station.rule_of_admission()),
        };
        if let Some(why) = obstacle {
            let flaw = format!("cannot hold several servers at once, since {name} {why}");
            return Err(check.mistake(key, &flaw));
        }
    }
    Ok(())
}

/// Checks that the stations have room for the objects that are there at the start.
pub(super) fn check_start(
    model: &NetworkBuilder,
    classes: &[Class],
    nodes: &[Node],
) -> Result<(), Error> {
    let (mut busy, mut waiting) = (vec![0; model.stations.len()], vec![0; model.stations.len()]);
    for (source, class) in model.sources.iter().zip(classes) {
        for (residents, start) in source.residents.iter().zip(&class.starts) {
            let (check, count) = (residents.checker(source), u64::from(residents.count));
            let visit = start.visit(nodes);
            let station = &model.stations[visit.station];
            let name = cited(&station.name);
            if residents.left.is_none() {
                let flaw = format!(
                    "cannot have past waits at {name}, which is shared or is held with another station"
                );
                let has_own_queue = !station.is_shared && visit.with.is_empty();
                check.require(has_own_queue || residents.waited == 0.0, "waited", &flaw)?;
                waiting[visit.station] += count;
                let fits =
                    station.queue_limit.is_none_or(|most| waiting[visit.station] <= most.into());
                let flaw = format!("has more waiting at {name} than its queue_limit allows");
                check.require(fits, "count", &flaw)?;
                continue;
            }
            for (index, servers) in visit.holds() {
                let station = &model.stations[index];
                let room = match &station.shifts {
                    _ if station.is_shared => station.share_limit.unwrap_or(u32::MAX),
                    Some(shifts) => shifts[0].1,
                    None => station.servers,
                };
                busy[index] += count * u64::from(servers);
                let (name, busy) = (cited(&station.name), busy[index]);
                let flaw = format!(
                    "brings those in service at {name} to {busy}, but it has room for {room}"
                );
                check.require(busy <= room.into(), "count", &flaw)?;
            }
        }
    }
    Ok(())
}
