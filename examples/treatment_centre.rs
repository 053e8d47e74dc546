//! Nelson's urgent-care centre, in minutes, with the parameters of treat-sim 3.0.0 by Monks, Harper
//! and Heather. The report has the 90th percentile of each wait, by class and by hour.

use movetime::prelude::*;

/// The arrivals of 30 days, in each hour from the opening.
const ARRIVALS: [u32; 18] =
    [71, 84, 265, 313, 444, 788, 942, 542, 494, 361, 348, 866, 541, 345, 159, 122, 66, 63];

#[derive(Clone, Copy)]
struct Centre {
    triage: Resource,
    registration: Resource,
    examination: Resource,
    cubicle: Resource,
    trauma_room: Resource,
    trauma_cubicle: Resource,
}

async fn patient(centre: Centre) {
    let is_trauma = draw(chance(0.12));
    set_class(if is_trauma { "trauma" } else { "non-trauma" });
    visit(centre.triage, exp_mean(3.0)).await;
    if is_trauma {
        visit(centre.trauma_room, exp_mean(90.0)).await;
        visit(centre.trauma_cubicle, lognormal(30.0, 2.0)).await;
    } else {
        visit(centre.registration, lognormal(5.0, 2.0_f64.sqrt())).await;
        visit(centre.examination, draw(normal(16.0, 3.0_f64.sqrt())).max(0.5)).await;
        if draw(chance(0.6)) {
            visit(centre.cubicle, lognormal(13.3, 2.0_f64.sqrt())).await;
        }
    }
}

async fn visit(place: Resource, time: impl Variate) {
    seize(place).await;
    advance(time).await;
    release(place);
}

/// As in the published model, a gap keeps the rate of the hour in which it began. `varying_rate`
/// would give a true Poisson process, which has 1.1% more arrivals.
async fn door(centre: Centre) {
    loop {
        let per_hour = f64::from(ARRIVALS[(now() / 60.0) as usize % ARRIVALS.len()]) / 30.0;
        advance(exp_rate(per_hour / 60.0)).await;
        spawn("patient", patient(centre));
    }
}

/// A day with the 90th percentile of each wait, by class and by hour.
pub(crate) fn day(sim: &mut Simulation) -> Result<Outcome, movetime::Error> {
    sim.set_detail(Detail::new().quantiles([0.9]).by_kind().period(60.0));
    plain_day(sim)
}

/// Opens the centre, and runs it for a day of 19 hours.
pub(crate) fn plain_day(sim: &mut Simulation) -> Result<Outcome, movetime::Error> {
    let centre = Centre {
        triage: sim.resource("triage", 1),
        registration: sim.resource("registration", 1),
        examination: sim.resource("examination", 3),
        cubicle: sim.resource("cubicle", 1),
        trauma_room: sim.resource("trauma room", 2),
        trauma_cubicle: sim.resource("trauma cubicle", 1),
    };
    sim.spawn("door", door(centre));
    sim.run_until(1_140.0)
}

fn main() -> Result<(), movetime::Error> {
    let mut sim = Simulation::new(1);
    day(&mut sim)?;
    let report = sim.report();
    println!("90th percentile of the wait for triage, in minutes\n\nHour  non-trauma  trauma");
    for hour in 0..19 {
        let [other, trauma] = ["non-trauma", "trauma"].map(|class| {
            let wait = || report.resource("triage")?.kind(class)?.period(hour)?.waits.quantile(0.9);
            wait().map_or("-".to_owned(), |wait| format!("{wait:.1}"))
        });
        println!("{hour:4}  {other:>10}  {trauma:>6}");
    }
    Ok(())
}
