//! What a plan works out once for a station: the names in its changeovers and failures, and its speed.

use std::collections::BTreeMap;

use super::Names;
use crate::network::error::{Error, cited};
use crate::network::model::{Changeover, Checker, Failures, Station, Time};

#[derive(Debug)]
pub(in crate::network) struct Links {
    /// By the sources that they are from and to. `None` stands for any.
    changeovers: BTreeMap<(Option<usize>, Option<usize>), Time>,
    /// The station that repairs each cause of failures.
    pub(in crate::network) repairers: Vec<Option<usize>>,
    pub(in crate::network) mean_speed: f64,
}

impl Links {
    pub(super) fn of(
        station: &Station,
        all: &[Station],
        [stations, sources]: [&Names<'_>; 2],
    ) -> Result<Self, Error> {
        let mut changeovers = BTreeMap::new();
        for Changeover { from, to, time, origin } in &station.changeovers {
            let find = |name: &Option<String>, key| {
                name.as_ref().map(|name| sources.find(name, origin, key)).transpose()
            };
            let (from, to) = (find(from, "from")?, find(to, "to")?);
            let check = Checker::new(origin, format!("station {}", cited(&station.name)));
            let flaw = "has a changeover from a source to itself";
            check.require(from.is_none() || from != to, "to", flaw)?;
            let is_new = changeovers.insert((from, to), time.clone()).is_none();
            check.require(is_new, "time", "has two times for one changeover")?;
        }
        let repairer = |cause: &Failures| {
            let Some(name) = &cause.repairer else { return Ok(None) };
            let index = stations.find(name, &cause.origin, "repairer")?;
            let is_repaired = all[index].failures.iter().any(|cause| cause.repairer.is_some());
            let obstacle = is_repaired.then_some("needs a repairer itself");
            obstacle.or(all[index].rule_of_admission()).map_or(Ok(Some(index)), |why| {
                let flaw = format!("cannot be repaired by {}, which {why}", cited(name));
                Err(cause.checker(&station.name).mistake("repairer", &flaw))
            })
        };
        let repairers = station.failures.iter().map(repairer).collect::<Result<_, Error>>()?;
        Ok(Self { changeovers, repairers, mean_speed: station.mean_speed() })
    }

    /// The changeover of a server that is set up for the source `from`, if it needs one.
    pub(in crate::network) fn changeover(&self, from: Option<usize>, to: usize) -> Option<&Time> {
        let rules = [(from, Some(to)), (None, Some(to)), (None, None)];
        rules.iter().find_map(|rule| self.changeovers.get(rule)).filter(|_| from != Some(to))
    }
}
