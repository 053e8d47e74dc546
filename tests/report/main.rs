//! What a program can make of a report and of records.

mod grouping;
mod layout;
mod records;
mod serialized;

use movetime::Unit;
use movetime::prelude::*;

/// Two wards with classes, reneging and everything measured, over periods of 10 in a cycle of 30.
fn wards(end: f64) -> Simulation {
    let mut sim = Simulation::builder().seed(3).time_unit(Unit::Minutes).start("Mon 09:00").build();
    let detail = Detail::new().within([2.0]).quantiles([0.9]).histogram([0.0, 2.0]).time_at(0..=1);
    sim.set_detail(detail.by_kind().period(10.0).cycle(30.0));
    sim.keep_records();
    for (ward, beds, gap, rare) in [("north", 1, 3.0, "urgent"), ("south", 3, 1.0, "child")] {
        let bed = sim.resource(format!("{ward}/bed"), beds);
        sim.generate(format!("{ward}/patient"), exp_mean(gap), move || async move {
            set_class(if draw(chance(0.3)) { rare } else { "routine" });
            let _bed = timeout(4.0, seize(bed).scoped()).await?;
            advance(exp_mean(2.5)).await;
            Ok::<(), TimedOut>(())
        });
    }
    sim.run_until(end).unwrap();
    sim
}
