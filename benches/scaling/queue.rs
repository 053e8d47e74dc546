//! What is done to the members of one long queue.

use std::time::{Duration, Instant};

use movetime::prelude::*;
use movetime::rand::seq::SliceRandom;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Deed {
    Renege,
    Reprioritise,
}

/// The deed is done to every member, in random order. One unit is free all the while, and all ask
/// for two, so a first-fit queue has a reason to search.
pub(crate) fn time(
    deed: Deed,
    discipline: Discipline,
    first_fit: bool,
    length: u32,
) -> Result<Duration, movetime::Error> {
    let mut sim = Simulation::new(1);
    let pool = sim.resource_with("pool", 1).discipline(discipline);
    let pool = if first_fit { pool.first_fit() } else { pool }.build();
    let member = move || async move {
        let patience = if deed == Deed::Renege { draw(uniform(1.0, 2.0)) } else { f64::INFINITY };
        timeout(patience, seize(pool).units(2).key(draw(uniform(0.0, 1.0)))).await
    };
    sim.generate_at("member", [0.0], member).batch(length);
    sim.spawn("clock", advance(9.0));
    sim.run_until(0.5)?;
    let mut order = sim.stream("order");
    let mut members = sim.within(|| pool.waiters());
    sim.within(|| members.shuffle(&mut order));

    let start = Instant::now();
    match deed {
        Deed::Renege => _ = sim.run_until(3.0)?,
        Deed::Reprioritise => sim.within(|| {
            members.iter().for_each(|member| member.set_priority(draw(uniform_int(1, 100))));
        }),
    }
    let elapsed = start.elapsed();
    let expected = if deed == Deed::Renege { 0 } else { length as usize };
    assert_eq!((members.len(), sim.within(|| pool.queue_len())), (length as usize, expected));
    Ok(elapsed)
}
