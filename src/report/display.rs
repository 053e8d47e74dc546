//! Which tables a printed report has, and what is in them.

use std::fmt;

use super::table::{Figure, write};
use super::{ClockReport, Report};
use crate::stats::ratio;
use crate::text::{Exact, Plain, round_to};

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Ten digits hide the rounding errors that a sum of delays gathers.
        let [start, end] = [self.start, self.end].map(|time| Exact(round_to(time, 10)));
        write!(f, "Time {start} to {end}, seed {}", self.seed)?;
        if self.replication != 0 {
            write!(f, ", replication {}", self.replication)?;
        }
        if let Some(ClockReport { by_clock, by_list, thinned }) = self.clock {
            write!(
                f,
                "\nEvents: {by_clock} by the standard clock, {by_list} by the event list, {thinned} thinned"
            )?;
        }
        self.write_kinds(f)?;
        self.write_resources(f)?;
        self.write_disruptions(f)?;
        self.write_stores(f)?;
        self.write_levels(f)?;
        self.write_queues(f)?;
        self.write_measures(f)?;
        self.write_spreads(f)?;
        self.warnings.iter().try_for_each(|warning| write!(f, "\n\nWarning: {warning}"))
    }
}

/// A table in which nobody has any overtime has no column for it.
fn overtime(time: f64) -> Figure {
    if time == 0.0 { Figure::Rare(0) } else { time.into() }
}

impl Report {
    fn write_kinds(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write(
            f,
            "Transaction",
            self.kinds.iter().map(|row| (&row.name, row)),
            &[
                ("created", |row| row.created.into()),
                ("finished", |row| row.finished.into()),
                ("killed", |row| Figure::Rare(row.killed)),
                ("unserved", |row| Figure::Rare(row.unserved)),
                ("failed", |row| Figure::Rare(row.failed)),
                ("interrupted", |row| Figure::Rare(row.interrupted)),
                ("present", |row| row.present.into()),
                ("mean time in system", |row| row.time_in_system.mean.into()),
                ("std dev", |row| row.time_in_system.std_dev.into()),
                ("longest", |row| row.time_in_system.max.into()),
            ],
        )
    }

    fn write_resources(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write(
            f,
            "Resource",
            self.resources.iter().map(|row| (&row.name, row)),
            &[
                ("capacity", |row| row.capacity.into()),
                ("in use", |row| row.in_use.into()),
                ("entries", |row| row.entries.into()),
                ("utilisation", |row| row.utilisation.into()),
                ("overtime", |row| overtime(row.overtime)),
                ("mean in use", |row| row.mean_in_use.into()),
                ("mean holding time", |row| row.mean_holding_time.into()),
            ],
        )?;
        let servers = self.resources.iter().flat_map(|resource| {
            let rows = resource.servers.iter().enumerate();
            rows.map(|(number, row)| (format!("{}[{number}]", resource.name), row))
        });
        write(
            f,
            "Server",
            servers,
            &[
                ("in use", |row| u32::from(row.busy).into()),
                ("entries", |row| row.entries.into()),
                ("utilisation", |row| row.utilisation.into()),
                ("overtime", |row| overtime(row.overtime)),
            ],
        )
    }

    fn write_disruptions(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let disrupted = self.resources.iter().filter(|row| {
            let was_broken = row.availability.is_some_and(|share| share < 1.0);
            was_broken || row.evictions + row.evicted + row.breakdowns > 0
        });
        write(
            f,
            "Disrupted",
            disrupted.map(|row| (&row.name, row)),
            &[
                ("evictions", |row| row.evictions.into()),
                ("evicted now", |row| row.evicted.into()),
                ("mean time evicted", |row| row.mean_time_evicted.into()),
                ("breakdowns", |row| row.breakdowns.into()),
                ("availability", |row| row.availability.into()),
            ],
        )
    }

    fn write_levels(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write(
            f,
            "Level",
            self.levels.iter().map(|row| (&row.name, row)),
            &[
                ("capacity", |row| row.capacity.into()),
                ("now", |row| row.amount.into()),
                ("mean", |row| row.mean.into()),
                ("min", |row| row.min.into()),
                ("max", |row| row.max.into()),
                ("utilisation", |row| row.utilisation.into()),
                ("put", |row| row.put.into()),
                ("taken", |row| row.taken.into()),
            ],
        )
    }

    fn write_spreads(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let quantiles = self.tallies.iter().flat_map(|tally| {
            tally.quantiles.iter().map(|row| (format!("{} {}", tally.name, Exact(row.share)), row))
        });
        write(f, "Quantile", quantiles, &[("value", |row| row.value.into())])?;
        for tally in &self.tallies {
            let (mut so_far, all) = (0, tally.values.count as f64);
            let classes = tally.histogram.iter().map(|bin| {
                so_far += bin.count;
                let class = match bin.up_to {
                    f64::INFINITY => format!("above {}", Exact(bin.above)),
                    limit => format!("up to {}", Exact(limit)),
                };
                (class, (bin.count, ratio(bin.count as f64, all), ratio(so_far as f64, all)))
            });
            write(
                f,
                &format!("Histogram of {}", Plain(&tally.name)),
                classes.collect::<Vec<_>>().iter().map(|(class, row)| (class, row)),
                &[
                    ("count", |row| row.0.into()),
                    ("share", |row| row.1.into()),
                    ("cumulative", |row| row.2.into()),
                ],
            )?;
        }
        Ok(())
    }

    fn write_stores(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write(
            f,
            "Store",
            self.stores.iter().map(|row| (&row.name, row)),
            &[
                ("put", |row| row.put.into()),
                ("taken", |row| row.taken.into()),
                ("items", |row| row.items.into()),
                ("mean items", |row| row.mean_items.into()),
                ("most items", |row| row.max_items.into()),
                ("mean stay", |row| row.mean_stay.into()),
            ],
        )
    }

    fn write_queues(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let resources = self.resources.iter().map(|row| (row.name.clone(), &row.queue));
        let stores = self.stores.iter().map(|row| (&row.name, row.putters.as_ref(), &row.getters));
        let levels = self.levels.iter().map(|row| (&row.name, Some(&row.putters), &row.getters));
        let two_sided = stores.chain(levels).flat_map(|(name, putters, getters)| {
            let putters = putters.map(|putters| (format!("{name} (put)"), putters));
            putters.into_iter().chain([(format!("{name} (get)"), getters)])
        });
        let waits = self.waits.iter().map(|row| (row.name.clone(), &row.queue));
        write(
            f,
            "Queue",
            resources.chain(two_sided).chain(waits),
            &[
                ("now", |row| row.length.into()),
                ("mean length", |row| row.mean_length.into()),
                ("longest", |row| row.max_length.into()),
                ("waited", |row| row.waited.into()),
                ("no wait", |row| row.no_wait_share.into()),
                ("mean wait", |row| row.mean_wait.into()),
                ("longest wait", |row| row.max_wait.into()),
                ("reneged", |row| row.reneged.into()),
                ("balked", |row| Figure::Rare(row.balked)),
            ],
        )
    }

    fn write_measures(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write(
            f,
            "Tally",
            self.tallies.iter().map(|row| (&row.name, &row.values)),
            &[
                ("count", |row| row.count.into()),
                ("total", |row| row.total.into()),
                ("mean", |row| row.mean.into()),
                ("std dev", |row| row.std_dev.into()),
                ("min", |row| row.min.into()),
                ("max", |row| row.max.into()),
            ],
        )?;
        write(
            f,
            "Counter",
            self.counters.iter().map(|row| (&row.name, row)),
            &[("count", |row| row.count.into()), ("rate", |row| row.rate.into())],
        )?;
        write(
            f,
            "Gauge",
            self.gauges.iter().map(|row| (&row.name, row)),
            &[
                ("now", |row| row.value.into()),
                ("mean", |row| row.mean.into()),
                ("min", |row| row.min.into()),
                ("max", |row| row.max.into()),
            ],
        )
    }
}
