//! The steps that go by an object's row.
//!
//! The router knows which rows reach the step in hand. So a load comes from the rows that really go
//! to a station, and a row that never gets to a step cannot be at fault there.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Context, Router};
use crate::network::error::{Error, cited, hint};
use crate::network::model::{Arrivals, Checker, Labels, Step, Time, in_turn};
use crate::network::plan::{Node, NodeId, Visit, composed};

/// Going through this many rows counts as one step towards the limit on the size of routes.
const ROWS_IN_A_STEP: usize = 4096;

impl<'a> Router<'_, 'a> {
    /// The rows that reach the step in hand, where a column of this length is to be read.
    fn rows(&mut self, length: usize) -> Result<Arc<[u32]>, Error> {
        let rows = match (&self.reaching, &self.source.arrivals) {
            (Some((rows, _)), Some(Arrivals::At(_))) => Arc::clone(rows),
            (None, Some(Arrivals::At(times))) => (0..times.len() as u32).collect(),
            // Columns of different lengths come round at different times, so any two rows can meet.
            (Some((rows, of)), _) if *of == length => Arc::clone(rows),
            _ => (0..length as u32).collect(),
        };
        self.graph.grow(rows.len() / ROWS_IN_A_STEP)?;
        Ok(rows)
    }

    /// The mean of a time, over the rows that reach the step in hand and do not skip it.
    pub(super) fn mean(&mut self, time: &Time) -> Result<f64, Error> {
        let is_partial = self.reaching.is_some() || time.missing().is_some();
        let Some(values) = time.turns().filter(|_| is_partial) else { return Ok(time.mean()) };
        let rows = self.rows(values.len())?;
        let taken = rows.iter().map(|&row| row.into()).filter(|&row| !time.is_missing(row));
        let values = taken.filter_map(|row| time.fixed(row));
        let (count, sum) =
            values.fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
        Ok(sum / f64::max(count, 1.0))
    }

    /// The node at which an object takes the priority and class of its row, and then goes to `next`.
    pub(super) fn marked(&mut self, next: NodeId) -> Result<NodeId, Error> {
        if self.source.rows.marks() { self.add(Node::Mark { next }) } else { Ok(next) }
    }

    /// Gives a visit the servers that each row holds.
    pub(super) fn count_servers(
        &mut self,
        visit: &mut Visit,
        counts: &Arc<[u32]>,
        check: &Checker<'_>,
    ) -> Result<(), Error> {
        check.require(!counts.is_empty(), "servers", "has an empty list of servers")?;
        let (station, time) = (&self.graph.model.stations[visit.station], &visit.service.time);
        let (limit, mut most, mut length, mut work) = (station.most_servers(), 1, 0.0, 0.0);
        let rows = self.rows(counts.len())?;
        for row in rows.iter().map(|&row| row.into()).filter(|&row| !time.is_missing(row)) {
            let (count, service) = (in_turn(counts, row), time.fixed(row).unwrap_or(1.0));
            if !(1..=limit).contains(&count) {
                let (name, row) = (cited(&station.name), self.source.rows.number(row));
                let flaw = format!(
                    "needs {count} servers of {name} in row {row}, but can have from 1 to {limit}"
                );
                return Err(check.mistake("servers", &flaw));
            }
            most = most.max(count);
            (length, work) = (length + service, work + service * f64::from(count));
        }
        visit.servers = most;
        visit.counts = (most > 1).then(|| (Arc::clone(counts), work / length.max(1e-300)));
        Ok(())
    }

    /// Lets the rows that have no time for this node go past it.
    pub(super) fn skippable(&mut self, node: Node, check: &Checker<'_>) -> Result<Node, Error> {
        let Some(missing) = node.times().find_map(Time::missing).cloned() else {
            return Ok(node);
        };
        let next = match &node {
            Node::Delay { next, .. } => *next,
            _ => node.visits()[0].next,
        };
        let are_alike = node.times().all(|time| time.missing() == Some(&missing))
            && node.visits().iter().all(|visit| visit.next == next);
        let flaw = "can skip the shortest queue only if all its stations have the same empty cells";
        check.require(are_alike, "shortest", flaw)?;
        let rows = self.rows(missing.len())?;
        let skipping = rows.iter().filter(|&&row| in_turn(&missing, row.into()) == 1).count();
        let share = skipping as f64 / rows.len().max(1) as f64;
        Ok(Node::Switch {
            rows: missing,
            ways: vec![(1.0 - share, self.add(node)?), (share, next)],
        })
    }

    /// A node that sends each row down the way of its label. `way_of` gives the index of a label's
    /// way, from the label and its first row, and `make` the first node of a way.
    fn switch(
        &mut self,
        labels: &Labels,
        count: usize,
        way_of: impl Fn(usize, u64) -> Result<usize, Error>,
        mut make: impl FnMut(&mut Self, usize, &[u32]) -> Result<NodeId, Error>,
    ) -> Result<Node, Error> {
        self.graph.grow(count + labels.names.len() / ROWS_IN_A_STEP)?;
        let (rows, mut groups) = (self.rows(labels.rows.len())?, vec![Vec::new(); count]);
        // By label: its way, and how many rows have it.
        let mut found = vec![(0, 0_usize); labels.names.len()];
        for &row in rows.iter() {
            let label = in_turn(&labels.rows, row.into()) as usize;
            if found[label].1 == 0 {
                found[label].0 = way_of(label, self.source.rows.number(row.into()))?;
            }
            found[label].1 += 1;
            groups[found[label].0].push(row);
        }
        let (outer, mut entries) = (self.reaching.take(), Vec::new());
        for (way, group) in groups.into_iter().enumerate() {
            self.reaching = Some((group.as_slice().into(), labels.rows.len()));
            entries.push(make(self, way, &group)?);
        }
        self.reaching = outer;
        let share = |count: usize| count as f64 / rows.len().max(1) as f64;
        let ways = found.into_iter().map(|(way, count)| (share(count), entries[way])).collect();
        Ok(Node::Switch { rows: Arc::clone(&labels.rows), ways })
    }

    /// A visit to the station that each row names.
    pub(super) fn visits_by_row(
        &mut self,
        step: &'a Step,
        stations: &Labels,
        id: NodeId,
        context: Context,
    ) -> Result<Node, Error> {
        let check = self.checker(step);
        check.require(!stations.rows.is_empty(), "station", "has an empty list of stations")?;
        let make = |router: &mut Self, label: usize, rows: &[u32]| {
            let (name, known) = (&stations.names[label], &router.graph.stations);
            let Some(&row) = rows.first().filter(|_| !name.is_empty()) else {
                return Ok(context.after);
            };
            if !known.indices.contains_key(&composed(name)) {
                let (row, hint) =
                    (router.source.rows.number(row.into()), hint(name, known.all.iter().copied()));
                let flaw =
                    format!("goes to {} in row {row}, which is no station{hint}", cited(name));
                return Err(check.mistake("station", &flaw));
            }
            let node = router.visit_step(step, name, id, context)?;
            let node = router.skippable(node, &check)?;
            router.add(node)
        };
        self.switch(stations, stations.names.len(), |label, _| Ok(label), make)
    }

    /// A choice among ways by each row's label.
    pub(super) fn choice_by_row(
        &mut self,
        labels: &Labels,
        ways: &'a [(String, Vec<Step>)],
        otherwise: Option<&'a [Step]>,
        context: Context,
        check: &Checker<'_>,
    ) -> Result<Node, Error> {
        check.require(!labels.rows.is_empty(), "", "has an empty list of labels")?;
        let indices: HashMap<_, _> = ways.iter().map(|way| composed(&way.0)).zip(0..).collect();
        check.require(indices.len() == ways.len(), "routes", "has two routes for one label")?;
        let way_of = |label: usize, row| {
            let name = &labels.names[label];
            let rest = (otherwise.is_some() || name.is_empty()).then_some(ways.len());
            indices.get(&composed(name)).copied().or(rest).ok_or_else(|| {
                let flaw = format!(
                    "has no way for {} in row {row}; add one to routes, or give otherwise for the rest",
                    cited(name)
                );
                check.mistake("routes", &flaw)
            })
        };
        self.switch(labels, ways.len() + 1, way_of, |router, way, _| {
            let steps = ways.get(way).map_or(otherwise.unwrap_or_default(), |way| &way.1);
            router.steps(steps, context)
        })
    }
}
