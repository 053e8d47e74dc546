//! A line that builds cabinets, over 20 days of three shifts. Times are minutes.
//!
//! Each order starts as a frame and splits off two doors. They are made side by side and assembled.
//! The cabinet goes on as an item, through painting and the oven. A station whose next buffer is
//! full keeps its cabinet and is blocked, so its holding time is longer than its work.

use movetime::prelude::*;

const DAY: f64 = 24.0 * 60.0;
const OVEN_PLACES: u32 = 6;

struct Cabinet {
    ordered: f64,
}

#[derive(Clone, Copy)]
struct Line {
    welder: Resource,
    press: Resource,
    kit: MeetingPoint,
    fitter: Resource,
    painter: Resource,
    oven: Resource,
    conveyor: Store<Cabinet>,
    rack: Store<Cabinet>,
}

async fn frame(line: Line) {
    split("door", part(line, line.press, uniform(2.0, 5.0)));
    split("door", part(line, line.press, uniform(2.0, 5.0)));
    part(line, line.welder, uniform(4.0, 10.0)).await;
}

async fn part(line: Line, machine: Resource, work: impl Variate) {
    seize(machine).await;
    advance(work).await;
    release(machine);
    // The first of the three to be ready goes on as the cabinet, and the others end here.
    if line.kit.assemble(3, ()).await.is_some() {
        let _fitter = seize(line.fitter).scoped().await;
        advance(triangular(4.0, 6.0, 11.0)).await;
        line.conveyor.put(Cabinet { ordered: now() - time_in_system() }).await;
    }
}

async fn painting(line: Line) {
    loop {
        let cabinet = line.conveyor.get().await;
        let _painter = seize(line.painter).scoped().await;
        advance(uniform(6.0, 10.0)).await;
        line.rack.put(cabinet).await;
    }
}

/// Bakes a full load, or what there is once a cabinet has been on the rack for 20 minutes.
async fn baking(line: Line, lead_time: Tally) {
    loop {
        let load = line.rack.get_batch(OVEN_PLACES).max_age(20.0).await;
        let _oven = seize(line.oven).scoped().await;
        advance(50.0).await;
        for cabinet in load {
            lead_time.record(now() - cabinet.ordered);
        }
    }
}

fn main() -> Result<(), movetime::Error> {
    let mut sim = Simulation::new(42);
    let line = Line {
        welder: sim.resource("welder", 1),
        press: sim.resource("press", 1),
        kit: sim.meeting_point("kit"),
        fitter: sim.resource("fitter", 1),
        painter: sim.resource("painter", 1),
        oven: sim.resource("oven", 1),
        conveyor: sim.store_with("conveyor").capacity(2).build(),
        rack: sim.store_with("rack").capacity(OVEN_PLACES).build(),
    };
    let lead_time = sim.tally("lead time");
    sim.generate("frame", exp_mean(10.0), move || frame(line));
    sim.spawn("painting", painting(line));
    sim.spawn("baking", baking(line, lead_time));

    sim.run_until(20.0 * DAY)?;
    println!("{}", sim.report());
    Ok(())
}
