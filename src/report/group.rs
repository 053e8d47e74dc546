//! A report of fewer rows: some of them, or one for each group.

use std::collections::HashMap;

use super::Report;
use super::pool::{Member, Pool};

impl Report {
    /// The same report with only the rows whose names pass `keep`. All warnings stay.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// for name in ["north/desk", "north/lift", "south/desk"] {
    ///     sim.resource(name, 1);
    /// }
    /// assert_eq!(sim.report().filtered(|name| name.starts_with("north/")).resources.len(), 2);
    /// ```
    #[must_use]
    pub fn filtered(&self, mut keep: impl FnMut(&str) -> bool) -> Self {
        let mut report = self.clone();
        report.kinds.retain(|row| keep(&row.name));
        report.resources.retain(|row| keep(&row.name));
        report.stores.retain(|row| keep(&row.name));
        report.levels.retain(|row| keep(&row.name));
        report.waits.retain(|row| keep(&row.name));
        report.tallies.retain(|row| keep(&row.name));
        report.counters.retain(|row| keep(&row.name));
        report.gauges.retain(|row| keep(&row.name));
        report
    }

    /// The same report with one row for all rows of a sort to which `group` gives one name. A row
    /// that is alone in its group is only renamed. All warnings stay as they are.
    ///
    /// | Figure | In a group of several |
    /// |---|---|
    /// | counts, capacities, rates, values now, means over time | the sum, such as the mean number in all the queues together |
    /// | means and shares of observations, standard deviations, service levels | those of all the observations together |
    /// | utilisation | all use over all capacity |
    /// | availability | the members' mean |
    /// | least and greatest values, such as the longest queue | those of any **one** member, not of the sum |
    /// | histograms, service levels, kinds and periods | pooled where every member measures them alike, and otherwise absent |
    /// | quantiles, shares of time at a value, mean holding time, mean time evicted, numbered servers | absent, since the rows do not determine them. A kind that came to one member alone keeps its own |
    ///
    /// A row does not say when its subject was made. So the means over time of a member that was made
    /// after the report's start count as if they had held throughout. The figures by period allow for it.
    ///
    /// ```
    /// use movetime::prelude::*;
    ///
    /// let mut sim = Simulation::new(1);
    /// let (north, _south) = (sim.resource("north/desk", 1), sim.resource("south/desk", 3));
    /// sim.spawn("guest", async move {
    ///     let _desk = seize(north).scoped().await;
    ///     advance(5.0).await;
    /// });
    /// sim.run()?;
    /// let report = sim.report().grouped(|name| name.rsplit('/').next().unwrap_or(name));
    /// assert_eq!(report.resource("desk").unwrap().utilisation, Some(0.25));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[must_use]
    pub fn grouped<'a, S: Into<String>>(&'a self, mut group: impl FnMut(&'a str) -> S) -> Self {
        let mut group = |name| group(name).into();
        Self {
            kinds: by_name(whole(&self.kinds), &mut group),
            resources: by_name(whole(&self.resources), &mut group),
            stores: by_name(whole(&self.stores), &mut group),
            levels: by_name(whole(&self.levels), &mut group),
            waits: by_name(whole(&self.waits), &mut group),
            tallies: by_name(whole(&self.tallies), &mut group),
            counters: by_name(whole(&self.counters), &mut group),
            gauges: by_name(whole(&self.gauges), &mut group),
            ..self.clone()
        }
    }
}

fn whole<Row>(rows: &[Row]) -> impl Iterator<Item = Member<'_, Row>> {
    rows.iter().map(|row| (row, 1.0))
}

/// A row for each group, in the order of the groups' first members.
pub(super) fn by_name<'a, Row: Pool + 'a>(
    members: impl Iterator<Item = Member<'a, Row>>,
    mut group: impl FnMut(&'a str) -> String,
) -> Vec<Row> {
    let (mut groups, mut places) = (Vec::<(String, Vec<_>)>::new(), HashMap::new());
    for member in members {
        let at = *places.entry(group(member.0.name())).or_insert_with_key(|name| {
            groups.push((name.clone(), Vec::new()));
            groups.len() - 1
        });
        groups[at].1.push(member);
    }
    groups.into_iter().map(|(name, members)| Row::pooled(name, &members)).collect()
}
