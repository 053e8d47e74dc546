//! A day in an emergency room, and where the time of one patient went. Times are minutes.
//!
//! With a folder as its argument, it writes `trace.json` for Perfetto, `events.csv`, and
//! `report.html` for a browser. The model has no code for any of that.

use std::error::Error;
use std::path::PathBuf;

use movetime::prelude::*;
use movetime::timeline::{HtmlReport, Timeline};

#[derive(Clone, Copy)]
struct Ward {
    nurse: Resource,
    doctor: Resource,
    x_ray: Resource,
}

async fn visit(resource: Resource, length: impl Variate) {
    seize(resource).await;
    advance(length).await;
    release(resource);
}

async fn patient(ward: Ward) {
    visit(ward.nurse, uniform(4.0, 12.0)).await;
    visit(ward.doctor, erlang(3, 22.0)).await;
    if draw(chance(0.4)) {
        visit(ward.x_ray, uniform(12.0, 28.0)).await;
    }
}

/// Takes a doctor from a patient if none is free.
async fn emergency(ward: Ward) {
    preempt(ward.doctor).await;
    advance(erlang(4, 30.0)).await;
    release(ward.doctor);
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut sim = Simulation::new(42);
    let ward = Ward {
        nurse: sim.resource("nurse", 1),
        doctor: sim.resource("doctor", 3),
        x_ray: sim.resource("x-ray", 1),
    };
    sim.generate("patient", exp_mean(11.0), move || patient(ward));
    sim.generate("emergency", exp_mean(55.0), move || emergency(ward)).priority(1);

    let timeline = Timeline::new();
    timeline.record(|| sim.run_until(24.0 * 60.0))?;
    let (report, recording) = (sim.report(), timeline.recording());
    println!("{report}\n\n{}", recording.history("patient", 17).ok_or("no such patient")?);

    if let Some(folder) = std::env::args_os().nth(1).map(PathBuf::from) {
        std::fs::create_dir_all(&folder)?;
        recording.save_trace(folder.join("trace.json"))?;
        recording.save_csv(folder.join("events.csv"))?;
        let page = HtmlReport::new("Emergency room").time_unit("minutes");
        page.report(&report).recording(&recording).save(folder.join("report.html"))?;
        println!("\nWrote trace.json, events.csv and report.html in {}", folder.display());
    }
    Ok(())
}
