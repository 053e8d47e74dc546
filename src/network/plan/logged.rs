//! A station's logged waits as a row of the report, counted by the rules of a run.

use std::collections::BTreeSet;
use std::rc::Rc;

use crate::network::NetworkBuilder;
use crate::network::error::cited;
use crate::network::model::{Arrivals, Source, Station};
use crate::report::WaitReport;
use crate::stats::{Extent, Plan, Slice, WaitProbe};
use crate::text::counted;
use crate::{Warning, WarningKind};

/// The percentiles of a station with logged waits, unless the model asks for others.
const USUAL_QUANTILES: [f64; 2] = [0.5, 0.9];

#[derive(Debug)]
pub(in crate::network) struct LoggedRow {
    pub(in crate::network) station: String,
    pub(in crate::network) row: WaitReport,
    /// How many stretches like one run the log has, such as its days beside a run of one day.
    pub(in crate::network) laps: usize,
}

/// The row of each station that has logged waits. The model's times must be settled.
pub(super) fn rows(model: &mut NetworkBuilder) -> Vec<LoggedRow> {
    for station in model.stations.iter_mut().filter(|station| station.logged.is_some()) {
        let detail = station.detail.as_ref().or(model.detail.as_ref()).cloned().unwrap_or_default();
        if detail == detail.clone().quantiles([]) {
            station.detail = Some(detail.quantiles(USUAL_QUANTILES));
        }
    }
    let mut warnings = Vec::new();
    let rows = model.stations.iter().filter_map(|it| row(model, it, &mut warnings)).collect();
    model.warnings.append(&mut warnings);
    rows
}

/// The first and the last time at which something may arrive.
fn opening_hours(model: &NetworkBuilder) -> (f64, f64) {
    let own = || model.sources.iter().filter(|it| !matches!(it.arrivals, Some(Arrivals::Parts(_))));
    let last = |source: &Source| {
        let counted = match (&source.arrivals, source.count) {
            (Some(Arrivals::At(times)), Some(count @ 1..)) if source.rows.cases.is_none() => {
                times.get(count as usize - 1).copied()
            }
            _ => None,
        };
        source.until.into_iter().chain(counted).chain(model.end).fold(f64::INFINITY, f64::min)
    };
    let first = own().map(|source| source.rows.from.unwrap_or(0.0)).fold(f64::INFINITY, f64::min);
    (first.max(model.start), own().map(last).fold(0.0, f64::max))
}

fn row(
    model: &NetworkBuilder,
    station: &Station,
    warnings: &mut Vec<Warning>,
) -> Option<LoggedRow> {
    let logged = station.logged.as_ref()?;
    let detail = station.detail.as_ref().or(model.detail.as_ref())?.clone().on_clock(model.clock);
    let (first, last) = opening_hours(model);
    let (since, end) = (model.start + model.warm_up, model.end.unwrap_or(f64::INFINITY));
    // A run that replays nothing stands for any of the log's cycles, so each of them is a lap.
    let is_drawn = !model.sources.iter().any(Source::is_listed);
    let lap_length = detail.cycle.filter(|_| is_drawn && last.is_finite());
    let lap_length = lap_length.map(|it| ((last - model.start) / it - 1e-9).ceil().max(1.0) * it);

    let plan = Rc::new(Plan::new(detail, model.start));
    let mut probe = WaitProbe::new(&plan, since);
    let (mut laps, mut changes, mut waiting) = (BTreeSet::new(), Vec::new(), Vec::new());
    let mut outside = 0_u64;
    for (arrival, wait, is_served) in logged.all() {
        let lap = lap_length.map_or(0.0, |length| ((arrival - model.start) / length).floor());
        let in_run = arrival - lap * lap_length.unwrap_or(0.0);
        if arrival < model.start || !(first..=last).contains(&in_run) {
            outside += 1;
            continue;
        }
        laps.insert(lap as u64);
        if model.warm_up > 0.0 && in_run + wait <= since {
            continue;
        }
        changes.extend((wait > 0.0).then_some([(arrival, 1), (arrival + wait, -1)]));
        match is_served {
            _ if in_run + wait > end => waiting.push((0, arrival)),
            true => probe.serve(0, arrival, arrival + wait),
            false => probe.renege(0, arrival),
        }
    }
    if outside > 0 {
        let (name, all) = (cited(&station.name), counted(logged.all().count() as u64, "wait"));
        let message = format!(
            "of the {all} logged at {name}, {outside} began outside the hours of the run, and are \
             left out of the comparison"
        );
        warnings.push(Warning::new(WarningKind::RowsLeftOut, message).about(&station.name));
    }
    let mut changes = changes.concat();
    changes.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    let latest = logged.all().map(|(arrival, wait, _)| arrival + wait).fold(since, f64::max);
    let now = if laps.last().is_some_and(|&lap| lap > 0) {
        // How long they had waited at the end of their own laps is not kept.
        waiting.clear();
        latest
    } else {
        model.end.unwrap_or(latest.min(changes.last().map_or(last, |change| change.0.max(last))))
    };
    // Periods past their limit would all be put into one, and no run gets that far.
    let now = now.min(plan.horizon()).max(since);
    for (time, change) in changes.into_iter().take_while(|change| change.0 <= now) {
        probe.change_length(0, time.max(since), change.into());
    }
    let probe = probe.snapshot(now, waiting.into_iter());
    let mut extent = Extent::default();
    probe.extend(&mut extent);
    let row = |slice, periods| WaitReport {
        name: station.logged_name(),
        queue: probe.queue(slice),
        waits: probe.waits(slice),
        kinds: Vec::new(),
        periods,
    };
    let periods = plan.periods(&extent, (since, now), None, |slice| row(slice, Vec::new()));
    let row = row(Slice::whole(now - since), periods);
    Some(LoggedRow { station: station.name.clone(), row, laps: laps.len().max(1) })
}
