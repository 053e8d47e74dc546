//! The arrivals of a source whose rows are chosen: cut, joined into cases, or scaled.

use std::ops::Range;
use std::rc::Rc;

use super::World;
use super::object::Object;
use crate::Generator;
use crate::prelude::*;

/// These take half an hour down to 2 ms.
const MOST_HALVINGS: u32 = 20;

/// What an object is made from.
#[derive(Clone, Copy)]
pub(super) struct Row {
    pub(super) index: u32,
    pub(super) is_copy: bool,
}

type Arrival = (f64, Row);

pub(super) fn generate(
    sim: &mut Simulation,
    world: &Rc<World>,
    index: usize,
    times: &[f64],
) -> Generator {
    let (source, selection) =
        (&world.plan.model.sources[index], &world.plan.classes[index].selection);
    let row = |at: usize| selection.as_ref().map_or(at as u32, |selection| selection.firsts[at]);
    let coming = times.iter().take_while(|&&time| source.until.is_none_or(|until| time <= until));
    let logged =
        coming.enumerate().map(|(at, &time)| (time, Row { index: row(at), is_copy: false }));
    let mut arrivals: Vec<Arrival> = logged.collect();
    if let Some(scale) = source.rows.scale {
        let stream = sim.stream(format!("{:?}: scale", source.name));
        let random = || draw(uniform(0.0, 1.0).on(stream));
        let clock = world.plan.model.clock.or(sim.time_scale());
        let midnight = clock.and_then(|clock| clock.phase(clock.day())).map_or(0.0, |phase| -phase);
        arrivals = sim.within(|| match source.rows.spread.filter(|_| scale > 1.0) {
            Some(period) => with_copies(&arrivals, scale - 1.0, (midnight, period), random),
            None => {
                let count = (arrivals.len() as f64 * scale + random()) as usize;
                chosen(&arrivals, count, random).collect()
            }
        });
    }
    let world = Rc::clone(world);
    sim.replay(source.name.clone(), arrivals, move |row| Object::arrive_from(&world, index, row))
}

/// `count` of these, in order. Each such set is as likely as any other.
fn chosen(
    all: &[Arrival],
    mut count: usize,
    random: impl Fn() -> f64,
) -> impl Iterator<Item = Arrival> {
    (1..=all.len()).rev().zip(all).filter_map(move |(left, arrival)| {
        let is_taken = random() * (left as f64) < count as f64;
        count -= usize::from(is_taken);
        is_taken.then_some(*arrival)
    })
}

/// The arrivals, and `share` as many again in each period.
///
/// A copy at the time of its row would make a batch, which queues far worse than one more caller.
fn with_copies(
    logged: &[Arrival],
    share: f64,
    (origin, period): (f64, f64),
    random: impl Fn() -> f64 + Copy,
) -> Vec<Arrival> {
    let (Some(&(first, _)), Some(&(last, _))) = (logged.first(), logged.last()) else {
        return Vec::new();
    };
    // A row on the stroke of a period belongs to it, although the division may be rounded down.
    let period_of = |arrival: &Arrival| ((arrival.0 - origin) / period + 1e-9).floor();
    // The fraction of a copy that is left over goes to the next stretch, so the total is exact.
    let (mut all, mut owed) = (logged.to_vec(), random());
    let mut copy = |rows: &[Arrival], Range { start, end }| {
        owed += share * rows.len() as f64;
        let count = owed as usize;
        owed -= count as f64;
        let whole_rounds = rows.iter().copied().cycle().take(count - count % rows.len());
        for (_, row) in whole_rounds.chain(chosen(rows, count % rows.len(), random)) {
            all.push((start + random() * (end - start), Row { is_copy: true, ..row }));
        }
    };
    for rows in logged.chunk_by(|a, b| period_of(a) == period_of(b)) {
        let begin = origin + period_of(&rows[0]) * period;
        let from = begin.clamp(first, rows[0].0);
        let to = (begin + period).clamp(rows[rows.len() - 1].0, last);
        steady_stretches(rows, from..to, MOST_HALVINGS, &mut copy);
    }
    all.sort_by(|a, b| a.0.total_cmp(&b.0));
    all
}

/// Halves a span of time until the arrivals in each piece could have come at one rate, and visits
/// the pieces that have any. So a burst gets its copies, and the lull beside it does not.
fn steady_stretches(
    rows: &[Arrival],
    span: Range<f64>,
    halvings: u32,
    visit: &mut impl FnMut(&[Arrival], Range<f64>),
) {
    if rows.is_empty() {
        return;
    }
    // Kolmogorov and Smirnov's test for even arrivals, at the level of 1%, counted in rows.
    let (count, length) = (rows.len() as f64, span.end - span.start);
    let is_astray = |(before, row): (usize, &Arrival)| {
        let expected = count * (row.0 - span.start) / length;
        (expected - (before as f64 + 0.5)).abs() + 0.5 > 1.63 * count.sqrt()
    };
    if halvings == 0 || !rows.iter().enumerate().any(is_astray) {
        return visit(rows, span);
    }
    let middle = span.start + length / 2.0;
    let (early, late) = rows.split_at(rows.partition_point(|row| row.0 < middle));
    steady_stretches(early, span.start..middle, halvings - 1, visit);
    steady_stretches(late, middle..span.end, halvings - 1, visit);
}
