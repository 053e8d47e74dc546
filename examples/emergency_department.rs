//! An emergency department, in minutes. Critical patients skip triage and take a doctor from
//! others. The rest may worsen while they wait, or leave without being seen.

use futures::future::join_all;
use movetime::prelude::*;

const DAY: f64 = 1440.0;
// An acuity is also a priority.
const MINOR: i32 = 0;
const URGENT: i32 = 1;
const CRITICAL: i32 = 2;

#[derive(Clone, Copy)]
struct Department {
    nurse: Resource,
    beds: Resource,
    doctors: Resource,
    lab: Resource,
    door_to_doctor: [Tally; 3],
    worsened: Counter,
    left_unseen: Counter,
}

async fn patient(ed: Department) {
    let acuity = draw(weighted([(MINOR, 0.55), (URGENT, 0.35), (CRITICAL, 0.1)]));
    if acuity != CRITICAL {
        let _nurse = seize(ed.nurse).scoped().await;
        advance(triangular(2.0, 4.0, 9.0)).await;
    }
    set_priority(acuity);

    let admission = async {
        let bed = seize(ed.beds).scoped().await;
        if acuity == CRITICAL { preempt(ed.doctors) } else { seize(ed.doctors) }.await;
        bed
    };
    let Winner::First(_bed) = race(admission, lose_patience(ed)).await else {
        return ed.left_unseen.add(1);
    };
    ed.door_to_doctor[acuity as usize].record(time_in_system());
    advance(lognormal([15.0, 25.0, 45.0][priority() as usize], 10.0)).await;
    release(ed.doctors);

    let tests = draw(uniform_int(0, 1)) + priority();
    if tests > 0 {
        join_all((0..tests).map(|_| lab_test(ed.lab))).await;
        let _doctor = seize(ed.doctors).scoped().await;
        advance(uniform(3.0, 7.0)).await;
    }
}

/// Ends when the patient walks out. A minor case that worsens moves up without leaving the queue.
async fn lose_patience(ed: Department) {
    if priority() == MINOR {
        if timeout(erlang(3, 120.0), advance(exp_mean(400.0))).await.is_err() {
            return;
        }
        set_priority(URGENT);
        ed.worsened.add(1);
    }
    let patience = if priority() == URGENT { draw(erlang(3, 360.0)) } else { f64::INFINITY };
    advance(patience).await;
}

async fn lab_test(lab: Resource) {
    let _analyser = seize(lab).scoped().await;
    advance(uniform(15.0, 35.0)).await;
}

fn main() -> Result<(), movetime::Error> {
    let mut sim = Simulation::builder().seed(1).warm_up(2.0 * DAY).build();
    let ed = Department {
        nurse: sim.resource("triage nurse", 1),
        beds: sim.resource("beds", 10),
        doctors: sim
            .resource_with("doctors", 2)
            .shifts([(480.0, 2), (480.0, 4), (480.0, 3)])
            .build(),
        lab: sim.resource("lab", 4),
        door_to_doctor: ["minor", "urgent", "critical"].map(|class| {
            sim.tally_with(format!("door to doctor, {class}")).quantiles([0.9]).build()
        }),
        worsened: sim.counter("worsened"),
        left_unseen: sim.counter("left without being seen"),
    };
    let arrivals = varying_rate([3.0, 8.0, 7.0].map(|per_hour| (480.0, per_hour / 60.0)));
    sim.generate("patient", arrivals, move || patient(ed));
    sim.run_until(32.0 * DAY)?;
    println!("{}", sim.report());
    Ok(())
}
